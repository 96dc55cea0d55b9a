//! The orders that a test goes through, drawn or listed, and kept for the next row of a batch.
//!
//! Which orders a seed gives is frozen. They come in sets of sixteen, and four sets make a round.

use std::sync::OnceLock;

use super::layout::Layout;
use super::listing;
use super::orders::{Columns, Masked, Moved};
use super::screen::Screen;
use super::values::Values;
use crate::kernels::Isa;
use crate::kernels::lanes::{LANES, Lanes, STRIP};
use crate::sampling::block_draws;
use crate::sampling::orders::shuffle;
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::subsets::Round;

pub const SETS: usize = 4;
/// The memory for orders that are wanted again.
const MOST_KEPT_BYTES: usize = 1 << 25;

#[derive(Clone)]
pub enum Set {
    Masked(Masked),
    Moved(Moved),
}

/// One thread's room for sets that are not kept.
#[derive(Default)]
pub struct Spare {
    sets: Vec<Set>,
    /// The round that masks in `sets` belong to.
    round: Option<u64>,
}

pub struct Supply {
    pub layout: Layout,
    pub columns: Columns,
    /// What the orders are drawn from, or `None` if all are listed.
    key: Option<Key>,
    masked: bool,
    kept: Vec<OnceLock<Set>>,
}

impl Supply {
    /// Draws orders from a `seed`, or else lists them.
    pub fn new(layout: Layout, seed: Option<u64>) -> Self {
        let key = seed.map(|seed| Key::new(seed).to(Purpose::Orders));
        let masked = key.is_some() && layout.is_binary();
        Self { columns: Columns::new(&layout), layout, key, masked, kept: Vec::new() }
    }

    /// Of judging one order, in about nanoseconds.
    pub fn cost(&self, values: &Values) -> f64 {
        let screened = Screen::serves(&self.columns, values);
        let passes = match screened {
            true => self.layout.tested.count().max(self.columns.most_cells),
            false => 200,
        };
        let of_points: f64 = values.grams.iter().map(|gram| gram.cost(screened)).sum();
        0.5 * (passes * self.layout.size()) as f64 + of_points
    }

    /// From now on keeps as many of the first `orders` as there is room for.
    pub fn keep(&mut self, orders: u64) {
        let strips =
            || self.layout.block_positions().map(|block| block.len().div_ceil(STRIP)).sum();
        let lines = if self.masked {
            strips()
        } else {
            self.layout.size() * (1 + self.columns.lists.len())
        };
        let room = MOST_KEPT_BYTES / (64 * lines + 2 * size_of::<Set>());
        self.kept.resize(orders.div_ceil(LANES as u64).min(room as u64) as usize, OnceLock::new());
    }

    /// Set number `index`.
    pub fn set<'a>(&'a self, isa: Isa, index: u64, spare: &'a mut Spare) -> &'a Set {
        match self.kept.get(index as usize) {
            Some(slot) => slot.get_or_init(|| self.make(isa, index, spare).clone()),
            None => self.make(isa, index, spare),
        }
    }

    fn make<'a>(&self, isa: Isa, index: u64, spare: &'a mut Spare) -> &'a Set {
        if let Some(key) = self.key.filter(|_| self.masked) {
            let round = index / SETS as u64;
            if spare.round.replace(round) != Some(round) {
                spare.sets = self.masks(isa, key.with(round)).map(Set::Masked).into();
            }
            return &spare.sets[index as usize % SETS];
        }
        if spare.sets.is_empty() {
            spare.sets.push(Set::Moved(Moved::new(&self.layout, &self.columns)));
        }
        if let Set::Moved(moved) = &mut spare.sets[0] {
            match self.key {
                Some(key) => self.draw(isa, key.with(index), moved),
                None => {
                    listing::list(&self.layout, index * LANES as u64, &mut moved.sources);
                    moved.follow(isa, &self.columns);
                }
            }
        }
        &spare.sets[0]
    }

    /// Makes `moved` sixteen uniform orders.
    pub fn draw(&self, isa: Isa, key: Key, moved: &mut Moved) {
        isa.vectorize(
            #[inline(always)]
            || shuffle(isa, key, self.layout.block_positions(), &mut moved.sources),
        );
        moved.follow(isa, &self.columns);
    }

    fn masks(&self, isa: Isa, key: Key) -> [Masked; SETS] {
        let mut sets: [Masked; SETS] = Default::default();
        let (mut round, mut shape) = (Round::with_lanes(&[1, 1], SETS * LANES), [1, 1]);
        let blocks = self.layout.block_positions().zip(self.layout.kinds_by_block());
        for (number, (block, kinds)) in blocks.enumerate() {
            let sizes = [kinds[0].len(), block.len() - kinds[0].len()];
            if sizes[1] == 0 {
                let all = [Lanes([u32::MAX; LANES])].repeat(block.len().div_ceil(STRIP));
                sets.iter_mut().for_each(|set| set.words.extend(&all));
                continue;
            } else if sizes != shape {
                (round, shape) = (Round::with_lanes(&sizes, SETS * LANES), sizes);
            }
            block_draws::fill(isa, &mut round, &sizes, key.with(number as u64));
            for (place, words) in round.plane(0).as_chunks().0.iter().enumerate() {
                sets[place % SETS].words.push(Lanes(*words));
            }
        }
        sets
    }
}
