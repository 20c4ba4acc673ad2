//! Judges a history by what robots and supervisors can see, never by the planner's own books, and
//! with geometry of its own.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::site::MARGIN;
use super::true_robot::TrueRobot;
use crate::fleet::{Action, Approval, Call, Caller, Command, Effect, Release, Settings};
use crate::world::MetricPlan;

const ROUNDING: f64 = 2e-3;

#[derive(Debug, thiserror::Error)]
pub enum Violation {
    #[error("the ground of robots {one} and {other} is {gap:.3} m apart")]
    TooClose { one: usize, other: usize, gap: f64 },
    #[error("a rule for cables was broken: {0}")]
    Cable(String),
    #[error("a promise was broken: {0}")]
    Broke(String),
    #[error("the fleet never arrived: {0}")]
    NeverArrived(String),
    #[error("one broken robot held the others up: {0}")]
    HeldUp(String),
}

pub fn require(holds: bool, promise: &str) -> Result<(), Violation> {
    holds
        .then_some(())
        .ok_or_else(|| Violation::Broke(promise.to_owned()))
}

pub type Spot = [f64; 2];
pub type Line = [Spot; 2];

/// Where the robot stands, and all that it may drive.
fn ground(robot: &TrueRobot) -> Vec<Line> {
    let pieces = robot.pieces();
    let legs = pieces.iter().flat_map(|piece| piece.points().windows(2));
    let lines = legs.map(|ends| [ends[0].into(), ends[1].into()]);
    lines.chain([[robot.position().into(); 2]]).collect()
}

pub fn spot_to_line([x, y]: Spot, [[x0, y0], [x1, y1]]: Line) -> f64 {
    let (dx, dy) = (x1 - x0, y1 - y0);
    let share = (((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy + 1e-30)).clamp(0.0, 1.0);
    ((x0 + share * dx - x).powi(2) + (y0 + share * dy - y).powi(2)).sqrt()
}

pub fn line_to_line(one: Line, other: Line) -> f64 {
    let side =
        |[[x0, y0], [x1, y1]]: Line, [x, y]: Spot| (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0);
    let straddles = |line: Line, ends: Line| side(line, ends[0]) * side(line, ends[1]) < -1e-12;
    if straddles(one, other) && straddles(other, one) {
        return 0.0;
    }
    let ends = [
        (one[0], other),
        (one[1], other),
        (other[0], one),
        (other[1], one),
    ];
    ends.into_iter()
        .map(|(spot, line)| spot_to_line(spot, line))
        .fold(f64::INFINITY, f64::min)
}

fn check_gap(
    robots: &[TrueRobot],
    one: usize,
    other: usize,
    gap: impl Fn() -> f64,
) -> Result<(), Violation> {
    let room = |robot: usize| robots[robot].radius + MARGIN - robots[robot].pushed;
    if one == other || !robots[one].is_on_the_floor || !robots[other].is_on_the_floor {
        return Ok(());
    }
    match gap() {
        gap if gap < room(one) + room(other) - ROUNDING => {
            Err(Violation::TooClose { one, other, gap })
        }
        _ => Ok(()),
    }
}

/// The invariant, for a robot whose ground may have grown: all that it may drive is clear of all
/// that the others may drive, and of where they stand.
pub fn check_ground(robots: &[TrueRobot], one: usize) -> Result<(), Violation> {
    let ours = ground(&robots[one]);
    (0..robots.len()).try_for_each(|other| {
        check_gap(robots, one, other, || {
            let theirs = ground(&robots[other]);
            let gaps = ours
                .iter()
                .flat_map(|&a| theirs.iter().map(move |&b| line_to_line(a, b)));
            gaps.fold(f64::INFINITY, f64::min)
        })
    })
}

/// The robots themselves are apart.
pub fn check_positions(robots: &[TrueRobot]) -> Result<(), Violation> {
    let pairs = (0..robots.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    pairs.into_iter().try_for_each(|(one, other)| {
        let at = |robot: usize| robots[robot].position().into();
        check_gap(robots, one, other, || spot_to_line(at(one), [at(other); 2]))
    })
}

/// Checks the promises that are made to a supervisor.
#[derive(Default)]
pub struct Referee {
    pub paused: bool,
    /// Each call that has no reply yet. `None` for one that concerns goals.
    pub open_calls: HashMap<Caller, Option<Call>>,
    approved: HashSet<(u64, usize)>,
    commands: HashMap<u64, Command>,
    plans: HashMap<u64, Arc<MetricPlan>>,
}

impl Referee {
    pub fn observe(&mut self, effect: &Effect, settings: &Settings) -> Result<(), Violation> {
        match effect {
            Effect::Reply(caller, reply) => self.observe_reply(*caller, reply.is_ok()),
            Effect::Verdicts(caller, _) => self.observe_reply(*caller, true),
            Effect::Publish(issued) => require(
                self.plans.insert(issued.id, issued.plan.clone()).is_none(),
                "new plan ids",
            ),
            Effect::Command { robot, command } => self.observe_command(robot, command, settings),
            _ => Ok(()),
        }
    }

    fn observe_reply(&mut self, caller: Caller, is_success: bool) -> Result<(), Violation> {
        match self.open_calls.remove(&caller) {
            None => return require(false, "one reply for each call"),
            Some(Some(Call::Pause)) => self.paused = true,
            Some(Some(Call::Resume)) => self.paused = false,
            Some(Some(Call::Approve { plan_id, segment })) if is_success => {
                self.approved.insert((plan_id, segment));
            }
            Some(_) => {}
        }
        Ok(())
    }

    fn observe_command(
        &mut self,
        robot: &str,
        command: &Command,
        settings: &Settings,
    ) -> Result<(), Violation> {
        let first = self
            .commands
            .entry(command.id)
            .or_insert_with(|| command.clone());
        require(first == command, "new command ids")?;
        let is_approved = match settings.approval {
            Approval::None => true,
            Approval::Plan if settings.release == Release::Flow => self.was_shown(robot, command),
            Approval::Plan => self.approved.contains(&(command.plan_id, 0)),
            Approval::Segment => self.approved.contains(&(command.plan_id, command.segment)),
        };
        let holds = command.action == Action::Hold;
        require(holds || is_approved, "nothing moves without approval")?;
        require(holds || !self.paused, "nothing moves in a pause")
    }

    /// Whether every point of the command lies on a route that an approved plan showed.
    fn was_shown(&self, robot: &str, command: &Command) -> bool {
        let Action::Drive(piece) = &command.action else {
            return true;
        };
        let plans = self
            .approved
            .iter()
            .map(|(plan_id, _)| &self.plans[plan_id]);
        let routes = plans
            .flat_map(|plan| &plan.routes)
            .filter(|route| route.name == robot);
        let points = routes.flat_map(|route| &route.pieces).map(|it| it.points());
        let lines = points.flat_map(|it| {
            (0..it.len()).map(|end| [it[end.saturating_sub(1)].into(), it[end].into()])
        });
        let is_shown = |spot: Spot| {
            lines
                .clone()
                .any(|line| spot_to_line(spot, line) < ROUNDING)
        };
        piece
            .path
            .points()
            .iter()
            .all(|&point| is_shown(point.into()))
    }
}
