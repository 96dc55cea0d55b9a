//! A confidence limit where no formula gives the ratio at which a relabelling ties.
//!
//! A hit on one side stays a hit as the ratio moves inwards, so the limit is the one float at which
//! the hits first suffice, however it is found. A few runs of the test itself bracket it. The
//! relabellings that change inside that bracket are few, and bisection goes on with those alone.

use super::UNBOUNDED;
use crate::numeric::upper_normal_quantile;
use crate::runtime::{Context, Work};

/// The place of the innermost ratio. Places count floats from the outermost.
const INNERMOST: i64 = f64::MAX.to_bits() as i64;

/// One side of a test.
pub trait Side {
    /// What a run of the test leaves for [`Side::changed`].
    type Run;
    type Relabelling;

    /// The number of hits at `ratio`.
    fn run(&self, context: Context, ratio: f64) -> Work<(f64, Self::Run)>;

    /// The hits of the second run that the first lacks, each with the number that it stands for. A
    /// missing run lies beyond all ratios. `None` if they cannot be had cheaply after all.
    fn changed(&self, context: Context, runs: [Option<&Self::Run>; 2]) -> Work<Option<Open<Self>>>;

    /// The test's rule at `ratio`.
    fn rule(&self, ratio: f64) -> impl Fn(&Self::Relabelling) -> bool;
}

pub type Open<S> = Vec<(<S as Side>::Relabelling, f64)>;

/// Roughly where the log ratio lies, and its standard error. It only saves time.
#[derive(Clone, Copy)]
pub struct Hint {
    centre: f64,
    spread: f64,
}

impl Hint {
    /// From an estimate, and the sizes of the cells of each block, as if the data were normal.
    pub fn new(estimate: f64, cells: impl Iterator<Item = [usize; 2]>) -> Self {
        let information = cells.map(|[x, y]| ((x - 1) * (y - 1)) as f64 / (x + y - 2) as f64);
        let centre = if estimate.is_normal() { libm::log(estimate) } else { 0.0 };
        Self { centre, spread: (2.0 / information.sum::<f64>()).sqrt() }
    }
}

pub struct Search {
    pub side: usize,
    pub hint: Hint,
    /// All relabellings, and the fewest hits that accept a ratio.
    pub all: f64,
    pub needed: f64,
    /// How many relabellings cost less to follow than another run does, and how many fit in memory.
    pub few: f64,
    pub room: f64,
}

struct End<R> {
    place: i64,
    hits: f64,
    run: Option<R>,
}

impl Search {
    fn ratio(&self, place: i64) -> f64 {
        f64::from_bits(if self.side == 0 { place } else { INNERMOST - place } as u64)
    }

    /// A place just beyond the limit as seen from the nearer of the `ends`, if the share of hits is
    /// normal in the log ratio.
    fn guess<R>(&self, ends: &[End<R>; 2], boldness: f64) -> i64 {
        let deviate = |hits: f64| {
            let tail = |hits: f64| upper_normal_quantile((hits.max(0.0) + 0.5) / (self.all + 1.0));
            tail(self.all - hits) - tail(hits)
        };
        let known = ends.each_ref().map(|end| {
            end.run.as_ref().map(|_| [libm::log(self.ratio(end.place)), deviate(end.hits)])
        });
        let spread = self.hint.spread * [boldness, -boldness][self.side];
        let (from, slope) = match known {
            [Some(a), Some(b)] => (a, (b[0] - a[0]) / (b[1] - a[1])),
            [a, b] => (a.or(b).unwrap_or([self.hint.centre, 0.0]), spread),
        };
        let beyond = (self.few / 3.0).copysign(ends[0].hits + ends[1].hits - 2.0 * self.needed);
        let aim = deviate(self.needed - 0.5 + beyond);
        let place = libm::exp(from[0] + slope * (aim - from[1])).min(f64::MAX).to_bits() as i64;
        if self.side == 0 { place } else { INNERMOST - place }
    }

    pub fn limit<S: Side>(&self, context: Context, test: &S) -> Work<f64> {
        let mut ends = [(-1, 0.0), (INNERMOST + 1, self.all)].map(|(place, hits)| End {
            place,
            hits,
            run: None,
        });
        let (mut runs, mut next_try) = (0, 0);
        let place = loop {
            let [outer, inner] = &ends;
            if outer.place + 1 == inner.place {
                break inner.place;
            }
            // Relabellings that tie at the limit cannot be thinned out, so more runs may not help.
            if runs >= next_try
                && inner.hits - outer.hits <= if runs < 6 { self.few } else { self.room }
            {
                if let Some(open) =
                    test.changed(context, [outer.run.as_ref(), inner.run.as_ref()])?
                {
                    break self.bisect(
                        context,
                        test,
                        [outer.place, inner.place],
                        outer.hits,
                        open,
                    )?;
                }
                next_try = 2 * runs + 1;
            }
            let mut place = self.guess(&ends, 1.5f64.powi(runs));
            if place <= outer.place || place >= inner.place || runs > 12 {
                place = outer.place.midpoint(inner.place);
            }
            let (hits, run) = test.run(context, self.ratio(place))?;
            ends[usize::from(hits >= self.needed)] = End { place, hits, run: Some(run) };
            runs += 1;
        };
        Ok(match place {
            0 => UNBOUNDED[self.side],
            1..=INNERMOST => self.ratio(place),
            _ => UNBOUNDED[1 - self.side],
        })
    }

    /// The first place with enough hits, of which `sure` are not among the `open` ones.
    fn bisect<S: Side>(
        &self,
        context: Context,
        test: &S,
        [mut outer, mut inner]: [i64; 2],
        mut sure: f64,
        mut open: Open<S>,
    ) -> Work<i64> {
        while outer + 1 < inner {
            context.check()?;
            let middle = outer.midpoint(inner);
            let is_hit = test.rule(self.ratio(middle));
            let (hits, misses): (Vec<_>, Vec<_>) = open.into_iter().partition(|one| is_hit(&one.0));
            let count = sure + hits.iter().map(|one| one.1).sum::<f64>();
            if count >= self.needed {
                (inner, open) = (middle, hits);
            } else {
                (outer, sure, open) = (middle, count, misses);
            }
        }
        Ok(inner)
    }
}
