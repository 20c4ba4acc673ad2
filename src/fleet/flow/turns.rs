//! How far each robot is released, and when.

use std::time::Duration;

use slotmap::SecondaryMap;

use super::ordering::Precedence;
use crate::fleet::context::Context;
use crate::fleet::protocol::Time;
use crate::fleet::robot::{RobotId, State};
use crate::world::Polyline;

/// A stop costs a robot seconds, so one that cannot extend waits a little for a piece of so many metres.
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
/// A robot with less than so many seconds left of its piece is extended twice as often. That lets a
/// convoy close up. Over this long, it still gets no more than its share.
const ABOUT_TO_BRAKE: f64 = 1.5;
const LONGEST_HURRY: Duration = Duration::from_secs(3);
/// A piece stays so many metres, beyond the tolerance, from its own earlier ground.
const SELF_CLEARANCE: f64 = 0.1;

#[derive(Default)]
pub struct Turns {
    /// Since when each robot that stands could have driven a short piece.
    free_since: SecondaryMap<RobotId, Time>,
    /// Until when each robot's share of pieces is used up.
    extended_until: SecondaryMap<RobotId, Time>,
}

impl Turns {
    pub fn note_release(&mut self, id: RobotId, now: Time) {
        let until = self.extended_until.get(id).copied().unwrap_or_default();
        (self.extended_until).insert(
            id,
            until.max(now.saturating_sub(LONGEST_HURRY)) + EXTEND_EVERY,
        );
    }

    /// How long a robot keeps its piece before that is extended.
    fn interval(&self, id: RobotId, seconds_left: f64, now: Time) -> Duration {
        let has_share_left = self.extended_until.get(id).is_none_or(|&it| it <= now);
        match seconds_left < ABOUT_TO_BRAKE && has_share_left {
            true => EXTEND_EVERY / 2,
            false => EXTEND_EVERY,
        }
    }

    /// How many steps to release to the robot now, if any. It is expected to drive at `speed`, and
    /// steps of a plan later than `approved_plan_id` await approval.
    pub fn next_piece(
        &mut self,
        context: &Context,
        precedence: &Precedence,
        id: RobotId,
        speed: f64,
        approved_plan_id: u64,
    ) -> Option<usize> {
        let (robot, itinerary, now) = (&context.robots()[id], &context.schedule[id], context.now());
        let free_since = self.free_since.remove(id).unwrap_or(now);
        let is_ready = match robot.state {
            State::Standing => {
                (context.goals.get(id)).is_none_or(|it| now >= it.given_at + BURST_WINDOW)
            }
            State::Driving { ordered_at, .. } if robot.agent.extends => {
                let seconds_left = itinerary.length_of(itinerary.released()) / speed;
                robot.link.answer.is_some()
                    && now >= ordered_at + self.interval(id, seconds_left, now)
            }
            _ => false,
        };
        if !is_ready || !itinerary.has_unreleased() {
            return None;
        }
        let (turn, dependency) = precedence.turn(id, &context.schedule);
        let steps = itinerary.steps().range(..turn);
        let approved = steps.take_while(|it| it.stage.plan_id <= approved_plan_id);
        let horizon = match robot.agent.extends {
            true => HORIZON_METRES.max(HORIZON_SECONDS * speed),
            false => f64::INFINITY,
        };
        let may_stop = |&steps: &usize| precedence.may_stop(id, steps, &context.schedule);
        let (most, wanted) = (approved.count(), itinerary.steps_within(horizon).max(1));
        let steps = (wanted..most).find(may_stop).unwrap_or(most);
        let is_standing = robot.state == State::Standing;
        let is_worthwhile = match robot.state {
            _ if steps <= itinerary.released() => false,
            State::Standing => {
                self.free_since.insert(id, free_since);
                dependency.is_none()
                    || robot.agent.extends
                    || itinerary.length_of(steps) >= WORTHWHILE_PIECE
                    || now >= free_since + LONGEST_DELAY
            }
            _ => itinerary.length_of(itinerary.released()) < 0.75 * horizon,
        };
        let piece = is_worthwhile.then(|| itinerary.path(0..steps))??;
        let reach = context.settings().stray_tolerance + SELF_CLEARANCE;
        let clear = metres_before_doubling_back(&piece, reach);
        let clear = clear.map_or(steps, |it| itinerary.steps_within(it).clamp(1, steps));
        let stop = (itinerary.released() + 1..=clear).rev().find(may_stop);
        // A robot that stands joins a piece at its start, so it may double back where it may not stop.
        let next_stop = || (clear..steps).find(may_stop).unwrap_or(steps);
        stop.or(is_standing.then(next_stop))
    }
}

/// How far the piece goes before it comes back to within `reach` of itself, if it does.
///
/// A robot joins a piece, and its ground is freed, at the earliest point that fits its pose. On a
/// piece that doubles back, that could be ground that is long since another robot's.
fn metres_before_doubling_back(piece: &Polyline, reach: f64) -> Option<f64> {
    let spacing = reach / 4.0;
    let (mut steps, mut along) = (piece.legs().flat_map(|leg| leg.steps(spacing)), 0.0);
    steps.find_map(|step| {
        let before = along;
        along += step.length();
        // Round a corner of up to a right angle, points within reach are closer than this on the path.
        let earlier = along - 1.5 * (reach + spacing);
        let first_fit = piece.first_within(step.to, reach + spacing);
        first_fit.filter(|&metres| metres < earlier).map(|_| before)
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
    fn a_robot_that_is_about_to_brake_is_extended_sooner_but_only_for_a_while() {
        let id = slotmap::SlotMap::with_key().insert(());
        let (mut turns, mut now) = (Turns::default(), Duration::from_secs(60));
        assert_eq!(turns.interval(id, 2.0, now), EXTEND_EVERY);
        let intervals = [(); 40].map(|()| {
            turns.note_release(id, now);
            let is_due = |it: &Duration| *it >= turns.interval(id, 1.0, now + *it);
            let interval = (1..).map(|it| it * EXTEND_EVERY / 10).find(is_due).unwrap();
            now += interval;
            interval
        });
        assert_eq!(intervals[..8], [EXTEND_EVERY / 2; 8]);
        assert_eq!(intervals[20..], [EXTEND_EVERY; 20]);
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
