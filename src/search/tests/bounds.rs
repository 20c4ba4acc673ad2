//! Each lower bound, alone, against exhaustive search.

use super::*;
use crate::model::samples::{directed_problem, sized_problem};
use crate::search::proof::{CongestionBound, SatProver, prove_by_cuts};
use crate::search::{Budget, Context, Halt, Incumbent, distances_to_goals};

type Argument = fn(Context) -> Result<(), Halt>;

fn congestion(context: Context) -> Result<(), Halt> {
    let mut bound = CongestionBound::new(context)?;
    while !bound.has_converged() {
        bound.advance(context)?;
    }
    Ok(())
}

fn satisfiability(context: Context) -> Result<(), Halt> {
    let mut prover = SatProver::new(context);
    while prover.is_worth_a_turn() {
        prover.advance()?;
    }
    Ok(())
}

fn proved_by(argument: Argument, problem: &Problem) -> usize {
    let (options, control) = (&limited(Solver::Auto, 3_000_000), &Control::new());
    let incumbent = &Incumbent::new(problem, options, control);
    let budget = &Budget::new(options, control, incumbent);
    let to_goal = &distances_to_goals(problem, options, budget).unwrap_or_default();
    let context = Context {
        problem,
        options,
        to_goal,
        incumbent,
        budget,
    };
    let (Ok(()) | Err(Halt)) = argument(context);
    incumbent.lower_bound()
}

#[test]
fn no_bound_exceeds_the_optimum_and_each_often_meets_it() {
    let mut rng = Rng::with_seed(2);
    let sized = (0..400).map(|case| match case % 4 {
        0 => sized_problem(&mut rng, [3, 3], 3),
        1 => sized_problem(&mut rng, [5, 2], 2),
        _ => sized_problem(&mut rng, [4, 3], 2),
    });
    let arguments: [Argument; 3] = [prove_by_cuts, congestion, satisfiability];
    let mut met = [0; 3];
    for problem in tiny_problems(Rules::Fleet, 150).chain(sized) {
        let Some(fewest) = exhaustive::fewest_segments(&problem) else {
            continue;
        };
        for (index, argument) in arguments.into_iter().enumerate() {
            let bound = proved_by(argument, &problem);
            assert!(
                bound <= fewest,
                "argument {index} proves {bound} for {problem:?}"
            );
            met[index] += usize::from(bound == fewest && fewest > 1);
        }
    }
    assert!(met.iter().all(|&count| count > 50), "{met:?}");
}

/// `solve` validates each plan, its one-way moves and pauses included.
#[test]
fn with_one_way_moves_and_no_stopping_no_solver_proves_what_is_untrue() {
    let mut rng = Rng::with_seed(4);
    let (mut solvable, mut impossible, mut optimal, mut solved) = (0, 0, 0, [0; 6]);
    for case in 0..600 {
        let (size, robots) = [([3, 3], 3), ([4, 3], 2), ([5, 2], 2)][case % 3];
        let problem = directed_problem(&mut rng, size, robots);
        let fewest = exhaustive::fewest_segments(&problem);
        for argument in [prove_by_cuts as Argument, congestion, satisfiability] {
            assert!(
                fewest.is_none_or(|it| proved_by(argument, &problem) <= it),
                "{problem:?}"
            );
        }
        solvable += usize::from(fewest.is_some());
        for (solver, options) in every_solver(60_000).enumerate() {
            let options = Options {
                max_stretch: None,
                ..options
            };
            match (run(&problem, &options), fewest) {
                (
                    Ok(Solution {
                        plan, lower_bound, ..
                    }),
                    Some(fewest),
                ) => {
                    assert!(
                        (lower_bound..=plan.segments()).contains(&fewest),
                        "{problem:?}"
                    );
                    solved[solver] += 1;
                    optimal += usize::from(solver == 0 && plan.segments() == fewest);
                }
                (Err(NoPlan::Unsolvable(_)), None) => impossible += 1,
                (Err(NoPlan::NotFound(_)), _) => {}
                (outcome, _) => panic!("{outcome:?}, not {fewest:?}: {options:?} {problem:?}"),
            }
        }
    }
    assert!(solvable > 200 && impossible > 20, "{solvable} {impossible}");
    assert_eq!(solved[0], solvable);
    assert!(100 * optimal >= 95 * solvable, "{optimal} of {solvable}");
    assert!(
        solved.iter().all(|it| 10 * it >= 8 * solvable),
        "{solved:?} of {solvable}"
    );
}

#[test]
fn congestion_counts_the_robots_that_share_two_doors() {
    let problem = drawn(
        "a.b.c.d.e ......... ##.###.## ......... A.B.C.D.E",
        Rules::Fleet,
    );
    assert!(proved_by(prove_by_cuts, &problem) < 3);
    assert_eq!(proved_by(congestion, &problem), 3);
}
