//! One robot's topics, and its messages as the fleet's events.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;
use r2r::xg_cbs::msg;

use super::covariance::CovarianceWatch;
use super::navigation::{self, Navigator, Order};
use super::services::{Request, Responder};
use super::{Input, Inputs, goal_input};
use crate::fleet::{self, Call, Command, Event, GoalStatus};
use crate::ros::clock::Clock;
use crate::ros::frames::{FrameError, Frames};
use crate::ros::history::Arrival;
use crate::ros::node::{BEST_EFFORT, Error, LATCHED, Node, Publisher};
use crate::ros::pose_input::{Measurement, PoseInput, PoseSource};
use crate::ros::protocol;

/// How long a goal waits for its transform, which travels on another topic.
const TRANSFORM_PATIENCE: Duration = Duration::from_secs(1);

/// What it takes to connect a robot.
#[derive(Clone)]
pub struct Wiring {
    pub frames: Frames,
    pub source: PoseSource,
    pub navigate_actions: bool,
    pub inputs: Inputs,
}

impl Wiring {
    pub fn connect(
        &self,
        node: &mut Node,
        names: Vec<Arc<str>>,
    ) -> Result<BTreeMap<Arc<str>, RobotTopics>, Error> {
        let connect = |name| Ok((Arc::clone(&name), RobotTopics::new(node, self, name)?));
        names.into_iter().map(connect).collect()
    }
}

pub struct RobotTopics {
    pub navigator: Option<Navigator>,
    name: Arc<str>,
    frames: Frames,
    clock: Clock,
    commands: Publisher<msg::Command>,
    paths: Publisher<Path>,
    poses: PoseInput,
    covariance: CovarianceWatch,
    /// `None` while the fleet does not know the robot.
    base_frame: Option<String>,
    /// The last that the fleet was told.
    measurement: Option<Measurement>,
    /// A goal that the fleet has yet to be told, and when it arrived.
    unread_goal: Option<(PoseStamped, Instant)>,
}

impl RobotTopics {
    fn new(node: &mut Node, wiring: &Wiring, name: Arc<str>) -> Result<Self, Error> {
        let Wiring {
            frames,
            source,
            navigate_actions,
            inputs,
        } = wiring;
        let prefix = format!("{name}/");
        let [posed, tasked, reporting] = [(); 3].map(|()| Arc::clone(&name));
        let on_pose = inputs.passing(move |()| Input::Pose(Arc::clone(&posed)));
        let on_goal = inputs.passing(move |goal| Input::Goal(Arc::clone(&tasked), goal));
        let on_progress = inputs.passing(move |it| Input::Progress(Arc::clone(&reporting), it));
        goal_input::subscribe(node, &format!("{prefix}goal"), on_goal)?;
        node.subscribe(&format!("{prefix}progress"), BEST_EFFORT, on_progress)?;
        let cancel = Call::CancelRobot(name.to_string());
        let on_cancel =
            move |it| Input::Request(Request::Call(cancel.clone(), Responder::Trigger(it)));
        node.serve(&format!("{prefix}cancel"), inputs.passing(on_cancel))?;
        let (navigating, sender) = (Arc::clone(&name), inputs.clone());
        let on_navigation = move |it| sender.send(Input::Navigation(Arc::clone(&navigating), it));
        let navigator = navigate_actions.then(|| Navigator::new(node, &name, on_navigation));
        Ok(Self {
            navigator: navigator.transpose()?,
            commands: node.publisher(&format!("{prefix}command"), LATCHED)?,
            paths: node.publisher(&format!("{prefix}path"), LATCHED)?,
            poses: PoseInput::new(node, frames, &name, &prefix, *source, move || on_pose(()))?,
            covariance: CovarianceWatch::new(node, &name, *source)?,
            frames: frames.clone(),
            clock: node.clock(),
            base_frame: None,
            measurement: None,
            unread_goal: None,
            name,
        })
    }

