use super::*;
use crate::fleet::simulation::site::hall_with;

#[test]
fn a_segment_waits_for_the_slowest_robot_and_for_its_lagging_pose() {
    let mut rig = Rig::crossing(|_| {});
    let slow = rig.mover();
    rig.drive(1 - slow, 1.0);
    rig.drive(slow, 0.5);
    rig.wait(10.0);
    rig.answer(slow, Progress::Arrived);
    rig.wait(0.5);
    assert_eq!(rig.command(A).segment, 0);
    assert_eq!(rig.fleet.status().waiting_for, [name(slow)]);
    rig.drive(slow, 1.0);
    rig.wait(0.1);
    assert_eq!((rig.command(A).segment, rig.all_are_held()), (1, false));
}

#[test]
fn a_robot_that_has_further_to_go_says_that_it_waits_for_the_segment() {
    let mut rig = Rig::crossing(|_| {});
    let later = usize::from(rig.piece(A).path.end() == GOALS[A].into());
    rig.drive(later, 1.0);
    rig.drive(1 - later, 0.5);
    rig.wait(1.0);
    let condition = &rig.fleet.status().agents[later].condition;
    assert_eq!(
        condition.to_string(),
        "waiting for the others to finish this segment"
    );
}

#[test]
fn a_robot_whose_goal_is_in_no_plan_does_not_wait_for_the_segment() {
    let mut rig = Rig::new(&STARTS, |it| it.auto_replan = false);
    rig.confirm_holds();
    rig.goal(A, GOALS[A]);
    rig.replan().unwrap();
    rig.drive(A, 0.5);
    rig.drive(B, 1.0);
    rig.goal(B, GOALS[B]);
    rig.wait(1.0);
    let agents = rig.fleet.status().agents;
    assert_eq!(agents[A].condition.state(), AgentState::Driving);
    assert_eq!(agents[B].condition, Condition::Waiting);
}

/// Every robot reports the end of its piece as its pose, while the topic shows it halfway.
fn arrivals_ahead_of_the_topic(adjust: impl FnOnce(&mut Settings)) -> Rig {
    let mut rig = Rig::crossing(adjust);
    for robot in [A, B] {
        rig.drive(robot, 0.5);
        rig.answer(robot, Progress::Arrived);
        rig.reports[robot].as_mut().unwrap().pose = Some(rig.piece(robot).path.end().into());
    }
    rig.wait(0.5);
    rig
}

#[test]
fn a_reported_pose_releases_once_a_lagging_topic_agrees() {
    let mut rig = arrivals_ahead_of_the_topic(|_| {});
    assert!(rig.command(A).segment == 0 && !rig.all_are_held());
    rig.poses = [A, B].map(|it| Some(rig.piece(it).path.end())).into();
    rig.wait(0.05);
    assert!(rig.command(A).segment == 1 && !rig.all_are_held());
}

#[test]
fn one_wild_pose_confirms_no_false_arrival() {
    let mut rig = Rig::crossing(|_| {});
    let mover = rig.mover();
    (0..2).for_each(|robot| rig.drive(robot, 1.0));
    rig.drive(mover, 0.9);
    rig.answer(mover, Progress::Arrived);
    let truth = rig.poses[mover];
    rig.wait(0.2);
    rig.poses[mover] = Some(rig.piece(mover).path.end());
    rig.wait(0.05);
    rig.poses[mover] = truth;
    rig.wait(1.5);
    assert!(rig.commands.iter().flatten().all(|it| it.segment == 0));
}

#[test]
fn a_reported_pose_that_the_topic_never_confirms_is_a_fault_and_confirms_no_hold() {
    let mut rig = arrivals_ahead_of_the_topic(|_| {});
    rig.wait(0.7);
    rig.assert_status(FleetState::Waiting, "claims to have arrived");
    for robot in [A, B] {
        let report = rig.reports[robot].as_mut().unwrap();
        (report.command_id, report.state) =
            (rig.commands[robot].last().unwrap().id, Progress::Held);
    }
    rig.wait(2.0);
    rig.plan();
    assert!(rig.all_are_held() && rig.plans.len() == 1);
}

#[test]
fn a_source_that_is_quiet_at_rest_cannot_contradict_a_reported_pose() {
    let rig = arrivals_ahead_of_the_topic(|it| it.pose_timeout = None);
    assert!(rig.command(A).segment == 1 && !rig.all_are_held());
}

#[test]
fn a_robot_that_leaves_while_it_drives_must_stop_before_anything_is_released() {
    for falls_silent in [false, true] {
        let mut rig = Rig::crossing(|_| {});
        rig.drive(B, 0.1);
        rig.configure(|it| it.agents.truncate(1));
        rig.answer(A, Progress::Held);
        rig.wait(0.6);
        rig.plan();
        assert!(rig.all_are_held() && rig.plans.len() == 2);
        assert_eq!(rig.fleet.status().waiting_for, ["b"]);
        rig.answer(B, Progress::Held);
        rig.reports[B].take_if(|_| falls_silent);
        rig.wait(if falls_silent { 3.1 } else { 0.05 });
        assert_eq!(rig.piece(A).path.end(), GOALS[A].into());
    }
}

