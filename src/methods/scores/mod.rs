//! Tests that give each value a score and permute the labels: Levene's, O'Brien's, RMD, and ranks.
//!
//! Start at [`start`], the one pipeline of them all: [`scoring`], a statistic, and then the rule in
//! `two_groups.rs` or `many_groups.rs`.

mod many_groups;
mod ranks;
pub mod rmd;
pub mod scoring;
mod two_groups;

use self::many_groups::BetweenGroups;
use self::scoring::{Anova, Scores};
use self::two_groups::{ExactSum, Observed, ScoreSum};
use super::common::auto::{AUTO_ASSIGNMENTS, AUTO_SUBSETS, is_large};
use super::common::pooled::{Pooled, own_stream, row_shuffle};
use super::common::{Started, cautions, noting_floor, with_draws};
use crate::data::Samples;
use crate::null::exact::assignments::{self, MOST_ASSIGNMENTS};
use crate::null::monte_carlo::{Plan, by_shuffling};
use crate::null::screen::Comparison;
use crate::null::{Tails, tail};
use crate::numeric::{choose, subsets, sum};
use crate::outcome::{Fault, Notes, Outcome, Verdict};
use crate::rank_score::RankScore;
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::subsets::MOST_MASKED_GROUPS;
use crate::spec::{Method, ScoreTest, Spec, Ties};

/// Ansari's mid-rank scores are small integers, for which `auto` is exact up to this many values.
const AUTO_ANSARI: usize = 80;

/// The method for these sizes. It never depends on the values.
pub fn method(spec: &Spec, test: &ScoreTest, sizes: &[usize]) -> Method {
    if spec.method != Method::Auto {
        return spec.method.plain();
    }
    let small = match (sizes, test) {
        (&[x, y], ScoreTest::Ranks { score: RankScore::Ansari, ties: Ties::MidRanks, .. })
            if x + y <= AUTO_ANSARI =>
        {
            true
        }
        (&[x, y], _) if x.min(y) > 14 => false,
        (&[x, y], _) => {
            subsets((x + y) / 2, x.min(y)) + subsets((x + y).div_ceil(2), x.min(y)) <= AUTO_SUBSETS
        }
        _ => assignments::distinct(sizes) <= AUTO_ASSIGNMENTS,
    };
    match small {
        true => Method::Exact,
        false if *test != ScoreTest::Rmd && is_large(sizes) => Method::Asymptotic,
        false => Method::MonteCarlo,
    }
}

/// The statistic that the test reports, and its [`Outcome::deviate`].
#[inline(always)]
fn statistics(test: &ScoreTest, scores: &Scores, sizes: &[usize]) -> [f64; 2] {
    let anova = Anova::new(scores, sizes);
    let ScoreTest::Ranks { score, .. } = test else {
        let statistic =
            if *test == ScoreTest::Rmd { anova.means[0] / anova.means[1] } else { anova.f() };
        return [statistic, anova.signed(anova.f())];
    };
    let deviate = anova.signed(anova.chi_squared());
    let statistic = match (score, sizes) {
        (RankScore::Fligner, _) => anova.chi_squared(),
        (RankScore::Ansari, &[x, y]) => (x * (x + y + 1)) as f64 - sum(&scores.values[..x]),
        _ => deviate,
    };
    [statistic, deviate]
}

#[inline(always)]
pub fn start(context: Context, spec: &Spec, test: &ScoreTest, samples: &Samples) -> Work<Started> {
    let sizes = samples.sizes();
    let method = method(spec, test, sizes);
    let scores = Scores::new(context, test, samples)?;
    let [statistic, deviate] = statistics(test, &scores, sizes);
    let mut outcome = Outcome { deviate, ..Outcome::new(statistic, method) };
    outcome.details.total = sum(&scores.values[..sizes[0]]);
    if samples.all_constant() || scores.all_equal() {
        let defined = matches!(
            (test, sizes),
            (ScoreTest::Rmd | ScoreTest::Ranks { score: RankScore::Ansari, .. }, [_, _])
        );
        return Ok(Outcome {
            statistic: if defined { statistic } else { f64::NAN },
            ..outcome.all_equal()
        }
        .into());
    }
    if cautions::only_pairs(test, sizes) {
        return Ok(Outcome { deviate: f64::NAN, ..outcome.noting(Notes::ONLY_PAIRS, true) }.into());
    }
    outcome = cautions::of_scores(outcome, test, samples);
    if spec.method == Method::Tail {
        outcome = cautions::of_far_tails(outcome, test, samples);
    }
    match (method, sizes) {
        (Method::Asymptotic, _) => Ok(outcome.into()),
        (_, [_, _]) => two_groups(context, spec, test, samples, &scores, outcome),
        _ => many_groups(context, spec, samples, sizes, &scores, outcome),
    }
}

