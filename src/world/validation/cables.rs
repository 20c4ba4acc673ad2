//! Whether cables stay within their length, clear of robots, and untangled.

use std::collections::{BTreeMap, BTreeSet};

use super::cells::Cells;
use super::drag::{CrossingName, Drag, crosses_itself, crossings};
use super::fault::{CableFault, Fault};
use super::measure::{Line, Rectangle, SLACK, Vector, line_to_line, lines, point_to_line, vector};
use super::string::{Pegs, TautString, spans};
use crate::world::geometry::Polyline;
use crate::world::mission::{CableRule, Mission, Tether};

/// Follows a mission's cables from segment to segment. Robots are known by their index.
pub struct CableCheck<'a> {
    mission: &'a Mission,
    pegs: Pegs,
    cables: BTreeMap<usize, Followed<'a>>,
    /// The crossings at which the first robot's cable lies over the second's.
    over: BTreeMap<[usize; 2], Vec<CrossingName>>,
}

struct Followed<'a> {
    tether: &'a Tether,
    string: TautString,
    /// The most cable that may be out, and the distance that the robot keeps from its own cable. If
    /// the start already breaks either limit, the start's value is the limit.
    most: f64,
    room: f64,
}

/// A fault, and the robot that its message names first.
type Verdict = Result<(), (usize, CableFault)>;

impl<'a> CableCheck<'a> {
    /// Lays the cables as the mission states them.
    pub fn new(cells: &Cells, mission: &'a Mission) -> Result<Self, Fault> {
        let robots = mission.robots.iter().enumerate();
        let tethers: Vec<_> = robots
            .filter_map(|(index, it)| Some((index, it.tether.as_ref()?)))
            .collect();
        let reach = tethers
            .iter()
            .map(|(robot, it)| it.length + mission.robots[*robot].radius)
            .fold(0.0, f64::max);
        let anchors = tethers.iter().map(|it| cells.local(vector(it.1.anchor)));
        let pegs = Pegs::new(cells, Rectangle::around(anchors, reach.min(super::FAR)));
        let mut check = Self {
            mission,
            pegs,
            cables: BTreeMap::new(),
            over: BTreeMap::new(),
        };
        let laid = tethers
            .into_iter()
            .try_for_each(|(robot, tether)| check.lay(cells, robot, tether));
        laid.and_then(|()| check.check_layers(check.layers()))
            .map_err(|(robot, fault)| Fault::CableAtStart(check.name(robot), fault))?;
        Ok(check)
    }

    fn name(&self, robot: usize) -> String {
        self.mission.robots[robot].name.clone()
    }

    fn lay(&mut self, cells: &Cells, robot: usize, tether: &'a Tether) -> Verdict {
        let (task, anchor) = (&self.mission.robots[robot], vector(tether.anchor));
        let stated = tether
            .via
            .iter()
            .chain([&task.start.position])
            .map(|&it| vector(it));
        let stated: Vec<_> = [anchor].into_iter().chain(stated).collect();
        if spans(&stated).any(|line| cells.is_pierced(line.map(|end| cells.local(end)))) {
            return Err((robot, CableFault::ThroughWall));
        }
        let string = stated.iter().fold(TautString::new(anchor), |it, &point| {
            it.moved(&self.pegs, point)
        });
        if crosses_itself(&string) {
            return Err((robot, CableFault::Loop));
        }
        let fixed = &string.points()[..=string.wraps.len()];
        let to_wall = cells.distance([cells.local(string.end); 2], task.radius);
        let ours = Followed {
            tether,
            most: string.length().max(tether.length - self.mission.margin),
            room: spans(fixed)
                .map(|it| point_to_line(string.end, it))
                .fold(to_wall, f64::min),
            string,
        };
        for (&other, theirs) in &self.cables {
            let stands_on = |robot: usize, string: &TautString| {
                let task = &self.mission.robots[robot];
                spans(&string.points())
                    .any(|it| point_to_line(vector(task.start.position), it) < task.radius)
            };
            let found = |upper: &TautString, lower| {
                let mut names = Vec::new();
                toggle(
                    &mut names,
                    crossings(
                        &self.pegs,
                        &TautString::new(upper.anchor),
                        &upper.outline()[1..],
                        lower,
                    ),
                );
                names
            };
            let names = found(&ours.string, &theirs.string);
            let stated = [
                tether.over.contains(&self.name(other)),
                theirs.tether.over.contains(&task.name),
            ];
            let seen = [
                stands_on(robot, &theirs.string),
                stands_on(other, &ours.string),
            ];
            match if stated == [false; 2] && names.len() == 1 {
                seen
            } else {
                stated
            } {
                _ if names.is_empty() => None,
                _ if self.mission.cables == CableRule::Apart => {
                    return Err((robot, CableFault::Crosses(self.name(other))));
                }
                [true, false] => self.over.insert([robot, other], names),
                [false, true] => self
                    .over
                    .insert([other, robot], found(&theirs.string, &ours.string)),
                _ => return Err((robot, CableFault::NoOrder(self.name(other)))),
            };
        }
        self.cables.insert(robot, ours);
        Ok(())
    }

