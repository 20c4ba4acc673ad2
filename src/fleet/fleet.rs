//! Routes each event to the part that it concerns. It holds no policy of its own.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::cables::CableStatus;
use super::context::Context;
use super::dispatch::{self, Places, review};
use super::events::{Call, Caller, Effect, Event, Memory, Recollection};
use super::flow::Flow;
use super::goals::Destination;
use super::inbox::{Inbox, NOBODY};
use super::jobs::JobResult;
use super::note::Note;
use super::planning::{Verdicts, homes};
use super::policy::Policy;
use super::protocol::{Ids, Stage, Time};
use super::record::{Record, recall, remember};
use super::robot::{RobotId, TRACE_TIME, finite};
use super::settings::{Approval, Release, Settings};
use super::status::{GoalStatus, Picture, Status};
use super::supervision::Supervisor;
use super::together::Together;
use crate::world::{Point, Pose, Site};

/// After this long a pose or a report stands in for a tick, which is late on a clock that runs fast.
const LONGEST_LULL: Duration = Duration::from_millis(75);

/// A fleet's coordinator, as a state machine: events and the time go in, and effects come out.
///
/// It runs no search, writes no file and sends no message itself. Its caller must
/// - carry out the effects of each call, in their order;
/// - answer each [`Effect::Run`] and [`Effect::Persist`] with one event;
/// - send [`Event::Tick`] several times a second;
/// - write its [`memory`](Self::memory) once more before it exits.
pub struct Fleet {
    context: Context,
    policy: Box<dyn Policy>,
    places: Places,
    inbox: Inbox,
    verdicts: Verdicts,
    record: Record,
    keeps_record: bool,
    advanced_at: Time,
}

impl Fleet {
    /// Its first effects hold every robot, since an earlier planner may have left some driving.
    pub fn new(settings: Settings, recollection: &Recollection, wall_clock: SystemTime) -> Self {
        let id_ceiling = match recollection {
            Recollection::NoRecord => 0,
            Recollection::Whole(it) | Recollection::Doubtful(it, _) => it.id_ceiling,
        };
        let (ids, release) = (Ids::new(wall_clock, id_ceiling), settings.release);
        let mut fleet = Self {
            context: Context::default(),
            policy: match release {
                Release::Together => Box::new(Together::default()),
                Release::Flow => Box::new(Flow::default()),
            },
            places: Places::default(),
            inbox: Inbox::default(),
            verdicts: Verdicts::default(),
            record: Record::default(),
            advanced_at: Time::ZERO,
            keeps_record: *recollection != Recollection::NoRecord,
        };
        fleet.context.supervisor = Supervisor::new(ids, release == Release::Flow);
        if let Recollection::Whole(it) | Recollection::Doubtful(it, _) = recollection {
            fleet.context.switches.zones.clone_from(&it.zones);
        }
        fleet.configure(settings);
        recall(&mut fleet.context, recollection);
        fleet
    }

    pub fn handle(&mut self, now: Time, event: Event) -> Vec<Effect> {
        self.context.supervisor.set_time(now);
        let is_tick = matches!(event, Event::Tick);
        let mut has_news = !is_tick && !matches!(event, Event::Pose { .. } | Event::Report { .. });
        for event in self.inbox.admit(event) {
            self.note_review();
            self.take_in(event);
            has_news |= self.pass_on_incidents();
        }
        self.advance(is_tick || has_news || now >= self.advanced_at + LONGEST_LULL);
        while self.pass_on_incidents() {
            self.advance(true);
        }
        let (context, policy) = (&mut self.context, &self.policy);
        self.verdicts.answer(context, |it| policy.is_planning(it));

        let orders = context.supervisor.take_orders();
        let notices = std::mem::take(&mut context.notices.effects);
        has_news |= context.supervisor.take_cable_news();
        if self.keeps_record && (has_news || !orders.is_empty() || !notices.is_empty()) {
            self.record.update(remember(context));
        }
        self.record.effects(context.now(), orders, notices)
    }

    pub fn status(&self) -> Status {
        let mut status = Status::of(&self.context, &self.policy.outlook(&self.context));
        if self.record.withholds_drives() {
            status.add_remark("tethered robots stand until their cables can be recorded");
        }
        status
    }

    /// The status with all its geometry, which takes far longer to gather.
    pub fn picture(&self) -> Picture {
        let outlook = self.policy.outlook(&self.context);
        Picture::of(&self.context, &outlook, self.status())
    }

