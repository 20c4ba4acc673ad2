//! The rules of a site's zones, and of its keep-out mask.

use super::cells::Cells;
use super::fault::{Fault, SiteFault};
use super::measure::{Line, Rectangle, SLACK, Vector, line_to_line, lines, samples, turn, vector};
use crate::world::geometry::Polyline;
use crate::world::mission::{Mission, Task};
use crate::world::site::{Site, Zone, ZoneKind};

/// A line that touches forbidden ground is looked at every so many metres.
const STEP: f64 = 0.01;
/// A line may be so many radians more than straight across a one-way zone.
const SLANT: f64 = 2e-3;

/// Checks one robot's pieces, the last of which ends at its goal.
pub fn check_route(site: &Site, robot: &Task, pieces: &[Polyline]) -> Result<(), Fault> {
    let mut drives = pieces.iter().enumerate().filter(|it| !it.1.is_point());
    let goal = pieces.last().map(|it| vector(it.end()));
    drives.try_for_each(|(segment, piece)| {
        let is_at = |end: Vector| (vector(piece.end()) - end).norm() <= SLACK;
        let may_stop = goal.is_some_and(is_at) || is_at(vector(robot.start.position));
        check_piece(site, piece, robot.radius, may_stop)
            .map_err(|fault| Fault::Site(robot.name.clone(), segment, fault))
    })
}

/// Checks what a piece may do whatever the other robots do. Only if it `ends_at_goal` may it enter a
/// no-stopping zone and end there.
pub fn check_piece(
    site: &Site,
    piece: &Polyline,
    radius: f64,
    ends_at_goal: bool,
) -> Result<(), SiteFault> {
    for area in areas(site).filter(|it| it.is_near(piece, radius)) {
        let fault = match area.zone.kind {
            ZoneKind::Closed if area.is_entered(piece, radius) => SiteFault::Enters,
            ZoneKind::OneWay(yaw) if lines(piece).any(|it| area.opposes(it, yaw)) => {
                SiteFault::WrongWay
            }
            ZoneKind::NoStopping
                if !ends_at_goal
                    && area.touches([vector(piece.end()); 2], radius)
                    && area.is_entered(piece, radius) =>
            {
                SiteFault::Stops
            }
            _ => continue,
        };
        return Err(fault(area.zone.describe()));
    }
    let mask = site.keepout.as_ref().map(|it| Cells::new(it.closed()));
    let enters = |cells: &Cells| {
        let gap = |line: Line| cells.distance_to_blocked(line.map(|it| cells.local(it)), radius);
        is_entered(piece, |line| gap(line) < radius - SLACK)
    };
    match mask.as_ref().is_some_and(enters) {
        true => Err(SiteFault::Enters("the keep-out mask".into())),
        false => Ok(()),
    }
}

/// The exclusive zone that one robot drives into on `piece`, while another touches it on `ground`.
pub fn shared_zone<'a>(
    site: &'a Site,
    (piece, radius): (&Polyline, f64),
    (ground, other_radius): (&Polyline, f64),
) -> Option<&'a Zone> {
    let mut exclusive = areas(site).filter(|it| it.zone.kind == ZoneKind::Exclusive);
    let shared =
        exclusive.find(|it| it.is_touched(ground, other_radius) && it.is_entered(piece, radius));
    shared.map(|it| it.zone)
}

/// Robots that begin in one exclusive zone may leave it together.
pub fn check_exclusive(
    mission: &Mission,
    routes: &[&[Polyline]],
    segments: usize,
) -> Result<(), Fault> {
    let exclusive = areas(&mission.site).filter(|it| it.zone.kind == ZoneKind::Exclusive);
    for (area, segment) in exclusive.flat_map(|area| (0..segments).map(move |it| (area, it))) {
        let robots = mission.robots.iter().zip(routes);
        let grounds = (robots
            .map(|(robot, pieces)| (&robot.name, robot.radius, &pieces[segment], true)))
        .chain(
            mission
                .keep_out
                .iter()
                .map(|it| (&it.name, it.radius, &it.ground, false)),
        );
        let users = Vec::from_iter(grounds.filter(|it| area.is_touched(it.2, it.1)));
        for &(name, radius, piece, drives) in &users {
            let other = users.iter().find(|it| it.0 != name);
            if let Some(other) = other.filter(|_| drives && area.is_entered(piece, radius)) {
                let fault = SiteFault::Shares(area.zone.describe(), other.0.clone());
                return Err(Fault::Site(name.clone(), segment, fault));
            }
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Area<'a> {
    zone: &'a Zone,
}

fn areas(site: &Site) -> impl Iterator<Item = Area<'_>> {
    (site.zones().iter().filter(|it| it.is_active)).map(|zone| Area { zone })
}

impl Area<'_> {
    fn sides(self) -> impl Iterator<Item = Line> {
        let corners = self.zone.polygon.corners();
        (0..corners.len())
            .map(move |it| [it, (it + 1) % corners.len()].map(|it| vector(corners[it])))
    }

    fn is_near(self, piece: &Polyline, reach: f64) -> bool {
        let ours = Rectangle::around(self.sides().map(|it| it[0]), reach);
        ours.meets(&Rectangle::around(
            piece.points().iter().copied().map(vector),
            0.0,
        ))
    }

    /// By its winding number.
    fn holds(self, point: Vector) -> bool {
        let winding = |[from, to]: Line| match (from.y <= point.y, to.y <= point.y) {
            (true, false) => i32::from(turn(from, to, point) > 0.0),
            (false, true) => -i32::from(turn(from, to, point) < 0.0),
            _ => 0,
        };
        self.sides().map(winding).sum::<i32>() != 0
    }

    fn touches(self, line: Line, radius: f64) -> bool {
        self.holds(line[0])
            || self
                .sides()
                .any(|it| line_to_line(it, line) < radius - SLACK)
    }

    fn is_touched(self, piece: &Polyline, radius: f64) -> bool {
        self.is_near(piece, radius) && lines(piece).any(|it| self.touches(it, radius))
    }

    fn is_entered(self, piece: &Polyline, radius: f64) -> bool {
        is_entered(piece, |line| self.touches(line, radius))
    }

    fn opposes(self, line: Line, yaw: f64) -> bool {
        let along = line[1] - line[0];
        let is_inside = |point| {
            self.holds(point) && self.sides().all(|it| line_to_line(it, [point; 2]) > SLACK)
        };
        along.dot(&Vector::new(yaw.cos(), yaw.sin())) < -SLANT * along.norm() - SLACK / 100.0
            && self.touches(line, 2.0 * SLACK)
            && samples(line, STEP).any(is_inside)
    }
}

/// Whether the piece `touches` some ground after any point at which it did not.
fn is_entered(piece: &Polyline, touches: impl Fn(Line) -> bool) -> bool {
    let mut is_out = false;
    lines(piece).any(|line| {
        let out_from = match is_out {
            true => Some(line[0]),
            false => samples(line, STEP).find(|&it| !touches([it; 2])),
        };
        is_out = out_from.is_some();
        out_from.is_some_and(|from| touches([from, line[1]]))
    })
}
