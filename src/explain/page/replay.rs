//! The page that replays a record.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use serde_json::{Value, json};

use super::replay_rules::ReplayedRules;
use super::{Content, figures, warnings};
use crate::basics::counted;
use crate::basics::printable;
use crate::explain::drawing::{ANY_ROOM, Drawing, line};
use crate::explain::floor::Floor;
use crate::explain::marks::Marks;
use crate::explain::markup::{each, escape, short};
use crate::explain::recording::{Frame, MapFrame, Recording};
use crate::explain::scene::Scene;
use crate::fleet::{Note, Severity};
use crate::world::{Bounds, MapInfo, MetricPlan, Mission, OccupancyGrid, Point, Polyline, Route};

/// The picture takes in all poses, the last map's free cells, and so many cells round them.
const BORDER: usize = 5;
/// With no map, it has so many cells a side.
const BARE_FLOOR: usize = 200;
const CABLE_KEY: &str =
    r#"<li><svg viewBox="-8 -8 16 16"><path d="M-8 3 8-3" stroke-width="1.3"/></svg>cable</li>"#;

/// Times are given as in `zone` at the start. `None` if there is nothing to show.
pub fn replay_page(
    recording: &Recording,
    title: &str,
    zone: TimeZone,
    of_input: &[String],
) -> Option<String> {
    let (first, last) = recording.times()?.into_inner();
    let start = Timestamp::from_millisecond((first * 1e3) as i64).ok()?;
    let scene = cast(recording);
    let floor = floor(recording, &scene)?;
    let replay = Replay {
        recording,
        drawing: Drawing::new(&scene, Floor::Map(&floor)),
        start: ZonedDateTime::new(start, zone),
        first,
    };
    Some(replay.page(title, last, of_input))
}

struct Replay<'a> {
    recording: &'a Recording,
    drawing: Drawing<'a>,
    start: ZonedDateTime,
    /// The same, in seconds since 1970.
    first: f64,
}

