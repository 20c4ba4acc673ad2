//! Checks the promises that are made to a supervisor.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::geometry::{ROUNDING, gap, lines};
use super::referee::{Violation, require};
use crate::fleet::{Action, Approval, Call, Caller, Command, Effect, Piece, Release, Settings};
use crate::world::MetricPlan;

#[derive(Default)]
pub struct Promises {
    /// The pause that no later call has lifted. Callers are numbered in the order of their calls.
    pub pause: Option<Caller>,
    /// Whether no goal has come since `~/cancel`.
    pub is_cancelled: bool,
    /// Each call that has no reply yet. `None` for `~/set_goals`.
    pub open_calls: HashMap<Caller, Option<Call>>,
    calls: Caller,
    approved: HashSet<(u64, usize)>,
    commands: HashMap<u64, Command>,
    plans: HashMap<u64, Arc<MetricPlan>>,
}

impl Promises {
    pub fn open_call(&mut self, call: Option<Call>) -> Caller {
        self.calls += 1;
        match call {
            Some(Call::Pause) => self.pause = Some(self.calls),
            Some(Call::Cancel) => self.is_cancelled = true,
            Some(Call::Home) | None => self.is_cancelled = false,
            _ => {}
        }
        self.open_calls.insert(self.calls, call);
        self.calls
    }

    pub fn observe(&mut self, effect: &Effect, settings: &Settings) -> Result<(), Violation> {
        match effect {
            Effect::Reply(caller, reply) => self.observe_reply(*caller, reply.is_ok()),
            Effect::Verdicts(caller, _) => self.observe_reply(*caller, true),
            Effect::Publish(issued) => {
                let former = self.plans.insert(issued.id, issued.plan.clone());
                require(former.is_none(), "new plan ids")
            }
            Effect::Command(order) => self.observe_command(order.name(), order.command(), settings),
            _ => Ok(()),
        }
    }

    fn observe_reply(&mut self, caller: Caller, is_success: bool) -> Result<(), Violation> {
        match self.open_calls.remove(&caller) {
            None => return require(false, "one reply for each call"),
            Some(Some(Call::Resume)) => drop(self.pause.take_if(|pause| *pause < caller)),
            Some(Some(Call::Approve(stage))) if is_success => {
                self.approved.insert((stage.plan_id, stage.segment));
            }
            Some(_) => {}
        }
        Ok(())
    }

    fn observe_command(
        &mut self,
        robot: &str,
        command: &Command,
        settings: &Settings,
    ) -> Result<(), Violation> {
        let first = self
            .commands
            .entry(command.id)
            .or_insert_with(|| command.clone());
        require(first == command, "new command ids")?;
        let Action::Drive(piece) = &command.action else {
            return Ok(());
        };
        let is_approved = match settings.approval {
            Approval::None => true,
            Approval::Plan if settings.release == Release::Flow => self.was_shown(robot, piece),
            Approval::Plan => self.approved.contains(&(command.plan_id, 0)),
            Approval::Segment => self.approved.contains(&(command.plan_id, command.segment)),
        };
        require(is_approved, "nothing moves without approval")?;
        require(self.pause.is_none(), "nothing moves in a pause")?;
        require(
            !self.is_cancelled || piece.path.is_point(),
            "nothing moves after a cancel",
        )
    }

    /// Whether every point of the piece lies on a route that an approved plan showed.
    fn was_shown(&self, robot: &str, piece: &Piece) -> bool {
        let plans = self.approved.iter().map(|(id, _)| &self.plans[id]);
        let routes = plans
            .flat_map(|it| &it.routes)
            .filter(|it| it.name == robot);
        let shown: Vec<_> = routes.flat_map(|it| &it.pieces).flat_map(lines).collect();
        let mut points = piece.path.points().iter();
        points.all(|&point| gap(&[[point.into(); 2]], &shown) < ROUNDING)
    }
}
