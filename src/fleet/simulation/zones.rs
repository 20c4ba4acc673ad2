//! Zones and a mask that come and go, and a referee for their rules with geometry of its own.

use std::sync::{Arc, LazyLock};

use super::geometry::{Line, ROUNDING, Spot, gap, lines, spot_to_line};
use super::referee::{Violation, require};
use super::simulator::Simulator;
use super::true_robot::TrueRobot;
use crate::fleet::{Call, GoalStatus};
use crate::world::{
    KeepoutMask, MapInfo, OccupancyGrid, Point, Polygon, Polyline, Pose, Site, Zone, ZoneKind,
};

/// Only the closed ones keep any station from another, unless robots work on the way round.
/// The last two are the doors of the large site.
#[rustfmt::skip]
const ZONES: [(&str, ZoneKind, &[Spot]); 9] = [
    ("spill", ZoneKind::Closed, &[[2.4, 0.0], [3.6, 0.0], [3.6, 1.9], [3.0, 1.0], [2.4, 1.9]]),
    ("corner", ZoneKind::Closed, &[[4.9, 2.9], [6.0, 2.7], [6.0, 4.0], [4.7, 4.0]]),
    ("north", ZoneKind::OneWay(0.3), &[[2.4, 2.1], [3.6, 2.1], [3.6, 4.0], [2.4, 4.0]]),
    ("south", ZoneKind::NoStopping, &[[2.5, 0.0], [3.5, 0.0], [3.5, 1.9], [2.5, 1.9]]),
    ("exit", ZoneKind::NoStopping, &[[0.0, 3.0], [0.9, 3.0], [0.9, 4.0], [0.0, 4.0]]),
    ("dock", ZoneKind::Exclusive, &[[4.9, 0.0], [6.0, 0.0], [6.0, 1.1], [4.9, 1.1]]),
    ("lot", ZoneKind::Parking, &[[1.3, 0.0], [2.2, 0.0], [2.2, 0.9], [1.3, 0.9]]),
    ("lower door", ZoneKind::NoStopping, &[[6.3, 1.0], [6.9, 1.0], [6.9, 2.0], [6.3, 2.0]]),
    ("upper door", ZoneKind::Exclusive, &[[6.5, 4.0], [6.7, 4.0], [6.7, 5.0], [6.5, 5.0]]),
];
const ONE_WAY: usize = 2;
/// All that the mask closes. It reaches over a station.
const MASKED: [Spot; 4] = [[1.25, 1.5], [2.0, 1.5], [2.0, 2.5], [1.25, 2.5]];
/// Straight across a one-way zone means so to within so many radians.
const ACROSS: f64 = 1e-3;
/// A path is looked at every so many metres.
const STEP: f64 = 0.01;

static MASK: LazyLock<Arc<KeepoutMask>> = LazyLock::new(|| {
    let info = MapInfo::new(3, 4, 0.25, Pose::new(1.25, 1.5, None)).unwrap();
    Arc::new(KeepoutMask::new(
        OccupancyGrid::new(info, vec![100; 12]).unwrap(),
    ))
});

/// Which rules hold. The site file has every zone switched off.
#[derive(Default)]
pub struct TrueRules {
    pub has_zones: bool,
    active: [bool; ZONES.len()],
    has_mask: bool,
    /// A planted fault: the planner hears of no switch.
    pub are_hidden: bool,
}

/// Gives the history a site file, and switches about half of its zones on. Some get the mask too.
pub fn begin(sim: &mut Simulator) -> Result<(), Violation> {
    let zone = |&(name, kind, corners): &(&str, ZoneKind, &[Spot])| Zone {
        name: name.into(),
        kind,
        polygon: Polygon::new(corners.iter().map(|&it| it.into()).collect()).unwrap(),
        is_active: false,
    };
    sim.rules.has_zones = true;
    sim.settings.mission.site = Site::default()
        .with_zones(ZONES.iter().map(zone).collect())
        .into();
    sim.reconfigure()?;
    let has_mask = sim.rng.u8(..4) == 0;
    set_mask(sim, has_mask)?;
    (0..ZONES.len()).try_for_each(|zone| {
        let is_active = sim.rng.bool();
        set(sim, zone, is_active)
    })
}

