//! Replaces runs of short steps by chords, for routes that have more to obey than walls.
//!
//! The caller says which chords are allowed: under flow they must fit between other robots, and with a
//! tether they must wind the cable as the steps did.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    Forwards,
    Backwards,
}

/// A pass overshoots each corner, and the next one, from the other end, takes that back. Between two
/// passes, the chords are cut into short steps again.
pub const PASSES: [Pass; 3] = [Pass::Forwards, Pass::Backwards, Pass::Forwards];

impl Pass {
    /// Which of the points from 0 to `last` remain, in order. `joins` tells whether a chord may lead
    /// from one point to a later one. Neighbours are always joined.
    pub fn corners(self, last: usize, joins: impl Fn(usize, usize) -> bool) -> Vec<usize> {
        let next = |&at: &usize| match self {
            Self::Forwards => (at < last).then(|| at + longest(last - at, |it| joins(at, at + it))),
            Self::Backwards => (at > 0).then(|| at - longest(at, |it| joins(at - it, at))),
        };
        let first = if self == Self::Forwards { 0 } else { last };
        let mut corners: Vec<_> = std::iter::successors(Some(first), next).collect();
        corners.sort_unstable();
        corners
    }
}

/// A large count of steps, up to `most`, that `works`, or else 1. Long chords are tried first,
/// because one may work although a shorter one does not.
fn longest(most: usize, works: impl Fn(usize) -> bool) -> usize {
    let mut tries = std::iter::successors(Some(most), |&count| {
        Some(count * 3 / 4).filter(|&it| it > 1)
    });
    let mut bad = most + 1;
    let found = tries.find(|&count| {
        let is_good = count > 1 && works(count);
        bad = if is_good { bad } else { count };
        is_good
    });
    let mut good = found.unwrap_or(1);
    while good + 1 < bad {
        let middle = good.midpoint(bad);
        *(if works(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}
