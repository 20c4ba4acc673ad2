//! Chooses one robot's actions while the others keep theirs, by dynamic programming over the segments.

use rustc_hash::FxHashMap;

use super::footprint::Interaction;
use super::repertoire::{Action, START};
use super::schedule::{Schedule, Segment, Set, members, pair};
use super::team::Team;

// Costs are in metres of makespan.
const CONFLICT: f64 = 1e7;
/// The cost of moving in a segment in which nobody else moves, and which could otherwise be dropped.
const SEGMENT: f64 = 1e4;
const MOVE: f64 = 0.3;
const METRE_DRIVEN: f64 = 0.1;
const METRE_OF_CABLE: f64 = 0.1;
const CROSSING: f64 = 0.5;
/// How many ways of lying over and under the others are kept for one stop after one segment.
const LAYERINGS_KEPT: usize = 3;
/// The remembered interactions are forgotten when there are this many.
const MAX_REMEMBERED: usize = 16_000_000;

/// Which cables one robot's lies over, and which under.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Layering {
    over: Set,
    under: Set,
}

/// What one action has to do with all the other robots' in a segment.
#[derive(Default)]
struct Encounter {
    conflicts: Vec<usize>,
    drives_over: Set,
    is_driven_over: Set,
    crossed: Set,
}

impl Encounter {
    /// The layering at any time in the segment, and at its end.
    fn layerings(&self, before: Layering) -> [Layering; 2] {
        let (over, under) = (
            before.over | self.drives_over,
            before.under | self.is_driven_over,
        );
        let after = Layering {
            over: over & self.crossed & !self.is_driven_over,
            under: under & self.crossed & !self.drives_over,
        };
        [Layering { over, under }, after]
    }
}

/// The best way found to one stop, after some segments.
#[derive(Clone, Copy)]
struct Label {
    stop: usize,
    layering: Layering,
    cost: f64,
    /// The last action, and the index of the label before it.
    action: usize,
    before: usize,
}

/// One robot's view of one segment.
struct View<'a> {
    segment: &'a Segment,
    /// Each other robot, and its row of interactions.
    rows: Vec<(usize, usize)>,
    /// The longest of the others' pieces.
    longest: f64,
}

#[derive(Default)]
pub struct Scheduler {
    /// Gives the row for an agent against another agent's action.
    row_of: FxHashMap<[usize; 3], usize>,
    /// By the agent's own action.
    rows: Vec<Vec<Option<Interaction>>>,
    remembered: usize,
    /// For each pair, the surcharge on its conflicts in every segment.
    pub history: FxHashMap<[usize; 2], f64>,
    /// Whether the makespan counts, and the number of segments does not.
    pub is_in_haste: bool,
}

impl Scheduler {
    /// Gives a robot its cheapest timeline to a goal, and tells how much cheaper that is than the last.
    pub fn improve(&mut self, team: &mut Team, schedule: &mut Schedule, agent: usize) -> f64 {
        if self.remembered > MAX_REMEMBERED {
            *self = Self {
                history: std::mem::take(&mut self.history),
                is_in_haste: self.is_in_haste,
                ..Self::default()
            };
        }
        let present = schedule.timeline(agent);
        present
            .iter()
            .for_each(|&it| team.agents[agent].repertoire.touch(it));
        let views: Vec<_> = schedule
            .segments
            .iter()
            .map(|it| self.view(team, it, agent))
            .collect();
        let first = first_label(schedule, agent);
        let bound = self
            .cheapest(team, agent, &views, first, Some(&present), f64::INFINITY)
            .map_or(f64::INFINITY, |it| it.0);
        let (cost, timeline) = self
            .cheapest(team, agent, &views, first, None, bound + 1e-6)
            .unwrap_or((bound, present));
        self.assign(team, schedule, agent, &timeline);
        bound - cost
    }

