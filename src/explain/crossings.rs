//! Where a robot drives over ground that another used in an earlier segment.

use rustc_hash::FxHashMap;

use super::strides::Strides;
use super::trajectory::Trajectory;
use crate::world::{Leg, Point, Polyline};

/// Every plan carries its crossings, and a large fleet has millions.
pub const MAX_CROSSINGS: usize = 10_000;
/// Two pieces must be too close by more than this to cross.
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
    /// For the reason of a pause: one of the two robots, if it is its cable that would meet the other.
    pub cable: Option<usize>,
    /// For the reason of a pause: which of the site's zones both need, if their paths stay apart.
    /// The position is then on the later piece.
    pub zone: Option<usize>,
}

pub struct Found {
    pub crossings: Vec<Crossing>,
    pub more_crossings: bool,
    pub reasons: Vec<Option<Crossing>>,
}

pub fn find(robots: &[Trajectory], segments: usize, margin: f64) -> Found {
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

/// The ground used in the segments added so far.
struct Trails<'a> {
    robots: &'a [Trajectory],
    margin: f64,
    /// Labelled with the robot and the segment.
    strides: Strides<(usize, usize)>,
}

impl<'a> Trails<'a> {
    fn new(robots: &'a [Trajectory], margin: f64) -> Self {
        let largest = robots.iter().map(|it| it.radius).fold(ROUNDING, f64::max);
        let reach = 2.0 * (largest + margin);
        let pieces = robots.iter().flat_map(|robot| &robot.pieces);
        Self {
            robots,
            margin,
            strides: Strides::new(reach, pieces),
        }
    }

    fn add(&mut self, segment: usize) {
        for (robot, Trajectory { pieces, .. }) in self.robots.iter().enumerate() {
            let Some(piece) = pieces.get(segment) else {
                continue;
            };
            // Where a robot only waits, its next piece starts: count that place once.
            let stays = |next: &Polyline| piece.is_point() && next.start() == piece.end();
            if pieces.get(segment + 1).is_some_and(stays) {
                continue;
            }
            self.strides.insert((robot, segment), piece);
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
        let strides = self.strides.chop(&self.robots[later].pieces[segment]);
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
        let near = self.strides.near(leg);
        near.filter_map(move |((earlier, earlier_segment), trail)| {
            let radii = self.robots[later].radius + self.robots[earlier].radius;
            let (ours, theirs) = leg.closest_points(trail);
            let gap = ours.distance(theirs);
            let meets = earlier != later && gap < radii + 2.0 * self.margin - ROUNDING;
            meets.then(|| Crossing {
                earlier,
                earlier_segment,
                later,
                later_segment: segment,
                position: ours.lerp(theirs, 0.5),
                gap,
                cable: None,
                zone: None,
            })
        })
    }
}
