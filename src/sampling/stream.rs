//! Keys, and the xoshiro256++ streams that they seed.
//!
//! Bounded draws and shuffles are defined here because `rand` may change its own between versions.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::kernels::Generators;

const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// Output number `index` of SplitMix64 (Steele, Lea and Flood 2014) started at `state`.
#[inline(always)]
fn split_mix(state: u64, index: u64) -> u64 {
    let mut z = state.wrapping_add(GOLDEN.wrapping_mul(index.wrapping_add(1)));
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// Keeps the streams of different uses of one seed apart.
#[derive(Clone, Copy)]
pub enum Purpose {
    SharedDraws = 1,
    RowOrder = 2,
    OwnDraws = 3,
    Subsamples = 4,
    Stratified = 5,
    Bootstrap = 6,
    MedianRank = 7,
    Display = 8,
    Tail = 12,
    Pairs = 13,
    Blocks = 14,
    Orders = 15,
}

/// Names a stream: a hash of a seed and a path of numbers, such as a purpose and a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(u64);

impl Key {
    pub fn new(seed: u64) -> Self {
        Self(split_mix(seed, 0))
    }

    #[inline(always)]
    pub fn with(self, number: u64) -> Self {
        Self(split_mix(self.0, number))
    }

    pub fn to(self, purpose: Purpose) -> Self {
        self.with(purpose as u64)
    }

    pub fn stream(self) -> Stream {
        let mut seed = [0; 32];
        for (index, bytes) in seed.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            *bytes = split_mix(self.0, index as u64).to_le_bytes();
        }
        Stream(Xoshiro256PlusPlus::from_seed(seed))
    }

    #[inline(always)]
    pub fn generators(self) -> Generators {
        let mut state = [[0; 8]; 4];
        for (word, lanes) in state.iter_mut().enumerate() {
            for (lane, value) in lanes.iter_mut().enumerate() {
                *value = split_mix(self.0, (4 * lane + word) as u64);
            }
        }
        Generators(state)
    }
}

pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on [0, 1), in steps of 2^-53.
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// One of some outcomes, from the running `totals` of their chances.
    #[inline(always)]
    pub fn pick(&mut self, totals: &[f64]) -> usize {
        let luck = self.uniform() * totals[totals.len() - 1];
        totals[..totals.len() - 1].partition_point(|&total| total <= luck)
    }

    /// Exactly uniform on `0..bound`.
    #[inline(always)]
    pub fn below(&mut self, bound: u32) -> u32 {
        let random = (self.bits() >> 32) as u32;
        self.reduce(random, bound)
    }

    /// Lemire's (2019) bounded draw from `random`, drawing again in the rare case that it must.
    #[inline(always)]
    pub fn reduce(&mut self, random: u32, bound: u32) -> u32 {
        let mut product = u64::from(random) * u64::from(bound);
        if (product as u32) < bound {
            while (product as u32) < bound.wrapping_neg() % bound {
                product = (self.bits() >> 32) * u64::from(bound);
            }
        }
        (product >> 32) as u32
    }

    /// [`Stream::reduce`] for each of `picks`, which start as random bits.
    #[inline(always)]
    pub fn reduce_all(&mut self, picks: &mut [u32], bound: u32) {
        if picks.iter().fold(false, |any, bits| any | (bits.wrapping_mul(bound) < bound)) {
            picks.iter_mut().for_each(|pick| *pick = self.reduce(*pick, bound));
        } else {
            // No draw can be rejected, and without that branch the loop is vectorised.
            for pick in picks {
                *pick = ((u64::from(*pick) * u64::from(bound)) >> 32) as u32;
            }
        }
    }

    /// Fisher and Yates's shuffle, taking two swaps from each 64 random bits.
    #[inline(always)]
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        let mut left = items.len();
        while left > 1 {
            let random = self.bits();
            items.swap(left - 1, self.reduce(random as u32, left as u32) as usize);
            items.swap(left - 2, self.reduce((random >> 32) as u32, left as u32 - 1) as usize);
            left -= 2;
        }
    }

    /// The numbers below `len`, shuffled.
    pub fn order(&mut self, len: usize) -> Vec<u32> {
        let mut order: Vec<u32> = (0..len as u32).collect();
        self.shuffle(&mut order);
        order
    }

    /// Sets `count` of the clear bits `start..start + len` of `words`, uniformly, by Floyd's method.
    #[inline(always)]
    pub fn choose_bits(&mut self, words: &mut [u32], start: usize, len: usize, count: usize) {
        for last in len - count..len {
            let pick = start + self.below(last as u32 + 1) as usize;
            let taken = words[pick / 32] >> (pick % 32) & 1 == 1;
            let position = std::hint::select_unpredictable(taken, start + last, pick);
            words[position / 32] |= 1 << (position % 32);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::sampling::departure_from_uniform;

    #[test]
    fn split_mix_matches_its_reference_output() {
        assert_eq!(split_mix(0, 0), 0xE220_A839_7B1D_CDAF);
        assert_eq!(split_mix(0, 1), 0x6E78_9E6A_A1B9_65F4);
    }

    #[test]
    fn each_of_the_generators_is_rands_xoshiro() {
        let key = Key::new(5);
        for isa in crate::kernels::Isa::available() {
            let (mut generators, mut words) = (key.generators(), [0; 48]);
            let start = |lane: u64| Key(key.0.wrapping_add(GOLDEN.wrapping_mul(4 * lane))).stream();
            let mut lanes: Vec<_> = (0..8u64).map(start).collect();
            for _ in 0..30 {
                isa.random(&mut generators, &mut words);
                for (i, pair) in words.chunks(2).enumerate() {
                    assert_eq!(u64::from(pair[0]) | u64::from(pair[1]) << 32, lanes[i % 8].bits());
                }
            }
        }
    }

    #[test]
    fn shuffles_and_chosen_bits_are_uniform() {
        let mut stream = Key::new(6).stream();
        let (mut orders, mut sets) = (HashMap::new(), HashMap::new());
        for len in [4, 5] {
            orders.clear();
            for _ in 0..100_000 {
                let mut items: Vec<u8> = (0..len).collect();
                stream.shuffle(&mut items);
                *orders.entry(items).or_insert(0) += 1;
            }
            assert_eq!(orders.len(), (1..=len as usize).product::<usize>());
            assert!(departure_from_uniform(orders.values().copied()) < 4.0);
        }
        for _ in 0..100_000 {
            let mut words = [0; 2];
            stream.choose_bits(&mut words, 28, 9, 4);
            *sets.entry(words).or_insert(0) += 1;
        }
        assert_eq!(sets.len(), 126);
        assert!(departure_from_uniform(sets.values().copied()) < 4.0);
    }
}
