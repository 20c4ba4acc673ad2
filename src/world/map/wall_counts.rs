//! Says in constant time that a rectangle has no wall in it: a summed-area table over blocks of cells.

use super::Walls;
use crate::world::geometry::Bounds;

/// In cells.
const BLOCK: usize = 4;

#[derive(Debug, PartialEq)]
pub struct WallCounts {
    /// The corners of blocks, across and up.
    size: [usize; 2],
    /// By corner: how many blocks below it and to its left have a wall.
    sums: Vec<u32>,
}

impl WallCounts {
    pub fn new(walls: &Walls) -> Self {
        let size = [walls.info().width(), walls.info().height()].map(|it| it.div_ceil(BLOCK) + 1);
        let (mut sums, mut has_wall) = (vec![0; size[0]], vec![false; size[0]]);
        for rows in walls.rows().chunks(BLOCK) {
            has_wall.fill(false);
            for run in rows.iter().flatten() {
                has_wall[run.start as usize / BLOCK + 1..=(run.end as usize).div_ceil(BLOCK)]
                    .fill(true);
            }
            let mut in_row = 0;
            for &has_wall in &has_wall {
                in_row += u32::from(has_wall);
                sums.push(sums[sums.len() - size[0]] + in_row);
            }
        }
        Self { size, sums }
    }

    /// `cells` count from the grid's corner. It may say no where a wall is only close.
    pub fn is_empty(&self, cells: Bounds) -> bool {
        let below = |at: f64, axis: usize| (at as usize / BLOCK).min(self.size[axis] - 1);
        let above = |at: f64, axis: usize| below(at + BLOCK as f64, axis);
        let (left, bottom) = (below(cells.min.x, 0), below(cells.min.y, 1));
        let (right, top) = (above(cells.max.x, 0), above(cells.max.y, 1));
        let sum = |column: usize, row: usize| self.sums[row * self.size[0] + column];
        sum(right, top) + sum(left, bottom) == sum(left, top) + sum(right, bottom)
    }
}
