//! Judges a history by what robots and supervisors can see, never by the planner's own books, and
//! with geometry of its own.

use super::geometry::{Line, ROUNDING, gap, lines};
use super::true_robot::TrueRobot;
use crate::fleet::Settings;
use crate::fleet::protocol::Time;

/// As `docs/execution.md` promises.
const TIME_TO_TELL_NOISE: Time = Time::from_millis(500);

#[derive(Debug, thiserror::Error)]
pub enum Violation {
    #[error("the ground of robots {one} and {other} is {gap:.3} m apart")]
    TooClose { one: usize, other: usize, gap: f64 },
    #[error("robot {robot} may drive to {gap:.3} m from robot {stray}, which is driven by hand")]
    InReach {
        robot: usize,
        stray: usize,
        gap: f64,
    },
    #[error("{0}, or from its cable")]
    InCableReach(Box<Violation>),
    #[error("robots {0} and {1} touch")]
    Touch(usize, usize),
    #[error("robot {robot} is sent to {gap:.3} m from a wall")]
    Wall { robot: usize, gap: f64 },
    #[error("robot {robot} is sent to break the rule of {zone}")]
    Rule { robot: usize, zone: &'static str },
    #[error("a rule for cables was broken: {0}")]
    Cable(String),
    #[error("a promise was broken: {0}")]
    Broke(String),
    #[error("the fleet never arrived: {0}")]
    NeverArrived(String),
    #[error("one broken robot held the others up: {0}")]
    HeldUp(String),
}

pub fn require(holds: bool, promise: &str) -> Result<(), Violation> {
    holds
        .then_some(())
        .ok_or_else(|| Violation::Broke(promise.to_owned()))
}

/// The guarantee, for the DRIVE that stands latched for one robot: all that it has yet to drive is
/// clear of all that the others may drive, and of where they stand. If it is too near already, it
/// comes no nearer.
///
/// A piece that is `rechecked_at` some time after its release may pass a robot whose push is not yet
/// told from noise.
pub fn check_ground(
    robots: &[TrueRobot],
    one: usize,
    settings: &Settings,
    rechecked_at: Option<Time>,
) -> Result<(), Violation> {
    let Some(piece) = robots[one]
        .latched_piece()
        .filter(|_| robots[one].is_on_the_floor)
    else {
        return Ok(());
    };
    let (ours, start) = (lines(&piece), [[piece.start().into(); 2]]);
    let mut others = robots.iter().enumerate();
    others.try_for_each(|(other, robot)| {
        if other == one || !robot.is_on_the_floor {
            return Ok(());
        }
        let (theirs, bodies) = (robot.ground(), robots[one].radius + robot.radius);
        let since_push = rechecked_at.zip(robot.seen_moved_at).map(|it| it.0 - it.1);
        let is_like_noise = since_push.is_some_and(|it| it <= TIME_TO_TELL_NOISE);
        let excuse = robot.excuse() + settings.stray_tolerance * f64::from(is_like_noise);
        let needed = (bodies + 2.0 * settings.mission.margin).min(gap(&start, &theirs) - excuse);
        match gap(&ours, &theirs) {
            gap if gap < needed - excuse - ROUNDING => Err(Violation::TooClose { one, other, gap }),
            _ => Ok(()),
        }
    })
}

/// Whoever has a DRIVE could still stop before the stray, at its top speed, got to any of that piece.
pub fn check_reach(
    robots: &[TrueRobot],
    stray: usize,
    settings: &Settings,
) -> Result<(), Violation> {
    let spot = [[robots[stray].position().into(); 2]];
    check_drivers_keep_from(robots, stray, (&spot, robots[stray].radius), settings)
}

fn check_drivers_keep_from(
    robots: &[TrueRobot],
    stray: usize,
    (shape, radius): (&[Line], f64),
    settings: &Settings,
) -> Result<(), Violation> {
    let reach = settings.max_speed * settings.stopping_time.as_secs_f64();
    let mut others = robots
        .iter()
        .enumerate()
        .filter(|it| it.0 != stray && it.1.is_on_the_floor);
    others.try_for_each(|(robot, ours)| {
        let needed = reach + ours.radius + radius;
        let piece = ours.latched_piece().filter(|it| !it.is_point());
        match piece.map(|it| gap(&lines(&it), shape)) {
            Some(gap) if gap < needed && reach > 0.0 => {
                Err(Violation::InReach { robot, stray, gap })
            }
            _ => Ok(()),
        }
    })
}

/// Likewise, nobody has a DRIVE where the stray's cable could get to.
pub fn check_cable_reach(
    robots: &[TrueRobot],
    stray: usize,
    cable: &[Line],
    settings: &Settings,
) -> Result<(), Violation> {
    check_drivers_keep_from(robots, stray, (cable, 0.0), settings)
        .map_err(|it| Violation::InCableReach(it.into()))
}

/// Like [`check_ground`], for walls. A robot that is too near one may leave.
pub fn check_walls(
    robots: &[TrueRobot],
    robot: usize,
    walls: &[Line],
    settings: &Settings,
) -> Result<(), Violation> {
    let (Some(ahead), Some(whole)) = (robots[robot].latched_piece(), robots[robot].latched_drive())
    else {
        return Ok(());
    };
    let behind = whole.path.split_at(whole.path.length() - ahead.length()).0;
    let needed =
        (robots[robot].radius + settings.mission.wall_margin).min(gap(&lines(&behind), walls));
    // The walls are outlines, so a robot that a pallet has covered must cross one to get out.
    let is_covered = needed < robots[robot].radius;
    match gap(&lines(&ahead), walls) {
        gap if gap < needed - ROUNDING && !is_covered => Err(Violation::Wall { robot, gap }),
        _ => Ok(()),
    }
}

/// Whatever has befallen them, the robots themselves are apart.
pub fn check_bodies(robots: &[TrueRobot]) -> Result<(), Violation> {
    let on_the_floor = robots.iter().enumerate().filter(|it| it.1.is_on_the_floor);
    for (one, ours) in on_the_floor.clone() {
        for (other, theirs) in on_the_floor.clone().filter(|it| it.0 < one) {
            let (here, there) = (ours.position(), theirs.position());
            if (here.x - there.x).hypot(here.y - there.y) < ours.radius + theirs.radius {
                return Err(Violation::Touch(one, other));
            }
        }
    }
    Ok(())
}
