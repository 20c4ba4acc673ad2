use super::*;

/// Whether the distance from `route` to something grows steadily until it is `required`.
fn only_gains(route: &Route, required: f64, distance: impl Fn(Point) -> f64) -> bool {
    let poses = whole(route).poses(0.005, None);
    let distances = poses
        .iter()
        .map(|pose| distance(pose.position).min(required));
    distances.is_sorted_by(|before, after| *after >= before - 1e-5)
}

#[test]
fn leaving_a_wall_or_a_dock_costs_no_segment() {
    let map = room([4.0, 3.0], &[[1.7, 0.0, 1.8, 0.6], [2.2, 0.0, 2.3, 0.6]]);
    for start in [[0.1, 1.0], [0.12, 0.2], [2.0, 0.15]] {
        let plan = planned(&map, &mission([robot("a", start, [3.0, 2.0])]));
        assert_eq!(plan.segments(), 1);
        assert!(only_gains(&plan.routes[0], 0.25, |it| map.clearance(it.into(), 1.0)));
        assert!(plan.routes[0].notes[0].contains("too close to a wall"));
    }
}

#[test]
fn a_robot_in_too_narrow_a_gap_leaves_on_the_side_of_its_goal() {
    let map = room([4.0, 3.0], &[[1.7, 0.0, 2.3, 1.3], [1.7, 1.7, 2.3, 3.0]]);
    let plan = planned(&map, &mission([robot("a", [1.8, 1.5], [3.5, 2.0])]));
    assert!(whole(&plan.routes[0]).bounds().min.x >= 1.8);
}

#[test]
fn a_close_pair_parts_one_at_a_time() {
    let pair = mission([
        robot("a", [1.0, 1.0], [3.0, 0.5]),
        robot("b", [1.0, 1.4], [3.0, 2.5]),
    ]);
    let map = room([4.0, 3.0], &[]);
    let plan = planned(&map, &pair);
    assert_eq!(plan.segments(), 2);
    assert!(plan.routes[0].pieces[0].is_point() != plan.routes[1].pieces[0].is_point());
    assert_eq!(
        plan.routes[0].notes,
        ["It starts 0.200 m too close to b, and leaves by a way that comes no closer."]
    );

    let within = |bound| {
        let options = Options {
            max_segments: Some(bound),
            ..first_within(1_000_000)
        };
        super::plan(&map, &pair, &options, &Control::new()).map(|plan| plan.segments())
    };
    assert_eq!(within(2), Ok(2));
    assert!(matches!(within(1), Err(PlanError::NotFound(_))));
}

#[test]
fn a_bunched_queue_in_a_corridor_unwinds_from_its_ends() {
    let queued = |place: usize| {
        let x = place as f64;
        robot(
            &format!("r{place}"),
            [4.0 + 0.5 * x, 0.35],
            [2.0 + 1.5 * x, 0.35],
        )
    };
    let plan = planned(&room([11.0, 0.7], &[]), &mission((0..6).map(queued)));
    assert!(plan.routes.iter().all(|route| !route.notes.is_empty()));
}

#[test]
fn a_robot_in_front_of_a_dock_makes_room() {
    let map = room([4.0, 3.0], &[[1.7, 0.0, 1.8, 0.6], [2.2, 0.0, 2.3, 0.6]]);
    let plan = planned(
        &map,
        &mission([robot("a", [2.0, 0.3], [3.0, 2.0]), idle("b", [2.0, 1.0])]),
    );
    assert!(plan.routes[1].last_move().is_some());
}

#[test]
fn a_robot_slips_out_from_between_two_that_are_pinned() {
    let (start, aside) = (at(2.0, 1.5), Point::towards(0.31) * 0.55);
    let robots = [
        robot("a", start, [3.5, 0.5]),
        pinned("b", start + aside),
        pinned("c", start - aside),
    ];
    assert_eq!(
        planned(&room([4.0, 3.0], &[]), &mission(robots)).segments(),
        1
    );
}

#[test]
fn robots_that_need_not_move_may_stand_anywhere() {
    let robots = [
        robot("a", [0.5, 2.0], [3.5, 2.0]),
        idle("at a wall", [0.1, 0.5]),
        robot("docked at its goal", [1.0, 0.1], [1.0, 0.1]),
        idle("close", [2.0, 0.5]),
        idle("closer", [2.3, 0.5]),
        pinned("lost", [-5.0, 0.5]),
    ];
    let plan = planned(&room([4.0, 3.0], &[]), &mission(robots));
    assert!(
        plan.routes[1..]
            .iter()
            .all(|route| route.last_move().is_none())
    );
    assert!(plan.routes[1].notes[0].ends_with("so it stays put."));
}

