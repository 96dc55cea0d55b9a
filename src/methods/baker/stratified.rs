//! Stratified sampling on the median rank of the relabelled first group (Baker 1995, appendix A).
//!
//! Draws come in batches. After each, groups of strata are split and the next batch is allotted
//! from the hits so far. Two things differ from the paper, both for runs with few hits:
//!
//! - The paper pools all batches, which is biased low, because a group that is unlucky early gets
//!   few further draws. Here each batch makes its own unbiased estimate, and these are averaged.
//! - The paper smooths every group's hit rate towards a half. Here it is smoothed towards a rate
//!   that falls across the strata, so that draws go to the right end before the first hit. The
//!   smoothing only steers draws; a poor guess costs variance and adds no bias.

use std::ops::Range;

use crate::null::monte_carlo::{Series, shuffles_per_round};
use crate::numeric::{sum, upper_normal_quantile, upper_normal_tail};
use crate::outcome::Verdict;
use crate::runtime::{Context, Work};
use crate::sampling::median_rank::{MedianRank, Strata};
use crate::sampling::stream::{Key, Stream};

const MOST_BATCHES: u64 = 50;
/// Fewer batches are made where they would be smaller than this.
const SMALLEST_BATCH: u64 = 100;
/// Every group needs draws in every batch, which limits their number.
const DRAWS_PER_GROUP: u64 = 6;
const MOST_GROUPS: u64 = 64;
/// A group whose claim is below this share of the average is not split.
const WORTH_SPLITTING: f64 = 0.005;
/// The guessed correlation between the median rank and the statistic, as normal variables.
const CORRELATION: f64 = 0.6;

pub struct Design {
    pub ranks: MedianRank,
    /// The stratum of the observed labelling.
    pub observed: usize,
    /// Whether hits are commonest at low median ranks.
    pub hits_low: bool,
    /// Rough nanoseconds per draw.
    pub cost: f64,
}

#[derive(Clone, Copy, Default)]
struct Count {
    draws: u64,
    hits: u64,
}

impl Count {
    fn add(&mut self, other: Self) {
        self.draws += other.draws;
        self.hits += other.hits;
    }
}

/// The normal deviate that is exceeded with chance `above` and not reached with chance `below`.
fn deviate(above: f64, below: f64) -> f64 {
    upper_normal_quantile(above.min(below).max(1e-200)).copysign(below - above)
}

/// What is known of each stratum, and how the strata are grouped.
struct State {
    probabilities: Vec<f64>,
    /// The strata that can be drawn; the probabilities of the others underflow.
    reachable: Range<usize>,
    /// Each stratum as a normal deviate, larger where hits are commoner.
    heat: Vec<f64>,
    guessed_rates: Vec<f64>,
    counts: Vec<Count>,
    groups: Vec<Range<usize>>,
    hits_low: bool,
}

impl State {
    fn new(design: &Design, most_groups: usize) -> Self {
        let probabilities = design.ranks.probabilities(0..design.ranks.strata());
        let first = probabilities.iter().position(|&p| p > 0.0).unwrap_or(0);
        let end = probabilities.iter().rposition(|&p| p > 0.0).map_or(1, |last| last + 1);
        let mut heat = vec![0.0; probabilities.len()];
        let mut passed = 0.0;
        for (heat, p) in heat[first..end].iter_mut().zip(&probabilities[first..]).rev() {
            (*heat, passed) = (passed + 0.5 * p, passed + p);
        }
        passed = 0.0;
        for (heat, p) in heat[first..end].iter_mut().zip(&probabilities[first..]) {
            let (lower, higher) = (passed + 0.5 * p, *heat);
            *heat = if design.hits_low { deviate(lower, higher) } else { deviate(higher, lower) };
            passed += p;
        }
        let boundary = if most_groups > 1 {
            (design.observed + usize::from(design.hits_low)).clamp(first, end)
        } else {
            end
        };
        Self {
            groups: [first..boundary, boundary..end]
                .into_iter()
                .filter(|group| !group.is_empty())
                .collect(),
            guessed_rates: vec![0.0; heat.len()],
            counts: vec![Count::default(); heat.len()],
            reachable: first..end,
            hits_low: design.hits_low,
            probabilities,
            heat,
        }
    }

    /// Guesses each stratum's hit rate, given the overall one.
    fn guess(&mut self, pvalue: f64) {
        let (threshold, spread) =
            (deviate(pvalue, 1.0 - pvalue), (1.0 - CORRELATION * CORRELATION).sqrt());
        for stratum in self.reachable.clone() {
            self.guessed_rates[stratum] =
                upper_normal_tail((threshold - CORRELATION * self.heat[stratum]) / spread);
        }
    }

    fn probability(&self, group: &Range<usize>) -> f64 {
        sum(&self.probabilities[group.clone()])
    }

    /// A group's claim on the next batch: its probability times the deviation of a hit in it.
    fn claim(&self, group: &Range<usize>) -> f64 {
        let (mut seen, mut guess, probability) = (Count::default(), 0.0, self.probability(group));
        for stratum in group.clone() {
            seen.add(self.counts[stratum]);
            guess += self.probabilities[stratum] / probability * self.guessed_rates[stratum];
        }
        // The guess weighs as much as the draws that would give one of the rarer outcome.
        let guess = guess.clamp(1e-30, 1.0 - 1e-9);
        let weight = 1.0 / guess.min(1.0 - guess);
        let rate = (seen.hits as f64 + weight * guess) / (seen.draws as f64 + weight);
        probability * (rate * (1.0 - rate)).sqrt()
    }

