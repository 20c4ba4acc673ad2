//! What the mouse can take hold of: each robot, each goal, and a button for the fleet's menu.

use std::f64::consts::FRAC_1_SQRT_2;

use r2r::geometry_msgs::msg::Quaternion;
use r2r::visualization_msgs::msg::{
    InteractiveMarker, InteractiveMarkerControl as Control, MenuEntry,
};

use super::menu::Menu;
use crate::explain::Colour;
use crate::fleet::{Alarm, Picture, RobotView};
use crate::ros::convert;
use crate::ros::markers::Layout;
use crate::ros::markers::canvas::{self, Canvas, Layer};
use crate::world::{Leg, Point, Pose};

/// No robot's name has a space.
const BUTTON_NAME: &str = "the fleet";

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
    /// `None` for the button.
    robot: Option<String>,
    size: f64,
    menu: Vec<MenuEntry>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Button,
    /// It can be turned if it has no goal elsewhere.
    Robot {
        can_turn: bool,
    },
    Goal,
}

pub fn all(frame: &str, picture: &Picture, layout: &Layout, menu: &Menu) -> Vec<Handle> {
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
        if robot.alarm == Some(Alarm::Removed) {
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
        let Look { kind, size, .. } = self.look;
        let controls = match kind {
            Kind::Button => vec![button(size)],
            Kind::Robot { can_turn: false } => vec![mover(size)],
            Kind::Robot { can_turn: true } | Kind::Goal => vec![mover(size), turner(size)],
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

fn mover(radius: f64) -> Control {
    let (mut canvas, centre) = (Canvas::new(""), Point::default());
    let pen = canvas.pen("", Colour::INK, Layer::Control);
    pen.with_opacity(0.15).cylinder(centre, radius);
    let hint = "Drag to where the robot is to go.";
    control("move", Control::MOVE_PLANE as u8, hint, canvas)
}

/// A knob just ahead.
fn turner(radius: f64) -> Control {
    let mut canvas = Canvas::new("");
    let pen = canvas.pen("", Colour::INK, Layer::Control);
    pen.with_opacity(0.45)
        .cylinder(Point::new(1.5 * radius, 0.0), 0.45 * radius);
    let hint = "Drag round to where the robot is to face.";
    control("turn", Control::ROTATE_AXIS as u8, hint, canvas)
}

fn button(text_height: f64) -> Control {
    let (mut canvas, half) = (Canvas::new(""), Point::new(2.6 * text_height, 0.0));
    let mut pen = canvas.pen("", Colour::INK, Layer::Control);
    pen.bar(Leg::new(half * -1.0, half), 1.7 * text_height);
    let mut pen = canvas.pen("", Colour::PAPER, Layer::ControlFace);
    pen.text(Point::default(), "Fleet menu", 1.1 * text_height);
    control("menu", Control::MENU as u8, "", canvas)
}

fn control(name: &str, interaction_mode: u8, hint: &str, canvas: Canvas) -> Control {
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
        markers: canvas.into_markers(),
        description: hint.to_owned(),
        ..Control::default()
    }
}
