//! Gaps that are too narrow for a robot which starts too near a wall beside them.

use super::*;
use crate::world::validation::Fault;

/// A square room of 4 m, parted from x = 2 to 2.1 but for `gap` metres above `floor`. It is mirrored
/// and turned by `variant`, from 0 to 15. Also gives where a point of the plain room is in this one.
fn parted(floor: f64, gap: f64, variant: usize) -> (Map, impl Fn([f64; 2]) -> Point) {
    let mirror = move |[x, y]: [f64; 2]| {
        [(x, 1), (y, 2)].map(|(it, bit)| if variant & bit == 0 { it } else { 4.0 - it })
    };
    let swap = move |[x, y]: [f64; 2]| if variant & 4 == 0 { [x, y] } else { [y, x] };
    let origin = match variant & 8 {
        0 => Pose::default(),
        _ => Pose::new(-31.7, 5e5, Some(2.2)),
    };
    let map = map_of([4.0, 4.0], 0.05, origin, |cell| {
        let [x, y] = mirror(swap(cell.into()));
        y < floor || ((2.0..2.1).contains(&x) && y > floor + gap)
    });
    let info = *map.info();
    (map, move |point| info.to_map(swap(mirror(point)).into()))
}

#[test]
fn a_start_just_before_a_narrow_gap_leads_only_away_from_it() {
    for (variant, floor) in (0..16).flat_map(|it| [(it, 0.0), (it, 0.5)]) {
        for (gap, x, y) in [(0.4, 1.84, 0.07), (0.45, 1.99, 0.1), (0.3, 1.9, 0.02)] {
            let (map, place) = parted(floor, gap, variant);
            let to = |goal| robot("a", place([x, floor + y]), place(goal));
            for robot in [to([3.0, 2.0]), tethered(place([1.0, 1.0]), to([3.0, 2.0]))] {
                let refusal = try_plan(&map, &mission([robot]));
                assert!(
                    matches!(refusal, Err(PlanError::Unreachable { .. })),
                    "{variant} {floor} {gap}: {refusal:?}"
                );
            }
            planned(&map, &mission([to([1.0, 2.0])]));
        }
    }
}

#[test]
fn the_validator_refuses_a_slide_through_a_narrow_gap() {
    for (variant, floor) in (0..16).flat_map(|it| [(it, 0.0), (it, 0.5)]) {
        for bend in [1.9, 2.0, 2.0005, 2.05, 2.4] {
            let way = [[1.84, 0.07], [bend, 0.1], [2.6, 0.14], [3.0, 2.0]];
            let check = |gap| {
                let (map, place) = parted(floor, gap, variant);
                let piece = Polyline::new(way.map(|[x, y]| place([x, floor + y]))).unwrap();
                let alone = mission([robot("a", piece.start(), piece.end())]);
                let outcome = validate(&map, &alone, &[std::slice::from_ref(&piece)]);
                assert_eq!(map.admits(&piece, 0.25), outcome.is_ok());
                outcome
            };
            assert_eq!(check(0.5), Ok(()));
            for gap in [0.4, 0.45] {
                let outcome = check(gap);
                assert!(
                    matches!(outcome, Err(Fault::NarrowGap(_, 0, it)) if (it - gap).abs() < 1e-6),
                    "{variant} {floor} {bend}: {outcome:?}"
                );
            }
        }
    }
}

#[test]
fn a_start_inside_a_narrow_gap_leads_to_either_side() {
    for variant in 0..16 {
        let (map, place) = parted(0.0, 0.4, variant);
        for (x, goal) in [2.0, 2.05, 2.1]
            .into_iter()
            .flat_map(|x| [(x, 1.0), (x, 3.0)])
        {
            planned(
                &map,
                &mission([robot("a", place([x, 0.1]), place([goal, 2.0]))]),
            );
        }
    }
}

#[test]
fn a_goal_is_not_moved_through_a_narrow_gap() {
    let (map, place) = parted(0.0, 0.4, 0);
    let mission = Mission {
        goal_tolerance: 1.0,
        ..mission([robot("a", place([3.0, 2.0]), place([1.98, 0.07]))])
    };
    assert!(matches!(
        try_plan(&map, &mission),
        Err(PlanError::Unreachable { .. })
    ));
}

/// A slanting slot of this width and 1 m long, through a wall across a room of 4 m.
fn slot(along: Point, width: f64) -> Map {
    map_of([4.0, 4.0], 0.05, Pose::default(), |cell| {
        let offset = cell - at(2.0, 2.0);
        offset.dot(along).abs() < 0.5 && offset.cross(along).abs() > width / 2.0
    })
}

#[test]
fn a_ragged_slot_is_left_but_not_entered() {
    // From further in, each straight way out would near a stair of one wall or the other.
    for (heading, inside) in [
        (0.1, 0.2),
        (0.3, 0.2),
        (0.5, 0.35),
        (0.785, 0.2),
        (1.2, 0.42),
    ] {
        let along = Point::towards(heading);
        let (map, aside) = (slot(along, 0.45), at(-along.y, along.x) * 0.1);
        let from = |metres| {
            let [start, goal] = [metres, 1.5].map(|it| at(2.0, 2.0) + along * it + aside);
            try_plan(&map, &mission([robot("a", start, goal)]))
        };
        assert!(from(inside).is_ok(), "{along}");
        assert!(
            matches!(from(-0.6), Err(PlanError::Unreachable { .. })),
            "{along}"
        );
    }
}

#[test]
fn the_rest_of_a_way_out_is_admitted() {
    let (rng, mut ways) = (&mut Rng::with_seed(5), 0);
    for round in 0..300 {
        let map = match round % 2 {
            0 => cluttered_room(rng),
            _ => slot(Point::towards(7.0 * rng.f64()), 0.3 + 0.3 * rng.f64()),
        };
        let mission = Mission::default();
        let space = map.free_space(&mission, 0.2 + 0.15 * rng.f64());
        for _ in 0..10 {
            let mut points = std::iter::repeat_with(|| point_in(&map, 0.01, rng));
            let start = points.find(|&it| !space.clears(it.into())).unwrap();
            let side = Point::towards(7.0 * rng.f64());
            let Some(end) = space::escape(&space, start, 2.0, |end| (end - start).dot(side) > 0.0)
            else {
                continue;
            };
            ways += 1;
            for step in Leg::new(start, end).steps(0.013) {
                let rest = Polyline::through(step.from, [end]);
                assert!(map.admits(&rest, space.clearance), "{round}: {rest:?}");
            }
        }
    }
    assert!(ways > 2000, "{ways}");
}

#[test]
fn the_rest_of_a_piece_may_not_near_a_wall() {
    let map = room([4.0, 3.0], &[[0.0, 0.0, 1.0, 0.15], [2.0, 0.0, 2.1, 0.15]]);
    assert!(map.admits(&line(&[[0.9, 0.2], [1.7, 0.2]]), 0.25));
    // The second bump is met ahead of the robot, and the first was beside it.
    assert!(!map.admits(&line(&[[0.9, 0.2], [3.0, 0.2]]), 0.25));
    assert!(!map.admits(&line(&[[1.5, 0.2], [3.0, 0.2]]), 0.25));
    assert!(!map.admits(&line(&[[2.5, 0.2], [3.5, 0.19]]), 0.25));
}
