//! One side of one test: its sampler, the hits that need no drawing, and the p-value of the two.

use super::cover::{Cover, log_sum};
use super::directions::Directions;
use super::grouped::Grouped;
use super::huddles::{Huddles, Spreads};
use super::splitting::{self, Rule};
use super::sums::{Edge, Scored, Sums, words};
use super::{Estimate, Found, Known, LEAST_POSITIVE, Standing, estimate};
use crate::data::Noise;
use crate::null::Verdict;
use crate::null::monte_carlo::Plan;
use crate::null::screen::Comparison;
use crate::numeric::choose;
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::tilted::{MOST_GROUPS, MOST_POSITIONS};

/// The hits of one side, as far as steering the draws needs to know them.
pub enum Event<'a> {
    /// The first group's sum passes one of the `edges`. `mirrored` stands for as many hits again,
    /// with the groups exchanged.
    Sum { scored: Scored, edges: Vec<Edge>, mirrored: bool },
    /// Baker's test 1, on this side.
    Huddle(Spreads, usize),
    /// The sum of squares between groups reaches the observed one.
    Between {
        /// The score and the observed group of each position, and the rounding in a score.
        scores: Vec<f64>,
        homes: Vec<u32>,
        noise: Noise,
        rule: Box<Rule<'a>>,
    },
    /// For a test that has no sampler.
    Undescribed,
}

impl Event<'_> {
    /// The row's own stream. Its shuffle has put the observed groups in an order of their own, so
    /// rows that share a seed do not share their error.
    fn key(&self, seed: u64) -> Key {
        let key = Key::new(seed).to(Purpose::Tail);
        match self {
            Self::Sum { scored: Scored { in_x, .. }, .. }
            | Self::Huddle(Spreads { in_x, .. }, _) => {
                words(in_x).into_iter().fold(key, |key, word| key.with(word.into()))
            }
            Self::Between { homes, .. } => {
                homes.iter().fold(key, |key, &home| key.with(home.into()))
            }
            Self::Undescribed => key,
        }
    }
}

enum Sampler<'a> {
    Tilts(Box<dyn Cover>),
    Splitting(Grouped, &'a Rule<'a>),
}

pub struct Prepared<'a> {
    row: &'a dyn Comparison,
    sampler: Sampler<'a>,
    key: Key,
    known: Known,
    /// The shares of relabellings that are hits whatever the data, and of those that are left out.
    counted: f64,
    dropped: f64,
    copies: f64,
}

impl<'a> Prepared<'a> {
    /// `None` where no sampler takes the event, or so many values.
    pub fn new(
        context: Context,
        plan: Plan,
        seed: u64,
        row: &'a dyn Comparison,
        event: &'a Event,
    ) -> Work<Option<Self>> {
        let sizes = row.sizes();
        let most =
            if sizes.len() <= MOST_GROUPS { MOST_POSITIONS } else { splitting::MOST_POSITIONS };
        if sizes.iter().sum::<usize>() > most {
            return Ok(None);
        }
        let log_factorial = |count: usize| libm::lgamma(count as f64 + 1.0);
        let log_all = log_factorial(sizes.iter().sum())
            - sizes.iter().map(|&n| log_factorial(n)).sum::<f64>();
        let log_ties = match event {
            Event::Sum { .. } | Event::Undescribed => 0.0,
            Event::Huddle(..) => libm::log(1.0 + (sizes[0] * sizes[1]) as f64),
            Event::Between { .. } => {
                sizes.chunk_by(|a, b| a == b).map(|run| log_factorial(run.len())).sum()
            }
        };
        // The quotient has the bits of the exact method's least p-value.
        let ties = match nearest_count(log_ties) / relabellings(sizes) {
            share if share > 0.0 => share,
            _ => libm::exp(log_ties - log_all),
        };
        let (log_count, counted, dropped) = if plan.drop_uninformative {
            (f64::NEG_INFINITY, 0.0, ties)
        } else {
            (log_ties, ties, 0.0)
        };
        let known = Known { log_count, log_all };
        let negligible = log_sum(log_count, known.log_underflow());

        let (key, mut copies) = (event.key(seed), 1.0);
        let sampler = match event {
            Event::Undescribed => return Ok(None),
            Event::Sum { scored, edges, mirrored } => {
                copies += f64::from(*mirrored);
                Sampler::Tilts(Box::new(Sums::new(context, scored, edges)?))
            }
            Event::Huddle(spreads, side) => {
                Sampler::Tilts(Box::new(Huddles::new(context, spreads, *side, negligible)?))
            }
            Event::Between { scores, homes, noise, rule } => {
                let grouped = Grouped::new(sizes, scores, homes.clone(), *noise);
                if sizes.len() <= MOST_GROUPS {
                    Sampler::Tilts(Box::new(Directions::new(context, grouped, negligible)?))
                } else {
                    Sampler::Splitting(grouped, &**rule)
                }
            }
        };
        Ok(Some(Self { row, sampler, key, known, counted, dropped, copies }))
    }

    /// The p-value of this side, given the share that the sampler is to find.
    fn pvalue(&self, share: f64) -> f64 {
        self.copies * (self.counted + share) / (1.0 - self.dropped)
    }

    /// A p-value that is certainly not exceeded.
    pub fn ceiling(&self) -> f64 {
        let Sampler::Tilts(cover) = &self.sampler else { return 1.0 };
        let count = cover.fits().iter().map(|fit| fit.certain).fold(f64::NEG_INFINITY, log_sum);
        self.pvalue(libm::exp(count - self.known.log_all))
    }

    /// `plain` is this side's Monte Carlo p-value, which may be the better bound.
    pub fn sample(&self, context: Context, plain: f64) -> Work<Found> {
        let (context, key, known) = (context.quiet(), self.key, self.known);
        let Estimate { share, error, draws, ceiling } = match &self.sampler {
            Sampler::Tilts(cover) => estimate::sample(context, key, self.row, &**cover, known)?,
            Sampler::Splitting(grouped, rule) => {
                splitting::sample(context, key, grouped, *rule, known)?
            }
        };
        let (pvalue, error) = (self.pvalue(share), self.copies * error / (1.0 - self.dropped));
        let one = libm::exp(-known.log_all);
        let (pvalue, standard_error, standing) = match ceiling
            .map(|share| self.pvalue(share.max(one)))
        {
            Some(0.0) => (LEAST_POSITIVE, f64::NAN, Standing::Underflow),
            Some(ceiling) => (ceiling.min(plain), f64::NAN, Standing::Bound),
            None if pvalue == 0.0 && one > 0.0 => (self.pvalue(one), f64::NAN, Standing::NoHits),
            None => return Ok(Found::estimated(pvalue, error, draws)),
        };
        Ok(Found { verdict: Verdict { pvalue, standard_error, resamples: draws }, standing })
    }
}

fn nearest_count(logarithm: f64) -> f64 {
    libm::round(libm::exp(logarithm))
}

/// Infinite on overflow.
fn relabellings(sizes: &[usize]) -> f64 {
    let ways =
        |(len, ways): (usize, f64), &size: &usize| (len + size, ways * choose(len + size, size));
    sizes.iter().fold((0, 1.0), ways).1
}
