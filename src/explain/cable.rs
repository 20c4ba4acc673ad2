//! One robot's cable in a scene: where it lies, what it sweeps, and which others it lies over.

use std::ops::Range;

use crate::world::{MetricPlan, Point, Polyline, Route, Swing, Tether, Triangle};

#[derive(Clone, Debug)]
pub struct CableHistory {
    /// The metres that the reel holds.
    pub length: f64,
    /// From the anchor to the robot: before each segment, and at the end of the plan.
    pub lines: Vec<Polyline>,
    /// At the same moments, the robots whose cables it lies over.
    pub over: Vec<Vec<usize>>,
    /// From each of these times on, its anchor and bends. The last span runs from them to the robot.
    pub timetable: Vec<(f64, Polyline)>,
    swings: Vec<Vec<Swing>>,
}

impl CableHistory {
    /// `None` for a robot with no tether. `spans` are the segments' times.
    pub fn of(plan: &MetricPlan, route: &Route, spans: &[Range<f64>]) -> Option<Self> {
        let track = route.cable.as_ref()?;
        let fixed = |state: &Tether| Polyline::through(state.anchor, state.via.iter().copied());
        let ends = [route.pieces[0].start()]
            .into_iter()
            .chain(route.pieces.iter().map(Polyline::end));
        let line = |(state, end): (&Tether, Point)| {
            let mut line = fixed(state);
            line.extend([end]);
            line
        };
        let lower = |state: &Tether| {
            let robots = 0..plan.routes.len();
            robots
                .filter(|&it| state.over.contains(&plan.routes[it].name))
                .collect()
        };
        let mut timetable = vec![(0.0, fixed(&track.states[0]))];
        for (swings, span) in track.swings.iter().zip(spans) {
            let mut time = span.start;
            for swing in swings {
                timetable.push((time, swing.fixed.clone()));
                time += plan.seconds(&Polyline::through(swing.from, [swing.to]));
            }
        }
        timetable.dedup_by(|next, last| next.1 == last.1);
        Some(Self {
            length: track.at_end().length,
            lines: track.states.iter().zip(ends).map(line).collect(),
            over: track.states.iter().map(lower).collect(),
            timetable,
            swings: track.swings.clone(),
        })
    }

    pub fn anchor(&self) -> Point {
        self.lines[0].start()
    }

    /// The ground that it sweeps in a segment.
    pub fn swept(&self, segment: usize) -> impl Iterator<Item = Triangle> {
        self.swings[segment]
            .iter()
            .map(|it| Triangle([it.fixed.end(), it.from, it.to]))
    }

    /// The most metres that are out at any time.
    pub fn most_in_use(&self) -> f64 {
        let swings = self.swings.iter().flatten();
        let lengths = swings.map(|it| it.fixed.length() + it.fixed.end().distance(it.to));
        lengths.fold(self.lines[0].length(), f64::max)
    }
}
