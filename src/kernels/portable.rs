//! Kernels for any processor. Their contracts are on [`super::Isa`].

use std::hint::black_box;

use super::tile::Lanes;
use super::{Generators, Masks, Moments, REJECTED, SELECTED_ABREAST, Selection};

/// Two generators at a time, which fit the registers of any processor.
pub fn random(generators: &mut Generators, steps: &mut [[u32; 16]]) {
    for first in [0, 2, 4, 6] {
        let mut pair =
            [first, first + 1].map(|lane| generators.0.each_ref().map(|word| word[lane]));
        for step in steps.iter_mut() {
            for ([a, b, c, d], words) in pair.iter_mut().zip(step[2 * first..].as_chunks_mut().0) {
                let (output, shifted) =
                    (a.wrapping_add(*d).rotate_left(23).wrapping_add(*a), *b << 17);
                (*c, *d) = (*c ^ *a, *d ^ *b);
                (*b, *a) = (*b ^ *c, *a ^ *d);
                (*c, *d) = (*c ^ shifted, d.rotate_left(45));
                *words = [output as u32, (output >> 32) as u32];
            }
        }
        for (index, word) in generators.0.iter_mut().enumerate() {
            [word[first], word[first + 1]] = pair.map(|state| state[index]);
        }
    }
}

pub fn select(generators: &mut Generators, bound: usize, count: usize, groups: &mut [Selection]) {
    let (mut steps, mut picks, mut kept) = ([[0; 16]; 16], [[0; SELECTED_ABREAST]; 16], 0);
    while kept < count {
        let steps = &mut steps[..count - kept];
        random(generators, steps);
        for step in steps {
            if cfg!(target_endian = "big") {
                *step = step.map(|word| word.rotate_left(16));
            }
            kept += usize::from(reduce(bytemuck::cast_slice(step), bound - kept, &mut picks[kept]));
        }
    }
    for group in groups {
        picks[..count].iter().for_each(|picks| take(picks, &mut group.room, &mut group.taken));
    }
}

/// Returns whether every pick is fair. On slices and out of line, so that it is vectorised.
#[inline(never)]
fn reduce(random: &[u16], bound: usize, picks: &mut [i16]) -> bool {
    let (rejected, bound, mut unfair) = (REJECTED[bound], bound as u16, 0);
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
    sums.fill(0);
    let mut tables = [[0i32; 256]; 4];
    for (weights, words) in weights.chunks(32).zip(words.chunks_exact(sums.len())) {
        let mut padded = [[0; 8]; 4];
        padded.as_flattened_mut()[..weights.len()].copy_from_slice(weights);
        for (table, weights) in tables.iter_mut().zip(padded) {
            for (bit, weight) in weights.into_iter().enumerate() {
                let (without, with) = table.split_at_mut(1 << bit);
                with.iter_mut()
                    .zip(without)
                    .for_each(|(with, without)| *with = without.wrapping_add(weight));
            }
        }
        for (sum, word) in sums.iter_mut().zip(words) {
            let entries = tables.iter().zip(word.to_le_bytes());
            *sum = entries.fold(*sum, |sum, (table, byte)| sum.wrapping_add(table[byte as usize]));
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

#[inline(always)]
pub fn mend(masks: &mut Masks, pending: &mut [i32], random: &[u32]) -> usize {
    let Masks { words, free, lanes, len } = masks;
    let rejected = len.wrapping_neg() % *len;
    for (entry, &random) in pending.iter_mut().zip(random) {
        let product = u64::from(random) * u64::from(*len);
        let (position, fair) = ((product >> 32) as usize, product as u32 >= rejected);
        let at = position / 32 * *lanes + (*entry & 255) as usize;
        let short = *entry >> 31;
        let useful = (words[at] ^ short as u32) & free.get(at).unwrap_or(&u32::MAX);
        let flip = (useful >> (position % 32)) & u32::from(fair);
        words[at] ^= flip << (position % 32);
        *entry -= (short | 1) * ((flip as i32) << 8);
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
pub fn small_sum(weights: &[Lanes], words: &[u32]) -> i32 {
    let mut totals = [[0i16; 16]; 2];
    for (weights, word) in weights.iter().zip(words) {
        for (half, totals) in totals.iter_mut().enumerate() {
            let bits = (word >> (16 * half)) as u16;
            for (i, total) in totals.iter_mut().enumerate() {
                let keep = i16::from(bits & 1 << i != 0).wrapping_neg();
                *total = total.wrapping_add(weights.0[16 * half + i] & keep);
            }
        }
    }
    totals.as_flattened().iter().map(|&total| i32::from(total)).sum()
}
