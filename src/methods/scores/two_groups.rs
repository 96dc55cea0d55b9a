//! Two groups of scores, compared by the first group's sum.

use super::scoring::Scores;
use crate::kernels::Isa;
use crate::methods::common::pooled::{Few, Pooled};
use crate::null::exact::subset_sums::{Split, SubsetSums};
use crate::null::screen::{Comparison, Form, Screen, Width};
use crate::null::tail::event::{Event, TailComparison};
use crate::null::tail::tilts::sums::{Edge, Scored};
use crate::null::{Hit, Tails};
use crate::numeric::{sum, sum_error};
use crate::outcome::Verdict;
use crate::rounding::Noise;
use crate::runtime::{Context, Work};
use crate::sampling::subsets::{Draw, Round};

/// The observed sums, and where the opposite tail of a two-sided statistic begins.
#[derive(Clone, Copy)]
pub struct Observed {
    sizes: [usize; 2],
    pub sums: [f64; 2],
    /// The error in one score, with that of adding it to a sum.
    noise: Noise,
    grid: Option<f64>,
}

impl Observed {
    #[inline(always)]
    pub fn new(scores: &Scores, first: usize) -> Self {
        let (x, y) = scores.values.split_at(first);
        let grid = scores.grid();
        let adding = if grid.is_some() { 0.0 } else { sum_error(scores.values.len() / 8) };
        let noise = Noise { relative: scores.noise.relative + adding, ..scores.noise };
        Self { sizes: [x.len(), y.len()], sums: [sum(x), sum(y)], noise, grid }
    }

    /// The change in the first sum that reflects it about its null mean.
    fn reflection(&self) -> f64 {
        let [n1, n2] = self.sizes.map(|size| size as f64);
        2.0 * (n1 * self.sums[1] - n2 * self.sums[0]) / (n1 + n2)
    }

    /// The rounding in the difference between two sets of swapped scores that sum to `magnitude`.
    #[inline(always)]
    fn slack(&self, magnitude: f64) -> f64 {
        2.0 * self.sizes[0].min(self.sizes[1]) as f64 * self.noise.absolute
            + self.noise.relative * magnitude
    }

    /// The rounding in a comparison that involves every score.
    pub fn full_slack(&self) -> f64 {
        3.0 * self.slack(self.sums[0] + self.sums[1])
    }

    /// Whether the first sum is at its null mean, so that every relabelling is as far from that.
    pub fn is_central(&self) -> bool {
        self.reflection().abs() <= 2.0 * self.full_slack()
    }
}

pub struct ScoreSum {
    pub pooled: Pooled,
    few: Option<Few>,
    observed: Observed,
    /// Where the opposite tail begins, for [`Tails::Either`].
    reflection: Option<f64>,
}

impl ScoreSum {
    pub fn new(pooled: Pooled, few: Option<Few>, observed: Observed, tails: Tails) -> Self {
        let reflection = (tails == Tails::Either).then(|| observed.reflection());
        Self { pooled, few, observed, reflection }
    }

    /// The change in the first sum and its rounding. Only swapped scores enter, so a huge score
    /// that stays in place blurs nothing.
    #[inline(always)]
    fn change(&self, isa: Isa, draw: Draw, flip: bool) -> (f64, f64) {
        let lost = isa.masked_sum(&self.pooled.chunks, self.pooled.moved(0, draw, flip));
        let gained = isa.masked_sum(&self.pooled.chunks, self.pooled.moved(1, draw, flip));
        (gained - lost, self.observed.slack(gained + lost))
    }

    #[inline(always)]
    pub fn compare(&self, isa: Isa, draw: Draw) -> Hit {
        let (change, slack) = self.change(isa, draw, false);
        let (greater, less) = (change >= -slack, change <= slack);
        let Some(reflection) = self.reflection else { return Hit::new(greater, less) };
        let (mut beyond, mut slack) = (change - reflection, self.observed.full_slack());
        // With equal sizes the reflection is the same comparison with the groups exchanged, which
        // settles a near tie more finely.
        if beyond.abs() <= slack && self.observed.sizes[0] == self.observed.sizes[1] {
            (beyond, slack) = self.change(isa, draw, true);
            beyond = -beyond;
        }
        if reflection < 0.0 {
            Hit::new(greater, beyond <= slack)
        } else {
            Hit::new(beyond >= -slack, less)
        }
    }
}

