//! A plan with time left out: for each robot, the places that it uses in each segment.

use std::ops::Range;

use crate::model::{Path, Place, Plan, Problem};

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

    pub fn fits(&self, allowances: &[u32]) -> bool {
        !self.0.is_empty()
            && self
                .lengths()
                .zip(allowances)
                .all(|(length, &allowed)| length <= allowed)
    }

    /// Where the vertices of some neighbouring segments lie.
    pub fn span(&self, segments: Range<u32>) -> Range<usize> {
        let first_of = |segment| self.0.partition_point(|vertex| vertex.segment < segment);
        first_of(segments.start)..first_of(segments.end)
    }

    /// The same way, with segment `first` and the next as one.
    pub fn merged(&self, first: usize) -> Self {
        let renumbered = |&vertex: &Vertex| Vertex {
            segment: vertex.segment - u32::from(vertex.segment > first as u32),
            ..vertex
        };
        let mut vertices: Vec<Vertex> = self.0.iter().map(renumbered).collect();
        vertices.dedup();
        Self(vertices)
    }

    /// The same way, with a new boundary after `cuts[k]` moves of segment `k`.
    pub fn split(&self, cuts: &[Option<usize>]) -> Self {
        let halves = self.pieces().zip(cuts).flat_map(|(piece, cut)| {
            match cut.map(|cut| cut.min(piece.len() - 1)) {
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
    (0..plan.paths.len())
        .map(|agent| Route::from_pieces(plan.pieces(agent)))
        .collect()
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
