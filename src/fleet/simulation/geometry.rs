//! The referees' own geometry, so that they share no mistake with the planner.

use crate::world::Polyline;

pub const ROUNDING: f64 = 2e-3;

pub type Spot = [f64; 2];
pub type Line = [Spot; 2];

/// A path that is only a point gives one line of no length.
pub fn lines(path: &Polyline) -> Vec<Line> {
    let points = path.points();
    let line = |end: usize| [points[end.saturating_sub(1)].into(), points[end].into()];
    (usize::from(points.len() > 1)..points.len())
        .map(line)
        .collect()
}

/// The least distance between the two sets.
pub fn gap(ours: &[Line], theirs: &[Line]) -> f64 {
    let to_theirs = |&one| theirs.iter().map(move |&other| line_to_line(one, other));
    ours.iter()
        .flat_map(to_theirs)
        .fold(f64::INFINITY, f64::min)
}

pub fn spot_to_line([x, y]: Spot, [[x0, y0], [x1, y1]]: Line) -> f64 {
    let (dx, dy) = (x1 - x0, y1 - y0);
    let share = (((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy + 1e-30)).clamp(0.0, 1.0);
    ((x0 + share * dx - x).powi(2) + (y0 + share * dy - y).powi(2)).sqrt()
}

pub fn line_to_line(one: Line, other: Line) -> f64 {
    let side =
        |[[x0, y0], [x1, y1]]: Line, [x, y]: Spot| (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0);
    let straddles = |line: Line, ends: Line| side(line, ends[0]) * side(line, ends[1]) < -1e-12;
    if straddles(one, other) && straddles(other, one) {
        return 0.0;
    }
    let ends = [
        (one[0], other),
        (one[1], other),
        (other[0], one),
        (other[1], one),
    ];
    ends.into_iter()
        .map(|(spot, line)| spot_to_line(spot, line))
        .fold(f64::INFINITY, f64::min)
}
