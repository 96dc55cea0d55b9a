//! Rows that have been started, some of which wait for the draws that rows of one shape share.

use super::Started;
use crate::null::monte_carlo::Tally;
use crate::null::screen::Comparison;
use crate::null::shared_draws::{self, FirstDraws};
use crate::null::tail::{self, event::TailComparison};
use crate::outcome::Outcome;
use crate::runtime::{Context, Work};
use crate::spec::{Method, Spec};

/// The rows that wait are run once they hold so many values, which bounds the memory.
const MOST_WAITING_VALUES: usize = 1 << 21;

struct Waiting {
    place: usize,
    comparison: Box<dyn TailComparison>,
    tally: Tally,
}

pub struct Queue<'a> {
    context: Context<'a>,
    spec: &'a Spec,
    /// A single row goes without, since threads can then divide its draws.
    first_draws: Option<FirstDraws>,
    outcomes: Vec<Outcome>,
    waiting: Vec<Waiting>,
    waiting_values: usize,
}

impl<'a> Queue<'a> {
    pub fn new(context: Context<'a>, spec: &'a Spec, rows: usize) -> Self {
        let (first_draws, outcomes) =
            ((rows > 1).then(|| FirstDraws::new(spec.seed)), Vec::with_capacity(rows));
        Self { context, spec, first_draws, outcomes, waiting: Vec::new(), waiting_values: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, Started { outcome, pending }: Started) -> Work<()> {
        let place = self.outcomes.len();
        self.outcomes.push(outcome);
        let Some((plan, comparison)) = pending else { return Ok(()) };
        let tally = match &mut self.first_draws {
            Some(draws) => draws.tally(self.context, plan, &*comparison)?,
            None => Tally::new(plan),
        };
        if tally.wants_more() {
            self.waiting_values += comparison.sizes().iter().sum::<usize>();
            self.waiting.push(Waiting { place, comparison, tally });
            return if self.waiting_values < MOST_WAITING_VALUES { Ok(()) } else { self.run() };
        }
        let sample = tail::by_event(self.context, plan, self.spec.seed, &*comparison);
        self.outcomes[place] = super::with_draws(outcome, self.spec, &tally, &sample)?;
        Ok(())
    }

    /// The outcomes of all rows, in the order in which they came.
    pub fn finish(mut self) -> Work<Vec<Outcome>> {
        self.run()?;
        Ok(self.outcomes)
    }

    /// Finishes the rows that wait, those of one shape together.
    fn run(&mut self) -> Work<()> {
        let Self { context, spec, ref mut outcomes, ref mut waiting, .. } = *self;
        waiting.sort_by(|a, b| a.comparison.sizes().cmp(b.comparison.sizes()));
        for alike in waiting.chunk_by(|a, b| a.comparison.sizes() == b.comparison.sizes()) {
            let begun = alike.iter().map(|row| row.tally).collect();
            let rows = alike.iter().map(|row| &*row.comparison);
            if spec.method == Method::Tail {
                let found = tail::verdicts(context, spec.seed, &Vec::from_iter(rows), begun)?;
                for (row, found) in alike.iter().zip(found) {
                    outcomes[row.place] = outcomes[row.place].with_tail(found);
                }
            } else {
                let rows: Vec<&dyn Comparison> = rows.map(|row| row as _).collect();
                let tallies = shared_draws::tallies(context, spec.seed, &rows, begun, None)?;
                for (row, tally) in alike.iter().zip(tallies) {
                    outcomes[row.place].verdict = tally.verdict();
                }
            }
        }
        waiting.clear();
        self.waiting_values = 0;
        Ok(())
    }
}
