use std::time::Duration;

use super::*;
use crate::fleet::settings::{Agent, Reel};
use crate::world::{Blocking, CableRule, MapInfo, Mission, OccupancyGrid, Pose};

/// 20 m square round the origin, with a wall in each of these cells of 0.1 m.
fn map(walls: &[[f64; 2]]) -> Arc<Map> {
    let info = MapInfo::new(200, 200, 0.1, Pose::new(-10.0, -10.0, None)).unwrap();
    let mut cells = vec![0; 200 * 200];
    for wall in walls {
        let [x, y] = wall.map(|it| ((it + 10.0) / 0.1) as usize);
        cells[200 * y + x] = 100;
    }
    let grid = OccupancyGrid::new(info, cells).unwrap();
    Arc::new(Map::new(&grid, Blocking::default()))
}

struct Bench {
    gate: Gate,
    robots: Robots,
    settings: Settings,
}

impl Bench {
    /// Robots that keep a metre apart.
    fn new<const N: usize>(positions: [[f64; 2]; N]) -> (Self, [RobotId; N]) {
        let names: [_; N] = std::array::from_fn(|it| ["a", "b", "c", "d"][it]);
        let agent = |name: &str| Agent {
            name: name.into(),
            radius: 0.4,
            pinned: false,
            extends: false,
            speed: 0.5,
            priority: 0,
            reel: None,
        };
        let mut it = Self {
            gate: Gate::default(),
            robots: Robots::default(),
            settings: Settings {
                agents: names.map(agent).into(),
                mission: Mission {
                    margin: 0.1,
                    ..Mission::default()
                },
                stray_tolerance: 0.05,
                ..Settings::default()
            },
        };
        it.gate.frees_passed_ground = true;
        it.configure(|_| {});
        it.gate.set_map(map(&[]));
        let ids = names.map(|name| it.robots.find(name).unwrap());
        (0..N).for_each(|index| it.gate.confirm(ids[index], positions[index].into()));
        it.held();
        (it, ids)
    }

    fn configure(&mut self, adjust: impl FnOnce(&mut Settings)) {
        adjust(&mut self.settings);
        self.robots.enrol(&self.settings.agents);
        self.gate.configure(self.settings.clone(), &self.robots);
    }

    fn ask(&mut self, robot: RobotId, points: &[[f64; 2]]) -> Result<(), Reason> {
        let released = self.gate.release(&[claim(robot, points)]);
        released.map_err(|it| it.reason)
    }

    /// Those that have been sent a HOLD since the last call.
    fn held(&mut self) -> Vec<RobotId> {
        let orders = self.gate.take_orders().0;
        let holds = orders.iter().filter(|it| it.is_hold());
        holds.map(Order::robot).collect()
    }

    /// The robot echoed its DRIVE at second 1.
    fn see(&mut self, robot: RobotId, position: [f64; 2], seconds: f64) {
        let [at, echo] = [seconds, 1.0].map(Duration::from_secs_f64);
        self.gate.follow(robot, position.into(), at, echo);
    }

    fn start(&self, robot: RobotId) -> f64 {
        self.gate.ground(robot).unwrap().start().x
    }
}

fn claim(robot: RobotId, points: &[[f64; 2]]) -> Claim {
    Claim {
        ends_at_goal: false,
        robot,
        path: Polyline::new(points.iter().map(|&it| it.into())).unwrap(),
        stage: Stage::default(),
        final_heading: None,
    }
}

const EAST: [[f64; 2]; 2] = [[0.0, 0.0], [5.0, 0.0]];
const ACROSS: [[f64; 2]; 2] = [[2.0, -2.0], [2.0, 2.0]];

fn crossing() -> (Bench, [RobotId; 2]) {
    Bench::new([EAST[0], ACROSS[0]])
}

#[test]
fn a_drive_to_stay_is_replaced_before_the_ground_beside_it_is_given_away() {
    for (beside, is_replaced) in [(0.98, true), (1.01, false)] {
        let (mut it, [a, b]) = Bench::new([EAST[0], [3.0, beside]]);
        it.ask(b, &[[3.0, beside]]).unwrap();
        it.gate.stand(b, Point::new(3.0, beside + 0.05));
        assert_eq!(it.held(), []);
        it.ask(a, &EAST).unwrap();
        let first = &it.gate.take_orders().0[0];
        assert_eq!(first.robot() == b && first.is_hold(), is_replaced);
    }
}

#[test]
fn ground_is_granted_only_once_two_poses_have_left_it() {
    let (mut it, [a, b]) = crossing();
    it.ask(a, &EAST).unwrap();
    it.see(a, [3.0, 0.0], 7.0);
    it.see(a, [3.1, 0.0], 7.2);
    assert_eq!(it.ask(b, &ACROSS), Err(Reason::TooNear("a".into())));
    it.see(a, [3.2, 0.0], 7.4);
    it.ask(b, &ACROSS).unwrap();
}

