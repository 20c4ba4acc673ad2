//! Cables are followed through whatever befalls their robots.

use super::strays::{PARKED, passing, passing_by};
use super::*;
use crate::fleet::cables::{CableTracker, Conduct, Sighting};
use crate::world::CableRule;

pub fn tether(robot: usize, [x, y]: [f64; 2]) -> impl FnOnce(&mut Settings) {
    let (anchor, length) = (Point::new(x, y), 20.0);
    move |it| it.agents[robot].reel = Some(Reel { anchor, length })
}

#[test]
fn a_tethered_stray_holds_only_those_that_it_or_its_cable_could_get_to() {
    for (anchor, is_near) in [([0.2, 7.0], false), ([0.2, 2.5], true)] {
        let mut rig = passing_by(Point::new(6.0, 7.0), Release::Together, tether(B, anchor));
        let far_piece = rig.command(C).clone();
        rig.tow(B, Point::new(7.0, 7.0));
        assert_eq!((rig.is_held(A), rig.command(C)), (is_near, &far_piece));
        assert_eq!(rig.fleet.cables()[0].line.end(), Point::new(7.0, 7.0));
        rig.assert_gets_to(A, [11.0, 1.0]);
    }
}

#[test]
fn a_stray_holds_a_far_robot_whose_cable_would_sweep_within_its_reach() {
    for (anchor, is_near) in [([0.2, 14.5], false), ([0.2, 9.0], true)] {
        let mut rig = passing_by(Point::new(6.0, 8.0), Release::Together, tether(C, anchor));
        let far_piece = rig.command(A).clone();
        rig.tow(B, Point::new(5.0, 8.0));
        assert_eq!((rig.is_held(C), rig.command(A)), (is_near, &far_piece));
        rig.assert_gets_to(C, [11.0, 13.5]);
    }
}

#[test]
fn a_tethered_robot_that_shifts_holds_only_one_that_crosses_its_cable() {
    for (anchor, is_near) in [([0.2, 4.5], false), ([6.0, 0.1], true)] {
        let mut rig = passing(Release::Together, |it| {
            it.mission.cables = CableRule::Layered;
            tether(B, anchor)(it);
        });
        rig.poses[B] = Some(PARKED + Point::new(0.08, 0.0));
        rig.wait(0.1);
        assert_eq!((rig.is_held(A), rig.is_held(C)), (is_near, false));
    }
}

/// The cable of a robot that is released round the pillar, and is next seen at this `y`, beside where
/// it set off and near its piece's end.
fn after_loop(conduct: Conduct, y: f64, top_speed: f64) -> CableStatus {
    let settings = Rig::without_map(&[[1.5, 1.5]], tether(A, [0.1, 1.5])).settings;
    let mut cables = CableTracker::default();
    cables.configure(&settings, settings.agents.iter());
    cables.set_map(HALL.clone());
    let sighting = |y: f64| Sighting {
        position: Point::new(1.5, y),
        measured_at: Duration::from_secs_f64(y / 2.0),
        top_speed,
        conduct,
    };
    cables.see("a", sighting(1.5));
    let round_the_pillar = [[4.0, 1.2], [4.0, 2.8], [2.5, 2.8], [1.0, 1.5]].map(Point::from);
    cables.set_out(
        "a",
        &Polyline::through(Point::new(1.5, 1.5), round_the_pillar),
    );
    cables.see("a", sighting(y));
    cables.statuses().remove(0)
}

#[test]
fn a_robot_drives_a_loop_of_its_piece_between_two_poses_only_if_it_is_on_course() {
    for (conduct, y, is_wound) in [
        (Conduct::Driving, 1.93, true),
        (Conduct::Driving, 1.85, false),
        (Conduct::Stopped, 1.93, false),
        (Conduct::Straying, 1.93, false),
    ] {
        let cable = after_loop(conduct, y, 1.5);
        assert_eq!(
            (cable.doubt, !cable.tether.via.is_empty()),
            (None, is_wound)
        );
    }
}

