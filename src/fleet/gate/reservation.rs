//! One robot's commands, and the ground that follows from them.

use super::ground::Ground;
use crate::fleet::protocol::{Action, Command, Piece, Time};
use crate::fleet::settings::Agent;
use crate::world::{Point, Polyline};

pub struct Reservation {
    pub agent: Agent,
    /// The newest command, which stays latched.
    pub command: Command,
    /// The last piece, until the robot confirms a later HOLD.
    pub unreplaced: Option<Piece>,
    /// `None` while the robot may be anywhere.
    pub ground: Option<Ground>,
    /// A spot off that ground where the robot may be too, and when that was measured.
    pub disputed: Option<(Point, Time)>,
    /// Whether its last piece led to its goal, or it has had none.
    pub is_sent_to_goal: bool,
    /// Where it stood before it moved by itself in an exclusive zone.
    pub docked_from: Option<Point>,
}

impl Reservation {
    pub fn new(agent: Agent) -> Self {
        Self {
            agent,
            command: Command::default(),
            unreplaced: None,
            ground: None,
            disputed: None,
            is_sent_to_goal: true,
            docked_from: None,
        }
    }

    pub fn is_holding(&self) -> bool {
        self.command.action == Action::Hold
    }

    /// Where its newest command tells it to stay, if that is beside its spot.
    pub fn shifted_stay(&self) -> Option<Point> {
        let (Action::Drive(piece), Some(ground)) = (&self.command.action, &self.ground) else {
            return None;
        };
        let (stay, spot) = (piece.path.start(), ground.path.start());
        let is_beside = stay != spot && stay.distance(spot) <= 2.0 * piece.tolerance;
        (piece.path.is_point() && is_beside).then_some(stay)
    }

    /// The robot's ground if it stood at `spot`.
    pub fn ground_at(&self, spot: Point) -> Ground {
        let replay = self.replay(spot).into_iter().flat_map(Polyline::points);
        Ground::abandoned(Polyline::through(spot, replay.copied()))
    }

    /// The path that the robot could drive again, if it restarted at `spot` and got its last DRIVE.
    /// It does so within the tolerance of the start, and may itself be that far from `spot`.
    pub fn replay(&self, spot: Point) -> Option<&Polyline> {
        let Piece {
            path, tolerance, ..
        } = self.unreplaced.as_ref()?;
        (!path.is_point() && spot.distance(path.start()) <= 2.0 * tolerance).then_some(path)
    }
}
