//! Rules that change under way, robots that dock, and robots that are sent to park.

use std::sync::Arc;

use super::goals::{on_floor, working};
use super::*;
use crate::world::{KeepoutMask, MapInfo, OccupancyGrid, Polygon, Site, Zone, ZoneKind};

const BOTH: [Release; 2] = [Release::Together, Release::Flow];
/// Each robot has a lane of its own, from west to east.
const WEST: [[f64; 2]; 2] = [[1.0, 1.0], [1.0, 4.0]];
const EAST: [[f64; 2]; 2] = [[7.0, 1.0], [7.0, 4.0]];
/// As `[left, bottom, right, top]`.
const ON_FIRST_LANE: [f64; 4] = [3.5, 0.0, 4.5, 2.0];
const ON_BOTH_LANES: [f64; 4] = [3.5, 0.0, 4.5, 5.0];
const ROUND_FIRST_GOAL: [f64; 4] = [6.0, 0.0, 8.0, 2.0];

/// A floor with no walls and these zones, named by their index and switched off.
fn with_zones(
    release: Release,
    starts: &[[f64; 2]],
    zones: &[(ZoneKind, [f64; 4])],
    adjust: impl FnOnce(&mut Settings),
) -> Rig {
    let zone = |(index, &(kind, [left, bottom, right, top])): (usize, &(ZoneKind, [f64; 4]))| {
        let corners = [[left, bottom], [right, bottom], [right, top], [left, top]];
        Zone {
            name: format!("z{index}"),
            kind,
            polygon: Polygon::new(corners.map(Point::from).into()).unwrap(),
            is_active: false,
        }
    };
    let site = Site::default().with_zones(zones.iter().enumerate().map(zone).collect());
    let settings = |it: &mut Settings| {
        it.mission.site = site.into();
        adjust(it);
    };
    on_floor(release, starts, |_| false, settings)
}

impl Rig {
    fn switch(&mut self, name: &str, is_active: bool) -> Result<String, String> {
        let name = name.into();
        let caller = self.call(Call::SetZone { name, is_active });
        self.replies[&caller].clone()
    }

    fn holds(&self) -> [usize; 2] {
        [A, B].map(|robot| {
            self.commands[robot]
                .iter()
                .filter(|it| it.action == Action::Hold)
                .count()
        })
    }

    /// The first robot gets to its goal in the zone, and then backs half a metre into its dock.
    fn dock(release: Release) -> Self {
        let dock = [(ZoneKind::Exclusive, ROUND_FIRST_GOAL)];
        let mut rig = with_zones(release, &WEST, &dock, |_| {});
        rig.switch("z0", true).unwrap();
        rig.goal(A, EAST[A]);
        rig.settle();
        for step in 1..=20 {
            rig.poses[A] = Some(Point::new(7.0 + 0.025 * f64::from(step), 1.0));
            rig.wait(0.1);
        }
        rig
    }

    fn set_off(&mut self) {
        self.goal(A, EAST[A]);
        self.goal(B, EAST[B]);
        self.plan();
    }
}

#[test]
fn a_new_rule_holds_the_robot_whose_piece_breaks_it_and_no_other() {
    let kinds = [ZoneKind::Closed, ZoneKind::OneWay(3.0)];
    for (release, kind) in BOTH.into_iter().flat_map(|it| kinds.map(|kind| (it, kind))) {
        let mut rig = with_zones(release, &WEST, &[(kind, ON_FIRST_LANE)], |_| {});
        rig.set_off();
        let [ours, theirs] = rig.holds();
        rig.switch("z0", true).unwrap();
        assert_eq!(rig.holds(), [ours + 1, theirs], "{release:?}, {kind:?}");
        rig.settle();
        assert_eq!(rig.poses, EAST.map(|it| Some(it.into())));
    }
}

