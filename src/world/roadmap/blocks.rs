//! Cuts the fine grid into square blocks, and picks one node for each connected free part of a block.

use std::ops::Range;

use crate::model::Place;
use crate::world::geometry::{Bounds, EPSILON};
use crate::world::map::{Node, Progress};
use crate::world::space::FreeSpace;

const BLOCKED: Place = Place::MAX;

/// A rectangle of nodes.
#[derive(Clone)]
pub struct Window {
    columns: Range<usize>,
    rows: Range<usize>,
}

impl Window {
    /// All nodes of `space` within `reach` columns and rows of `centre`.
    pub fn around(space: &FreeSpace, [column, row]: Node, reach: usize) -> Self {
        Self {
            columns: column.saturating_sub(reach)..space.field.columns.min(column + reach + 1),
            rows: row.saturating_sub(reach)..space.field.rows.min(row + reach + 1),
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        let in_row = |row| self.columns.clone().map(move |column| [column, row]);
        self.rows.clone().flat_map(in_row)
    }

    pub fn len(&self) -> usize {
        self.columns.len() * self.rows.len()
    }

    /// A node's position in [`Self::nodes`].
    pub fn index(&self, [column, row]: Node) -> usize {
        (row - self.rows.start) * self.columns.len() + column - self.columns.start
    }

    pub fn neighbours(&self, [column, row]: Node) -> impl Iterator<Item = Node> {
        let (left, below) = (column.wrapping_sub(1), row.wrapping_sub(1));
        [
            [column + 1, row],
            [left, row],
            [column, row + 1],
            [column, below],
        ]
        .into_iter()
        .filter(|[column, row]| self.columns.contains(column) && self.rows.contains(row))
    }

    /// The part of `space` that matters in this window.
    pub fn crop<'a>(&self, space: &FreeSpace<'a>) -> FreeSpace<'a> {
        let (Self { columns, rows }, field) = (self, space.field);
        let side = |column| [rows.start, rows.end].map(|row| field.point([column, row]));
        let corners = [columns.start, columns.end].into_iter().flat_map(side);
        space.within(Bounds::of(corners).grown(field.spacing))
    }
}

/// The free parts of all blocks.
#[derive(Default)]
pub struct Parts {
    /// The node that stands for each part.
    pub representatives: Vec<Node>,
    /// Each pair of parts that touch, once.
    pub contacts: Vec<[Place; 2]>,
}

impl Parts {
    /// Cuts `space` into blocks that are `step` nodes wide.
    pub fn new<Stop>(
        space: &FreeSpace,
        step: usize,
        progress: Progress<Stop>,
    ) -> Result<Self, Stop> {
        let (columns, rows) = (space.field.columns, space.field.rows);
        let mut parts = Self::default();
        let mut owners = Vec::new();
        // The part of each node along the top of the band below, and the right of the last block.
        let (mut below, mut left) = (vec![BLOCKED; columns], vec![BLOCKED; step]);
        for bottom in (0..rows).step_by(step) {
            progress(bottom as f64 / rows as f64)?;
            let rows = bottom..rows.min(bottom + step);
            let band = Window {
                columns: 0..columns,
                rows: rows.clone(),
            }
            .crop(space);
            for first in (0..columns).step_by(step) {
                let block = Window {
                    columns: first..columns.min(first + step),
                    rows: rows.clone(),
                };
                parts.claim(
                    &block.crop(&band),
                    &block,
                    [first + step / 2, bottom + step / 2],
                    &mut owners,
                );
                let (width, below) = (block.columns.len(), &mut below[block.columns.clone()]);
                parts.touch(
                    below
                        .iter()
                        .zip(&owners)
                        .chain(left.iter().zip(owners.iter().step_by(width))),
                );
                below.copy_from_slice(&owners[owners.len() - width..]);
                left.clear();
                left.extend(owners.iter().skip(width - 1).step_by(width));
            }
        }
        Ok(parts)
    }

    /// Adds the parts of one block, and writes the part of each of its nodes into `owners`.
    fn claim(&mut self, space: &FreeSpace, block: &Window, centre: Node, owners: &mut Vec<Place>) {
        owners.clear();
        if let Some(is_open) = is_uniform(space, block, centre) {
            owners.resize(
                block.len(),
                if is_open {
                    self.representatives.len() as Place
                } else {
                    BLOCKED
                },
            );
            return self.representatives.extend(is_open.then_some(centre));
        }
        owners.resize(block.len(), BLOCKED);
        let (runs, ranking) = (free_runs(space, block), Ranking::new(space, centre));
        let first_part = self.representatives.len();
        let (mut parts, mut scores) = (Vec::with_capacity(runs.len()), Vec::new());
        for (index, run) in runs.iter().enumerate() {
            // A run's parent comes earlier in the list, so the parent's part is already known.
            parts.push(if run.joined == index {
                scores.len()
            } else {
                parts[run.joined]
            });
            let (part, (score, node)) = (parts[index], ranking.best_of(space, run));
            if part == scores.len() {
                scores.push(score);
                self.representatives.push(node);
            } else if score > scores[part] {
                (scores[part], self.representatives[first_part + part]) = (score, node);
            }
            let first = block.index([run.columns.start, run.row]);
            owners[first..][..run.columns.len()].fill((first_part + part) as Place);
        }
    }

