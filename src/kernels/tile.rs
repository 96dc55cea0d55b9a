//! Subset sums for 32 rows at once, one row to a 16-bit lane.
//!
//! All rows see the same draw, so one table lookup serves them all. The loops are plain array
//! code, which the compiler vectorises for every instruction set.

use super::Isa;

pub const ROWS: usize = 32;
/// Draws summed side by side, to hide the latency of the loads.
pub const ABREAST: usize = 8;
/// The positions whose subset sums make one table.
pub const PER_TABLE: usize = 6;
/// Tables that fit the first-level cache together.
const TABLES: usize = 6;
const STRIP: usize = TABLES * PER_TABLE;
/// The positions after which [`totals`] widens its 16-bit sums.
pub const WIDENED_AFTER: usize = 3 * STRIP;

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

/// Room for the subset sums of one strip of positions.
pub struct Tables(Box<[[Lanes; 1 << PER_TABLE]; TABLES]>);

impl Default for Tables {
    fn default() -> Self {
        Self(Box::new([[Lanes::default(); _]; _]))
    }
}

impl Tables {
    #[inline(always)]
    fn build(&mut self, weights: &[Lanes]) {
        for (table, weights) in self.0.iter_mut().zip(weights.as_chunks::<PER_TABLE>().0) {
            for (bit, &weight) in weights.iter().enumerate() {
                let (without, with) = table.split_at_mut(1 << bit);
                with.iter_mut().zip(without).for_each(|(with, rest)| *with = rest.plus(&weight));
            }
        }
    }
}

/// Draws as places among [`Tables`]: in each strip, for each `ABREAST` draws, every table's in turn.
pub struct Indices {
    /// A place times 8, which x86 addressing scales to a byte offset for free.
    strips: Vec<Vec<[u16; ABREAST]>>,
    tables: usize,
}

impl Indices {
    /// For draws over `len` positions.
    pub fn new(len: usize) -> Self {
        Self { strips: vec![Vec::new(); len.div_ceil(STRIP)], tables: len.div_ceil(PER_TABLE) }
    }

    /// Takes the draws of `words`, laid out as in [`super::Masks`], as those from number `first` on.
    pub fn set(&mut self, isa: Isa, first: usize, words: &[u32], lanes: usize) {
        let last_word = words.len() / lanes - 1;
        isa.vectorize(
            #[inline(always)]
            || {
                for (number, strip) in self.strips.iter_mut().enumerate() {
                    let count = TABLES.min(self.tables - number * TABLES);
                    strip.resize(strip.len().max((first + lanes) / ABREAST * count), [0; _]);
                    for table in 0..count {
                        let position = number * STRIP + table * PER_TABLE;
                        // Any bits may stand for positions past the end, whose weights are zero.
                        let [low, high] = [position / 32, last_word.min(position / 32 + 1)];
                        let low = words[low * lanes..][..lanes].as_chunks::<ABREAST>().0;
                        let high = words[high * lanes..][..lanes].as_chunks::<ABREAST>().0;
                        let (mut at, shift) = (first / ABREAST * count + table, position % 32);
                        for (&low, &high) in low.iter().zip(high) {
                            let mut scaled = [0; ABREAST];
                            for draw in 0..ABREAST {
                                let bits = low[draw] >> shift | high[draw] << 1 << (31 - shift);
                                let place = (table as u32) << PER_TABLE | (bits % (1 << PER_TABLE));
                                scaled[draw] = 8 * place as u16;
                            }
                            (strip[at], at) = (scaled, at + count);
                        }
                    }
                }
            },
        );
    }
}

/// What the subset sums of some draws are made from.
pub struct Lookup<'a> {
    /// Filled up with zeros to a whole table.
    pub weights: &'a [Lanes],
    pub indices: &'a Indices,
    pub tables: &'a mut Tables,
    /// The number of the first draw. Like the count of draws, it is a multiple of `ABREAST`.
    pub first: usize,
}

/// Writes the wrapping subset sums of `sums.len()` draws.
pub fn sums(isa: Isa, lookup: Lookup, sums: &mut [Lanes]) {
    totals(isa, lookup, sums, &mut []);
}

