//! Which places of a roadmap are too close to each other.
//!
//! A segment holds both ends of each of its moves. So it is safe if, of any two moves that come
//! within the separation, some end of one is too close to some end of the other. On a square lattice
//! the distances between places see to that. Elsewhere a move may graze a place that both its ends
//! are clear of, and then one end takes the blame.

use super::buckets::Buckets;
use super::geometry::EPSILON;
use super::{Leg, Point};
use crate::model::{Place, PlaceLists};

/// More pairs than this would take gigabytes.
const MAX_PAIRS: usize = 200_000_000;

/// What a place stands for.
#[derive(Clone, Copy)]
pub struct Spot {
    pub point: Point,
    /// The radius and the margin of a robot here.
    pub extent: f64,
    pub is_start: bool,
    pub is_goal: bool,
}

/// The relation, where each of `lead_ins` is a place that holds a leg as well as its point.
pub fn too_close(
    spots: &[Spot],
    neighbours: &PlaceLists,
    lead_ins: &[(Place, Leg)],
    must_stop: &dyn Fn() -> bool,
) -> Option<PlaceLists> {
    let mut survey = Survey::new(spots, neighbours);
    let buckets = Buckets::new(&spots.iter().map(|spot| spot.point).collect::<Vec<_>>());
    let largest_extent = spots.iter().map(|spot| spot.extent).fold(0.0, f64::max);
    let (mut by_distance, mut list, mut pairs) = (PlaceLists::default(), Vec::new(), 0);
    for (place, spot) in (0..).zip(spots) {
        let reach = survey.reach(place, spot.extent + largest_extent);
        buckets
            .near(spot.point, reach)
            .for_each(|(other, squared)| {
                if squared < survey.separation(place, other).powi(2) {
                    list.push(other);
                } else {
                    survey.blame_grazes(place, other, squared);
                }
            });
        pairs += list.len();
        by_distance.push(list.drain(..));
        if pairs > MAX_PAIRS || (place % 4096 == 4095 && must_stop()) {
            return None;
        }
    }
    let longest_move = survey.longest_moves.iter().copied().fold(0.0, f64::max);
    for &(holder, leg) in lead_ins.iter().filter(|it| it.1.length() > 0.0) {
        for (place, _) in buckets.near(leg.to, leg.length() + 2.0 * largest_extent + longest_move) {
            survey.blame_lead_in(holder, leg, place);
        }
    }
    Some(survey.add_blame_to(&by_distance))
}

struct Survey<'a> {
    spots: &'a [Spot],
    neighbours: &'a PlaceLists,
    longest_moves: Vec<f64>,
    blamed: Vec<[Place; 2]>,
}

impl<'a> Survey<'a> {
    fn new(spots: &'a [Spot], neighbours: &'a PlaceLists) -> Self {
        let mut survey = Self {
            spots,
            neighbours,
            longest_moves: Vec::new(),
            blamed: Vec::new(),
        };
        let longest = |place| {
            survey
                .moves(place)
                .map(|it| it.1.length())
                .fold(0.0, f64::max)
        };
        survey.longest_moves = (0..spots.len() as Place).map(longest).collect();
        survey
    }

    fn point(&self, place: Place) -> Point {
        self.spots[place as usize].point
    }

    fn separation(&self, one: Place, other: Place) -> f64 {
        self.spots[one as usize].extent + self.spots[other as usize].extent - EPSILON
    }

    /// Each neighbour of a place, and the leg to it.
    fn moves(&self, from: Place) -> impl Iterator<Item = (Place, Leg)> + use<'a> {
        let (spots, neighbours) = (self.spots, self.neighbours);
        let point = |place: Place| spots[place as usize].point;
        neighbours
            .of(from)
            .iter()
            .map(move |&to| (to, Leg::new(point(from), point(to))))
    }

    /// Whether moves from this place are so long that another could cross one unnoticed by any end.
    fn strides(&self, place: Place) -> bool {
        self.longest_moves[place as usize] >= 2.0 * self.separation(place, place)
    }

    /// How far away a place can be and still take blame with this one.
    fn reach(&self, place: Place, separation: f64) -> f64 {
        let longest = self.longest_moves[place as usize];
        let grazing = (separation * separation + longest * longest / 4.0).sqrt();
        if self.strides(place) {
            grazing.max(longest)
        } else {
            grazing
        }
    }

    /// Whether two places must not be declared too close, being two starts or two goals.
    fn are_alike(&self, one: Place, other: Place) -> bool {
        let (one, other) = (self.spots[one as usize], self.spots[other as usize]);
        (one.is_start && other.is_start) || (one.is_goal && other.is_goal)
    }

    /// Declares `other` too close to the `near` end of a move if that is allowed, or else to the `far`.
    fn blame(&mut self, [near, far]: [Place; 2], other: Place) {
        let end = if self.are_alike(near, other) {
            far
        } else {
            near
        };
        self.blamed.extend([[end, other], [other, end]]);
    }

    /// Looks at the moves that have `place` as their nearer end to `other`, which is `squared` away.
    fn blame_grazes(&mut self, place: Place, other: Place, squared: f64) {
        let (point, separation) = (self.point(other), self.separation(place, other));
        for (far, leg) in self.moves(place) {
            let is_nearer_end = (leg.to - point).dot(leg.to - point) >= squared;
            let draws_nearer = (leg.to - leg.from).dot(point - leg.from) > 0.0;
            if is_nearer_end && draws_nearer && leg.distance_to(point) < separation {
                self.blame([place, far], other);
            }
            if self.strides(place) && self.moves(other).any(|it| it.1.crossing(leg).is_some()) {
                self.blame([place, far], other);
            }
        }
    }

    fn blame_lead_in(&mut self, holder: Place, lead_in: Leg, place: Place) {
        let separation = self.separation(holder, place);
        if lead_in.distance_to(self.point(place)) < separation {
            return self.blamed.extend([[holder, place], [place, holder]]);
        }
        for (far, leg) in self.moves(place) {
            let is_nearer_end = lead_in.distance_to(leg.to) >= lead_in.distance_to(leg.from);
            if is_nearer_end && lead_in.distance(leg) < separation {
                self.blame([place, far], holder);
            }
        }
    }

    fn add_blame_to(mut self, by_distance: &PlaceLists) -> PlaceLists {
        self.blamed.sort_unstable();
        self.blamed.dedup();
        let mut blamed = self.blamed.into_iter().peekable();
        let mut lists = PlaceLists::default();
        for place in 0..self.spots.len() as Place {
            let near = by_distance.of(place);
            let further = std::iter::from_fn(|| blamed.next_if(|pair| pair[0] == place));
            let further = further
                .map(|pair| pair[1])
                .filter(|other| !near.contains(other));
            lists.push(near.iter().copied().chain(further));
        }
        lists
    }
}