    /// Records which parts face each other across the border of two blocks.
    fn touch<'a>(&mut self, facing: impl Iterator<Item = (&'a Place, &'a Place)>) {
        let known = self.contacts.len();
        let mut last = [BLOCKED; 2];
        for pair in facing.map(|(&one, &other)| [one, other]) {
            if std::mem::replace(&mut last, pair) != pair
                && !pair.contains(&BLOCKED)
                && !self.contacts[known..].contains(&pair)
            {
                self.contacts.push(pair);
            }
        }
    }
}

/// Whether a block is wide open or wholly blocked, if its centre alone tells.
fn is_uniform(space: &FreeSpace, block: &Window, centre: Node) -> Option<bool> {
    let reach = centre[0] - block.columns.start;
    if !(block.columns.contains(&centre[0]) && block.rows.contains(&centre[1])) {
        return None;
    }
    let (distance, spacing) = (space.field.at(centre), space.field.spacing);
    let radius = reach as f64 * spacing * std::f64::consts::SQRT_2;
    if distance + radius < space.clearance - EPSILON {
        return Some(false);
    }
    (distance - radius >= space.preferred + spacing && space.obstacles.is_empty()).then_some(true)
}

/// Neighbouring free nodes of one row of a block.
struct Run {
    row: usize,
    columns: Range<usize>,
    /// An earlier run of the same part, or itself if it is the first.
    joined: usize,
}

/// A block's runs, row by row, with those that touch joined as in a disjoint-set forest.
fn free_runs(space: &FreeSpace, block: &Window) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::with_capacity(2 * block.rows.len());
    let root = |runs: &[Run], mut run: usize| {
        while runs[run].joined != run {
            run = runs[run].joined;
        }
        run
    };
    let (least, mut below) = (space.least_square(), 0..0);
    for row in block.rows.clone() {
        let squares = &space.field.squares(row)[..block.columns.end];
        let is_free = |&column: &usize| {
            squares[column] >= least
                && (space.obstacles.is_empty() || space.avoids_obstacles([column, row]))
        };
        let mut rest = block.columns.clone();
        while let Some(first) = rest.find(is_free) {
            let end = rest.find(|it| !is_free(it)).unwrap_or(block.columns.end);
            let (columns, new) = (first..end, runs.len());
            runs.push(Run {
                row,
                columns,
                joined: new,
            });
            for other in below.clone() {
                if runs[other].columns.start < end && first < runs[other].columns.end {
                    let (one, other) = (root(&runs, new), root(&runs, other));
                    runs[one.max(other)].joined = one.min(other);
                }
            }
        }
        below = below.end..runs.len();
    }
    runs
}

/// How well a node represents its part. Best is one at just the preferred clearance: these form a
/// lane along each wall, so that robots pass in any aisle that is wide enough. Next is any with more
/// clearance, then the one with the most. Ties go to the nearest to the block's centre.
struct Ranking {
    /// The squared distances from the walls that make a lane.
    lane: Range<f32>,
    centre: Node,
}

impl Ranking {
    fn new(space: &FreeSpace, centre: Node) -> Self {
        let (field, preferred) = (space.field, space.preferred - EPSILON);
        Self {
            lane: field.square_of(preferred)..field.square_of(preferred + field.spacing),
            centre,
        }
    }

    fn best_of(&self, space: &FreeSpace, run: &Run) -> (u64, Node) {
        let squares = &space.field.squares(run.row)[run.columns.clone()];
        let rise = run.row.abs_diff(self.centre[1]).pow(2);
        let mut best = (0, [run.columns.start, run.row]);
        for (&square, column) in squares.iter().zip(run.columns.clone()) {
            let rank = match square {
                _ if square >= self.lane.end => u32::MAX - 1,
                _ if square >= self.lane.start => u32::MAX,
                // The bits of positive numbers sort as the numbers do.
                _ => square.to_bits(),
            };
            let offset = (rise + column.abs_diff(self.centre[0]).pow(2)) as u32;
            let score = u64::from(rank) << 32 | u64::from(!offset);
            if score > best.0 {
                best = (score, [column, run.row]);
            }
        }
        best
    }
}
