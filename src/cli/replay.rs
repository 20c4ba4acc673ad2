//! `xg-cbs replay`.

use std::ops::RangeInclusive;

use jiff::tz::TimeZone;

use super::arguments::ReplayArguments;
use super::files::write_file;
use super::moment::{Moment, timestamp};
use super::outcome::{BadInput, Outcome};
use super::terminal;
use crate::Problem;
use crate::explain::{Frame, Recording, Scene, replay_page};
use crate::fleet::Note;
use crate::formats::record::reading::StoredRecord;
use crate::formats::{FileError, Warnings, read_plan, stem};
use crate::world::{Blocking, Map};

/// Where a record has no frames, it is replayed from up to so many plans. Each takes a while to check.
const MOST_PLANS: usize = 300;
/// A time of day at which the record is to end may be so many seconds after it does.
const OVERRUN: f64 = 12.0 * 3600.0;

pub fn run(arguments: &ReplayArguments) -> Result<Outcome, BadInput> {
    let mut warnings = Warnings::default();
    let page = page(arguments, &mut warnings);
    terminal::warn(&warnings.0);
    write_file(&arguments.output, &page?)?;
    Ok(Outcome::Success)
}

pub fn page(arguments: &ReplayArguments, warnings: &mut Warnings) -> Result<String, BadInput> {
    let zone = TimeZone::system();
    let record = StoredRecord::open(&arguments.record, warnings)?;
    let last = record.last_time(&mut Warnings::default())?;
    let last = last.ok_or(FileError::new(
        &arguments.record,
        "nothing has been recorded",
    ))?;
    let span = span(arguments, &zone, last)?;
    let mut recording = Recording::new(span.clone(), record.events.clone());
    add_planned_frames(&record, &span, &mut recording, warnings);
    record.frames(&span, warnings, |frame| recording.add(frame))?;
    let title = stem(&std::path::absolute(&record.directory).unwrap_or_default());
    let Some(page) = replay_page(&recording, &title, zone.clone(), &warnings.0) else {
        let firsts = record
            .events
            .iter()
            .map(|it| it.0)
            .chain(record.first_frame_time());
        let [first, last] = [firsts.fold(last, f64::min), last].map(|it| {
            zone.to_datetime(timestamp(it).unwrap_or_default())
                .strftime("%F %T")
        });
        let cause =
            format!("nothing was recorded in that span: the record runs from {first} to {last}");
        return Err(FileError::new(&arguments.record, cause).into());
    };
    Ok(page)
}

fn span(
    arguments: &ReplayArguments,
    zone: &TimeZone,
    last: f64,
) -> Result<RangeInclusive<f64>, BadInput> {
    let resolve = |flag: &str, moment: Option<Moment>, latest: f64| {
        let resolved = moment.map(|it| {
            it.resolve(zone, latest)
                .ok_or_else(|| BadInput(format!("{flag}: that time is out of range")))
        });
        resolved.transpose()
    };
    let from = resolve("--from", arguments.from, last)?;
    // A time of day is the first such after the span's start.
    let latest = from.map_or(last + OVERRUN, |it| it + 86_399.0);
    let span = from.unwrap_or(0.0)..=resolve("--to", arguments.to, latest)?.unwrap_or(f64::MAX);
    match span.is_empty() {
        true => Err(BadInput("--to is before --from".into())),
        false => Ok(span),
    }
}

/// Before its first frame, a record tells only where its plans had the robots.
fn add_planned_frames(
    record: &StoredRecord,
    span: &RangeInclusive<f64>,
    recording: &mut Recording,
    warnings: &mut Warnings,
) {
    let end = record
        .first_frame_time()
        .unwrap_or(f64::MAX)
        .min(*span.end());
    let stages =
        record
            .events
            .iter()
            .filter(|it| it.0 < end)
            .filter_map(|(time, note)| match *note {
                Note::Planned { plan_id, .. } => Some((*time, plan_id, 0, false)),
                Note::Released {
                    plan_id, segment, ..
                } => Some((*time, plan_id, segment, true)),
                Note::Finished { plan_id } => Some((*time, plan_id, usize::MAX, false)),
                _ => None,
            });
    let stages = Vec::from_iter(
        stages.filter(|it| *span.start() < end && record.plan_files(it.1).is_some()),
    );
    let first = stages
        .partition_point(|it| it.0 <= *span.start())
        .saturating_sub(1);
    let by_plan = Vec::from_iter(stages[first..].chunk_by(|one, next| one.1 == next.1));
    let every = by_plan.len().div_ceil(MOST_PLANS).max(1);
    if every > 1 {
        warnings.add(
            &record.directory,
            format!("only one plan in {every} is drawn: replay a shorter span for all"),
        );
    }
    let mut faults = Vec::new();
    for stages in by_plan.into_iter().step_by(every) {
        match read_scene(record, stages[0].1) {
            Ok((scene, map)) => {
                for &(time, _, segment, is_released) in stages {
                    recording.add(Frame::planned(
                        time,
                        &scene,
                        &map,
                        segment.min(scene.segments()),
                        is_released,
                    ));
                }
            }
            Err(BadInput(cause)) => {
                faults.push(format!("plan {} is left out: {cause}", stages[0].1))
            }
        }
    }
    if let [first, more @ ..] = &faults[..] {
        let more = if more.is_empty() {
            String::new()
        } else {
            format!("; and so are {} more", more.len())
        };
        warnings.add(&record.directory, format!("{first}{more}"));
    }
}

fn read_scene(record: &StoredRecord, plan_id: u64) -> Result<(Scene, Map), BadInput> {
    let [scenario, json] = record
        .plan_files(plan_id)
        .ok_or(BadInput("it has been deleted".into()))?;
    let (mut problem, file) = (
        Problem::from_file(scenario)?,
        read_plan(&json, &mut Warnings::default())?,
    );
    problem.pin_stuck_robots(&file);
    let plan = problem.check(&file)?.map_err(BadInput)?;
    let grid = plan.map().ok_or(BadInput("it is on a grid".into()))?;
    Ok((plan.scene(), Map::new(grid, Blocking::default())))
}
