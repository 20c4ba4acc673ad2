//! A plan's scene and the fleet's state as RViz markers, in one namespace for each thing that a
//! viewer may want to hide.

mod canvas;
#[cfg(test)]
mod tests;

use std::ops::Range;

use r2r::visualization_msgs::msg::MarkerArray;

use crate::explain::{Colour, Crossing, Scene};
use crate::world::{Bounds, Point};
use canvas::{Canvas, Height};

/// RViz stalls on more, so a huge plan shows only as many segments as hold this many pieces.
const MAX_PIECES: usize = 3000;
const MAX_CROSSING_LABELS: usize = 200;
/// The opacity of all but the current segment.
const FAINT: f32 = 0.3;
const MIN_TEXT_HEIGHT: f64 = 0.25;

/// The fleet at this moment.
pub struct Live<'a> {
    pub robots: Vec<Sighting<'a>>,
    /// The segment to draw bold. Without one, all are.
    pub segment: Option<usize>,
    pub state: &'a str,
}

pub struct Sighting<'a> {
    pub name: &'a str,
    pub radius: f64,
    pub position: Option<Point>,
    pub goal: Option<Point>,
}

/// Everything to show, after a marker that deletes whatever was shown before.
pub fn draw(frame: &str, scene: Option<&Scene>, live: &Live) -> MarkerArray {
    let mut canvas = Canvas::new(frame);
    let radii = live.robots.iter().map(|robot| robot.radius);
    let text_height = radii.map(|it| 1.2 * it).fold(MIN_TEXT_HEIGHT, f64::max);
    if let Some(scene) = scene {
        let segments = segments_shown(scene, live);
        for segment in segments.clone() {
            draw_pieces(&mut canvas, scene, segment, live.segment);
        }
        let pauses = segments.start.max(1)..scene.segments().min(segments.end + 1);
        for pause in pauses.clone() {
            draw_pause_points(&mut canvas, scene, pause);
        }
        for reason in pauses.filter_map(|pause| scene.reasons[pause - 1]) {
            draw_reason(&mut canvas, scene, &reason, text_height);
        }
        draw_starts(&mut canvas, scene);
        draw_crossings(&mut canvas, scene, text_height);
    }
    draw_robots(&mut canvas, scene, live, text_height);
    draw_state(&mut canvas, scene, live, text_height);
    canvas.finish()
}

fn segments_shown(scene: &Scene, live: &Live) -> Range<usize> {
    let count = (MAX_PIECES / scene.robots.len().max(1))
        .max(2)
        .min(scene.segments());
    let first = live.segment.unwrap_or(0).min(scene.segments() - count);
    first..first + count
}

fn draw_pieces(canvas: &mut Canvas, scene: &Scene, segment: usize, current: Option<usize>) {
    let (width, opacity) = match current.is_none_or(|current| current == segment) {
        true => (0.45, 1.0),
        false => (0.2, FAINT),
    };
    for (index, robot) in scene.robots.iter().enumerate() {
        let mut pen = canvas.pen(
            format!("segment_{segment}"),
            Colour::of_robot(index),
            opacity,
        );
        pen.line(robot.pieces[segment].points(), width * robot.radius);
    }
}

/// Where each robot waits for segment `pause`. One that has arrived needs no number.
fn draw_pause_points(canvas: &mut Canvas, scene: &Scene, pause: usize) {
    let namespace = || format!("boundary_{pause}");
    for (index, robot) in scene.robots.iter().enumerate() {
        let position = robot.pieces[pause].start();
        let mut pen = canvas.pen(namespace(), Colour::of_robot(index).pale(), 1.0);
        pen.disc(position, robot.radius, Height::Pause);
        if let Some(stop) = robot.stop_before(pause) {
            let mut pen = canvas.pen(namespace(), Colour::INK, 1.0);
            pen.text(position, &stop.label(), 1.2 * robot.radius, Height::Number);
        }
    }
}

