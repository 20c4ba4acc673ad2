//! Each lower bound, alone, against exhaustive search.

use super::*;
use crate::model::samples::sized_problem;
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
    let to_goal = &distances_to_goals(problem, budget).unwrap_or_default();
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

#[test]
fn congestion_counts_the_robots_that_share_two_doors() {
    let problem = drawn(
        "a.b.c.d.e ......... ##.###.## ......... A.B.C.D.E",
        Rules::Fleet,
    );
    assert!(proved_by(prove_by_cuts, &problem) < 3);
    assert_eq!(proved_by(congestion, &problem), 3);
}
