use super::*;

fn cables_of(map: &Map, mission: &Mission) -> Cables {
    Cables::of_mission(map, mission).unwrap()
}

fn drive(cables: &mut Cables, map: &Map, name: &str, path: &[[f64; 2]]) -> Result<(), Doubt> {
    path.iter()
        .try_for_each(|&point| cables.follow(map, name, point.into(), 0.0))
}

#[track_caller]
fn assert_bends(cables: &Cables, name: &str, corners: &[[f64; 2]]) {
    let via = cables.tether(name).unwrap().via;
    let is_at = |(found, &corner): (&Point, &[f64; 2])| found.distance(corner.into()) < 1e-9;
    assert!(
        via.len() == corners.len() && via.iter().zip(corners).all(is_at),
        "{via:?}"
    );
}

fn over(cables: &Cables, name: &str) -> Vec<String> {
    cables.tether(name).unwrap().over
}

#[test]
fn a_cable_wraps_a_pillar_and_unwinds() {
    let map = hall();
    let mut cables = cables_of(
        &map,
        &mission([tethered([0.5, 3.0], idle("a", [1.0, 3.0]))]),
    );
    drive(
        &mut cables,
        &map,
        "a",
        &[[3.0, 4.5], [5.5, 4.5], [5.5, 1.5]],
    )
    .unwrap();
    assert_bends(&cables, "a", &[[3.5, 3.5], [4.5, 3.5]]);
    assert_near(
        cables.cable("a").unwrap().length(),
        9.25_f64.sqrt() + 1.0 + 5_f64.sqrt(),
        1e-4,
    );
    drive(&mut cables, &map, "a", &[[5.5, 5.0]]).unwrap();
    assert_bends(&cables, "a", &[]);
}

#[test]
fn a_sweep_has_the_ground_of_the_moving_spans_alone() {
    let map = hall();
    let robot = restated(tethered([0.5, 3.0], idle("a", [5.5, 2.5])), |it| {
        it.via = vec![at(4.0, 5.0)]
    });
    let cables = cables_of(&map, &mission([robot]));
    let sweep = cables
        .sweep(&map, "a", &line(&[[5.5, 2.5], [7.0, 2.5]]))
        .unwrap();
    let distance = |point: [f64; 2]| {
        let distances = sweep
            .swept
            .iter()
            .map(|it| it.distance(Point::from(point).into()));
        distances.fold(f64::INFINITY, f64::min)
    };
    assert_eq!(distance([5.8, 2.6]), 0.0);
    assert_near(distance([2.0, 3.5]), 2.5, 1e-4);
    assert!(sweep.still.end().distance(at(4.5, 3.5)) < 1e-4);
    let standing = cables.sweep(&map, "a", &line(&[[5.5, 2.5]])).unwrap();
    assert!(standing.swept.is_empty() && standing.still.end() == at(5.5, 2.5));
}

/// `a`'s cable runs along y = 1 to (7, 1), and `b` stands south of it.
fn pair(rule: CableRule) -> Mission {
    let robots = [
        tethered([0.5, 1.0], idle("a", [7.0, 1.0])),
        tethered([2.0, 0.1], idle("b", [2.0, 0.5])),
    ];
    Mission {
        cables: rule,
        ..mission(robots)
    }
}

#[test]
fn driving_back_undoes_a_crossing_but_not_round_a_pillar() {
    let map = hall();
    let mut cables = cables_of(&map, &pair(CableRule::Layered));
    drive(&mut cables, &map, "b", &[[2.0, 2.0]]).unwrap();
    assert_eq!(over(&cables, "b"), ["a"]);
    let mut back = cables.clone();
    drive(&mut back, &map, "b", &[[6.0, 2.0], [6.0, 0.5]]).unwrap();
    assert!(over(&back, "b").is_empty());
    drive(
        &mut cables,
        &map,
        "b",
        &[[2.0, 4.5], [6.0, 4.5], [6.0, 0.5]],
    )
    .unwrap();
    assert_eq!(over(&cables, "b"), ["a"]);
}

#[test]
fn cables_that_share_a_corner_cross_only_if_one_drove_over() {
    let map = hall();
    let round = |name, anchor: [f64; 2], end: [f64; 2]| {
        restated(tethered(anchor, idle(name, end)), |it| {
            it.via = vec![at(3.0, 4.0), at(5.0, 4.0)]
        })
    };
    let with = |end| {
        mission([
            round("a", [1.0, 1.0], [6.0, 1.0]),
            round("b", [1.0, 2.0], end),
        ])
    };
    assert!(Cables::of_mission(&map, &with([7.0, 1.5])).is_ok());
    let crossed = Cables::of_mission(&map, &with([5.0, 1.0]));
    assert_eq!(crossed, Err(("a".into(), TetherError::Crosses("b".into()))));
}

