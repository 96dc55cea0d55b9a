//! [`Gram::refit`] for sixteen orders at once, in single precision. It takes the same steps.

use super::fit::{Gram, Levels};
use super::products::{BAND, Multiply};
use crate::kernels::Isa;
use crate::kernels::lanes::{LANES, LaneWork, Lanes, STRIP, Total, Vector, strips};
use crate::methods::reordering::layout::{Block, Fit, Layout};
use crate::methods::reordering::orders::Orders;
use crate::runtime::{Context, Work};

/// The columns that are worth multiplying at once, and the most sets of orders that they come from.
const COLUMNS_AT_ONCE: usize = 48;
const MOST_SETS: usize = 16;
/// Below this sum of squares, what is new in a column may be nothing but rounding. An indicator
/// that adds anything adds far more.
const LEAST_NEW: f32 = 1e-4;
const UNTOLD: f32 = 1e10;

/// The fits of some sets of orders, which are loaded, multiplied, and then taken in turn.
pub struct Refits<'a> {
    layout: &'a Layout,
    regressor: &'a [f32],
    grams: &'a [Gram],
    /// For each block, the columns of all loaded sets, and the Gram matrix times those.
    columns: Vec<Vec<Lanes>>,
    products: Vec<Vec<Lanes>>,
    loaded: usize,
    taken: usize,
    /// Room for one block's columns, at right angles, and for one more.
    basis: Vec<Lanes>,
}

impl<'a> Refits<'a> {
    pub fn new(layout: &'a Layout, regressor: &'a [f32], grams: &'a [Gram]) -> Self {
        let [columns, products] = [0; 2].map(|_| vec![Vec::new(); grams.len()]);
        Self { layout, regressor, grams, columns, products, loaded: 0, taken: 0, basis: Vec::new() }
    }

    /// How many sets are best loaded at once. No result depends on it.
    pub fn sets_at_once(grams: &[Gram]) -> usize {
        let columns = grams.iter().map(Gram::columns).fold(1, usize::max);
        (COLUMNS_AT_ONCE / columns).clamp(1, MOST_SETS)
    }

    /// Adds a set to those that wait.
    pub fn load(&mut self, isa: Isa, orders: &impl Orders) {
        if self.taken > 0 {
            self.columns.iter_mut().for_each(Vec::clear);
            (self.loaded, self.taken) = (0, 0);
        }
        self.loaded += 1;
        isa.in_lanes(Load(self, orders));
    }

    /// Works out the products of the sets that wait, with a check of any `context` now and then.
    pub fn multiply(&mut self, isa: Isa, context: Option<Context>) -> Work<()> {
        for ((gram, columns), products) in
            self.grams.iter().zip(&self.columns).zip(&mut self.products)
        {
            let (size, are_bits) = (gram.exact.size(), !matches!(gram.levels, Levels::Line));
            products.clear();
            products.resize(self.loaded * gram.columns() * size, Lanes::default());
            for first in (0..size).step_by(BAND) {
                context.filter(|_| first > 0).map_or(Ok(()), Context::check)?;
                let band = gram.single.band(first);
                isa.in_lanes(Multiply { band, are_bits, columns, products });
            }
        }
        Ok(())
    }

    /// Moves on to the next set that waits. If none does, that is `orders`.
    pub fn advance(&mut self, isa: Isa, orders: &impl Orders) {
        if self.taken == self.loaded {
            self.load(isa, orders);
            _ = self.multiply(isa, None);
        }
        self.taken += 1;
    }

