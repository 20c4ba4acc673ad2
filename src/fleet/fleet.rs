//! Routes each event to the part that it concerns. It holds no policy of its own.

use std::time::SystemTime;

use super::cables::CableStatus;
use super::dispatch::{Context, Dispatcher, Incident, LatestMap, Notices};
use super::events::{Call, Caller, Effect, Event, Memory, Note};
use super::memory::{recall, remember};
use super::planning::GoalBatches;
use super::protocol::{Ids, Stage, Time};
use super::release::{Flow, Policy, Together};
use super::robot::{Goal, finite};
use super::settings::{Release, Settings};
use super::status::{Picture, Status};
use super::traffic::RobotId;
use crate::world::{Point, Pose};

/// A fleet's supervisor, as a state machine: events and the time go in, and effects come out.
///
/// It reads no clock, runs no search and sends no message itself. Its caller must
/// - carry out the effects of each call, in their order;
/// - answer each [`Effect::Search`] with one [`Event::Searched`], even after cancelling it;
/// - answer each [`Effect::Route`] with one [`Event::Routed`];
/// - send [`Event::Tick`] several times a second.
pub struct Fleet {
    context: Context,
    policy: Box<dyn Policy>,
    goal_batches: GoalBatches,
    remembered: Memory,
}

impl Fleet {
    /// Its first effects hold every robot, since an earlier planner may have left some driving.
    pub fn new(settings: Settings, memory: Memory, wall_clock: SystemTime) -> Self {
        let mut fleet = Self {
            context: Context {
                dispatcher: Dispatcher::new(Ids::new(wall_clock, memory.id_ceiling)),
                map: LatestMap::default(),
                notices: Notices::default(),
            },
            policy: policy(settings.release),

            goal_batches: GoalBatches::default(),
            remembered: memory,
        };
        fleet.configure(settings);
        recall(&mut fleet.context, &fleet.remembered);
        fleet
    }

    pub fn handle(&mut self, now: Time, event: Event) -> Vec<Effect> {
        self.context.dispatcher.set_time(now);
        let is_tick = matches!(event, Event::Tick);
        let is_routine = is_tick || matches!(event, Event::Pose { .. } | Event::Report { .. });
        self.take_in(event);
        let had_incidents = self.pass_on_incidents();
        self.policy
            .advance(&mut self.context, is_tick || !is_routine || had_incidents);
        self.pass_on_incidents();
        self.goal_batches.answer(&mut self.context, |context| {
            self.policy.is_planning(context)
        });

        let mut effects = self.context.notices.take_effects();
        effects.extend(self.context.dispatcher.take_commands());
        if self.context.dispatcher.take_cable_news()
            || !is_routine
            || had_incidents
            || !effects.is_empty()
        {
            let memory = remember(&self.context.dispatcher);
            if memory != self.remembered {
                self.remembered = memory.clone();
                effects.insert(0, Effect::Remember(memory));
            }
        }
        effects
    }

    pub fn status(&self) -> Status {
        Status::of(&self.context, &self.policy.outlook(&self.context))
    }

    /// The status with all its geometry, which takes far longer to gather.
    pub fn picture(&self) -> Picture {
        Picture::of(&self.context, &self.policy.outlook(&self.context))
    }

    /// Whether any robot has ever reported. Until one has, this is a pure planner.
    pub fn has_executors(&self) -> bool {
        self.context.dispatcher.has_executors()
    }

    /// Each cable that is followed or in doubt.
    pub fn cables(&self) -> Vec<CableStatus> {
        self.context.dispatcher.cables().statuses()
    }

    /// Whether the robot is in `agents`, or has left them and may still move.
    pub fn knows(&self, robot: &str) -> bool {
        self.context.dispatcher.robots().find(robot).is_some()
    }

    /// The centre and radius of each robot whose pose is known.
    pub fn footprints(&self) -> Vec<(Point, f64)> {
        let robots = self.context.dispatcher.robots().all();
        robots
            .filter_map(|(_, it)| {
                Some((it.localisation.newest().last()?.position, it.agent().radius))
            })
            .collect()
    }