    fn layers(&self) -> BTreeSet<[usize; 2]> {
        self.over
            .iter()
            .filter(|it| !it.1.is_empty())
            .map(|it| *it.0)
            .collect()
    }

    /// Lifts off each cable that none lies over, until none is left.
    fn check_layers(&self, mut layers: BTreeSet<[usize; 2]>) -> Verdict {
        while let Some(&[first, _]) = layers.first() {
            let (count, covered) = (
                layers.len(),
                layers.iter().map(|it| it[1]).collect::<BTreeSet<_>>(),
            );
            layers.retain(|[upper, _]| covered.contains(upper));
            if layers.len() == count {
                // Every cable that is left has another over it, so following those upwards must reach
                // a cycle.
                let above = |lower: usize| {
                    layers
                        .iter()
                        .find(|it| it[1] == lower)
                        .map_or(lower, |it| it[0])
                };
                let robot = (0..count).fold(first, |it, _| above(it));
                return Err((robot, CableFault::Tangle(self.name(above(robot)))));
            }
        }
        Ok(())
    }

    /// Checks one segment, which has a piece for each robot, and moves the cables on.
    pub fn drive(&mut self, segment: usize, pieces: &[&Polyline]) -> Result<(), Fault> {
        self.try_drive(pieces)
            .map_err(|(robot, fault)| Fault::Cable(self.name(robot), segment, fault))
    }

    fn try_drive(&mut self, pieces: &[&Polyline]) -> Verdict {
        let path = |piece: &Polyline| {
            piece
                .points()
                .iter()
                .filter(|_| !piece.is_point())
                .map(|&it| vector(it))
                .collect()
        };
        let paths: Vec<Vec<_>> = pieces.iter().map(|it| path(it)).collect();
        let (mut layers, mut moved) = (self.layers(), Vec::new());
        for (&owner, cable) in &self.cables {
            let drag = Drag::new(&self.pegs, &cable.string, &paths[owner], cable.room);
            if drag.longest > cable.most + SLACK {
                return Err((
                    owner,
                    CableFault::TooShort(drag.longest + self.mission.margin, cable.tether.length),
                ));
            }
            if drag.loops {
                return Err((owner, CableFault::Loop));
            }
            self.check_sweep(owner, &drag, pieces)?;
            for (robot, piece) in pieces
                .iter()
                .enumerate()
                .filter(|it| it.0 != owner && !it.1.is_point())
            {
                self.check_still_spans(robot, piece, owner, &drag.still)?;
                let driver = self.cables.get(&robot);
                let names = driver
                    .map(|it| crossings(&self.pegs, &it.string, &paths[robot], &cable.string));
                if let Some(names) = names.filter(|it| !it.is_empty()) {
                    if self.mission.cables == CableRule::Apart {
                        return Err((robot, CableFault::Crosses(self.name(owner))));
                    }
                    layers.insert([robot, owner]);
                    toggle(self.over.entry([robot, owner]).or_default(), names);
                }
            }
            layers.extend(self.check_unknown_ground(owner, pieces)?);
            moved.push(drag.after);
        }
        self.cables
            .values_mut()
            .zip(moved)
            .for_each(|(cable, after)| cable.string = after);
        self.check_layers(layers)
    }

    /// What the centre of a robot with this radius keeps from a cable.
    fn room(&self, radius: f64) -> f64 {
        radius + 2.0 * self.mission.margin - SLACK
    }

