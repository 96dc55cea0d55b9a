//! Kernels for any processor. Their contracts are on [`super::Isa`].

use std::hint::{black_box, select_unpredictable};

use super::layout::{Generators, Masks, Moments, SELECTED_ABREAST, Selection, SmallWeights};

/// One generator at a time, in ordinary registers, which can rotate.
pub fn random(generators: &mut Generators, steps: &mut [[u32; 16]]) {
    let [all_a, all_b, all_c, all_d] = &mut generators.0;
    for lane in 0..8 {
        let (mut a, mut b, mut c, mut d) = (all_a[lane], all_b[lane], all_c[lane], all_d[lane]);
        for step in steps.iter_mut() {
            let (output, shifted) = (a.wrapping_add(d).rotate_left(23).wrapping_add(a), b << 17);
            (c, d) = (c ^ a, d ^ b);
            (b, a) = (b ^ c, a ^ d);
            (c, d) = (c ^ shifted, d.rotate_left(45));
            let in_order =
                if cfg!(target_endian = "big") { output.rotate_left(32) } else { output };
            step.as_chunks_mut::<2>().0[lane] = bytemuck::cast(in_order);
        }
        (all_a[lane], all_b[lane], all_c[lane], all_d[lane]) = (a, b, c, d);
    }
}

pub fn select(generators: &mut Generators, bounds: &[[i32; 2]], groups: &mut [Selection]) {
    let count = bounds.len();
    let (mut steps, mut picks, mut kept) = ([[0; 16]; 16], [[0; SELECTED_ABREAST]; 16], 0);
    while kept < count {
        let steps = &mut steps[..count - kept];
        random(generators, steps);
        for step in steps {
            if cfg!(target_endian = "big") {
                *step = step.map(|word| word.rotate_left(16));
            }
            kept += usize::from(reduce(bytemuck::cast_slice(step), bounds[kept], &mut picks[kept]));
        }
    }
    for group in groups {
        picks[..count].iter().for_each(|picks| take(picks, &mut group.room, &mut group.taken));
    }
}

/// Returns whether every pick is fair. On slices and out of line, so that it is vectorised.
#[inline(never)]
fn reduce(random: &[u16], [bound, rejected]: [i32; 2], picks: &mut [i16]) -> bool {
    let (rejected, bound, mut unfair) = (rejected as u16, bound as u16, 0);
    for (pick, &random) in picks.iter_mut().zip(black_box(random)) {
        *pick = ((u32::from(random) * u32::from(bound)) >> 16) as i16;
        unfair |= rejected.saturating_sub(random.wrapping_mul(bound));
    }
    unfair == 0
}

#[inline(never)]
fn take(
    picks: &[i16; SELECTED_ABREAST],
    room: &mut [i16; SELECTED_ABREAST],
    taken: &mut [u16; SELECTED_ABREAST],
) {
    for ((pick, room), taken) in picks.iter().zip(room).zip(taken) {
        let takes = *pick < *room;
        *room -= i16::from(takes);
        *taken = *taken << 1 | u16::from(takes);
    }
}

pub fn lane_sums(weights: &[i32], words: &[u32], sums: &mut [i32]) {
    sums_of_lists([weights], words, sums.as_chunks_mut().0);
}

/// One lookup serves all four lists.
pub fn four_lane_sums(weights: [&[i32]; 4], words: &[u32], sums: [&mut [i32]; 4]) {
    let mut fours = [[0; 4]; 256];
    sums_of_lists(weights, words, &mut fours[..sums[0].len()]);
    for (list, sums) in sums.into_iter().enumerate() {
        sums.iter_mut().zip(&fours).for_each(|(sum, four)| *sum = four[list]);
    }
}

/// By a table for each byte of a mask.
#[inline(always)]
fn sums_of_lists<const LISTS: usize>(
    weights: [&[i32]; LISTS],
    words: &[u32],
    sums: &mut [[i32; LISTS]],
) {
    #[repr(align(16))]
    struct Tables<const LISTS: usize>([[[i32; LISTS]; 256]; 4]);
    let plus = |mut sum: [i32; LISTS], other: &[i32; LISTS]| {
        sum.iter_mut().zip(other).for_each(|(sum, other)| *sum = sum.wrapping_add(*other));
        sum
    };
    sums.fill([0; LISTS]);
    let mut tables = Tables([[[0; LISTS]; 256]; 4]);
    for (start, words) in (0..weights[0].len()).step_by(32).zip(words.chunks_exact(sums.len())) {
        let mut padded = [[[0; LISTS]; 8]; 4];
        for (list, weights) in weights.iter().enumerate() {
            let slots = padded.as_flattened_mut().iter_mut();
            slots.zip(&weights[start..]).for_each(|(slot, &weight)| slot[list] = weight);
        }
        for (table, weights) in tables.0.iter_mut().zip(&padded) {
            for (bit, weight) in weights.iter().enumerate() {
                let (without, with) = table.split_at_mut(1 << bit);
                with.iter_mut().zip(without).for_each(|(with, rest)| *with = plus(*rest, weight));
            }
        }
        for (sum, word) in sums.iter_mut().zip(words) {
            let entries = tables.0.iter().zip(word.to_le_bytes());
            *sum = entries.fold(*sum, |sum, (table, byte)| plus(sum, &table[byte as usize]));
        }
    }
}

