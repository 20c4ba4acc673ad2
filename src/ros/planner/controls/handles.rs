//! What the mouse can take hold of: each robot, each goal, and a button for the fleet's menu.

use std::f64::consts::FRAC_1_SQRT_2;

use r2r::geometry_msgs::msg::Quaternion;
use r2r::visualization_msgs::msg::{
    InteractiveMarker, InteractiveMarkerControl as Control, Marker, MenuEntry,
};

use super::menu::Menu;
use crate::explain::Colour;
use crate::fleet::{Alarm, Picture, RobotView};
use crate::ros::convert;
use crate::ros::markers::canvas::{self, Canvas, Layer};
use crate::ros::markers::{ALARM, BUTTON_ABOVE_HEADLINE, Layout};
use crate::world::{Leg, Point, Pose};

/// No robot's name has a space.
const BUTTON_NAME: &str = "the fleet";
const PROPOSAL_NAME: &str = "the proposal";
const NO_PLANNER: &str = "No word from the planner: it may be gone, and then the menu does nothing";

/// What the markers show, which the handles must match.
pub struct Sight<'a> {
    pub frame: &'a str,
    pub picture: &'a Picture,
    pub layout: &'a Layout,
    /// The shapes of what awaits approval.
    pub proposal: Vec<Marker>,
    /// Whether the map shows one segment in place of the fleet.
    pub shows_segment: bool,
    /// Whether a viewer has just asked for all the handles.
    pub is_for_newcomer: bool,
}

#[derive(Clone)]
pub struct Handle {
    pub name: String,
    pub pose: Pose,
    pub look: Look,
}

/// All of a handle but its pose, which RViz can be told for much less.
#[derive(Clone, PartialEq)]
pub struct Look {
    frame: String,
    kind: Kind,
    /// `None` for what belongs to the whole fleet.
    robot: Option<String>,
    size: f64,
    menu: Vec<MenuEntry>,
}

#[derive(Clone, PartialEq)]
enum Kind {
    Button,
    /// It is only to be seen, so that nobody can approve what a hidden namespace would have shown.
    Proposal(Vec<Marker>),
    /// It can be turned if it has no goal elsewhere.
    Robot {
        can_turn: bool,
    },
    Goal,
}

pub fn all(sight: &Sight, menu: &Menu) -> Vec<Handle> {
    let Sight {
        frame,
        picture,
        layout,
        ..
    } = *sight;
    let handle = |name: String, pose, kind, robot: Option<&RobotView>| Handle {
        name,
        pose,
        look: Look {
            frame: frame.to_owned(),
            kind,
            robot: robot.map(|it| it.name.clone()),
            size: robot.map_or(layout.text_height, |it| it.radius),
            menu: menu.entries(robot),
        },
    };
    let mut handles = Vec::new();
    for (robot, &place) in picture.robots.iter().zip(&layout.places) {
        if robot.alarm == Some(Alarm::Removed) || sight.shows_segment {
            continue;
        }
        // A goal's handle must not cover its robot's.
        let is_elsewhere = |goal: &Pose| goal.position.distance(place) > 2.0 * robot.radius;
        let goal = robot.unplanned_goal.or(robot.goal).filter(is_elsewhere);
        let can_turn = goal.is_none() && robot.pose.is_some() && robot.released.is_none();
        let (name, pose) = (&robot.name, robot.pose.unwrap_or(place.into()));
        handles.push(handle(
            name.clone(),
            pose,
            Kind::Robot { can_turn },
            Some(robot),
        ));
        handles.extend(goal.map(|it| handle(format!("{name} goal"), it, Kind::Goal, Some(robot))));
    }
    handles.push(handle(
        BUTTON_NAME.into(),
        layout.menu_button().into(),
        Kind::Button,
        None,
    ));
    if !sight.proposal.is_empty() {
        let kind = Kind::Proposal(sight.proposal.clone());
        handles.push(handle(PROPOSAL_NAME.into(), Pose::default(), kind, None));
    }
    handles
}

impl Handle {
    pub fn robot(&self) -> Option<&str> {
        self.look.robot.as_deref()
    }

