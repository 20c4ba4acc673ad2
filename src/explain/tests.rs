use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_2;

use fastrand::Rng;

use super::crossings::MAX_CROSSINGS;
use super::floor::View;
use super::marks::Marks;
use super::samples::{MARGIN, RADIUS, junction, metric, weave};
use super::*;
use crate::model::samples::random_walk;
use crate::model::{Agent, Grid, Plan, Problem, Rules, validate};
use crate::world::{MapInfo, OccupancyGrid, Point, Pose};

fn who(it: &Crossing) -> [usize; 4] {
    [it.earlier, it.earlier_segment, it.later, it.later_segment]
}

fn map(width: usize, origin: Pose, cells: Vec<i8>) -> OccupancyGrid {
    let info = MapInfo::new(width, cells.len() / width, 1.0, origin).unwrap();
    OccupancyGrid::new(info, cells).unwrap()
}

#[test]
fn a_junction_has_one_crossing_which_is_the_reason_for_its_pause() {
    let scene = junction();
    let [crossing] = scene.crossings[..] else {
        panic!("{:?}", scene.crossings)
    };
    assert_eq!(who(&crossing), [0, 0, 1, 1]);
    assert!(crossing.position.distance(Point::new(2.0, 2.0)) < 1e-9);
    assert_eq!(scene.reasons, [Some(crossing)]);
    assert!(scene.remarks().is_empty());
}

#[test]
fn driving_along_a_trail_is_one_crossing_and_coming_back_to_it_is_another() {
    let trail = vec![vec![[0.0, 0.0], [20.0, 0.0]], vec![[20.0, 0.0]]];
    let along_and_back = vec![[1.0, 5.0], [1.0, 0.0], [8.0, 0.0], [8.0, -5.0], [16.0, 5.0]];
    let scene = metric(vec![trail, vec![vec![[1.0, 5.0]], along_and_back]]);
    let places = scene.crossings.iter().map(|it| it.position.x.round());
    assert_eq!(places.collect::<Vec<_>>(), [1.0, 12.0]);
}

#[test]
fn a_pause_whose_pieces_keep_their_distance_is_said_to_have_no_reason() {
    let lanes = |gap: f64| {
        metric(vec![
            vec![vec![[0.0, 0.0], [3.0, 0.0]], vec![[3.0, 0.0]]],
            vec![vec![[-3.0, gap]], vec![[-3.0, gap], [1.0, gap]]],
        ])
    };
    let separation = 2.0 * (RADIUS + MARGIN);
    assert!(lanes(separation - 0.001).reasons[0].is_some());
    assert_eq!(lanes(separation).reasons, [None]);
    assert!(lanes(separation).remarks()[0].contains("without pause 1"));
}

#[test]
fn too_many_crossings_are_cut_short_and_said_to_be() {
    let (full, over) = (weave(100), weave(101));
    assert_eq!(
        (full.crossings.len(), full.remarks().len()),
        (MAX_CROSSINGS, 0)
    );
    assert_eq!(over.crossings.len(), MAX_CROSSINGS);
    assert_eq!(
        over.remarks(),
        ["Only the first 10000 crossings are listed."]
    );
    assert!(over.reasons[0].is_some());
}

#[test]
fn metric_crossings_are_the_pairs_of_pieces_that_come_too_close() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let mut point = || [12.0 * rng.f64() - 6.0, 12.0 * rng.f64() - 6.0];
        let mut pieces = || (0..3).map(|_| vec![point(), point(), point()]).collect();
        let scene = metric(vec![pieces(), pieces(), pieces()]);
        let piece = |robot: usize, segment: usize| &scene.robots[robot].pieces[segment];
        let pairs = (0..81).map(|n| [n % 3, n / 3 % 3, n / 9 % 3, n / 27]);
        let close = pairs.filter(|&[a, i, b, j]| {
            a != b && i < j && piece(a, i).distance(piece(b, j)) < 2.0 * (RADIUS + MARGIN)
        });
        let found: BTreeSet<_> = scene.crossings.iter().map(who).collect();
        assert_eq!(found, close.collect());
        for it in &scene.crossings {
            assert!(
                piece(it.earlier, it.earlier_segment).distance_to(it.position) < RADIUS + MARGIN
            );
            assert!(piece(it.later, it.later_segment).distance_to(it.position) < RADIUS + MARGIN);
        }
    }
}

