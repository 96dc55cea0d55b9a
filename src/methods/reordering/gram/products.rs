//! A Gram matrix times the columns of many orders. With many samples, nearly all the time goes here.
//!
//! Most columns are indicators, whose product is a sum of some of the matrix's columns. Four of
//! those have sixteen sums, and four bits of an indicator pick one, so one addition does the work of
//! four (the "four Russians": Arlazarov and others 1970). Making the sums takes longer than using
//! them, which is why many orders come at once.

use bytemuck::{cast_mut, cast_ref};

use super::triangle::Triangle;
use crate::kernels::lanes::{LANES, LaneWork, Lanes, STRIP, Vector};
use crate::numeric::single;
use crate::runtime::{Context, Work};

/// The rows of the matrix that are worked on together.
pub const BAND: usize = 2 * LANES;
/// The bits of an indicator that make one pick.
const PICKED: usize = 4;

/// The entries that one column has in a band of rows.
type Part = [Lanes; 2];

/// A symmetric matrix in full and in single precision, band after band.
pub struct Single {
    size: usize,
    parts: Vec<Part>,
}

impl Single {
    pub fn new(context: Context, exact: &Triangle) -> Work<Self> {
        let size = exact.size();
        let mut parts = Vec::with_capacity(size * size.div_ceil(BAND));
        context.each((0..size).step_by(BAND), |first| {
            parts.extend((0..size).map(|column| {
                let mut part = Part::default();
                let entries = cast_mut::<_, [f32; BAND]>(&mut part).iter_mut().zip(first..size);
                entries.for_each(|(entry, row)| *entry = single(exact.at(row, column)));
                part
            }));
        })?;
        Ok(Self { size, parts })
    }

    pub fn band(&self, first: usize) -> Band<'_> {
        Band { first, parts: &self.parts[first / BAND * self.size..][..self.size] }
    }

    #[inline(always)]
    pub fn diagonal(&self, i: usize) -> f32 {
        entry(&self.parts[i / BAND * self.size + i], i % BAND)
    }
}

#[inline(always)]
fn entry(part: &Part, row: usize) -> f32 {
    cast_ref::<_, [f32; BAND]>(part)[row]
}

/// The rows from the `first` on.
#[derive(Clone, Copy)]
pub struct Band<'a> {
    first: usize,
    parts: &'a [Part],
}

/// Sets a band's rows of the products. The `columns` lie one after another, as do the `products`.
pub struct Multiply<'a> {
    pub band: Band<'a>,
    /// Whether a column is an indicator, with a word of bits for each strip, or else its entries.
    pub are_bits: bool,
    pub columns: &'a [Lanes],
    /// Zero at first.
    pub products: &'a mut [Lanes],
}

impl LaneWork for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        if self.are_bits { self.by_bits::<V>() } else { self.by_entries::<V>() }
    }
}

impl Multiply<'_> {
    #[inline(always)]
    fn by_bits<V: Vector>(self) {
        let Band { first, parts } = self.band;
        let strips = parts.len().div_ceil(STRIP);
        let mut sums = vec![[Part::default(); LANES]; self.columns.len() / strips];
        let mut tables = [[Part::default(); 1 << PICKED]; STRIP / PICKED];
        for (strip, parts) in parts.chunks(STRIP).enumerate() {
            for (table, parts) in tables.iter_mut().zip(parts.chunks(PICKED)) {
                for (bit, part) in parts.iter().enumerate() {
                    for without in 0..1 << bit {
                        let sum = plus::<V>(load(&table[without]), part);
                        table[without + (1 << bit)] = [sum[0].store(), sum[1].store()];
                    }
                }
            }
            for (sums, words) in sums.iter_mut().zip(self.columns[strip..].iter().step_by(strips)) {
                for (sum, word) in sums.iter_mut().zip(cast_ref::<_, [u32; LANES]>(words)) {
                    let pick = |number: usize| (word >> (PICKED * number)) as usize % (1 << PICKED);
                    let mut own = load::<V>(&tables[0][pick(0)]);
                    for (number, table) in tables.iter().enumerate().skip(1) {
                        own = plus(own, &table[pick(number)]);
                    }
                    own = plus(own, sum);
                    *sum = [own[0].store(), own[1].store()];
                }
            }
        }
        // So far a vector has held some rows of one order. The screen wants one row of all orders.
        for (sums, product) in sums.iter().zip(self.products.chunks_mut(parts.len())) {
            for (row, Lanes(orders)) in product[first..].iter_mut().take(BAND).enumerate() {
                orders.iter_mut().zip(sums).for_each(|(own, sum)| *own = entry(sum, row));
            }
        }
    }

    #[inline(always)]
    fn by_entries<V: Vector>(self) {
        const TERMS: usize = 128;
        const ROWS: usize = 4;
        let (Band { first, parts }, size) = (self.band, self.band.parts.len());
        for (start, parts) in (0..).step_by(TERMS).zip(parts.chunks(TERMS)) {
            for (column, product) in self.columns.chunks(size).zip(self.products.chunks_mut(size)) {
                for (number, rows) in
                    product[first..].chunks_mut(ROWS).enumerate().take(BAND / ROWS)
                {
                    let mut sums = [V::zero(); ROWS];
                    for (part, &factor) in parts.iter().zip(&column[start..]) {
                        for (row, sum) in sums.iter_mut().enumerate() {
                            *sum =
                                *sum + V::load(factor) * entry(part, (ROWS * number + row) % BAND);
                        }
                    }
                    for (own, sum) in rows.iter_mut().zip(sums) {
                        *own = (V::load(*own) + sum).store();
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn load<V: Vector>(part: &Part) -> [V; 2] {
    [V::load(part[0]), V::load(part[1])]
}

#[inline(always)]
fn plus<V: Vector>(sum: [V; 2], part: &Part) -> [V; 2] {
    [sum[0] + V::load(part[0]), sum[1] + V::load(part[1])]
}
