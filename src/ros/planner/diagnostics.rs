//! `/diagnostics`: the fleet, the map, each robot, the last search and the record.

use std::fmt::Display;
use std::time::{Duration, Instant};

use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus, KeyValue};

use super::maps::Maps;
use super::recorder::Recorder;
use super::searches::Outcome;
use crate::basics::printable;
use crate::fleet::{AgentState, AgentStatus, FleetState, Status};
use crate::ros::clock::Clock;
use crate::ros::node::{Error, Node, Publisher, RELIABLE};

const PERIOD: Duration = Duration::from_secs(1);
const OK: u8 = DiagnosticStatus::OK as u8;
const WARN: u8 = DiagnosticStatus::WARN as u8;
const ERROR: u8 = DiagnosticStatus::ERROR as u8;

pub struct Diagnostics {
    publisher: Publisher<DiagnosticArray>,
    clock: Clock,
    /// With its namespace, which tells two planners apart.
    node: String,
    last_search: DiagnosticStatus,
    due: Instant,
}

impl Diagnostics {
    pub fn new(node: &mut Node) -> Result<Self, Error> {
        Ok(Self {
            publisher: node.publisher("/diagnostics", RELIABLE)?,
            clock: node.clock(),
            node: node
                .r2r
                .fully_qualified_name()?
                .trim_start_matches('/')
                .to_owned(),
            last_search: entry("search", OK, "none yet", &[]),
            due: Instant::now(),
        })
    }

    pub fn searched(&mut self, outcome: &Outcome) {
        let seconds = outcome.took.as_secs_f64();
        self.last_search = match &outcome.result {
            Ok(plan) => entry(
                "search",
                OK,
                "solved",
                &[
                    ("seconds", &seconds),
                    ("first_seconds", &plan.first_plan_after.as_secs_f64()),
                    ("segments", &plan.segments()),
                    ("lower_bound", &plan.lower_bound),
                    ("makespan", &plan.makespan()),
                ],
            ),
            Err(error) => entry("search", WARN, error, &[("seconds", &seconds)]),
        };
    }

    pub fn publish_if_due(&mut self, status: &Status, maps: &Maps, recorder: &Recorder) {
        if Instant::now() < self.due {
            return;
        }
        self.due = Instant::now() + PERIOD;
        let mut entries = vec![fleet(status), map(maps), self.last_search.clone()];
        entries.extend(record(recorder));
        entries.extend(status.agents.iter().map(robot));
        for entry in &mut entries {
            entry.name = format!("{}: {}", self.node, entry.name);
            entry.hardware_id.clone_from(&self.node);
        }
        self.publisher.publish(&DiagnosticArray {
            header: self.clock.header(""),
            status: entries,
        });
    }
}

fn fleet(status: &Status) -> DiagnosticStatus {
    let level = if status.state == FleetState::Failed {
        ERROR
    } else {
        OK
    };
    entry(
        "fleet",
        level,
        &status.message,
        &[("plan_id", &status.plan_id), ("segment", &status.segment)],
    )
}

fn map(maps: &Maps) -> DiagnosticStatus {
    match (maps.refusal(), maps.current().map(|map| map.info())) {
        (Some(refusal), _) => entry("map", ERROR, refusal, &[]),
        (None, None) => entry("map", WARN, "no map yet", &[]),
        (None, Some(info)) => entry(
            "map",
            OK,
            "ready",
            &[
                ("frame", &maps.frame()),
                ("width", &info.width()),
                ("height", &info.height()),
                ("resolution", &info.resolution()),
                ("versions", &maps.versions()),
            ],
        ),
    }
}

fn record(recorder: &Recorder) -> Option<DiagnosticStatus> {
    recorder.is_on().then(|| match &recorder.trouble {
        Some(trouble) => entry("record", ERROR, trouble, &[]),
        None => entry("record", OK, "recording", &[]),
    })
}

fn robot(agent: &AgentStatus) -> DiagnosticStatus {
    let level = match agent.state {
        _ if agent.condition.is_trouble() => ERROR,
        AgentState::GoalPending | AgentState::GoalRefused => WARN,
        _ => OK,
    };
    let state = format!("{:?}", agent.state);
    let words = agent.condition.to_string();
    let message = if words.is_empty() { &state } else { &words };
    entry(
        &format!("robot {}", agent.name),
        level,
        message,
        &[("state", &state)],
    )
}

fn entry(
    name: &str,
    level: u8,
    message: impl Display,
    values: &[(&str, &dyn Display)],
) -> DiagnosticStatus {
    let pair = |&(key, value): &(&str, _)| KeyValue {
        key: key.to_owned(),
        value: printable(value),
    };
    DiagnosticStatus {
        level,
        name: name.to_owned(),
        message: printable(message),
        hardware_id: String::new(),
        values: values.iter().map(pair).collect(),
    }
}
