//! Simultaneous intervals for all ratios of mean absolute deviations (Richter and McCann 2023).
//!
//! The paper works with differences of logarithms; quotients give the same order statistics.

use std::sync::Mutex;

use super::classical::normal::spreads;
use super::scores::rmd::Pair;
use crate::data::{Row, Samples};
use crate::null::interval::{Span, hits_to_accept, order_statistic};
use crate::null::monte_carlo::{Series, share};
use crate::null::shared_draws;
use crate::numeric::{EPS, extremes, sum_by};
use crate::outcome::Fault;
use crate::rounding::Precision;
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::spec::Centre;

/// Where a pair's draws come from. Each gives the estimate over a resampled ratio's error.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Resampling {
    /// Deviations permuted within the pair.
    Permutation,
    /// The bootstrap, with the resampled ratio over the observed one as the error.
    Pivot,
    /// The bootstrap's own ratios.
    Percentile,
}

#[derive(Clone, Copy)]
pub struct Procedure {
    pub resampling: Resampling,
    /// One quantile of the largest error over all pairs, instead of Bonferroni's correction.
    pub maximum: bool,
    pub resamples: u64,
    pub alpha: f64,
    pub seed: u64,
    pub precision: Precision,
}

#[derive(Clone, Copy)]
pub struct Ratio {
    pub estimate: f64,
    pub limits: [f64; 2],
    /// Adjusted for all pairs.
    pub pvalue: f64,
}

impl Ratio {
    fn bare(estimate: f64) -> Self {
        Self { estimate, limits: [f64::NAN; 2], pvalue: f64::NAN }
    }
}

/// All pairs, or each other group with `control`.
pub fn pairs(groups: usize, control: Option<usize>) -> Vec<[usize; 2]> {
    match control {
        None => (0..groups).flat_map(|i| (i + 1..groups).map(move |j| [i, j])).collect(),
        Some(control) => (0..groups).filter(|&i| i != control).map(|i| [i, control]).collect(),
    }
}

/// Refuses a row, of sorted groups, that has a group without spread, or with so little beside the
/// largest value that its squares would underflow.
pub fn check_spread(row: &Row) -> Result<(), Fault> {
    let (low, high) = extremes(&row.values);
    let flat = |group: &[f64]| group[group.len() - 1] - group[0] <= 1e-250 * high.max(-low);
    row.groups().position(flat).map_or(Ok(()), |group| Err(Fault::Constant(group)))
}

/// The ratios of standard deviations, in the order of `pairs`.
pub fn deviation_ratios(row: Row, pairs: &[[usize; 2]], precision: Precision) -> Vec<Ratio> {
    let spreads = spreads(&Samples::new(row, &[], precision), true);
    pairs
        .iter()
        .map(|&[i, j]| Ratio::bare(spreads[i].variance().sqrt() / spreads[j].variance().sqrt()))
        .collect()
}

fn mean_deviation(samples: &Samples, number: usize, group: &[f64]) -> f64 {
    let location = samples.location(number, group, &Centre::Median);
    sum_by(group, |value| location.deviation(value).abs()) / group.len() as f64
}

/// Ratios this close, in relative terms, are ties: a comparison involves four mean deviations, and
/// a resampled one may be half the observed.
fn tie_tolerance(samples: &Samples) -> f64 {
    let errors = samples.groups().zip(samples.noise()).enumerate();
    let relative = errors.map(|(number, (group, noise))| {
        noise.absolute / mean_deviation(samples, number, group) + noise.relative
    });
    4096.0 * EPS + 8.0 * relative.fold(0.0, f64::max)
}

/// The intervals of `pairs`, for a row of sorted groups that all have some spread.
pub fn intervals(
    context: Context,
    procedure: Procedure,
    row: &Row,
    pairs: &[[usize; 2]],
) -> Work<Vec<Ratio>> {
    let Procedure { resampling, resamples, seed, precision, .. } = procedure;
    let groups: Vec<&[f64]> = row.groups().collect();
    let samples = Samples::new(row.clone(), &[], precision);
    let tie = tie_tolerance(&samples);
    let scales = match resampling {
        Resampling::Permutation => Vec::new(),
        _ => bootstrap_all(context, &samples, procedure)?,
    };
    let each = if resampling == Resampling::Permutation { 50.0 } else { 5.0 };
    let (outer, inner) = if pairs.len() < context.workers() {
        (context.serial(), context.quiet())
    } else {
        (context.sized_for(each * resamples as f64 * pairs.len() as f64), context.serial())
    };

    let largest = Mutex::new(vec![1.0f64; if procedure.maximum { resamples as usize } else { 0 }]);
    let permuted = |number: usize, [i, j]: [usize; 2]| {
        let row = Row::from_groups([groups[i], groups[j]]);
        let precision = Precision::new(&[precision.of(i), precision.of(j)]);
        let pair = Pair::new(&Samples::new(row, &[], precision), seed);
        let draws =
            pair.draws(context.isa, shared_draws::stream(seed, number), |quotient| quotient);
        Ok((pair.estimate(), draws.collect(inner, resamples)?))
    };
    let mut ratios = outer.map(pairs.len(), |number| {
        context.report(number as f64 / pairs.len() as f64);
        let [i, j] = pairs[number];
        let (estimate, candidates) = match resampling {
            Resampling::Permutation => permuted(number, [i, j])?,
            _ => bootstrap_candidates(&scales[i], &scales[j], resampling, tie),
        };
        if !procedure.maximum {
            return Ok(bonferroni(procedure, pairs.len(), estimate, &candidates));
        }
        let mut largest = largest.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        for (largest, candidate) in largest.iter_mut().zip(candidates) {
            let Span { from, to } = Span::at(candidate / estimate);
            *largest = largest.max(to).max(1.0 / from);
        }
        Ok(Ratio::bare(estimate))
    })?;

    if procedure.maximum {
        let mut largest = largest.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
        largest.iter_mut().for_each(|error| *error *= 1.0 + tie);
        context.sort_each(vec![&mut largest[..]], |error| std::cmp::Reverse(error.to_bits()))?;
        let rank = hits_to_accept(resamples, 1.0, procedure.alpha).checked_sub(1);
        let quantile = rank.map_or(f64::INFINITY, |rank| largest[rank as usize]);
        for ratio in &mut ratios {
            let observed = ratio.estimate.max(1.0 / ratio.estimate);
            ratio.limits =
                [Span::at(ratio.estimate / quantile).from, Span::at(ratio.estimate * quantile).to];
            ratio.pvalue =
                share(largest.partition_point(|&error| error >= observed) as u64, resamples);
        }
    }
    Ok(ratios)
}

