use std::fs::{self, File};

use crate::{GRID, GRID_PLAN, SCEN, SCENARIO, run, scratch, xg_cbs};

#[test]
fn check_takes_a_file_or_standard_input() {
    let verdict = run(0, &mut xg_cbs(&format!("check {GRID} {GRID_PLAN}"))).out;
    assert!(
        verdict.starts_with("valid: 2 robots in 2 segments\n"),
        "{verdict}"
    );
    // The .scen has a third row, which this plan was not asked for.
    assert_eq!(
        run(
            0,
            xg_cbs(&format!("check {SCEN} -")).stdin(File::open(GRID_PLAN).unwrap())
        )
        .out,
        verdict
    );
    run(
        1,
        &mut xg_cbs(&format!("check {SCEN} {GRID_PLAN} --agents 3")),
    );
    run(2, &mut xg_cbs(&format!("check {GRID} {GRID}")));
}

#[test]
fn an_invalid_plan_is_neither_passed_nor_drawn() {
    let folder = scratch();
    let [spoiled, page] = ["spoiled.json", "plan.html"].map(|name| folder.path().join(name));
    fs::write(
        &spoiled,
        fs::read_to_string(GRID_PLAN)
            .unwrap()
            .replace("[1,0],[1,0],[1,0]", "[1,0]"),
    )
    .unwrap();
    let fault = run(1, xg_cbs(&format!("check {GRID}")).arg(&spoiled)).err;
    assert_eq!(fault, "invalid: Zoë and b collide at [1, 1] at step 1\n");
    assert_eq!(
        run(
            1,
            xg_cbs(&format!("explain {GRID}"))
                .arg(&spoiled)
                .arg("-o")
                .arg(&page)
        )
        .err,
        fault
    );
    assert!(!page.exists());
}

#[test]
fn the_name_of_the_output_picks_its_kind() {
    let folder = scratch();
    for (words, name, opening) in [
        (
            format!("explain {SCENARIO} tests/fixtures/v1/metric_plan.json --output"),
            "new/plan.html",
            "<!doctype html",
        ),
        (
            format!("explain {GRID} {GRID_PLAN} --output"),
            "plan.svg",
            "<svg",
        ),
        (
            format!("plan {GRID} --first --explain"),
            "planned.HTML",
            "<!doctype html",
        ),
    ] {
        let output = folder.path().join(name);
        run(0, xg_cbs(&words).arg(&output));
        let picture = fs::read_to_string(output).unwrap().to_lowercase();
        assert!(
            picture.starts_with(opening) && picture.contains("zoë"),
            "{name}"
        );
    }
}

#[test]
fn a_directory_gets_one_svg_a_segment_and_keeps_no_stale_one() {
    let folder = scratch();
    for name in ["segment-2.svg", "segment-notes.svg"] {
        fs::write(folder.path().join(name), "").unwrap();
    }
    run(
        0,
        xg_cbs(&format!("explain {GRID} {GRID_PLAN} --output")).arg(folder.path()),
    );
    let mut names: Vec<_> = fs::read_dir(&folder)
        .unwrap()
        .map(|it| it.unwrap().file_name())
        .collect();
    names.sort();
    assert_eq!(
        names,
        ["segment-0.svg", "segment-1.svg", "segment-notes.svg"]
    );
}

#[test]
fn swapped_arguments_are_named_as_such() {
    for words in [
        format!("check {GRID_PLAN} {GRID}"),
        format!("check - {SCEN}"),
        format!("explain {GRID_PLAN} {GRID} --output unwritten.html"),
    ] {
        let error = run(2, &mut xg_cbs(&words)).err;
        assert!(error.contains("the arguments are swapped"), "{error}");
    }
}

#[test]
fn a_format_that_cannot_be_written_makes_no_directory() {
    let folder = scratch();
    let explain = format!("explain {GRID} {GRID_PLAN} --output");
    for (words, name) in [
        (&format!("plan {GRID} --explain"), "plan.png"),
        (&explain, "plan.PDF"),
        (&format!("bench {GRID} --explain"), "plans.html"),
    ] {
        let error = run(2, xg_cbs(words).arg(folder.path().join(name))).err;
        assert!(error.contains("name with /"), "{error}");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    for name in ["plan.png/", "run-1.5"] {
        run(0, xg_cbs(&explain).arg(folder.path().join(name)));
        assert!(folder.path().join(name).join("segment-1.svg").is_file());
    }
}