    /// The newest goal of each member that has had one.
    pub fn goals(&self) -> Vec<GoalStatus> {
        let members = self.context.robots().members();
        Vec::from_iter(members.filter_map(|(id, _)| GoalStatus::of(&self.context, id)))
    }

    pub fn goal(&self, robot: &str) -> Option<GoalStatus> {
        GoalStatus::of(&self.context, self.context.robots().find(robot)?)
    }

    pub fn memory(&self) -> Memory {
        remember(&self.context)
    }

    /// The rules in force, with the operator's switches.
    pub fn site(&self) -> &Arc<Site> {
        &self.context.settings().mission.site
    }

    pub fn has_executors(&self) -> bool {
        self.context.has_executors()
    }

    /// Each cable that is followed or in doubt.
    pub fn cables(&self) -> Vec<CableStatus> {
        self.context.gate().cables.statuses()
    }

    /// Whether the robot is in `agents`, or has left them and may still move.
    pub fn knows(&self, robot: &str) -> bool {
        self.context.robots().find(robot).is_some()
    }

    /// For each robot whose pose is known, the discs in which a live map may show it. Such a map is
    /// never quite up to date, so they cover the last seconds of its way.
    pub fn footprints(&self) -> Vec<Vec<(Point, f64)>> {
        let since = self.context.now().saturating_sub(TRACE_TIME);
        let footprints = self.context.robots().all().map(|(_, robot)| {
            let radius = robot.agent.radius;
            let way = robot.localisation.trace.way_since(since, radius / 4.0);
            Vec::from_iter(way.into_iter().map(|centre| (centre, radius)))
        });
        footprints.filter(|discs| !discs.is_empty()).collect()
    }

    fn take_in(&mut self, event: Event) {
        let (now, supervisor) = (self.context.now(), &mut self.context.supervisor);
        match event {
            Event::Tick => supervisor.tick(),
            Event::Configure(settings) => {
                if settings.mission.site != self.context.switches.given {
                    self.context.notices.note(Note::RulesChanged);
                }
                self.configure(settings);
            }
            Event::Map(Ok(map)) => {
                supervisor.set_map(map);
                self.context.notices.map_problem = None;
                self.pass_on_incidents();
                self.policy.map_changed(&mut self.context);
            }
            Event::Map(Err(reason)) => {
                self.context.notices.map_problem = Some(reason.clone());
                self.context.notices.refuse(reason);
            }
            Event::Pose { robot, pose, age } => supervisor.hear_pose(&robot, pose, age),
            Event::Report { robot, report } => supervisor.hear_report(&robot, report),
            Event::Goal { robot, goal } => drop(self.take_goal(&robot, goal, false)),
            Event::Goals(caller, goals) => {
                let take =
                    |(name, goal): (String, _)| (name.clone(), self.take_goal(&name, goal, true));
                let goals = goals.into_iter().map(take).collect();
                self.verdicts.add(caller, now, goals);
            }
            Event::Call(caller, call) => {
                let outcome = self.take_call(caller, call).transpose();
                outcome.into_iter().for_each(|it| self.reply(caller, it));
            }
            Event::Done(JobResult::Routed(result)) => self.policy.routed(&mut self.context, result),
            Event::Done(JobResult::PlacesFound(result)) => {
                self.places
                    .found(&mut self.context, &mut *self.policy, result)
            }
            Event::Done(JobResult::Searched(result)) => {
                self.policy.searched(&mut self.context, result)
            }
            Event::Persisted(outcome) => self.record.persisted(now, outcome),
            Event::MapPending(_) | Event::MapPrepared(_) => {}
        }
    }

    fn configure(&mut self, settings: Settings) {
        let former = self.context.settings().clone();
        if former.approval == Approval::None {
            review::note_approval(&mut self.context, None);
        }
        (self.context.notices.dropped).take_if(|_| settings.approval == Approval::None);
        self.context.configure(settings);
        self.pass_on_incidents();
        let imposed = self.site().imposed_since(&former.mission.site);
        if imposed.restricts() {
            self.policy.rules_imposed(&mut self.context, &imposed);
        }
        self.policy.reconfigured(&mut self.context, &former);
        self.context.note_if_mask_has_come();
    }

    /// Says whether there were any.
    fn pass_on_incidents(&mut self) -> bool {
        let incidents = self.context.take_incidents();
        for (id, incident) in &incidents {
            self.policy.incident(&mut self.context, *id, incident);
        }
        !incidents.is_empty()
    }

