//! What a caller can ask of a search.

use std::time::Duration;

use crate::model::Rules;

/// More threads than this mostly repeat each other's work.
const MOST_THREADS_BY_DEFAULT: usize = 4;

/// Which search runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// The search in segment space, which finds the fewest segments. Under paper rules, XG-CBS.
    #[default]
    Auto,
    /// Explanation-Guided Conflict-Based Search.
    XgCbs,
    /// Conflict-Based Search: the lowest sum of costs, cut into segments afterwards.
    Cbs,
}

impl Solver {
    pub(crate) const ALL: [Self; 3] = [Self::Auto, Self::XgCbs, Self::Cbs];

    /// The name on the command line and in parameters.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::XgCbs => "xg-cbs",
            Self::Cbs => "cbs",
        }
    }

    pub(crate) fn is_xg_cbs_under(self, rules: Rules) -> bool {
        self == Self::XgCbs || self == Self::Auto && rules == Rules::Paper
    }
}

/// How XG-CBS plans for one robot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LowLevel {
    /// A\*: the shortest path.
    AStar,
    /// XG-A\*: the path that leaves the plan with the fewest segments.
    XgAStar,
    /// WXG-A\*: a blend of those two, by [`Options::weight`].
    WxgAStar,
    /// SR-A\*: the shortest path that fits the other robots' segments. Fast, but incomplete.
    #[default]
    SrAStar,
}

impl LowLevel {
    pub(crate) const ALL: [Self; 4] = [Self::AStar, Self::XgAStar, Self::WxgAStar, Self::SrAStar];

    /// The name on the command line and in parameters.
    pub fn name(self) -> &'static str {
        match self {
            Self::AStar => "astar",
            Self::XgAStar => "xg-astar",
            Self::WxgAStar => "wxg-astar",
            Self::SrAStar => "sr-astar",
        }
    }
}

/// How to search, and for how long. Start from [`Options::default`] and set what differs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Which search runs.
    pub solver: Solver,
    /// How XG-CBS plans for one robot.
    pub low_level: LowLevel,
    /// From 0 to 1: how much WXG-A\* values a segment against a step.
    pub weight: f64,
    /// Ask for the quickest plan within this many segments, rather than for the fewest.
    pub max_segments: Option<usize>,
    /// [`Solver::Auto`] prefers plans that last at most this many times the slowest robot's time
    /// alone. It gives way when no plan is found inside.
    pub max_stretch: Option<f64>,
    /// Stop at the first plan that meets `max_segments`.
    pub first: bool,
    /// When to stop with the best plan so far.
    pub time_limit: Duration,
    /// Stop after this many search steps, in place of `time_limit`. The search then runs on one
    /// thread, and a seed gives the same plan on every machine.
    pub work_limit: Option<u64>,
    /// How many threads [`Solver::Auto`] uses; `None` for one a core, up to four.
    pub threads: Option<usize>,
    /// Seeds every random choice.
    pub seed: u64,
    /// The paper's benchmark bounds XG-CBS's first plan by the segments of CBS's, and lowers the
    /// bound from there.
    pub(crate) first_bound: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            solver: Solver::default(),
            low_level: LowLevel::default(),
            weight: 0.5,
            max_segments: None,
            max_stretch: Some(2.0),
            first: false,
            time_limit: Duration::from_secs(2),
            work_limit: None,
            threads: None,
            seed: 0,
            first_bound: None,
        }
    }
}

impl Options {
    pub(super) fn thread_count(&self) -> usize {
        match (self.work_limit, self.threads) {
            (Some(_), _) => 1,
            (None, Some(threads)) => threads,
            (None, None) => std::thread::available_parallelism()
                .map_or(1, usize::from)
                .min(MOST_THREADS_BY_DEFAULT),
        }
    }

    /// Names the first field that is out of range, and says what it must be.
    pub(crate) fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let is_stretch = |stretch: f64| stretch.is_finite() && stretch >= 1.0;
        let rules = [
            (
                "weight",
                (0.0..=1.0).contains(&self.weight),
                "must be from 0 to 1",
            ),
            (
                "max_segments",
                self.max_segments != Some(0),
                "must be at least 1",
            ),
            (
                "max_stretch",
                self.max_stretch.is_none_or(is_stretch),
                "must be at least 1, or 0 for no limit",
            ),
            (
                "time_limit",
                !self.time_limit.is_zero(),
                "must be more than 0",
            ),
            (
                "work_limit",
                self.work_limit != Some(0),
                "must be at least 1",
            ),
            (
                "threads",
                self.threads
                    .is_none_or(|threads| (1..=256).contains(&threads)),
                "must be from 1 to 256",
            ),
        ];
        let broken = rules.into_iter().find(|&(_, holds, _)| !holds);
        broken.map_or(Ok(()), |(field, _, cause)| Err((field, cause)))
    }
}
