//! Where a robot drives over ground that another used in an earlier segment.
//!
//! Pieces are chopped into short strides and hashed by position, so the work grows with the length
//! of the paths and with the crossings listed, not with the number of pairs of pieces.

use rustc_hash::FxHashMap;

use super::Robot;
use crate::world::{Leg, Point, Polyline};

/// Every plan carries its crossings, and a large fleet has millions.
pub const MAX_CROSSINGS: usize = 10_000;
/// Strides grow longer where tiny robots on long paths would need more than this many.
const MAX_STRIDES: f64 = 2e6;
/// Pieces that keep their distance but for rounding do not meet.
const ROUNDING: f64 = 1e-6;

/// A place where `later` comes nearer to a piece of `earlier` than two robots may be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crossing {
    pub earlier: usize,
    pub earlier_segment: usize,
    pub later: usize,
    pub later_segment: usize,
    /// Midway between the two pieces, where they are nearest.
    pub position: Point,
    /// How near that is.
    pub gap: f64,
}

pub struct Found {
    pub crossings: Vec<Crossing>,
    pub more_crossings: bool,
    pub reasons: Vec<Option<Crossing>>,
}

pub fn find(robots: &[Robot], segments: usize, margin: f64) -> Found {
    let mut trails = Trails::new(robots, margin);
    let reasons = (1..segments).map(|segment| {
        trails.strides.clear();
        trails.add(segment - 1);
        let meetings = trails.crossings_in(segment);
        meetings.min_by(|one, other| one.gap.total_cmp(&other.gap))
    });
    let reasons = reasons.collect();

    trails.strides.clear();
    let mut crossings = Vec::new();
    for segment in 1..segments {
        let room = MAX_CROSSINGS + 1 - crossings.len();
        if room > 0 {
            trails.add(segment - 1);
            crossings.extend(trails.crossings_in(segment).take(room));
        }
    }
    let more_crossings = crossings.len() > MAX_CROSSINGS;
    crossings.truncate(MAX_CROSSINGS);
    Found {
        crossings,
        more_crossings,
        reasons,
    }
}

struct Stride {
    robot: usize,
    segment: usize,
    leg: Leg,
}

/// The ground used in the segments added so far.
struct Trails<'a> {
    robots: &'a [Robot],
    margin: f64,
    stride_length: f64,
    /// Two strides that meet have their middles in the same or neighbouring squares of this side.
    square: f64,
    strides: FxHashMap<[i64; 2], Vec<Stride>>,
}

impl<'a> Trails<'a> {
    fn new(robots: &'a [Robot], margin: f64) -> Self {
        let largest = robots.iter().map(|it| it.radius).fold(ROUNDING, f64::max);
        let reach = 2.0 * (largest + margin);
        let pieces = robots.iter().flat_map(|robot| &robot.pieces);
        let length: f64 = pieces.map(Polyline::length).sum();
        // This leaves a move on a grid whole, so that a crossing there is a cell.
        let stride_length = (1.5 * reach).max(length / MAX_STRIDES);
        Self {
            robots,
            margin,
            stride_length,
            square: stride_length + reach,
            strides: FxHashMap::default(),
        }
    }

    fn add(&mut self, segment: usize) {
        for (robot, Robot { pieces, .. }) in self.robots.iter().enumerate() {
            let Some(piece) = pieces.get(segment) else {
                continue;
            };
            // A place where it only waits counts once, with the piece that leaves it.
            let stays = |next: &Polyline| piece.is_point() && next.start() == piece.end();
            if pieces.get(segment + 1).is_some_and(stays) {
                continue;
            }
            for leg in chop(piece, self.stride_length) {
                let stride = Stride {
                    robot,
                    segment,
                    leg,
                };
                let square = self.square_of(leg);
                self.strides.entry(square).or_default().push(stride);
            }
        }
    }

    fn crossings_in(&self, segment: usize) -> impl Iterator<Item = Crossing> {
        (0..self.robots.len())
            .filter(move |&robot| self.robots[robot].drives_in(segment))
            .flat_map(move |robot| self.crossings_by(robot, segment))
    }

    /// One crossing for each stretch that the piece runs over or beside an earlier one.
    fn crossings_by(&self, later: usize, segment: usize) -> Vec<Crossing> {
        let mut crossings: Vec<Crossing> = Vec::new();
        // For each earlier piece: the last stride that met it, and that stretch's crossing.
        let mut stretches = FxHashMap::default();
        let strides = chop(&self.robots[later].pieces[segment], self.stride_length);
        for (number, leg) in strides.enumerate() {
            for met in self.meetings(later, segment, leg) {
                let piece = (met.earlier, met.earlier_segment);
                let index = match stretches.get(&piece) {
                    Some(&(last, index)) if number <= last + 1 => index,
                    _ => {
                        crossings.push(met);
                        crossings.len() - 1
                    }
                };
                if met.gap < crossings[index].gap {
                    crossings[index] = met;
                }
                stretches.insert(piece, (number, index));
            }
        }
        crossings
    }

    /// A crossing for every stride of another robot that `leg` comes too close to.
    fn meetings(&self, later: usize, segment: usize, leg: Leg) -> impl Iterator<Item = Crossing> {
        let [column, row] = self.square_of(leg);
        let squares = (0..9).map(move |index| [column + index % 3 - 1, row + index / 3 - 1]);
        let near = squares.filter_map(|it| self.strides.get(&it)).flatten();
        near.filter_map(move |trail| {
            let radii = self.robots[later].radius + self.robots[trail.robot].radius;
            let (ours, theirs) = leg.closest_points(trail.leg);
            let gap = ours.distance(theirs);
            let meets = trail.robot != later && gap < radii + 2.0 * self.margin - ROUNDING;
            meets.then(|| Crossing {
                earlier: trail.robot,
                earlier_segment: trail.segment,
                later,
                later_segment: segment,
                position: ours.lerp(theirs, 0.5),
                gap,
            })
        })
    }

    fn square_of(&self, leg: Leg) -> [i64; 2] {
        let middle = leg.from.lerp(leg.to, 0.5);
        [middle.x, middle.y].map(|coordinate| (coordinate / self.square).floor() as i64)
    }
}

/// The piece as legs of at most `length`.
fn chop(piece: &Polyline, length: f64) -> impl Iterator<Item = Leg> {
    piece.legs().flat_map(move |leg| {
        let parts = (leg.length() / length).ceil().max(1.0);
        let at = move |part: usize| leg.from.lerp(leg.to, part as f64 / parts);
        (0..parts as usize).map(move |part| Leg::new(at(part), at(part + 1)))
    })
}
