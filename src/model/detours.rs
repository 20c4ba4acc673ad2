//! A table of distances to one goal, in memory that follows how much the walls get in the way.
//!
//! It holds each distance less the rows and columns to the goal. Those detours are alike from one
//! place to the next, so a block of places needs a few bits for each, and on an open floor none.

use super::{Cell, Graph, Place, UNREACHABLE};

const BLOCK: usize = 128;

pub struct Detours {
    goal: Cell,
    /// Stands for [`UNREACHABLE`]: one more than the longest.
    endless: i32,
    /// With one more, which ends the last.
    blocks: Vec<Block>,
    /// For each place, by how much its detour exceeds the least of its block.
    bits: Vec<u8>,
}

#[derive(Clone, Copy)]
struct Block {
    least: i32,
    /// The bits for one place of each block before this, added up.
    widths_before: u32,
}

impl Detours {
    pub fn new(graph: &Graph, goal: Place) -> Self {
        let (distances, goal) = (graph.distances(goal), graph.position(goal));
        let detour = |(place, distance): (Place, u32)| match distance {
            UNREACHABLE => i32::MIN,
            _ => distance as i32 - direct(graph, place, goal),
        };
        let mut detours = Vec::from_iter(graph.places().zip(distances).map(detour));
        let endless = detours.iter().max().map_or(0, |longest| longest + 1);
        (detours.iter_mut()).for_each(|it| *it = if *it == i32::MIN { endless } else { *it });
        let mut blocks = Vec::with_capacity(detours.len().div_ceil(BLOCK) + 1);
        let (mut bits, mut widths_before) = (Vec::new(), 0);
        for block in detours.chunks(BLOCK) {
            let least = block.iter().copied().fold(i32::MAX, i32::min);
            let most = block.iter().copied().fold(i32::MIN, i32::max);
            let width = u32::BITS - most.abs_diff(least).leading_zeros();
            blocks.push(Block {
                least,
                widths_before,
            });
            widths_before += width;
            if width > 0 {
                let padded = block.iter().map(|it| it.abs_diff(least)).chain([0; BLOCK]);
                append(&mut bits, padded.take(BLOCK), width);
            }
        }
        blocks.push(Block {
            least: 0,
            widths_before,
        });
        // Each look-up reads a whole word.
        bits.extend([0; 8]);
        bits.shrink_to_fit();
        Self {
            goal,
            endless,
            blocks,
            bits,
        }
    }

    pub fn distance(&self, graph: &Graph, place: Place) -> u32 {
        let (index, within) = (place as usize / BLOCK, place as usize % BLOCK);
        let (block, next) = (self.blocks[index], self.blocks[index + 1]);
        let width = (next.widths_before - block.widths_before) as usize;
        let at = block.widths_before as usize * BLOCK + within * width;
        let word = self.bits[at / 8..]
            .first_chunk()
            .map_or(0, |&it| u64::from_le_bytes(it));
        match block.least + ((word >> (at % 8)) & ((1 << width) - 1)) as i32 {
            detour if detour == self.endless => UNREACHABLE,
            detour => (detour + direct(graph, place, self.goal)) as u32,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.blocks[..]) + self.bits.len()
    }
}

fn direct(graph: &Graph, place: Place, goal: Cell) -> i32 {
    let [x, y] = graph.position(place);
    (x.abs_diff(goal[0]) + y.abs_diff(goal[1])) as i32
}

/// Together the values must fill whole words of 32 bits.
fn append(bits: &mut Vec<u8>, values: impl Iterator<Item = u32>, width: u32) {
    let (mut pending, mut filled) = (0, 0);
    for value in values {
        pending |= u64::from(value) << filled;
        filled += width;
        if filled >= u32::BITS {
            bits.extend((pending as u32).to_le_bytes());
            (pending, filled) = (pending >> u32::BITS, filled - u32::BITS);
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::Grid;

    #[test]
    fn every_distance_is_kept_whatever_the_walls_and_the_positions() {
        let mut rng = Rng::with_seed(3);
        for percent in [0, 5, 20, 35, 45] {
            let is_free = Vec::from_iter((0..61 * 47).map(|_| rng.u8(..100) >= percent));
            let grid = Grid::new(61, 47, |[x, y]| is_free[(61 * y + x) as usize]);
            let graph = Graph::clone(grid.graph());
            let scattered = graph.places().map(|_| [rng.u32(..1 << 20), 0]).collect();
            for graph in [graph.clone().with_positions(scattered), graph] {
                let goal = rng.u32(graph.places());
                let detours = Detours::new(&graph, goal);
                let kept = graph.places().map(|it| detours.distance(&graph, it));
                assert_eq!(Vec::from_iter(kept), graph.distances(goal));
            }
        }
    }

    #[test]
    fn an_open_floor_takes_less_than_a_bit_for_each_place() {
        let grid = Grid::new(100, 100, |_| true);
        assert!(Detours::new(grid.graph(), 1234).bytes() < 100 * 100 / 8);
    }
}
