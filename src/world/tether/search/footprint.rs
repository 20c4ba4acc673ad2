//! The ground that one robot and its cable use in one segment, and the rules between two of them.

use crate::world::geometry::{Bounds, EPSILON, Leg, Point, Polyline, Triangle};
use crate::world::mission::{CableRule, Mission};
use crate::world::tether::cable::Cable;
use crate::world::tether::crossing::{count_crossings, legs_cross};
use crate::world::tether::sweep::Sweep;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// The robot stands where the mission found it, which may be too near to something.
    AtStart,
    Standing,
    Driving,
    /// The robot may be anywhere on its piece, and the plan cannot move it.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Footprint {
    pub activity: Activity,
    pub radius: f64,
    pub piece: Polyline,
    pub sweep: Option<Sweep>,
    piece_bounds: Bounds,
    swept_bounds: Bounds,
    /// Round the piece and all of the cable.
    bounds: Bounds,
}

/// What two footprints of one segment have to do with each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Interaction {
    pub conflict: bool,
    /// The first robot drives over the second's cable.
    pub drives_over: bool,
    pub is_driven_over: bool,
    /// The cables cross at the end of the segment.
    pub crossed: bool,
}

pub fn sweeps_anchor(mission: &Mission, triangle: Triangle, anchor: Point) -> bool {
    let margin = (mission.margin - EPSILON).max(EPSILON);
    triangle
        .bounds()
        .overlaps(&Bounds::of([anchor]).grown(margin))
        && triangle.is_within(anchor.into(), margin)
}

impl Footprint {
    pub fn new(activity: Activity, radius: f64, piece: Polyline, sweep: Option<Sweep>) -> Self {
        let swept = sweep.iter().flat_map(|it| &it.swept).flat_map(|it| it.0);
        let still = sweep.iter().flat_map(|it| it.still.points());
        Self {
            piece_bounds: piece.bounds(),
            swept_bounds: Bounds::of(swept.clone()),
            bounds: Bounds::of(still.chain(piece.points()).copied().chain(swept)),
            activity,
            radius,
            piece,
            sweep,
        }
    }

    fn stands(&self) -> bool {
        matches!(self.activity, Activity::AtStart | Activity::Standing)
    }

    pub fn cable(&self) -> Option<&Cable> {
        self.sweep.as_ref().map(|it| &it.end)
    }

    fn swept(&self) -> &[Triangle] {
        self.sweep.as_ref().map_or(&[], |it| &it.swept)
    }

    fn still_spans(&self) -> impl Iterator<Item = Leg> {
        self.sweep.iter().flat_map(|it| it.still.legs())
    }

    /// Whether a robot of this radius that drives `leg` comes too near to this robot or its anchor, or
    /// enters an exclusive zone that this robot needs.
    pub fn bars_leg(&self, mission: &Mission, radius: f64, leg: Leg) -> bool {
        let separation = mission.separation(radius, self.radius);
        let is_too_near = |ours: Leg| match self.activity {
            Activity::Driving => leg.is_within(ours, separation - EPSILON),
            _ => leg.approaches(ours, separation),
        };
        let nears_anchor =
            |it: &Cable| leg.approaches(it.anchor().into(), mission.cable_clearance(radius));
        (self.piece_bounds.grown(separation).overlaps(&leg.bounds())
            && self.piece.legs().any(is_too_near))
            || self.cable().is_some_and(nears_anchor)
            || self.is_intruded_on(mission, radius, leg)
    }

    fn is_intruded_on(&self, mission: &Mission, radius: f64, leg: Leg) -> bool {
        let [ours, theirs] = [self.radius, radius].map(|it| mission.rules(it));
        mission.site.restricts() && theirs.intrusion(leg, &ours, &self.piece).is_some()
    }

    fn intrudes_on(&self, other: &Self, mission: &Mission) -> bool {
        self.activity == Activity::Driving
            && (self.piece.legs()).any(|leg| other.is_intruded_on(mission, self.radius, leg))
    }

