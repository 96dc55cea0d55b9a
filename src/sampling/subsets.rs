//! Exactly uniform splits of positions into groups, a block of draws at a time.
//!
//! A draw starts as independent random bits with about the right share of ones. Bits at uniformly
//! random positions are then flipped until the count is right. Neither step favours any position,
//! so all subsets of that size are equally likely. The cost is about one random bit per position
//! and √N flips, where a shuffle takes N/2 bounded draws and swaps.

use super::stream::{Key, Wide};
use crate::kernels::{Isa, Masks};

pub const MOST_LANES: usize = 256;

/// Draws per block for `len` positions: fewer for long samples, to stay in cache.
pub fn lanes_for(len: usize) -> usize {
    if len <= 4096 { MOST_LANES } else { 64 }
}

/// The mask of one group in one draw.
#[derive(Clone, Copy)]
pub struct Draw<'a> {
    words: &'a [u32],
    stride: usize,
}

impl<'a> Draw<'a> {
    pub fn new(words: &'a [u32]) -> Self {
        Self { words, stride: 1 }
    }

    /// The bits of positions `32 * index..32 * index + 32`.
    #[inline(always)]
    pub fn word(self, index: usize) -> u32 {
        self.words[index * self.stride]
    }

    #[inline(always)]
    pub fn has(self, position: usize) -> bool {
        self.word(position / 32) >> (position % 32) & 1 == 1
    }
}

/// A block of draws: for each group but the last, a plane of masks laid out as in [`Masks`].
#[derive(Clone)]
pub struct Block {
    sizes: Vec<usize>,
    len: usize,
    lanes: usize,
    planes: Vec<u32>,
    /// The positions that no plane has taken; only kept for three or more groups.
    free: Vec<u32>,
}

impl Block {
    pub fn new(sizes: &[usize]) -> Self {
        Self::with_lanes(sizes, lanes_for(sizes.iter().sum()))
    }

    pub fn with_lanes(sizes: &[usize], lanes: usize) -> Self {
        let len: usize = sizes.iter().sum();
        let planes = vec![0; (sizes.len() - 1) * len.div_ceil(32) * lanes];
        Self { sizes: sizes.to_vec(), len, lanes, planes, free: Vec::new() }
    }

    pub fn lanes(&self) -> usize {
        self.lanes
    }

    pub fn plane(&self, group: usize) -> &[u32] {
        let size = self.len.div_ceil(32) * self.lanes;
        &self.planes[group * size..][..size]
    }

