//! Plans under a site's zones and masks, and the validator's word on them.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use super::*;
use crate::search::Solver;

const WEST: [f64; 2] = [1.0, 3.0];
const EAST: [f64; 2] = [7.0, 3.0];
/// The ways past the hall's pillar, each as `[left, bottom, right, top]`.
const SOUTH: [f64; 4] = [3.5, 0.0, 4.5, 2.5];
const NORTH: [f64; 4] = [3.5, 3.5, 4.5, 6.0];

fn zone(name: &str, kind: ZoneKind, [left, bottom, right, top]: [f64; 4]) -> Zone {
    let corners = [(left, bottom), (right, bottom), (right, top), (left, top)];
    Zone {
        name: name.into(),
        kind,
        polygon: Polygon::new(corners.map(|(x, y)| at(x, y)).into()).unwrap(),
        is_active: true,
    }
}

fn under(zones: impl IntoIterator<Item = Zone>, mission: Mission) -> Mission {
    let site = mission.site.with_zones(zones.into_iter().collect()).into();
    Mission { site, ..mission }
}

/// A mask of the hall's size, with this value in one rectangle.
fn mask(value: i8, [left, bottom, right, top]: [f64; 4]) -> OccupancyGrid {
    grid([8.0, 6.0], 0.1, Pose::default(), |Point { x, y }| {
        value * i8::from((left..right).contains(&x) && (bottom..top).contains(&y))
    })
}

fn with_keepout(grid: OccupancyGrid, mut mission: Mission) -> Mission {
    Arc::make_mut(&mut mission.site).keepout = Some(KeepoutMask::new(grid).into());
    mission
}

fn with_limits(grid: OccupancyGrid, mut mission: Mission) -> Mission {
    let scale = SpeedScale::default();
    Arc::make_mut(&mut mission.site).speed_mask = Some(SpeedMask { grid, scale }.into());
    mission
}

fn across() -> Mission {
    mission([robot("a", WEST, EAST)])
}

/// The height at which the route passes the pillar.
fn passes_at(route: &Route) -> f64 {
    let path = whole(route);
    let spots = path.legs().flat_map(|it| it.steps(0.01)).map(|it| it.to);
    let off = |spot: &Point| (spot.x - 4.0).abs();
    spots.min_by(|a, b| off(a).total_cmp(&off(b))).unwrap().y
}

fn by_each_solver(map: &Map, mission: &Mission) -> [Result<MetricPlan, PlanError>; 3] {
    Solver::ALL.map(|solver| {
        let options = Options {
            solver,
            ..first_within(2_000_000)
        };
        plan(map, mission, &options, &Control::new())
    })
}

/// Plain CBS forbids one place for one step, so it may run out of work where several robots meet.
fn by_each_solver_in_a_crowd(map: &Map, mission: &Mission) -> Vec<MetricPlan> {
    let results = Solver::ALL.into_iter().zip(by_each_solver(map, mission));
    let plans = results.filter_map(|result| match result {
        (Solver::Cbs, Err(PlanError::NotFound(_))) => None,
        (_, result) => Some(result.unwrap()),
    });
    plans.collect()
}

fn refusal(mission: &Mission) -> String {
    try_plan(&hall(), mission).unwrap_err().to_string()
}

#[test]
fn every_solver_goes_round_closed_ground_and_against_no_one_way_zone() {
    for (side, is_south) in [(SOUTH, false), (NORTH, true)] {
        let missions = [
            under([zone("spill", ZoneKind::Closed, side)], across()),
            under([zone("lane", ZoneKind::OneWay(PI), side)], across()),
            with_keepout(mask(100, side), across()),
        ];
        for plan in missions.iter().flat_map(|it| by_each_solver(&hall(), it)) {
            assert_eq!(passes_at(&plan.unwrap().routes[0]) < 3.0, is_south);
        }
    }
}

