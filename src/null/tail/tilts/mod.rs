//! Importance sampling by tilts: draws that favour the hits, with weights that undo the favour.
//!
//! Start at [`cover`], which cuts a tail into pieces that one tilt each can reach. [`sums`] and
//! [`directions`] are such covers, and [`newton`] finds each piece's tilt and Chernoff bound.
//!
//! Pieces are drawn in proportion to their bounds, so no hit weighs much more than the sum of the
//! bounds. A part of the tail that no draw has found is then at most a few times that sum over the
//! number of draws, and sampling goes on until this is small beside the estimate.

pub mod budget;
pub mod cover;
pub mod directions;
pub mod newton;
pub mod sums;
mod wide;

use std::f64::consts::LN_2;

use self::cover::Cover;
use self::newton::Fit;
use super::estimate::{Aim, Estimate, Known};
use crate::kernels::Isa;
use crate::kernels::deal::ABREAST;
use crate::null::monte_carlo::{Hits, Series};
use crate::null::screen::{Comparison, Screen, Width};
use crate::numeric::log_sum;
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;
use crate::sampling::subsets::{Round, lanes_for};
use crate::sampling::tilted::{Tilted, Weight};

/// Every number of draws is a multiple of this.
const DRAWS_STEP: u64 = 256;
/// A piece too small for a run of its own has one this many times as often as its share would
/// say. Otherwise the rare runs of such pieces would carry an error that most stages do not show.
const FAVOUR: f64 = 16.0;

/// Sums over the weights of hits, in units of a power of two near the sum of the bounds.
#[derive(Clone, Copy, Default)]
struct Totals {
    /// The draws that the weights are scaled for, and those that it took.
    draws: f64,
    made: u64,
    weights: f64,
    squares: f64,
    /// An unbiased estimate of the variance of `weights`.
    variance: f64,
}

impl Totals {
    fn plus(self, other: Self) -> Self {
        Self {
            draws: self.draws + other.draws,
            made: self.made + other.made,
            weights: self.weights + other.weights,
            squares: self.squares + other.squares,
            variance: self.variance + other.variance,
        }
    }
}

/// Draws that are made side by side, all in one piece.
#[derive(Clone, Copy)]
struct Run {
    piece: usize,
    /// The chance that the piece has any run, and the factor of its weights.
    chance: f64,
    scale: f64,
}

struct Sampler<'a> {
    cover: &'a dyn Cover,
    row: &'a dyn Comparison,
    screen: Screen,
    /// Each piece's share of the bounds.
    shares: Vec<f64>,
    exponent: i32,
    /// The sum of the bounds, and the share that is counted without drawing.
    bound: f64,
    known: f64,
    aim: Aim,
}

/// The share of all relabellings that `cover` holds.
pub fn sample(
    context: Context,
    key: Key,
    row: &dyn Comparison,
    cover: &dyn Cover,
    known: Known,
    aim: Aim,
) -> Work<Estimate> {
    let fits = cover.fits();
    let [certain, likely] = [|fit: &Fit| fit.certain, |fit: &Fit| fit.likely]
        .map(|bound| fits.iter().map(bound).fold(f64::NEG_INFINITY, log_sum));
    if certain < known.log_underflow() {
        return Ok(Estimate::NOTHING);
    }
    let shares = fits.iter().map(|fit| libm::exp(fit.likely - likely)).collect();
    let exponent = ((log_sum(likely, known.log_count) - known.log_all) / LN_2) as i32;
    let scaled = |count: f64| libm::exp(count - known.log_all - f64::from(exponent) * LN_2);
    let screen = row.screen(context.isa, Width::Long);
    let (bound, counted) = (scaled(likely), scaled(known.log_count));
    let sampler = Sampler { cover, row, screen, shares, exponent, bound, known: counted, aim };

    let (totals, draws) = sampler.run(context, key)?;
    let (share, error) = (totals.weights / totals.draws, sampler.error(totals));
    let ceiling = (share + 3.0 * error + 5.0 * bound / totals.draws).min(scaled(certain));
    let [share, error, ceiling] =
        [share, error, ceiling].map(|value| libm::scalbn(value, exponent));
    Ok(Estimate { share, error, draws, ceiling: (!sampler.trusts(totals)).then_some(ceiling) })
}

