//! What goes into the state machine, and what comes out.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::cables::RememberedCable;
use super::gate::Order;
use super::jobs::{Job, JobResult};
use super::note::Note;
use super::protocol::{Report, Stage};
use super::settings::Settings;
use crate::basics::{bug_report, catch_panic};
use crate::world::{Cables, Map, MetricPlan, Mission, Point, Polyline, Pose, add_tracks, validate};

/// Tells the callers of services apart, so that each gets its own [`Effect::Reply`].
pub type Caller = u64;

/// Something that has happened. An event that names an unknown robot is ignored.
#[derive(Clone)]
pub enum Event {
    /// Time has passed. Timeouts are as exact as ticks are frequent.
    Tick,
    Configure(Settings),
    /// A map that differs from the last, or why the newest cannot be read.
    Map(Result<Arc<Map>, String>),
    /// The map with this number has arrived, and is being prepared. Calls to plan wait for it.
    MapPending(u64),
    /// Every map up to this number has been handed over, or has turned out to change nothing.
    MapPrepared(u64),
    /// A pose in the map frame that was measured `age` ago, or why the newest cannot be read.
    Pose {
        robot: String,
        pose: Result<Pose, String>,
        age: Duration,
    },
    /// A goal in the map frame, or why the newest cannot be read.
    Goal {
        robot: String,
        goal: Result<Pose, String>,
    },
    Report {
        robot: String,
        report: Report,
    },
    /// Each call gets exactly one reply.
    Call(Caller, Call),
    /// Several goals at once. They get exactly one [`Effect::Verdicts`].
    Goals(Caller, Vec<(String, Result<Pose, String>)>),
    /// The end of a running [`Job`], however it came about.
    Done(JobResult),
    /// The end of the running [`Effect::Persist`].
    Persisted(WriteOutcome),
}

/// A supervisor's request.
#[derive(Clone, Debug, PartialEq)]
pub enum Call {
    Replan,
    Pause,
    Resume,
    Cancel,
    /// Stops one robot and drops its goal.
    CancelRobot(String),
    /// Sends every tethered robot to where its cable is wound in.
    Home,
    Approve(Stage),
    /// Drops what awaits approval, and cancels the goals that were new in it.
    Reject(Stage),
    /// Switches a zone of the site on or off.
    SetZone {
        name: String,
        is_active: bool,
    },
    /// An operator says how a robot's cable lies now.
    StateCable {
        robot: String,
        via: Vec<Point>,
        over: Vec<String>,
    },
}

impl Call {
    /// Whether it must see a map that arrived before it.
    pub fn needs_map(&self) -> bool {
        matches!(self, Self::Replan | Self::Home | Self::StateCable { .. })
    }
}

/// Something for the node to do, in the order given.
pub enum Effect {
    /// Only the gate can make one.
    Command(Order),
    /// Answer with [`Event::Done`].
    Run(Job),
    /// Publish and record a new plan.
    Publish(IssuedPlan),
    /// Under flow: validate what remains to be driven, and publish it.
    PublishRemainder(Remainder),
    /// The plan was cancelled, or given up with none in its place: show none.
    Withdraw,
    /// The newest plan was rejected: show the one with this id again, which is still being driven.
    Reinstate(u64),
    Reply(Caller, Result<String, String>),
    /// What has become of each of the [`Event::Goals`], in their order.
    Verdicts(Caller, Vec<Verdict>),
    /// Keep this for the planner's next start, and answer with [`Event::Persisted`].
    Persist(Memory),
    /// Log this, and add it to the audit trail.
    Note(Note),
}

/// What has become of a goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Planned,
    /// It is kept, and tried again when something changes.
    Pending(String),
    Refused(String),
}

/// A plan that has yet to pass the validator, which takes too long for the state machine.
#[derive(Clone)]
pub struct Remainder {
    pub(super) unchecked: IssuedPlan,
    pub(super) mission: Mission,
    /// Whether it differs from the last by more than the robots' progress, and is worth recording.
    pub has_new_routes: bool,
}

impl Remainder {
    /// The error is a bug report.
    pub fn validate(mut self) -> Result<IssuedPlan, String> {
        let id = self.unchecked.id;
        catch_panic(|| self.check())?
            .map_err(|fault| bug_report(format!("plan {id} failed validation: {fault}")))?;
        Ok(self.unchecked)
    }

    fn check(&mut self) -> Result<(), String> {
        let IssuedPlan { plan, map, .. } = &mut self.unchecked;
        let pieces: Vec<_> = plan.routes.iter().map(|it| it.pieces.as_slice()).collect();
        validate(map, &self.mission, &pieces).map_err(|it| it.to_string())?;
        if self.mission.has_tethers() {
            let cables = Cables::of_mission(map, &self.mission);
            let cables = cables.map_err(|(robot, error)| format!("{robot}: {error}"))?;
            add_tracks(map, cables, &mut Arc::make_mut(plan).routes);
        }
        Ok(())
    }
}

/// A plan with its id, and the map that it was made on.
#[derive(Clone)]
pub struct IssuedPlan {
    pub id: u64,
    pub plan: Arc<MetricPlan>,
    pub map: Arc<Map>,
    /// Under flow, one for each route. Otherwise each piece begins with its segment.
    pub timelines: Vec<Timeline>,
}

/// When one robot would drive, if all kept to their nominal speeds.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline {
    pub speed: f64,
    /// Each part of its route that it drives without a wait, after the seconds until it sets off.
    pub runs: Vec<(f64, Polyline)>,
}

/// What outlives a planner.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Memory {
    /// Above every id given out so far.
    pub id_ceiling: u64,
    pub paused: bool,
    /// Each robot's newest goal, until it is reached.
    pub goals: BTreeMap<String, Pose>,
    /// Where a robot goes while its newest goal cannot be planned.
    pub fallbacks: BTreeMap<String, Pose>,
    /// The pinned robots, and where they stand if that is known.
    pub pinned: BTreeMap<String, Option<Pose>>,
    pub cables: BTreeMap<String, RememberedCable>,
    /// The zones that an operator has switched against the site file, and whether each is active.
    pub zones: BTreeMap<String, bool>,
    /// Whether a keep-out mask is in force, or is awaited.
    pub has_keepout: bool,
}

/// What a planner finds of its predecessor's [`Memory`].
#[derive(Clone, Debug, PartialEq)]
pub enum Recollection {
    /// No record is kept.
    NoRecord,
    Whole(Memory),
    /// As much as could be read, and why the rest is missing or out of date.
    Doubtful(Memory, String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteOutcome {
    Written,
    /// The write failed, but no later planner will trust what is on the disk.
    MarkedOutdated,
    Failed,
}
