//! One robot as the planner knows it: above all, the ground that it may be on.

use std::time::Duration;

use super::errand::Errand;
use super::link::Link;
use super::locator::{Locator, STALE};
use super::{Action, Agent, Command, Piece, Progress, Settings, Time};
use crate::world::{Point, Polyline, Pose};

/// How far the pose topic may lag behind a report before their disagreement is a fault.
const POSE_LAG: Duration = Duration::from_secs(1);
/// How long after a bare HELD the pose topic is taken to show where the robot stands.
const SETTLING: Duration = Duration::from_millis(500);

pub struct Member {
    pub agent: Agent,
    pub link: Link,
    /// From the pose source and the reports alike.
    pub locator: Locator,
    /// From the pose source alone, against which a reported pose is checked.
    pub topic: Locator,
    pub errand: Errand,
    pub claim: Claim,
    /// The released piece that it has yet to finish.
    pub assignment: Option<Assignment>,
    /// It has carried out its command, and its pose agrees.
    pub settled: bool,
    /// It is out of touch, so its claim is an obstacle and nobody waits for it.
    pub lost: bool,
    /// Claims that it has just left, on which a lagging pose topic may still show it, and until when.
    wake: Vec<(Claim, Time)>,
}

/// Where a robot may be, within the stray tolerance.
#[derive(Clone, Debug, PartialEq)]
pub enum Claim {
    /// Anywhere: it may still act on an earlier planner's command.
    Unknown,
    /// Anywhere: it has left its ground.
    Strayed,
    Along(Polyline),
    At(Point),
}

impl Claim {
    /// How far `position` lies outside.
    pub fn deviation(&self, position: Point) -> f64 {
        match self {
            Self::Unknown | Self::Strayed => 0.0,
            Self::Along(path) => path.distance_to(position),
            Self::At(point) => point.distance(position),
        }
    }
}

#[derive(Clone)]
pub struct Assignment {
    pub plan_id: u64,
    pub segment: usize,
    pub piece: Piece,
}

/// What the fleet must act on.
pub enum Finding {
    Fault(String),
    /// It is known again where a lost robot stands.
    Located,
    /// FAILED confirms nothing, and a robot may stay so until its next command.
    FailedToHold,
}

impl Member {
    pub fn new(agent: Agent) -> Self {
        Self {
            agent,
            link: Link::default(),
            locator: Locator::default(),
            topic: Locator::default(),
            errand: Errand::default(),
            claim: Claim::Unknown,
            assignment: None,
            settled: false,
            lost: false,
            wake: Vec::new(),
        }
    }

    pub fn name(&self) -> &str {
        &self.agent.name
    }

    pub fn order(&mut self, now: Time, command: Command) {
        if let Action::Drive(piece) = &command.action {
            self.claim = Claim::Along(piece.path.clone());
            self.assignment = Some(Assignment {
                plan_id: command.plan_id,
                segment: command.segment,
                piece: piece.clone(),
            });
        }
        self.settled = false;
        self.link.order(now, command);
    }

    /// Nothing is known of a robot that is new or no longer pinned, until it confirms a HOLD.
    pub fn join(&mut self) {
        if let Claim::At(_) = self.claim {
            (self.claim, self.lost) = (Claim::Unknown, false);
        }
    }

    /// Whether plans must go round it.
    pub fn is_obstacle(&self) -> bool {
        self.lost || self.agent.pinned
    }

    fn is_parked(&self) -> bool {
        self.agent.pinned && matches!(self.claim, Claim::Unknown | Claim::At(_))
    }

    /// Whether a release must wait for it.
    pub fn is_awaited(&self) -> bool {
        !(self.settled || self.lost || self.is_parked())
    }

    /// Whether it was told to stop, and nobody knows yet where it will stand.
    pub fn is_stopping(&self) -> bool {
        let moving = matches!(self.claim, Claim::Along(_) | Claim::Strayed);
        moving && self.link.is_holding() && !self.lost
    }

    /// Where its next plan starts, or why that is not known.
    pub fn start(&self, now: Time, settings: &Settings) -> Result<Pose, &str> {
        let measured = match self.locator.last() {
            Some(last) if self.is_obstacle() => last,
            _ => self.locator.current(now, settings.pose_timeout)?,
        };
        let position = match &self.claim {
            Claim::Along(path) if !self.link.is_holding() => path.end(),
            Claim::At(point) => *point,
            _ => measured.position,
        };
        Ok(Pose {
            position,
            ..measured
        })
    }

    /// Where a robot that no release waits for stands.
    pub fn standing_at(&self) -> Option<Point> {
        match self.claim {
            Claim::At(point) => Some(point),
            _ => Some(self.locator.last()?.position),
        }
    }

    /// Whether a pose from the topic merely shows the robot where it was a moment ago.
    pub fn was_at(&self, position: Point, measured_at: Time, tolerance: f64) -> bool {
        let covers = |(claim, until): &(Claim, Time)| {
            measured_at < *until && claim.deviation(position) <= tolerance
        };
        self.wake.iter().any(covers)
    }

