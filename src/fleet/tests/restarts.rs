//! What a restarted planner makes of its record.

use super::*;

fn with_b_pinned() -> Rig {
    let mut rig = Rig::crossing(|_| {});
    rig.configure(|it| it.agents[B].pinned = true);
    rig.confirm_holds();
    rig.plan();
    rig
}

#[test]
fn a_pin_that_a_restart_forgot_pauses_the_fleet() {
    let mut rig = with_b_pinned();
    rig.restart(|it| it.agents[B].pinned = false);
    rig.confirm_holds();
    rig.plan();
    assert!(rig.all_are_held());
    rig.assert_status(FleetState::Paused, "b: it was pinned before the restart");
    rig.call(Call::Resume);
    assert!(!rig.all_are_held());
}

#[test]
fn a_pinned_robot_that_is_switched_off_stays_an_obstacle() {
    let mut rig = with_b_pinned();
    (rig.poses[B], rig.reports[B]) = (None, None);
    rig.restart(|_| {});
    rig.answer(A, Progress::Held);
    rig.wait(0.6);
    rig.plan();
    assert_eq!(rig.ends(), [GOALS[A], STARTS[B]]);
    assert_eq!(rig.command(A).plan_id, rig.plans.last().unwrap().id);
    rig.assert_status(FleetState::Executing, "");
}

#[test]
fn a_goal_is_remembered_until_it_is_reached() {
    let mut rig = Rig::crossing(|_| {});
    for _ in 0..rig.plans[0].plan.segments() {
        assert_eq!(rig.memory.goals.len(), 2);
        rig.finish_segment();
    }
    rig.poses = STARTS.map(|start| Some(start.into())).into();
    rig.restart(|_| {});
    rig.confirm_holds();
    rig.plan();
    rig.assert_status(FleetState::Waiting, "waiting for goals");
}