#[test]
fn a_zone_that_is_off_changes_nothing_and_a_switch_prepares_no_lattice() {
    let (map, plain) = (hall(), across());
    let free = planned(&map, &plain);
    let mut wall = zone("wall", ZoneKind::Closed, [2.0, 0.0, 3.0, 5.0]);
    let closed = under([wall.clone()], across());
    assert!(whole(&planned(&map, &closed).routes[0]).length() > 7.5);
    wall.is_active = false;
    assert_eq!(planned(&map, &under([wall], across())).routes, free.routes);
    let lattice = |mission| map.lattice(&map.free_space(mission, 0.25), 4, &|_| Ok::<_, ()>(()));
    assert!(Arc::ptr_eq(
        &lattice(&plain).unwrap(),
        &lattice(&closed).unwrap()
    ));
}

#[test]
fn a_robot_on_closed_ground_drives_out_by_a_short_way() {
    let spill = [0.0, 2.6, 3.0, 6.0];
    for mission in [
        under([zone("spill", ZoneKind::Closed, spill)], across()),
        with_keepout(mask(100, spill), across()),
    ] {
        let route = &planned(&hall(), &mission).routes[0];
        let is_inside = |it: &Leg| it.to.x < 3.0 && it.to.y > 2.6;
        let path = whole(route);
        let inside = path.legs().flat_map(|it| it.steps(0.01)).filter(is_inside);
        assert!(inside.map(|it| it.length()).sum::<f64>() < 0.6);
        assert!(route.notes[0].ends_with("and drives out."), "{route:?}");
    }
}

#[test]
fn a_robot_at_the_edge_of_closed_ground_backs_out_and_goes_round() {
    let rack = [3.0, 1.0, 3.9, 5.0];
    for (overlap, has_cable) in (1..9).flat_map(|it| [(it, false), (it, true)]) {
        let trip = robot("a", [2.75 + 0.05 * f64::from(overlap), 3.0], EAST);
        let trip = if has_cable {
            tethered([0.5, 3.0], trip)
        } else {
            trip
        };
        let mission = with_keepout(mask(100, rack), mission([trip]));
        let path = whole(&planned(&room([8.0, 6.0], &[]), &mission).routes[0]);
        let far_side = Leg::new(at(3.9, 1.0), at(3.9, 5.0));
        assert!(
            path.legs().all(|it| it.distance(far_side) > 0.2),
            "{path:?}"
        );
    }
}

#[test]
fn a_rule_is_not_blamed_for_what_a_robot_that_stays_put_does() {
    let map = room([8.0, 6.0], &[[3.5, 0.8, 4.5, 3.5]]);
    let among = |yaw| {
        let robots = [robot("a", WEST, EAST), pinned("b", [4.0, 0.4])];
        under(
            [zone("lane", ZoneKind::OneWay(yaw), NORTH)],
            mission(robots),
        )
    };
    assert_eq!(planned(&map, &among(0.0)).routes[0].notes, [""; 0]);
    let refusal = try_plan(&map, &among(PI)).unwrap_err().to_string();
    assert!(
        refusal.ends_with("robots that stay put, and the way round them by the one-way zone lane")
    );
}

#[test]
fn a_goal_that_a_rule_cuts_off_is_refused_in_the_rules_name() {
    let band = [3.5, 0.0, 4.5, 6.0];
    let closed = |area| under([zone("spill", ZoneKind::Closed, area)], across());
    let refusals = [
        (
            closed([6.0, 2.0, 8.0, 4.0]),
            "touches the closed zone spill",
        ),
        (closed(band), "the closed zone spill"),
        (with_keepout(mask(100, band), across()), "the keep-out mask"),
        (
            under([zone("lane", ZoneKind::OneWay(PI), band)], across()),
            "the one-way zone lane",
        ),
    ];
    for (mission, words) in refusals {
        assert!(refusal(&mission).contains(words), "{}", refusal(&mission));
    }
}

#[test]
fn a_goal_that_cannot_be_left_gets_a_warning() {
    let lane = |area| under([zone("lane", ZoneKind::OneWay(0.0), area)], across());
    let notes = |area| planned(&hall(), &lane(area)).routes[0].notes.clone();
    assert_eq!(notes([3.5, 0.0, 4.5, 6.0]), [NO_WAY_BACK]);
    assert_eq!(notes(SOUTH), [""; 0]);
}

