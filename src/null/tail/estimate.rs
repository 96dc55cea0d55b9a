//! Importance sampling of a cover, until the estimate is precise and can be trusted.
//!
//! Pieces are drawn in proportion to their bounds, so no hit weighs much more than the sum of the
//! bounds. A part of the tail that no draw has found is then at most a few times that sum over the
//! number of draws, and sampling goes on until this is small beside the estimate.

use std::f64::consts::LN_2;

use super::cover::{Cover, log_sum};
use super::newton::Fit;
use super::{AIM, Estimate, GOOD_ENOUGH, Known};
use crate::kernels::deal::ABREAST;
use crate::null::monte_carlo::Series;
use crate::null::screen::{Comparison, Screen, Width};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;
use crate::sampling::subsets::{Block, lanes_for};
use crate::sampling::tilted::Tilted;

/// Every number of draws is a multiple of this.
const LOT: u64 = 256;
const FIRST_PILOT: u64 = 512;
const FEWEST_DRAWS: u64 = 1024;
/// An estimate is trusted when it is this many times the most that one draw can add to it.
const TRUSTED: f64 = 16.0;

/// Sums over the weights of hits, in units of a power of two near the sum of the bounds.
#[derive(Clone, Copy, Default)]
struct Totals {
    draws: f64,
    weights: f64,
    squares: f64,
    /// An unbiased estimate of the variance of `weights`.
    variance: f64,
}

impl Totals {
    fn plus(self, other: Self) -> Self {
        Self {
            draws: self.draws + other.draws,
            weights: self.weights + other.weights,
            squares: self.squares + other.squares,
            variance: self.variance + other.variance,
        }
    }
}

struct Sampler<'a> {
    cover: &'a dyn Cover,
    row: &'a dyn Comparison,
    screen: Screen,
    /// Where each piece's share of the draws ends; the last is 1.
    ends: Vec<f64>,
    exponent: i32,
    /// The sum of the bounds, and the share that is counted without drawing.
    bound: f64,
    known: f64,
}

/// The share of all relabellings that `cover` holds.
pub fn sample(
    context: Context,
    key: Key,
    row: &dyn Comparison,
    cover: &dyn Cover,
    known: Known,
) -> Work<Estimate> {
    let fits = cover.fits();
    let [certain, likely] = [|fit: &Fit| fit.certain, |fit: &Fit| fit.likely]
        .map(|bound| fits.iter().map(bound).fold(f64::NEG_INFINITY, log_sum));
    if certain < known.log_underflow() {
        return Ok(Estimate::NOTHING);
    }
    let mut ends: Vec<f64> = fits.iter().map(|fit| libm::exp(fit.likely - likely)).collect();
    (1..ends.len()).for_each(|piece| ends[piece] += ends[piece - 1]);
    let total = ends[ends.len() - 1];
    ends.iter_mut().for_each(|end| *end /= total);
    let exponent = ((log_sum(likely, known.log_count) - known.log_all) / LN_2) as i32;
    let scaled = |count: f64| libm::exp(count - known.log_all - f64::from(exponent) * LN_2);
    let screen = row.screen(context.isa, Width::Long);
    let (bound, counted) = (scaled(likely), scaled(known.log_count));
    let sampler = Sampler { cover, row, screen, ends, exponent, bound, known: counted };

    let (totals, draws) = sampler.run(context, key)?;
    let (share, error) = (totals.weights / totals.draws, sampler.error(totals));
    let ceiling = (share + 3.0 * error + 5.0 * bound / totals.draws).min(scaled(certain));
    let [share, error, ceiling] =
        [share, error, ceiling].map(|value| libm::scalbn(value, exponent));
    Ok(Estimate { share, error, draws, ceiling: (!sampler.trusts(totals)).then_some(ceiling) })
}

