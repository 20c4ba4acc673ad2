//! Trouble stays with its robot.

use super::*;

/// Side by side, so that neither needs the other's ground.
fn side_by_side(adjust: impl FnOnce(&mut Settings)) -> Rig {
    let mut rig = Rig::new(&STARTS, adjust);
    rig.confirm_holds();
    rig.goal(A, [5.7, 0.3]);
    rig.goal(B, [5.7, 3.7]);
    rig.plan();
    [A, B].into_iter().for_each(|robot| rig.drive(robot, 0.2));
    rig.wait(0.1);
    rig
}

/// The robot fails its piece, and whoever is held for that confirms.
fn fail(rig: &mut Rig, robot: usize) {
    rig.answer(robot, Progress::Failed);
    rig.wait(0.05);
    rig.confirm_held_robots();
    rig.plan();
}

#[test]
fn a_robot_that_is_moved_during_a_search_is_not_driven_through() {
    let mut rig = Rig::new(&[[1.0, 0.5], [3.0, 3.5]], |_| {});
    rig.confirm_holds();
    rig.goal(A, [5.0, 0.5]);
    rig.wait(0.2);
    let (outdated, in_the_way) = (rig.search.take().unwrap(), Point::new(3.0, 0.5));
    rig.poses[B] = Some(in_the_way);
    rig.wait(0.05);
    rig.searched(first_plan(outdated));
    assert!(rig.all_are_held() && rig.plans.is_empty());
    rig.plan();
    assert_eq!(rig.starts(), rig.poses);
}

#[test]
fn a_plan_that_runs_through_a_robot_is_never_released() {
    let mut rig = Rig::new(&[[1.0, 0.5], [3.0, 0.5]], |_| {});
    rig.confirm_holds();
    rig.goal(A, [5.0, 0.5]);
    rig.wait(0.2);
    let mut plan = first_plan(rig.search.take().unwrap()).unwrap();
    plan.routes[A].pieces = vec![Polyline::through(
        Point::new(1.0, 0.5),
        [Point::new(5.0, 0.5)],
    )];
    plan.routes[B].pieces = vec![Point::new(3.0, 0.5).into()];
    rig.searched(Ok(plan));
    assert!(rig.all_are_held());
    assert!(
        rig.fleet
            .status()
            .message
            .contains("a: its piece comes too near b")
    );
}

#[test]
fn a_second_failure_holds_nobody_else_and_the_robot_rejoins_by_itself() {
    let mut rig = side_by_side(|_| {});
    fail(&mut rig, B);
    rig.drive(A, 0.1);
    let piece = rig.command(A).clone();
    fail(&mut rig, B);
    assert_eq!(
        (rig.command(A), &rig.command(B).action),
        (&piece, &Action::Hold)
    );
    rig.assert_status(FleetState::Executing, "b: it keeps failing");
    rig.drive(A, 1.0);
    rig.wait(0.5);
    rig.plan();
    rig.drive(A, 1.0);
    rig.wait(0.1);
    assert_eq!(rig.piece(B).path.end(), Point::new(5.7, 3.7));
}

#[test]
fn a_piece_within_the_tolerance_does_not_show_that_a_robot_is_mended() {
    let mut rig = Rig::new(&[[1.0, 0.8]], |_| {});
    rig.confirm_holds();
    rig.goal(A, [1.02, 0.8]);
    rig.plan();
    fail(&mut rig, A);
    rig.drive(A, 1.0);
    rig.wait(0.1);
    rig.confirm_held_robots();
    rig.goal(A, [5.0, 0.8]);
    rig.plan();
    fail(&mut rig, A);
    assert!(rig.fleet.status().message.contains("a: it keeps failing"));
}

#[test]
fn ground_that_a_robot_fails_on_twice_is_gone_round() {
    let mut rig = Rig::new(&[[1.0, 0.8]], |_| {});
    rig.confirm_holds();
    rig.goal(A, [5.0, 0.8]);
    rig.plan();
    rig.drive(A, 0.25);
    rig.wait(0.05);
    let refused = Point::new(2.9, 0.8);
    fail(&mut rig, A);
    assert!(rig.piece(A).path.distance_to(refused) < 0.01);
    fail(&mut rig, A);
    rig.wait(1.0);
    rig.plan();
    assert!(rig.piece(A).path.distance_to(refused) > 0.35);
    assert_eq!(rig.piece(A).path.end(), Point::new(5.0, 0.8));
}

#[test]
fn ground_at_which_a_robot_has_waited_long_is_gone_round_at_its_first_failure() {
    for (waited, goes_round) in [(3.0, false), (10.0, true)] {
        let mut rig = Rig::new(&[[1.0, 0.8]], |_| {});
        rig.confirm_holds();
        rig.goal(A, [5.0, 0.8]);
        rig.plan();
        // The time before its last headway does not count.
        for (share, seconds) in [(0.1, 10.0), (0.25, waited)] {
            rig.drive(A, share);
            rig.wait(seconds);
        }
        fail(&mut rig, A);
        let path = &rig.piece(A).path;
        assert_eq!(path.distance_to(Point::new(2.9, 0.8)) > 0.35, goes_round);
        assert_eq!(path.end(), Point::new(5.0, 0.8));
    }
}