/// A pair's limits are order statistics of its candidates. A NaN, from 0/0, counts in both tails.
fn bonferroni(procedure: Procedure, pairs: usize, estimate: f64, candidates: &[f64]) -> Ratio {
    let factor = 2.0 * pairs as f64;
    let rank = hits_to_accept(procedure.resamples, factor, procedure.alpha);
    let (mut lows, mut highs): (Vec<f64>, Vec<f64>) =
        candidates.iter().map(|&c| (Span::at(c).from, -Span::at(c).to)).unzip();
    let up_to = |ends: &[f64], limit| ends.iter().filter(|&&end| end <= limit).count();
    let hits = up_to(&lows, 1.0).min(up_to(&highs, -1.0));
    Ratio {
        estimate,
        limits: [order_statistic(&mut lows, rank).max(0.0), -order_statistic(&mut highs, rank)],
        pvalue: (factor * share(hits as u64, procedure.resamples)).min(1.0),
    }
}

/// A group's mean absolute deviation from the median, observed and in each resample.
struct Scales {
    observed: f64,
    resampled: Vec<f64>,
}

fn bootstrap_candidates(
    x: &Scales,
    y: &Scales,
    resampling: Resampling,
    tie: f64,
) -> (f64, Vec<f64>) {
    let estimate = x.observed / y.observed;
    let candidate = |(x, y): (&f64, &f64)| {
        let candidate =
            if resampling == Resampling::Pivot { estimate * (estimate * (y / x)) } else { x / y };
        if (candidate - 1.0).abs() <= tie { 1.0 } else { candidate }
    };
    (estimate, x.resampled.iter().zip(&y.resampled).map(candidate).collect())
}

fn bootstrap_all(context: Context, samples: &Samples, procedure: Procedure) -> Work<Vec<Scales>> {
    let key = samples.fingerprint(Key::new(procedure.seed).to(Purpose::Bootstrap));
    let resample = |(number, group): (usize, &[f64])| {
        let observed = mean_deviation(samples, number, group);
        let worker = || {
            let mut counts = vec![[0; RESAMPLES_ABREAST]; group.len()];
            move |index| {
                context.isa.vectorize(
                    #[inline(always)]
                    || bootstrap(context, group, key.with(number as u64).with(index), &mut counts),
                )
            }
        };
        let series = Series { lanes: RESAMPLES_ABREAST, cost: 1.5 * group.len() as f64, worker };
        let resampled = series.collect(context.quiet(), procedure.resamples)?;
        context.check()?;
        context.report((number + 1) as f64 / samples.sizes().len() as f64);
        Ok(Scales { observed, resampled })
    };
    samples.groups().enumerate().map(resample).collect()
}

const RESAMPLES_ABREAST: usize = 16;

/// The mean absolute deviation from the median in each of 16 resamples of `sorted`.
///
/// No median is needed: the gap after the c lowest of n values is crossed by min(c, n − c) of the
/// deviations. `counts` is all zeros before and after.
#[inline(always)]
fn bootstrap(
    context: Context,
    sorted: &[f64],
    key: Key,
    counts: &mut [[i32; RESAMPLES_ABREAST]],
) -> [f64; RESAMPLES_ABREAST] {
    let (len, mut generators, mut spare) = (sorted.len(), key.generators(), key.with(0).stream());
    let mut steps = [[0; RESAMPLES_ABREAST]; 32];
    for start in (0..len).step_by(steps.len()) {
        let steps = &mut steps[..(len - start).min(32)];
        // An interruption stays in force, so the caller's next check discards this round.
        if start % (1 << 14) == 1 << 13 && context.check().is_err() {
            break;
        }
        context.isa.random(&mut generators, steps.as_flattened_mut());
        spare.reduce_all(steps.as_flattened_mut(), len as u32);
        for step in steps {
            for (lane, &pick) in step.iter().enumerate() {
                counts[pick as usize][lane] += 1;
            }
        }
    }
    let (mut below, mut sums) = ([0; RESAMPLES_ABREAST], [0.0; RESAMPLES_ABREAST]);
    for (pair, counts) in sorted.windows(2).zip(counts.iter()) {
        for lane in 0..RESAMPLES_ABREAST {
            below[lane] += counts[lane];
            sums[lane] +=
                (pair[1] - pair[0]) * f64::from(below[lane].min(len as i32 - below[lane]));
        }
    }
    counts.fill([0; RESAMPLES_ABREAST]);
    sums.map(|sum| sum / len as f64)
}
