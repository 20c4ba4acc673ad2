use super::graph_access::with_graph;
use super::*;
use crate::world::geometry::Polygon;
use crate::world::site::{Site, Zone, ZoneKind};
use crate::world::{Blocking, Leg, Map, MapInfo, Mission, OccupancyGrid, Point, Polyline, Pose};

const SEPARATION: f64 = 0.6;

/// 10 m by 6 m. With a wall across its middle, the one door is at (5, 3).
fn hall(has_wall: bool) -> Map {
    let is_wall = |cell: usize| {
        has_wall && (49..51).contains(&(cell % 100)) && !(26..34).contains(&(cell / 100))
    };
    let info = MapInfo::new(100, 60, 0.1, Pose::default()).unwrap();
    let cells = (0..6000)
        .map(|cell| 100 * i8::from(is_wall(cell)))
        .collect();
    Map::new(
        &OccupancyGrid::new(info, cells).unwrap(),
        Blocking::default(),
    )
}

fn trip(from: [f64; 2], to: [f64; 2], passages: Vec<Passage>) -> Trip {
    Trip {
        mission: Mission::default(),
        radius: 0.25,
        ends: Leg::new(from.into(), to.into()),
        ready: Timing::standing(0.0),
        motion: Motion {
            speed: 1.0,
            extends: false,
        },
        passages,
        fleet_size: 2,
    }
}

fn passing(from: [f64; 2], to: [f64; 2], enter: f64, leave: f64) -> Vec<Passage> {
    let leg = Leg::new(from.into(), to.into());
    let passage = |ground| Passage {
        exclusive_reach: None,
        ground,
        step_count: 1,
        separation: SEPARATION,
        owner: Some(7),
        wanted_from: enter,
    };
    TimedLeg { leg, enter, leave }
        .steps()
        .map(passage)
        .collect()
}

fn parked(at: [f64; 2], since: f64) -> Vec<Passage> {
    passing(at, at, since, f64::INFINITY)
}

fn path(steps: &[TimedLeg]) -> Polyline {
    Polyline::through(steps[0].leg.from, steps.iter().map(|it| it.leg.to))
        .without_straight_corners()
}

/// When the route is at the door.
fn at_door(steps: &[TimedLeg]) -> f64 {
    steps.iter().find(|it| it.leg.to.x >= 5.0).unwrap().leave
}

#[test]
fn a_robot_alone_goes_straight() {
    let steps = route(&hall(false), &trip([1.0, 1.0], [9.0, 4.3], Vec::new())).unwrap();
    assert_eq!(
        path(&steps).points(),
        [Point::new(1.0, 1.0), Point::new(9.0, 4.3)]
    );
    assert!(
        steps
            .iter()
            .all(|it| it.leg.length() <= LONGEST_STEP + 1e-9 && it.enter < it.leave)
    );
}

#[test]
fn a_parked_robot_is_passed_at_the_separation() {
    let steps = route(
        &hall(false),
        &trip([1.0, 3.0], [9.0, 3.0], parked([5.0, 3.0], 0.0)),
    )
    .unwrap();
    assert!(path(&steps).distance_to(Point::new(5.0, 3.0)) >= SEPARATION - 1e-6);
    assert!(path(&steps).length() < 8.2);
}

#[test]
fn a_door_is_taken_before_or_after_another_robot_by_who_is_there_sooner() {
    for (others_time, is_ahead) in [(3.0, false), (20.0, true)] {
        let other = passing([6.0, 3.0], [4.0, 3.0], others_time, others_time + 5.0);
        let steps = route(&hall(true), &trip([1.0, 1.0], [9.0, 1.0], other)).unwrap();
        assert_eq!(at_door(&steps) < others_time, is_ahead);
        assert_eq!(at_door(&steps) > others_time + 5.0, !is_ahead);
    }
}

#[test]
fn one_who_stays_in_the_door_is_named_unless_it_comes_later() {
    let through = |since| {
        route(
            &hall(true),
            &trip([1.0, 1.0], [9.0, 1.0], parked([5.0, 3.0], since)),
        )
    };
    assert_eq!(through(2.0), Err(NoRoute::Blocked(vec![7])));
    assert!(at_door(&through(30.0).unwrap()) < 30.0);
}

#[test]
fn a_robot_that_could_make_way_is_named_although_an_obstacles_dock_looks_like_a_way_round() {
    let corners = [[4.0, 0.0], [6.0, 0.0], [6.0, 4.7], [4.0, 4.7]];
    let dock = Zone {
        name: "dock".into(),
        kind: ZoneKind::Exclusive,
        polygon: Polygon::new(corners.map(Point::from).to_vec()).unwrap(),
        is_active: true,
    };
    let obstacle = Passage {
        owner: None,
        exclusive_reach: Some(0.3),
        ..parked([5.0, 1.0], 0.0)[0]
    };
    let mut trip = trip([1.0, 3.0], [9.0, 3.0], vec![obstacle]);
    trip.mission.site = Site::default().with_zones(vec![dock]).into();
    assert!(route(&hall(false), &trip).is_ok());
    trip.passages.extend(parked([5.0, 5.5], 0.0));
    assert_eq!(route(&hall(false), &trip), Err(NoRoute::Blocked(vec![7])));
}

