//! The ground that a robot uses, and when.

use crate::model::Place;
use crate::world::geometry::{EPSILON, Leg, Point};
use crate::world::roadmap::RouteGraph;
use crate::world::site::{SiteRules, ZoneKind};

/// Routes are cut into steps of at most so many metres, and turns are taken step by step.
pub const LONGEST_STEP: f64 = 0.3;
/// Like steps are joined into passages of up to so many metres, since a search among few is quicker.
pub const LONGEST_PASSAGE: f64 = 2.1;

/// From when until when some ground is in use.
pub type Span = (f64, f64);

/// A leg, and the seconds at which a robot enters and leaves it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimedLeg {
    pub leg: Leg,
    pub enter: f64,
    pub leave: f64,
}

impl TimedLeg {
    /// The same leg in steps, driven at an even speed. If the leg is held for ever, so is each step.
    pub fn steps(self) -> impl Iterator<Item = Self> {
        self.cut((self.leg.length() / LONGEST_STEP - EPSILON).ceil().max(1.0) as usize)
    }

    pub fn is_in_use_between(&self, enter: f64, leave: f64) -> bool {
        self.enter < leave && enter < self.leave
    }

    fn cut(self, count: usize) -> impl Iterator<Item = Self> {
        let lasts = self.leave - self.enter;
        let after = move |steps: usize| match steps as f64 / count as f64 {
            1.0 => (self.leg.to, self.leave),
            share => (
                self.leg.from.lerp(self.leg.to, share),
                self.enter + lasts * share,
            ),
        };
        (0..count).map(move |step| {
            let ((from, enter), (to, leave)) = (after(step), after(step + 1));
            let leg = Leg::new(from, to);
            match lasts.is_finite() {
                true => Self { leg, enter, leave },
                false => Self { leg, ..self },
            }
        })
    }
}

/// Another robot's use of a few steps of ground. For a parked robot, it lasts for ever.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Passage {
    pub ground: TimedLeg,
    /// It is driven in so many steps, all alike. Each is in use only for its own share of the time.
    pub step_count: u8,
    /// How far from it the routed robot must stay.
    pub separation: f64,
    /// How far around it that robot has any exclusive zone to itself. `None` if it is no robot's ground.
    pub exclusive_reach: Option<f64>,
    /// Whom to ask to make way, by a number of the caller's. `None` for an obstacle.
    pub owner: Option<usize>,
    /// When its robot would be at the end of its way, if it met nobody.
    pub wanted_from: f64,
}

impl Passage {
    pub fn is_for_good(&self) -> bool {
        self.ground.leave == f64::INFINITY
    }

    pub fn span(self) -> Span {
        (self.ground.enter, self.ground.leave)
    }

    /// Adds the `next` step if it is like the others, and says whether it was.
    pub fn try_append(&mut self, next: TimedLeg) -> bool {
        let TimedLeg { leg, enter, leave } = self.ground;
        let (count, step) = (f64::from(self.step_count), next.leg.to - next.leg.from);
        let (mismatch, whole) = (leg.to - leg.from - step * count, next.leg.to - leg.from);
        let is_alike = (leg.to, leave) == (next.leg.from, next.enter)
            && (leave - enter - (next.leave - next.enter) * count).abs() < EPSILON
            && mismatch.dot(mismatch) < EPSILON.powi(2);
        let fits = self.step_count < u8::MAX && whole.dot(whole) <= LONGEST_PASSAGE.powi(2);
        if is_alike && fits {
            (self.ground.leg.to, self.ground.leave) = (next.leg.to, next.leave);
            self.step_count += 1;
        }
        is_alike && fits
    }

    /// Each step as a passage of its own.
    pub fn steps(self) -> impl Iterator<Item = Self> {
        (self.ground.cut(self.step_count.into())).map(move |ground| Self {
            ground,
            step_count: 1,
            ..self
        })
    }

    pub fn blocks(&self, leg: Leg) -> bool {
        self.ground.leg.distance(leg) < self.separation - EPSILON
    }

    /// How far from it both ends of a leg of this length must be, for all of that to keep the separation.
    pub fn reach_of_moves(&self, length: f64) -> f64 {
        (self.separation.powi(2) + (length / 2.0).powi(2)).sqrt()
    }

    pub fn blocked_places(&self, graph: &RouteGraph) -> impl Iterator<Item = Place> {
        let leg = self.ground.leg;
        let near = graph.places_near(leg.midpoint(), 2.0 * self.separation + leg.length());
        near.filter(|&it| self.may_block_moves(graph.point(it), graph.longest_move(it)))
    }

    /// Where a robot with these rules may need an exclusive zone that this passage has.
    pub fn places_in_its_zones(
        &self,
        graph: &RouteGraph,
        rules: &SiteRules,
    ) -> impl Iterator<Item = Place> {
        let zones = (self.exclusive_reach.into_iter()).flat_map(|reach| {
            rules
                .site
                .touched(ZoneKind::Exclusive, self.ground.leg, reach)
        });
        zones.flat_map(move |zone| {
            let bounds = zone.polygon.bounds().grown(2.0 * self.separation);
            let diagonal = Leg::new(bounds.min, bounds.max);
            let near = graph.places_near(diagonal.midpoint(), diagonal.length() / 2.0);
            near.filter(move |&it| {
                let reach = rules.exclusive_reach.hypot(graph.longest_move(it) / 2.0);
                zone.touches(graph.point(it).into(), reach)
            })
        })
    }

    #[inline]
    pub fn may_block_moves(&self, point: Point, length: f64) -> bool {
        self.ground.leg.distance_to(point) < self.reach_of_moves(length)
    }

    /// When those of its steps are in use that [may block moves](Self::may_block_moves).
    #[inline]
    pub fn span_against_moves(&self, point: Point, length: f64) -> Option<Span> {
        let TimedLeg { leg, enter, leave } = self.ground;
        if self.step_count == 1 {
            return (self.may_block_moves(point, length)).then_some((enter, leave));
        }
        let [first, last] = leg.shares_within(point, self.reach_of_moves(length))?;
        let count = f64::from(self.step_count);
        let after = |steps: f64| enter + (leave - enter) * steps / count;
        Some((after((first * count).floor()), after((last * count).ceil())))
    }
}
