//! The distance to the walls on a fine grid, by the transform of Felzenszwalb and Huttenlocher.
//!
//! The grid's nodes are the corners of the map's cells, subdivided if those are coarse. A blocked
//! square's nearest point to a node is a node too, so the distances are exact, and the line between
//! two neighbouring nodes comes no nearer to a wall than its ends.

use super::occupancy::MapInfo;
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
    metres: Vec<f32>,
}

impl DistanceField {
    pub fn new(walls: &Walls) -> Self {
        let info = *walls.info();
        let per_cell = nodes_per_cell(&info);
        let spacing = info.resolution() / per_cell as f64;
        let (columns, rows) = (info.width() * per_cell + 1, info.height() * per_cell + 1);

        let mut metres = wall_nodes(walls, per_cell, columns, rows);
        measure_columns(&mut metres, columns);
        let (mut envelope, mut free_nodes) = (Vec::new(), 0);
        for between_walls in metres.split_mut(|&distance| distance == 0.0) {
            measure_row(between_walls, spacing, &mut envelope);
            free_nodes += between_walls.len();
        }
        Self {
            info,
            spacing,
            columns,
            rows,
            free_area: free_nodes as f64 * spacing * spacing,
            metres,
        }
    }

    pub fn at(&self, [column, row]: Node) -> f64 {
        f64::from(self.metres[row * self.columns + column])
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

/// Zero at each node on a blocked cell or on the map's edge, and infinity elsewhere.
fn wall_nodes(walls: &Walls, per_cell: usize, columns: usize, rows: usize) -> Vec<f32> {
    let mut nodes = vec![0.0; columns * rows];
    for row in nodes.chunks_mut(columns).take(rows - 1).skip(1) {
        row[1..columns - 1].fill(f32::INFINITY);
    }
    for (cell_row, runs) in walls.rows().iter().enumerate() {
        for row in nodes
            .chunks_mut(columns)
            .skip(cell_row * per_cell)
            .take(per_cell + 1)
        {
            for run in runs {
                row[run.start as usize * per_cell..=run.end as usize * per_cell].fill(0.0);
            }
        }
    }
    nodes
}

/// Leaves at each node the count of nodes to the nearest wall in its column.
fn measure_columns(nodes: &mut [f32], columns: usize) {
    fn sweep<'a>(rows: impl Iterator<Item = &'a mut [f32]>) {
        rows.reduce(|last, row| {
            for (distance, before) in row.iter_mut().zip(last) {
                *distance = distance.min(*before + 1.0);
            }
            row
        });
    }
    sweep(nodes.chunks_mut(columns));
    sweep(nodes.chunks_mut(columns).rev());
}

/// The squared distance to one column's nearest wall, which is the lowest from `lowest_from` on.
struct Parabola {
    column: f64,
    height: f64,
    lowest_from: f64,
}

/// Turns distances within columns into metres, for a stretch of a row with a wall at each end.
fn measure_row(stretch: &mut [f32], spacing: f64, envelope: &mut Vec<Parabola>) {
    if stretch.is_empty() {
        return;
    }
    envelope.clear();
    for (column, &rise) in [0.0].iter().chain(&*stretch).chain(&[0.0]).enumerate() {
        let (column, height) = (column as f64 - 1.0, f64::from(rise).powi(2));
        let mut lowest_from = f64::NEG_INFINITY;
        while let Some(last) = envelope.last() {
            lowest_from =
                ((height - last.height) / (column - last.column) + column + last.column) / 2.0;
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
    let mut lowest = 0;
    for (column, distance) in stretch.iter_mut().enumerate() {
        let column = column as f64;
        while envelope
            .get(lowest + 1)
            .is_some_and(|next| next.lowest_from < column)
        {
            lowest += 1;
        }
        let parabola = &envelope[lowest];
        *distance =
            (((column - parabola.column).powi(2) + parabola.height).sqrt() * spacing) as f32;
    }
}