#[test]
fn a_goal_in_a_wall_or_off_the_map_is_left_to_the_segment_search() {
    for goal in [[5.0, 1.0], [4.8, 1.0], [50.0, 1.0]] {
        assert_eq!(
            route(&hall(true), &trip([1.0, 1.0], goal, Vec::new())),
            Err(NoRoute::Walls)
        );
    }
}

#[test]
fn a_passage_margin_closes_a_door_but_not_a_goal_at_a_wall() {
    let careful = |to| {
        let mut trip = trip([1.0, 0.26], to, Vec::new());
        trip.mission.passage_margin = 0.2;
        route(&hall(true), &trip)
    };
    let way = path(&careful([4.0, 0.26]).unwrap());
    assert_eq!(way.end(), Point::new(4.0, 0.26));
    assert!(way.point_at(way.length() / 2.0).y >= 0.449);
    assert_eq!(careful([9.0, 3.0]), Err(NoRoute::Walls));
}

#[test]
fn a_robot_keeps_out_of_a_lane_that_will_come_against_it_but_not_of_one_that_goes_its_way() {
    let furthest_aside = |[from, to]: [[f64; 2]; 2]| {
        let later = |robot| {
            passing(
                from,
                to,
                100.0 * f64::from(robot),
                100.0 * f64::from(robot) + 6.0,
            )
        };
        let trip = trip([0.5, 3.0], [9.5, 3.0], (1..=10).flat_map(later).collect());
        let steps = route(&hall(false), &trip).unwrap();
        steps
            .iter()
            .map(|it| (it.leg.to.y - 3.0).abs())
            .fold(0.0, f64::max)
    };
    assert!(furthest_aside([[2.0, 3.0], [8.0, 3.0]]) < 0.1);
    assert!(furthest_aside([[8.0, 3.0], [2.0, 3.0]]) > 0.3);
}

#[test]
fn a_robot_keeps_off_a_goal_whose_robot_could_be_there_already() {
    let gap = |wanted_from| {
        let goal = Passage {
            wanted_from,
            ..parked([8.0, 3.0], 60.0)[0]
        };
        let steps = route(&hall(false), &trip([0.5, 3.0], [9.5, 3.0], vec![goal])).unwrap();
        path(&steps).distance_to(Point::new(8.0, 3.0))
    };
    assert!(gap(60.0) < 0.1 && gap(-30.0) > 0.3, "{}", gap(-30.0));
}

#[test]
fn a_deadline_is_the_last_moment_to_set_off_for_a_door_that_closes() {
    with_graph(&hall(true), &Mission::default(), 0.25, 1, |graph, _| {
        let near = |x, y| graph.places_near(Point::new(x, y), 0.25).next().unwrap();
        let (staying, goals) = (parked([5.0, 3.0], 4.0), [near(9.0, 3.0)]);
        let deadlines = deadlines::deadlines(graph, &Vec::from_iter(&staying), &goals, 1.0);
        let of = |x, y| deadlines[near(x, y) as usize];
        assert!((0.3..1.7).contains(&of(2.0, 3.0)), "{}", of(2.0, 3.0));
        assert_eq!(
            [of(0.5, 0.5), of(7.0, 1.0)],
            [f32::NEG_INFINITY, f32::INFINITY]
        );
    });
}

#[test]
fn a_short_wait_costs_a_whole_stop_only_to_a_robot_that_does_not_extend() {
    let sets_off = |extends| {
        let motion = Motion {
            speed: 1.0,
            extends,
        };
        motion.enter(Timing::under_way(5.0, 4.0), 4.25).time
    };
    assert_eq!([sets_off(true), sets_off(false)], [5.25, 6.0]);
}

#[test]
fn joined_steps_block_each_spot_just_when_they_would_one_by_one() {
    let rng = &mut fastrand::Rng::with_seed(0);
    let mut somewhere = || [2.0 * rng.f64(), rng.f64()];
    let mut blocked = 0;
    for _ in 0..1000 {
        let steps = passing(somewhere(), [2.0, 0.5], 3.0, 8.0);
        let (mut joined, spot) = (steps[0], somewhere().into());
        assert!(steps[1..].iter().all(|it| joined.try_append(it.ground)));
        let spans = steps
            .iter()
            .filter_map(|it| it.span_against_moves(spot, 0.3));
        let rounded = |(enter, leave): (f64, f64)| [enter, leave].map(|it| (it * 1e6).round());
        let expected = spans.reduce(|first, last| (first.0, last.1)).map(rounded);
        assert_eq!(joined.span_against_moves(spot, 0.3).map(rounded), expected);
        blocked += usize::from(expected.is_some());
    }
    assert!((500..950).contains(&blocked), "{blocked}");
}

#[test]
fn a_wait_a_turn_or_another_pace_ends_a_passage() {
    let joins = |to, enter, leave| {
        let next = passing([0.25, 0.0], to, enter, leave)[0].ground;
        passing([0.0, 0.0], [0.25, 0.0], 1.0, 2.0)[0].try_append(next)
    };
    assert!(joins([0.5, 0.0], 2.0, 3.0));
    assert!(!joins([0.5, 0.0], 2.5, 3.5));
    assert!(!joins([0.25, 0.25], 2.0, 3.0));
    assert!(!joins([0.5, 0.0], 2.0, 2.5));
    assert!(!joins([0.5, 0.0], 2.0, f64::INFINITY));
}
