//! A supervisor approves or rejects a plan, and is told the truth about it.

use super::goals::on_floor;
use super::*;
use crate::fleet::simulation::site::floor;

const BOTH: [Release; 2] = [Release::Together, Release::Flow];
const DOCKS: [[f64; 2]; 3] = [[1.0, 1.0], [1.0, 2.5], [1.0, 4.0]];
const SHELVES: [[f64; 2]; 3] = [[7.0, 1.0], [7.0, 2.5], [7.0, 4.0]];

fn supervised(release: Release, hold_for_review: bool) -> Rig {
    on_floor(
        release,
        &DOCKS,
        |_| false,
        |it| {
            (it.approval, it.hold_for_review) = (Approval::Plan, hold_for_review);
        },
    )
}

impl Rig {
    fn pending(&self) -> Stage {
        let status = self.fleet.status();
        Stage {
            plan_id: status.pending_plan_id,
            segment: status.pending_segment,
        }
    }

    /// Gives the robot its shelf as a goal, and returns what then awaits approval.
    fn propose(&mut self, robot: usize) -> Stage {
        self.goal(robot, SHELVES[robot]);
        self.plan();
        self.plan();
        self.pending()
    }

    fn decide(&mut self, verdict: Call) -> Result<String, String> {
        let caller = self.call(verdict);
        self.plan();
        self.plan();
        self.replies[&caller].clone()
    }
}

#[test]
fn a_rejection_cancels_only_the_new_goals_and_leaves_nothing_to_approve() {
    for (release, has_arrived) in BOTH.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut rig = supervised(release, false);
        let first = rig.propose(A);
        rig.decide(Call::Approve(first)).unwrap();
        rig.drive(A, if has_arrived { 1.0 } else { 0.3 });
        let (second, piece) = (rig.propose(B), rig.command(A).clone());
        assert!(
            rig.decide(Call::Reject(first))
                .unwrap_err()
                .starts_with("too late")
        );
        assert!(
            rig.decide(Call::Reject(second))
                .unwrap()
                .ends_with("cancelled the goal of b")
        );
        assert_eq!((rig.pending(), rig.command(A)), (Stage::default(), &piece));
        if release == Release::Together && !has_arrived {
            assert_eq!(rig.plans.last().unwrap().id, first.plan_id);
        }
        assert_eq!(
            rig.decide(Call::Approve(second)),
            Err("nothing awaits approval".into())
        );
        rig.settle();
        assert_eq!(rig.states(), [GoalState::Reached, GoalState::Cancelled]);
        assert_eq!((rig.pending(), rig.moves(B)), (Stage::default(), 0));
        let states = Vec::from_iter(rig.fleet.status().agents.iter().map(|it| it.state));
        assert_eq!(
            states,
            [AgentState::AtGoal, AgentState::Idle, AgentState::Idle]
        );
    }
}

#[test]
fn a_goal_that_was_approved_once_outlives_the_rejection_of_its_next_plan() {
    for release in BOTH {
        let mut rig = supervised(release, false);
        let first = rig.propose(A);
        rig.decide(Call::Approve(first)).unwrap();
        rig.answer(A, Progress::Failed);
        rig.wait(0.1);
        rig.settle();
        let second = rig.pending();
        assert!(
            rig.decide(Call::Reject(second))
                .unwrap()
                .ends_with("no goal was new")
        );
        assert!(rig.pending().plan_id > second.plan_id);
        assert_eq!(rig.states(), [GoalState::UnderWay]);
    }
}

#[test]
fn held_for_review_newer_goals_wait_and_all_come_in_the_next_plan() {
    for release in BOTH {
        let mut rig = supervised(release, true);
        let first = rig.propose(A);
        rig.feed(Event::Goals(
            99,
            vec![(name(B), Ok(Point::from(SHELVES[B]).into()))],
        ));
        assert!(
            matches!(&rig.verdicts[&99][..], [Verdict::Pending(it)] if it.contains("reviewed"))
        );
        assert_eq!(rig.propose(C), first);
        assert_eq!(rig.goal_of(C).state, GoalState::Queued(Delay::NotPlanned));
        rig.decide(Call::Approve(first)).unwrap();
        assert_eq!(
            (rig.command(A).plan_id, rig.ends()),
            (first.plan_id, SHELVES.into())
        );
        rig.decide(Call::Approve(rig.pending())).unwrap();
        rig.settle();
        assert_eq!(rig.states(), [GoalState::Reached; 3]);
    }
}

