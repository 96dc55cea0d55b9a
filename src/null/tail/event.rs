//! One side of one test: its sampler, the hits that need no drawing, and the p-value of the two.

use super::estimate::{
    Aim, Estimate, Known, LEAST_POSITIVE, estimated, log_relabellings, log_renamings,
};
use super::grouped::{Grouped, Rule};
use super::splitting;
use super::swapping::Landscape;
use super::tilts;
use super::tilts::cover::Cover;
use super::tilts::directions::Directions;
use super::tilts::sums::{Edge, Scored, Sums};
use crate::null::monte_carlo::Plan;
use crate::null::screen::Comparison;
use crate::numeric::{choose, log_sum};
use crate::outcome::{Found, Standing, Verdict};
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::subsets::words;
use crate::sampling::tilted::{MOST_GROUPS, MOST_POSITIONS};

/// A comparison that `method="tail"` can take.
pub trait TailComparison: Comparison {
    /// The hits of one of the sides that the test counts; `None` if it has no sampler.
    fn event(&self, side: usize) -> Option<Event<'_>>;

    /// What [`swapping`](super::swapping) needs, for a test that it serves better than the event does.
    fn landscape(&self, _seed: u64) -> Option<Box<dyn Landscape + '_>> {
        None
    }
}

pub enum Sampler<'a> {
    Tilts(Box<dyn Cover>),
    Splitting(Grouped, Box<Rule<'a>>),
}

/// Makes a sampler, given the logarithm of a count of relabellings that is too small to matter.
type Make<'a> = Box<dyn FnOnce(Context, f64) -> Work<Sampler<'a>> + 'a>;

/// The hits of one side, as far as steering the draws needs to know them.
pub struct Event<'a> {
    /// Numbers that tell the observed groups, and key the row's own stream. The row's shuffle has
    /// put them in an order of their own, so rows that share a seed do not share their error.
    pub observed: Vec<u32>,
    /// The logarithm of the number of relabellings that are hits whatever the data.
    pub log_ties: f64,
    /// Whether there are as many hits again, with the groups exchanged.
    pub mirrored: bool,
    pub sampler: Make<'a>,
}

impl<'a> Event<'a> {
    /// The first group's sum passes one of the `edges`.
    pub fn of_sum(scored: Scored, edges: Vec<Edge>, mirrored: bool) -> Self {
        let observed = words(&scored.in_x);
        let sampler: Make = Box::new(move |context, _| {
            Ok(Sampler::Tilts(Box::new(Sums::new(context, &scored, &edges)?)))
        });
        Self { observed, log_ties: 0.0, mirrored, sampler }
    }

    /// The sum of squares between groups reaches the observed one.
    pub fn between_groups(grouped: Grouped, rule: Box<Rule<'a>>) -> Self {
        let (log_ties, observed) = (log_renamings(&grouped.sizes), grouped.homes.clone());
        let sampler: Make = Box::new(move |context, negligible| {
            Ok(match grouped.sizes.len() {
                ..=MOST_GROUPS => {
                    Sampler::Tilts(Box::new(Directions::new(context, grouped, negligible)?))
                }
                _ => Sampler::Splitting(grouped, rule),
            })
        });
        Self { observed, log_ties, mirrored: false, sampler }
    }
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
    aim: Aim,
}

impl<'a> Prepared<'a> {
    /// `None` where no sampler takes the event, or so many values.
    pub fn new(
        context: Context,
        plan: Plan,
        seed: u64,
        row: &'a dyn TailComparison,
        side: usize,
    ) -> Work<Option<Self>> {
        let sizes = row.sizes();
        let most =
            if sizes.len() <= MOST_GROUPS { MOST_POSITIONS } else { splitting::MOST_POSITIONS };
        if sizes.iter().sum::<usize>() > most {
            return Ok(None);
        }
        let Some(Event { observed, log_ties, mirrored, sampler }) = row.event(side) else {
            return Ok(None);
        };
        let log_all = log_relabellings(sizes);
        // The quotient has the bits of the exact method's least p-value.
        let ties = match libm::round(libm::exp(log_ties)) / relabellings(sizes) {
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

        let key =
            observed.into_iter().map(u64::from).fold(Key::new(seed).to(Purpose::Tail), Key::with);
        let (sampler, copies) = (sampler(context, negligible)?, 1.0 + f64::from(mirrored));
        let aim = Aim::of(plan.tail_error);
        Ok(Some(Self { row, sampler, key, known, counted, dropped, copies, aim }))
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
        let (context, &Self { key, known, aim, .. }) = (context.quiet(), self);
        let Estimate { share, error, draws, ceiling } = match &self.sampler {
            Sampler::Tilts(cover) => tilts::sample(context, key, self.row, &**cover, known, aim)?,
            Sampler::Splitting(grouped, rule) => {
                splitting::sample(context, key, grouped, &**rule, known, aim)?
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
            None => return Ok(estimated(pvalue, error, draws, aim.rough)),
        };
        Ok(Found { verdict: Verdict { pvalue, standard_error, resamples: draws }, standing })
    }
}

/// Infinite on overflow.
fn relabellings(sizes: &[usize]) -> f64 {
    let ways =
        |(len, ways): (usize, f64), &size: &usize| (len + size, ways * choose(len + size, size));
    sizes.iter().fold((0, 1.0), ways).1
}
