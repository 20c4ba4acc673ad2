//! `release: flow`.

use super::*;
use crate::fleet::simulation::site::floor;
use crate::fleet::status::Condition;

const C: usize = 2;

/// `a` is released along y = 0.8, and `b` stands ready to cross that at x = 4.
fn a_under_way(adjust: impl FnOnce(&mut Settings)) -> Rig {
    let mut rig = in_flow(&[[0.5, 0.8], [4.0, 3.5], [1.0, 3.5]], adjust);
    rig.goal(A, [5.7, 0.8]);
    rig.plan();
    rig
}

fn in_flow(starts: &[[f64; 2]], adjust: impl FnOnce(&mut Settings)) -> Rig {
    let mut rig = Rig::new(starts, |it| {
        it.release = Release::Flow;
        adjust(it);
    });
    rig.confirm_holds();
    rig
}

/// 6 m long, with room for one robot but for a bay at x = 3.
fn corridor(starts: &[[f64; 2]]) -> Rig {
    let mut rig = in_flow(starts, |_| {});
    let map = floor(Point::new(6.0, 2.0), |at| {
        at.y > 0.8 && (at.x - 3.0).abs() > 0.4
    });
    rig.feed(Event::Map(Ok(map)));
    rig
}

/// Every robot finishes each piece at once, until the fleet is done.
fn drive_to_the_end(rig: &mut Rig) {
    for _ in 0..200 {
        for robot in 0..rig.poses.len() {
            if rig.command(robot).action != Action::Hold {
                rig.drive(robot, 1.0);
            }
        }
        rig.plan();
        if rig.fleet.status().state == FleetState::Done {
            return;
        }
    }
    panic!("{:#?}", rig.fleet.status());
}

#[test]
fn a_new_goal_routes_its_robot_alone_and_ground_is_freed_behind_the_others() {
    let mut rig = a_under_way(|_| {});
    let piece = rig.command(A).clone();
    rig.drive(A, 0.3);
    rig.goal(B, [4.0, 0.3]);
    rig.wait(1.2);
    assert!(rig.piece(B).path.end().y >= 1.4 - 1e-6);
    rig.drive(B, 1.0);
    rig.wait(0.1);
    let waiting = rig.fleet.status().agents[B].condition.to_string();
    assert!(waiting.starts_with("waiting for a at ("), "{waiting}");
    let Condition::WaitingFor { place, .. } = rig.fleet.status().agents[B].condition else {
        panic!()
    };
    assert!(place.distance(Point::new(4.0, 1.3)) < 0.3);
    assert_eq!(rig.fleet.status().waiting_for, ["a"]);

    rig.drive(A, 0.95);
    rig.wait(0.8);
    assert_eq!(rig.piece(B).path.end(), Point::new(4.0, 0.3));
    assert_eq!((rig.command(A), rig.searches), (&piece, 0));
}

#[test]
fn ground_is_not_freed_before_the_drive_is_echoed() {
    let mut rig = a_under_way(|_| {});
    rig.poses[A] = Some(Point::new(5.5, 0.8));
    rig.goal(B, [4.0, 0.3]);
    rig.wait(1.5);
    assert!(rig.piece(B).path.end().y > 1.0);
}

#[test]
fn a_robot_that_backs_up_has_strayed() {
    let mut rig = a_under_way(|_| {});
    for share in [0.5, 0.48] {
        rig.drive(A, share);
        rig.wait(1.0);
    }
    assert_eq!(rig.command(A).action, Action::Hold);
    assert!(
        rig.notes
            .iter()
            .any(|it| it.to_string().contains("a: it strayed"))
    );
}

#[test]
fn a_robot_that_extends_gets_a_few_metres_at_a_time_from_behind_it() {
    let mut rig = a_under_way(|it| it.agents[A].extends = true);
    let first = rig.piece(A).path.clone();
    assert!((2.5..=3.0).contains(&first.length()));
    for share in [0.1, 0.2] {
        rig.drive(A, share);
        rig.wait(0.3);
    }
    assert_eq!(rig.piece(A).path, first);
    rig.drive(A, 0.3);
    rig.wait(0.15);
    let (second, position) = (&rig.piece(A).path, rig.poses[A].unwrap());
    assert!(second.start().x < position.x && position.x < second.start().x + 0.35);
    assert!(second.end().x > first.end().x + 0.5);
}

