//! The piece on which a tethered robot is taken to be, and how far along it its cable has come.

use crate::world::{Point, Polyline};

/// A place behind the robot is less likely than one ahead of it, by this factor.
const BACKWARDS: f64 = 3.0;
/// The rounding that is forgiven, in metres.
pub const ON_THE_TRAIL: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct Trail {
    path: Polyline,
    /// In metres.
    along: f64,
    /// Whether it is only where a pose happened to show the robot.
    is_measured: bool,
}

impl Trail {
    pub fn new(path: Polyline) -> Self {
        Self {
            path,
            along: 0.0,
            is_measured: false,
        }
    }

    pub fn measured(position: Point) -> Self {
        Self {
            is_measured: true,
            ..Self::new(position.into())
        }
    }

    /// Whether the robot was taken to stand within `tolerance` of `position`.
    pub fn stands_at(&self, position: Point, tolerance: f64) -> bool {
        self.is_point() && !self.is_measured && self.path.distance_to(position) <= tolerance
    }

    pub fn is_point(&self) -> bool {
        self.path.is_point()
    }

    pub fn length(&self) -> f64 {
        self.path.length()
    }

    /// What is left to drive.
    pub fn ahead(&self) -> Polyline {
        self.path.split_at(self.along).1
    }

    /// The metres along the trail at which it passes within `reach` of `position`, once for each
    /// time that it does. The likeliest comes first.
    pub fn passes(&self, position: Point, reach: f64) -> Vec<f64> {
        let (mut passes, mut travelled) = (Vec::<(f64, f64)>::new(), 0.0);
        let mut is_same_pass = false;
        for leg in self.path.legs() {
            let nearest = leg.nearest(position);
            let pass = (
                travelled + leg.from.distance(nearest),
                nearest.distance(position),
            );
            match passes.last_mut() {
                _ if pass.1 > reach => {}
                Some(last) if is_same_pass => *last = if pass.1 <= last.1 { pass } else { *last },
                _ => passes.push(pass),
            }
            is_same_pass = leg.to.distance(position) <= reach;
            travelled += leg.length();
        }
        let unlikeliness = |along: f64| (along - self.along).max(BACKWARDS * (self.along - along));
        passes.sort_by(|one, other| unlikeliness(one.0).total_cmp(&unlikeliness(other.0)));
        passes.into_iter().map(|pass| pass.0).collect()
    }

    /// The way from where the cable has come to another point of the trail, forwards or backwards.
    pub fn way_to(&self, along: f64) -> Polyline {
        let (first, last) = (along.min(self.along), along.max(self.along));
        let way = self.path.split_at(last).0.split_at(first).1;
        match along < self.along {
            true => Polyline::through(way.end(), way.points().iter().rev().copied()),
            false => way,
        }
    }

    /// The way back to a point that the cable has passed. If it has passed none such, it stays.
    pub fn way_back_to(&self, point: Point) -> Polyline {
        let passed = self.passes(point, ON_THE_TRAIL).into_iter();
        let along = passed.filter(|&it| it <= self.along).reduce(f64::max);
        self.way_to(along.unwrap_or(self.along))
    }

    pub fn move_to(&mut self, along: f64) {
        self.along = along;
    }
}
