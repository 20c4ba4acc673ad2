use super::*;

/// Validates, in a room of four metres by three, the pieces of each robot.
fn check(mission: &Mission, routes: &[&[&[[f64; 2]]]]) -> Result<(), String> {
    check_among(&[], mission, routes)
}

fn check_among(
    walls: &[[f64; 4]],
    mission: &Mission,
    routes: &[&[&[[f64; 2]]]],
) -> Result<(), String> {
    let pieces = |route: &&[&[[f64; 2]]]| route.iter().map(|it| line(it)).collect::<Vec<_>>();
    let routes: Vec<_> = routes.iter().map(pieces).collect();
    let routes: Vec<_> = routes.iter().map(Vec::as_slice).collect();
    validate(&room([4.0, 3.0], walls), mission, &routes).map_err(|fault| fault.to_string())
}

fn fault(text: &str) -> Result<(), String> {
    Err(text.into())
}

const START: [f64; 2] = [1.0, 1.0];
const GOAL: [f64; 2] = [3.0, 1.0];

#[test]
fn a_route_must_be_whole_and_clear_of_walls() {
    let alone = mission([robot("a", START, GOAL)]);
    assert_eq!(check(&alone, &[&[&[START, [2.0, 0.2495], GOAL]]]), Ok(()));
    assert_eq!(
        check(&alone, &[&[&[START, [2.0, 0.248], GOAL]]]),
        fault("a is 0.248 m from a wall in segment 0")
    );
    assert_eq!(
        check(&alone, &[&[&[START], &[GOAL]]]),
        fault("a jumps before segment 1")
    );
    assert_eq!(
        check(&alone, &[&[&[START, [f64::NAN, 1.0], GOAL]]]),
        fault("a jumps before segment 0")
    );
    assert_eq!(
        check(&alone, &[&[&[START]]]),
        fault("a misses its goal by 2.000 m")
    );
    assert_eq!(check(&alone, &[&[]]), fault("a: a piece is missing"));
    assert_eq!(
        check(&alone, &[]),
        fault("the plan has 0 routes for 1 robots")
    );
}

#[test]
fn pieces_of_one_segment_keep_their_separation() {
    let past = |y| {
        check(
            &mission([robot("a", START, GOAL), idle("b", [2.0, y])]),
            &[&[&[START, GOAL]], &[&[[2.0, y]]]],
        )
    };
    assert_eq!(past(1.5995), Ok(()));
    assert_eq!(past(1.598), fault("a and b are 0.598 m apart in segment 0"));
}

#[test]
fn pinned_robots_stand_and_keep_out_ground_is_avoided() {
    let stuck = mission([pinned("a", START)]);
    assert_eq!(
        check(&stuck, &[&[&[START, GOAL, START]]]),
        fault("a is pinned, but moves in segment 0")
    );
    let mut fenced = mission([robot("a", START, GOAL)]);
    let ground = line(&[[2.0, 1.5], [2.0, 2.5]]);
    fenced.keep_out.push(KeepOut {
        name: "b".into(),
        radius: 0.25,
        ground,
    });
    assert_eq!(
        check(&fenced, &[&[&[START, GOAL]]]),
        fault("a and b are 0.500 m apart in segment 0")
    );
}

#[test]
fn a_robot_at_a_wall_may_leave_but_neither_approach_nor_return() {
    let dock = [1.0, 0.1];
    let docked = mission([robot("a", dock, GOAL)]);
    assert_eq!(
        check(&docked, &[&[&[dock], &[dock, [2.0, 0.1], GOAL]]]),
        Ok(())
    );
    assert_eq!(
        check(&docked, &[&[&[dock, [2.0, 0.09], GOAL]]]),
        fault("a is 0.090 m from a wall in segment 0")
    );
    assert_eq!(
        check(&docked, &[&[&[dock, START, [2.0, 0.2], GOAL]]]),
        fault("a is 0.200 m from a wall in segment 0")
    );
}

