//! Where cables cross each other, and where a robot drives across one.

use super::cable::{Cable, side_of};
use crate::world::geometry::Leg;

/// Whether two legs cross. A point exactly on a leg counts as to its right, so that a robot which
/// stops on a span and then drives on crosses it once.
pub fn legs_cross(one: Leg, other: Leg) -> bool {
    let parts = |line: Leg, leg: Leg| {
        (side_of(line.from, line.to, leg.from) > 0) != (side_of(line.from, line.to, leg.to) > 0)
    };
    one.bounds().overlaps(&other.bounds()) && parts(one, other) && parts(other, one)
}

/// How often two cables cross.
///
/// Cables that bend at the same corners touch there. They cross only if they part on other sides of
/// each other than they met, so the count is that of the times one robot has driven over the other's
/// cable and not back.
pub fn count_crossings(one: &Cable, other: &Cable) -> usize {
    let mut count = 0;
    for (ours, span) in one.spans().enumerate() {
        for (theirs, other_span) in other.spans().enumerate() {
            let are_bends = ours < one.bends().len() && theirs < other.bends().len();
            let ends = [other_span.from, other_span.to];
            count += usize::from(match ends.contains(&span.from) || ends.contains(&span.to) {
                true => {
                    are_bends
                        && span.to == other_span.to
                        && swap_sides(one, other, [ours + 1, theirs + 1])
                }
                false => legs_cross(span, other_span),
            });
        }
    }
    count
}

/// Whether the cables meet at these points of theirs, which are one corner, and later part on
/// swapped sides.
fn swap_sides(one: &Cable, other: &Cable, [mut ours, mut theirs]: [usize; 2]) -> bool {
    // Cables that turn opposite ways at a corner pass it in opposite directions.
    let onward = match one.bends()[ours - 1].side == other.bends()[theirs - 1].side {
        true => 1,
        false => -1,
    };
    let step = |index: usize, by: isize| index.wrapping_add_signed(by * onward);
    let met = side_of(
        other.point(step(theirs, -1)),
        one.point(ours),
        one.point(ours - 1),
    );
    while ours < one.bends().len() && one.point(ours + 1) == other.point(step(theirs, 1)) {
        (ours, theirs) = (ours + 1, step(theirs, 1));
    }
    let parted = side_of(
        one.point(ours),
        other.point(step(theirs, 1)),
        one.point(ours + 1),
    );
    // `met` is 0 if the cables also share the corner before, where this crossing was counted.
    met * parted < 0
}

/// Whether a cable crosses itself, or bends twice at one corner.
pub fn meets_itself(cable: &Cable) -> bool {
    (0..=cable.bends().len()).any(|span| meets_earlier_span(cable, span))
}

/// Likewise, for the span with this index and those before it.
pub fn meets_earlier_span(cable: &Cable, index: usize) -> bool {
    let later = Leg::new(cable.point(index), cable.point(index + 1));
    let mut earlier = cable.spans().take(index.saturating_sub(1));
    earlier.any(|span| span.to == later.from || legs_cross(span, later))
}
