//! Monte Carlo confidence limits for blocks, from the test's own draws.

use super::cells::Shares;
use super::sampled::Sampled;
use crate::null::interval::bracket::{Hint, Open, Search, Side};
use crate::null::interval::{Quota, UNBOUNDED};
use crate::null::monte_carlo::Plan;
use crate::null::signs::set_lanes;
use crate::runtime::{Context, Work};

/// The most shares to keep for the draws inside a bracket, at 16 bytes each.
const MOST_SHARES: f64 = (1 << 23) as f64;

struct Draws<'a> {
    sampled: &'a Sampled<'a>,
    side: usize,
    count: u64,
}

pub fn limits(
    context: Context,
    sampled: &Sampled,
    plan: Plan,
    alpha: f64,
    hint: Hint,
) -> Work<[f64; 2]> {
    let (quota, mut limits) = (Quota::new(plan, alpha), UNBOUNDED);
    let (count, room) = (quota.most_draws(), (MOST_SHARES / sampled.blocks.len() as f64).max(1.0));
    let (all, needed) = (count as f64, quota.hits(count) as f64);
    for side in plan.tails.sides().filter(|_| needed > 0.0) {
        let search = Search { side, hint, all, needed, few: (all / 12.0).clamp(1.0, room), room };
        limits[side] = search.limit(context.quiet(), &Draws { sampled, side, count })?;
    }
    Ok(limits)
}

impl Draws<'_> {
    /// The bits of word number `word` that stand for draws.
    fn drawn(&self, word: usize) -> u64 {
        !u64::MAX.unbounded_shl(self.count.saturating_sub(64 * word as u64).min(64) as u32)
    }
}

impl Side for Draws<'_> {
    /// A bit for each draw that is a hit.
    type Run = Vec<u64>;
    /// Its shares in every block.
    type Relabelling = Vec<Shares>;

    fn run(&self, context: Context, ratio: f64) -> Work<(f64, Vec<u64>)> {
        let mut words = Vec::new();
        self.sampled.hits(context, ratio, self.count, false, &mut |round| {
            words.extend(&round.sides[self.side][..self.sampled.lanes() / 64]);
            true
        })?;
        let hits = words.iter().enumerate().map(|(word, bits)| bits & self.drawn(word));
        Ok((hits.map(|bits: u64| f64::from(bits.count_ones())).sum(), words))
    }

    fn changed(
        &self,
        context: Context,
        [outer, inner]: [Option<&Vec<u64>>; 2],
    ) -> Work<Option<Open<Self>>> {
        let (lanes, blocks) = (self.sampled.lanes(), self.sampled.blocks.len());
        let open = |word: usize| {
            inner.map_or(u64::MAX, |run| run[word])
                & !outer.map_or(0, |run| run[word])
                & self.drawn(word)
        };
        let context = context.sized_for(self.sampled.cost(3.0) * self.count as f64);
        let rounds = context.map(self.count.div_ceil(lanes as u64) as usize, |index| {
            let words =
                (0..lanes / 64).map(|word| set_lanes(word, open(index * lanes / 64 + word)));
            let lanes: Vec<usize> = words.flatten().collect();
            let mut draws = vec![(vec![[0.0; 2]; blocks], 1.0); lanes.len()];
            self.sampled.shares(context, index as u64, &lanes, &mut |place, number, shares| {
                draws[place].0[number] = shares[self.side];
            })?;
            Ok(draws)
        })?;
        Ok(Some(rounds.into_iter().flatten().collect()))
    }

    fn rule(&self, ratio: f64) -> impl Fn(&Vec<Shares>) -> bool {
        let weights = self.sampled.weights(self.side, ratio);
        move |draw| {
            weights.iter().zip(draw).map(|(weights, &shares)| weights.term(shares)).sum::<f64>()
                >= 0.0
        }
    }
}
