//! The public API as another crate sees it, and what the example grids show.

#![cfg(test)]

use std::time::Duration;

use xg_cbs::{
    Control, Error, LowLevel, Map, MetricBuilder, Options, Plan, Problem, Robot, Rules, Solver,
    Zone, ZoneKind,
};

/// A limit on work, so that a loaded machine gets the same plans.
fn options(solver: Solver, low_level: LowLevel) -> Options {
    let mut options = Options::default();
    options.solver = solver;
    options.low_level = low_level;
    options.work_limit = Some(1_000_000);
    options
}

fn auto() -> Options {
    options(Solver::Auto, LowLevel::default())
}

fn example(name: &str, rules: Rules) -> Problem {
    let problem = Problem::from_file(format!("examples/grids/{name}.yaml")).unwrap();
    assert!(problem.warnings().is_empty());
    problem.with_rules(rules).unwrap()
}

fn points(plan: &Plan, robot: usize) -> Vec<Vec<[f64; 2]>> {
    plan.segments()
        .into_iter()
        .map(|mut it| it.pieces.remove(robot).points)
        .collect()
}

#[test]
fn longer_plans_need_fewer_pictures_than_the_shortest() {
    for (name, of_cbs, fewest) in [
        ("road_crossing", 2, 1),
        ("apparent_collision", 3, 1),
        ("convoy", 7, 2),
    ] {
        let problem = example(name, Rules::Paper);
        let shortest = problem
            .plan(&options(Solver::Cbs, LowLevel::AStar))
            .unwrap();
        let explainable = problem
            .plan(&options(Solver::XgCbs, LowLevel::XgAStar))
            .unwrap();
        assert_eq!(
            [shortest.segment_count(), explainable.segment_count()],
            [of_cbs, fewest],
            "{name}"
        );
        assert!(
            explainable.sum_of_costs() > shortest.sum_of_costs(),
            "{name}"
        );
    }
}

#[test]
fn plain_astar_does_not_find_the_way_round_the_road_crossing() {
    let plan =
        example("road_crossing", Rules::Paper).plan(&options(Solver::XgCbs, LowLevel::AStar));
    assert_eq!(plan.unwrap().segment_count(), 2);
}

#[test]
fn paths_from_wall_to_wall_need_a_pause() {
    let problem = example("wall_to_wall", Rules::Fleet);
    let mut options = auto();
    let plan = problem.plan(&options).unwrap();
    assert_eq!([plan.segment_count(), plan.lower_bound()], [2, 2]);
    options.max_segments = Some(1);
    assert!(matches!(problem.plan(&options), Err(Error::Unsolvable(_))));
}

#[test]
fn pieces_join_under_fleet_rules_and_robots_vanish_under_paper_rules() {
    let corridor = Problem::grid(4, 1).robot("a", [1, 0], [2, 0]);
    let fleet = corridor
        .clone()
        .robot("b", [0, 0], [1, 0])
        .build()
        .unwrap()
        .plan(&auto())
        .unwrap();
    assert_eq!(fleet.segments()[1].pieces[1].robot, "b");
    assert_eq!(
        points(&fleet, 0),
        [vec![[1.0, 0.0], [2.0, 0.0]], vec![[2.0, 0.0]]]
    );
    assert_eq!(
        points(&fleet, 1),
        [vec![[0.0, 0.0]], vec![[0.0, 0.0], [1.0, 0.0]]]
    );
    assert_eq!([fleet.makespan(), fleet.sum_of_costs()], [2.0, 3.0]);

    let overtaking = corridor.robot("b", [0, 0], [3, 0]).build().unwrap();
    let paper = overtaking
        .with_rules(Rules::Paper)
        .unwrap()
        .plan(&auto())
        .unwrap();
    assert!(points(&paper, 0).last().unwrap().is_empty());
}

#[test]
fn a_metric_plan_runs_between_the_exact_poses() {
    let room = Map::new(40, 40, 0.1, [0.0; 3], vec![0; 1600]).unwrap();
    let problem = Problem::metric(room)
        .margin(0.1)
        .speed(2.0)
        .robot(Robot::new("runner", 0.2, [0.53, 2.0]).goal([3.47, 2.0]))
        .robot(Robot::new("charging", 0.3, [2.0, 2.0]).pinned());
    let plan = problem.build().unwrap().plan(&auto()).unwrap();
    let route = points(&plan, 0).concat();
    assert_eq!(
        [route[0], route[route.len() - 1]],
        [[0.53, 2.0], [3.47, 2.0]]
    );
    assert!(
        route.iter().any(|[_, y]| (y - 2.0).abs() > 0.69),
        "{route:?} passes too near"
    );
    assert_eq!(points(&plan, 1), [[[2.0, 2.0]]]);
    assert!((1.6..2.2).contains(&plan.makespan()), "{}", plan.makespan());
}

