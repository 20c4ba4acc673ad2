//! The pictures: one a segment as in the paper, the whole plan, and the stage for playback.
//!
//! Their classes and `data-` attributes serve the page.

use rustc_hash::FxHashSet;

use super::floor::{SIDE, View};
use super::marks::Marks;
use super::markup::{each, escape, short};
use super::{Colour, Floor, Robot, Scene};
use crate::world::{Point, Polyline};

/// Above this many stops or crossings, marking them would bury the whole plan's picture.
const MAX_MARKS: usize = 60;

/// A scene on its floor.
pub struct Drawing<'a> {
    pub(super) scene: &'a Scene,
    pub(super) view: View<'a>,
    /// What each robot's disc says: letters or digits, which need no escaping.
    pub(super) tags: Vec<String>,
    /// A disc is as large as its robot, or this large where that would be too small to see.
    least_radius: f64,
}

impl<'a> Drawing<'a> {
    pub fn new(scene: &'a Scene, floor: Floor<'a>) -> Self {
        Self {
            scene,
            view: View::new(floor, scene.points()),
            tags: tags(&scene.robots),
            least_radius: (0.06 * SIDE / (scene.robots.len() as f64).sqrt()).min(0.014 * SIDE),
        }
    }

    /// What the pictures of one document share.
    pub(super) fn definitions(&self) -> String {
        format!("<defs>{}</defs>", self.view.svg())
    }

    /// Every robot's piece, and the places that call for the pauses on either side.
    pub(super) fn segment(&self, segment: usize) -> String {
        let reasons = &self.scene.reasons;
        let pieces = self.layer(|index, robot| {
            let driven = robot.pieces.get(segment).filter(|it| !it.is_point());
            each(driven, |piece| {
                let path = self.path(piece);
                let ring = self.placed(piece.start(), "ring", &self.marks(index).ring());
                self.ground(index, &path) + &self.line(index, &path) + &ring
            })
        });
        let pauses = &reasons[segment.saturating_sub(1)..reasons.len().min(segment + 1)];
        let reasons = each(pauses.iter().flatten(), |reason| {
            let diamond = self.ink().diamond(&reason.later_segment.to_string());
            self.placed(reason.position, "reason", &diamond)
        });
        let ends = self.layer(|index, robot| {
            each(robot.pieces.get(segment).map(Polyline::end), |end| {
                self.robot(index, end, self.marks_that_fit(index, end, segment))
            })
        });
        picture(&[pieces, reasons, ends])
    }

    pub(super) fn whole_plan(&self) -> String {
        let Scene {
            robots, crossings, ..
        } = self.scene;
        let stops: Vec<_> = robots.iter().map(Robot::stops).collect();
        let has_few_stops = stops.iter().map(Vec::len).sum::<usize>() <= MAX_MARKS;
        let routes = self.layer(|index, _| self.route(index));
        let crossings = crossings.iter().filter(|_| crossings.len() <= MAX_MARKS);
        let crossings = each(crossings, |it| {
            self.placed(it.position, "crossing", &self.ink().cross())
        });
        let ends = self.layer(|index, robot| {
            let marks = self.marks(index);
            let stops = stops[index].iter().filter(|_| has_few_stops);
            self.placed(robot.start(), "ring", &marks.ring())
                + &each(stops, |it| {
                    self.placed(it.position, "stop", &marks.stop(&it.label()))
                })
                + &self.robot(index, robot.end(), marks)
        });
        picture(&[routes, crossings, ends])
    }

