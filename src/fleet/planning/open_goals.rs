//! Under flow: the goals that have no route yet, and when each is tried next.

use std::time::Duration;

use slotmap::SecondaryMap;

use crate::fleet::dispatch::Dispatcher;
use crate::fleet::protocol::Time;
use crate::fleet::robot::State;
use crate::fleet::traffic::RobotId;
use crate::world::{PlanError, Pose};

/// How long a goal that is pending waits for its next try. It doubles with each.
const FIRST_RETRY_DELAY: Duration = Duration::from_millis(500);
const LONGEST_RETRY_DELAY: Duration = Duration::from_secs(8);

/// What to try next for a goal. Each is dearer than the one before.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Attempt {
    /// Route the robot alone, from the end of its released steps.
    #[default]
    Reroute,
    /// Route it alone, from the end of its itinerary, where it is in nobody's way.
    Extend,
    /// Likewise, over ground that its controller has refused.
    ExtendAnyWay,
    /// The segment search, as if the map were empty.
    Alone,
    /// The segment search, together with these robots.
    Group(Vec<RobotId>),
    /// The segment search, in which every robot may make way.
    Everyone,
}

#[derive(Clone, Default)]
pub struct OpenGoal {
    pub attempt: Attempt,
    /// When the robot was first tried for this goal.
    pub since: Option<Time>,
    pub due: Time,
    /// A robot in its way. The goal is tried again as soon as that one's itinerary has changed.
    pub blocker: Option<(RobotId, Option<u64>)>,
    /// The version of an itinerary that is only a trial. The route follows once that is driven.
    pub trial: Option<u64>,
    /// Until then, the robot keeps to the goal that it had before.
    set_back_until: Option<Time>,
    setbacks: u32,
    /// Without `auto_replan`, a route that a map or a setting has voided is replaced on request.
    needs_request: bool,
}

#[derive(Default)]
pub struct OpenGoals(SecondaryMap<RobotId, OpenGoal>);

impl OpenGoals {
    pub fn get(&self, id: RobotId) -> Option<&OpenGoal> {
        self.0.get(id)
    }

    pub fn entry(&mut self, id: RobotId) -> &mut OpenGoal {
        if !self.0.contains_key(id) {
            self.0.insert(id, OpenGoal::default());
        }
        &mut self.0[id]
    }

    /// Where the robot is to go: its newest goal, or while that is set back, the one before.
    pub fn target(&self, dispatcher: &Dispatcher, id: RobotId) -> Option<Pose> {
        let (goal, open) = (&dispatcher.robots()[id].goal, self.0.get(id));
        let is_set_back = open.is_some_and(|it| it.set_back_until > Some(dispatcher.now()));
        let is_held_back = open.is_some_and(|it| it.needs_request);
        let newest = goal
            .newest()
            .filter(|_| goal.is_due(dispatcher.settings().auto_replan));
        let fallback = goal
            .accepted()
            .filter(|&it| !is_set_back || Some(it) != goal.newest());
        newest
            .filter(|_| !is_set_back)
            .or(fallback)
            .filter(|_| !is_held_back)
    }

    /// The robot's newest goal, while that waits for its next try.
    pub fn pending(&self, dispatcher: &Dispatcher, id: RobotId) -> Option<Pose> {
        let (until, robot) = (self.0.get(id)?.set_back_until?, &dispatcher.robots()[id]);
        let is_pending = dispatcher.now() < until && until < Time::MAX && !robot.is_obstacle();
        robot.goal.newest().filter(|_| is_pending)
    }

    /// The robot's target, if it takes a new route to get there.
    pub fn need(&self, dispatcher: &Dispatcher, id: RobotId) -> Option<Pose> {
        let robot = &dispatcher.robots()[id];
        let target = self.target(dispatcher, id).filter(|_| !robot.is_obstacle());
        target.filter(|&target| robot.goal.needs_plan_for(target))
    }

