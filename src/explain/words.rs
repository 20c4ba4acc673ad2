//! A scene's figures in words.

use super::Scene;
use super::scene::Setting;
use crate::basics::counted;
use crate::world::Point;

impl Scene {
    pub(super) fn headline(&self) -> String {
        let robots = counted(self.robots.len(), "robot");
        format!("{robots} in {}", counted(self.segments(), "segment"))
    }

    pub(super) fn caption(&self, segment: usize) -> String {
        let driving = self
            .robots
            .iter()
            .filter(|it| it.drives_in(segment))
            .count();
        let span = &self.spans[segment];
        match self.setting {
            Setting::Grid(_) => format!("{driving} driving, steps {}–{}", span.start, span.end),
            Setting::Metric => format!("{driving} driving, {}", self.time(span.end - span.start)),
        }
    }

    pub(super) fn time(&self, time: f64) -> String {
        match self.setting {
            Setting::Grid(_) => counted(time as usize, "step"),
            Setting::Metric => format!("{time:.1} s"),
        }
    }

    pub(super) fn place(&self, Point { x, y }: Point) -> String {
        match self.setting {
            Setting::Grid(_) => format!("({x:.0}, {y:.0})"),
            Setting::Metric => format!("({x:.2}, {y:.2})"),
        }
    }

    pub(super) fn is_minimal(&self) -> bool {
        self.segments() <= self.lower_bound
    }

    /// What is proved about the number of segments.
    pub(super) fn proof(&self) -> String {
        let graph = match self.setting {
            Setting::Grid(_) => "this grid",
            Setting::Metric => "the planner’s lattice",
        };
        match self.lower_bound {
            _ if self.segments() == 1 => "No plan can have fewer segments.".to_owned(),
            _ if self.is_minimal() => format!("No plan on {graph} has fewer segments."),
            0 | 1 => "A plan with fewer segments may exist.".to_owned(),
            bound => format!("Any plan on {graph} needs at least {bound} segments."),
        }
    }
}
