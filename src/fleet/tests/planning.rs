use super::*;
use crate::fleet::simulation::site::floor;

fn not_found() -> Event {
    Event::Done(JobResult::Searched(Err(PlanError::NotFound(
        "no plan was found".into(),
    ))))
}

#[test]
fn with_no_executors_each_plan_starts_from_the_measured_poses_and_nothing_is_released() {
    let mut rig = Rig::new(&STARTS, |_| {});
    rig.goal(A, GOALS[A]);
    rig.plan();
    rig.poses[A] = Some(Point::new(0.31, 0.3));
    rig.wait(0.05);
    rig.replan().unwrap();
    assert_eq!((rig.plans.len(), rig.starts()), (2, rig.poses.clone()));
    assert!(rig.commands[A].len() == 1 && rig.all_are_held());
    rig.assert_status(FleetState::Waiting, "progress reports");
    assert_eq!(rig.fleet.status().waiting_for, ["a", "b"]);
}

#[test]
fn replan_names_what_is_missing_and_the_goal_is_planned_once_it_is_there() {
    let mut rig = Rig::without_map(&STARTS, |_| {});
    rig.poses[B] = None;
    rig.wait(0.05);
    rig.goal(A, GOALS[A]);
    assert_eq!(rig.replan().unwrap_err(), "no map yet; b: no pose yet");
    rig.assert_status(FleetState::Failed, "b: no pose yet");
    rig.feed(Event::Map(Ok(HALL.clone())));
    rig.poses[B] = Some(Point::new(f64::NAN, 1.0));
    rig.wait(0.05);
    assert!(
        rig.replan()
            .unwrap_err()
            .starts_with("b: its pose is not finite")
    );
    rig.poses[B] = Some(STARTS[B].into());
    rig.plan();
    assert_eq!(rig.ends(), [GOALS[A], STARTS[B]]);
    rig.feed(Event::Map(Err("the map is damaged".into())));
    assert_eq!(rig.replan().unwrap_err(), "the map is damaged");
}

#[test]
fn a_pose_goes_stale_unless_its_source_is_quiet_at_rest() {
    for ages in [true, false] {
        let mut rig = Rig::new(&STARTS, |it| {
            it.pose_timeout = it.pose_timeout.filter(|_| ages)
        });
        rig.poses[A] = None;
        rig.wait(4.0);
        assert_eq!(
            rig.replan().err(),
            ages.then(|| "a: its pose is stale".into())
        );
    }
}

#[test]
fn a_start_in_a_wall_fails_and_is_tried_again_when_the_robot_has_moved() {
    let mut rig = Rig::new(&[PILLAR.into()], |_| {});
    rig.goal(A, GOALS[A]);
    assert!(rig.replan().unwrap_err().starts_with("a: "));
    rig.poses[A] = Some(STARTS[A].into());
    rig.plan();
    assert_eq!(rig.ends(), [GOALS[A]]);
}

#[test]
fn a_burst_of_goals_counts_once_and_a_repeated_goal_not_at_all() {
    let mut rig = Rig::new(&STARTS, |_| {});
    for _ in 0..2 {
        rig.goal(A, GOALS[A]);
        rig.wait(0.1);
        rig.goal(B, GOALS[B]);
        rig.plan();
    }
    assert_eq!((rig.searches, rig.ends()), (1, GOALS.to_vec()));
}

#[test]
fn without_auto_replan_a_goal_waits_for_the_call() {
    let mut rig = Rig::new(&STARTS, |it| it.auto_replan = false);
    rig.goal(A, GOALS[A]);
    rig.plan();
    rig.assert_status(FleetState::Waiting, "waiting for replan");
    rig.replan().unwrap();
    assert_eq!(rig.searches, 1);
}

#[test]
fn a_bad_goal_is_refused_by_name_for_as_long_as_it_stands_and_the_others_are_planned() {
    for bad in [PILLAR.into(), [9.0, 1.0], [f64::NAN, 1.0]] {
        let mut rig = Rig::new(&STARTS, |_| {});
        rig.goal(A, bad);
        rig.goal(B, GOALS[B]);
        rig.plan();
        assert_eq!(rig.ends(), [STARTS[A], GOALS[B]]);
        assert!(rig.replan().unwrap_err().starts_with("a: "));
        rig.assert_status(FleetState::Failed, "a: ");
        assert_eq!(rig.fleet.status().agents[A].state, AgentState::GoalRefused);
        rig.goal(A, GOALS[A]);
        rig.replan().unwrap();
    }
}