#[test]
fn a_robot_that_fails_and_cannot_stop_keeps_the_others_for_the_stopping_time() {
    let mut rig = side_by_side(|_| {});
    let piece = rig.piece(B).path.clone();
    rig.answer(B, Progress::Failed);
    rig.wait(0.05);
    rig.answer(A, Progress::Held);
    rig.answer(B, Progress::Driving);
    rig.wait(1.4);
    assert!(rig.search.is_none());
    rig.wait(0.2);
    assert_eq!(
        rig.search.as_ref().unwrap().mission.keep_out[0].ground,
        piece
    );
    rig.plan();
    assert_eq!(rig.piece(A).path.end(), Point::new(5.7, 0.3));
    rig.assert_status(FleetState::Executing, "b: it has not confirmed its HOLD");
}

#[test]
fn a_robot_that_never_confirms_its_hold_is_an_obstacle_whether_it_is_removed_or_not() {
    for is_removed in [false, true] {
        let mut rig = side_by_side(|_| {});
        let piece = rig.piece(B).path.clone();
        if is_removed {
            rig.configure(|it| it.agents.truncate(1));
        }
        for _ in 0..14 {
            rig.answer(B, Progress::Failed);
            rig.wait(0.25);
            if rig.command(A).action == Action::Hold {
                rig.answer(A, Progress::Held);
            }
            rig.plan();
        }
        assert_eq!(rig.piece(A).path.end(), Point::new(5.7, 0.3));
        let advice = if is_removed {
            "switch it off"
        } else {
            "mend it, or pin it"
        };
        rig.assert_status(FleetState::Executing, advice);
        rig.goal(A, [5.7, 1.0]);
        rig.wait(0.2);
        assert_eq!(
            rig.search.as_ref().unwrap().mission.keep_out[0].ground,
            piece
        );
    }
}

#[test]
fn a_robot_that_may_be_anywhere_holds_everyone_and_the_status_says_what_to_do() {
    let mut rig = Rig::new(&STARTS, |_| {});
    rig.answer(A, Progress::Held);
    rig.answer(B, Progress::Failed);
    rig.goal(A, GOALS[A]);
    rig.wait(7.0);
    rig.plan();
    assert!(rig.all_are_held());
    rig.assert_status(
        FleetState::Waiting,
        "b: it may be anywhere, so it holds everyone: pin it",
    );
    rig.answer(B, Progress::Driving);
    rig.reports[B].as_mut().unwrap().message = "waiting for the controller to start".into();
    rig.wait(0.5);
    rig.assert_status(
        FleetState::Waiting,
        "until it confirms its HOLD. It says: waiting for the controller to start.",
    );
    rig.reports[B] = None;
    rig.wait(4.0);
    rig.assert_status(FleetState::Waiting, "holds everyone: pin it");
}

#[test]
fn a_robot_that_has_confirmed_its_hold_is_blamed_for_its_pose_alone() {
    let mut rig = Rig::new(&STARTS, |it| it.pose_timeout = Some(Duration::from_secs(1)));
    rig.wait(0.5);
    rig.poses[B] = None;
    rig.wait(2.0);
    rig.answer(A, Progress::Held);
    rig.answer(B, Progress::Held);
    rig.reports[B].as_mut().unwrap().message = "no transform to map".into();
    rig.goal(A, GOALS[A]);
    rig.wait(7.0);
    rig.plan();
    rig.assert_status(
        FleetState::Waiting,
        "until its pose shows where it has stopped: mend its localisation",
    );
}

#[test]
fn an_amcl_pose_from_after_the_arrival_gets_less_allowance() {
    let mut rig = Rig::new(&STARTS[..1], |it| it.pose_timeout = None);
    rig.confirm_holds();
    rig.goal(A, [4.3, 0.3]);
    rig.plan();
    rig.drive(A, 0.9);
    rig.answer(A, Progress::Arrived);
    rig.wait(0.05);
    rig.poses[A] = None;
    rig.wait(1.2);
    assert!(
        rig.fleet
            .status()
            .message
            .contains("claims to have arrived")
    );
}

#[test]
fn amcl_may_show_a_robot_that_has_arrived_a_little_short_but_not_far() {
    for (short_by, has_arrived) in [(0.24, true), (0.8, false)] {
        let mut rig = Rig::new(&STARTS[..1], |it| it.pose_timeout = None);
        rig.confirm_holds();
        rig.goal(A, [4.3, 0.3]);
        rig.plan();
        rig.drive(A, 1.0 - short_by / 4.0);
        rig.wait(0.05);
        rig.poses[A] = None;
        rig.answer(A, Progress::Arrived);
        rig.wait(1.2);
        assert_eq!(rig.fleet.status().state == FleetState::Done, has_arrived);
    }
}

