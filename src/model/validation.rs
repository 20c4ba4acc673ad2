//! The check that every plan on a graph passes before anyone sees it.
//!
//! It shares no code with the segmentation or the searches, so that it can catch their mistakes.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::{Agent, Graph, Place, Plan, Problem, Rules, Step};

/// The first thing that is wrong with a plan.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("the plan has {paths} paths for {agents} robots")]
    PathCount { paths: usize, agents: usize },
    #[error("the path of {0} does not begin at its start")]
    WrongStart(String),
    #[error("the path of {0} does not end at its goal")]
    WrongGoal(String),
    #[error("{agent} jumps from {from} at step {step}")]
    Jump {
        agent: String,
        from: String,
        step: usize,
    },
    #[error("{one} and {other} collide at {place} at step {step}")]
    Collision {
        one: String,
        other: String,
        place: String,
        step: Step,
    },
    #[error("{one} and {other} swap places at step {step}")]
    Swap {
        one: String,
        other: String,
        step: Step,
    },
    #[error("the boundaries do not rise within the plan")]
    Boundaries,
    #[error("{agent} pauses at {place}, where it may not, at step {step}")]
    Pause {
        agent: String,
        place: String,
        step: Step,
    },
    #[error("the paths of {one} and {other} meet at {place} in segment {segment}")]
    PathsMeet {
        one: String,
        other: String,
        place: String,
        segment: usize,
    },
}

pub fn validate(problem: &Problem, plan: &Plan) -> Result<(), Fault> {
    let (paths, agents) = (plan.paths.len(), problem.agents().len());
    if paths != agents {
        return Err(Fault::PathCount { paths, agents });
    }
    for (agent, path) in problem.agents().iter().zip(&plan.paths) {
        check_path(problem.graph(), agent, path)?;
        check_pauses(problem.graph(), agent, path, &plan.boundaries)?;
    }
    let mut ground = Ground::new(problem, plan);
    let segments = check_segments(&mut ground);
    // Under fleet rules, sound segments leave no room for a collision.
    if segments.is_err() || problem.rules() == Rules::Paper {
        for step in 0..=plan.makespan() as Step {
            check_step(&mut ground, step)?;
        }
    }
    segments
}

fn check_path(graph: &Graph, agent: &Agent, path: &[Place]) -> Result<(), Fault> {
    if path.first() != Some(&agent.start) {
        return Err(Fault::WrongStart(agent.name.clone()));
    }
    if path.last() != Some(&agent.goal) {
        return Err(Fault::WrongGoal(agent.name.clone()));
    }
    let is_jump =
        |pair: &[Place]| pair[0] != pair[1] && !graph.neighbours(pair[0]).contains(&pair[1]);
    match path.windows(2).position(is_jump) {
        Some(step) => Err(Fault::Jump {
            agent: agent.name.clone(),
            from: graph.describe(path[step]),
            step,
        }),
        None => Ok(()),
    }
}

fn check_pauses(graph: &Graph, agent: &Agent, path: &[Place], steps: &[Step]) -> Result<(), Fault> {
    let mut pauses = (steps.iter()).filter_map(|&step| Some((step, *path.get(step as usize)?)));
    let is_forbidden = |(_, place): &(Step, Place)| {
        graph.no_stopping().contains(place) && ![agent.start, agent.goal].contains(place)
    };
    pauses.find(is_forbidden).map_or(Ok(()), |(step, place)| {
        Err(Fault::Pause {
            agent: agent.name.clone(),
            place: graph.describe(place),
            step,
        })
    })
}

fn check_step(ground: &mut Ground, step: Step) -> Result<(), Fault> {
    let Ground { problem, plan, .. } = *ground;
    if let Some((one, other, place)) = ground.meeting(step..=step) {
        return Err(Fault::Collision {
            one,
            other,
            place,
            step,
        });
    }
    let mut moves = FxHashMap::default();
    for (agent, path) in problem.agents().iter().zip(&plan.paths) {
        let Some(&[from, to, ..]) = path.get(step as usize..) else {
            continue;
        };
        if let Some(one) = moves.get(&(to, from)).map(|&name: &&String| name.clone()) {
            return Err(Fault::Swap {
                one,
                other: agent.name.clone(),
                step: step + 1,
            });
        }
        moves.insert((from, to), &agent.name);
    }
    Ok(())
}

