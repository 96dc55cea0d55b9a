//! `squared_deviations` on pairs: a relabelling exchanges the two scores of any set of pairs.
//!
//! It is a hit for "greater" when Sx ≤ ratio·Sy over the exchanged scores, as a swap is.

use crate::data::{Location, Pairs, Row};
use crate::kernels::Isa;
use crate::methods::common::auto::{AUTO_SUMS, by_cost};
use crate::methods::common::{cautions, noting_floor, plain_samples, with_draws};
use crate::methods::squared_deviations::cut;
use crate::null::Tails;
use crate::null::exact::terms::{self, MOST_SUMS, Term};
use crate::null::interval::bracket::Hint;
use crate::null::interval::{self, Span, SpanWorker, UNBOUNDED};
use crate::null::monte_carlo::{Hits, Plan, Series};
use crate::null::signs::Signs;
use crate::null::tail::estimate::Aim;
use crate::null::tail::parts::Listed;
use crate::null::tail::sum_of_parts;
use crate::numeric::{chunked, ordinal, sum, sum_error};
use crate::outcome::{Fault, Notes, Outcome};
use crate::rounding::{Noise, reach};
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::subsets::lanes_for;
use crate::spec::{Method, Spec};

/// The pairs' scores, in an order that their values decide.
struct Scored {
    len: usize,
    /// For each group, the least and the greatest that rounding allows each score to be.
    scores: [[Vec<[f64; 32]>; 2]; 2],
    /// The sums of the two groups' scores.
    totals: [f64; 2],
    /// Made from the seed and the shape of the data, so that rows do not share their error.
    key: Key,
}

impl Scored {
    fn new(context: Context, spec: &Spec, mut pairs: Vec<[f64; 2]>) -> Work<Self> {
        let len = pairs.len();
        let mut values = vec![0.0; 2 * len];
        context.sort_each(vec![&mut pairs[..]], |pair| ordinal(pair[1]))?;
        for (rank, pair) in pairs.iter_mut().enumerate() {
            values[len + rank] = std::mem::replace(&mut pair[1], rank as f64);
        }
        context.sort_each(vec![&mut pairs[..]], |pair| ordinal(pair[0]))?;
        values.iter_mut().zip(&pairs).for_each(|(value, pair)| *value = pair[0]);
        let samples = plain_samples(spec, Row { values, sizes: vec![len; 2] });
        let groups = samples.pair();

        // Equal values get the same rank, which leaves no trace of the order that they came in.
        let [x_ranks, y_ranks] = groups.map(|group| {
            let mut ranks = Vec::with_capacity(len);
            for run in group.chunk_by(|a, b| a == b) {
                ranks.resize(ranks.len() + run.len(), ranks.len() as u32);
            }
            ranks
        });
        let mut ranks: Vec<[u32; 2]> =
            x_ranks.iter().zip(pairs).map(|(&x, pair)| [x, y_ranks[pair[1] as usize]]).collect();
        context.sort_each(vec![&mut ranks[..]], |&ranks| ranks)?;
        let key = samples.fingerprint(Key::new(spec.seed).to(Purpose::Pairs));
        let key = ranks.iter().fold(key, |key, ranks| key.with(ranks[1].into()));

        let (noise, mut totals) = (samples.noise(), [0.0; 2]);
        let scores = [0, 1].map(|i| {
            let centre = Location::trimmed(groups[i], cut(len, len));
            let adding = Noise { absolute: 0.0, relative: sum_error(len) };
            let noise = noise[i].plus(centre.rounding).plus(adding);
            let distances =
                || ranks.iter().map(|at| centre.deviation(groups[i][at[i] as usize]).abs());
            totals[i] = sum(&distances().map(|distance| distance * distance).collect::<Vec<_>>());
            [0, 1].map(|end| chunked(distances().map(|d| reach(d, 1.0, noise)[end].powi(2))))
        });
        Ok(Self { len, scores, totals, key })
    }

    fn method(&self, spec: &Spec) -> Result<Method, Fault> {
        by_cost(spec, || terms::cost(vec![2.0; self.len.min(64)]), AUTO_SUMS, MOST_SUMS)
    }

    /// What exchanging each pair adds, at most, to a sum that is not negative in a hit on `side`.
    fn gains(&self, side: usize, ratio: f64) -> impl Iterator<Item = f64> {
        // Neither factor exceeds 1, so nothing overflows.
        let factors = [1.0 / ratio.max(1.0), ratio.min(1.0)];
        let [gained, lost] = [&self.scores[1 - side][1], &self.scores[side][0]];
        let both = gained.as_flattened().iter().zip(lost.as_flattened()).take(self.len);
        both.map(move |(gained, lost)| factors[1 - side] * gained - factors[side] * lost)
    }

    fn terms(&self, side: usize, ratio: f64) -> Vec<Term> {
        self.gains(side, ratio).map(|gain| vec![[0.0, 1.0], [gain, 1.0]]).collect()
    }