#[test]
fn an_internal_error_is_noted_as_one_and_shown() {
    let mut rig = Rig::new(&STARTS, |_| {});
    let caller = rig.call(Call::Replan);
    rig.feed(Event::Done(JobResult::Searched(Err(PlanError::Internal(
        "please report it".into(),
    )))));
    assert!(
        rig.replies[&caller]
            .as_ref()
            .unwrap_err()
            .contains("please report it")
    );
    assert!(
        rig.notes
            .iter()
            .any(|it| matches!(it, Note::InternalError { .. }))
    );
    rig.assert_status(FleetState::Failed, "please report it");
}

#[test]
fn cancelling_one_robot_makes_no_other_brake() {
    for release in [Release::Together, Release::Flow] {
        let mut rig = side_by_side(|it| it.release = release);
        let piece = rig.command(A).clone();
        rig.feed(Event::Call(1, Call::CancelRobot(name(B))));
        rig.confirm_held_robots();
        rig.plan();
        assert_eq!(
            (rig.command(A), &rig.command(B).action),
            (&piece, &Action::Hold)
        );
        assert_eq!(rig.fleet.status().agents[B].state, AgentState::Idle);
        assert_eq!(Vec::from_iter(rig.memory.goals.keys()), ["a"]);
    }
}

#[test]
fn each_goal_of_a_batch_is_planned_pending_or_refused() {
    for release in [Release::Together, Release::Flow] {
        let mut rig = Rig::new(&[STARTS[A], STARTS[B], [5.7, 2.0]], |it| {
            it.release = release
        });
        rig.confirm_holds();
        let goals = [
            ("a", GOALS[A]),
            ("b", GOALS[A]),
            ("c", PILLAR.into()),
            ("d", GOALS[B]),
        ];
        let goals = goals.map(|(name, at)| (name.to_owned(), Ok(Point::from(at).into())));
        rig.feed(Event::Goals(1, goals.into()));
        rig.plan();
        let [one, other, in_a_wall, stranger] = &rig.verdicts[&1][..] else {
            panic!()
        };
        let is_clash =
            |it: &Verdict| matches!(it, Verdict::Pending(why) if why.contains("is taken by"));
        assert!(
            [(one, other), (other, one)]
                .iter()
                .any(|&(planned, pending)| *planned == Verdict::Planned && is_clash(pending))
        );
        assert!(
            matches!(in_a_wall, Verdict::Refused(why) if why.starts_with("c: ") && why.contains("wall"))
        );
        assert_eq!(*stranger, Verdict::Refused("d: it is not in agents".into()));
    }
}

#[test]
fn a_robot_that_says_it_drives_with_no_piece_is_held_in_an_idle_fleet_too() {
    for release in [Release::Together, Release::Flow] {
        let mut rig = Rig::new(&STARTS, |it| it.release = release);
        rig.confirm_holds();
        let hold = rig.command(A).id;
        rig.answer(A, Progress::Driving);
        rig.wait(0.05);
        assert!(rig.all_are_held() && rig.command(A).id > hold);
        assert!(rig.notes.last().unwrap().to_string().contains("no piece"));
    }
}

#[test]
fn a_robot_that_is_put_down_on_the_rest_of_its_piece_is_noticed_at_once() {
    let mut rig = Rig::crossing(|_| {});
    let robot = rig.mover();
    let end = rig.piece(robot).path.end();
    rig.drive(robot, 0.2);
    rig.call(Call::Pause);
    rig.confirm_holds();
    let hold = rig.command(robot).id;
    rig.poses[robot] = Some(end);
    rig.wait(0.05);
    rig.call(Call::Resume);
    assert!(rig.all_are_held() && rig.command(robot).id > hold);
}

#[test]
fn a_first_pose_confirms_no_hold_until_a_second_agrees() {
    let mut rig = Rig::without_map(&STARTS[..1], |_| {});
    rig.poses[A] = None;
    rig.wait(0.05);
    rig.confirm_holds();
    for (pose, is_confirmed) in [(GOALS[A], false), (STARTS[A], false), (STARTS[A], true)] {
        rig.poses[A] = Some(pose.into());
        rig.wait(0.05);
        let state = rig.fleet.status().agents[A].state;
        assert_eq!(state == AgentState::Idle, is_confirmed);
    }
}

#[test]
fn a_late_report_of_an_unheard_boot_does_not_silence_the_present_one() {
    let mut rig = Rig::new(&STARTS[..1], |_| {});
    for boot_id in [3, 2, 3] {
        rig.answer(A, Progress::Held);
        rig.reports[A].as_mut().unwrap().boot_id = boot_id;
        rig.wait(if boot_id == 2 { 0.05 } else { 0.6 });
    }
    assert_eq!(rig.fleet.status().agents[A].state, AgentState::Idle);
}
