//! How far along its piece a robot's poses prove it to be.

use super::Gate;
use super::admission::Grounds;
use crate::fleet::protocol::Time;
use crate::fleet::robot::RobotId;
use crate::world::{Point, Polyline};

/// Less than so many metres is no headway, and is not worth freeing.
const LEAST_HEADWAY: f64 = 0.02;
/// Poses are followed at up to four times the nominal speed, and at least this many metres a second.
const LEAST_TOP_SPEED: f64 = 4.0;

/// Distances are metres from the start of the ground.
#[derive(Clone, Copy, Default)]
pub struct Headway {
    /// By the last pose, which may be an outlier.
    pub along: f64,
    /// By the last two.
    pub proven: f64,
    furthest: f64,
    measured_at: Time,
}

impl Gate {
    /// A pose shows the robot on its piece. If that is back at the start, it may drive all of the
    /// piece again, and the map or the rules may have changed behind it meanwhile.
    pub fn notice_return(&mut self, id: RobotId, position: Point) {
        let (reservation, tolerance) = (&mut self.reservations[id], self.settings.stray_tolerance);
        let is_at_start = reservation.replay(position).is_some();
        let headway = (reservation.ground.as_mut()).and_then(|it| it.headway.as_mut());
        if let Some(headway) = headway.filter(|it| is_at_start && it.along > 2.0 * tolerance) {
            (headway.along, headway.proven) = (0.0, 0.0);
            self.revoke(|gate, id, ours| {
                gate.check_walls(id, ours)?;
                gate.check_site(id, ours)?;
                gate.check_exclusive(id, ours, &Grounds::default())
            });
        }
    }

    /// A pose shows the robot on the piece that it echoed at `echoed_at`. Says whether it has got
    /// further than before, and gives the ground that is now free behind it.
    ///
    /// Ground is freed only once two poses in a row have passed it. Both must be newer than the echo,
    /// and neither counts for more than the robot can have driven.
    pub fn follow(
        &mut self,
        id: RobotId,
        position: Point,
        measured_at: Time,
        echoed_at: Time,
    ) -> Option<(bool, Option<Polyline>)> {
        let tolerance = self.settings.stray_tolerance;
        let top_speed = LEAST_TOP_SPEED.max(4.0 * self.reservations[id].agent.speed);
        let reservation = &mut self.reservations[id];
        let may_free = self.frees_passed_ground && reservation.replay(position).is_none();
        let ground = reservation.ground.as_mut()?;
        let last = ground.headway.unwrap_or(Headway {
            measured_at: echoed_at,
            ..Headway::default()
        });
        let elapsed = (measured_at > last.measured_at).then(|| measured_at - last.measured_at)?;
        let seen = ground.path.earliest_fit(position, tolerance)?.along;
        let along = seen.min(last.along + top_speed * elapsed.as_secs_f64());
        let is_further = along >= last.furthest + LEAST_HEADWAY;
        let passed = Some(along.min(last.along) - tolerance);
        let passed = passed.filter(|&metres| may_free && metres >= LEAST_HEADWAY);
        ground.headway = Some(Headway {
            along: along - passed.unwrap_or(0.0),
            proven: along.min(last.along) - passed.unwrap_or(0.0),
            furthest: if is_further { along } else { last.furthest } - passed.unwrap_or(0.0),
            measured_at,
        });
        let freed = passed.map(|metres| ground.free(metres));
        let name = &reservation.agent.name;
        if freed.is_some() && self.cables.cables().cable(name).is_some() {
            ground.swept = self.cables.sweep(name, &ground.path);
        }
        Some((is_further, freed))
    }
}