    /// Fair coins for round number `index`: word `w` of lane `l` is at `w * lanes + l`.
    fn flip(&self, isa: Isa, index: u64, words: &mut Vec<u32>) {
        words.resize(self.len.div_ceil(32) * lanes_for(self.len), 0);
        isa.random(&mut self.key.to(Purpose::OwnDraws).with(index).generators(), words);
    }

    /// The rule that defines the test: the ratios for which one lane of `words` is a hit.
    fn span(&self, isa: Isa, words: &[u32], lane: usize) -> Span {
        let (lanes, mut sums) = (lanes_for(self.len), [0.0; 4]);
        isa.vectorize(
            #[inline(always)]
            || {
                for (sum, scores) in sums.iter_mut().zip(self.scores.as_flattened()) {
                    *sum = isa.masked_sum(scores, |word| words[word * lanes + lane]);
                }
            },
        );
        Span::of_quotient([sums[0], sums[1]], [sums[2], sums[3]])
    }

    fn spans<'a>(&'a self, isa: Isa) -> Series<impl Fn() -> SpanWorker<'a> + Sync> {
        let lanes = lanes_for(self.len);
        let worker = move || -> SpanWorker<'a> {
            let mut words = Vec::new();
            Box::new(move |index| {
                self.flip(isa, index, &mut words);
                (0..lanes).map(|lane| Some(self.span(isa, &words, lane))).collect()
            })
        };
        Series { lanes, cost: 30.0 + 0.4 * self.len as f64, worker }
    }

    fn sampled(
        &self,
        context: Context,
        spec: &Spec,
        ratio: f64,
        outcome: Outcome,
    ) -> Work<Outcome> {
        let (isa, lanes) = (context.isa, lanes_for(self.len));
        let ranges =
            self.gains(1, ratio).zip(self.gains(0, ratio)).map(|(less, most)| [-less, most]);
        let signs = &Signs::new(&ranges.collect::<Vec<_>>());
        let worker = || {
            let mut words = Vec::new();
            move |index| -> Hits {
                self.flip(isa, index, &mut words);
                let (mut hits, open) = signs.judge(isa, &words, lanes);
                for lane in open {
                    hits.record(lane, Span::hit(Some(self.span(isa, &words, lane)), ratio));
                }
                hits
            }
        };
        let series = Series { lanes, cost: 2.0 + 0.03 * self.len as f64, worker };
        let tally = series.tally(context, Plan::new(spec, Tails::of(spec, 2, false)))?;
        with_draws(outcome, spec, &tally, &|side, plain| {
            let parts = self.terms(side, ratio).into_iter().map(Listed::part).collect();
            sum_of_parts::sample(context, self.key, parts, Aim::of(spec.tail_error), plain)
        })
    }
}

pub fn test(context: Context, spec: &Spec, pairs: Pairs) -> Work<Outcome> {
    let (Pairs { values, used, by_code }, ratio) = (pairs, spec.ratio());
    let (scored, tails) = (Scored::new(context, spec, values)?, Tails::of(spec, 2, false));
    let mut outcome = match scored.method(spec) {
        Ok(method) => Outcome::new(scored.totals[0] / scored.totals[1], method),
        Err(fault) => return Ok(Outcome::failed(fault, spec.method)),
    };
    outcome.details.used = Some(used);
    if scored.totals == [0.0; 2] {
        outcome = outcome.all_equal();
    } else {
        outcome = cautions::of_pairs(outcome, scored.len);
        outcome = noting_floor(outcome, spec, tails, 0.5f64.powi(scored.len.min(64) as i32));
        if outcome.method == Method::Exact {
            outcome.verdict = terms::verdict(context, tails, &|side| scored.terms(side, ratio))?;
        } else {
            outcome = scored.sampled(context, spec, ratio, outcome)?;
        }
    }
    Ok(outcome.noting(Notes::PAIRS_LEFT_OUT, by_code && used.left_out > 0))
}

pub fn interval(context: Context, spec: &Spec, pairs: Pairs, alpha: f64) -> Work<[f64; 2]> {
    let (scored, tails) = (Scored::new(context, spec, pairs.values)?, Tails::of(spec, 2, false));
    match scored.method(spec) {
        Ok(Method::Exact) => {
            let hint =
                Hint::new(scored.totals[0] / scored.totals[1], [[scored.len; 2]].into_iter());
            terms::limits(context, tails, alpha, hint, &|side, ratio| scored.terms(side, ratio))
        }
        Ok(_) => {
            interval::from_draws(context, Plan::new(spec, tails), alpha, &scored.spans(context.isa))
        }
        Err(_) => Ok(UNBOUNDED),
    }
}

/// Sx/Sy of the exchanged scores, in `count` relabellings.
pub fn null_sample(context: Context, spec: &Spec, pairs: Pairs, count: usize) -> Work<Vec<f64>> {
    let scored = Scored::new(context, spec, pairs.values)?;
    interval::tying_ratios(context, &scored.spans(context.isa), count)
}
