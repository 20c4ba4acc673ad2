use super::*;
use crate::search::Solver;

fn best_within(work: u64, map: &Map, mission: &Mission) -> Result<MetricPlan, PlanError> {
    plan(
        map,
        mission,
        &Options {
            first: false,
            ..first_within(work)
        },
        &Control::new(),
    )
}

fn refusal(map: &Map, mission: &Mission) -> PlanError {
    best_within(2_000_000, map, mission).unwrap_err()
}

/// The mission that starts as `plan` ends, with no goals.
fn after(mission: &Mission, plan: &MetricPlan) -> Mission {
    let mut next = mission.clone();
    for (robot, route) in next.robots.iter_mut().zip(&plan.routes) {
        (robot.start, robot.goal) = (whole(route).end().into(), None);
        robot.tether = route.cable.as_ref().map(|it| it.at_end().clone());
    }
    next
}

fn going_home(map: &Map, mission: &Mission) -> Mission {
    let mut home = mission.clone();
    for (robot, goal) in home.robots.iter_mut().zip(homes(map, mission)) {
        robot.goal = goal.map(Into::into);
    }
    home
}

fn tether_at_end(plan: &MetricPlan, robot: usize) -> &Tether {
    plan.routes[robot].cable.as_ref().unwrap().at_end()
}

/// Too short to go round the pillar.
fn short(robot: Task) -> Task {
    restated(robot, |it| it.length = 4.0)
}

/// Two robots from neighbouring walls, whose straight cables would cross.
fn crossing_pair() -> [Task; 2] {
    [
        tethered([0.0, 1.5], robot("a", [0.5, 1.5], [3.0, 1.5])),
        tethered([2.0, 0.0], robot("b", [2.0, 0.5], [2.0, 2.5])),
    ]
}

#[test]
fn flat_cables_cross_in_turn_and_come_home_in_reverse() {
    let (map, mission) = (hall(), layered(crossing_pair().map(short)));
    let out = best_within(200_000, &map, &mission).unwrap();
    assert_eq!(out.segments(), 2);
    let upper = usize::from(out.routes[1].last_move() == Some(1));
    assert_eq!(
        tether_at_end(&out, upper).over,
        [mission.robots[1 - upper].name.clone()]
    );

    let home = best_within(200_000, &map, &going_home(&map, &after(&mission, &out))).unwrap();
    assert_eq!(home.segments(), 2);
    for robot in 0..2 {
        let tether = tether_at_end(&home, robot);
        assert!(tether.over.is_empty() && tether.via.is_empty());
        assert!(whole(&home.routes[robot]).end().distance(tether.anchor) < 0.6);
    }
}

#[test]
fn cables_that_must_stay_apart_go_round_a_pillar_or_are_refused() {
    let map = hall();
    let plan = best_within(500_000, &map, &mission(crossing_pair())).unwrap();
    assert!((0..2).any(|robot| !tether_at_end(&plan, robot).via.is_empty()));

    let too_short = mission(crossing_pair().map(short));
    let PlanError::Unreachable { robot, cause, .. } = refusal(&map, &too_short) else {
        panic!("the search is exhaustive here");
    };
    assert!(
        robot == "b" && cause.contains("its cable and a's must cross") && cause.contains("layered"),
        "{cause}"
    );
}

#[test]
fn a_short_cable_is_unwound_although_that_is_the_longer_trip() {
    let wound = |length| {
        let robot = tethered([0.5, 3.0], robot("a", [5.2, 3.0], [4.0, 2.0]));
        mission([restated(robot, |it| {
            (it.length, it.via) = (length, vec![at(3.0, 4.0), at(5.0, 4.0)])
        })])
    };
    let [long, short] =
        [30.0, 5.5].map(|length| best_within(100_000, &hall(), &wound(length)).unwrap());
    assert!(whole(&long.routes[0]).length() < 2.5 && tether_at_end(&long, 0).via.len() == 3);
    assert!(whole(&short.routes[0]).length() > 4.0 && tether_at_end(&short, 0).via.is_empty());
}