    /// Of the robots whose next attempt is due and `is_possible`, the one that has waited longest.
    pub fn next(
        &self,
        dispatcher: &Dispatcher,
        is_possible: impl Fn(&Attempt) -> bool,
    ) -> Option<(RobotId, Pose)> {
        let is_due = |open: &OpenGoal| {
            let has_changed =
                |(blocker, version)| dispatcher.schedule().version(blocker) != version;
            open.due <= dispatcher.now() || open.blocker.is_some_and(has_changed)
        };
        let candidates = dispatcher.robots().members().filter_map(|(id, robot)| {
            let (target, open) = (self.need(dispatcher, id)?, self.0.get(id));
            let itinerary = &dispatcher.schedule()[id];
            let is_on_trial = !itinerary.is_empty()
                && open.is_some_and(|it| it.trial == Some(itinerary.version()));
            let is_ready = !is_on_trial
                && matches!(robot.state(), State::Standing | State::Driving { .. })
                && open.map_or(is_possible(&Attempt::default()), |it| {
                    is_due(it) && is_possible(&it.attempt)
                });
            is_ready.then_some((open.map(|it| it.due), robot.goal.given_at(), id, target))
        });
        candidates
            .min_by_key(|&(due, given_at, ..)| (due, given_at))
            .map(|(.., id, target)| (id, target))
    }

    /// Any goal that is pending may have been waiting for this change.
    pub fn goal_changed(&mut self, dispatcher: &Dispatcher, id: RobotId) {
        self.0.remove(id);
        if dispatcher.settings().auto_replan {
            self.reopen(false);
        }
    }

    /// The robot's itinerary has ended, so what was tried from it no longer counts.
    pub fn arrived(&mut self, id: RobotId) {
        if let Some(open) = self.0.get_mut(id) {
            open.try_next(Attempt::default(), Time::ZERO);
        }
    }

    /// The robot has a route to `target`.
    pub fn close(&mut self, dispatcher: &Dispatcher, id: RobotId, target: Pose) {
        match Some(target) == dispatcher.robots()[id].goal.newest() {
            true => drop(self.0.remove(id)),
            false => self.entry(id).restart(Time::ZERO),
        }
    }

    /// No attempt has given a route to `target`. A refused goal waits for a new map or setting.
    pub fn set_back(&mut self, dispatcher: &Dispatcher, id: RobotId, target: Pose) {
        let (goal, now, open) = (
            &dispatcher.robots()[id].goal,
            dispatcher.now(),
            self.entry(id),
        );
        let delay = (FIRST_RETRY_DELAY * (1 << open.setbacks.min(16))).min(LONGEST_RETRY_DELAY);
        open.setbacks = open.setbacks.saturating_add(1);
        if Some(target) == goal.newest() {
            open.set_back_until = Some(if goal.is_rejected_outright() {
                Time::MAX
            } else {
                now + delay
            });
            open.restart(now);
        } else {
            open.restart(now + delay);
        }
    }

    /// Something has changed, so pending goals may now succeed; and with `all`, refused ones too.
    pub fn reopen(&mut self, all: bool) {
        for open in self.0.values_mut() {
            open.set_back_until
                .take_if(|until| all || *until < Time::MAX);
        }
    }

    pub fn wait_for_request(&mut self, id: RobotId) {
        self.entry(id).needs_request = true;
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Why `target` must wait, if it is too near where another robot is to end. Of two goals that
    /// clash, an accepted one prevails, and else the older.
    pub fn clash(&self, dispatcher: &Dispatcher, id: RobotId, target: Pose) -> Option<PlanError> {
        let robots = dispatcher.robots();
        let rank = |id: RobotId, target| {
            (
                robots[id].goal.accepted() != Some(target),
                robots[id].goal.given_at(),
                id,
            )
        };
        robots
            .all()
            // Whether a robot whose own goal is pending will leave is for a search to find out.
            .filter(|&(other, _)| other != id && self.pending(dispatcher, other).is_none())
            .find_map(|(other, robot)| {
                let gap = match (
                    self.need(dispatcher, other),
                    dispatcher.schedule()[other].steps().back(),
                ) {
                    (Some(theirs), _) if rank(other, theirs) > rank(id, target) => return None,
                    (Some(theirs), _) => theirs.position.distance(target.position),
                    (None, Some(last)) => last.leg.to.distance(target.position),
                    (None, None) => dispatcher
                        .reservations()
                        .ground(other)?
                        .distance_to(target.position),
                };
                let needed = dispatcher.reservations().separation(id, other);
                // A robot that is at its goal already has nothing to wait for.
                let is_there = || dispatcher.position(id) == Some(target.position);
                (gap < needed - 1e-6 && !is_there()).then(|| PlanError::GoalsClash {
                    robot: robots[id].name().to_owned(),
                    other: robot.name().to_owned(),
                    gap,
                    needed,
                })
            })
    }
}

impl OpenGoal {
    fn restart(&mut self, due: Time) {
        (self.attempt, self.since, self.due, self.blocker) = (Attempt::default(), None, due, None);
    }

    pub fn try_next(&mut self, attempt: Attempt, due: Time) {
        (self.attempt, self.due) = (attempt, due);
    }
}