#[test]
fn a_robot_with_no_way_out_is_named() {
    let cupboard = room([4.0, 3.0], &[[0.4, 0.0, 0.5, 0.5], [0.0, 0.4, 0.5, 0.5]]);
    let refusal = try_plan(&cupboard, &mission([robot("a", [0.2, 0.2], [3.0, 2.0])]));
    assert!(matches!(refusal, Err(PlanError::BadStart { robot, .. }) if robot == "a"));
}

#[test]
fn a_goal_at_a_wall_is_moved_within_the_tolerance_or_refused() {
    let map = room([4.0, 3.0], &[]);
    let with = |goal_tolerance| Mission {
        goal_tolerance,
        ..mission([robot("a", [1.0, 1.0], [3.0, 0.207])])
    };
    let refusal = try_plan(&map, &with(0.04)).unwrap_err().to_string();
    assert!(refusal.contains("0.043 m is missing"), "{refusal}");
    for tolerance in [0.043, 1.0] {
        let route = &planned(&map, &with(tolerance)).routes[0];
        assert_eq!(route.goal, Some(whole(route).end().into()));
        assert!(whole(route).end().distance(at(3.0, 0.25)) < 0.01);
        assert!(route.notes[0].contains("was moved"));
    }
}

#[test]
fn a_start_at_one_wall_opens_no_gap_that_is_too_narrow() {
    for gap in [0.3, 0.35, 0.4, 0.45] {
        for (floor, start) in [(0.0, 0.1), (0.0, 0.2), (0.5, 0.55), (0.5, 0.6)] {
            let map = room(
                [4.0, 3.0],
                &[[0.0, 0.0, 4.0, floor], [2.0, floor + gap, 2.1, 3.0]],
            );
            let refusal = try_plan(&map, &mission([robot("a", [1.6, start], [3.5, 2.0])]));
            assert!(
                matches!(refusal, Err(PlanError::Unreachable { .. })),
                "{gap} {start}: {refusal:?}"
            );
        }
    }
}

#[test]
fn the_back_of_a_dock_does_not_excuse_its_narrow_mouth() {
    let sides = [[1.6, 0.0, 1.7, 0.9], [2.3, 0.0, 2.4, 0.9]];
    let lips = [[1.7, 0.8, 1.85, 0.9], [2.15, 0.8, 2.3, 0.9]];
    let docked = mission([robot("a", [2.0, 0.05], [3.0, 2.0])]);
    assert!(try_plan(&room([4.0, 3.0], &sides), &docked).is_ok());
    assert!(try_plan(&room([4.0, 3.0], &[sides, lips].concat()), &docked).is_err());
}

#[test]
fn a_robot_leaves_a_slanting_corner_with_ragged_sides() {
    for heading in [0.2, 0.5, 0.785, 1.1] {
        let (corner, along) = (at(2.0, 1.0), Point::towards(heading));
        let across = Point::new(-along.y, along.x);
        let map = map_of([4.0, 4.0], 0.05, Pose::default(), |cell| {
            (cell - corner).dot(along).min((cell - corner).dot(across)) < 0.0
        });
        let [start, goal] = [0.18, 1.0].map(|it| corner + (along + across) * it);
        planned(&map, &mission([robot("a", start, goal)]));
    }
}

#[test]
fn every_way_out_of_an_awkward_start_passes_the_validator() {
    let (rng, mut escapes) = (&mut Rng::with_seed(3), 0);
    for _ in 0..40 {
        let map = cluttered_room(rng);
        let mission = Mission::default();
        let space = map.free_space(&mission, 0.15 + 0.4 * rng.f64());
        for _ in 0..25 {
            let (start, side) = (point_in(&map, 0.01, rng), Point::towards(7.0 * rng.f64()));
            let end = space::escape(&space, start, 2.0, |end| (end - start).dot(side) > 0.0);
            if let Some(end) = end {
                assert!(
                    map.admits(&Polyline::through(start, [end]), space.clearance),
                    "{start} {end}"
                );
                escapes += 1;
            }
        }
    }
    assert!(escapes > 200, "{escapes}");
}
