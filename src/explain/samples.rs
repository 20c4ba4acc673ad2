//! Scenes for tests.

use std::time::Duration;

use super::scene::Scene;
use crate::world::{MetricPlan, Point, Polygon, Polyline, Route, Site, Zone, ZoneKind};

pub const RADIUS: f64 = 0.25;
pub const MARGIN: f64 = 0.05;

/// Robots named `robot0` and so on, each with its pieces, and its goal where they end.
pub fn metric(robots: Vec<Vec<Vec<[f64; 2]>>>) -> Scene {
    metric_under(Site::default(), robots)
}

pub fn metric_under(site: Site, robots: Vec<Vec<Vec<[f64; 2]>>>) -> Scene {
    let line = |points: Vec<[f64; 2]>| Polyline::new(points.into_iter().map(Point::from)).unwrap();
    let routes = robots.into_iter().enumerate().map(|(index, pieces)| {
        let pieces: Vec<_> = pieces.into_iter().map(line).collect();
        Route {
            stops_short: false,
            name: format!("robot{index}"),
            radius: RADIUS,
            goal: pieces.last().map(|last| last.end().into()),
            pieces,
            pinned: false,
            cable: None,
            notes: Vec::new(),
        }
    });
    Scene::of_metric(&MetricPlan {
        site: site.into(),
        routes: routes.collect(),
        wall_margin: 0.0,
        lower_bound: 1,
        bottlenecks: None,
        margin: MARGIN,
        speed: 0.5,
        notes: Vec::new(),
        first_plan_after: Duration::ZERO,
    })
}

/// An active zone from one corner of a rectangle to the other.
pub fn zone(name: &str, kind: ZoneKind, [left, bottom, right, top]: [f64; 4]) -> Zone {
    let corners = [[left, bottom], [right, bottom], [right, top], [left, top]];
    Zone {
        name: name.into(),
        kind,
        polygon: Polygon::new(corners.map(Point::from).into()).unwrap(),
        is_active: true,
    }
}

/// `robot0` drives east over (2, 2), and then `robot1` drives north over it.
pub fn junction() -> Scene {
    metric(vec![
        vec![vec![[0.5, 2.0], [3.5, 2.0]], vec![[3.5, 2.0]]],
        vec![vec![[2.0, 0.5]], vec![[2.0, 0.5], [2.0, 3.5]]],
    ])
}

/// `count` robots drive east side by side, and then as many drive north over all their trails.
pub fn weave(count: usize) -> Scene {
    let far = count as f64 + 1.0;
    let lanes = (1..=count).map(|lane| lane as f64);
    let east = lanes
        .clone()
        .map(|y| vec![vec![[0.0, y], [far, y]], vec![[far, y]]]);
    let north = lanes.map(|x| vec![vec![[x, 0.0]], vec![[x, 0.0], [x, far]]]);
    metric(east.chain(north).collect())
}