    fn take_in(&mut self, event: Event) {
        let dispatcher = &mut self.context.dispatcher;
        match event {
            Event::Tick => dispatcher.tick(),
            Event::Configure(settings) => self.configure(settings),
            Event::Map(map) => {
                self.context.map.update(map.clone());
                match map {
                    Ok(map) => {
                        self.context.dispatcher.lay_cables_on(map);
                        self.policy.map_changed(&mut self.context);
                    }
                    Err(reason) => self.context.notices.refuse(reason),
                }
            }
            Event::Pose { robot, pose, age } => {
                if let Some(id) = dispatcher.robots().find(&robot) {
                    dispatcher.hear_pose(id, pose, age);
                }
            }
            Event::Report { robot, report } => {
                if let Some(id) = dispatcher.robots().find(&robot) {
                    dispatcher.hear_report(id, report);
                }
            }
            Event::Goal { robot, goal } => drop(self.take_goal(&robot, goal)),
            Event::Goals(caller, goals) => {
                let now = dispatcher.now();
                let take = |(name, goal): (String, _)| (name.clone(), self.take_goal(&name, goal));
                let goals = goals.into_iter().map(take).collect();
                self.goal_batches.add(caller, now, goals);
            }
            Event::CancelRobot(caller, name) => {
                let outcome = match dispatcher.robots().find_member(&name) {
                    Some(id) => Ok(self.cancel_robot(id, name)),
                    None => Err(format!("{name}: it is not in agents")),
                };
                self.reply(caller, outcome);
            }
            Event::StateCable {
                caller,
                robot,
                via,
                over,
            } => {
                let outcome = match dispatcher.robots().find_member(&robot) {
                    Some(id) => dispatcher.state_cable(id, via, over),
                    None => Err(format!("{robot}: it is not in agents")),
                };
                self.reply(caller, outcome.map(|()| Note::CableStated { robot }));
            }
            Event::Call(caller, call) => self.take_call(caller, call),
            Event::Routed(result) => self.policy.routed(&mut self.context, result),
            Event::Searched(result) => self.policy.searched(&mut self.context, result),
        }
    }

    /// Says whether there were any.
    fn pass_on_incidents(&mut self) -> bool {
        let mut any = false;
        while let Some((id, incident)) = self.context.dispatcher.next_incident() {
            let robots = self.context.dispatcher.robots();
            if incident == Incident::Rejoined && !robots[id].is_obstacle() {
                let robot = robots[id].name().to_owned();
                self.context.notices.note(Note::Rejoined { robot });
            }
            self.policy.incident(&mut self.context, id, incident);
            any = true;
        }
        any
    }

    fn configure(&mut self, settings: Settings) {
        let former = self.context.dispatcher.settings().clone();
        self.context.dispatcher.configure(settings);
        self.policy.reconfigured(&mut self.context, &former);
    }

    /// Returns the goal as it was taken in.
    fn take_goal(&mut self, name: &str, goal: Result<Pose, String>) -> Result<Pose, String> {
        let goal = goal.and_then(|goal| finite(goal, "goal"));
        let dispatcher = &mut self.context.dispatcher;
        match (dispatcher.robots().find_member(name), &goal) {
            (None, _) => {}
            (Some(id), Ok(goal)) => self.give_goal(id, *goal),
            (Some(id), Err(cause)) => {
                let reason = format!("{name}: {cause}");
                dispatcher.goal_mut(id).give_unreadable(reason.clone());
                self.context.notices.refuse(reason);
            }
        }
        goal
    }

    fn give_goal(&mut self, id: RobotId, goal: Pose) {
        if self.context.dispatcher.give_goal(id, goal) {
            self.policy.goal_changed(&mut self.context, id);
        }
    }

    fn take_call(&mut self, caller: Caller, call: Call) {
        let dispatcher = &mut self.context.dispatcher;
        let outcome = match call {
            Call::Replan => {
                dispatcher.request_goals();
                return self.policy.replan(&mut self.context, caller);
            }
            Call::Home => match dispatcher.homes() {
                Ok(homes) => {
                    homes
                        .into_iter()
                        .for_each(|(id, home)| self.give_goal(id, home.into()));
                    return self.take_call(caller, Call::Replan);
                }
                Err(cause) => Err(cause),
            },
            Call::Pause => {
                dispatcher.pause();
                Ok(Note::Paused)
            }
            Call::Resume => {
                dispatcher.resume();
                Ok(Note::Resumed)
            }
            Call::Cancel => Ok(self.cancel()),
            Call::Approve { plan_id, segment } => (self.policy)
                .approve(&self.context, Stage { plan_id, segment })
                .map(|()| Note::Approved { plan_id, segment }),
        };
        self.reply(caller, outcome);
    }

    fn reply(&mut self, caller: Caller, outcome: Result<Note, String>) {
        let reply = outcome.clone().map(|note| note.to_string());
        outcome
            .into_iter()
            .for_each(|note| self.context.notices.note(note));
        self.context.notices.emit(Effect::Reply(caller, reply));
    }

    fn cancel(&mut self) -> Note {
        let Context {
            dispatcher,
            notices,
            ..
        } = &mut self.context;
        dispatcher.stop_all();
        for id in dispatcher.robots().ids() {
            *dispatcher.goal_mut(id) = Goal::default();
        }
        notices.set_fault(None);
        notices.clear_failure();
        notices.withdraw_plan();
        self.policy.cancelled(&mut self.context);
        Note::Cancelled
    }

    fn cancel_robot(&mut self, id: RobotId, robot: String) -> Note {
        self.context.dispatcher.stop(id);
        *self.context.dispatcher.goal_mut(id) = Goal::default();
        self.policy.goal_cancelled(&mut self.context, id);
        Note::GoalCancelled { robot }
    }
}

fn policy(release: Release) -> Box<dyn Policy> {
    match release {
        Release::Together => Box::new(Together::default()),
        Release::Flow => Box::new(Flow::default()),
    }
}
