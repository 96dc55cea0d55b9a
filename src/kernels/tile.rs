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
    pub fn plus(mut self, other: &Self) -> Self {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            *own = own.wrapping_add(*other);
        }
        self
    }
}

/// The same, for sums beyond 16 bits.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Totals(pub [i32; ROWS]);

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
    #[inline(always)]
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
                let start = if number == 0 { [Lanes::default(); AT_ONCE] } else { *sums };
                *sums = look_up(start, strip, &group[number * width..], part);
            }
        }
    }
}

/// Adds each table's entry to the `totals` of the `part`th `AT_ONCE` draws of a group.
#[inline(always)]
fn look_up<const AT_ONCE: usize>(
    mut totals: [Lanes; AT_ONCE],
    tables: &[Table],
    group: &[[u8; ABREAST]],
    part: usize,
) -> [Lanes; AT_ONCE] {
    for (table, scaled) in tables.iter().zip(group) {
        for (total, &scaled) in totals.iter_mut().zip(&scaled.as_chunks::<AT_ONCE>().0[part]) {
            // SAFETY: `Indices` holds only 8 times a number below 16, so this is one of the
            // table's 16 entries of 64 bytes.
            *total = total.plus(unsafe { &*table.as_ptr().byte_add(8 * scaled as usize) });
        }
    }
    totals
}

/// As [`sums`], for tables that fit the first-level cache, but widened and added to `totals`.
pub fn add_sums(
    isa: Isa,
    tables: &[Table],
    indices: &Indices,
    first: usize,
    totals: &mut [Totals],
) {
    assert_eq!(tables.len(), indices.tables);
    let scaled = &indices.scaled[first / ABREAST * tables.len()..];
    isa.vectorize(
        #[inline(always)]
        || match isa.register_bytes() {
            64 => add_sums_of::<8>(tables, scaled, totals),
            32 => add_sums_of::<4>(tables, scaled, totals),
            _ => add_sums_of::<2>(tables, scaled, totals),
        },
    );
}

#[inline(always)]
fn add_sums_of<const AT_ONCE: usize>(
    tables: &[Table],
    scaled: &[[u8; ABREAST]],
    totals: &mut [Totals],
) {
    for (totals, group) in
        totals.as_chunks_mut::<ABREAST>().0.iter_mut().zip(scaled.chunks_exact(tables.len()))
    {
        for (part, totals) in totals.as_chunks_mut::<AT_ONCE>().0.iter_mut().enumerate() {
            let sums = look_up([Lanes::default(); AT_ONCE], tables, group, part);
            for (totals, sums) in totals.iter_mut().zip(sums) {
                for row in 0..ROWS {
                    totals.0[row] = totals.0[row].wrapping_add(sums.0[row].into());
                }
            }
        }
    }
}

/// Draws with few positions set, or few clear, as lists of those: for each `ABREAST` draws, every
/// place in the list in turn.
#[derive(Default)]
pub struct Picks {
    /// A position times 8, as in [`Indices`].
    scaled: Vec<[u16; ABREAST]>,
    count: usize,
    len: usize,
}

impl Picks {
    /// For draws that pick `count` of `len` positions.
    pub fn reset(&mut self, count: usize, len: usize) {
        assert!(count <= len && 8 * len <= u16::MAX.into());
        self.scaled.clear();
        (self.count, self.len) = (count, len);
    }

    /// Appends the set positions of the draws in `words`, or if `clear` the others.
    pub fn extend(&mut self, words: &[u32], lanes: usize, clear: bool) {
        let flip = if clear { u32::MAX } else { 0 };
        for lane in 0..lanes {
            if lane % ABREAST == 0 {
                self.scaled.resize(self.scaled.len() + self.count, [0; ABREAST]);
            }
            let start = self.scaled.len() - self.count;
            let mut places = self.scaled[start..].iter_mut();
            for (index, word) in words[lane..].iter().step_by(lanes).enumerate() {
                let mut bits = word ^ flip;
                while bits != 0
                    && let Some(place) = places.next()
                {
                    let position = 32 * index + bits.trailing_zeros() as usize;
                    place[lane % ABREAST] = 8 * position.min(self.len - 1) as u16;
                    bits &= bits - 1;
                }
            }
        }
    }
}

/// As [`sums`], but `start` plus the picked `weights`.
pub fn picked_sums(
    isa: Isa,
    start: Lanes,
    weights: &[Lanes],
    picks: &Picks,
    first: usize,
    sums: &mut [Lanes],
) {
    assert!(weights.len() >= picks.len);
    let groups = picks.scaled[first / ABREAST * picks.count..].chunks_exact(picks.count);
    isa.vectorize(
        #[inline(always)]
        || match isa.register_bytes() {
            64 => picked_sums_of::<8>(start, weights, groups, sums),
            32 => picked_sums_of::<4>(start, weights, groups, sums),
            _ => picked_sums_of::<2>(start, weights, groups, sums),
        },
    );
}

#[inline(always)]
fn picked_sums_of<const AT_ONCE: usize>(
    start: Lanes,
    weights: &[Lanes],
    groups: std::slice::ChunksExact<[u16; ABREAST]>,
    sums: &mut [Lanes],
) {
    for (sums, group) in sums.as_chunks_mut::<ABREAST>().0.iter_mut().zip(groups) {
        for (part, sums) in sums.as_chunks_mut::<AT_ONCE>().0.iter_mut().enumerate() {
            let mut totals = [start; AT_ONCE];
            for scaled in group {
                for (total, &scaled) in
                    totals.iter_mut().zip(&scaled.as_chunks::<AT_ONCE>().0[part])
                {
                    // SAFETY: `Picks` holds only 8 times a number below its `len`, and
                    // `picked_sums` checked that there are as many weights of 64 bytes.
                    *total =
                        total.plus(unsafe { &*weights.as_ptr().byte_add(8 * scaled as usize) });
                }
            }
            *sums = totals;
        }
    }
}
