//! Every rule of a recording, each drawn once with the times at which it comes and goes.

use std::collections::BTreeMap;

use crate::explain::floor::View;
use crate::explain::recording::{Frame, RulesFrame, ZoneFrame};
use crate::explain::rules::RulesDrawing;

/// Each state of the masks is drawn whole, so a page has room for only so many.
const MOST_MASK_STATES: usize = 50;

pub struct ReplayedRules {
    pub drawing: RulesDrawing,
    /// Whether some changes of the masks are shown only together with a later one.
    pub is_thinned: bool,
}

impl ReplayedRules {
    /// `seconds` gives a frame's time as the script counts it.
    pub fn new(view: &View, frames: &[Frame], seconds: impl Fn(f64) -> f64) -> Self {
        let mut drawing = RulesDrawing::default();
        add_zones(&mut drawing, view, frames, &seconds);
        let is_thinned = add_masks(&mut drawing, view, frames, &seconds);
        Self {
            drawing,
            is_thinned,
        }
    }
}

fn add_zones(
    drawing: &mut RulesDrawing,
    view: &View,
    frames: &[Frame],
    seconds: impl Fn(f64) -> f64,
) {
    // For each name, its shapes and their times. Those with an odd number of times are in force.
    let mut histories: BTreeMap<&str, Vec<(&ZoneFrame, Vec<f64>)>> = BTreeMap::new();
    for frame in frames {
        let time = seconds(frame.time);
        let end = |shapes: &mut Vec<(_, Vec<f64>)>| {
            let in_force = shapes.iter_mut().filter(|it| it.1.len() % 2 == 1);
            in_force.for_each(|it| it.1.push(time));
        };
        if frame.whole {
            histories.values_mut().for_each(end);
        }
        for (name, zone) in &frame.rules.zones {
            let shapes = histories.entry(name).or_default();
            end(shapes);
            let Some(zone) = zone else { continue };
            match shapes.iter_mut().find(|it| it.0 == zone) {
                Some((_, times)) => times.push(time),
                None => shapes.push((zone, vec![time])),
            }
        }
    }
    for (name, shapes) in &histories {
        for (shape, times) in shapes {
            if let Some(zone) = shape.to_zone(name) {
                drawing.add_zone(view, &zone, histories.len(), |it| during(times, it));
            }
        }
    }
}

/// Says whether it has left any state out.
fn add_masks(
    drawing: &mut RulesDrawing,
    view: &View,
    frames: &[Frame],
    seconds: impl Fn(f64) -> f64,
) -> bool {
    let changes = mask_changes(frames);
    let every = changes.len().div_ceil(MOST_MASK_STATES).max(1);
    let (first, later) = changes.split_at(changes.len().min(1));
    let mut batches = first.chunks(1).chain(later.chunks(every)).peekable();
    let shown_at = |batch: &[&Frame]| batch.last().map(|it| seconds(it.time));
    let mut state = RulesFrame::default();
    while let Some(batch) = batches.next() {
        batch.iter().for_each(|frame| apply(&mut state, frame));
        let end = batches.peek().and_then(|it| shown_at(it));
        let times = Vec::from_iter(shown_at(batch).into_iter().chain(end));
        drawing.add_masks(view, &state, |it| during(&times, it));
    }
    every > 1
}

/// The frames after which the masks are not as before.
fn mask_changes(frames: &[Frame]) -> Vec<&Frame> {
    let mut state = RulesFrame::default();
    let changes = frames.iter().filter(|frame| {
        let masks = frame.rules.masks();
        let is_a_change = match frame.whole {
            true => masks != state,
            false => !masks.is_empty(),
        };
        apply(&mut state, frame);
        is_a_change
    });
    changes.collect()
}

fn apply(masks: &mut RulesFrame, frame: &Frame) {
    match frame.whole {
        true => *masks = frame.rules.masks(),
        false => masks.absorb(frame.rules.masks()),
    }
}

/// The script shows it from the first of `times` to the second, from the third, and so on.
fn during(times: &[f64], markup: &str) -> String {
    let times = Vec::from_iter(times.iter().map(f64::to_string)).join(" ");
    format!(r#"<g data-times="{times}">{markup}</g>"#)
}
