//! The pictures: one a segment as in the paper, the whole plan, and the stage for playback.
//!
//! They are styled by attributes alone, which every SVG reader understands. Classes and `data-`
//! attributes serve the page.

use rustc_hash::FxHashSet;

use super::floor::{SIDE, View};
use super::markup::{each, escape, short};
use super::{Colour, Crossing, Floor, Robot, Scene};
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
        let pieces = self.layer(|index, robot| {
            let Some(piece) = robot.pieces.get(segment).filter(|it| !it.is_point()) else {
                return String::new();
            };
            let route = self.path(piece.points().iter().copied());
            self.ground(index, &route)
                + &self.line(index, &route)
                + &self.ring(index, piece.start())
        });
        let pieces_now = self
            .scene
            .robots
            .iter()
            .filter_map(|it| it.pieces.get(segment));
        let places: Vec<_> = pieces_now.map(Polyline::end).collect();
        let ends = self.layer(|index, robot| {
            each(robot.pieces.get(segment).map(Polyline::end), |end| {
                let radius = self.radius_among(index, end, &places);
                self.disc(index, end, radius, robot.goal == Some(end))
            })
        });
        let pauses = segment.max(1)..self.scene.segments().min(segment + 2);
        picture(&[pieces, each(pauses, |pause| self.reason(pause)), ends])
    }

    pub(super) fn whole_plan(&self) -> String {
        let few = |marks: usize| marks <= MAX_MARKS;
        let stops: Vec<_> = self.scene.robots.iter().map(Robot::stops).collect();
        let show_stops = few(stops.iter().map(Vec::len).sum());
        let routes = self.layer(|index, _| self.line(index, &self.route(index)));
        let ends = self.layer(|index, robot| {
            let stops = stops[index].iter().filter(|_| show_stops);
            self.ring(index, robot.start())
                + &each(stops, |stop| self.stop(index, stop.position, &stop.label()))
                + &self.disc(index, robot.end(), self.radius(index), robot.goal.is_some())
        });
        let crossings = &self.scene.crossings;
        let crossings = crossings.iter().filter(|_| few(crossings.len()));
        picture(&[routes, each(crossings, |it| self.crossing(it)), ends])
    }

    /// Faint routes and goals. The page's script fills in the `now` paths and moves the discs.
    pub(super) fn stage(&self) -> String {
        let routes = self.layer(|index, robot| {
            let goal = each(robot.goal, |goal| self.goal(index, goal));
            let route = self.line(index, &self.route(index));
            format!(r#"<g class="route">{route}</g>{goal}"#)
        });
        let now = self.layer(|index, _| {
            let (ground, line) = (self.ground(index, ""), self.line(index, ""));
            format!(r#"<g class="now">{ground}{line}</g>"#)
        });
        let discs =
            self.layer(|index, robot| self.disc(index, robot.start(), self.radius(index), false));
        let radius = short(2.5 * self.least_radius.max(0.008 * SIDE));
        picture(&[
            routes,
            now,
            discs,
            format!(r#"<circle id="spot" r="{radius}"/>"#),
        ])
    }

    /// One group a robot, in its colour, which shows its name when pointed at.
    fn layer(&self, draw: impl Fn(usize, &Robot) -> String) -> String {
        each(self.scene.robots.iter().enumerate(), |(index, robot)| {
            let (shapes, colour) = (draw(index, robot), Colour::of_robot(index));
            if shapes.is_empty() {
                return shapes;
            }
            let name = escape(&robot.name);
            format!(
                r#"<g data-robot="{index}" stroke="{colour}"><title>{name}</title>{shapes}</g>"#
            )
        })
    }

    fn radius(&self, robot: usize) -> f64 {
        let true_size = self.view.length(self.scene.robots[robot].radius);
        true_size.max(self.least_radius)
    }

    /// An enlarged disc must not touch another, or the picture would show a collision.
    fn radius_among(&self, robot: usize, at: Point, places: &[Point]) -> f64 {
        let gaps = places
            .iter()
            .filter(|&&it| it != at)
            .map(|it| it.distance(at));
        let room = 0.48 * gaps.fold(f64::INFINITY, f64::min);
        let largest = room.max(self.scene.robots[robot].radius);
        self.radius(robot).min(self.view.length(largest))
    }

    fn stroke(&self, robot: usize) -> f64 {
        short((0.42 * self.radius(robot)).min(0.012 * SIDE))
    }

    /// Path data through the corners among `points`.
    fn path(&self, points: impl Iterator<Item = Point>) -> String {
        let mut corners: Vec<[f64; 2]> = Vec::new();
        for next in points.map(|point| self.view.point(point)) {
            if let [.., before, last] = corners[..] {
                let goes_on = |along: usize| {
                    let across = 1 - along;
                    before[across] == last[across]
                        && last[across] == next[across]
                        && (last[along] - before[along]) * (next[along] - last[along]) >= 0.0
                };
                if goes_on(0) || goes_on(1) {
                    corners.pop();
                }
            }
            corners.push(next);
        }
        format!("M{}", each(corners, |[x, y]| format!(" {x} {y}")))
    }

    fn route(&self, robot: usize) -> String {
        let pieces = &self.scene.robots[robot].pieces;
        let points = pieces.iter().flat_map(Polyline::points).copied();
        self.path(
            Polyline::through(pieces[0].start(), points)
                .points()
                .iter()
                .copied(),
        )
    }

    /// The ground that the robot sweeps, always true to scale.
    fn ground(&self, robot: usize, path: &str) -> String {
        let width = short(2.0 * self.view.length(self.scene.robots[robot].radius));
        format!(r#"<path class="ground" d="{path}" stroke-width="{width}" stroke-opacity=".2"/>"#)
    }

    fn line(&self, robot: usize, path: &str) -> String {
        let width = self.stroke(robot);
        format!(r#"<path class="line" d="{path}" stroke-width="{width}"/>"#)
    }

    /// Where a robot sets out.
    fn ring(&self, robot: usize, at: Point) -> String {
        let [x, y] = self.view.point(at);
        let (radius, width) = (
            short(0.55 * self.radius(robot)),
            short(0.75 * self.stroke(robot)),
        );
        format!(r##"<circle cx="{x}" cy="{y}" r="{radius}" fill="#fff" stroke-width="{width}"/>"##)
    }

    fn goal(&self, robot: usize, at: Point) -> String {
        let (shape, width) = (
            outline(self.radius(robot), true),
            short(self.stroke(robot) / 3.0),
        );
        self.placed(at, "goal", &format!(r#"<{shape} stroke-width="{width}"/>"#))
    }

    /// The robot itself: a disc, or a square once it is at its goal.
    fn disc(&self, robot: usize, at: Point, radius: f64, arrived: bool) -> String {
        let colour = Colour::of_robot(robot);
        let (shape, tag) = (
            outline(radius, arrived),
            lettering(&self.tags[robot], radius, colour.lettering()),
        );
        self.placed(
            at,
            "disc",
            &format!(r#"<{shape} fill="{colour}" stroke="none"/>{tag}"#),
        )
    }

    fn stop(&self, robot: usize, at: Point, pauses: &str) -> String {
        let (radius, width) = (0.9 * self.radius(robot), short(self.stroke(robot) / 2.0));
        let (shape, number) = (
            outline(radius, false),
            lettering(pauses, radius, Colour::INK),
        );
        self.placed(
            at,
            "stop",
            &format!(r##"<{shape} fill="#fff" stroke-width="{width}"/>{number}"##),
        )
    }

    /// A numbered diamond where two paths would meet without the pause.
    fn reason(&self, pause: usize) -> String {
        each(self.scene.reasons[pause - 1], |reason| {
            let size = 1.5 * self.least_radius.max(0.01 * SIDE);
            let number = lettering(&pause.to_string(), 0.68 * size, Colour::PAPER);
            let diamond = format!(
                r##"<{} fill="{}" stroke="#fff" stroke-width="2"/>"##,
                diamond(size),
                Colour::INK
            );
            self.placed(reason.position, "reason", &(diamond + &number))
        })
    }

    fn crossing(&self, crossing: &Crossing) -> String {
        let (arm, ink) = (short(0.35 * self.least_radius), Colour::INK);
        let cross = format!(
            r#"<path d="M-{arm}-{arm}L{arm} {arm}M-{arm} {arm}L{arm}-{arm}" stroke="{ink}" stroke-width="{}"/>"#,
            short(arm / 2.0)
        );
        self.placed(crossing.position, "crossing", &cross)
    }

    fn placed(&self, at: Point, class: &str, shapes: &str) -> String {
        let [x, y] = self.view.point(at);
        format!(r#"<g class="{class}" transform="translate({x} {y})">{shapes}</g>"#)
    }
}

fn picture(layers: &[String]) -> String {
    format!(
        r##"<use href="#floor"/><g fill="none" stroke-linecap="round" stroke-linejoin="round" text-anchor="middle" font-weight="700">{}</g>"##,
        layers.concat()
    )
}

/// The name and size of a circle or a rounded square around the origin.
pub(super) fn outline(radius: f64, square: bool) -> String {
    let [radius, half, side, corner] = [1.0, 0.95, 1.9, 0.3].map(|share| short(share * radius));
    match square {
        true => {
            format!(r#"rect x="-{half}" y="-{half}" width="{side}" height="{side}" rx="{corner}""#)
        }
        false => format!(r#"circle r="{radius}""#),
    }
}

/// Likewise, of a square on its corner.
pub(super) fn diamond(radius: f64) -> String {
    format!(r#"path d="M0-{0}L{0} 0 0 {0}-{0} 0z""#, short(radius))
}

/// `text`, sized to fit a disc around the origin.
pub(super) fn lettering(text: &str, radius: f64, colour: Colour) -> String {
    let size = short(radius * (2.5 / text.chars().count() as f64).min(1.35));
    let baseline = short(0.35 * size);
    format!(
        r#"<text y="{baseline}" font-size="{size}" fill="{colour}" stroke="none">{text}</text>"#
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
