use std::f64::consts::FRAC_PI_2;

use super::*;

fn corner() -> Polyline {
    line(&[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0]])
}

#[test]
fn lines_are_as_far_apart_as_their_nearest_points() {
    let cases = [
        (line(&[[1.0, -1.0], [1.0, 1.0]]), 0.0),
        (line(&[[1.0, 0.25], [1.0, 3.0]]), 0.25),
        (line(&[[3.0, 0.0], [4.0, 0.0]]), 1.0),
        (line(&[[5.0, 5.0]]), 5.0),
    ];
    for (other, distance) in cases {
        assert_eq!(corner().distance(&other), distance);
        assert_eq!(other.distance(&corner()), distance);
    }
}

#[test]
fn the_remainder_starts_at_the_nearest_point() {
    assert_eq!(
        corner().remainder(at(1.0, 0.2)),
        line(&[[1.0, 0.0], [2.0, 0.0], [2.0, 1.0]])
    );
    assert_eq!(corner().remainder(at(-1.0, 0.0)), corner());
    assert_eq!(corner().remainder(at(2.0, 7.0)), line(&[[2.0, 1.0]]));
    assert_eq!(corner().project(at(2.5, 0.5)).along, 2.5);
}

#[test]
fn poses_keep_the_corners_and_face_along_the_line() {
    let poses = corner().poses(0.3, None);
    assert!(
        poses
            .windows(2)
            .all(|it| it[0].position.distance(it[1].position) <= 0.3)
    );
    assert_eq!(poses[0], Pose::new(0.0, 0.0, Some(0.0)));
    assert!(poses.contains(&Pose::new(2.0, 0.0, Some(FRAC_PI_2))));
    assert_eq!(poses.last(), Some(&Pose::new(2.0, 1.0, Some(FRAC_PI_2))));
    assert_eq!(
        corner().poses(0.3, Some(3.0)).last().unwrap().heading,
        Some(3.0)
    );
    assert_eq!(
        line(&[[1.0, 1.0], [1.0, 1.0]]).poses(0.3, None),
        [Pose::new(1.0, 1.0, None)]
    );
}
