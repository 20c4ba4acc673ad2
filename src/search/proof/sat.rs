//! Gives the SAT solver its turns at raising the lower bound.

use super::formula::{Formula, Pieces, Verdict};
use crate::search::budget::Halt;
use crate::search::context::Context;

/// On a graph of up to this many places, the SAT solver usually gets there, and may take its time.
const SMALL_GRAPH: usize = 300;

/// On a larger one, or once `max_segments` is settled, it succeeds quickly or not at all.
const QUICK_TRY: u64 = 500_000;

const SHORTEST_TURN: u64 = 100_000;

/// Raises the lower bound one segment at a time, in turns.
pub struct SatProver<'a> {
    context: Context<'a>,
    formula: Option<Formula<'a>>,
    work: u64,
    is_done: bool,
}

impl<'a> SatProver<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self {
            context,
            formula: None,
            work: 0,
            is_done: false,
        }
    }

    pub fn is_worth_a_turn(&self) -> bool {
        let Context {
            problem,
            options,
            incumbent,
            ..
        } = self.context;
        let is_worth_time = match options.max_segments {
            Some(_) => !incumbent.has_answer() && !incumbent.is_refuted(),
            None => problem.graph().place_count() <= SMALL_GRAPH,
        };
        !self.is_done && (is_worth_time || self.work < QUICK_TRY)
    }

    /// Takes a turn. If the lower bound turns out to be enough, returns each robot's pieces.
    pub fn advance(&mut self) -> Result<Option<Vec<Pieces>>, Halt> {
        let Context {
            incumbent, budget, ..
        } = self.context;
        let (before, segments) = (budget.spent(), incumbent.lower_bound());
        if self
            .formula
            .as_ref()
            .is_none_or(|formula| formula.segments != segments)
        {
            self.formula = Formula::new(self.context, segments)?;
        }
        self.is_done = self.formula.is_none();
        let Some(formula) = &mut self.formula else {
            return Ok(None);
        };
        match formula.solve(SHORTEST_TURN + self.work / 2)? {
            Verdict::Enough(pieces) => {
                self.is_done = true;
                let graph = self.context.problem.graph();
                let mut moves = pieces.iter().flatten().flat_map(|it| it.windows(2));
                let is_drivable = moves.all(|it| graph.neighbours(it[0]).contains(&it[1]));
                return Ok(is_drivable.then_some(pieces));
            }
            Verdict::TooFew => incumbent.prove(segments + 1),
            Verdict::Open => {}
        }
        self.work += budget.spent() - before;
        Ok(None)
    }
}
