//! Subset sums for 32 rows at once, one row to a 16-bit lane.
//!
//! All rows see the same draw, so one table lookup serves them all. The loops are plain array
//! code, which the compiler vectorises for every instruction set.

use super::Isa;

pub const ROWS: usize = 32;
/// Draws summed side by side, to hide the latency of the loads.
pub const ABREAST: usize = 8;
/// Tables that fit the first-level cache together.
const STRIP: usize = 26;

/// One number for each row of a tile.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Lanes(pub [i16; ROWS]);

impl Lanes {
    #[inline(always)]
    fn plus(mut self, other: &Self) -> Self {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            *own = own.wrapping_add(*other);
        }
        self
    }
}

/// The 16 subset sums of four weights.
pub type Table = [Lanes; 16];

/// Draws as table indices: for each `ABREAST` draws, every table's index in turn.
#[derive(Default)]
pub struct Indices {
    /// An index times 8, which x86 addressing scales to a byte offset for free.
    scaled: Vec<[u8; ABREAST]>,
    tables: usize,
}

impl Indices {
    pub fn reset(&mut self, tables: usize) {
        self.scaled.clear();
        self.tables = tables;
    }

    /// Appends the draws of `words`, laid out as in [`super::Masks`].
    pub fn extend(&mut self, words: &[u32], lanes: usize) {
        for first in (0..lanes).step_by(ABREAST) {
            self.scaled.extend((0..self.tables).map(|table| {
                let words = &words[table / 8 * lanes + first..][..ABREAST];
                std::array::from_fn(|draw| (words[draw] >> (table % 8 * 4)) as u8 % 16 * 8)
            }));
        }
    }
}

pub fn build_tables(isa: Isa, weights: &[Lanes], tables: &mut Vec<Table>) {
    let fours = weights.as_chunks::<4>().0;
    tables.resize(fours.len(), Table::default());
    isa.vectorize(
        #[inline(always)]
        || {
            for (table, four) in tables.iter_mut().zip(fours) {
                table[0] = Lanes::default();
                for index in 1..16usize {
                    table[index] =
                        table[index & (index - 1)].plus(&four[index.trailing_zeros() as usize]);
                }
            }
        },
    );
}

/// The subset sums of `sums.len()` draws from draw `first` on; both are multiples of `ABREAST`.
pub fn sums(isa: Isa, tables: &[Table], indices: &Indices, first: usize, sums: &mut [Lanes]) {
    assert_eq!(tables.len(), indices.tables);
    let scaled = &indices.scaled[first / ABREAST * tables.len()..];
    isa.vectorize(
        #[inline(always)]
        || match isa.register_bytes() {
            64 => sums_of::<8>(tables, scaled, sums),
            32 => sums_of::<4>(tables, scaled, sums),
            _ => sums_of::<2>(tables, scaled, sums),
        },
    );
}

/// With the totals of `AT_ONCE` draws in registers.
#[inline(always)]
fn sums_of<const AT_ONCE: usize>(tables: &[Table], scaled: &[[u8; ABREAST]], sums: &mut [Lanes]) {
    let width = tables.len().div_ceil(tables.len().div_ceil(STRIP));
    for (number, strip) in tables.chunks(width).enumerate() {
        for (sums, group) in
            sums.as_chunks_mut::<ABREAST>().0.iter_mut().zip(scaled.chunks_exact(tables.len()))
        {
            for (part, sums) in sums.as_chunks_mut::<AT_ONCE>().0.iter_mut().enumerate() {
                let mut totals = if number == 0 { [Lanes::default(); AT_ONCE] } else { *sums };
                for (table, scaled) in strip.iter().zip(&group[number * width..]) {
                    for (total, &scaled) in
                        totals.iter_mut().zip(&scaled.as_chunks::<AT_ONCE>().0[part])
                    {
                        // SAFETY: `Indices` holds only 8 times a number below 16, so this is one
                        // of the table's 16 entries of 64 bytes.
                        *total =
                            total.plus(unsafe { &*table.as_ptr().byte_add(8 * scaled as usize) });
                    }
                }
                *sums = totals;
            }
        }
    }
}
