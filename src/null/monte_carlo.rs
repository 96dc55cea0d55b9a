//! Counting hits over rounds of draws, with or without Besag and Clifford's (1991) early stop.

use super::{Hit, Tails};
use crate::kernels::MOST_LANES;
use crate::outcome::Verdict;
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Stream};
use crate::spec::Spec;

const WORDS: usize = MOST_LANES / 64;
/// [`Plan::enough_hits`] when the caller gives no error to aim at.
pub const USUAL_HITS: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plan {
    pub tails: Tails,
    pub resamples: u64,
    pub stop_after: Option<u64>,
    pub drop_uninformative: bool,
    pub tail_error: Option<f64>,
    /// With `method="tail"`, a side that has this many plain hits keeps its Monte Carlo p-value.
    pub enough_hits: u64,
}

impl Plan {
    pub fn new(spec: &Spec, tails: Tails) -> Self {
        let Spec { resamples, stop_after, drop_uninformative, tail_error, .. } = *spec;
        // A count of h hits has a relative error of 1/√h.
        let enough_hits =
            tail_error.map_or(USUAL_HITS, |error| (1.0 / (error * error)).ceil() as u64);
        Self { tails, resamples, stop_after, drop_uninformative, tail_error, enough_hits }
    }
}

/// The hits of one round of draws, a bit to a draw.
#[derive(Clone, Copy, Default)]
pub struct Hits {
    pub sides: [[u64; WORDS]; 2],
    uninformative: [u64; WORDS],
}

impl Hits {
    /// Records a draw whose bits are still clear.
    #[inline(always)]
    pub fn record(&mut self, lane: usize, hit: Hit) {
        let (word, bit) = (lane / 64, lane % 64);
        self.sides[0][word] |= u64::from(hit.sides[0]) << bit;
        self.sides[1][word] |= u64::from(hit.sides[1]) << bit;
        self.uninformative[word] |= u64::from(!hit.informative) << bit;
    }
}

impl FromIterator<Hit> for Hits {
    #[inline(always)]
    fn from_iter<I: IntoIterator<Item = Hit>>(hits: I) -> Self {
        let mut all = Self::default();
        for (lane, hit) in hits.into_iter().enumerate() {
            all.record(lane, hit);
        }
        all
    }
}

/// The Monte Carlo p-value of one side.
pub fn share(hits: u64, counted: u64) -> f64 {
    (hits + 1) as f64 / (counted + 1) as f64
}

/// Running counts for one test.
#[derive(Clone, Copy)]
pub struct Tally {
    plan: Plan,
    drawn: u64,
    /// The draws that were not dropped.
    counted: u64,
    hits: [u64; 2],
    /// For a side that has stopped, `[counted, drawn]` at that moment.
    stopped: [Option<[u64; 2]>; 2],
}

impl Tally {
    pub fn new(plan: Plan) -> Self {
        Self { plan, drawn: 0, counted: 0, hits: [0; 2], stopped: [None; 2] }
    }

    pub fn wants_more(&self) -> bool {
        self.drawn < self.plan.resamples
            && self.plan.tails.sides().any(|side| self.stopped[side].is_none())
    }

    /// Takes in the next round, of `lanes` draws, as far as the plan goes.
    #[inline(always)]
    pub fn add(&mut self, round: &Hits, lanes: usize) {
        for word in 0..lanes.div_ceil(64) {
            let draws = (self.plan.resamples - self.drawn).min((lanes - 64 * word).min(64) as u64);
            let dropped = if self.plan.drop_uninformative { round.uninformative[word] } else { 0 };
            let counted = u64::MAX.unbounded_shr(64 - draws as u32) & !dropped;
            for side in self.plan.tails.sides() {
                let other = if self.plan.tails == Tails::Either { round.sides[1][word] } else { 0 };
                let mut hits = (round.sides[side][word] | other) & counted;
                let before = self.hits[side];
                self.hits[side] += u64::from(hits.count_ones());
                if let Some(enough) =
                    self.plan.stop_after.filter(|&h| before < h && h <= self.hits[side])
                {
                    (before + 1..enough).for_each(|_| hits &= hits - 1);
                    let so_far = hits ^ (hits - 1);
                    let ones = |bits: u64| u64::from(bits.count_ones());
                    self.stopped[side] =
                        Some([self.counted + ones(counted & so_far), self.drawn + ones(so_far)]);
                }
            }
            self.drawn += draws;
            self.counted += u64::from(counted.count_ones());
        }
    }

