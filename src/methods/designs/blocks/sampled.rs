//! The Monte Carlo draws of a test on blocks.
//!
//! Each block's own screen bounds its term. A round's blocks pass by one at a time, so memory does
//! not grow with their number; the few draws that the bounds leave open take a second pass.

use super::cells::{Cells, Shares, Weights};
use crate::kernels::{Isa, MOST_LANES};
use crate::methods::baker::swapped::Swapped;
use crate::null::monte_carlo::{Hits, Series};
use crate::null::screen::{Screen, Width};
use crate::null::{Hit, signs};
use crate::numeric::EPS;
use crate::runtime::{Context, Work};
use crate::sampling::block_draws::BlockDraws;
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::subsets::Round;

pub struct Sampled<'a> {
    pub blocks: &'a [Cells],
    /// Each block's values, in the order that its masks refer to.
    swapped: Vec<Swapped>,
    draws: &'a BlockDraws,
}

impl<'a> Sampled<'a> {
    /// `key` is the row's own, and shuffles it, so that rows do not share their error.
    pub fn new(
        context: Context,
        blocks: &'a [Cells],
        key: Key,
        draws: &'a mut BlockDraws,
    ) -> Work<Self> {
        draws.reshape(blocks.iter().map(Cells::shape).collect());
        let mut stream = key.to(Purpose::RowOrder).stream();
        let swapped =
            context.each(blocks, |cells| Swapped::shuffled(&cells.centred, &mut stream, 1.0))?;
        Ok(Self { blocks, swapped, draws })
    }

    pub fn lanes(&self) -> usize {
        self.draws.lanes()
    }

    /// Rough nanoseconds for one draw, of which each block takes `per_block`.
    pub fn cost(&self, per_block: f64) -> f64 {
        self.blocks.iter().map(|cells| per_block + 0.1 * cells.freedom()).sum()
    }

    pub fn weights(&self, side: usize, ratio: f64) -> Vec<Weights> {
        self.blocks.iter().map(|cells| cells.weights(side, ratio)).collect()
    }

    /// Shows `visit` a place in `lanes`, a block's number, and that block's shares on both sides in
    /// that lane of round number `index`. Blocks come in order.
    pub fn shares(
        &self,
        context: Context,
        index: u64,
        lanes: &[usize],
        visit: &mut dyn FnMut(usize, usize, [Shares; 2]),
    ) -> Work<()> {
        if lanes.is_empty() {
            return Ok(());
        }
        self.draws.each(context, index, &mut |number, round| {
            for (place, &lane) in lanes.iter().enumerate() {
                let roots = self.swapped[number].roots(context.isa, round.draw(0, lane));
                let roots = roots.unwrap_or_default();
                visit(place, number, [0, 1].map(|side| self.blocks[number].shares(side, roots)));
            }
        })
    }

    /// The bounds on all blocks' terms, and how far the sum of their estimates can be from the rule's.
    fn screens(&self, context: Context, ratio: f64) -> Work<(Vec<Screen>, f64)> {
        let mut error = 0.0;
        let screens = context.each(self.blocks.iter().zip(&self.swapped), |(cells, swapped)| {
            // With a constant cell the term is the same at every ratio, zero included.
            let ratio = if cells.varying() == 2 { ratio } else { 1.0 };
            let screen = swapped.screen_at(context.isa, Width::Long, ratio);
            let own = match &screen {
                Screen::Linear { form, cuts } => 0.5 * form.unit * (cuts[0].sure - cuts[1].sure),
                Screen::Quadratic { band, .. } => band[0] + band[1],
                _ => f64::INFINITY,
            };
            error += cells.freedom() * (own + 4.0 * cells.blur + 64.0 * EPS);
            screen
        })?;
        Ok((screens, error))
    }

    /// Passes `fold` the hits at `ratio` of each round of the first `draws` draws, as
    /// [`Series::fold`] does.
    pub fn hits(
        &self,
        context: Context,
        ratio: f64,
        draws: u64,
        may_stop: bool,
        fold: &mut dyn FnMut(&Hits) -> bool,
    ) -> Work<()> {
        let (isa, lanes) = (context.isa, self.lanes());
        let (screens, error) = &self.screens(context, ratio)?;
        let weights = &[0, 1].map(|side| self.weights(side, ratio));
        let round = move |index: u64| -> Work<Hits> {
            let (mut totals, mut sums) = ([0.0; MOST_LANES], [[0.0; MOST_LANES]; 4]);
            self.draws.each(context, index, &mut |number, round| {
                let freedom = self.blocks[number].freedom();
                add_terms(isa, &screens[number], freedom, round, &mut sums, &mut totals);
            })?;
            let (mut hits, open) = signs::settle(isa, &totals[..lanes], *error);
            let mut totals = vec![[0.0; 2]; open.len()];
            self.shares(context, index, &open, &mut |place, number, shares| {
                (0..2).for_each(|side| {
                    totals[place][side] += weights[side][number].term(shares[side])
                });
            })?;
            for (lane, [greater, less]) in open.into_iter().zip(totals) {
                hits.record(lane, Hit::new(greater >= 0.0, less >= 0.0));
            }
            Ok(hits)
        };
        let series = Series { lanes, cost: self.cost(3.0), worker: || round };
        series.fold(context, draws, may_stop, |hits| hits.is_ok_and(|hits| fold(&hits)))?;
        context.check()
    }