#[test]
fn goals_that_the_cable_rules_out_are_refused_by_name() {
    let map = hall();
    let a = |goal: [f64; 2]| tethered([0.5, 3.0], robot("a", [1.0, 3.0], goal));
    let short = restated(a([6.0, 3.0]), |it| it.length = 5.0);
    let cases = [
        (
            mission([short]),
            "a: its goal (6.000, 3.000) is beyond its cable's reach: it needs a length of 5.68 m",
        ),
        (
            mission([a([2.0, 0.3]), tethered([2.0, 0.0], idle("b", [3.0, 0.5]))]),
            "a: its goal (2.000, 0.300) is too close to b's anchor",
        ),
        (
            mission([
                restated(a([3.0, 3.0]), |it| it.length = 4.0),
                idle("b", [2.0, 3.0]),
            ]),
            "a: at its goal (3.000, 3.000), its cable would lie too close to where b ends",
        ),
    ];
    for (mission, expected) in cases {
        let refusal = refusal(&map, &mission).to_string();
        assert!(refusal.starts_with(expected), "{refusal}");
    }
    let options = Options {
        solver: Solver::Cbs,
        ..Options::default()
    };
    let refusal = plan(&map, &mission([a([2.0, 2.0])]), &options, &Control::new());
    assert!(matches!(refusal, Err(PlanError::BadMission(why)) if why.contains("`auto`")));
}

#[test]
fn an_idle_robot_reels_in_to_free_the_cable_under_its_own() {
    let lower = tethered([0.0, 1.5], robot("a", [3.0, 1.5], [1.0, 1.5]));
    let upper = restated(tethered([2.0, 0.0], idle("b", [2.0, 2.5])), |it| {
        it.over = vec!["a".into()]
    });
    let plan = best_within(300_000, &hall(), &layered([lower, upper].map(short))).unwrap();
    assert_eq!(plan.segments(), 3);
    assert!(tether_at_end(&plan, 1).over.is_empty());
}

#[test]
fn a_robot_that_was_stopped_on_a_cable_leaves_before_that_moves() {
    let owner = || tethered([0.0, 1.5], robot("a", [3.0, 1.5], [1.0, 3.0]));
    for y in [1.2, 1.45, 1.5, 1.55] {
        let stopped = tethered([2.0, 0.0], robot("b", [2.0, y], [3.0, 0.5]));
        let plan = best_within(100_000, &hall(), &layered([owner(), stopped])).unwrap();
        assert!(plan.routes[0].pieces[0].is_point() && plan.segments() == 2);
        assert!(plan.routes[1].notes[0].contains("too close to a's cable"));
    }
}

#[test]
fn a_silent_robot_keeps_the_ground_that_its_cable_may_sweep() {
    let map = room([8.0, 6.0], &[]);
    let mut mission = layered([
        tethered([0.0, 3.0], pinned("a", [4.0, 3.0])),
        robot("b", [2.0, 1.0], [2.0, 5.5]),
    ]);
    assert_eq!(
        planned(&map, &mission).routes[1].pieces[0].points().len(),
        2
    );
    mission.keep_out.push(KeepOut {
        name: "a".into(),
        radius: 0.25,
        ground: line(&[[4.0, 3.0], [4.0, 4.0]]),
    });
    assert!(whole(&planned(&map, &mission).routes[1]).bounds().max.x > 4.59);
    let straight = [line(&[[4.0, 3.0]]), line(&[[2.0, 1.0], [2.0, 5.5]])];
    assert!(validate_cables(&map, &mission, &[&straight[0], &straight[1]]).is_err());
}

#[test]
fn a_bound_on_segments_is_met_or_reported() {
    let within = |bound| {
        let options = Options {
            max_segments: Some(bound),
            ..first_within(100_000)
        };
        plan(
            &hall(),
            &layered(crossing_pair().map(short)),
            &options,
            &Control::new(),
        )
    };
    assert_eq!(within(2).unwrap().segments(), 2);
    assert!(matches!(within(1), Err(PlanError::NotFound(why)) if why.contains("the best has 2")));
}

/// Robots of mixed sizes, most of them tethered, which start beside their anchors.
fn random_fleet(map: &Map, rng: &mut Rng) -> Mission {
    let mut mission = Mission {
        cables: CableRule::ALL[rng.usize(..2)],
        ..Mission::default()
    };
    for index in 0..rng.usize(2..6) {
        let start = point_in(map, 0.4, rng);
        let task = sized(0.12 + 0.1 * rng.f64(), idle(&format!("r{index}"), start));
        if mission
            .robots
            .iter()
            .all(|it| it.start.position.distance(start) > 1.2)
        {
            let anchor = start + Point::towards(7.0 * rng.f64()) * 0.35;
            mission.robots.push(if rng.f64() < 0.8 {
                tethered(anchor, task)
            } else {
                task
            });
        }
    }
    mission
}

