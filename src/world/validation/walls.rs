//! Whether one robot keeps clear of the walls.
//!
//! A robot that starts too near some walls is excused from those alone, until it is clear. It may
//! draw nearer to a point of a wall only if that is a bump on one of them: joined to it, on the
//! same side of the robot, and no nearer than that wall was at the start. Nor may it enter
//! one of the [`gaps`] that are too narrow for it.

use std::f64::consts::FRAC_1_SQRT_2;

use rustc_hash::FxHashSet;

use super::cells::{Cell, Cells};
use super::gaps::{self, ROUNDING};
use super::measure::{Line, Rectangle, SLACK, Vector, lines, samples, vector};
use crate::world::geometry::Polyline;

/// The cosine of the angle within which two directions count as the same side.
const SAME_SIDE: f64 = FRAC_1_SQRT_2;
/// The distance between checks of a robot that is too near a wall, as a share of its clearance.
const STEP: f64 = 0.04;
/// A robot counts as clear from this multiple of its clearance on. At exactly 1, a notch in a ragged
/// wall would end its excuse just before the next bump.
const CLEAR: f64 = 1.05;
/// How far behind a robot the bump that excuses it may be, as a multiple of its clearance.
const RUN_UP: f64 = 6.0;

/// A point of a wall that is nearer to the robot than those round it.
struct Contact {
    cell: Cell,
    /// From the robot to the point.
    offset: Vector,
}

/// How a line breaks the rules.
pub enum Breach {
    /// It comes this near to a wall.
    Near(f64),
    /// It enters a gap of this width.
    Gap(f64),
}

/// Follows one robot, line by line, in the map frame.
pub struct WallCheck<'a> {
    cells: &'a Cells<'a>,
    required: f64,
    /// The contacts at the start. Empty once the robot is clear.
    excused: Vec<Contact>,
    /// What the robot has driven while excused.
    trail: Vec<Line>,
}

impl<'a> WallCheck<'a> {
    pub fn new(cells: &'a Cells<'a>, start: Vector, required: f64) -> Self {
        let start = cells.local(start);
        let distance = cells.distance([start; 2], required);
        let is_awkward = (SLACK..required - SLACK).contains(&distance);
        Self {
            cells,
            required,
            excused: match is_awkward {
                true => contacts(cells, start, required),
                false => Vec::new(),
            },
            trail: Vec::new(),
        }
    }

    pub fn follow(&mut self, line: Line) -> Result<(), Breach> {
        let line @ [from, to] = line.map(|end| self.cells.local(end));
        let at_start = self.excused.iter().map(|it| it.offset.norm());
        self.keep(line, at_start.fold(self.required, f64::min))?;
        if self.excused.is_empty() || from == to {
            return Ok(());
        }
        self.trail.push(line);
        let (mut joined, clear) = (None, CLEAR * self.required);
        for point in samples(line, STEP * self.required) {
            if self.cells.distance([point; 2], clear) >= clear {
                self.excused.clear();
                self.keep([point, to], self.required)?;
                self.trail.pop();
                self.trail.push([from, point]);
                break;
            }
            let near = contacts(self.cells, point, self.required - SLACK);
            for contact in near.iter().filter(|it| it.offset.dot(&(to - from)) > 0.0) {
                let joined = joined.get_or_insert_with(|| self.joined_cells());
                if !(joined.contains(&contact.cell) && self.was_as_near(contact.offset)) {
                    return Err(Breach::Near(contact.offset.norm()));
                }
            }
        }
        gaps::entered(self.cells, &self.trail, self.required)
            .map_or(Ok(()), |it| Err(Breach::Gap(it)))
    }

    fn keep(&self, line: Line, least: f64) -> Result<(), Breach> {
        match self.cells.distance(line, least) {
            distance if distance >= (least - SLACK).max(SLACK) => Ok(()),
            distance => Err(Breach::Near(distance)),
        }
    }