/// Three robots that wander on `grid`, if they happen not to collide.
fn wandering(rng: &mut Rng, grid: &Grid, rules: Rules) -> Option<(Problem, Plan)> {
    let agents = (0..3).map(|index| {
        let start = rng.u32(grid.graph().places());
        Agent {
            name: format!("robot{index}"),
            start,
            goal: start,
        }
    });
    let problem = Problem::new(grid.graph().clone(), agents.collect(), rules).ok()?;
    let walks = problem.agents().iter();
    let paths: Vec<_> = walks
        .map(|it| random_walk(rng, &problem, it.start, 14))
        .collect();
    let problem = problem.ending_like(&paths)?;
    let plan = Plan::new(&problem, paths);
    validate(&problem, &plan).ok().map(|()| (problem, plan))
}

#[test]
fn on_a_grid_every_boundary_has_a_shared_cell_for_its_reason_under_both_rules() {
    let (mut rng, grid) = (Rng::with_seed(2), Grid::new(4, 4, |_| true));
    for rules in Rules::ALL {
        let plans = std::iter::repeat_with(|| wandering(&mut rng, &grid, rules)).flatten();
        for (problem, plan) in plans.filter(|(_, plan)| plan.segments() > 1).take(500) {
            let scene = Scene::of_grid(&grid, &problem, &plan);
            let cells = |robot: usize, segment: usize| {
                let piece = scene.robots[robot].pieces.get(segment);
                piece.map_or(&[][..], |piece| piece.points())
            };
            let reasons: Vec<_> = scene.reasons.iter().map(|it| it.unwrap()).collect();
            let pauses = reasons
                .iter()
                .map(|it| (it.earlier_segment, it.later_segment));
            assert!(pauses.eq((1..plan.segments()).map(|pause| (pause - 1, pause))));
            for it in reasons.iter().chain(&scene.crossings) {
                assert!(cells(it.earlier, it.earlier_segment).contains(&it.position));
                assert!(cells(it.later, it.later_segment).contains(&it.position));
            }
            for (a, b) in [(0, 1), (0, 2), (1, 2)] {
                let trail = |robot| (0..plan.segments()).flat_map(move |it| cells(robot, it));
                let share_a_cell = trail(a).any(|cell| trail(b).any(|other| cell == other));
                let is_pair = |it: &Crossing| it.earlier + it.later == a + b;
                assert_eq!(scene.crossings.iter().any(is_pair), share_a_cell);
            }
        }
    }
}

#[test]
fn pauses_in_one_place_are_one_stop_and_those_after_the_arrival_are_none() {
    let [a, b, c] = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]];
    let scene = metric(vec![vec![
        vec![a],
        vec![a, b],
        vec![b],
        vec![b],
        vec![b, c],
        vec![c],
    ]]);
    let stops = scene.robots[0].stops();
    let stops: Vec<_> = stops.iter().map(|it| (it.position.x, it.label())).collect();
    assert_eq!(stops, [(0.0, "1".into()), (1.0, "2-4".into())]);
}