impl Comparison for ScoreSum {
    fn sizes(&self) -> &[usize] {
        &self.pooled.sizes
    }

    fn screen(&self, isa: Isa, width: Width) -> Screen {
        let Observed { sizes, sums, grid, .. } = self.observed;
        let form = match (&self.few, width) {
            (Some(Few { positions, common }), Width::Long) => {
                let first_word = positions.start / 32;
                let values = &self.pooled.values()[32 * first_word..positions.end];
                Form { first_word, ..Form::long(values, *common, sizes[0], grid) }
            }
            _ => Form::new(isa, self.pooled.values(), sizes[0], grid, width),
        };
        let reflection = self.reflection.unwrap_or(0.0);
        let limits = [sums[0] + reflection.max(0.0), sums[0] + reflection.min(0.0)];
        Screen::linear(form, limits, 2.0 * self.observed.full_slack())
    }

    fn decide(&self, isa: Isa, round: &Round, lane: usize) -> Hit {
        isa.vectorize(
            #[inline(always)]
            || self.compare(isa, round.draw(0, lane)),
        )
    }
}

impl TailComparison for ScoreSum {
    fn event(&self, side: usize) -> Option<Event<'_>> {
        let (scores, Observed { sizes, noise, .. }) = (self.pooled.values(), self.observed);
        let errors = scores.iter().map(|&score| noise.of(score)).collect();
        let scored = Scored { scores: scores.to_vec(), errors, in_x: self.pooled.in_x() };
        let Some(reflection) = self.reflection else {
            return Some(Event::of_sum(scored, vec![Edge::observed(side)], false));
        };
        let (near, mirrored) = (usize::from(reflection > 0.0), sizes[0] == sizes[1]);
        let mut edges = vec![Edge::observed(near)];
        if !mirrored {
            let slack = self.observed.full_slack();
            edges.push(Edge { side: 1 - near, beyond: reflection.abs(), slack });
        }
        Some(Event::of_sum(scored, edges, mirrored))
    }
}

/// The exact distribution of the change in the first group's sum.
pub struct ExactSum {
    sums: SubsetSums,
    /// The enumeration follows the smaller group, which may be the second.
    follows_second: bool,
}

impl ExactSum {
    /// `None` beyond the limits of exact computation.
    pub fn new(context: Context, scores: &Scores, first: usize) -> Work<Option<Self>> {
        let (x, y) = scores.values.split_at(first);
        let follows_second = y.len() < x.len();
        let (smaller, larger) = if follows_second { (y, x) } else { (x, y) };
        let Some(split) = Split::plan(smaller, larger, scores.rational, scores.noise) else {
            return Ok(None);
        };
        Ok(Some(Self { sums: split.build(context)?, follows_second }))
    }

    pub fn tolerance(&self) -> f64 {
        self.sums.tolerance
    }

    /// The shares of relabellings whose change is at least `up`, and at most `down`.
    pub fn shares(&self, context: Context, [up, down]: [f64; 2]) -> Work<[f64; 2]> {
        if self.follows_second {
            self.sums.shares(context, [-down, -up]).map(|[less, greater]| [greater, less])
        } else {
            self.sums.shares(context, [up, down])
        }
    }

    pub fn verdict(&self, context: Context, observed: &Observed, tails: Tails) -> Work<Verdict> {
        let (tolerance, reflection) = (self.tolerance(), observed.reflection());
        let mut limits = [-tolerance, tolerance];
        if tails != Tails::Either {
            let shares = self.shares(context, limits)?;
            return tails.combine(|side| Ok(Verdict::exact(shares[side])));
        }
        let near = usize::from(reflection > 0.0);
        let slack = tolerance.max(observed.full_slack());
        limits[1 - near] = reflection - slack.copysign(reflection);
        let shares = self.shares(context, limits)?;
        let far = if observed.sizes[0] == observed.sizes[1] { near } else { 1 - near };
        Ok(Verdict::exact((shares[near] + shares[far]).min(1.0)))
    }
}
