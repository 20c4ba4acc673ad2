//! The transform from one frame to its parent, and how old it is.

use std::time::Duration;

use nalgebra::Isometry3;

use crate::ros::clock::Moment;
use crate::ros::history::{Arrival, History, OTHER_CLOCK};

pub type Transform = Isometry3<f64>;

pub struct Link {
    pub parent: String,
    motion: Motion,
}

enum Motion {
    Static(Transform),
    Moving(History<Transform>),
    /// From a map to an odometry frame. It changes slowly, so an old one serves with new odometry.
    Localisation {
        history: History<Transform>,
        /// The publisher is behind, as slam_toolbox is while it works on a large map.
        lags: bool,
    },
}

impl Link {
    /// A static transform has no `arrival`.
    pub fn new(parent: &str, child: &str, transform: Transform, arrival: Option<Arrival>) -> Self {
        let motion = match arrival {
            None => Motion::Static(transform),
            Some(arrival) if is_odometry_frame(child) => Motion::Localisation {
                history: History::new(arrival, transform),
                lags: lags(arrival),
            },
            Some(arrival) => Motion::Moving(History::new(arrival, transform)),
        };
        Self {
            parent: parent.to_owned(),
            motion,
        }
    }

    pub fn update(
        &mut self,
        parent: &str,
        child: &str,
        transform: Transform,
        arrival: Option<Arrival>,
    ) {
        let is_continued = match (&mut self.motion, arrival) {
            (Motion::Moving(history) | Motion::Localisation { history, .. }, Some(arrival)) => {
                if !history.insert(arrival, transform) {
                    return;
                }
                self.parent == parent
            }
            _ => false,
        };
        if !is_continued {
            *self = Self::new(parent, child, transform, arrival);
        } else if let Motion::Localisation {
            lags: is_behind, ..
        } = &mut self.motion
        {
            *is_behind = arrival.is_some_and(lags);
        }
    }

    pub fn is_static(&self) -> bool {
        matches!(self.motion, Motion::Static(_))
    }

    /// The newest arrival, for a link that shows the robot's own motion.
    pub fn newest_motion(&self) -> Option<Arrival> {
        match &self.motion {
            Motion::Moving(history) => Some(history.newest().0),
            _ => None,
        }
    }

    /// The newest, without a `time`.
    pub fn at(&self, time: Option<Duration>) -> Transform {
        match &self.motion {
            Motion::Static(transform) => *transform,
            Motion::Moving(history) | Motion::Localisation { history, .. } => history
                .at(time.unwrap_or(Duration::MAX), |before, after, share| {
                    before.try_lerp_slerp(after, share, 1e-9).unwrap_or(*after)
                }),
        }
    }

    /// From when this link makes a pose age. `None` if it does not.
    pub fn ages_from(&self, now: Duration, localization_timeout: Duration) -> Option<Moment> {
        match &self.motion {
            Motion::Static(_) => None,
            Motion::Moving(history) => Some(history.newest().0.measured()),
            Motion::Localisation { history, lags } => {
                let arrival = history.newest().0;
                // AMCL dates its transform ahead, to say how long it holds.
                let expiry = arrival.measured() + arrival.lead().min(OTHER_CLOCK);
                (!lags || expiry.age(now) > localization_timeout).then_some(expiry)
            }
        }
    }
}

fn lags(arrival: Arrival) -> bool {
    arrival.stamp.is_some_and(|stamp| stamp <= arrival.now)
}

/// By REP 105's name, with any prefix or suffix.
fn is_odometry_frame(frame: &str) -> bool {
    frame
        .rsplit('/')
        .next()
        .is_some_and(|it| it.contains("odom"))
}
