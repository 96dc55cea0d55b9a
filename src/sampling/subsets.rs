//! Exactly uniform splits of positions into groups, a round of draws at a time.

use super::stream::Key;
use super::{flips, selection};
use crate::kernels::{Isa, MOST_LANES};

/// With more groups, a mask for each costs more than one shuffle. Part of the draw stream.
pub const MOST_MASKED_GROUPS: usize = 12;

/// Draws per round for `len` positions: fewer for long samples, to stay in cache.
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

/// A round of draws: for each group but the last, a plane of masks laid out as in
/// [`crate::kernels::Masks`].
#[derive(Clone)]
pub struct Round {
    sizes: Vec<usize>,
    len: usize,
    lanes: usize,
    planes: Vec<u32>,
    /// The positions that no plane has taken; only kept for three or more groups.
    free: Vec<u32>,
}

impl Round {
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

    /// All the planes, one after another, for a sampler that is not uniform.
    pub(crate) fn planes_mut(&mut self) -> &mut [u32] {
        &mut self.planes
    }

    #[inline(always)]
    pub fn draw(&self, group: usize, lane: usize) -> Draw<'_> {
        Draw { words: &self.plane(group)[lane..], stride: self.lanes }
    }

    /// The same draws in rounds of so many `lanes`, which must divide this one's.
    pub fn in_parts(&self, lanes: usize) -> impl Iterator<Item = Self> {
        (0..self.lanes).step_by(lanes).map(move |first| {
            let mut part = Self::with_lanes(&self.sizes, lanes);
            for (own, words) in part.planes.chunks_mut(lanes).zip(self.planes.chunks(self.lanes)) {
                own.copy_from_slice(&words[first..first + lanes]);
            }
            part
        })
    }

    /// Draws round number `index` of the stream `key`.
    pub fn fill(&mut self, isa: Isa, key: Key, index: u64) {
        self.fill_by(isa, key.with(index), selection::suits(&self.sizes));
    }

    fn fill_by(&mut self, isa: Isa, key: Key, by_selection: bool) {
        let Self { sizes, lanes, planes, free, .. } = self;
        isa.vectorize(
            #[inline(always)]
            || {
                let mut random = key.generators();
                if by_selection {
                    selection::fill(isa, &mut random, sizes, *lanes, planes);
                } else {
                    flips::fill(isa, &mut random, sizes, *lanes, planes, free);
                }
            },
        );
    }
}

/// The positions of the set bits, in order.
pub fn set_bits(words: impl Iterator<Item = u32>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(index, word)| {
        let rest = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
        rest.take_while(|&word| word != 0)
            .map(move |word| 32 * index + word.trailing_zeros() as usize)
    })
}

/// `members` as the words of a draw.
pub fn words(members: &[bool]) -> Vec<u32> {
    let word = |chunk: &[bool]| chunk.iter().rfold(0, |word, &bit| word << 1 | u32::from(bit));
    members.chunks(32).map(word).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::sampling::departure_from_uniform;

    /// Calls `visit` with each draw's group of every position.
    fn each_draw(sizes: &[usize], by_selection: bool, rounds: u64, mut visit: impl FnMut(Vec<u8>)) {
        let (mut round, last) = (Round::new(sizes), sizes.len() - 1);
        for index in 0..rounds {
            round.fill_by(Isa::best(), Key::new(7).with(index), by_selection);
            for lane in 0..round.lanes() {
                let group =
                    |i| (0..last).find(|&g| round.draw(g, lane).has(i)).unwrap_or(last) as u8;
                let labels: Vec<u8> = (0..round.len).map(group).collect();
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
        for ((sizes, splits), by_selection) in
            designs.into_iter().flat_map(|d| [(d, true), (d, false)])
        {
            let mut counts = HashMap::new();
            each_draw(sizes, by_selection, 800, |labels| *counts.entry(labels).or_insert(0) += 1);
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
            each_draw(&sizes, selection::suits(&sizes), 60, |labels| {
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
    fn instruction_sets_draw_the_same_rounds() {
        for sizes in
            [&[3, 4][..], &[50, 50], &[300, 30], &[5000, 4000], &[20, 50, 9, 40], &[700, 900, 2000]]
        {
            let (mut portable, mut other) = (Round::new(sizes), Round::new(sizes));
            portable.fill(Isa::PORTABLE, Key::new(8), 3);
            for isa in Isa::available() {
                other.fill(isa, Key::new(8), 3);
                assert!(other.planes == portable.planes, "{isa:?} {sizes:?}");
            }
        }
    }
}
