//! Moves one cable along with its robot.
//!
//! While a robot is on its piece, its cable follows the piece itself. So noise never reaches the
//! cable's state, and a gap in the poses loses nothing. Elsewhere it follows the measured poses.

use super::trail::{ON_THE_TRAIL, Trail};
use super::vanished::Vanished;
use crate::world::{Cable, Cables, Doubt, Map, Point, Polyline};

/// A robot whose pose has jumped is taken to have gone up to this many times as far.
const DETOUR: f64 = 1.5;

/// What a robot does with its piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conduct {
    Driving,
    /// It may have driven some more of it since its last pose.
    Stopped,
    /// It is known to move otherwise.
    Straying,
}

pub struct Follower<'a> {
    pub map: &'a Map,
    pub cables: &'a mut Cables,
    pub name: &'a str,
    pub radius: f64,
    pub tolerance: f64,
    pub trail: &'a mut Trail,
    pub vanished: &'a mut Vanished,
    /// Adds up the metres that the cable's end moves.
    pub dragged: &'a mut f64,
}

impl Follower<'_> {
    /// The robot is at `position`, after at most `travel` metres. Says whether it has left its trail.
    pub fn follow(
        &mut self,
        position: Point,
        travel: f64,
        conduct: Conduct,
    ) -> Result<bool, Doubt> {
        let passes = self.possible_passes(position, travel, conduct);
        let Some((&likeliest, others)) = passes.split_first() else {
            // Where its travel is not known, it may have come either along its trail or across.
            let pass = self.trail.passes(position, self.reach()).first().copied();
            let way = pass
                .filter(|_| travel == 0.0)
                .map(|it| self.trail.way_to(it).length());
            return self.follow_poses(position, way.unwrap_or(travel));
        };
        self.check_passes(likeliest, others, position, travel)?;
        self.advance(likeliest)?;
        Ok(false)
    }

    /// The trail is a radius from the walls, so no obstacle lies between it and a nearer position.
    fn reach(&self) -> f64 {
        self.radius.max(self.tolerance)
    }

    /// The metres along the trail at which the robot may be.
    fn possible_passes(&self, position: Point, travel: f64, conduct: Conduct) -> Vec<f64> {
        if conduct == Conduct::Straying || self.trail.is_point() {
            return Vec::new();
        }
        let mut passes = self.trail.passes(position, self.reach());
        let is_on_course =
            conduct == Conduct::Driving && !self.trail.passes(position, self.tolerance).is_empty();
        // Any other may have come across a later part of its piece by a short cut.
        let most = travel + 2.0 * self.reach();
        if !is_on_course && self.trail.ahead().start().distance(position) <= most {
            passes.retain(|&it| self.trail.way_to(it).length() <= most);
        }
        passes
    }

    fn follow_poses(&mut self, position: Point, travel: f64) -> Result<bool, Doubt> {
        let jump = self.trail.ahead().start().distance(position);
        match jump {
            _ if jump <= self.tolerance => return Ok(false),
            _ if jump <= self.radius => self.leave_trail(position, 0.0)?,
            _ => self.leave_trail(position, travel.max(DETOUR * jump))?,
        }
        Ok(true)
    }

    /// The robot stands at `spot`, on its trail or off it. It keeps its former spot if that is near
    /// enough: there it was clear of the other cables, and its own of the other robots.
    pub fn stand(&mut self, spot: Point) -> Result<(), Doubt> {
        if !self.trail.stands_at(spot, self.tolerance) {
            self.follow(spot, 0.0, Conduct::Stopped)?;
            self.leave_trail(spot, 0.0)?;
            *self.trail = Trail::new(self.trail.ahead());
        }
        Ok(())
    }

    fn leave_trail(&mut self, position: Point, travel: f64) -> Result<(), Doubt> {
        let position = (self.cables).short_of_barred_cables(self.name, position, self.tolerance);
        self.drag(position, travel)?;
        *self.trail = Trail::measured(position);
        Ok(())
    }

    /// A piece that lengthens the last may begin behind the cable's end, which then stays where it is.
    pub fn set_out(&mut self, piece: &Polyline) -> Result<(), Doubt> {
        let headway = piece.earliest_fit(self.trail.ahead().start(), ON_THE_TRAIL);
        let along = (headway.filter(|_| !self.trail.is_point())).map_or(0.0, |it| it.along);
        self.drag(piece.point_at(along), 0.0)?;
        *self.trail = Trail::new(piece.clone());
        self.trail.move_to(along);
        Ok(())
    }

    /// Takes the cable to the end of the trail.
    pub fn finish(&mut self) -> Result<(), Doubt> {
        self.advance(self.trail.length())
    }

    fn drag(&mut self, position: Point, travel: f64) -> Result<(), Doubt> {
        let swept = self
            .vanished
            .in_sweep(self.map, self.cables, self.name, position);
        let end = self.cables.cable(self.name).map(Cable::end);
        self.cables.follow(self.map, self.name, position, travel)?;
        *self.dragged += end.map_or(0.0, |it| it.distance(position));
        self.vanished.note_swept(self.name, swept);
        Ok(())
    }

    fn advance(&mut self, along: f64) -> Result<(), Doubt> {
        self.trail
            .way_to(along)
            .points()
            .iter()
            .try_for_each(|&point| self.drag(point, 0.0))?;
        self.trail.move_to(along);
        Ok(())
    }

    /// A piece may go round an obstacle and come back beside itself. Then a robot that was unseen
    /// for long enough may be on either pass.
    fn check_passes(
        &self,
        likeliest: f64,
        others: &[f64],
        position: Point,
        travel: f64,
    ) -> Result<(), Doubt> {
        let bends = |along: f64| {
            let mut way = self.trail.way_to(along);
            way.extend([position]);
            self.cables
                .sweep(self.map, self.name, &way)
                .map(|it| it.end.line())
        };
        let mut in_reach = others
            .iter()
            .filter(|&&it| self.trail.way_to(it).length() <= travel);
        match in_reach.any(|&it| bends(it) != bends(likeliest)) {
            true => Err(Doubt::EitherSide(position)),
            false => Ok(()),
        }
    }
}
