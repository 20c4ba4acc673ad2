//! One zone: its ground, its arrows and its name.

use super::look::Look;
use crate::explain::floor::View;
use crate::explain::markup::{abridged, each, escape, short};
use crate::world::{Bounds, Leg, Point, Polygon, Zone, ZoneKind};

/// In a picture's units, as are the next two.
const ARROW_SPACING: f64 = 30.0;
const NAME_SIZE: f64 = 18.0;
/// The page keeps a name's size on the screen, but lets it grow no larger than this.
const LARGEST_NAME: f64 = 32.0;
/// Along a zone, and across it.
const MOST_ARROWS: f64 = 12.0;
/// A letter's width, in font sizes.
const LETTER_WIDTH: f64 = 0.6;

pub fn ground(view: &View, zone: &Zone) -> String {
    let look = Look::of_zone(zone.kind);
    let arrows = match zone.kind {
        ZoneKind::OneWay(yaw) => look.arrows(&arrows(view, &zone.polygon, yaw)),
        _ => String::new(),
    };
    format!(
        r#"<g class="zone {}"><title>{}</title><path d="{}z" {}/>{arrows}</g>"#,
        zone.kind.name(),
        escape(&zone.describe()),
        view.path(zone.polygon.corners()),
        look.paint(),
    )
}

/// It stands on the zone's top, where it hides no arrow. In a crowd it is no wider than its zone.
pub fn name(view: &View, zone: &Zone, is_crowded: bool) -> String {
    let corners = zone.polygon.corners().iter();
    let corners = corners.map(|&it| Point::from(view.point(it)));
    let (bounds, [width, height]) = (Bounds::of(corners.clone()), view.size());
    if !bounds.overlaps(&Bounds::of([Point::default(), Point::new(width, height)])) {
        return String::new();
    }
    let name = abridged(&zone.name);
    let length = LETTER_WIDTH * name.chars().count() as f64;
    let largest = match is_crowded {
        true => ((bounds.max.x - bounds.min.x) / length).min(LARGEST_NAME),
        false => LARGEST_NAME,
    };
    let top = Bounds::of(corners.filter(|it| it.y < bounds.min.y + 0.5 * NAME_SIZE));
    let (middle, half) = (top.min.lerp(top.max, 0.5).x, 0.5 * length * largest);
    let (x, anchor) = match middle {
        _ if middle < half => (top.min.x.max(0.0), "start"),
        _ if middle > width - half => (top.max.x.min(width), "end"),
        _ => (middle, "middle"),
    };
    let rise = if top.min.y < largest { "1em" } else { "-.3em" };
    let [x, y, size, largest] = [x, top.min.y.max(0.0), largest.min(NAME_SIZE), largest].map(short);
    format!(
        r##"<text class="zone-name" x="{x}" y="{y}" dy="{rise}" text-anchor="{anchor}" font-size="{size}" style="--largest:{largest}px" font-style="italic" fill="{}" stroke="#fff" stroke-width=".2em" stroke-linejoin="round" paint-order="stroke">{}</text>"##,
        Look::of_zone(zone.kind).colour(),
        escape(&name),
    )
}

fn arrows(view: &View, polygon: &Polygon, yaw: f64) -> String {
    each(
        zone_arrows(polygon, yaw, ARROW_SPACING / view.length(1.0)),
        |Leg { from, to }| {
            let ahead = to - from;
            let barb = |side: f64| to + (Point::new(-ahead.y, ahead.x) * side - ahead) * 0.3;
            view.path(&[from, to]) + &view.path(&[barb(1.0), to, barb(-1.0)])
        },
    )
}

/// Rows of arrows about `spacing` metres apart, or for a shape that all of those miss, one on its first side.
pub fn zone_arrows(polygon: &Polygon, yaw: f64, spacing: f64) -> Vec<Leg> {
    let ahead = Point::towards(yaw);
    let left = Point::new(-ahead.y, ahead.x);
    let turned = |it: &Point| Point::new(it.dot(ahead), it.dot(left));
    let Bounds { min, max } = Bounds::of(polygon.corners().iter().map(turned));
    let spread = |from: f64, to: f64| {
        let count = ((to - from) / spacing).round().clamp(1.0, MOST_ARROWS);
        (0..count as usize).map(move |it| from + (to - from) * (it as f64 + 0.5) / count)
    };
    let half = 0.3 * spacing.min(max.x - min.x).min(1.5 * (max.y - min.y));
    let places = spread(min.x, max.x)
        .flat_map(|along| spread(min.y, max.y).map(move |across| ahead * along + left * across));
    let mut places = Vec::from_iter(places.filter(|&it| polygon.depth(it) > 0.5 * half));
    if places.is_empty() {
        places.extend(polygon.sides().next().map(|it| it.midpoint()));
    }
    Vec::from_iter(
        places
            .into_iter()
            .map(|at| Leg::new(at - ahead * half, at + ahead * half)),
    )
}
