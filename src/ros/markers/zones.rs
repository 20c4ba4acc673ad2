//! The keep-out mask, and the site's zones: an outline in the colour of its type, a name, and arrows where it is one-way.

use super::blocks::walls;
use super::canvas::{Canvas, Layer};
use super::labels::{Line, Need};
use super::segment::Placement;
use super::{Drawing, GREY, SMALL};
use crate::explain::{zone_arrows, zone_colour, zone_meaning};
use crate::world::{Leg, Polyline, Site, Zone, ZoneKind};

/// Arrows are so many line widths apart.
const ARROW_SPACING: f64 = 24.0;

impl Drawing<'_> {
    /// A zone that is switched off is dashed and grey. Labels come last, and so give way to the robots'.
    pub(super) fn zones(&mut self) {
        let (site, width) = (&self.picture.site, 0.1 * self.layout.text_height);
        outline(
            &mut self.canvas,
            "zones",
            site,
            Placement::ON_THE_MAP,
            width,
        );
        let mut pen = self.canvas.pen(
            "keepout",
            zone_colour(ZoneKind::Closed).pale(),
            Layer::Floor,
        );
        let closed = site
            .keepout
            .iter()
            .flat_map(|it| walls(it.closed(), self.layout.floor));
        closed.for_each(|corners| pen.polygon(&corners));
        for zone in site.zones() {
            let (colour, meaning) = match zone.is_active {
                true => (zone_colour(zone.kind), zone_meaning(zone.kind)),
                false => (GREY, "off".into()),
            };
            let corners = zone.polygon.corners();
            if !zone.is_active {
                let rim = Polyline::through(corners[corners.len() - 1], corners.iter().copied());
                (self.canvas.pen("zones", GREY, Layer::Swept)).dashes(&rim, width, 4.0 * width);
            }
            let line = Line {
                namespace: "zones",
                text: &format!("{}: {meaning}", zone.name),
                colour,
                height: SMALL * self.layout.text_height,
            };
            let symbol = (zone.polygon.inner_point(), 0.0);
            self.labels
                .write(&mut self.canvas, symbol, &[line], Need::IfClear);
        }
    }
}

/// The active zones, without their names. `width` is that of a line where it is drawn.
pub fn outline(canvas: &mut Canvas, namespace: &str, site: &Site, at: Placement, width: f64) {
    let placed = |leg: Leg| Leg::new(at.point(leg.from), at.point(leg.to));
    for Zone { kind, polygon, .. } in site.zones().iter().filter(|it| it.is_active) {
        let mut pen = canvas.pen(namespace, zone_colour(*kind), Layer::Swept);
        polygon.sides().for_each(|it| pen.bar(placed(it), width));
        let ZoneKind::OneWay(yaw) = *kind else {
            continue;
        };
        for arrow in zone_arrows(polygon, yaw, ARROW_SPACING * width / at.scale)
            .into_iter()
            .map(placed)
        {
            pen.bar(Leg::new(arrow.from, arrow.midpoint()), width);
            pen.arrowhead(arrow.to, yaw, 0.6 * arrow.length());
        }
    }
}
