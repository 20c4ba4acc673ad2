//! A scene's figures in words.

use super::markup::short;
use super::scene::{Scene, Workspace};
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
        match self.workspace {
            Workspace::Grid(_) => format!("{driving} driving, steps {}–{}", span.start, span.end),
            Workspace::Metric => format!("{driving} driving, {}", self.time(span.end - span.start)),
        }
    }

    pub(super) fn time(&self, time: f64) -> String {
        match self.workspace {
            Workspace::Grid(_) => counted(time as usize, "step"),
            Workspace::Metric => format!("{time:.1} s"),
        }
    }

    pub(super) fn length(&self, length: f64) -> String {
        match self.workspace {
            Workspace::Grid(_) => counted(length as usize, "cell"),
            Workspace::Metric => format!("{} m", short(length)),
        }
    }

    /// The shortest length that [`Scene::length`] can state.
    pub(super) fn least_length(&self) -> f64 {
        match self.workspace {
            Workspace::Grid(_) => 1.0,
            Workspace::Metric => 0.01,
        }
    }

    pub(super) fn place(&self, Point { x, y }: Point) -> String {
        match self.workspace {
            Workspace::Grid(_) => format!("({x:.0}, {y:.0})"),
            Workspace::Metric => format!("({x:.2}, {y:.2})"),
        }
    }

    pub(super) fn is_minimal(&self) -> bool {
        self.segments() <= self.lower_bound
    }

    /// What the proofs hold for.
    pub(super) fn graph(&self) -> &'static str {
        match self.workspace {
            Workspace::Grid(_) => "this grid",
            Workspace::Metric => "the planner’s lattice",
        }
    }

    /// What is proved about the number of segments.
    pub(super) fn proof(&self) -> String {
        let graph = self.graph();
        match self.lower_bound {
            _ if self.segments() == 1 => "No plan can have fewer segments.".to_owned(),
            _ if self.is_minimal() => format!("No plan on {graph} has fewer segments."),
            0 | 1 => "A plan with fewer segments may exist.".to_owned(),
            bound => format!("Any plan on {graph} needs at least {bound} segments."),
        }
    }
}
