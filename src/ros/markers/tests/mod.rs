mod review;

use std::collections::BTreeSet;
use std::sync::Arc;

use r2r::visualization_msgs::msg::Marker;

use super::routes::MAX_PIECES;
use super::*;
use crate::explain::samples::{RADIUS, junction, metric, weave};
use crate::fleet::{
    Activity, Alarm, CableStatus, Condition, Proposal, Release, Scope, Stage, Stretch,
};
use crate::world::{
    Blocking, Bounds, Map, MapInfo, OccupancyGrid, Polyline, Pose, Tether, Triangle,
};

const PLAN_ID: u64 = 1_234_567;

/// The fleet as it sets out on a segment of the scene's plan.
pub fn driving(scene: &Scene, segment: usize) -> Picture {
    let robots = scene.robots.iter().map(|robot| {
        let stretch = |index: usize| Stretch {
            path: robot.pieces[index].clone(),
            stage: Stage {
                plan_id: PLAN_ID,
                segment: index,
            },
            is_released: index == segment,
            is_proposed: false,
        };
        RobotView {
            name: robot.name.clone(),
            radius: robot.radius,
            is_pinned: false,
            condition: Condition::Waiting,
            alarm: None,
            pose: Some(Pose {
                position: robot.pieces[segment].start(),
                heading: Some(1.0),
            }),
            goal: robot.goal.map(Pose::from),
            unplanned_goal: None,
            waiting_place: None,
            released: Some(robot.pieces[segment].clone()).filter(|it| !it.is_point()),
            stretches: (segment..scene.segments()).map(stretch).collect(),
            cable: None,
        }
    });
    let mut picture = Picture {
        robots: robots.collect(),
        ..Picture::default()
    };
    let drivers = picture.robots.iter().filter(|it| it.released.is_some());
    picture.status.waiting_for = drivers.map(|it| it.name.clone()).collect();
    picture.status.activity = Activity::Driving {
        segment,
        segments: scene.segments(),
    };
    picture
}

/// The junction's first segment is driven, and its second awaits approval.
pub fn proposing(plan_id: u64) -> Picture {
    let mut picture = driving(&junction(), 0);
    let stage = Stage {
        plan_id,
        segment: 1,
    };
    picture.proposal = Some(Proposal {
        stage,
        segments: 2,
        scope: Scope::Segment,
    });
    picture
        .robots
        .iter_mut()
        .for_each(|it| it.stretches[1].is_proposed = true);
    picture
}

fn drawn(picture: &Picture, scene: Option<Scene>) -> Vec<Marker> {
    drawn_after(picture, scene, &[])
}

/// With the supervisor's `steps` through the proposal.
fn drawn_after(picture: &Picture, scene: Option<Scene>, steps: &[Step]) -> Vec<Marker> {
    let (layout, colours) = (
        Layout::new(picture, None),
        Colours::default().update(picture),
    );
    let proposed = picture.proposal.zip(scene.clone());
    let mut review = proposed.map(|(proposal, scene)| Review::new(proposal, scene.into(), picture));
    if let Some(review) = &mut review {
        steps.iter().for_each(|&it| review.step(it));
        review.update("floor", picture, &layout, &colours);
    }
    Drawing::new("floor", picture, &layout, &colours)
        .draw(
            scene.as_ref().map(|it| (PLAN_ID, it)),
            review.as_ref(),
            None,
        )
        .markers
}

fn within<'a>(markers: &'a [Marker], namespace: &str) -> Vec<&'a Marker> {
    markers.iter().filter(|it| it.ns == namespace).collect()
}

fn texts<'a>(markers: &'a [Marker], namespace: &str) -> Vec<&'a str> {
    let texts = within(markers, namespace).into_iter().map(|it| &*it.text);
    texts.filter(|it| !it.is_empty()).collect()
}

