//! Squared deviations from a centre that goes from the median to the mean as a group grows.
//!
//! Two groups are compared by Baker's swaps, with plain sums; more, as any scores are.

use super::baker::centred::{Centred, MOST_SUBSETS};
use super::common::auto::{AUTO_ASSIGNMENTS, AUTO_SUBSETS, is_large};
use super::common::{Started, cautions};
use super::scores::scoring::{Anova, Scores};
use super::{baker, scores};
use crate::data::{Location, Samples};
use crate::null::exact::assignments::distinct;
use crate::null::interval::screened::KeptDraws;
use crate::null::{Tails, interval};
use crate::numeric::{EPS, sum_by, upper_normal_tail};
use crate::outcome::{Fault, Outcome};
use crate::rounding::Noise;
use crate::runtime::{Context, Work};
use crate::spec::{Method, Spec};

/// How many of `len` values the centre leaves out at each end, where `second` is the second largest
/// size. A group that outnumbers all others is trimmed by the same share as the next one.
pub fn cut(len: usize, second: usize) -> usize {
    let len = len as u64;
    ((len - 1) / 2).min((4 * len * len / len.min(second as u64)).isqrt()) as usize
}

/// Each group's deviations in increasing order, without the smallest in magnitude, which says more
/// about the centre than about the spread.
#[inline(always)]
pub fn deviations(samples: &Samples) -> Centred {
    let [_, second] = samples
        .sizes()
        .iter()
        .fold([0, 0], |[first, second], &size| [first.max(size), second.max(first.min(size))]);
    let (mut groups, mut noise) = (Vec::with_capacity(samples.sizes().len()), samples.noise());
    for (group, noise) in samples.groups().zip(&mut noise) {
        let centre = Location::trimmed(group, cut(group.len(), second));
        let mut own: Vec<f64> = group.iter().map(|&value| centre.deviation(value)).collect();
        let above = own.partition_point(|&deviation| deviation < 0.0).clamp(1, own.len() - 1);
        own.remove(above - usize::from(-own[above - 1] <= own[above]));
        *noise = noise.plus(centre.rounding);
        groups.push(own);
    }
    Centred::of_deviations(groups, noise)
}

fn method(spec: &Spec, centred: &Centred) -> Result<Method, Fault> {
    let two = centred.groups.len() == 2;
    // Each group has one value more than it has scores.
    let large = || is_large(&[centred.smallest() + 1]);
    Ok(match spec.method {
        Method::Auto if two && centred.smallest() > 14 && !large() => Method::MonteCarlo,
        Method::Auto if two && centred.exact_cost() <= AUTO_SUBSETS / 2.0 => Method::Exact,
        Method::Auto if !two && distinct(&centred.permuted_sizes()) <= AUTO_ASSIGNMENTS => {
            Method::Exact
        }
        Method::Auto if large() => Method::Asymptotic,
        Method::Auto => Method::MonteCarlo,
        Method::Exact if two && centred.exact_cost() > MOST_SUBSETS => {
            return Err(Fault::BeyondExactLimit);
        }
        method => method.plain(),
    })
}

/// The largest magnitude among deviations in increasing order.
fn outermost(group: &[f64]) -> f64 {
    group[0].abs().max(group[group.len() - 1].abs())
}

/// The squares of all groups, on a scale where their own squares cannot overflow.
#[inline(always)]
fn scores(centred: &Centred) -> Scores {
    let largest = centred.groups.iter().map(|group| outermost(group)).fold(0.0, f64::max);
    let scale = libm::scalbn(1.0, 200 - libm::ilogb(largest.max(1e-200)));
    let mut values = Vec::with_capacity(centred.groups.iter().map(Vec::len).sum());
    let mut noise = Noise::default();
    for (group, own) in centred.groups.iter().zip(&centred.noise) {
        values.extend(group.iter().map(|deviation| (deviation * scale).powi(2)));
        // An error e moves d² by about 2e|d|, which is at most e(t + d²/t) for any t. A t among
        // the ordinary deviations keeps that bound tight whatever the outliers are.
        let quartiles = outermost(&group[group.len() / 4..group.len() - group.len() / 4]);
        let nonzero = || group.iter().map(|d| d.abs()).filter(|&d| d > 0.0).reduce(f64::min);
        if let Some(typical) = if quartiles > 0.0 { Some(quartiles) } else { nonzero() } {
            let error = own.absolute * scale;
            noise = noise.max(Noise {
                absolute: error * (typical * scale + error),
                relative: own.absolute / typical + 2.0 * own.relative + 4.0 * EPS,
            });
        }
    }
    Scores { values, noise, rational: false }
}