#[test]
fn a_turned_map_is_drawn_upright_and_cropped_to_what_is_known() {
    #[rustfmt::skip]
    let cells = vec![
        -1, 100, 100, -1,
        -1, 100,   0, -1,
        -1,  -1,  -1, -1,
    ];
    let map = map(4, Pose::new(10.0, 0.0, Some(FRAC_PI_2)), cells);
    let view = View::new(Floor::Map(&map), std::iter::empty());
    assert_eq!(view.size(), [1000.0, 1000.0]);
    let middle_of_the_free_cell = Point::new(8.5, 2.5);
    assert_eq!(view.point(middle_of_the_free_cell), [750.0, 250.0]);
    assert!(view.svg().contains(r#""M0 0h1v1h-1zM0 1h2v1h-2z""#));
}

#[test]
fn a_large_map_is_drawn_cell_for_cell_unless_it_is_too_intricate() {
    let drawn = |is_wall: fn(usize, usize) -> bool| {
        let cells = (0..2400 * 100).map(|it| 100 * i8::from(is_wall(it % 2400, it / 2400)));
        let map = map(2400, Pose::default(), cells.collect());
        let view = View::new(Floor::Map(&map), std::iter::empty());
        (view.block_length(), view.svg())
    };
    let (blocks, thin_wall) = drawn(|x, _| x == 1501);
    assert!(blocks.is_none() && thin_wall.contains(r#""M1501 0h1v100h-1z""#));
    let (blocks, chequered) = drawn(|x, y| (x + y) % 2 == 0);
    assert!(blocks == Some(2.0) && chequered.contains(r#""M0 0h2400v100h-2400z""#));
}

#[test]
fn grids_are_drawn_either_way_up() {
    let grid = &Grid::new(2, 2, |_| true);
    let first_cell = |rows_down| {
        View::new(Floor::Grid { grid, rows_down }, std::iter::empty()).point(Point::default())
    };
    assert_eq!(
        [first_cell(true), first_cell(false)],
        [[250.0, 250.0], [250.0, 750.0]]
    );
}

#[test]
fn names_notes_and_titles_stay_text() {
    let hostile = "\"'><evil>&\0";
    let mut scene = junction();
    scene.robots[0].name = hostile.into();
    scene.robots[1].notes.push(hostile.into());
    scene.notes.push(hostile.into());
    let map = map(4, Pose::default(), vec![0; 16]);
    let drawing = Drawing::new(&scene, Floor::Map(&map));
    for text in [
        drawing.page(hostile, &[hostile.into()]),
        drawing.segment_svg(1),
        drawing.overview_svg(),
    ] {
        assert!(text.contains("&lt;evil&gt;&amp;\u{fffd}"));
        assert!(!text.contains("<evil") && !text.contains('\0'));
    }
}

#[test]
fn discs_are_enlarged_on_a_large_map_but_not_until_they_touch() {
    let scene = metric([10.0, 11.0, 100.0].map(|x| vec![vec![[x, 5.0]]]).into());
    let map = map(200, Pose::default(), vec![0; 2000]);
    let drawing = Drawing::new(&scene, Floor::Map(&map));
    let picture = drawing.segment(0, &drawing.room(0));
    let sides = picture.split(r#" width=""#).skip(1);
    let sides = sides.map(|rest| rest[..rest.find('"').unwrap()].parse().unwrap());
    let [near, _, alone]: [f64; 3] = sides.collect::<Vec<_>>().try_into().unwrap();
    let metre = 5.0;
    assert!(2.0 * RADIUS * metre < Marks::SQUARE * near && near < metre && metre < alone);
}

#[test]
fn the_closest_pass_is_measured_from_edge_to_edge() {
    let lane = |y: f64| vec![vec![[1.0, y], [9.0, 1.2 * y]]];
    let scene = metric(vec![lane(1.0), lane(2.0), lane(2.7)]);
    let pass = scene.closest_pass(0).unwrap();
    assert_eq!(pass.robots, [1, 2]);
    assert!((pass.gap - 0.2).abs() < 0.005, "{pass:?}");
    assert!(pass.position.distance(Point::new(1.0, 2.35)) < 0.05);
    let far_apart = metric(vec![lane(1.0), lane(90.0)]).closest_pass(0);
    assert!(
        (far_apart.unwrap().gap - 88.47).abs() < 0.01,
        "{far_apart:?}"
    );
    assert!(metric(vec![lane(1.0)]).closest_pass(0).is_none());
}

#[test]
fn a_sheet_has_a_scale_bar_of_a_round_length() {
    let (scene, map) = (junction(), map(40, Pose::default(), vec![0; 400]));
    let sheet = Drawing::new(&scene, Floor::Map(&map)).segment_svg(0);
    assert!(sheet.contains("h125v-10") && sheet.contains(">5 m<"));
}

/// Robots that stand at these places along a line, with the colours that they have had.
fn colours_at(robots: &[(f64, Option<Colour>)]) -> Vec<Colour> {
    let place = |&(x, _): &(f64, _)| [Point::new(x, 0.0).into()];
    let places: Vec<_> = robots.iter().map(place).collect();
    let robots = places.iter().zip(robots).map(|(at, it)| (&at[..], it.1));
    Colour::assign(&robots.collect::<Vec<_>>())
}

#[test]
fn neighbours_get_different_colours() {
    // Every eighth robot stands in the same cluster, where the palette's order would give one colour.
    let place = |robot: usize| (robot % 8 * 100 + robot / 8) as f64;
    let colours = colours_at(&(0..48).map(|it| (place(it), None)).collect::<Vec<_>>());
    for (robot, colour) in colours.iter().enumerate() {
        let mut cluster = (robot + 8..48).step_by(8);
        assert!(cluster.all(|other| colours[other] != *colour));
    }
}

#[test]
fn a_small_fleet_repeats_no_colour() {
    let colours = colours_at(&[0.0, 1.0, 2.0, 3.0, 50.0, 51.0, 200.0, 900.0].map(|x| (x, None)));
    assert_eq!(colours, (0..8).map(Colour::of_robot).collect::<Vec<_>>());
    assert!(colours_at(&[]).is_empty());
}

#[test]
fn a_robot_keeps_its_colour_until_a_close_neighbour_has_it_too() {
    let blue = Some(Colour::of_robot(0));
    let colours = colours_at(&[(0.0, blue), (100.0, blue), (101.0, blue)]);
    assert_eq!(Some(colours[0]), blue);
    assert_ne!(colours[1], colours[2]);
}
