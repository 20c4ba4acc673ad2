//! Shortens one clear polyline, keeping the preferred clearance from walls wherever there is room.

use super::chords::PASSES;
use crate::world::geometry::{Leg, Point, Polyline};
use crate::world::space::FreeSpace;

/// Smaller moves and gains than this are not worth a corner, in metres.
pub const PRECISION: f64 = 0.01;

/// A clear line between the same ends that is nearly the shortest on the same side of each obstacle.
pub fn tighten(space: &FreeSpace, line: &Polyline) -> Polyline {
    let points = cut_corners(space, &pull_both_ways(space, line.points()));
    without_straight_corners(pull_both_ways(space, &points))
}

/// No shortcut may touch closed ground, so the way out of it is straightened by itself.
pub fn with_straight_exit(space: &FreeSpace, line: &Polyline) -> Option<Polyline> {
    let (rules, points) = (&space.rules, line.points());
    let is_open = |point: &Point| !rules.is_closed(*point);
    let outside = points.iter().position(is_open).filter(|&it| it > 1)?;
    let last = Leg::new(points[outside - 1], points[outside]);
    let edge = last.steps(PRECISION).map(|it| it.to).find(is_open)?;
    let exit = Leg::new(line.start(), edge);
    let fits = space.clears_walls(exit, space.preferred)
        && space.clears_obstacles(exit)
        && rules.tolerates(exit);
    let rest = points[outside..].iter().copied();
    fits.then(|| Polyline::through(exit.from, [edge].into_iter().chain(rest)))
}

/// Takes only the shortcuts that cost no more than what they replace.
pub fn tighten_at_no_cost(space: &FreeSpace, line: &Polyline) -> Polyline {
    PASSES.into_iter().fold(line.clone(), |line, pass| {
        let steps = Vec::from_iter(line.legs().flat_map(|it| it.steps(space.preferred)));
        let point = |index: usize| steps.get(index).map_or(line.end(), |it| it.from);
        let joins = |from, to| {
            let chord = Leg::new(point(from), point(to));
            is_shortcut(space, chord)
                && space
                    .rules
                    .is_no_dearer(chord, steps[from..to].iter().copied())
        };
        without_straight_corners(
            pass.corners(steps.len(), joins)
                .into_iter()
                .map(point)
                .collect(),
        )
    })
}

fn pull_both_ways(space: &FreeSpace, points: &[Point]) -> Vec<Point> {
    let mut points = pull(points, |corner, ahead| {
        is_shortcut(space, Leg::new(corner, ahead))
    });
    points.reverse();
    points = pull(&points, |corner, behind| {
        is_shortcut(space, Leg::new(behind, corner))
    });
    points.reverse();
    points
}

/// # Panics
/// If there are no points.
pub fn without_straight_corners(points: Vec<Point>) -> Polyline {
    Polyline::through(points[0], points).without_straight_corners()
}

/// Whether a leg may replace others: it is allowed, and keeps the preferred clearance except near an
/// end that lacks it.
pub fn is_shortcut(space: &FreeSpace, leg: Leg) -> bool {
    (space.clears_walls(leg, space.preferred) || is_tight_only_at_ends(space, leg))
        && space.clears_obstacles(leg)
        && space.rules.permits(leg)
}

fn is_tight_only_at_ends(space: &FreeSpace, leg: Leg) -> bool {
    let [at_start, at_end] = [leg.from, leg.to].map(|end| space.room_at(end).max(space.clearance));
    let share = 2.0 * space.preferred / leg.length();
    if at_start.min(at_end) >= space.preferred {
        return false;
    }
    if share >= 0.5 {
        return space.clears_walls(leg, at_start.min(at_end));
    }
    let (first, last) = (leg.from.lerp(leg.to, share), leg.to.lerp(leg.from, share));
    space.clears_walls(Leg::new(first, last), space.preferred)
        && space.clears_walls(Leg::new(leg.from, first), at_start)
        && space.clears_walls(Leg::new(last, leg.to), at_end)
}