impl Sampler<'_> {
    /// Pilot stages find how many draws are needed, and do not enter the estimate, which would
    /// otherwise lean towards the stages that look precise. Returns all the draws made as well.
    fn run(&self, context: Context, key: Key) -> Work<(Totals, u64)> {
        let sizes = self.row.sizes();
        let cost = (sizes.iter().sum::<usize>() * (sizes.len() - 1)) as u64;
        let most = ((1 << 32) / cost).clamp(1 << 15, 1 << 22);
        let (mut stages, mut made) = (0, 0);
        let mut stage = |draws: u64| {
            let draws = draws.next_multiple_of(DRAWS_STEP);
            stages += 1;
            self.stage(context, key.with(stages), draws).inspect(|totals| made += totals.made)
        };
        let mut pilot = stage(self.aim.fewest_draws / 2)?;
        while self.needed(pilot) > 32.0 * pilot.draws && 16 * (pilot.draws as u64) < most {
            pilot = pilot.plus(stage(3 * pilot.draws as u64)?);
        }
        let mut totals = stage((self.needed(pilot) as u64).clamp(self.aim.fewest_draws, most))?;
        while (totals.draws as u64) < most
            && !(self.trusts(totals)
                && self.error(totals) <= self.aim.good_enough * self.pvalue(totals))
        {
            let all = self.needed(totals).max(1.5 * totals.draws) as u64;
            totals = totals.plus(stage(all.min(most) - totals.draws as u64)?);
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
        totals.draws * self.pvalue(totals) >= self.aim.trusted * self.bound
    }

    fn needed(&self, totals: Totals) -> f64 {
        let pvalue = self.pvalue(totals).max(1e-30);
        let precise = totals.draws * (self.error(totals) / (self.aim.planned * pvalue)).powi(2);
        precise.max(1.5 * self.aim.trusted * self.bound / pvalue)
    }

    /// The runs that spend about `draws` draws, in whole rounds of `per_round` runs. A piece has its
    /// share of them rounded up, so that only the least pieces are left to chance.
    fn runs(&self, key: Key, draws: u64, per_round: usize) -> Vec<Run> {
        let (mut luck, all) = (key.stream(), draws as f64 / ABREAST as f64);
        let chance = |share: f64| (FAVOUR * all * share).min(1.0);
        let count = |&share: &f64| {
            if luck.uniform() < chance(share) { (all * share).ceil() as usize } else { 0 }
        };
        let mut counts: Vec<usize> = self.shares.iter().map(count).collect();
        let total: usize = counts.iter().sum();
        // The last round's spare runs go to the largest piece, if that is sure of its place.
        let sure = (0..counts.len()).filter(|&piece| chance(self.shares[piece]) == 1.0);
        let spare = sure.max_by_key(|&piece| counts[piece]);
        spare
            .into_iter()
            .for_each(|piece| counts[piece] += total.next_multiple_of(per_round) - total);
        let runs = |(piece, (&count, &share)): (usize, (&usize, &f64))| {
            let chance = chance(share);
            std::iter::repeat_n(Run { piece, chance, scale: all / (count as f64 * chance) }, count)
        };
        counts.iter().zip(&self.shares).enumerate().flat_map(runs).collect()
    }

    fn stage(&self, context: Context, key: Key, draws: u64) -> Work<Totals> {
        let (isa, sizes) = (context.isa, self.row.sizes());
        let len: usize = sizes.iter().sum();
        let (lanes, per_round) = (lanes_for(len), lanes_for(len) / ABREAST);
        let runs = &self.runs(key.with(0), draws, per_round);
        let worker = || {
            let (mut round, mut current) = (Round::new(sizes), None::<(usize, Tilted)>);
            move |index: u64| {
                let runs = &runs[index as usize * per_round..];
                let mut random = key.with(1 + index).generators();
                round.planes_mut().fill(0);
                // A last round that is short of runs is filled up with draws that are not used.
                let weights: Vec<_> = (0..per_round)
                    .map(|number| {
                        let piece = runs[number.min(runs.len() - 1)].piece;
                        current.take_if(|(last, _)| *last != piece);
                        let (_, tilted) = current.get_or_insert_with(|| {
                            (piece, Tilted::new(sizes, &self.cover.chances(isa, piece)))
                        });
                        tilted.fill(isa, &mut random, &mut round, number * ABREAST)
                    })
                    .collect();
                let hits = self.screen.judge(isa, &round, self.row);
                let totals = runs.iter().zip(&weights).enumerate();
                totals
                    .map(|(number, (run, weights))| {
                        self.weigh(isa, run, weights, &round, &hits, number)
                    })
                    .fold(Totals::default(), Totals::plus)
            }
        };
        let made = (runs.len() * ABREAST) as u64;
        let mut totals = Totals { draws: draws as f64, made, ..Totals::default() };
        let series = Series { lanes, cost: 20.0 + 0.3 * (len * sizes.len()) as f64, worker };
        series.fold(context, made, false, |round| {
            totals = totals.plus(round);
            true
        })?;
        Ok(totals)
    }

    /// What the run at place `number` of `round` adds.
    fn weigh(
        &self,
        isa: Isa,
        run: &Run,
        weights: &[Weight; ABREAST],
        round: &Round,
        hits: &Hits,
        number: usize,
    ) -> Totals {
        let mut lanes =
            (hits.sides[self.cover.side(run.piece)][number / 2] >> (number % 2 * 32)) as u32;
        let (mut sum, mut squares) = (0.0, 0.0);
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            lanes &= lanes - 1;
            if self.cover.holds(isa, run.piece, round, number * ABREAST + lane) {
                let weight = run.scale * weights[lane].over(self.exponent);
                (sum, squares) = (sum + weight, squares + weight * weight);
            }
        }
        let within = (ABREAST as f64 * squares - sum * sum).max(0.0) / (ABREAST - 1) as f64;
        let variance = run.chance * within + (1.0 - run.chance) * sum * sum;
        Totals { weights: sum, squares, variance, ..Totals::default() }
    }
}