/// Entry `n` is all ones in the places where `n` has a set bit.
pub static NIBBLE_MASKS: [[u64; 4]; 16] = {
    let mut masks = [[0; 4]; 16];
    let mut i = 0;
    while i < 64 {
        masks[i / 4][i % 4] = (((i / 4) >> (i % 4)) as u64 & 1).wrapping_neg();
        i += 1;
    }
    masks
};

#[inline(always)]
pub fn fold(stripes: [f64; 4]) -> f64 {
    (stripes[0] + stripes[2]) + (stripes[1] + stripes[3])
}

#[inline(always)]
pub fn moments<const SQUARES: bool>(
    values: &[[f64; 32]],
    anchor: f64,
    mut mask: impl FnMut(usize) -> u32,
) -> Moments {
    let (mut sums, mut squares) = ([[0.0; 4]; 4], [[0.0; 4]; 4]);
    for (w, chunk) in values.iter().enumerate() {
        let word = mask(w) as usize;
        for (q, quad) in chunk.as_chunks::<4>().0.iter().enumerate() {
            let keep = &NIBBLE_MASKS[(word >> (4 * q)) & 15];
            for i in 0..4 {
                let value = if SQUARES { quad[i] - anchor } else { quad[i] };
                let value = f64::from_bits(value.to_bits() & keep[i]);
                sums[q % 4][i] += value;
                squares[q % 4][i] += value * value;
            }
        }
    }
    let total =
        |s: [[f64; 4]; 4]| fold(std::array::from_fn(|i| (s[0][i] + s[2][i]) + (s[1][i] + s[3][i])));
    Moments { sum: total(sums), squares: if SQUARES { total(squares) } else { 0.0 } }
}

/// Out of line, where its variables fit the registers.
#[inline(never)]
pub fn mend(masks: &mut Masks, pending: &mut [i32], random: &[u32]) -> usize {
    let (words, free, lanes, len) = (&mut *masks.words, masks.free, masks.lanes, masks.len);
    let rejected = len.wrapping_neg() % len;
    for (entry, &random) in pending.iter_mut().zip(random) {
        let product = u64::from(random) * u64::from(len);
        if (product as u32) < rejected {
            continue;
        }
        let (position, short) = ((product >> 32) as usize, *entry >> 31);
        let at = position / 32 * lanes + (*entry & 255) as usize;
        let allowed = if free.is_empty() { u32::MAX } else { free[at] };
        let flip = (words[at] ^ short as u32) & allowed & 1 << (position % 32);
        words[at] ^= flip;
        *entry -= select_unpredictable(flip == 0, 0, (short | 1) << 8);
    }
    // A second pass, so that no store above has an address that waits for a load.
    let mut kept = 0;
    for i in 0..pending.len() {
        let entry = pending[i];
        pending[kept] = entry;
        kept += usize::from(entry >> 8 != 0);
    }
    kept
}

#[inline(always)]
pub fn deposit(mut bits: u32, mut mask: u32) -> u32 {
    let mut spread = 0;
    while mask != 0 {
        spread |= mask & mask.wrapping_neg() & (bits & 1).wrapping_neg();
        mask &= mask - 1;
        bits >>= 1;
    }
    spread
}

#[inline(always)]
pub fn small_sum(weights: &[SmallWeights], words: &[[u32; 8]]) -> i32 {
    let mut total = 0;
    for (weights, words) in weights.iter().zip(words) {
        let (mut bytes, mut sums) = ([[0; 4]; 8], [0i16; 32]);
        bytes.iter_mut().zip(words).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
        for (bit, plane) in weights.0.iter().enumerate() {
            for ((sum, &weight), byte) in sums.iter_mut().zip(plane).zip(bytes.as_flattened()) {
                *sum += i16::from(weight & -i8::from(byte & 1 << bit != 0));
            }
        }
        total += sums.iter().map(|&sum| i32::from(sum)).sum::<i32>();
    }
    total
}
