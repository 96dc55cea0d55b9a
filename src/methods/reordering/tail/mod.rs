//! Sixteen orders that walk towards the hits, for the tail sampler. All of it is frozen.
//!
//! Judging an order takes a pass over all values, which is too dear for every swap. So a step makes
//! many swaps, as a `guide` likes them: that for `one_column`, or for `groups`. The true statistic
//! then accepts or undoes the whole step, which corrects whatever the guide had wrong (Liu's
//! surrogate transitions). All lanes try the same swaps, and each decides for itself.

mod groups;
mod guide;
mod one_column;

use std::slice::from_mut;

use bytemuck::{Pod, cast_slice, pod_read_unaligned};

use self::groups::{FollowGroups, Groups};
use self::guide::Follower;
use self::one_column::{FollowOne, Position};
use super::judge::Judge;
use super::layout::{Fit, Tested};
use super::orders::{Moved, Orders};
use super::rule::Compared;
use super::supply::Supply;
use super::ties;
use super::values::{Scoring, Values};
use crate::kernels::lanes::{LANES, LaneWork, Lanes, Vector};
use crate::kernels::{Generators, Isa};
use crate::null::tail::tempering::{Walkers, favour};
use crate::sampling::stream::Key;

enum Guide {
    One(Vec<Position>),
    Groups(Groups),
}

/// What all walks of one side of a test share.
pub struct Terrain<'a> {
    isa: Isa,
    supply: &'a Supply,
    values: &'a Values,
    side: usize,
    guide: Guide,
    /// For each position, the number of its block, and where that starts and ends.
    blocks: Vec<[u32; 3]>,
}

impl<'a> Terrain<'a> {
    /// `None` if there are too many groups to walk.
    pub fn new(isa: Isa, supply: &'a Supply, values: &'a Values, side: usize) -> Option<Self> {
        let Supply { layout, columns, .. } = supply;
        columns.lists.first()?;
        let mut blocks = Vec::with_capacity(layout.size());
        for (number, block) in layout.block_positions().enumerate() {
            blocks.resize(block.end, [number, block.start, block.end].map(|own| own as u32));
        }
        let guide = match &layout.tested {
            Tested::One(_) => Guide::One(one_column::positions(columns, values, [1.0, -1.0][side])),
            Tested::Groups { weights, .. } => Guide::Groups(Groups::new(values, weights)),
        };
        Some(Self { isa, supply, values, side, guide, blocks })
    }

    /// Of one walker's step, in about nanoseconds.
    pub fn cost(&self) -> f64 {
        let swapping = (1 + 3 * self.supply.layout.tested.count()) * self.blocks.len() / 2;
        self.supply.cost(self.values) + swapping as f64
    }

    /// Whether the guide ignores much of the fit, as it does that of three or more levels, or of
    /// points.
    pub fn is_rough(&self) -> bool {
        let mut blocks = self.supply.layout.blocks.iter();
        let has_cells = blocks.any(|block| matches!(block.fit, Fit::Cells(_)));
        self.values.scoring != Scoring::Fixed
            && (has_cells
                || !self.values.grams.is_empty()
                || matches!(self.guide, Guide::Groups(_)))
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
        }
    }

    /// How far each order is beyond the observed one. A hit is at zero or above.
    fn heights(&self, Compared { excess, observed, .. }: &Compared<Lanes>) -> [f32; LANES] {
        std::array::from_fn(|lane| {
            let (excess, observed) = (excess.0[lane], observed.0[lane]);
            match self.guide {
                Guide::One(_) => excess * [1.0, -1.0][self.side],
                Guide::Groups(_) => (excess + observed).max(0.0).sqrt() - observed.sqrt(),
            }
        })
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
}

/// The swaps that share one filling of random numbers.
const SWAPS_AT_ONCE: usize = 112;

