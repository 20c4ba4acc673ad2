//! Goals queue for their spots, and say how they end.

use super::*;
use crate::fleet::simulation::site::floor;

const BOTH: [Release; 2] = [Release::Together, Release::Flow];
const PICK: [f64; 2] = [1.0, 2.5];
const DROP: [f64; 2] = [7.0, 2.5];
const SPARE: [f64; 2] = [4.0, 4.0];

pub fn on_floor(
    release: Release,
    starts: &[[f64; 2]],
    is_wall: fn(Point) -> bool,
    adjust: impl FnOnce(&mut Settings),
) -> Rig {
    let mut rig = Rig::without_map(starts, |it| {
        it.release = release;
        adjust(it);
    });
    rig.feed(Event::Map(Ok(floor(Point::new(8.0, 5.0), is_wall))));
    rig.confirm_holds();
    rig
}

fn in_hall(release: Release, starts: &[[f64; 2]], adjust: impl FnOnce(&mut Settings)) -> Rig {
    on_floor(release, starts, |_| false, adjust)
}

pub fn working(settings: &mut Settings) {
    settings.stay_at_goal = Duration::from_secs(60);
}

/// An aisle for one robot leads from x = 4 to the floor's end.
fn dead_end(at: Point) -> bool {
    at.x > 4.0 && (at.y - 2.5).abs() > 0.4
}

impl Rig {
    /// For five seconds, every robot does at once as it is told.
    pub fn settle(&mut self) {
        for _ in 0..25 {
            for robot in 0..self.poses.len() {
                match self.command(robot).action {
                    Action::Hold => self.answer(robot, Progress::Held),
                    Action::Drive(_) => self.drive(robot, 1.0),
                }
            }
            self.plan();
        }
    }

    pub fn goal_of(&self, robot: usize) -> GoalStatus {
        self.fleet.goal(&name(robot)).unwrap()
    }

    pub fn states(&self) -> Vec<GoalState> {
        self.fleet.goals().iter().map(|it| it.state).collect()
    }

    fn give(&mut self, robot: usize, goal: Pose) {
        let (robot, goal) = (name(robot), Ok(goal));
        self.feed(Event::Goal { robot, goal });
    }

    pub fn moves(&self, robot: usize) -> usize {
        let is_move =
            |it: &&Command| matches!(&it.action, Action::Drive(it) if !it.path.is_point());
        self.commands[robot].iter().filter(is_move).count()
    }
}

const TAKEN: GoalState = GoalState::Queued(Delay::Taken);
const REACHED: GoalState = GoalState::Reached;

#[test]
fn three_robots_share_two_stations_and_the_next_waits_right_beside_its_goal() {
    for (release, auto_replan) in BOTH.into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let mut rig = in_hall(release, &[DROP, PICK, SPARE], |it| {
            it.auto_replan = auto_replan
        });
        for (robot, goal) in [(C, DROP), (A, PICK), (B, DROP)] {
            rig.goal(robot, goal);
            rig.call(Call::Replan);
            rig.settle();
        }
        assert_eq!(rig.states(), [REACHED, TAKEN, REACHED]);
        assert!((0.6..0.7).contains(&rig.poses[B].unwrap().distance(DROP.into())));
        assert_eq!(
            rig.goal_of(B).message,
            "b: its goal (7.000, 2.500) is taken by c"
        );
        assert_eq!(rig.fleet.status().waiting_for, ["c"]);
        assert_eq!(rig.memory.goals["b"].position, DROP.into());
        rig.goal(C, SPARE);
        (!auto_replan).then(|| rig.call(Call::Replan));
        rig.settle();
        assert_eq!(rig.poses, [PICK, DROP, SPARE].map(|it| Some(it.into())));
        rig.assert_status(FleetState::Done, "");
    }
}

#[test]
fn a_higher_priority_goes_first_until_it_has_overtaken_three_times() {
    for release in BOTH {
        let mut rig = in_hall(release, &[DROP, PICK, SPARE], |it| {
            (it.agents[A].priority, it.agents[C].priority) = (5, 5);
        });
        rig.goal(B, DROP);
        let mut order = Vec::new();
        for (holder, rival) in [(A, C), (C, A)].into_iter().cycle().take(4) {
            rig.goal(rival, DROP);
            rig.settle();
            rig.goal(holder, SPARE);
            rig.settle();
            order.extend((0..3).find(|&it| rig.poses[it] == Some(DROP.into())));
        }
        assert_eq!(order, [C, A, C, B]);
    }
}

