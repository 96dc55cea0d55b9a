//! Sixteen orders that walk towards the hits, for the tail sampler. All of it is frozen.
//!
//! Judging an order takes a pass over all values, which is too dear for every swap. So a step makes
//! many swaps, guided by the scores of the observed order, which never change. The true statistic
//! then accepts or undoes the whole step, which corrects whatever the guide had wrong (Liu's
//! surrogate transitions). All lanes try the same swaps, and each decides for itself.

use std::slice::from_mut;

use bytemuck::Pod;

use super::judge::Judge;
use super::layout::Tested;
use super::orders::{Moved, Orders};
use super::rule::{Compared, Rule};
use super::screen::Screen;
use super::supply::Supply;
use super::ties;
use super::values::Values;
use crate::kernels::lanes::{LANES, LaneWork, Lanes, Total, Vector};
use crate::kernels::{Generators, Isa};
use crate::null::tail::tempering::Walkers;
use crate::sampling::stream::{Key, Stream};

/// What all walks of one side of a test share.
pub struct Terrain<'a> {
    isa: Isa,
    supply: &'a Supply,
    values: &'a Values,
    side: usize,
    /// The scores of the observed order, over their mean for three or more groups.
    guide: Vec<f32>,
    /// For three or more groups, their weights.
    weights: Vec<f32>,
    /// For each position, the start and the length of its block.
    blocks: Vec<[u32; 2]>,
}

impl<'a> Terrain<'a> {
    /// `None` if there are too many groups to walk.
    pub fn new(isa: Isa, supply: &'a Supply, values: &'a Values, side: usize) -> Option<Self> {
        supply.columns.lists.first()?;
        let (layout, (scores, _)) = (&supply.layout, Rule::new(&supply.layout, values).observed());
        let (factor, weights) = match &layout.tested {
            Tested::One(_) => ([1.0, -1.0][side], Vec::new()),
            Tested::Groups { weights, .. } => (
                scores.len() as f64 / crate::numeric::sum(&scores),
                weights.iter().map(|&weight| weight as f32).collect(),
            ),
        };
        let single = |score: &f64| if *score < 1e-12 { 0.0 } else { (score * factor) as f32 };
        let own = |block: std::ops::Range<usize>| {
            vec![[block.start as u32, block.len() as u32]; block.len()]
        };
        let blocks = layout.block_positions().flat_map(own).collect();
        Some(Self {
            isa,
            supply,
            values,
            side,
            guide: scores.iter().map(single).collect(),
            weights,
            blocks,
        })
    }

    /// Of one walker's step, in about nanoseconds.
    pub fn cost(&self) -> f64 {
        let judging = if Screen::serves(&self.supply.columns, self.values) { 0.0 } else { 50.0 };
        self.guide.len() as f64 * (judging + 1.0 + 1.5 * self.weights.len() as f64)
    }

    /// Walkers at uniform orders.
    pub fn walk(&self, key: Key) -> Walk<'_> {
        let mut orders = Moved::new(&self.supply.layout, &self.supply.columns);
        self.supply.draw(self.isa, key.with(0), &mut orders);
        let mut judge = Judge::new(self.isa, self.supply, self.values);
        Walk {
            terrain: self,
            compared: judge.compare(&orders),
            judge,
            trial: orders.clone(),
            orders,
            generators: key.with(1).generators(),
            stream: key.with(2).stream(),
        }
    }

    /// How far each order is from a hit, as a number that is not positive.
    fn heights(&self, Compared { excess, observed, .. }: &Compared<Lanes>) -> [f32; LANES] {
        std::array::from_fn(|lane| {
            let (excess, observed) = (excess.0[lane], observed.0[lane]);
            let height = match self.weights.is_empty() {
                true => excess * [1.0, -1.0][self.side],
                false => (excess + observed).max(0.0).sqrt() - observed.sqrt(),
            };
            height.min(0.0)
        })
    }

    /// The root of the statistic of three or more groups, from each one's relative mean score.
    #[inline(always)]
    fn root_of_statistic<V: Vector>(&self, means: &[V]) -> V {
        let mut statistic = V::zero();
        for (mean, &weight) in means.iter().zip(&self.weights) {
            let gap = mean.at_least(0.0).sqrt() - 1.0;
            statistic = statistic + gap * gap * weight;
        }
        statistic.sqrt()
    }
}

