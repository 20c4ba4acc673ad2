//! Ground at which a robot has failed twice, or after a long wait, perhaps for an obstacle that only
//! it can see.

use std::time::Duration;

use crate::world::{Point, Polyline};

/// Two failures within so many metres have the same cause.
const SAME_PLACE: f64 = 1.0;
/// A passer-by is gone by then, so a second try would only wait as long again. This is no
/// longer than the usual `stall_timeout`, which ends the wait under flow.
const LASTING: Duration = Duration::from_secs(5);
/// How many metres ahead of the robot are taken to be at fault.
const REFUSED_LENGTH: f64 = 1.0;
const MOST_STRETCHES: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct RefusedGround {
    last_failure: Option<Point>,
    /// Plans keep the robot off these, if there is another way.
    pub stretches: Vec<Polyline>,
    /// Where the robot was to go after its last trial piece, which is too short to show that.
    pub beyond_trial: Option<Polyline>,
}

impl RefusedGround {
    /// The robot has failed at `position` on `path`. So many metres of `room` are left free at both
    /// ends, so that neither the robot nor its goal is barred.
    pub fn record(
        &mut self,
        position: Point,
        blocked_for: Duration,
        path: Option<Polyline>,
        room: f64,
    ) {
        let former = self.last_failure.replace(position);
        if blocked_for < LASTING && former.is_none_or(|it| it.distance(position) >= SAME_PLACE) {
            return;
        }
        // With every way refused, the fault is not the ground's: try the first way again.
        if self.stretches.len() == MOST_STRETCHES {
            return self.stretches.clear();
        }
        let mut ahead = path.map(|it| it.remainder(position));
        if let (Some(ahead), Some(rest)) = (&mut ahead, &self.beyond_trial)
            && ahead.end() == rest.start()
        {
            ahead.extend(rest.points().iter().copied());
        }
        if let Some(ahead) = ahead.filter(|it| it.length() >= 2.0 * room) {
            let length = (ahead.length() - 2.0 * room).min(REFUSED_LENGTH);
            let beyond_the_robot = ahead.split_at(room).1;
            self.stretches.push(beyond_the_robot.split_at(length).0);
        }
    }
}
