//! What one cable does while its robot drives one piece, and the rules that concern it alone.

use super::measure::{Line, Rectangle, SLACK, Vector, line_to_line, lines_cross, turn};
use super::string::{Pegs, TautString, Wrap, spans};

/// The ground between a cable before and after one straight move.
pub struct Swept {
    /// A closed ring.
    ring: Vec<Vector>,
    bounds: Rectangle,
}

impl Swept {
    fn between(before: &TautString, after: &TautString) -> Self {
        let shared = before.shared_wraps(after);
        let mut ring = before.points().split_off(shared);
        ring.extend(after.points()[shared..].iter().rev());
        Self {
            bounds: Rectangle::around(ring.iter().copied(), 0.0),
            ring,
        }
    }

    /// The distance to `line`, or `reach` if that is less.
    pub fn distance(&self, line: Line, reach: f64) -> f64 {
        if !self.bounds.meets(&Rectangle::around(line, reach)) {
            return reach;
        }
        let winds = |[from, to]: Line| match (from.y <= line[0].y, to.y <= line[0].y) {
            (true, false) => i32::from(turn(from, to, line[0]) > 0.0),
            (false, true) => -i32::from(turn(from, to, line[0]) < 0.0),
            _ => 0,
        };
        match spans(&self.ring).map(winds).sum::<i32>() {
            0 => spans(&self.ring)
                .map(|edge| line_to_line(edge, line))
                .fold(reach, f64::min),
            _ => 0.0,
        }
    }
}

/// A cable during one segment.
pub struct Drag {
    pub after: TautString,
    pub swept: Vec<Swept>,
    /// The anchor, and the far end of each span that lies still.
    pub still: Vec<Vector>,
    pub longest: f64,
    pub loops: bool,
}

impl Drag {
    /// The robot drives to each point of `path` in turn, and must keep `room` from its own cable.
    pub fn new(pegs: &Pegs, before: &TautString, path: &[Vector], room: f64) -> Self {
        let mut drag = Self {
            after: before.clone(),
            swept: Vec::new(),
            still: before.points(),
            longest: 0.0,
            loops: false,
        };
        for &point in path {
            let next = drag.after.moved(pegs, point);
            if point != drag.after.end {
                drag.swept.push(Swept::between(&drag.after, &next));
                drag.still.truncate(1 + drag.after.shared_wraps(&next));
                // A taut cable's length is convex along a straight move.
                drag.longest = drag.longest.max(next.length());
                drag.loops |=
                    crosses_itself(&next) || meets_own_cable(pegs, &drag.after, &next, room);
            }
            drag.after = next;
        }
        drag
    }
}

/// A string that bends twice at one corner touches itself there, and may hide a crossing.
pub fn crosses_itself(string: &TautString) -> bool {
    let points = string.points();
    let bends = &points[1..points.len() - 1];
    (1..bends.len()).any(|index| bends[..index].contains(&bends[index]))
        || spans(&points).any(|one| spans(&points).any(|other| lines_cross(one, other)))
}

/// Whether the robot comes within `room` of a span before the last. Spans come and go on the way,
/// so a move that may be at fault is halved until that is settled.
fn meets_own_cable(pegs: &Pegs, before: &TautString, after: &TautString, room: f64) -> bool {
    let driven = [before.end, after.end];
    let is_near = |string: &TautString| {
        spans(&string.points()[..=string.wraps.len()])
            .any(|span| line_to_line(span, driven) < room - SLACK)
    };
    if !(is_near(before) || is_near(after)) {
        return false;
    }
    if before.wraps == after.wraps || (after.end - before.end).norm() < SLACK / 4.0 {
        return true;
    }
    let middle = before.moved(pegs, before.end.lerp(&after.end, 0.5));
    meets_own_cable(pegs, before, &middle, room) || meets_own_cable(pegs, &middle, after, room)
}

/// Tells one crossing of two cables from another: the way from one anchor to the other through it,
/// pulled taut. Driving back across gives the same name, unless an obstacle lies between.
pub type CrossingName = Vec<Wrap>;

/// Each crossing of `other` that the end of `string` makes on its way to each point of `path`.
pub fn crossings(
    pegs: &Pegs,
    string: &TautString,
    path: &[Vector],
    other: &TautString,
) -> Vec<CrossingName> {
    let (theirs, outline) = (other.points(), other.outline());
    let (mut names, mut string, mut dragged, mut from) =
        (Vec::new(), string.clone(), 0, string.end);
    for (index, &to) in path.iter().enumerate() {
        for (span, [near, far]) in spans(&theirs).enumerate() {
            let [before, after] = [from, to].map(|end| turn(near, far, end));
            if (before > 0.0) == (after > 0.0)
                || (turn(from, to, near) > 0.0) == (turn(from, to, far) > 0.0)
            {
                continue;
            }
            string = path[dragged..index]
                .iter()
                .fold(string, |it, &point| it.moved(pegs, point));
            dragged = index;
            let at = from.lerp(&to, before / (before - after));
            let (near, along) = (outline[span], outline[span + 1] - outline[span]);
            let on_outline =
                near + along * ((at - near).dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
            let way = [at, on_outline]
                .into_iter()
                .chain(outline[..=span].iter().rev().copied());
            names.push(
                way.fold(string.clone(), |it, point| it.moved(pegs, point))
                    .wraps,
            );
        }
        from = to;
    }
    names
}