pub struct Walk<'a> {
    terrain: &'a Terrain<'a>,
    judge: Judge<'a>,
    orders: Moved,
    compared: Compared<Lanes>,
    /// The same as `orders`, except during a step.
    trial: Moved,
    generators: Generators,
    stream: Stream,
}

/// The swaps that share one filling of random numbers.
const SWAPS_AT_ONCE: usize = 240;

/// A number that is uniform between 0 and 1.
#[inline(always)]
fn uniform(bits: u32) -> f32 {
    ((bits >> 9) as i32 as f32 + 0.5) / (1 << 23) as f32
}

/// The logarithm of a positive, normal float, to about seven digits and without a call.
#[inline(always)]
fn ln(value: f32) -> f32 {
    const ROOT_OF_HALF: i32 = 0x3F35_04F3;
    // The value is 2^power times a fraction between √½ and √2.
    let power = (value.to_bits() as i32 - ROOT_OF_HALF) >> 23;
    let fraction = f32::from_bits((value.to_bits() as i32 - (power << 23)) as u32);
    let z = (fraction - 1.0) / (fraction + 1.0);
    let series = 2.0 + z * z * (2.0 / 3.0 + z * z * (0.4 + z * z * (2.0 / 7.0)));
    power as f32 * std::f32::consts::LN_2 + z * series
}

/// Tries some swaps in a walk's `trial`. The result is `pull` times the rise in the guide's
/// statistic, plus the logarithm of a uniform number: the bar that the true rise must clear.
///
/// A swap with the rise d is taken with the chance 1 / (1 + exp(−d)). That is about a half for
/// most, so copies of one walker soon part.
struct Propose<'a, 'b> {
    walk: &'a mut Walk<'b>,
    pull: f32,
    swaps: usize,
}

impl LaneWork for Propose<'_, '_> {
    type Output = [f32; LANES];

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Walk { terrain, trial: Moved { sources, lists }, generators, stream, .. } = self.walk;
        let Terrain { isa, guide, weights, blocks, .. } = terrain;
        let mut means = Vec::with_capacity(weights.len());
        for (list, weight) in lists[1..].iter().zip(weights) {
            let mut total = Total::zero();
            for (&entry, &score) in list.iter().zip(guide) {
                total.add(V::load(entry) * score);
            }
            means.push(total.sum * (1.0 / weight) + 1.0);
        }
        let (start, mut moved) = (terrain.root_of_statistic(&means), means.clone());
        let (mut height, mut random, mut bars) =
            (start, [0; SWAPS_AT_ONCE + LANES], [0.0; SWAPS_AT_ONCE + LANES]);
        for first in (0..self.swaps).step_by(SWAPS_AT_ONCE) {
            let count = SWAPS_AT_ONCE.min(self.swaps - first);
            let random = &mut random[..count.next_multiple_of(LANES) + LANES];
            isa.random(generators, random);
            for (bar, &bits) in bars.iter_mut().zip(&*random) {
                *bar = ln(uniform(bits) / (1.0 - uniform(bits)));
            }
            // Each lane starts one further along, and so has a number of its own for every swap.
            for swap in 0..count {
                let bars: [f32; LANES] =
                    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&bars[swap..swap + LANES]));
                // Any way of picking two positions will do, as a swap undoes itself.
                let bits = stream.bits();
                let i = (((bits >> 32) * guide.len() as u64) >> 32) as usize;
                let [from, len] = blocks[i];
                let j = from as usize + (((bits & 0xFFFF_FFFF) * u64::from(len)) >> 32) as usize;
                let gain = guide[i] - guide[j];
                let rise = if weights.is_empty() {
                    (V::load(lists[1][j]) - V::load(lists[1][i])) * gain
                } else {
                    for (group, list) in lists[1..].iter().enumerate() {
                        let change =
                            (V::load(list[j]) - V::load(list[i])) * (gain / weights[group]);
                        moved[group] = means[group] + change;
                    }
                    terrain.root_of_statistic(&moved) - height
                };
                let (pulled, bars) = (rise * self.pull, V::load(bars));
                height = pulled.above(bars, height + rise, height);
                for (mean, &moved) in means.iter_mut().zip(&moved) {
                    *mean = pulled.above(bars, moved, *mean);
                }
                exchange(sources, [i, j], pulled, bars);
                for list in lists.iter_mut() {
                    exchange(list, [i, j], pulled, bars);
                }
            }
        }
        isa.random(generators, &mut random[..LANES]);
        let mut found: [f32; LANES] = ((height - start) * self.pull).store();
        for (found, &bits) in found.iter_mut().zip(&random) {
            *found += ln(uniform(bits));
        }
        found
    }
}

