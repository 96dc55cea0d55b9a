//! Baker's (1995) permutation tests, which need no common location.
//!
//! Start at [`start`] and [`centred`]. Two groups are tested by the [`exact`] count, by draws
//! ([`swapped`], or [`subsampled`] for test 2 on unequal sizes), by [`strata`], or in the [`tail`].

mod bounds;
pub mod centred;
pub mod exact;
mod many_groups;
mod strata;
mod stratified;
mod subsampled;
pub mod swapped;
pub mod tail;

use self::centred::Centred;
use self::exact::Swaps;
use self::subsampled::Subsampled;
use self::swapped::Swapped;
use super::classical::normal::{bartlett, spreads};
use super::common::pooled::{own_stream, row_shuffle};
use super::common::{Started, cautions, noting_floor, with_draws};
use crate::data::Samples;
use crate::kernels::Isa;
use crate::null::interval::screened::{self, KeptDraws, Spans};
use crate::null::interval::{self, SpanWorker, UNBOUNDED};
use crate::null::monte_carlo::{Plan, Series};
use crate::null::{Tails, shared_draws};
use crate::outcome::{Fault, Notes, Outcome, Verdict};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Purpose;
use crate::sampling::subsets::{Draw, Round, lanes_for};
use crate::spec::{Baker, Method, Spec};

/// The Monte Carlo draws of the two-sample test.
enum Draws {
    Shared(Swapped),
    Own(Subsampled),
}

impl Draws {
    fn new(centred: &Centred, spec: &Spec, samples: &Samples) -> Self {
        if centred.subsamples() {
            Self::Own(Subsampled::new(centred, own_stream(spec.seed, Purpose::OwnDraws, samples)))
        } else {
            Self::Shared(Swapped::shuffled(centred, &mut row_shuffle(spec.seed, samples), 1.0))
        }
    }

    fn spans<'a>(
        &'a self,
        isa: Isa,
        seed: u64,
        len: usize,
    ) -> Series<impl Fn() -> SpanWorker<'a> + Sync> {
        let worker = move || -> SpanWorker<'a> {
            match self {
                Self::Own(subsampled) => Box::new(subsampled.worker(isa)),
                Self::Shared(swapped) => {
                    let mut round = Round::new(&swapped.pooled.sizes);
                    Box::new(move |index| {
                        round.fill(isa, shared_draws::stream(seed, 0), index);
                        (0..round.lanes())
                            .map(|lane| swapped.span(isa, round.draw(0, lane)))
                            .collect()
                    })
                }
            }
        };
        let lanes = match self {
            Self::Own(subsampled) => subsampled.lanes(),
            Self::Shared(swapped) => lanes_for(swapped.pooled.values().len()),
        };
        Series { lanes, cost: 80.0 + 0.3 * len as f64, worker }
    }
}

#[inline(always)]
pub fn start(context: Context, spec: &Spec, test: Baker, samples: &Samples) -> Work<Started> {
    let centred = Centred::new(test, samples);
    let method = match centred.method(spec) {
        Ok(method) => method,
        Err(fault) => return Ok(Outcome::failed(fault, spec.method).into()),
    };
    let spreads = spreads(samples, !test.median);
    let statistic = match spreads[..] {
        [x, y] => x.variance() / y.variance(),
        _ if spreads.iter().any(|spread| spread.squares == 0.0) => f64::NAN,
        _ => bartlett(&spreads),
    };
    let mut outcome = Outcome::new(statistic, method);
    if samples.all_constant() {
        return Ok(outcome.all_equal().into());
    }
    outcome = cautions::of_baker(outcome, test.median, samples);
    if spreads.len() > 2 {
        return many_groups::test(context, spec, centred, samples, outcome);
    }
    two_groups(context, spec, &centred, samples, outcome)
}