    /// The goal that a drag asks for, or `None` if it was a click, which may jog the handle. A goal
    /// gets a heading only by being turned.
    pub fn goal_after_drag(&self, from: Pose, to: Pose) -> Option<Pose> {
        const LEAST_TURN: f64 = 0.1;
        let facing = |pose: Pose| Point::towards(pose.heading.unwrap_or(0.0));
        let is_turned = facing(from).distance(facing(to)) > LEAST_TURN;
        let is_moved = from.position.distance(to.position) > self.look.size;
        let former_heading = self.pose.heading.filter(|_| self.look.kind == Kind::Goal);
        let heading = to.heading.filter(|_| is_turned).or(former_heading);
        // What is not finite goes on, to be refused like any such goal.
        (is_turned || is_moved || !to.is_finite()).then_some(Pose { heading, ..to })
    }

    pub fn to_message(&self) -> InteractiveMarker {
        let (size, name) = (self.look.size, self.robot().unwrap_or_default());
        let controls = match &self.look.kind {
            Kind::Button => vec![button(size), warning(size)],
            Kind::Proposal(shapes) => {
                vec![control("lines", Control::NONE as u8, "", shapes.clone())]
            }
            Kind::Robot { can_turn: false } => vec![mover(size, name)],
            Kind::Robot { can_turn: true } | Kind::Goal => vec![mover(size, name), turner(size)],
        };
        InteractiveMarker {
            header: self.header(),
            pose: convert::pose(self.pose),
            name: self.name.clone(),
            description: String::new(),
            scale: 2.0 * size as f32,
            menu_entries: self.look.menu.clone(),
            controls,
        }
    }

    pub fn header(&self) -> r2r::std_msgs::msg::Header {
        canvas::header(&self.look.frame)
    }
}

fn mover(radius: f64, robot: &str) -> Control {
    let (mut canvas, centre) = (Canvas::new(""), Point::default());
    let pen = canvas.pen("", Colour::INK, Layer::Control);
    pen.with_opacity(0.15).cylinder(centre, radius);
    let hint = format!("Drag to where {robot} is to go.");
    control(
        "move",
        Control::MOVE_PLANE as u8,
        &hint,
        canvas.into_markers(),
    )
}

/// A knob just ahead.
fn turner(radius: f64) -> Control {
    let mut canvas = Canvas::new("");
    let pen = canvas.pen("", Colour::INK, Layer::Control);
    pen.with_opacity(0.45)
        .cylinder(Point::new(1.5 * radius, 0.0), 0.45 * radius);
    let hint = "Drag round to where the robot is to face.";
    control(
        "turn",
        Control::ROTATE_AXIS as u8,
        hint,
        canvas.into_markers(),
    )
}

fn button(text_height: f64) -> Control {
    let (mut canvas, half) = (Canvas::new(""), Point::new(2.6 * text_height, 0.0));
    let mut pen = canvas.pen("", Colour::INK, Layer::Control);
    pen.bar(Leg::new(half * -1.0, half), 1.7 * text_height);
    let mut pen = canvas.pen("", Colour::PAPER, Layer::ControlFace);
    pen.text(Point::default(), "Fleet menu", 1.1 * text_height);
    control("menu", Control::MENU as u8, "", canvas.into_markers())
}

/// It lies beneath the headline, which expires with the picture. RViz keeps a dead server's handles longer.
fn warning(text_height: f64) -> Control {
    let (mut canvas, centre) = (
        Canvas::new(""),
        Point::new(0.0, -BUTTON_ABOVE_HEADLINE * text_height),
    );
    canvas
        .pen("", ALARM, Layer::Swept)
        .text(centre, NO_PLANNER, 1.3 * text_height);
    control("warning", Control::NONE as u8, "", canvas.into_markers())
}

fn control(name: &str, interaction_mode: u8, hint: &str, markers: Vec<Marker>) -> Control {
    Control {
        name: name.to_owned(),
        // A control moves across its x axis and turns about it, so that must be upright.
        orientation: Quaternion {
            x: 0.0,
            y: FRAC_1_SQRT_2,
            z: 0.0,
            w: FRAC_1_SQRT_2,
        },
        interaction_mode,
        always_visible: true,
        markers,
        description: hint.to_owned(),
        ..Control::default()
    }
}
