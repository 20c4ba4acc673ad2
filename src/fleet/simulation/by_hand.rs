//! A person drives or tows a robot, and tells nobody.

use std::f64::consts::TAU;

use super::faults::{has_room, is_clear_of_walls};
use super::geometry::{gap, lines};
use super::referee::{Violation, check_reach};
use super::setup::TOP_SPEED;
use super::simulator::{STEP, Simulator};
use super::true_robot::{Health, PoseSource};
use crate::fleet::protocol::Time;
use crate::world::Point;

pub struct HandDrive {
    /// For each step.
    pub stride: Point,
    began: Point,
    until: Time,
    /// Whether the planner has been shown a move that no noise could explain.
    is_noticed: bool,
    /// Whether the planner has had to begin afresh with this robot since.
    pub is_interrupted: bool,
}

impl HandDrive {
    /// Whether the planner has had every chance to follow it.
    pub fn is_known(&self) -> bool {
        self.is_noticed && !self.is_interrupted
    }
}

/// A robot that drives is taken over, and gives its piece up.
pub fn begin(sim: &mut Simulator, index: usize) -> bool {
    let speed = 0.3 + (TOP_SPEED - 0.3) * sim.rng.f64().powi(3);
    let drive = HandDrive {
        stride: Point::towards(sim.rng.f64() * TAU) * (speed * STEP.as_secs_f64()),
        began: sim.robots[index].position(),
        until: sim.now + STEP * sim.rng.u32(3..40),
        is_noticed: false,
        // Until a new planner has ground for the robot, no pose of it is a surprise.
        is_interrupted: sim
            .fleet
            .picture()
            .robots
            .iter()
            .any(|it| it.alarm.is_some()),
    };
    let robot = &mut sim.robots[index];
    if robot.by_hand.is_some() || robot.health == Health::Dead {
        return false;
    }
    if robot.body.executor.piece().is_some() {
        robot.body.executor.fail("it was taken over");
    }
    robot.by_hand = Some(drive);
    true
}

/// The person keeps off walls and all that others may drive, and lets go if the robot sets off.
/// Says whether the planner must be shown the robot at once.
pub fn step(sim: &mut Simulator, index: usize) -> bool {
    let Some(mut drive) = sim.robots[index].by_hand.take() else {
        return false;
    };
    let (robot, margin) = (&sim.robots[index], sim.settings.mission.margin);
    let spot = robot.position() + drive.stride;
    let may_go_on = sim.now < drive.until
        && robot.health != Health::Dead
        && robot.is_on_the_floor
        && robot.body.executor.piece().is_none()
        && is_clear_of_walls(sim, spot, 0.25)
        && has_room(sim, index, spot, robot.radius, 2.0 * margin + 0.1);
    if !may_go_on {
        return false;
    }
    // No planner could keep others from a robot that it does not know to be moving. From then on,
    // its poses may be lost and late like any.
    let is_shown = !drive.is_noticed || drive.is_interrupted || sim.settings.max_speed == 0.0;
    let unseen = match robot.make.source {
        PoseSource::SparseAlone => 0.5,
        _ => 0.0,
    };
    let noise = 3.0 * robot.make.tolerance + 2.0 * robot.make.pose_noise + 0.1 + unseen;
    // On its last piece, it may as well be driving that.
    if !drive.is_noticed && sim.rules.is_in_a_dock(spot.into()) {
        drive.began = spot;
    }
    let mut own_ground = vec![[drive.began.into(); 2]];
    own_ground.extend(robot.released.last().iter().flat_map(|it| lines(&it.path)));
    drive.is_noticed |= gap(&[[spot.into(); 2]], &own_ground) > 2.0 * noise;
    sim.tell(format_args!("-- robot {index} by hand at {spot:.3?}"));
    let robot = &mut sim.robots[index];
    robot.move_by_hand(spot);
    robot.by_hand = Some(drive);
    is_shown
}

/// Nobody may drive where a robot that is known to be moving could get to.
pub fn check(sim: &Simulator) -> Result<(), Violation> {
    let mut strays = (0..sim.robots.len()).filter(|&index| {
        let robot = &sim.robots[index];
        robot.is_on_the_floor && robot.by_hand.as_ref().is_some_and(HandDrive::is_known)
    });
    strays.try_for_each(|stray| check_reach(&sim.robots, stray, &sim.settings))
}
