//! Permutation intervals for a ratio of mean absolute deviations (Richter and McCann 2023).

use super::scoring::Scores;
use super::two_groups::{ExactSum, Observed, ScoreSum};
use crate::data::Samples;
use crate::kernels::Isa;
use crate::methods::common::pooled::{Pooled, row_shuffle};
use crate::methods::scores;
use crate::null::interval::screened::{self, KeptDraws, Spans};
use crate::null::interval::{self, Span, UNBOUNDED};
use crate::null::monte_carlo::{Plan, Series};
use crate::null::screen::{Form, Width};
use crate::null::{Tails, shared_draws};
use crate::numeric::{boundary, sum_error};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;
use crate::sampling::subsets::{Draw, Round, lanes_for};
use crate::spec::{Centre, Method, ScoreTest, Spec};

/// Two groups' absolute deviations from their medians, ready to be permuted.
pub struct Pair {
    comparison: ScoreSum,
    /// The observed sum of x over that of y.
    sums_ratio: f64,
    total: f64,
    /// Ratios this close to the observed one, in relative terms, may be ties.
    near: f64,
}

impl Pair {
    pub fn new(samples: &Samples, seed: u64) -> Self {
        let scores = Scores::deviations(samples, &Centre::Median);
        let observed = Observed::new(&scores, samples.sizes()[0]);
        let order = row_shuffle(seed, samples).order(scores.values.len());
        let pooled = Pooled::new(&scores.values, samples.sizes()[0], &order);
        let [x, y] = observed.sums;
        Self {
            comparison: ScoreSum::new(pooled, None, observed, Tails::Doubled),
            sums_ratio: x / y,
            total: x + y,
            near: 1e-9 + 16.0 * observed.full_slack() / x.min(y),
        }
    }

    /// The ratio of the mean deviations.
    pub fn estimate(&self) -> f64 {
        let [n1, n2] = self.comparison.pooled.sizes;
        self.sums_ratio * n2 as f64 / n1 as f64
    }

    /// The observed ratio over a draw's, which is exactly 1 when the test calls the draw a tie.
    #[inline(always)]
    fn quotient(&self, isa: Isa, draw: Draw) -> f64 {
        let pooled = &self.comparison.pooled;
        let first = isa.masked_sum(&pooled.chunks, |word| draw.word(word));
        // Subtracting is accurate unless the first group has nearly everything.
        let second = if first <= 0.875 * self.total {
            self.total - first
        } else {
            isa.masked_sum(&pooled.chunks, |word| !draw.word(word))
        };
        let quotient = self.sums_ratio * second / first;
        if (quotient - 1.0).abs() > self.near {
            return quotient;
        }
        match self.comparison.compare(isa, draw).sides {
            [true, false] => quotient.min(1.0f64.next_down()),
            [false, true] => quotient.max(1.0f64.next_up()),
            _ => 1.0,
        }
    }

    /// Bounds on each lane's quotient, from the `form` of the first group's sum.
    #[inline(always)]
    fn bounds(&self, isa: Isa, form: &Form, round: &Round, lows: &mut [f64], highs: &mut [f64]) {
        form.sums(isa, round.plane(0), lows);
        let error = form.error + 4.0 * sum_error(form.weights.len()) * self.total;
        // A quotient within `near` of 1 may be moved to it.
        let (down, up) = (self.sums_ratio * (1.0 - self.near), self.sums_ratio / (1.0 - self.near));
        let sure = self.near < 0.5;
        for (low, high) in lows.iter_mut().zip(highs) {
            let first = form.base + form.unit * *low;
            let second = self.total - first;
            let (under, over) = (
                down * (second - error) / (first + error),
                up * (second + error) / (first - error),
            );
            *low = if sure & (second > error) { under } else { 0.0 };
            *high = if sure & (first > error) { over } else { f64::INFINITY };
        }
    }

