//! The conclusions that a robot's reports, its poses and the time allow.

use std::time::Duration;

use crate::fleet::protocol::{Progress, Time};
use crate::fleet::robot::{
    AMCL_UPDATE_DISTANCE, Answer, Failure, POSE_LAG, Robot, State, TRACE_TIME, Trouble,
};
use crate::fleet::settings::Settings;
use crate::world::{Point, Polyline};

/// How long after a HELD without a pose a live topic is taken to show where the robot stands.
const SETTLING: Duration = Duration::from_millis(500);
const INSTANT: Duration = Duration::from_nanos(1);

/// What the fleet must act on.
#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    /// It is at the end of its piece, which is here.
    Arrived(Point),
    /// It has given its piece up.
    Failed(Failure),
    /// It has confirmed its HOLD here.
    Stands(Point),
    /// FAILED confirms nothing, and a robot may go on saying so until its next command.
    FailedToHold,
    InTrouble(Trouble),
    RetryDue,
    /// It was straying, and stands here.
    Rests(Point),
    /// It was straying, and its poses have ceased.
    Unseen,
    /// The operator's word is taken that it stands here.
    PinnedAt(Point),
    /// It was leaving, and nothing more is to be had from it.
    Gone,
}

pub struct Review<'a> {
    pub robot: &'a Robot,
    /// `None` if the robot may be anywhere.
    pub ground: Option<&'a Polyline>,
    /// Why another robot keeps this one from setting off.
    pub neighbour: Option<Trouble>,
    pub now: Time,
    pub settings: &'a Settings,
}