    fn check_sweep(&self, owner: usize, drag: &Drag, pieces: &[&Polyline]) -> Verdict {
        let is_swept =
            |line: Line, room: f64| drag.swept.iter().any(|it| it.distance(line, room) < room);
        let robots = self
            .mission
            .robots
            .iter()
            .zip(pieces)
            .map(|(it, &piece)| (&it.name, it.radius, piece));
        let zones = self
            .mission
            .keep_out
            .iter()
            .map(|it| (&it.name, it.radius, &it.ground));
        for (name, radius, ground) in robots.chain(zones) {
            if *name != self.mission.robots[owner].name
                && lines(ground).any(|it| is_swept(it, self.room(radius)))
            {
                return Err((owner, CableFault::SweepsRobot(name.clone())));
            }
        }
        let margin = (self.mission.margin - SLACK).max(f64::MIN_POSITIVE);
        match self
            .cables
            .iter()
            .find(|it| *it.0 != owner && is_swept([it.1.string.anchor; 2], margin))
        {
            Some((&other, _)) => Err((owner, CableFault::SweepsAnchor(self.name(other)))),
            None => Ok(()),
        }
    }

    fn check_still_spans(
        &self,
        robot: usize,
        piece: &Polyline,
        owner: usize,
        still: &[Vector],
    ) -> Verdict {
        let room = self.room(self.mission.robots[robot].radius);
        let intrudes = |span: Line| {
            let least = room.min(point_to_line(vector(piece.start()), span) - SLACK);
            lines(piece).any(|line| line_to_line(line, span) < least)
        };
        if intrudes([still[0]; 2]) {
            return Err((robot, CableFault::NearAnchor(self.name(owner))));
        }
        spans(still)
            .filter(|&it| intrudes(it))
            .try_for_each(|span| match self.mission.cables {
                CableRule::Apart => Err((robot, CableFault::NearCable(self.name(owner)))),
                _ if point_to_line(vector(piece.end()), span) < room => {
                    Err((robot, CableFault::StopsOnCable(self.name(owner))))
                }
                _ => Ok(()),
            })
    }

    /// A pinned robot may be anywhere on a keep-out of its name, with its cable. Nobody may draw near
    /// to that. Gives the layers that the robot may add there.
    fn check_unknown_ground(
        &self,
        owner: usize,
        pieces: &[&Polyline],
    ) -> Result<Vec<[usize; 2]>, (usize, CableFault)> {
        let (string, mut layers) = (&self.cables[&owner].string, Vec::new());
        for zone in self
            .mission
            .keep_out
            .iter()
            .filter(|it| it.name == self.mission.robots[owner].name)
        {
            let distances = lines(&zone.ground)
                .map(|it| point_to_line(string.end, it))
                .enumerate();
            let nearest = distances
                .min_by(|one, other| one.1.total_cmp(&other.1))
                .map_or(0, |it| it.0);
            let mut back: Vec<_> = zone.ground.points().iter().map(|&it| vector(it)).collect();
            let onward = back.split_off(nearest + 1);
            back.reverse();
            for path in [back, onward] {
                let swept = Drag::new(&self.pegs, string, &path, 0.0).swept;
                for (robot, piece) in pieces.iter().enumerate().filter(|it| !it.1.is_point()) {
                    let room = self.room(self.mission.robots[robot].radius);
                    let distance = |line| {
                        swept
                            .iter()
                            .fold(room, |least, it| it.distance(line, least))
                    };
                    let least = distance([vector(piece.start()); 2]) - SLACK;
                    if lines(piece).any(|line| distance(line) < least) {
                        return Err((robot, CableFault::NearCable(self.name(owner))));
                    }
                }
                let others = self.cables.iter().filter(|it| *it.0 != owner);
                let crossed = others
                    .filter(|it| !crossings(&self.pegs, string, &path, &it.1.string).is_empty());
                layers.extend(crossed.map(|it| [owner, *it.0]));
            }
        }
        Ok(layers)
    }
}

/// Driving back over an existing crossing undoes it. Driving over the cable elsewhere makes a new
/// one.
fn toggle(crossings: &mut Vec<CrossingName>, driven: Vec<CrossingName>) {
    for name in driven {
        match crossings.iter().position(|it| *it == name) {
            Some(known) => drop(crossings.swap_remove(known)),
            None => crossings.push(name),
        }
    }
}