#[test]
fn a_dropped_plan_is_withdrawn_only_if_none_takes_its_place() {
    for (poses, withdrawals) in [
        ([[1.0, 1.0], [1.0, 3.0]], 0),
        ([[3.0, 2.0], [-1.0, 2.0]], 1),
    ] {
        let mut rig = Rig::crossing(|_| {});
        rig.poses = poses.map(|it| Some(it.into())).into();
        rig.wait(0.05);
        rig.confirm_holds();
        rig.plan();
        rig.wait(0.05);
        assert_eq!(rig.withdrawals, withdrawals);
    }
}

#[test]
fn each_fault_holds_everyone_until_all_confirm_and_replans_from_the_measured_poses() {
    type Cause = fn(&mut Rig, usize);
    let faults: [(&str, Cause); 6] = [
        ("failed", |rig, robot| rig.answer(robot, Progress::Failed)),
        ("claims to have arrived", |rig, robot| {
            rig.answer(robot, Progress::Arrived)
        }),
        ("stopped before", |rig, robot| {
            rig.answer(robot, Progress::Held)
        }),
        ("restarted", |rig, robot| {
            rig.reports[robot] = Some(Report::default())
        }),
        ("strayed", |rig, robot| {
            rig.poses[robot] = Some(Point::new(5.6, 2.0))
        }),
        ("map now blocks", |rig, robot| {
            let path = &rig.piece(robot).path;
            let map = hall_with(&[PILLAR, path.point_at(0.7 * path.length())]);
            rig.feed(Event::Map(Ok(map)));
        }),
    ];
    for (words, cause) in faults {
        let mut rig = Rig::crossing(|_| {});
        let robot = rig.mover();
        [A, B].into_iter().for_each(|it| rig.drive(it, 0.1));
        rig.wait(0.1);
        cause(&mut rig, robot);
        rig.wait(3.2);
        assert!(rig.all_are_held(), "{words}");
        rig.answer(1 - robot, Progress::Held);
        rig.wait(1.0);
        rig.assert_status(FleetState::Waiting, words);
        assert_eq!(
            (rig.fleet.status().waiting_for, rig.searches),
            (vec![name(robot)], 1)
        );
        rig.confirm_holds();
        rig.plan();
        assert_eq!(rig.starts(), rig.poses);
        rig.assert_status(FleetState::Executing, "segment 1 of");
    }
}

#[test]
fn a_map_change_that_leaves_the_plan_clear_does_not_disturb_it() {
    let mut rig = Rig::crossing(|_| {});
    rig.feed(Event::Map(Ok(hall_with(&[]))));
    rig.plan();
    assert_eq!((rig.searches, rig.all_are_held()), (1, false));
}

#[test]
fn without_auto_replan_a_blocked_plan_is_held_until_the_call() {
    let mut rig = Rig::crossing(|it| it.auto_replan = false);
    let path = &rig.piece(rig.mover()).path;
    let map = hall_with(&[PILLAR, path.point_at(0.7 * path.length())]);
    rig.feed(Event::Map(Ok(map)));
    rig.confirm_holds();
    rig.plan();
    rig.assert_status(FleetState::Failed, "call replan");
    rig.replan().unwrap();
    assert!(!rig.all_are_held());
}

#[test]
fn a_silent_robots_whole_piece_is_an_obstacle() {
    let mut rig = Rig::new(&STARTS, |_| {});
    rig.confirm_holds();
    rig.goal(A, GOALS[A]);
    rig.plan();
    let piece = rig.piece(A).path.clone();
    rig.drive(A, 0.9);
    rig.drive(B, 1.0);
    rig.reports[A] = None;
    rig.wait(3.2);
    rig.answer(B, Progress::Held);
    rig.goal(B, [1.0, 3.0]);
    rig.wait(0.6);
    let mission = &rig.search.as_ref().unwrap().mission;
    assert!(mission.robots[A].pinned && mission.keep_out[0].ground == piece);
    rig.plan();
    rig.drive(B, 1.0);
    rig.goal(B, STARTS[A]);
    rig.plan();
    rig.assert_status(FleetState::Waiting, "lost or have failed");
    let status = rig.fleet.status();
    assert_eq!(status.waiting_for, ["a"]);
    let states = [A, B].map(|robot| status.agents[robot].state);
    assert_eq!(states, [AgentState::Silent, AgentState::GoalPending]);
}

#[test]
fn a_silent_robot_that_strayed_holds_the_fleet_until_it_is_pinned() {
    let mut rig = Rig::crossing(|_| {});
    (rig.reports[A], rig.poses[A]) = (None, Some(Point::new(5.6, 2.0)));
    rig.wait(0.1);
    rig.answer(B, Progress::Held);
    let caller = rig.call(Call::Replan);
    rig.wait(20.0);
    assert_eq!(
        rig.replies[&caller],
        Err("a: it has not confirmed its HOLD".into())
    );
    rig.configure(|it| it.agents[A].pinned = true);
    rig.wait(1.0);
    rig.plan();
    assert_eq!(rig.ends(), [[5.6, 2.0], GOALS[B]]);
    assert_eq!(rig.command(A).action, Action::Hold);
    assert!(!rig.all_are_held());
}

