//! What a robot is doing, and every way in which that can change.
//!
//! `docs/architecture.md` has the diagram.

use super::localisation::STALE;
use crate::fleet::protocol::Time;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    /// It has confirmed no HOLD since the planner started or it joined, so it may be anywhere.
    Unconfirmed,
    /// It has left its ground, and may be anywhere until it confirms a HOLD.
    Strayed { since: Time },
    /// It moves unbidden, and its poses show where. It is an obstacle until it stands.
    Straying { since: Time },
    /// Its poses ceased while it was straying. It may be anywhere until they come back.
    Unseen { since: Time },
    /// It has carried out its last command, and its pose agrees.
    Standing,
    /// It was last sent a DRIVE at `ordered_at`, and last got further at `headway_at`.
    Driving { ordered_at: Time, headway_at: Time },
    /// It is on its ground, and has yet to confirm a HOLD.
    Stopping { since: Time, was_driving: bool },
    /// It is somewhere on its ground. The others go round that, and nobody waits for it.
    Obstacle(Trouble),
    /// It stands where its pose shows it, on the operator's word.
    Pinned,
}

/// Why a robot is an obstacle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trouble {
    Silent,
    StalePose,
    HoldUnconfirmed,
    /// It stands, and gets another try after a delay.
    KeepsFailing,
    /// It stands too near the ground of a robot that drives on despite a HOLD. Of two robots that
    /// are too near each other, only one may move.
    BesideRunaway,
    /// It moves unbidden. Its state is then [`State::Straying`].
    Straying,
    /// It stands where a robot that strays could get to.
    BesideStray,
    /// It stands where another robot's cable may lie, of which only the anchor is known.
    BesideCable,
}

impl Trouble {
    /// Whether the robot itself is well, and only waits for another.
    pub fn is_caused_by_neighbour(self) -> bool {
        matches!(
            self,
            Self::BesideRunaway | Self::BesideStray | Self::BesideCable
        )
    }

    /// The words that follow the robot's name.
    pub fn cause(self) -> &'static str {
        match self {
            Self::Silent => "it is silent",
            Self::StalePose => STALE,
            Self::HoldUnconfirmed => "it has not confirmed its HOLD",
            Self::KeepsFailing => "it keeps failing",
            Self::BesideRunaway => "it is too near a robot that drives on despite its HOLD",
            Self::Straying => "it is being moved, or its pose has jumped",
            Self::BesideCable => "a cable in doubt may lie beside it",
            Self::BesideStray => "a robot near it is being moved",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transition {
    SentDrive,
    SentHold,
    MadeHeadway,
    /// It says that it drives, though it should stand.
    MovesUnbidden,
    /// It has arrived or confirmed its HOLD, or its wait for another try is over.
    Settled,
    Strayed,
    SeenMoving,
    PosesCeased,
    SetAside(Trouble),
    Pinned,
    /// All that was known of it is void: it was unpinned, or obeys another planner.
    Forgotten,
}

impl State {
    pub fn after(self, transition: Transition, now: Time) -> Self {
        let stopping = |was_driving| Self::Stopping {
            since: now,
            was_driving,
        };
        let driving = |ordered_at, headway_at| Self::Driving {
            ordered_at,
            headway_at,
        };
        match (self, transition) {
            (Self::Driving { headway_at, .. }, Transition::SentDrive) => driving(now, headway_at),
            (_, Transition::SentDrive) => driving(now, now),
            (Self::Driving { ordered_at, .. }, Transition::MadeHeadway) => driving(ordered_at, now),
            (Self::Driving { .. }, Transition::SentHold) => stopping(true),
            (Self::Standing, Transition::SentHold) => stopping(false),
            (Self::Standing, Transition::MovesUnbidden) => stopping(true),
            // A further HOLD restarts no timer.
            (_, Transition::SentHold | Transition::MadeHeadway | Transition::MovesUnbidden) => self,
            (_, Transition::Settled) => Self::Standing,
            (_, Transition::Strayed) => Self::Strayed { since: now },
            (_, Transition::SeenMoving) => Self::Straying { since: now },
            (_, Transition::PosesCeased) => Self::Unseen { since: now },
            (_, Transition::SetAside(trouble)) => Self::Obstacle(trouble),
            (_, Transition::Pinned) => Self::Pinned,
            (_, Transition::Forgotten) => Self::Unconfirmed,
        }
    }

    pub fn may_be_anywhere(self) -> bool {
        matches!(
            self,
            Self::Unconfirmed | Self::Strayed { .. } | Self::Unseen { .. }
        )
    }

    pub fn is_straying(self) -> bool {
        matches!(self, Self::Straying { .. })
    }

    pub fn is_driving(self) -> bool {
        matches!(self, Self::Driving { .. })
    }

    /// Whether it has a command to carry out, and is expected to.
    pub fn is_awaited(self) -> bool {
        !matches!(self, Self::Standing | Self::Pinned) && self.trouble().is_none()
    }

    /// Whether it was told to stop, and nobody knows yet where it will stand.
    pub fn is_braking(self) -> bool {
        matches!(
            self,
            Self::Strayed { .. }
                | Self::Unseen { .. }
                | Self::Stopping {
                    was_driving: true,
                    ..
                }
        )
    }

    /// Whether it is known to stand, and can be moved by hand.
    pub fn is_at_rest(self) -> bool {
        match self {
            Self::Standing | Self::Pinned => true,
            Self::Stopping { was_driving, .. } => !was_driving,
            Self::Obstacle(it) => it == Trouble::KeepsFailing || it.is_caused_by_neighbour(),
            _ => false,
        }
    }

    pub fn trouble(self) -> Option<Trouble> {
        match self {
            Self::Obstacle(trouble) => Some(trouble),
            Self::Straying { .. } => Some(Trouble::Straying),
            _ => None,
        }
    }
}
