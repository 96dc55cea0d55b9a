//! Three or more groups (Baker 1995, section 2.1), compared by Bartlett's statistic.

use super::classes::Classes;
use super::{Centred, outer_deviations};
use crate::data::{Noise, Samples};
use crate::methods::between::MOST_MASKED_GROUPS;
use crate::methods::normal::{Spread, bartlett};
use crate::methods::pooled::own_stream;
use crate::methods::{Started, noting_floor};
use crate::null::exact::assignments::{count_hits, distinct};
use crate::null::exact::swaps::each_subsample;
use crate::null::monte_carlo::{Plan, by_shuffling, labels};
use crate::null::{Tails, Verdict};
use crate::numeric::{split, sum, sum_error};
use crate::outcome::Outcome;
use crate::runtime::{Context, Work};
use crate::sampling::median_rank::set_bits;
use crate::sampling::stream::{Key, Purpose, Stream};
use crate::spec::{Method, Spec};

/// No draw is a hit whose statistic falls short by more than this share of one more than itself.
pub(super) const WIDEST_TIE: f64 = 0.01;

/// A uniform subsample of `size` of the `values`, in their order.
pub fn subsample(values: &[f64], size: usize, stream: &mut Stream) -> Vec<f64> {
    if size == values.len() {
        return values.to_vec();
    }
    let mut words = vec![0; values.len().div_ceil(32)];
    stream.choose_bits(&mut words, 0, values.len(), size);
    let mut chosen = Vec::with_capacity(size);
    set_bits(words.into_iter()).for_each(|position| chosen.push(values[position]));
    chosen
}

/// The values of one original group that land in one permuted group.
#[derive(Clone, Copy, Default)]
struct Class {
    anchor: f64,
    count: f64,
    sum: f64,
    squares: f64,
}

/// One thread's room for comparing relabellings.
pub(super) struct Judge<'a> {
    centred: &'a Centred,
    sizes: Vec<usize>,
    noise: Noise,
    /// For test 2, the squared deviations that are being relabelled.
    squares: Vec<f64>,
    classes: Vec<Class>,
    permuted: Vec<Spread>,
    observed: Vec<Spread>,
    /// For test 2, the statistic of `observed`.
    fixed: f64,
}

impl<'a> Judge<'a> {
    pub(super) fn new(centred: &'a Centred) -> Self {
        let (sizes, count) = (centred.permuted_sizes(), centred.groups.len());
        let largest = sizes.iter().copied().max().unwrap_or(0);
        let noise = centred.noise.iter().copied().fold(Noise::default(), Noise::max);
        // Squares about one of a class's values are rarely more than 32 times those about its mean.
        let noise = Noise { relative: noise.relative + 32.0 * sum_error(largest), ..noise };
        let (classes, spreads) = (vec![Class::default(); count], vec![Spread::default(); count]);
        Self {
            centred,
            sizes,
            noise,
            squares: Vec::new(),
            classes,
            permuted: spreads.clone(),
            observed: spreads,
            fixed: 0.0,
        }
    }

    /// Sets the subsamples whose deviations test 2 relabels.
    fn load<S: AsRef<[f64]>>(&mut self, subsamples: impl Iterator<Item = S>) {
        self.squares.clear();
        for subsample in subsamples {
            self.squares.extend(
                outer_deviations(subsample.as_ref()).map(|deviation| deviation * deviation),
            );
        }
        for (spread, squares) in self.observed.iter_mut().zip(split(&self.squares, &self.sizes)) {
            *spread = Spread { squares: sum(squares), freedom: squares.len() as f64 };
        }
        self.fixed = bartlett(&self.observed);
    }

    /// Bartlett's statistic for the permuted groups and for the observed ones.
    fn statistics(&mut self, labels: &[u32]) -> [f64; 2] {
        if self.centred.median {
            self.permuted.fill(Spread { squares: 0.0, freedom: self.sizes[0] as f64 });
            labels
                .iter()
                .zip(&self.squares)
                .for_each(|(&label, square)| self.permuted[label as usize].squares += square);
            return [bartlett(&self.permuted), self.fixed];
        }
        self.permuted.fill(Spread::default());
        for ((group, labels), observed) in
            self.centred.groups.iter().zip(split(labels, &self.sizes)).zip(&mut self.observed)
        {
            // About one of the class's own values, so that equal values give exactly zero.
            labels.iter().zip(group).for_each(|(&label, &anchor)| {
                self.classes[label as usize] = Class { anchor, ..Class::default() }
            });
            for (&label, value) in labels.iter().zip(group) {
                let class = &mut self.classes[label as usize];
                let deviation = value - class.anchor;
                *class = Class {
                    count: class.count + 1.0,
                    sum: class.sum + deviation,
                    squares: class.squares + deviation * deviation,
                    ..*class
                };
            }
            *observed = Spread::default();
            let mut close = |label: usize| {
                let class = &mut self.classes[label];
                let count = std::mem::take(&mut class.count);
                let squares = if count > 1.0 {
                    (class.squares - class.sum * class.sum / count).max(0.0)
                } else {
                    0.0
                };
                for pool in [&mut *observed, &mut self.permuted[label]] {
                    pool.squares += squares;
                    pool.freedom += (count - 1.0).max(0.0);
                }
            };
            // A small group touches few of many classes. Closing one again adds nothing.
            if labels.len() < self.sizes.len() {
                labels.iter().for_each(|&label| close(label as usize));
            } else {
                (0..self.sizes.len()).for_each(close);
            }
        }
        [bartlett(&self.permuted), bartlett(&self.observed)]
    }

    /// The first-order effect of rounding on the statistic of `spreads`.
    fn slack(&self, spreads: &[Spread]) -> f64 {
        let total = |part: fn(&Spread) -> f64| spreads.iter().map(part).sum::<f64>();
        let pooled = total(|spread| spread.squares) / total(|spread| spread.freedom);
        let effect = |spread: &Spread| {
            let error = 2.0
                * (self.noise.relative + self.noise.absolute * (2.0 / spread.variance()).sqrt());
            spread.freedom * error * ((spread.variance() / pooled - 1.0).abs() + error)
        };
        spreads.iter().filter(|spread| spread.squares > 0.0).map(effect).sum()
    }

    pub(super) fn is_hit(&mut self, labels: &[u32]) -> bool {
        let [permuted, observed] = self.statistics(labels);
        if permuted >= observed || (permuted - observed).is_nan() {
            return true;
        }
        // Most misses are far too wide to be rounding, which saves working out its bound.
        let shortfall = observed - permuted;
        shortfall < WIDEST_TIE * (1.0 + permuted)
            && shortfall
                <= self.slack(&self.permuted)
                    + self.slack(&self.observed)
                    + self.noise.relative * (1.0 + permuted)
    }

    /// Draws new subsamples where test 2 needs them.
    fn refresh(&mut self, stream: &mut Stream) {
        let (centred, size) = (self.centred, self.centred.smallest());
        if centred.median && (self.squares.is_empty() || centred.subsamples()) {
            self.load(centred.groups.iter().map(|group| subsample(group, size, stream)));
        }
    }
}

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
        let classes = Classes::new(centred, own_stream(spec.seed, Purpose::RowOrder, samples));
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
    Ok(outcome.with_draws(spec, &by_shuffling(context, plan, key, &sizes, judge)?).into())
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