/// Tests the ratio of `spec` on the swaps of two groups, by the method of `outcome`.
#[inline(always)]
pub fn two_groups(
    context: Context,
    spec: &Spec,
    centred: &Centred,
    samples: &Samples,
    mut outcome: Outcome,
) -> Work<Started> {
    let (plan, ratio) = (Plan::new(spec, Tails::of(spec, 2, false)), spec.ratio());
    let floor = if spec.drop_uninformative { 0.0 } else { centred.uninformative_share() };
    outcome = noting_floor(outcome, spec, plan.tails, floor);
    outcome.verdict = match outcome.method {
        Method::Exact => {
            let swaps = Swaps::new(context, centred, spec)?;
            plan.tails.combine(|side| swaps.share(context, side, ratio).map(Verdict::exact))?
        }
        Method::Stratified => {
            let mut no_hits = false;
            let verdict = plan.tails.combine(|side| {
                let found = strata::verdict(context, spec, centred, samples, side, ratio)?;
                no_hits |= found.is_none();
                Ok(found.unwrap_or(strata::without_hits(spec)))
            })?;
            outcome = outcome.noting(Notes::NO_HITS, no_hits);
            verdict
        }
        _ if centred.subsamples() => {
            let key = own_stream(spec.seed, Purpose::OwnDraws, samples);
            let tally = Subsampled::new(centred, key).tally(context, plan, ratio)?;
            return with_draws(outcome, spec, &tally, &|_, _| Ok(None)).map(Started::from);
        }
        _ => {
            let swapped = Swapped::shuffled(centred, &mut row_shuffle(spec.seed, samples), ratio);
            return Ok(Started { outcome, pending: Some((plan, Box::new(swapped))) });
        }
    };
    Ok(outcome.noting(Notes::NO_INFORMATIVE_HITS, outcome.verdict.pvalue == 0.0).into())
}

/// The ratios that [`two_groups`] accepts by `method`, which is not `Auto`; all, if it is a fault.
pub fn limits(
    context: Context,
    spec: &Spec,
    method: Result<Method, Fault>,
    centred: &Centred,
    samples: &Samples,
    alpha: f64,
    kept: &mut KeptDraws,
) -> Work<[f64; 2]> {
    let (tails, tested) = (Tails::of(spec, 2, false), spec.ratio());
    match method {
        Err(_) => Ok(UNBOUNDED),
        Ok(Method::Exact) => {
            let swaps = Swaps::new(context, centred, spec)?;
            interval::by_search(tails, alpha, tested, |side, ratio| {
                swaps.share(context, side, ratio)
            })
        }
        Ok(Method::Stratified) => interval::by_search(tails, alpha, tested, |side, ratio| {
            let found = strata::verdict(context.quiet(), spec, centred, samples, side, ratio)?;
            Ok(found.unwrap_or(strata::without_hits(spec)).pvalue)
        }),
        _ => {
            let draws = Draws::new(centred, spec, samples);
            let (isa, plan) = (context.isa, Plan::new(spec, tails));
            if let Draws::Shared(swapped) = &draws
                && screened::suits(plan, swapped.pooled.sizes)
                && let Some(bounds) = isa.vectorize(
                    #[inline(always)]
                    || swapped.bounds(isa),
                )
            {
                let row = Spans {
                    sizes: swapped.pooled.sizes,
                    bounds: |round: &Round, lows: &mut [f64], highs: &mut [f64]| {
                        isa.vectorize(
                            #[inline(always)]
                            || bounds.of(isa, round, lows, highs),
                        )
                    },
                    span: |draw: Draw| swapped.span(isa, draw),
                };
                return isa.vectorize(
                    #[inline(always)]
                    || kept.limits(context, plan, spec.seed, alpha, row),
                );
            }
            let spans = draws.spans(isa, spec.seed, samples.values().len());
            interval::from_draws(context, plan, alpha, &spans)
        }
    }
}

/// For two groups, Sx/Sy of the informative ones among `count` swaps. For more, Bartlett's statistic
/// of the permuted groups less that of the observed ones.
pub fn null_sample(
    context: Context,
    spec: &Spec,
    centred: &Centred,
    samples: &Samples,
    count: usize,
) -> Work<Vec<f64>> {
    if centred.groups.len() > 2 {
        return many_groups::null_sample(context, spec, centred, count);
    }
    let draws = Draws::new(centred, spec, samples);
    let spans = draws.spans(context.isa, spec.seed, samples.values().len());
    interval::tying_ratios(context, &spans, count)
}