impl Replay<'_> {
    fn page(&self, title: &str, last: f64, of_input: &[String]) -> String {
        let (recording, drawing) = (self.recording, &self.drawing);
        let headline = format!("{} to {}", self.clock(self.first, 0), self.clock(last, 0));
        let summary = format!(
            r#"<div class="summary"><div><h1>{headline}</h1><p class="verdict">From {}</p></div><dl>{}</dl></div>"#,
            self.start.strftime("%A, %-d %B %Y, in the time of UTC%:z"),
            figures([
                ("Robots", drawing.scene.robots.len().to_string()),
                (
                    "Events",
                    (recording.events.len() + recording.more_events).to_string()
                ),
                ("Troubles", recording.troubles.to_string()),
            ]),
        );
        let mut robots = recording.frames.iter().flat_map(|it| it.robots.values());
        let has_cables = robots.any(|it| it.cable.as_ref().is_some_and(|it| !it.is_empty()));
        let rules = ReplayedRules::new(&drawing.view, &recording.frames, |it| self.seconds(it));
        let sections = format!(
            include_str!("replay.html"),
            cable_key = if has_cables { CABLE_KEY } else { "" },
            rule_key = rules.drawing.key_items(),
            player = drawing.player(
                &self.stage(&rules.drawing.svg()),
                "event",
                r#"<ul id="states"></ul>"#
            ),
            events = each(&recording.events, |(time, note)| self.row(*time, note)),
        );
        drawing.document(Content {
            title,
            headline,
            links: String::new(),
            summary,
            notes: warnings(of_input) + &self.notes(&rules),
            definitions: rules.drawing.definitions(&drawing.view),
            sections,
            script: include_str!("replay.js"),
            data: json!({
                "duration": last - self.first,
                "startOfDay": self.time_of_day(self.first),
                "period": recording.period,
                "frames": self.frames(),
            }),
        })
    }

    fn notes(&self, rules: &ReplayedRules) -> String {
        let Recording {
            period,
            more_events,
            ..
        } = *self.recording;
        let left_out = [
            (period > 0.0).then(|| format!("The robots are shown only every {period} s.")),
            (rules.is_thinned)
                .then(|| "The masks change too often to show each change in time.".into()),
            (more_events > 0).then(|| {
                format!(
                    "The list leaves out {}: the least important first, and then the latest.",
                    counted(more_events, "event")
                )
            }),
        ];
        each(left_out.into_iter().flatten(), |it| {
            format!(
                "<li>{it} For all of it, replay a shorter span with <code>--from</code> and <code>--to</code>.</li>"
            )
        })
    }

    /// Seconds since the midnight before the start.
    fn time_of_day(&self, time: f64) -> f64 {
        (self.first + f64::from(self.start.offset().seconds())).rem_euclid(86_400.0)
            + (time - self.first)
    }

    /// With so many decimals. It never rounds up to the next second.
    fn clock(&self, time: f64, decimals: usize) -> String {
        let millis = (self.time_of_day(time) * 1e3).round() as u64;
        let (hours, minutes, seconds) = (
            millis / 3_600_000 % 24,
            millis / 60_000 % 60,
            millis / 1000 % 60,
        );
        let fraction = format!(".{:03}", millis % 1000);
        format!(
            "{hours:02}:{minutes:02}:{seconds:02}{}",
            &fraction[..if decimals == 0 { 0 } else { 1 + decimals }]
        )
    }

    fn row(&self, time: f64, note: &Note) -> String {
        let robots = self.drawing.scene.robots.iter().enumerate();
        let named = Vec::from_iter(
            robots
                .filter(|it| note.names(&it.1.name))
                .map(|it| it.0.to_string()),
        );
        let class = match note.severity() {
            Severity::Routine => "routine",
            Severity::Notable => "notable",
            Severity::Trouble => "trouble",
        };
        format!(
            r#"<tr class="{class}" data-pair="{}"><td><button data-time="{}">{}</button></td><td>{}</td></tr>"#,
            named.join(" "),
            self.seconds(time),
            self.clock(time, 1),
            escape(&note.to_string()),
        )
    }

    /// Since the start, to the millisecond.
    fn seconds(&self, time: f64) -> f64 {
        ((time - self.first) * 1e3).round() / 1e3
    }

    /// The script places and shapes all of it.
    fn stage(&self, rules: &str) -> String {
        let (drawing, nowhere) = (&self.drawing, Point::default());
        let fitted = |robot| drawing.fit(robot, Marks::DISC, ANY_ROOM);
        let layers = [
            drawing.layer(|robot, _| {
                let goal = drawing.placed(nowhere, "goal", fitted(robot), Marks::goal);
                format!(
                    r#"{goal}<g class="now">{}{}</g>"#,
                    drawing.ground(robot, ""),
                    line(fitted(robot), "")
                )
            }),
            drawing.layer(|robot, _| drawing.cable(robot, &nowhere.into())),
            drawing.layer(|robot, _| {
                let disc = |it: Marks| it.disc(&drawing.tags[robot]) + &it.heading() + &it.alarm();
                drawing.placed(nowhere, "disc", fitted(robot), disc)
            }),
        ];
        format!(
            r##"<g id="floor"><rect fill="#fff"/><path fill="#7c8798"/></g>{rules}<g fill="none" stroke-linecap="round" stroke-linejoin="round">{}</g>"##,
            layers.concat()
        )
    }

    /// As they were recorded, but in the picture's units, and with numbers for names.
    fn frames(&self) -> Vec<Value> {
        let (view, robots) = (&self.drawing.view, self.drawing.scene.robots.iter());
        let numbers =
            BTreeMap::from_iter(robots.enumerate().map(|(number, it)| (&it.name, number)));
        let convert = |frame: &Frame| {
            let robots = frame.robots.iter().map(|(name, robot)| {
                let mut robot = robot.clone();
                for line in [&mut robot.goal, &mut robot.ground, &mut robot.cable]
                    .into_iter()
                    .flatten()
                {
                    line.iter_mut()
                        .for_each(|it| *it = view.point((*it).into()));
                }
                if let Some([x, y, yaw @ ..]) = robot.pose.as_deref_mut() {
                    let position = Point::new(*x, *y);
                    [*x, *y] = view.point(position);
                    // The picture's degrees turn the other way.
                    let turn = |yaw: f64| {
                        Point::from(view.point(position + Point::towards(yaw) * 100.0))
                            - Point::new(*x, *y)
                    };
                    yaw.iter_mut()
                        .for_each(|it| *it = turn(*it).y.atan2(turn(*it).x).to_degrees().round());
                }
                robot.radius = robot.radius.map(|it| short(view.length(it)));
                robot.state = robot.state.map(printable);
                (numbers[name], robot)
            });
            json!({
                "time": self.seconds(frame.time),
                "whole": frame.whole,
                "activity": frame.activity.as_ref().map(printable),
                "map": frame.map.as_ref().and_then(|it| self.map(it)),
                "robots": Vec::from_iter(robots),
            })
        };
        self.recording.frames.iter().map(convert).collect()
    }

    /// With the matrix that takes its cells into the picture.
    fn map(&self, map: &MapFrame) -> Option<Value> {
        let matrix = self.drawing.view.matrix(&map.info()?);
        let rows = Vec::from_iter(map.rows.iter().filter(|it| it.0 < map.size[1]));
        Some(json!({"size": map.size, "matrix": matrix, "rows": rows}))
    }
}

