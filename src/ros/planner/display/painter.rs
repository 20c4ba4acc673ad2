//! The display's thread.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;
use r2r::visualization_msgs::msg::MarkerArray;
use r2r::xg_cbs::msg;

use super::{Job, PathPublishers, ShownFleet, ShownPlan};
use crate::explain::Scene;
use crate::fleet::{IssuedPlan, Picture, Remainder};
use crate::ros::markers::{Colours, Drawing, Layout, Review, Step};
use crate::ros::node::Publisher;
use crate::ros::planner::controls::{Controls, Sight};
use crate::ros::planner::{Input, Inputs, messages};

/// How long the first subscriber to the plan or to a path may have to wait for it.
const LOOK_FOR_READERS: Duration = Duration::from_millis(100);

pub struct Painter {
    plans: Publisher<msg::Plan>,
    markers: Publisher<MarkerArray>,
    controls: Controls,
    inputs: Inputs,
    published: Option<(IssuedPlan, Arc<Scene>)>,
    unsent: Unsent,
    review: Option<Review>,
    colours: Colours,
}

/// What nobody has subscribed to yet, of the newest plan.
#[derive(Default)]
struct Unsent {
    header: Header,
    plan: bool,
    paths: PathPublishers,
}

impl Painter {
    pub fn new(
        plans: Publisher<msg::Plan>,
        markers: Publisher<MarkerArray>,
        controls: Controls,
        inputs: Inputs,
    ) -> Self {
        Self {
            plans,
            markers,
            controls,
            inputs,
            published: None,
            unsent: Unsent::default(),
            review: None,
            colours: Colours::default(),
        }
    }

    /// Works off whatever is newest, so that it can never fall behind.
    pub(super) fn work(mut self, jobs: &mpsc::Receiver<Job>) {
        loop {
            let first = match jobs.recv_timeout(LOOK_FOR_READERS) {
                Err(RecvTimeoutError::Disconnected) => return,
                first => first.ok(),
            };
            let (mut plan, mut fleet) = (None, None);
            let (mut actions, mut viewers) = (Vec::new(), Vec::new());
            for job in first.into_iter().chain(jobs.try_iter()) {
                match job {
                    Job::Plan(newer) => plan = Some(newer),
                    Job::Remainder(header, remainder, paths) => {
                        let validated = self.validate(remainder);
                        plan = validated.map(|it| (header, Some(it), paths)).or(plan);
                    }
                    Job::Fleet(newer) => fleet = Some(newer),
                    Job::Welcome(viewer) => viewers.push(viewer),
                    Job::Step(step) => self.review.iter_mut().for_each(|it| it.step(step)),
                    Job::Then(action) => actions.push(action),
                }
            }
            plan.into_iter().for_each(|plan| self.adopt(plan));
            self.publish_paths();
            self.publish_plan();
            let published = self.published.as_ref().map(|it| &it.0);
            actions.into_iter().for_each(|action| action(published));
            fleet
                .into_iter()
                .for_each(|fleet| self.draw(&fleet, !viewers.is_empty()));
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

    fn adopt(&mut self, (header, issued, paths): ShownPlan) {
        self.published = issued.map(|it| (it.clone(), Arc::new(Scene::of_metric(&it.plan))));
        self.unsent = Unsent {
            header,
            plan: true,
            paths,
        };
    }

    fn publish_plan(&mut self) {
        if !(self.unsent.plan && self.plans.is_in_use()) {
            return;
        }
        self.unsent.plan = false;
        let header = &self.unsent.header;
        self.plans.publish(&match &self.published {
            Some((issued, scene)) => messages::plan(header, issued.id, &issued.plan, scene),
            None => msg::Plan {
                header: header.clone(),
                ..msg::Plan::default()
            },
        });
    }

    fn publish_paths(&mut self) {
        let (header, unsent) = (&self.unsent.header, &mut self.unsent.paths);
        let mut paths: PathPublishers = unsent.extract_if(|_, it| it.is_in_use()).collect();
        if let Some((issued, _)) = self.published.as_ref().filter(|_| !paths.is_empty()) {
            let routed = messages::paths(header, issued, |name| paths.contains_key(name));
            let sent = Vec::from_iter(routed.map(|(name, path)| {
                paths[name].publish(&path);
                name
            }));
            sent.into_iter().for_each(|name| drop(paths.remove(name)));
        }
        let no_path = Path {
            header: header.clone(),
            poses: Vec::new(),
        };
        paths.into_values().for_each(|it| it.publish(&no_path));
    }

    /// The menu follows the markers, so that it never offers a plan that has not been drawn.
    fn draw(&mut self, fleet: &ShownFleet, is_for_newcomer: bool) {
        let ShownFleet {
            frame,
            picture,
            style,
            refusal,
        } = fleet;
        let (layout, colours) = (
            Layout::new(picture, style.text_height),
            self.colours.update(picture),
        );
        self.follow_proposal(picture);
        // With no menu, nobody could step back to the fleet.
        (self.review.iter_mut().filter(|_| !style.has_controls))
            .for_each(|it| it.step(Step::Leave));
        (self.review.iter_mut()).for_each(|it| it.update(frame, picture, &layout, &colours));
        let (drawing, review) = (
            Drawing::new(frame, picture, &layout, &colours),
            self.review.as_ref(),
        );
        let sight = Sight {
            frame,
            picture,
            layout: &layout,
            proposal: drawing.proposal(review),
            shows_segment: review.is_some_and(Review::is_on_the_map),
            is_for_newcomer,
        };
        let plan = self
            .published
            .as_ref()
            .map(|(issued, scene)| (issued.id, &**scene));
        self.markers
            .publish(&drawing.draw(plan, review, refusal.as_deref()));
        match style.has_controls {
            true => self.controls.show(&sight),
            false => self.controls.withdraw(),
        }
    }

    fn follow_proposal(&mut self, picture: &Picture) {
        if self.review.as_ref().map(|it| it.proposal) != picture.proposal {
            let shown = picture.proposal.zip(self.published.as_ref());
            let shown = shown.filter(|(proposal, (issued, _))| proposal.stage.plan_id == issued.id);
            self.review =
                shown.map(|(proposal, (_, scene))| Review::new(proposal, scene.clone(), picture));
        }
    }
}