    #[inline(always)]
    pub fn draw(&self, group: usize, lane: usize) -> Draw<'_> {
        Draw { words: &self.plane(group)[lane..], stride: self.lanes }
    }

    /// Draws block number `index` of the stream `key`.
    pub fn fill(&mut self, isa: Isa, key: Key, index: u64) {
        let Self { sizes, len, lanes, planes, free } = self;
        let size = len.div_ceil(32) * *lanes;
        let mut available = *len;
        free.clear();
        isa.vectorize(
            #[inline(always)]
            || {
                let mut random = key.with(index).wide();
                for (words, &count) in planes.chunks_exact_mut(size).zip(sizes.iter()) {
                    let mut masks = Masks { words, free, lanes: *lanes, len: *len as u32 };
                    choose(isa, &mut random, &mut masks, available, count);
                    available -= count;
                    if sizes.len() > 2 {
                        free.resize(size, u32::MAX);
                        free.iter_mut().zip(words.iter()).for_each(|(free, word)| *free &= !word);
                    }
                }
            },
        );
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
fn choose(isa: Isa, random: &mut Wide, masks: &mut Masks, available: usize, count: usize) {
    let (lanes, len) = (masks.lanes, masks.len as usize);
    let rarer = count.min(available - count);
    let (numerator, bits) = starting_share(rarer, available, len);
    let allowed = |row: usize| u32::MAX >> (32 * (row + 1)).saturating_sub(len);

    let mut ones = [0; MOST_LANES];
    for (row, words) in masks.words.chunks_exact_mut(lanes).enumerate() {
        words.fill(0);
        for bit in 0..bits {
            // OR adds a half to the chance's binary expansion, AND adds nothing; both halve the rest.
            let or = ((numerator >> bit) as u32 & 1).wrapping_neg();
            for chunk in words.as_chunks_mut::<16>().0 {
                let fresh = random.words();
                for (word, fresh) in chunk.iter_mut().zip(fresh) {
                    *word = (*word & fresh) | (or & (*word | fresh));
                }
            }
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
    let mut tries = [0; MOST_LANES];
    while left > 0 {
        random.fill(&mut tries[..left.next_multiple_of(16)]);
        left = isa.mend(masks, &mut pending[..left], &tries);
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

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::sampling::departure_from_uniform;

    /// Calls `visit` with each draw's group of every position.
    fn each_draw(sizes: &[usize], blocks: u64, mut visit: impl FnMut(Vec<u8>)) {
        let (mut block, last) = (Block::new(sizes), sizes.len() - 1);
        for index in 0..blocks {
            block.fill(Isa::best(), Key::new(7), index);
            for lane in 0..block.lanes() {
                let group =
                    |i| (0..last).find(|&g| block.draw(g, lane).has(i)).unwrap_or(last) as u8;
                let labels: Vec<u8> = (0..block.len).map(group).collect();
                for (g, &size) in sizes.iter().enumerate() {
                    assert_eq!(labels.iter().filter(|&&label| label == g as u8).count(), size);
                }
                visit(labels);
            }
        }
    }

    #[test]
    fn every_split_is_equally_likely() {
        let designs: [(&[usize], usize); 8] = [
            (&[5, 5], 252),
            (&[6, 7], 1716),
            (&[4, 11], 1365),
            (&[11, 4], 1365),
            (&[2, 68], 2415),
            (&[99, 1], 100),
            (&[3, 2, 4], 1260),
            (&[2, 2, 2, 2], 2520),
        ];
        for (sizes, splits) in designs {
            let mut counts = HashMap::new();
            each_draw(sizes, 800, |labels| *counts.entry(labels).or_insert(0) += 1);
            assert_eq!(counts.len(), splits, "{sizes:?}");
            assert!(departure_from_uniform(counts.values().copied()).abs() < 4.0, "{sizes:?}");
        }
    }

    #[test]
    fn long_masks_favour_no_position_and_no_word() {
        for sizes in [[30, 300], [700, 333], [2500, 2500], [40, 6000]] {
            let (count, len) = (sizes[0] as f64, (sizes[0] + sizes[1]) as f64);
            let (mut chosen, mut draws, mut spread) = (vec![0u64; len as usize], 0.0, 0.0);
            let share = count / len;
            each_draw(&sizes, 60, |labels| {
                labels
                    .iter()
                    .zip(&mut chosen)
                    .for_each(|(&label, chosen)| *chosen += u64::from(label == 0));
                spread += (labels[..160].iter().filter(|&&label| label == 0).count() as f64
                    - 160.0 * share)
                    .powi(2);
                draws += 1.0;
            });
            let variance = draws * share * (1.0 - share);
            let chi_squared: f64 =
                chosen.iter().map(|&c| (c as f64 - draws * share).powi(2) / variance).sum();
            assert!((chi_squared - len).abs() < 4.0 * (2.0 * len).sqrt(), "{sizes:?}");
            let hypergeometric = 160.0 * variance * (len - 160.0) / (len - 1.0);
            assert!(
                (spread / hypergeometric - 1.0).abs() < 4.0 * (3.0 / draws).sqrt(),
                "{sizes:?}"
            );
        }
    }

    #[test]
    fn instruction_sets_draw_the_same_blocks() {
        for sizes in [&[3, 4][..], &[50, 50], &[300, 30], &[5000, 4000], &[20, 50, 9, 40]] {
            let (mut portable, mut other) = (Block::new(sizes), Block::new(sizes));
            portable.fill(Isa::PORTABLE, Key::new(8), 3);
            for isa in Isa::available() {
                other.fill(isa, Key::new(8), 3);
                assert!(other.planes == portable.planes, "{isa:?} {sizes:?}");
            }
        }
    }
}
