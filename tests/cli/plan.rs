use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::json;

use crate::{CROSSING, GRID, Printed, SCEN, SCENARIO, run, scratch, xg_cbs};

#[test]
fn json_is_the_plan_and_nothing_else() {
    let printed = run(
        0,
        &mut xg_cbs(&format!("plan {GRID} --json --work-limit 100000")),
    );
    let plan = printed.json();
    let figures = [
        "version",
        "status",
        "rules",
        "segments",
        "makespan",
        "sum_of_costs",
        "boundaries",
    ];
    assert_eq!(
        json!(figures.map(|field| &plan[field])),
        json!([1, "solved", "fleet", 2, 4, 6, [2]])
    );
    assert!(plan["first_seconds"].as_f64().unwrap() <= plan["seconds"].as_f64().unwrap());
    assert_eq!(plan["agents"][0]["name"], "Zoë");
    assert_eq!(plan["boundary_reasons"][0]["position"], json!([1, 1]));
    assert_eq!(plan["crossings"][0]["later_segment"], 1);
    assert_eq!(printed.err, "");
}

#[test]
fn a_metric_plan_has_pieces_in_metres() {
    let plan = run(
        0,
        &mut xg_cbs(&format!("plan {SCENARIO} --json --work-limit 1000000")),
    )
    .json();
    assert_eq!(plan["segments"], 2);
    assert_eq!(plan["agents"][0]["pieces"][0][0], json!([-0.5, 0.75]));
    assert_eq!(
        plan["agents"][2]["pieces"],
        json!([[[3.6, 0.75]], [[3.6, 0.75]]])
    );
    assert!(plan.get("boundaries").is_none() && plan["agents"][0].get("path").is_none());
}

#[test]
fn the_summary_gives_the_figures() {
    let summary = run(
        0,
        &mut xg_cbs(&format!(
            "plan {SCEN} --agents 2 --solver cbs --work-limit 100000"
        )),
    )
    .out;
    assert!(
        summary.starts_with("solved: 2 robots in 2 segments, fleet rules\n"),
        "{summary}"
    );
    assert!(
        summary.contains("4 steps (the slowest robot alone takes 2)"),
        "{summary}"
    );
}

#[test]
fn a_work_limit_and_a_seed_repeat_a_plan() {
    let paths = || {
        run(
            0,
            &mut xg_cbs(&format!(
                "plan {CROSSING} --json --seed 3 --work-limit 50000"
            )),
        )
        .json()["agents"]
            .take()
    };
    assert_eq!(paths(), paths());
}

#[test]
fn no_plan_exits_with_1_and_says_why() {
    let folder = scratch();
    let walled = folder.path().join("walled.yaml");
    let robot = r#"{name: "a\e[2J", start: [0, 0], goal: [2, 0]}"#;
    fs::write(
        &walled,
        format!("map: {{dimensions: [3, 1], obstacles: [[1, 0]]}}\nagents: [{robot}]"),
    )
    .unwrap();
    let outcome = run(1, xg_cbs("plan --json").arg(&walled)).json();
    assert_eq!(outcome["status"], "unsolvable");
    assert!(outcome["message"].is_string() && outcome.get("agents").is_none());
    let summary = run(1, xg_cbs("plan").arg(&walled)).out;
    assert!(
        summary.starts_with("unsolvable: ") && summary.contains(r"a\u{1b}[2J"),
        "{summary}"
    );

    let hopeless = format!(
        "plan {CROSSING} --json --solver xg-cbs --low-level astar --max-segments 1 --work-limit 9999"
    );
    assert_eq!(run(1, &mut xg_cbs(&hopeless)).json()["status"], "not_found");
}

#[test]
fn bad_input_exits_with_2_and_names_the_cause() {
    for (problem, options, expected) in [
        ("absent.yaml", "", "absent.yaml: No such file"),
        (SCENARIO, "--rules paper", "scenario.yaml: rules: "),
        (
            SCEN,
            "--agents 4",
            "hall.scen: agents: 4 are asked for, but there are only 3",
        ),
        (GRID, "--agents 0", "--agents"),
        (GRID, "--weight 1.5", "--weight must be from 0 to 1"),
        (
            GRID,
            "--max-stretch 0.5",
            "--max-stretch must be at least 1",
        ),
        (GRID, "--time-limit -1", "--time-limit must be"),
        (GRID, "--time-limit nan", "--time-limit must be"),
        (GRID, "--solver best", "auto, xg-cbs, cbs"),
        (GRID, "--explain grid.yaml", "the name of an input file"),
    ] {
        let printed = run(2, &mut xg_cbs(&format!("plan {problem} --json {options}")));
        assert!(
            printed.out.is_empty() && printed.err.contains(expected),
            "{}",
            printed.err
        );
    }
}

/// Hundredths of a second that a process has spent computing, which no load on the machine adds to.
fn user_ticks(process: u32) -> u32 {
    let stat = fs::read_to_string(format!("/proc/{process}/stat")).unwrap();
    stat.split_whitespace().nth(13).unwrap().parse().unwrap()
}

#[test]
fn ctrl_c_prints_the_best_plan_so_far() {
    let endless = format!(
        "plan {CROSSING} --json --rules paper --solver xg-cbs --low-level astar --time-limit 1e6"
    );
    let mut child = xg_cbs(&endless).stdout(Stdio::piped()).spawn().unwrap();
    while user_ticks(child.id()) < 10 {
        assert!(
            child.try_wait().unwrap().is_none(),
            "the search ended by itself"
        );
        std::thread::sleep(Duration::from_millis(10));
    }
    run(
        0,
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]),
    );
    assert_eq!(
        Printed::expecting(0, child.wait_with_output().unwrap()).json()["segments"],
        2
    );
}

#[test]
fn a_problem_that_the_memory_cannot_hold_is_refused() {
    let folder = scratch();
    let write = |name: &str, content: &str| fs::write(folder.path().join(name), content).unwrap();
    let robots = "agents: [{name: a, start: [0, 0], goal: [1, 1]}]";
    write(
        "grid.yaml",
        &format!("map: {{dimensions: [4000, 4000]}}\n{robots}"),
    );
    write(
        "site.yaml",
        &format!("map: room.yaml\nrobot_radius: 1\n{robots}"),
    );
    write("room.yaml", include_str!("../fixtures/v1/room.yaml"));
    write("room.pgm", "P6 19000 19000 65535 ");
    for problem in ["grid.yaml", "site.yaml"] {
        let mut limited = Command::new("sh");
        limited.args(["-c", r#"ulimit -v 500000 && exec "$0" plan "$1""#]);
        limited.args([env!("CARGO_BIN_EXE_xg-cbs"), problem]);
        let error = run(2, limited.current_dir(&folder)).err;
        assert!(error.contains("MB of memory"), "{error}");
    }
}
