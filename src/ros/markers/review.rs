//! A plan that awaits approval, and how far its supervisor has stepped through it.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use r2r::visualization_msgs::msg::Marker;

use super::canvas::{Canvas, Layer};
use super::film::{self, Still};
use super::labels::{Line, Need};
use super::routes::MAX_PIECES;
use super::segment::{Placement, SegmentPicture};
use super::{Drawing, GREY, Layout};
use crate::explain::{Colour, Pass, Scene, Trajectory};
use crate::fleet::{Picture, Proposal, Scope};
use crate::world::{Bounds, Map, Site};

/// The film strip shows so many segments at a time.
const MOST_STILLS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Next,
    Previous,
    /// Back to the fleet as it is now.
    Leave,
}

pub struct Review {
    pub proposal: Proposal,
    scene: Arc<Scene>,
    /// Under flow, for each robot: whether all of its route has been approved already.
    is_approved: Vec<bool>,
    /// One for each segment that is to be checked.
    passes: Vec<Option<Pass>>,
    /// The segment that the map shows in place of the fleet.
    shown: Option<usize>,
    film: Option<(FilmInputs, Vec<Marker>)>,
}

/// The film strip is drawn afresh only when these change.
type FilmInputs = (
    Option<usize>,
    Vec<Colour>,
    Option<Arc<Map>>,
    Arc<Site>,
    [Bounds; 2],
    f64,
);

impl Review {
    /// `scene` is that of the picture's `proposal`.
    pub fn new(proposal: Proposal, scene: Arc<Scene>, picture: &Picture) -> Self {
        let is_proposed = |name: &str| {
            (picture.robots.iter())
                .any(|it| it.name == name && it.stretches.iter().any(|it| it.is_proposed))
        };
        let is_approved = scene
            .robots
            .iter()
            .map(|it| proposal.scope == Scope::Routes && !is_proposed(&it.name));
        let is_approved = Vec::from_iter(is_approved);
        let has_news = |&segment: &usize| {
            let mut robots = scene.robots.iter().zip(&is_approved);
            proposal.scope != Scope::Routes
                || robots.any(|(it, is_approved)| !is_approved && it.drives_in(segment))
        };
        let last = (0..scene.segments()).rfind(has_news).unwrap_or(0);
        Self {
            proposal,
            passes: (0..=last).map(|it| scene.closest_pass(it)).collect(),
            scene,
            is_approved,
            shown: None,
            film: None,
        }
    }

    /// The fleet comes after the last segment, and before the first that is not yet released.
    pub fn step(&mut self, step: Step) {
        let (first, count) = (self.proposal.stage.segment, self.passes.len());
        self.shown = match (step, self.shown) {
            (Step::Next, None) => Some(first),
            (Step::Next, Some(shown)) => Some(shown + 1),
            (Step::Previous, shown) => shown.unwrap_or(count).checked_sub(1),
            (Step::Leave, _) => None,
        }
        .filter(|it| (first..count).contains(it));
    }

    pub fn is_on_the_map(&self) -> bool {
        self.shown.is_some()
    }

    /// Those of the film strip, which turns over to keep up with the map.
    fn stills(&self) -> Range<usize> {
        let most = (MAX_PIECES / self.scene.robots.len().max(1)).clamp(2, MOST_STILLS);
        let first = self.shown.unwrap_or(self.proposal.stage.segment) / most * most;
        first..self.passes.len().min(first + most)
    }

    /// For the banner: what the map shows, and what the film strip leaves out.
    pub(super) fn in_words(&self) -> [Option<String>; 2] {
        let (stills, count) = (self.stills(), self.passes.len());
        let shown = self.shown.map(|segment| {
            let pass = self.picture(segment, &[]).pass_in_words().join(", ");
            format!(
                "The map shows segment {} of {count}, and not the fleet as it is now: {pass}",
                segment + 1
            )
        });
        let more = format!(
            "The pictures are segments {} to {} of {count}: use Next segment for the others",
            stills.start + 1,
            stills.end
        );
        [shown, (stills.len() < count).then_some(more)]
    }

    fn picture<'a>(&'a self, segment: usize, colours: &'a [Colour]) -> SegmentPicture<'a> {
        SegmentPicture {
            scene: &self.scene,
            segment,
            pass: self.passes[segment],
            colours,
        }
    }

