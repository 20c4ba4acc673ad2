//! The solvers that one run compares.

use crate::{LowLevel, Rules, Solver};

#[derive(Clone, Copy, PartialEq)]
pub struct Contender {
    pub solver: Solver,
    /// `None` unless XG-CBS runs.
    pub low_level: Option<LowLevel>,
}

impl Contender {
    /// Each solver once, and XG-CBS once with each low level.
    pub fn all(solvers: &[Solver], low_levels: &[LowLevel], rules: Rules) -> Vec<Self> {
        let mut all = Vec::new();
        for &solver in solvers {
            for &low_level in low_levels {
                let low_level = solver.is_xg_cbs_under(rules).then_some(low_level);
                let contender = Self { solver, low_level };
                if !all.contains(&contender) {
                    all.push(contender);
                }
            }
        }
        all
    }
}
