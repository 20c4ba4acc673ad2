use std::collections::BTreeSet;

use r2r::visualization_msgs::msg::Marker;

use super::*;
use crate::explain::samples::{RADIUS, junction, metric, weave};

fn live(scene: &Scene, segment: Option<usize>) -> Live<'_> {
    let robots = scene.robots.iter().map(|robot| Sighting {
        name: &robot.name,
        radius: robot.radius,
        position: Some(robot.start()),
        goal: None,
    });
    Live {
        robots: robots.collect(),
        segment,
        state: "EXECUTING: segment 0",
    }
}

fn drawn(scene: &Scene, segment: Option<usize>) -> Vec<Marker> {
    draw("floor", Some(scene), &live(scene, segment)).markers
}

fn within<'a>(markers: &'a [Marker], namespace: &str) -> Vec<&'a Marker> {
    markers.iter().filter(|it| it.ns == namespace).collect()
}

/// Ordinary plans, no plan, no map, and a fleet whose every figure is unusable.
fn arrays() -> Vec<Vec<Marker>> {
    let odd = |(radius, x)| {
        let position = Some(Point::new(x, 0.0));
        Sighting {
            name: "gr\u{fc}n\0",
            radius,
            position,
            goal: position,
        }
    };
    let figures = [
        (0.2, f64::NAN),
        (0.2, 1e300),
        (0.0, 1.0),
        (f64::NAN, 1.0),
        (0.2, 1.0),
    ];
    let odd = Live {
        robots: figures.map(odd).into(),
        segment: Some(9),
        state: " \n",
    };
    let nobody = Live {
        robots: Vec::new(),
        segment: None,
        state: "WAITING: for a map",
    };
    vec![
        drawn(&junction(), Some(1)),
        drawn(&weave(5), None),
        draw("floor", Some(&junction()), &odd).markers,
        draw("floor", None, &odd).markers,
        draw("", None, &nobody).markers,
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
        assert!(["floor", "map"].contains(&&*it.header.frame_id));
        let turn = it.pose.orientation;
        let norm: f64 = [turn.x, turn.y, turn.z, turn.w]
            .map(|part| part * part)
            .iter()
            .sum();
        assert!((norm - 1.0).abs() < 1e-9);
    }
}

#[test]
fn line_lists_have_pairs_of_points_with_a_colour_each() {
    for it in of_type(&[Marker::LINE_LIST as i32]) {
        assert_eq!((it.points.len() % 2, it.colors.len()), (0, it.points.len()));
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
    for it in of_type(&[Marker::CYLINDER as i32, Marker::CUBE as i32]) {
        assert!(it.scale.x > 0.0 && it.scale.y > 0.0 && it.scale.z > 0.0);
    }
}

#[test]
fn nothing_is_wholly_transparent() {
    for it in arrays().iter().flat_map(|markers| &markers[1..]) {
        assert!(
            it.colors
                .iter()
                .chain([&it.color])
                .all(|colour| colour.a > 0.0)
        );
    }
}

#[test]
fn text_is_printable_ascii_with_a_height_and_no_space_width() {
    for it in of_type(&[Marker::TEXT_VIEW_FACING as i32]) {
        assert!(it.scale.z > 0.0 && it.scale.x == 0.0);
        assert!(!it.text.trim().is_empty() && it.text.is_ascii() && !it.text.contains('\0'));
    }
}

#[test]
fn the_current_segment_is_bold_and_the_others_are_faint() {
    for (current, bold, faint) in [(0, "segment_0", "segment_1"), (1, "segment_1", "segment_0")] {
        let markers = drawn(&junction(), Some(current));
        let (bold, faint) = (within(&markers, bold)[0], within(&markers, faint)[0]);
        assert!(bold.scale.x > faint.scale.x && bold.color.a > faint.color.a);
    }
}

#[test]
fn pause_points_are_numbered_and_as_large_as_their_robots() {
    let markers = drawn(&junction(), Some(0));
    let pauses = within(&markers, "boundary_1").into_iter();
    let pauses = pauses.map(|it| {
        (
            it.pose.position.x,
            it.pose.position.y,
            it.scale.x,
            &*it.text,
        )
    });
    let across = 2.0 * RADIUS;
    let expected = [
        (3.5, 2.0, across, ""),
        (2.0, 0.5, across, ""),
        (2.0, 0.5, 0.0, "1"),
    ];
    assert_eq!(pauses.collect::<Vec<_>>(), expected);
}

#[test]
fn a_robot_has_its_colour_of_the_plan_everywhere() {
    let scene = junction();
    let mut live = live(&scene, None);
    live.robots.remove(0);
    let markers = draw("map", Some(&scene), &live).markers;
    for namespace in ["segment_1", "starts", "goals", "robots"] {
        let colour = &within(&markers, namespace).last().unwrap().color;
        let rgb = [colour.r, colour.g, colour.b].map(|it| (255.0 * it).round() as u8);
        assert_eq!(Colour(rgb), Colour::of_robot(1), "{namespace}");
    }
}

#[test]
fn names_reasons_crossings_and_the_state_are_written_out() {
    let markers = drawn(&junction(), None);
    let text = |namespace| within(&markers, namespace).last().unwrap().text.clone();
    assert_eq!(text("names"), "robot1");
    assert_eq!(text("reasons"), "pause 1: robot0/robot1");
    assert_eq!(text("crossing_labels"), "robot1(1) over robot0(0)");
    assert_eq!(text("state"), "EXECUTING: segment 0");
}

#[test]
fn a_huge_plan_shows_the_segments_from_the_current_one_on() {
    let lane = |y| {
        (0..100)
            .map(|x| [x, x + 1].map(|x| [x, y].map(f64::from)).into())
            .collect()
    };
    let markers = drawn(&metric((0..100).map(lane).collect()), Some(40));
    let shown = (0..100).filter(|it| !within(&markers, &format!("segment_{it}")).is_empty());
    assert!(shown.eq(40..40 + MAX_PIECES / 100));
}