#[inline(always)]
fn two_groups(
    context: Context,
    spec: &Spec,
    test: &ScoreTest,
    samples: &Samples,
    scores: &Scores,
    outcome: Outcome,
) -> Work<Started> {
    let (first, len) = (samples.sizes()[0], scores.values.len());
    let folded = matches!(
        test,
        ScoreTest::Levene(_)
            | ScoreTest::OBrien
            | ScoreTest::Ranks { score: RankScore::Fligner, .. }
    );
    let tails = Tails::of(spec, 2, folded);
    let mirrored = if tails == Tails::Either && 2 * first == len { 2.0 } else { 1.0 };
    let mut outcome =
        noting_floor(outcome, spec, tails, mirrored / choose(len, first.min(len - first).min(8)));
    let observed = Observed::new(scores, first);
    let central = tails == Tails::Either && observed.is_central();
    if outcome.method == Method::Exact {
        let Some(exact) = ExactSum::new(context, scores, first)? else {
            return Ok(Outcome::failed(Fault::BeyondExactLimit, Method::Exact).into());
        };
        outcome.verdict =
            if central { Verdict::exact(1.0) } else { exact.verdict(context, &observed, tails)? };
    } else if central {
        // Every draw would be a hit.
        let resamples = spec.stop_after.unwrap_or(u64::MAX).min(spec.resamples);
        outcome.verdict = Verdict { resamples, ..Verdict::exact(1.0) };
        outcome.notes -= Notes::SKEWED_TAIL;
    } else {
        let (pooled, few) = if spec.tail_error.is_some()
            && let Some((pooled, few)) = Pooled::of_few(&scores.values, samples, spec.seed)
        {
            (pooled, Some(few))
        } else {
            (Pooled::new(&scores.values, first, &row_shuffle(spec.seed, samples).order(len)), None)
        };
        let comparison = ScoreSum::new(pooled, few, observed, tails);
        return Ok(Started {
            outcome,
            pending: Some((Plan::new(spec, tails), Box::new(comparison))),
        });
    }
    Ok(outcome.into())
}

/// `sizes` are those of the groups of scores.
pub fn many_groups(
    context: Context,
    spec: &Spec,
    samples: &Samples,
    sizes: &[usize],
    scores: &Scores,
    outcome: Outcome,
) -> Work<Started> {
    let len = scores.values.len();
    let (distinct, plan) = (assignments::distinct(sizes), Plan::new(spec, Tails::Greater));
    let outcome = noting_floor(outcome, spec, plan.tails, 1.0 / distinct);
    if outcome.method == Method::Exact && distinct > MOST_ASSIGNMENTS {
        return Ok(Outcome::failed(Fault::BeyondExactLimit, Method::Exact).into());
    }
    let between = BetweenGroups::new(scores, sizes, &row_shuffle(spec.seed, samples).order(len));
    let rest = between.rest();
    if outcome.method == Method::Exact {
        let judge = || |labels: &[u32], sums: &[f64]| between.is_hit(labels, sums);
        let [hits, all] = assignments::count_hits(context, between.sizes(), rest, judge)?;
        return Ok(Outcome { verdict: Verdict::exact(hits as f64 / all as f64), ..outcome }.into());
    } else if sizes.len() <= MOST_MASKED_GROUPS {
        return Ok(Started { outcome, pending: Some((plan, Box::new(between))) });
    }
    let judge = || {
        let (mut sums, between) = (vec![0.0; sizes.len()], &between);
        move |labels: &[u32], _: &mut _| {
            sums.fill(0.0);
            labels.iter().zip(rest).for_each(|(&label, score)| sums[label as usize] += score);
            between.is_hit(labels, &sums)
        }
    };
    let key = own_stream(spec.seed, Purpose::OwnDraws, samples);
    let tally = by_shuffling(context, plan, key, between.sizes(), judge)?;
    let sample = tail::by_event(context, plan, spec.seed, &between);
    with_draws(outcome, spec, &tally, &sample).map(Started::from)
}

/// The reported statistic on `count` shuffles of the scores.
pub fn null_sample(
    context: Context,
    spec: &Spec,
    test: &ScoreTest,
    samples: &Samples,
    count: usize,
) -> Work<Vec<f64>> {
    let scores = Scores::new(context, test, samples)?;
    shuffled(context, spec, scores, count, |scores| statistics(test, scores, samples.sizes())[0])
}

pub fn shuffled(
    context: Context,
    spec: &Spec,
    mut scores: Scores,
    count: usize,
    statistic: impl Fn(&Scores) -> f64,
) -> Work<Vec<f64>> {
    let mut stream = Key::new(spec.seed).to(Purpose::Display).stream();
    let draw = |_| {
        context.check()?;
        stream.shuffle(&mut scores.values);
        Ok(statistic(&scores))
    };
    (0..count).map(draw).collect()
}
