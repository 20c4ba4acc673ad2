//! Conflicts, and the pairs of constraints that resolve them.
//!
//! Every plan without the conflict obeys at least one of a pair. Completeness rests on that.

use super::interval_table::{FOREVER, Interval};
use crate::model::{Meeting, Place, Problem, Step, Timeline};

#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    pub agent: usize,
    pub ban: Ban,
}

#[derive(Clone, Copy, Debug)]
pub enum Ban {
    At(Place, Step),
    /// Any place too close to this one. For robots with a size, that rules out many paths at once.
    Near(Place, Interval),
    /// The move that arrives at this step.
    Move {
        from: Place,
        to: Place,
        step: Step,
    },
    /// A final arrival at or before this step.
    ParkingBy(Step),
    /// Any place but this one.
    Elsewhere(Place, Step),
}

impl Constraint {
    /// The opposite, where a ban can say it.
    pub fn negated(self) -> Option<Self> {
        let Ban::At(place, step) = self.ban else {
            return None;
        };
        Some(Self {
            ban: Ban::Elsewhere(place, step),
            ..self
        })
    }
}

/// Keeps the two robots of a segmentation conflict apart.
pub fn separate(Meeting { earlier, later }: Meeting) -> [Constraint; 2] {
    [
        Constraint {
            agent: later.agent,
            ban: Ban::At(later.place, later.step),
        },
        Constraint {
            agent: earlier.agent,
            ban: Ban::Near(later.place, Interval::at(earlier.step)),
        },
    ]
}

/// The pair of constraints for each step at which `paths` collide, in order.
pub fn collisions(
    problem: &Problem,
    paths: &[&[Place]],
    timeline: &Timeline,
) -> impl Iterator<Item = [Constraint; 2]> {
    let rules = problem.rules();
    timeline.meetings().filter_map(move |meeting| {
        let gap = meeting.later.step - meeting.earlier.step;
        if gap > rules.shared_steps() {
            return if gap == 1 {
                swap(paths, meeting.later.step)
            } else {
                None
            };
        }
        let parked = rules
            .robots_stay()
            .then(|| through_parked(paths, meeting))
            .flatten();
        Some(parked.unwrap_or_else(|| separate(meeting)))
    })
}

fn swap(paths: &[&[Place]], step: Step) -> Option<[Constraint; 2]> {
    let moves = || {
        paths.iter().enumerate().filter_map(|(agent, path)| {
            Some((
                agent,
                *path.get(step as usize - 1)?,
                *path.get(step as usize)?,
            ))
        })
    };
    moves().find_map(|(agent, from, to)| {
        let (other, ..) =
            moves().find(|&(other, back, forth)| other != agent && (back, forth) == (to, from))?;
        Some([
            Constraint {
                agent,
                ban: Ban::Move { from, to, step },
            },
            Constraint {
                agent: other,
                ban: Ban::Move {
                    from: to,
                    to: from,
                    step,
                },
            },
        ])
    })
}

/// Either the parked robot arrives later, or the other keeps away for good (Li et al., "Pairwise
/// Symmetry Reasoning for Multi-Agent Path Finding Search", 2021). Banning one step at a time would
/// meet the same robot again a step later.
fn through_parked(
    paths: &[&[Place]],
    Meeting { earlier, later }: Meeting,
) -> Option<[Constraint; 2]> {
    let (parked, driving) =
        [(earlier, later), (later, earlier)]
            .into_iter()
            .find(|(parked, driving)| {
                paths[parked.agent].len() - 1 <= parked.step.min(driving.step) as usize
            })?;
    Some([
        Constraint {
            agent: parked.agent,
            ban: Ban::ParkingBy(driving.step),
        },
        Constraint {
            agent: driving.agent,
            ban: Ban::Near(
                parked.place,
                Interval {
                    first: driving.step,
                    last: FOREVER,
                },
            ),
        },
    ])
}