#[test]
fn a_station_does_not_stand_empty_for_a_robot_that_is_far_away() {
    for (stay, first) in [(60, B), (0, A)] {
        let mut rig = in_hall(Release::Flow, &[[0.5, 0.5], [6.0, 2.5], SPARE], |it| {
            (it.stay_at_goal, it.agents[A].extends) = (Duration::from_secs(stay), true);
        });
        for robot in [A, B] {
            rig.goal(robot, DROP);
            rig.plan();
        }
        (0..3).for_each(|_| rig.settle());
        assert_eq!(rig.poses[first], Some(DROP.into()));
    }
}

#[test]
fn a_working_robot_is_not_moved_and_the_one_that_it_shuts_out_waits_outside() {
    for release in BOTH {
        let mut rig = on_floor(release, &[[2.0, 1.0], PICK], dead_end, working);
        rig.goal(A, [4.6, 2.5]);
        rig.settle();
        let moves = rig.moves(A);
        rig.goal(B, DROP);
        rig.settle();
        assert_eq!(rig.states(), [REACHED, GoalState::Queued(Delay::ShutIn)]);
        let place = rig.poses[B].unwrap();
        assert!(place.x < 4.0 && (place.y - 2.5).abs() > 0.5, "{place}");
        rig.wait(45.0);
        assert_eq!(rig.moves(A), moves);
        rig.wait(6.0);
        rig.settle();
        assert_eq!(rig.poses, [[4.6, 2.5], DROP].map(|it| Some(it.into())));
    }
}

#[test]
fn where_there_is_no_room_to_wait_the_status_names_the_robots_and_the_spot() {
    for release in BOTH {
        let is_wall = |at: Point| (at.y - 2.5).abs() > 0.4;
        let mut rig = on_floor(
            release,
            &[[7.5, 2.5], [0.5, 2.5], [4.0, 2.5]],
            is_wall,
            |_| {},
        );
        rig.goal(C, [7.5, 2.5]);
        rig.settle();
        assert_eq!(rig.states(), [GoalState::Queued(Delay::NoRoom)]);
        rig.assert_status(
            FleetState::Waiting,
            "c: its goal (7.500, 2.500) is taken by a, and there is no room",
        );
    }
}

#[test]
fn a_robot_that_is_called_back_is_stopped_alone() {
    for release in BOTH {
        let mut rig = in_hall(release, &[[0.5, 1.0], [0.5, 4.0]], |_| {});
        rig.goal(A, [7.5, 1.0]);
        rig.goal(B, [7.5, 4.0]);
        rig.plan();
        rig.wait(0.1);
        [A, B].into_iter().for_each(|it| rig.drive(it, 0.05));
        rig.wait(0.1);
        let pieces = [A, B].map(|it| rig.command(it).clone());
        for harmless in [[7.5, 2.0], [-5.0, 1.0]] {
            rig.goal(A, harmless);
            assert_eq!(rig.command(A), &pieces[A]);
        }
        rig.goal(A, [0.5, 2.0]);
        assert_eq!(
            (&rig.command(A).action, rig.command(B)),
            (&Action::Hold, &pieces[B])
        );
        rig.settle();
        assert_eq!(rig.poses[A], Some(Point::new(0.5, 2.0)));
    }
}

#[test]
fn a_goal_that_is_repeated_with_jitter_is_one_goal_until_the_robot_is_turned_by_hand() {
    for release in BOTH {
        let mut rig = in_hall(release, &[PICK], |_| {});
        let face = |rig: &mut Rig, heading| {
            let pose = Ok(Pose::new(rig.poses[A].unwrap().x, 2.5, Some(heading)));
            let (robot, age) = (name(A), Duration::ZERO);
            rig.feed(Event::Pose { robot, pose, age });
        };
        rig.give(A, Pose::new(7.0, 2.5, Some(0.0)));
        let id = rig.goal_of(A).id;
        rig.plan();
        rig.wait(0.1);
        rig.drive(A, 1.0);
        rig.wait(0.1);
        let commands = rig.commands[A].len();
        rig.give(A, Pose::new(7.004, 2.497, Some(0.01)));
        rig.plan();
        assert_eq!(
            (rig.goal_of(A).id, rig.states(), rig.commands[A].len()),
            (id, vec![REACHED], commands)
        );
        face(&mut rig, 3.0);
        rig.give(A, Pose::new(7.0, 2.5, Some(0.0)));
        rig.plan();
        assert!(rig.goal_of(A).id > id && rig.commands[A].len() > commands);
        assert_eq!(rig.piece(A).final_heading, Some(0.0));
    }
}

