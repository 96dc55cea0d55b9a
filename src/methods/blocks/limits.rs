//! Monte Carlo confidence limits for blocks.
//!
//! A draw that is a hit on one side stays so as the ratio moves inwards, so a limit is the one float
//! at which the hits first reach their quota, however it is found. A pass or two of the test itself
//! brackets it. The draws that change inside that bracket are few, and bisection goes on with them.

use super::cells::Shares;
use super::sampled::Sampled;
use crate::null::interval::{Quota, UNBOUNDED};
use crate::null::monte_carlo::Plan;
use crate::null::signs::set_lanes;
use crate::numeric::upper_normal_quantile;
use crate::runtime::{Context, Work};

/// The most shares to keep for the draws inside a bracket, at 16 bytes each.
const MOST_SHARES: u64 = 1 << 23;
/// The place of the innermost ratio. Places count floats from the outermost.
const INNERMOST: i64 = f64::MAX.to_bits() as i64;

/// One end of a bracket. At first it lies just beyond all ratios.
struct End {
    place: i64,
    /// A bit for each draw that is a hit there, and their number.
    hits: Vec<u64>,
    count: u64,
}

struct Search<'a> {
    sampled: &'a Sampled<'a>,
    side: usize,
    draws: u64,
    needed: u64,
}

/// The limits of a row whose estimate is near `centre`.
pub fn limits(
    context: Context,
    sampled: &Sampled,
    plan: Plan,
    alpha: f64,
    centre: f64,
) -> Work<[f64; 2]> {
    let (quota, mut limits) = (Quota::new(plan, alpha), UNBOUNDED);
    let (draws, needed) = (quota.most_draws(), quota.hits(quota.most_draws()));
    for side in plan.tails.sides().filter(|_| needed > 0) {
        let (search, context) = (Search { sampled, side, draws, needed }, context.quiet());
        limits[side] = match search.finish(context, search.bracket(context, centre)?)? {
            0 => UNBOUNDED[side],
            place if place > INNERMOST => UNBOUNDED[1 - side],
            place => search.ratio(place),
        };
    }
    Ok(limits)
}