    /// Sets a robot's actions, and works out its conflicts and its layering afresh.
    pub fn assign(
        &mut self,
        team: &Team,
        schedule: &mut Schedule,
        agent: usize,
        timeline: &[usize],
    ) {
        let mut layering = first_label(schedule, agent).layering;
        for (segment, &action) in schedule.segments.iter_mut().zip(timeline) {
            let view = self.view(team, segment, agent);
            let encounter = self
                .encounter(team, agent, action, &view, f64::INFINITY)
                .unwrap_or_default();
            let [during, after] = encounter.layerings(layering);
            let others: Vec<_> = encounter
                .conflicts
                .into_iter()
                .chain(tangled(segment, agent, during))
                .collect();
            segment.actions[agent] = action;
            segment.conflicts.retain(|it| !it.contains(&agent));
            segment
                .conflicts
                .extend(others.into_iter().map(|other| pair(agent, other)));
            if agent < team.tethered {
                record(&mut segment.over, agent, during);
                record(&mut segment.over_after, agent, after);
            }
            layering = after;
        }
    }

    /// Works out every robot's conflicts afresh.
    pub fn refresh(&mut self, team: &Team, schedule: &mut Schedule) {
        for agent in 0..team.agents.len() {
            self.assign(team, schedule, agent, &schedule.timeline(agent));
        }
    }

    fn view<'a>(&mut self, team: &Team, segment: &'a Segment, agent: usize) -> View<'a> {
        let count = team.agents[agent].repertoire.actions.len();
        let row = |other: usize| {
            let row = *self
                .row_of
                .entry([agent, other, segment.actions[other]])
                .or_insert_with(|| {
                    self.rows.push(Vec::new());
                    self.rows.len() - 1
                });
            self.remembered += count - self.rows[row].len();
            self.rows[row].resize(count, None);
            (other, row)
        };
        let lengths = team
            .others(agent)
            .map(|it| team.agents[it].repertoire.actions[segment.actions[it]].length);
        View {
            segment,
            rows: team.others(agent).map(row).collect(),
            longest: lengths.fold(0.0, f64::max),
        }
    }

    /// `None` as soon as the conflicts cost more than `bound`.
    fn encounter(
        &mut self,
        team: &Team,
        agent: usize,
        action: usize,
        view: &View,
        mut bound: f64,
    ) -> Option<Encounter> {
        let mut encounter = Encounter::default();
        team.allowance.spend(1);
        for &(other, row) in &view.rows {
            let interaction = *self.rows[row][action].get_or_insert_with(|| {
                team.allowance.spend(1);
                team.footprint(agent, action).meet(
                    team.footprint(other, view.segment.actions[other]),
                    team.mission,
                )
            });
            if interaction.conflict {
                bound -= self.price(view.segment, agent, other);
                (bound >= 0.0).then(|| encounter.conflicts.push(other))?;
            }
            if other < team.tethered {
                encounter.drives_over |= Set::from(interaction.drives_over) << other;
                encounter.is_driven_over |= Set::from(interaction.is_driven_over) << other;
                encounter.crossed |= Set::from(interaction.crossed) << other;
            }
        }
        Some(encounter)
    }

    fn price(&self, segment: &Segment, agent: usize, other: usize) -> f64 {
        let history =
            [&self.history, &segment.history].map(|it| it.get(&pair(agent, other)).unwrap_or(&0.0));
        CONFLICT * (1.0 + history[0] + history[1])
    }

    /// The cheapest timeline within `bound`, and its cost. Given `only`, it just prices that
    /// timeline.
    fn cheapest(
        &mut self,
        team: &Team,
        agent: usize,
        views: &[View],
        first: Label,
        only: Option<&[usize]>,
        bound: f64,
    ) -> Option<(f64, Vec<usize>)> {
        let repertoire = &team.agents[agent].repertoire;
        let mut layers = vec![vec![first]];
        for (index, view) in views.iter().enumerate() {
            let (mut next, mut offset) = (Vec::new(), 0);
            for labels in layers[index].chunk_by(|one, other| one.stop == other.stop) {
                let offered = repertoire.stops[labels[0].stop].actions.iter().copied();
                let is_allowed = |&it: &usize| {
                    only.is_none_or(|only| only[index] == it)
                        && (index + 1 < views.len()
                            || repertoire.stops[repertoire.actions[it].to].is_goal)
                };
                for action in offered.filter(is_allowed) {
                    let extended = self.extend(team, agent, view, action, labels, bound);
                    next.extend(extended.into_iter().map(|it| Label {
                        before: it.before + offset,
                        ..it
                    }));
                }
                offset += labels.len();
            }
            layers.push(best_of(next));
        }
        let total = |label: &Label| {
            let cable = repertoire.stops[label.stop]
                .at
                .cable
                .as_ref()
                .map_or(0.0, |it| it.length());
            let crossings = (label.layering.over | label.layering.under).count_ones();
            label.cost + METRE_OF_CABLE * cable + CROSSING * f64::from(crossings)
        };
        let mut label = layers
            .pop()?
            .into_iter()
            .min_by(|one, other| total(one).total_cmp(&total(other)))?;
        let (cost, mut timeline) = (total(&label), Vec::new());
        for layer in layers.iter().rev() {
            timeline.push(label.action);
            label = layer[label.before];
        }
        timeline.reverse();
        (cost <= bound).then_some((cost, timeline))
    }

    /// The labels that an action leads to from those of one stop, of which the first is the cheapest.
    fn extend(
        &mut self,
        team: &Team,
        agent: usize,
        view: &View,
        action: usize,
        labels: &[Label],
        bound: f64,
    ) -> Vec<Label> {
        let Action { to, length, .. } = team.agents[agent].repertoire.actions[action];
        let own = match length > 0.0 {
            true if view.longest == 0.0 && !self.is_in_haste => {
                SEGMENT + MOVE + (1.0 + METRE_DRIVEN) * length
            }
            true => MOVE + METRE_DRIVEN * length + (length - view.longest).max(0.0),
            false => 0.0,
        };
        let spare = bound - labels[0].cost - own;
        let Some(encounter) = (spare >= 0.0)
            .then(|| self.encounter(team, agent, action, view, spare))
            .flatten()
        else {
            return Vec::new();
        };
        let extend = |(before, label): (usize, &Label)| {
            let [during, layering] = encounter.layerings(label.layering);
            let others =
                encounter
                    .conflicts
                    .iter()
                    .copied()
                    .chain(tangled(view.segment, agent, during));
            let cost = label.cost
                + own
                + others
                    .map(|it| self.price(view.segment, agent, it))
                    .sum::<f64>();
            Label {
                stop: to,
                layering,
                cost,
                action,
                before,
            }
        };
        labels
            .iter()
            .enumerate()
            .map(extend)
            .filter(|it| it.cost <= bound)
            .collect()
    }
}

