//! How far each robot is released, and when.

use std::time::Duration;

use slotmap::SecondaryMap;

use crate::fleet::dispatch::Dispatcher;
use crate::fleet::planning::Paces;
use crate::fleet::protocol::Time;
use crate::fleet::robot::State;
use crate::fleet::traffic::{Precedence, RobotId};
use crate::world::Polyline;

/// A stop costs a robot seconds, so one that stands waits a little for a piece of so many metres.
const WORTHWHILE_PIECE: f64 = 2.0;
/// It waits no longer, since its short move may be the one that frees another robot.
const LONGEST_DELAY: Duration = Duration::from_secs(1);
/// A goal may be the first of a burst for the whole fleet, so its robot waits this long to set off.
const BURST_WINDOW: Duration = Duration::from_millis(50);
/// A robot that extends is released so many metres ahead, or so many seconds if that is more. So
/// it blocks little if it falls silent.
const HORIZON_METRES: f64 = 3.0;
const HORIZON_SECONDS: f64 = 4.0;
const EXTEND_EVERY: Duration = Duration::from_millis(500);
/// A piece stays so many metres, beyond the tolerance, from its own earlier ground.
const SELF_CLEARANCE: f64 = 0.1;

#[derive(Default)]
pub struct Turns {
    /// Since when each robot that stands could have driven a short piece.
    free_since: SecondaryMap<RobotId, Time>,
}

/// What decides how far a robot may go.
pub struct Limits<'a> {
    pub precedence: &'a Precedence,
    pub paces: &'a Paces,
    /// Steps of any later plan await approval.
    pub approved_plan_id: u64,
}

impl Turns {
    /// How many steps to release to the robot now, if any.
    pub fn next_piece(
        &mut self,
        dispatcher: &Dispatcher,
        limits: &Limits,
        id: RobotId,
    ) -> Option<usize> {
        let (robot, itinerary, now) = (
            &dispatcher.robots()[id],
            &dispatcher.schedule()[id],
            dispatcher.now(),
        );
        let is_ready = match robot.state() {
            State::Standing => now >= robot.goal.given_at() + BURST_WINDOW,
            State::Driving { ordered_at, .. } => {
                robot.agent().extends
                    && robot.link().answer().is_some()
                    && now >= ordered_at + EXTEND_EVERY
            }
            _ => false,
        };
        if !is_ready || itinerary.next_unreleased().is_none() {
            self.free_since.remove(id);
            return None;
        }
        let (turn, dependency) = limits.precedence.turn(id, dispatcher.schedule());
        let approved = (itinerary.steps().range(..turn))
            .take_while(|it| it.stage.plan_id <= limits.approved_plan_id)
            .count();
        let horizon = match robot.agent().extends {
            true => HORIZON_METRES.max(HORIZON_SECONDS * limits.paces.speed(dispatcher, id)),
            false => f64::INFINITY,
        };
        let steps = approved.min(itinerary.steps_within(horizon).max(1));
        if steps <= itinerary.released() {
            self.free_since.remove(id);
            return None;
        }
        let is_worthwhile = match robot.state() {
            State::Standing => {
                let free_since = self.free_since.get(id).copied().unwrap_or(now);
                self.free_since.insert(id, free_since);
                dependency.is_none()
                    || itinerary.length_of(steps) >= WORTHWHILE_PIECE
                    || now >= free_since + LONGEST_DELAY
            }
            _ => itinerary.length_of(itinerary.released()) < 0.75 * horizon,
        };
        let piece = is_worthwhile.then(|| itinerary.path(0..steps))??;
        let clear = metres_before_doubling_back(
            &piece,
            dispatcher.settings().stray_tolerance + SELF_CLEARANCE,
        );
        Some(clear.map_or(steps, |metres| {
            itinerary.steps_within(metres).clamp(1, steps)
        }))
        .filter(|&it| it > itinerary.released())
    }
}

/// How far the piece goes before it comes back to within `reach` of itself, if it does.
///
/// A robot joins a piece, and its ground is freed, at the earliest point that fits its pose. On a
/// piece that doubles back, that could be ground that is long since another robot's.
fn metres_before_doubling_back(piece: &Polyline, reach: f64) -> Option<f64> {
    let spacing = reach / 4.0;
    let points = piece.legs().flat_map(|leg| leg.steps(spacing));
    let mut along = 0.0;
    points.into_iter().find_map(|step| {
        let before = along;
        along = before + step.length();
        // Any corner of up to a right angle is less far round than this.
        let earlier = along - 1.5 * (reach + spacing);
        let first_fit = piece.first_within(step.to, reach + spacing);
        first_fit
            .is_some_and(|metres| metres < earlier)
            .then_some(before)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn doubles_back(points: &[[f64; 2]]) -> Option<f64> {
        metres_before_doubling_back(
            &Polyline::new(points.iter().map(|&it| it.into())).unwrap(),
            0.2,
        )
    }

    #[test]
    fn a_piece_may_turn_corners_but_ends_before_it_meets_itself() {
        assert_eq!(
            doubles_back(&[[0.0, 0.0], [3.0, 0.0], [3.0, 3.0], [0.0, 3.0]]),
            None
        );
        let reversal = doubles_back(&[[0.0, 0.0], [3.0, 0.0], [1.0, 0.0]]).unwrap();
        assert!((3.0..3.1).contains(&reversal), "{reversal}");
        let loop_ =
            doubles_back(&[[0.0, 0.0], [3.0, 0.0], [3.0, 1.0], [1.0, 1.0], [1.0, -1.0]]).unwrap();
        assert!((6.6..6.8).contains(&loop_), "{loop_}");
    }
}
