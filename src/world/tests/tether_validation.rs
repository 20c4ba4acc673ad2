//! A planted fault for each rule for tethers.

use super::*;

/// Validates the pieces of each robot in the hall, with its goal where they end.
fn check(mut mission: Mission, routes: &[&[&[[f64; 2]]]]) -> String {
    let routes: Vec<Vec<_>> = routes
        .iter()
        .map(|route| route.iter().map(|it| line(it)).collect())
        .collect();
    for (robot, route) in mission.robots.iter_mut().zip(&routes) {
        robot.goal = route.last().map(|piece| piece.end().into());
    }
    let routes: Vec<_> = routes.iter().map(Vec::as_slice).collect();
    validate(&hall(), &mission, &routes).map_or_else(|fault| fault.to_string(), |()| "valid".into())
}

const A: [f64; 2] = [7.0, 1.0];
const B: [f64; 2] = [2.0, 0.5];

/// Its cable runs along y = 1.
fn a() -> Task {
    tethered([0.5, 1.0], idle("a", A))
}

/// It stands south of `a`'s cable.
fn b() -> Task {
    tethered([2.0, 0.1], idle("b", B))
}

#[test]
fn a_cable_is_long_enough_all_the_way() {
    let with = |length| mission([restated(b(), |it| it.length = length)]);
    let out_and_back: &[&[&[[f64; 2]]]] = &[&[&[B, [2.0, 4.1], B]]];
    assert_eq!(check(with(4.05), out_and_back), "valid");
    assert_eq!(
        check(with(4.04), out_and_back),
        "b needs 4.050 m of its 4.04 m tether in segment 0"
    );
}

#[test]
fn a_sweep_keeps_clear_of_robots_anchors_and_keep_outs() {
    let swing: &[[f64; 2]] = &[A, [7.0, 2.0]];
    let beside = |y| {
        check(
            layered([a(), idle("c", [3.0, y])]),
            &[&[swing], &[&[[3.0, y]]]],
        )
    };
    assert_eq!(beside(1.74), "valid");
    assert_eq!(beside(1.73), "a's cable sweeps into c in segment 0");

    let far = tethered([3.0, 1.2], idle("c", [2.0, 4.0]));
    assert_eq!(
        check(layered([a(), far]), &[&[swing], &[&[[2.0, 4.0]]]]),
        "a's cable sweeps c's anchor in segment 0"
    );

    let mut fenced = layered([a()]);
    fenced.keep_out.push(KeepOut {
        name: "c".into(),
        radius: 0.25,
        ground: line(&[[2.0, 4.0], [3.0, 1.6]]),
    });
    assert_eq!(
        check(fenced, &[&[swing]]),
        "a's cable sweeps into c in segment 0"
    );
}

#[test]
fn a_robot_in_the_middle_of_a_wide_sweep_is_found() {
    let robots = [
        tethered([0.5, 0.5], idle("a", [3.0, 0.5])),
        idle("c", [1.7, 1.7]),
    ];
    let round: &[[f64; 2]] = &[[3.0, 0.5], [3.0, 5.0], [0.5, 5.0]];
    assert_eq!(
        check(layered(robots), &[&[round], &[&[[1.7, 1.7]]]]),
        "a's cable sweeps into c in segment 0"
    );
}

#[test]
fn a_robot_keeps_off_its_own_cable() {
    let round = |x| {
        check(
            mission([b()]),
            &[&[&[B, [2.0, 4.5], [5.5, 4.5], [5.5, 2.0], [x, 2.0]]]],
        )
    };
    assert_eq!(round(3.3), "valid");
    assert_eq!(round(3.0), "b meets its own cable in segment 0");
}

#[test]
fn a_cable_may_not_come_back_to_a_corner_at_which_it_bends() {
    let map = room([8.0, 6.0], &[[3.0, 2.0, 3.1, 2.1], [2.5, 4.0, 2.6, 4.1]]);
    let round = |end: [f64; 2]| {
        let piece = line(&[
            [4.0, 1.0],
            [2.5, 1.6],
            [3.2, 4.6],
            [1.8, 4.6],
            [1.8, 0.5],
            end,
        ]);
        let alone = mission([tethered([4.5, 1.0], idle("a", [4.0, 1.0]))]);
        let sweep = Cables::of_mission(&map, &alone)
            .unwrap()
            .sweep(&map, "a", &piece);
        [
            validate_cables(&map, &alone, &[&piece]).is_err(),
            sweep.unwrap().loops,
        ]
    };
    assert_eq!(round([2.8, 0.5]), [false; 2]);
    assert_eq!(round([3.8, 0.5]), [true; 2]);
}

