//! A piece as paths that `FollowPath` drives to their ends.

use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;

use crate::fleet::Piece;
use crate::ros::convert::{self, PATH_SPACING};
use crate::world::{Point, Polyline};

/// None for a robot that has only to stand.
///
/// The stamps are zero. Nav2's goal checker transforms the last pose at its stamp, so any other
/// would pin it to a `map -> odom` that AMCL has since corrected.
pub fn paths(frame: &str, piece: &Piece) -> Vec<Path> {
    if piece.path.is_point() && piece.final_heading.is_none() {
        return Vec::new();
    }
    let header = &Header {
        frame_id: frame.to_owned(),
        ..Header::default()
    };
    let poses = piece.path.poses(PATH_SPACING, None);
    let points: Vec<_> = poses.iter().map(|pose| pose.position).collect();
    // The robot may be one tolerance off its path, and a goal checker may accept another.
    let parts = split(&points, 2.0 * piece.tolerance);
    let path = |(index, part): (usize, &&[Point])| {
        let heading = piece.final_heading.filter(|_| index + 1 == parts.len());
        let line = Polyline::through(part[0], part.iter().copied());
        let mut path = convert::path(header, &line, heading);
        // Controllers need two poses, even to turn on the spot.
        if let [only] = &path.poses[..] {
            path.poses.push(only.clone());
        }
        path
    };
    parts.iter().enumerate().map(path).collect()
}

/// A goal succeeds as soon as the robot is near its last pose, so no part may pass there earlier.
fn split(points: &[Point], near: f64) -> Vec<&[Point]> {
    let from_end = |&index: &usize| points[index].distance(points[points.len() - 1]);
    let after_passing = (0..points.len()).skip_while(|it| from_end(it) > near);
    match after_passing.max_by(|a, b| from_end(a).total_cmp(&from_end(b))) {
        Some(turn) if from_end(&turn) > near => {
            [split(&points[..=turn], near), split(&points[turn..], near)].concat()
        }
        _ => vec![points],
    }
}
