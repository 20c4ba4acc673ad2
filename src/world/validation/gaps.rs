//! Whether a robot that is too near a wall slips into a gap that is too narrow for it.
//!
//! A neck is a line across a narrowest point between walls. Necks shorter than the robot is wide cut
//! the floor into regions. The robot may cross one only if no region that it has been in is wider,
//! which means that it started inside the passage.

use super::cells::{Cell, Cells};
use super::measure::{Line, Rectangle, SLACK, Vector, line_to_line, point_to_line};

/// A region that is less than this many cells wider than a neck belongs to the same ragged passage.
const RIPPLE: f64 = 1.5;
/// Lines that are nearer than this touch, in metres.
const TOUCH: f64 = 1e-5;
/// The rounding in a distance between points of the grid, in metres.
pub const ROUNDING: f64 = 1e-8;

/// The width of a neck that the last line of `trail` may not cross. All is in the grid's frame.
pub fn entered(cells: &Cells, trail: &[Line], required: f64) -> Option<f64> {
    let (&line @ [from, to], earlier) = trail.split_last()?;
    let width = 2.0 * required;
    let narrow = width - 2.0 * SLACK;
    let crossed = necks(cells, Rectangle::around(line, 0.0), narrow, |neck| {
        crossing(line, neck).is_some()
    });
    let room_beyond = |neck| (length(neck) + RIPPLE * cells.side).min(width + cells.side) / 2.0;
    let least = crossed.iter().map(|&it| room_beyond(it)).reduce(f64::min)?;

    let range = width + 2.0 * cells.side - TOUCH;
    let area = Rectangle::around(trail.iter().flatten().copied(), range);
    let borders = necks(cells, area, width - ROUNDING, |neck| {
        trail.iter().any(|&it| line_to_line(it, neck) <= range)
    });
    let is_same_region = |view: Line| {
        let bounds = Rectangle::around(view, TOUCH);
        let parts = |&neck: &Line| {
            bounds.meets(&Rectangle::around(neck, 0.0)) && line_to_line(view, neck) < TOUCH
        };
        length(view) <= range && !borders.iter().any(parts) && cells.distance(view, TOUCH) >= TOUCH
    };
    let spots = roomy_spots(cells, trail, range, [least, required + cells.side]);
    let is_entered = |&neck: &Line| {
        let before = crossing(line, neck).map_or(0.0, |share| share - SLACK / length(line));
        let last = (before > 0.0).then(|| [from, from.lerp(&to, before)]);
        let wider = spots
            .iter()
            .filter(|it| it.1 >= room_beyond(neck) - ROUNDING);
        wider.into_iter().any(|&(spot, _)| {
            let mut driven = earlier.iter().chain(&last);
            driven.any(|&line| is_same_region([nearest_on(line, spot), spot]))
        })
    };
    crossed.into_iter().find(is_entered).map(length)
}

fn length([from, to]: Line) -> f64 {
    (to - from).norm()
}

fn nearest_on([from, to]: Line, point: Vector) -> Vector {
    let share =
        (point - from).dot(&(to - from)) / (to - from).norm_squared().max(f64::MIN_POSITIVE);
    from.lerp(&to, share.clamp(0.0, 1.0))
}

/// The share of a line at which it meets `neck`. Its ends count, so a bend on a neck hides nothing.
fn crossing([from, to]: Line, [one, other]: Line) -> Option<f64> {
    let (along, across, offset) = (to - from, other - one, one - from);
    let [share, on_neck] = [across, along].map(|it| offset.perp(&it) / along.perp(&across));
    let within = -ROUNDING..=1.0 + ROUNDING;
    (within.contains(&share) && within.contains(&on_neck)).then_some(share)
}

/// The `wanted` necks under `width` round `area`. Between parallel walls, only the two at the ends.
fn necks(cells: &Cells, area: Rectangle, width: f64, wanted: impl Fn(Line) -> bool) -> Vec<Line> {
    let mut necks = Vec::new();
    for [first, last] in cells.stretches(Rectangle::around([area.low, area.high], width)) {
        for (cell, out) in [
            (first, [-1, -1]),
            (first, [-1, 1]),
            (last, [1, -1]),
            (last, [1, 1]),
        ] {
            let Some(tip) = tip(cells, cell, out) else {
                continue;
            };
            let near = cells.stretches(Rectangle::around([tip], width + cells.side));
            let edges = cells.beyond_edges(tip).map(|cell| [cell; 2]);
            for [first, last] in near.chain(edges) {
                let end = cells.ground(first, last).nearest(tip);
                let (neck, radius) = ([tip, end], (end - tip).norm() / 2.0);
                if (0..2).all(|axis| (end - tip)[axis] * out[axis] as f64 >= -ROUNDING)
                    && (TOUCH..width / 2.0).contains(&radius)
                    && wanted(neck)
                    && cells.distance([tip.lerp(&end, 0.5); 2], radius) >= radius - ROUNDING
                {
                    necks.push(neck);
                }
            }
        }
    }
    necks
}

/// The corner of a blocked cell in the direction `out`, if it juts into free ground.
fn tip(cells: &Cells, [column, row]: Cell, out: [i64; 2]) -> Option<Vector> {
    let beyond = [column + out[0], row + out[1]];
    let round = [beyond, [beyond[0], row], [column, beyond[1]]];
    let corner = [column.max(beyond[0]), row.max(beyond[1])];
    (!round.iter().any(|&it| cells.is_blocked(it))).then(|| cells.ground(corner, corner).low)
}

/// The points, half a cell apart, that are within `range` of the trail and at least `least` from the
/// walls. Each comes with that distance, up to `most`.
fn roomy_spots(
    cells: &Cells,
    trail: &[Line],
    range: f64,
    [least, most]: [f64; 2],
) -> Vec<(Vector, f64)> {
    let area = Rectangle::around(trail.iter().flatten().copied(), range);
    let ([left, bottom], [right, top]) = (cells.under(area.low), cells.under(area.high));
    let (pitch, mut spots) = (cells.side / 2.0, Vec::new());
    for row in 2 * bottom.max(0)..=2 * top + 1 {
        let mut column = 2 * left.max(0);
        while column <= 2 * right + 1 {
            let spot = Vector::new(column as f64, row as f64) * pitch;
            let away = trail.iter().map(|&line| point_to_line(spot, line));
            let mut missing = away.fold(f64::INFINITY, f64::min) - range;
            if missing <= 0.0 {
                let room = cells.distance([spot; 2], most);
                missing = least - ROUNDING - room;
                spots.extend((missing <= 0.0).then_some((spot, room)));
            }
            // No distance changes faster than the point moves, so the spots between fail too.
            column += ((missing / pitch).ceil() as i64).max(1);
        }
    }
    spots
}