#[test]
fn a_narrow_one_way_aisle_can_be_driven_at_any_angle_and_only_one_way() {
    for degrees in (0..90).step_by(7) {
        let (centre, yaw) = (at(4.0, 4.0), f64::from(degrees).to_radians());
        let [along, side] = [yaw, yaw + FRAC_PI_2].map(Point::towards);
        let map = map_of([8.0, 8.0], 0.05, Pose::default(), |it| {
            (it - centre).dot(along).abs() < 1.5 && (it - centre).dot(side).abs() > 0.45
        });
        let corners = [(-1.5, -0.5), (1.5, -0.5), (1.5, 0.5), (-1.5, 0.5)];
        let corners = corners.map(|(ahead, left)| centre + along * ahead + side * left);
        let aisle = Zone {
            polygon: Polygon::new(corners.into()).unwrap(),
            ..zone("aisle", ZoneKind::OneWay(yaw), SOUTH)
        };
        let drive = |sign: f64| {
            let trip = robot(
                "a",
                centre - along * (3.0 * sign),
                centre + along * (3.0 * sign),
            );
            try_plan(&map, &under([aisle.clone()], mission([trip])))
        };
        assert!(drive(1.0).is_ok(), "{degrees}: {:?}", drive(1.0));
        assert!(matches!(drive(-1.0), Err(PlanError::Unreachable { .. })));
    }
}

#[test]
fn no_piece_ends_in_a_no_stopping_zone_but_at_its_goal() {
    let map = room([8.0, 6.0], &[[3.5, 0.0, 4.5, 2.5], [3.5, 3.5, 4.5, 6.0]]);
    let door = zone("door", ZoneKind::NoStopping, [2.0, 1.5, 6.0, 4.5]);
    let robots = [
        robot("a", WEST, EAST),
        robot("b", [7.0, 1.0], [1.0, 5.0]),
        robot("c", [1.0, 1.0], [5.5, 2.0]),
    ];
    let first = |count| under([door.clone()], mission(robots[..count].to_vec()));
    let plans = by_each_solver(&map, &first(2)).map(Result::unwrap);
    for plan in plans
        .into_iter()
        .chain(by_each_solver_in_a_crowd(&map, &first(3)))
    {
        for route in plan.routes {
            let mut ends = route.pieces.iter().map(Polyline::end);
            let goal = route.goal.unwrap().position;
            assert!(ends.all(|it| it == goal || !door.touches(it.into(), 0.25)));
        }
    }
}

#[test]
fn one_robot_in_each_segment_touches_an_exclusive_zone() {
    let map = room([8.0, 6.0], &[]);
    let lane = |[x, y]: [f64; 2]| robot(&y.to_string(), [x, y], [7.0, y]);
    let staggered = mission([[0.3, 1.0], [1.8, 3.0], [3.0, 5.0]].map(lane));
    let abreast = mission([[1.0, 1.0], [1.0, 3.0], [1.0, 5.0]].map(lane));
    assert_eq!(planned(&map, &staggered).segments(), 1);
    let lock = zone("lock", ZoneKind::Exclusive, [3.5, 0.0, 4.5, 6.0]);
    let [staggered, abreast] = [staggered, abreast].map(|it| under([lock.clone()], it));
    let plans = by_each_solver(&map, &staggered).map(Result::unwrap);
    for plan in plans
        .into_iter()
        .chain(by_each_solver_in_a_crowd(&map, &abreast))
    {
        let is_in = |it: &&Polyline| it.legs().any(|it| lock.touches(it, 0.25));
        for segment in 0..plan.segments() {
            let pieces = plan.routes.iter().map(|it| &it.pieces[segment]);
            assert!(pieces.filter(is_in).count() <= 1);
        }
        assert!(plan.lower_bound <= 3 && plan.segments() >= 3);
    }
    let both = [robot("a", WEST, [4.0, 1.0]), robot("b", EAST, [4.0, 5.0])];
    assert_eq!(
        refusal(&under([lock], mission(both)))
            .split_once(' ')
            .unwrap()
            .1
            .get(..41),
        Some("its goal is in the exclusive zone lock, w")
    );
}