fn first_label(schedule: &Schedule, agent: usize) -> Label {
    let mut layering = Layering { over: 0, under: 0 };
    if let Some(&over) = schedule.over_at_start.get(agent) {
        let sets = schedule.over_at_start.iter().enumerate();
        layering = Layering {
            over,
            under: sets.fold(0, |set, (other, it)| set | (it >> agent & 1) << other),
        };
    }
    Label {
        stop: START,
        layering,
        cost: 0.0,
        action: START,
        before: 0,
    }
}

/// The cables over this robot's that are also below it, directly or by way of others.
fn tangled(
    segment: &Segment,
    agent: usize,
    Layering { over, under }: Layering,
) -> impl Iterator<Item = usize> + use<> {
    members(if over == 0 || under == 0 {
        0
    } else {
        segment.below(over, 1 << agent) & under
    })
}

fn record(sets: &mut [Set], agent: usize, layering: Layering) {
    for (other, set) in sets.iter_mut().enumerate() {
        *set = *set & !(1 << agent) | (layering.under >> other & 1) << agent;
    }
    sets[agent] = layering.over;
}

/// Sorted by stop and then by cost, with the few cheapest layerings of each stop.
fn best_of(mut labels: Vec<Label>) -> Vec<Label> {
    labels.sort_by(|one, other| {
        one.stop
            .cmp(&other.stop)
            .then(one.cost.total_cmp(&other.cost))
    });
    let mut kept: Vec<Label> = Vec::new();
    for label in labels {
        let mut rivals = kept.iter().rev().take_while(|it| it.stop == label.stop);
        if rivals.clone().count() < LAYERINGS_KEPT && rivals.all(|it| it.layering != label.layering)
        {
            kept.push(label);
        }
    }
    kept
}