/// The most often that a swap is taken. The refusals make copies of one walker part.
const TAKEN: f32 = 0.85;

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
/// A swap with the rise d is taken with the chance [`TAKEN`] times min(1, exp(d)).
struct Propose<'a, 'b> {
    walk: &'a mut Walk<'b>,
    pull: f32,
    swaps: usize,
}

impl LaneWork for Propose<'_, '_> {
    type Output = [f32; LANES];

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (terrain, lists) = (self.walk.terrain, &self.walk.trial.lists);
        match &terrain.guide {
            Guide::One(own) => {
                let follower = FollowOne::<V>::new(own, &terrain.supply.layout, lists);
                self.follow(follower)
            }
            Guide::Groups(own) => {
                let follower = FollowGroups::<V>::new(own, lists);
                self.follow(follower)
            }
        }
    }
}

impl Propose<'_, '_> {
    #[inline(always)]
    fn follow<V: Vector>(self, mut follower: impl Follower<V>) -> [f32; LANES] {
        let Walk { terrain, trial: Moved { sources, lists }, generators, .. } = self.walk;
        let (mut risen, mut swaps) = (V::zero(), Swaps::NONE);
        for first in (0..self.swaps).step_by(SWAPS_AT_ONCE) {
            swaps.draw(terrain, generators, SWAPS_AT_ONCE.min(self.swaps - first));
            for swap in 0..swaps.count {
                let (pair, bars) = swaps.get::<V>(swap);
                let block = terrain.blocks[pair[0]][0] as usize;
                let pulled = follower.rise(lists, block, pair) * self.pull;
                follower.take(block, pulled, bars);
                risen = pulled.above(bars, risen + pulled, risen);
                exchange(sources, pair, pulled, bars);
                for list in lists.iter_mut() {
                    exchange(list, pair, pulled, bars);
                }
            }
        }
        let (mut found, mut random) = (risen.store::<[f32; LANES]>(), [0; LANES]);
        terrain.isa.random(generators, &mut random);
        for (found, &bits) in found.iter_mut().zip(&random) {
            *found += ln(uniform(bits));
        }
        found
    }
}

/// Some pairs of positions to try, and the rises that they must clear.
struct Swaps {
    count: usize,
    pairs: [[u32; 2]; SWAPS_AT_ONCE],
    bars: [f32; SWAPS_AT_ONCE + LANES],
}

impl Swaps {
    const NONE: Self = Self { count: 0, pairs: [[0; 2]; _], bars: [0.0; _] };

    #[inline(always)]
    fn draw(&mut self, terrain: &Terrain, generators: &mut Generators, count: usize) {
        let (filled, mut random) = (count.next_multiple_of(LANES), [0; SWAPS_AT_ONCE + LANES]);
        terrain.isa.random(generators, &mut random[..filled + LANES]);
        for (bar, &bits) in self.bars.iter_mut().zip(&random[..filled + LANES]) {
            *bar = if uniform(bits) < TAKEN { ln(uniform(bits) / TAKEN) } else { f32::INFINITY };
        }
        terrain.isa.random(generators, self.pairs[..filled].as_flattened_mut());
        // Any way of picking two positions will do, as a swap undoes itself.
        let below = |bits: u32, bound: u32| ((u64::from(bits) * u64::from(bound)) >> 32) as u32;
        for [first, second] in &mut self.pairs[..count] {
            *first = below(*first, terrain.blocks.len() as u32);
            let [_, start, end] = terrain.blocks[*first as usize];
            *second = start + below(*second, end - start);
        }
        self.count = count;
    }

    /// Each lane starts one bar further along, and so has one of its own for every swap.
    #[inline(always)]
    fn get<V: Vector>(&self, swap: usize) -> ([usize; 2], V) {
        let bars: [f32; LANES] = pod_read_unaligned(cast_slice(&self.bars[swap..swap + LANES]));
        let [first, second] = self.pairs[swap];
        ([first as usize, second as usize], V::load(bars))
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
        let margins = std::array::from_fn(|lane| {
            favour(pull, after[lane]) - favour(pull, before[lane]) - bars[lane]
        });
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