    /// Draws the conclusions that its reports, its poses and the time allow.
    pub fn review(&mut self, now: Time, settings: &Settings) -> Option<Finding> {
        if self.agent.pinned && self.take_operators_word(now, settings) {
            return Some(Finding::Located);
        }
        if let Some(cause) = self.out_of_touch(now, settings) {
            let newly = !self.lost && matches!(self.claim, Claim::Along(_) | Claim::At(_));
            if newly && !self.is_parked() {
                self.lost = true;
                return Some(Finding::Fault(cause.into()));
            }
            return None;
        }
        match self.link.is_holding() {
            true => self.review_hold(now, settings),
            false => self.review_drive(now, settings).err().map(Finding::Fault),
        }
    }

    pub fn out_of_touch(&self, now: Time, settings: &Settings) -> Option<&'static str> {
        if self.link.is_silent(now, settings.silence_timeout) {
            Some("it is silent")
        } else if self.locator.is_stale(now, settings.pose_timeout) {
            Some(STALE)
        } else {
            None
        }
    }

    /// A pinned robot that never confirms stands where it is seen. Unseen, it keeps its piece.
    fn take_operators_word(&mut self, now: Time, settings: &Settings) -> bool {
        if !self.link.is_holding() || now - self.link.ordered_at <= settings.silence_timeout {
            return false;
        }
        let seen = self.locator.measured_since(now.saturating_sub(POSE_LAG));
        match (&self.claim, self.locator.last()) {
            (Claim::Along(_), _) if !seen => self.lost = true,
            (Claim::Along(_) | Claim::Strayed, Some(pose)) => {
                (self.claim, self.lost) = (Claim::At(pose.position), false);
                return true;
            }
            _ => {}
        }
        false
    }

    fn review_hold(&mut self, now: Time, settings: &Settings) -> Option<Finding> {
        let answer = self.link.answer.as_ref().filter(|_| !self.settled)?;
        match answer.report.state {
            Progress::Driving => return None,
            Progress::Failed => {
                let overdue = now - answer.since > settings.silence_timeout;
                return (overdue && !self.agent.pinned).then_some(Finding::FailedToHold);
            }
            Progress::Idle | Progress::Arrived | Progress::Held => {}
        }
        let measured = self.locator.current(now, settings.pose_timeout).ok()?;
        let position = match (&self.claim, answer.report.pose) {
            (Claim::At(point), _) => *point,
            (_, Some(reported)) => match self.dissent(reported.position, now, settings) {
                Some(_) => return None,
                None => reported.position,
            },
            _ if self.topic_reached(answer.since + SETTLING, now, settings) => measured.position,
            _ => return None,
        };
        self.settle(now, position);
        std::mem::take(&mut self.lost).then_some(Finding::Located)
    }

    fn review_drive(&mut self, now: Time, settings: &Settings) -> Result<(), String> {
        let Some(answer) = &self.link.answer else {
            return Ok(());
        };
        let (report, since) = (&answer.report, answer.since);
        match (report.state, &self.claim) {
            (Progress::Failed, _) if report.message.is_empty() => Err("it failed".into()),
            (Progress::Failed, _) => Err(format!("it failed: {}", report.message)),
            (Progress::Held | Progress::Idle, Claim::Along(_))
                if now - since > settings.silence_timeout =>
            {
                Err("it stopped before the end of its piece".into())
            }
            (Progress::Arrived, Claim::Along(path)) => {
                let measured = self.locator.current(now, settings.pose_timeout).ok();
                let Some(pose) = report.pose.or(measured) else {
                    return Ok(());
                };
                let end = path.end();
                let dissent = report.pose.and(self.dissent(end, now, settings));
                let gap = dissent.unwrap_or(pose.position.distance(end));
                let shows = |moment| match (report.pose, dissent) {
                    (Some(_), None) => true,
                    (Some(_), Some(_)) => self.topic.measured_since(moment),
                    (None, _) => self.topic_reached(moment, now, settings),
                };
                if gap <= settings.stray_tolerance && shows(since + Duration::from_nanos(1)) {
                    self.assignment = None;
                    self.settle(now, end);
                } else if shows(since + POSE_LAG) {
                    return Err(format!("it claims to have arrived, but is {gap:.3} m away"));
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// How far from `position` a live pose source has the robot, if that is beyond the tolerance.
    /// A report's pose may be a setpoint. A source that is quiet at rest cannot contradict it.
    fn dissent(&self, position: Point, now: Time, settings: &Settings) -> Option<f64> {
        let seen = self.topic.current(now, Some(settings.pose_timeout?)).ok()?;
        Some(seen.position.distance(position)).filter(|&gap| gap > settings.stray_tolerance)
    }

    /// Whether the pose topic shows the robot as it was at `moment`, or later.
    fn topic_reached(&self, moment: Time, now: Time, settings: &Settings) -> bool {
        match settings.pose_timeout {
            Some(_) => self.locator.measured_since(moment),
            None => now >= moment,
        }
    }

    fn settle(&mut self, now: Time, position: Point) {
        let left = std::mem::replace(&mut self.claim, Claim::At(position));
        // A claim that covers all ground excuses only what was measured while it held.
        let until = match left {
            Claim::Along(_) => now + POSE_LAG,
            _ => now,
        };
        self.wake.retain(|&(_, until)| now < until + POSE_LAG);
        if self.link.reported_pose().is_some() {
            self.wake.push((left, until));
        }
        self.settled = true;
    }
}
