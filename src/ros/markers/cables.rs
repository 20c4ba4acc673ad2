//! Anchors, cables in their layers, and the ground that cables sweep.

use super::canvas::Layer;
use super::{ALARM, Drawing};
use crate::explain::{Colour, Scene};
use crate::fleet::{CableStatus, RobotView};
use crate::world::Triangle;

impl Drawing<'_> {
    pub(super) fn cables(&mut self) {
        let tethered = self
            .coloured()
            .filter_map(|(robot, colour)| Some((robot, colour, robot.cable.as_ref()?)));
        let tethered: Vec<_> = tethered.collect();
        let levels = levels(&tethered.iter().map(|it| it.2).collect::<Vec<_>>());
        let step = 1.0 / (levels.iter().max().unwrap_or(&0) + 1) as f64;
        for (&(robot, colour, cable), level) in tethered.iter().zip(levels) {
            self.cable(
                robot,
                colour,
                cable,
                [0.0, 0.5].map(|it| (level as f64 + it) * step),
            );
            self.swept("swept", colour, 0.25, cable.swept.iter().copied());
        }
    }

    /// A white edge shows which of two cables lies on top.
    fn cable(
        &mut self,
        robot: &RobotView,
        colour: Colour,
        cable: &CableStatus,
        [edge, core]: [f64; 2],
    ) {
        let width = self.line_width(robot);
        if cable.doubt.is_some() {
            let mut pen = self.canvas.pen("cables", ALARM, Layer::Mark);
            pen.dashes(&cable.line, width, 2.0 * width);
        } else {
            for (colour, width, rise) in [
                (Colour::PAPER, 3.0 * width, edge),
                (colour.dark(), width, core),
            ] {
                let mut pen = self.canvas.pen("cables", colour, Layer::Cable).raised(rise);
                cable.line.legs().for_each(|span| pen.bar(span, width));
            }
        }
        let mut pen = self.canvas.pen("anchors", Colour::INK, Layer::Mark);
        pen.ring(cable.tether.anchor, 2.5 * width, 1.2 * width);
    }

    /// What cables will sweep if the proposal is approved.
    pub(super) fn proposed_sweeps(&mut self, plan_id: u64, scene: &Scene) {
        for (index, cable) in scene.cables() {
            let name = &scene.robots[index].name;
            let Some((robot, colour)) = self.coloured().find(|(it, _)| it.name == *name) else {
                continue;
            };
            let proposed = robot
                .stretches
                .iter()
                .filter(|it| it.is_proposed && it.stage.plan_id == plan_id);
            let triangles = proposed.flat_map(|it| cable.swept(it.stage.segment));
            self.swept("swept_if_approved", colour, 0.1, triangles);
        }
    }

    fn swept(
        &mut self,
        namespace: &str,
        colour: Colour,
        opacity: f32,
        ground: impl Iterator<Item = Triangle>,
    ) {
        let mut pen = self
            .canvas
            .pen(namespace, colour, Layer::Swept)
            .with_opacity(opacity);
        ground.for_each(|Triangle(corners)| pen.polygon(&corners));
    }
}

/// For each cable, how many lie one over the other beneath it.
fn levels(cables: &[&CableStatus]) -> Vec<usize> {
    let index = |name: &String| cables.iter().position(|it| it.name == *name);
    let beneath = |cable: &&CableStatus| cable.tether.over.iter().filter_map(index).collect();
    let beneath: Vec<Vec<usize>> = cables.iter().map(beneath).collect();
    let mut levels = vec![0; cables.len()];
    for _ in cables {
        for (upper, lower) in beneath.iter().enumerate() {
            levels[upper] = lower.iter().map(|&it| levels[it] + 1).max().unwrap_or(0);
        }
    }
    levels
}
