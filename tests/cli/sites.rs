//! A scenario's rules, in each command.

use std::fs;

use super::{run, scratch, xg_cbs};

const SCENARIO: &str = "tests/fixtures/v1/site_scenario.yaml";

#[test]
fn every_command_times_a_plan_by_the_speed_mask() {
    let folder = scratch();
    let (plan, picture) = (folder.path().join("a.json"), folder.path().join("a.svg"));
    let planned = run(0, &mut xg_cbs(&format!("plan {SCENARIO} --first --json")));
    let benched = run(0, &mut xg_cbs(&format!("bench {SCENARIO} --first --json")));
    // The first of its three metres is driven at a quarter of the speed.
    for makespan in [&planned.json()["makespan"], &benched.json()[0]["makespan"]] {
        assert!((makespan.as_f64().unwrap() - 6.0).abs() < 0.4, "{makespan}");
    }
    let seconds = format!("{:.1} s", planned.json()["makespan"].as_f64().unwrap());
    fs::write(&plan, planned.out).unwrap();
    let checked = run(0, xg_cbs("check").arg(SCENARIO).arg(&plan));
    assert!(checked.out.contains(&seconds), "{}", checked.out);
    let mut explain = xg_cbs(&format!("explain {SCENARIO}"));
    run(0, explain.arg(&plan).arg("--output").arg(&picture));
    let picture = fs::read_to_string(picture).unwrap();
    for words in [&seconds, "Süd", "speed limit up to 0.25 m/s"] {
        assert!(picture.contains(words), "{words}");
    }
    assert!(!picture.contains("spill"));
}

#[test]
fn a_plan_is_invalid_once_a_zone_on_its_way_is_switched_on() {
    let folder = scratch();
    for entry in fs::read_dir("tests/fixtures/v1")
        .unwrap()
        .map(Result::unwrap)
    {
        fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    let [scenario, site, plan] =
        ["site_scenario.yaml", "site.yaml", "a.json"].map(|it| folder.path().join(it));
    let planned = run(0, xg_cbs("plan --first --json").arg(&scenario));
    fs::write(&plan, planned.out).unwrap();
    let switched = fs::read_to_string(&site).unwrap().replace("false", "true");
    fs::write(&site, switched).unwrap();
    let fault = run(1, xg_cbs("check").arg(scenario).arg(plan)).err;
    assert!(fault.contains("the closed zone spill"), "{fault}");
}

#[test]
fn a_bad_site_file_is_bad_input() {
    let folder = scratch();
    let scenario = folder.path().join("scenario.yaml");
    fs::copy(SCENARIO, &scenario).unwrap();
    let site = "zones: [{name: dock, type: exclusiv, polygon: [[0, 0], [1, 0], [0, 1]]}]";
    fs::write(folder.path().join("site.yaml"), site).unwrap();
    let error = run(2, xg_cbs("plan").arg(scenario)).err;
    let cause = "site.yaml: zone dock: unknown type `exclusiv`; did you mean `exclusive`?";
    assert!(error.contains(cause), "{error}");
}
