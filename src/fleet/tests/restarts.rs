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

#[test]
fn a_pause_that_could_not_be_written_is_written_later_or_assumed() {
    for is_freed_in_time in [true, false] {
        let mut rig = Rig::crossing(|_| {});
        rig.disk = Some(WriteOutcome::MarkedOutdated);
        rig.call(Call::Pause);
        rig.wait(1.0);
        rig.disk = Some(WriteOutcome::Written);
        rig.wait(if is_freed_in_time { 0.3 } else { 0.0 });
        assert_eq!(rig.memory.paused, is_freed_in_time);
        rig.restart(|_| {});
        rig.confirm_holds();
        rig.plan();
        assert!(rig.all_are_held());
        let is_explained = |rig: &Rig| rig.fleet.status().message.contains("out of date");
        assert_eq!(is_explained(&rig), !is_freed_in_time);
        rig.call(Call::Resume);
        assert!(!rig.all_are_held() && !is_explained(&rig));
    }
}

fn tethered() -> Rig {
    let (anchor, length) = (Point::new(0.1, 0.1), 20.0);
    let mut rig = Rig::new(&STARTS, |it| {
        it.agents[A].reel = Some(Reel { anchor, length })
    });
    rig.confirm_holds();
    rig
}

#[test]
fn a_record_that_is_not_whole_puts_every_cable_in_doubt() {
    let mut rig = tethered();
    rig.is_outdated = true;
    rig.restart(|_| {});
    rig.confirm_holds();
    assert!(rig.fleet.cables()[0].doubt.is_some() && rig.memory.paused);
}

#[test]
fn nobody_drives_where_a_cable_may_lie_whose_record_was_lost() {
    let (anchor, length) = (Point::new(0.1, 0.3), 8.0);
    let mut rig = Rig::new(&[[1.0, 0.3], [1.0, 3.0]], |it| {
        it.agents[A].reel = Some(Reel { anchor, length });
    });
    rig.is_outdated = true;
    rig.restart(|_| {});
    rig.confirm_holds();
    rig.call(Call::Resume);
    rig.goal(B, [5.0, 3.0]);
    rig.plan();
    let condition = rig.fleet.status().agents[B].condition.to_string();
    assert!(rig.all_are_held() && condition.contains("a cable in doubt"));
    let (robot, via, over) = (name(A), Vec::new(), Vec::new());
    rig.call(Call::StateCable { robot, via, over });
    rig.confirm_holds();
    rig.plan();
    assert_eq!(rig.piece(B).path.end(), Point::new(5.0, 3.0));
}

#[test]
fn a_late_report_to_the_last_planner_does_not_move_a_pinned_robot() {
    let mut rig = Rig::new(&STARTS, |it| it.agents[B].pinned = true);
    rig.confirm_holds();
    (rig.poses[B], rig.reports[B]) = (None, None);
    rig.restart(|_| {});
    let report = Report {
        pose: Some(Point::new(2.0, 3.7).into()),
        pose_age: Duration::from_millis(500),
        ..Report::default()
    };
    rig.feed(Event::Report {
        robot: name(B),
        report,
    });
    assert_eq!(
        rig.fleet.memory().pinned["b"],
        Some(Point::from(STARTS[B]).into())
    );
}

#[test]
fn a_tethered_drive_waits_for_the_record_and_a_hold_does_not() {
    for (disk, is_paused) in [
        (None, false),
        (None, true),
        (Some(WriteOutcome::Failed), false),
    ] {
        let mut rig = tethered();
        rig.disk = disk;
        rig.goal(A, [2.0, 1.0]);
        rig.plan();
        rig.wait(1.0);
        let hold = rig.command(A).id;
        assert!(rig.all_are_held());
        let is_explained = rig.fleet.status().message.contains("can be recorded");
        assert_eq!(is_explained, disk.is_some());
        if is_paused {
            rig.call(Call::Pause);
            assert!(rig.command(A).id > hold);
        }
        rig.disk = Some(WriteOutcome::Written);
        rig.wait(0.4);
        assert_eq!(rig.all_are_held(), is_paused);
    }
}

#[test]
fn a_stated_cable_may_cut_a_corner_by_the_error_of_a_pose_and_by_no_more() {
    for (y, is_taken) in [(1.81, true), (1.9, false)] {
        let (anchor, length) = (Point::new(0.1, 1.8), 20.0);
        let mut rig = Rig::new(&[[3.6, y]], |it| {
            it.agents[A].reel = Some(Reel { anchor, length })
        });
        rig.confirm_holds();
        let (robot, via, over) = (name(A), Vec::new(), Vec::new());
        let caller = rig.call(Call::StateCable { robot, via, over });
        assert_eq!(rig.replies[&caller].is_ok(), is_taken);
        assert_eq!(rig.fleet.cables()[0].doubt.is_none(), is_taken);
    }
}