#[test]
fn an_executor_joins_a_piece_only_while_it_follows_the_last() {
    let mut rig = a_under_way(|it| it.agents[A].extends = true);
    let first = rig.command(A).clone();
    let second = Command {
        id: first.id + 1,
        ..first.clone()
    };
    rig.drive(A, 0.5);
    let halfway = rig.poses[A];
    for (has_obeyed_first, state) in [(true, Progress::Driving), (false, Progress::Failed)] {
        let mut executor = Executor::new(1);
        if has_obeyed_first {
            executor.obey(&first, Some(Point::new(0.5, 0.8)));
        }
        executor.obey(&second, halfway);
        assert_eq!(executor.report(Time::ZERO, None).unwrap().state, state);
    }
}

#[test]
fn a_stalled_robot_is_stopped_and_those_who_wait_for_it_go_round() {
    let mut rig = a_under_way(|_| {});
    rig.drive(A, 0.2);
    rig.goal(B, [4.0, 0.3]);
    rig.wait(1.2);
    rig.drive(B, 1.0);
    rig.wait(4.2);
    assert_eq!(rig.command(A).action, Action::Hold);
    rig.confirm_held_robots();
    rig.plan();
    rig.wait(1.0);
    rig.plan();
    assert_eq!(rig.piece(B).path.end(), Point::new(4.0, 0.3));
    assert!(
        rig.piece(A).path.length() < 1.0,
        "it must first show that it drives"
    );
    assert_eq!(rig.commands[C].len(), 1);
}

#[test]
fn a_robot_that_gets_near_enough_to_its_goal_no_longer_waits_for_the_rest_of_its_way() {
    let mut rig = a_under_way(|it| {
        (it.mission.goal_tolerance, it.stay_at_goal) = (0.4, Duration::from_secs(600));
    });
    let goal = [4.0, 1.35];
    rig.drive(A, 0.2);
    rig.goal(B, goal);
    rig.wait(1.2);
    assert_ne!(rig.piece(B).path.end(), goal.into());
    rig.drive(B, 0.5);
    rig.answer(A, Progress::Failed);
    rig.wait(0.2);
    rig.drive(B, 1.0);
    rig.wait(0.2);
    assert_eq!(rig.fleet.status().agents[B].condition, Condition::AtGoal);
}

#[test]
fn a_stalled_robot_goes_round_at_its_first_retry() {
    let mut rig = in_flow(&[[1.0, 0.8]], |_| {});
    rig.goal(A, [5.0, 0.8]);
    rig.plan();
    rig.drive(A, 0.25);
    rig.wait(5.4);
    assert_eq!(rig.command(A).action, Action::Hold);
    rig.confirm_held_robots();
    rig.plan();
    assert!((rig.piece(A).path.end().y - 0.8).abs() > 0.1);
}

#[test]
fn an_idle_robot_steps_aside_and_two_robots_swap_in_a_corridor() {
    for goal_of_b in [None, Some([0.5, 0.4])] {
        let mut rig = corridor(&[[0.5, 0.4], [4.5, 0.4]]);
        rig.goal(A, [5.5, 0.4]);
        rig.wait(0.2);
        goal_of_b.into_iter().for_each(|goal| rig.goal(B, goal));
        drive_to_the_end(&mut rig);
        let ends = [[5.5, 0.4], goal_of_b.unwrap_or([4.5, 0.4])];
        assert_eq!(rig.poses, ends.map(|end| Some(end.into())));
    }
}

#[test]
fn goals_for_most_of_the_fleet_get_one_plan_with_few_segments() {
    let mut rig = in_flow(&STARTS, |_| {});
    rig.goal(A, GOALS[A]);
    rig.goal(B, GOALS[B]);
    rig.plan();
    assert_eq!((rig.searches, rig.ends()), (1, GOALS.to_vec()));
    assert!(rig.replan().unwrap().starts_with("plan "));
    assert_eq!(rig.searches, 2);
    drive_to_the_end(&mut rig);
}

