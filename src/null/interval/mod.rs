//! Confidence limits for a ratio: the ratios that the same test, on the same draws, accepts.
//!
//! Start at [`Span`] and [`from_draws`]. [`screened`] finds the same limits faster, and [`bracket`]
//! serves tests whose draws have no span.

pub mod bracket;
pub mod screened;

use super::monte_carlo::{Plan, Series, share};
use super::{Hit, Tails};
use crate::numeric::boundary;
use crate::runtime::{Context, Work};

pub const UNBOUNDED: [f64; 2] = [0.0, f64::INFINITY];

/// One draw under every hypothesised ratio: a hit for "greater" from `from` upwards, and for
/// "less" up to `to`.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub from: f64,
    pub to: f64,
}

impl Span {
    /// A draw that ties at one ratio, or at all of them if that is NaN.
    pub fn at(ratio: f64) -> Self {
        if ratio.is_nan() {
            Self { from: 0.0, to: f64::INFINITY }
        } else {
            Self { from: ratio, to: ratio }
        }
    }

    /// A draw that ties at x / y, where each is known to lie between two values that are not negative.
    #[inline(always)]
    pub fn of_quotient(x: [f64; 2], y: [f64; 2]) -> Self {
        Self {
            from: if x[0] == 0.0 { 0.0 } else { x[0] / y[1] },
            to: if y[0] == 0.0 { f64::INFINITY } else { x[1] / y[0] },
        }
    }

    /// `None` stands for an uninformative draw.
    #[inline(always)]
    pub fn hit(span: Option<Self>, ratio: f64) -> Hit {
        span.map_or(Hit::UNINFORMATIVE, |span| Hit::new(ratio >= span.from, ratio <= span.to))
    }
}

/// The first count in `0..=most` at which `enough` holds; `most + 1` if it never does.
fn first_count(most: u64, enough: impl Fn(u64) -> bool) -> u64 {
    let (mut low, mut high) = (0, most + 1);
    while low < high {
        let middle = low.midpoint(high);
        if enough(middle) { high = middle } else { low = middle + 1 }
    }
    low
}

/// The fewest hits among `counted` draws for which `factor` times the p-value exceeds `alpha`.
pub fn hits_to_accept(counted: u64, factor: f64, alpha: f64) -> u64 {
    first_count(counted, |hits| factor * share(hits, counted) > alpha)
}

/// The `rank`th smallest value, counting from 1; minus infinity for rank 0.
pub fn order_statistic(values: &mut [f64], rank: u64) -> f64 {
    match rank.checked_sub(1) {
        None => f64::NEG_INFINITY,
        Some(index) => *values.select_nth_unstable_by(index as usize, f64::total_cmp).1,
    }
}

/// The hits with which a Monte Carlo test accepts a ratio.
pub struct Quota {
    plan: Plan,
    alpha: f64,
    /// With an early stop, a ratio is accepted if the last needed hit comes within this many draws.
    horizon: Option<u64>,
}

impl Quota {
    pub fn new(plan: Plan, alpha: f64) -> Self {
        let factor = plan.tails.factor();
        let horizon = plan.stop_after.map(|enough| {
            first_count(plan.resamples + 1, |draws| {
                factor * (enough as f64 / draws as f64) <= alpha
            }) - 1
        });
        Self { plan, alpha, horizon }
    }

    /// The most draws that can count.
    pub fn most_draws(&self) -> u64 {
        self.plan.resamples.min(self.horizon.unwrap_or(u64::MAX))
    }

    /// The fewest hits among `counted` draws.
    pub fn hits(&self, counted: u64) -> u64 {
        match self.plan.stop_after {
            Some(enough) if self.horizon == Some(counted) => enough,
            enough => hits_to_accept(counted, self.plan.tails.factor(), self.alpha)
                .min(enough.unwrap_or(u64::MAX)),
        }
    }
}

/// One thread's function from a round's number to its draws, with `None` for uninformative ones.
pub type SpanWorker<'a> = Box<dyn FnMut(u64) -> Vec<Option<Span>> + 'a>;

/// The ratio at which each informative one of `count` draws ties.
pub fn tying_ratios<'a>(
    context: Context,
    series: &Series<impl Fn() -> SpanWorker<'a> + Sync>,
    count: usize,
) -> Work<Vec<f64>> {
    let mut ratios = Vec::new();
    series.fold(context, count as u64, false, |spans| {
        ratios.extend(spans.into_iter().flatten().map(|span| span.from.sqrt() * span.to.sqrt()));
        true
    })?;
    ratios.truncate(count);
    Ok(ratios)
}

/// Limits as order statistics of the draws, of which only the tails are kept.
pub fn from_draws<F, W>(
    context: Context,
    plan: Plan,
    alpha: f64,
    series: &Series<F>,
) -> Work<[f64; 2]>
where
    F: Fn() -> W + Sync,
    W: FnMut(u64) -> Vec<Option<Span>>,
{
    let quota = Quota::new(plan, alpha);
    let (horizon, most) = (quota.horizon, quota.hits(quota.most_draws()) as usize);
    let (mut tails, mut drawn, mut counted) = ([Vec::new(), Vec::new()], 0, 0);
    series.fold(context, plan.resamples, horizon.is_some(), |spans| {
        for span in spans {
            if drawn == plan.resamples || Some(counted) == horizon {
                return false;
            }
            drawn += 1;
            if let Some(span) = span.or((!plan.drop_uninformative).then(|| Span::at(f64::NAN))) {
                counted += 1;
                tails[0].push(span.from);
                tails[1].push(-span.to);
            }
        }
        for tail in tails.iter_mut().filter(|tail| tail.len() > 2 * most + 4096) {
            tail.select_nth_unstable_by(most, f64::total_cmp);
            tail.truncate(most);
        }
        true
    })?;
    let mut limits = UNBOUNDED;
    for side in plan.tails.sides() {
        let limit = order_statistic(&mut tails[side], quota.hits(counted));
        limits[side] = if side == 0 { limit.max(0.0) } else { -limit };
    }
    Ok(limits)
}

/// Limits by bisection on `pvalue(side, ratio)`. The search passes through `tested`, so the limits
/// agree with the test of that ratio even where the p-value is not quite monotone.
pub fn by_search(
    tails: Tails,
    alpha: f64,
    tested: f64,
    pvalue: impl Fn(usize, f64) -> Work<f64>,
) -> Work<[f64; 2]> {
    let mut limits = UNBOUNDED;
    for side in tails.sides() {
        let accepts = |ratio| Ok(tails.factor() * pvalue(side, ratio)? > alpha);
        let [outer, inner] = if side == 0 { [0.0, f64::MAX] } else { [f64::MAX, 0.0] };
        limits[side] = if accepts(tested)? {
            if accepts(outer)? { UNBOUNDED[side] } else { boundary(tested, outer, accepts)? }
        } else if accepts(inner)? {
            boundary(inner, tested, accepts)?
        } else {
            UNBOUNDED[1 - side]
        };
    }
    Ok(limits)
}