#[test]
fn a_bad_goal_leaves_the_plan_in_force_alone() {
    let mut rig = Rig::crossing(|_| {});
    rig.goal(A, PILLAR.into());
    rig.plan();
    rig.finish_segment();
    assert_eq!((rig.plans.len(), rig.command(A).segment), (1, 1));
    rig.assert_status(FleetState::Executing, "a: ");
}

#[test]
fn the_later_of_two_clashing_goals_is_pending_until_the_other_changes() {
    let mut rig = Rig::new(&STARTS, |_| {});
    rig.goal(B, GOALS[A]);
    rig.wait(0.05);
    rig.goal(A, GOALS[A]);
    rig.plan();
    assert_eq!(rig.ends(), [STARTS[A], GOALS[A]]);
    assert_eq!(rig.fleet.status().agents[A].state, AgentState::GoalPending);
    rig.goal(B, GOALS[B]);
    rig.plan();
    assert_eq!(rig.ends(), GOALS);
}

#[test]
fn a_goal_that_defeats_the_search_is_singled_out() {
    for culprit in [A, B] {
        let mut rig = Rig::new(&STARTS, |_| {});
        rig.confirm_holds();
        rig.goal(A, GOALS[A]);
        rig.goal(B, GOALS[B]);
        rig.wait(0.2);
        while let Some(search) = rig.search.take() {
            rig.feed(match search.mission.robots[culprit].goal {
                Some(_) => not_found(),
                None => Event::Done(JobResult::Searched(first_plan(search))),
            });
        }
        let mut expected = GOALS;
        expected[culprit] = STARTS[culprit];
        assert_eq!((rig.ends(), rig.searches), (expected.to_vec(), 3));
        rig.assert_status(
            FleetState::Executing,
            &format!("{}: no plan", name(culprit)),
        );
    }
}

#[test]
fn a_failure_that_no_goal_is_blamed_for_does_not_repeat_by_itself() {
    let mut rig = Rig::new(&STARTS, |_| {});
    rig.confirm_holds();
    rig.goal(A, GOALS[A]);
    rig.goal(B, GOALS[B]);
    rig.wait(0.2);
    rig.feed(not_found());
    rig.goal(A, GOALS[B]);
    rig.wait(0.2);
    for _ in 0..2 {
        let cause = crate::world::StartError::Tether(crate::world::TetherError::CrossesItself);
        let robot = name(A);
        rig.search = None;
        rig.searched(Err(PlanError::BadStart { robot, cause }));
    }
    assert!(rig.search.is_none());
    rig.assert_status(FleetState::Failed, "a: its cable");
}

#[test]
fn a_plan_from_where_a_held_robot_stands_replaces_a_piece_that_loops_back_there() {
    let start = Point::new(1.0, 0.5);
    let mut rig = Rig::new(&[start.into()], |_| {});
    rig.confirm_holds();
    rig.goal(A, start.into());
    rig.wait(0.2);
    let mut plan = first_plan(rig.search.take().unwrap()).unwrap();
    let corners = [Point::new(2.0, 0.5), Point::new(2.0, 1.0), start];
    plan.routes[A].pieces = vec![Polyline::through(start, corners)];
    rig.searched(Ok(plan));
    rig.call(Call::Pause);
    rig.confirm_holds();
    rig.goal(A, [1.0, 3.0]);
    rig.plan();
    rig.call(Call::Resume);
    assert_eq!(rig.piece(A).path.end(), Point::new(1.0, 3.0));
}

#[test]
fn a_newer_call_cuts_the_search_short_and_both_get_its_result() {
    let mut rig = Rig::new(&STARTS, |_| {});
    let first = rig.call(Call::Replan);
    let second = rig.call(Call::Replan);
    let control = rig.search.as_ref().unwrap().control.clone();
    assert!(control.is_settled() && !control.is_cancelled());
    rig.wait(0.3);
    assert!(control.is_cancelled());
    rig.feed(not_found());
    assert!(rig.replies.is_empty());
    rig.plan();
    assert!(rig.replies[&first].is_ok() && rig.replies[&first] == rig.replies[&second]);
}

#[test]
fn a_stream_of_goals_cannot_keep_a_slow_search_from_its_first_plan() {
    let mut rig = Rig::new(&STARTS, |_| {});
    let (mut searches, mut began_at) = (0, Time::ZERO);
    for step in 0..100 {
        rig.goal(A, [5.0, 1.0 + f64::from(step) / 100.0]);
        rig.wait(0.2);
        if rig.searches > std::mem::replace(&mut searches, rig.searches) {
            began_at = rig.now;
        }
        if rig.search.take_if(|it| it.control.is_cancelled()).is_some() {
            rig.feed(not_found());
        } else if rig.now > began_at + Duration::from_secs(3) {
            return;
        }
    }
    panic!("no search was allowed three seconds");
}