    /// Takes in informative draws whose order is not known, so never with `stop_after`.
    pub fn add_unordered(&mut self, draws: u64, mut hits: [u64; 2]) {
        if self.plan.tails == Tails::Either {
            hits[0] += hits[1];
        }
        self.drawn += draws;
        self.counted += draws;
        self.hits = [self.hits[0] + hits[0], self.hits[1] + hits[1]];
    }

    /// Takes in one draw out of turn, so never with `stop_after`.
    pub fn add_one(&mut self, hit: Hit) {
        if self.plan.drop_uninformative && !hit.informative {
            self.drawn += 1;
        } else {
            let [greater, less] = hit.sides;
            let twice = self.plan.tails == Tails::Either && greater;
            self.add_unordered(1, [greater.into(), (less && !twice).into()]);
        }
    }

    pub fn plan(&self) -> Plan {
        self.plan
    }

    pub fn drawn(&self) -> u64 {
        self.drawn
    }

    pub fn hits(&self, side: usize) -> u64 {
        self.hits[side]
    }

    pub fn has_stopped(&self, side: usize) -> bool {
        self.stopped[side].is_some()
    }

    /// The verdict of one side alone.
    pub fn side(&self, side: usize) -> Verdict {
        let (pvalue, counted, resamples) = match self.stopped[side].zip(self.plan.stop_after) {
            Some(([counted, drawn], enough)) => (enough as f64 / counted as f64, counted, drawn),
            None => (share(self.hits[side], self.counted), self.counted, self.drawn),
        };
        let standard_error = (pvalue * (1.0 - pvalue) / counted.max(1) as f64).sqrt();
        Verdict { pvalue, standard_error, resamples }
    }

    pub fn verdict(&self) -> Verdict {
        let Ok(verdict) =
            self.plan.tails.combine::<std::convert::Infallible>(|side| Ok(self.side(side)));
        verdict
    }
}

/// A numbered series of rounds of draws. A round depends on its number alone, never on a thread.
pub struct Series<F> {
    /// Draws per round.
    pub lanes: usize,
    /// Rough nanoseconds per draw, for dividing the work.
    pub cost: f64,
    /// Makes one thread's function from a round's number to its result.
    pub worker: F,
}

impl<F, W, R> Series<F>
where
    F: Fn() -> W + Sync,
    W: FnMut(u64) -> R,
    R: Send,
{
    /// Passes `fold` the results of the rounds that hold the first `draws` draws, in order, until
    /// it returns false. `may_stop` makes the work start small.
    pub fn fold(
        &self,
        context: Context,
        draws: u64,
        may_stop: bool,
        mut fold: impl FnMut(R) -> bool,
    ) -> Work<()> {
        const TASK_NANOSECONDS: f64 = 40_000.0;
        let rounds = draws.div_ceil(self.lanes as u64);
        let round_cost = self.cost * self.lanes as f64;
        let per_task = (TASK_NANOSECONDS / round_cost).clamp(1.0, 8.0) as u64;
        // Results wait for the end of their wave, so its length bounds the memory.
        let longest_wave = 256 * per_task * context.workers().min(64) as u64;
        let (mut start, mut wave) = (0, if may_stop { 1 } else { longest_wave });
        while start < rounds {
            let end = rounds.min(start + wave);
            let tasks = (end - start).div_ceil(per_task) as usize;
            let parts = context.sized_for(round_cost * (end - start) as f64).map_with(
                tasks,
                &self.worker,
                |worker, task| {
                    let first = start + task as u64 * per_task;
                    context.report(first as f64 / rounds as f64);
                    Ok((first..end.min(first + per_task)).map(worker).collect::<Vec<R>>())
                },
            )?;
            if !parts.into_iter().flatten().all(&mut fold) {
                break;
            }
            (start, wave) = (end, longest_wave.min(wave + wave.div_ceil(2)));
        }
        Ok(())
    }

    /// The results of the first `draws` draws, where a round gives one for each of its draws.
    pub fn collect<T>(&self, context: Context, draws: u64) -> Work<Vec<T>>
    where
        R: IntoIterator<Item = T>,
    {
        let mut items = Vec::with_capacity(draws as usize + self.lanes);
        self.fold(context, draws, false, |round| {
            items.extend(round);
            true
        })?;
        items.truncate(draws as usize);
        Ok(items)
    }
}