#[test]
fn of_a_close_pair_one_moves_at_a_time_and_away() {
    let (beside, away) = ([1.0, 1.4], [1.0, 2.5]);
    let pair = mission([robot("a", START, GOAL), robot("b", beside, away)]);
    let later: &[&[[f64; 2]]] = &[&[beside], &[beside, away]];
    assert_eq!(check(&pair, &[&[&[START, GOAL], &[GOAL]], later]), Ok(()));
    assert_eq!(
        check(&pair, &[&[&[START, GOAL]], &[&[beside, away]]]),
        fault("a and b stand too close to each other, and both move in segment 0")
    );
    assert_eq!(
        check(&pair, &[&[&[START, [1.0, 1.1], GOAL], &[GOAL]], later]),
        fault("a and b are 0.300 m apart in segment 0")
    );
    assert_eq!(
        check(
            &pair,
            &[
                &[&[START, [3.0, 0.9], [1.0, 0.9], [3.0, 0.9], GOAL], &[GOAL]],
                later
            ]
        ),
        fault("a and b are 0.500 m apart in segment 0")
    );
}

#[test]
fn the_goal_tolerance_serves_only_a_goal_at_a_wall() {
    let ends_at = |goal, end| {
        let mission = Mission {
            goal_tolerance: 0.1,
            ..mission([robot("a", START, goal)])
        };
        check(&mission, &[&[&[START, end]]])
    };
    assert_eq!(ends_at([3.0, 0.2], [3.0, 0.25]), Ok(()));
    assert_eq!(
        ends_at([3.0, 0.2], [3.0, 0.35]),
        fault("a misses its goal by 0.150 m")
    );
    assert_eq!(
        ends_at(GOAL, [3.0, 1.05]),
        fault("a misses its goal by 0.050 m")
    );
}

#[test]
fn an_awkward_start_excuses_no_other_wall() {
    let drives = |walls: &[[f64; 4]], path: &[[f64; 2]]| {
        let alone = mission([robot("a", path[0], path[path.len() - 1])]);
        check_among(walls, &alone, &[&[path]]).is_ok()
    };
    let through = [[1.0, 0.1], [2.6, 0.15], GOAL];
    assert!(drives(&[], &through));
    assert!(
        !drives(&[[2.0, 0.3, 2.1, 3.0]], &through),
        "the far side of a gap"
    );
    let corner = [[3.0, 0.1], [3.85, 0.1], GOAL];
    assert!(!drives(&[], &corner), "the next wall of the room");
    let nearer = [[3.8, 0.1], [3.88, 0.1], GOAL];
    assert!(
        !drives(&[], &nearer),
        "the further of two walls that are both too near"
    );

    let (post, past) = ([1.0, 0.9, 1.1, 1.0], [[1.05, 1.1], [1.2, 1.2], [3.0, 1.2]]);
    assert!(drives(&[post], &past));
    assert!(drives(&[[1.0, 0.9, 1.45, 1.0]], &past));
    assert!(
        !drives(&[post, [1.35, 0.9, 1.45, 1.0]], &past),
        "another post on the same side"
    );
}

#[test]
fn a_start_beside_one_part_of_a_keep_out_excuses_no_other() {
    let mut fenced = mission([robot("a", START, GOAL)]);
    fenced.keep_out.push(KeepOut {
        name: "b".into(),
        radius: 0.25,
        ground: line(&[[1.0, 1.3], [1.0, 1.5], [2.0, 1.5], [2.0, 1.35]]),
    });
    assert!(check(&fenced, &[&[&[START, GOAL]]]).is_err());
    assert_eq!(
        check(&fenced, &[&[&[START, [1.0, 0.6], [2.5, 0.6], GOAL]]]),
        Ok(())
    );
}

#[test]
fn the_validator_and_the_planner_measure_walls_alike() {
    let rng = &mut Rng::with_seed(4);
    for _ in 0..20 {
        let map = cluttered_room(rng);
        for _ in 0..50 {
            let leg = Leg::new(point_in(&map, 0.31, rng), point_in(&map, 0.0, rng));
            let (piece, distance) = (
                Polyline::through(leg.from, [leg.to]),
                map.clearance(leg, 0.3),
            );
            assert!(distance < 0.005 || map.admits(&piece, distance));
            assert!(distance == 0.3 || !map.admits(&piece, distance + 0.003));
        }
    }
}
