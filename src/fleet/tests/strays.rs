//! A robot that is not where it should be holds only those that it could get to.

use super::*;
use crate::fleet::simulation::site::floor;

const BOTH: [Release; 2] = [Release::Together, Release::Flow];
/// Where `b` is parked, 3.5 m from the way of `a` and 9 m from that of `c`.
pub const PARKED: Point = Point::new(6.0, 4.5);

/// `a` and `c` drive along an empty floor, 12 m by 15 m, past a wall in one corner.
pub fn passing(release: Release, adjust: impl FnOnce(&mut Settings)) -> Rig {
    passing_by(PARKED, release, adjust)
}

pub fn passing_by(parked: Point, release: Release, adjust: impl FnOnce(&mut Settings)) -> Rig {
    let mut rig = Rig::without_map(&[[1.0, 1.0], parked.into(), [1.0, 13.5]], |it| {
        (it.release, it.stall_timeout) = (release, Duration::from_secs(600));
        adjust(it);
    });
    let map = floor(Point::new(12.0, 15.0), |at| {
        at.x > 11.0 && at.y > 7.0 && at.y < 9.0
    });
    rig.feed(Event::Map(Ok(map)));
    rig.confirm_holds();
    for (robot, y) in [(A, 1.0), (C, 13.5)] {
        rig.goal(robot, [11.0, y]);
    }
    rig.plan();
    rig.wait(0.1);
    [A, C].into_iter().for_each(|it| rig.drive(it, 0.0));
    rig.obey_at_rest(B);
    rig.wait(0.1);
    rig
}

impl Rig {
    pub fn is_held(&self, robot: usize) -> bool {
        self.command(robot).action == Action::Hold
    }

    /// The robot answers a HOLD or a piece of one point, unless it is silent.
    fn obey_at_rest(&mut self, robot: usize) {
        match &self.command(robot).action {
            _ if self.reports[robot].is_none() => {}
            Action::Hold => self.answer(robot, Progress::Held),
            Action::Drive(piece) if piece.path.is_point() => self.answer(robot, Progress::Arrived),
            Action::Drive(_) => {}
        }
    }

    /// Time passes, in which all robots answer and every search ends.
    pub fn idle(&mut self, seconds: f64) {
        for _ in 0..(seconds / 0.2).round() as usize {
            (0..self.poses.len()).for_each(|robot| self.obey_at_rest(robot));
            self.plan();
        }
    }

    /// Moves the robot at 0.5 m/s.
    pub fn tow(&mut self, robot: usize, to: Point) {
        for step in crate::world::Leg::new(self.poses[robot].unwrap(), to).steps(0.1) {
            self.poses[robot] = Some(step.to);
            self.idle(0.2);
        }
    }

    /// Every piece is driven, until the robot is at `goal`.
    #[track_caller]
    pub fn assert_gets_to(&mut self, robot: usize, goal: impl Into<Point>) {
        let goal = goal.into();
        for _ in 0..100 {
            for index in 0..self.poses.len() {
                if matches!(&self.command(index).action, Action::Drive(it) if !it.path.is_point()) {
                    self.drive(index, 1.0);
                }
            }
            self.idle(0.2);
            if self.poses[robot] == Some(goal) {
                return;
            }
        }
        panic!("{:#?}", self.fleet.status());
    }

