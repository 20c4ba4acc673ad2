//! `planner_node`: feeds the fleet's state machine from ROS, and carries out what it asks.
//!
//! One task owns the machine and never waits. Whatever is slow (searches, maps, large messages,
//! the disk) runs on another thread and comes back as an [`Input`].

mod controls;
mod covariance;
mod diagnostics;
mod display;
mod goal_input;
mod goals;
mod map_input;
mod map_warnings;
mod maps;
mod masks;
mod messages;
#[cfg_attr(not(feature = "nav2"), allow(dead_code))]
mod navigation;
mod pages;
mod recorder;
mod robot;
mod roster;
mod searches;
mod services;
mod set_goals;
mod settings;
mod state;
mod tethers;
mod what_if;

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use r2r::geometry_msgs::msg::PoseStamped;
use r2r::xg_cbs::msg::Progress;
use tokio::sync::mpsc;

pub(super) use self::masks::Kind as MaskKind;
use self::services::Request;
use self::settings::Settings;
pub(super) use self::settings::{check_names, parameter_file};
use self::state::Planner;
use super::node::{self, Error, Node};
use super::{logging, parameters};
use crate::fleet::{Event, IssuedPlan};

const TICK: Duration = Duration::from_millis(25);

/// What reaches the planner's task, in the order in which it happened.
enum Input {
    Settings(Box<Settings>),
    Map(map_input::Message),
    Mask(masks::Message),
    /// The robot's `PoseInput` has a new message.
    Pose(Arc<str>),
    Goal(Arc<str>, PoseStamped),
    Progress(Arc<str>, Progress),
    Request(Request),
    Navigation(Arc<str>, navigation::Request),
    Order(controls::Order),
    /// Why an order was not carried out.
    Refused(String),
    Viewer(controls::Viewer),
    Prepared(maps::Prepared),
    Searched(searches::Outcome),
    /// An answer that concerns only the fleet.
    Event(Event),
    /// Under flow: a plan with new routes that has been published, or why a plan could not be.
    Validated(Result<IssuedPlan, String>),
    /// What keeps the record from being whole, if anything still does.
    Recorded(Option<String>),
}

#[derive(Clone)]
struct Inputs(mpsc::UnboundedSender<Input>);

impl Inputs {
    /// Nobody listens only while the node shuts down.
    fn send(&self, input: Input) {
        self.0.send(input).ok();
    }

    /// A handler that passes each message on as an input.
    fn passing<T, F: Fn(T) -> Input>(&self, wrap: F) -> impl Fn(T) + use<T, F> {
        let inputs = self.clone();
        move |message| inputs.send(wrap(message))
    }
}

/// Runs the node until it is told to stop.
pub fn main() -> ExitCode {
    node::run("xg_cbs", serve)
}

async fn serve(mut node: Node) -> Result<(), Error> {
    logging::never_block()?;
    let (sender, mut received) = mpsc::unbounded_channel();
    let inputs = Inputs(sender);
    let (settings, setter) = parameters::serve_and_set(
        &mut node,
        inputs.passing(|it| Input::Settings(Box::new(it))),
    )?;
    let mut planner = Planner::new(&mut node, settings, setter, &inputs)?;
    map_input::subscribe(&mut node, &inputs)?;
    services::serve(&mut node, &inputs)?;

    let mut spinner = node.spin()?;
    let mut ticks = node::ticks(TICK);
    loop {
        tokio::select! {
            result = spinner.stopped() => return result,
            _ = ticks.tick() => planner.tick(),
            Some(input) = received.recv() => planner.take(input, &spinner).await,
        }
    }
}
