//! Settles whether a number of segments is enough, as a question of satisfiability.
//!
//! A piece can always be cut short until it has no chord. Then it is a set of places in which the two
//! ends have one neighbour each and the rest have two, and no variable for an edge is needed.
//!
//! It takes one-way moves for two-way. So a refutation holds, and a plan that it finds may not.

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};

use crate::model::{Place, UNREACHABLE};
use crate::search::budget::{Budget, Halt};
use crate::search::context::Context;

/// A larger formula takes too long to build, let alone to refute.
const MAX_CLAUSES: usize = 400_000;

/// A conflict in the solver takes about as long as expanding this many places.
const WORK_PER_CONFLICT: usize = 600;

/// One robot's places in each segment.
pub type Pieces = Vec<Vec<Place>>;

pub enum Verdict {
    Enough(Vec<Pieces>),
    TooFew,
    Open,
}

struct WorkMeter<'a> {
    budget: &'a Budget<'a>,
    until: u64,
    halted: bool,
}

impl Callbacks for WorkMeter<'_> {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        let work = if matches!(kind, ClauseKind::Learnt) {
            WORK_PER_CONFLICT
        } else {
            0
        };
        self.halted |= self.budget.spend(work).is_err();
    }

    fn stop(&self) -> bool {
        self.halted || self.budget.spent() >= self.until
    }
}

/// By segment or boundary, then by place.
type Layers = Vec<Vec<Lit>>;

pub struct Formula<'a> {
    context: Context<'a>,
    solver: Solver<WorkMeter<'a>>,
    pub segments: usize,
    /// For each robot, whether its piece in a segment uses a place.
    robots: Vec<Layers>,
}

impl<'a> Formula<'a> {
    /// `None` if the problem is too large.
    pub fn new(context: Context<'a>, segments: usize) -> Result<Option<Self>, Halt> {
        let (graph, robots) = (context.problem.graph(), context.problem.agents().len());
        let per_robot = graph.places().map(|place| {
            5 + graph.adjacent(place).len().pow(3) / 2 + graph.too_close(place).len() * robots / 2
        });
        if per_robot.sum::<usize>().saturating_mul(robots * segments) > MAX_CLAUSES {
            return Ok(None);
        }
        let meter = WorkMeter {
            budget: context.budget,
            until: 0,
            halted: false,
        };
        let mut formula = Self {
            context,
            solver: Solver::new(SolverOpts::default(), meter),
            segments,
            robots: Vec::new(),
        };
        let never = formula.variable();
        formula.require([!never]);
        for agent in 0..robots {
            context.budget.spend(60 * segments * graph.place_count())?;
            formula.add_robot(agent, never);
        }
        Ok(Some(formula))
    }

    /// Works on the question for about `work` more.
    pub fn solve(&mut self, work: u64) -> Result<Verdict, Halt> {
        self.solver.cb_mut().until = self.context.budget.spent() + work;
        let answer = self.solver.solve_limited(&[]);
        if answer == lbool::TRUE {
            Ok(Verdict::Enough(
                (0..self.robots.len())
                    .map(|agent| self.pieces(agent))
                    .collect(),
            ))
        } else if answer == lbool::FALSE {
            Ok(Verdict::TooFew)
        } else {
            self.context.budget.check().map(|()| Verdict::Open)
        }
    }

    fn add_robot(&mut self, agent: usize, never: Lit) {
        let (graph, robot) = (
            self.context.problem.graph(),
            &self.context.problem.agents()[agent],
        );
        let (to_goal, count) = (&self.context.to_goal[agent], self.segments);
        let mut layers = |count| -> Layers {
            let mut literal = |place| {
                if to_goal.from(place) == UNREACHABLE {
                    never
                } else {
                    self.variable()
                }
            };
            (0..count)
                .map(|_| graph.places().map(&mut literal).collect())
                .collect()
        };
        let (uses, mut stands) = (layers(count), layers(count - 1));
        for boundary in &mut stands {
            let forbidden = graph.no_stopping().iter();
            for &place in forbidden.filter(|&&it| !self.context.problem.may_pause(agent, it)) {
                boundary[place as usize] = never;
            }
            self.exactly_one(boundary, never);
        }
        let only = |end: Place| {
            graph
                .places()
                .map(|place| if place == end { !never } else { never })
                .collect()
        };
        stands.insert(0, only(robot.start));
        stands.push(only(robot.goal));
        for (segment, uses) in uses.iter().enumerate() {
            for place in graph
                .places()
                .filter(|&place| to_goal.from(place) != UNREACHABLE)
            {
                let at = place as usize;
                let around: Vec<Lit> = graph
                    .adjacent(place)
                    .iter()
                    .map(|&next| uses[next as usize])
                    .collect();
                self.shape_piece(
                    uses[at],
                    [stands[segment][at], stands[segment + 1][at]],
                    &around,
                );
                for other in 0..agent {
                    for &near in graph.too_close(place) {
                        self.require([!uses[at], !self.robots[other][segment][near as usize]]);
                    }
                }
            }
        }
        self.robots.push(uses);
    }

    /// A used place has two used neighbours, less one for each end of the piece that it is.
    fn shape_piece(&mut self, used: Lit, ends: [Lit; 2], around: &[Lit]) {
        for end in ends {
            self.require([!end, used]);
            self.require([!used, end].into_iter().chain(around.iter().copied()));
        }
        for (index, &one) in around.iter().enumerate() {
            let others = around[..index].iter().chain(&around[index + 1..]).copied();
            self.require([!used, ends[0], ends[1]].into_iter().chain(others));
            self.require([!ends[0], !ends[1], !one]);
            for (index, &two) in around[..index].iter().enumerate() {
                ends.into_iter()
                    .for_each(|end| self.require([!end, !one, !two]));
                around[..index]
                    .iter()
                    .for_each(|&three| self.require([!used, !one, !two, !three]));
            }
        }
    }

    /// Sinz's sequential encoding.
    fn exactly_one(&mut self, literals: &[Lit], never: Lit) {
        self.require(literals.iter().copied());
        let mut seen = never;
        for &literal in literals.iter().filter(|&&literal| literal != never) {
            let seen_now = self.variable();
            self.require([!seen, !literal]);
            self.require([!seen, seen_now]);
            self.require([!literal, seen_now]);
            seen = seen_now;
        }
    }

    fn variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn require(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.solver
            .add_clause_reuse(&mut clause.into_iter().collect());
    }

    /// Follows a robot's used places from its start. Loops apart from that way are left behind.
    fn pieces(&self, agent: usize) -> Pieces {
        let graph = self.context.problem.graph();
        let mut here = self.context.problem.agents()[agent].start;
        let piece = |uses: &Vec<Lit>| {
            let mut piece = vec![here];
            let is_used = |place: Place| self.solver.value_lit(uses[place as usize]) == lbool::TRUE;
            while let Some(&next) = graph
                .adjacent(here)
                .iter()
                .find(|&&next| is_used(next) && !piece.contains(&next))
            {
                piece.push(next);
                here = next;
            }
            piece
        };
        self.robots[agent].iter().map(piece).collect()
    }
}