#[test]
fn a_goal_that_came_after_the_rejected_plan_stays_and_does_not_fall_back_on_that() {
    for release in BOTH {
        let mut rig = supervised(release, true);
        let first = rig.propose(A);
        assert_eq!(rig.propose(B), first);
        rig.goal(A, [4.0, 1.0]);
        rig.goal(A, [-5.0, 1.0]);
        rig.decide(Call::Reject(first)).unwrap();
        rig.settle();
        assert_eq!(rig.ends(), [DOCKS[A], SHELVES[B], DOCKS[C]]);
    }
}

#[test]
fn the_status_names_a_plan_only_until_it_is_approved_and_says_if_that_is_dropped() {
    for is_held in [false, true] {
        let mut rig = supervised(Release::Together, is_held);
        let first = rig.propose(A);
        assert_eq!(
            rig.decide(Call::Approve(first)),
            Ok(format!("approved all of plan {}", first.plan_id))
        );
        rig.drive(A, 0.3);
        let second = rig.propose(B);
        rig.assert_status(
            FleetState::Executing,
            &format!("call approve with {}", second.as_fields()),
        );
        rig.decide(Call::Approve(second)).unwrap();
        assert_eq!(rig.pending(), Stage::default());
        rig.assert_status(FleetState::Executing, "is approved, and begins once");

        assert_eq!(rig.propose(C) == Stage::default(), is_held);
        let dropped = Note::Dropped {
            plan_id: second.plan_id,
            segment: 0,
            robot: None,
        };
        assert_eq!(rig.notes.contains(&dropped), !is_held);
        assert_eq!(
            rig.fleet.status().message.contains("dropped undriven"),
            !is_held
        );
    }
}

#[test]
fn the_notes_tell_of_goals_releases_arrivals_pins_and_members() {
    for release in BOTH {
        let mut rig = on_floor(release, &DOCKS, |_| false, |_| {});
        rig.goal(B, SHELVES[B]);
        rig.settle();
        rig.configure(|it| it.agents[B].pinned = true);
        rig.configure(|it| it.agents[B].pinned = false);
        rig.configure(|it| drop(it.agents.remove(B)));
        rig.configure(|it| it.agents.push(agent(B)));
        let ours = rig.notes.iter().filter(|it| it.names("b"));
        let events = Vec::from_iter(ours.map(|it| serde_json::json!(it)["event"].clone()));
        let events = Vec::from_iter(events.into_iter().filter(|it| it != "rejoined"));
        assert_eq!(
            events,
            [
                "goal", "released", "arrived", "pinned", "unpinned", "left", "joined"
            ]
        );
        assert!(!rig.notes.iter().any(|it| it.names("a")));
    }
}

#[test]
fn under_flow_a_robot_is_timed_by_those_that_it_waits_for_and_by_no_other() {
    let mut rig = supervised(Release::Flow, false);
    rig.propose(A);
    for (robot, goal) in [(C, [2.0, 4.0]), (B, [1.0, 1.0])] {
        rig.goal(robot, goal);
        rig.wait(0.3);
    }
    let timelines = &rig.plans.last().unwrap().timelines;
    let arrival = |robot: usize| {
        let (departure, path) = timelines[robot].runs.last().unwrap();
        departure + path.length() / timelines[robot].speed
    };
    assert!((arrival(A) - 12.0).abs() + (arrival(C) - 2.0).abs() < 1e-6);
    assert!((2.99..5.0).contains(&arrival(B)), "{timelines:?}");
}

#[test]
fn a_goal_on_the_piece_of_a_silent_robot_is_shown_once() {
    for release in BOTH {
        let mut rig = on_floor(release, &DOCKS, |_| false, |_| {});
        rig.goal(A, SHELVES[A]);
        rig.plan();
        rig.wait(0.1);
        (rig.reports[A], rig.poses[A]) = (None, None);
        rig.wait(4.0);
        let covered = [4.0, 1.0];
        rig.goal(B, covered);
        for _ in 0..50 {
            for robot in [B, C] {
                match rig.command(robot).action {
                    Action::Hold => rig.answer(robot, Progress::Held),
                    Action::Drive(_) => rig.drive(robot, 1.0),
                }
            }
            rig.plan();
            let robots = rig.fleet.picture().robots;
            let squares = robots[B..]
                .iter()
                .flat_map(|it| it.goal.into_iter().chain(it.unplanned_goal));
            assert_eq!(Vec::from_iter(squares), [Point::from(covered).into()]);
        }
    }
}