impl<F, W> Series<F>
where
    F: Fn() -> W + Sync,
    W: FnMut(u64) -> Hits,
{
    pub fn verdict(&self, context: Context, plan: Plan) -> Work<Verdict> {
        self.tally(context, plan).map(|tally| tally.verdict())
    }

    pub fn tally(&self, context: Context, plan: Plan) -> Work<Tally> {
        let mut tally = Tally::new(plan);
        self.fold(context, plan.resamples, plan.stop_after.is_some(), |hits| {
            tally.add(&hits, self.lanes);
            tally.wants_more()
        })?;
        Ok(tally)
    }
}

/// Draws per round when each draw takes a pass over `len` values. Part of the draw stream.
pub fn shuffles_per_round(len: usize) -> usize {
    ((1 << 18) / len).clamp(1, 64)
}

/// A test on draws that shuffle group labels. `judge()` makes one thread's judge, which may take
/// more random numbers from the stream.
pub fn by_shuffling<J>(
    context: Context,
    plan: Plan,
    key: Key,
    sizes: &[usize],
    judge: impl Fn() -> J + Sync,
) -> Work<Tally>
where
    J: FnMut(&[u32], &mut Stream) -> bool,
{
    let observed = labels(sizes);
    let lanes = shuffles_per_round(observed.len());
    let worker = || {
        let (mut judge, mut labels, observed) = (judge(), observed.clone(), &observed);
        move |index| {
            let mut stream = key.with(index).stream();
            labels.copy_from_slice(observed);
            let draw = |_| {
                stream.shuffle(&mut labels);
                Hit::new(judge(&labels, &mut stream), false)
            };
            (0..lanes).map(draw).collect::<Hits>()
        }
    };
    Series { lanes, cost: 6.0 * observed.len() as f64, worker }.tally(context, plan)
}

/// The group of each value, as observed.
pub fn labels(sizes: &[usize]) -> Vec<u32> {
    sizes.iter().zip(0..).flat_map(|(&size, group)| std::iter::repeat_n(group, size)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tally(
        stop_after: Option<u64>,
        drop_uninformative: bool,
        hit: impl Fn(usize) -> Hit,
    ) -> Verdict {
        let mut tally = Tally::new(Plan {
            tails: Tails::Greater,
            resamples: 299,
            stop_after,
            drop_uninformative,
            tail_error: None,
            enough_hits: USUAL_HITS,
        });
        for round in 0..2 {
            tally.add(&(0..256).map(|lane| hit(256 * round + lane)).collect(), 256);
        }
        tally.verdict()
    }

    #[test]
    fn draws_past_the_plan_are_ignored() {
        assert_eq!(tally(None, false, |i| Hit::new(i % 10 == 9, false)).pvalue, 30.0 / 300.0);
    }

    #[test]
    fn a_side_stops_at_its_last_needed_hit() {
        let verdict = tally(Some(27), false, |i| Hit::new(i % 10 == 3, false));
        assert_eq!((verdict.pvalue, verdict.resamples), (27.0 / 264.0, 264));
    }

    #[test]
    fn dropped_draws_count_nowhere() {
        let hit = |i: usize| {
            if i.is_multiple_of(2) { Hit::UNINFORMATIVE } else { Hit::new(i % 10 == 3, false) }
        };
        assert_eq!(tally(None, true, hit).pvalue, 31.0 / 150.0);
        assert_eq!(tally(Some(3), true, hit).pvalue, 3.0 / 12.0);
    }
}
