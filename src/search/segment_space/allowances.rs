//! Shares the plan's time among its segments.
//!
//! A segment lasts as long as its longest piece. Without a limit on each, a segment is bought with
//! detours that make the plan several times as slow.

use fastrand::Rng;

/// No piece needs as many moves, and a few such allowances can still be added up.
const UNLIMITED: u32 = 1 << 28;

/// `total` moves in proportion to `shares`; without a total, no limit.
fn in_proportion(total: Option<usize>, shares: &[u64]) -> Vec<u32> {
    let Some(total) = total else {
        return vec![UNLIMITED; shares.len()];
    };
    let sum = u128::from(shares.iter().sum::<u64>());
    let (mut shared, mut given) = (0, 0);
    let allowance = |&share: &u64| {
        shared += u128::from(share);
        let up_to = (shared * total as u128 / sum) as u32;
        up_to - std::mem::replace(&mut given, up_to)
    };
    shares.iter().map(allowance).collect()
}

/// The percentage of the usual allowance that each segment gets. Starts fence many robots in during
/// the first, and goals during the last. So where there are many between, those get more.
fn usual_shares(segments: usize) -> impl Iterator<Item = u64> {
    let outer = if segments > 11 { 65 } else { 100 };
    (0..segments).map(move |it| {
        if it == 0 || it + 1 == segments {
            outer
        } else {
            100
        }
    })
}

pub fn even(total: Option<usize>, segments: usize) -> Vec<u32> {
    in_proportion(total, &usual_shares(segments).collect::<Vec<_>>())
}

/// Mostly near even. The fewer the segments, the more it matters where each boundary lies.
pub fn uneven(total: Option<usize>, segments: usize, rng: &mut Rng) -> Vec<u32> {
    let widest = (270 / segments as u64).clamp(20, 90);
    let spread = rng.u64(..=widest);
    let share = |usual| usual * rng.u64(100 - spread..=100 + spread);
    let shares: Vec<u64> = usual_shares(segments).map(share).collect();
    in_proportion(total, &shares)
}

/// Halfway between the proportions of `durations` and even ones.
pub fn more_even(total: Option<usize>, durations: &[u32]) -> Vec<u32> {
    let mean = u64::from(durations.iter().sum::<u32>()) / durations.len() as u64;
    let shares: Vec<u64> = durations
        .iter()
        .zip(usual_shares(durations.len()))
        .map(|(&duration, usual)| 100 * u64::from(duration) + usual * (mean + 1))
        .collect();
    in_proportion(total, &shares)
}

/// Hands `moves` to random segments, a few at a time.
pub fn give(allowances: &mut [u32], mut moves: u32, rng: &mut Rng) {
    while moves > 0 {
        let allowance = &mut allowances[rng.u32(..allowances.len() as u32) as usize];
        let given = moves.min(*allowance / 8 + 1);
        *allowance += given;
        moves -= given;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_move_is_given_out() {
        assert_eq!(even(Some(10), 3), [3, 3, 4]);
        assert_eq!(more_even(Some(20), &[0, 18]), [5, 15]);
        assert_eq!(
            uneven(Some(101), 7, &mut Rng::with_seed(1))
                .iter()
                .sum::<u32>(),
            101
        );
    }
}
