//! The size of the difference between two groups, or of a trend, and its limits.
//!
//! Both are found as a *slope*: how much the logarithm of the variance rises over the range of the
//! model's variable. For two groups that is the logarithm of the ratio of their variances.

use super::model::{Model, weights};
use super::search::Search;
use crate::kernels::Isa;
use crate::methods::reordering::Reordering;
use crate::methods::reordering::layout::{Layout, Tested, picked};
use crate::methods::reordering::linear::dot;
use crate::methods::reordering::rule::{damp, square};
use crate::methods::reordering::values::{Scoring, Values};
use crate::numeric::{sum, upper_normal_quantile};
use crate::runtime::{Context, Work};

/// The slope is refitted until the balance of its residuals asks for less change than this.
const SETTLED: f64 = 0.02;

/// The two sides of the balance that defines the estimate, by position.
pub struct Balance {
    variable: Vec<f64>,
    /// The tested column where it is positive, and its size where it is negative. It is centred so
    /// that both sides expect the same, although residuals in small cells are smaller.
    sides: [Vec<f64>; 2],
    /// The slope that tips the logarithm of the balance by 1.
    run: f64,
    /// The standard error of the slope, if the data were normal.
    error: f64,
}

impl Balance {
    /// `None` for three or more groups.
    pub fn new(model: &Model, layout: &Layout) -> Option<Self> {
        let Tested::One(mut tested) = layout.tested.clone() else { return None };
        let [variable, freedom] =
            [&model.variable, &model.freedom].map(|own| picked(own, &layout.from));
        for block in layout.block_positions() {
            let (tested, freedom) = (&mut tested[block.clone()], &freedom[block]);
            let centre = dot(tested, freedom) / sum(freedom).max(f64::MIN_POSITIVE);
            tested.iter_mut().for_each(|entry| *entry -= centre);
        }
        let sides: [Vec<f64>; 2] =
            [1.0, -1.0].map(|sign| tested.iter().map(|entry| (sign * entry).max(0.0)).collect());
        let [high, low] = sides.each_ref().map(|side| dot(side, &variable) / sum(side));
        let error = (2.0 * dot(&tested, &tested)).sqrt() / dot(&tested, &variable).abs();
        // Odd designs may make these infinite or NaN, and they are only first guesses.
        let run = if high - low > 0.01 { 1.0 / (high - low) } else { 1.0 };
        Some(Self { variable, sides, run, error: if error < 10.0 { error } else { 10.0 } })
    }

    /// The sums of scores on both sides, with the residuals divided as `slope` says.
    fn weigh(&self, isa: Isa, layout: &Layout, values: &Values, slope: f64) -> [f64; 2] {
        let mut scores = weights(&self.variable, slope);
        isa.vectorize(
            #[inline(always)]
            || {
                scores.iter_mut().zip(&values.exact).for_each(|(score, value)| *score *= value);
                for block in layout.block_positions() {
                    square(&mut scores[block], 0.0);
                }
                if values.scoring == Scoring::Damped {
                    damp(&mut scores);
                }
                [dot(&self.sides[0], &scores), dot(&self.sides[1], &scores)]
            },
        )
    }

    /// The slope that balances these residuals, without fitting them again; NaN if any does.
    fn level(&self, context: Context, layout: &Layout, values: &Values, close: f64) -> Work<f64> {
        let mut idle = false;
        let search = Search { start: 0.0, run: self.run, close, width: 1e-12, pivot: None };
        let slope = search.crossing(|slope| {
            if layout.size() > 4096 {
                context.check()?;
            }
            let [high, low] = self.weigh(context.isa, layout, values, slope);
            idle |= high == 0.0 && low == 0.0;
            Ok(if idle { 0.0 } else { libm::log(low / high).clamp(-50.0, 50.0) })
        })?;
        Ok(if idle { f64::NAN } else { slope })
    }

    /// The slope whose own residuals are in balance.
    pub fn estimate(
        &self,
        context: Context,
        (model, layout): (&Model, &Layout),
        values_at: &dyn Fn(f64) -> Work<Values>,
    ) -> Work<f64> {
        if !model.is_refitted() {
            return self.level(context, layout, &values_at(0.0)?, 1e-13);
        }
        let mut latest = 0.0;
        let search = Search { start: 0.0, run: 1.0, close: SETTLED, width: SETTLED, pivot: None };
        let slope = search.crossing(|slope| {
            let change = self.level(context, layout, &values_at(slope)?, 1e-6)?;
            // So steep a slope leaves nothing but rounding, and the search goes on to infinity.
            let change =
                if change.is_nan() && slope != 0.0 { slope * f64::INFINITY } else { change };
            latest = slope + change;
            Ok(if change.is_nan() { 0.0 } else { -change.clamp(-20.0, 20.0) })
        })?;
        Ok(if (latest - slope).abs() <= SETTLED || latest.is_nan() { latest } else { slope })
    }

    /// The outermost slopes that the test accepts at the level `alpha`, on its own orders.
    /// `slopes` are the estimate and the one that was tested. Limits are found to within `fineness`
    /// standard errors.
    pub fn limits(
        &self,
        context: Context,
        test: &Reordering,
        (alpha, fineness): (f64, f64),
        [estimate, tested]: [f64; 2],
        values_at: &dyn Fn(f64) -> Work<Values>,
    ) -> Work<[f64; 2]> {
        let (tails, mut limits) = (test.plan.tails, [f64::NEG_INFINITY, f64::INFINITY]);
        let deviate = |share: f64| {
            let tail = |share: f64| upper_normal_quantile(share.max(1e-12));
            tail(1.0 - share) - tail(share)
        };
        let level = deviate(alpha / tails.factor());
        for (done, side) in tails.sides().enumerate() {
            // The search goes inwards, which is downwards from the upper limit.
            let inwards = [1.0, -1.0][side];
            let centre = if estimate.is_finite() { inwards * estimate } else { 0.0 };
            let search = Search {
                start: centre + level * self.error,
                run: self.error,
                close: 0.0,
                width: fineness * self.error.min(0.1),
                pivot: Some(inwards * tested),
            };
            let mut left = 1.0;
            limits[side] = inwards
                * search.crossing(|slope| {
                    // The number of steps is not known, so each counts for a fifth of what is left.
                    context.report((done as f64 + 1.0 - left) / tails.sides().len() as f64);
                    left *= 0.8;
                    let pvalue =
                        test.one_side(context.quiet(), &values_at(inwards * slope)?, side)?;
                    let distance = (deviate(pvalue) - level).abs().max(1e-4);
                    Ok(if tails.factor() * pvalue > alpha { distance } else { -distance })
                })?;
        }
        Ok(limits)
    }
}
