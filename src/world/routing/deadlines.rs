//! How late a robot may be at each place, before others that have come to stay shut it off from its goal.

use std::collections::BinaryHeap;

use super::passage::Passage;
use crate::model::Place;
use crate::world::roadmap::RouteGraph;

/// By place, in seconds, for a robot that takes `pace` seconds a metre. Only robots that are `staying`
/// count, so no route is lost by keeping to these.
pub fn deadlines(graph: &RouteGraph, staying: &[&Passage], goals: &[Place], pace: f32) -> Vec<f32> {
    let mut closes_at = vec![f32::INFINITY; graph.places()];
    for passage in staying {
        for place in passage.blocked_places(graph) {
            closes_at[place as usize] = closes_at[place as usize].min(passage.ground.enter as f32);
        }
    }
    let (mut deadlines, mut open) = (vec![f32::NEG_INFINITY; graph.places()], BinaryHeap::new());
    // The bits of a time that is not negative order as the time does.
    let relax = |open: &mut BinaryHeap<_>, deadlines: &mut [f32], place: Place, time: f32| {
        let time = time.min(closes_at[place as usize]);
        if time >= 0.0 && time > deadlines[place as usize] {
            deadlines[place as usize] = time;
            open.push((time.to_bits(), place));
        }
    };
    for &goal in goals {
        relax(&mut open, &mut deadlines, goal, f32::INFINITY);
    }
    while let Some((bits, place)) = open.pop() {
        if bits == deadlines[place as usize].to_bits() {
            for &(before, metres) in graph.moves_to(place) {
                relax(
                    &mut open,
                    &mut deadlines,
                    before,
                    f32::from_bits(bits) - metres * pace,
                );
            }
        }
    }
    deadlines
}
