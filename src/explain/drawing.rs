//! The pictures: one per segment as in the paper, the whole plan, and the stage for playback.
//!
//! Their classes and `data-` attributes serve the page.

use rustc_hash::FxHashSet;

use super::colour::Colour;
use super::floor::{Floor, SIDE, View};
use super::marks::Marks;
use super::markup::{each, escape, short};
use super::room::Room;
use super::rules::RulesDrawing;
use super::scene::Scene;
use super::trajectory::Trajectory;
use crate::world::{Point, Polyline};

/// Above this many stops or crossings, marking them would bury the whole plan's picture.
const MAX_MARKS: usize = 60;
/// Room without a limit, for what may overlap.
pub(super) const ANY_ROOM: f64 = f64::INFINITY;

/// A scene on its floor.
pub struct Drawing<'a> {
    pub(super) scene: &'a Scene,
    pub(super) view: View<'a>,
    pub(super) rules: RulesDrawing,
    /// What each robot's disc says: letters or digits, which need no escaping.
    pub(super) tags: Vec<String>,
    pub(super) colours: Vec<Colour>,
    /// A disc that would be too small to see is enlarged to this radius, if there is room.
    visible_radius: f64,
}

/// Symbols at the size in which they are drawn.
#[derive(Clone, Copy)]
pub(super) struct Fitted {
    pub marks: Marks,
    /// The radius to which the page shrinks them as a person zooms in.
    least_radius: f64,
}

impl<'a> Drawing<'a> {
    pub fn new(scene: &'a Scene, floor: Floor<'a>) -> Self {
        let view = View::new(floor, scene.points());
        Self {
            scene,
            rules: RulesDrawing::of(&view, &scene.site),
            view,
            tags: tags(&scene.robots),
            colours: scene.colours(),
            visible_radius: (0.06 * SIDE / (scene.robots.len() as f64).sqrt()).min(0.014 * SIDE),
        }
    }

    /// What the pictures of one document share.
    pub(super) fn definitions(&self) -> String {
        let rules = self.rules.definitions(&self.view) + &self.rules.svg();
        format!("<defs>{}{rules}</defs>", self.view.svg())
    }

    fn picture(&self, layers: &[String]) -> String {
        let rules = match self.rules.is_empty() {
            true => "",
            false => r##"<use href="#rules"/>"##,
        };
        format!(
            r##"<use href="#floor"/>{rules}<g fill="none" stroke-linecap="round" stroke-linejoin="round">{}</g>"##,
            layers.concat()
        )
    }