impl Search<'_> {
    fn ratio(&self, place: i64) -> f64 {
        f64::from_bits(if self.side == 0 { place } else { INNERMOST - place } as u64)
    }

    fn end(&self, place: i64, mut hits: Vec<u64>) -> End {
        hits.truncate(self.draws.div_ceil(64) as usize);
        if let Some(last) = hits.last_mut() {
            *last &= u64::MAX >> (self.draws.wrapping_neg() % 64);
        }
        End { place, count: hits.iter().map(|word| u64::from(word.count_ones())).sum(), hits }
    }

    /// The place where about `count` draws are hits, if their share is normal in the log ratio.
    fn guess(&self, ends: &[End; 2], centre: f64, count: u64, boldness: f64) -> i64 {
        let deviate = |count: u64| {
            let share = (count as f64 + 0.5) / (self.draws + 1) as f64;
            upper_normal_quantile(1.0 - share) - upper_normal_quantile(share)
        };
        let known = ends.each_ref().map(|end| {
            let real = (0..=INNERMOST).contains(&end.place);
            real.then(|| [libm::log(self.ratio(end.place)), deviate(end.count)])
        });
        let information = self.sampled.blocks.iter().map(|cells| {
            let [x, y] = cells.sizes().map(|size| size as f64 - 1.0);
            x * y / (x + y)
        });
        let spread = (2.0 / information.sum::<f64>()).sqrt() * [boldness, -boldness][self.side];
        let (from, slope) = match known {
            [Some(a), Some(b)] => (a, (b[0] - a[0]) / (b[1] - a[1])),
            [a, b] => (a.or(b).unwrap_or([libm::log(centre), 0.0]), spread),
        };
        let ratio = libm::exp(from[0] + slope * (deviate(count) - from[1])).min(f64::MAX);
        if self.side == 0 { ratio.to_bits() as i64 } else { INNERMOST - ratio.to_bits() as i64 }
    }

    /// An end with too few hits and one with enough, between which few draws change.
    fn bracket(&self, context: Context, centre: f64) -> Work<[End; 2]> {
        let words = self.draws.div_ceil(64) as usize;
        let mut ends =
            [self.end(-1, vec![0; words]), self.end(INNERMOST + 1, vec![u64::MAX; words])];
        let room = (MOST_SHARES / self.sampled.blocks.len() as u64).max(1);
        let few = (self.draws / 12).clamp(1, room);
        for pass in 0.. {
            let [outer, inner] = &ends;
            // Draws that tie at the limit cannot be thinned out, so more passes may not help.
            let open = inner.count - outer.count;
            if outer.place + 1 == inner.place || open <= if pass < 4 { few } else { room } {
                break;
            }
            let aim = if 2 * self.needed > outer.count + inner.count {
                self.needed.saturating_sub(1 + few / 3)
            } else {
                (self.needed + few / 3).min(self.draws)
            };
            let mut place = self.guess(&ends, centre, aim, 1.5f64.powi(pass));
            if place <= outer.place || place >= inner.place || (pass > 8 && pass % 2 == 0) {
                place = outer.place.midpoint(inner.place);
            }
            let (mut hits, per_chunk) = (Vec::with_capacity(words + 4), self.sampled.lanes() / 64);
            self.sampled.hits(context, self.ratio(place), self.draws, false, &mut |chunk| {
                hits.extend(&chunk.sides[self.side][..per_chunk]);
                true
            })?;
            let end = self.end(place, hits);
            let enough = usize::from(end.count >= self.needed);
            ends[enough] = end;
        }
        Ok(ends)
    }

    /// Every block's shares in each draw that is a hit at only one of the `ends`.
    fn between(&self, context: Context, [outer, inner]: &[End; 2]) -> Work<Vec<Vec<Shares>>> {
        let (per_chunk, blocks) = (self.sampled.lanes() / 64, self.sampled.blocks.len());
        let cost = self.sampled.cost(60.0) * (inner.count - outer.count) as f64;
        let chunks =
            context.sized_for(cost).map(inner.hits.len().div_ceil(per_chunk), |index| {
                let words =
                    inner.hits.iter().zip(&outer.hits).skip(index * per_chunk).take(per_chunk);
                let lanes = words.enumerate().flat_map(|(word, (a, b))| set_lanes(word, a & !b));
                let lanes: Vec<usize> = lanes.collect();
                let mut draws = vec![vec![[0.0; 2]; blocks]; lanes.len()];
                self.sampled.shares(
                    context,
                    index as u64,
                    &lanes,
                    &mut |place, number, shares| {
                        draws[place][number] = shares[self.side];
                    },
                )?;
                Ok(draws)
            })?;
        Ok(chunks.into_iter().flatten().collect())
    }

    /// The first place with enough hits.
    fn finish(&self, context: Context, ends: [End; 2]) -> Work<i64> {
        let [mut outer, mut inner] = [ends[0].place, ends[1].place];
        let mut open = if outer + 1 < inner { self.between(context, &ends)? } else { Vec::new() };
        let mut lacking = (self.needed - ends[0].count) as usize;
        while outer + 1 < inner {
            context.check()?;
            let middle = outer.midpoint(inner);
            let weights = self.sampled.weights(self.side, self.ratio(middle));
            let (hits, misses): (Vec<_>, Vec<_>) = open.into_iter().partition(|draw| {
                weights.iter().zip(draw).map(|(weights, &shares)| weights.term(shares)).sum::<f64>()
                    >= 0.0
            });
            if hits.len() >= lacking {
                (inner, open) = (middle, hits);
            } else {
                (outer, lacking, open) = (middle, lacking - hits.len(), misses);
            }
        }
        Ok(inner)
    }
}
