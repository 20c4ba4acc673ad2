//! Draws a history's site, robots and settings.

use std::time::Duration;

use fastrand::Rng;

use super::site::{LARGE, MARGIN, SMALL, Site};
use super::true_robot::{AMCL_UPDATE_DISTANCE, Make, PoseSource, TrueRobot};
use crate::fleet::{Agent, Approval, Release, Settings};
use crate::world::{Mission, Point};

/// In metres a second.
pub const TOP_SPEED: f64 = 3.0;

pub struct Setup {
    pub site: &'static Site,
    pub robots: Vec<TrueRobot>,
    pub settings: Settings,
}

impl Setup {
    pub fn draw(release: Release, rng: &mut Rng) -> Self {
        // Most faults need few robots, and those run fastest.
        let (count, site): (_, &Site) = match rng.u8(..8) {
            0 => (rng.usize(5..=12), &LARGE),
            1 => (rng.usize(2..=4), &LARGE),
            _ => (rng.usize(2..=4), &SMALL),
        };
        let source = match rng.u8(..4) {
            0 => PoseSource::Prompt,
            1 => PoseSource::Lagging,
            2 if count <= 4 => PoseSource::SparseAlone,
            _ => PoseSource::Sparse,
        };
        let mut starts = site.stations.clone();
        rng.shuffle(&mut starts);
        Self::of(site, &starts[..count], source, release, rng)
    }

    pub fn of(
        site: &'static Site,
        starts: &[Point],
        source: PoseSource,
        release: Release,
        rng: &mut Rng,
    ) -> Self {
        // The tolerance and the margin must cover what AMCL leaves unseen.
        let (radii, margin, tolerance) = match source {
            PoseSource::SparseAlone => ([0.05; 2], 0.33, 0.28),
            _ if rng.u8(..6) == 0 => ([0.15, 0.2], MARGIN, MARGIN / 2.0),
            _ => ([0.2; 2], MARGIN, MARGIN / 2.0),
        };
        let most_noise = match source {
            PoseSource::SparseAlone => 0.8 * (tolerance - AMCL_UPDATE_DISTANCE),
            _ => tolerance,
        };
        let make = Make {
            source,
            tolerance,
            pose_noise: [0.0, 0.01, 0.024, 0.045_f64][rng.usize(..4)].min(most_noise),
            pose_lag: Duration::from_millis(match source {
                PoseSource::Prompt => 0,
                PoseSource::Lagging => 200,
                _ => [0, 200, 900][rng.usize(..3)],
            }),
            acceleration: [3.0, 8.0, f64::INFINITY][rng.usize(..3)],
        };
        let robot = |&start: &Point| TrueRobot::new(start, radii[rng.usize(..2)], make, rng);
        let robots: Vec<_> = starts.iter().map(robot).collect();
        let (extending, second) = ([0.0, 0.5, 1.0][rng.usize(..3)], Duration::from_secs(1));
        let agent = |(index, robot): (usize, &TrueRobot)| Agent {
            extends: rng.f64() < extending,
            priority: i32::from(rng.u8(..4) == 0),
            ..Agent::new(index.to_string(), robot.radius, 2.0)
        };
        let settings = Settings {
            agents: robots.iter().enumerate().map(agent).collect(),
            mission: Mission {
                margin,
                speed: 2.0,
                ..Mission::default()
            },
            stray_tolerance: tolerance,
            // The sites are small, so a reach that ends within them takes a quick stop.
            max_speed: if rng.u8(..8) == 0 { 0.0 } else { TOP_SPEED },
            stopping_time: Duration::from_millis([100, 400, 1500][rng.usize(..3)]),
            silence_timeout: second,
            stall_timeout: 2 * second,
            pose_timeout: (!source.is_sparse()).then_some(second),
            approval: match (rng.u8(..4), release) {
                (0, Release::Together) => Approval::Segment,
                (1, _) => Approval::Plan,
                _ => Approval::None,
            },
            hold_for_review: rng.bool(),
            auto_replan: rng.u8(..5) > 0,
            release,
            stay_at_goal: Duration::from_secs([0, 0, 1, 600][rng.usize(..4)]),
        };
        Self {
            site,
            robots,
            settings,
        }
    }
}