#[test]
fn a_goal_that_was_reached_and_cancelled_can_be_given_again() {
    let mut rig = in_hall(Release::Flow, &[PICK], |_| {});
    rig.goal(A, DROP);
    rig.settle();
    let id = rig.goal_of(A).id;
    rig.call(Call::Cancel);
    rig.goal(A, DROP);
    rig.settle();
    assert!(rig.goal_of(A).id > id && rig.fleet.status().agents[A].state == AgentState::AtGoal);
}

#[test]
fn a_refusal_of_set_goals_is_final_and_one_of_the_topic_is_not() {
    for release in BOTH {
        let mut rig = on_floor(release, &[PICK, [1.0, 1.0]], |at| at.x > 6.0, |_| {});
        let goal = |robot, at: [f64; 2]| (name(robot), Ok(Point::from(at).into()));
        rig.feed(Event::Goals(1, vec![goal(A, DROP), goal(B, [7.0, 1.0])]));
        rig.goal(B, [7.0, 1.0]);
        rig.settle();
        let refused = GoalState::Refused(Objection::Occupied);
        assert_eq!(rig.states(), [refused; 2]);
        rig.feed(Event::Map(Ok(floor(Point::new(8.0, 5.0), |_| false))));
        rig.settle();
        assert_eq!((rig.states(), rig.moves(A)), (vec![refused, REACHED], 0));
        assert!(rig.memory.goals.is_empty());
    }
}

#[test]
fn a_working_robot_that_is_removed_is_forgotten() {
    let mut rig = in_hall(Release::Together, &[PICK, SPARE], working);
    rig.goal(B, DROP);
    rig.settle();
    rig.configure(|it| it.agents.truncate(1));
    rig.goal(A, DROP);
    rig.settle();
    assert_eq!(rig.states(), [REACHED]);
}

#[test]
fn on_the_way_a_higher_priority_passes_a_door_first() {
    for (priority, first) in [(0, A), (1, B)] {
        let is_wall = |at: Point| (4.5..6.0).contains(&at.x) && (at.y - 2.5).abs() > 0.4;
        let starts = [[0.3, 0.3], [7.7, 4.7], [0.5, 2.5]];
        let mut rig = on_floor(Release::Flow, &starts, is_wall, |it| {
            (it.agents[A].extends, it.agents[A].speed) = (true, 0.7);
            (it.agents[B].priority, it.agents[B].speed) = (priority, 0.4);
        });
        for (robot, goal) in [(A, [7.5, 0.5]), (B, [3.0, 4.5])] {
            rig.goal(robot, goal);
            rig.wait(0.3);
        }
        rig.wait(1.2);
        assert_eq!((rig.piece(A).speed, rig.piece(B).speed), (0.7, 0.4));
        let has_the_door = rig.piece(B).path.end().x < 4.5;
        assert_eq!(has_the_door, first == B);
        (0..3).for_each(|_| rig.settle());
        assert_eq!(rig.states(), [REACHED; 2]);
    }
}

#[test]
fn under_together_a_robot_that_leaves_a_station_first_only_clears_it() {
    let mut rig = in_hall(Release::Together, &[DROP, PICK, SPARE], |_| {});
    [B, C].into_iter().for_each(|it| rig.goal(it, DROP));
    rig.settle();
    rig.goal(A, [0.5, 0.5]);
    rig.plan();
    assert!(rig.piece(A).path.length() < 2.5);
}

#[test]
fn a_goal_is_reached_although_a_shift_of_its_robot_has_spared_it_the_piece() {
    let mut rig = in_hall(Release::Together, &[PICK], |it| {
        (it.approval, it.mission.goal_tolerance) = (Approval::Plan, 0.1);
    });
    rig.goal(A, PICK);
    rig.plan();
    rig.poses[A] = Some(Point::new(1.07, 2.5));
    rig.wait(0.1);
    rig.call(Call::Approve(Stage::first_of(rig.plans[0].id)));
    rig.settle();
    assert_eq!((rig.states(), rig.commands[A].len()), (vec![REACHED], 1));
}