    /// Σ w·Sx / Σ w·Sy in the informative ones of `count` draws, with the weights of `ratio`. The
    /// test compares just that with `ratio`.
    pub fn ratios(&self, context: Context, ratio: f64, count: usize) -> Work<Vec<f64>> {
        let (weights, lanes) = (self.weights(0, ratio), Vec::from_iter(0..self.lanes()));
        let rounds = context.map(count.div_ceil(lanes.len()), |index| {
            let mut totals = vec![[0.0; 2]; lanes.len()];
            self.shares(context, index as u64, &lanes, &mut |lane, number, [shares, _]| {
                (0..2).for_each(|i| totals[lane][i] += weights[number].factors[i] * shares[i]);
            })?;
            Ok(totals)
        })?;
        let ratios = rounds.iter().flatten().take(count).map(|[y, x]| ratio * (x / y));
        Ok(ratios.filter(|ratio| !ratio.is_nan()).collect())
    }
}

/// Adds one block's estimated term to the `totals` of its lanes. `sums` is scratch space.
#[inline(never)]
fn add_terms(
    isa: Isa,
    screen: &Screen,
    freedom: f64,
    round: &Round,
    sums: &mut [[f64; MOST_LANES]; 4],
    totals: &mut [f64; MOST_LANES],
) {
    let forms = match screen {
        Screen::Linear { form, .. } => std::slice::from_ref(form),
        Screen::Quadratic { forms, .. } => &forms[..],
        _ => &[],
    };
    isa.vectorize(
        #[inline(always)]
        || {
            for (form, sums) in forms.iter().zip(sums.iter_mut()) {
                form.sums(isa, round.plane(0), &mut sums[..round.lanes()]);
            }
            match screen {
                Screen::Linear { form, cuts } => {
                    let (zero, unit) = (0.5 * (cuts[0].sure + cuts[1].sure), freedom * form.unit);
                    (0..MOST_LANES).for_each(|i| totals[i] += unit * (sums[0][i] - zero));
                }
                Screen::Quadratic { forms, .. } => {
                    let [q, a, b] = [1, 2, 3].map(|k| [forms[k].base, forms[k].unit]);
                    for (i, total) in totals.iter_mut().enumerate() {
                        let count = if sums[0][i] > 1.0 { sums[0][i] } else { 1.0 };
                        let (a, b) = (a[0] + a[1] * sums[2][i], b[0] + b[1] * sums[3][i]);
                        *total += freedom * ((a * a - b * b) / count - (q[0] + q[1] * sums[1][i]));
                    }
                }
                _ => {}
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Row;
    use crate::runtime::Job;
    use crate::spec::{Baker, Method, Spec, Test};

    #[test]
    fn the_screens_never_contradict_the_rule() {
        let (job, mut stream) = (Job::uninterrupted(), Key::new(1).stream());
        let context = job.context(1, Isa::best());
        let tests = [
            Test::Baker(Baker { median: false, ratio: 1.0 }),
            Test::SquaredDeviations { ratio: 1.0 },
        ];
        for case in 0..120 {
            let spec = Spec::new(tests[case % 2].clone(), Method::MonteCarlo, 1);
            let (count, levels) = (2 + case % 3, [2, 3, 1 << 30, 5, 4][case % 5]);
            let mut cell = || {
                let mut values: Vec<f64> = (0..3 + stream.below(4))
                    .map(|_| 1e3 + 0.7f64.sqrt() * f64::from(stream.below(levels)))
                    .collect();
                values[0] *= if case % 7 == 0 { 1e7 } else { 1.0 };
                values.sort_by(f64::total_cmp);
                values
            };
            let block = |_| Cells::new(&spec, Row::from_groups([&cell()[..], &cell()[..]]), count);
            let blocks: Vec<Cells> =
                (0..count).map(block).filter(|cells| cells.varying() > 0).collect();
            let mut draws = BlockDraws::new(1, 256, false);
            let sampled = Sampled::new(context, &blocks, Key::new(2), &mut draws).unwrap();
            for ratio in [0.0, 1e-9, 1.0, 4.0, f64::MAX] {
                let (lanes, mut totals) = (Vec::from_iter(0..256), [[0.0; 2]; 256]);
                let mut add = |lane: usize, number: usize, shares: [Shares; 2]| {
                    for (side, total) in totals[lane].iter_mut().enumerate() {
                        *total += blocks[number].weights(side, ratio).term(shares[side]);
                    }
                };
                sampled.shares(context, 0, &lanes, &mut add).unwrap();
                let ruled: Hits =
                    totals.iter().map(|&[a, b]| Hit::new(a >= 0.0, b >= 0.0)).collect();
                let mut screened = Hits::default();
                let mut keep = |hits: &Hits| {
                    screened = *hits;
                    true
                };
                sampled.hits(context, ratio, 256, false, &mut keep).unwrap();
                assert_eq!(screened.sides, ruled.sides, "case {case}, ratio {ratio}");
            }
        }
    }
}
