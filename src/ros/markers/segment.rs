//! One segment of a plan, with nothing of the present in it: the picture that a supervisor checks.

use super::canvas::{Canvas, Layer};
use crate::explain::{Colour, Pass, Scene};
use crate::world::{Point, Polyline, Triangle};

/// From the map's frame to where a picture is drawn.
#[derive(Clone, Copy)]
pub struct Placement {
    pub scale: f64,
    pub offset: Point,
}

impl Placement {
    pub const ON_THE_MAP: Self = Self {
        scale: 1.0,
        offset: Point::new(0.0, 0.0),
    };

    pub fn point(self, point: Point) -> Point {
        point * self.scale + self.offset
    }

    fn path(self, path: &Polyline) -> Polyline {
        let points = path.points().iter().map(|&it| self.point(it));
        Polyline::through(self.point(path.start()), points)
    }
}

pub struct SegmentPicture<'a> {
    pub scene: &'a Scene,
    pub segment: usize,
    pub pass: Option<Pass>,
    /// One for each of the scene's robots.
    pub colours: &'a [Colour],
}

impl SegmentPicture<'_> {
    /// Cables and the ring round the closest pass are `line_width` wide. All else is true to scale.
    pub fn draw(&self, canvas: &mut Canvas, namespace: &str, at: Placement, line_width: f64) {
        for (robot, &colour) in self.scene.robots.iter().zip(self.colours) {
            let (piece, radius) = (
                at.path(&robot.pieces[self.segment]),
                robot.radius * at.scale,
            );
            if !piece.is_point() {
                canvas
                    .pen(namespace, colour, Layer::Route)
                    .ribbon(&piece, radius);
                canvas
                    .pen(namespace, Colour::PAPER, Layer::Pause)
                    .ribbon(&piece.start().into(), 0.5 * radius);
            }
            canvas
                .pen(namespace, colour.dark(), Layer::Robot)
                .ribbon(&piece.end().into(), radius);
        }
        self.cables(canvas, namespace, at, line_width);
        if let Some(Pass {
            robots,
            gap,
            position,
        }) = self.pass
        {
            let reach = gap / 2.0
                + robots
                    .map(|it| self.scene.robots[it].radius)
                    .iter()
                    .sum::<f64>();
            let radius = (reach * at.scale).clamp(4.0 * line_width, 20.0 * line_width);
            canvas.pen(namespace, Colour::INK, Layer::Heading).ring(
                at.point(position),
                radius,
                0.7 * line_width,
            );
        }
    }

    /// As they lie at the segment's end, over the ground that they have swept.
    fn cables(&self, canvas: &mut Canvas, namespace: &str, at: Placement, width: f64) {
        let cables = self.scene.cables_bottom_up(self.segment);
        for (level, &(robot, cable)) in cables.iter().enumerate() {
            let (colour, line) = (self.colours[robot], at.path(&cable.lines[self.segment + 1]));
            let rise = |share: f64| (level as f64 + share) / cables.len() as f64;
            let mut pen = canvas
                .pen(namespace, colour.pale(), Layer::Swept)
                .raised(rise(0.0));
            (cable.swept(self.segment))
                .for_each(|Triangle(corners)| pen.polygon(&corners.map(|it| at.point(it))));
            for (colour, width, share) in [
                (Colour::PAPER, 2.0 * width, 0.0),
                (colour.dark(), width, 0.5),
            ] {
                let mut pen = canvas
                    .pen(namespace, colour, Layer::Cable)
                    .raised(rise(share));
                line.legs()
                    .filter(|it| it.from != it.to)
                    .for_each(|span| pen.bar(span, width));
            }
            canvas
                .pen(namespace, Colour::INK, Layer::Mark)
                .ribbon(&line.start().into(), 1.5 * width);
        }
    }

    /// The closest pass, and who makes it.
    pub fn pass_in_words(&self) -> Vec<String> {
        match self.pass {
            Some(Pass { robots, gap, .. }) => vec![
                format!("closest pass {gap:.2} m"),
                robots.map(|it| &*self.scene.robots[it].name).join(" and "),
            ],
            None => vec!["nobody to pass".into()],
        }
    }
}
