//! Damaged files, thrown at every reader. What still reads is taken as far as it will go.

mod damage;
mod fuzzer;

use std::fs;
use std::path::Path;

use image::ImageFormat::{Bmp, Jpeg, Png, Pnm, Tiff};
use serde_json::json;

use super::arguments::ReplayArguments;
use super::replay;
use crate::basics::printable;
use crate::explain::Frame;
use crate::fleet::Recollection;
use crate::formats::record::Record;
use crate::formats::tests::Samples;
use crate::formats::{Instance, Warnings, read_plan, read_problem};
use crate::world::{Blocking, Map};
use crate::{Error, Options, Plan, Problem};
use fuzzer::{Verdict, fuzz};

const TETHERED: &str = "\
map: room.yaml
robot_radius: 0.2
passage_margin: 0.02
cables: layered
x-tether: &tether {anchor: [1.25, -0.9], length: 4, via: [], over: []}
agents:
  - {name: a, start: [-0.5, 0.75], goal: [1.25, 2], tether: {anchor: [-0.9, 0.75], length: 5}}
  - {name: b, start: [1.25, -0.5], goal: [3, 0.75], tether: {<<: *tether, length: 6}}
";

fn plan(problem: &Problem) -> Result<Plan, Error> {
    problem.plan(&Options {
        first: true,
        work_limit: Some(20_000),
        ..Options::default()
    })
}

fn shown(plan: &Plan) -> String {
    assert_is_drawn(&plan.to_html("plan"));
    assert!(plan.sum_of_costs().is_finite(), "the plan never ends");
    plan.notes().concat()
}

fn assert_is_drawn(page: &str) {
    let pictures = page.split("<script").next().unwrap();
    assert!(
        pictures.contains("<svg") && !pictures.contains("NaN"),
        "a picture has NaN"
    );
}

/// A plan must pass the check, once it has been stored.
fn planned(samples: &Samples, name: &str) -> Verdict {
    let problem = Problem::from_file(samples.path(name)).map_err(|it| it.to_string())?;
    let outcome = match plan(&problem) {
        Ok(plan) => {
            let stored = serde_json::from_str(&plan.to_json()).unwrap();
            shown(&problem.check(&stored).unwrap().unwrap())
        }
        Err(Error::BadInput(cause)) => return Err(cause),
        Err(Error::Internal(bug)) => panic!("{bug}"),
        Err(no_plan) => no_plan.to_string(),
    };
    Ok(outcome + &problem.warnings().concat())
}

fn fuzz_problem(samples: &Samples, problem: &str, names: &[&str]) {
    fuzz(samples, names, || planned(samples, problem));
}

#[test]
fn a_damaged_scenario_does_no_harm() {
    let samples = Samples::new().with("tethered.yaml", TETHERED);
    for name in ["scenario.yaml", "site_scenario.yaml", "tethered.yaml"] {
        fuzz_problem(&samples, name, &[name]);
    }
}

#[test]
fn a_damaged_grid_does_no_harm() {
    let samples = Samples::new();
    fuzz(&samples, &["grid.yaml"], || {
        let read = read_problem(&samples.path("grid.yaml"), None, &mut Warnings::default());
        match read.map_err(|it| it.to_string())?.instance {
            // Planning on a large one would take all of the time.
            Instance::Grid(grid) if grid.map.size().iter().any(|&it| it > 300) => {
                Ok("large".into())
            }
            _ => planned(&samples, "grid.yaml"),
        }
    });
}

#[test]
fn a_damaged_moving_ai_file_does_no_harm() {
    fuzz_problem(&Samples::new(), "hall.scen", &["hall.scen", "hall.map"]);
}