/// Switches a zone or the mask. Whoever now breaks a rule must have been sent a HOLD.
pub fn switch(sim: &mut Simulator) -> Result<bool, Violation> {
    if !sim.rules.has_zones {
        return Ok(false);
    }
    match sim.rng.usize(..=ZONES.len()) {
        zone if zone < ZONES.len() => set(sim, zone, !sim.rules.active[zone])?,
        _ => set_mask(sim, !sim.rules.has_mask)?,
    }
    (0..sim.robots.len()).try_for_each(|robot| check(sim, robot))?;
    Ok(true)
}

/// Opens all that is closed.
pub fn calm_down(sim: &mut Simulator) -> Result<(), Violation> {
    if !sim.rules.has_zones {
        return Ok(());
    }
    let mut lifted = (0..ZONES.len()).filter(|&it| ZONES[it].1 == ZoneKind::Closed);
    lifted.try_for_each(|zone| set(sim, zone, false))?;
    set_mask(sim, false)
}

/// A cable is wound in the way that it was laid. So if the planner says that the one-way zone keeps
/// a robot from home, the operator switches it off, and that robot's `cable` must really lie in it.
pub fn lift_for_cable(sim: &mut Simulator, robot: usize, cable: &[Line]) -> Result<(), Violation> {
    let (name, _, corners) = ZONES[ONE_WAY];
    let goal = sim.fleet.goal(&robot.to_string());
    let is_blamed = |it: &GoalStatus| it.message.contains(&format!("one-way zone {name}"));
    if !sim.rules.active[ONE_WAY] || !goal.as_ref().is_some_and(is_blamed) {
        return Ok(());
    }
    require(
        is_touched(corners, cable, sim.robots[robot].radius),
        "a zone that keeps a robot from home has its cable in it",
    )?;
    set(sim, ONE_WAY, false)
}

/// A new planner may have lost its record, so the operator sets each switch again.
pub fn restate(sim: &mut Simulator) -> Result<(), Violation> {
    let zones = if sim.rules.has_zones { ZONES.len() } else { 0 };
    (0..zones).try_for_each(|zone| set(sim, zone, sim.rules.active[zone]))
}

fn set(sim: &mut Simulator, zone: usize, is_active: bool) -> Result<(), Violation> {
    sim.rules.active[zone] = is_active;
    // A zone that is switched on may have an idle robot sent out of it.
    sim.promises.is_cancelled &= !is_active;
    let name = ZONES[zone].0.into();
    match sim.rules.are_hidden {
        true => Ok(()),
        false => sim.call(Call::SetZone { name, is_active }),
    }
}

fn set_mask(sim: &mut Simulator, has_mask: bool) -> Result<(), Violation> {
    sim.tell(format_args!("-- mask: {has_mask}"));
    sim.rules.has_mask = has_mask;
    sim.promises.is_cancelled &= !has_mask;
    let keepout = (has_mask && !sim.rules.are_hidden).then(|| MASK.clone());
    Arc::make_mut(&mut sim.settings.mission.site).keepout = keepout;
    sim.reconfigure()
}

impl TrueRules {
    pub fn with(zones: &[&str]) -> Self {
        Self {
            active: ZONES.map(|it| zones.contains(&it.0)),
            ..Self::default()
        }
    }

    fn in_force(&self) -> impl Iterator<Item = (&'static str, ZoneKind, &'static [Spot])> {
        let zones = ZONES
            .into_iter()
            .zip(self.active)
            .filter(|it| it.1)
            .map(|it| it.0);
        zones.chain(
            self.has_mask
                .then_some(("the mask", ZoneKind::Closed, &MASKED[..])),
        )
    }

    /// Whether a robot's centre is in an exclusive zone, where it may move by itself.
    pub fn is_in_a_dock(&self, spot: Spot) -> bool {
        (self.in_force())
            .any(|(_, kind, corners)| kind == ZoneKind::Exclusive && depth(corners, spot) > 0.0)
    }

    /// Whether a short step goes against no one-way zone, and stays `reach` from each dock in which a
    /// robot is `standing`.
    pub fn allow(&self, step: Line, reach: f64, standing: &[Spot]) -> bool {
        self.in_force().all(|(_, kind, corners)| match kind {
            ZoneKind::OneWay(yaw) => metres_against(corners, yaw, &spots_along(step)) == 0.0,
            ZoneKind::Exclusive if standing.iter().any(|&it| depth(corners, it) > 0.0) => {
                !is_touched(corners, &[step], reach)
            }
            _ => true,
        })
    }

