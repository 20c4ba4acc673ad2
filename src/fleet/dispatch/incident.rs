//! What the dispatcher tells a release policy.

use crate::fleet::robot::Trouble;

/// Something that has happened to one robot. All that safety needs is done already: what is left
/// to the policy is how to go on.
#[derive(Clone, Debug, PartialEq)]
pub enum Incident {
    Arrived,
    /// It has confirmed a HOLD, or is pinned, and its ground is now one spot.
    Stopped,
    /// It has given its piece up, or has restarted. It is held, and has no itinerary.
    Failed {
        cause: String,
        is_repeat: bool,
    },
    /// It may be anywhere, so every robot is held.
    Lost {
        cause: String,
    },
    /// It stands elsewhere than it did, as a pinned robot or one of an idle fleet may.
    Moved {
        gap: f64,
    },
    /// A robot now stands on its ground. It is held, and has no itinerary.
    Obstructed,
    /// It is an obstacle from now on, and has no itinerary.
    SetAside(Trouble),
    /// Nobody knows how its cable lies, so it is held, and stays put until that is stated.
    CableInDoubt {
        cause: String,
    },
    /// Its cable lies otherwise than plans have assumed.
    CableChanged {
        cause: String,
    },
    /// It is an obstacle no longer.
    Rejoined,
    /// It was leaving, and is forgotten.
    Left {
        was_obstacle: bool,
    },
}
