//! Tells the noise in a standing robot's poses from a push.

use std::time::Duration;

use super::strays::Departure;
use super::{Incident, Supervisor};
use crate::fleet::protocol::Time;
use crate::fleet::robot::{Robot, RobotId};
use crate::world::Point;

/// Poses that may be noise are averaged for this long.
const AVERAGING: Duration = Duration::from_millis(500);

impl Supervisor {
    /// The robot's spot came from a pose too, so two errors may add up.
    pub(super) fn suspect_noise(&mut self, id: RobotId, position: Point, measured_at: Time) {
        let averaging = &mut self.robots[id].localisation.averaging;
        averaging.get_or_insert((measured_at, self.now + AVERAGING));
        self.with_gate(|gate| gate.dispute(id, Some((position, measured_at))));
    }

    pub(super) fn measure_noise(&mut self, id: RobotId) {
        let Robot {
            state,
            localisation,
            ..
        } = &mut self.robots[id];
        if state.is_at_rest()
            && let Some(noise) = localisation.trace.noise_since(localisation.stands_since)
        {
            localisation.noise = noise;
        }
    }

    /// Once enough poses are in, their mean tells noise from a push.
    pub(super) fn judge_noise(&mut self, id: RobotId) -> Option<()> {
        let robot = &mut self.robots[id];
        let (since, _) = (robot.localisation.averaging).take_if(|it| it.1 <= self.now)?;
        let (trace, tolerance) = (
            &robot.localisation.trace,
            self.gate.settings().stray_tolerance,
        );
        let (measured_at, newest) = trace.newest()?;
        if robot.state.is_straying() || !self.gate.is_beside_spot(id, newest) {
            return None;
        }
        // The first pose was picked for being far off, so it would bias the rest.
        let later = trace.mean_after(since);
        let mean = later.unwrap_or(newest);
        let gap = self.gate.ground(id)?.distance_to(mean);
        // Poses that disagree among themselves must be further off to prove a push.
        let scatter = trace.scatter_since(since, mean).min(tolerance / 2.0);
        // With no later pose, nothing shows that the steps which led to this one were noise.
        let noise = later.map_or(0.0, |_| scatter.max(robot.localisation.noise));
        if gap <= tolerance + noise.min(tolerance) {
            return self.improve_spot(id, measured_at);
        }
        let (seen, is_leap) = (Some((mean, measured_at)), false);
        self.leaves_ground(id, Departure { gap, seen, is_leap });
        None
    }

    /// All poses since the robot came to stand give a better spot than one did. It is taken if that
    /// troubles no driver.
    fn improve_spot(&mut self, id: RobotId, measured_at: Time) -> Option<()> {
        let (robot, tolerance) = (&self.robots[id], self.settings().stray_tolerance);
        let (trace, since) = (&robot.localisation.trace, robot.localisation.stands_since);
        let has_enough_poses = trace.noise_since(since).is_some();
        let mean = trace.mean_after(since).filter(|_| has_enough_poses)?;
        let is_better = robot.state.is_at_rest()
            && self.gate.ground(id)?.distance_to(mean) > tolerance / 2.0
            && self.gate.cables.is_empty()
            && !self.gate.is_in_the_way(id, mean);
        is_better.then(|| {
            self.put(id, (mean, measured_at), false);
            self.incidents.push((id, Incident::Shifted));
        })
    }
}