    /// Faint routes and goals. The page's script fills in the `now` paths and moves the discs.
    pub(super) fn stage(&self) -> String {
        let routes = self.layer(|index, robot| {
            let goal = each(robot.goal, |it| {
                self.placed(it, "goal", &self.marks(index).goal())
            });
            format!(r#"<g class="route">{}</g>{goal}"#, self.route(index))
        });
        let now = self.layer(|index, _| {
            let (ground, line) = (self.ground(index, ""), self.line(index, ""));
            format!(r#"<g class="now">{ground}{line}</g>"#)
        });
        let discs = self.layer(|index, robot| {
            self.placed(
                robot.start(),
                "disc",
                &self.marks(index).disc(&self.tags[index]),
            )
        });
        let spot = format!(
            r#"<circle id="spot" r="{}"/>"#,
            short(2.5 * self.ink().radius)
        );
        picture(&[routes, now, discs, spot])
    }

    /// One group a robot, which shows its name when pointed at.
    fn layer(&self, draw: impl Fn(usize, &Robot) -> String) -> String {
        each(self.scene.robots.iter().enumerate(), |(index, robot)| {
            let (shapes, name) = (draw(index, robot), escape(&robot.name));
            match shapes.is_empty() {
                true => shapes,
                false => format!(r#"<g data-robot="{index}"><title>{name}</title>{shapes}</g>"#),
            }
        })
    }

    fn marks(&self, robot: usize) -> Marks {
        let true_size = self.view.length(self.scene.robots[robot].radius);
        Marks {
            colour: Colour::of_robot(robot),
            radius: true_size.max(self.least_radius),
        }
    }

    /// An enlarged disc must touch no other disc or path, or the picture would show a collision.
    fn marks_that_fit(&self, robot: usize, at: Point, segment: usize) -> Marks {
        let mut marks = self.marks(robot);
        let true_size = self.view.length(self.scene.robots[robot].radius);
        if marks.radius > true_size {
            let others = self
                .scene
                .robots
                .iter()
                .enumerate()
                .filter(|it| it.0 != robot);
            let pieces = others.filter_map(|(_, other)| other.pieces.get(segment));
            let room =
                pieces.map(|it| (0.48 * it.end().distance(at)).min(0.65 * it.distance_to(at)));
            let room = self.view.length(room.fold(f64::INFINITY, f64::min));
            marks.radius = room.clamp(true_size, marks.radius);
        }
        marks
    }

    /// For what belongs to no one robot.
    fn ink(&self) -> Marks {
        Marks {
            colour: Colour::INK,
            radius: self.least_radius.max(0.008 * SIDE),
        }
    }

    fn robot(&self, robot: usize, at: Point, marks: Marks) -> String {
        let shape = match self.scene.robots[robot].goal == Some(at) {
            true => marks.square(&self.tags[robot]),
            false => marks.disc(&self.tags[robot]),
        };
        self.placed(at, "disc", &shape)
    }

    fn route(&self, robot: usize) -> String {
        let whole = &self.scene.robots[robot];
        let corners = whole.timetable.iter().map(|&(_, point)| point);
        self.line(
            robot,
            &self.path(&Polyline::through(whole.start(), corners)),
        )
    }

    /// The ground that the robot sweeps, always true to scale.
    fn ground(&self, robot: usize, path: &str) -> String {
        let width = short(2.0 * self.view.length(self.scene.robots[robot].radius));
        let colour = Colour::of_robot(robot);
        format!(
            r#"<path d="{path}" stroke="{colour}" stroke-width="{width}" stroke-opacity=".2"/>"#
        )
    }

    fn line(&self, robot: usize, path: &str) -> String {
        let (colour, width) = (Colour::of_robot(robot), self.marks(robot).line_width());
        format!(r#"<path class="line" d="{path}" stroke="{colour}" stroke-width="{width}"/>"#)
    }

    fn path(&self, line: &Polyline) -> String {
        let corners = line.points().iter().map(|&point| self.view.point(point));
        format!("M{}", each(corners, |[x, y]| format!(" {x} {y}")))
    }

    fn placed(&self, at: Point, class: &str, shapes: &str) -> String {
        let [x, y] = self.view.point(at);
        format!(r#"<g class="{class}" transform="translate({x} {y})">{shapes}</g>"#)
    }
}

fn picture(layers: &[String]) -> String {
    format!(
        r##"<use href="#floor"/><g fill="none" stroke-linecap="round" stroke-linejoin="round">{}</g>"##,
        layers.concat()
    )
}

/// The numbers that the names end in, or else their initials; where those clash, their positions.
fn tags(robots: &[Robot]) -> Vec<String> {
    let tag = |Robot { name, .. }: &Robot| {
        let number = &name[name.trim_end_matches(|it: char| it.is_ascii_digit()).len()..];
        let initial = name.chars().find(|letter| letter.is_alphanumeric());
        match number.len() {
            1..=4 => number.to_owned(),
            _ => initial.unwrap_or('?').to_uppercase().to_string(),
        }
    };
    let tags: Vec<_> = robots.iter().map(tag).collect();
    match tags.iter().collect::<FxHashSet<_>>().len() == tags.len() {
        true => tags,
        false => (0..robots.len()).map(|index| index.to_string()).collect(),
    }
}
