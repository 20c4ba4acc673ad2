//! Moves one cable along with its robot.
//!
//! While a robot is on its piece, its cable follows the piece itself. So noise never reaches the
//! cable's state, and a gap in the poses loses nothing. Elsewhere it follows the measured poses.

use super::trail::Trail;
use crate::world::{Cables, Doubt, Map, Point};

/// A robot whose pose has jumped is taken to have gone up to this many times as far.
const DETOUR: f64 = 1.5;

pub struct Follower<'a> {
    pub map: &'a Map,
    pub cables: &'a mut Cables,
    pub name: &'a str,
    pub radius: f64,
    pub tolerance: f64,
    pub trail: &'a mut Trail,
}

impl Follower<'_> {
    /// The robot is at `position`, after at most `travel` metres. If `is_exact`, the cable ends at
    /// that very point, rather than on the trail beside it. Says whether the robot has left its trail.
    pub fn follow(&mut self, position: Point, travel: f64, is_exact: bool) -> Result<bool, Doubt> {
        // The trail is a radius from the walls, so no obstacle lies between it and a nearer position.
        let reach = self.radius.max(self.tolerance);
        let mut passes = self.trail.passes(position, reach);
        // A robot that is driven by hand may come across a later part of its piece by a short cut.
        // One that has jumped further than it can drive is taken to be a fast simulation's.
        let most = travel + 2.0 * reach;
        if travel > 0.0 && self.trail.ahead().start().distance(position) <= most {
            passes.retain(|&it| self.trail.way_to(it).length() <= 3.0 * most);
        }
        if let [likeliest, others @ ..] = &passes[..] {
            self.check_passes(*likeliest, others, position, travel)?;
            self.advance(*likeliest)?;
        }
        let jump = self.trail.ahead().start().distance(position);
        if !(is_exact || passes.is_empty() || self.trail.is_point() && jump > self.tolerance) {
            return Ok(false);
        }
        self.drag(
            position,
            if passes.is_empty() {
                travel.max(DETOUR * jump)
            } else {
                0.0
            },
        )?;
        *self.trail = Trail::new(position.into());
        Ok(true)
    }

    /// Takes the cable to the end of the trail.
    pub fn finish(&mut self) -> Result<(), Doubt> {
        self.advance(self.trail.length())
    }

    pub fn drag(&mut self, position: Point, travel: f64) -> Result<(), Doubt> {
        self.cables.follow(self.map, self.name, position, travel)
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