/// The greatest share of `length` that `works`, by bisection. A share of 0 must work, and 1 must not.
pub fn greatest_share(length: f64, works: impl Fn(f64) -> bool) -> f64 {
    let (mut good, mut bad) = (0.0, 1.0);
    while (bad - good) * length > PRECISION {
        let middle = (good + bad) / 2.0;
        *(if works(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}

/// From each corner, heads straight for the furthest point of the line that stays in sight.
fn pull(points: &[Point], sees: impl Fn(Point, Point) -> bool) -> Vec<Point> {
    let mut taut = vec![points[0]];
    let mut corner = points[0];
    for pair in points[1..].windows(2) {
        let in_sight = |point| sees(corner, point);
        if !in_sight(pair[1]) {
            let along = |share| pair[0].lerp(pair[1], share);
            corner = along(greatest_share(pair[0].distance(pair[1]), |it| {
                in_sight(along(it))
            }));
            taut.push(corner);
        }
    }
    taut.extend(points.last());
    taut
}

/// Replaces each corner by the longest chord that is clear.
fn cut_corners(space: &FreeSpace, points: &[Point]) -> Vec<Point> {
    let mut cut = vec![points[0]];
    for pair in points[1..].windows(2) {
        let (before, corner, after) = (cut[cut.len() - 1], pair[0], pair[1]);
        let chord = |share| Leg::new(corner.lerp(before, share), corner.lerp(after, share));
        let length = corner.distance(before) + corner.distance(after);
        let share = greatest_share(length, |it| is_shortcut(space, chord(it)));
        match share * (length - before.distance(after)) > PRECISION {
            true => cut.extend([chord(share).from, chord(share).to]),
            false => cut.push(corner),
        }
    }
    cut.extend(points.last());
    cut
}

/// Pushes the line sideways off the walls wherever it lacks the preferred clearance.
pub fn ease(space: &FreeSpace, line: &Polyline) -> Polyline {
    let mut points = vec![(line.start(), false)];
    for leg in line.legs() {
        match space.clears_walls(leg, space.preferred) {
            true => points.push((leg.to, false)),
            false => points.extend(leg.steps(space.preferred / 3.0).map(|step| (step.to, true))),
        }
    }
    let mut eased = Polyline::from(line.start());
    for trio in points.windows(3) {
        let ((before, _), (point, is_tight), (after, next_is_tight)) = (trio[0], trio[1], trio[2]);
        let sideways = Leg::new(before, after)
            .heading()
            .map(|it| it + std::f64::consts::FRAC_PI_2);
        let last = eased.end();
        let fits =
            |moved| space.allows(Leg::new(last, moved)) && space.allows(Leg::new(moved, after));
        let moved = sideways
            .filter(|_| is_tight || next_is_tight)
            .map(|it| roomier(space, point, it, fits));
        eased.extend([moved.unwrap_or(point)]);
    }
    eased.extend([line.end()]);
    eased
}

pub fn easing_reach(space: &FreeSpace) -> f64 {
    2.0 * (space.preferred - space.clearance + PRECISION)
}

/// Moves a point either way along `heading` to where it `fits` and has the most room that it needs.
/// It goes no further than [`easing_reach`].
pub fn roomier(
    space: &FreeSpace,
    start: Point,
    heading: f64,
    fits: impl Fn(Point) -> bool,
) -> Point {
    // A little more than the preferred clearance, as the leg between two points passes nearer to a corner.
    let enough = space.preferred + PRECISION;
    let room_at = |point: Point| space.walls.clearance(point.into(), enough);
    let (mut point, mut room) = (start, room_at(start));
    let fits = |side: Point| side.distance(start) <= easing_reach(space) && fits(side);
    let mut stride = enough - room;
    while room < enough && stride > PRECISION / 4.0 {
        let sides = [stride, -stride].map(|it| point + Point::towards(heading) * it);
        let mut sides = sides.into_iter().map(|side| (side, room_at(side)));
        match sides.find(|&(side, there)| there > room + PRECISION / 10.0 && fits(side)) {
            Some(better) => (point, room) = better,
            None => stride /= 2.0,
        }
    }
    point
}