#[test]
fn an_outlier_and_poses_from_before_the_echo_free_nothing() {
    let (mut it, [a, _]) = crossing();
    it.ask(a, &EAST).unwrap();
    for (x, seconds) in [(3.0, 0.5), (3.1, 0.9), (0.0, 5.0), (4.0, 9.0), (0.0, 9.1)] {
        it.see(a, [x, 0.0], seconds);
        assert_eq!(it.start(a), 0.0);
    }
}

#[test]
fn poses_free_no_more_than_the_robot_can_have_driven() {
    let (mut it, [a, _]) = crossing();
    it.ask(a, &EAST).unwrap();
    it.see(a, [4.0, 0.0], 1.1);
    it.see(a, [4.0, 0.0], 1.2);
    assert!((0.3..0.4).contains(&it.start(a)), "{}", it.start(a));
}

#[test]
fn ground_stays_a_robots_own_while_it_could_obey_its_latched_drive() {
    let (mut it, [a, b]) = crossing();
    it.ask(a, &EAST).unwrap();
    it.gate.stand(a, EAST[1].into());
    assert_eq!(it.held(), []);
    it.gate.stand(a, EAST[0].into());
    assert_eq!(it.held(), [a]);
    assert_eq!(it.ask(b, &ACROSS), Err(Reason::TooNear("a".into())));
    it.gate.confirm(a, EAST[0].into());
    it.ask(b, &ACROSS).unwrap();
}

#[test]
fn a_refused_request_changes_nothing() {
    let (mut it, [a, b]) = crossing();
    let both = [claim(a, &EAST), claim(b, &ACROSS)];
    it.gate.release(&both).unwrap_err();
    assert!(
        [a, b]
            .iter()
            .all(|&id| it.gate.ground(id).unwrap().is_point())
    );
    assert!(it.gate.take_orders().0.is_empty());
}

#[test]
fn each_rule_refuses_a_piece_by_name() {
    type Change = fn(&mut Bench, RobotId);
    let changes: [(Change, Reason); 6] = [
        (|it, b| it.gate.unlocate(b), Reason::Unlocated("b".into())),
        (|it, _| it.gate.set_paused(true), Reason::NotReady),
        (
            |it, _| it.configure(|it| it.agents[0].pinned = true),
            Reason::NotReady,
        ),
        (|it, _| it.gate.set_map(map(&[[3.0, 0.3]])), Reason::Walls),
        (
            |it, b| it.gate.stand(b, [3.0, 0.99].into()),
            Reason::TooNear("b".into()),
        ),
        (
            |it, b| it.gate.dispute(b, Some(([3.0, 0.0].into(), Time::ZERO))),
            Reason::Disputed("b".into()),
        ),
    ];
    for (change, reason) in changes {
        let (mut it, [a, b]) = crossing();
        change(&mut it, b);
        assert_eq!(it.ask(a, &EAST), Err(reason));
    }
    let (mut it, [a, _]) = crossing();
    assert_eq!(
        it.ask(a, &[[1.0, 0.0], [2.0, 0.0]]),
        Err(Reason::Detached(1.0))
    );
    it.ask(a, &EAST).unwrap();
    assert_eq!(it.ask(a, &[EAST[1], [6.0, 0.0]]), Err(Reason::NotReady));
}

#[test]
fn whatever_breaks_the_invariant_holds_the_driver() {
    let changes: [fn(&mut Bench, RobotId); 5] = [
        |it, _| it.configure(|it| it.agents[1].radius = 1.5),
        |it, _| it.configure(|it| it.mission.margin = 0.7),
        |it, _| it.gate.set_map(map(&[[3.0, 0.3]])),
        |it, b| it.gate.stand(b, [3.0, 0.9].into()),
        |it, b| it.gate.unlocate(b),
    ];
    for change in changes {
        let (mut it, [a, b]) = crossing();
        it.ask(a, &EAST).unwrap();
        it.configure(|it| it.agents[1].radius = 1.0);
        it.gate.set_map(map(&[[3.0, 0.9]]));
        it.gate.stand(b, [3.0, -2.0].into());
        assert_eq!(it.held(), []);
        change(&mut it, b);
        assert!(it.held().contains(&a));
    }
}

#[test]
fn the_ground_that_a_cable_sweeps_is_reserved_too() {
    let (mut it, [a, b]) = Bench::new([[5.0, 0.0], [2.0, 3.0]]);
    let (anchor, length) = (Point::default(), 20.0);
    it.configure(|it| it.agents[0].reel = Some(Reel { anchor, length }));
    it.gate.cables.set_map(map(&[]));
    let stated = (it.gate.cables).state("a", [5.0, 0.0].into(), vec![], vec![], Time::ZERO);
    stated.unwrap();
    it.ask(a, &[[5.0, 0.0], [5.0, 6.0]]).unwrap_err();
    it.ask(a, &[[5.0, 0.0], [5.0, 2.0]]).unwrap();
    it.ask(b, &[[2.0, 3.0], [2.0, 1.4]]).unwrap_err();
    it.ask(b, &[[2.0, 3.0], [2.0, 1.5]]).unwrap();
}

