//! The two-sample tests in the order of Siegel and Tukey's ranks, for stratified sampling.

use super::centred::{Centred, kept, outer_deviations, subsample};
use super::stratified::{Design, estimate};
use super::swapped::Swapped;
use crate::data::Samples;
use crate::methods::common::pooled::own_stream;
use crate::null::interval::Span;
use crate::null::monte_carlo::share;
use crate::numeric::sum;
use crate::outcome::Verdict;
use crate::rank_score::siegel_tukey;
use crate::runtime::{Context, Work};
use crate::sampling::median_rank::MedianRank;
use crate::sampling::stream::{Purpose, Stream};
use crate::sampling::subsets::Draw;
use crate::spec::Spec;

/// The values' numbers by rank, most outlying first, once y has the hypothesised scale of x.
fn ranked(centred: &Centred, values: &[f64], first: usize, ratio: f64) -> Vec<u32> {
    let mut keys = Vec::with_capacity(values.len());
    for ((group, scale), noise) in [&values[..first], &values[first..]]
        .into_iter()
        .zip([1.0, ratio.sqrt()])
        .zip(&centred.noise)
    {
        let centre = if centred.median { 0.0 } else { sum(group) / group.len() as f64 };
        // Where x and y tie, x goes first. The nudge keeps rounding from deciding that.
        let reach = (group[group.len() - 1] - group[0]) * 1e-12
            + 4.0 * noise.of(group[group.len() - 1] - group[0]);
        let nudge = if keys.is_empty() { -reach } else { reach };
        keys.extend(group.iter().map(|value| (value - centre + nudge) * scale));
    }
    let mut sorted: Vec<u32> = (0..values.len() as u32).collect();
    sorted.sort_by(|&a, &b| keys[a as usize].total_cmp(&keys[b as usize]));
    let mut order = vec![0; values.len()];
    for (rank, index) in (1..).zip(sorted) {
        order[siegel_tukey(rank, values.len()) - 1] = index;
    }
    order
}

/// The pool in rank order, and the stratum of the observed labelling. Unequal groups of test 2
/// take their subsample from `stream`; any subsample leaves the strata's probabilities as they are.
fn pool(
    centred: &Centred,
    ranks: &MedianRank,
    ratio: f64,
    stream: &mut Stream,
) -> (Swapped, usize) {
    let (values, first) = if centred.subsamples() {
        let (size, mut values) = (centred.smallest(), Vec::new());
        for group in &centred.groups {
            values.extend(outer_deviations(&subsample(group, size, stream)));
        }
        (values, kept(size))
    } else {
        centred.permuted_values()
    };
    let order = ranked(centred, &values, first, ratio);
    let observed =
        ranks.stratum_of((0..order.len()).filter(|&rank| (order[rank] as usize) < first));
    (Swapped::new(centred, &values, first, &order, ratio), observed)
}

/// One side's p-value; `None` if no draw was a hit.
pub(super) fn verdict(
    context: Context,
    spec: &Spec,
    centred: &Centred,
    samples: &Samples,
    side: usize,
    ratio: f64,
) -> Work<Option<Verdict>> {
    let (sizes, isa) = (centred.permuted_sizes(), context.isa);
    let ranks = MedianRank::new(sizes[0], sizes[1]);
    let key = own_stream(spec.seed, Purpose::Stratified, samples).with(side as u64);
    let (fixed, observed) = pool(centred, &ranks, ratio, &mut key.to(Purpose::Subsamples).stream());
    let cost = samples.values().len() as f64 * if centred.subsamples() { 40.0 } else { 3.0 };
    let design = Design { ranks, observed, hits_low: side == 0, cost: 60.0 + cost };
    let is_hit = |words: &[u32], stream: &mut Stream| {
        let fresh = centred.subsamples().then(|| pool(centred, &design.ranks, ratio, stream).0);
        let hit = Span::hit(fresh.as_ref().unwrap_or(&fixed).span(isa, Draw::new(words)), ratio);
        hit.sides[side] && (hit.informative || !spec.drop_uninformative)
    };
    let informative =
        if spec.drop_uninformative { 1.0 - centred.uninformative_share() } else { 1.0 };
    Ok(estimate(context, &design, key, spec.resamples, is_hit)?.map(|verdict| Verdict {
        pvalue: (verdict.pvalue / informative).min(1.0),
        standard_error: verdict.standard_error / informative,
        ..verdict
    }))
}

/// What is reported in place of an estimate of zero.
pub fn without_hits(spec: &Spec) -> Verdict {
    let pvalue = share(0, spec.resamples);
    Verdict { pvalue, standard_error: pvalue, resamples: spec.resamples }
}
