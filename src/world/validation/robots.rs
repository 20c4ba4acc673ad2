//! Whether robots keep clear of each other, and of keep-out ground.

use rustc_hash::FxHashMap;

use super::fault::Fault;
use super::measure::{Line, Rectangle, SLACK, line_to_line, lines, point_to_line, samples, vector};
use crate::world::geometry::Polyline;
use crate::world::mission::{Mission, Task};

/// The distance that a robot must keep from one obstacle. If it starts nearer than `required`, it
/// may come no nearer than it started; and once it is clear, it must stay so.
#[derive(Clone, Copy, Debug)]
struct Gap {
    required: f64,
    least: f64,
}

impl Gap {
    /// How often a robot that is leaving is looked at, in metres.
    const STEP: f64 = 0.02;

    fn new(required: f64, at_start: f64) -> Self {
        let least = match at_start >= required - SLACK {
            true => required,
            false => at_start.max(2.0 * SLACK),
        };
        Self { required, least }
    }

    fn is_clear(self) -> bool {
        self.least >= self.required
    }

    /// Drives `line`, which `measure` gives the distance of. The error is the distance at fault.
    fn follow(&mut self, line: Line, measure: impl Fn(Line) -> f64) -> Result<(), f64> {
        let keep = |part: Line, least: f64| match measure(part) {
            distance if distance >= least - SLACK => Ok(()),
            distance => Err(distance),
        };
        keep(line, self.least)?;
        if !self.is_clear()
            && let Some(clear) =
                samples(line, Self::STEP).find(|&it| measure([it; 2]) >= self.required - SLACK)
        {
            self.least = self.required;
            keep([clear, line[1]], self.least)?;
        }
        Ok(())
    }
}

fn separation(mission: &Mission, radii: [f64; 2]) -> f64 {
    radii.iter().map(|radius| radius + mission.margin).sum()
}

pub fn check_keep_out(mission: &Mission, robot: &Task, pieces: &[Polyline]) -> Result<(), Fault> {
    mission.keep_out.iter().try_for_each(|zone| {
        let required = separation(mission, [robot.radius, zone.radius]);
        check_ground(pieces, &zone.ground, required).map_err(|(segment, distance)| {
            Fault::TooClose(robot.name.clone(), zone.name.clone(), segment, distance)
        })
    })
}

/// Whether `piece` keeps `required` from all of `ground`, or starts nearer and only leaves.
pub fn keeps_clear(piece: &Polyline, ground: &Polyline, required: f64) -> bool {
    check_ground(std::slice::from_ref(piece), ground, required).is_ok()
}

/// Each straight part of the ground is an obstacle of its own, so that one cannot excuse another.
/// So is each point of a part that the robot starts too near, since the other robot may be at any.
/// The error is the segment and the distance at fault.
fn check_ground(pieces: &[Polyline], ground: &Polyline, required: f64) -> Result<(), (usize, f64)> {
    let start = vector(pieces[0].start());
    let near = lines(ground).filter(|&it| point_to_line(start, it) < required - SLACK);
    let spots = near.flat_map(|it| samples(it, Gap::STEP)).map(|it| [it; 2]);
    for part in lines(ground).chain(spots) {
        let mut gap = Gap::new(required, point_to_line(start, part));
        // A robot that stands breaks no rule, however near it is.
        for (segment, piece) in pieces.iter().enumerate().filter(|it| !it.1.is_point()) {
            lines(piece)
                .try_for_each(|line| gap.follow(line, |it| line_to_line(it, part)))
                .map_err(|distance| (segment, distance))?;
        }
    }
    Ok(())
}

/// Checks each two pieces of a segment whose boxes overlap, by a sweep from left to right.
pub fn check_pairs(
    mission: &Mission,
    routes: &[&[Polyline]],
    segments: usize,
) -> Result<(), Fault> {
    let mut pairs = Pairs {
        mission,
        routes,
        parting: FxHashMap::default(),
    };
    let mut boxes: Vec<_> = (0..routes.len())
        .map(|it| (it, pairs.bounds(it, 0)))
        .collect();
    for segment in 0..segments {
        for (robot, bounds) in &mut boxes {
            *bounds = pairs.bounds(*robot, segment);
        }
        boxes.sort_by(|one, other| one.1.low.x.total_cmp(&other.1.low.x));
        for (index, (one, bounds)) in boxes.iter().enumerate() {
            let beside = boxes[index + 1..]
                .iter()
                .take_while(|it| it.1.low.x <= bounds.high.x);
            for (other, _) in beside.filter(|it| it.1.meets(bounds)) {
                pairs.check([*one.min(other), *one.max(other)], segment)?;
            }
        }
    }
    Ok(())
}

struct Pairs<'a> {
    mission: &'a Mission,
    routes: &'a [&'a [Polyline]],
    /// How far each pair that started too close has got.
    parting: FxHashMap<[usize; 2], Gap>,
}

impl Pairs<'_> {
    /// A box round all the ground that a robot claims in a segment.
    fn bounds(&self, robot: usize, segment: usize) -> Rectangle {
        let extent = self.mission.robots[robot].radius + self.mission.margin;
        let points = self.routes[robot][segment].points();
        Rectangle::around(points.iter().copied().map(vector), extent)
    }

    fn check(&mut self, pair: [usize; 2], segment: usize) -> Result<(), Fault> {
        let [one, other] = pair.map(|robot| &self.mission.robots[robot]);
        if one.pinned && other.pinned {
            return Ok(());
        }
        let required = separation(self.mission, [one.radius, other.radius]);
        let at_start = (vector(one.start.position) - vector(other.start.position)).norm();
        let mut gap = &mut Gap::new(required, at_start);
        if !gap.is_clear() {
            gap = self.parting.entry(pair).or_insert(*gap);
        }
        let [mover, rest] = match pair.map(|robot| &self.routes[robot][segment]) {
            [ours, theirs] if ours.is_point() => [theirs, ours],
            pieces => pieces,
        };
        let names = || (one.name.clone(), other.name.clone());
        if !gap.is_clear() && !rest.is_point() {
            return Err(Fault::BothMove(names().0, names().1, segment));
        }
        let measure = |line| {
            lines(rest)
                .map(|it| line_to_line(it, line))
                .fold(f64::INFINITY, f64::min)
        };
        let followed = lines(mover).try_for_each(|line| gap.follow(line, measure));
        followed.map_err(|distance| Fault::TooClose(names().0, names().1, segment, distance))
    }
}
