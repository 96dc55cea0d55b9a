//! A stretch of the shared draws, in the layout that suits the sizes, and a tile's sums over it.

use std::ops::Range;

use crate::kernels::Isa;
use crate::kernels::tile::{self, ABREAST, Indices, Lanes, Lookup, Picks, Tables, Totals};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;
use crate::sampling::subsets::{Round, lanes_for};

/// How a draw's sum is formed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// From the weights at the smaller group's positions, which are the `clear` ones if it is second.
    Sparse { clear: bool },
    /// From a table for every six positions.
    Narrow,
    /// The same, widened to 32 bits strip by strip.
    Wide,
}

impl Route {
    pub fn of([x, y]: [usize; 2]) -> Self {
        match x + y {
            len if len <= 448 && 5 * x.min(y) < len => Self::Sparse { clear: y < x },
            ..=224 => Self::Narrow,
            _ => Self::Wide,
        }
    }

    /// How many of `len` positions are summed in 16 bits.
    pub fn strip(self, len: usize) -> usize {
        if self == Self::Wide { tile::WIDENED_AFTER } else { len }
    }

    /// The draws that are summed before any is classified. Tables repay their building over many,
    /// as long as the sums of all `forms` stay in the second-level cache.
    pub fn pass(self, forms: usize) -> usize {
        match self {
            Self::Sparse { .. } => 256,
            _ if forms == 1 => 2048,
            _ => 1024,
        }
    }
}

pub struct Stretch {
    pub route: Route,
    sizes: [usize; 2],
    pub rounds: Vec<Round>,
    /// Each draw's words together.
    masks: Vec<[u32; 8]>,
    indices: Indices,
    picks: Picks,
}

impl Stretch {
    pub fn new(sizes: [usize; 2]) -> Self {
        Self {
            route: Route::of(sizes),
            sizes,
            rounds: Vec::new(),
            masks: Vec::new(),
            indices: Indices::new(sizes[0] + sizes[1]),
            picks: Picks::default(),
        }
    }

    /// Takes `draws` draws of the stream `key`, from number `first` on, which begins a round.
    pub fn draw(&mut self, context: Context, key: Key, first: u64, draws: usize) -> Work<()> {
        let len = self.sizes[0] + self.sizes[1];
        let (lanes, parts) = (lanes_for(len), len.div_ceil(256));
        self.rounds.resize(draws.div_ceil(lanes), Round::new(&self.sizes));
        self.masks.resize(self.rounds.len() * lanes * parts, [0; 8]);
        if let Route::Sparse { .. } = self.route {
            self.picks.reset(self.sizes[0].min(self.sizes[1]), len);
        }
        let rounds = self.rounds.iter_mut().zip(self.masks.chunks_mut(lanes * parts));
        for (number, (round, masks)) in rounds.enumerate() {
            context.check()?;
            round.fill(context.isa, key, first / lanes as u64 + number as u64);
            for (part, words) in round.plane(0).chunks(8 * lanes).enumerate() {
                for (word, words) in words.chunks(lanes).enumerate() {
                    let masks = masks[part..].iter_mut().step_by(parts);
                    masks.zip(words).for_each(|(mask, own)| mask[word % 8] = *own);
                }
            }
            match self.route {
                Route::Sparse { clear } => self.picks.extend(round.plane(0), lanes, clear),
                _ => self.indices.set(context.isa, number * lanes, round.plane(0), lanes),
            }
        }
        Ok(())
    }

    pub fn mask(&self, draw: usize) -> &[[u32; 8]] {
        let parts = (self.sizes[0] + self.sizes[1]).div_ceil(256);
        &self.masks[draw * parts..][..parts]
    }

    /// The 16-bit sums of one form over `draws`.
    pub fn narrow_sums(
        &self,
        isa: Isa,
        form: &Weights,
        scratch: &mut Scratch,
        draws: Range<usize>,
        sums: &mut [Lanes],
    ) {
        let (sums, first) = (&mut sums[..draws.len().next_multiple_of(ABREAST)], draws.start);
        if let Route::Sparse { .. } = self.route {
            return tile::picked_sums(isa, form.start, &form.each, &self.picks, first, sums);
        }
        tile::sums(isa, self.lookup(form, &mut scratch.tables, first), sums);
    }

    /// The widened sums of one form over `draws`.
    pub fn wide_sums(
        &self,
        isa: Isa,
        form: &Weights,
        scratch: &mut Scratch,
        draws: Range<usize>,
        totals: &mut [Totals],
    ) {
        let totals = &mut totals[..draws.len().next_multiple_of(ABREAST)];
        totals.fill(Totals::default());
        scratch.sums.resize(totals.len(), Lanes::default());
        let lookup = self.lookup(form, &mut scratch.tables, draws.start);
        tile::totals(isa, lookup, &mut scratch.sums, totals);
    }

    fn lookup<'a>(&'a self, form: &'a Weights, tables: &'a mut Tables, first: usize) -> Lookup<'a> {
        Lookup { weights: &form.each, indices: &self.indices, tables, first }
    }
}

#[derive(Default)]
pub struct Scratch {
    tables: Tables,
    sums: Vec<Lanes>,
}

/// One form's weights in every row of a tile.
pub struct Weights {
    /// For each position. They are negated where a draw lists the positions that it leaves clear.
    pub each: Vec<Lanes>,
    /// In that case, the sum of them all before they were.
    pub start: Lanes,
}
