//! The search in segment space.

use super::*;

/// Two robots must change ends in a corridor with one bay.
const BAY: &str = "aB....Ab ###.####";

fn auto(work: u64) -> Options {
    limited(Solver::Auto, work)
}

#[test]
fn it_reaches_and_proves_the_optimum_of_tiny_problems() {
    let mut hard = 0;
    for problem in tiny_problems(Rules::Fleet, 150) {
        let outcome = run(
            &problem,
            &Options {
                max_stretch: None,
                ..auto(5_000_000)
            },
        );
        let Some(fewest) = exhaustive::fewest_segments(&problem) else {
            assert!(matches!(outcome, Err(NoPlan::Unsolvable(_))), "{problem:?}");
            continue;
        };
        let solution = outcome.unwrap();
        assert_eq!(
            (solution.plan.segments(), solution.lower_bound),
            (fewest, fewest),
            "{problem:?}"
        );
        hard += usize::from(fewest > 2);
    }
    assert!(hard > 12, "only {hard} problems needed three segments");
}

#[test]
fn a_bound_below_the_optimum_says_how_many_are_needed() {
    let ending = run(
        &drawn(BAY, Rules::Fleet),
        &Options {
            max_segments: Some(1),
            ..auto(5_000_000)
        },
    );
    assert_eq!(
        ending.unwrap_err(),
        NoPlan::Unsolvable("at least 3 segments are needed, and the bound is 1".into())
    );
}

#[test]
fn a_door_needs_a_segment_for_each_robot_even_on_a_large_map() {
    let hall = |marks: &str| format!("{marks:.<40} {}", format!("{:.<40} ", "").repeat(20));
    let picture = format!(
        "{}{:#<20}.{:#<19} {}",
        hall("a.b.c.d.e"),
        "",
        "",
        hall("A.B.C.D.E")
    );
    let solution = run(
        &drawn(&picture, Rules::Fleet),
        &Options {
            max_stretch: None,
            ..auto(3_000_000)
        },
    )
    .unwrap();
    assert_eq!((solution.plan.segments(), solution.lower_bound), (5, 5));
}

#[test]
fn the_stretch_trades_segments_for_time_and_gives_way_when_it_must() {
    let figures = |picture, max_stretch, max_segments| {
        let solution = run(
            &drawn(picture, Rules::Fleet),
            &Options {
                max_stretch,
                max_segments,
                ..auto(5_000_000)
            },
        )
        .unwrap();
        (
            solution.plan.segments(),
            solution.plan.makespan(),
            solution.notes.len(),
        )
    };
    let crossing = "....... ...b... ....... .a...A. ....... ...B... .......";
    assert_eq!(figures(crossing, None, None), (1, 10, 0));
    assert_eq!(figures(crossing, Some(2.0), None).0, 2);
    assert_eq!(figures(crossing, Some(2.0), Some(1)), (1, 10, 1));
    assert_eq!(figures(crossing, Some(2.0), Some(9)).1, 6);
    assert_eq!(figures(BAY, Some(1.0), None), (3, 10, 1));
}

#[test]
fn nobody_moves_or_turns_without_need() {
    let problem = drawn("a....... ........ ...b.... ........ .......A", Rules::Fleet);
    let plan = run(&problem, &auto(1_000_000)).unwrap().plan;
    let turns = plan.paths[0]
        .windows(3)
        .filter(|bend| problem.graph().turns(bend[0], bend[2]));
    assert_eq!(
        (plan.paths[0].len(), turns.count(), plan.paths[1].len()),
        (12, 1, 1)
    );
}

#[test]
fn crowds_and_corridors_get_a_plan() {
    let first = Options {
        first: true,
        ..auto(50_000_000)
    };
    let puzzles = [
        "abcd....DCBA #####.###### #####.###### #####.###### #####.######",
        "abcd efgh HGFE DCBA",
    ];
    for picture in puzzles {
        assert!(
            run(&drawn(picture, Rules::Fleet), &first).is_ok(),
            "{picture}"
        );
    }
    let mut rng = Rng::with_seed(5);
    for _ in 0..5 {
        let problem = random_problem(&mut rng, [16, 16], 80, Rules::Fleet, false);
        assert!(run(&problem, &first).is_ok(), "{problem:?}");
    }
}

#[test]
fn threads_agree_on_an_optimum_and_then_stop() {
    let options = Options {
        threads: Some(3),
        max_stretch: None,
        time_limit: std::time::Duration::MAX,
        ..Options::default()
    };
    let solution = run(&drawn(BAY, Rules::Fleet), &options).unwrap();
    assert_eq!((solution.plan.segments(), solution.lower_bound), (3, 3));
}

/// A segment less costs about 30 steps more here, so the two make one score. The limit is what the
/// search reaches, with room for one segment. Lower it when the search gets better.
#[test]
fn quality_holds_under_a_work_limit() {
    let mut rng = Rng::with_seed(11);
    let problems: Vec<Problem> = (0..8)
        .map(|_| random_problem(&mut rng, [24, 24], 30, Rules::Fleet, false))
        .collect();
    let plans: Vec<_> = problems
        .iter()
        .map(|problem| run(problem, &auto(1_500_000)).unwrap().plan)
        .collect();
    let segments: usize = plans.iter().map(|plan| plan.segments()).sum();
    let makespan: usize = plans.iter().map(|plan| plan.makespan()).sum();
    assert!(
        30 * segments + makespan <= 1520,
        "{segments} segments, {makespan} steps"
    );
    let again = run(
        &problems[0],
        &Options {
            threads: Some(4),
            ..auto(1_500_000)
        },
    )
    .unwrap();
    assert_eq!(again.plan, plans[0]);
}

#[test]
fn of_ways_with_as_many_moves_the_one_off_slow_ground_is_taken() {
    let plain = drawn("a.... ..... ..... ..... ....A", Rules::Fleet);
    for corner in [[4, 0], [0, 4]] {
        let is_quick = |place| {
            let [x, y] = plain.graph().position(place);
            x == corner[0] || y == corner[1]
        };
        let graph = (plain.graph().clone()).with_weights(|it| if is_quick(it) { 1.0 } else { 2.0 });
        let problem = Problem::new(graph.into(), plain.agents().to_vec(), Rules::Fleet).unwrap();
        let plan = run(&problem, &limited(Solver::Auto, 100_000)).unwrap().plan;
        assert!(plan.paths[0].iter().all(|&it| is_quick(it)), "{plan:?}");
    }
}