    /// For the scene's robots, from those of the picture's.
    fn colours(&self, picture: &Picture, colours: &[Colour]) -> Vec<Colour> {
        let colour = |(robot, is_approved): (&Trajectory, &bool)| {
            let found = picture
                .robots
                .iter()
                .zip(colours)
                .find(|it| it.0.name == robot.name);
            found.filter(|_| !is_approved).map_or(GREY, |it| *it.1)
        };
        self.scene
            .robots
            .iter()
            .zip(&self.is_approved)
            .map(colour)
            .collect()
    }

    /// Brings the film strip up to date.
    pub fn update(&mut self, frame: &str, picture: &Picture, layout: &Layout, colours: &[Colour]) {
        let inputs = (
            self.shown,
            self.colours(picture, colours),
            picture.map.clone(),
            picture.site.clone(),
            [layout.floor, layout.film],
            layout.text_height,
        );
        if self.film.as_ref().is_some_and(|it| it.0 == inputs) {
            return;
        }
        let still = |segment: usize| {
            let state = match segment.cmp(&self.proposal.stage.segment) {
                _ if self.proposal.scope != Scope::Segment => "",
                Ordering::Less => ", released",
                Ordering::Equal => ", to approve",
                Ordering::Greater => "",
            };
            Still {
                picture: self.picture(segment, &inputs.1),
                title: format!("Segment {} of {}{state}", segment + 1, self.passes.len()),
                is_on_the_map: self.shown == Some(segment),
            }
        };
        let markers = film::draw(
            frame,
            layout,
            picture,
            &Vec::from_iter(self.stills().map(still)),
        );
        self.film = Some((inputs, markers));
    }

    fn draw_shown(
        &self,
        canvas: &mut Canvas,
        namespace: &str,
        layout: &Layout,
        colours: &[Colour],
    ) {
        if let Some(picture) = self.shown.map(|it| self.picture(it, colours)) {
            picture.draw(
                canvas,
                namespace,
                Placement::ON_THE_MAP,
                0.12 * layout.text_height,
            );
        }
    }

    pub(super) fn film(&self) -> &[Marker] {
        self.film.as_ref().map_or(&[], |it| &it.1)
    }
}

impl Drawing<'_> {
    /// The segment that the supervisor has stepped to, with a name at the end of each piece.
    pub(super) fn shown_segment(&mut self, review: &Review) {
        let (Some(segment), namespace) = (review.shown, "shown_segment") else {
            return;
        };
        let colours = review.colours(self.picture, self.colours);
        review.draw_shown(&mut self.canvas, namespace, self.layout, &colours);
        for robot in &review.scene.robots {
            self.labels
                .keep_clear(robot.pieces[segment].end(), robot.radius);
            self.labels.keep_off(&robot.pieces[segment]);
        }
        let pair = review.passes[segment].map_or([0; 2], |it| it.robots);
        for (index, robot) in review.scene.robots.iter().enumerate() {
            let (text, height) = (&robot.name, self.layout.text_height);
            let need = if pair.contains(&index) {
                Need::Always
            } else {
                self.usual_need()
            };
            let line = Line {
                namespace,
                text,
                colour: Colour::INK,
                height,
            };
            (self.labels).write(
                &mut self.canvas,
                (robot.pieces[segment].end(), robot.radius),
                &[line],
                need,
            );
        }
    }

    /// The proposal's shapes on the map and in the film strip, once more. They go with the menu, where
    /// no namespace can hide them.
    pub fn proposal(&self, review: Option<&Review>) -> Vec<Marker> {
        let mut canvas = Canvas::new("");
        match review.filter(|it| it.is_on_the_map()) {
            Some(it) => it.draw_shown(
                &mut canvas,
                "",
                self.layout,
                &it.colours(self.picture, self.colours),
            ),
            None => {
                for (robot, colour) in self.coloured() {
                    let (mut pen, width) =
                        (canvas.pen("", colour, Layer::Route), self.dash_width(robot));
                    let proposed = robot.stretches.iter().filter(|it| it.is_proposed);
                    proposed.for_each(|it| pen.dashes(&it.path, width, 2.0 * width));
                }
            }
        }
        let pictures = review
            .iter()
            .flat_map(|it| it.film())
            .filter(|it| it.text.is_empty());
        let pictures = pictures
            .cloned()
            .zip((1..).map(|it: i32| -it))
            .map(|(it, id)| Marker {
                header: Default::default(),
                ns: String::new(),
                id,
                ..it
            });
        canvas.into_markers().into_iter().chain(pictures).collect()
    }
}