#[test]
fn new_goals_under_way_start_from_the_ends_of_the_released_pieces() {
    let mut rig = Rig::crossing(|_| {});
    let ends = [A, B].map(|robot| Some(rig.piece(robot).path.end()));
    let sent = rig.commands.clone();
    rig.goal(A, [1.5, 2.0]);
    rig.plan();
    assert_eq!((rig.starts(), &rig.commands), (ends.to_vec(), &sent));
    let status = rig.fleet.status();
    assert_eq!(
        [status.plan_id, status.pending_plan_id],
        [0, 1].map(|it| rig.plans[it].id)
    );
    rig.finish_segment();
    assert_eq!(
        (rig.command(A).plan_id, rig.command(A).segment),
        (rig.plans[1].id, 0)
    );
}

#[test]
fn a_stream_of_goals_starves_nobody_even_if_each_plan_puts_one_robot_last() {
    let mut rig = Rig::new(&STARTS, |_| {});
    rig.confirm_holds();
    rig.goal(B, [1.5, 3.7]);
    for step in 0..8 {
        rig.goal(A, [1.0 + f64::from(step) / 10.0, 0.3]);
        rig.wait(0.2);
        if let Some(search) = rig.search.take() {
            let mut plan = first_plan(search).unwrap();
            let [ours, theirs] = [A, B].map(|robot| plan.routes[robot].pieces[0].clone());
            plan.routes[A].pieces.push(ours.end().into());
            plan.routes[B].pieces.insert(0, theirs.start().into());
            rig.searched(Ok(plan));
            // The next goal's search begins before this segment ends.
            rig.goal(A, [2.0, 0.3]);
            rig.wait(0.2);
        }
        rig.finish_segment();
        if rig.poses[B] == Some(Point::new(1.5, 3.7)) {
            return assert!(rig.plans.len() > 2);
        }
    }
    panic!("b never moved");
}

#[test]
fn a_robot_that_was_moved_from_its_goal_returns_when_it_is_sent_again() {
    for goal_meanwhile in [GOALS[A], PILLAR.into()] {
        let mut rig = Rig::new(&STARTS[..1], |_| {});
        rig.confirm_holds();
        rig.goal(A, GOALS[A]);
        rig.plan();
        rig.finish_segment();
        rig.goal(A, goal_meanwhile);
        rig.poses[A] = Some(STARTS[A].into());
        rig.plan();
        rig.confirm_holds();
        assert_eq!(rig.plans.len(), 1);
        rig.goal(A, GOALS[A]);
        rig.plan();
        assert_eq!(rig.piece(A).path.points().first(), rig.poses[A].as_ref());
    }
}

#[test]
fn a_clash_is_blamed_on_the_goal_that_is_left_out() {
    for (first, second) in [(A, B), (B, A)] {
        let mut rig = Rig::new(&STARTS, |_| {});
        rig.goal(first, GOALS[A]);
        rig.plan();
        rig.goal(second, GOALS[A]);
        assert!(
            rig.replan()
                .unwrap_err()
                .starts_with(&format!("{}: its goal", name(second)))
        );
    }
}

#[test]
fn a_goal_that_is_sent_again_counts_while_a_wild_pose_shows_the_robot_there() {
    let mut rig = Rig::new(&STARTS[..1], |_| {});
    rig.confirm_holds();
    rig.goal(A, GOALS[A]);
    rig.plan();
    rig.finish_segment();
    let elsewhere = Some(Point::new(1.0, 3.0));
    for pose in [elsewhere, Some(GOALS[A].into())] {
        rig.poses[A] = pose;
        rig.wait(0.05);
    }
    rig.goal(A, GOALS[A]);
    rig.poses[A] = elsewhere;
    rig.wait(0.1);
    rig.confirm_holds();
    rig.plan();
    assert_eq!(rig.piece(A).path.end(), GOALS[A].into());
}

#[test]
fn a_start_that_was_in_a_wall_only_on_an_older_map_is_tried_again() {
    for release in [Release::Together, Release::Flow] {
        let mut rig = Rig::new(&STARTS, |it| it.release = release);
        rig.confirm_holds();
        let is_wall = |at: Point| at.distance(STARTS[A].into()) < 0.2;
        rig.feed(Event::Map(Ok(floor(Point::new(6.0, 4.0), is_wall))));
        rig.goal(A, GOALS[A]);
        rig.call(Call::Replan);
        rig.wait(0.2);
        rig.feed(Event::Map(Ok(HALL.clone())));
        rig.assert_gets_to(A, GOALS[A]);
    }
}
