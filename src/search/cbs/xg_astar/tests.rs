use fastrand::Rng;

use super::*;
use crate::model::samples::{random_problem, random_walk};
use crate::model::{Problem, Rules, Segmenter};
use crate::search::budget::Budget;
use crate::search::cbs::constraint::Ban;
use crate::search::incumbent::Incumbent;
use crate::search::{Context, Control, Options};

const LONGEST_TRIED: usize = 7;

fn search(problem: &Problem, ban: (Place, Step), others: &[&[Place]]) -> Option<Path> {
    let (options, control) = (
        Options {
            work_limit: Some(u64::MAX),
            ..Options::default()
        },
        Control::new(),
    );
    let incumbent = Incumbent::new(problem, &options, &control);
    let budget = Budget::new(&options, &control, &incumbent);
    let agent = &problem.agents()[0];
    let to_goal = [crate::model::Distances::new(
        problem.graph(),
        agent.start,
        agent.goal,
        1,
    )];
    let mut query = Query::new(Context {
        problem,
        options: &options,
        to_goal: &to_goal,
        incumbent: &incumbent,
        budget: &budget,
    });
    query.reset(0, [Ban::At(ban.0, ban.1)].into_iter(), others);
    XgAStar::default()
        .search(&query, &Segmenter::new(problem).timeline(others), 1.0)
        .unwrap()
}

/// Every path of the first robot with up to [`LONGEST_TRIED`] steps.
fn all_paths(problem: &Problem) -> Vec<Path> {
    let agent = &problem.agents()[0];
    let to_goal = problem.graph().distances(agent.goal);
    let mut paths = vec![vec![agent.start]];
    let mut extended = 0;
    while let Some(path) = paths.get(extended).cloned() {
        extended += 1;
        let here = path[path.len() - 1];
        let onward = problem.graph().neighbours(here).iter().chain([&here]);
        let in_time =
            onward.filter(|&&next| path.len() + to_goal[next as usize] as usize <= LONGEST_TRIED);
        paths.extend(in_time.map(|&next| [&path[..], &[next]].concat()));
    }
    paths.retain(|path| path.last() == Some(&agent.goal));
    paths
}

#[test]
fn no_path_has_a_lower_index() {
    let mut rng = Rng::with_seed(2);
    let mut choice_mattered = 0;
    for case in 0..600 {
        let rules = Rules::ALL[case % 2];
        let sample = random_problem(&mut rng, [4, 3], 3, rules, case % 4 == 0);
        let walks = sample
            .agents()
            .iter()
            .map(|agent| random_walk(&mut rng, &sample, agent.start, 6));
        let walks: Vec<Path> = walks.collect();
        let Some(problem) = sample.ending_like(&walks) else {
            continue;
        };
        let ban = (walks[0][rng.usize(..walks[0].len())], rng.u32(1..5));
        let obeys = |path: &Path| rules.position(path, ban.1) != Some(ban.0);
        let mut segmenter = Segmenter::new(&problem);
        let mut index = |path: &Path| {
            segmenter
                .timeline(&[path, &walks[1], &walks[2]])
                .breaks()
                .count()
        };
        let indices: Vec<usize> = all_paths(&problem)
            .iter()
            .filter(|path| obeys(path))
            .map(&mut index)
            .collect();
        let Some(&lowest) = indices.iter().min() else {
            continue;
        };
        let found = search(&problem, ban, &[&[], &walks[1], &walks[2]]).unwrap();
        assert!(
            obeys(&found) && index(&found) <= lowest,
            "{found:?} among {walks:?} under {rules:?}"
        );
        choice_mattered += usize::from(indices[0] > lowest);
    }
    assert!(
        choice_mattered > 20,
        "the shortest path was the best in all but {choice_mattered} cases"
    );
}