    /// Whether another's cable may not sweep `triangle`, because of this robot or its anchor.
    pub fn bars_sweep(&self, mission: &Mission, triangle: Triangle) -> bool {
        let (room, bounds) = (
            mission.cable_clearance(self.radius) - EPSILON,
            triangle.bounds(),
        );
        let reach = bounds.grown(room);
        let hits = |leg: Leg| reach.overlaps(&leg.bounds()) && triangle.is_within(leg, room);
        (reach.overlaps(&self.piece_bounds) && self.piece.legs().any(hits))
            || self
                .cable()
                .is_some_and(|it| sweeps_anchor(mission, triangle, it.anchor()))
    }

    /// Whether a robot that needs `room` and drives `leg` comes too near to the swept ground.
    pub fn sweeps_near(&self, room: f64, leg: Leg) -> bool {
        let reach = leg.bounds().grown(room);
        let is_too_near = |it: &Triangle| {
            it.bounds().overlaps(&reach)
                && it.is_within(leg, room - EPSILON)
                && (self.activity == Activity::Driving
                    || it.distance(leg) < it.distance(leg.from.into()) - EPSILON)
        };
        self.swept_bounds.overlaps(&reach) && self.swept().iter().any(is_too_near)
    }

    /// Whether a robot that needs `room` and drives `leg` draws near to a span that lies still, or
    /// crosses it.
    pub fn has_span_near(&self, room: f64, leg: Leg) -> bool {
        self.still_spans()
            .any(|span| leg.approaches(span, room) || legs_cross(leg, span))
    }

    /// Whether a robot that needs `room` would be too near a still span at `point`.
    pub fn has_span_at(&self, room: f64, point: Point) -> bool {
        self.still_spans()
            .any(|span| span.is_within(point.into(), room - EPSILON))
    }

    pub fn meet(&self, other: &Self, mission: &Mission) -> Interaction {
        let reach = mission.separation(self.radius, other.radius);
        if !self.bounds.grown(reach).overlaps(&other.bounds) {
            return Interaction {
                conflict: self.intrudes_on(other, mission) || other.intrudes_on(self, mission),
                ..Interaction::default()
            };
        }
        let crossed = matches!((self.cable(), other.cable()), (Some(one), Some(other)) if count_crossings(one, other) > 0);
        // Only a robot that drives can break a rule. Two that stand too close still count as a
        // conflict, so that the search moves one instead of only changing when they drive.
        let are_parked = [self.activity, other.activity] == [Activity::Standing; 2];
        Interaction {
            conflict: (crossed && mission.cables == CableRule::Apart)
                || self.runs_into(other, mission)
                || other.runs_into(self, mission)
                || (are_parked
                    && (self.stands_in_way_of(other, mission)
                        || other.stands_in_way_of(self, mission))),
            drives_over: self.drives_over(other),
            is_driven_over: other.drives_over(self),
            crossed,
        }
    }

    fn runs_into(&self, other: &Self, mission: &Mission) -> bool {
        if self.activity != Activity::Driving {
            return false;
        }
        let room = mission.cable_clearance(self.radius);
        let is_barred = |leg| {
            other.bars_leg(mission, self.radius, leg)
                || (other.activity == Activity::Unknown && other.sweeps_near(room, leg))
                || (mission.cables == CableRule::Apart && other.has_span_near(room, leg))
        };
        let stops_on = |span: Leg| {
            span.is_within(self.piece.end().into(), room - EPSILON)
                && self.piece.legs().any(|leg| leg.approaches(span, room))
        };
        self.piece.legs().any(is_barred)
            || self.swept().iter().any(|&it| other.bars_sweep(mission, it))
            || other.still_spans().any(stops_on)
    }

    /// Whether this robot stands too near to the other or its cable.
    pub fn stands_in_way_of(&self, other: &Self, mission: &Mission) -> bool {
        let here = self.piece.end();
        here.distance(other.piece.end()) < mission.separation(self.radius, other.radius) - EPSILON
            || other.has_span_at(mission.cable_clearance(self.radius), here)
    }

    fn drives_over(&self, other: &Self) -> bool {
        let is_crossed = |span: Leg| {
            span.bounds().overlaps(&self.piece_bounds)
                && self.piece.legs().any(|leg| legs_cross(leg, span))
        };
        !self.stands() && self.sweep.is_some() && other.still_spans().any(is_crossed)
    }
}
