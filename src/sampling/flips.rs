//! Subsets from random bits.
//!
//! A draw starts as independent random bits with about the right share of ones. Bits at uniformly
//! random positions are then flipped until the count is right. Neither step favours any position,
//! so all subsets of that size are equally likely. The cost is about one random bit per position
//! and √N flips, where a shuffle takes N/2 bounded draws and swaps.

use crate::kernels::{Generators, Isa, MOST_LANES, Masks};

/// Fills the plane of each group but the last. `free` is scratch space.
#[inline(always)]
pub fn fill(
    isa: Isa,
    random: &mut Generators,
    sizes: &[usize],
    lanes: usize,
    planes: &mut [u32],
    free: &mut Vec<u32>,
) {
    let len: usize = sizes.iter().sum();
    let (size, mut available) = (len.div_ceil(32) * lanes, len);
    free.clear();
    for (words, &count) in planes.chunks_exact_mut(size).zip(sizes) {
        choose(isa, random, &mut Masks { words, free, lanes, len: len as u32 }, available, count);
        available -= count;
        if sizes.len() > 2 {
            free.resize(size, u32::MAX);
            free.iter_mut().zip(words.iter()).for_each(|(free, word)| *free &= !word);
        }
    }
}

/// The chance of a one in the starting bits, as `(numerator, bits)` for numerator / 2^bits.
///
/// It aims below `count` when ones are the rarer kind, because a random try then finds a zero to
/// set sooner than a one to clear. Each bit of precision costs about as much as `len / 128` tries.
fn starting_share(count: usize, available: usize, len: usize) -> (u64, u32) {
    let (count, available, len) = (count as u64, available as u64, len as u64);
    let aim = count.saturating_sub(3 * count.isqrt() * (available - 2 * count) / (2 * available));
    let share = |bits: u32| ((aim << bits) / available, bits);
    let cost = |&(numerator, bits): &(u64, u32)| {
        u64::from(bits) * available
            + 128 * (aim - ((numerator * available) >> bits))
            + u64::from(bits > 0) * len / 8
    };
    (0..=8).map(share).min_by_key(cost).unwrap_or((0, 0))
}

/// Sets `count` of the `available` free positions in every lane.
#[inline(always)]
fn choose(isa: Isa, random: &mut Generators, masks: &mut Masks, available: usize, count: usize) {
    let (lanes, len) = (masks.lanes, masks.len as usize);
    let rarer = count.min(available - count);
    let (numerator, bits) = starting_share(rarer, available, len);
    let allowed = |row: usize| u32::MAX >> (32 * (row + 1)).saturating_sub(len);

    let (mut ones, mut fresh) = ([0; MOST_LANES], [0; MOST_LANES]);
    for (row, words) in masks.words.chunks_exact_mut(lanes).enumerate() {
        // The numerator is odd, or fewer bits would have done, so the first step takes the fresh bits.
        if bits == 0 {
            words.fill(0)
        } else {
            isa.random(random, words)
        }
        for bit in 1..bits {
            // OR adds a half to the chance's binary expansion, AND adds nothing; both halve the rest.
            let or = ((numerator >> bit) as u32 & 1).wrapping_neg();
            isa.random(random, &mut fresh[..lanes]);
            words
                .iter_mut()
                .zip(&fresh)
                .for_each(|(word, fresh)| *word = (*word & fresh) | (or & (*word | fresh)));
        }
        restrict(words, allowed(row), masks.free.get(row * lanes..));
        ones.iter_mut()
            .zip(words.iter())
            .for_each(|(ones, word)| *ones += word.count_ones() as i32);
    }

    let (mut pending, mut left) = ([0; MOST_LANES], 0);
    for (lane, ones) in ones[..lanes].iter().enumerate() {
        pending[left] = (ones - rarer as i32) << 8 | lane as i32;
        left += usize::from(*ones != rarer as i32);
    }
    while left > 0 {
        isa.random(random, &mut fresh[..left.next_multiple_of(16)]);
        left = isa.mend(masks, &mut pending[..left], &fresh);
    }

    if rarer < count {
        for (row, words) in masks.words.chunks_exact_mut(lanes).enumerate() {
            words.iter_mut().for_each(|word| *word = !*word);
            restrict(words, allowed(row), masks.free.get(row * lanes..));
        }
    }
}

#[inline(always)]
fn restrict(words: &mut [u32], allowed: u32, free: Option<&[u32]>) {
    if allowed != u32::MAX {
        words.iter_mut().for_each(|word| *word &= allowed);
    }
    words.iter_mut().zip(free.unwrap_or(&[])).for_each(|(word, free)| *word &= free);
}
