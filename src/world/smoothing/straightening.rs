//! Straightens the pieces of a lattice plan, one at a time.
//!
//! Each change keeps clear of the segment's other pieces as they then are, so the plan is valid at
//! every moment and the work can stop at any.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::shortcutting::{
    PRECISION, ease, easing_reach, greatest_share, is_shortcut, roomier, tighten,
    tighten_at_no_cost, with_straight_exit, without_straight_corners,
};
use super::theta_star::shorter_path;
use crate::model::{Place, Plan};
use crate::world::endpoints::{Endpoints, Mover};
use crate::world::geometry::{Bounds, Leg, Point, Polyline};
use crate::world::roadmap::Roadmap;
use crate::world::site::{Zone, ZoneKind};
use crate::world::space::{FreeSpace, Obstacle};

/// The number of directions in which a pause is moved to find more room.
const EASING_DIRECTIONS: u8 = 4;

/// Each mover's pieces. It gives up polishing once it `must_stop`.
pub fn straighten(
    endpoints: &Endpoints,
    movers: &[Mover],
    lead_ins: &[Leg],
    (roadmap, plan): (&Roadmap, &Plan),
    must_stop: &dyn Fn() -> bool,
) -> Vec<Vec<Polyline>> {
    let places_of = |mover| plan.pieces(mover).map(Vec::from_iter).collect();
    let places: Vec<Vec<_>> = (0..movers.len()).map(places_of).collect();
    let piece = |places: &Vec<Place>| {
        let points = places.iter().map(|&it| roadmap.points[it as usize]);
        Piece::new(without_straight_corners(points.collect()))
    };
    let pieces = places
        .iter()
        .map(|it| it.iter().map(piece).collect())
        .collect();
    let mut smoother = Smoother {
        endpoints,
        movers,
        lead_ins,
        pieces,
    };
    let moves = smoother.moves_by_length();
    let each_move = || moves.iter().copied().take_while(|_| !must_stop());

    each_move().for_each(|(mover, segment)| smoother.tighten(mover, segment));
    for (mover, segment) in each_move() {
        let places = &places[mover][segment];
        smoother.reroute(mover, segment, |space, limit| {
            shorter_path(
                roadmap,
                space,
                [places[0], places[places.len() - 1]],
                limit,
                must_stop,
            )
        });
    }
    for _ in 0..2 {
        each_move().for_each(|(mover, segment)| smoother.slide_pause(mover, segment));
        each_move().for_each(|(mover, segment)| smoother.tighten(mover, segment));
    }
    let lines = |pieces: Vec<Piece>| pieces.into_iter().map(|piece| piece.line).collect();
    smoother.pieces.into_iter().map(lines).collect()
}

struct Piece {
    line: Polyline,
    bounds: Bounds,
}

impl Piece {
    fn new(line: Polyline) -> Self {
        Self {
            bounds: line.bounds(),
            line,
        }
    }
}

struct Smoother<'a> {
    endpoints: &'a Endpoints<'a>,
    movers: &'a [Mover<'a>],
    lead_ins: &'a [Leg],
    /// By mover, then by segment.
    pieces: Vec<Vec<Piece>>,
}

impl<'a> Smoother<'a> {
    /// The mover and segment of each piece that moves. The longest set the makespan, and go first.
    fn moves_by_length(&self) -> Vec<(usize, usize)> {
        let mut moves = Vec::new();
        for (mover, pieces) in self.pieces.iter().enumerate() {
            let moving = pieces.iter().enumerate().filter(|it| !it.1.line.is_point());
            moves.extend(moving.map(|(segment, piece)| (piece.line.length(), (mover, segment))));
        }
        moves.sort_by(|one, other| other.0.total_cmp(&one.0));
        moves.into_iter().map(|it| it.1).collect()
    }

