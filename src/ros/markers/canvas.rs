//! Shapes as markers that RViz 2 accepts, whatever is asked for.

use std::f64::consts::{FRAC_PI_4, SQRT_2};

use r2r::geometry_msgs::msg::Vector3;
use r2r::std_msgs::msg::{ColorRGBA, Header};
use r2r::visualization_msgs::msg::{Marker, MarkerArray};

use crate::basics::printable;
use crate::explain::Colour;
use crate::ros::convert;
use crate::world::{Point, Pose};

const THICKNESS: f64 = 0.01;
const LINE_LETTERS: usize = 50;
const MAX_LINES: usize = 4;

/// What covers what, seen from above.
#[derive(Clone, Copy)]
pub enum Height {
    Line = 1,
    Mark,
    Pause,
    Number,
    Robot,
    Label,
}

pub struct Canvas {
    header: Header,
    markers: Vec<Marker>,
}

/// Draws in one namespace and one colour.
pub struct Pen<'a> {
    canvas: &'a mut Canvas,
    namespace: String,
    colour: ColorRGBA,
}

impl Canvas {
    /// Until a map names its frame, ROS's usual one serves. A zero stamp means the latest transform.
    pub fn new(frame: &str) -> Self {
        let header = Header {
            frame_id: printable(if frame.is_empty() { "map" } else { frame }),
            ..Header::default()
        };
        // Its namespace must be empty, or only that namespace is cleared.
        let clear = Marker {
            header: header.clone(),
            action: Marker::DELETEALL as i32,
            pose: convert::pose(Pose::default()),
            ..Marker::default()
        };
        Self {
            header,
            markers: vec![clear],
        }
    }

    pub fn pen(&mut self, namespace: impl Into<String>, colour: Colour, opacity: f32) -> Pen<'_> {
        Pen {
            canvas: self,
            namespace: namespace.into(),
            colour: rgba(colour, opacity),
        }
    }

    pub fn finish(self) -> MarkerArray {
        MarkerArray {
            markers: self.markers,
        }
    }
}

impl Pen<'_> {
    pub fn disc(&mut self, centre: Point, radius: f64, height: Height) {
        let scale = [2.0 * radius, 2.0 * radius, THICKNESS];
        self.add(
            Marker::CYLINDER as i32,
            centre.into(),
            height,
            scale,
            Marker::default(),
        );
    }

    pub fn diamond(&mut self, centre: Point, radius: f64) {
        let turned = Pose::new(centre.x, centre.y, Some(FRAC_PI_4));
        let scale = [SQRT_2 * radius, SQRT_2 * radius, THICKNESS];
        self.add(
            Marker::CUBE as i32,
            turned,
            Height::Mark,
            scale,
            Marker::default(),
        );
    }

    pub fn line(&mut self, points: &[Point], width: f64) {
        if points.len() > 1 && points.iter().copied().all(is_drawable) {
            let points = points.iter().copied().map(convert::point).collect();
            let line = Marker {
                points,
                ..Marker::default()
            };
            self.add(
                Marker::LINE_STRIP as i32,
                Pose::default(),
                Height::Line,
                [width, 0.0, 0.0],
                line,
            );
        }
    }

    pub fn strokes(&mut self, strokes: impl Iterator<Item = ([Point; 2], Colour)>, width: f64) {
        let mut list = Marker::default();
        for (ends, colour) in strokes.filter(|(ends, _)| ends.iter().copied().all(is_drawable)) {
            list.points.extend(ends.map(convert::point));
            list.colors
                .extend(ends.map(|_| rgba(colour, self.colour.a)));
        }
        if !list.points.is_empty() {
            self.add(
                Marker::LINE_LIST as i32,
                Pose::default(),
                Height::Mark,
                [width, 0.0, 0.0],
                list,
            );
        }
    }

    pub fn text(&mut self, centre: Point, text: &str, size: f64, height: Height) {
        // RViz looks up each byte as a letter.
        let plain = |it: char| {
            if it == '\n' || (' '..='~').contains(&it) {
                it
            } else {
                '?'
            }
        };
        let text: String = text.trim().chars().map(plain).collect();
        if !text.is_empty() {
            let label = Marker {
                text,
                ..Marker::default()
            };
            self.add(
                Marker::TEXT_VIEW_FACING as i32,
                centre.into(),
                height,
                [0.0, 0.0, size],
                label,
            );
        }
    }

    /// A few wrapped lines that stand on `foot`.
    pub fn paragraph(&mut self, foot: Point, text: &str, size: f64) {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match lines.last_mut() {
                Some(line) if line.len() + word.len() < LINE_LETTERS => line.extend([" ", word]),
                _ => lines.push(word.to_owned()),
            }
        }
        if lines.len() > MAX_LINES {
            lines.truncate(MAX_LINES);
            lines[MAX_LINES - 1].push_str("...");
        }
        let centre = foot + Point::new(0.0, size * lines.len() as f64 / 2.0);
        self.text(centre, &lines.join("\n"), size, Height::Label);
    }

    fn add(&mut self, kind: i32, at: Pose, height: Height, [x, y, z]: [f64; 3], content: Marker) {
        let size = if content.text.is_empty() { x } else { z };
        if !(is_drawable(at.position) && size > 0.0 && size.is_finite()) {
            return;
        }
        let mut pose = convert::pose(at);
        pose.position.z = 2.0 * THICKNESS * f64::from(height as u8);
        self.canvas.markers.push(Marker {
            header: self.canvas.header.clone(),
            ns: self.namespace.clone(),
            id: self.canvas.markers.len() as i32,
            type_: kind,
            action: Marker::ADD as i32,
            pose,
            scale: Vector3 { x, y, z },
            color: self.colour.clone(),
            ..content
        });
    }
}

/// Not NaN, and finite even as the 32-bit float that RViz makes of it.
fn is_drawable(point: Point) -> bool {
    (point.x as f32).is_finite() && (point.y as f32).is_finite()
}

fn rgba(Colour(rgb): Colour, a: f32) -> ColorRGBA {
    let [r, g, b] = rgb.map(|channel| f32::from(channel) / 255.0);
    ColorRGBA { r, g, b, a }
}
