//! The fleet's [`Picture`] as RViz markers, in one namespace for each thing that a viewer may want
//! to hide.

mod banner;
mod blocks;
mod cables;
pub mod canvas;
mod colours;
mod film;
mod labels;
mod layout;
mod review;
mod robots;
mod routes;
mod segment;
#[cfg(test)]
pub mod tests;
pub mod words;
mod zones;

use r2r::visualization_msgs::msg::MarkerArray;

use self::canvas::Canvas;
pub use self::colours::Colours;
use self::labels::{Labels, Line, Need};
pub use self::layout::{BUTTON_ABOVE_HEADLINE, Layout};
pub use self::review::{Review, Step};
use crate::explain::{Colour, Scene};
use crate::fleet::{Picture, RobotView};
use crate::world::Point;

/// Neither is any robot's colour.
pub const ALARM: Colour = Colour([0xe0, 0x00, 0x10]);
const GREY: Colour = Colour([0x90, 0x96, 0x9e]);
/// The height of lesser text, as a share of that of the names.
const SMALL: f64 = 0.85;
/// With more robots than this, only what needs attention is sure to get a label.
const CROWD: usize = 12;

/// One picture that is being drawn.
pub struct Drawing<'a> {
    picture: &'a Picture,
    layout: &'a Layout,
    colours: &'a [Colour],
    canvas: Canvas,
    labels: Labels,
}

impl<'a> Drawing<'a> {
    pub fn new(
        frame: &str,
        picture: &'a Picture,
        layout: &'a Layout,
        colours: &'a [Colour],
    ) -> Self {
        Self {
            picture,
            layout,
            colours,
            canvas: Canvas::new(frame),
            labels: Labels::new(layout),
        }
    }

    /// The newest plan, with its id, adds its pauses and sweeps. All routes are the picture's own.
    pub fn draw(
        mut self,
        plan: Option<(u64, &Scene)>,
        review: Option<&Review>,
        refusal: Option<&str>,
    ) -> MarkerArray {
        self.zones();
        match review.filter(|it| it.is_on_the_map()) {
            Some(review) => self.shown_segment(review),
            None => self.fleet(plan),
        }
        self.banner(review, refusal);
        self.canvas.include(review.map_or(&[], Review::film));
        self.canvas.into_replacement()
    }

    fn fleet(&mut self, plan: Option<(u64, &Scene)>) {
        // The earlier a label is written, the better its place.
        self.robots();
        self.routes();
        self.cables();
        if let Some((id, scene)) = plan {
            self.pauses(id, scene);
            self.proposed_sweeps(id, scene);
        }
    }

    fn is_crowded(&self) -> bool {
        self.picture.robots.len() > CROWD
    }

    /// That of a label which calls for no attention.
    fn usual_need(&self) -> Need {
        if self.is_crowded() {
            Need::IfClear
        } else {
            Need::Always
        }
    }

    fn coloured(&self) -> impl Iterator<Item = (&'a RobotView, Colour)> + use<'a> {
        self.picture.robots.iter().zip(self.colours.iter().copied())
    }

    /// About two pixels, if that leaves it well short of the robot's width.
    fn line_width(&self, robot: &RobotView) -> f64 {
        (0.14 * self.layout.text_height).min(0.5 * robot.radius)
    }

    /// One in the colour of alarm is written wherever it must.
    fn caption(&mut self, namespace: &str, symbol: Point, radius: f64, text: &str, colour: Colour) {
        let need = if colour == ALARM {
            Need::Always
        } else {
            self.usual_need()
        };
        let line = Line {
            namespace,
            text,
            colour,
            height: SMALL * self.layout.text_height,
        };
        self.labels
            .write(&mut self.canvas, (symbol, radius), &[line], need);
    }
}
