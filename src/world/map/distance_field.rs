//! The distance to the walls on a fine grid, by the transform of Felzenszwalb and Huttenlocher.
//!
//! The grid's nodes are the corners of the map's cells, subdivided if those are coarse. A blocked
//! square's nearest point to a node is a node too, so the distances are exact, and the line between
//! two neighbouring nodes comes no nearer to a wall than its ends.

use super::occupancy::MapInfo;
use super::progress::Progress;
use super::walls::Walls;
use crate::world::geometry::{EPSILON, Leg, Point};

/// Cells are subdivided down to each spacing, in metres, as long as that takes no more than so many
/// nodes. Nodes follow any path that has `spacing / √2` to spare on each side: 2.5 cm, or else 5.
const SUBDIVISIONS: [(f64, f64); 2] = [(0.035, 32e6), (0.07, 128e6)];

/// A column and a row of the fine grid.
pub type Node = [usize; 2];

#[derive(Debug)]
pub struct DistanceField {
    info: MapInfo,
    /// Metres between neighbouring nodes.
    pub spacing: f64,
    pub columns: usize,
    pub rows: usize,
    /// Square metres that are not blocked.
    pub free_area: f64,
    /// In square spacings, which are whole numbers.
    squares: Vec<f32>,
}

impl DistanceField {
    pub fn new<Stop>(walls: &Walls, progress: Progress<Stop>) -> Result<Self, Stop> {
        let info = *walls.info();
        let per_cell = nodes_per_cell(&info);
        let spacing = info.resolution() / per_cell as f64;
        let (columns, rows) = (info.width() * per_cell + 1, info.height() * per_cell + 1);

        // Going up finds the nearest wall below each node, and coming down the nearest above.
        let mut squares = Vec::with_capacity(columns * rows);
        let mut rises = vec![0.0; columns];
        for row in 0..rows {
            progress(row as f64 / rows as f64 / 2.0)?;
            rises.iter_mut().for_each(|rise| *rise += 1.0);
            zero_at_walls(&mut rises, walls, per_cell, row);
            squares.extend_from_slice(&rises);
        }
        let (mut envelope, mut free_nodes) = (Vec::new(), 0);
        for (done, row) in squares.chunks_mut(columns).rev().enumerate() {
            progress(0.5 + done as f64 / rows as f64 / 2.0)?;
            let mut free = 0u32;
            for (rise, &below) in rises.iter_mut().zip(&*row) {
                *rise = least(*rise + 1.0, below);
                free += u32::from(below > 0.0);
            }
            free_nodes += u64::from(free);
            lower_envelope(&rises, &mut envelope);
            measure_row(row, &rises, &envelope);
        }
        Ok(Self {
            info,
            spacing,
            columns,
            rows,
            free_area: free_nodes as f64 * spacing * spacing,
            squares,
        })
    }

    /// In metres.
    #[inline]
    pub fn at(&self, [column, row]: Node) -> f64 {
        f64::from(self.squares[row * self.columns + column]).sqrt() * self.spacing
    }

    /// The squared distances along one row, to compare with [`Self::square_of`].
    #[inline]
    pub fn squares(&self, row: usize) -> &[f32] {
        &self.squares[row * self.columns..][..self.columns]
    }

    /// The least squared distance of a node that is at least `metres` from the walls.
    pub fn square_of(&self, metres: f64) -> f32 {
        (metres.max(0.0) / self.spacing).powi(2).ceil() as f32
    }

    /// Where a node is in the map frame.
    pub fn point(&self, [column, row]: Node) -> Point {
        self.info
            .to_map(Point::new(column as f64, row as f64) * self.spacing)
    }

    pub fn nearest_node(&self, point: Point) -> Node {
        self.snap(self.info.to_grid(point)).0
    }

    /// The node nearest to a point of the grid's own frame, and how far away it is.
    fn snap(&self, point: Point) -> (Node, f64) {
        let index =
            |metres: f64, count: usize| ((metres / self.spacing + 0.5) as usize).min(count - 1);
        let node = [index(point.x, self.columns), index(point.y, self.rows)];
        let position = Point::new(node[0] as f64, node[1] as f64) * self.spacing;
        (node, position.distance(point))
    }

