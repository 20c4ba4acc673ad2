//! Publishes the large messages (the plan, the paths, the markers) from a thread of their own.

mod painter;

use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;
use r2r::visualization_msgs::msg::MarkerArray;

use self::painter::Painter;
use super::Inputs;
use super::controls::{Controls, Viewer};
use crate::fleet::{IssuedPlan, Picture, Remainder};
use crate::ros::markers::Step;
use crate::ros::node::{Error, LATCHED, Node, Publisher};

/// Robots move, so the picture is drawn this often. Changes that come faster than the least interval
/// share one redraw.
const REDRAW_EVERY: Duration = Duration::from_millis(500);
const LEAST_INTERVAL: Duration = Duration::from_millis(100);
/// RViz makes each marker anew, so every robot adds to both. A watched picture must not expire.
const FOR_EACH_ROBOT: Duration = Duration::from_millis(20);
const LONGEST_INTERVAL: Duration = Duration::from_millis(1500);
const REFUSAL_SHOWN_FOR: Duration = Duration::from_secs(8);

pub type PathPublishers = HashMap<Arc<str>, Publisher<Path>>;

/// What the parameters say of RViz.
#[derive(Clone, Copy)]
pub struct Style {
    pub has_controls: bool,
    /// In metres. `None` suits it to the map.
    pub text_height: Option<f64>,
}

type ShownPlan = (Header, Option<IssuedPlan>, PathPublishers);

struct ShownFleet {
    frame: String,
    picture: Picture,
    style: Style,
    refusal: Option<String>,
}

type Action = Box<dyn FnOnce(Option<&IssuedPlan>) + Send>;

enum Job {
    Plan(ShownPlan),
    Remainder(Header, Remainder, PathPublishers),
    Fleet(Box<ShownFleet>),
    Welcome(Viewer),
    Step(Step),
    Then(Action),
}

pub struct Display {
    jobs: mpsc::Sender<Job>,
    markers: Publisher<MarkerArray>,
    controls: Controls,
    /// When the last picture was taken, and how many robots it had.
    last_picture: (Instant, u32),
    has_changed: bool,
    refusal: Option<(Instant, String)>,
}

impl Display {
    pub fn new(node: &mut Node, inputs: &Inputs) -> Result<Self, Error> {
        let markers = node.publisher("~/markers", LATCHED)?;
        let controls = Controls::new(node, inputs)?;
        let plans = node.publisher("~/plan", LATCHED)?;
        let painter = Painter::new(plans, markers.clone(), controls.clone(), inputs.clone());
        let (jobs, queued) = mpsc::channel();
        let runtime = tokio::runtime::Handle::current();
        thread::Builder::new()
            .name("display".into())
            .spawn(move || {
                let _runtime = runtime.enter();
                painter.work(&queued);
            })?;
        Ok(Self {
            jobs,
            markers,
            controls,
            last_picture: (Instant::now(), 0),
            has_changed: true,
            refusal: None,
        })
    }

    /// `None` withdraws the plan.
    pub fn show_plan(&mut self, header: Header, plan: Option<IssuedPlan>, paths: PathPublishers) {
        self.note_change();
        self.jobs.send(Job::Plan((header, plan, paths))).ok();
    }

    /// It is published if it passes the validator. [`Input::Validated`] tells the record of it.
    pub fn show_remainder(&self, header: Header, remainder: Remainder, paths: PathPublishers) {
        self.jobs
            .send(Job::Remainder(header, remainder, paths))
            .ok();
    }

    /// The next picture is wanted early.
    pub fn note_change(&mut self) {
        self.has_changed = true;
    }

    pub fn show_refusal(&mut self, reason: &str) {
        log::warn!("refused an order from RViz: {reason}");
        self.refusal = Some((Instant::now(), format!("Refused: {reason}")));
        self.note_change();
    }

    pub fn wants_picture(&self) -> bool {
        let (age, robots) = (self.last_picture.0.elapsed(), self.last_picture.1);
        let has_been_watched = self.markers.is_in_use();
        let is_watched = self.markers.has_subscribers() || self.controls.has_viewers();
        let least = LEAST_INTERVAL + FOR_EACH_ROBOT * robots;
        match is_watched {
            true if self.has_changed => age >= least.min(LONGEST_INTERVAL),
            true => age >= least.clamp(REDRAW_EVERY, LONGEST_INTERVAL),
            // A viewer that comes back must not find an old picture.
            false => self.has_changed && age >= least && has_been_watched,
        }
    }

    /// Moves through the plan that awaits approval, from the next picture on.
    pub fn step(&self, step: Step) {
        self.jobs.send(Job::Step(step)).ok();
    }

    pub fn show_fleet(&mut self, frame: &str, picture: Picture, style: Style) {
        (self.last_picture, self.has_changed) =
            ((Instant::now(), picture.robots.len() as u32), false);
        self.refusal
            .take_if(|(at, _)| at.elapsed() > REFUSAL_SHOWN_FOR);
        let fleet = ShownFleet {
            frame: frame.to_owned(),
            picture,
            style,
            refusal: self.refusal.as_ref().map(|(_, reason)| reason.clone()),
        };
        self.jobs.send(Job::Fleet(Box::new(fleet))).ok();
    }

    /// Answers once the newest picture has been drawn.
    pub fn welcome(&self, viewer: Viewer) {
        self.jobs.send(Job::Welcome(viewer)).ok();
    }

    /// Runs `action` with the newest plan, once that has been published.
    pub fn then(&self, action: impl FnOnce(Option<&IssuedPlan>) + Send + 'static) {
        self.jobs.send(Job::Then(Box::new(action))).ok();
    }
}