#[test]
fn no_plan_breaks_a_new_rule_on_the_ground_that_a_robot_has_only_just_left() {
    let one_way = [(ZoneKind::OneWay(3.0), [2.5, 0.0, 3.0, 2.0])];
    let mut rig = with_zones(Release::Flow, &WEST, &one_way, |_| {});
    rig.set_off();
    rig.answer(A, Progress::Driving);
    rig.poses[A] = Some(Point::new(3.02, 1.0));
    rig.wait(1.0);
    let shown = rig.plans.len();
    rig.switch("z0", true).unwrap();
    rig.wait(2.0);
    let start = rig.starts()[A].unwrap();
    assert!(rig.plans.len() > shown && start.x > 2.9, "{start}");
    rig.settle();
    assert_eq!(rig.poses, EAST.map(|it| Some(it.into())));
}

#[test]
fn a_rule_that_no_piece_breaks_holds_nobody() {
    let kinds = [
        ZoneKind::OneWay(0.0),
        ZoneKind::NoStopping,
        ZoneKind::Exclusive,
        ZoneKind::Parking,
    ];
    for (release, kind) in BOTH.into_iter().flat_map(|it| kinds.map(|kind| (it, kind))) {
        let mut rig = with_zones(release, &WEST, &[(kind, [1.5, 0.0, 2.0, 2.0])], |_| {});
        rig.set_off();
        let holds = rig.holds();
        rig.switch("z0", true).unwrap();
        assert_eq!(rig.holds(), holds, "{release:?}, {kind:?}");
        rig.settle();
        assert_eq!(rig.poses, EAST.map(|it| Some(it.into())));
    }
}

#[test]
fn a_goal_that_is_cut_off_waits_in_the_zones_name_and_goes_on_when_it_opens() {
    let areas = [ON_BOTH_LANES, ROUND_FIRST_GOAL];
    for (release, area) in BOTH.into_iter().flat_map(|it| areas.map(|area| (it, area))) {
        let mut rig = with_zones(release, &WEST, &[(ZoneKind::Closed, area)], |_| {});
        rig.switch("z0", true).unwrap();
        rig.goal(A, EAST[A]);
        rig.settle();
        let goal = rig.goal_of(A);
        assert!(matches!(goal.state, GoalState::Queued(_)), "{goal:?}");
        assert!(goal.message.contains("the closed zone z0"), "{goal:?}");
        rig.assert_status(FleetState::Waiting, "waiting for a zone");
        rig.switch("z0", false).unwrap();
        rig.settle();
        assert_eq!(rig.goal_of(A).state, GoalState::Reached);
    }
}

#[test]
fn the_status_names_a_worker_that_bars_the_way_round_a_one_way_zone() {
    let westwards = (ZoneKind::OneWay(std::f64::consts::PI), [2.5, 0.6, 5.5, 5.0]);
    let mut rig = with_zones(
        Release::Flow,
        &[[1.0, 0.3], [3.0, 0.3]],
        &[westwards],
        working,
    );
    rig.switch("z0", true).unwrap();
    rig.goal(B, [4.0, 0.3]);
    rig.settle();
    rig.goal(A, EAST[A]);
    rig.settle();
    rig.assert_status(FleetState::Waiting, "waiting for robots");
    assert_eq!(rig.fleet.status().waiting_for, ["b"]);
}

#[test]
fn an_idle_robot_leaves_a_zone_where_it_may_not_stand() {
    let kinds = [ZoneKind::Closed, ZoneKind::NoStopping];
    for (release, kind) in BOTH.into_iter().flat_map(|it| kinds.map(|kind| (it, kind))) {
        let mut rig = with_zones(release, &WEST, &[(kind, [0.0, 0.0, 1.5, 3.0])], |_| {});
        rig.switch("z0", true).unwrap();
        rig.settle();
        let place = rig.poses[A].unwrap();
        assert!(
            (1.75..2.5).contains(&place.x),
            "{release:?}, {kind:?}: {place}"
        );
        assert_eq!(rig.moves(B), 0);
    }
}

