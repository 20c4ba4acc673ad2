//! Measures the distances to each robot's goal, which every search starts from.

use std::thread;

use super::budget::{Budget, Halt};
use super::options::{Options, Solver};
use crate::model::{Agent, Distances, Problem};

/// So many robots tell what the rest will take, so a job that is too large is refused early.
const TELLING_SAMPLE: usize = 64;

/// With more robots times places than this, the work is shared among threads.
const LARGE_JOB: usize = 30_000_000;

/// What each thread then measures between two looks at the clock.
const PLACES_PER_TURN: usize = 1_000_000;

pub fn distances_to_goals<'a>(
    problem: &'a Problem,
    options: &Options,
    budget: &Budget,
) -> Result<Vec<Distances<'a>>, Halt> {
    budget.check()?;
    let (agents, places) = (problem.agents(), problem.graph().place_count());
    let is_shared = options.solver == Solver::Auto && agents.len() * places > LARGE_JOB;
    let (threads, share) = match is_shared {
        true => (options.thread_count(), PLACES_PER_TURN.div_ceil(places)),
        false => (1, 1),
    };
    let (mut all, mut bytes) = (Vec::with_capacity(agents.len()), 0);
    for turn in agents.chunks(threads * share) {
        for distances in measure(problem, turn, share) {
            budget.spend(distances.measured() / 8)?;
            bytes += distances.bytes();
            all.push(distances);
            if all.len() >= TELLING_SAMPLE && all.len().is_power_of_two() {
                budget.need(bytes / all.len() * (agents.len() - all.len()))?;
            }
        }
    }
    Ok(all)
}

/// This thread takes the first `share` of the robots, and one more thread each further share.
fn measure<'a>(problem: &'a Problem, agents: &[Agent], share: usize) -> Vec<Distances<'a>> {
    let (graph, robots) = (problem.graph(), problem.agents().len());
    let of = |agents: &[Agent]| {
        Vec::from_iter((agents.iter()).map(|it| Distances::new(graph, it.start, it.goal, robots)))
    };
    let (own, rest) = agents.split_at(share.min(agents.len()));
    thread::scope(|scope| {
        let start = |part| thread::Builder::new().spawn_scoped(scope, move || of(part));
        let helpers = Vec::from_iter(rest.chunks(share).map(start));
        let mut all = of(own);
        for (helper, part) in helpers.into_iter().zip(rest.chunks(share)) {
            // If the system has no thread to spare, this one does without.
            let measured = helper.ok().and_then(|it| it.join().ok());
            all.extend(measured.unwrap_or_else(|| of(part)));
        }
        all
    })
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::Rules;
    use crate::model::samples::random_problem;

    #[test]
    fn each_robot_gets_its_own_distances_from_any_number_of_threads() {
        let problem = &random_problem(&mut Rng::with_seed(1), [6, 6], 7, Rules::Fleet, false);
        for share in [1, 3, 9] {
            let all = measure(problem, problem.agents(), share);
            assert_eq!(all.len(), 7);
            for (distances, agent) in all.iter().zip(problem.agents()) {
                assert_eq!(distances.from(agent.goal), 0);
            }
        }
    }
}
