use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::explain::markup::short;
use crate::explain::samples::{metric_under, zone};
use crate::explain::{Drawing, Floor, Scene};
use crate::world::{
    KeepoutMask, MapInfo, OccupancyGrid, Point, Pose, SpeedMask, SpeedScale, ZoneKind,
};

fn grid(width: usize, resolution: f64, origin: Pose, cells: Vec<i8>) -> OccupancyGrid {
    let info = MapInfo::new(width, cells.len() / width, resolution, origin).unwrap();
    OccupancyGrid::new(info, cells).unwrap()
}

/// 10 m a side, so that a metre is 100 units of its picture.
fn hall(yaw: f64) -> OccupancyGrid {
    grid(10, 1.0, Pose::new(0.0, 0.0, Some(yaw)), vec![0; 100])
}

fn with_zone(zone: Zone) -> Site {
    Site::default().with_zones(vec![zone])
}

fn drawn(map: &OccupancyGrid, site: &Site) -> RulesDrawing {
    RulesDrawing::of(&View::new(Floor::Map(map), std::iter::empty()), site)
}

/// `robot0` leaves x = 1 to 4 along y = 1, and then `robot1` comes along y = 3, as far as `x`.
fn handover(site: Site, x: f64) -> Scene {
    let leaves = vec![vec![[2.0, 1.0], [8.0, 1.0]], vec![[8.0, 1.0]]];
    let comes = vec![vec![[8.0, 3.0]], vec![[8.0, 3.0], [x, 3.0]]];
    metric_under(site, vec![leaves, comes])
}

#[test]
fn an_exclusive_zone_is_the_reason_for_a_pause_between_its_users() {
    let dock = zone("dock", ZoneKind::Exclusive, [1.0, 0.0, 4.0, 4.0]);
    let scene = handover(with_zone(dock.clone()), 2.0);
    assert_eq!(
        Vec::from_iter(scene.zone_reasons()),
        ["Without pause 1, robot0 and robot1 could be in the exclusive zone dock at once."]
    );
    assert!(dock.polygon.depth(scene.reasons[0].unwrap().position) > 0.9);
    assert!(scene.crossings.is_empty() && scene.remarks().is_empty());

    let has_reason = |zone: &Zone, x| handover(with_zone(zone.clone()), x).reasons[0].is_some();
    assert!(has_reason(&dock, 4.3) && !has_reason(&dock, 4.4));
    let (is_active, kind) = (false, ZoneKind::Parking);
    assert!(!has_reason(
        &Zone {
            kind,
            ..dock.clone()
        },
        2.0
    ));
    assert!(!has_reason(&Zone { is_active, ..dock }, 2.0));
}

#[test]
fn a_robot_that_keeps_a_zone_is_no_reason_for_a_pause() {
    let dock = zone("dock", ZoneKind::Exclusive, [1.0, 0.0, 4.0, 4.0]);
    let path = vec![vec![[2.0, 1.0], [3.0, 1.0]], vec![[3.0, 1.0], [8.0, 1.0]]];
    assert_eq!(metric_under(with_zone(dock), vec![path]).reasons, [None]);
}

#[test]
fn a_robot_is_slow_only_where_the_mask_says() {
    let mut site = Site::default();
    site.speed_mask = Some(Arc::new(SpeedMask {
        grid: grid(3, 2.0, Pose::new(0.0, 0.0, None), vec![0, 75, 0]),
        scale: SpeedScale::default(),
    }));
    let scene = metric_under(site, vec![vec![vec![[0.0, 1.0], [8.0, 1.0]]]]);
    let timetable = scene.robots[0].timetable.iter();
    assert_eq!(
        Vec::from_iter(timetable.map(|(time, at)| [*time, at.x].map(short))),
        [[0.0, 0.0], [4.0, 2.0], [20.0, 4.0], [28.0, 8.0]]
    );
    assert_eq!(short(scene.makespan()), 28.0);
}

#[test]
fn arrows_lie_in_their_zone_and_point_its_way_on_a_turned_map() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..50 {
        let (yaw, map) = (6.0 * rng.f64(), hall(rng.f64()));
        let bounds = [2.0, 4.0, 2.1 + 3.0 * rng.f64(), 4.1 + 3.0 * rng.f64()];
        let aisle = zone("aisle", ZoneKind::OneWay(yaw), bounds);
        let svg = drawn(&map, &with_zone(aisle.clone())).svg();
        let path = svg.split(r#"class="arrows" d="M"#).nth(1).unwrap();
        for shaft in path.split('"').next().unwrap().split('M').step_by(2) {
            let numbers = shaft.split_whitespace().map(|it| it.parse().unwrap());
            let numbers: Vec<f64> = numbers.collect();
            let [tail, tip] = [0, 2].map(|at| {
                let metres = Point::new(numbers[at], 1000.0 - numbers[at + 1]) * 0.01;
                map.info().to_map(metres)
            });
            assert!(Point::towards(yaw).dot(tip - tail) > 0.99 * tip.distance(tail));
            assert!(aisle.polygon.depth(tail.lerp(tip, 0.5)) > -1e-3);
        }
    }
}

#[test]
fn a_mask_is_drawn_in_its_own_place_and_the_key_has_only_what_is_drawn() {
    let mut off = zone("spill", ZoneKind::Closed, [1.0, 1.0, 2.0, 2.0]);
    off.is_active = false;
    let mut site = with_zone(off);
    assert_eq!(drawn(&hall(0.0), &site).svg(), "");

    let mask = |cells: [i8; 4]| grid(2, 0.5, Pose::new(3.0, 1.0, None), cells.into());
    site.keepout = Some(Arc::new(KeepoutMask::new(mask([-1, 100, 30, 0]))));
    site.speed_mask = Some(Arc::new(SpeedMask {
        grid: mask([0, 50, 100, 10]),
        scale: SpeedScale::default(),
    }));
    let drawing = drawn(&hall(0.0), &site);
    let closed = format!(
        r#"transform="matrix(50 0 0 -50 300 900)"><path d="M1 0h1v1h-1z" {}/>"#,
        Look::KeepOut.paint()
    );
    assert!(drawing.svg().contains(&closed), "{}", drawing.svg());
    assert_eq!(
        Vec::from_iter(drawing.key(1.0).map(|it| it.1)),
        [
            "keep-out mask",
            "ground to avoid",
            "speed limit up to 50%",
            "speed limit over 75%"
        ]
    );
}

#[test]
fn a_speckled_mask_is_drawn_in_blocks_and_stays_small() {
    let mut rng = Rng::with_seed(1);
    let cells = (0..1_000_000).map(|_| if rng.u8(..10) == 0 { 100 } else { 0 });
    let mask = grid(1000, 0.01, Pose::new(0.0, 0.0, None), cells.collect());
    let mut site = Site::default();
    site.keepout = Some(Arc::new(KeepoutMask::new(mask)));
    assert!((1000..250_000).contains(&drawn(&hall(0.0), &site).svg().len()));
}

#[test]
fn a_zones_name_stays_text_everywhere() {
    let dock = zone("<i>&\"", ZoneKind::Exclusive, [1.0, 0.0, 4.0, 4.0]);
    let (scene, map) = (handover(with_zone(dock), 2.0), hall(0.0));
    let drawing = Drawing::new(&scene, Floor::Map(&map));
    for (document, mentions) in [(drawing.overview_svg(), 2), (drawing.page("", &[]), 3)] {
        assert_eq!(document.matches("&lt;i&gt;&amp;&quot;").count(), mentions);
        assert!(!document.contains("<i>&"));
    }
}