    /// Returns the goal's id, or why it was refused.
    fn take_goal(
        &mut self,
        name: &str,
        goal: Result<Pose, String>,
        has_caller: bool,
    ) -> Result<u64, String> {
        let id = self.context.robots().find_member(name)?;
        match goal.and_then(|goal| finite(goal, "goal")) {
            Ok(goal) => {
                let goal_id = self.give_goal(id, goal);
                self.context.goals[id].has_caller = has_caller;
                Ok(goal_id)
            }
            Err(cause) => {
                dispatch::give_unreadable(&mut self.context, id, &cause);
                Err(self.context.blame(id, cause))
            }
        }
    }

    fn give_goal(&mut self, id: RobotId, goal: Pose) -> u64 {
        dispatch::give(&mut self.context, &mut *self.policy, id, goal)
    }

    /// Plans and releases whatever is due.
    fn advance(&mut self, has_news: bool) {
        self.note_review();
        if has_news {
            self.advanced_at = self.context.now();
            dispatch::advance(&mut self.context, &mut *self.policy, &mut self.places);
        }
        self.policy.advance(&mut self.context, has_news);
    }

    fn note_review(&mut self) {
        self.context.is_held_for_review =
            self.context.settings().hold_for_review && self.policy.is_under_review(&self.context);
    }

    /// `None` if the policy will reply.
    fn take_call(&mut self, caller: Caller, call: Call) -> Result<Option<Note>, String> {
        let context = &mut self.context;
        Ok(Some(match call {
            Call::Replan => {
                context
                    .destinations
                    .values_mut()
                    .for_each(Destination::request);
                context.supervisor.retry_now();
                self.pass_on_incidents();
                self.policy.replan(&mut self.context, caller);
                return Ok(None);
            }
            Call::Home => {
                for (id, home) in homes(context)? {
                    self.give_goal(id, home.into());
                }
                return self.take_call(caller, Call::Replan);
            }
            Call::Pause => {
                context.supervisor.set_paused(true);
                (context.awaited_mask.iter_mut()).for_each(|it| it.has_other_pause = true);
                Note::Paused
            }
            Call::Resume => {
                context.supervisor.set_paused(false);
                (context.notices.pause_cause, context.awaited_mask) = (None, None);
                Note::Resumed
            }
            Call::Cancel => {
                context.stop_all();
                (context.robots().ids().into_iter()).for_each(|id| dispatch::cancel(context, id));
                (context.notices.fault, context.notices.failure) = (None, None);
                context.notices.dropped = None;
                context.notices.emit(Effect::Withdraw);
                self.policy.cancelled(context);
                Note::Cancelled
            }
            Call::CancelRobot(robot) => {
                let id = context.robots().find_member(&robot)?;
                context.stop(id);
                dispatch::cancel(context, id);
                self.policy.itinerary_cut(context, id);
                Note::GoalCancelled { robot }
            }
            Call::Approve(stage @ Stage { plan_id, segment }) => {
                self.policy.approve(context, stage)?;
                review::note_approval(context, Some(plan_id));
                context.notices.dropped = None;
                let scope = context.settings().approval_scope();
                Note::Approved {
                    plan_id,
                    segment,
                    scope,
                }
            }
            Call::Reject(stage @ Stage { plan_id, .. }) => {
                let cancelled = self.policy.reject(context, stage)?;
                dispatch::cancel_parking(context);
                context.notices.dropped = None;
                let robots = context.robots().names(|id, _| cancelled.contains(&id));
                Note::Rejected { plan_id, robots }
            }
            Call::SetZone { name, is_active } => {
                context.switches.switch(&name, is_active)?;
                let mut settings = context.settings().clone();
                settings.mission.site = context.switches.given.clone();
                self.configure(settings);
                Note::ZoneSwitched {
                    zone: name,
                    active: is_active,
                }
            }
            Call::StateCable { robot, via, over } => {
                let id = context.robots().find_member(&robot)?;
                context.supervisor.state_cable(id, via, over)?;
                Note::CableStated { robot }
            }
        }))
    }

    fn reply(&mut self, caller: Caller, outcome: Result<Note, String>) {
        let (notices, reply) = (&mut self.context.notices, outcome.clone());
        outcome.into_iter().for_each(|note| notices.note(note));
        if caller != NOBODY {
            notices.emit(Effect::Reply(caller, reply.map(|note| note.to_string())));
        }
    }
}