#[test]
fn a_cable_is_in_doubt_if_its_poses_cannot_tell_a_loop_from_a_short_cut() {
    assert!(after_loop(Conduct::Stopped, 1.93, 0.0).doubt.is_some());
}

#[test]
fn a_goal_that_a_robot_in_trouble_puts_beyond_the_cable_is_not_refused() {
    let mut rig = Rig::new(&[[0.6, 1.0], [3.0, 1.0]], |it| {
        let (anchor, length) = (Point::new(0.1, 1.0), 5.2);
        it.agents[A].reel = Some(Reel { anchor, length });
    });
    rig.confirm_holds();
    rig.reports[B] = None;
    rig.idle(4.0);
    rig.goal(A, [5.0, 0.6]);
    rig.idle(1.0);
    assert_eq!(
        rig.fleet.goals()[A].state,
        GoalState::Queued(Delay::NoRoute)
    );
}

#[test]
fn a_pose_that_errs_across_a_cable_has_not_crossed_it() {
    for (beyond, is_in_doubt) in [(0.015, false), (0.023, true), (0.1, true)] {
        let mut rig = Rig::new(&[[1.0, 1.0], [2.0, 0.5]], |it| {
            tether(A, [0.1, 1.0])(it);
            tether(B, [2.0, 3.9])(it);
        });
        rig.confirm_holds();
        rig.poses[A] = Some(Point::new(1.0, 2.0));
        rig.idle(3.0);
        rig.tow(A, Point::new(2.0 + beyond, 2.0));
        rig.idle(3.0);
        assert_eq!(rig.fleet.cables()[0].doubt.is_some(), is_in_doubt);
        if !is_in_doubt {
            rig.goal(A, [1.0, 1.0]);
            rig.assert_gets_to(A, [1.0, 1.0]);
        }
    }
}

#[test]
fn a_robot_on_a_cable_is_stated_to_lie_under_it_only_if_its_side_is_certain() {
    for (x, over, is_taken) in [
        (2.01, None, false),
        (2.01, Some("b"), true),
        (2.15, None, true),
    ] {
        let mut rig = Rig::new(&[[x, 3.0], [2.0, 0.5]], |it| {
            it.mission.cables = CableRule::Layered;
            tether(A, [0.1, 3.0])(it);
            tether(B, [2.0, 3.9])(it);
        });
        rig.confirm_holds();
        for (robot, over) in [(B, None), (A, over)] {
            let (robot, via, over) = (
                name(robot),
                Vec::new(),
                Vec::from_iter(over.map(String::from)),
            );
            rig.call(Call::StateCable { robot, via, over });
        }
        assert_eq!(rig.replies[&rig.calls].is_ok(), is_taken);
        assert!(!is_taken || rig.fleet.cables()[B].tether.over.is_empty() == over.is_some());
    }
}

#[test]
fn a_cable_that_is_towed_across_the_piece_of_an_unseen_robot_is_in_doubt() {
    for is_seen in [true, false] {
        let settings = Rig::without_map(&[[0.6, 3.0], [2.0, 2.8]], |it| {
            it.mission.cables = CableRule::Layered;
            tether(A, [0.1, 3.0])(it);
            tether(B, [2.0, 0.1])(it);
        })
        .settings;
        let mut cables = CableTracker::default();
        cables.configure(&settings, settings.agents.iter());
        cables.set_map(HALL.clone());
        let sighting = |[x, y]: [f64; 2], seconds: f64| Sighting {
            position: Point::new(x, y),
            measured_at: Duration::from_secs_f64(seconds),
            top_speed: 1.0,
            conduct: Conduct::Stopped,
        };
        cables.see("a", sighting([0.6, 3.0], 0.0));
        cables.set_out(
            "a",
            &Polyline::through(Point::new(0.6, 3.0), [Point::new(5.0, 3.0)]),
        );
        cables.see("b", sighting([2.0, 2.8], 4.8));
        if is_seen {
            cables.see("a", sighting([0.6, 3.0], 4.9));
        }
        cables.see("b", sighting([2.0, 3.04], 5.0));
        assert_eq!(cables.doubt("b").is_none(), is_seen);
    }
}
