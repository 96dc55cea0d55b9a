//! Baker's (1995) permutation tests, which need no common location.

mod many;
mod strata;
mod subsampled;
mod swapped;

use self::subsampled::Subsampled;
use self::swapped::Swapped;
use super::normal::{bartlett, spreads};
use super::pooled::{own_stream, shuffled_order};
use super::{AUTO_ASSIGNMENTS, AUTO_SUBSETS, Started, noting_floor};
use crate::data::{Noise, Samples, median};
use crate::kernels::Isa;
use crate::null::exact::assignments::MOST_ASSIGNMENTS;
use crate::null::exact::swaps::{MOST_SUBSETS, Norms, Swaps, each_subsample, reach, subsets};
use crate::null::interval::{self, Span};
use crate::null::monte_carlo::{Hits, Plan, Series};
use crate::null::{Tails, Verdict, shared};
use crate::numeric::{EPS, choose};
use crate::outcome::{Fault, Outcome, note};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Purpose;
use crate::sampling::subsets::{Block, lanes_for};
use crate::spec::{Baker, Method, Spec};

/// Test 2 is noted as conservative when one group is this many times another.
const UNBALANCED: usize = 2;

/// How many deviations from the median test 2 keeps of `len` values.
fn kept(len: usize) -> usize {
    2 * ((len - 1) / 2)
}

/// The deviations of sorted values from their median, without the middle one or two.
fn outer_deviations(sorted: &[f64]) -> impl Iterator<Item = f64> {
    let (half, middle) = (kept(sorted.len()) / 2, median(sorted));
    sorted[..half].iter().chain(&sorted[sorted.len() - half..]).map(move |value| value - middle)
}

/// The ratios for which a swap of `count` values is a hit, from its two sums of squares and the
/// bounds on their arithmetic error.
#[inline(always)]
fn span(count: usize, squares: [f64; 2], errors: [f64; 2], noise: [Noise; 2]) -> Span {
    let root_count = (count as f64).sqrt();
    let [x, y] = [0, 1].map(|i| {
        let noise = Noise { relative: noise[i].relative + 4.0 * EPS, ..noise[i] };
        let low = reach((squares[i] - errors[i]).max(0.0).sqrt(), root_count, noise)[0];
        [low, reach((squares[i] + errors[i]).sqrt(), root_count, noise)[1]]
    });
    Span {
        from: if x[0] == 0.0 { 0.0 } else { (x[0] / y[1]).powi(2) },
        to: if y[0] == 0.0 { f64::INFINITY } else { (x[1] / y[0]).powi(2) },
    }
}

/// The groups, each less one of its middle values, and their rounding.
struct Centred {
    median: bool,
    groups: Vec<Vec<f64>>,
    noise: Vec<Noise>,
}

impl Centred {
    #[inline(always)]
    fn new(test: Baker, samples: &Samples) -> Self {
        let centre = |group: &[f64]| {
            group.iter().map(|value| value - group[(group.len() - 1) / 2]).collect()
        };
        Self {
            median: test.median,
            groups: samples.groups().map(centre).collect(),
            noise: samples.noise(),
        }
    }

    fn smallest(&self) -> usize {
        self.groups.iter().map(Vec::len).min().unwrap_or(0)
    }

    /// Whether some group is subsampled in every draw.
    fn subsamples(&self) -> bool {
        self.median && self.groups.iter().any(|group| group.len() != self.groups[0].len())
    }

    /// The sizes of the groups that are relabelled.
    fn permuted_sizes(&self) -> Vec<usize> {
        let kept = kept(self.smallest());
        self.groups.iter().map(|group| if self.median { kept } else { group.len() }).collect()
    }

    /// Swaps of fewer values are uninformative.
    fn fewest_swapped(&self) -> usize {
        if self.median { 1 } else { 2 }
    }

    /// The share of two-sample relabellings that are uninformative; roughly so where that is tiny.
    fn uninformative_share(&self) -> f64 {
        let sizes = self.permuted_sizes();
        let single_swaps = if self.median { 0 } else { sizes[0] * sizes[1] };
        (1 + single_swaps) as f64 / choose(sizes[0] + sizes[1], sizes[0].min(sizes[1]).min(16))
    }

    /// The subsets that the exact two-sample test lists, or the assignments that it visits for more.
    fn exact_cost(&self) -> f64 {
        let (sizes, smallest) = (self.permuted_sizes(), self.smallest());
        let repeats =
            |group: &Vec<f64>| if self.median { choose(group.len(), smallest) } else { 1.0 };
        match sizes[..] {
            [x, y] => self
                .groups
                .iter()
                .zip([x, y])
                .map(|(group, len)| repeats(group) * subsets(len, x.min(y)))
                .sum(),
            _ => {
                self.groups.iter().map(repeats).product::<f64>()
                    * crate::null::exact::assignments::distinct(&sizes)
            }
        }
    }

    fn method(&self, spec: &Spec) -> Result<Method, Fault> {
        // An assignment costs several times as much here as in a score test.
        let (auto, most) = if self.groups.len() == 2 {
            (AUTO_SUBSETS, MOST_SUBSETS)
        } else {
            (AUTO_ASSIGNMENTS / 2.0, MOST_ASSIGNMENTS)
        };
        match spec.method {
            Method::Auto if self.exact_cost() <= auto => Ok(Method::Exact),
            Method::Auto => Ok(Method::MonteCarlo),
            Method::Exact if self.exact_cost() > most => Err(Fault::BeyondExactLimit),
            method => Ok(method),
        }
    }