#[test]
fn an_approval_covers_the_routes_that_its_id_showed_and_no_later_one() {
    let mut rig = a_under_way(|it| it.approval = Approval::Plan);
    let showed_a = rig.fleet.status().pending_plan_id;
    rig.goal(C, [2.0, 3.5]);
    rig.plan();
    let showed_c = rig.fleet.status().pending_plan_id;
    assert!(rig.all_are_held() && showed_c == rig.plans.last().unwrap().id);
    let approve = |rig: &mut Rig, plan_id| {
        let caller = rig.call(Call::Approve(Stage::first_of(plan_id)));
        rig.replies[&caller].is_ok()
    };
    assert!(
        !approve(&mut rig, showed_c + 1)
            && approve(&mut rig, showed_a)
            && !approve(&mut rig, showed_a)
    );
    assert_eq!(rig.piece(A).path.end(), Point::new(5.7, 0.8));
    assert_eq!(rig.command(C).action, Action::Hold);
    assert!(approve(&mut rig, showed_c));
    assert_eq!(rig.piece(C).path.end(), Point::new(2.0, 3.5));
}

#[test]
fn after_a_pause_each_robot_goes_on_from_where_it_stands() {
    let mut rig = a_under_way(|_| {});
    rig.drive(A, 0.5);
    rig.call(Call::Pause);
    rig.confirm_holds();
    assert!(rig.all_are_held());
    rig.call(Call::Resume);
    assert!(rig.piece(A).path.start().distance(rig.poses[A].unwrap()) < 1e-9);
    drive_to_the_end(&mut rig);
    assert!(rig.memory.goals.is_empty());
}

#[test]
fn a_goal_where_another_robot_stays_is_pending_until_that_one_is_sent_away() {
    let mut rig = a_under_way(|_| {});
    rig.goal(B, [5.7, 0.8]);
    rig.plan();
    assert_eq!(rig.fleet.status().agents[B].state, AgentState::GoalPending);
    rig.drive(A, 1.0);
    rig.wait(0.2);
    rig.goal(A, [0.5, 0.8]);
    drive_to_the_end(&mut rig);
    assert_eq!(rig.poses[B], Some(Point::new(5.7, 0.8)));
}

#[test]
fn with_no_executors_it_is_a_pure_planner() {
    let mut rig = Rig::new(&STARTS, |it| it.release = Release::Flow);
    rig.goal(A, GOALS[A]);
    rig.plan();
    rig.poses[A] = Some(Point::new(1.0, 1.0));
    rig.goal(B, GOALS[B]);
    rig.plan();
    assert_eq!(
        (rig.starts(), rig.ends()),
        (rig.poses.clone(), GOALS.to_vec())
    );
    assert!(rig.all_are_held());
}

#[test]
fn the_plan_shows_a_silent_robot_on_its_ground_although_its_pose_is_beside_that() {
    let mut rig = a_under_way(|_| {});
    rig.drive(A, 0.3);
    rig.poses[A] = rig.poses[A].map(|it| it + Point::new(0.0, 0.01));
    rig.reports[A] = None;
    rig.wait(5.0);
    rig.goal(C, [2.0, 3.5]);
    rig.plan();
    let shown = rig.starts()[A].unwrap();
    assert!(shown.distance(Point::new(2.06, 0.8)) < 1e-6, "{shown:?}");
}

#[test]
fn a_robot_that_a_trial_takes_from_its_goal_can_be_sent_back() {
    let mut rig = in_flow(&[[0.5, 0.8], [4.0, 3.5], [1.0, 3.5]], |_| {});
    rig.goal(C, [2.0, 3.5]);
    drive_to_the_end(&mut rig);
    rig.goal(A, [5.7, 0.8]);
    rig.plan();
    // It restarts while `a` drives, which counts as a failure.
    rig.reports[C] = Some(Report::default());
    rig.wait(0.1);
    rig.confirm_held_robots();
    rig.goal(C, [2.0, 2.0]);
    rig.plan();
    assert!(rig.piece(C).path.length() < 1.0);
    rig.goal(C, [2.0, 3.5]);
    drive_to_the_end(&mut rig);
    assert_eq!(rig.poses[C], Some(Point::new(2.0, 3.5)));
}

