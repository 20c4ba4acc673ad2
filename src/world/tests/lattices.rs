use std::sync::Arc;

use super::super::endpoints::Endpoints;
use super::super::roadmap::Roadmap;
use super::*;
use crate::model::Place;

#[test]
fn a_door_that_is_five_centimetres_wider_than_the_robot_stays_open() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..150 {
        let (resolution, radius) = (
            [0.02, 0.05, 0.1, 0.2][rng.usize(..4)],
            0.1 + 0.3 * rng.f64(),
        );
        let door = at(2.0 + 0.3 * rng.f64(), 2.0 + 0.3 * rng.f64());
        let across = Point::towards(7.0 * rng.f64());
        let way = Leg::new(door - across * 1.3, door + across * 1.3);
        let map = map_of([4.4, 4.4], resolution, Pose::default(), |cell| {
            let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]];
            let is_aside =
                |it| way.distance_to(cell + Point::from(it) * (resolution / 2.0)) >= radius + 0.025;
            (cell - door).dot(across).abs() < 0.5
                && way.distance_to(cell) > radius
                && corners.into_iter().all(is_aside)
        });
        let mission = mission([sized(radius, robot("a", way.from, way.to))]);
        assert_eq!(
            Endpoints::new(&map, &mission, 1).destination(0),
            Ok(way.to),
            "{resolution} {radius}"
        );
    }
}

#[test]
fn a_small_robot_takes_a_gap_that_a_large_one_cannot() {
    let map = room([6.0, 6.0], &[[3.0, 0.0, 3.1, 1.0], [3.0, 1.35, 3.1, 4.5]]);
    let large = sized(0.4, robot("large", [1.0, 2.2], [5.0, 2.2]));
    let plan = planned(
        &map,
        &mission([sized(0.15, robot("small", [1.0, 1.2], [5.0, 1.2])), large]),
    );
    assert_near(whole(&plan.routes[0]).length(), 4.0, 0.05);
    assert!(whole(&plan.routes[1]).bounds().max.y >= 4.9);
}

#[test]
fn many_radii_neither_shut_a_gap_nor_crowd_legal_starts() {
    let map = room([9.0, 4.0], &[[0.0, 3.0, 1.0, 3.1], [1.35, 3.0, 9.0, 3.1]]);
    let (mut robots, mut x) = (
        vec![sized(0.17, robot("small", [1.0, 2.0], [1.0, 3.6]))],
        1.0,
    );
    for radius in [0.18, 0.19, 0.21, 0.22, 0.27, 0.28, 0.34, 0.35] {
        let start = at(x + radius + 0.05, 0.5);
        robots.push(sized(
            radius,
            robot(&format!("r{radius}"), start, start + at(1.0, 1.5)),
        ));
        x += 2.0 * (radius + 0.05);
    }
    assert_eq!(planned(&map, &mission(robots)).routes.len(), 9);
}

#[test]
fn a_tiny_robot_plans_beside_a_huge_one() {
    let tiny = sized(0.02, robot("tiny", [1.0, 5.0], [19.0, 5.0]));
    let huge = sized(1.5, robot("huge", [10.0, 2.0], [10.0, 8.0]));
    let mission = Mission {
        margin: 0.0,
        ..mission([tiny, huge])
    };
    assert!(planned(&room([20.0, 10.0], &[]), &mission).segments() <= 2);
}

#[test]
fn robots_pass_in_an_aisle_that_is_just_wide_enough() {
    for shift in [0.0, 0.05, 0.1, 0.15, 0.2, 0.25] {
        let map = room(
            [5.0, 2.0],
            &[[0.0, 0.0, 5.0, shift], [0.0, shift + 1.2, 5.0, 2.0]],
        );
        let (west, east) = (at(0.5, shift + 0.6), at(4.5, shift + 0.6));
        let plan = planned(
            &map,
            &mission([robot("a", west, east), robot("b", east, west)]),
        );
        assert!(plan.segments() >= 2);
    }
}

/// Each place as a leg of no length, and each move, with their ends.
fn grounds(roadmap: &Roadmap) -> Vec<([Place; 2], Leg)> {
    let point = |place: Place| roadmap.points[place as usize];
    let onward = |from: Place| {
        let neighbours = roadmap.graph.neighbours(from).iter().copied().chain([from]);
        neighbours
            .filter(move |&to| to >= from)
            .map(move |to| ([from, to], Leg::new(point(from), point(to))))
    };
    roadmap.graph.places().flat_map(onward).collect()
}

#[test]
fn moves_within_the_separation_have_ends_that_are_too_close() {
    let rng = &mut Rng::with_seed(2);
    for radii in [[0.25, 0.25], [0.15, 0.4], [0.3, 0.33], [0.2, 0.5]] {
        let map = cluttered_room(rng);
        let mission =
            mission(radii.map(|radius| sized(radius, idle("", point_in(&map, radius, rng)))));
        let endpoints = Endpoints::new(&map, &mission, 1);
        let lead_ins: Vec<_> = mission
            .robots
            .iter()
            .map(|it| Leg::from(it.start.position))
            .collect();
        let connections = [0, 1].map(|it| endpoints.connection(radii[it], lead_ins[it]).unwrap());
        let roadmap = Roadmap::new(
            &mission,
            |it| mission.rules(it),
            &connections,
            &lead_ins,
            &|| false,
        )
        .unwrap();
        let (graph, grounds) = (&roadmap.graph, grounds(&roadmap));
        let [ours, theirs] = [0, 1].map(|robot| {
            let moves = graph.distances(roadmap.ends[robot][0]);
            grounds
                .iter()
                .filter(|it| moves[it.0[0] as usize] < u32::MAX)
                .collect::<Vec<_>>()
        });
        for (ends, leg) in ours {
            let obstacle = space::Obstacle::new(*leg, mission.separation(radii[0], radii[1]));
            for (others, _) in theirs.iter().filter(|it| obstacle.bars(it.1)) {
                let are_close =
                    |one, other| graph.is_too_close(one, other) && graph.is_too_close(other, one);
                assert!(
                    ends.iter()
                        .any(|&one| others.iter().any(|&other| are_close(one, other)))
                );
            }
        }
    }
}

#[test]
fn a_map_keeps_its_lattice_until_the_obstacles_change() {
    let map = room([4.0, 3.0], &[]);
    let lattice = |other: Task| {
        let mission = mission([robot("a", [1.0, 1.0], [3.0, 1.0]), other]);
        let ends = Leg::new(at(1.0, 1.0), at(3.0, 1.0));
        Endpoints::new(&map, &mission, 1)
            .connection(0.25, ends)
            .unwrap()
            .lattice
    };
    let first = lattice(idle("b", [1.0, 2.0]));
    assert!(Arc::ptr_eq(&first, &lattice(idle("b", [2.0, 2.0]))));
    assert!(!Arc::ptr_eq(&first, &lattice(pinned("b", [2.0, 2.0]))));
}