    /// Whether all of `leg` is `clearance` from the walls. It takes long steps where the field
    /// shows room to spare, and measures exactly against `walls` elsewhere.
    pub fn clears(&self, walls: &Walls, leg: Leg, clearance: f64) -> bool {
        let (from, to) = (self.info.to_grid(leg.from), self.info.to_grid(leg.to));
        let length = leg.length().max(EPSILON);
        let mut done = 0.0;
        while done < 1.0 {
            let (node, offset) = self.snap(from.lerp(to, done));
            let spare = self.at(node) - clearance;
            if spare + offset < -2.0 * EPSILON {
                return false;
            }
            if spare - offset >= self.spacing.min(length) {
                done += (spare - offset) / length;
                continue;
            }
            let next = (done + clearance.max(self.spacing) / length).min(1.0);
            let part = Leg::new(leg.from.lerp(leg.to, done), leg.from.lerp(leg.to, next));
            if walls.clearance(part, clearance) < clearance - EPSILON {
                return false;
            }
            done = next;
        }
        true
    }
}

fn nodes_per_cell(info: &MapInfo) -> usize {
    let cells = (info.width() * info.height()) as f64;
    let subdivide = |(spacing, most_nodes): (f64, f64)| {
        let wanted = match (info.resolution() / spacing).ceil() as usize {
            1 => 1,
            // An even number puts nodes along the very middle of every upright door.
            parts => parts.next_multiple_of(2),
        };
        wanted.min((most_nodes / cells).sqrt() as usize)
    };
    SUBDIVISIONS.into_iter().map(subdivide).fold(1, usize::max)
}

/// Zeroes each node of a row that lies on a blocked cell or on the map's edge.
fn zero_at_walls(nodes: &mut [f32], walls: &Walls, per_cell: usize, row: usize) {
    if row == 0 || row == walls.rows().len() * per_cell {
        return nodes.fill(0.0);
    }
    for run in walls.rows()[(row - 1) / per_cell..=row / per_cell]
        .iter()
        .flatten()
    {
        nodes[run.start as usize * per_cell..=run.end as usize * per_cell].fill(0.0);
    }
    nodes[0] = 0.0;
    nodes[nodes.len() - 1] = 0.0;
}

/// The squared distance to one column's nearest wall, which is the lowest from `lowest_from` on.
struct Parabola {
    column: usize,
    height: f64,
    lowest_from: f64,
}

/// `rises` are the distances to the nearest wall in each column. A column's wall can be the nearest
/// for another column only if the next one on that side is further away, so most are passed over.
fn lower_envelope(rises: &[f32], envelope: &mut Vec<Parabola>) {
    const CHUNK: usize = 32;
    envelope.clear();
    let chunks = rises.chunks(CHUNK).zip(rises[1..].chunks(CHUNK));
    for ((lefts, rights), first) in chunks.zip((0..).step_by(CHUNK)) {
        let pairs = || lefts.iter().zip(rights);
        if pairs().fold(true, |is_level, (left, right)| is_level & (left == right)) {
            continue;
        }
        for ((left, right), at) in pairs().zip(first..).filter(|(it, _)| it.0 != it.1) {
            let column = at + usize::from(right < left);
            if envelope.last().is_none_or(|last| last.column != column) {
                add_parabola(envelope, column, f64::from(rises[column]).powi(2));
            }
        }
    }
}

fn add_parabola(envelope: &mut Vec<Parabola>, column: usize, height: f64) {
    let mut lowest_from = f64::NEG_INFINITY;
    while let Some(last) = envelope.last() {
        let (apart, sum) = ((column - last.column) as f64, (column + last.column) as f64);
        lowest_from = ((height - last.height) / apart + sum) / 2.0;
        if lowest_from > last.lowest_from {
            break;
        }
        envelope.pop();
    }
    envelope.push(Parabola {
        column,
        height,
        lowest_from,
    });
}

/// Each node's nearest wall is in its own column, or else in that of the envelope's parabola there.
fn measure_row(squares: &mut [f32], rises: &[f32], envelope: &[Parabola]) {
    if envelope.is_empty() {
        return squares.fill(0.0);
    }
    let mut first = 0;
    for (index, parabola) in envelope.iter().enumerate() {
        let next = envelope.get(index + 1).map(|next| next.lowest_from + 1.0);
        let end = next.map_or(squares.len(), |next| squares.len().min(next as usize));
        let (offset, height) = (
            first as i32 - parabola.column as i32,
            parabola.height as f32,
        );
        let nodes = squares[first..end].iter_mut().zip(&rises[first..end]);
        for (along, (square, rise)) in nodes.enumerate() {
            let across = (offset + along as i32) as f32;
            *square = least(across * across + height, rise * rise);
        }
        first = end;
    }
}

/// Unlike `f32::min`, this ignores NaN, and so compiles to one vector instruction.
#[inline]
fn least(one: f32, other: f32) -> f32 {
    if one < other { one } else { other }
}