impl Review<'_> {
    pub fn finding(&self) -> Option<Finding> {
        let state = self.robot.state;
        if self.robot.is_leaving && self.is_gone() {
            return Some(Finding::Gone);
        }
        if state == State::Pinned {
            return None;
        }
        if let State::Straying { since } = state {
            return self.stray_finding(since);
        }
        if let Some(position) = self.pinned_position() {
            return Some(Finding::PinnedAt(position));
        }
        if let Some(trouble) = self.robot.out_of_touch(self.now, self.settings) {
            return self.in_trouble(trouble);
        }
        match state {
            State::Standing => self.in_trouble(self.neighbour?),
            State::Pinned | State::Unseen { .. } => None,
            State::Obstacle(trouble) if trouble.is_caused_by_neighbour() => {
                (self.neighbour).map_or(Some(Finding::RetryDue), |it| self.in_trouble(it))
            }
            State::Driving { ordered_at, .. } => self.drive_finding(ordered_at),
            State::Obstacle(Trouble::KeepsFailing) => {
                (self.now >= self.robot.failures.retry_at).then_some(Finding::RetryDue)
            }
            _ => self.hold_finding(),
        }
    }

    fn is_gone(&self) -> bool {
        let link = &self.robot.link;
        self.robot.confirms_hold()
            || self.robot.state.is_at_rest()
            || !link.was_heard()
            || link.is_silent(self.now, self.settings.silence_timeout)
    }

    /// A robot that may be anywhere has no ground to be an obstacle on.
    fn in_trouble(&self, trouble: Trouble) -> Option<Finding> {
        let state = self.robot.state;
        let is_news = !state.may_be_anywhere() && state.trouble() != Some(trouble);
        is_news.then_some(Finding::InTrouble(trouble))
    }

    /// A pinned robot that was moving gets time to confirm its HOLD. After that it stands where its
    /// pose shows it. If no poses arrive, it keeps its whole piece.
    fn pinned_position(&self) -> Option<Point> {
        if !self.robot.agent.pinned {
            return None;
        }
        let track = &self.robot.localisation.newest;
        let last = track.last()?.position;
        let is_seen = track.measured_since(self.now.saturating_sub(POSE_LAG));
        let has_had_time = |since: Time| self.now - since > self.settings.silence_timeout;
        match (self.robot.state, self.ground) {
            (State::Driving { .. }, _) => None,
            (_, Some(ground)) if ground.is_point() => Some(ground.start()),
            (State::Strayed { since } | State::Unseen { since }, _) => {
                has_had_time(since).then_some(last)
            }
            (State::Stopping { since, .. }, _) => (is_seen && has_had_time(since)).then_some(last),
            (State::Obstacle(_), _) => is_seen.then_some(last),
            _ => Some(last),
        }
    }

    fn stray_finding(&self, since: Time) -> Option<Finding> {
        let (trace, settings) = (&self.robot.localisation.trace, self.settings);
        let (measured_at, last) = trace.newest()?;
        if self.robot.is_unseen(self.now, settings) {
            Some(Finding::Unseen)
        } else if self.robot.is_seen_by_amcl_alone(settings) {
            (self.now > measured_at + TRACE_TIME + POSE_LAG).then_some(Finding::Rests(last))
        } else {
            let place = trace.resting_place(settings.jitter());
            // A last pose that is off that place may be the robot setting off again.
            let is_there = |it: &Point| it.distance(last) <= settings.stray_tolerance;
            place
                .filter(|it| measured_at >= since + TRACE_TIME && is_there(it))
                .map(Finding::Rests)
        }
    }

    fn hold_finding(&self) -> Option<Finding> {
        let answer = self.robot.link.answer.as_ref();
        let confirmation = answer.filter(|it| it.confirms());
        if let Some(position) = confirmation.and_then(|it| self.resting_position(it)) {
            return Some(Finding::Stands(position));
        }
        // A robot that has failed and then cannot stop in time is broken, and not worth the wait.
        let is_broken = |since: Time| {
            self.robot.failures.in_a_row > 0
                && answer.is_some_and(|it| !it.confirms())
                && self.now - since > self.settings.stopping_time
        };
        let is_overdue = match self.robot.state {
            State::Stopping { since, .. } => {
                self.now - since > self.settings.hold_timeout() || is_broken(since)
            }
            state => state.trouble().is_some() && confirmation.is_none(),
        };
        let has_long_failed = |it: &Answer| {
            it.report.state == Progress::Failed
                && self.now - it.since > self.settings.silence_timeout
        };
        let set_aside = self
            .in_trouble(Trouble::HoldUnconfirmed)
            .filter(|_| is_overdue);
        set_aside.or(answer
            .is_some_and(has_long_failed)
            .then_some(Finding::FailedToHold))
    }

    /// Where a robot that has confirmed its HOLD stands, once its poses tell.
    fn resting_position(&self, answer: &Answer) -> Option<Point> {
        let (measured, tolerance) = (self.measured()?, self.settings.stray_tolerance);
        let spot = self.ground.filter(|_| self.robot.state.is_at_rest());
        if let Some(spot) = spot.filter(|it| it.is_point()) {
            return Some(spot.start());
        }
        let seen = match (answer.report.pose, self.settings.pose_timeout) {
            (Some(reported), _) => {
                Some(reported.position).filter(|&it| self.dissent(answer, it).is_none())
            }
            (None, None) => (self.topic_reached(answer.since + POSE_LAG))
                .then(|| self.allow_for_unseen_travel(measured)),
            (None, Some(_)) => Some(measured).filter(|_| {
                // A last pose that disagrees with the one before may be an outlier.
                let stride = self.robot.localisation.trace.last_stride();
                self.topic_reached(answer.since + SETTLING)
                    && stride.is_some_and(|it| it <= tolerance)
            }),
        }?;
        let spot = spot
            .map(Polyline::start)
            .filter(|it| it.distance(seen) <= tolerance);
        Some(spot.unwrap_or(seen))
    }

    /// A robot that AMCL last showed under way has stopped up to an update further on.
    fn allow_for_unseen_travel(&self, measured: Point) -> Point {
        let (piece, tolerance) = (self.ground, self.settings.stray_tolerance);
        match piece.and_then(|piece| Some((piece, piece.earliest_fit(measured, tolerance)?))) {
            Some((piece, seen)) if seen.along > tolerance => {
                piece.point_at(seen.along + AMCL_UPDATE_DISTANCE / 2.0)
            }
            _ => measured,
        }
    }

    fn drive_finding(&self, ordered_at: Time) -> Option<Finding> {
        let Some(answer) = &self.robot.link.answer else {
            let is_deaf = self.now - ordered_at > self.settings.hold_timeout();
            return is_deaf.then_some(Finding::InTrouble(Trouble::HoldUnconfirmed));
        };
        let is_overdue = self.now - answer.since > self.settings.silence_timeout;
        let cause = match answer.report.state {
            Progress::Arrived => return self.arrival_finding(answer),
            Progress::Failed => Failure::Reported(answer.report.message.clone()),
            Progress::Held | Progress::Idle if is_overdue => Failure::StoppedEarly,
            _ => return None,
        };
        Some(Finding::Failed(cause))
    }

    /// An ARRIVED is believed once a pose that was measured after it agrees.
    fn arrival_finding(&self, answer: &Answer) -> Option<Finding> {
        let (end, reported) = (self.ground?.end(), answer.report.pose);
        let position = reported.map(|it| it.position).or(self.measured())?;
        let dissent = reported.and(self.dissent(answer, end));
        let gap = dissent.unwrap_or(position.distance(end));
        let is_shown = |moment| match (reported, dissent) {
            (Some(_), None) => true,
            (Some(_), Some(_)) if self.settings.pose_timeout.is_some() => {
                self.robot.localisation.topic.measured_since(moment)
            }
            _ => self.topic_reached(moment),
        };
        // Along a diagonal, and between two scans, AMCL misses more than one update's distance.
        let is_since_arrival = (self.robot.localisation.newest).measured_since(answer.since);
        let unseen = match (reported, self.settings.pose_timeout) {
            (None, None) if is_since_arrival => AMCL_UPDATE_DISTANCE,
            (None, None) => 2.0 * AMCL_UPDATE_DISTANCE,
            // A robot that only stays has a spot that came from a pose, so two errors may add up.
            _ if self.ground?.is_point() => self.settings.stray_tolerance,
            _ => 0.0,
        };
        let is_there = |gap: f64| gap <= self.settings.stray_tolerance + unseen;
        if is_there(gap) && is_shown(answer.since + INSTANT) {
            // A live source's last pose may be an outlier, so it takes two if the report has none.
            let before = self.robot.localisation.trace.last_but_one();
            let is_alone = reported.is_none() && self.settings.pose_timeout.is_some();
            let is_seconded = !is_alone || before.is_none_or(|it| is_there(it.distance(end)));
            return is_seconded.then_some(Finding::Arrived(end));
        }
        is_shown(answer.since + POSE_LAG).then_some(Finding::Failed(Failure::FalseArrival(gap)))
    }

    fn measured(&self) -> Option<Point> {
        let (track, timeout) = (&self.robot.localisation.newest, self.settings.pose_timeout);
        Some(track.current(self.now, timeout).ok()?.position)
    }

    /// How far from `position` the pose source has the robot, if that is beyond the tolerance. A
    /// report's pose may be a setpoint. A source that is quiet at rest counts unless it is older.
    fn dissent(&self, answer: &Answer, position: Point) -> Option<f64> {
        let (topic, timeout) = (&self.robot.localisation.topic, self.settings.pose_timeout);
        let counts = timeout.is_some() || topic.measured_since(answer.measured_at);
        let seen = topic.current(self.now, timeout).ok().filter(|_| counts)?;
        Some(seen.position.distance(position)).filter(|&gap| gap > self.settings.stray_tolerance)
    }

    /// Whether the pose source shows the robot as it was at `moment`, or later.
    fn topic_reached(&self, moment: Time) -> bool {
        match self.settings.pose_timeout {
            Some(_) => self.robot.localisation.newest.measured_since(moment),
            None => self.now >= moment,
        }
    }
}
