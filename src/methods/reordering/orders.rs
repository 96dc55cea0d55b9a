//! Sixteen orders side by side, in the two forms that the screen reads.

use std::ops::Range;

use super::layout::{Fit, Layout, Tested};
use super::linear::{centre, subtract};
use crate::kernels::Isa;
use crate::kernels::lanes::{LaneWork, Lanes, STRIP, Vector};
use crate::sampling::orders::Sources;

/// With more groups, or more cells in a block, the rule alone is faster than the screen.
const MOST_GROUPS: usize = 64;
pub const MOST_CELLS: usize = 128;
/// The most positions times columns that a [`Moved`] spells out, at 64 bytes each.
const MOST_ENTRIES: usize = 1 << 22;

/// A layout's columns in single precision.
pub struct Columns {
    /// The regressor, and then the tested columns. None if there would be too many.
    pub lists: Vec<Vec<f32>>,
    /// In one block, of those that are fitted by their cells.
    pub most_cells: usize,
}

impl Columns {
    pub fn new(layout: &Layout) -> Self {
        let (count, size) = (layout.tested.count(), layout.size());
        if count > MOST_GROUPS || (count > 1 && (1 + count) * size > MOST_ENTRIES) {
            return Self { lists: Vec::new(), most_cells: 0 };
        }
        // Rounding leaves tiny numbers for zeros, and they differ with the unit.
        let single = |column: &[f64]| {
            column
                .iter()
                .map(|&entry| if entry.abs() < 1e-9 { 0.0 } else { entry as f32 })
                .collect()
        };
        let mut lists = vec![single(&layout.regressor)];
        match &layout.tested {
            Tested::One(column) => lists.push(single(column)),
            Tested::Groups { basis, loadings, .. } => lists.extend((0..count).map(|group| {
                let mut column: Vec<f64> =
                    layout.levels.iter().map(|&level| f64::from(level as usize == group)).collect();
                layout.block_positions().for_each(|block| centre(&mut column[block]));
                for (covariate, loading) in basis.columns.iter().zip(loadings) {
                    subtract(&mut column, loading[group], covariate);
                }
                single(&column)
            })),
        }
        let cells = layout.blocks.iter().map(|block| match &block.fit {
            Fit::Cells(cells) => cells.len(),
            Fit::Line { .. } => 0,
        });
        Self { lists, most_cells: cells.max().unwrap_or(0) }
    }
}

pub trait Orders {
    /// Whether a block may have more than two levels.
    const HAS_CELLS: bool;

    /// What the orders bring from one `list` of the columns to a `strip` of a `block`, as a function
    /// of the place in that strip. Lists and the strips of all blocks come with their numbers.
    fn entries<V: Vector>(
        &self,
        list: (usize, &[f32]),
        block: Range<usize>,
        strip: (usize, Range<usize>),
    ) -> impl Fn(usize) -> V;

    /// One of the orders, in full.
    fn order(&self, layout: &Layout, lane: usize, order: &mut Vec<u32>);
}

/// Any orders, with the entries of every column moved as they say.
#[derive(Clone)]
pub struct Moved {
    pub sources: Vec<Sources>,
    pub lists: Vec<Vec<Lanes>>,
}

impl Moved {
    pub fn new(layout: &Layout, columns: &Columns) -> Self {
        let lists = vec![vec![Lanes::default(); layout.size()]; columns.lists.len()];
        Self { sources: vec![Sources::default(); layout.size()], lists }
    }

    /// Brings the entries into line with the sources.
    pub fn follow(&mut self, isa: Isa, columns: &Columns) {
        isa.in_lanes(Follow(self, columns));
    }
}

struct Follow<'a>(&'a mut Moved, &'a Columns);

impl LaneWork for Follow<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(Moved { sources, lists }, columns) = self;
        for (moved, list) in lists.iter_mut().zip(&columns.lists) {
            for (moved, &sources) in moved.iter_mut().zip(&*sources) {
                *moved = V::load(sources).look_up(list).store();
            }
        }
    }
}

impl Orders for Moved {
    const HAS_CELLS: bool = true;

    #[inline(always)]
    fn entries<V: Vector>(
        &self,
        (list, _): (usize, &[f32]),
        _: Range<usize>,
        (_, positions): (usize, Range<usize>),
    ) -> impl Fn(usize) -> V {
        let entries = &self.lists[list][positions];
        #[inline(always)]
        move |place| V::load(entries[place])
    }

    fn order(&self, _: &Layout, lane: usize, order: &mut Vec<u32>) {
        order.clear();
        order.extend(self.sources.iter().map(|sources| sources.0[lane]));
    }
}

/// Orders of a binary layout: a word for each strip, whose set bits are the positions that get
/// their block's first kind.
#[derive(Clone, Default)]
pub struct Masked {
    pub words: Vec<Lanes<u32>>,
}

impl Orders for Masked {
    const HAS_CELLS: bool = false;

    #[inline(always)]
    fn entries<V: Vector>(
        &self,
        (_, list): (usize, &[f32]),
        block: Range<usize>,
        (strip, _): (usize, Range<usize>),
    ) -> impl Fn(usize) -> V {
        /// From memory, a bit takes no instruction to reach all lanes.
        static BITS: [u32; STRIP] = {
            let (mut bits, mut place) = ([1; STRIP], 1);
            while place < STRIP {
                bits[place] <<= place;
                place += 1;
            }
            bits
        };
        let words = V::load(self.words[strip]);
        let (first, second) = (V::splat(list[block.start]), V::splat(list[block.end - 1]));
        #[inline(always)]
        move |place| words.has_bit(BITS[place], first, second)
    }

    fn order(&self, layout: &Layout, lane: usize, order: &mut Vec<u32>) {
        let mut words = &self.words[..];
        order.clear();
        for (block, kinds) in layout.block_positions().zip(layout.kinds_by_block()) {
            let mut next = [kinds[0].end, kinds[0].start];
            for i in 0..block.len() {
                let next = &mut next[(words[i / STRIP].0[lane] >> (i % STRIP) & 1) as usize];
                order.push(*next as u32);
                *next += 1;
            }
            words = &words[block.len().div_ceil(STRIP)..];
        }
    }
}
