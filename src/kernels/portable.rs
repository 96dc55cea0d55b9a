//! Kernels for any processor. Their contracts are on [`super::Isa`].

use super::{Masks, Moments};

pub fn lane_sums(weights: &[i32], words: &[u32], sums: &mut [i32]) {
    sums.fill(0);
    let mut tables = [[0i32; 256]; 4];
    for (weights, words) in weights.chunks(32).zip(words.chunks_exact(sums.len())) {
        for (byte, table) in tables.iter_mut().enumerate() {
            let nibble = |first: usize| {
                let mut sums = [0i32; 16];
                for (bit, &weight) in weights.iter().skip(first).take(4).enumerate() {
                    for (index, sum) in sums.iter_mut().enumerate() {
                        *sum = sum.wrapping_add(weight & -((index >> bit) as i32 & 1));
                    }
                }
                sums
            };
            let (low, high) = (nibble(8 * byte), nibble(8 * byte + 4));
            for (row, high) in table.as_chunks_mut::<16>().0.iter_mut().zip(high) {
                *row = low.map(|low| low.wrapping_add(high));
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
pub fn moments(values: &[[f64; 32]], anchor: f64, mut mask: impl FnMut(usize) -> u32) -> Moments {
    let (mut sums, mut squares) = ([[0.0; 4]; 4], [[0.0; 4]; 4]);
    for (w, chunk) in values.iter().enumerate() {
        let word = mask(w) as usize;
        for (q, quad) in chunk.as_chunks::<4>().0.iter().enumerate() {
            let keep = &NIBBLE_MASKS[(word >> (4 * q)) & 15];
            for i in 0..4 {
                let value = f64::from_bits((quad[i] - anchor).to_bits() & keep[i]);
                sums[q % 4][i] += value;
                squares[q % 4][i] += value * value;
            }
        }
    }
    let total =
        |s: [[f64; 4]; 4]| fold(std::array::from_fn(|i| (s[0][i] + s[2][i]) + (s[1][i] + s[3][i])));
    Moments { sum: total(sums), squares: total(squares) }
}

#[inline(always)]
pub fn mend(masks: &mut Masks, pending: &mut [i32], random: &[u32]) -> usize {
    let Masks { words, free, lanes, len } = masks;
    let rejected = len.wrapping_neg() % *len;
    let mut kept = 0;
    for (i, &random) in (0..pending.len()).zip(random) {
        let entry = pending[i];
        let product = u64::from(random) * u64::from(*len);
        let (position, fair) = ((product >> 32) as usize, product as u32 >= rejected);
        let at = position / 32 * *lanes + (entry & 255) as usize;
        let short = entry >> 31;
        let useful = (words[at] ^ short as u32) & free.get(at).unwrap_or(&u32::MAX);
        let flip = (useful >> (position % 32)) & u32::from(fair);
        words[at] ^= flip << (position % 32);
        let entry = entry - (short | 1) * ((flip as i32) << 8);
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