#[test]
fn two_robots_behind_a_shelf_do_not_take_a_station_from_each_other_for_ever() {
    let is_shelf = |at: Point| (5.5..5.8).contains(&at.x) && at.y > 1.0;
    let starts = [[4.8, 4.5], [4.0, 4.5], [0.5, 0.5]];
    let mut rig = on_floor(Release::Flow, &starts, is_shelf, working);
    for robot in [A, B] {
        rig.goal(robot, [7.0, 4.5]);
        rig.wait(0.2);
    }
    rig.settle();
    assert_eq!(rig.states(), [REACHED, TAKEN]);
}

#[test]
fn a_goal_in_a_wall_is_refused_beside_a_working_robot_and_the_queued_goal_goes_on() {
    for (release, bad) in BOTH
        .into_iter()
        .flat_map(|it| [(it, [7.5, 2.5]), (it, [f64::NAN; 2])])
    {
        let mut rig = on_floor(release, &[PICK, SPARE], |at| at.x > 7.4, working);
        for robot in [A, B] {
            rig.goal(robot, DROP);
            rig.settle();
        }
        rig.feed(Event::Goals(
            1,
            vec![(name(B), Ok(Point::from(bad).into()))],
        ));
        rig.settle();
        assert!(matches!(rig.verdicts[&1][..], [Verdict::Refused(_)]));
        rig.goal(A, PICK);
        rig.settle();
        assert_eq!(rig.poses[B], Some(DROP.into()));
        assert!(matches!(rig.goal_of(B).state, GoalState::Refused(_)));
    }
}

#[test]
fn a_cancel_ends_the_goal_before_a_refused_one_and_leaves_the_refusal_final() {
    for release in BOTH {
        let mut rig = on_floor(release, &[PICK], |at| at.x > 7.4, working);
        let in_a_wall = Point::new(7.5, 2.5);
        rig.goal(A, DROP);
        rig.plan();
        rig.feed(Event::Goals(1, vec![(name(A), Ok(in_a_wall.into()))]));
        rig.plan();
        let refusal = rig.goal_of(A);
        assert_eq!(refusal.state, GoalState::Refused(Objection::Occupied));
        rig.call(Call::CancelRobot(name(A)));
        rig.settle();
        assert_eq!((rig.goal_of(A), rig.poses[A]), (refusal, Some(PICK.into())));
        assert_eq!(rig.fleet.status().agents[A].state, AgentState::Idle);

        // One from the topic is still the robot's goal, so that is what a cancel ends.
        rig.goal(A, in_a_wall.into());
        rig.settle();
        rig.call(Call::CancelRobot(name(A)));
        assert_eq!(rig.goal_of(A).state, GoalState::Cancelled);
    }
}

#[test]
fn a_robot_whose_new_goal_is_kept_by_a_pinned_one_does_not_go_on_to_its_old_goal() {
    for release in BOTH {
        let mut rig = in_hall(release, &[PICK, [1.0, 0.5]], |it| {
            it.agents[B].pinned = true
        });
        rig.goal(A, DROP);
        rig.plan();
        rig.wait(0.1);
        rig.drive(A, 0.1);
        rig.wait(0.1);
        rig.goal(A, [1.0, 0.5]);
        rig.settle();
        assert!(rig.states() == [TAKEN] && rig.poses[A].unwrap().x < 2.0);
    }
}

#[test]
fn a_goal_whose_route_a_map_has_voided_is_not_under_way_until_it_is_planned_again() {
    for release in BOTH {
        let mut rig = in_hall(release, &[PICK], |it| it.auto_replan = false);
        rig.goal(A, DROP);
        rig.replan().unwrap();
        let is_pallet = |at: Point| at.distance(Point::new(4.0, 2.5)) < 0.5;
        rig.feed(Event::Map(Ok(floor(Point::new(8.0, 5.0), is_pallet))));
        assert_eq!(rig.states(), [GoalState::Queued(Delay::NotPlanned)]);
    }
}

#[test]
fn a_goal_that_is_walled_off_is_refused_while_another_robot_works() {
    for release in BOTH {
        let mut rig = on_floor(
            release,
            &[PICK, SPARE],
            |at| (6.0..6.2).contains(&at.x),
            working,
        );
        for (robot, goal) in [(A, [2.0, 1.0]), (B, DROP)] {
            rig.goal(robot, goal);
            rig.settle();
        }
        assert_eq!(
            rig.states(),
            [REACHED, GoalState::Refused(Objection::Unreachable)]
        );
    }
}

