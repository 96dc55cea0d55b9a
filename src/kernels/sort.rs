//! Sorts several lists at once, one to a vector lane, by Batcher's (1968) bitonic network.
//!
//! Every comparison puts the lesser value first, so the infinities that pad a list never move, and
//! stretches that hold only those are skipped. Three stages run on each eight values in registers.

use super::Isa;

/// The work for each value grows with the length, so a longer list is better cut up first.
pub const LONGEST: usize = 1 << 10;

/// The workspace.
#[derive(Default)]
pub struct Network(Vec<f64>);

impl Network {
    /// Sorts lists of at most [`LONGEST`] values, none of them NaN or negative zero.
    pub fn sort(&mut self, isa: Isa, lists: &mut [&mut [f64]]) {
        lists.sort_unstable_by_key(|list| list.len());
        let longest = lists.last().map_or(0, |list| list.len());
        assert!(longest <= LONGEST);
        self.0.resize(8 * longest.next_power_of_two().max(8) + 8, 0.0);
        let aligned = self.0.as_ptr().align_offset(64).min(8);
        let room = &mut self.0[aligned..];
        isa.by_width(
            #[inline(always)]
            |bytes| match bytes {
                64 => lists.rchunks_mut(8).for_each(
                    #[inline(always)]
                    |lists| sort::<8>(lists, room),
                ),
                32 => lists.rchunks_mut(4).for_each(
                    #[inline(always)]
                    |lists| sort::<4>(lists, room),
                ),
                _ => lists.rchunks_mut(2).for_each(|lists| sort::<2>(lists, room)),
            },
        );
    }
}

/// For at most `LANES` lists, in order of length.
#[inline(always)]
fn sort<const LANES: usize>(lists: &mut [&mut [f64]], room: &mut [f64]) {
    let len = lists[lists.len() - 1].len();
    let slots = &mut room.as_chunks_mut::<LANES>().0[..len.next_power_of_two().max(8)];
    into_lanes(lists, slots);
    // Runs are merged as soon as they are complete, while they are in the cache.
    for end in (8..=slots.len()).step_by(8) {
        if end - 8 < len {
            sort_eight(&mut slots[end - 8..end].as_chunks_mut().0[0]);
        }
        for stages in 4..=end.trailing_zeros() {
            let start = end - (1 << stages);
            if start + (1 << stages) / 2 < len {
                merge(&mut slots[start..end], len - start);
            }
        }
    }
    out_of_lanes(slots, lists);
}

/// Out of line, or the compiler would use scatters, which are slower than plain stores.
#[inline(never)]
fn into_lanes<const LANES: usize>(lists: &[&mut [f64]], slots: &mut [[f64; LANES]]) {
    let shortest = if lists.len() == LANES { lists[0].len() } else { 0 };
    slots[shortest..].fill([f64::INFINITY; LANES]);
    for (lane, list) in lists.iter().enumerate() {
        slots.iter_mut().zip(list.iter()).for_each(|(slot, &value)| slot[lane % LANES] = value);
    }
}

#[inline(never)]
fn out_of_lanes<const LANES: usize>(slots: &[[f64; LANES]], lists: &mut [&mut [f64]]) {
    for (lane, list) in lists.iter_mut().enumerate() {
        list.iter_mut().zip(slots).for_each(|(value, slot)| *value = slot[lane % LANES]);
    }
}

/// By 19 comparisons, the fewest possible. They are spelt out, which keeps the values in registers.
#[inline(always)]
fn sort_eight<const LANES: usize>(slots: &mut [[f64; LANES]; 8]) {
    let mut values = *slots;
    macro_rules! exchanges {
        ($($i:literal $j:literal),*) => { $(exchange(&mut values, $i, $j);)* };
    }
    exchanges!(0 1, 2 3, 4 5, 6 7, 0 2, 1 3, 4 6, 5 7, 1 2, 5 6);
    exchanges!(0 4, 1 5, 2 6, 3 7, 2 4, 3 5, 1 2, 3 4, 5 6);
    *slots = values;
}

/// Merges the sorted halves of `slots`, which are all infinite from `len` on.
#[inline(always)]
fn merge<const LANES: usize>(slots: &mut [[f64; LANES]], len: usize) {
    let mut size = match slots.len().ilog2() % 3 {
        1 => stages::<LANES, 2, true>(slots),
        2 => stages::<LANES, 4, true>(slots),
        _ => stages::<LANES, 8, true>(slots),
    };
    while size > 1 {
        let end = slots.len().min(len.next_multiple_of(size));
        for start in (0..end).step_by(size) {
            stages::<LANES, 8, false>(&mut slots[start..start + size]);
        }
        size /= 8;
    }
}

/// The stages that divide `slots` into `PARTS` parts, none with a value above any of the next.
/// They take two sorted halves if `MIRRORED`, and otherwise a bitonic run. Returns a part's length.
#[inline(always)]
fn stages<const LANES: usize, const PARTS: usize, const MIRRORED: bool>(
    slots: &mut [[f64; LANES]],
) -> usize {
    let len = slots.len() / PARTS;
    for i in 0..len {
        let place = |part| part * len + if MIRRORED && part >= PARTS / 2 { len - 1 - i } else { i };
        let mut values = [[0.0; LANES]; PARTS];
        for (part, value) in values.iter_mut().enumerate() {
            // SAFETY: each place is below `PARTS * len`.
            *value = unsafe { *slots.get_unchecked(place(part)) };
        }
        for part in 0..PARTS / 2 {
            exchange(&mut values, part, if MIRRORED { PARTS - 1 - part } else { part + PARTS / 2 });
        }
        for step in [PARTS / 4, PARTS / 8] {
            for part in 0..PARTS {
                if step > 0 && part & step == 0 {
                    exchange(&mut values, part, part + step);
                }
            }
        }
        for (part, value) in values.iter().enumerate() {
            // SAFETY: as above.
            unsafe { *slots.get_unchecked_mut(place(part)) = *value };
        }
    }
    len
}

#[inline(always)]
fn exchange<const LANES: usize>(values: &mut [[f64; LANES]], i: usize, j: usize) {
    let (a, b) = (values[i], values[j]);
    for lane in 0..LANES {
        values[i][lane] = if a[lane] < b[lane] { a[lane] } else { b[lane] };
        values[j][lane] = if a[lane] > b[lane] { a[lane] } else { b[lane] };
    }
}
