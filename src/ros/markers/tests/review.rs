//! The film strip, and stepping through a plan.

use super::*;

/// Round the triangles of a namespace whose corners are at this height, or round all.
fn extent(markers: &[Marker], namespace: &str, layer: Option<f64>) -> Bounds {
    let points = within(markers, namespace)
        .into_iter()
        .flat_map(|it| &it.points);
    let points = points.filter(|it| layer.is_none_or(|z| (it.z - z).abs() < 1e-6));
    Bounds::of(points.map(|it| Point::new(it.x, it.y)))
}

fn lanes(segments: i32) -> Scene {
    let lane = |y| {
        (0..segments)
            .map(|x| [x, x + 1].map(|x| [x, y].map(f64::from)).into())
            .collect()
    };
    metric([0, 1, 5].map(lane).into())
}

#[test]
fn each_segment_has_a_picture_beside_the_map_and_apart_from_the_others() {
    for (size, segments) in [([40, 10], 1), ([40, 10], 7), ([30, 30], 4), ([25, 90], 24)] {
        let info = MapInfo::new(size[0], size[1], 1.0, Pose::new(-1.0, -1.0, None)).unwrap();
        let cells = (0..size[0] * size[1]).map(|it| if it == 4 * size[0] + 9 { 100 } else { 0 });
        let grid = OccupancyGrid::new(info, cells.collect()).unwrap();
        let mut picture = awaiting(&lanes(segments));
        picture.map = Some(Arc::new(Map::new(&grid, Blocking::default())));
        let (layout, markers) = (
            Layout::new(&picture, None),
            drawn(&picture, Some(lanes(segments))),
        );
        let mut taken = vec![layout.floor];
        for segment in 0..segments {
            let namespace = format!("film_{segment}");
            let title = format!("Segment {} of {segments}", segment + 1);
            assert_eq!(
                texts(&markers, &namespace),
                [&title, "closest pass 0.50 m", "robot0 and robot1"]
            );
            let ours = extent(&markers, &namespace, None);
            assert!(taken.iter().all(|it| !it.overlaps(&ours)));
            let room = layout.film.grown(0.2 * layout.text_height);
            assert_eq!(Bounds::of([room.min, room.max, ours.min, ours.max]), room);
            taken.push(ours);

            // The wall is a metre wide, and the outer lanes are five apart.
            let (wall, pieces) = (
                extent(&markers, &namespace, Some(0.018)),
                extent(&markers, &namespace, Some(0.09)),
            );
            let metres = (pieces.max.y - pieces.min.y) / (wall.max.x - wall.min.x);
            assert!((metres - 5.0 - 2.0 * RADIUS).abs() < 1e-6, "{metres}");
        }
    }
    assert!(within(&drawn(&driving(&lanes(3), 0), Some(lanes(3))), "film_0").is_empty());
}

#[test]
fn a_step_shows_one_segment_on_the_map_and_no_robot_where_it_is_now() {
    let after = |steps: &[Step]| drawn_after(&awaiting(&lanes(3)), Some(lanes(3)), steps);
    let markers = after(&[Step::Next, Step::Next]);
    let pieces = extent(&markers, "shown_segment", Some(0.09));
    assert!((pieces.min.x - (1.0 - RADIUS)).abs() + (pieces.max.x - (2.0 + RADIUS)).abs() < 1e-6);
    assert!(within(&markers, "robots").is_empty() && within(&markers, "segment_0").is_empty());
    assert!(texts(&markers, "state")[1].starts_with("The map shows segment 2 of 3"));
    assert_eq!(after(&[Step::Previous, Step::Previous]), markers);
    for back in [
        &[Step::Next; 4][..],
        &[Step::Next, Step::Previous],
        &[Step::Next, Step::Leave],
    ] {
        assert_eq!(after(back), after(&[]));
    }
}

#[test]
fn a_long_film_strip_says_what_it_leaves_out_and_turns_over() {
    let shown = |steps: &[Step]| {
        let markers = drawn_after(&awaiting(&lanes(30)), Some(lanes(30)), steps);
        assert!(
            texts(&markers, "state")
                .concat()
                .contains("of 30: use Next segment")
        );
        Vec::from_iter((0..30).filter(|it| !within(&markers, &format!("film_{it}")).is_empty()))
    };
    assert_eq!(shown(&[]), Vec::from_iter(0..24));
    assert_eq!(shown(&[Step::Previous]), Vec::from_iter(24..30));
}