/// Ordinary plans, no robots, and a fleet whose figures are unusable.
fn arrays() -> Vec<Vec<Marker>> {
    let mut odd = driving(&weave(3), 0);
    odd.status.remarks = vec!["gr\u{fc}n\0 ".repeat(500), " \n".into()];
    odd.robots[0].unplanned_goal = Some(Pose::new(f64::NAN, 0.0, Some(0.0)));
    odd.robots[1].goal = Some(Pose::new(1e300, 0.0, None));
    odd.robots[2].pose = None;
    odd.robots[3].alarm = Some(Alarm::Silent);
    odd.robots[4].pose = Some(Pose::new(1e8, 0.0, None));
    odd.robots[5].condition = Condition::WaitingFor {
        zone: None,
        robot: "robot4".into(),
        place: Point::default(),
    };
    vec![
        drawn(&proposing(PLAN_ID), Some(junction())),
        drawn(&driving(&weave(5), 1), Some(weave(5))),
        drawn(&odd, Some(junction())),
        drawn(&Picture::default(), None),
        drawn_after(&awaiting(&weave(5)), Some(weave(5)), &[Step::Next]),
    ]
}

/// The markers of these types among [`arrays`]. There are always some.
fn of_type(types: &[i32]) -> Vec<Marker> {
    let mut markers = arrays().concat();
    markers.retain(|it| it.action == Marker::ADD as i32 && types.contains(&it.type_));
    assert!(!markers.is_empty());
    markers
}

#[test]
fn no_number_is_nan_or_overflows_a_float() {
    for it in arrays().concat() {
        let points = it.points.iter().chain([&it.pose.position]);
        let mut numbers = points
            .flat_map(|it| [it.x, it.y, it.z])
            .chain([it.scale.x, it.scale.y, it.scale.z]);
        assert!(numbers.all(|number| (number as f32).is_finite()), "{it:?}");
    }
}

#[test]
fn no_namespace_and_id_comes_twice_not_even_that_of_the_deleteall() {
    for markers in arrays() {
        let keys: BTreeSet<_> = markers.iter().map(|it| (&it.ns, it.id)).collect();
        assert_eq!(keys.len(), markers.len());
    }
}

#[test]
fn every_array_first_deletes_all_namespaces() {
    for markers in arrays() {
        assert_eq!(
            (markers[0].action, &*markers[0].ns),
            (Marker::DELETEALL as i32, "")
        );
    }
}

#[test]
fn every_marker_has_a_frame_and_a_unit_quaternion() {
    for it in arrays().concat() {
        assert_eq!(it.header.frame_id, "floor");
        let turn = it.pose.orientation;
        let norm: f64 = [turn.x, turn.y, turn.z, turn.w]
            .map(|part| part * part)
            .iter()
            .sum();
        assert!((norm - 1.0).abs() < 1e-9);
    }
}

#[test]
fn lists_hold_whole_lines_and_triangles() {
    for it in of_type(&[Marker::LINE_LIST as i32]) {
        assert_eq!(it.points.len() % 2, 0);
    }
    for it in of_type(&[Marker::TRIANGLE_LIST as i32]) {
        assert!(!it.points.is_empty());
        assert_eq!((it.points.len() % 3, it.colors.len()), (0, it.points.len()));
    }
}

#[test]
fn lines_have_two_points_or_more_and_their_width_in_scale_x() {
    for it in of_type(&[Marker::LINE_LIST as i32, Marker::LINE_STRIP as i32]) {
        assert!(it.points.len() >= 2 && it.scale.x > 0.0);
    }
}

#[test]
fn shapes_have_no_zero_scale() {
    for it in of_type(&[
        Marker::CYLINDER as i32,
        Marker::CUBE as i32,
        Marker::TRIANGLE_LIST as i32,
    ]) {
        assert!(it.scale.x > 0.0 && it.scale.y > 0.0 && it.scale.z > 0.0);
    }
}