    /// Whether a robot is at its goal, or has moved by itself within the dock that has its goal.
    pub fn is_at(&self, robot: &TrueRobot, goal: Point) -> bool {
        let (spot, tolerance) = (robot.position(), 2.0 * robot.make.tolerance);
        let is_docked = |(_, kind, corners): (&str, ZoneKind, &[Spot])| {
            kind == ZoneKind::Exclusive
                && depth(corners, goal.into()) > 0.0
                && depth(corners, spot.into()) > robot.radius - tolerance
        };
        goal.distance(spot) <= tolerance || self.in_force().any(is_docked)
    }
}

/// Checks all that the robot has yet to drive of its latched DRIVE.
pub fn check(sim: &Simulator, index: usize) -> Result<(), Violation> {
    let robot = &sim.robots[index];
    let Some(piece) = robot
        .latched_piece()
        .filter(|_| sim.rules.has_zones && robot.is_on_the_floor)
    else {
        return Ok(());
    };
    let (spots, end) = (spots(&piece), [[piece.end().into(); 2]]);
    for (zone, kind, corners) in sim.rules.in_force() {
        let touches = |spot: &Spot| depth(corners, *spot) > ROUNDING - robot.radius;
        let is_clear = |spot: &Spot| depth(corners, *spot) < -robot.radius;
        let enters = spots.iter().skip_while(|it| !is_clear(it)).any(touches);
        let is_broken = match kind {
            ZoneKind::Closed => enters,
            ZoneKind::OneWay(yaw) => metres_against(corners, yaw, &spots) > ROUNDING,
            ZoneKind::NoStopping => {
                // A robot that has made way comes back to where it stood.
                let starts = robot.released.iter().map(|it| it.path.start());
                let own = Vec::from_iter(
                    robot
                        .goals
                        .iter()
                        .copied()
                        .chain(starts)
                        .map(|it| [it.into(); 2]),
                );
                enters && touches(&end[0][0]) && gap(&end, &own) > robot.make.tolerance + ROUNDING
            }
            ZoneKind::Exclusive => {
                let mut others = sim
                    .robots
                    .iter()
                    .enumerate()
                    .filter(|it| it.0 != index && it.1.is_on_the_floor);
                enters
                    && others
                        .any(|(_, it)| is_touched(corners, &it.ground(), it.radius - it.excuse()))
            }
            ZoneKind::Parking => false,
        };
        if is_broken {
            return Err(Violation::Rule { robot: index, zone });
        }
    }
    Ok(())
}

fn spots(path: &Polyline) -> Vec<Spot> {
    lines(path).into_iter().flat_map(spots_along).collect()
}

fn spots_along([[x0, y0], [x1, y1]]: Line) -> Vec<Spot> {
    let count = ((x1 - x0).hypot(y1 - y0) / STEP).ceil().max(1.0);
    let shares = (0..=count as u32).map(|it| f64::from(it) / count);
    Vec::from_iter(shares.map(|it| [x0 + it * (x1 - x0), y0 + it * (y1 - y0)]))
}

fn sides(corners: &[Spot]) -> impl Iterator<Item = Line> {
    (0..corners.len()).map(|it| [corners[it], corners[(it + 1) % corners.len()]])
}

/// Negative outside.
fn depth(corners: &[Spot], spot @ [x, y]: Spot) -> f64 {
    let is_above = |&[[x0, y0], [x1, y1]]: &Line| {
        (x0 > x) != (x1 > x) && y < y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    };
    let gap = sides(corners)
        .map(|it| spot_to_line(spot, it))
        .fold(f64::INFINITY, f64::min);
    if sides(corners).filter(is_above).count() % 2 == 1 {
        gap
    } else {
        -gap
    }
}

fn is_touched(corners: &[Spot], ground: &[Line], radius: f64) -> bool {
    let is_inside = |line: &Line| depth(corners, line[0]) > ROUNDING - radius;
    ground.iter().any(is_inside) || gap(ground, &Vec::from_iter(sides(corners))) < radius - ROUNDING
}

fn metres_against(corners: &[Spot], yaw: f64, spots: &[Spot]) -> f64 {
    let inside = spots
        .windows(2)
        .filter(|pair| pair.iter().all(|&it| depth(corners, it) > ROUNDING));
    let back = |pair: &[Spot]| {
        let [dx, dy] = [0, 1].map(|axis| pair[0][axis] - pair[1][axis]);
        dx * yaw.cos() + dy * yaw.sin() - ACROSS * dx.hypot(dy)
    };
    inside.map(|it| back(it).max(0.0)).sum()
}