/// Every robot that appears, standing where it was first seen. That gives each its tag and colour.
fn cast(recording: &Recording) -> Scene {
    let mut firsts = BTreeMap::new();
    // The key puts robot2 before robot10.
    for (name, robot) in recording.frames.iter().flat_map(|it| &it.robots) {
        let (radius, position): &mut (Option<f64>, Option<Point>) = firsts
            .entry((
                name.trim_end_matches(|it: char| it.is_ascii_digit()),
                name.len(),
                name,
            ))
            .or_default();
        *radius = radius.or(robot.radius.filter(|it| (1e-3..1e3).contains(it)));
        if let Some(&[x, y, ..]) = robot.pose.as_deref() {
            *position = position.or(Some(Point::new(x, y)).filter(|it| it.is_in_range()));
        }
    }
    let anywhere = firsts.values().find_map(|it| it.1).unwrap_or_default();
    let routes = firsts
        .into_iter()
        .map(|((.., name), (radius, position))| Route {
            name: name.clone(),
            radius: radius.unwrap_or(0.25),
            pieces: vec![Polyline::from(position.unwrap_or(anywhere))],
            goal: None,
            stops_short: false,
            pinned: false,
            notes: Vec::new(),
            cable: None,
        });
    Scene::of_metric(&MetricPlan::new(routes.collect(), &Mission::default()))
}

/// A grid that only frames the picture, since the script draws the walls as they change.
fn floor(recording: &Recording, scene: &Scene) -> Option<OccupancyGrid> {
    let map = recording.latest.map.as_ref();
    let Some((map, info)) = map.and_then(|it| Some((it, it.info()?))) else {
        let first = scene.points().next().unwrap_or_default();
        let Bounds { min, max } = Bounds::of(scene.points().chain([first])).grown(5.0);
        let resolution = ((max.x - min.x).max(max.y - min.y) / BARE_FLOOR as f64).min(100.0);
        let info = MapInfo::new(BARE_FLOOR, BARE_FLOOR, resolution, min.into()).ok()?;
        return OccupancyGrid::new(info, vec![0; BARE_FLOOR * BARE_FLOOR]).ok();
    };
    let [width, height] = map.size;
    let mut cells = vec![OccupancyGrid::UNKNOWN; width * height];
    for (row, ends) in &map.rows {
        let first = ends
            .get(1)
            .filter(|_| ends[0] == 0)
            .map_or(0, |&it| it as usize);
        let end = match ends[..] {
            [.., start, end] if end as usize >= width => start as usize,
            _ => width,
        };
        let corners = [
            [first.saturating_sub(BORDER), row.saturating_sub(BORDER)],
            [end + BORDER, row.saturating_add(BORDER)],
        ];
        for [column, row] in corners.into_iter().filter(|_| first < end) {
            cells[row.min(height - 1) * width + column.min(width - 1)] = 0;
        }
    }
    let robots = recording.frames.iter().flat_map(|it| it.robots.values());
    let positions = robots.filter_map(|it| Some(Point::from(*it.pose.as_ref()?.first_chunk()?)));
    for (column, row) in positions.filter_map(|it| info.cell_at(it)) {
        cells[row * width + column] = 0;
    }
    OccupancyGrid::new(info, cells).ok()
}