#[test]
fn what_breaks_the_model_raises_a_doubt_and_changes_nothing() {
    let map = hall();
    let mut cables = cables_of(&map, &pair(CableRule::Apart));
    assert_eq!(
        drive(&mut cables, &map, "b", &[[2.0, 2.0]]),
        Err(Doubt::Crossed("a".into()))
    );
    assert_eq!(cables, cables_of(&map, &pair(CableRule::Apart)));

    let mut cables = cables_of(&map, &pair(CableRule::Layered));
    drive(&mut cables, &map, "b", &[[2.0, 3.0]]).unwrap();
    assert!(matches!(
        drive(&mut cables, &map, "b", &[[6.0, 3.0]]),
        Err(Doubt::AcrossWall(..))
    ));
    assert_eq!(
        drive(&mut cables, &map, "a", &[[1.0, 1.0]]),
        Err(Doubt::Tangled("b".into()))
    );
    let round_b = [[3.0, 1.5], [3.0, 5.0], [2.5, 5.5]];
    assert_eq!(
        drive(&mut cables, &map, "a", &round_b),
        Err(Doubt::Snagged("b".into()))
    );
    let round_pillar = [[2.0, 4.5], [5.5, 4.5], [5.5, 2.0], [1.5, 2.0]];
    let mut alone = cables_of(
        &map,
        &mission([tethered([2.0, 0.1], idle("b", [2.0, 0.5]))]),
    );
    assert_eq!(
        drive(&mut alone, &map, "b", &round_pillar),
        Err(Doubt::Looped)
    );
}

#[test]
fn a_gap_in_the_poses_is_doubtful_only_if_it_could_hide_an_obstacle() {
    let map = room([8.0, 6.0], &[[3.9, 2.9, 4.1, 3.1], [0.0, 5.5, 3.0, 6.0]]);
    let follow = |from: [f64; 2], to: [f64; 2], travel| {
        let mut cables = cables_of(&map, &mission([tethered([0.5, 3.0], idle("a", from))]));
        cables.follow(&map, "a", to.into(), travel)
    };
    assert_eq!(follow([3.0, 3.5], [5.0, 3.5], 2.1), Ok(()));
    assert!(matches!(
        follow([3.0, 3.5], [5.0, 3.5], 3.0),
        Err(Doubt::EitherSide(_))
    ));
    assert_eq!(
        follow([2.5, 5.1], [3.5, 5.1], 2.5),
        Ok(()),
        "a wall cannot be gone round"
    );
}

#[test]
fn a_cable_that_cannot_lie_as_stated_is_refused() {
    let map = hall();
    let a = || tethered([0.5, 1.0], idle("a", [7.0, 1.0]));
    let b = |anchor: [f64; 2], start: [f64; 2]| tethered(anchor, idle("b", start));
    let across = || b([2.0, 0.1], [2.0, 2.0]);
    let lying_over = |robot, name: &str| restated(robot, |it| it.over = vec![name.into()]);
    let cases = [
        (
            layered([b([4.0, 3.0], [2.0, 2.0])]),
            "b: its tether's anchor (4.000, 3.000) is in a wall",
        ),
        (
            layered([b([9.0, 3.0], [2.0, 2.0])]),
            "b: its tether's anchor (9.000, 3.000) is off the map",
        ),
        (
            layered([b([0.5, 3.0], [6.0, 3.0])]),
            "b: its cable runs through a wall at (3.5",
        ),
        (
            layered([restated(across(), |it| it.via = vec![at(-1.0, 1.0)])]),
            "b: its cable passes (-1.000",
        ),
        (
            layered([restated(across(), |it| it.length = 1.0)]),
            "b: its cable needs 1.90 m",
        ),
        (
            layered([restated(across(), |it| it.length = 1.9)]),
            "b: its cable needs 1.95 m",
        ),
        (
            layered([a(), b([0.5, 1.0], [2.0, 2.0])]),
            "a: its tether's anchor is within the margin of b's",
        ),
        (
            layered([a(), across()]),
            "a: its cable crosses b's, and neither",
        ),
        (
            layered([a(), lying_over(across(), "c")]),
            "b: `over` names c",
        ),
        (
            layered([lying_over(a(), "b"), lying_over(across(), "a")]),
            "a: its cable lies both over and under b's",
        ),
        (
            mission([a(), lying_over(across(), "a")]),
            "a: its cable crosses b's, which `cables: apart`",
        ),
        (
            mission([a(), idle("b", [3.0, 1.1])]),
            "a: its cable runs through b",
        ),
    ];
    for (mission, expected) in cases {
        let laid = Cables::of_mission(&map, &mission).and_then(|it| it.check_as_stated(&mission));
        let (robot, error) = laid.unwrap_err();
        assert!(
            format!("{robot}: {error}").starts_with(expected),
            "{robot}: {error}"
        );
    }
    let on_the_wall = mission([
        b([3.5, 3.0], [2.0, 2.0]),
        tethered([0.0, 5.0], idle("c", [1.0, 5.0])),
    ]);
    assert!(Cables::of_mission(&map, &on_the_wall).is_ok());
}

