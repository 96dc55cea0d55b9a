//! Baker's (1995) permutation tests, which need no common location.

mod bounds;
mod centred;
mod classes;
mod many;
mod strata;
mod subsampled;
mod swapped;

pub use self::centred::Centred;
use self::subsampled::Subsampled;
pub use self::swapped::Swapped;
use super::normal::{bartlett, spreads};
use super::pooled::own_stream;
use super::{Started, cautions, noting_floor};
use crate::data::{Noise, Samples, median};
use crate::kernels::Isa;
use crate::null::exact::swaps::reach;
use crate::null::interval::{self, Span, SpanWorker};
use crate::null::monte_carlo::{Plan, Series};
use crate::null::sifted::{self, Drawn, Spans};
use crate::null::{Tails, Verdict, shared};
use crate::numeric::EPS;
use crate::outcome::{Notes, Outcome};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Purpose;
use crate::sampling::subsets::{Block, Draw, lanes_for};
use crate::spec::{Baker, Method, Spec};

/// How many deviations from the median test 2 keeps of `len` values.
fn kept(len: usize) -> usize {
    2 * ((len - 1) / 2)
}

/// The deviations of sorted values from their median, without the middle one or two.
fn outer_deviations(sorted: &[f64]) -> impl Iterator<Item = f64> {
    let (half, middle) = (kept(sorted.len()) / 2, median(sorted));
    sorted[..half].iter().chain(&sorted[sorted.len() - half..]).map(move |value| value - middle)
}

/// The least and greatest root that rounding allows each group's squares in a swap of `count`
/// values, from those sums of squares and the bounds on their arithmetic error.
#[inline(always)]
fn roots(count: usize, squares: [f64; 2], errors: [f64; 2], noise: [Noise; 2]) -> [[f64; 2]; 2] {
    let root_count = (count as f64).sqrt();
    [0, 1].map(|i| {
        let noise = Noise { relative: noise[i].relative + 4.0 * EPS, ..noise[i] };
        let low = reach((squares[i] - errors[i]).max(0.0).sqrt(), root_count, noise)[0];
        [low, reach((squares[i] + errors[i]).sqrt(), root_count, noise)[1]]
    })
}

/// The ratios for which such a swap is a hit.
#[inline(always)]
fn span(count: usize, squares: [f64; 2], errors: [f64; 2], noise: [Noise; 2]) -> Span {
    span_of(roots(count, squares, errors, noise))
}

#[inline(always)]
fn span_of([x, y]: [[f64; 2]; 2]) -> Span {
    Span {
        from: if x[0] == 0.0 { 0.0 } else { (x[0] / y[1]).powi(2) },
        to: if y[0] == 0.0 { f64::INFINITY } else { (x[1] / y[0]).powi(2) },
    }
}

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
            Self::Shared(centred.swapped(spec, samples, 1.0))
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
                    let mut block = Block::new(&swapped.pooled.sizes);
                    Box::new(move |index| {
                        block.fill(isa, shared::stream(seed, 0), index);
                        (0..block.lanes())
                            .map(|lane| swapped.span(isa, block.draw(0, lane)))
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
        return many::test(context, spec, centred, samples, outcome);
    }
    two_groups(context, spec, &centred, samples, test.ratio, outcome)
}

/// Tests `ratio` on the swaps of two groups, by the method of `outcome`.
#[inline(always)]
pub fn two_groups(
    context: Context,
    spec: &Spec,
    centred: &Centred,
    samples: &Samples,
    ratio: f64,
    mut outcome: Outcome,
) -> Work<Started> {
    let plan = Plan::new(spec, Tails::of(spec, 2, false));
    let floor = if spec.drop_uninformative { 0.0 } else { centred.uninformative_share() };
    outcome = noting_floor(outcome, spec, plan.tails, floor);
    outcome.verdict = match outcome.method {
        Method::Exact => {
            let swaps = centred.exact_swaps(context, spec)?;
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
            return Ok(outcome.with_draws(spec, &tally).into());
        }
        _ => {
            return Ok(Started {
                outcome,
                pending: Some((plan, Box::new(centred.swapped(spec, samples, ratio)))),
            });
        }
    };
    Ok(outcome.noting(Notes::NO_INFORMATIVE_HITS, outcome.verdict.pvalue == 0.0).into())
}

pub fn interval(
    context: Context,
    spec: &Spec,
    test: Baker,
    samples: &Samples,
    alpha: f64,
    drawn: &mut Drawn,
) -> Work<[f64; 2]> {
    let centred = Centred::new(test, samples);
    centred.method(spec).map_or(Ok(interval::UNBOUNDED), |method| {
        limits(
            context,
            &Spec { method, ..spec.clone() },
            &centred,
            samples,
            test.ratio,
            alpha,
            drawn,
        )
    })
}

/// The ratios that [`two_groups`] accepts by the method of `spec`, which is not `Auto`.
pub fn limits(
    context: Context,
    spec: &Spec,
    centred: &Centred,
    samples: &Samples,
    tested: f64,
    alpha: f64,
    drawn: &mut Drawn,
) -> Work<[f64; 2]> {
    let tails = Tails::of(spec, 2, false);
    match spec.method {
        Method::Exact => {
            let swaps = centred.exact_swaps(context, spec)?;
            interval::by_search(tails, alpha, tested, |side, ratio| {
                swaps.share(context, side, ratio)
            })
        }
        Method::Stratified => interval::by_search(tails, alpha, tested, |side, ratio| {
            let found = strata::verdict(context.quiet(), spec, centred, samples, side, ratio)?;
            Ok(found.unwrap_or(strata::without_hits(spec)).pvalue)
        }),
        _ => {
            let draws = Draws::new(centred, spec, samples);
            let (isa, plan) = (context.isa, Plan::new(spec, tails));
            if let Draws::Shared(swapped) = &draws
                && sifted::suits(plan, swapped.pooled.sizes)
                && let Some(bounds) = isa.vectorize(
                    #[inline(always)]
                    || swapped.bounds(isa),
                )
            {
                let row = Spans {
                    sizes: swapped.pooled.sizes,
                    bounds: |block: &Block, lows: &mut [f64], highs: &mut [f64]| {
                        isa.vectorize(
                            #[inline(always)]
                            || bounds.of(isa, block, lows, highs),
                        )
                    },
                    span: |draw: Draw| swapped.span(isa, draw),
                };
                return isa.vectorize(
                    #[inline(always)]
                    || drawn.limits(context, plan, spec.seed, alpha, row),
                );
            }
            let spans = draws.spans(isa, spec.seed, samples.values().len());
            interval::from_draws(context, plan, alpha, &spans)
        }
    }
}

/// For two groups, Sx/Sy of the informative swaps. For more, Bartlett's statistic of the permuted
/// groups less that of the observed ones.
pub fn null_sample(
    context: Context,
    spec: &Spec,
    test: Baker,
    samples: &Samples,
    count: usize,
) -> Work<Vec<f64>> {
    let centred = Centred::new(test, samples);
    if centred.groups.len() > 2 {
        return many::null_sample(context, spec, &centred, count);
    }
    swap_ratios(context, spec, &centred, samples, count)
}

/// Sx/Sy of the informative ones among `count` swaps.
pub fn swap_ratios(
    context: Context,
    spec: &Spec,
    centred: &Centred,
    samples: &Samples,
    count: usize,
) -> Work<Vec<f64>> {
    let draws = Draws::new(centred, spec, samples);
    interval::tying_ratios(
        context,
        &draws.spans(context.isa, spec.seed, samples.values().len()),
        count,
    )
}
