//! What the supervisor tells the rest of the fleet.

use crate::fleet::gate::Reason;
use crate::fleet::robot::{Failure, Trouble};

/// Something that has happened to one robot. All that safety needs is done already: what is left
/// to the policy is how to go on.
#[derive(Clone, Debug, PartialEq)]
pub enum Incident {
    /// It has driven so many metres more of its piece.
    Advanced(f64),
    Arrived,
    /// It has confirmed a HOLD, or is pinned. If its ground has changed, it stands so many metres
    /// along what that was.
    Stopped(Option<f64>),
    /// It has given its piece up, or has restarted. It is held.
    Failed(Failure),
    /// It has given its piece up without setting off. It is held.
    Declined(Failure),
    /// It may be anywhere, so every robot is held.
    Lost(Failure),
    /// It stands so many metres from where it did, as a pinned robot may, or any while none drives.
    Moved(f64),
    /// It stands a little way from where it did.
    Shifted,
    /// It has moved by itself inside an exclusive zone.
    Docks,
    /// It moves unbidden. It is held, and so is whoever it could get to.
    Strays(Failure),
    /// It still does, or has come to rest, and its ground has moved with it.
    StraysOn,
    /// It says that it drives, though its poses show it on its spot. It is held.
    DrivesUnbidden,
    /// The gate has taken its piece back. It is held.
    Revoked(Reason),
    /// It is an obstacle from now on.
    SetAside(Trouble),
    /// Nobody knows how its cable lies, for this reason. It stays put until that is known again.
    CableInDoubt(String),
    /// An operator has said how its cable lies. Every robot is held.
    CableStated,
    /// It is an obstacle no longer.
    Rejoined,
    /// It was leaving, and is forgotten.
    Left {
        was_obstacle: bool,
    },
}

impl Incident {
    /// Why the robot cannot go on as planned, if it cannot. The words follow its name.
    pub fn cause(&self) -> Option<String> {
        Some(match self {
            Self::Failed(failure)
            | Self::Declined(failure)
            | Self::Lost(failure)
            | Self::Strays(failure) => failure.to_string(),
            Self::Moved(gap) => Failure::Strayed(*gap).to_string(),
            Self::Revoked(reason) => reason.to_string(),
            Self::SetAside(trouble) => trouble.cause().to_owned(),
            Self::CableInDoubt(cause) => format!("its cable is in doubt: {cause}"),
            Self::CableStated => "its cable was stated anew".to_owned(),
            _ => return None,
        })
    }
}