    #[track_caller]
    fn assert_says(&self, words: &str) {
        let message = self.fleet.status().message;
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn noise_within_the_tolerance_costs_no_command_though_the_spot_came_from_a_noisy_pose() {
    for release in BOTH {
        let mut rig = passing(release, |_| {});
        let (commands, middle) = (rig.commands.clone(), PARKED + Point::new(0.02, 0.0));
        for turn in 0..200 {
            rig.poses[B] = Some(middle + Point::towards(2.4 * f64::from(turn)) * 0.022);
            rig.wait(0.05);
        }
        assert_eq!(rig.commands, commands);
        rig.call(Call::Replan);
        rig.plan();
        assert!(rig.starts()[B].unwrap().distance(middle) < 0.01);
    }
}

#[test]
fn a_parked_robot_whose_pose_jitters_holds_nobody_pinned_or_not() {
    for (release, pinned) in BOTH.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut rig = passing(release, |it| it.agents[B].pinned = pinned);
        let (pieces, plans) = ([A, C].map(|it| rig.command(it).clone()), rig.searches);
        for turn in 0..10 {
            rig.poses[B] = Some(PARKED + Point::towards(2.4 * f64::from(turn)) * 0.04);
            rig.idle(1.0);
        }
        assert_eq!([A, C].map(|it| rig.command(it).clone()), pieces);
        assert_eq!(rig.searches, plans);
    }
}

#[test]
fn a_parked_robot_that_fails_to_stay_on_a_noisy_spot_holds_nobody() {
    let mut rig = passing(Release::Together, |_| {});
    rig.assert_gets_to(A, [11.0, 1.0]);
    rig.goal(A, [1.0, 1.0]);
    rig.plan();
    let piece = rig.command(A).clone();
    rig.drive(A, 0.0);
    rig.answer(B, Progress::Failed);
    rig.wait(0.05);
    rig.poses[B] = Some(PARKED + Point::new(0.04, 0.0));
    rig.answer(B, Progress::Held);
    rig.reports[B].as_mut().unwrap().pose = rig.poses[B].map(Pose::from);
    rig.wait(2.0);
    assert_eq!(rig.command(A), &piece);
}

#[test]
fn a_robot_that_refuses_its_piece_for_a_noisy_start_holds_nobody_far_off() {
    let mut rig = passing(Release::Together, |_| {});
    rig.poses[A] = Some(Point::new(1.0, 0.96));
    rig.wait(0.05);
    rig.answer(A, Progress::Failed);
    rig.wait(0.05);
    assert!(rig.is_held(A) && !rig.is_held(C));
    rig.assert_gets_to(A, [11.0, 1.0]);
}

#[test]
fn a_few_poses_on_one_side_do_not_move_a_spot() {
    let mut rig = Rig::new(&STARTS, |_| {});
    rig.confirm_holds();
    rig.poses[A] = Some(Point::new(2.0, 1.0));
    rig.wait(0.05);
    for x in [2.04, 2.02] {
        rig.poses[A] = Some(Point::new(x, 1.0));
        rig.wait(0.05);
    }
    rig.poses[A] = None;
    rig.wait(0.6);
    rig.goal(A, GOALS[A]);
    rig.plan();
    assert_eq!(rig.starts()[A], Some(Point::new(2.0, 1.0)));
}

#[test]
fn a_stray_does_not_come_to_rest_on_a_pose_that_is_off_its_resting_place() {
    let ticks_to_rest = |sets_off_at: usize| {
        let mut rig = passing(Release::Flow, |_| {});
        let place = PARKED + Point::new(0.4, 0.0);
        let is_over = |it: &Note| matches!(it, Note::Rejoined { robot } if *robot == name(B));
        (0..100).position(|tick| {
            let off = if tick == sets_off_at { 0.08 } else { 0.0 };
            rig.poses[B] = Some(place + Point::new(off, 0.0));
            rig.obey_at_rest(B);
            rig.wait(0.05);
            rig.notes.iter().any(is_over)
        })
    };
    let usual = ticks_to_rest(usize::MAX).unwrap();
    assert_eq!(ticks_to_rest(usual), Some(usual + 1));
}

#[test]
fn a_last_pose_that_is_off_its_spot_is_not_taken_for_noise() {
    let mut rig = Rig::new(&STARTS, |_| {});
    rig.confirm_holds();
    let (spot, off) = (Point::from(STARTS[A]), Point::new(0.02, 0.0));
    let noisy = [spot + off, spot - off].into_iter().cycle().take(40);
    for pose in noisy.chain([spot + off * 2.0]) {
        rig.poses[A] = Some(pose);
        rig.wait(0.05);
    }
    rig.poses[A] = None;
    rig.wait(0.6);
    rig.confirm_holds();
    rig.goal(A, GOALS[A]);
    rig.plan();
    assert_eq!(rig.starts()[A], Some(spot + off * 2.0));
}

#[test]
fn a_reported_pose_confirms_no_hold_against_an_amcl_pose_of_the_same_moment() {
    let mut rig = Rig::without_map(&STARTS, |it| it.pose_timeout = None);
    rig.feed(Event::Tick);
    rig.answer(A, Progress::Held);
    rig.reports[A].as_mut().unwrap().pose = Some(Point::new(2.0, 1.0).into());
    let (robot, pose, age) = (name(A), Ok(Point::from(STARTS[A]).into()), Duration::ZERO);
    rig.feed(Event::Pose { robot, pose, age });
    let (robot, report) = (name(A), rig.reports[A].clone().unwrap());
    rig.feed(Event::Report { robot, report });
    assert_eq!(rig.fleet.status().agents[A].state, AgentState::Stopping);
}

#[test]
fn poses_from_before_a_leap_do_not_count_towards_the_new_spot() {
    let mut rig = Rig::new(&STARTS, |_| {});
    rig.confirm_holds();
    for pose in [[0.34, 0.3], [5.0, 1.0]] {
        rig.poses[A] = Some(pose.into());
        rig.wait(0.1);
    }
    rig.idle(0.6);
    rig.goal(A, GOALS[A]);
    rig.plan();
    assert_eq!(rig.starts(), rig.poses);
}

#[test]
fn a_setpoint_in_the_reports_does_not_hide_a_robot_that_is_towed() {
    let mut rig = passing(Release::Flow, |_| {});
    rig.poses[B] = None;
    rig.reports[B].as_mut().unwrap().pose = Some(PARKED.into());
    for step in 1..=12 {
        rig.wait(0.15);
        let pose = Ok((PARKED - Point::new(0.0, 0.1 * f64::from(step))).into());
        let (robot, age) = (name(B), Duration::from_millis(100));
        rig.feed(Event::Pose { robot, pose, age });
    }
    assert!(rig.is_held(A) && !rig.is_held(C));
}

#[test]
fn poses_that_are_stale_when_they_come_do_not_bring_a_stray_back() {
    let mut rig = passing(Release::Flow, |_| {});
    rig.tow(B, Point::new(6.5, 4.5));
    rig.poses[B] = None;
    rig.idle(5.0);
    let (robot, pose, commands) = (name(B), Ok(PARKED.into()), rig.commands.clone());
    let age = Duration::from_secs(4);
    rig.feed(Event::Pose { robot, pose, age });
    assert_eq!(rig.commands, commands);
    rig.assert_says("restart its localisation");
}

#[test]
fn a_broken_robot_that_is_pinned_and_towed_away_frees_its_piece_with_amcl_alone() {
    let mut rig = passing(Release::Flow, |it| it.pose_timeout = None);
    (rig.reports[A], rig.poses[A]) = (None, None);
    rig.idle(4.0);
    rig.configure(|it| it.agents[A].pinned = true);
    rig.poses[A] = Some(Point::new(1.0, 1.5));
    rig.tow(A, Point::new(1.0, 3.0));
    rig.poses[A] = None;
    rig.goal(B, [6.0, 1.0]);
    rig.assert_gets_to(B, [6.0, 1.0]);
}

#[test]
fn a_robot_that_is_moved_off_its_goal_while_the_plan_runs_is_brought_back() {
    let mut rig = passing(Release::Together, |_| {});
    rig.drive(A, 1.0);
    rig.wait(0.1);
    rig.tow(A, Point::new(11.0, 2.0));
    rig.drive(C, 1.0);
    rig.idle(1.0);
    rig.assert_gets_to(A, [11.0, 1.0]);
}

#[test]
fn a_short_piece_that_was_driven_is_not_shown_as_passing_a_stray() {
    let mut rig = passing_by(Point::new(11.0, 2.2), Release::Flow, |_| {});
    rig.assert_gets_to(A, [11.0, 1.0]);
    rig.goal(A, [11.0, 1.03]);
    rig.plan();
    rig.drive(A, 1.0);
    rig.wait(0.1);
    let plans = rig.plans.len();
    rig.poses[B] = Some(Point::new(11.0, 1.5));
    rig.wait(0.2);
    assert!(rig.plans.len() > plans && rig.plans[plans].plan.routes[A].last_move().is_none());
}

#[test]
fn a_stray_at_the_start_of_its_piece_has_all_of_that_again_until_it_confirms() {
    let mut rig = passing(Release::Flow, |_| {});
    let piece = rig.piece(A).path.clone();
    rig.drive(A, 0.08);
    rig.wait(0.5);
    assert_ne!(rig.fleet.picture().robots[A].released, Some(piece.clone()));
    rig.poses[A] = Some(piece.start());
    rig.wait(0.05);
    assert_eq!(rig.fleet.picture().robots[A].released, Some(piece));
}

#[test]
fn a_slight_push_towards_a_piece_that_passes_closely_holds_its_robot() {
    for (release, push) in BOTH.into_iter().flat_map(|it| [(it, 0.04), (it, 0.08)]) {
        let mut rig = passing_by(Point::new(6.0, 1.605), release, |_| {});
        let (spot, piece) = (rig.poses[B].unwrap(), &rig.piece(A).path);
        let nearest = piece.project(spot).point;
        assert!(nearest.distance(spot) < 0.635);
        rig.poses[B] = Some(spot.lerp(nearest, push / nearest.distance(spot)));
        rig.wait(if push > 0.05 { 0.05 } else { 0.6 });
        assert!(rig.is_held(A) && !rig.is_held(C));
    }
}

#[test]
fn a_robot_that_is_towed_holds_those_within_its_reach_and_rejoins_when_it_stands() {
    for (release, reports) in BOTH.into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let mut rig = passing(release, |_| {});
        if !reports {
            rig.reports[B] = None;
            rig.idle(5.0);
        }
        let far_piece = rig.command(C).clone();
        rig.tow(B, Point::new(6.0, 4.2));
        assert!(!rig.is_held(A));
        rig.assert_says("b: it is being moved");
        // 1.5 m/s for 1.5 s, and 0.6 m of separation.
        rig.tow(B, Point::new(6.0, 3.8));
        assert!(
            rig.notes
                .iter()
                .any(|it| it.to_string() == "a: b is being moved near its piece")
        );
        rig.tow(B, Point::new(6.0, 3.0));
        assert_eq!(rig.command(C), &far_piece);
        rig.assert_gets_to(A, [11.0, 1.0]);
        rig.answer(B, Progress::Held);
        rig.goal(B, [3.0, 6.0]);
        rig.assert_gets_to(B, [3.0, 6.0]);
    }
}