#[test]
fn an_idle_robot_on_a_wanted_spot_is_sent_to_park() {
    for release in BOTH {
        let lot = (ZoneKind::Parking, [3.0, 3.5, 4.5, 5.0]);
        let mut rig = with_zones(release, &[EAST[A], WEST[B]], &[lot], |_| {});
        rig.switch("z0", true).unwrap();
        rig.goal(B, EAST[A]);
        rig.settle();
        assert_eq!(rig.goal_of(B).state, GoalState::Reached);
        let Point { x, y } = rig.poses[A].unwrap();
        assert!(
            (3.25..=4.25).contains(&x) && y >= 3.75,
            "{release:?}: {x}, {y}"
        );
    }
}

#[test]
fn a_robot_docks_by_itself_while_the_next_waits_outside_and_nobody_is_held() {
    for release in BOTH {
        let dock = (ZoneKind::Exclusive, ROUND_FIRST_GOAL);
        let mut rig = with_zones(release, &WEST, &[dock], working);
        rig.switch("z0", true).unwrap();
        rig.goal(A, [6.4, 0.4]);
        rig.settle();
        rig.goal(B, [7.6, 1.6]);
        rig.settle();
        let (holds, waiting) = (rig.holds(), rig.goal_of(B));
        assert!(
            waiting.message.contains("the exclusive zone z0"),
            "{waiting:?}"
        );
        for step in (1..=40).chain((0..40).rev()) {
            rig.poses[A] = Some(Point::new(6.4 + 0.03 * f64::from(step), 0.4));
            rig.wait(0.1);
        }
        rig.settle();
        assert_eq!(
            (rig.holds(), rig.goal_of(A).state),
            (holds, GoalState::Reached),
            "{release:?}"
        );
        rig.goal(A, WEST[A]);
        rig.settle();
        assert_eq!(rig.states(), [GoalState::Reached; 2]);
        assert_eq!(rig.holds(), holds);
    }
}

#[test]
fn a_docked_robot_leaves_from_where_it_stands_for_its_next_goal() {
    for release in BOTH {
        let mut rig = Rig::dock(release);
        rig.goal(A, WEST[A]);
        rig.plan();
        rig.confirm_held_robots();
        rig.plan();
        assert_eq!(rig.piece(A).path.start(), Point::new(7.5, 1.0));
        rig.settle();
        assert_eq!(rig.poses[A], Some(WEST[A].into()), "{release:?}");
    }
}

#[test]
fn a_docked_robot_is_left_alone_while_plans_for_others_come_and_go() {
    for release in BOTH {
        let mut rig = Rig::dock(release);
        let moves = rig.moves(A);
        for goal in [EAST[B], WEST[B], EAST[B]] {
            rig.goal(B, goal);
            rig.plan();
            rig.confirm_held_robots();
            rig.drive(B, 1.0);
            rig.plan();
        }
        assert_eq!((rig.moves(A), rig.poses[B]), (moves, Some(EAST[B].into())));
    }
}

#[test]
fn a_robot_that_leaves_its_dock_by_itself_is_a_stray() {
    for release in BOTH {
        let mut rig = with_zones(
            release,
            &WEST,
            &[(ZoneKind::Exclusive, ROUND_FIRST_GOAL)],
            working,
        );
        rig.switch("z0", true).unwrap();
        rig.set_off();
        rig.settle();
        let holds = rig.holds();
        for step in 1..=50 {
            rig.poses[A] = Some(Point::new(7.0 - 0.03 * f64::from(step), 1.0));
            rig.wait(0.1);
        }
        assert!(rig.holds()[A] > holds[A], "{release:?}");
    }
}

#[test]
fn a_switch_outlasts_a_restart_and_an_unknown_zone_is_refused() {
    let zones = [(ZoneKind::Closed, [4.5, 0.0, 5.0, 4.0])];
    let mut rig = with_zones(Release::Flow, &STARTS, &zones, |_| {});
    assert_eq!(
        rig.switch("z", true),
        Err("there is no zone `z`, only z0".into())
    );
    rig.switch("z0", true).unwrap();
    rig.restart(|_| {});
    rig.wait(0.1);
    rig.confirm_holds();
    rig.goal(A, GOALS[A]);
    rig.settle();
    assert!(rig.goal_of(A).message.contains("the closed zone z0"));
}

