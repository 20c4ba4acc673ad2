use super::*;

#[test]
fn a_lone_robot_drives_straight_between_the_exact_poses() {
    let map = map_of([6.0, 4.0], 0.05, Pose::new(4.0, -2.5, Some(0.6)), |_| false);
    let start = map.info().to_map(at(0.613, 0.777));
    for goal in [map.info().to_map(at(5.1, 3.03)), start + at(0.004, 0.0)] {
        let plan = planned(&map, &mission([robot("a", start, goal)]));
        assert_eq!(plan.routes[0].pieces, [Polyline::through(start, [goal])]);
        assert_near(plan.makespan(), start.distance(goal) / 0.5, 1e-9);
        assert!(plan.routes[0].notes.is_empty());
    }
}

#[test]
fn a_lone_robot_passes_on_the_short_side_and_keeps_its_margin() {
    // Both ways round are equally long on a square lattice.
    for wall in [
        [1.0, 2.8, 3.2, 3.0],
        [2.8, 1.0, 3.0, 3.2],
        [2.8, 3.0, 5.0, 3.2],
        [3.0, 2.8, 3.2, 5.0],
    ] {
        let (map, ends) = (
            room([6.0, 6.0], &[wall]),
            Leg::new(at(0.5, 0.5), at(5.5, 5.5)),
        );
        let route = whole(&planned(&map, &mission([robot("a", ends.from, ends.to)])).routes[0]);
        assert!(route.length() < 1.04 * ends.length(), "{route:?}");
        assert!(
            route.legs().all(|leg| map.clearance(leg, 1.0) > 0.299),
            "{route:?}"
        );
    }
}

#[test]
fn the_wall_margin_closes_a_door() {
    let map = room([4.0, 3.0], &[[2.0, 0.0, 2.1, 1.2], [2.0, 1.8, 2.1, 3.0]]);
    let with = |wall_margin| Mission {
        wall_margin,
        ..mission([robot("a", [1.0, 1.0], [3.0, 1.0])])
    };
    assert!(try_plan(&map, &with(0.05)).is_ok());
    assert!(matches!(
        try_plan(&map, &with(0.06)),
        Err(PlanError::Unreachable { .. })
    ));
}

#[test]
fn a_robot_without_a_goal_steps_aside_unless_it_is_pinned() {
    let map = room([5.0, 2.0], &[[0.0, 0.7, 2.1, 2.0], [2.9, 0.7, 5.0, 2.0]]);
    let driver = || robot("a", [0.5, 0.35], [4.5, 0.35]);
    let plan = planned(&map, &mission([driver(), idle("b", [2.5, 0.35])]));
    let aside = whole(&plan.routes[1]);
    assert!(aside.length() > 1.0 && aside.end() == aside.start());
    let refusal = try_plan(&map, &mission([driver(), pinned("b", [2.5, 0.35])]));
    assert!(matches!(refusal, Err(PlanError::Unreachable { robot, .. }) if robot == "a"));
}

#[test]
fn a_silent_robots_whole_piece_is_avoided() {
    let ground = line(&[[2.0, 0.3], [2.0, 1.8]]);
    let mut mission = mission([
        robot("a", [0.5, 0.5], [3.5, 0.5]),
        pinned("b", ground.start()),
    ]);
    mission.keep_out.push(KeepOut {
        name: "b".into(),
        radius: 0.25,
        ground: ground.clone(),
    });
    let plan = planned(&room([4.0, 3.0], &[]), &mission);
    assert_near(whole(&plan.routes[0]).distance(&ground), 0.6, 0.02);
}

#[test]
fn a_start_beside_the_middle_of_keep_out_ground_leaves_it_and_one_on_it_is_refused() {
    let map = room([4.0, 3.0], &[]);
    let starting_at = |y| Mission {
        keep_out: vec![KeepOut {
            name: "b".into(),
            radius: 0.05,
            ground: Polyline::through(at(0.5, 1.0), [at(1.5, 1.0)]),
        }],
        ..mission([robot("a", [1.0, y], [3.5, 2.5])])
    };
    planned(&map, &starting_at(1.003));
    let on_it = try_plan(&map, &starting_at(1.0));
    assert!(matches!(on_it, Err(PlanError::BadStart { .. })));
}

#[test]
fn a_robot_between_a_wall_and_keep_out_ground_does_not_leave_along_that_ground() {
    let mission = Mission {
        keep_out: vec![KeepOut {
            name: "b".into(),
            radius: 0.25,
            ground: Polyline::through(at(0.5, 0.6), [at(3.5, 1.2)]),
        }],
        ..mission([robot("a", [0.9, 0.4], [3.5, 0.4])])
    };
    let outcome = try_plan(&room([4.0, 3.0], &[]), &mission);
    assert!(matches!(outcome, Err(PlanError::BadStart { .. })));
}

#[test]
fn starts_and_goals_may_be_exactly_the_separation_apart() {
    let rank = |place: usize| {
        let offset = Point::towards(0.4) * (0.6 * place as f64);
        robot(
            &format!("r{place}"),
            at(1.03, 0.51) + offset,
            at(0.57, 2.49) + offset,
        )
    };
    let plan = planned(&room([4.0, 4.0], &[]), &mission((0..4).map(rank)));
    assert!(plan.routes.iter().all(|route| route.notes.is_empty()));
}

