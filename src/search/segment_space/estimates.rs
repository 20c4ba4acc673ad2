//! Guesses at what a good plan looks like, for the first tries.

use crate::search::context::Context;

/// A guess from how many times over the robots' trails would cover the floor.
pub fn expected_segments(context: Context) -> usize {
    let graph = context.problem.graph();
    let components = graph.components_without(&[]);
    let mut floors = vec![0u32; graph.place_count()];
    components.iter().for_each(|&it| floors[it as usize] += 1);
    let agents = context.problem.agents().iter().zip(context.trips());
    let cover = agents.map(|(agent, trip)| {
        let component = components[agent.start as usize];
        let near = graph.too_close(agent.start).iter();
        let footprint = near.filter(|&&near| components[near as usize] == component);
        let width = (footprint.count() as f64 / 3.0).sqrt().max(1.0);
        f64::from(trip) * width / f64::from(floors[component as usize])
    });
    // Trails crowd the middle of a map, so about a quarter of the floor gets used in a segment.
    (1.5 + 4.0 * cover.sum::<f64>()) as usize
}

/// A makespan that mostly allows as few segments as any longer one: three tenths over the slowest robot's
/// time alone, or two and a half moves over it for each segment.
pub fn brief_makespan(context: Context, segments: usize) -> usize {
    let bound = context.makespan_bound();
    bound + (3 * bound).div_ceil(10).max(5 * segments / 2)
}
