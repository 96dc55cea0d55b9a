//! Confidence limits from the few draws that can decide them.
//!
//! A limit is an order statistic of the draws' spans. Cheap bounds on every span leave about as
//! many candidates as its rank, and only those get the test's own arithmetic. The limits are those
//! of [`super::interval::from_draws`], bit for bit.

use super::interval::{Span, UNBOUNDED, hits_to_accept, order_statistic};
use super::monte_carlo::Plan;
use super::shared;
use crate::runtime::{Context, Work};
use crate::sampling::subsets::{Block, Draw, MOST_LANES, lanes_for};

/// All draws are kept, so these bound the memory.
const MOST_DRAWS: u64 = 1 << 18;
const MOST_BITS: u64 = 1 << 28;

/// The shared draws of the last sizes that were asked for, for the next rows of a batch.
#[derive(Default)]
pub struct Drawn {
    sizes: [usize; 2],
    blocks: Vec<Block>,
}

pub fn suits(plan: Plan, [x, y]: [usize; 2]) -> bool {
    let small = plan.resamples <= MOST_DRAWS && plan.resamples * (x + y) as u64 <= MOST_BITS;
    small && plan.stop_after.is_none() && !plan.drop_uninformative
}

/// One row's test.
pub struct Spans<B, S> {
    pub sizes: [usize; 2],
    /// Writes, for each lane of a block, a value at most its `from` and one at least its `to`.
    pub bounds: B,
    /// `None` for an uninformative draw.
    pub span: S,
}

impl Drawn {
    /// The limits of a row, for a `plan` that [`suits`]. Every row must have one plan and seed.
    #[inline(always)]
    pub fn limits(
        &mut self,
        context: Context,
        plan: Plan,
        seed: u64,
        alpha: f64,
        row: Spans<impl Fn(&Block, &mut [f64], &mut [f64]), impl Fn(Draw) -> Option<Span>>,
    ) -> Work<[f64; 2]> {
        let (draws, lanes) = (plan.resamples as usize, lanes_for(row.sizes[0] + row.sizes[1]));
        if self.sizes != row.sizes {
            self.blocks = vec![Block::new(&row.sizes); draws.div_ceil(lanes)];
            for (index, block) in self.blocks.iter_mut().enumerate() {
                context.check()?;
                block.fill(context.isa, shared::stream(seed, 0), index as u64);
            }
            self.sizes = row.sizes;
        }
        // For each side, lower bounds on `from` and on minus `to`.
        let mut bounds = [Vec::with_capacity(draws + lanes), Vec::with_capacity(draws + lanes)];
        let (mut lows, mut highs) = ([0.0; MOST_LANES], [0.0; MOST_LANES]);
        for (index, block) in self.blocks.iter().enumerate() {
            if index % 16 == 0 {
                context.check()?;
            }
            (row.bounds)(block, &mut lows[..lanes], &mut highs[..lanes]);
            bounds[0].extend_from_slice(&lows[..lanes]);
            bounds[1].extend(highs[..lanes].iter().map(|high| -high));
        }

        let rank = hits_to_accept(plan.resamples, plan.tails.factor(), alpha) as usize;
        let mut limits = UNBOUNDED;
        for side in plan.tails.sides().filter(|_| rank > 0) {
            let exact = |draw: usize| {
                let span = (row.span)(self.blocks[draw / lanes].draw(0, draw % lanes));
                let Span { from, to } = span.unwrap_or(Span::at(f64::NAN));
                if side == 0 { from } else { -to }
            };
            let limit = smallest(&bounds[side][..draws], rank, exact);
            limits[side] = if side == 0 { limit.max(0.0) } else { -limit };
        }
        Ok(limits)
    }
}

/// The `rank`th smallest of the values `exact(i)`, each of which is at least `bounds[i]`.
#[inline(always)]
fn smallest(bounds: &[f64], rank: usize, exact: impl Fn(usize) -> f64) -> f64 {
    // The draws are in random order, so the first few tell where that rank is likely to lie.
    let mut pilot = bounds[..bounds.len().min(1024)].to_vec();
    let expected = (rank * pilot.len()) as f64 / bounds.len() as f64;
    let safe = (expected + 3.0 * expected.sqrt() + 1.0) as usize;
    let mut found = Vec::new();
    if safe < pilot.len() {
        found = at_most(bounds, order_statistic(&mut pilot, safe as u64));
    }
    if found.len() < rank {
        found = (0..bounds.len()).collect();
    }
    found.select_nth_unstable_by(rank - 1, |&a, &b| bounds[a].total_cmp(&bounds[b]));
    let mut values: Vec<f64> = found[..rank].iter().map(|&draw| exact(draw)).collect();

    // So many values are at most `ceiling`. Any other draw that may be below it is needed too.
    let ceiling = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let mut done = vec![false; bounds.len()];
    found[..rank].iter().for_each(|&draw| done[draw] = true);
    let others = at_most(bounds, ceiling.next_down()).into_iter().filter(|&draw| !done[draw]);
    values.extend(others.map(exact));
    order_statistic(&mut values, rank as u64)
}

/// The places of the few `values` that are at most `limit`.
#[inline(always)]
fn at_most(values: &[f64], limit: f64) -> Vec<usize> {
    let mut places = Vec::with_capacity(values.len() / 16);
    let (chunks, rest) = values.as_chunks::<64>();
    for (index, chunk) in chunks.iter().enumerate() {
        let mut marks = (0..64).fold(0u64, |marks, i| marks | u64::from(chunk[i] <= limit) << i);
        while marks != 0 {
            places.push(64 * index + marks.trailing_zeros() as usize);
            marks &= marks - 1;
        }
    }
    places.extend((values.len() - rest.len()..values.len()).filter(|&i| values[i] <= limit));
    places
}
