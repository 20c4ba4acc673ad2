//! Shapes as markers that RViz 2 accepts, whatever is asked for.

use std::f64::consts::{FRAC_PI_4, SQRT_2, TAU};

use r2r::builtin_interfaces::msg::Duration;
use r2r::geometry_msgs::msg::{self as geometry, Vector3};
use r2r::std_msgs::msg::{ColorRGBA, Header};
use r2r::visualization_msgs::msg::{Marker, MarkerArray};
use rustc_hash::FxHashMap;

use crate::basics::printable;
use crate::explain::Colour;
use crate::ros::convert;
use crate::world::{Bounds, Leg, Point, Polyline, Pose};

/// RViz drops a marker after this long, so that a dead planner leaves no picture behind.
const LIFETIME: Duration = Duration { sec: 3, nanosec: 0 };
const THICKNESS: f64 = 0.01;
const LAYER_HEIGHT: f64 = 0.03;
const CIRCLE_CORNERS: usize = 20;
/// A longer path gets longer dashes.
const MOST_DASHES: f64 = 200.0;

/// What covers what, seen from above.
#[derive(Clone, Copy)]
pub enum Layer {
    Floor,
    Swept,
    Released,
    Route,
    Pause,
    Cable,
    Mark,
    Robot,
    Heading,
    Label,
    /// RViz lets the mouse reach only what is on top.
    Control,
    ControlFace,
}

impl Layer {
    fn z(self) -> f64 {
        LAYER_HEIGHT * f64::from(self as u8)
    }
}

pub struct Canvas {
    header: Header,
    markers: Vec<Marker>,
    /// RViz is slow to make a marker, so the filled shapes of a namespace share one.
    meshes: FxHashMap<String, usize>,
}

/// Draws in one namespace, colour and layer.
pub struct Pen<'a> {
    canvas: &'a mut Canvas,
    namespace: &'a str,
    colour: ColorRGBA,
    z: f64,
}

/// A zero stamp means the latest transform.
pub fn header(frame: &str) -> Header {
    Header {
        frame_id: printable(frame),
        ..Header::default()
    }
}

impl Canvas {
    /// With no frame, the shapes move with the interactive marker that holds them.
    pub fn new(frame: &str) -> Self {
        Self {
            header: header(frame),
            markers: Vec::new(),
            meshes: FxHashMap::default(),
        }
    }

    pub fn pen<'a>(&'a mut self, namespace: &'a str, colour: Colour, layer: Layer) -> Pen<'a> {
        let [r, g, b] = colour.0.map(|channel| f32::from(channel) / 255.0);
        Pen {
            canvas: self,
            namespace,
            colour: ColorRGBA { r, g, b, a: 1.0 },
            z: layer.z(),
        }
    }

    pub fn into_markers(self) -> Vec<Marker> {
        self.markers
    }

    /// Adds what another canvas has drawn, in namespaces of its own.
    pub fn include(&mut self, markers: &[Marker]) {
        self.markers.extend_from_slice(markers);
    }

    /// The shapes, after a marker that deletes whatever was shown before.
    pub fn into_replacement(self) -> MarkerArray {
        // Its namespace must be empty, or only that namespace is cleared.
        let clear = Marker {
            header: self.header,
            action: Marker::DELETEALL as i32,
            pose: convert::pose(Pose::default()),
            ..Marker::default()
        };
        let mortal = |marker| Marker {
            lifetime: LIFETIME,
            ..marker
        };
        let shapes = self.markers.into_iter().map(mortal);
        MarkerArray {
            markers: [clear].into_iter().chain(shapes).collect(),
        }
    }
}

/// Shapes that are a marker each.
impl Pen<'_> {
    pub fn with_opacity(mut self, opacity: f32) -> Self {
        self.colour.a = opacity;
        self
    }

    /// By this share of the way to the next layer.
    pub fn raised(mut self, share: f64) -> Self {
        self.z += share * LAYER_HEIGHT;
        self
    }

    pub fn cylinder(&mut self, centre: Point, radius: f64) {
        let scale = [2.0 * radius, 2.0 * radius, THICKNESS];
        self.add(Marker::CYLINDER as i32, centre.into(), scale);
    }

    pub fn diamond(&mut self, centre: Point, radius: f64) {
        let turned = Pose::new(centre.x, centre.y, Some(FRAC_PI_4));
        let scale = [SQRT_2 * radius, SQRT_2 * radius, THICKNESS];
        self.add(Marker::CUBE as i32, turned, scale);
    }

    pub fn line(&mut self, path: &Polyline, width: f64) {
        self.lines(Marker::LINE_STRIP as i32, path.points().to_vec(), width);
    }

    /// All ground within `radius` of the path. A line strip would narrow at each corner.
    pub fn band(&mut self, path: &Polyline, radius: f64) {
        self.strokes(path.legs(), 2.0 * radius);
        for &corner in path.points() {
            self.disc(corner, radius);
        }
    }

    /// Dashes and gaps of about `length` each.
    pub fn dashes(&mut self, path: &Polyline, width: f64, length: f64) {
        let length = length.max(path.length() / (2.0 * MOST_DASHES));
        self.strokes(
            path.legs().flat_map(|it| it.steps(length)).step_by(2),
            width,
        );
    }

    pub fn strokes(&mut self, legs: impl Iterator<Item = Leg>, width: f64) {
        let ends = legs.flat_map(|leg| [leg.from, leg.to]).collect();
        self.lines(Marker::LINE_LIST as i32, ends, width);
    }

    pub fn text(&mut self, centre: Point, text: &str, height: f64) {
        // RViz looks up each byte as a letter.
        let plain = |it: char| if (' '..='~').contains(&it) { it } else { '?' };
        let text: String = text.trim().chars().map(plain).collect();
        // The first figure is the width of a space.
        let scale = [0.6 * height, 0.0, height];
        if !text.is_empty()
            && let Some(marker) = self.add(Marker::TEXT_VIEW_FACING as i32, centre.into(), scale)
        {
            marker.text = text;
        }
    }

    fn lines(&mut self, kind: i32, points: Vec<Point>, width: f64) {
        if points.len() > 1
            && points.iter().copied().all(is_drawable)
            && let Some(marker) = self.add(kind, Pose::default(), [width, 0.0, 0.0])
        {
            marker.points = points.into_iter().map(convert::point).collect();
        }
    }

    fn add(&mut self, kind: i32, at: Pose, [x, y, z]: [f64; 3]) -> Option<&mut Marker> {
        if !(is_drawable(at.position) && x > 0.0 && (x as f32).is_finite()) {
            return None;
        }
        let mut pose = convert::pose(at);
        pose.position.z = self.z;
        self.canvas.markers.push(Marker {
            header: self.canvas.header.clone(),
            ns: self.namespace.to_owned(),
            id: self.canvas.markers.len() as i32,
            type_: kind,
            action: Marker::ADD as i32,
            pose,
            scale: Vector3 { x, y, z },
            color: self.colour.clone(),
            ..Marker::default()
        });
        self.canvas.markers.last_mut()
    }
}