    fn exact_swaps(&self, context: Context, spec: &Spec) -> Work<Swaps> {
        let (sizes, smallest) = (self.permuted_sizes(), self.smallest());
        let mut sides = context.sized_for(8.0 * self.exact_cost()).map(2, |side| {
            let group = &self.groups[side];
            let repeats = if self.median { choose(group.len(), smallest) } else { 1.0 };
            let mut norms =
                Norms::new(sizes[side], sizes[0].min(sizes[1]), repeats, self.noise[side]);
            if !self.median {
                return norms.add_about_means(context, group).map(|()| norms);
            }
            let mut deviations = Vec::new();
            each_subsample(group, smallest, |subsample| {
                context.check()?;
                deviations.clear();
                deviations.extend(outer_deviations(subsample));
                norms.add_about_zero(context, &deviations)
            })?;
            Ok(norms)
        })?;
        let (y, x) = (sides.remove(1), sides.remove(0));
        Swaps::new(context, x, y, if spec.drop_uninformative { self.fewest_swapped() } else { 0 })
    }

    /// The two groups pooled in the row's own order, for the shared draws.
    #[inline(always)]
    fn swapped(&self, spec: &Spec, samples: &Samples, ratio: f64) -> Swapped {
        let (values, first) = self.permuted_values();
        let order = shuffled_order(spec.seed, samples, values.len());
        Swapped::new(self, &values, first, &order, ratio)
    }

    /// What is relabelled when nothing is subsampled, and how many of those values are x.
    #[inline(always)]
    fn permuted_values(&self) -> (Vec<f64>, usize) {
        if self.median {
            let mut values = Vec::with_capacity(2 * self.groups[0].len());
            self.groups.iter().for_each(|group| values.extend(outer_deviations(group)));
            (values, kept(self.groups[0].len()))
        } else {
            (self.groups.concat(), self.groups[0].len())
        }
    }
}

type SpanWorker<'a> = Box<dyn FnMut(u64) -> Vec<Option<Span>> + 'a>;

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
    let unbalanced = samples.sizes().iter().any(|&size| size >= UNBALANCED * centred.smallest());
    outcome = outcome.noting(note::UNBALANCED, test.median && unbalanced);
    if spreads.len() > 2 {
        return many::test(context, spec, &centred, samples, outcome).map(Started::from);
    }

    let plan = Plan::new(spec, Tails::of(spec, 2, false));
    let floor = if spec.drop_uninformative { 0.0 } else { centred.uninformative_share() };
    outcome = noting_floor(outcome, spec, plan.tails, floor);
    outcome.verdict = match method {
        Method::Exact => {
            let swaps = centred.exact_swaps(context, spec)?;
            plan.tails.combine(|side| swaps.share(context, side, test.ratio).map(Verdict::exact))?
        }
        Method::Stratified => {
            let mut no_hits = false;
            let verdict = plan.tails.combine(|side| {
                let found = strata::verdict(context, spec, &centred, samples, side, test.ratio)?;
                no_hits |= found.is_none();
                Ok(found.unwrap_or(strata::without_hits(spec)))
            })?;
            outcome = outcome.noting(note::NO_HITS, no_hits);
            verdict
        }
        _ if centred.subsamples() => {
            let draws = Draws::new(&centred, spec, samples);
            let Series { lanes, cost, worker } =
                draws.spans(context.isa, spec.seed, samples.values().len());
            let worker = || {
                let mut spans = worker();
                move |index| {
                    spans(index)
                        .into_iter()
                        .map(|span| Span::hit(span, test.ratio))
                        .collect::<Hits>()
                }
            };
            Series { lanes, cost, worker }.verdict(context, plan)?
        }
        _ => {
            return Ok(Started {
                outcome,
                pending: Some((plan, Box::new(centred.swapped(spec, samples, test.ratio)))),
            });
        }
    };
    Ok(outcome.noting(note::NO_INFORMATIVE_HITS, outcome.verdict.pvalue == 0.0).into())
}

pub fn interval(
    context: Context,
    spec: &Spec,
    test: Baker,
    samples: &Samples,
    alpha: f64,
) -> Work<[f64; 2]> {
    let (centred, tails) = (Centred::new(test, samples), Tails::of(spec, 2, false));
    match centred.method(spec) {
        Err(_) => Ok(interval::UNBOUNDED),
        Ok(Method::Exact) => {
            let swaps = centred.exact_swaps(context, spec)?;
            interval::by_search(tails, alpha, test.ratio, |side, ratio| {
                swaps.share(context, side, ratio)
            })
        }
        Ok(Method::Stratified) => interval::by_search(tails, alpha, test.ratio, |side, ratio| {
            let found = strata::verdict(context.quiet(), spec, &centred, samples, side, ratio)?;
            Ok(found.unwrap_or(strata::without_hits(spec)).pvalue)
        }),
        Ok(_) => {
            let draws = Draws::new(&centred, spec, samples);
            let spans = draws.spans(context.isa, spec.seed, samples.values().len());
            interval::from_draws(context, Plan::new(spec, tails), alpha, &spans)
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
    let mut ratios = Vec::new();
    let draws = Draws::new(&centred, spec, samples);
    draws.spans(context.isa, spec.seed, samples.values().len()).fold(
        context,
        count as u64,
        false,
        |spans| {
            ratios
                .extend(spans.into_iter().flatten().map(|span| span.from.sqrt() * span.to.sqrt()));
            true
        },
    )?;
    ratios.truncate(count);
    Ok(ratios)
}
