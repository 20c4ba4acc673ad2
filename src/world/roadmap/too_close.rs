//! Which places of a roadmap are too close to each other.
//!
//! A segment holds both ends of each of its moves. So it is safe if, of any two moves that come
//! within the separation, some end of one is too close to some end of the other. On a square lattice
//! the distances between places see to that. Elsewhere a move may graze a place that both its ends
//! are clear of, and then one of its ends is declared too close to that place.

use super::point_grid::PointGrid;
use crate::model::{Place, PlaceLists};
use crate::world::geometry::{EPSILON, Leg, Point};

/// More pairs than this would take gigabytes.
const MAX_PAIRS: usize = 200_000_000;

/// Where a place is, and who may use it.
#[derive(Clone, Copy)]
pub struct PlaceInfo {
    pub point: Point,
    /// The radius and the margin of a robot here.
    pub extent: f64,
    pub is_start: bool,
    pub is_goal: bool,
}

/// For each place, those too close to it. A place in `lead_ins` occupies that leg as well as its
/// point. The places of each of `groups` are too close wherever they lie. `None` if there are too many pairs, or once `must_stop`.
pub fn too_close(
    places: &[PlaceInfo],
    neighbours: &PlaceLists,
    lead_ins: &[(Place, Leg)],
    groups: &[Vec<Place>],
    must_stop: &dyn Fn() -> bool,
) -> Option<PlaceLists> {
    let mut extra = ExtraPairs::new(places, neighbours);
    let point_grid = PointGrid::new(&places.iter().map(|info| info.point).collect::<Vec<_>>());
    let largest_extent = places.iter().map(|info| info.extent).fold(0.0, f64::max);
    let (mut by_distance, mut list, mut pairs) = (PlaceLists::default(), Vec::new(), 0);
    for (place, info) in (0..).zip(places) {
        let reach = extra.reach(place, info.extent + largest_extent);
        point_grid
            .near(info.point, reach)
            .for_each(|(other, squared)| {
                if squared < extra.separation(place, other).powi(2) {
                    list.push(other);
                } else {
                    extra.add_grazes(place, other, squared);
                }
            });
        pairs += list.len();
        by_distance.push(list.drain(..));
        if pairs > MAX_PAIRS || (place % 4096 == 4095 && must_stop()) {
            return None;
        }
    }
    let longest_move = extra.longest_moves.iter().copied().fold(0.0, f64::max);
    for &(holder, leg) in lead_ins.iter().filter(|it| it.1.length() > 0.0) {
        for (place, _) in
            point_grid.near(leg.to, leg.length() + 2.0 * largest_extent + longest_move)
        {
            extra.add_lead_in(holder, leg, place);
        }
    }
    for group in groups {
        // Each of these takes several times the memory of a pair that is too close by distance.
        pairs += 4 * group.len() * group.len();
        if pairs > MAX_PAIRS {
            return None;
        }
        (group.iter()).for_each(|&one| extra.pairs.extend(group.iter().map(|&other| [one, other])));
    }
    Some(extra.merge_into(&by_distance))
}

/// The pairs that count as too close because of a move, although the places themselves are not.
struct ExtraPairs<'a> {
    places: &'a [PlaceInfo],
    neighbours: &'a PlaceLists,
    longest_moves: Vec<f64>,
    pairs: Vec<[Place; 2]>,
}

impl<'a> ExtraPairs<'a> {
    fn new(places: &'a [PlaceInfo], neighbours: &'a PlaceLists) -> Self {
        let mut extra = Self {
            places,
            neighbours,
            longest_moves: Vec::new(),
            pairs: Vec::new(),
        };
        let longest = |place| {
            extra
                .moves(place)
                .map(|it| it.1.length())
                .fold(0.0, f64::max)
        };
        extra.longest_moves = (0..places.len() as Place).map(longest).collect();
        extra
    }

    fn point(&self, place: Place) -> Point {
        self.places[place as usize].point
    }

    fn separation(&self, one: Place, other: Place) -> f64 {
        self.places[one as usize].extent + self.places[other as usize].extent - EPSILON
    }

    /// Each neighbour of a place, and the leg to it.
    fn moves(&self, from: Place) -> impl Iterator<Item = (Place, Leg)> + use<'a> {
        let (places, neighbours) = (self.places, self.neighbours);
        let point = |place: Place| places[place as usize].point;
        neighbours
            .of(from)
            .iter()
            .map(move |&to| (to, Leg::new(point(from), point(to))))
    }

    /// Whether moves from this place are so long that another could cross one far from all four ends.
    fn has_long_moves(&self, place: Place) -> bool {
        self.longest_moves[place as usize] >= 2.0 * self.separation(place, place)
    }

    /// How far away a place can be and still form a pair with this one.
    fn reach(&self, place: Place, separation: f64) -> f64 {
        let longest = self.longest_moves[place as usize];
        let grazing = (separation * separation + longest * longest / 4.0).sqrt();
        if self.has_long_moves(place) {
            grazing.max(longest)
        } else {
            grazing
        }
    }

    /// Whether two places must not be declared too close, being two starts or two goals.
    fn must_not_pair(&self, one: Place, other: Place) -> bool {
        let (one, other) = (self.places[one as usize], self.places[other as usize]);
        (one.is_start && other.is_start) || (one.is_goal && other.is_goal)
    }

    /// Declares `other` too close to the `near` end of a move if that is allowed, or else to the `far`.
    fn add(&mut self, [near, far]: [Place; 2], other: Place) {
        let end = if self.must_not_pair(near, other) {
            far
        } else {
            near
        };
        self.pairs.extend([[end, other], [other, end]]);
    }

    /// Adds a pair for each move from `place` that grazes `other`, whose squared distance is given.
    fn add_grazes(&mut self, place: Place, other: Place, squared: f64) {
        let (point, separation) = (self.point(other), self.separation(place, other));
        for (far, leg) in self.moves(place) {
            let is_nearer_end = (leg.to - point).dot(leg.to - point) >= squared;
            let draws_nearer = (leg.to - leg.from).dot(point - leg.from) > 0.0;
            if is_nearer_end && draws_nearer && leg.distance_to(point) < separation {
                self.add([place, far], other);
            }
            if self.has_long_moves(place)
                && self.moves(other).any(|it| it.1.crossing(leg).is_some())
            {
                self.add([place, far], other);
            }
        }
    }

    fn add_lead_in(&mut self, holder: Place, lead_in: Leg, place: Place) {
        let separation = self.separation(holder, place);
        if lead_in.distance_to(self.point(place)) < separation {
            return self.pairs.extend([[holder, place], [place, holder]]);
        }
        for (far, leg) in self.moves(place) {
            let is_nearer_end = lead_in.distance_to(leg.to) >= lead_in.distance_to(leg.from);
            if is_nearer_end && lead_in.distance(leg) < separation {
                self.add([place, far], holder);
            }
        }
    }

    fn merge_into(mut self, by_distance: &PlaceLists) -> PlaceLists {
        self.pairs.sort_unstable();
        self.pairs.dedup();
        let mut pairs = self.pairs.into_iter().peekable();
        let mut lists = PlaceLists::default();
        for place in 0..self.places.len() as Place {
            let near = by_distance.of(place);
            let further = std::iter::from_fn(|| pairs.next_if(|pair| pair[0] == place));
            let further = further
                .map(|pair| pair[1])
                .filter(|other| !near.contains(other));
            lists.push(near.iter().copied().chain(further));
        }
        lists
    }
}
