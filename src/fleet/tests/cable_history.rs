//! A cable's winding outlasts a map, a pose or an anchor that is a little wrong.

use std::sync::Arc;

use super::goals::on_floor;
use super::tethers::tether;
use super::*;
use crate::fleet::simulation::site::floor;
use crate::world::Map;

const BOTH: [Release; 2] = [Release::Together, Release::Flow];
const ANCHOR: [f64; 2] = [0.1, 2.2];
const HOME: [f64; 2] = [0.6, 2.2];

fn is_in_post(at: Point, half: f64) -> bool {
    (at.x - 3.0).abs().max((at.y - 2.2).abs()) < half
}

fn map_with_post(half: f64) -> Arc<Map> {
    floor(Point::new(8.0, 5.0), |at| is_in_post(at, half))
}

/// A has driven over the top of the post, and B has no cable.
fn wound(release: Release, last: [f64; 2]) -> Rig {
    let is_wall = |at| is_in_post(at, 0.2);
    let mut rig = on_floor(release, &[HOME, [7.4, 4.4]], is_wall, tether(A, ANCHOR));
    for goal in [[2.5, 3.4], [4.2, 3.4], last] {
        rig.goal(A, goal);
        rig.settle();
    }
    rig
}

impl Rig {
    fn show_post(&mut self, half: f64) {
        self.feed(Event::Map(Ok(map_with_post(half))));
    }

    /// The number of its bends, and whether it is in doubt.
    fn winding(&self) -> (usize, bool) {
        let cable = self.fleet.cables().remove(A);
        (cable.tether.via.len(), cable.doubt.is_some())
    }

    #[track_caller]
    fn assert_comes_home(&mut self) {
        assert_eq!(self.winding(), (2, false));
        self.goal(A, HOME);
        self.settle();
        assert_eq!(
            (self.poses[A], self.winding()),
            (Some(HOME.into()), (0, false))
        );
    }
}

#[test]
fn a_cable_is_in_doubt_while_its_post_is_missing_and_stops_no_robot_that_is_far_off() {
    for (release, restarts) in BOTH.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut rig = wound(release, [4.0, 0.8]);
        rig.goal(B, [7.4, 0.6]);
        rig.plan();
        rig.wait(0.1);
        let piece = rig.piece(B).clone();
        rig.show_post(0.0);
        rig.wait(0.3);
        assert_eq!((rig.winding(), rig.piece(B)), ((2, true), &piece));
        if restarts {
            rig.restart(|_| {});
        }
        rig.show_post(0.2);
        assert!(restarts || rig.piece(B) == &piece);
        rig.settle();
        rig.assert_comes_home();
    }
}

#[test]
fn a_cable_is_in_doubt_only_for_as_long_as_someone_stands_on_it() {
    let mut rig = wound(Release::Flow, [4.0, 0.8]);
    let is_wall = |at: Point| is_in_post(at, 0.2) || at.distance(Point::new(1.5, 2.3)) < 0.1;
    for _ in 0..2 {
        rig.feed(Event::Map(Ok(floor(Point::new(8.0, 5.0), is_wall))));
        assert_eq!(rig.winding(), (2, true));
    }
    rig.show_post(0.2);
    rig.assert_comes_home();
}

#[test]
fn a_robot_that_is_moved_while_its_post_is_missing_leaves_its_cable_in_doubt() {
    let mut rig = wound(Release::Flow, [4.0, 0.8]);
    rig.show_post(0.0);
    rig.tow(A, Point::new(5.0, 0.8));
    rig.tow(A, Point::new(4.0, 0.8));
    rig.show_post(0.2);
    assert_eq!(rig.winding(), (2, true));
}

#[test]
fn a_cable_that_swings_through_a_missing_post_is_in_doubt_only_if_that_comes_back() {
    for (half, is_in_doubt) in [(0.2, true), (0.0, false)] {
        let mut rig = wound(Release::Flow, [4.2, 3.4]);
        rig.show_post(0.0);
        rig.goal(A, [4.0, 0.8]);
        rig.settle();
        rig.show_post(half);
        assert_eq!(rig.winding(), (0, is_in_doubt));
    }
}