/// Shapes that join their namespace's mesh.
impl Pen<'_> {
    pub fn disc(&mut self, centre: Point, radius: f64) {
        let corners: Vec<_> = (0..CIRCLE_CORNERS)
            .map(|corner| centre + outwards(corner) * radius)
            .collect();
        self.polygon(&corners);
    }

    /// As a [band](Self::band), with coarser corners that never reach beyond the true ones.
    pub fn ribbon(&mut self, path: &Polyline, radius: f64) {
        for leg in path.legs() {
            if let Some(heading) = leg.heading() {
                let left = to_the_left(Point::towards(heading)) * radius;
                self.polygon(&[
                    leg.from - left,
                    leg.to - left,
                    leg.to + left,
                    leg.from + left,
                ]);
            }
        }
        for &corner in path.points() {
            let rim = (0..CIRCLE_CORNERS)
                .step_by(2)
                .map(|it| corner + outwards(it) * radius);
            self.polygon(&Vec::from_iter(rim));
        }
    }

    pub fn rectangle(&mut self, Bounds { min, max }: Bounds) {
        self.polygon(&[min, Point::new(max.x, min.y), max, Point::new(min.x, max.y)]);
    }

    /// Inside `radius`.
    pub fn ring(&mut self, centre: Point, radius: f64, width: f64) {
        for corner in 0..CIRCLE_CORNERS {
            let [one, next] = [corner, corner + 1].map(outwards);
            let inner = radius - width;
            let corners = [one * inner, one * radius, next * radius, next * inner];
            self.polygon(&corners.map(|it| centre + it));
        }
    }

    /// With square ends that reach half its width beyond the leg's.
    pub fn bar(&mut self, leg: Leg, width: f64) {
        let along = Point::towards(leg.heading().unwrap_or(0.0)) * (width / 2.0);
        let (from, to, left) = (leg.from - along, leg.to + along, to_the_left(along));
        self.polygon(&[from - left, to - left, to + left, from + left]);
    }

    pub fn cross(&mut self, centre: Point, radius: f64, width: f64) {
        for arm in [Point::new(radius, radius), Point::new(radius, -radius)] {
            self.bar(Leg::new(centre - arm, centre + arm), width);
        }
    }

    pub fn arrowhead(&mut self, tip: Point, heading: f64, length: f64) {
        let along = Point::towards(heading) * length;
        let left = to_the_left(along) * 0.45;
        self.polygon(&[tip, tip - along + left, tip - along - left]);
    }

    /// A convex one.
    pub fn polygon(&mut self, corners: &[Point]) {
        if corners.len() < 3 || !corners.iter().copied().all(is_drawable) {
            return;
        }
        let (z, colour) = (self.z, self.colour.clone());
        let raised = |Point { x, y }| geometry::Point { x, y, z };
        let Some(mesh) = self.mesh() else { return };
        for pair in corners[1..].windows(2) {
            mesh.points
                .extend([corners[0], pair[0], pair[1]].map(raised));
        }
        mesh.colors.resize(mesh.points.len(), colour);
    }

    fn mesh(&mut self) -> Option<&mut Marker> {
        if let Some(&index) = self.canvas.meshes.get(self.namespace) {
            return self.canvas.markers.get_mut(index);
        }
        let index = self.canvas.markers.len();
        self.canvas.meshes.insert(self.namespace.to_owned(), index);
        let mesh = self.add(Marker::TRIANGLE_LIST as i32, Pose::default(), [1.0; 3])?;
        // Each corner has a height and a colour of its own.
        (mesh.pose.position.z, mesh.color.a) = (0.0, 1.0);
        Some(mesh)
    }
}

fn outwards(corner: usize) -> Point {
    Point::towards(TAU * corner as f64 / CIRCLE_CORNERS as f64)
}

fn to_the_left(Point { x, y }: Point) -> Point {
    Point::new(-y, x)
}

/// Not NaN, and finite even as the 32-bit float that RViz makes of it.
fn is_drawable(point: Point) -> bool {
    (point.x as f32).is_finite() && (point.y as f32).is_finite()
}
