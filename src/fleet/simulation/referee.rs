//! Judges a history by what robots and supervisors can see, never by the planner's own books.

use std::collections::{HashMap, HashSet};

use super::history::Verdict;
use super::robot::Robot;
use super::site::MARGIN;
use crate::fleet::{Action, Approval, Call, Caller, Command, Effect};

const ROUNDING: f64 = 2e-3;

/// The invariant: all that robots may drive, and where the others stand, is pairwise clear.
pub fn check_clearance(robots: &[Robot]) -> Result<(), Verdict> {
    let grounds: Vec<_> = robots.iter().map(Robot::ground).collect();
    let room = |robot: usize| robots[robot].radius + MARGIN - robots[robot].pushed;
    for one in 0..robots.len() {
        for other in 0..one {
            let (ours, theirs) = (&grounds[one], &grounds[other]);
            let gaps = ours
                .iter()
                .flat_map(|a| theirs.iter().map(|b| a.distance(b)));
            let gap = gaps.fold(f64::INFINITY, f64::min);
            if gap < room(one) + room(other) - ROUNDING {
                return Err(Verdict::TooClose { one, other, gap });
            }
        }
    }
    Ok(())
}

/// Checks the promises that are made to a supervisor.
#[derive(Default)]
pub struct Referee {
    pub paused: bool,
    pub open_calls: HashMap<Caller, Call>,
    approved: HashSet<(u64, usize)>,
    commands: HashMap<u64, Command>,
    plan_ids: HashSet<u64>,
}

impl Referee {
    pub fn observe(&mut self, effect: &Effect, approval: Approval) -> Result<(), Verdict> {
        let require = |holds: bool, promise| holds.then_some(()).ok_or(Verdict::Broke(promise));
        match effect {
            Effect::Reply(caller, reply) => {
                match self.open_calls.remove(caller) {
                    None => return require(false, "one reply a call"),
                    Some(Call::Pause) => self.paused = true,
                    Some(Call::Resume) => self.paused = false,
                    Some(Call::Approve { plan_id, segment }) if reply.is_ok() => {
                        self.approved.insert((plan_id, segment));
                    }
                    Some(_) => {}
                }
                Ok(())
            }
            Effect::Publish(issued) => require(self.plan_ids.insert(issued.id), "new plan ids"),
            Effect::Command { command, .. } => {
                let first = self.commands.entry(command.id).or_insert(command.clone());
                require(first == command, "new command ids")?;
                let approved = match approval {
                    Approval::None => true,
                    Approval::Plan => self.approved.contains(&(command.plan_id, 0)),
                    Approval::Segment => {
                        self.approved.contains(&(command.plan_id, command.segment))
                    }
                };
                let holds = command.action == Action::Hold;
                require(holds || approved, "nothing moves without approval")?;
                require(holds || !self.paused, "nothing moves in a pause")
            }
            _ => Ok(()),
        }
    }
}