    /// `result(quotient)` for each draw of the stream `key`.
    pub fn draws<'a, R: 'a>(
        &'a self,
        isa: Isa,
        key: Key,
        result: fn(f64) -> R,
    ) -> Series<impl Fn() -> Box<dyn FnMut(u64) -> Vec<R> + 'a> + Sync> {
        let sizes = self.comparison.pooled.sizes;
        let worker = move || -> Box<dyn FnMut(u64) -> Vec<R>> {
            let mut round = Round::new(&sizes);
            Box::new(move |index| {
                round.fill(isa, key, index);
                let mut quotients = vec![0.0; round.lanes()];
                isa.vectorize(
                    #[inline(always)]
                    || {
                        for (lane, quotient) in quotients.iter_mut().enumerate() {
                            *quotient = self.quotient(isa, round.draw(0, lane));
                        }
                    },
                );
                quotients.into_iter().map(result).collect()
            })
        };
        let len = sizes[0] + sizes[1];
        Series { lanes: lanes_for(len), cost: 30.0 + 0.25 * len as f64, worker }
    }
}

/// The estimate divided by quantiles of its permutation distribution.
pub fn interval(
    context: Context,
    spec: &Spec,
    samples: &Samples,
    alpha: f64,
    kept: &mut KeptDraws,
) -> Work<[f64; 2]> {
    let tails = Tails::of(spec, 2, false);
    if samples.groups().any(|group| group[0] == group[group.len() - 1]) {
        return Ok(UNBOUNDED);
    } else if scores::method(spec, &ScoreTest::Rmd, samples.sizes()) == Method::Exact {
        return exact_interval(context, samples, tails, alpha);
    }
    let pair = Pair::new(samples, spec.seed);
    let (isa, plan, pooled) = (context.isa, Plan::new(spec, tails), &pair.comparison.pooled);
    if screened::suits(plan, pooled.sizes) {
        let form = Form::new(isa, pooled.values(), pooled.sizes[0], None, Width::Long);
        let row = Spans {
            sizes: pooled.sizes,
            bounds: |round: &Round, lows: &mut [f64], highs: &mut [f64]| {
                isa.vectorize(
                    #[inline(always)]
                    || pair.bounds(isa, &form, round, lows, highs),
                )
            },
            span: |draw: Draw| {
                Some(Span::at(isa.vectorize(
                    #[inline(always)]
                    || pair.quotient(isa, draw),
                )))
            },
        };
        return isa.vectorize(
            #[inline(always)]
            || kept.limits(context, plan, spec.seed, alpha, row),
        );
    }
    let draws =
        pair.draws(isa, shared_draws::stream(spec.seed, 0), |quotient| Some(Span::at(quotient)));
    interval::from_draws(context, plan, alpha, &draws)
}

fn exact_interval(context: Context, samples: &Samples, tails: Tails, alpha: f64) -> Work<[f64; 2]> {
    let (scores, first) = (Scores::deviations(samples, &Centre::Median), samples.sizes()[0]);
    let observed = Observed::new(&scores, first);
    let Some(exact) = ExactSum::new(context, &scores, first)? else { return Ok(UNBOUNDED) };
    let mut limits = UNBOUNDED;
    for side in tails.sides() {
        // Side 0 moves deviations from y to x, and side 1 the other way.
        let (sign, gains, loses) = if side == 0 {
            (1.0, observed.sums[0], observed.sums[1])
        } else {
            (-1.0, observed.sums[1], observed.sums[0])
        };
        let common = |moved: f64| {
            Ok(tails.factor() * exact.shares(context, [sign * moved; 2])?[side] > alpha)
        };
        let moved = boundary(-2.0 * gains, 2.0 * loses, common)?;
        let left = |sum: f64, change: f64| {
            if sum + change <= scores.noise.of(sum) + exact.tolerance() {
                0.0
            } else {
                1.0 + change / sum
            }
        };
        let quotient = if moved.abs() <= exact.tolerance() {
            1.0
        } else {
            left(loses, -moved) / left(gains, moved)
        };
        limits[side] = if side == 0 { quotient } else { 1.0 / quotient };
    }
    Ok(limits)
}
