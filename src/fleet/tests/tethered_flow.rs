//! Tethered robots under flow.

use super::goals::{on_floor, working};
use super::*;
use crate::world::CableRule;

/// On the left wall of the floor, which is 8 by 5 m, and on its lower wall.
const ANCHORS: [[f64; 2]; 3] = [[0.1, 2.5], [3.0, 0.1], [6.0, 0.1]];
const HOMES: [[f64; 2]; 3] = [[0.6, 2.5], [3.0, 0.6], [6.0, 0.6]];
const BLOCKED: GoalState = GoalState::Queued(Delay::ShutIn);
const REACHED: GoalState = GoalState::Reached;

fn fleet(rule: CableRule, adjust: impl FnOnce(&mut Settings)) -> Rig {
    on_floor(
        Release::Flow,
        &HOMES,
        |_| false,
        |it| {
            it.mission.cables = rule;
            for (agent, anchor) in it.agents.iter_mut().zip(ANCHORS) {
                let (anchor, length) = (anchor.into(), 9.0);
                agent.reel = Some(Reel { anchor, length });
            }
            adjust(it);
        },
    )
}

impl Rig {
    fn go(&mut self, robot: usize, goal: [f64; 2]) {
        self.goal(robot, goal);
        self.settle();
    }
}

#[test]
fn a_new_goal_routes_one_robot_and_it_waits_only_for_a_sweep_in_its_way() {
    let mut rig = fleet(CableRule::Apart, |_| {});
    rig.go(A, [5.0, 2.5]);
    rig.goal(A, [1.0, 4.4]);
    rig.wait(0.3);
    let (piece, searches) = (rig.command(A).clone(), rig.searches);
    for (robot, goal) in [(B, [3.0, 3.5]), (C, [7.0, 4.0])] {
        rig.goal(robot, goal);
        rig.wait(0.3);
    }
    rig.drive(A, 0.0);
    rig.wait(1.2);
    assert_eq!((rig.command(A), rig.searches), (&piece, searches));
    assert_eq!(rig.piece(C).path.end(), Point::new(7.0, 4.0));
    assert!((1.5..2.2).contains(&rig.piece(B).path.end().y));
    let shown = &rig.plans.last().unwrap().plan;
    assert!(shown.segments() == 2 && shown.routes.iter().all(|it| it.cable.is_some()));
    rig.settle();
    assert_eq!(rig.states(), [REACHED; 3]);
}

#[test]
fn a_goal_behind_a_cable_says_whose_that_is_and_goes_on_once_it_is_wound_in() {
    for adjust in [working, |_: &mut Settings| {}] {
        let mut rig = fleet(CableRule::Apart, adjust);
        rig.go(A, [7.5, 2.5]);
        rig.go(B, [3.0, 4.0]);
        let GoalStatus { state, message, .. } = rig.goal_of(B);
        assert_eq!(state, BLOCKED);
        assert_eq!(
            message,
            "b: its goal (3.000, 4.000) is blocked by a and its cable"
        );
        assert_eq!(rig.moves(A), 1);
        rig.go(A, HOMES[A]);
        assert_eq!(rig.states(), [REACHED; 2]);
    }
}

#[test]
fn of_two_robots_whose_cables_block_each_other_the_later_waits_at_home() {
    let mut rig = fleet(CableRule::Apart, working);
    rig.go(B, [3.0, 4.0]);
    rig.go(C, [6.0, 4.0]);
    rig.go(B, [7.4, 3.0]);
    rig.go(C, [1.5, 4.0]);
    assert_eq!(rig.states(), [REACHED, BLOCKED]);
    assert!(rig.poses[C].unwrap().distance(ANCHORS[C].into()) < 0.7);
    rig.go(B, HOMES[B]);
    assert_eq!(rig.states(), [REACHED; 2]);
}

#[test]
fn a_flat_cable_whose_robot_works_is_crossed_only_after_a_wait_and_then_wound_in_last() {
    let mut rig = fleet(CableRule::Layered, working);
    rig.go(A, [7.5, 2.5]);
    rig.go(B, [3.0, 4.0]);
    assert_eq!(rig.states(), [REACHED, BLOCKED]);
    (0..4).for_each(|_| rig.settle());
    assert_eq!(rig.fleet.cables()[B].tether.over, ["a"]);
    rig.go(A, HOMES[A]);
    assert_eq!(rig.states(), [BLOCKED, REACHED]);
    rig.go(B, HOMES[B]);
    assert_eq!(rig.states(), [REACHED; 2]);
}

#[test]
fn no_piece_of_a_robot_that_extends_ends_on_a_cable() {
    let mut rig = fleet(CableRule::Layered, |it| it.agents[B].extends = true);
    rig.go(A, [7.5, 4.5]);
    let cable = rig.fleet.cables()[A].line.clone();
    rig.goal(B, [3.0, 4.5]);
    rig.wait(0.3);
    assert!(cable.distance_to(rig.piece(B).path.point_at(3.0)) < 0.35);
    assert!(cable.distance_to(rig.piece(B).path.end()) >= 0.35);
}

#[test]
fn newer_goals_keep_off_the_way_of_one_that_has_long_been_blocked() {
    let mut rig = fleet(CableRule::Apart, working);
    rig.go(B, [3.0, 4.0]);
    rig.go(A, [7.5, 2.5]);
    rig.wait(20.0);
    rig.go(C, [6.0, 4.0]);
    assert_eq!(rig.states(), [BLOCKED, REACHED, BLOCKED]);
    assert!(
        rig.goal_of(C)
            .message
            .ends_with("the way that is kept for a")
    );
    rig.go(B, HOMES[B]);
    assert_eq!(rig.states(), [REACHED, REACHED, BLOCKED]);
}

#[test]
fn a_goal_beyond_the_cable_is_refused() {
    let mut rig = fleet(CableRule::Apart, |it| {
        it.agents[A].reel.as_mut().unwrap().length = 4.0
    });
    rig.go(A, [7.0, 2.5]);
    assert_eq!(rig.states(), [GoalState::Refused(Objection::Unreachable)]);
}

#[test]
fn a_free_robot_that_queues_on_anothers_home_makes_way_for_it() {
    let mut rig = fleet(CableRule::Layered, |it| it.agents[B].reel = None);
    rig.go(A, [4.0, 4.0]);
    rig.go(B, [0.45, 2.0]);
    rig.go(B, [4.0, 4.0]);
    let caller = rig.call(Call::Home);
    rig.settle();
    assert!(rig.replies[&caller].is_ok(), "{:?}", rig.replies[&caller]);
    assert_eq!(rig.states(), [REACHED; 3]);
}