#[test]
fn under_apart_a_robot_keeps_off_every_span() {
    let nears = |y| check(mission([a(), b()]), &[&[&[A]], &[&[B, [2.0, y]]]]);
    assert_eq!(nears(0.65), "valid");
    assert_eq!(nears(0.66), "b comes too close to a's cable in segment 0");
}

#[test]
fn under_layered_a_robot_drives_over_a_span_but_does_not_stop_there() {
    let drives = |piece: &[[f64; 2]]| check(layered([a(), b()]), &[&[&[A]], &[piece]]);
    assert_eq!(drives(&[B, [2.0, 1.35]]), "valid");
    assert_eq!(
        drives(&[B, [2.0, 1.34]]),
        "b stops on a's cable in segment 0"
    );
    assert_eq!(
        drives(&[B, [0.8, 0.5], [0.8, 1.2], [2.0, 2.0]]),
        "b comes too close to a's anchor in segment 0"
    );
}

#[test]
fn a_robot_on_a_span_freezes_it_and_may_leave() {
    let on = [3.0, 1.1];
    let robots = || layered([a(), idle("c", on)]);
    assert_eq!(
        check(
            robots(),
            &[
                &[&[A], &[A, [6.0, 1.0]]],
                &[&[on, [3.0, 2.0]], &[[3.0, 2.0]]]
            ]
        ),
        "valid"
    );
    assert_eq!(
        check(robots(), &[&[&[A, [6.0, 1.0]]], &[&[on]]]),
        "a's cable sweeps into c in segment 0"
    );
    assert_eq!(
        check(robots(), &[&[&[A]], &[&[on, [3.0, 1.05]]]]),
        "c stops on a's cable in segment 0"
    );
}

#[test]
fn a_cable_cannot_be_pulled_out_from_under_another() {
    let (north, west) = ([2.0, 2.0], [1.2, 1.0]);
    let robots = || layered([a(), b()]);
    let tangle = check(robots(), &[&[&[A], &[A, west]], &[&[B, north], &[north]]]);
    assert!(
        tangle.contains("tangles with") && tangle.ends_with("in segment 1"),
        "{tangle}"
    );
    let after_b_is_back: &[&[&[[f64; 2]]]] = &[
        &[&[A], &[A, west]],
        &[&[B, north, [2.0, 0.3]], &[[2.0, 0.3]]],
    ];
    assert_eq!(check(robots(), after_b_is_back), "valid");
}

#[test]
fn driving_back_round_a_pillar_makes_a_second_crossing() {
    let (south, short) = ([6.0, 0.5], [5.3, 1.0]);
    let after = |piece: &[[f64; 2]]| {
        let mission = layered([a(), b()]);
        let end = piece[piece.len() - 1];
        check(
            mission,
            &[&[&[A], &[A, [7.0, 1.2], short]], &[piece, &[end]]],
        )
    };
    let tangle = after(&[B, [2.0, 4.5], [6.0, 4.5], south, [6.2, 0.3]]);
    assert!(tangle.contains("tangles with"), "{tangle}");
    assert_eq!(
        after(&[B, [2.0, 2.0], [6.0, 2.0], south, [6.2, 0.3]]),
        "valid"
    );
}

#[test]
fn three_cables_may_not_lie_over_each_other_in_a_ring() {
    let over = |robot, name: &str| restated(robot, |it| it.over = vec![name.into()]);
    let (b_end, c_start, c_end) = ([2.0, 3.0], [0.9, 2.6], [3.2, 0.4]);
    let b = || over(tethered([2.0, 0.1], idle("b", b_end)), "a");
    let c = |start| tethered([0.5, 3.0], idle("c", start));
    let on_top = check(
        layered([a(), b(), c(c_start)]),
        &[&[&[A]], &[&[b_end]], &[&[c_start, c_end]]],
    );
    assert_eq!(on_top, "valid");
    let ring = check(
        layered([over(a(), "c"), b(), over(c(c_end), "b")]),
        &[&[&[A]], &[&[b_end]], &[&[c_end]]],
    );
    assert!(
        ring.contains("tangles with") && ring.ends_with("at the start"),
        "{ring}"
    );
}

#[test]
fn one_segment_is_checked_from_where_the_robots_are() {
    let segment = |b_piece: &[[f64; 2]]| {
        let pieces = [line(&[[7.02, 1.0]]), line(b_piece)];
        validate_cables(&hall(), &layered([a(), b()]), &[&pieces[0], &pieces[1]]).is_ok()
    };
    assert!(segment(&[[2.03, 0.5], [2.0, 2.0]]));
    assert!(!segment(&[[2.03, 0.5], [2.0, 1.2]]));
}
