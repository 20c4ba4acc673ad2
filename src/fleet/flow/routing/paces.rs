//! How fast each robot really drives, so that a slow one is not expected on time.

use slotmap::SecondaryMap;

use crate::fleet::context::Context;
use crate::fleet::flow::ordering::Pace;
use crate::fleet::protocol::Time;
use crate::fleet::robot::{RobotId, State};
use crate::world::routing::{Motion, Timing};

/// The seconds of driving over which a speed is averaged.
const MEMORY: f64 = 10.0;
/// As a share of the nominal speed.
const SLOWEST: f64 = 0.05;
/// For so many seconds after it sets off, a robot is not yet up to speed.
const SETTING_OFF: f64 = 1.0;

#[derive(Clone, Copy)]
struct Speedometer {
    speed: f64,
    odometer: f64,
    read_at: Time,
    /// When the robot last stood.
    stood_at: Time,
}

#[derive(Default)]
pub struct Paces(SecondaryMap<RobotId, Speedometer>);

impl Paces {
    pub fn measure(&mut self, context: &Context) {
        let now = context.now();
        for (id, robot) in context.robots().members() {
            let odometer = context.schedule[id].odometer();
            let speed = self.speed(context, id);
            let mut meter = Speedometer {
                speed,
                odometer,
                read_at: now,
                stood_at: now,
            };
            if let Some(last) = self.0.get(id).filter(|_| robot.state.is_driving()) {
                meter.stood_at = last.stood_at;
                if (now - last.stood_at).as_secs_f64() > SETTING_OFF {
                    let seconds = (now - last.read_at).as_secs_f64().min(MEMORY);
                    meter.speed += (odometer - last.odometer - speed * seconds) / MEMORY;
                }
            }
            self.0.insert(id, meter);
        }
    }

    pub fn speed(&self, context: &Context, id: RobotId) -> f64 {
        let nominal = context.robots()[id].agent.speed;
        self.0
            .get(id)
            .map_or(nominal, |it| it.speed)
            .max(SLOWEST * nominal)
    }

    pub fn of(&self, context: &Context, id: RobotId) -> Pace {
        let (robot, now) = (&context.robots()[id], context.now());
        let start = match robot.state {
            State::Driving { headway_at, .. } => {
                let since_start = self
                    .0
                    .get(id)
                    .map_or(0.0, |it| (now - it.stood_at).as_secs_f64());
                // A robot that has stood for a while is likely to stand as long again.
                let delay = match SETTING_OFF - since_start {
                    ..0.0 => ((now - headway_at).as_secs_f64() - SETTING_OFF).max(0.0),
                    left => left,
                };
                Timing::under_way(delay, 0.0)
            }
            _ => Timing::standing(0.0),
        };
        let motion = Motion {
            speed: self.speed(context, id),
            extends: robot.agent.extends,
        };
        Pace { motion, start }
    }
}
