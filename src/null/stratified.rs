//! Stratified sampling on the median rank of the relabelled first group (Baker 1995, appendix A).
//!
//! Draws come in batches. After each, groups of strata are split and the next batch is allotted
//! from the hits so far, as in the paper. The paper then pools all batches, which is biased low
//! when hits are rare: a group that was unlucky early gets few further draws. Here each batch
//! makes its own unbiased estimate, and these are averaged with weights fixed beforehand.

use std::ops::Range;

use super::Verdict;
use super::monte_carlo::{Series, shuffles_per_block};
use crate::numeric::sum;
use crate::runtime::{Context, Work};
use crate::sampling::median_rank::{MedianRank, Strata};
use crate::sampling::stream::{Key, Stream};

const MOST_BATCHES: u64 = 50;
/// Fewer batches are made where they would be smaller than this.
const SMALLEST_BATCH: u64 = 100;
/// A group whose claim is below this share of the average is not split.
const WORTH_SPLITTING: f64 = 0.005;

fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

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

/// What is known of each stratum, and how the strata are grouped.
struct State {
    probabilities: Vec<f64>,
    counts: Vec<Count>,
    groups: Vec<Range<usize>>,
    hits_low: bool,
}

impl State {
    fn new(design: &Design) -> Self {
        let probabilities = design.ranks.probabilities(0..design.ranks.strata());
        // Far tails whose probability underflows cannot be drawn.
        let first = probabilities.iter().position(|&p| p > 0.0).unwrap_or(0);
        let end = probabilities.iter().rposition(|&p| p > 0.0).map_or(1, |last| last + 1);
        let boundary = (design.observed + usize::from(design.hits_low)).clamp(first, end);
        let groups = [first..boundary, boundary..end]
            .into_iter()
            .filter(|group| !group.is_empty())
            .collect();
        Self {
            counts: vec![Count::default(); probabilities.len()],
            probabilities,
            groups,
            hits_low: design.hits_low,
        }
    }

    fn probability(&self, group: &Range<usize>) -> f64 {
        sum(&self.probabilities[group.clone()])
    }

    /// Each group's claim on the next batch: its probability times the deviation of a hit in it.
    fn claims(&self) -> Vec<f64> {
        let prior = tune("PRIOR", 0.1);
        let claim = |group: &Range<usize>| {
            let counts = &self.counts[group.clone()];
            let (draws, hits) =
                counts.iter().fold((0, 0), |(draws, hits), c| (draws + c.draws, hits + c.hits));
            let rate = (hits as f64 + prior) / (draws as f64 + 2.0 * prior);
            self.probability(group) * (rate * (1.0 - rate)).sqrt()
        };
        self.groups.iter().map(claim).collect()
    }

    /// Where to cut a group: past the strata without hits at its cold end, or else before those
    /// without misses at its hot end, or else in the middle. `None` if it has no hits or no misses.
    fn cut(&self, group: &Range<usize>) -> Option<usize> {
        let mut counts = self.counts[group.clone()].to_vec();
        if self.hits_low {
            counts.reverse();
        }
        let cold = counts.iter().position(|count| count.hits > 0)?;
        let hot = counts.iter().rposition(|count| count.hits < count.draws)? + 1;
        let from_cold_end = if cold > 0 {
            cold
        } else if hot < counts.len() {
            hot
        } else {
            counts.len() / 2
        };
        (counts.len() > 1).then(|| {
            if self.hits_low { group.end - from_cold_end } else { group.start + from_cold_end }
        })
    }

    fn split(&mut self, most_groups: usize) {
        let claims = self.claims();
        let (average, mut room) =
            (sum(&claims) / claims.len() as f64, most_groups.saturating_sub(claims.len()));
        let mut groups = Vec::new();
        for (group, claim) in self.groups.iter().zip(claims) {
            match self.cut(group).filter(|_| room > 0 && claim > WORTH_SPLITTING * average) {
                Some(cut) => {
                    groups.extend([group.start..cut, cut..group.end]);
                    room -= 1;
                }
                None => groups.push(group.clone()),
            }
        }
        self.groups = groups;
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
    let mut state = State::new(design);
    let batches = (draws / SMALLEST_BATCH).clamp(1, MOST_BATCHES);
    let lanes = shuffles_per_block(32 * design.ranks.words());
    let (mut estimate, mut variance, mut weights) = (0.0, 0.0, 0.0);
    for batch in 0..batches {
        let size = draws / batches + u64::from(batch < draws % batches);
        let claims = state.claims();
        let ends = allot(&claims, size);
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
        Series { lanes, cost: design.cost, worker }.fold(
            context.quiet(),
            size,
            false,
            |block| {
                for (group, stratum, hit) in block {
                    for count in [&mut counts[group as usize], &mut state.counts[stratum as usize]]
                    {
                        *count =
                            Count { draws: count.draws + 1, hits: count.hits + u64::from(hit) };
                    }
                }
                true
            },
        )?;
        context.report((batch + 1) as f64 / batches as f64);

        let weight = ((batch + 1) as f64).powf(tune("POWER", 0.25));
        weights += weight;
        for (group, count) in state.groups.iter().zip(counts) {
            let (share, rate) =
                (weight * state.probability(group), count.hits as f64 / count.draws as f64);
            estimate += share * rate;
            variance += share
                * share
                * if count.draws > 1 {
                    rate * (1.0 - rate) / (count.draws - 1) as f64
                } else {
                    rate
                };
        }
        state.split((size / 8) as usize);
    }
    if tune("POOL", 0.0) == 1.0 {
        (estimate, variance, weights) = (0.0, 0.0, 1.0);
        for group in &state.groups {
            let (d, h) = state.counts[group.clone()]
                .iter()
                .fold((0, 0), |(draws, hits), c| (draws + c.draws, hits + c.hits));
            if d > 0 {
                let r = h as f64 / d as f64;
                let f = state.probability(group);
                estimate += f * r;
                variance += f * f * r * (1.0 - r) / d as f64;
            }
        }
    }
    Ok((estimate > 0.0).then(|| Verdict {
        pvalue: estimate / weights,
        standard_error: variance.sqrt() / weights,
        resamples: draws,
    }))
}