#[test]
fn a_cable_bends_at_the_new_corners_of_a_post_that_grows() {
    for release in BOTH {
        let mut rig = wound(release, [4.0, 0.8]);
        rig.show_post(0.3);
        assert!(rig.fleet.cables()[A].tether.via[0].distance(Point::new(2.7, 2.5)) < 1e-6);
        rig.assert_comes_home();
    }
}

#[test]
fn one_wild_pose_leaves_a_cable_as_it_was_and_two_put_it_in_doubt() {
    for (release, poses) in BOTH.into_iter().flat_map(|it| [(it, 1), (it, 2)]) {
        let mut rig = wound(release, [4.0, 0.8]);
        let right = rig.poses[A].replace(Point::new(2.0, 3.6));
        rig.wait(0.05 * f64::from(poses));
        rig.poses[A] = right;
        rig.settle();
        match poses {
            1 => rig.assert_comes_home(),
            _ => assert_eq!(rig.winding(), (2, true)),
        }
    }
}

#[test]
fn an_anchor_that_is_set_again_close_by_keeps_its_winding_and_one_far_off_is_in_doubt() {
    for (x, restarts) in [0.11, 1.0]
        .into_iter()
        .flat_map(|it| [(it, false), (it, true)])
    {
        let mut rig = wound(Release::Flow, [4.0, 0.8]);
        match restarts {
            true => rig.restart(tether(A, [x, 2.2])),
            false => rig.configure(tether(A, [x, 2.2])),
        }
        rig.show_post(0.2);
        rig.settle();
        assert_eq!(rig.winding(), (2, x > 0.2));
    }
}

#[test]
fn a_robot_that_is_unpinned_while_its_cable_is_in_doubt_drives_once_that_is_cleared() {
    let mut rig = wound(Release::Flow, [4.0, 0.8]);
    rig.configure(|it| it.agents[A].pinned = true);
    rig.settle();
    rig.show_post(0.0);
    rig.configure(|it| it.agents[A].pinned = false);
    rig.show_post(0.2);
    rig.settle();
    rig.assert_comes_home();
}

#[test]
fn a_wild_pose_on_another_part_of_a_piece_round_the_post_loses_no_winding() {
    for is_ahead in [false, true] {
        let mut rig = wound(Release::Together, [4.0, 0.8]);
        rig.goal(A, [2.2, 1.0]);
        rig.settle();
        let bends = rig.winding().0;
        rig.goal(A, HOME);
        rig.plan();
        let piece = rig.piece(A).path.clone();
        let [right, wild] = if is_ahead { [0.0, 0.9] } else { [0.9, 0.0] };
        rig.drive(A, right);
        rig.wait(0.2);
        let winding = rig.winding();
        assert_eq!(winding, (if is_ahead { bends } else { 0 }, false));
        let beside = piece.point_at(wild * piece.length()) + Point::new(0.0, -0.1);
        let position = rig.poses[A].replace(beside);
        rig.wait(0.05);
        rig.poses[A] = position;
        rig.wait(0.1);
        assert_eq!(rig.winding(), winding);
    }
}

#[test]
fn a_map_does_not_move_a_cable_to_the_other_side_of_a_robot() {
    let is_wall = |at| is_in_post(at, 0.2);
    let mut rig = on_floor(Release::Flow, &[[5.0, 2.4], [2.5, 2.44]], is_wall, |it| {
        it.mission.cables = crate::world::CableRule::Layered;
        tether(A, [0.1, 2.4])(it);
        tether(B, [2.5, 4.9])(it);
    });
    rig.show_post(0.3);
    assert!(
        rig.fleet.cables()[A]
            .doubt
            .as_ref()
            .unwrap()
            .contains("other side of b")
    );
    rig.show_post(0.2);
    assert!(
        rig.fleet
            .cables()
            .iter()
            .all(|it| it.doubt.is_none() && it.tether.over.is_empty())
    );
}

#[test]
fn a_tethered_robot_keeps_its_spot_through_a_restart_if_its_pose_is_within_the_tolerance() {
    let mut rig = wound(Release::Flow, [4.0, 0.8]);
    rig.poses[A] = Some(Point::new(4.01, 0.8));
    rig.restart(|_| {});
    rig.show_post(0.2);
    rig.settle();
    assert_eq!(rig.fleet.cables()[A].line.end(), Point::new(4.0, 0.8));
}