    /// Where a mover may be throughout these segments. For speed, it leaves out pieces far from
    /// `region`.
    fn space(
        &self,
        mover: usize,
        segments: RangeInclusive<usize>,
        region: Bounds,
    ) -> FreeSpace<'a> {
        let radius = self.movers[mover].robot.radius;
        let mut space = self.endpoints.passage_space(radius);
        space
            .rules
            .taken
            .extend(self.zones_of_others(mover, &segments));
        let region = region.grown(f64::from(EASING_DIRECTIONS) * easing_reach(&space));
        for (other, pieces) in self.pieces.iter().enumerate().filter(|it| it.0 != mover) {
            let separation = self
                .endpoints
                .mission
                .separation(radius, self.movers[other].robot.radius);
            let reach = region.grown(separation);
            let near = pieces[segments.clone()]
                .iter()
                .filter(|it| it.bounds.overlaps(&reach));
            let lead_in =
                Some(self.lead_ins[other]).filter(|it| segments.contains(&0) && it.from != it.to);
            let legs = near.flat_map(|piece| piece.line.legs()).chain(lead_in);
            let legs = legs.filter(|leg| leg.bounds().overlaps(&reach));
            space
                .obstacles
                .extend(legs.map(|leg| Obstacle::new(leg, separation)));
        }
        space
    }

    /// The exclusive zones that other movers need in any of these segments.
    fn zones_of_others(&self, mover: usize, segments: &RangeInclusive<usize>) -> Vec<&'a Zone> {
        let (mission, mut zones) = (self.endpoints.mission, Vec::new());
        if !mission.site.has(ZoneKind::Exclusive) {
            return zones;
        }
        for (other, pieces) in self.pieces.iter().enumerate().filter(|it| it.0 != mover) {
            let rules = mission.rules(self.movers[other].robot.radius);
            let lead_in = segments.contains(&0).then_some(self.lead_ins[other]);
            let legs = pieces[segments.clone()]
                .iter()
                .flat_map(|it| it.line.legs());
            zones.extend(legs.chain(lead_in).flat_map(|it| rules.exclusive(it)));
        }
        zones.dedup_by(|one, other| std::ptr::eq(*one, *other));
        zones
    }

    fn tighten(&mut self, mover: usize, segment: usize) {
        let line = &self.pieces[mover][segment].line;
        self.pieces[mover][segment] = Piece::new(self.tightened(mover, segment, line));
    }

    fn tightened(&self, mover: usize, segment: usize, line: &Polyline) -> Polyline {
        let space = self.space(mover, segment..=segment, line.bounds());
        let straighter = with_straight_exit(&space, line);
        let line = straighter.as_ref().unwrap_or(line);
        let taut = match Leg::new(line.start(), line.end()) {
            direct if is_shortcut(&space, direct) => Polyline::through(direct.from, [direct.to]),
            _ => tighten(&space, &ease(&space, line)),
        };
        let rules = &space.rules;
        match rules.site.has_costs() && rules.path_cost(&taut) > rules.path_cost(line) + PRECISION {
            true => tighten_at_no_cost(&space, line),
            false => taut,
        }
    }

    /// Takes another way round the obstacles, if `search` finds a cheaper one.
    fn reroute(
        &mut self,
        mover: usize,
        segment: usize,
        search: impl Fn(&FreeSpace, f64) -> Option<Polyline>,
    ) {
        let line = &self.pieces[mover][segment].line;
        let rules = self.endpoints.rules(self.movers[mover].robot.radius);
        let length = rules.path_cost(line);
        if length <= 1.02 * line.start().distance(line.end()) {
            return;
        }
        let region = Bounds::of([line.start().lerp(line.end(), 0.5)]).grown(length / 2.0);
        let way = search(&self.space(mover, segment..=segment, region), length);
        if let Some(way) = way.map(|way| self.tightened(mover, segment, &way))
            && rules.path_cost(&way) < length
        {
            self.pieces[mover][segment] = Piece::new(way);
        }
    }

    /// Moves the pause after this segment's piece off the walls, and towards the straight way.
    fn slide_pause(&mut self, mover: usize, segment: usize) {
        let pieces = &self.pieces[mover];
        let Some(next) = (segment + 1..pieces.len()).find(|&it| !pieces[it].line.is_point()) else {
            return;
        };
        let ([earlier @ .., before, pause], [_, after, later @ ..]) =
            (pieces[segment].line.points(), pieces[next].line.points())
        else {
            return;
        };
        let (before, after) = (*before, *after);
        let region = Bounds::of([before, *pause, after]);
        let [arriving, waiting, leaving] = [segment..=segment, segment..=next, next..=next]
            .map(|it| self.space(mover, it, region));
        let fits = |point: Point, allows: fn(&FreeSpace, Leg) -> bool| {
            waiting.allows(point.into())
                && waiting.rules.may_stop(point)
                && waiting.rules.weight(point) <= waiting.rules.weight(*pause)
                && allows(&arriving, Leg::new(before, point))
                && allows(&leaving, Leg::new(point, after))
        };
        let pause = (0..EASING_DIRECTIONS).fold(*pause, |point, turn| {
            roomier(
                &waiting,
                point,
                PI * f64::from(turn) / f64::from(EASING_DIRECTIONS),
                |it| fits(it, |space, leg| space.allows(leg)),
            )
        });
        let (target, room) = (
            Leg::new(before, after).nearest(pause),
            waiting.room_at(pause),
        );
        let suits = |point| waiting.room_at(point) >= room && fits(point, is_shortcut);
        let pause = match pause.distance(target) {
            ..PRECISION => pause,
            _ if suits(target) => target,
            distance => pause.lerp(
                target,
                greatest_share(distance, |it| suits(pause.lerp(target, it))),
            ),
        };
        let arrival = Polyline::new(earlier.iter().copied().chain([before, pause]));
        let waits = (segment + 1..next).map(|_| pause.into());
        let onward = Polyline::through(pause, [after].iter().chain(later).copied());
        let lines = arrival.into_iter().chain(waits).chain([onward]);
        self.pieces[mover].splice(segment..=next, lines.map(Piece::new));
    }
}
