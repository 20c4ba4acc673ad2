//! Publishes the large messages (the plan, the paths, the markers) from a thread of their own.

use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;
use r2r::visualization_msgs::msg::MarkerArray;
use r2r::xg_cbs::msg;

use super::{Input, Inputs, messages};
use crate::basics::printable;
use crate::explain::Scene;
use crate::fleet::{FleetState, IssuedPlan, Remainder, Status};
use crate::ros::markers;
use crate::ros::node::{Error, LATCHED, Node, Publisher};
use crate::world::Point;

/// Robots move, and RViz redraws a namespace that was ticked again only on the next message.
const REDRAW_EVERY: Duration = Duration::from_millis(500);
/// Changes that come faster than this share one redraw.
const REDRAW_AT_MOST_EVERY: Duration = Duration::from_millis(100);

pub type PathPublishers = HashMap<Arc<str>, Publisher<Path>>;

pub struct Sighting {
    pub name: Arc<str>,
    pub radius: f64,
    pub position: Option<Point>,
    pub goal: Option<Point>,
}

type ShownPlan = (Header, Option<IssuedPlan>, PathPublishers);
type ShownFleet = (Header, Status, Vec<Sighting>);

enum Job {
    Plan(ShownPlan),
    Remainder(Header, Remainder, PathPublishers),
    Fleet(ShownFleet),
    Then(Box<dyn FnOnce() + Send>),
}

pub struct Display {
    jobs: mpsc::Sender<Job>,
    markers: Publisher<MarkerArray>,
    last_sightings: Instant,
}

impl Display {
    pub fn new(node: &mut Node, inputs: &Inputs) -> Result<Self, Error> {
        let markers = node.publisher("~/markers", LATCHED)?;
        let painter = Painter {
            plans: node.publisher("~/plan", LATCHED)?,
            markers: markers.clone(),
            scene: None,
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
            last_sightings: Instant::now(),
        })
    }

    /// `None` withdraws the plan.
    pub fn show_plan(&self, header: Header, plan: Option<IssuedPlan>, paths: PathPublishers) {
        self.jobs.send(Job::Plan((header, plan, paths))).ok();
    }

    /// It is published if it passes the validator. [`Input::Validated`] tells the record of it.
    pub fn show_remainder(&self, header: Header, remainder: Remainder, paths: PathPublishers) {
        self.jobs
            .send(Job::Remainder(header, remainder, paths))
            .ok();
    }

    pub fn wants_sightings(&self) -> bool {
        self.last_sightings.elapsed() >= REDRAW_EVERY && self.markers.has_subscribers()
    }

    pub fn show_fleet(&mut self, header: Header, status: Status, robots: Vec<Sighting>) {
        self.last_sightings = Instant::now();
        self.jobs.send(Job::Fleet((header, status, robots))).ok();
    }

    /// Runs `action` once the newest plan has been published.
    pub fn then(&self, action: impl FnOnce() + Send + 'static) {
        self.jobs.send(Job::Then(Box::new(action))).ok();
    }
}

struct Painter {
    plans: Publisher<msg::Plan>,
    markers: Publisher<MarkerArray>,
    scene: Option<(u64, Scene)>,
    inputs: Inputs,
}

impl Painter {
    /// Works off whatever is newest, so that it can never fall behind.
    fn work(mut self, jobs: &mpsc::Receiver<Job>) {
        let (mut fleet, mut next_redraw) = (None, Instant::now());
        loop {
            let patience = match fleet {
                Some(_) => next_redraw.saturating_duration_since(Instant::now()),
                None => Duration::MAX,
            };
            let first = match jobs.recv_timeout(patience) {
                Err(mpsc::RecvTimeoutError::Disconnected) => return,
                received => received.ok(),
            };
            let (mut plan, mut actions) = (None, Vec::new());
            for job in first.into_iter().chain(jobs.try_iter()) {
                match job {
                    Job::Plan(newer) => plan = Some(newer),
                    Job::Remainder(header, remainder, paths) => {
                        plan = self
                            .validate(remainder)
                            .map(|it| (header, Some(it), paths))
                            .or(plan);
                    }
                    Job::Fleet(newer) => fleet = Some(newer),
                    Job::Then(action) => actions.push(action),
                }
            }
            plan.into_iter().for_each(|plan| self.publish_plan(plan));
            actions.into_iter().for_each(|action| action());
            if let Some(fleet) = fleet.take_if(|_| Instant::now() >= next_redraw) {
                self.publish_markers(fleet);
                next_redraw = Instant::now() + REDRAW_AT_MOST_EVERY;
            }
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

    fn publish_markers(&self, (header, status, robots): ShownFleet) {
        let shown_id = self.scene.as_ref().map(|&(id, _)| id);
        let segment = match status.state {
            FleetState::Done => None,
            _ if shown_id == Some(status.pending_plan_id) => Some(status.pending_segment),
            _ => (shown_id == Some(status.plan_id)).then_some(status.segment),
        };
        let robots = robots.iter().map(|it| markers::Sighting {
            name: &it.name,
            radius: it.radius,
            position: it.position,
            goal: it.goal,
        });
        let state = printable(format_args!("{:?}: {}", status.state, status.message));
        let live = markers::Live {
            robots: robots.collect(),
            segment,
            state: &state,
        };
        let scene = self.scene.as_ref().map(|(_, scene)| scene);
        self.markers
            .publish(&markers::draw(&header.frame_id, scene, &live));
    }
}