    /// Where to cut a group of several strata: past those without hits at its cold end, or else
    /// before those without misses at its hot end, or else in the middle.
    fn cut(&self, group: &Range<usize>) -> usize {
        let mut counts = self.counts[group.clone()].to_vec();
        if self.hits_low {
            counts.reverse();
        }
        let cold = counts.iter().position(|count| count.hits > 0);
        let hot = counts.iter().rposition(|count| count.hits < count.draws);
        let from_cold_end = match cold.zip(hot) {
            Some((cold, _)) if cold > 0 => cold,
            Some((_, hot)) if hot + 1 < counts.len() => hot + 1,
            _ => counts.len() / 2,
        };
        if self.hits_low { group.end - from_cold_end } else { group.start + from_cold_end }
    }

    /// Splits the groups with the largest claims until there are `most_groups`; returns the claims.
    fn split(&mut self, most_groups: usize) -> Vec<f64> {
        let mut claims: Vec<f64> = self.groups.iter().map(|group| self.claim(group)).collect();
        while claims.len() < most_groups {
            let least = WORTH_SPLITTING * sum(&claims) / claims.len() as f64;
            let worthy =
                (0..claims.len()).filter(|&i| self.groups[i].len() > 1 && claims[i] > least);
            let Some(i) = worthy.max_by(|&a, &b| claims[a].total_cmp(&claims[b])) else { break };
            let (group, cut) = (self.groups[i].clone(), self.cut(&self.groups[i]));
            let halves = [group.start..cut, cut..group.end];
            claims.splice(i..=i, halves.iter().map(|half| self.claim(half)));
            self.groups.splice(i..=i, halves);
        }
        claims
    }
}

/// `draws` shared out in proportion to `claims`, at least one to each, as running totals.
fn allot(claims: &[f64], draws: u64) -> Vec<u64> {
    let (total, spare) = (claims.iter().sum::<f64>(), draws - claims.len() as u64);
    let ends = claims.iter().zip(1..).scan(0.0, |reached, (claim, number)| {
        *reached += claim;
        Some(number + ((*reached / total * spare as f64).round() as u64).min(spare))
    });
    ends.collect()
}

/// The share of rank sets for which `is_hit` holds, from `draws` draws; `None` without any hit.
pub fn estimate(
    context: Context,
    design: &Design,
    key: Key,
    draws: u64,
    is_hit: impl Fn(&[u32], &mut Stream) -> bool + Sync,
) -> Work<Option<Verdict>> {
    let batches = (draws / SMALLEST_BATCH).clamp(1, MOST_BATCHES);
    let most_groups = (draws / batches / DRAWS_PER_GROUP).clamp(1, MOST_GROUPS) as usize;
    let (mut state, lanes) =
        (State::new(design, most_groups), shuffles_per_round(32 * design.ranks.words()));
    let (mut estimates, mut variances, mut drawn) = (0.0, 0.0, 0);
    for batch in 0..batches {
        let size = draws / batches + u64::from(batch < draws % batches);
        // A quarter of a hit keeps the guess off zero. The first is for the least that the run could show.
        let floor = 0.25 / (if batch == 0 { draws } else { drawn } + 2) as f64;
        state.guess((estimates / batch.max(1) as f64).clamp(floor, 1.0 - floor));
        // Half of the groups are made at once, and the others as hits show where they are needed.
        let ends = allot(&state.split(most_groups.min(most_groups / 2 + 2 * batch as usize)), size);
        let sources: Vec<Strata> =
            state.groups.iter().map(|group| design.ranks.within(group.clone())).collect();
        let worker = || {
            let (mut words, ends, sources, is_hit) =
                (vec![0; design.ranks.words()], &ends, &sources, &is_hit);
            move |index: u64| {
                let mut stream = key.with(batch).with(index).stream();
                let draw = |number| {
                    let group = ends.partition_point(|&end| end <= number);
                    let stratum = sources[group].draw(&mut stream);
                    design.ranks.draw(&mut stream, stratum, &mut words);
                    (group as u32, stratum as u32, is_hit(&words, &mut stream))
                };
                (index * lanes as u64..size.min((index + 1) * lanes as u64))
                    .map(draw)
                    .collect::<Vec<_>>()
            }
        };
        let mut counts = vec![Count::default(); ends.len()];
        let series = Series { lanes, cost: design.cost, worker };
        series.fold(context.quiet(), size, false, |round| {
            for (group, stratum, hit) in round {
                let one = Count { draws: 1, hits: hit.into() };
                counts[group as usize].add(one);
                state.counts[stratum as usize].add(one);
            }
            true
        })?;
        context.report((batch + 1) as f64 / batches as f64);

        drawn += size;
        for (group, count) in state.groups.iter().zip(counts) {
            let (share, rate) = (state.probability(group), count.hits as f64 / count.draws as f64);
            estimates += share * rate;
            // A single draw shows no spread, so its variance is bounded instead.
            let spread =
                if count.draws > 1 { rate * (1.0 - rate) / (count.draws - 1) as f64 } else { rate };
            variances += share * share * spread;
        }
    }
    let (pvalue, variance) = (estimates / batches as f64, variances / (batches * batches) as f64);
    // Few hits understate the error just when they understate the p-value. Adding the weight of one
    // hit takes a 95% bar to about the upper limit of the score interval for a Poisson count.
    let standard_error = variance.sqrt() + variance / pvalue.max(f64::MIN_POSITIVE);
    Ok((pvalue > 0.0).then_some(Verdict { pvalue, standard_error, resamples: draws }))
}