fn draw_reason(canvas: &mut Canvas, scene: &Scene, reason: &Crossing, text_height: f64) {
    let [earlier, later] = [reason.earlier, reason.later].map(|robot| {
        let cable = if reason.cable == Some(robot) {
            "'s cable"
        } else {
            ""
        };
        format!("{}{cable}", scene.robots[robot].name)
    });
    let label = format!("pause {}: {earlier}/{later}", reason.later_segment);
    let below = reason.position - Point::new(0.0, 1.2 * text_height);
    let mut pen = canvas.pen("reasons", Colour::INK, 1.0);
    pen.diamond(reason.position, 0.6 * text_height);
    pen.text(below, &label, 0.7 * text_height, Height::Label);
}

fn draw_starts(canvas: &mut Canvas, scene: &Scene) {
    for (index, robot) in scene.robots.iter().enumerate() {
        let mut pen = canvas.pen("starts", Colour::of_robot(index), 1.0);
        pen.disc(robot.start(), 0.35 * robot.radius, Height::Mark);
    }
}

/// A cross with a stroke in each robot's colour, and apart from it who crosses whom.
fn draw_crossings(canvas: &mut Canvas, scene: &Scene, text_height: f64) {
    let strokes = scene.crossings.iter().flat_map(|crossing| {
        [(crossing.earlier, 1.0), (crossing.later, -1.0)].map(|(robot, slope)| {
            let arm = Point::new(1.0, slope) * (0.25 * text_height);
            (
                [crossing.position - arm, crossing.position + arm],
                Colour::of_robot(robot),
            )
        })
    });
    canvas
        .pen("crossings", Colour::INK, 2.0 * FAINT)
        .strokes(strokes, 0.12 * text_height);
    for crossing in scene.crossings.iter().take(MAX_CROSSING_LABELS) {
        let [earlier, later] = [crossing.earlier, crossing.later].map(|it| &scene.robots[it].name);
        let (then, now) = (crossing.earlier_segment, crossing.later_segment);
        let label = format!("{later}({now}) over {earlier}({then})");
        let above = crossing.position + Point::new(0.0, 0.8 * text_height);
        let mut pen = canvas.pen("crossing_labels", Colour::INK, 1.0);
        pen.text(above, &label, 0.6 * text_height, Height::Label);
    }
}

fn draw_robots(canvas: &mut Canvas, scene: Option<&Scene>, live: &Live, text_height: f64) {
    let planned = scene.map_or(&[][..], |scene| &scene.robots);
    for (index, robot) in live.robots.iter().enumerate() {
        let in_plan = planned.iter().position(|it| it.name == robot.name);
        let colour = Colour::of_robot(in_plan.unwrap_or(index));
        if let Some(goal) = robot.goal.or(in_plan.and_then(|it| planned[it].goal)) {
            let corners = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]];
            let corner = |it: usize| goal + Point::from(corners[it % 4]) * robot.radius;
            let sides = (0..4).map(|side| ([corner(side), corner(side + 1)], colour));
            canvas
                .pen("goals", colour, 1.0)
                .strokes(sides, 0.15 * robot.radius);
        }
        if let Some(position) = robot.position {
            let above = position + Point::new(0.0, robot.radius + 0.7 * text_height);
            canvas
                .pen("robots", colour, 1.0)
                .disc(position, robot.radius, Height::Robot);
            let mut pen = canvas.pen("names", Colour::INK, 1.0);
            pen.text(above, robot.name, text_height, Height::Label);
        }
    }
}

/// Above the plan, or the robots if there is none.
fn draw_state(canvas: &mut Canvas, scene: Option<&Scene>, live: &Live, text_height: f64) {
    let Bounds { min, max } = match scene {
        Some(scene) => Bounds::of(scene.points()),
        None => Bounds::of(live.robots.iter().filter_map(|it| it.position)),
    };
    let foot = Point::new(min.x.midpoint(max.x), max.y + 4.0 * text_height);
    let foot = if foot.is_finite() {
        foot
    } else {
        Point::default()
    };
    let mut pen = canvas.pen("state", Colour::INK, 1.0);
    pen.paragraph(foot, live.state, 1.2 * text_height);
}
