//! `passage_margin`: a wider distance from walls, everywhere but at a start or a goal.

use super::*;

fn wide(robots: impl IntoIterator<Item = Task>) -> Mission {
    Mission {
        wall_margin: 0.05,
        passage_margin: 0.15,
        ..mission(robots)
    }
}

#[test]
fn a_narrow_gap_is_avoided_and_a_goal_at_a_wall_is_still_reached() {
    let map = room([8.0, 6.0], &[[3.9, 0.0, 4.1, 0.65], [3.9, 1.35, 4.1, 4.5]]);
    let mut mission = wide([robot("a", [0.31, 1.0], [7.69, 1.0])]);
    let way = whole(&planned(&map, &mission).routes[0]);
    assert_eq!((way.start(), way.end()), (at(0.31, 1.0), at(7.69, 1.0)));
    let middle = way.split_at(way.length() - 0.11).0.split_at(0.11).1;
    assert!(middle.legs().all(|leg| map.clearance(leg, 0.4) > 0.399));

    mission.passage_margin = 0.0;
    assert!(whole(&planned(&map, &mission).routes[0]).length() < 7.5);
}

#[test]
fn a_robot_enters_a_dock_that_is_too_narrow_to_pass_through() {
    let map = room([6.0, 4.0], &[[4.5, 0.0, 6.0, 1.65], [4.5, 2.35, 6.0, 4.0]]);
    let robots = [
        robot("in", [1.0, 1.0], [5.5, 2.0]),
        robot("out", [5.5, 2.0], [1.0, 3.0]),
    ];
    let plan = planned(&map, &wide(robots));
    assert_eq!(whole(&plan.routes[0]).end(), at(5.5, 2.0));
}

#[test]
fn a_goal_behind_a_narrow_door_is_refused_with_the_width() {
    let map = room([12.0, 3.0], &[[5.9, 0.0, 6.1, 1.15], [5.9, 1.85, 6.1, 3.0]]);
    let error = try_plan(&map, &wide([robot("a", [1.0, 1.5], [11.0, 1.5])])).unwrap_err();
    assert!(error.to_string().contains("0.800 m wide"), "{error}");
}

#[test]
fn plans_in_clutter_are_valid_and_tight_only_near_their_ends() {
    let mut solved = 0;
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let map = cluttered_room(&mut rng);
        let mut spot = || point_in(&map, 0.3, &mut rng);
        let mission = wide(["a", "b"].map(|name| robot(name, spot(), spot())));
        let plan = match plan(&map, &mission, &first_within(200_000), &Control::new()) {
            Err(PlanError::Internal(fault)) => panic!("seed {seed}: {fault}"),
            Err(_) => continue,
            Ok(plan) => plan,
        };
        solved += 1;
        for way in plan.routes.iter().map(whole) {
            let reach = |point: Point| point.distance(way.start()).min(point.distance(way.end()));
            let mut tight = way
                .points()
                .iter()
                .filter(|&&it| map.clearance(it.into(), 0.4) < 0.399);
            assert!(tight.all(|&it| reach(it) < 1.0), "seed {seed}: {way:?}");
        }
    }
    assert!(solved >= 20, "only {solved} were solved");
}
