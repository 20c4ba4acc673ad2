//! The cables in the pictures: anchors, swept ground, which lies on top, and the length in use.

use super::cable::CableHistory;
use super::colour::Colour;
use super::drawing::{ANY_ROOM, Drawing, Fitted};
use super::marks::Marks;
use super::markup::{each, escape, short};
use crate::world::{Leg, Point, Polyline, Triangle};

/// At how many points along a cable its label is tried.
const LABEL_SPOTS: u8 = 12;

impl Drawing<'_> {
    /// The ground that the cables sweep in a segment, and where they lay before.
    pub(super) fn sweeps_in(&self, segment: usize) -> String {
        self.each_cable(segment, |robot, cable| {
            let path = self.swept_path(cable, segment);
            each((!path.is_empty()).then_some(path), |path| {
                self.swept_ground(robot, &path) + &self.former_cable(robot, &cable.lines[segment])
            })
        })
    }

    pub(super) fn cables_after(&self, segment: usize) -> String {
        self.each_cable(segment, |robot, cable| {
            self.cable(robot, &cable.lines[segment + 1])
        })
    }

    /// The page's script fills in the paths, and keeps the upper cables last.
    pub(super) fn cables_on_stage(&self) -> String {
        let swept = self.each_cable(0, |robot, _| self.swept_ground(robot, ""));
        swept
            + &format!(
                r#"<g id="layers">{}</g>"#,
                self.each_cable(0, |robot, cable| self.cable(robot, &cable.lines[0]))
            )
    }

    /// The metres that each cable has out at the end of a segment, of those that it has.
    pub(super) fn lengths_after(&self, segment: usize) -> String {
        self.each_cable(segment, |robot, cable| {
            let line = &cable.lines[segment + 1];
            let (text, fitted) = (
                format!("{:.1}/{} m", line.length(), short(cable.length)),
                self.cable_size(robot),
            );
            let at = self.label_spot(segment, line, fitted.marks.radius, text.len());
            self.placed_at(at, "length", fitted, |it| it.caption(&text))
        })
    }

    /// The first spot on a cable, or else beside its anchor, where a label is clear of every piece.
    fn label_spot(
        &self,
        segment: usize,
        cable: &Polyline,
        radius: f64,
        letters: usize,
    ) -> [f64; 2] {
        let in_picture = |point| Point::from(self.view.point(point));
        let (half, [width, height]) = (
            Point::new(0.3 * radius * letters as f64, 0.0),
            self.view.size(),
        );
        let along = (2..LABEL_SPOTS)
            .map(|it| cable.point_at(cable.length() * f64::from(it) / f64::from(LABEL_SPOTS)));
        let (anchor, aside) = (in_picture(cable.start()), half.x + 1.5 * radius);
        let beside = [
            [aside, 0.0],
            [-aside, 0.0],
            [0.0, -2.2 * radius],
            [0.0, 2.2 * radius],
        ];
        let inside = |Point { x, y }| {
            Point::new(
                x.min(width - half.x - radius).max(half.x + radius),
                y.min(height - radius).max(radius),
            )
        };
        let room = |spot: Point| {
            let legs = self
                .scene
                .robots
                .iter()
                .flat_map(|it| it.pieces[segment].legs());
            let legs = legs
                .map(|it| Leg::new(in_picture(it.from), in_picture(it.to)))
                .chain([anchor.into()]);
            legs.map(|it| it.distance(Leg::new(spot - half, spot + half)))
                .fold(1.5 * radius, f64::min)
        };
        let spots = along
            .map(in_picture)
            .chain(beside.map(|it| anchor + it.into()))
            .map(inside);
        let best = spots
            .map(|it| (room(it), it))
            .min_by(|one, other| other.0.total_cmp(&one.0));
        <[f64; 2]>::from(best.map_or(anchor, |it| it.1)).map(short)
    }

    /// The swept triangles as one path. All turn the same way, so that overlaps are filled once.
    pub(super) fn swept_path(&self, cable: &CableHistory, segment: usize) -> String {
        each(cable.swept(segment), |Triangle([pivot, from, to])| {
            let rest = if (from - pivot).cross(to - pivot) > 0.0 {
                [from, to]
            } else {
                [to, from]
            };
            self.path(&Polyline::through(pivot, rest)) + "z"
        })
    }

    /// One group for each tethered robot, from the lowest cable up.
    fn each_cable(&self, segment: usize, draw: impl Fn(usize, &CableHistory) -> String) -> String {
        each(self.scene.cables_bottom_up(segment), |(robot, cable)| {
            let (shapes, name) = (draw(robot, cable), escape(&self.scene.robots[robot].name));
            match shapes.is_empty() {
                true => shapes,
                false => {
                    format!(r#"<g data-robot="{robot}"><title>{name}’s cable</title>{shapes}</g>"#)
                }
            }
        })
    }

    fn cable_size(&self, robot: usize) -> Fitted {
        self.fit(robot, Marks::DISC, ANY_ROOM)
    }

    fn swept_ground(&self, robot: usize, path: &str) -> String {
        format!(
            r#"<path class="swept" d="{path}" fill="{}" fill-opacity=".16"/>"#,
            self.colours[robot]
        )
    }

    fn former_cable(&self, robot: usize, line: &Polyline) -> String {
        let dashes = r#" stroke-dasharray="4 6" stroke-opacity=".7""#;
        self.stroke(robot, line, ("former", self.colours[robot], 0.25), dashes)
    }

    /// A white edge shows which of two cables lies on top.
    pub(super) fn cable(&self, robot: usize, line: &Polyline) -> String {
        self.stroke(
            robot,
            line,
            ("cable", Colour::PAPER, 1.05),
            r#" stroke-linecap="butt""#,
        ) + &self.stroke(robot, line, ("cable", self.colours[robot], 0.4), "")
            + &self.placed(
                line.start(),
                "anchor",
                self.cable_size(robot),
                Marks::anchor,
            )
    }

    /// The style is a class, a colour, and a share of a path's width.
    fn stroke(
        &self,
        robot: usize,
        line: &Polyline,
        (class, colour, share): (&str, Colour, f64),
        more: &str,
    ) -> String {
        let fitted = self.cable_size(robot);
        let (path, width, radii) = (
            self.path(line),
            short(share * fitted.marks.line_width()),
            fitted.attribute(),
        );
        format!(
            r#"<path class="{class}" d="{path}" stroke="{colour}" stroke-width="{width}" {radii}{more}/>"#
        )
    }
}