#[test]
fn nothing_is_wholly_transparent_or_outlives_the_planner() {
    for it in arrays().iter().flat_map(|markers| &markers[1..]) {
        assert!(
            it.colors
                .iter()
                .chain([&it.color])
                .all(|colour| colour.a > 0.0)
        );
        assert!((1..=5).contains(&it.lifetime.sec));
    }
}

#[test]
fn text_is_printable_ascii_with_spaces_that_suit_its_height() {
    for it in of_type(&[Marker::TEXT_VIEW_FACING as i32]) {
        assert!(0.0 < it.scale.x && it.scale.x < it.scale.z);
        assert!(!it.text.trim().is_empty() && it.text.is_ascii() && !it.text.contains('\0'));
    }
}

#[test]
fn only_released_ground_is_as_wide_as_its_robot_and_only_a_proposal_is_dashed() {
    let markers = drawn(&proposing(PLAN_ID), Some(junction()));
    let is_line =
        |it: &&Marker| [Marker::LINE_LIST as i32, Marker::LINE_STRIP as i32].contains(&it.type_);
    let [bold, dashed] = markers.iter().filter(is_line).collect::<Vec<_>>()[..] else {
        panic!("{markers:?}");
    };
    let ends: Vec<_> = bold.points.iter().map(|it| [it.x, it.y]).collect();
    assert_eq!((&*bold.ns, bold.scale.x), ("released", 2.0 * RADIUS));
    assert_eq!(ends, [[0.5, 2.0], [3.5, 2.0]]);
    assert!(dashed.ns == "segment_1" && dashed.scale.x <= RADIUS && dashed.points.len() > 10);

    let markers = drawn(&driving(&junction(), 0), None);
    let later = within(&markers, "segment_1")[0];
    assert!(later.type_ == Marker::LINE_STRIP as i32 && later.scale.x < dashed.scale.x);
}

#[test]
fn pause_points_are_named_and_as_large_as_their_robots() {
    let mut picture = driving(&junction(), 0);
    picture.robots[1].pose = Some(Pose::default());
    let markers = drawn(&picture, Some(junction()));
    let discs = within(&markers, "boundary_1")
        .into_iter()
        .filter(|it| it.text.is_empty());
    let discs: Vec<_> = discs
        .map(|it| (it.pose.position.x, it.pose.position.y, it.scale.x))
        .collect();
    assert_eq!(discs, [(3.5, 2.0, 2.0 * RADIUS), (2.0, 0.5, 2.0 * RADIUS)]);
    assert_eq!(texts(&markers, "boundary_1"), ["robot1 pause 1"]);
}

#[test]
fn pauses_are_drawn_only_if_robots_will_stop_for_them() {
    let (past, mut dropped, mut flowing) = (driving(&junction(), 1), proposing(1), proposing(1));
    dropped
        .robots
        .iter_mut()
        .for_each(|it| it.stretches.clear());
    flowing.release = Release::Flow;
    for picture in [past, dropped, flowing] {
        let markers = drawn(&picture, Some(junction()));
        for namespace in ["boundary_1", "reasons", "crossings"] {
            assert!(within(&markers, namespace).is_empty(), "{namespace}");
        }
    }
}

#[test]
fn names_states_goals_reasons_and_crossings_are_written_out() {
    let markers = drawn(&driving(&junction(), 0), Some(junction()));
    assert_eq!(texts(&markers, "names"), ["robot0", "robot1"]);
    assert_eq!(texts(&markers, "robot_states"), ["waits for robot0"]);
    assert_eq!(texts(&markers, "goals"), ["robot0 goal", "robot1 goal"]);
    assert_eq!(texts(&markers, "reasons"), ["pause 1: robot0/robot1"]);
    assert_eq!(
        texts(&markers, "crossing_labels"),
        ["robot1(2) over robot0(1)"]
    );
    assert_eq!(
        texts(&markers, "state"),
        ["Driving segment 1 of 2, with robot0 to finish"]
    );
}

