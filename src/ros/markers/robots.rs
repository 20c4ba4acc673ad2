//! Each robot, its goals, and whom it waits for.

use super::canvas::Layer;
use super::labels::{Line, Need};
use super::{ALARM, Drawing, GREY, SMALL, words};
use crate::explain::Colour;
use crate::fleet::{Condition, RobotView};
use crate::world::{Leg, Point, Polyline, Pose};

impl Drawing<'_> {
    pub(super) fn robots(&mut self) {
        let (picture, places) = (self.picture, &self.layout.places);
        for (robot, &place) in picture.robots.iter().zip(places) {
            self.labels.keep_clear(place, robot.radius);
            for goal in robot.goal.into_iter().chain(robot.unplanned_goal) {
                self.labels.keep_clear(goal.position, robot.radius);
            }
            let proposed = robot
                .stretches
                .iter()
                .filter(|it| it.is_proposed)
                .map(|it| &it.path);
            robot
                .released
                .iter()
                .chain(proposed)
                .for_each(|it| self.labels.keep_off(it));
        }
        for ((robot, colour), &place) in self.coloured().zip(places) {
            self.body(robot, colour, place);
            self.wait(robot, place);
        }
        let mut named = Vec::from_iter(picture.robots.iter().zip(places));
        named.sort_by_key(|it| !words::needs_attention(it.0));
        named
            .into_iter()
            .for_each(|(robot, &place)| self.name(robot, place));
        for ((robot, colour), &place) in self.coloured().zip(places) {
            if let Some(goal) = robot.goal {
                self.goal(robot, colour, goal, place);
            }
            match (robot.unplanned_goal, &robot.condition) {
                (Some(goal), Condition::Queued(_)) => self.queue(robot, colour, goal.position),
                (Some(goal), _) => self.unplanned_goal(robot, colour, goal),
                (None, _) => {}
            }
        }
    }

    /// A ring where the robot waits, and a dotted line from there to its goal. The goal gets one
    /// caption for all who queue for it.
    fn queue(&mut self, robot: &RobotView, colour: Colour, goal: Point) {
        let width = self.line_width(robot);
        let mut pen = self.canvas.pen("queues", colour, Layer::Mark);
        if let Some(place) = robot.waiting_place {
            pen.ring(place, 1.3 * robot.radius, width);
            pen.dashes(
                &Polyline::through(place, [goal]),
                0.4 * width,
                0.4 * robot.radius,
            );
        }
        let is_rival = |it: &&RobotView| {
            let is_near = |theirs: Pose| theirs.position.distance(goal) < robot.radius;
            matches!(it.condition, Condition::Queued(_)) && it.unplanned_goal.is_some_and(is_near)
        };
        let rivals = Vec::from_iter(self.picture.robots.iter().filter(is_rival));
        if rivals[0].name == robot.name {
            let mut pen = self.canvas.pen("queues", Colour::INK, Layer::Mark);
            pen.dashes(&square(goal, robot.radius), 0.5 * width, 0.5 * robot.radius);
            let label = format!("queue of {}", rivals.len());
            // It must clear the knob of the goal's handle.
            self.caption("queues", goal, 2.1 * robot.radius, &label, Colour::INK);
        }
    }

    fn body(&mut self, robot: &RobotView, colour: Colour, place: Point) {
        let fill = if robot.is_pinned || robot.alarm.is_some() {
            GREY
        } else {
            colour
        };
        let (canvas, radius) = (&mut self.canvas, robot.radius);
        if let Some(pose) = robot.pose {
            canvas
                .pen("robots", fill, Layer::Robot)
                .cylinder(place, radius);
            let mut pen = canvas.pen("robots", Colour::INK, Layer::Heading);
            pen.ring(place, radius, 0.15 * radius);
            if let Some(heading) = pose.heading {
                let tip = place + Point::towards(heading) * (0.8 * radius);
                let mut pen = canvas.pen("robots", fill.lettering(), Layer::Heading);
                pen.arrowhead(tip, heading, 1.2 * radius);
            }
        }
        if robot.alarm.is_some() {
            let reach = self.reach(robot);
            let mut pen = self.canvas.pen("robots", ALARM, Layer::Heading);
            pen.ring(place, reach, 0.25 * reach);
        }
    }

    /// The radius of the robot's symbol. An alarm must be seen, however small its robot is.
    fn reach(&self, robot: &RobotView) -> f64 {
        match robot.alarm {
            Some(_) => (1.6 * robot.radius).max(0.8 * self.layout.text_height),
            None => robot.radius,
        }
    }

    fn name(&mut self, robot: &RobotView, place: Point) {
        let (height, reach) = (self.layout.text_height, self.reach(robot));
        let is_alarm = robot.alarm.is_some();
        let name = Line {
            namespace: "names",
            text: &robot.name,
            colour: if is_alarm { ALARM } else { Colour::INK },
            height,
        };
        let need = if words::needs_attention(robot) {
            Need::Always
        } else {
            self.usual_need()
        };
        let state = words::state(robot, self.picture).filter(|_| need == Need::Always);
        let state = state.as_deref().map(|text| Line {
            namespace: "robot_states",
            text,
            height: if is_alarm { height } else { SMALL * height },
            ..name
        });
        let in_use = robot.cable.as_ref().filter(|it| it.doubt.is_none());
        let in_use =
            in_use.map(|it| format!("{:.1} of {:.1} m", it.line.length(), it.tether.length));
        let cable = in_use.as_deref().map(|text| Line {
            namespace: "cable_lengths",
            text,
            height: SMALL * height,
            ..name
        });
        let lines: Vec<_> = [name].into_iter().chain(state).chain(cable).collect();
        self.labels
            .write(&mut self.canvas, (place, reach), &lines, need);
    }

    /// A dotted arrow to the robot that has to go first.
    fn wait(&mut self, robot: &RobotView, place: Point) {
        let Condition::WaitingFor { robot: name, .. } = &robot.condition else {
            return;
        };
        let mut robots = self.picture.robots.iter().zip(&self.layout.places);
        let Some((other, &there)) = robots.find(|(it, _)| it.name == *name) else {
            return;
        };
        let Some(heading) = Leg::new(place, there).heading() else {
            return;
        };
        let tip = there - Point::towards(heading) * other.radius;
        let size = self.layout.text_height;
        let mut pen = self.canvas.pen("waits", Colour::INK, Layer::Mark);
        pen.dashes(&Polyline::through(place, [tip]), 0.1 * size, 0.2 * size);
        pen.arrowhead(tip, heading, 0.6 * size);
    }

    fn goal(&mut self, robot: &RobotView, colour: Colour, goal: Pose, place: Point) {
        let width = self.line_width(robot);
        let mut pen = self.canvas.pen("goals", colour, Layer::Mark);
        for side in square(goal.position, robot.radius).legs() {
            pen.bar(side, width);
        }
        if place.distance(goal.position) > robot.radius {
            self.goal_heading("goals", robot, colour, goal);
            if !self.is_crowded() {
                let label = format!("{} goal", robot.name);
                self.caption("goals", goal.position, robot.radius, &label, colour.dark());
            }
        }
    }

    fn unplanned_goal(&mut self, robot: &RobotView, colour: Colour, goal: Pose) {
        let (namespace, width) = ("unplanned_goals", self.line_width(robot));
        let (colour, verdict) = if let Condition::GoalRefused(_) = robot.condition {
            let mut pen = self.canvas.pen(namespace, ALARM, Layer::Mark);
            pen.cross(goal.position, robot.radius, 1.5 * width);
            (ALARM, "refused")
        } else {
            let outline = square(goal.position, robot.radius);
            let mut pen = self.canvas.pen(namespace, colour, Layer::Mark);
            pen.dashes(&outline, width, 0.5 * robot.radius);
            self.goal_heading(namespace, robot, colour, goal);
            (colour.dark(), "not planned yet")
        };
        let label = format!("{} goal: {verdict}", robot.name);
        self.caption(namespace, goal.position, robot.radius, &label, colour);
    }

    fn goal_heading(&mut self, namespace: &str, robot: &RobotView, colour: Colour, goal: Pose) {
        if let Some(heading) = goal.heading {
            let tip = goal.position + Point::towards(heading) * (0.8 * robot.radius);
            let mut pen = self.canvas.pen(namespace, colour.dark(), Layer::Mark);
            pen.arrowhead(tip, heading, 1.2 * robot.radius);
        }
    }
}

fn square(centre: Point, radius: f64) -> Polyline {
    let corner = |it: [f64; 2]| centre + Point::from(it) * radius;
    let rest = [[-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [1.0, 1.0]];
    Polyline::through(corner([1.0, 1.0]), rest.map(corner))
}