#[test]
fn stating_one_cable_keeps_or_overrules_its_order_with_the_rest() {
    let map = hall();
    let mut cables = cables_of(&map, &pair(CableRule::Layered));
    drive(&mut cables, &map, "b", &[[2.0, 2.0]]).unwrap();
    for (stated, upper) in [(vec![], "b"), (vec!["b".to_owned()], "a")] {
        let tether = &Tether {
            over: stated,
            ..cables.tether("a").unwrap()
        };
        let robot = Tethered {
            name: "a",
            position: at(6.0, 1.0),
            radius: 0.25,
            tether,
        };
        cables.lay(&map, &[robot], 0.05).unwrap();
        assert_eq!(
            ["a", "b"].map(|it| over(&cables, it).len()),
            ["a", "b"].map(|it| usize::from(it == upper))
        );
    }
    cables.remove("b");
    assert!(over(&cables, "a").is_empty());
}

#[test]
fn a_cable_is_the_same_in_small_steps_and_when_laid_from_its_own_corners() {
    let (rng, mut bends) = (&mut Rng::with_seed(5), 0);
    for _ in 0..40 {
        let map = cluttered_room(rng);
        let anchor = point_in(&map, 0.1, rng);
        let with = |tether, start| {
            mission([Task {
                tether,
                ..idle("a", start)
            }])
        };
        let tether = Tether {
            anchor,
            length: 1e3,
            via: Vec::new(),
            over: Vec::new(),
        };
        let (mut cables, mut here) = (cables_of(&map, &with(Some(tether), anchor)), anchor);
        for _ in 0..40 {
            let (leg, mut stepped) = (Leg::new(here, point_in(&map, 0.1, rng)), cables.clone());
            if map.clearance(leg, 0.1) < 0.1 || cables.follow(&map, "a", leg.to, 0.0).is_err() {
                continue;
            }
            here = leg.to;
            leg.steps(0.07)
                .for_each(|step| stepped.follow(&map, "a", step.to, 0.0).unwrap());
            assert_eq!(stepped, cables);
            assert_eq!(cables_of(&map, &with(cables.tether("a"), here)), cables);
            bends += cables.tether("a").unwrap().via.len();
        }
    }
    assert!(bends > 500, "{bends}");
}

/// The bends on a map with these walls, of a cable that goes over the top of the hall's pillar.
fn refitted(walls: &[[f64; 4]]) -> Result<Vec<[f64; 2]>, String> {
    let robot = tethered([0.5, 3.0], idle("a", [5.5, 1.0]));
    let robot = restated(robot, |it| it.via = vec![at(3.5, 3.5), at(4.5, 3.5)]);
    let tether = robot.tether.as_ref().unwrap();
    let via = refit(
        &room([8.0, 6.0], walls),
        None,
        tether,
        robot.start.position,
        robot.radius,
    );
    let in_centimetres = |it: Point| [it.x, it.y].map(|it| (it * 100.0).round() / 100.0);
    via.map(|it| it.into_iter().map(in_centimetres).collect())
        .map_err(|it| it.to_string())
}

#[test]
fn a_cable_keeps_its_side_of_an_obstacle_that_changes_by_a_few_cells() {
    let changes = [-0.15, -0.05, 0.0, 0.05, 0.15];
    for (grown, right, up) in changes
        .into_iter()
        .flat_map(|it| [(it, 0.0, 0.0), (0.0, it, it), (0.0, it, -it)])
    {
        let pillar = [
            3.5 - grown + right,
            2.5 - grown + up,
            4.5 + grown + right,
            3.5 + grown + up,
        ];
        let [left, _, right, top] = pillar.map(|it| (it * 100.0_f64).round() / 100.0);
        assert_eq!(refitted(&[pillar]), Ok(vec![[left, top], [right, top]]));
    }
    let a_post_that_has_moved_across_it = [[3.5, 3.55, 3.6, 3.65], [4.4, 3.4, 4.5, 3.5]];
    assert_eq!(
        refitted(&a_post_that_has_moved_across_it).unwrap()[0],
        [3.5, 3.65]
    );
}

#[test]
fn a_cable_does_not_fit_a_map_that_lacks_its_obstacle_or_has_one_across_it() {
    let pillar = [3.5, 2.5, 4.5, 3.5];
    assert!(refitted(&[]).unwrap_err().contains("no longer shows"));
    assert!(
        refitted(&[[3.5, 2.5, 4.0, 3.0]])
            .unwrap_err()
            .contains("no longer shows")
    );
    assert!(
        refitted(&[pillar, [1.5, 2.5, 2.0, 4.0]])
            .unwrap_err()
            .contains("across its cable")
    );
    assert_eq!(
        refitted(&[pillar, [1.5, 3.15, 2.0, 4.0]]).unwrap()[0],
        [2.0, 3.15]
    );
}

#[test]
fn a_cable_does_not_follow_a_pose_beyond_its_reach() {
    let robot = restated(tethered([0.5, 1.0], idle("a", [1.0, 1.0])), |it| {
        it.length = 3.0
    });
    let mut cables = cables_of(&hall(), &mission([robot]));
    assert_eq!(drive(&mut cables, &hall(), "a", &[[3.6, 1.0]]), Ok(()));
    let beyond = drive(&mut cables, &hall(), "a", &[[3.9, 1.0]]);
    assert_eq!(beyond, Err(Doubt::OutOfReach(at(3.9, 1.0))));
}