#[test]
fn a_route_that_ends_elsewhere_than_at_its_goal_says_so() {
    for release in BOTH {
        let mut rig = on_floor(release, &DOCKS, |_| false, super::goals::working);
        rig.goal(A, SHELVES[A]);
        rig.settle();
        rig.goal(B, SHELVES[A]);
        rig.settle();
        let routes = |robot: usize| {
            rig.plans
                .iter()
                .map(move |it| &it.plan.routes[robot])
                .filter(|it| it.goal.is_some())
        };
        assert!(routes(A).all(|it| !it.stops_short) && routes(B).all(|it| it.stops_short));
        assert!(routes(A).count().min(routes(B).count()) > 0);
    }
}

#[test]
fn a_robot_that_waits_in_a_queue_or_has_a_refused_goal_needs_no_plan_after_a_rejection() {
    for (release, goal) in BOTH
        .into_iter()
        .flat_map(|it| [(it, SHELVES[A]), (it, [-5.0, 1.0])])
    {
        let mut rig = supervised(release, true);
        for (robot, goal) in [(A, SHELVES[A]), (C, SHELVES[C]), (C, goal)] {
            rig.goal(robot, goal);
            rig.settle();
            rig.call(Call::Approve(rig.pending()));
            rig.settle();
        }
        assert_eq!(rig.pending(), Stage::default());
        let plan = rig.propose(B);
        assert!(
            rig.decide(Call::Reject(plan))
                .unwrap()
                .ends_with("the goal of b")
        );
        rig.settle();
        assert_eq!(rig.pending(), Stage::default());
    }
}

#[test]
fn a_planner_with_no_executors_goes_on_to_newer_goals_after_an_approval() {
    let mut rig = Rig::new(&STARTS, |it| {
        (it.approval, it.hold_for_review) = (Approval::Plan, true)
    });
    for robot in [A, B] {
        rig.goal(robot, GOALS[robot]);
        rig.plan();
    }
    rig.decide(Call::Approve(rig.pending())).unwrap();
    assert_eq!(rig.ends(), GOALS);
}

#[test]
fn a_replan_during_a_review_lets_the_goals_that_waited_queue() {
    for release in BOTH {
        let mut rig = supervised(release, true);
        rig.propose(A);
        rig.goal(B, SHELVES[A]);
        rig.replan().unwrap_err();
        assert_eq!(rig.goal_of(B).state, GoalState::Queued(Delay::Taken));
    }
}

#[test]
fn under_flow_an_approved_route_that_is_dropped_is_named_and_its_goal_waits_for_the_review() {
    let mut rig = supervised(Release::Flow, true);
    rig.call(Call::Pause);
    rig.settle();
    let first = rig.propose(A);
    rig.decide(Call::Approve(first)).unwrap();
    rig.propose(C);
    let wall = |at: Point| at.distance(Point::new(4.0, 1.0)) < 0.2;
    rig.feed(Event::Map(Ok(floor(Point::new(8.0, 5.0), wall))));
    rig.plan();
    rig.assert_status(FleetState::Paused, "a: its approved route is dropped");
    assert_eq!(rig.goal_of(A).state, GoalState::Queued(Delay::NotPlanned));
}

#[test]
fn the_spot_from_which_a_robot_steps_aside_is_not_shown_as_its_goal() {
    let is_wall = |at: Point| (at.y - 2.5).abs() > 0.4 && (at.x - 4.0).abs() > 0.4;
    let mut rig = on_floor(
        Release::Together,
        &[[1.0, 2.5], [4.0, 2.5]],
        is_wall,
        |_| {},
    );
    rig.goal(A, [7.0, 2.5]);
    rig.plan();
    assert!(rig.moves(B) > 0);
    assert_eq!(rig.fleet.picture().robots[B].goal, None);
}

#[test]
fn a_fleet_that_is_done_stays_done_when_a_needless_plan_is_rejected() {
    for release in BOTH {
        let mut rig = supervised(release, false);
        let plan = rig.propose(A);
        rig.decide(Call::Approve(plan)).unwrap();
        rig.settle();
        rig.replan().unwrap();
        rig.decide(Call::Reject(rig.pending())).unwrap();
        rig.settle();
        rig.assert_status(FleetState::Done, "");
    }
}
