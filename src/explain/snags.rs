//! Where a cable would meet a robot, were two segments driven as one.

use super::crossings::Crossing;
use super::trajectory::Trajectory;
use crate::world::{Leg, Point, Triangle};

/// A cable must be too close by more than this.
const ROUNDING: f64 = 1e-6;

/// The nearest meeting of a cable's sweep on one side of the pause before `segment` with another
/// robot's piece on the other side.
pub fn find(robots: &[Trajectory], segment: usize, margin: f64) -> Option<Crossing> {
    let driving = |segment| (0..robots.len()).filter(move |&it| robots[it].drives_in(segment));
    let pairs = driving(segment - 1)
        .flat_map(|earlier| driving(segment).map(move |later| (earlier, later)));
    let meetings =
        pairs
            .filter(|(earlier, later)| earlier != later)
            .flat_map(|(earlier, later)| {
                let (before, after) = ((earlier, segment - 1), (later, segment));
                [(before, after), (after, before)].into_iter().filter_map(
                    move |((owner, swept_in), (robot, driven_in))| {
                        let (piece, room) = (
                            &robots[robot].pieces[driven_in],
                            robots[robot].radius + 2.0 * margin - ROUNDING,
                        );
                        let swept = robots[owner].cable.as_ref()?.swept(swept_in);
                        let near = swept
                            .flat_map(|it| piece.legs().map(move |leg| (it, leg)))
                            .filter(|(it, leg)| it.is_within(*leg, room));
                        let (triangle, leg) = near.min_by(|one, other| {
                            one.0.distance(one.1).total_cmp(&other.0.distance(other.1))
                        })?;
                        Some(Crossing {
                            earlier,
                            earlier_segment: segment - 1,
                            later,
                            later_segment: segment,
                            position: nearest_on(leg, triangle),
                            gap: triangle.distance(leg),
                            cable: Some(owner),
                            zone: None,
                        })
                    },
                )
            });
    meetings.min_by(|one, other| one.gap.total_cmp(&other.gap))
}

/// The point of `leg` that is nearest to the outline of `triangle`.
fn nearest_on(leg: Leg, triangle: Triangle) -> Point {
    let pairs = triangle
        .sides()
        .map(|side| leg.closest_points(side))
        .into_iter();
    let nearest =
        pairs.min_by(|one, other| one.0.distance(one.1).total_cmp(&other.0.distance(other.1)));
    nearest.map_or(leg.from, |it| it.0)
}