#[test]
fn a_robot_beside_abandoned_ground_may_leave_it_but_not_drive_along_it() {
    let (mut it, [a, b]) = crossing();
    it.ask(a, &EAST).unwrap();
    it.gate.abandon(a, true);
    it.gate.stand(b, [1.0, 0.2].into());
    it.ask(b, &[[1.0, 0.2], [1.0, 1.0]]).unwrap_err();
    it.gate.abandon(a, false);
    it.ask(b, &[[1.0, 0.2], [4.0, 1.0]]).unwrap_err();
    it.ask(b, &[[1.0, 0.2], [1.0, 1.0], [4.0, 1.0]]).unwrap();
}

#[test]
fn of_two_close_robots_one_may_leave_and_neither_may_come_nearer() {
    let (mut it, [a, b]) = Bench::new([[0.0, 0.0], [0.8, 0.0]]);
    it.ask(a, &[[0.0, 0.0], [0.1, 0.0]]).unwrap_err();
    it.ask(a, &[[0.0, 0.0], [-1.0, 0.0], [-0.1, 0.0]])
        .unwrap_err();
    it.ask(a, &[[0.0, 0.0], [-1.0, 0.0]]).unwrap();
    it.ask(b, &[[0.8, 0.0], [2.0, 0.0]]).unwrap_err();
    it.ask(b, &[[0.8, 0.0]]).unwrap();
}

#[test]
fn a_robot_that_is_back_at_its_start_is_held_for_a_wall_that_it_had_passed() {
    let (mut it, [a, _]) = crossing();
    it.gate.frees_passed_ground = false;
    it.ask(a, &EAST).unwrap();
    it.see(a, [3.9, 0.0], 8.8);
    it.see(a, [4.0, 0.0], 9.0);
    it.gate.set_map(map(&[[2.0, 0.0]]));
    assert_eq!(it.held(), []);
    it.gate.notice_return(a, EAST[0].into());
    assert_eq!(it.held(), [a]);
}

#[test]
fn a_robot_that_could_start_its_piece_again_is_held_for_a_wall_just_behind_it() {
    let (mut it, [a, _]) = Bench::new([EAST[0], [0.0, 5.0]]);
    it.configure(|it| (it.stray_tolerance, it.agents[0].radius) = (0.3, 0.05));
    it.ask(a, &EAST).unwrap();
    it.see(a, [0.55, 0.0], 1.0);
    it.gate.set_map(map(&[[0.25, 0.0]]));
    assert_eq!(it.held(), [a]);
}

#[test]
fn a_piece_keeps_clear_of_where_a_robot_stands_and_not_only_of_where_its_piece_starts() {
    let (mut it, [a, b]) = Bench::new([EAST[0], [2.0, 0.97]]);
    let both = [claim(a, &EAST), claim(b, &[[2.0, 1.01], [2.0, 3.0]])];
    it.gate.release(&both).unwrap_err();
}

#[test]
fn nobody_crosses_a_cable_that_one_in_doubt_may_link_to_another() {
    // The cables of a and b run east, and that of c north over them, or over that of a alone.
    let anchors = [[-8.0, 2.0], [-8.0, -2.0], [0.0, -6.0], [-6.0, 8.0]];
    for (x, lower) in [(3.0, vec!["a", "b"]), (-3.0, vec!["a"])] {
        let positions = [[3.0, 2.0], [x, -2.0], [0.0, 6.0], [-6.0, 4.0]];
        let (mut it, [.., d]) = Bench::new(positions);
        let reel = |anchor: [f64; 2]| Reel {
            anchor: anchor.into(),
            length: 15.0,
        };
        it.configure(|it| {
            it.mission.cables = CableRule::Layered;
            (0..4).for_each(|index| it.agents[index].reel = Some(reel(anchors[index])));
        });
        for (name, position) in ["a", "b", "c", "d"].into_iter().zip(positions) {
            let over = lower.iter().filter(|_| name == "c").map(|&it| it.into());
            let (over, cables) = (over.collect(), &mut it.gate.cables);
            (cables.state(name, position.into(), Vec::new(), over, Time::ZERO)).unwrap();
        }
        it.configure(|it| it.agents[2].reel = Some(reel([0.3, -6.0])));
        let refusal = (lower.len() > 1).then(|| Reason::TooNear("c's cable".into()));
        assert_eq!(it.ask(d, &[positions[3], [-6.0, 0.0]]).err(), refusal);
    }
}

#[test]
fn one_wild_pose_does_not_put_a_new_wall_behind_a_robot() {
    for (poses, is_held) in [([1.0, 4.0], true), ([3.9, 4.0], false)] {
        let (mut it, [a, _]) = crossing();
        it.gate.frees_passed_ground = false;
        it.ask(a, &EAST).unwrap();
        it.see(a, [poses[0], 0.0], 7.0);
        it.see(a, [poses[1], 0.0], 8.0);
        it.gate.set_map(map(&[[2.5, 0.0]]));
        assert_eq!(it.held() == [a], is_held);
    }
}