#[test]
fn a_robot_beside_a_stray_waits_for_it_and_a_goal_that_it_blocked_goes_on() {
    for release in BOTH {
        let mut rig = passing(release, |it| it.agents[B].pinned = true);
        rig.assert_gets_to(A, [11.0, 1.0]);
        rig.goal(C, PARKED.into());
        rig.tow(B, Point::new(9.5, 2.0));
        rig.goal(A, [11.0, 5.0]);
        rig.tow(B, Point::new(9.5, 1.0));
        let waiting = rig.fleet.status().agents[A].condition.to_string();
        assert!(
            waiting.starts_with("waiting for b at (9.50, 1.00)"),
            "{waiting}"
        );
        rig.assert_gets_to(A, [11.0, 5.0]);
        rig.assert_gets_to(C, PARKED);
    }
}

#[test]
fn a_correction_under_way_holds_no_robot_that_is_far_off_with_any_source() {
    for (release, is_amcl) in BOTH.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut rig = passing(release, |it| {
            it.pose_timeout.take_if(|_| is_amcl);
        });
        let far_piece = rig.command(C).clone();
        rig.drive(A, 0.05);
        rig.wait(0.1);
        rig.poses[A] = Some(Point::new(1.5, 1.6));
        rig.wait(0.05);
        assert!(rig.is_held(A));
        rig.poses[A].take_if(|_| is_amcl);
        rig.idle(4.0);
        assert_eq!(rig.command(C), &far_piece);
        rig.poses[A] = Some(Point::new(1.5, 1.6));
        rig.assert_gets_to(A, [11.0, 1.0]);
    }
}