/// Adds to `totals` the wrapping sums over each [`WIDENED_AFTER`] positions. `sums` is as long, and
/// is scratch space.
pub fn totals(isa: Isa, lookup: Lookup, sums: &mut [Lanes], totals: &mut [Totals]) {
    let Lookup { weights, indices, tables, first } = lookup;
    assert_eq!(weights.len(), indices.tables * PER_TABLE);
    let run = if totals.is_empty() { usize::MAX } else { WIDENED_AFTER / STRIP };
    for (number, (weights, strip)) in weights.chunks(STRIP).zip(&indices.strips).enumerate() {
        let count = weights.len() / PER_TABLE;
        let groups = &strip[first / ABREAST * count..][..sums.len() / ABREAST * count];
        let widens = (number + 1) % run == 0 || number + 1 == indices.strips.len();
        let totals = if widens { &mut *totals } else { &mut [] };
        let carried = number % run > 0;
        isa.by_width(
            #[inline(always)]
            |bytes| {
                tables.build(weights);
                let strip = Strip { tables, groups, carried, sums, totals };
                // A constant count unrolls the loop.
                match (bytes, count) {
                    (64, TABLES) => strip.add::<8>(TABLES),
                    (64, _) => strip.add::<8>(count),
                    (32, TABLES) => strip.add::<4>(TABLES),
                    (32, _) => strip.add::<4>(count),
                    _ => strip.add::<2>(count),
                }
            },
        );
    }
}

struct Strip<'a> {
    tables: &'a Tables,
    groups: &'a [[u16; ABREAST]],
    /// Whether `sums` are to be added to.
    carried: bool,
    sums: &'a mut [Lanes],
    /// If there are any, they take the new sums instead.
    totals: &'a mut [Totals],
}

impl Strip<'_> {
    /// Adds the entries of `count` tables, with the sums of `AT_ONCE` draws in registers.
    #[inline(always)]
    fn add<const AT_ONCE: usize>(self, count: usize) {
        let (entries, mut totals) = (
            self.tables.0.as_ptr().cast::<Lanes>(),
            self.totals.as_chunks_mut::<AT_ONCE>().0.iter_mut(),
        );
        for (sums, group) in
            self.sums.as_chunks_mut::<ABREAST>().0.iter_mut().zip(self.groups.chunks_exact(count))
        {
            for (part, sums) in sums.as_chunks_mut::<AT_ONCE>().0.iter_mut().enumerate() {
                let start = if self.carried { *sums } else { [Lanes::default(); AT_ONCE] };
                // SAFETY: `Indices` holds only 8 times the place of an entry of `Tables`.
                let found = unsafe { look_up(start, entries, group, part) };
                let Some(totals) = totals.next() else {
                    *sums = found;
                    continue;
                };
                for (totals, sums) in totals.iter_mut().zip(found) {
                    for row in 0..ROWS {
                        totals.0[row] = totals.0[row].wrapping_add(sums.0[row].into());
                    }
                }
            }
        }
    }
}

/// Adds the listed entries to the `sums` of the `part`th `AT_ONCE` draws of a group.
///
/// # Safety
/// Each number in `group` must be 8 times the place of one of the `entries`.
#[inline(always)]
unsafe fn look_up<const AT_ONCE: usize>(
    mut sums: [Lanes; AT_ONCE],
    entries: *const Lanes,
    group: &[[u16; ABREAST]],
    part: usize,
) -> [Lanes; AT_ONCE] {
    for scaled in group {
        for (sum, &scaled) in sums.iter_mut().zip(&scaled.as_chunks::<AT_ONCE>().0[part]) {
            // SAFETY: an entry has 64 bytes.
            *sum = sum.plus(unsafe { &*entries.byte_add(8 * scaled as usize) });
        }
    }
    sums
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
    isa.by_width(
        #[inline(always)]
        |bytes| match bytes {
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
            // SAFETY: `Picks` holds only 8 times a number below its `len`, and `picked_sums`
            // checked that there are as many weights.
            *sums = unsafe { look_up([start; AT_ONCE], weights.as_ptr(), group, part) };
        }
    }
}