#[test]
fn ground_to_avoid_and_slow_ground_are_gone_round_if_that_costs_little() {
    for (side, is_south) in [(SOUTH, false), (NORTH, true)] {
        for mission in [with_keepout, with_limits].map(|it| it(mask(80, side), across())) {
            let plan = planned(&hall(), &mission);
            assert_eq!(passes_at(&plan.routes[0]) < 3.0, is_south);
        }
    }
    let everywhere = mask(75, [0.0, 0.0, 8.0, 6.0]);
    let seconds = |mission| planned(&hall(), &mission).makespan();
    let usual = seconds(across());
    assert_near(
        seconds(with_keepout(everywhere.clone(), across())),
        usual,
        0.1,
    );
    assert_near(seconds(with_limits(everywhere, across())), 4.0 * usual, 0.4);
}

#[test]
fn a_tethered_robot_keeps_to_the_rules_and_its_cable_does_not() {
    let map = room([8.0, 6.0], &[]);
    let spill = zone("spill", ZoneKind::Closed, [3.5, 2.0, 4.5, 4.0]);
    let trip = tethered([0.5, 3.0], robot("a", WEST, EAST));
    let route = &planned(&map, &under([spill], mission([trip]))).routes[0];
    assert!((passes_at(route) - 3.0).abs() > 1.24);
    assert_eq!(route.cable.as_ref().unwrap().at_end().via, []);
}

#[test]
fn a_cable_that_a_one_way_zone_keeps_from_being_wound_in_is_refused_in_the_zones_name() {
    let lane = zone("lane", ZoneKind::OneWay(0.0), NORTH);
    let trip = tethered([0.5, 3.0], robot("a", EAST, [0.9, 3.0]));
    let trip = restated(trip, |it| it.via = vec![at(4.0, 4.0)]);
    assert!(passes_at(&planned(&hall(), &mission([trip.clone()])).routes[0]) > 3.5);
    let error = try_plan(&hall(), &under([lane], mission([trip]))).unwrap_err();
    assert!(
        matches!(&error, PlanError::Unreachable { by: Obstruction::Rule, cause, .. } if cause.contains("the one-way zone lane")),
        "{error}"
    );
}

#[test]
fn robots_that_start_too_close_do_not_part_into_a_no_stopping_zone() {
    let map = room([8.0, 6.0], &[]);
    let door = zone("door", ZoneKind::NoStopping, [2.56, 0.0, 3.5, 6.0]);
    let robots = [
        robot("a", [0.3, 3.0], [7.0, 1.0]),
        robot("b", [0.8, 3.0], [7.0, 2.0]),
        robot("c", [1.3, 3.0], [7.0, 3.0]),
        robot("d", [1.8, 3.0], [7.0, 4.0]),
        robot("e", [2.3, 3.0], [7.0, 5.0]),
    ];
    for route in planned(&map, &under([door.clone()], mission(robots))).routes {
        let mut ends = route.pieces.iter().map(Polyline::end);
        assert!(ends.all(|it| !door.touches(it.into(), 0.25)));
    }
}

#[test]
fn a_first_segment_is_cut_short_only_beyond_an_exclusive_zone_that_the_second_needs() {
    let map = room([8.0, 6.0], &[]);
    let lock = zone("lock", ZoneKind::Exclusive, [2.0, 0.0, 3.0, 6.0]);
    let ends = [[[1.0, 1.0], [7.0, 1.0]], [[1.0, 5.0], [7.0, 5.0]]];
    let robots = [0, 1].map(|it| robot(&it.to_string(), ends[it][0], ends[it][1]));
    let mission = under([lock], mission(robots));
    let mut plan = planned(&map, &mission);
    plan.routes[0].pieces = vec![line(&ends[0]), line(&ends[0][1..])];
    plan.routes[1].pieces = vec![line(&ends[1][..1]), line(&ends[1])];
    let pause = with_short_first_segment(&map, &mission, plan).routes[0].pieces[0].end();
    assert!((3.25..3.6).contains(&pause.x), "{pause}");
}

