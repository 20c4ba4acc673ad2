use std::fs;

use crate::{CROSSING, GRID, SCEN, run, scratch, xg_cbs};

#[test]
fn bench_reports_classes_and_keeps_rows_and_plans() {
    let folder = scratch();
    fs::copy(GRID, folder.path().join("=twin.yaml")).unwrap();
    let others = [GRID, SCEN].map(|file| fs::canonicalize(file).unwrap());
    let mut bench =
        xg_cbs("bench --work-limit 100000 --csv runs.csv --plans plans --explain pages =twin.yaml");
    let table = run(0, bench.args(others).current_dir(&folder))
        .out
        .replace(' ', "");
    assert!(
        table.contains("|4x3|2|2/2|") && table.contains("|hall|3|1/1|"),
        "{table}"
    );

    assert!(folder.path().join("pages/hall.html").is_file());

    let csv = fs::read_to_string(folder.path().join("runs.csv")).unwrap();
    let lines: Vec<&str> = csv.lines().collect();
    let columns = "instance,map,agents,status,cbs_segments,first_seconds,first_segments,first_sum_of_costs,\
        seconds,segments,sum_of_costs,makespan,makespan_bound,lower_bound,total_seconds,peak_megabytes,\
        solver,low_level,rules,seed";
    assert_eq!((lines.len(), lines[0]), (4, columns));
    assert!(lines[1].starts_with("'=twin.yaml,4x3,2,solved,"), "{csv}");
    run(
        0,
        xg_cbs(&format!("check {SCEN}")).arg(folder.path().join("plans/hall.json")),
    );
}

#[test]
fn the_papers_protocol_starts_from_the_segments_of_cbs() {
    let words = format!(
        "bench {CROSSING} --json --rules paper --solver xg-cbs --low-level xg-astar --bound-from-cbs --work-limit 1000000"
    );
    let row = &run(0, &mut xg_cbs(&words)).json()[0];
    assert_eq!([&row["cbs_segments"], &row["segments"]], [2, 1]);
    assert!(row["first_segments"].as_u64().unwrap() <= 2);
}

#[test]
fn several_solvers_are_compared_in_one_run() {
    let folder = scratch();
    let mut bench = xg_cbs(&format!(
        "bench {CROSSING} --rules paper --seed 5 --solver cbs,xg-cbs --low-level astar,xg-astar \
         --solver CBS --work-limit 200000 --plans"
    ));
    let csv = folder.path().join("runs.csv");
    let table = run(0, bench.arg(folder.path()).arg("--csv").arg(&csv)).out;
    let solvers = table.lines().skip(2).filter_map(|it| it.split('|').nth(3));
    let solvers = Vec::from_iter(solvers.map(str::trim));
    assert_eq!(solvers, ["cbs", "xg-cbs astar", "xg-cbs xg-astar"]);

    let csv = fs::read_to_string(csv).unwrap();
    let figures = |line: &str| {
        let cells = Vec::from_iter(line.split(','));
        format!("{}: {}", cells[16..].join(","), cells[9])
    };
    assert_eq!(
        Vec::from_iter(csv.lines().skip(1).map(figures)),
        [
            "cbs,,paper,5: 2",
            "xg-cbs,astar,paper,5: 2",
            "xg-cbs,xg-astar,paper,5: 1"
        ]
    );
    for (solver, segments) in [("cbs", "2 segments"), ("xg-cbs_xg-astar", "1 segment")] {
        let plan = folder.path().join(solver).join("road_crossing.json");
        assert!(
            run(0, xg_cbs(&format!("check {CROSSING}")).arg(plan))
                .out
                .contains(segments)
        );
    }
}

#[test]
fn an_unsolved_problem_is_a_result() {
    let row = &run(
        0,
        &mut xg_cbs(&format!(
            "bench {GRID} --json --max-segments 1 --work-limit 9999"
        )),
    )
    .json()[0];
    assert!(
        row["status"] != "solved" && row["segments"].is_null(),
        "{row}"
    );
}

#[test]
fn a_bad_file_stops_the_run_before_it_starts() {
    let printed = run(2, &mut xg_cbs(&format!("bench {GRID} absent.yaml")));
    assert!(printed.out.is_empty() && printed.err.contains("absent.yaml"));
    let clash = run(
        2,
        xg_cbs(&format!("bench {GRID} {GRID} --plans")).arg(scratch().path()),
    );
    assert!(clash.err.contains("kept under the name of another"));
}
