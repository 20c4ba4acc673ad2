//! The referee for tethers: the truth about the cables in the small hall, with geometry of its own.
//!
//! That hall has one square pillar, so one number tells how a cable winds: the angle through which
//! its robot has gone round the pillar.

use std::collections::BTreeSet;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2, TAU};

use super::geometry::{Line, ROUNDING, Spot, line_to_line, spot_to_line};
use super::referee::Violation;
use super::site::{MARGIN, PILLAR};

/// From the pillar's middle to each of its corners.
const PILLAR_REACH: f64 = 0.2 * SQRT_2;

#[derive(Clone)]
pub struct TrueCable {
    anchor: Spot,
    pub length: f64,
    radius: f64,
    end: Spot,
    /// The bearing of the end from the pillar, counted on through every turn.
    bearing: f64,
}

fn bearing([x, y]: Spot) -> f64 {
    (y - PILLAR.y).atan2(x - PILLAR.x)
}

/// The change of bearing along a straight line.
fn swing([from, to]: Line) -> f64 {
    (bearing(to) - bearing(from) + PI).rem_euclid(TAU) - PI
}

fn turn([x0, y0]: Spot, [x1, y1]: Spot, [x, y]: Spot) -> f64 {
    (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
}

fn length([[x0, y0], [x1, y1]]: Line) -> f64 {
    (x1 - x0).hypot(y1 - y0)
}

impl TrueCable {
    pub fn straight(anchor: Spot, end: Spot, length: f64, radius: f64) -> Self {
        let bearing = bearing(anchor) + swing([anchor, end]);
        Self {
            anchor,
            length,
            radius,
            end,
            bearing,
        }
    }

    /// That of a robot with no tether. It has no length, and its anchor goes where the robot does.
    pub fn none(end: Spot, radius: f64) -> Self {
        Self::straight(end, end, f64::INFINITY, radius)
    }

    pub fn is_none(&self) -> bool {
        self.length.is_infinite()
    }

    /// The corners between the two bearings, less those at either end that the cable clears.
    pub fn points(&self) -> Vec<Spot> {
        if self.is_none() {
            return vec![self.end; 2];
        }
        let way = (self.bearing - bearing(self.anchor)).signum();
        let quarter = |bearing: f64| (way * bearing - FRAC_PI_4) / FRAC_PI_2;
        let passed =
            quarter(bearing(self.anchor)).ceil() as i32..=quarter(self.bearing).floor() as i32;
        let corners = passed.map(|it| way * (FRAC_PI_4 + FRAC_PI_2 * f64::from(it)));
        let corners = corners.map(|it| {
            [
                PILLAR.x + PILLAR_REACH * it.cos(),
                PILLAR.y + PILLAR_REACH * it.sin(),
            ]
        });
        let mut points: Vec<_> = [self.anchor]
            .into_iter()
            .chain(corners)
            .chain([self.end])
            .collect();
        while let Some(slack) = points
            .windows(3)
            .position(|it| way * turn(it[0], it[1], it[2]) <= 0.0)
        {
            points.remove(slack + 1);
        }
        points
    }

    pub fn spans(&self) -> Vec<Line> {
        self.points().windows(2).map(|it| [it[0], it[1]]).collect()
    }

    pub fn length_in_use(&self) -> f64 {
        self.spans().into_iter().map(length).sum()
    }

    /// Each time that `step` crosses this cable, for a robot whose own bearing is `theirs` at its
    /// start: how many more turns round the pillar that robot has made than this cable has there.
    fn crossings(&self, step: Line, theirs: f64) -> Vec<i32> {
        let parts = |[from, to]: Line, ends: Line| {
            (turn(from, to, ends[0]) > 0.0) != (turn(from, to, ends[1]) > 0.0)
        };
        let (mut ours, mut found) = (bearing(self.anchor), Vec::new());
        for span in self.spans() {
            if parts(span, step) && parts(step, span) {
                let [before, after] = step.map(|end| turn(span[0], span[1], end));
                let at = [0, 1].map(|axis| {
                    step[0][axis] + (step[1][axis] - step[0][axis]) * before / (before - after)
                });
                found.push(
                    ((theirs + swing([step[0], at]) - ours - swing([span[0], at])) / TAU).round()
                        as i32,
                );
            }
            ours += swing(span);
        }
        found
    }
}

/// One cable for each robot.
#[derive(Clone)]
pub struct TrueCables {
    pub cables: Vec<TrueCable>,
    pub are_flat: bool,
    /// The robots that have been taken away, with their cables.
    absent: BTreeSet<usize>,
    /// The upper robot, the lower, and the name of the crossing.
    crossings: BTreeSet<(usize, usize, i32)>,
}

impl TrueCables {
    pub fn new(cables: Vec<TrueCable>, are_flat: bool) -> Self {
        Self {
            cables,
            are_flat,
            absent: BTreeSet::new(),
            crossings: BTreeSet::new(),
        }
    }

    pub fn take_away(&mut self, robot: usize) {
        self.absent.insert(robot);
        self.crossings.retain(|it| it.0 != robot && it.1 != robot);
    }

    /// Says whether there was room for it, well away from every other cable.
    pub fn bring_back(&mut self, robot: usize, cable: TrueCable) -> bool {
        let mut spans = self.others(robot).flat_map(|it| self.cables[it].spans());
        let has_room = spans.all(|it| line_to_line(it, [cable.anchor, cable.end]) > 0.8);
        drop(spans);
        if has_room {
            self.cables[robot] = cable;
            self.absent.remove(&robot);
        }
        has_room
    }

    fn others(&self, robot: usize) -> impl Iterator<Item = usize> {
        (0..self.cables.len()).filter(move |it| *it != robot && !self.absent.contains(it))
    }

    /// The robots whose cables this one's lies over.
    pub fn under(&self, robot: usize) -> BTreeSet<usize> {
        self.crossings
            .iter()
            .filter(|it| it.0 == robot)
            .map(|it| it.1)
            .collect()
    }

    /// How near a robot is to any other's cable.
    pub fn gap(&self, robot: usize) -> f64 {
        let spans = self.others(robot).flat_map(|it| self.cables[it].spans());
        spans
            .map(|span| spot_to_line(self.cables[robot].end, span))
            .fold(f64::INFINITY, f64::min)
    }

    /// If the robot is within `room` of another's cable, the spot beside it that is just that far off.
    pub fn spot_clear_of_cables(&self, robot: usize, room: f64) -> Option<Spot> {
        let mut spans = self.others(robot).flat_map(|it| self.cables[it].spans());
        let end = self.cables[robot].end;
        let span @ [from, to] = spans.find(|&it| spot_to_line(end, it) < room)?;
        let across = turn(from, to, end) / length(span);
        let share = (room.copysign(across) - across) / length(span);
        Some([
            end[0] - (to[1] - from[1]) * share,
            end[1] + (to[0] - from[0]) * share,
        ])
    }

    /// Moves a robot in a straight line. `excused` has what each robot's pushes take from the margins.
    pub fn drive(&mut self, robot: usize, to: Spot, excused: &[f64]) -> Result<(), Violation> {
        let broke = |rule: &str| Err(Violation::Cable(format!("robot {robot} {rule}")));
        let (step, bearing) = ([self.cables[robot].end, to], self.cables[robot].bearing);
        if step[0] == step[1] || self.absent.contains(&robot) {
            return Ok(());
        }
        let length_before = self.cables[robot].length_in_use();
        if self.cables[robot].is_none() {
            self.cables[robot] = TrueCable::none(to, self.cables[robot].radius);
        } else {
            self.slide_under_others(robot, step);
            (self.cables[robot].end, self.cables[robot].bearing) = (to, bearing + swing(step));
        }
        let (ours, is_a_push) = (
            self.cables[robot].clone(),
            length(step) <= excused[robot] + ROUNDING,
        );
        let spans = ours.spans();
        let (last, fixed) = (spans[spans.len() - 1], &spans[..spans.len() - 1]);
        // One that was pushed too far may come back.
        let most = (ours.length - MARGIN + excused[robot]).max(length_before);
        if ours.length_in_use() > most + ROUNDING {
            return broke("ran out of cable");
        }
        if fixed
            .iter()
            .any(|&span| spot_to_line(to, span) < ours.radius - excused[robot] - ROUNDING)
        {
            return broke("ran into its own cable");
        }
        for other in Vec::from_iter(self.others(robot)) {
            let (theirs, spare) = (
                &self.cables[other],
                2.0 * MARGIN - excused[robot] - excused[other] - ROUNDING,
            );
            if !is_a_push
                && (spot_to_line(theirs.end, last) < theirs.radius + spare
                    || spot_to_line(theirs.anchor, last) < spare - MARGIN)
            {
                return broke("swept its cable into another, or into an anchor");
            }
            let mut barred = theirs.spans();
            if self.are_flat {
                barred = vec![[theirs.anchor; 2]];
            }
            if barred
                .into_iter()
                .any(|span| line_to_line([to; 2], span) < ours.radius + spare)
            {
                return broke("came too near a cable or an anchor");
            }
            for name in theirs
                .crossings(step, bearing)
                .into_iter()
                .filter(|_| !ours.is_none())
            {
                if self.lies_above(other, robot, self.cables.len()) {
                    return broke("tangled its cable");
                }
                self.toggle((robot, other, name));
            }
        }
        Ok(())
    }

    /// A robot that stands on a cable is on its other side once that has moved by a hair. That is the
    /// same as if the robot had driven across.
    fn slide_under_others(&mut self, robot: usize, [from, to]: Line) {
        let ours = self.cables[robot].clone();
        let pivot = ours.spans().last().map_or(ours.anchor, |it| it[0]);
        for other in Vec::from_iter(self.others(robot)) {
            let TrueCable { end, bearing, .. } = self.cables[other];
            let is_swept = (turn(pivot, from, end) > 0.0) != (turn(pivot, to, end) > 0.0);
            // Behind the pivot, it may be driving across a span that lies still.
            if is_swept
                && !self.cables[other].is_none()
                && length([end, from]) < length([pivot, from])
            {
                let beyond = [0, 1].map(|axis| end[axis] + from[axis] - to[axis]);
                for name in ours.crossings([end, beyond], bearing) {
                    self.toggle((other, robot, name));
                }
            }
        }
    }

    fn toggle(&mut self, crossing: (usize, usize, i32)) {
        if !self.crossings.remove(&crossing) {
            self.crossings.insert(crossing);
        }
    }

    fn lies_above(&self, upper: usize, lower: usize, most_layers: usize) -> bool {
        most_layers > 0
            && self
                .under(upper)
                .into_iter()
                .any(|it| it == lower || self.lies_above(it, lower, most_layers - 1))
    }
}