#[test]
fn the_validator_names_each_broken_rule() {
    let area = [1.5, 0.0, 2.5, 2.0];
    let (start, inside, goal) = ([0.5, 1.0], [2.0, 1.0], [3.5, 1.0]);
    let pieces = [line(&[start, inside]), line(&[inside, goal])];
    let standing = [line(&[[2.0, 1.7]]), line(&[[2.0, 1.7]])];
    let plain = mission([robot("a", start, goal), idle("b", [2.0, 1.7])]);
    let check = |mission: Mission| {
        let fault = validate(&room([8.0, 6.0], &[]), &mission, &[&pieces, &standing]).err();
        fault.map_or(String::new(), |it| it.to_string())
    };
    let of = |kind| check(under([zone("z", kind, area)], plain.clone()));
    for kind in [
        ZoneKind::Parking,
        ZoneKind::OneWay(0.0),
        ZoneKind::OneWay(FRAC_PI_2),
    ] {
        assert_eq!(of(kind), "");
    }
    let faults = [
        (of(ZoneKind::Closed), "the closed zone z"),
        (of(ZoneKind::OneWay(1.6)), "the one-way zone z"),
        (of(ZoneKind::NoStopping), "the no-stopping zone z"),
        (of(ZoneKind::Exclusive), "the exclusive zone z"),
        (
            check(with_keepout(mask(100, area), plain.clone())),
            "the keep-out mask",
        ),
    ];
    for (fault, rule) in faults {
        assert!(fault.starts_with("a ") && fault.contains(rule), "{fault}");
    }
}

/// `plan` validates what it finds, so any breach is an internal error.
#[test]
fn among_random_zones_no_plan_breaks_a_rule() {
    let mut solved = 0;
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let map = cluttered_room(rng);
        let zones = Vec::from_iter((0..rng.usize(1..5)).map(|index| {
            let kinds = [
                ZoneKind::Closed,
                ZoneKind::OneWay(6.0 * rng.f64() - 3.0),
                ZoneKind::NoStopping,
                ZoneKind::Exclusive,
            ];
            let centre = point_in(&map, 0.0, rng);
            let corner = |it| centre + Point::towards(1.2 * f64::from(it)) * (0.2 + rng.f64());
            Zone {
                polygon: Polygon::new((0..5).map(corner).collect()).unwrap(),
                ..zone(&index.to_string(), kinds[rng.usize(..4)], SOUTH)
            }
        }));
        let has_cables = seed % 4 == 0;
        let robots = (0..rng.usize(1..4)).map(|index| {
            let [start, goal] = [(); 2].map(|()| point_in(&map, 0.3, rng));
            let trip = sized(0.15, robot(&index.to_string(), start, goal));
            if has_cables {
                tethered(start, trip)
            } else {
                trip
            }
        });
        for result in by_each_solver(&map, &under(zones, mission(robots))) {
            assert!(
                !matches!(result, Err(PlanError::Internal(_))),
                "{seed}: {result:?}"
            );
            solved += usize::from(result.is_ok());
        }
    }
    assert!(solved >= 120, "only {solved} plans were found");
}

#[test]
fn the_quick_test_of_a_mask_misses_no_closed_cell() {
    let (rng, mut far) = (&mut Rng::with_seed(0), 0);
    let origin = Pose::new(1.0, -1.0, Some(0.4));
    let is_closed = |Point { x, y }: Point| (3.1 * x).sin() * (2.3 * y).sin() > 0.97;
    let mask = KeepoutMask::new(grid([5.3, 4.1], 0.1, origin, |it| {
        100 * i8::from(is_closed(it))
    }));
    for _ in 0..20_000 {
        let from = at(9.0 * rng.f64() - 2.0, 9.0 * rng.f64() - 2.0);
        let leg = Leg::new(from, from + Point::towards(7.0 * rng.f64()) * rng.f64());
        let reach = rng.f64();
        assert_near(
            mask.distance(leg, reach),
            mask.closed().distance_to_cells(leg, reach),
            1e-9,
        );
        far += usize::from(mask.is_far(leg, reach));
    }
    assert!((2000..18_000).contains(&far), "{far}");
}