#[test]
fn a_robot_that_is_added_again_larger_stops_whoever_is_now_too_near() {
    let mut rig = in_flow(&[[0.5, 0.6], [0.5, 1.3]], |it| {
        it.stall_timeout = Duration::from_secs(60)
    });
    for (robot, goal) in [(A, [5.5, 0.6]), (B, [2.0, 1.3])] {
        rig.goal(robot, goal);
        rig.plan();
        rig.drive(robot, 0.1);
    }
    rig.configure(|it| it.agents.truncate(1));
    rig.wait(6.2);
    assert_eq!(rig.piece(A).path.end().x, 5.5);
    let radius = 0.4;
    rig.configure(|it| it.agents.push(Agent { radius, ..agent(B) }));
    rig.answer(A, Progress::Held);
    rig.wait(2.0);
    assert!(rig.all_are_held());
    rig.assert_status(
        FleetState::Waiting,
        "a: it stays put until the robot beside it",
    );
    rig.confirm_holds();
    rig.plan();
    assert!(!rig.all_are_held());
}

#[test]
fn a_robot_that_fails_its_trial_at_the_same_place_goes_round() {
    let mut rig = a_under_way(|_| {});
    rig.drive(A, 0.25);
    rig.wait(0.05);
    for _ in 0..2 {
        rig.answer(A, Progress::Failed);
        rig.wait(0.05);
        rig.confirm_held_robots();
        rig.wait(1.2);
    }
    let refused = Point::new(2.7, 0.8);
    while rig.poses[A] != Some(Point::new(5.7, 0.8)) {
        assert!(rig.piece(A).path.distance_to(refused) > 0.35);
        rig.drive(A, 1.0);
        rig.plan();
    }
}

#[test]
fn a_route_waits_for_a_robot_that_could_still_drive_its_short_piece_again() {
    let starts = [[4.0, 2.5], [4.0, 0.4]];
    let mut rig = super::goals::on_floor(
        Release::Flow,
        &starts,
        |_| false,
        |it| {
            (it.mission.margin, it.stray_tolerance) = (0.33, 0.28);
            it.agents[B].extends = true;
        },
    );
    for (robot, goal) in [(A, [4.0, 3.0]), (B, [4.0, 1.5])] {
        rig.goal(robot, goal);
        rig.wait(0.3);
    }
    rig.drive(B, 1.0);
    rig.wait(0.1);
    rig.confirm_held_robots();
    rig.drive(A, 1.0);
    rig.wait(0.3);
    assert_eq!(rig.command(A).action, Action::Hold);
    rig.confirm_held_robots();
    assert_eq!(rig.piece(B).path.end(), Point::new(4.0, 1.5));
    let troubles = rig
        .notes
        .iter()
        .filter(|it| matches!(it, Note::Trouble { .. }));
    assert_eq!(troubles.count(), 0);
}

#[test]
fn a_way_out_from_a_wall_is_sought_anew_when_that_wall_is_gone() {
    let size = Point::new(6.0, 4.0);
    let mut rig = Rig::without_map(&[[3.05, 0.24], [1.0, 3.0]], |it| it.release = Release::Flow);
    let is_post = |at: Point| at.distance(Point::new(3.05, 0.35)) < 0.05;
    rig.feed(Event::Map(Ok(floor(size, is_post))));
    rig.confirm_holds();
    rig.call(Call::Pause);
    rig.goal(A, [5.0, 1.0]);
    rig.plan();
    rig.feed(Event::Map(Ok(floor(size, |_| false))));
    rig.goal(B, [5.0, 3.0]);
    rig.plan();
    rig.call(Call::Resume);
    rig.assert_gets_to(A, [5.0, 1.0]);
}
