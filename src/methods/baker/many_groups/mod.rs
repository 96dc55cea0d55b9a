//! Three or more groups (Baker 1995, section 2.1), compared by Bartlett's statistic.
//!
//! Start at [`rule`], which defines a hit. [`classes`] is its screen, and [`tail`] leads to rare hits.

mod classes;
mod needles;
mod rule;
mod tail;

use self::classes::Classes;
use self::rule::Judge;
use self::tail::Bartletts;
use super::centred::{Centred, each_subsample};
use crate::data::Samples;
use crate::methods::common::pooled::own_stream;
use crate::methods::common::{Started, noting_floor, with_draws};
use crate::null::Tails;
use crate::null::exact::assignments::{count_hits, distinct};
use crate::null::monte_carlo::{Plan, by_shuffling, labels};
use crate::null::tail::by_swapping;
use crate::outcome::{Outcome, Verdict};
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose, Stream};
use crate::sampling::subsets::MOST_MASKED_GROUPS;
use crate::spec::{Method, Spec};

pub(super) fn test(
    context: Context,
    spec: &Spec,
    centred: Centred,
    samples: &Samples,
    outcome: Outcome,
) -> Work<Started> {
    let (sizes, plan) = (centred.permuted_sizes(), Plan::new(spec, Tails::Greater));
    let outcome = noting_floor(outcome, spec, plan.tails, 1.0 / distinct(&sizes));
    if outcome.method == Method::Exact {
        let verdict = Verdict::exact(exact(context, &centred, &sizes)?);
        return Ok(Outcome { verdict, ..outcome }.into());
    }
    if spec.method == Method::Tail && !centred.median && sizes.len() <= MOST_MASKED_GROUPS {
        let classes =
            Classes::new(context.isa, centred, own_stream(spec.seed, Purpose::RowOrder, samples));
        return Ok(Started { outcome, pending: Some((plan, Box::new(classes))) });
    }
    let judge = || {
        let mut judge = Judge::new(&centred);
        move |labels: &[u32], stream: &mut Stream| {
            judge.refresh(stream);
            judge.is_hit(labels)
        }
    };
    let key = own_stream(spec.seed, Purpose::OwnDraws, samples);
    let tally = by_shuffling(context, plan, key, &sizes, judge)?;
    let sample = |_, plain| by_swapping(context, plan, plain, || Bartletts::of(&centred, key));
    with_draws(outcome, spec, &tally, &sample).map(Started::from)
}

/// The share of hits over every assignment of every choice of subsamples.
fn exact(context: Context, centred: &Centred, sizes: &[usize]) -> Work<f64> {
    let size = centred.smallest();
    let mut choices = vec![Vec::new(); centred.groups.len()];
    for (group, choices) in centred.groups.iter().zip(&mut choices).filter(|_| centred.median) {
        each_subsample(group, size, |subsample| {
            choices.extend_from_slice(subsample);
            context.check()
        })?;
    }
    let combinations: usize = choices.iter().map(|choices| (choices.len() / size).max(1)).product();
    let unused = vec![0.0; sizes.iter().sum()];
    let tasks = combinations.min(1024);
    let inner = if tasks == 1 { context } else { context.serial() };
    let counts = context.sized_for(100.0 * centred.exact_cost()).map(tasks, |task| {
        (task..combinations).step_by(tasks).try_fold([0, 0], |[hits, all], combination| {
            let counts = count_hits(inner, sizes, &unused, || {
                let (mut judge, mut digits) = (Judge::new(centred), combination);
                if centred.median {
                    judge.load(choices.iter().map(|choices| {
                        let (base, rest) = (choices.len() / size, digits);
                        digits /= base;
                        &choices[rest % base * size..][..size]
                    }));
                }
                move |labels: &[u32], _: &[f64]| judge.is_hit(labels)
            })?;
            Ok([hits + counts[0], all + counts[1]])
        })
    })?;
    let [hits, all] = [0, 1].map(|i| counts.iter().map(|count| count[i]).sum::<u64>());
    Ok(hits as f64 / all as f64)
}

pub(super) fn null_sample(
    context: Context,
    spec: &Spec,
    centred: &Centred,
    count: usize,
) -> Work<Vec<f64>> {
    let (mut judge, mut labels) = (Judge::new(centred), labels(&centred.permuted_sizes()));
    let mut stream = Key::new(spec.seed).to(Purpose::Display).stream();
    let draw = |_| {
        context.check()?;
        stream.shuffle(&mut labels);
        judge.refresh(&mut stream);
        let [permuted, observed] = judge.statistics(&labels);
        Ok(permuted - observed)
    };
    (0..count).map(draw).collect()
}