fn check_segments(ground: &mut Ground) -> Result<(), Fault> {
    let Ground { problem, plan, .. } = *ground;
    let makespan = plan.makespan() as Step;
    let edges = [&[0], &plan.boundaries[..], &[makespan + 1]].concat();
    if !edges.is_sorted_by(|a, b| a < b) {
        return Err(Fault::Boundaries);
    }
    for (segment, edge) in edges.windows(2).enumerate() {
        let last = makespan.min(edge[1] - 1 + problem.rules().shared_steps());
        if let Some((one, other, place)) = ground.meeting(edge[0]..=last) {
            return Err(Fault::PathsMeet {
                one,
                other,
                place,
                segment,
            });
        }
    }
    Ok(())
}

/// Who has used each place, in the steps under inspection.
struct Ground<'a> {
    problem: &'a Problem,
    plan: &'a Plan,
    /// The inspection and the robot that last used each place.
    users: Vec<(usize, usize)>,
    inspection: usize,
}

impl<'a> Ground<'a> {
    fn new(problem: &'a Problem, plan: &'a Plan) -> Self {
        Self {
            problem,
            plan,
            users: vec![(0, 0); problem.graph().place_count()],
            inspection: 0,
        }
    }

    /// Names two robots that use the same ground during `steps`, and the place.
    fn meeting(&mut self, steps: RangeInclusive<Step>) -> Option<(String, String, String)> {
        self.inspection += 1;
        let (graph, agents) = (self.problem.graph(), self.problem.agents());
        for (agent, path) in self.plan.paths.iter().enumerate() {
            for place in steps
                .clone()
                .filter_map(|step| self.problem.rules().position(path, step))
            {
                let user = (self.inspection, agent);
                if self.users[place as usize] == user {
                    continue;
                }
                let mut near = graph
                    .too_close(place)
                    .iter()
                    .map(|&near| self.users[near as usize]);
                if let Some((_, other)) =
                    near.find(|&other| other.0 == self.inspection && other != user)
                {
                    return Some((
                        agents[other].name.clone(),
                        agents[agent].name.clone(),
                        graph.describe(place),
                    ));
                }
                self.users[place as usize] = user;
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::drawn;

    /// Two robots on a 3 × 3 grid, whose places are numbered row by row.
    fn verdict(rules: Rules, paths: [&[Place]; 2], boundaries: &[Step]) -> String {
        let plan = Plan {
            paths: paths.map(<[Place]>::to_vec).into(),
            boundaries: boundaries.into(),
        };
        let problem = drawn("a.b ... A.B", rules)
            .ending_like(&plan.paths)
            .unwrap();
        validate(&problem, &plan).map_or_else(|fault| fault.to_string(), |()| "valid".into())
    }

    #[test]
    fn following_is_safe_only_on_paper() {
        let paths: [&[Place]; 2] = [&[0, 1, 4], &[2, 2, 1]];
        assert_eq!(verdict(Rules::Paper, paths, &[2]), "valid");
        assert_eq!(
            verdict(Rules::Fleet, paths, &[2]),
            "the paths of a and b meet at [1, 0] in segment 0"
        );
        assert_eq!(
            verdict(Rules::Fleet, paths, &[1]),
            "the paths of a and b meet at [1, 0] in segment 1"
        );
    }

    #[test]
    fn a_parked_robot_takes_up_room_only_in_a_fleet() {
        let paths: [&[Place]; 2] = [&[0, 1], &[2, 2, 2, 1, 4]];
        assert_eq!(verdict(Rules::Paper, paths, &[2]), "valid");
        assert_eq!(
            verdict(Rules::Fleet, paths, &[2]),
            "a and b collide at [1, 0] at step 3"
        );
    }

    #[test]
    fn each_fault_is_named() {
        let check = |paths, boundaries| verdict(Rules::Paper, paths, boundaries);
        assert_eq!(
            check([&[0, 1, 2], &[2, 2, 1]], &[2]),
            "a and b swap places at step 2"
        );
        assert_eq!(check([&[0, 4], &[2]], &[]), "a jumps from [0, 0] at step 0");
        assert_eq!(
            check([&[3, 4], &[2]], &[]),
            "the path of a does not begin at its start"
        );
        assert_eq!(
            check([&[0, 1], &[2]], &[2]),
            "the boundaries do not rise within the plan"
        );
        let problem = drawn("aA", Rules::Fleet);
        let plan = |paths| Plan {
            paths,
            boundaries: Vec::new(),
        };
        assert_eq!(
            validate(&problem, &plan(vec![vec![0]])),
            Err(Fault::WrongGoal("a".into()))
        );
        assert_eq!(
            validate(&problem, &plan(vec![])),
            Err(Fault::PathCount {
                paths: 0,
                agents: 1
            })
        );
    }
}