#[test]
fn failed_confirms_no_hold_and_gets_a_new_one() {
    let mut rig = Rig::crossing(|_| {});
    rig.call(Call::Pause);
    rig.answer(A, Progress::Failed);
    rig.answer(B, Progress::Held);
    rig.call(Call::Resume);
    let hold = rig.command(A).id;
    rig.wait(3.2);
    assert!(rig.all_are_held() && rig.command(A).id > hold);
    assert_eq!(rig.fleet.status().waiting_for, ["a"]);
}

#[test]
fn a_lost_command_is_sent_again_with_the_same_id() {
    let mut rig = Rig::crossing(|_| {});
    let command = rig.command(A).clone();
    rig.wait(0.6);
    assert!(rig.commands[A].ends_with(&[command.clone(), command]));
}

#[test]
fn a_pause_lasts_through_a_replan() {
    let mut rig = Rig::crossing(|_| {});
    rig.drive(rig.mover(), 0.3);
    rig.call(Call::Pause);
    assert!(rig.all_are_held());
    rig.confirm_holds();
    rig.replan().unwrap();
    assert!(rig.all_are_held() && rig.memory.paused);
    assert_eq!(rig.starts(), rig.poses);
    rig.call(Call::Resume);
    assert_eq!(rig.command(A).plan_id, rig.plans[1].id);
}

#[test]
fn a_plan_is_approved_once_and_its_successor_anew() {
    let mut rig = Rig::crossing(|it| it.approval = Approval::Plan);
    let approve = |rig: &mut Rig, plan: usize| {
        let (plan_id, segment) = (rig.plans[plan].id, 0);
        let caller = rig.call(Call::Approve(Stage { plan_id, segment }));
        rig.replies[&caller].is_ok()
    };
    rig.replan().unwrap();
    assert!(!approve(&mut rig, 0) && rig.all_are_held());
    rig.assert_status(FleetState::AwaitingApproval, "segment 0");
    assert!(approve(&mut rig, 1));
    rig.finish_segment();
    assert_eq!(rig.command(A).segment, 1);
}

#[test]
fn a_robot_that_joins_must_confirm_and_one_that_leaves_is_held() {
    let mut rig = Rig::crossing(|_| {});
    rig.poses.push(Some(Point::new(5.6, 2.0)));
    rig.configure(|it| it.agents = vec![agent(2), agent(B)]);
    assert!(rig.all_are_held());
    rig.answer(A, Progress::Held);
    rig.answer(B, Progress::Held);
    rig.wait(0.6);
    rig.plan();
    assert_eq!(rig.ends(), [[5.6, 2.0], GOALS[B]]);
    assert_eq!(rig.fleet.status().waiting_for, ["c"]);
    rig.confirm_holds();
    assert!(!rig.all_are_held());
}

#[test]
fn ids_rise_after_a_restart_though_the_clock_has_stepped_back() {
    for has_record in [true, false] {
        let mut rig = Rig::crossing(|_| {});
        rig.drive(A, 0.1);
        rig.drive(B, 0.1);
        let last = rig.command(B).id;
        let memory = if has_record {
            rig.memory.clone()
        } else {
            Memory::default()
        };
        rig.fleet = Fleet::new(
            rig.settings.clone(),
            &Recollection::Whole(memory),
            SystemTime::UNIX_EPOCH,
        );
        rig.feed(Event::Map(Ok(HALL.clone())));
        assert_eq!(rig.command(A).id > last, has_record);
        rig.wait(0.05);
        assert!(rig.all_are_held() && rig.command(A).id > last && rig.command(B).id > last);
        rig.confirm_holds();
        rig.plan();
        assert_eq!(rig.plans.len() == 2 && rig.ends() == GOALS, has_record);
    }
}

#[test]
fn an_id_that_leaves_no_room_above_it_is_not_believed() {
    let mut rig = Rig::new(&STARTS, |_| {});
    rig.answer(A, Progress::Held);
    rig.reports[A].as_mut().unwrap().command_id = u64::MAX;
    rig.wait(1.0);
    assert_eq!(rig.fleet.status().agents[A].state, AgentState::Unheard);
}

#[test]
fn a_restarted_robot_does_not_replay_its_piece_from_the_wrong_place() {
    let rig = Rig::crossing(|_| {});
    let (command, path) = (rig.command(rig.mover()), &rig.piece(rig.mover()).path);
    let halfway = path.point_at(path.length() / 2.0);
    let mut robot = SimulatedRobot::new(halfway.into(), 2);
    robot.obey(command);
    robot.advance(Duration::from_secs(1), 1.0);
    assert_eq!(robot.pose.position, halfway);
    assert_eq!(robot.report(Time::ZERO).unwrap().state, Progress::Failed);
}