#[test]
fn a_fleet_that_is_all_pinned_stands_for_one_segment() {
    let plan = planned(&room([4.0, 3.0], &[]), &mission([pinned("a", [1.0, 1.0])]));
    assert_eq!(
        (plan.segments(), plan.lower_bound, plan.makespan()),
        (1, 1, 0.0)
    );
}

#[test]
fn bad_input_is_refused_with_the_robot_and_the_cause() {
    let map = room([6.0, 3.0], &[[4.0, 0.0, 4.5, 3.0]]);
    let (start, goal) = ([1.0, 2.0], [3.0, 2.0]);
    let cases = [
        (
            robot("b", [4.2, 1.0], goal),
            "b: its start (4.200, 1.000) is in a wall",
        ),
        (
            robot("b", [-1.0, 1.0], goal),
            "b: its start (-1.000, 1.000) is off the map",
        ),
        (idle("b", [f64::NAN, 1.0]), "b: its start is not finite"),
        (pinned("b", [f64::NAN, 1.0]), "b: its start is not finite"),
        (
            robot("b", [1.0, 1.0], goal),
            "b: it has the same start as a",
        ),
        (
            robot("b", start, [4.2, 1.0]),
            "b: its goal (4.200, 1.000) is in a wall",
        ),
        (
            robot("b", start, [1.0, 3.5]),
            "b: its goal (1.000, 3.500) is off the map",
        ),
        (
            robot("b", start, [1.0, f64::INFINITY]),
            "b: its goal is not finite",
        ),
        (
            robot("b", start, [5.0, 1.0]),
            "b: its goal (5.000, 1.000) is walled off",
        ),
        (
            robot("b", start, [3.0, 1.5]),
            "b: its goal is too close to where a ends: 0.500 m",
        ),
        (
            idle("b", [3.0, 1.5]),
            "a: its goal is too close to where b ends",
        ),
        (
            pinned("b", [3.0, 1.5]),
            "a: its goal (3.000, 1.000) is too close to b",
        ),
        (robot("a", start, goal), "a: two robots have this name"),
        (sized(0.0, robot("b", start, goal)), "b: radius must be"),
    ];
    for (other, expected) in cases {
        let mission = mission([robot("a", [1.0, 1.0], [3.0, 1.0]), other]);
        let refusal = try_plan(&map, &mission).unwrap_err().to_string();
        assert!(refusal.starts_with(expected), "{refusal}");
    }
}

/// Robots of all sizes and kinds, whose starts may be too close to walls and to each other.
fn random_mission(map: &Map, rng: &mut Rng) -> Mission {
    let mut mission = Mission {
        margin: [0.0, 0.05, 0.1][rng.usize(..3)],
        wall_margin: [0.0, 0.03][rng.usize(..2)],
        goal_tolerance: 0.2,
        ..Mission::default()
    };
    let (count, spread) = (rng.usize(2..7), [0.0, 0.15][rng.usize(..2)]);
    for index in 0..count {
        let radius = 0.15 + spread * rng.f64();
        let [start, goal] = [0.1, radius].map(|clearance| point_in(map, clearance, rng));
        mission.robots.push(Task {
            goal: (rng.f64() < 0.8).then_some(goal.into()),
            pinned: rng.f64() < 0.1,
            ..sized(radius, idle(&format!("r{index}"), start))
        });
    }
    mission
}

#[test]
fn random_missions_get_valid_plans() {
    let (mut solved, mut awkward) = (0, 0);
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let map = cluttered_room(rng);
        let mut mission = random_mission(&map, rng);
        let outcome = loop {
            match plan(&map, &mission, &first_within(500_000), &Control::new()) {
                Err(
                    PlanError::BadStart { robot, .. }
                    | PlanError::BadGoal { robot, .. }
                    | PlanError::GoalsClash { robot, .. }
                    | PlanError::Unreachable { robot, .. },
                ) => mission.robots.retain(|it| it.name != robot),
                outcome => break outcome,
            }
        };
        match outcome {
            Ok(plan) => {
                solved += 1;
                awkward += usize::from(plan.routes.iter().any(|it| !it.notes.is_empty()));
            }
            Err(error) => {
                assert!(
                    !matches!(error, PlanError::Internal(_)),
                    "seed {seed}: {error}"
                )
            }
        }
    }
    assert!(
        solved >= 280 && awkward >= 120,
        "{solved} solved, {awkward} awkward"
    );
}

#[test]
fn a_refused_start_or_goal_has_a_typed_cause() {
    let refusal = |start, goal| try_plan(&hall(), &mission([robot("a", start, goal)])).unwrap_err();
    let (free, pillar, robot) = (at(1.0, 1.0), at(4.0, 3.0), || "a".to_owned());
    let cause = StartError::Occupied(pillar);
    assert_eq!(
        refusal(pillar, free),
        PlanError::BadStart {
            robot: robot(),
            cause
        }
    );
    let cause = GoalError::Occupied(pillar);
    assert_eq!(
        refusal(free, pillar),
        PlanError::BadGoal {
            robot: robot(),
            cause
        }
    );
    let outside = refusal(free, at(9.0, 1.0));
    assert!(matches!(
        outside,
        PlanError::BadGoal {
            cause: GoalError::OutsideMap { .. },
            ..
        }
    ));
    assert_eq!(
        outside.to_string(),
        "a: its goal (9.000, 1.000) is off the map, which extends from the corner (0.000, 0.000) to (8.000, 6.000)"
    );
}
