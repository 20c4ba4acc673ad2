//! Cuts the fine grid into square blocks, and picks one node for each connected free part of a block.

use std::ops::Range;

use crate::model::Place;
use crate::world::geometry::{Bounds, EPSILON};
use crate::world::map::{FreeSpace, Node};

const BLOCKED: Place = Place::MAX;
const UNCLAIMED: Place = Place::MAX - 1;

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
    pub fn new(space: &FreeSpace, step: usize) -> Self {
        let (columns, rows) = (space.field.columns, space.field.rows);
        let mut parts = Self::default();
        let mut owners = Vec::new();
        // The part of each node along the top of the band below, and the right of the last block.
        let (mut below, mut left) = (vec![BLOCKED; columns], vec![BLOCKED; step]);
        for bottom in (0..rows).step_by(step) {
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
        parts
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
        let owner = |node| {
            if space.is_free(node) {
                UNCLAIMED
            } else {
                BLOCKED
            }
        };
        owners.extend(block.nodes().map(owner));
        for seed in block.nodes() {
            if owners[block.index(seed)] != UNCLAIMED {
                continue;
            }
            let part = self.representatives.len() as Place;
            let (mut representative, mut best) = (seed, score(space, seed, centre));
            let mut frontier = vec![seed];
            owners[block.index(seed)] = part;
            while let Some(node) = frontier.pop() {
                if score(space, node, centre) > best {
                    (representative, best) = (node, score(space, node, centre));
                }
                for next in block.neighbours(node) {
                    if owners[block.index(next)] == UNCLAIMED {
                        owners[block.index(next)] = part;
                        frontier.push(next);
                    }
                }
            }
            self.representatives.push(representative);
        }
    }

    /// Records which parts face each other across the border of two blocks.
    fn touch<'a>(&mut self, facing: impl Iterator<Item = (&'a Place, &'a Place)>) {
        let known = self.contacts.len();
        for pair in facing.map(|(&one, &other)| [one, other]) {
            if !pair.contains(&BLOCKED) && !self.contacts[known..].contains(&pair) {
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

/// How well a node represents its part. Best is one at just the preferred clearance: these form a
/// lane along each wall, so that robots pass in any aisle that is wide enough. Next is any with more
/// clearance, then the one with the most. Ties go to the nearest to the block's centre.
fn score(space: &FreeSpace, node: Node, centre: Node) -> (f64, isize) {
    let spare = space.field.at(node) - space.preferred + EPSILON;
    let rank = match spare {
        ..0.0 => spare,
        _ => f64::from(u8::from(spare < space.field.spacing)),
    };
    let offset = |axis: usize| node[axis].abs_diff(centre[axis]).pow(2) as isize;
    (rank, -offset(0) - offset(1))
}