#[test]
fn robots_in_trouble_are_counted_named_and_look_it() {
    let mut picture = driving(&weave(3), 0);
    picture.robots[1].alarm = Some(Alarm::Silent);
    (picture.robots[4].alarm, picture.robots[4].pose) = (Some(Alarm::NoPose), None);
    let markers = drawn(&picture, None);
    let line = "2 robots in trouble: robot1 (silent), robot4 (pose unknown)";
    assert_eq!(texts(&markers, "state")[1], line);
    let is_red = |it: &&Marker| it.color.r > 0.8 && it.color.g == 0.0;
    let red = within(&markers, "names").into_iter().filter(is_red);
    assert!(red.map(|it| &it.text).eq(["robot1", "robot4"]));
}

#[test]
fn a_refused_goal_is_told_from_the_one_that_the_robot_heads_for() {
    let mut picture = driving(&junction(), 0);
    picture.robots[0].unplanned_goal = Some(Pose::new(9.0, 9.0, None));
    picture.robots[0].condition = Condition::GoalRefused("in a wall".into());
    let markers = drawn(&picture, None);
    assert_eq!(texts(&markers, "unplanned_goals"), ["robot0 goal: refused"]);
    assert!(
        within(&markers, "goals")[0]
            .points
            .iter()
            .all(|it| it.x < 4.0)
    );
}

#[test]
fn the_upper_cable_is_drawn_over_the_lower_with_its_sweep_and_length() {
    for upper in [0, 1] {
        let mut picture = driving(&junction(), 0);
        for (index, robot) in picture.robots.iter_mut().enumerate() {
            let (anchor, end) = (Point::new(3.0, 3.0), robot.pose.unwrap().position);
            let over = (index == upper).then(|| format!("robot{}", 1 - upper));
            robot.cable = Some(CableStatus {
                name: robot.name.clone(),
                tether: Tether {
                    anchor,
                    length: 5.0,
                    via: Vec::new(),
                    over: Vec::from_iter(over),
                },
                line: Polyline::through(anchor, [end]),
                swept: vec![Triangle([anchor, end, Point::default()]); index],
                doubt: None,
            });
        }
        let markers = drawn(&picture, None);
        let heights: Vec<_> = within(&markers, "cables")[0]
            .points
            .iter()
            .map(|it| it.z)
            .collect();
        let cables: Vec<_> = heights.chunks(heights.len() / 2).collect();
        assert!(
            cables[upper]
                .iter()
                .all(|z| cables[1 - upper].iter().all(|lower| lower < z))
        );
        assert_eq!(texts(&markers, "cable_lengths"), ["2.7 of 5.0 m"; 2]);
        assert_eq!(within(&markers, "swept")[0].points.len(), 3);
        assert_eq!(within(&markers, "anchors").len(), 1);
    }
}

#[test]
fn a_queue_has_one_caption_and_each_waiting_place_a_ring() {
    let (mut picture, station) = (driving(&weave(3), 0), Point::new(40.0, 40.0));
    let places = [Point::new(42.0, 40.0), Point::new(40.0, 44.0)];
    for (robot, place) in picture.robots.iter_mut().zip(places) {
        robot.condition = Condition::Queued("its goal is taken".into());
        (robot.unplanned_goal, robot.waiting_place) = (Some(station.into()), Some(place));
    }
    let markers = drawn(&picture, None);
    let captions = texts(&markers, "queues");
    assert_eq!(captions.concat().replace('\u{a0}', " "), "queue of 2");
    assert!(within(&markers, "unplanned_goals").is_empty());
    let points = within(&markers, "queues")
        .into_iter()
        .flat_map(|it| &it.points);
    let points = Vec::from_iter(points.map(|it| Point::new(it.x, it.y)));
    for beyond in [
        places[0] + Point::new(1.3 * RADIUS, 0.0),
        places[1] + Point::new(0.0, 1.3 * RADIUS),
    ] {
        assert!(points.iter().any(|it| it.distance(beyond) < 0.4 * RADIUS));
    }
}

