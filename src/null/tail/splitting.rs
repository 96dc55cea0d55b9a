//! The tail of the sum of squares between many groups, by multilevel splitting.
//!
//! A crowd of relabellings climbs a ladder of levels. At each, those that fall short are replaced
//! by copies of the others, and all are stirred by swaps that stay above the level. The product of
//! the shares that pass estimates the tail without bias, since a pilot fixes the levels beforehand,
//! and independent crowds give the error.
//!
//! High up, a crowd cannot change which group has the largest scores, and small groups lead at
//! first even where large ones will prevail. So each class of group sizes has a ladder of its own,
//! for the relabellings that put the largest score in such a group.

use std::ops::Range;

use super::estimate::{Aim, Estimate, Known};
use super::grouped::{Grouped, Rule};
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Stream};

/// More would take too long. It also keeps the number of groups within 16 bits.
pub const MOST_POSITIONS: usize = 1 << 17;
/// The share of a crowd that should pass each level.
const PASSING: f64 = 0.4;
const PILOT_CROWD: usize = 256;
/// Stirrings after which a pilot that does not rise is at the top.
const PATIENCE: usize = 8;
/// Relabellings that take turns in a stirring, so that no swap waits for the one before.
const TOGETHER: usize = 16;
const FEWEST_CROWDS: usize = 48;
/// The crowds' estimates are skewed, so their spread is least just when their mean is too low.
const WIDENING: f64 = 1.1;
/// The swaps that may be tried for one p-value.
const MOST_SWAPS: f64 = 1e9;
/// With a larger relative error, the crowds' estimates are too skewed for their spread to show it.
const TRUSTED: f64 = 0.15;

struct Climb<'a> {
    grouped: &'a Grouped,
    rule: &'a Rule<'a>,
    /// The scores less their mean, and one over each group's size.
    scores: Vec<f64>,
    inverses: Vec<f64>,
    top: usize,
}

struct Ladder {
    /// The groups that may hold the largest score, and the chance that one does.
    class: Range<usize>,
    chance: f64,
    levels: Vec<f64>,
    /// The logarithm of the pilot's share of relabellings above the last level.
    log_share: f64,
    /// Whether the pilot stopped for want of time or of range.
    cut_short: bool,
}

/// Relabellings, one after another: their labels, group means and sums of squares.
#[derive(Clone, Default)]
struct Crowd {
    labels: Vec<u16>,
    means: Vec<f64>,
    squares: Vec<f64>,
}

/// The share of all relabellings that are hits, without those that only rename the observed groups.
pub fn sample(
    context: Context,
    key: Key,
    grouped: &Grouped,
    rule: &Rule,
    known: Known,
    aim: Aim,
) -> Work<Estimate> {
    let Grouped { sizes, steps, .. } = grouped;
    let mean = steps.iter().sum::<f64>() / steps.len() as f64;
    let climb = Climb {
        grouped,
        rule,
        scores: steps.iter().map(|step| step - mean).collect(),
        inverses: sizes.iter().map(|&size| 1.0 / size as f64).collect(),
        top: (0..steps.len()).fold(0, |top, i| if steps[i] > steps[top] { i } else { top }),
    };
    let classes = classes(sizes);
    let ladders = context.map(classes.len(), |number| {
        climb.pilot(context, key.with(0).with(number as u64), classes[number].clone())
    })?;
    let highest = ladders.iter().map(|ladder| ladder.log_share).fold(f64::NEG_INFINITY, f64::max);
    let unit = libm::exp(highest);
    let weights: Vec<f64> = ladders.iter().map(|l| libm::exp(l.log_share - highest)).collect();
    let all: f64 = weights.iter().sum();
    let each: f64 =
        ladders.iter().zip(&weights).map(|(l, weight)| climb.cost(l) * weight / all).sum();
    let most = (MOST_SWAPS / each) as usize;
    if ladders.iter().zip(&weights).any(|(l, &w)| l.cut_short && w > 1e-6) {
        // The pilot's error grows with the root of the number of levels.
        let margin = 2.0 + (-highest).sqrt();
        let ceiling = Some(libm::exp(highest + margin) * all);
        return Ok(Estimate { ceiling, draws: PILOT_CROWD as u64, ..Estimate::NOTHING });
    }

    let counted = libm::exp((known.log_count - known.log_all - highest).min(600.0));
    let (mut found, mut crowds) = (vec![Vec::new(); ladders.len()], FEWEST_CROWDS);
    loop {
        let mut tasks = Vec::new();
        for (number, weight) in weights.iter().enumerate() {
            let wanted = ((crowds as f64 * weight / all).ceil() as usize)
                .max(if weight / all > 0.01 { 8 } else { 2 });
            tasks.extend((found[number].len()..wanted).map(|index| (number, index)));
        }
        let shares = context.map(tasks.len(), |task| {
            let (number, index) = tasks[task];
            let key = key.with(1 + number as u64).with(index as u64);
            climb.ascend(context, key, &ladders[number]).map(|log| libm::exp(log - highest))
        })?;
        tasks.iter().zip(shares).for_each(|(&(number, _), share)| found[number].push(share));

        let [share, variance] = found.iter().fold([0.0; 2], |[share, variance], shares| {
            let (count, sum) = (shares.len() as f64, shares.iter().sum::<f64>());
            let squares: f64 = shares.iter().map(|share| (share - sum / count).powi(2)).sum();
            [share + sum / count, variance + squares / (count * (count - 1.0))]
        });
        let draws: usize = ladders.iter().zip(&found).map(|(l, f)| l.crowd() * f.len()).sum();
        let error = WIDENING * (variance + (all / draws as f64).powi(2)).sqrt();
        let relative = error / (share + counted);
        // The first stage is never the last, lest the stages that look precise be favoured.
        if crowds >= most || (crowds > FEWEST_CROWDS && relative <= aim.good_enough.min(TRUSTED)) {
            let ceiling =
                (relative > TRUSTED).then_some(unit * 4.0 * (share + 3.0 * error).max(all));
            return Ok(Estimate {
                share: unit * share,
                error: unit * error,
                draws: draws as u64,
                ceiling,
            });
        }
        let growth = (relative / aim.planned.min(0.8 * TRUSTED)).powi(2).clamp(2.0, 8.0);
        crowds = ((crowds as f64 * growth) as usize).min(most);
    }
}