#[test]
fn a_goal_near_a_wall_is_refused_or_moved() {
    let map = Map::from_file("tests/fixtures/v1/room.yaml").unwrap();
    assert!(map.warnings().is_empty());
    let problem = Problem::metric(map)
        .wall_margin(0.1)
        .robot(Robot::new("a", 0.2, [1.25, 0.75]).goal([3.0, 0.25]));
    let refusal = problem.clone().build().unwrap().plan(&auto());
    assert!(
        matches!(&refusal, Err(Error::BadInput(cause)) if cause.starts_with("a: ")),
        "{refusal:?}"
    );
    let plan = problem
        .goal_tolerance(0.2)
        .build()
        .unwrap()
        .plan(&auto())
        .unwrap();
    assert!(
        plan.notes().iter().any(|note| note.starts_with("a: ")),
        "{:?}",
        plan.notes()
    );
}

#[test]
fn each_failure_has_its_kind() {
    let walled = Problem::grid(3, 1)
        .obstacles([[1, 0]])
        .robot("a", [0, 0], [2, 0])
        .build()
        .unwrap();
    assert!(matches!(walled.plan(&auto()), Err(Error::Unsolvable(_))));
    let mut unweighable = auto();
    unweighable.weight = f64::NAN;
    assert!(matches!(walled.plan(&unweighable), Err(Error::BadInput(_))));
    assert!(matches!(
        Problem::grid(3, 1).build().unwrap().plan(&auto()),
        Err(Error::BadInput(_))
    ));
    assert!(matches!(
        Problem::grid(3, 1).obstacles([[3, 0]]).build(),
        Err(Error::BadInput(_))
    ));
    assert!(matches!(
        Map::new(2, 2, 0.1, [0.0; 3], vec![0; 3]),
        Err(Error::BadInput(_))
    ));
}

#[test]
fn another_thread_can_end_a_search() {
    let mut endless = options(Solver::XgCbs, LowLevel::AStar);
    endless.work_limit = None;
    endless.time_limit = Duration::MAX;
    let (problem, control) = (example("road_crossing", Rules::Paper), Control::new());
    let plan = std::thread::scope(|scope| {
        let search = scope.spawn(|| problem.plan_with(&endless, &control));
        control.settle();
        search.join().unwrap()
    });
    assert_eq!(plan.unwrap().segment_count(), 2);
}

/// A robot that is to drive 4 m east, through the middle of an empty hall.
fn hall() -> MetricBuilder {
    let map = Map::new(60, 60, 0.1, [0.0; 3], vec![0; 3600]).unwrap();
    Problem::metric(map).robot(Robot::new("a", 0.2, [1.0, 3.0]).goal([5.0, 3.0]))
}

#[test]
fn a_speed_mask_slows_a_plan_whatever_its_yaw() {
    let mask = Map::new(1, 1, 6.0, [0.0, 0.0, 3.0], vec![75]).unwrap();
    let problem = hall().speed_mask(mask).build().unwrap();
    assert!((problem.plan(&auto()).unwrap().makespan() - 32.0).abs() < 0.5);
}

#[test]
fn a_robot_goes_round_zones_and_a_keepout_mask() {
    let corners = [[2.0, 2.0], [4.0, 2.0], [4.0, 4.0], [2.0, 4.0]];
    let zone = |kind| hall().zone(Zone::new("middle", kind, corners));
    let mask = Map::new(1, 1, 2.0, [2.0, 2.0, 0.0], vec![100]).unwrap();
    for (builder, goes_round) in [
        (zone(ZoneKind::Closed), true),
        (zone(ZoneKind::OneWay(3.0)), true),
        (zone(ZoneKind::OneWay(0.0)), false),
        (hall().keepout(mask), true),
    ] {
        let plan = builder.build().unwrap().plan(&auto()).unwrap();
        let points = points(&plan, 0).concat();
        let is_aside = |&[_, y]: &[f64; 2]| (y - 3.0).abs() >= 1.0;
        assert_eq!(points.iter().any(is_aside), goes_round, "{points:?}");
    }
}

#[test]
fn a_bad_zone_is_refused_by_name() {
    let zone = |kind| Zone::new("aisle", kind, [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]);
    let twice = hall().zone(zone(ZoneKind::Closed));
    for (builder, cause) in [
        (twice.zone(zone(ZoneKind::Parking)), "two zones have"),
        (hall().zone(zone(ZoneKind::OneWay(90.0))), "in radians"),
        (hall().zone(zone(ZoneKind::OneWay(f64::NAN))), "finite"),
    ] {
        let Err(Error::BadInput(error)) = builder.build() else {
            panic!("{cause}: it was accepted");
        };
        assert!(error.starts_with("zone aisle: ") && error.contains(cause));
    }
}