    /// Sets the `squares` of a block's residuals for the present set. Returns the sums of those and
    /// of their squares, and the factor by which the fit magnifies rounding, which is huge where
    /// that cannot be told.
    #[inline(always)]
    pub fn refit<V: Vector>(&mut self, block: usize, squares: &mut [Lanes]) -> ([V; 2], V) {
        let (gram, Block { positions, fit, .. }) = (&self.grams[block], &self.layout.blocks[block]);
        let (size, count) = (squares.len(), gram.columns());
        for (i, square) in squares.iter_mut().enumerate() {
            *square = V::splat(gram.single.diagonal(i)).store();
        }
        let first = (self.taken - 1) * count;
        let products = &mut self.products[block][first * size..];
        self.basis.resize(size * (count + 1), Lanes::default());
        let (change, basis) = self.basis.split_at_mut(size);
        let mut magnified = V::splat(1.0);
        for number in 0..count {
            let (basis, column) = basis.split_at_mut(number * size);
            let (earlier_products, product) = products.split_at_mut(number * size);
            let (column, product) = (&mut column[..size], &mut product[..size]);
            let columns = &self.columns[block];
            let (whole, if_nothing_new) = match (&gram.levels, fit) {
                (Levels::Cells { cells, .. }, _) => {
                    unpack::<V>(&columns[(first + number) * size.div_ceil(STRIP)..], column);
                    let mut whole = V::zero();
                    for cell in cells {
                        whole = whole + centre::<V>(&mut column[cell.clone()]);
                    }
                    (whole, 1.0)
                }
                (Levels::Line, fit) => {
                    column.copy_from_slice(&columns[first * size..][..size]);
                    for (entry, &level) in change.iter_mut().zip(&self.regressor[positions.clone()])
                    {
                        *entry = V::splat(level).store();
                    }
                    let share = dot::<V>(change, column);
                    subtract(column, share, change);
                    let is_sure = matches!(fit, Fit::Line { gap } if *gap as f32 > 2.0 * LEAST_NEW);
                    (V::splat(1.0), if is_sure { 1.0 } else { UNTOLD })
                }
            };
            for (earlier, its_product) in basis.chunks(size).zip(earlier_products.chunks(size)) {
                let share = dot::<V>(column, earlier);
                subtract(column, share, earlier);
                subtract(product, share, its_product);
            }
            let new = dot::<V>(column, column);
            let inverse = new.inverse_above(LEAST_NEW);
            let own = new.above(V::splat(LEAST_NEW), whole * inverse, V::splat(if_nothing_new));
            magnified = own.above(magnified, own, magnified);
            let factor = inverse.sqrt();
            for (entry, product) in column.iter_mut().zip(&mut *product) {
                *entry = (V::load(*entry) * factor).store();
                *product = (V::load(*product) * factor).store();
            }
            change.copy_from_slice(product);
            for earlier in basis.chunks(size) {
                subtract(change, dot::<V>(product, earlier), earlier);
            }
            let half = dot::<V>(column, product) * 0.5;
            for ((square, &entry), &change) in squares.iter_mut().zip(&*column).zip(&*change) {
                let entry = V::load(entry);
                let taken = entry * (V::load(change) - half * entry);
                *square = (V::load(*square) - (taken + taken)).store();
            }
        }
        let [mut sum, mut of_squares] = [Total::zero(); 2];
        for strip in squares.chunks_mut(STRIP) {
            let mut sums = [V::zero(); 2];
            for square in strip {
                let own = V::load(*square).at_least(0.0);
                (*square, sums) = (own.store(), [sums[0] + own, sums[1] + own * own]);
            }
            sum.add(sums[0]);
            of_squares.add(sums[1]);
        }
        ([sum.sum, of_squares.sum], magnified)
    }
}

/// Appends the columns of a set of orders to those of each block.
struct Load<'a, 'b, O>(&'a mut Refits<'b>, &'a O);

impl<O: Orders> LaneWork for Load<'_, '_, O> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(Refits { layout, regressor, grams, columns, .. }, orders) = self;
        let mut strips_before = 0;
        for ((block, gram), columns) in layout.block_positions().zip(*grams).zip(columns) {
            for number in 0..gram.columns() {
                let level = match &gram.levels {
                    Levels::Line => None,
                    Levels::Cells { fitted, .. } => Some(fitted[number] as f32),
                };
                for (strip, positions) in strips(&block) {
                    let (len, strip) = (positions.len(), (strips_before + strip, positions));
                    let moved = orders.entries::<V>((0, regressor), block.clone(), strip);
                    let Some(level) = level else {
                        for place in 0..len {
                            columns.push(moved(place).store());
                        }
                        continue;
                    };
                    let mut words = [0u32; LANES];
                    for place in 0..len {
                        for (word, own) in words.iter_mut().zip(moved(place).store::<Lanes>().0) {
                            *word |= u32::from(own == level) << place;
                        }
                    }
                    columns.push(bytemuck::cast(words));
                }
            }
            strips_before += block.len().div_ceil(STRIP);
        }
    }
}

/// Spells out an indicator.
#[inline(always)]
fn unpack<V: Vector>(words: &[Lanes], column: &mut [Lanes]) {
    for (entries, &word) in column.chunks_mut(STRIP).zip(words) {
        for (bit, entry) in entries.iter_mut().enumerate() {
            *entry = V::load(word).has_bit(1 << bit, V::splat(1.0), V::zero()).store();
        }
    }
}

/// Subtracts their mean from zeros and ones, and returns their sum.
#[inline(always)]
fn centre<V: Vector>(entries: &mut [Lanes]) -> V {
    let mut sum = V::zero();
    for &entry in &*entries {
        sum = sum + V::load(entry);
    }
    let mean = sum / V::splat(entries.len() as f32);
    for entry in entries {
        *entry = (V::load(*entry) - mean).store();
    }
    sum
}

/// Over the length of the `first`.
#[inline(always)]
fn dot<V: Vector>(first: &[Lanes], second: &[Lanes]) -> V {
    let mut total = Total::zero();
    for (first, second) in first.chunks(STRIP).zip(second.chunks(STRIP)) {
        let mut sum = V::zero();
        for (&a, &b) in first.iter().zip(second) {
            sum = sum + V::load(a) * V::load(b);
        }
        total.add(sum);
    }
    total.sum
}

#[inline(always)]
fn subtract<V: Vector>(entries: &mut [Lanes], factor: V, column: &[Lanes]) {
    for (entry, &other) in entries.iter_mut().zip(column) {
        *entry = (V::load(*entry) - factor * V::load(other)).store();
    }
}