#[test]
fn neighbours_differ_in_colour_and_keep_theirs() {
    // By their numbers alone, robots 0 and 8 would be alike.
    let lane = |robot: usize| {
        let y = if robot == 8 { 0.7 } else { 10.0 * robot as f64 };
        vec![vec![[0.0, y], [5.0, y]]]
    };
    let (mut picture, mut colours) = (
        driving(&metric((0..12).map(lane).collect()), 0),
        Colours::default(),
    );
    let before = colours.update(&picture);
    assert_ne!(before[0], before[8]);
    picture.robots.remove(0);
    assert_eq!(colours.update(&picture), before[1..]);
}

#[test]
fn text_suits_the_known_part_of_the_map() {
    let info = MapInfo::new(100, 100, 1.0, Pose::default()).unwrap();
    let cell = |index| {
        if index % 100 < 30 && index / 100 < 50 {
            0
        } else {
            OccupancyGrid::UNKNOWN
        }
    };
    let grid = OccupancyGrid::new(info, (0..10_000).map(cell).collect()).unwrap();
    let map = Some(Arc::new(Map::new(&grid, Blocking::default())));
    let layout = Layout::new(
        &Picture {
            map,
            ..Picture::default()
        },
        None,
    );
    assert!((1.0..1.3).contains(&layout.text_height));
    let headline = layout.banner_line(0);
    assert!((30.0..45.0).contains(&headline.x) && (50.0..60.0).contains(&headline.y));
}

#[test]
fn a_huge_plan_shows_the_segments_from_the_current_one_on() {
    let lane = |y| {
        (0..100)
            .map(|x| [x, x + 1].map(|x| [x, y].map(f64::from)).into())
            .collect()
    };
    let markers = drawn(&driving(&metric((0..100).map(lane).collect()), 40), None);
    let shown = (0..100).filter(|it| !within(&markers, &format!("segment_{it}")).is_empty());
    assert!(shown.eq(41..40 + MAX_PIECES / 100));
}

/// The whole of the scene's plan awaits approval.
fn awaiting(scene: &Scene) -> Picture {
    let mut picture = driving(scene, 0);
    picture.proposal = Some(Proposal {
        stage: Stage::first_of(PLAN_ID),
        segments: scene.segments(),
        scope: Scope::Plan,
    });
    for robot in &mut picture.robots {
        robot.released = None;
        (robot.stretches.iter_mut())
            .for_each(|it| (it.is_released, it.is_proposed) = (false, true));
    }
    picture
}

#[test]
fn in_a_crowd_only_trouble_is_sure_of_a_label_and_no_label_covers_another() {
    let spot = |robot: i32| vec![vec![[robot % 6, robot / 6].map(|it| 0.6 * f64::from(it))]];
    let mut picture = driving(&metric((0..36).map(spot).collect()), 0);
    picture.robots[14].alarm = Some(Alarm::Silent);
    let markers = drawn(&picture, None);
    let names = texts(&markers, "names");
    assert!(
        names.contains(&"robot14") && (5..36).contains(&names.len()),
        "{names:?}"
    );
    assert_eq!(texts(&markers, "robot_states"), ["silent"]);
    let boxes = within(&markers, "names").into_iter().map(|it| {
        let half = Point::new(labels::width_of(&it.text, it.scale.z), it.scale.z) * 0.49;
        let centre = Point::new(it.pose.position.x, it.pose.position.y);
        Bounds::of([centre - half, centre + half])
    });
    let boxes = Vec::from_iter(boxes);
    assert!(
        boxes
            .iter()
            .all(|one| boxes.iter().filter(|it| it.overlaps(one)).count() == 1)
    );
}