/// Stops every robot somewhere in a segment of `plan`, as a HOLD would.
fn interrupted(map: &Map, mission: &Mission, plan: &MetricPlan, rng: &mut Rng) -> Mission {
    let (mut next, mut cables) = (mission.clone(), Cables::of_mission(map, mission).unwrap());
    let last = rng.usize(..plan.segments());
    for segment in 0..=last {
        for (robot, route) in next.robots.iter_mut().zip(&plan.routes) {
            let piece = &route.pieces[segment];
            let driven = piece
                .split_at(piece.length() * if segment < last { 1.0 } else { rng.f64() })
                .0;
            for &point in driven.points() {
                cables.follow(map, &robot.name, point, 0.0).unwrap();
            }
            robot.start = driven.end().into();
        }
    }
    next.robots
        .iter_mut()
        .for_each(|robot| robot.tether = cables.tether(&robot.name));
    next
}

#[test]
fn random_fleets_get_valid_plans_from_any_state_and_come_home() {
    let (mut plans, mut stranded) = (0, Vec::new());
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let map = cluttered_room(rng);
        let mut mission = random_fleet(&map, rng);
        for _ in 0..4 {
            for robot in &mut mission.robots {
                robot.goal = (rng.f64() < 0.7).then(|| point_in(&map, robot.radius, rng).into());
            }
            match best_within(60_000, &map, &mission) {
                Err(PlanError::Internal(report)) => panic!("seed {seed}: {report}"),
                Err(_) => continue,
                Ok(plan) if rng.bool() => mission = after(&mission, &plan),
                Ok(plan) => mission = interrupted(&map, &mission, &plan, rng),
            }
            plans += 1;
        }
        mission
            .robots
            .iter_mut()
            .for_each(|robot| robot.goal = None);
        match plan(
            &map,
            &going_home(&map, &mission),
            &first_within(5_000_000),
            &Control::new(),
        ) {
            Ok(plan) => {
                let mut ends = plan
                    .routes
                    .iter()
                    .flat_map(|it| &it.cable)
                    .map(|it| it.at_end());
                assert!(
                    ends.all(|it| it.via.is_empty() && it.over.is_empty()),
                    "seed {seed}"
                );
            }
            Err(error) => stranded.push((seed, error)),
        }
    }
    assert!(
        plans >= 50 && stranded.is_empty(),
        "{plans} plans; {stranded:#?}"
    );
}

#[test]
fn a_refusal_names_the_robot_whose_cable_is_in_the_way_and_no_bystander() {
    let map = room([12.0, 6.0], &[[2.8, 3.6, 3.2, 4.0]]);
    let ours = restated(
        tethered([0.2, 3.0], robot("a", [0.8, 3.0], [9.0, 3.0])),
        |it| it.length = 9.5,
    );
    let bystanders = [
        pinned("near", [7.5, 3.6]),
        idle("idle", [3.0, 4.9]),
        tethered([3.0, 0.1], robot("busy", [3.0, 0.6], [2.0, 1.5])),
    ];
    for culprit in [idle("culprit", [6.0, 5.4]), pinned("culprit", [6.0, 5.4])] {
        let culprit = restated(tethered([6.0, 0.1], culprit), |it| it.length = 6.0);
        let robots = bystanders.iter().cloned().chain([culprit, ours.clone()]);
        let refusal = refusal(&map, &mission(robots)).to_string();
        assert!(
            refusal.starts_with("a: ") && refusal.contains("culprit"),
            "{refusal}"
        );
        assert!(
            bystanders.iter().all(|it| !refusal.contains(&it.name)),
            "{refusal}"
        );
    }
}

#[test]
fn the_stretch_limit_costs_a_segment_or_gives_way_with_a_note() {
    let map = room([14.0, 8.0], &[]);
    let robots = [
        tethered([0.2, 4.0], robot("a", [0.8, 4.0], [9.0, 4.0])),
        robot("b", [1.6, 3.0], [1.6, 5.0]),
        robot("c", [13.0, 0.5], [5.0, 0.5]),
    ];
    let planned = |robots: &[Task], max_stretch| {
        let options = Options {
            first: false,
            max_stretch,
            ..first_within(1_000_000)
        };
        let plan = plan(
            &map,
            &layered(robots.iter().cloned()),
            &options,
            &Control::new(),
        )
        .unwrap();
        (
            plan.segments(),
            plan.makespan() * plan.speed / 8.2,
            plan.notes,
        )
    };
    let (segments, stretch, notes) = planned(&robots, Some(1.3));
    assert!(
        segments == 2 && stretch <= 1.3 && notes.is_empty(),
        "{segments} {stretch}"
    );
    let (segments, stretch, notes) = planned(&robots, None);
    assert!(
        segments == 1 && stretch > 1.3 && notes.is_empty(),
        "{segments} {stretch}"
    );
    let (segments, _, notes) = planned(&robots, Some(1.0));
    assert!(
        segments == 1 && notes[0].contains("gave way"),
        "{segments} {notes:?}"
    );
}
