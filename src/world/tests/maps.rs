use super::super::map::DistanceField;
use super::*;

/// The distance to the nearest blocked square or edge, by trying every side of each.
fn clearance_by_trial(map: &Map, leg: Leg) -> f64 {
    let info = map.info();
    let outline = |column: usize, row: usize, width: usize, height: usize| {
        let corner =
            |(x, y)| info.to_map(at((column + x) as f64, (row + y) as f64) * info.resolution());
        let corners = [(0, 0), (width, 0), (width, height), (0, height), (0, 0)].map(corner);
        Polyline::new(corners).unwrap().distance_to_leg(leg)
    };
    if info
        .cell_at(leg.from)
        .is_none_or(|(column, row)| map.is_blocked(column, row))
    {
        return 0.0;
    }
    let cells =
        (0..info.height()).flat_map(|row| (0..info.width()).map(move |column| (column, row)));
    cells
        .filter(|&(column, row)| map.is_blocked(column, row))
        .map(|(column, row)| outline(column, row, 1, 1))
        .fold(outline(0, 0, info.width(), info.height()), f64::min)
}

#[test]
fn distances_to_walls_are_exact() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..20 {
        let map = cluttered_room(rng);
        let field = crate::world::map::unwatched(|progress| DistanceField::new(&map, progress));
        for _ in 0..50 {
            let from = point_in(&map, 0.0, rng);
            let leg = Leg::new(
                from,
                from + Point::towards(7.0 * rng.f64()) * (3.0 * rng.f64() - 0.5).max(0.0),
            );
            let exact = clearance_by_trial(&map, leg);
            assert_near(map.clearance(leg, 0.6), exact.min(0.6), 1e-9);
            assert!(!field.clears(&map, leg, exact + 1e-4));
            assert!(field.clears(&map, leg, exact));
            let node = field.nearest_node(from);
            assert_near(
                field.at(node),
                map.clearance(field.point(node).into(), 9.0),
                1e-6,
            );
        }
    }
}

fn blocked(cells: &[i8], blocking: Blocking) -> Vec<i8> {
    let grid = grid([cells.len() as f64, 1.0], 1.0, Pose::default(), |it| {
        cells[it.x as usize]
    });
    let map = Map::new(&grid, blocking);
    (0..cells.len())
        .filter(|&column| map.is_blocked(column, 0))
        .map(|column| cells[column])
        .collect()
}

#[test]
fn the_threshold_and_unknown_cells_decide_what_blocks() {
    let cells = [0, 100, 64, 65, 99, -1, 120];
    assert_eq!(blocked(&cells, Blocking::default()), [100, 65, 99, -1, 120]);
    let lenient = Blocking {
        occupied_threshold: 99,
        unknown_is_free: true,
    };
    assert_eq!(blocked(&cells, lenient), [100, 99]);
}

#[test]
fn a_costmap_is_not_inflated_twice() {
    assert_eq!(
        blocked(&[0, 40, 80, 99, 100, 100, 99, 80, -1], Blocking::default()),
        [100, 100, -1]
    );
}

#[test]
fn a_bad_grid_is_refused() {
    let origin = Pose::default();
    assert_eq!(MapInfo::new(0, 5, 0.05, origin), Err(MapError::Empty(0, 5)));
    assert_eq!(
        MapInfo::new(usize::MAX, 2, 0.05, origin),
        Err(MapError::TooLarge(usize::MAX, 2))
    );
    for resolution in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            MapInfo::new(5, 5, resolution, origin),
            Err(MapError::Resolution(_))
        ));
    }
    for origin in [
        Pose::new(1e300, 0.0, None),
        Pose::new(0.0, 0.0, Some(f64::NAN)),
    ] {
        assert_eq!(MapInfo::new(5, 5, 0.05, origin), Err(MapError::Origin));
    }
    let short = OccupancyGrid::new(MapInfo::new(5, 5, 0.05, origin).unwrap(), vec![0; 24]);
    assert_eq!(
        short,
        Err(MapError::DataLength {
            expected: 25,
            found: 24
        })
    );
}

#[test]
fn erasing_a_robot_leaves_the_walls() {
    let (body, wall) = (at(1.02, 1.01), |it: Point| it.x > 1.4);
    let live = map_of([3.0, 2.0], 0.05, Pose::default(), |it| {
        wall(it) || it.distance(body) < 0.25
    });
    let off_the_map = [
        (at(-9.0, 1.0), 0.25),
        (at(1.0, 9.0), 0.25),
        (at(f64::NAN, 1.0), 0.25),
    ];
    assert_eq!(live.without_robots(&off_the_map), live);
    assert_eq!(
        live.without_robots(&[(body, 0.25)]),
        map_of([3.0, 2.0], 0.05, Pose::default(), wall)
    );
}

#[test]
fn a_changed_map_admits_the_pieces_that_it_leaves_clear() {
    let piece = line(&[[0.1, 1.0], [3.0, 1.0]]);
    assert!(room([4.0, 2.0], &[[2.0, 1.25, 2.1, 2.0]]).admits(&piece, 0.25));
    assert!(!room([4.0, 2.0], &[[2.0, 1.2, 2.1, 2.0]]).admits(&piece, 0.25));
    assert!(!room([3.1, 2.0], &[]).admits(&piece, 0.25));
}
