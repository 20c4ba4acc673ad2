//! Robots that share two stations, work there for a moment, and then go to a station of their own.

use super::faults::send_goal;
use super::history::{ask_if_need_be, run_until};
use super::referee::{Violation, require};
use super::simulator::{STEP, Simulator};
use crate::fleet::protocol::Time;
use crate::fleet::{Call, GoalState};
use crate::world::Point;

struct Shuttle {
    index: usize,
    /// The next is last.
    goals: Vec<Point>,
    /// While it works: until when, and how many pieces it had been sent.
    work: Option<(Time, usize)>,
}

/// Every goal must be reached. The shared stations are ones that the faults have left as goals.
pub fn run(sim: &mut Simulator) -> Result<(), Violation> {
    let mut stations = sim.site.stations.clone();
    sim.rng.shuffle(&mut stations);
    stations.sort_by_key(|&station| sim.robots.iter().all(|it| it.goal != Some(station)));
    let (shared, own) = stations.split_at(2);
    let mut shuttles = Vec::new();
    for (index, &home) in sim.members().into_iter().zip(own) {
        let mut goals = vec![home, shared[0], shared[1]];
        sim.rng.shuffle(&mut goals[1..]);
        goals.extend(
            sim.robots[index]
                .goal
                .filter(|it| shared.contains(it) && *it != goals[2]),
        );
        send_goal(sim, index, goals[goals.len() - 1])?;
        shuttles.push(Shuttle {
            index,
            goals,
            work: None,
        });
    }
    sim.call(Call::Resume)?;
    ask_if_need_be(sim)?;
    while shuttles.iter().any(|it| it.goals.len() > 1) {
        let is_due = |sim: &Simulator| shuttles.iter().any(|it| it.is_due(sim));
        run_until(sim, is_due, Violation::NeverArrived)?;
        shuttles.iter_mut().try_for_each(|it| it.go_on(sim))?;
    }
    Ok(())
}

impl Shuttle {
    fn is_due(&self, sim: &Simulator) -> bool {
        let (robot, name) = (&sim.robots[self.index], self.index.to_string());
        let is_told = || {
            (sim.fleet.goals().iter()).any(|it| it.name == name && it.state == GoalState::Reached)
        };
        match (self.work, &self.goals[..]) {
            (Some((until, _)), _) => sim.now >= until,
            (None, [_, .., goal]) => sim.rules.is_at(robot, *goal) && is_told(),
            _ => false,
        }
    }

    fn go_on(&mut self, sim: &mut Simulator) -> Result<(), Violation> {
        if !self.is_due(sim) {
            return Ok(());
        }
        let released = &sim.robots[self.index].released;
        let Some((_, pieces)) = self.work.take() else {
            self.work = Some((sim.now + STEP * sim.rng.u32(..15), released.len()));
            return Ok(());
        };
        let was_moved = released[pieces..].iter().any(|it| !it.path.is_point());
        require(
            !was_moved || sim.settings.stay_at_goal.as_secs() < 60,
            "a working robot is never moved",
        )?;
        self.goals.pop();
        send_goal(sim, self.index, self.goals[self.goals.len() - 1])?;
        ask_if_need_be(sim)
    }
}
