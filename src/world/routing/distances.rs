//! Distances to a goal on the route graph, with a toll on the places where robots stay.

use crate::basics::BucketQueue;
use crate::model::Place;
use crate::world::roadmap::RouteGraph;
use crate::world::site::SiteRules;

/// How many metres beyond the start distances are still exact, for the detours of a route.
const DETOUR_ROOM: f32 = 8.0;

pub struct Distances {
    metres: Vec<f32>,
    /// A lower bound on the distance of every place that the search did not reach.
    frontier: f32,
}

/// For each place, what entering it costs beyond the move: the highest toll that is given for it.
pub fn tolls(graph: &RouteGraph, tolled: impl Iterator<Item = (Place, f32)>) -> Vec<f32> {
    let mut tolls = vec![0.0f32; graph.places()];
    tolled.for_each(|(place, toll)| tolls[place as usize] = tolls[place as usize].max(toll));
    tolls
}

impl Distances {
    /// Dijkstra's search from `goals`, each with its distance, until it is well past `starts`.
    /// `None` if no start is reached.
    pub fn new(
        graph: &RouteGraph,
        rules: &SiteRules,
        tolls: &[f32],
        goals: &[(Place, f32)],
        starts: &[Place],
    ) -> Option<Self> {
        let has_costs = rules.site.has_costs();
        let weight = |place| {
            if has_costs {
                rules.weight(graph.point(place)) as f32
            } else {
                1.0
            }
        };
        let distances = Self::search(|it| (graph.moves_to(it), weight(it)), tolls, goals, starts);
        Some(distances).filter(|it| it.frontier.is_finite())
    }

    /// Exact and free of tolls. Infinite where no way leads from a place to any of `goals`.
    pub fn everywhere(graph: &RouteGraph, goals: &[(Place, f32)]) -> Self {
        Self::search(
            |it| (graph.moves_to(it), 1.0),
            &vec![0.0; graph.places()],
            goals,
            &[],
        )
    }

    /// Likewise, but from `starts` to each place. These have no [ways](Self::way).
    pub fn outwards(graph: &RouteGraph, starts: &[(Place, f32)]) -> Self {
        Self::search(
            |it| (graph.moves(it), 1.0),
            &vec![0.0; graph.places()],
            starts,
            &[],
        )
    }

    /// `moves` gives those of a place, and what a metre of them counts as.
    fn search<'a>(
        moves: impl Fn(Place) -> (&'a [(Place, f32)], f32),
        tolls: &[f32],
        goals: &[(Place, f32)],
        starts: &[Place],
    ) -> Self {
        let mut metres = vec![f32::INFINITY; tolls.len()];
        let mut open = Open::default();
        let relax = |open: &mut Open, metres: &mut [f32], place: Place, distance: f32| {
            let distance = distance + tolls[place as usize];
            if distance < metres[place as usize] {
                metres[place as usize] = distance;
                open.push(place, distance);
            }
        };
        for &(place, distance) in goals {
            relax(&mut open, &mut metres, place, distance);
        }
        let mut frontier = f32::INFINITY;
        while let Some((place, distance)) = open.pop() {
            if distance > frontier {
                break;
            }
            if distance > metres[place as usize] {
                continue;
            }
            if frontier == f32::INFINITY && starts.contains(&place) {
                frontier = distance + DETOUR_ROOM;
            }
            let (moves, weight) = moves(place);
            for &(next, length) in moves {
                relax(&mut open, &mut metres, next, distance + weight * length);
            }
        }
        Self { metres, frontier }
    }

    /// A lower bound on the distance from `place`.
    pub fn from(&self, place: Place) -> f32 {
        self.metres[place as usize].min(self.frontier)
    }

    /// The places on a shortest way from `start` to a goal.
    pub fn way(&self, graph: &RouteGraph, start: Place) -> impl Iterator<Item = Place> {
        std::iter::successors(Some(start), |&place| {
            let via = |&(next, length): &(Place, f32)| self.metres[next as usize] + length;
            let nearer = graph
                .moves(place)
                .iter()
                .filter(|(next, _)| self.metres[*next as usize] < self.metres[place as usize]);
            nearer
                .min_by(|one, other| via(one).total_cmp(&via(other)))
                .map(|&(next, _)| next)
        })
    }
}

/// Places by their distance, to a part in a thousand. One that is taken too early only comes up again.
#[derive(Default)]
struct Open {
    queue: BucketQueue,
    pushed: Vec<(Place, f32)>,
}

impl Open {
    fn push(&mut self, place: Place, metres: f32) {
        // The bits of a number order as it does. The offset spares the buckets of tiny ones.
        let leading_bits = |metres: f32| (16.0 + metres).to_bits() >> 13;
        self.queue.push(leading_bits(metres) - leading_bits(0.0));
        self.pushed.push((place, metres));
    }

    fn pop(&mut self) -> Option<(Place, f32)> {
        Some(self.pushed[self.queue.pop()? as usize])
    }
}
