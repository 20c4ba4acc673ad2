//! A plan with time left out: for each robot, the places that it uses in each segment.

use std::ops::Range;

use crate::model::{Path, Place, Plan, Problem, Step, pieces};

/// A place in one segment's copy of the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vertex {
    pub segment: u32,
    pub place: Place,
}

/// From the start in the first segment to the goal in the last. Each next vertex is a neighbour in the
/// same segment, or the same place in the next.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Route(pub Vec<Vertex>);

impl Route {
    pub fn standing(place: Place) -> Self {
        Self(vec![Vertex { segment: 0, place }])
    }

    /// Each piece must begin where the one before ends.
    pub fn from_pieces(pieces: impl IntoIterator<Item = impl IntoIterator<Item = Place>>) -> Self {
        let mut vertices = Vec::new();
        for (piece, segment) in pieces.into_iter().zip(0..) {
            vertices.extend(piece.into_iter().map(|place| Vertex { segment, place }));
        }
        Self(vertices)
    }

    pub fn end(&self) -> Vertex {
        self.0[self.0.len() - 1]
    }

    pub fn stand_until(&mut self, segment: usize) {
        let end = self.end();
        self.0
            .extend((end.segment + 1..=segment as u32).map(|segment| Vertex { segment, ..end }));
    }

    /// Adds a move, or takes back the last one if this undoes it.
    pub fn drive(&mut self, place: Place) {
        let vertex = Vertex {
            place,
            ..self.end()
        };
        match self.0[..] {
            [.., before, _] if before == vertex => self.0.truncate(self.0.len() - 1),
            _ => self.0.push(vertex),
        }
    }

    pub fn pieces(&self) -> impl Iterator<Item = &[Vertex]> {
        self.0.chunk_by(|a, b| a.segment == b.segment)
    }

    /// The moves in each segment.
    pub fn lengths(&self) -> impl Iterator<Item = u32> {
        self.pieces().map(|piece| piece.len() as u32 - 1)
    }

    /// Where each piece begins that has more moves than are allowed.
    pub fn too_long(&self, allowances: &[u32]) -> Vec<usize> {
        let (mut first, mut too_long) = (0, Vec::new());
        for (piece, &allowed) in self.pieces().zip(allowances) {
            too_long.extend((piece.len() - 1 > allowed as usize).then_some(first));
            first += piece.len();
        }
        too_long
    }

    /// The segments that a window of the route touches, and the moves that the rest of the route
    /// leaves it in each. An empty window is that of a robot without a route.
    pub fn allowances_within(
        &self,
        window: &Range<usize>,
        allowances: &[u32],
    ) -> (Range<u32>, Vec<u32>) {
        let Some(last) = window.clone().last() else {
            return (0..allowances.len() as u32, allowances.to_vec());
        };
        let segments = self.0[window.start].segment..self.0[last].segment + 1;
        let span = self.span(segments.clone());
        let mut left = allowances[segments.start as usize..segments.end as usize].to_vec();
        left[0] -= (window.start - span.start) as u32;
        left[segments.len() - 1] -= (span.end - window.end) as u32;
        (segments, left)
    }

    /// Where the vertices of some neighbouring segments lie.
    pub fn span(&self, segments: Range<u32>) -> Range<usize> {
        let first_of = |segment| self.0.partition_point(|vertex| vertex.segment < segment);
        first_of(segments.start)..first_of(segments.end)
    }

    /// The same way, with a new boundary after `cuts[k]` moves of segment `k`, or else at the last
    /// place before that where the robot `may_pause`.
    pub fn split(&self, cuts: &[Option<usize>], may_pause: impl Fn(Place) -> bool) -> Self {
        let halves = self.pieces().zip(cuts).flat_map(|(piece, cut)| {
            let pause = |cut| {
                piece
                    .iter()
                    .take(cut + 1)
                    .rposition(|it| may_pause(it.place))
            };
            match cut.map(|cut| pause(cut).unwrap_or(0)) {
                Some(cut) => [Some(&piece[..=cut]), Some(&piece[cut..])],
                None => [Some(piece), None],
            }
        });
        Self::from_pieces(
            halves
                .flatten()
                .map(|piece| piece.iter().map(|vertex| vertex.place)),
        )
    }
}

pub fn routes_of(plan: &Plan) -> Vec<Route> {
    routes_cut_at(plan, &plan.boundaries)
}

/// A plan's paths with other boundaries. The routes may touch.
pub fn routes_cut_at(plan: &Plan, boundaries: &[Step]) -> Vec<Route> {
    let route = |path: &Path| Route::from_pieces(pieces(path, boundaries));
    plan.paths.iter().map(route).collect()
}

/// A segment lasts as long as its longest piece.
pub fn durations(routes: &[Route]) -> Vec<u32> {
    let mut durations = Vec::new();
    for route in routes {
        durations.resize(route.end().segment as usize + 1, 0);
        for (duration, length) in durations.iter_mut().zip(route.lengths()) {
            *duration = length.max(*duration);
        }
    }
    durations
}

/// Puts time back in: each robot drives its piece at once, and then waits for the slowest.
pub fn plan_of(problem: &Problem, routes: &[Route]) -> Plan {
    let durations = durations(routes);
    let timed = |route: &Route| {
        let mut path: Path = vec![route.0[0].place];
        for (piece, &duration) in route.pieces().zip(&durations) {
            let end = path.len() + duration as usize;
            path.extend(piece[1..].iter().map(|vertex| vertex.place));
            path.resize(end, piece[piece.len() - 1].place);
        }
        path
    };
    Plan::new(problem, routes.iter().map(timed).collect())
}
