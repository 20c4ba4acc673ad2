//! The traffic round each square tile of the floor, gathered once for all the places on it.

use std::cell::{RefCell, RefMut};
use std::f64::consts::SQRT_2;

use rustc_hash::FxHashMap;

use super::guidance::Guidance;
use super::passage::{Passage, Span, TimedLeg};
use super::traffic::Traffic;
use crate::world::geometry::Point;

pub struct Tiles<'a> {
    pub traffic: &'a Traffic<'a>,
    side: f64,
    known: RefCell<FxHashMap<[i64; 2], Tile<'a>>>,
}

pub struct Tile<'a> {
    /// In the order in which they begin.
    passages: Vec<&'a Passage>,
    /// It has all the passages that may block a move of this length.
    longest_move: f64,
    pub guidance: Guidance,
}

impl<'a> Tiles<'a> {
    /// A tile is as wide as the robot.
    pub fn new(traffic: &'a Traffic<'a>) -> Self {
        Self {
            traffic,
            side: 2.0 * traffic.rules.radius,
            known: RefCell::default(),
        }
    }

    /// The tile of `point`, from which no move is longer than `longest_move`.
    pub fn at(&self, point: Point, longest_move: f64) -> RefMut<'_, Tile<'a>> {
        let key = [point.x, point.y].map(|it| (it / self.side).floor() as i64);
        let gather = || {
            let centre = Point::from(key.map(|it| (it as f64 + 0.5) * self.side));
            Tile::new(self.traffic, centre, self.side, longest_move.max(self.side))
        };
        let mut tile = RefMut::map(self.known.borrow_mut(), |it| {
            it.entry(key).or_insert_with(gather)
        });
        if tile.longest_move < longest_move {
            *tile = gather();
        }
        tile
    }

    /// The metres that a step counts as, with its [toll](Guidance::toll).
    pub fn cost(&self, TimedLeg { leg, leave, .. }: TimedLeg) -> f64 {
        leg.length() + self.at(leg.to, 0.0).guidance.toll(leg.to - leg.from, leave)
    }
}

impl<'a> Tile<'a> {
    fn new(traffic: &Traffic<'a>, centre: Point, side: f64, longest_move: f64) -> Self {
        let diagonal = side * SQRT_2;
        let around = traffic.around(centre, (diagonal + longest_move) / 2.0);
        let is_near = |it: &&Passage| {
            it.ground.leg.distance_to(centre) < it.reach_of_moves(longest_move) + diagonal / 2.0
        };
        let mut passages = Vec::from_iter(around.filter(is_near));
        passages.sort_unstable_by(|one, other| one.ground.enter.total_cmp(&other.ground.enter));
        let mut guidance = Guidance::default();
        passages.iter().for_each(|it| guidance.add(it, centre));
        Self {
            passages,
            longest_move,
            guidance,
        }
    }

    /// When [moves may be blocked](Passage::span_against_moves), without most spans that lie within
    /// others. Ask at both ends of a move: each finds only the passages near its own half.
    pub fn against_moves(&self, point: Point, length: f64) -> impl Iterator<Item = Span> {
        let (mut busy_from, mut busy_until) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        self.passages.iter().filter_map(move |it| {
            (it.ground.enter < busy_from || busy_until < it.ground.leave).then_some(())?;
            let (enter, leave) = it.span_against_moves(point, length)?;
            if enter > busy_until {
                busy_from = enter;
            }
            busy_until = busy_until.max(leave);
            Some((enter, leave))
        })
    }
}