    /// Whether the robot started at least this near to a wall on this side of it.
    fn was_as_near(&self, offset: Vector) -> bool {
        self.excused.iter().any(|it| {
            let (then, now) = (it.offset.norm(), offset.norm());
            now >= then - SLACK && it.offset.dot(&offset) >= SAME_SIDE * then * now
        })
    }

    /// The blocked cells beside the trail that are joined there to an excused wall.
    fn joined_cells(&self) -> FxHashSet<Cell> {
        let reach = self.required + 3.0 * self.cells.side;
        let is_beside = |cell| {
            let ground = self.cells.ground(cell, cell);
            self.trail
                .iter()
                .rev()
                .any(|&line| ground.distance(line) <= reach)
        };
        let mut joined = FxHashSet::default();
        let mut pending: Vec<_> = self.excused.iter().map(|it| it.cell).collect();
        while let Some(cell) = pending.pop() {
            if !joined.contains(&cell) && self.cells.is_blocked(cell) && is_beside(cell) {
                joined.insert(cell);
                pending.extend(around(cell));
            }
        }
        joined
    }
}

/// The straight lines by which a robot that is too near a wall may have come to the start of `piece`.
///
/// A robot that has stopped between two bumps of a wall seems to approach the second. It may go on if
/// the first, which is behind it, excuses that. There are none for a piece that really nears a wall.
pub fn run_ups(cells: &Cells, piece: &Polyline, required: f64) -> Vec<Line> {
    let room = |line: Line| cells.distance(line.map(|it| cells.local(it)), required);
    let (start, end) = (vector(piece.start()), vector(piece.end()));
    let at_start = room([start; 2]);
    // The stairs of a slanting wall are up to a cell deep.
    let leads_out = room([end; 2]) >= at_start - SLACK
        && lines(piece).all(|line| room(line) >= at_start - cells.side);
    let first = lines(piece).next().filter(|_| leads_out);
    let Some(backwards) = first.and_then(|[from, to]| (from - to).try_normalize(0.0)) else {
        return Vec::new();
    };
    let way_back = [start, start + backwards * RUN_UP * required];
    let behind: Vec<_> = samples(way_back, STEP * required / 2.0)
        .map(|point| (point, room([point; 2])))
        .take_while(|(_, room)| (SLACK..required - SLACK).contains(room))
        .collect();
    // A bump excuses most from abreast. Another wall can hide that spot, so more are tried, ever
    // further apart.
    let (mut found, mut next) = (Vec::new(), 1);
    for (index, &(point, room)) in behind.iter().enumerate().skip(1) {
        let is_abreast = room <= behind[index - 1].1
            && (behind.get(index + 1)).is_none_or(|it| it.1 > room + ROUNDING);
        if is_abreast || index >= next {
            found.push([point, start]);
            next = index + 1 + index / 5;
        }
    }
    found
}

/// A cell and its eight neighbours.
fn around([column, row]: Cell) -> impl Iterator<Item = Cell> {
    (0..9).map(move |it| [column + it % 3 - 1, row + it / 3 - 1])
}

fn contacts(cells: &Cells, point: Vector, reach: f64) -> Vec<Contact> {
    let nearest = |cell| cells.ground(cell, cell).nearest(point);
    let is_local_minimum = |cell| {
        let ours = nearest(cell);
        !around(cell).any(|other| {
            let shares_it = cells.ground(other, other).nearest(ours) == ours;
            shares_it && nearest(other) != ours && cells.is_blocked(other)
        })
    };
    let [column, _] = cells.under(point);
    cells
        .stretches(Rectangle::around([point], reach))
        .map(|[[first, row], [last, _]]| [column.clamp(first, last), row])
        .chain(cells.beyond_edges(point))
        .map(|cell| Contact {
            cell,
            offset: nearest(cell) - point,
        })
        .filter(|it| it.offset.norm() < reach && is_local_minimum(it.cell))
        .collect()
}