#[test]
fn a_leap_holds_everyone_and_so_does_any_stray_with_no_max_speed() {
    for release in BOTH {
        for (max_speed, hop) in [(1.5, 1.5), (0.0, 0.2)] {
            let mut rig = passing(release, |it| it.max_speed = max_speed);
            rig.poses[B] = Some(PARKED + Point::new(hop, 0.0));
            rig.wait(0.05);
            assert!(rig.all_are_held());
        }
    }
}

#[test]
fn a_stray_whose_poses_cease_holds_ever_more_robots_until_they_come_back() {
    for release in BOTH {
        let mut rig = passing(release, |_| {});
        rig.tow(B, Point::new(6.5, 4.5));
        (rig.reports[B], rig.poses[B]) = (None, None);
        rig.wait(1.0);
        assert!(rig.is_held(A) && !rig.is_held(C));
        rig.idle(9.0);
        assert!(rig.all_are_held());
        rig.assert_says("set b.pinned to true");
        rig.poses[B] = Some(Point::new(3.0, 6.0));
        rig.assert_gets_to(C, [11.0, 13.5]);
    }
}

#[test]
fn a_robot_that_cannot_set_off_from_its_pose_is_named_and_stops_nobody() {
    let spots = [[11.5, 8.0], [-3.0, 4.0], [11.0, 13.5]].map(Point::from);
    for (release, spot) in BOTH.into_iter().flat_map(|it| spots.map(|spot| (it, spot))) {
        let mut rig = passing(release, |_| {});
        rig.assert_gets_to(C, [11.0, 13.5]);
        rig.poses[B] = Some(spot);
        rig.goal(A, [1.0, 1.0]);
        rig.goal(B, [3.0, 6.0]);
        rig.assert_gets_to(A, [1.0, 1.0]);
        rig.idle(2.0);
        rig.assert_says("correct its pose");
        rig.poses[B] = Some(PARKED);
        rig.assert_gets_to(B, [3.0, 6.0]);
        assert!(!rig.fleet.status().message.contains("correct its pose"));
    }
}

