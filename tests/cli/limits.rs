use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::{GRID, GRID_PLAN, SCENARIO, run, scratch, xg_cbs};

/// Runs a line of shell in `folder`, in which `$0` is the command.
fn shell(folder: &Path, line: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", line, env!("CARGO_BIN_EXE_xg-cbs")]);
    command.current_dir(folder);
    command
}

fn refusal_of_scenario_with(line: &str, replacement: &str) -> String {
    let folder = scratch();
    let file = folder.path().join("scenario.yaml");
    let text = fs::read_to_string(SCENARIO).unwrap();
    fs::write(&file, text.replace(line, replacement)).unwrap();
    run(2, xg_cbs("plan").arg(file)).err
}

#[test]
fn a_file_may_name_only_regular_files() {
    let folder = scratch();
    run(0, &mut shell(folder.path(), "mkfifo pipe; mkdir folder"));
    let room = fs::canonicalize("tests/fixtures/v1/room.yaml").unwrap();
    let write = |name, text: String| fs::write(folder.path().join(name), text).unwrap();
    let plan = |name| run(2, xg_cbs("plan").arg(folder.path().join(name))).err;
    for (name, kind) in [
        ("/dev/zero", "device"),
        ("pipe", "pipe"),
        ("folder", "directory"),
    ] {
        let expected = format!("{name}: this is a {kind}");
        write(
            "map.yaml",
            fs::read_to_string(&room).unwrap().replace("room.pgm", name),
        );
        let fields = ["map", "site", "keepout", "speed_mask"].map(|field| (field, name));
        for (field, value) in fields.into_iter().chain([("map", "map.yaml")]) {
            let agents = json!([{"name": "a", "start": [0, 0.75]}]);
            let mut scenario = json!({"map": room, "robot_radius": 0.2, "agents": agents});
            scenario[field] = value.into();
            write("scenario.yaml", scenario.to_string());
            let error = plan("scenario.yaml");
            assert!(error.contains(&expected), "{field}: {error}");
        }
        write("rows.scen", format!("version 1\n0 {name} 2 2 0 0 1 1 2"));
        assert!(plan("rows.scen").contains(&expected));
    }
}

#[test]
fn the_command_line_may_name_a_pipe_but_no_device() {
    for words in ["plan /dev/zero".into(), format!("check {GRID} /dev/zero")] {
        assert!(
            run(2, &mut xg_cbs(&words))
                .err
                .contains("/dev/zero: this is a device")
        );
    }
    for line in [
        format!("cat {GRID} | \"$0\" plan /dev/stdin --first"),
        format!("cat {GRID_PLAN} | \"$0\" check {GRID} /dev/stdin"),
    ] {
        run(0, &mut shell(Path::new("."), &line));
    }
}

#[test]
fn a_name_cannot_turn_text_round_and_is_stored_as_it_was() {
    let (folder, name) = (scratch(), "a\u{202e}\u{9b}b");
    let (grid, page) = (
        folder.path().join("grid.yaml"),
        folder.path().join("plan.html"),
    );
    let write = |goal: [i32; 2]| {
        let agents = json!([{"name": name, "start": [0, 0], "goal": goal}]);
        let text = json!({"map": {"dimensions": [2, 1], "obstacles": []}, "agents": agents});
        fs::write(&grid, text.to_string().replace('\u{9b}', "\\u009b")).unwrap();
    };
    write([1, 0]);
    let printed = run(0, xg_cbs("plan --json --explain").args([&page, &grid]));
    assert!(printed.out.is_ascii());
    assert_eq!(printed.json()["agents"][0]["name"], name);
    assert!(
        !fs::read_to_string(page)
            .unwrap()
            .contains(['\u{202e}', '\u{9b}'])
    );
    write([5, 0]);
    let error = run(2, xg_cbs("plan").arg(&grid)).err;
    assert!(error.contains(r"a\u{202e}\u{9b}b: its goal"), "{error}");
}

#[test]
fn a_choice_may_be_in_any_case() {
    let words =
        format!("plan {GRID} --first --json --rules PAPER --solver XG-CBS --low-level AStar");
    let mut plan = run(0, &mut xg_cbs(&words)).json();
    assert_eq!(plan["rules"], "paper");
    (plan["rules"], plan["status"]) = ("Paper".into(), "SOLVED".into());
    let folder = scratch();
    let file = folder.path().join("plan.json");
    fs::write(&file, plan.to_string()).unwrap();
    run(0, xg_cbs(&format!("check {GRID}")).arg(file));
    run(0, &mut xg_cbs("completions Bash"));
}

#[test]
fn a_huge_number_is_printed_with_an_exponent() {
    let error = refusal_of_scenario_with("margin: 0.1", "margin: 1e300");
    assert!(
        error.ends_with("margin must be from 0 to 100 m, not 1e300\n"),
        "{error}"
    );
}

#[test]
fn a_speed_at_which_no_plan_would_end_is_refused() {
    let error = refusal_of_scenario_with("speed: 1.0", "speed: 5e-324");
    assert!(
        error.ends_with("at least 0.000001 m/s, not 5e-324\n"),
        "{error}"
    );
}

#[test]
fn a_fleet_that_the_memory_cannot_hold_is_refused() {
    let folder = scratch();
    let mut rng = fastrand::Rng::with_seed(1);
    // The robots have the first 20 and the last 20 rows, and there are obstacles between.
    let agent =
        |it: u32| json!({"start": [it % 500, it / 500], "goal": [it % 500, 499 - it / 500]});
    let obstacles = Vec::from_iter((0..20_000).map(|_| [rng.u32(..500), rng.u32(20..480)]));
    let map = json!({"dimensions": [500, 500], "obstacles": obstacles});
    let grid = json!({"map": map, "agents": Value::from_iter((0..10_000).map(agent))});
    fs::write(folder.path().join("grid.yaml"), grid.to_string()).unwrap();
    let line = "ulimit -v 400000; \"$0\" plan grid.yaml --work-limit 1000000000";
    let error = run(2, &mut shell(folder.path(), line)).err;
    assert!(
        error.contains("grid.yaml: the search needs about"),
        "{error}"
    );
}