    /// The room between the pieces of a segment.
    pub(super) fn room(&self, segment: usize) -> Room<'a> {
        let pieces = self.scene.robots.iter().map(|it| it.pieces.get(segment));
        self.room_between(&pieces.collect::<Vec<_>>())
    }

    /// Every robot's piece, and the places that call for the pauses on either side.
    pub(super) fn segment(&self, segment: usize, room: &Room) -> String {
        let pieces = self.layer(|index, robot| {
            let driven = robot.pieces.get(segment).filter(|it| !it.is_point());
            each(driven, |piece| {
                let path = self.path(piece);
                self.ground(index, &path)
                    + &line(self.fit(index, Marks::LINE, room.along(index)), &path)
                    + &self.start(index, piece.start(), room)
            })
        });
        let ends = self.layer(|index, robot| {
            let piece = robot.pieces.get(segment);
            each(piece, |piece| self.end(index, piece.end(), room))
        });
        self.picture(&[
            self.sweeps_in(segment),
            pieces,
            self.cables_after(segment),
            self.lengths_after(segment),
            self.reasons_in(segment, room),
            ends,
        ])
    }

    pub(super) fn whole_plan(&self) -> String {
        let Scene {
            robots, crossings, ..
        } = self.scene;
        let stops: Vec<_> = robots.iter().map(Trajectory::stops).collect();
        let has_few_stops = stops.iter().map(Vec::len).sum::<usize>() <= MAX_MARKS;
        let routes = self.layer(|index, _| self.route(index));
        let crossings = crossings.iter().filter(|_| crossings.len() <= MAX_MARKS);
        let crossings = each(crossings, |it| {
            self.placed(it.position, "crossing", self.ink(), Marks::cross)
        });
        let [at_starts, at_ends] = [Trajectory::start, Trajectory::end].map(|it| self.room_at(it));
        let ends = self.layer(|index, robot| {
            let stops = stops[index].iter().filter(|_| has_few_stops);
            let fitted = self.fit(index, Marks::DISC, ANY_ROOM);
            self.start(index, robot.start(), &at_starts)
                + &each(stops, |stop| {
                    self.placed(stop.position, "stop", fitted, |it| it.stop(&stop.label()))
                })
                + &self.end(index, robot.end(), &at_ends)
        });
        self.picture(&[
            self.cables_after(self.scene.segments() - 1),
            routes,
            crossings,
            ends,
        ])
    }

    /// Faint routes, and a halo on each place: the earlier in the list, the stronger.
    pub(super) fn bottlenecks(&self, places: &[Point]) -> String {
        let routes =
            self.layer(|index, _| format!(r#"<g class="route">{}</g>"#, self.route(index)));
        let radii = self.scene.robots.iter().map(|it| it.radius);
        let smallest = radii.reduce(f64::min).unwrap_or_default() + self.scene.margin;
        let radius = short(self.view.length(smallest).max(0.006 * SIDE));
        let halos = each(places.iter().enumerate().rev(), |(rank, &at)| {
            let ([x, y], place) = (self.view.point(at), self.scene.place(at));
            let opacity = short(0.9 - 0.65 * rank as f64 / places.len() as f64);
            format!(
                r#"<circle class="bottleneck" cx="{x}" cy="{y}" r="{radius}" opacity="{opacity}"><title>{place}</title></circle>"#
            )
        });
        self.picture(&[routes, halos])
    }

    /// Faint routes and goals. The page's script fills in the `now` paths, moves the discs, and
    /// fits both to the room in each segment.
    pub(super) fn stage(&self) -> String {
        let at_ends = self.room_at(Trajectory::end);
        let disc = |robot| self.fit(robot, Marks::DISC, ANY_ROOM);
        let routes = self.layer(|index, robot| {
            let goal = each(robot.goal, |goal| {
                let fitted = self.fit(index, Marks::SQUARE, at_ends.at(index, goal));
                self.placed(goal, "goal", fitted, Marks::goal)
            });
            format!(r#"<g class="route">{}{goal}</g>"#, self.route(index))
        });
        let now = self.layer(|index, _| {
            let (ground, line) = (self.ground(index, ""), line(disc(index), ""));
            format!(r#"<g class="now">{ground}{line}</g>"#)
        });
        let discs = self.layer(|index, robot| {
            let tag = &self.tags[index];
            self.placed(robot.start(), "disc", disc(index), |it| it.disc(tag))
        });
        self.picture(&[routes, now, self.cables_on_stage(), discs])
    }

    /// A robot's symbols, enlarged as far as one that extends `extent` radii has `room`.
    pub(super) fn fit(&self, robot: usize, extent: f64, room: f64) -> Fitted {
        let true_radius = self.view.length(self.scene.robots[robot].radius);
        let wanted = true_radius.max(self.visible_radius);
        // The robot's own ground always has room.
        let on_its_ground = true_radius / extent.max(1.0);
        let radius = (self.view.length(room) / extent).clamp(on_its_ground, wanted);
        Fitted {
            marks: Marks {
                colour: self.colours[robot],
                radius,
            },
            least_radius: true_radius.min(radius),
        }
    }

    /// For what belongs to no one robot.
    fn ink(&self) -> Fitted {
        Fitted {
            marks: Marks {
                colour: Colour::INK,
                radius: self.visible_radius.max(0.008 * SIDE),
            },
            least_radius: 0.0,
        }
    }

    /// The room between the robots when each stands at its `place`.
    fn room_at(&self, place: fn(&Trajectory) -> Point) -> Room<'a> {
        let places = self.scene.robots.iter().map(|it| Polyline::from(place(it)));
        let places: Vec<_> = places.collect();
        self.room_between(&places.iter().map(Some).collect::<Vec<_>>())
    }

    fn room_between(&self, pieces: &[Option<&Polyline>]) -> Room<'a> {
        let most = Marks::DIAMOND * self.visible_radius / self.view.length(1.0);
        Room::new(self.scene, pieces, most)
    }

    /// A diamond for the pause before the segment and for the one after, each on the piece that
    /// would meet another without that pause.
    fn reasons_in(&self, segment: usize, room: &Room) -> String {
        let reasons = &self.scene.reasons;
        let pauses = &reasons[segment.saturating_sub(1)..reasons.len().min(segment + 1)];
        each(pauses.iter().flatten(), |reason| {
            let robot = match reason.later_segment == segment {
                true => reason.later,
                false => reason.earlier,
            };
            let piece = &self.scene.robots[robot].pieces[segment];
            let at = piece.project(reason.position).point;
            let most = self.fit(robot, Marks::DIAMOND, room.at(robot, at));
            let mut fitted = self.ink();
            fitted.marks.radius = fitted.marks.radius.min(most.marks.radius);
            let pause = reason.later_segment.to_string();
            self.placed(at, "reason", fitted, |it| it.diamond(&pause))
        })
    }

    /// One group per robot, which shows its name when pointed at.
    pub(super) fn layer(&self, draw: impl Fn(usize, &Trajectory) -> String) -> String {
        each(self.scene.robots.iter().enumerate(), |(index, robot)| {
            let (shapes, name) = (draw(index, robot), escape(&robot.name));
            match shapes.is_empty() {
                true => shapes,
                false => format!(r#"<g data-robot="{index}"><title>{name}</title>{shapes}</g>"#),
            }
        })
    }

    fn start(&self, robot: usize, at: Point, room: &Room) -> String {
        let fitted = self.fit(robot, Marks::RING, room.at(robot, at));
        self.placed(at, "ring", fitted, Marks::ring)
    }

    fn end(&self, robot: usize, at: Point, room: &Room) -> String {
        let (extent, shape): (_, fn(Marks, &str) -> String) =
            match self.scene.robots[robot].goal == Some(at) {
                true => (Marks::SQUARE, Marks::square),
                false => (Marks::DISC, Marks::disc),
            };
        let fitted = self.fit(robot, extent, room.at(robot, at));
        self.placed(at, "disc", fitted, |it| shape(it, &self.tags[robot]))
    }

    /// Routes cross, so there is no room to go by. One is at most about as wide as its robot.
    fn route(&self, robot: usize) -> String {
        let whole = &self.scene.robots[robot];
        let corners = whole.timetable.iter().map(|&(_, point)| point);
        let path = self.path(&Polyline::through(whole.start(), corners));
        let room = whole.radius.max(1.0 / self.view.length(1.0));
        line(self.fit(robot, Marks::LINE, room), &path)
    }

    /// The ground that the robot sweeps, always true to scale.
    pub(super) fn ground(&self, robot: usize, path: &str) -> String {
        let width = short(2.0 * self.view.length(self.scene.robots[robot].radius));
        let colour = self.colours[robot];
        format!(
            r#"<path d="{path}" stroke="{colour}" stroke-width="{width}" stroke-opacity=".2"/>"#
        )
    }

    pub(super) fn path(&self, line: &Polyline) -> String {
        self.view.path(line.points())
    }

    pub(super) fn placed(
        &self,
        at: Point,
        class: &str,
        fitted: Fitted,
        symbol: impl FnOnce(Marks) -> String,
    ) -> String {
        self.placed_at(self.view.point(at), class, fitted, symbol)
    }

    pub(super) fn placed_at(
        &self,
        [x, y]: [f64; 2],
        class: &str,
        fitted: Fitted,
        symbol: impl FnOnce(Marks) -> String,
    ) -> String {
        let radii = fitted.attribute();
        let shapes = symbol(fitted.marks);
        format!(r#"<g class="{class}" transform="translate({x} {y})" {radii}>{shapes}</g>"#)
    }
}

impl Fitted {
    pub(super) fn attribute(self) -> String {
        let [least, drawn] = [self.least_radius, self.marks.radius].map(short);
        format!(r#"data-radii="{least} {drawn}""#)
    }
}

pub(super) fn line(fitted: Fitted, path: &str) -> String {
    let (colour, width) = (fitted.marks.colour, fitted.marks.line_width());
    let radii = fitted.attribute();
    format!(r#"<path class="line" d="{path}" stroke="{colour}" stroke-width="{width}" {radii}/>"#)
}

/// The number that each name ends in, or else its initial. If two are equal, every robot gets its
/// position in the list instead.
fn tags(robots: &[Trajectory]) -> Vec<String> {
    let tag = |Trajectory { name, .. }: &Trajectory| {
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
