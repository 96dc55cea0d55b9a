//! Confidence limits from the few draws that can decide them.
//!
//! A limit is an order statistic of the draws' spans. Cheap bounds on every span leave a few
//! candidates, and only those get the test's own arithmetic. The limits are those
//! of [`super::from_draws`], bit for bit.

use super::{Span, UNBOUNDED, hits_to_accept, order_statistic};
use crate::null::monte_carlo::Plan;
use crate::null::shared_draws;
use crate::numeric::{from_ordinal, ordinal};
use crate::runtime::{Context, Work};
use crate::sampling::subsets::{Draw, Round, lanes_for};

/// All draws are kept, so these bound the memory.
const MOST_DRAWS: u64 = 1 << 18;
const MOST_BITS: u64 = 1 << 28;

/// The shared draws of the last sizes that were asked for, for the next rows of a batch.
#[derive(Default)]
pub struct KeptDraws {
    sizes: [usize; 2],
    rounds: Vec<Round>,
    /// Room for one row's bounds.
    bounds: [Vec<f64>; 2],
}

pub fn suits(plan: Plan, [x, y]: [usize; 2]) -> bool {
    let small = plan.resamples <= MOST_DRAWS && plan.resamples * (x + y) as u64 <= MOST_BITS;
    small && plan.stop_after.is_none() && !plan.drop_uninformative
}

/// One row's test.
pub struct Spans<B, S> {
    pub sizes: [usize; 2],
    /// Writes, for each lane of a round, a value at most its `from` and one at least its `to`.
    /// No `from` exceeds its `to`, so both lie between the two.
    pub bounds: B,
    /// `None` for an uninformative draw.
    pub span: S,
}

impl KeptDraws {
    /// The limits of a row, for a `plan` that [`suits`]. Every row must have one plan and seed.
    #[inline(always)]
    pub fn limits(
        &mut self,
        context: Context,
        plan: Plan,
        seed: u64,
        alpha: f64,
        row: Spans<impl Fn(&Round, &mut [f64], &mut [f64]), impl Fn(Draw) -> Option<Span>>,
    ) -> Work<[f64; 2]> {
        let (draws, lanes) = (plan.resamples as usize, lanes_for(row.sizes[0] + row.sizes[1]));
        if self.sizes != row.sizes {
            self.rounds = vec![Round::new(&row.sizes); draws.div_ceil(lanes)];
            for (index, round) in self.rounds.iter_mut().enumerate() {
                context.check()?;
                round.fill(context.isa, shared_draws::stream(seed, 0), index as u64);
            }
            self.sizes = row.sizes;
        }
        let [lows, highs] = &mut self.bounds;
        lows.resize(self.rounds.len() * lanes, 0.0);
        highs.resize(lows.len(), 0.0);
        let places = lows.chunks_mut(lanes).zip(highs.chunks_mut(lanes));
        for (index, (round, (lows, highs))) in self.rounds.iter().zip(places).enumerate() {
            if index % 16 == 0 {
                context.check()?;
            }
            (row.bounds)(round, lows, highs);
        }

        let rank = hits_to_accept(plan.resamples, plan.tails.factor(), alpha) as usize;
        let mut limits = UNBOUNDED;
        for side in plan.tails.sides().filter(|_| rank > 0) {
            let exact = |draw: usize| {
                let span = (row.span)(self.rounds[draw / lanes].draw(0, draw % lanes));
                let Span { from, to } = span.unwrap_or(Span::at(f64::NAN));
                if side == 0 { from } else { -to }
            };
            let (lows, highs) = (&lows[..draws], &highs[..draws]);
            limits[side] = if side == 0 {
                smallest(1.0, [lows, highs], rank, exact).max(0.0)
            } else {
                -smallest(-1.0, [highs, lows], rank, exact)
            };
        }
        Ok(limits)
    }
}

/// The `rank`th smallest of the values `exact(i)`, each of which is at least `sign * near[i]` and
/// at most `sign * far[i]`.
#[inline(always)]
fn smallest(sign: f64, [near, far]: [&[f64]; 2], rank: usize, exact: impl Fn(usize) -> f64) -> f64 {
    // The draws are in random order, so the first few tell where that rank is likely to lie.
    let pilot: Vec<usize> = (0..near.len().min(512)).collect();
    let expected = (rank * pilot.len()) as f64 / near.len() as f64;
    let safe = (expected + 3.0 * expected.sqrt() + 1.0) as usize;
    let mut reached =
        if safe < pilot.len() { ranked(sign, near, &pilot, safe) } else { f64::INFINITY };
    let mut found = at_most(sign, near, reached);
    if found.len() < rank {
        (found, reached) = ((0..near.len()).collect(), f64::INFINITY);
    }
    // The value lies between these two, so a draw matters only if its bounds reach in there.
    let floor = ranked(sign, near, &found, rank);
    let lowest = found.iter().map(|&draw| (sign * near[draw] <= floor, sign * far[draw]));
    let ceiling =
        lowest.fold(floor, |most, (low, far)| if low & (far > most) { far } else { most });
    if ceiling > reached {
        found = at_most(sign, near, ceiling);
    }
    let (mut below, mut values) = (0, Vec::new());
    for draw in found {
        let is_below = sign * far[draw] < floor;
        below += usize::from(is_below);
        if !is_below & (sign * near[draw] <= ceiling) {
            values.push(exact(draw));
        }
    }
    order_statistic(&mut values, (rank - below) as u64)
}

/// The `rank`th smallest of `sign` times the `bounds` of some `draws`.
#[inline(always)]
fn ranked(sign: f64, bounds: &[f64], draws: &[usize], rank: usize) -> f64 {
    let mut values = vec![0; draws.len()];
    values.iter_mut().zip(draws).for_each(|(value, &draw)| *value = ordinal(sign * bounds[draw]));
    from_ordinal(*values.select_nth_unstable(rank - 1).1)
}

/// The places of the few `values` that, times `sign`, are at most `limit`.
#[inline(always)]
fn at_most(sign: f64, values: &[f64], limit: f64) -> Vec<usize> {
    let mut places = Vec::with_capacity(values.len() / 16);
    let (chunks, rest) = values.as_chunks::<64>();
    for (index, chunk) in chunks.iter().enumerate() {
        let mut marks =
            (0..64).fold(0u64, |marks, i| marks | u64::from(sign * chunk[i] <= limit) << i);
        while marks != 0 {
            places.push(64 * index + marks.trailing_zeros() as usize);
            marks &= marks - 1;
        }
    }
    places.extend((values.len() - rest.len()..values.len()).filter(|&i| sign * values[i] <= limit));
    places
}
