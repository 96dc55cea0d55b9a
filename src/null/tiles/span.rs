//! A stretch of the shared draws, in the layout that suits the sizes, and a tile's sums over it.

use std::ops::Range;

use crate::kernels::Isa;
use crate::kernels::tile::{self, ABREAST, Indices, Lanes, Picks, Table, Totals};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;
use crate::sampling::subsets::{Block, lanes_for};

/// The positions of a wide row whose tables fit the first-level cache: three words.
const STRIP: usize = 96;

/// How a draw's sum is formed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// From the weights at the smaller group's positions, which are the `clear` ones if it is second.
    Sparse { clear: bool },
    /// From a table for every four positions.
    Narrow,
    /// The same, widened to 32 bits strip by strip.
    Wide,
}

impl Route {
    pub fn of([x, y]: [usize; 2]) -> Self {
        match x + y {
            len if len <= 448 && 4 * x.min(y) < len => Self::Sparse { clear: y < x },
            ..=224 => Self::Narrow,
            _ => Self::Wide,
        }
    }

    /// How many of `len` positions are summed in 16 bits.
    pub fn strip(self, len: usize) -> usize {
        if self == Self::Wide { STRIP } else { len.next_multiple_of(4) }
    }
}

pub struct Span {
    pub route: Route,
    sizes: [usize; 2],
    pub blocks: Vec<Block>,
    /// Each draw's words together.
    masks: Vec<u32>,
    strips: Vec<Indices>,
    picks: Picks,
}

impl Span {
    pub fn new(sizes: [usize; 2]) -> Self {
        let (route, len) = (Route::of(sizes), sizes[0] + sizes[1]);
        let strips = (0..len.div_ceil(route.strip(len))).map(|_| Indices::default()).collect();
        Self {
            route,
            sizes,
            blocks: Vec::new(),
            masks: Vec::new(),
            strips,
            picks: Picks::default(),
        }
    }

    /// Takes `draws` draws of the stream `key`, from number `first` on, which begins a block.
    pub fn draw(&mut self, context: Context, key: Key, first: u64, draws: usize) -> Work<()> {
        let len = self.sizes[0] + self.sizes[1];
        let (lanes, strip, words) = (lanes_for(len), self.route.strip(len), len.div_ceil(32));
        self.blocks.resize(draws.div_ceil(lanes), Block::new(&self.sizes));
        self.masks.resize(self.blocks.len() * lanes * words, 0);
        if let Route::Sparse { .. } = self.route {
            self.picks.reset(self.sizes[0].min(self.sizes[1]), len);
        }
        for (number, indices) in self.strips.iter_mut().enumerate() {
            indices.reset(strip.min(len - number * strip).div_ceil(4));
        }
        let blocks = self.blocks.iter_mut().zip(self.masks.chunks_mut(lanes * words));
        for ((block, masks), index) in blocks.zip(first / lanes as u64..) {
            context.check()?;
            block.fill(context.isa, key, index);
            for (lane, mask) in masks.chunks_mut(words).enumerate() {
                let own = block.plane(0)[lane..].iter().step_by(lanes);
                mask.iter_mut().zip(own).for_each(|(word, own)| *word = *own);
            }
            if let Route::Sparse { clear } = self.route {
                self.picks.extend(block.plane(0), lanes, clear);
                continue;
            }
            context.isa.vectorize(
                #[inline(always)]
                || {
                    for (number, indices) in self.strips.iter_mut().enumerate() {
                        indices.extend(&block.plane(0)[number * strip / 32 * lanes..], lanes);
                    }
                },
            );
        }
        Ok(())
    }

    pub fn mask(&self, draw: usize) -> &[u32] {
        let words = (self.sizes[0] + self.sizes[1]).div_ceil(32);
        &self.masks[draw * words..][..words]
    }

    /// The 16-bit sums of one form from draw `first` on. `tables` are those of its `weights`.
    pub fn narrow_sums(
        &self,
        isa: Isa,
        form: &Weights,
        tables: &[Table],
        first: usize,
        sums: &mut [Lanes],
    ) {
        match self.route {
            Route::Sparse { .. } => {
                tile::picked_sums(isa, form.start, &form.each, &self.picks, first, sums)
            }
            _ => tile::sums(isa, tables, &self.strips[0], first, sums),
        }
    }

    /// The sums of one form over `draws`. `tables` is scratch space.
    pub fn wide_sums(
        &self,
        isa: Isa,
        form: &Weights,
        tables: &mut Vec<Table>,
        draws: Range<usize>,
        totals: &mut [Totals],
    ) {
        let totals = &mut totals[..draws.len().next_multiple_of(ABREAST)];
        totals.fill(Totals::default());
        for (weights, indices) in form.each.chunks(STRIP).zip(&self.strips) {
            tile::build_tables(isa, weights, tables);
            tile::add_sums(isa, tables, indices, draws.start, totals);
        }
    }
}

/// One form's weights in every row of a tile.
pub struct Weights {
    /// For each position. They are negated where a draw lists the positions that it leaves clear.
    pub each: Vec<Lanes>,
    /// In that case, the sum of them all before they were.
    pub start: Lanes,
}
