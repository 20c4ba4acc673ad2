//! One simulated robot and its topics.

use std::ops::Range;
use std::time::Duration;

use r2r::geometry_msgs::msg::PoseStamped;
use r2r::xg_cbs::msg::Progress;

use super::FRAME;
use crate::fleet::{Command, SimulatedRobot};
use crate::ros::clock::Clock;
use crate::ros::node::{Error, LATCHED, Node, Publisher, RELIABLE, Spinner};
use crate::ros::{convert, protocol};
use crate::world::{self, Point, Pose};

/// Shares of the nominal speed. The robot draws one each time that it sets off.
const PACES: Range<f64> = 0.6..1.2;

pub struct SimRobot {
    body: SimulatedRobot,
    /// Until the planner has been told.
    goal: Option<Pose>,
    goal_topic: String,
    pace: f64,
    random: fastrand::Rng,
    clock: Clock,
    last_step: Duration,
    poses: Publisher<PoseStamped>,
    /// None until it may have a goal. An idle latched publisher would make the planner subscribe
    /// for it, and every other publisher warn of that subscription's QoS.
    goals: Option<Publisher<PoseStamped>>,
    reports: Publisher<Progress>,
}

impl SimRobot {
    pub fn new(
        node: &mut Node,
        task: &world::Task,
        acceleration: f64,
        random: fastrand::Rng,
    ) -> Result<Self, Error> {
        let topic = |name| format!("{}/{name}", task.name);
        let goal = task.goal.filter(|_| !task.pinned);
        let goals = goal.map(|_| node.publisher(&topic("goal"), LATCHED));
        Ok(Self {
            body: SimulatedRobot::new(task.start, protocol::boot_id())
                .with_acceleration(acceleration),
            goal,
            goal_topic: topic("goal"),
            pace: 1.0,
            random,
            clock: node.clock(),
            last_step: Duration::ZERO,
            poses: node.publisher(&topic("pose"), RELIABLE)?,
            goals: goals.transpose()?,
            reports: node.publisher(&topic("progress"), RELIABLE)?,
        })
    }

    pub fn obey(&mut self, command: &Command) {
        if self.body.executor.piece().is_none() {
            self.pace = PACES.start + self.random.f64() * (PACES.end - PACES.start);
        }
        self.body.obey(command);
        self.report();
    }

    pub fn step(&mut self, speed_up: f64) {
        let now = self.clock.elapsed();
        self.body
            .advance(now - self.last_step, self.pace * speed_up);
        self.last_step = now;
        self.poses.publish(&self.stamped(self.body.pose));
        self.report();
    }

    /// Where it stands, if it has told its goal and has no piece to drive.
    pub fn idle_at(&self) -> Option<Point> {
        (self.goal.is_none() && self.body.executor.piece().is_none())
            .then_some(self.body.pose.position)
    }

    /// Lets those that began without a goal tell one too.
    pub async fn open_goal_topics(robots: &mut [Self], spinner: &Spinner) -> Result<(), Error> {
        let lacking = Vec::from_iter(robots.iter_mut().filter(|it| it.goals.is_none()));
        if lacking.is_empty() {
            return Ok(());
        }
        let topics = Vec::from_iter(lacking.iter().map(|it| it.goal_topic.clone()));
        let open = move |node: &mut Node| {
            topics
                .iter()
                .map(|it| node.publisher(it, LATCHED))
                .collect()
        };
        let publishers: Vec<_> = spinner.wire(open).await?;
        for (robot, publisher) in lacking.into_iter().zip(publishers) {
            robot.goals = Some(publisher);
        }
        Ok(())
    }

    pub fn set_goal(&mut self, goal: Point) {
        self.goal = Some(goal.into());
    }

    pub fn has_goal_to_tell(&self) -> bool {
        self.goal.is_some()
    }

    pub fn can_tell_goal(&self) -> bool {
        self.has_goal_to_tell() && self.goals.as_ref().is_some_and(Publisher::has_subscribers)
    }

    pub fn tell_goal(&mut self) {
        if let Some(goals) = &self.goals
            && let Some(goal) = self.goal.take_if(|_| goals.has_subscribers())
        {
            let (header, pose) = (self.clock.header(FRAME), convert::goal(goal));
            goals.publish(&PoseStamped { header, pose });
        }
    }

    fn report(&mut self) {
        if let Some(report) = self.body.report(self.clock.elapsed()) {
            self.reports
                .publish(&protocol::report(self.clock.header(FRAME), &report));
        }
    }

    fn stamped(&self, pose: Pose) -> PoseStamped {
        PoseStamped {
            header: self.clock.header(FRAME),
            pose: convert::pose(pose),
        }
    }
}
