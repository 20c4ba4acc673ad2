//! Publishes the large messages (the plan, the paths, the markers) from a thread of their own.

use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;
use r2r::visualization_msgs::msg::MarkerArray;
use r2r::xg_cbs::msg;

use super::controls::{Controls, Viewer};
use super::{Input, Inputs, messages};
use crate::explain::Scene;
use crate::fleet::{IssuedPlan, Picture, Remainder};
use crate::ros::markers::{Colours, Drawing, Layout};
use crate::ros::node::{Error, LATCHED, Node, Publisher};

/// Robots move, and markers expire.
const REDRAW_EVERY: Duration = Duration::from_millis(500);
/// Changes that come faster than this share one redraw. Each robot adds to it, and adds more while
/// nobody watches: then the picture is only kept for a late viewer.
const LEAST_INTERVAL: Duration = Duration::from_millis(100);
const FOR_EACH_ROBOT: Duration = Duration::from_millis(2);
const FOR_EACH_ROBOT_UNWATCHED: Duration = Duration::from_millis(20);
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

enum Job {
    Plan(ShownPlan),
    Remainder(Header, Remainder, PathPublishers),
    Fleet(Box<ShownFleet>),
    Welcome(Viewer),
    Then(Box<dyn FnOnce() + Send>),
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
        let painter = Painter {
            plans: node.publisher("~/plan", LATCHED)?,
            markers: markers.clone(),
            controls: controls.clone(),
            scene: None,
            colours: Colours::default(),
            inputs: inputs.clone(),
        };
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
        let is_watched = self.markers.has_subscribers() || self.controls.has_viewers();
        let is_due =
            |for_each_robot| self.has_changed && age >= LEAST_INTERVAL + for_each_robot * robots;
        match is_watched {
            true => is_due(FOR_EACH_ROBOT) || age >= REDRAW_EVERY,
            false => is_due(FOR_EACH_ROBOT_UNWATCHED),
        }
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

    /// Runs `action` once the newest plan has been published.
    pub fn then(&self, action: impl FnOnce() + Send + 'static) {
        self.jobs.send(Job::Then(Box::new(action))).ok();
    }
}

struct Painter {
    plans: Publisher<msg::Plan>,
    markers: Publisher<MarkerArray>,
    controls: Controls,
    scene: Option<(u64, Scene)>,
    colours: Colours,
    inputs: Inputs,
}

impl Painter {
    /// Works off whatever is newest, so that it can never fall behind.
    fn work(mut self, jobs: &mpsc::Receiver<Job>) {
        while let Ok(first) = jobs.recv() {
            let (mut plan, mut fleet) = (None, None);
            let (mut actions, mut viewers) = (Vec::new(), Vec::new());
            for job in [first].into_iter().chain(jobs.try_iter()) {
                match job {
                    Job::Plan(newer) => plan = Some(newer),
                    Job::Remainder(header, remainder, paths) => {
                        plan = self
                            .validate(remainder)
                            .map(|it| (header, Some(it), paths))
                            .or(plan);
                    }
                    Job::Fleet(newer) => fleet = Some(newer),
                    Job::Welcome(viewer) => viewers.push(viewer),
                    Job::Then(action) => actions.push(action),
                }
            }
            plan.into_iter().for_each(|plan| self.publish_plan(plan));
            actions.into_iter().for_each(|action| action());
            fleet.into_iter().for_each(|fleet| self.draw(&fleet));
            viewers.into_iter().for_each(|it| self.controls.welcome(it));
        }
    }

    fn validate(&self, remainder: Remainder) -> Option<IssuedPlan> {
        let has_new_routes = remainder.has_new_routes;
        let result = remainder.validate();
        if has_new_routes || result.is_err() {
            self.inputs.send(Input::Validated(result.clone()));
        }
        result.ok()
    }

    fn publish_plan(&mut self, (header, issued, mut paths): ShownPlan) {
        self.scene = issued
            .as_ref()
            .map(|issued| (issued.id, Scene::of_metric(&issued.plan)));
        if let (Some(IssuedPlan { id, plan, .. }), Some((_, scene))) = (&issued, &self.scene) {
            let seconds = plan.segment_seconds();
            for route in &plan.routes {
                if let Some(publisher) = paths.remove(route.name.as_str()) {
                    publisher.publish(&messages::route(&header, route, &seconds, plan.speed));
                }
            }
            self.plans
                .publish(&messages::plan(&header, *id, plan, scene));
        } else {
            self.plans.publish(&msg::Plan {
                header: header.clone(),
                ..msg::Plan::default()
            });
        }
        let no_path = Path {
            header,
            poses: Vec::new(),
        };
        paths
            .into_values()
            .for_each(|publisher| publisher.publish(&no_path));
    }

    /// The menu follows the markers, so that it never offers a plan that has not been drawn.
    fn draw(&mut self, fleet: &ShownFleet) {
        let ShownFleet {
            frame,
            picture,
            style,
            refusal,
        } = fleet;
        let layout = Layout::new(picture, style.text_height);
        let colours = self.colours.update(picture);
        let drawing = Drawing::new(frame, picture, &layout, &colours);
        self.markers
            .publish(&drawing.draw(self.scene.as_ref(), refusal.as_deref()));
        match style.has_controls {
            true => self.controls.show(frame, picture, &layout),
            false => self.controls.withdraw(),
        }
    }
}