#[test]
fn after_a_restart_nobody_drives_until_the_keepout_mask_is_back_or_an_operator_resumes() {
    let info = MapInfo::new(1, 1, 0.1, Pose::default()).unwrap();
    let mask = Arc::new(KeepoutMask::new(OccupancyGrid::new(info, vec![0]).unwrap()));
    let give_mask =
        |it: &mut Settings| Arc::make_mut(&mut it.mission.site).keepout = Some(mask.clone());
    for (call, has_mask, drives) in [
        (None, false, false),
        (None, true, true),
        (Some(Call::Pause), true, false),
        (Some(Call::Resume), false, true),
    ] {
        let mut rig = Rig::new(&STARTS, give_mask);
        for _ in 0..2 {
            rig.restart(|it| it.mission.site = Arc::default());
            rig.wait(0.1);
        }
        rig.confirm_holds();
        rig.goal(A, GOALS[A]);
        rig.settle();
        rig.assert_status(FleetState::Paused, "a keep-out mask was in force");
        call.into_iter().for_each(|it| _ = rig.call(it));
        has_mask.then(|| rig.configure(give_mask));
        rig.settle();
        assert_eq!(rig.moves(A) > 0, drives);
    }
}

#[test]
fn a_robot_that_has_left_its_dock_is_not_at_its_goal_and_is_brought_back() {
    let dock = [(ZoneKind::Exclusive, ROUND_FIRST_GOAL)];
    let mut rig = with_zones(Release::Together, &WEST, &dock, |_| {});
    rig.switch("z0", true).unwrap();
    rig.set_off();
    rig.settle();
    let moves = rig.moves(A);
    for step in 1..=40 {
        rig.poses[A] = Some(Point::new(7.0 - 0.03 * f64::from(step), 1.0));
        rig.wait(0.1);
    }
    (0..5).for_each(|_| rig.confirm_held_robots());
    rig.goal(A, EAST[A]);
    rig.settle();
    assert!(rig.moves(A) > moves && rig.poses[A] == Some(EAST[A].into()));
}

#[test]
fn a_goal_in_a_zone_that_two_robots_begin_in_goes_on_once_they_have_left() {
    for release in BOTH {
        let dock = [(ZoneKind::Exclusive, ROUND_FIRST_GOAL)];
        let mut rig = with_zones(release, &[[6.3, 0.4], [7.5, 1.6]], &dock, |_| {});
        rig.switch("z0", true).unwrap();
        rig.goal(A, [7.5, 0.5]);
        rig.goal(B, WEST[B]);
        rig.settle();
        assert_eq!(rig.states(), [GoalState::Reached; 2], "{release:?}");
    }
}

#[test]
fn a_route_that_turns_sharply_in_a_no_stopping_zone_is_released_across_it() {
    let is_wall = |at: Point| at.x < 4.0 && (2.4..2.6).contains(&at.y);
    let corners = [[2.5, 0.0], [8.0, 0.0], [8.0, 5.0], [2.5, 5.0]];
    let bend = Zone {
        name: "bend".into(),
        kind: ZoneKind::NoStopping,
        polygon: Polygon::new(corners.map(Point::from).into()).unwrap(),
        is_active: true,
    };
    let mut rig = on_floor(Release::Flow, &[[1.0, 2.0]], is_wall, |it| {
        it.mission.site = Site::default().with_zones(vec![bend]).into();
        (it.mission.margin, it.stray_tolerance) = (0.8, 0.7);
    });
    rig.goal(A, [1.0, 3.0]);
    rig.settle();
    assert_eq!(rig.states(), [GoalState::Reached]);
}
