//! The keep-out mask, and the site's zones: an outline in the colour of its type, a name, and arrows where it is one-way.

use super::blocks::closed_ground;
use super::canvas::{Canvas, Layer};
use super::labels::{Line, Need, width_of};
use super::segment::Placement;
use super::{Drawing, GREY, SMALL};
use crate::explain::{zone_arrows, zone_colour, zone_meaning};
use crate::world::{Leg, Polyline, Site, Zone, ZoneKind};

/// Arrows are so many line widths apart.
const ARROW_SPACING: f64 = 24.0;
/// With more zones than these, a name is left out where it would cover another.
const MANY_ZONES: usize = 40;

impl Drawing<'_> {
    /// A zone that is switched off is dashed and grey. Names are written before all other labels, so that they stay put.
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
        for corners in closed_ground(site, self.layout.floor) {
            pen.polygon(&corners);
        }
        for zone in site.zones() {
            let corners = zone.polygon.corners();
            if !zone.is_active {
                let rim = Polyline::through(corners[corners.len() - 1], corners.iter().copied());
                (self.canvas.pen("zones", GREY, Layer::Swept)).dashes(&rim, width, 4.0 * width);
            }
            self.zone_name(zone);
        }
    }

    /// With its rule, if that fits.
    fn zone_name(&mut self, zone: &Zone) {
        let (height, bounds) = (SMALL * self.layout.text_height, zone.polygon.bounds());
        let in_full = format!("{}: {}", zone.name, zone_meaning(zone.kind));
        let (text, colour) = match width_of(&in_full, height) <= bounds.max.x - bounds.min.x {
            _ if !zone.is_active => (format!("{}: off", zone.name), GREY),
            true => (in_full, zone_colour(zone.kind)),
            false => (zone.name.clone(), zone_colour(zone.kind)),
        };
        let need = match self.picture.site.zones().len() <= MANY_ZONES {
            true => Need::Always,
            false => Need::IfClear,
        };
        // The middle is left to the robots and the arrows.
        let middle = zone.polygon.inner_point();
        let room = match zone.kind {
            ZoneKind::Closed | ZoneKind::Parking => 0.0,
            _ => zone.polygon.depth(middle).min(3.0 * height),
        };
        let line = Line {
            namespace: "zones",
            text: &text,
            colour,
            height,
        };
        (self.labels).write(&mut self.canvas, (middle, room), &[line], need);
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
        // No robot has this colour, and no band covers this layer.
        let mut pen = canvas.pen(namespace, GREY, Layer::Route);
        for arrow in zone_arrows(polygon, yaw, ARROW_SPACING * width / at.scale)
            .into_iter()
            .map(placed)
        {
            pen.bar(Leg::new(arrow.from, arrow.midpoint()), width);
            pen.arrowhead(arrow.to, yaw, 0.6 * arrow.length());
        }
    }
}
