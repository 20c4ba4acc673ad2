//! The searches as callers see them. Every limit here is on work, so no test depends on a clock.

mod auto;
mod bounds;
mod exhaustive;
mod paper;

use fastrand::Rng;

use super::{Control, LowLevel, NoPlan, Options, Solution, Solver, solve};
use crate::model::samples::{drawn, random_problem};
use crate::model::{Problem, Rules};

fn limited(solver: Solver, work: u64) -> Options {
    Options {
        solver,
        work_limit: Some(work),
        ..Options::default()
    }
}

fn run(problem: &Problem, options: &Options) -> Result<Solution, NoPlan> {
    solve(problem, options, &Control::new())
}

/// `auto`, CBS, and XG-CBS with each low level.
fn every_solver(work: u64) -> impl Iterator<Item = Options> {
    let guided = LowLevel::ALL.map(|low_level| Options {
        low_level,
        ..limited(Solver::XgCbs, work)
    });
    [limited(Solver::Auto, work), limited(Solver::Cbs, work)]
        .into_iter()
        .chain(guided)
}

/// Problems that exhaustive search can settle. Under fleet rules, a third have a large robot.
fn tiny_problems(rules: Rules, count: usize) -> impl Iterator<Item = Problem> {
    let mut rng = Rng::with_seed(7);
    (0..count).map(move |case| match case % 3 {
        0 => random_problem(&mut rng, [3, 3], 3, rules, false),
        1 => random_problem(&mut rng, [4, 3], 2, rules, false),
        _ => random_problem(&mut rng, [4, 3], 2, rules, rules == Rules::Fleet),
    })
}

#[test]
fn a_swap_in_a_dead_end_ends_without_a_plan() {
    let sample = drawn("a..b", Rules::Fleet);
    for rules in Rules::ALL {
        let problem = drawn("a..b", rules)
            .ending_like(&[vec![3], vec![0]])
            .unwrap();
        for options in every_solver(100_000) {
            assert!(run(&problem, &options).is_err(), "{options:?}");
        }
    }
    let problem = sample.ending_like(&[vec![3], vec![0]]).unwrap();
    let ending = run(&problem, &limited(Solver::Auto, 100_000)).unwrap_err();
    assert!(
        matches!(&ending, NoPlan::Unsolvable(why) if why.contains("cannot get past")),
        "{ending}"
    );
}

#[test]
fn a_walled_off_goal_is_unsolvable_by_name() {
    for options in every_solver(1000) {
        let ending = run(&drawn("aA#B b.#.", Rules::Fleet), &options).unwrap_err();
        assert_eq!(
            ending,
            NoPlan::Unsolvable("the goal of b is walled off from its start".into())
        );
    }
}

#[test]
fn robots_at_home_stay_there() {
    for options in every_solver(10_000) {
        for (picture, robots) in [("a.b", 2), ("...", 0)] {
            let plan = run(&drawn(picture, Rules::Fleet), &options).unwrap().plan;
            assert_eq!(
                (plan.paths.len(), plan.segments(), plan.makespan()),
                (robots, 1, 0)
            );
        }
    }
}

#[test]
fn a_seed_gives_the_same_first_plan_on_any_number_of_threads() {
    let problem = random_problem(&mut Rng::with_seed(3), [12, 12], 6, Rules::Fleet, false);
    for options in every_solver(0) {
        let first = |threads| {
            let time_limit = std::time::Duration::MAX;
            let options = Options {
                first: true,
                work_limit: None,
                time_limit,
                threads: Some(threads),
                ..options.clone()
            };
            run(&problem, &options).unwrap().plan
        };
        assert_eq!(first(1), first(3), "{options:?}");
    }
}

#[test]
fn a_cancelled_search_says_so_and_a_settled_one_stops_at_its_first_plan() {
    let problem = random_problem(&mut Rng::with_seed(3), [12, 12], 6, Rules::Fleet, false);
    for options in every_solver(u64::MAX) {
        let control = Control::new();
        control.settle();
        let solution = solve(&problem, &options, &control).unwrap();
        assert_eq!(solution.first, solution.best);
        control.cancel();
        assert!(
            solve(&problem, &options, &control)
                .unwrap_err()
                .to_string()
                .contains("cancelled")
        );
    }
}
