//! CBS and XG-CBS against exhaustive search.

use super::*;

/// A constraint tree grows exponentially with the steps that robots lose to each other. So a search
/// is only required to finish where they lose few.
fn is_within_reach(problem: &Problem) -> bool {
    let alone = problem
        .agents()
        .iter()
        .map(|agent| problem.graph().distances(agent.goal)[agent.start as usize]);
    let alone = alone.sum::<u32>() as usize;
    exhaustive::lowest_sum_of_costs(problem).is_some_and(|lowest| lowest <= alone + 10)
}

#[test]
fn cbs_finds_the_lowest_sum_of_costs() {
    for rules in Rules::ALL {
        let problems: Vec<Problem> = tiny_problems(rules, 300).filter(is_within_reach).collect();
        assert!(problems.len() > 200);
        for problem in problems {
            let found = run(&problem, &limited(Solver::Cbs, 20_000_000))
                .map(|solution| solution.plan.sum_of_costs());
            assert_eq!(
                found.ok(),
                exhaustive::lowest_sum_of_costs(&problem),
                "{problem:?}"
            );
        }
    }
}

#[test]
fn a_complete_low_level_meets_any_bound_that_can_be_met() {
    for rules in Rules::ALL {
        for problem in tiny_problems(rules, 90).filter(is_within_reach) {
            let fewest = exhaustive::fewest_segments(&problem);
            for low_level in [LowLevel::AStar, LowLevel::XgAStar, LowLevel::WxgAStar] {
                let options = Options {
                    low_level,
                    max_segments: fewest,
                    ..limited(Solver::XgCbs, 20_000_000)
                };
                let found = run(&problem, &options).map(|solution| solution.plan.segments());
                assert_eq!(found.ok(), fewest, "{low_level:?} on {problem:?}");
            }
        }
    }
}

#[test]
fn no_low_level_proves_too_much() {
    for rules in Rules::ALL {
        for problem in tiny_problems(rules, 60) {
            let Some(fewest) = exhaustive::fewest_segments(&problem) else {
                continue;
            };
            for low_level in LowLevel::ALL {
                match run(
                    &problem,
                    &Options {
                        low_level,
                        ..limited(Solver::XgCbs, 20_000)
                    },
                ) {
                    Ok(solution) => assert!(
                        solution.lower_bound <= fewest,
                        "{low_level:?} on {problem:?}"
                    ),
                    Err(ending) => assert!(
                        matches!(ending, NoPlan::NotFound(_)),
                        "{low_level:?} on {problem:?}"
                    ),
                }
            }
        }
    }
}

#[test]
fn running_dry_proves_a_bound_impossible_unless_the_low_level_is_incomplete() {
    let problem = drawn("#b# a.A #B#", Rules::Paper);
    let ending = |low_level| {
        run(
            &problem,
            &Options {
                low_level,
                max_segments: Some(1),
                ..limited(Solver::XgCbs, 2_000_000)
            },
        )
        .unwrap_err()
    };
    assert_eq!(
        ending(LowLevel::AStar),
        NoPlan::Unsolvable("at least 2 segments are needed, and the bound is 1".into())
    );
    assert!(matches!(ending(LowLevel::SrAStar), NoPlan::NotFound(_)));
}