#[test]
fn the_same_goal_again_is_not_reached_while_its_robot_has_stepped_aside() {
    for release in BOTH {
        let mouth = [4.6, 2.5];
        let mut rig = on_floor(release, &[[2.0, 1.0], PICK], dead_end, |_| {});
        rig.goal(A, mouth);
        rig.settle();
        let id = rig.goal_of(A).id;
        rig.goal(B, DROP);
        (0..12).for_each(|_| rig.plan());
        rig.drive(A, 1.0);
        rig.wait(0.2);
        assert!(rig.poses[A].unwrap().x < 4.0);
        rig.goal(A, mouth);
        assert!(rig.goal_of(A).id > id && rig.goal_of(A).state != REACHED);
        rig.settle();
        assert_eq!(rig.poses, [mouth, DROP].map(|it| Some(it.into())));
        assert_eq!(rig.states(), [REACHED; 2]);
    }
}

#[test]
fn a_robot_that_rejoins_queues_for_the_spot_that_was_given_away_meanwhile() {
    for release in BOTH {
        let mut rig = in_hall(release, &[PICK, SPARE], |it| it.agents[A].extends = true);
        rig.goal(A, DROP);
        rig.plan();
        rig.configure(|it| it.agents[A].pinned = true);
        rig.confirm_held_robots();
        rig.goal(B, DROP);
        rig.settle();
        rig.configure(|it| it.agents[A].pinned = false);
        rig.settle();
        assert_eq!(rig.states(), [TAKEN, REACHED]);
    }
}

#[test]
fn a_robot_that_gets_a_new_goal_for_the_same_station_is_sent_to_wait_again() {
    for release in BOTH {
        let mut rig = in_hall(release, &[DROP, PICK], |_| {});
        rig.goal(B, DROP);
        rig.settle();
        rig.give(B, Pose::new(DROP[0], DROP[1], Some(1.0)));
        rig.settle();
        assert_eq!(rig.goal_of(B).waiting_place, rig.poses[B]);
    }
}

#[test]
fn neither_a_wrong_pose_nor_a_push_ends_the_work_of_a_robot() {
    for release in BOTH {
        let mut rig = on_floor(release, &[[2.0, 1.0], PICK], dead_end, working);
        rig.goal(A, [4.6, 2.5]);
        rig.settle();
        rig.call(Call::Pause);
        for pose in [[2.0, 4.0], [4.68, 2.5]] {
            rig.poses[A] = Some(pose.into());
            rig.settle();
        }
        let moves = rig.moves(A);
        rig.call(Call::Resume);
        rig.goal(B, DROP);
        rig.settle();
        assert_eq!(
            (rig.moves(A), rig.goal_of(B).state),
            (moves, GoalState::Queued(Delay::ShutIn))
        );
    }
}

#[test]
fn a_robot_that_is_paused_on_its_last_piece_is_not_taken_to_work_where_it_stands() {
    let mut rig = in_hall(Release::Together, &[PICK, SPARE], working);
    rig.goal(A, DROP);
    rig.plan();
    rig.drive(A, 0.5);
    rig.call(Call::Pause);
    rig.confirm_holds();
    rig.goal(B, rig.poses[A].unwrap().into());
    rig.plan();
    rig.call(Call::Resume);
    rig.settle();
    assert_eq!(rig.states(), [REACHED; 2]);
}

#[test]
fn a_robot_that_begins_to_work_during_a_search_for_an_older_goal_is_at_its_goal() {
    let mut rig = in_hall(Release::Together, &[PICK], working);
    rig.goal(A, SPARE);
    rig.plan();
    rig.drive(A, 0.9);
    rig.wait(0.2);
    rig.goal(A, PICK);
    rig.wait(0.2);
    assert!(rig.search.is_some());
    rig.goal(A, SPARE);
    rig.wait(0.05);
    rig.drive(A, 1.0);
    rig.wait(0.1);
    assert_eq!(rig.states(), [REACHED]);
    rig.settle();
    assert_eq!(rig.poses[A], Some(SPARE.into()));
    assert_eq!(rig.fleet.status().agents[A].state, AgentState::AtGoal);
}