/// Runs of groups whose increasing sizes are within a quarter of each other.
pub fn classes(sizes: &[usize]) -> Vec<Range<usize>> {
    let (mut classes, mut start) = (Vec::new(), 0);
    while start < sizes.len() {
        let end = sizes.partition_point(|&size| 4 * size <= 5 * sizes[start]);
        classes.push(start..end);
        start = end;
    }
    classes
}

impl Ladder {
    /// Large enough that one crowd's estimate is seldom far out.
    fn crowd(&self) -> usize {
        32 + 10 * self.levels.len()
    }
}

impl Climb<'_> {
    /// The swaps that one stirring tries.
    fn swaps(&self) -> usize {
        24 + self.scores.len() / 8
    }

    /// The swaps that one crowd tries.
    fn cost(&self, ladder: &Ladder) -> f64 {
        (ladder.crowd() * self.swaps()) as f64 * (1 + ladder.levels.len()) as f64
    }

    /// Finds the levels, as far as the fewest crowds could afford to climb.
    fn pilot(&self, context: Context, key: Key, class: Range<usize>) -> Work<Ladder> {
        let members: usize = self.grouped.sizes[class.clone()].iter().sum();
        let chance = members as f64 / self.scores.len() as f64;
        let mut ladder = Ladder {
            class,
            chance,
            levels: Vec::new(),
            log_share: libm::log(chance),
            cut_short: false,
        };
        let mut stream = key.stream();
        let mut crowd = self.gather(context, &mut stream, &ladder, PILOT_CROWD)?;
        let mut idle = 0;
        while idle < PATIENCE {
            let mut sorted = crowd.squares.clone();
            sorted.sort_unstable_by(f64::total_cmp);
            // A level lies between values, so that rounding does not divide those that tie.
            let value = sorted[((1.0 - PASSING) * PILOT_CROWD as f64) as usize];
            let below = value * (1.0 - 1e-11);
            let level = if sorted[0] < below { below } else { value * (1.0 + 1e-11) + 1e-9 };
            if level >= self.grouped.radius.powi(2) {
                break;
            }
            if self.cost(&ladder) * FEWEST_CROWDS as f64 > MOST_SWAPS || ladder.log_share < -800.0 {
                ladder.cut_short = true;
                break;
            }
            if sorted[PILOT_CROWD - 1] >= level {
                ladder.log_share += libm::log(self.cull(&mut stream, &mut crowd, level));
                ladder.levels.push(level);
                idle = 0;
            }
            idle += 1;
            let level = ladder.levels.last().copied().unwrap_or(f64::NEG_INFINITY);
            self.stir(context, &mut stream, &mut crowd, &ladder.class, level)?;
        }
        Ok(ladder)
    }

    /// The logarithm of one crowd's estimate.
    fn ascend(&self, context: Context, key: Key, ladder: &Ladder) -> Work<f64> {
        let mut stream = key.stream();
        let mut crowd = self.gather(context, &mut stream, ladder, ladder.crowd())?;
        let mut log_share = libm::log(ladder.chance);
        for &level in &ladder.levels {
            log_share += libm::log(self.cull(&mut stream, &mut crowd, level));
            if log_share == f64::NEG_INFINITY {
                return Ok(log_share);
            }
            self.stir(context, &mut stream, &mut crowd, &ladder.class, level)?;
        }
        let hits = crowd.labels.chunks(self.scores.len());
        let hits = hits.filter(|labels| (self.rule)(labels) && !self.is_observed(labels)).count();
        Ok(log_share + libm::log(hits as f64 / ladder.crowd() as f64))
    }

    /// Whether the values of every observed group are still together.
    fn is_observed(&self, labels: &[u16]) -> bool {
        let mut renamed = vec![None; self.inverses.len()];
        let mut pairs = self.grouped.homes.iter().zip(labels);
        pairs.all(|(&home, &label)| *renamed[home as usize].get_or_insert(label) == label)
    }

    /// Independent uniform relabellings of the ladder's class.
    fn gather(
        &self,
        context: Context,
        stream: &mut Stream,
        ladder: &Ladder,
        count: usize,
    ) -> Work<Crowd> {
        let (mut crowd, groups) = (Crowd::default(), self.inverses.len());
        let mut labels: Vec<u16> = self.grouped.homes.iter().map(|&home| home as u16).collect();
        for _ in 0..count {
            self.check(context)?;
            stream.shuffle(&mut labels);
            let donor = loop {
                let position = stream.below(labels.len() as u32) as usize;
                if ladder.class.contains(&labels[position].into()) {
                    break position;
                }
            };
            labels.swap(self.top, donor);
            let mut means = vec![0.0; groups];
            labels.iter().zip(&self.scores).for_each(|(&g, score)| means[usize::from(g)] += score);
            crowd.squares.push(means.iter().zip(&self.inverses).map(|(s, i)| s * s * i).sum());
            crowd
                .means
                .extend(means.iter().zip(&self.inverses).map(|(sum, inverse)| sum * inverse));
            crowd.labels.extend_from_slice(&labels);
        }
        Ok(crowd)
    }

    fn check(&self, context: Context) -> Work<()> {
        if self.scores.len() > 4096 { context.check() } else { Ok(()) }
    }

    /// Replaces those below `level` by copies of the others in turn, from a random one on. Returns
    /// the share that passed.
    fn cull(&self, stream: &mut Stream, crowd: &mut Crowd, level: f64) -> f64 {
        let (len, groups, count) = (self.scores.len(), self.inverses.len(), crowd.squares.len());
        let (passed, failed): (Vec<_>, Vec<_>) =
            (0..count).partition(|&i| crowd.squares[i] >= level);
        let first = stream.below(passed.len().max(1) as u32) as usize;
        for (&from, to) in passed.iter().cycle().skip(first).zip(failed) {
            crowd.labels.copy_within(from * len..(from + 1) * len, to * len);
            crowd.means.copy_within(from * groups..(from + 1) * groups, to * groups);
            crowd.squares[to] = crowd.squares[from];
        }
        passed.len() as f64 / count as f64
    }

    /// Metropolis's swaps, which keep the uniform distribution above `level`.
    fn stir(
        &self,
        context: Context,
        stream: &mut Stream,
        crowd: &mut Crowd,
        class: &Range<usize>,
        level: f64,
    ) -> Work<()> {
        let (len, groups, swaps) = (self.scores.len(), self.inverses.len(), self.swaps());
        let labels = crowd.labels.chunks_mut(TOGETHER * len);
        let means = crowd.means.chunks_mut(TOGETHER * groups);
        context.check()?;
        for ((labels, means), squares) in labels.zip(means).zip(crowd.squares.chunks_mut(TOGETHER))
        {
            self.check(context)?;
            for _ in 0..swaps {
                for (member, squares) in squares.iter_mut().enumerate() {
                    // Any way of picking two positions will do, as a swap undoes itself.
                    let bits = stream.bits();
                    let position = |half: u64| ((half * len as u64) >> 32) as usize;
                    let (i, j) = (position(bits >> 32), position(bits & 0xFFFF_FFFF));
                    let (labels, means) =
                        (&mut labels[member * len..], &mut means[member * groups..]);
                    let (a, b) = (usize::from(labels[i]), usize::from(labels[j]));
                    if (i == self.top && !class.contains(&b))
                        || (j == self.top && !class.contains(&a))
                    {
                        continue;
                    }
                    let moved = self.scores[j] - self.scores[i];
                    let (up, down) = (moved * self.inverses[a], moved * self.inverses[b]);
                    let (first, second) = (means[a], means[b]);
                    let change = moved * (2.0 * (first - second) + (up + down));
                    let accepted = (a != b) & (*squares + change >= level);
                    // A table, since the compiler would turn a choice between floats into a branch.
                    let factor = [0.0, 1.0][usize::from(accepted)];
                    (means[a], means[b]) = (first + factor * up, second - factor * down);
                    *squares += factor * change;
                    let exchange = (a ^ b) as u16 * u16::from(accepted);
                    (labels[i], labels[j]) = (a as u16 ^ exchange, b as u16 ^ exchange);
                }
            }
        }
        Ok(())
    }
}