    /// The fleet forgets a robot that leaves, and must be told its pose again if it comes back.
    pub fn enrol(&mut self, base_frame: Option<String>, settings: &fleet::Settings) {
        self.frames.enrol(&self.name, base_frame.as_deref());
        let allowance = settings.mission.margin - settings.stray_tolerance;
        (self.covariance).allow(base_frame.is_some().then_some(allowance));
        self.base_frame = base_frame;
        if self.base_frame.is_none() {
            self.measurement = None;
            self.forget_goal();
        }
    }

    pub fn is_enrolled(&self) -> bool {
        self.base_frame.is_some()
    }

    pub fn command(&self, header: Header, command: &Command) {
        self.commands.publish(&protocol::command(header, command));
    }

    pub fn paths(&self) -> Publisher<Path> {
        self.paths.clone()
    }

    /// The robot's pose, if there is news of it.
    pub fn read_pose(&mut self, frame: &str) -> Option<Event> {
        let newest = self
            .poses
            .read(frame, self.base_frame.as_ref()?)
            .filter(|it| self.measurement.as_ref() != Some(it))?;
        let measurement = self.measurement.insert(newest);
        Some(Event::Pose {
            robot: self.name.to_string(),
            pose: measurement
                .pose
                .clone()
                .map_err(|error| format!("its pose {error}")),
            age: measurement.age(self.clock.elapsed()),
        })
    }

    pub fn receive_goal(&mut self, goal: PoseStamped) {
        self.unread_goal = self.base_frame.is_some().then(|| (goal, Instant::now()));
    }

    pub fn forget_goal(&mut self) {
        self.unread_goal = None;
    }

    /// The newest goal, once. One that lacks its transform waits a moment, unless `at_once`.
    pub fn read_goal(&mut self, frame: &str, at_once: bool) -> Option<Event> {
        let (message, arrived) = self.unread_goal.as_ref()?;
        let goal = self
            .frames
            .locate(&self.name, &message.header.frame_id, &message.pose, frame);
        let may_wait = !at_once && arrived.elapsed() < TRANSFORM_PATIENCE;
        if may_wait && matches!(goal, Err(FrameError::NoTransform { .. })) {
            return None;
        }
        self.unread_goal = None;
        Some(Event::Goal {
            robot: self.name.to_string(),
            goal: goal
                .map(|goal| goal.pose)
                .map_err(|error| format!("its goal {error}")),
        })
    }

    pub fn navigate(
        &mut self,
        request: navigation::Request,
        status: Option<&GoalStatus>,
        frame: &str,
    ) -> Option<Order> {
        let locate = |it: &PoseStamped| {
            let located = (self.frames).locate(&self.name, &it.header.frame_id, &it.pose, frame);
            (located.map(|it| it.pose)).map_err(|error| format!("{}: its goal {error}", self.name))
        };
        self.navigator.as_mut()?.take(request, status, locate)
    }

    pub fn follow_navigation(
        &mut self,
        status: Option<&GoalStatus>,
        header: &Header,
        timeout: Option<Duration>,
    ) -> Option<Order> {
        let pose = self
            .measurement
            .as_ref()
            .and_then(|it| it.pose.clone().ok());
        self.navigator
            .as_mut()?
            .follow(status, header, pose, timeout)
    }

    /// A pose that is stale or cannot be read is left out, and the fleet goes by the pose source.
    pub fn read_report(
        &self,
        message: &msg::Progress,
        frame: &str,
        stale_after: Duration,
    ) -> Event {
        let header = &message.header;
        let locate = || {
            let arrival = Arrival::new(&header.stamp, &self.clock);
            let located = (self.frames).locate_at(
                &self.name,
                &header.frame_id,
                &message.pose,
                frame,
                arrival.stamp,
            );
            let located = located.ok()?;
            let transforms_age = located.as_of.map(|it| it.age(self.clock.elapsed()));
            let age = arrival.lag().max(transforms_age.unwrap_or_default());
            (age <= stale_after).then_some((located.pose, age))
        };
        let pose = message.has_pose.then(locate).flatten();
        Event::Report {
            robot: self.name.to_string(),
            report: protocol::read_report(message, pose),
        }
    }
}
