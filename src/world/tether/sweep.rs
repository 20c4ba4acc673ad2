//! What a cable does while its robot drives one piece.

use super::cable::Cable;
use super::crossing::meets_earlier_span;
use crate::world::geometry::{Leg, Point, Polyline, Triangle};
use crate::world::map::Corners;

/// A real cable may slip off a bend that is this near to straight, in metres. So the span before such
/// a bend counts as swept.
const SLIGHT_BEND: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    /// The ground that the cable passes over. It is empty if the robot stands.
    pub swept: Vec<Triangle>,
    /// The spans that lie still, from the anchor on. It is the anchor alone if there are none.
    pub still: Polyline,
    /// The cable at the end of the piece.
    pub end: Cable,
    /// The most cable that is out at any moment, in metres.
    pub longest: f64,
    /// Whether the cable crosses or touches itself, or the robot runs into a span before the last.
    pub loops: bool,
}

impl Sweep {
    /// Drags `cable` through the points of `path`, for a robot of this radius.
    pub(super) fn new(corners: &Corners, cable: &Cable, path: &[Point], radius: f64) -> Self {
        let (mut end, mut swept) = (cable.clone(), Vec::new());
        let (mut longest, mut loops, mut still_spans) =
            (cable.length(), false, cable.bends().len() + 1);
        for &point in path {
            if point == end.end() {
                continue;
            }
            end.drag_in_swings(corners, point, |cable, from| {
                swept.push(Triangle([cable.pivot(), from, cable.end()]));
                let firm = firm_bends(cable, from);
                let loose = cable.spans().take(cable.bends().len()).skip(firm);
                swept.extend(loose.map(|span| Triangle([span.from, span.to, span.to])));
                still_spans = still_spans.min(firm);
                longest = longest.max(cable.length());
                loops |= meets_itself(cable, from, radius);
            });
        }
        let still = Polyline::through(cable.anchor(), (1..=still_spans).map(|it| cable.point(it)));
        Self {
            swept,
            still,
            end,
            longest,
            loops,
        }
    }
}

/// How many bends surely hold during a swing that began at `from`.
fn firm_bends(cable: &Cable, from: Point) -> usize {
    let is_firm = |bend: &usize| {
        let holds = |end| {
            Leg::new(cable.point(bend - 1), end).distance_to(cable.point(*bend)) > SLIGHT_BEND
        };
        holds(from) && holds(cable.end())
    };
    (1..=cable.bends().len()).rev().find(is_firm).unwrap_or(0)
}

fn meets_itself(cable: &Cable, from: Point, radius: f64) -> bool {
    let (driven, last) = (Leg::new(from, cable.end()), cable.bends().len());
    cable
        .spans()
        .take(last)
        .any(|span| driven.approaches(span, radius))
        || meets_earlier_span(cable, last)
}
