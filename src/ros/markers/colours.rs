//! The robots' colours, which last from one picture to the next.

use std::collections::HashMap;

use crate::explain::Colour;
use crate::fleet::{Picture, Release, RobotView};
use crate::world::Polyline;

#[derive(Default)]
pub struct Colours(HashMap<String, Colour>);

impl Colours {
    /// One for each robot. It changes only when a robot of the same colour comes close.
    pub fn update(&mut self, picture: &Picture) -> Vec<Colour> {
        let grounds: Vec<_> = picture
            .robots
            .iter()
            .map(|it| grounds(it, picture.release))
            .collect();
        let robots = picture.robots.iter().zip(&grounds);
        let robots =
            robots.map(|(robot, grounds)| (&grounds[..], self.0.get(&robot.name).copied()));
        let colours = Colour::assign(&robots.collect::<Vec<_>>());
        // One that has yet to be seen has no neighbours to go by.
        let seen = picture
            .robots
            .iter()
            .zip(&colours)
            .filter(|(it, _)| it.pose.is_some());
        self.0 = seen
            .map(|(it, &colour)| (it.name.clone(), colour))
            .collect();
        colours
    }
}

/// Where the robot is or may drive now, and then in each segment to come. So colours are settled
/// when a plan appears. Routes under flow have no segments, and cross each other.
fn grounds(robot: &RobotView, release: Release) -> Vec<Polyline> {
    let Some(pose) = robot.pose else {
        return Vec::new();
    };
    let now = robot.released.clone().unwrap_or(pose.position.into());
    let later = robot
        .stretches
        .iter()
        .filter(|it| !it.is_released && release == Release::Together);
    [now]
        .into_iter()
        .chain(later.map(|it| it.path.clone()))
        .collect()
}