#[test]
fn a_damaged_map_does_no_harm() {
    let samples = Samples::new();
    fuzz_problem(&samples, "scenario.yaml", &["room.yaml", "room.pgm"]);
    let masks = ["keepout.yaml", "speed.yaml", "speed.pgm"];
    fuzz_problem(&samples, "site_scenario.yaml", &masks);
    let file = samples.path("room.pgm");
    let image = image::open(&file).unwrap();
    for format in [Pnm, Png, Bmp, Tiff, Jpeg] {
        image.save_with_format(&file, format).unwrap();
        fuzz_problem(&samples, "scenario.yaml", &["room.pgm"]);
    }
    let binary = [b"P5\n10 7\n255\n", image.as_bytes()].concat();
    let samples = samples.with("room.pgm", binary);
    fuzz_problem(&samples, "scenario.yaml", &["room.pgm"]);
}

#[test]
fn a_damaged_site_file_does_no_harm() {
    fuzz_problem(&Samples::new(), "site_scenario.yaml", &["site.yaml"]);
}

#[test]
fn a_damaged_plan_does_no_harm() {
    let samples = Samples::new().with("tethered.yaml", TETHERED);
    for name in ["grid", "scenario", "site_scenario", "tethered"] {
        let problem = Problem::from_file(samples.path(&format!("{name}.yaml"))).unwrap();
        let file = samples.path("plan.json");
        let mut stored: serde_json::Value =
            serde_json::from_str(&plan(&problem).unwrap().to_json()).unwrap();
        // The same damage must meet the same bytes in every run.
        (stored["seconds"], stored["first_seconds"]) = (json!(0.2), json!(0.1));
        fs::write(&file, stored.to_string()).unwrap();
        fuzz(&samples, &["plan.json"], || {
            let stored = read_plan(&file, &mut Warnings::default()).map_err(|it| it.to_string())?;
            let verdict = problem.check(&stored).unwrap();
            Ok(verdict.map_or_else(printable, |plan| shown(&plan)))
        });
    }
}

/// The frozen record, and after it the frames of a site and of tethers.
fn add_record(samples: &Samples) {
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1_record");
    for folder in ["plans", "maps", ""] {
        fs::create_dir_all(samples.path(folder)).unwrap();
        let files = fs::read_dir(frozen.join(folder)).unwrap().flatten();
        for file in files.filter(|it| it.path().is_file()) {
            fs::copy(file.path(), samples.path(folder).join(file.file_name())).unwrap();
        }
    }
    let (mut record, mut time) = (Record::new(samples.path("")), 1_798_716_700.0);
    for name in ["site_scenario.yaml", "tethered.yaml"] {
        let plan = plan(&Problem::from_file(samples.path(name)).unwrap()).unwrap();
        let map = Map::new(plan.map().unwrap(), Blocking::default());
        for segment in 0..=plan.segment_count() {
            let frame = Frame::planned(time, &plan.scene(), &map, segment, true);
            record.frame(frame).unwrap();
            time += 1.0;
        }
    }
    let goal = json!({"event": "goal", "robot": "a", "goal_id": 1, "x": 1.5, "y": 2, "yaw": 0});
    let approval = json!({"event": "approved", "plan_id": 1, "segment": 0});
    let trouble = json!({"event": "trouble", "reason": "a: it is silent"});
    for note in [goal, approval, trouble] {
        let note = serde_json::from_value(note).unwrap();
        record.note(time, note).unwrap();
    }
}

#[test]
fn a_damaged_record_does_no_harm() {
    let samples = Samples::new().with("tethered.yaml", TETHERED);
    add_record(&samples);
    let arguments = ReplayArguments {
        record: samples.path(""),
        output: samples.path("replay.html"),
        from: None,
        to: None,
    };
    let files = [
        "audit.jsonl",
        "frames/1798716700000.jsonl",
        "plans/1798716692824076.yaml",
    ];
    fuzz(&samples, &files, || {
        let mut warnings = Warnings::default();
        assert_is_drawn(&replay::page(&arguments, &mut warnings).map_err(|it| it.0)?);
        Ok(warnings.0.concat())
    });
    fuzz(&samples, &["state.json"], || {
        match Record::new(samples.path("")).recall() {
            Recollection::Doubtful(_, cause) => Err(cause),
            _ => Ok(String::new()),
        }
    });
}