impl Sampler<'_> {
    /// Pilot rounds find how many draws are needed, and do not enter the estimate, which would
    /// otherwise lean towards the rounds that look precise. Returns all the draws made as well.
    fn run(&self, context: Context, key: Key) -> Work<(Totals, u64)> {
        let sizes = self.row.sizes();
        let cost = (sizes.iter().sum::<usize>() * (sizes.len() - 1)) as u64;
        let most = ((1 << 32) / cost).clamp(1 << 15, 1 << 22);
        let (mut rounds, mut made) = (0, 0);
        let mut round = |draws: u64| {
            let draws = draws.next_multiple_of(LOT);
            (rounds, made) = (rounds + 1, made + draws);
            self.round(context, key.with(rounds), draws)
        };
        let mut pilot = round(FIRST_PILOT)?;
        while self.needed(pilot) > 32.0 * pilot.draws && 16 * (pilot.draws as u64) < most {
            pilot = pilot.plus(round(3 * pilot.draws as u64)?);
        }
        let mut totals = round((self.needed(pilot) as u64).clamp(FEWEST_DRAWS, most))?;
        while (totals.draws as u64) < most
            && !(self.trusts(totals) && self.error(totals) <= GOOD_ENOUGH * self.pvalue(totals))
        {
            let all = self.needed(totals).max(1.5 * totals.draws) as u64;
            totals = totals.plus(round(all.min(most) - totals.draws as u64)?);
        }
        Ok((totals, made))
    }

    fn pvalue(&self, totals: Totals) -> f64 {
        self.known + totals.weights / totals.draws
    }

    /// The standard error, widened by the weight of one hit, since hits can all weigh the same.
    fn error(&self, totals: Totals) -> f64 {
        let one = if totals.weights > 0.0 { totals.squares / totals.weights } else { self.bound };
        (totals.variance + one * one).sqrt() / totals.draws
    }

    fn trusts(&self, totals: Totals) -> bool {
        totals.draws * self.pvalue(totals) >= TRUSTED * self.bound
    }

    fn needed(&self, totals: Totals) -> f64 {
        let pvalue = self.pvalue(totals).max(1e-30);
        let precise = totals.draws * (self.error(totals) / (AIM * pvalue)).powi(2);
        precise.max(1.5 * TRUSTED * self.bound / pvalue)
    }

    /// The shares of the pieces are laid end to end and cut into equal strata. Each stratum has two
    /// runs of draws, whose pieces are picked independently so that their difference shows the error.
    fn round(&self, context: Context, key: Key, draws: u64) -> Work<Totals> {
        let (isa, sizes) = (context.isa, self.row.sizes());
        let len: usize = sizes.iter().sum();
        let (lanes, strata) = (lanes_for(len), (draws / (2 * ABREAST) as u64) as f64);
        let worker = || {
            let (mut block, mut current) = (Block::new(sizes), None::<(usize, Tilted)>);
            move |index: u64| {
                let mut picks = key.with(2 * index).stream();
                let mut random = key.with(2 * index + 1).generators();
                block.planes_mut().fill(0);
                let runs: Vec<_> = (0..lanes / ABREAST)
                    .map(|run| {
                        let stratum = (index * (lanes / ABREAST) as u64 + run as u64) / 2;
                        let pick =
                            ((stratum as f64 + picks.uniform()) / strata).min(1f64.next_down());
                        let piece = self.ends.partition_point(|&end| end <= pick);
                        current.take_if(|(last, _)| *last != piece);
                        let (_, tilted) = current.get_or_insert_with(|| {
                            (piece, Tilted::new(sizes, &self.cover.chances(isa, piece)))
                        });
                        (piece, tilted.fill(isa, &mut random, &mut block, run * ABREAST))
                    })
                    .collect();
                let hits = self.screen.judge(isa, &block, self.row);
                let sums = |run: usize| {
                    let (piece, weights) = &runs[run];
                    let start = piece.checked_sub(1).map_or(0.0, |before| self.ends[before]);
                    let scale = 1.0 / (self.ends[*piece] - start);
                    let mut lanes =
                        (hits.sides[self.cover.side(*piece)][run / 2] >> (run % 2 * 32)) as u32;
                    let mut sums = [0.0; 2];
                    while lanes != 0 {
                        let lane = lanes.trailing_zeros() as usize;
                        lanes &= lanes - 1;
                        if self.cover.holds(isa, *piece, &block, run * ABREAST + lane) {
                            let weight = scale * weights[lane].over(self.exponent);
                            sums = [sums[0] + weight, sums[1] + weight * weight];
                        }
                    }
                    sums
                };
                let stratum = |first: usize| {
                    let ([a, a_squares], [b, b_squares]) = (sums(first), sums(first + 1));
                    let (draws, weights, squares) =
                        (2.0 * ABREAST as f64, a + b, a_squares + b_squares);
                    let variance = if runs[first].0 == runs[first + 1].0 {
                        (draws * squares - weights * weights).max(0.0) / (draws - 1.0)
                    } else {
                        (a - b) * (a - b)
                    };
                    Totals { draws, weights, squares, variance }
                };
                (0..runs.len()).step_by(2).map(stratum).fold(Totals::default(), Totals::plus)
            }
        };
        let mut totals = Totals::default();
        let series = Series { lanes, cost: 20.0 + 0.3 * (len * sizes.len()) as f64, worker };
        series.fold(context, draws, false, |block| {
            totals = totals.plus(block);
            true
        })?;
        Ok(totals)
    }
}
