//! What to try for a goal, and what to try next when that fails.

use std::time::Duration;

use crate::fleet::robot::RobotId;

/// A robot in the way that has just arrived is left so long to get a new goal of its own.
const GRACE: Duration = Duration::from_millis(300);
/// How long a robot waits for others that are in its way, and under way themselves.
const PATIENCE: Duration = Duration::from_secs(30);
/// Where robots usually wait longer than this, a group's plan would have its turn too late.
const LONG_WAIT: Duration = Duration::from_secs(5);
/// How often it is tried meanwhile, if the first of them shows no change.
pub const RETRY_EVERY: Duration = Duration::from_secs(1);

/// Each is dearer than the one before.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Attempt {
    /// Route the robot alone, from the end of its released steps.
    #[default]
    Reroute,
    /// Route it alone, from the end of its itinerary, where it is in nobody's way.
    Extend,
    /// Likewise, over ground that its controller has refused.
    ExtendAnyWay,
    /// The segment search, as if there were no other robots.
    Alone,
    /// The segment search, together with these robots.
    Group(Vec<RobotId>),
    /// The segment search, in which every robot may make way.
    Everyone,
}

/// Why an attempt gave no route.
#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// The route was sought from the middle of an itinerary, whose end may do better.
    Inconclusive,
    /// A route was found, but others had moved on.
    Overtaken,
    /// Only ground that the robot's controller has refused is in the way.
    RefusedGround,
    Blocked {
        by: Vec<RobotId>,
        may_leave: bool,
    },
    /// Robots or their cables are in the way, and a search would not move them.
    BehindCable,
    Walls,
    /// The segment search began from what is no longer true.
    Outdated,
    /// The segment search has blamed the goal, but other robots may be the cause.
    GoalLeftOut,
    GoalRefused,
    NoPlan,
}

impl Attempt {
    /// The next attempt and the delay before it, for a goal that has `waited` so long in all.
    /// `None` sets the goal back.
    ///
    /// A group's plan yields to every other route. So where the `usual_wait` is long, it is better
    /// to wait for another way to open.
    pub fn after(
        &self,
        failure: Failure,
        waited: Duration,
        usual_wait: Duration,
    ) -> Option<(Self, Duration)> {
        let at_once = |attempt| Some((attempt, Duration::ZERO));
        let again = |delay| match self {
            Self::Reroute => Some((Self::Extend, delay)),
            _ => Some((self.clone(), delay)),
        };
        match (failure, self) {
            (Failure::Inconclusive, _) => again(Duration::ZERO),
            (Failure::Overtaken, _) if waited < RETRY_EVERY => again(waited / 2),
            (Failure::RefusedGround, _) => at_once(Self::ExtendAnyWay),
            (
                Failure::Blocked {
                    may_leave: true, ..
                },
                _,
            ) if waited < PATIENCE => again(RETRY_EVERY),
            (Failure::BehindCable, _) => again(RETRY_EVERY),
            (Failure::Blocked { .. }, _) if waited < GRACE => again(GRACE),
            (Failure::Blocked { .. }, _) if usual_wait > LONG_WAIT && waited < PATIENCE => {
                again(RETRY_EVERY)
            }
            (Failure::Blocked { by, .. }, _) => at_once(Self::Group(by)),
            (Failure::Walls, _) => at_once(Self::Alone),
            (Failure::Outdated, _) => at_once(Self::Extend),
            (Failure::GoalRefused, _) => None,
            (Failure::Overtaken, _) | (_, Self::Alone) => at_once(Self::Group(Vec::new())),
            // Only obstacles are in the way, and the search has said so.
            (Failure::GoalLeftOut, Self::Group(members)) if members.is_empty() => None,
            (_, Self::Group(_)) => at_once(Self::Everyone),
            (_, Self::Everyone) => None,
            // The robot has arrived during the search, and begins afresh.
            (_, Self::Reroute | Self::Extend | Self::ExtendAnyWay) => at_once(self.clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_goal_that_stays_blocked_climbs_to_the_whole_fleet_and_is_then_set_back() {
        let by = vec![RobotId::default()];
        let blocked = |may_leave| Failure::Blocked {
            by: by.clone(),
            may_leave,
        };
        let next = |attempt: Attempt, failure, waited| {
            attempt
                .after(failure, waited, Duration::ZERO)
                .map(|it| it.0)
        };
        let group = Attempt::Group(by.clone());
        assert_eq!(
            next(Attempt::Reroute, blocked(true), GRACE),
            Some(Attempt::Extend)
        );
        assert_eq!(
            next(Attempt::Extend, blocked(false), GRACE),
            Some(group.clone())
        );
        assert_eq!(
            next(Attempt::Extend, blocked(true), PATIENCE),
            Some(group.clone())
        );
        assert_eq!(
            next(group.clone(), Failure::NoPlan, PATIENCE),
            Some(Attempt::Everyone)
        );
        let in_a_crowd = |waited| Attempt::Extend.after(blocked(false), waited, 2 * LONG_WAIT);
        assert_eq!(in_a_crowd(LONG_WAIT), Some((Attempt::Extend, RETRY_EVERY)));
        assert_eq!(in_a_crowd(PATIENCE), Some((group.clone(), Duration::ZERO)));
        assert_eq!(next(Attempt::Everyone, Failure::NoPlan, PATIENCE), None);
    }
}
