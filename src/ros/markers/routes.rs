//! What each robot may drive now, what it is to drive later, and where it pauses in between.

use std::ops::Range;

use super::canvas::Layer;
use super::{ALARM, Drawing};
use crate::explain::{Colour, Crossing, Scene, Trajectory};
use crate::fleet::{Release, RobotView, Stretch};
use crate::world::{Leg, Point};

/// RViz stalls on more, so a huge plan shows only as many segments as hold this many pieces.
pub const MAX_PIECES: usize = 3000;
/// Of crossings.
const MAX_LABELS: usize = 200;

impl Drawing<'_> {
    pub(super) fn routes(&mut self) {
        for (robot, colour) in self.coloured() {
            if let Some(ground) = &robot.released {
                let colour = if robot.alarm.is_some() { ALARM } else { colour };
                let mut pen = self.canvas.pen("released", colour.light(), Layer::Released);
                pen.band(ground, robot.radius);
            }
            // What awaits approval is never left out.
            let most = self.most_segments();
            for (number, stretch) in robot.stretches.iter().enumerate() {
                if number < most || stretch.is_proposed {
                    self.stretch(robot, colour, stretch);
                }
            }
        }
    }

    pub(super) fn dash_width(&self, robot: &RobotView) -> f64 {
        (2.2 * self.line_width(robot)).min(robot.radius)
    }

    fn most_segments(&self) -> usize {
        (MAX_PIECES / self.picture.robots.len().max(1)).max(2)
    }

    fn stretch(&mut self, robot: &RobotView, colour: Colour, stretch: &Stretch) {
        let namespace = format!("segment_{}", stretch.stage.segment);
        let (width, dash) = (self.line_width(robot), self.dash_width(robot));
        let mut pen = self.canvas.pen(&namespace, colour, Layer::Route);
        if stretch.is_proposed {
            pen.dashes(&stretch.path, dash, 2.0 * dash);
        } else if !(stretch.is_released && robot.released.is_some()) {
            pen.with_opacity(0.6).line(&stretch.path, 0.7 * width);
        }
    }

    /// The pauses and crossings of the scene's plan that are still to come. Under flow, robots do
    /// not stop for them.
    pub(super) fn pauses(&mut self, plan_id: u64, scene: &Scene) {
        let stretches = self.picture.robots.iter().flat_map(|it| &it.stretches);
        let to_come = stretches.filter(|it| it.stage.plan_id == plan_id && !it.is_released);
        let next = to_come.map(|it| it.stage.segment).min();
        let Some(next) = next.filter(|_| self.picture.release == Release::Together) else {
            return;
        };
        let colour_of = |planned: &Trajectory| {
            let found = self.coloured().find(|(it, _)| it.name == planned.name);
            found.map_or(Colour::INK, |(_, colour)| colour)
        };
        let colours: Vec<_> = scene.robots.iter().map(colour_of).collect();
        let pauses = next.max(1)..scene.segments().min(next + self.most_segments());
        for reason in pauses.clone().filter_map(|pause| scene.reasons[pause - 1]) {
            self.reason(scene, &reason);
        }
        self.pause_points(scene, &colours, pauses);
        for (robot, &colour) in scene.robots.iter().zip(&colours) {
            let mut pen = self.canvas.pen("starts", colour, Layer::Route);
            pen.disc(robot.start(), 0.35 * robot.radius);
        }
        self.crossings(scene, &colours, next);
    }

    /// Where each robot waits. One that has arrived needs no label.
    fn pause_points(&mut self, scene: &Scene, colours: &[Colour], pauses: Range<usize>) {
        for pause in pauses {
            let namespace = format!("boundary_{pause}");
            for (robot, colour) in scene.robots.iter().zip(colours) {
                let position = robot.pieces[pause].start();
                let mut pen = self.canvas.pen(&namespace, colour.pale(), Layer::Pause);
                pen.cylinder(position, robot.radius);
                let mut places = self.layout.places.iter();
                let is_there = places.any(|it| it.distance(position) < 0.1 * robot.radius);
                if let Some(stop) = robot
                    .stop_before(pause)
                    .filter(|_| !is_there && !self.is_crowded())
                {
                    let label = format!("{} pause {}", robot.name, stop.label());
                    self.caption(&namespace, position, robot.radius, &label, colour.dark());
                }
            }
        }
    }

    fn reason(&mut self, scene: &Scene, reason: &Crossing) {
        let [earlier, later] = [reason.earlier, reason.later].map(|robot| {
            let part = if reason.cable == Some(robot) {
                "'s cable"
            } else {
                ""
            };
            format!("{}{part}", scene.robots[robot].name)
        });
        let zone = scene
            .zone_of(reason)
            .map_or(String::new(), |it| format!(" in {}", it.name));
        let label = format!("pause {}: {earlier}/{later}{zone}", reason.later_segment);
        let radius = 0.4 * self.layout.text_height;
        let mut pen = self.canvas.pen("reasons", Colour::INK, Layer::Mark);
        pen.diamond(reason.position, radius);
        self.caption("reasons", reason.position, radius, &label, Colour::INK);
    }

    /// A cross with a stroke in each robot's colour, and apart from it who crosses whom.
    fn crossings(&mut self, scene: &Scene, colours: &[Colour], next_segment: usize) {
        let size = self.layout.text_height;
        let to_come = scene
            .crossings
            .iter()
            .filter(|it| it.later_segment >= next_segment);
        for &Crossing {
            earlier,
            later,
            position,
            ..
        } in to_come.clone().take(MAX_PIECES)
        {
            for (robot, slope) in [(earlier, 1.0), (later, -1.0)] {
                let arm = Point::new(1.0, slope) * (0.15 * size);
                let mut pen = self
                    .canvas
                    .pen("crossings", colours[robot].dark(), Layer::Mark);
                pen.bar(Leg::new(position - arm, position + arm), 0.08 * size);
            }
        }
        for crossing in to_come.take(MAX_LABELS) {
            let [earlier, later] =
                [crossing.earlier, crossing.later].map(|it| &scene.robots[it].name);
            let (then, now) = (crossing.earlier_segment + 1, crossing.later_segment + 1);
            let label = format!("{later}({now}) over {earlier}({then})");
            let above = crossing.position + Point::new(0.0, 0.6 * size);
            let mut pen = self
                .canvas
                .pen("crossing_labels", Colour::INK, Layer::Label);
            pen.text(above, &label, 0.6 * size);
        }
    }
}