#[inline(always)]
fn mean_square(group: &[f64]) -> f64 {
    sum_by(group, |deviation| deviation * deviation) / group.len() as f64
}

/// The normal approximation for two groups, at any hypothesised ratio.
struct Normal {
    estimate: f64,
    sizes: [f64; 2],
    /// Each group's sum of squares of its scores about their mean, with that mean as the unit.
    within: [f64; 2],
    /// The relative error in a score.
    rounding: f64,
}

impl Normal {
    fn new(centred: &Centred) -> Self {
        let means = [0, 1].map(|i| mean_square(&centred.groups[i]));
        let (mut within, mut rounding) = ([0.0; 2], 16.0 * EPS);
        for i in (0..2).filter(|&i| means[i] > 0.0) {
            let (root, unit) = (means[i].sqrt(), 1.0 / means[i]);
            within[i] = sum_by(&centred.groups[i], |d| (d * d * unit - 1.0).powi(2));
            rounding += 4.0 * centred.noise[i].of(root) / root;
        }
        let sizes = [0, 1].map(|i| centred.groups[i].len() as f64);
        Self { estimate: means[0] / means[1], sizes, within, rounding }
    }

    /// The standardised sum of the first group's scores, once the second's are multiplied by
    /// `ratio`. It falls as `ratio` rises, and is `None` where all scores are then equal.
    fn deviate(&self, ratio: f64) -> Option<f64> {
        let (excess, [n1, n2]) = (self.estimate / ratio, self.sizes);
        let [x, y] = if excess > 1.0 { [1.0, 1.0 / excess] } else { [excess, 1.0] };
        let between = n1 * n2 / (n1 + n2) * (x - y) * (x - y);
        let total = between + x * x * self.within[0] + y * y * self.within[1];
        (total > (n1 + n2) * self.rounding * self.rounding)
            .then(|| ((n1 + n2 - 1.0) * between / total).sqrt().copysign(x - y))
    }
}

#[inline(always)]
pub fn start(context: Context, spec: &Spec, samples: &Samples) -> Work<Started> {
    let centred = deviations(samples);
    let method = match method(spec, &centred) {
        Ok(method) => method,
        Err(fault) => return Ok(Outcome::failed(fault, spec.method).into()),
    };
    let all_equal = |statistic| Ok(Outcome::new(statistic, method).all_equal().into());
    if samples.all_constant() {
        return all_equal(f64::NAN);
    }
    let noted =
        |statistic| cautions::of_squared_deviations(Outcome::new(statistic, method), samples);
    if let [x, y] = &centred.groups[..] {
        let outcome = noted(mean_square(x) / mean_square(y));
        if method != Method::Asymptotic {
            return baker::two_groups(context, spec, &centred, samples, outcome);
        }
        return match Normal::new(&centred).deviate(spec.ratio()) {
            Some(deviate) => Ok(Outcome { deviate, ..outcome }.into()),
            None => all_equal(outcome.statistic),
        };
    }
    let (scores, sizes) = (scores(&centred), centred.permuted_sizes());
    if scores.all_equal() {
        return all_equal(f64::NAN);
    }
    let deviate = Anova::new(&scores, &sizes).chi_squared();
    let outcome = Outcome { deviate, ..noted(deviate) };
    if method == Method::Asymptotic {
        return Ok(outcome.into());
    }
    scores::many_groups(context, spec, samples, &sizes, &scores, outcome)
}

pub fn interval(
    context: Context,
    spec: &Spec,
    samples: &Samples,
    alpha: f64,
    kept: &mut KeptDraws,
) -> Work<[f64; 2]> {
    let centred = deviations(samples);
    match method(spec, &centred) {
        Ok(Method::Asymptotic) => {
            let normal = Normal::new(&centred);
            interval::by_search(Tails::of(spec, 2, false), alpha, spec.ratio(), |side, ratio| {
                let tail = |z: f64| upper_normal_tail(if side == 0 { z } else { -z });
                Ok(normal.deviate(ratio).map_or(1.0, tail))
            })
        }
        method => baker::limits(context, spec, method, &centred, samples, alpha, kept),
    }
}

/// For two groups, Sx/Sy of `count` swaps. For more, the statistic on as many shuffles.
pub fn null_sample(
    context: Context,
    spec: &Spec,
    samples: &Samples,
    count: usize,
) -> Work<Vec<f64>> {
    let centred = deviations(samples);
    let sizes = centred.permuted_sizes();
    if sizes.len() == 2 {
        return baker::null_sample(context, spec, &centred, samples, count);
    }
    let statistic = |scores: &Scores| Anova::new(scores, &sizes).chi_squared();
    scores::shuffled(context, spec, scores(&centred), count, statistic)
}