#[test]
fn two_idle_robots_on_one_spot_are_named_before_any_search() {
    for release in BOTH {
        let mut rig = Rig::new(&[[1.0, 1.0], [1.0, 1.01]], |it| it.release = release);
        rig.confirm_holds();
        rig.assert_says("a: its pose (1.000, 1.000) is on top of b: move it or correct its pose");
    }
}

#[test]
fn a_robot_that_reports_but_hears_no_command_is_in_trouble_alone() {
    let mut rig = passing(Release::Together, |_| {});
    rig.assert_gets_to(A, [11.0, 1.0]);
    rig.goal(A, [1.0, 1.0]);
    rig.goal(C, [1.0, 13.5]);
    rig.plan();
    for goal in [[1.0, 13.5], [11.0, 13.5]] {
        rig.goal(C, goal);
        for _ in 0..40 {
            rig.drive(C, 1.0);
            rig.obey_at_rest(B);
            rig.plan();
        }
        assert_eq!(rig.poses[C], Some(goal.into()));
    }
    rig.assert_says("a: it has not confirmed its HOLD");
}

#[test]
fn a_pinned_robot_with_no_pose_gets_advice() {
    let mut rig = Rig::without_map(&STARTS, |it| it.agents[B].pinned = true);
    rig.poses[B] = None;
    rig.wait(0.1);
    rig.assert_says("b: it is pinned but has no pose, so it holds everyone: publish its pose once");
}

#[test]
fn a_live_map_is_cleared_along_the_last_two_seconds_of_each_way() {
    let mut rig = passing(Release::Flow, |_| {});
    rig.tow(B, Point::new(9.0, 4.5));
    let xs = Vec::from_iter(rig.fleet.footprints()[B].iter().map(|(centre, _)| centre.x));
    assert!(
        xs[0] == 9.0 && (7.8..8.1).contains(xs.last().unwrap()),
        "{xs:?}"
    );
    assert!(xs.windows(2).all(|it| it[0] - it[1] < 0.07));
}