/// Swaps two entries in the lanes where `rise` clears the `bars`.
#[inline(always)]
fn exchange<V: Vector>(list: &mut [impl Pod], [i, j]: [usize; 2], rise: V, bars: V) {
    let (a, b) = (V::load(list[i]), V::load(list[j]));
    (list[i], list[j]) = (rise.above(bars, b, a).store(), rise.above(bars, a, b).store());
}

/// Ends a step, or copies walkers: each lane goes on from the lane that `parents` names, with the
/// trial where `margins` is positive.
struct Adopt<'a, 'b> {
    walk: &'a mut Walk<'b>,
    tried: Compared<Lanes>,
    margins: [f32; LANES],
    parents: [u32; LANES],
}

impl LaneWork for Adopt<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(mut self) {
        #[inline(always)]
        fn merge<V: Vector, T: Pod>(kept: &mut [T], trial: &mut [T], margins: V, parents: V) {
            for (kept, trial) in kept.iter_mut().zip(trial) {
                let chosen = margins.above(V::zero(), V::load(*trial), V::load(*kept));
                *kept = parents.pick_from(chosen).store();
                *trial = *kept;
            }
        }
        let (margins, parents) = (V::load(self.margins), V::load(self.parents));
        let Walk { orders, trial, compared, .. } = self.walk;
        merge(&mut orders.sources, &mut trial.sources, margins, parents);
        for (kept, trial) in orders.lists.iter_mut().zip(&mut trial.lists) {
            merge(kept, trial, margins, parents);
        }
        let Compared { excess, observed, error } = &mut self.tried;
        for (kept, tried) in [
            (&mut compared.excess, excess),
            (&mut compared.observed, observed),
            (&mut compared.error, error),
        ] {
            merge(from_mut(kept), from_mut(tried), margins, parents);
        }
    }
}

impl Walkers for Walk<'_> {
    fn heights(&self) -> [f32; LANES] {
        self.terrain.heights(&self.compared)
    }

    fn hits(&mut self) -> [u64; 2] {
        let (sides, layout) =
            (self.judge.settle(&self.orders, &self.compared), &self.terrain.supply.layout);
        let (mut counted, mut order) = (0, Vec::new());
        for lane in (0..LANES).filter(|lane| (sides[0] & sides[1]) >> lane & 1 == 1) {
            self.orders.order(layout, lane, &mut order);
            counted |= u64::from(ties::include(layout, &order)) << lane;
        }
        [sides[self.terrain.side], counted]
    }

    fn step(&mut self, pull: f32, swaps: usize) -> usize {
        let isa = self.terrain.isa;
        let bars = isa.in_lanes(Propose { walk: self, pull, swaps });
        let tried = self.judge.compare(&self.trial);
        let (before, after) = (self.heights(), self.terrain.heights(&tried));
        let margins = std::array::from_fn(|lane| (after[lane] - before[lane]) * pull - bars[lane]);
        let parents = std::array::from_fn(|lane| lane as u32);
        isa.in_lanes(Adopt { walk: self, tried, margins, parents });
        margins.iter().filter(|&&margin| margin > 0.0).count()
    }

    fn copy(&mut self, parents: [u32; LANES]) {
        let (isa, tried) = (self.terrain.isa, self.compared);
        isa.in_lanes(Adopt { walk: self, tried, margins: [0.0; LANES], parents });
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn logarithms_have_seven_digits() {
        for value in (-6000..6000).map(|step| 1.0043f32.powi(step)) {
            let exact = f64::from(value).ln();
            assert!((f64::from(super::ln(value)) - exact).abs() <= 3e-7 * exact.abs(), "{value}");
        }
    }
}
