//! Splits of positions into groups that favour given chances, each with the weight that undoes that.
//!
//! Positions are dealt one at a time. A position joins a group in proportion to its own chance for
//! that group, times the places that the group has left, over the places that the positions still
//! to come would fill by their chances. So the sizes always come out right, and the draws are
//! close to independent choices conditioned on the sizes, without the table of partial sums that
//! drawing those exactly would take. The weight is that of the choices actually made.

use super::subsets::Block;
use crate::kernels::{Generators, Isa};

/// The draws that are made side by side.
pub const ABREAST: usize = 32;
pub const MOST_GROUPS: usize = 5;
/// Places are counted in `f32`.
pub const MOST_POSITIONS: usize = 1 << 24;
/// Keeps every split possible, and one step's factor in the range of `f32`.
const LEAST_CHANCE: f64 = 1e-14;

/// A draw's probability under uniform sampling over its probability here.
#[derive(Clone, Copy, Default)]
pub struct Weight {
    fraction: f32,
    exponent: i32,
}

impl Weight {
    /// The weight divided by 2 to the power `exponent`, kept within 2^±500.
    #[inline(always)]
    pub fn over(self, exponent: i32) -> f64 {
        let exponent = self.exponent.saturating_sub(exponent).clamp(-500, 500);
        f64::from(self.fraction) * f64::from_bits(((1023 + exponent) as u64) << 52)
    }
}

pub struct Tilted {
    sizes: Vec<usize>,
    /// The surest positions come first, so that the last ones are free to make up the sizes.
    order: Vec<u32>,
    /// For each step and group: the pull of one free place, and 1 / (pull × positions left).
    steps: Vec<[f32; 2]>,
}

impl Tilted {
    /// `chances[g][p]` is the chance of group `g` at position `p`.
    pub fn new(sizes: &[usize], chances: &[Vec<f64>]) -> Self {
        let (groups, len) = (sizes.len(), sizes.iter().sum());
        let doubt = |position: usize| {
            let squares: f64 = chances.iter().map(|group| group[position] * group[position]).sum();
            u64::from(((1.0 - squares).max(0.0) as f32).to_bits()) << 32 | position as u64
        };
        let mut keys: Vec<u64> = (0..len).map(doubt).collect();
        keys.sort_unstable();
        let order: Vec<u32> = keys.into_iter().map(|key| key as u32).collect();

        let mut steps = vec![[0.0; 2]; groups * len];
        for (group, chances) in chances.iter().enumerate() {
            let mut to_come = 0.0;
            for (step, &position) in order.iter().enumerate().rev() {
                let chance = chances[position as usize].max(LEAST_CHANCE);
                to_come += chance;
                let pull = (chance / to_come) as f32;
                steps[groups * step + group] = [pull, 1.0 / (pull * (len - step) as f32)];
            }
        }
        Self { sizes: sizes.to_vec(), order, steps }
    }

    /// Draws the lanes of `block` from `first` on, whose bits must be clear.
    pub fn fill(
        &self,
        isa: Isa,
        random: &mut Generators,
        block: &mut Block,
        first: usize,
    ) -> [Weight; ABREAST] {
        isa.vectorize(
            #[inline(always)]
            || match self.sizes.len() {
                2 => self.deal::<2>(isa, random, block, first),
                3 => self.deal::<3>(isa, random, block, first),
                4 => self.deal::<4>(isa, random, block, first),
                _ => self.deal::<MOST_GROUPS>(isa, random, block, first),
            },
        )
    }

    #[inline(always)]
    fn deal<const K: usize>(
        &self,
        isa: Isa,
        random: &mut Generators,
        block: &mut Block,
        first: usize,
    ) -> [Weight; ABREAST] {
        const RUN: usize = 32;
        let (lanes, rows) = (block.lanes(), self.order.len().div_ceil(32));
        let planes = block.planes_mut();
        let mut hands = Hands::<K> {
            places: std::array::from_fn(|group| [self.sizes[group] as f32; ABREAST]),
            fractions: [1.0; ABREAST],
            exponents: [0; ABREAST],
        };
        let mut numbers = [[0; ABREAST]; RUN];
        let steps = self.steps.as_chunks::<K>().0;
        for (order, steps) in self.order.chunks(RUN).zip(steps.chunks(RUN)) {
            isa.random(random, numbers[..order.len()].as_flattened_mut());
            for ((&position, step), numbers) in order.iter().zip(steps).zip(&numbers) {
                let bits = hands.take(step, numbers, 1 << (position % 32));
                for (group, bits) in bits[..K - 1].iter().enumerate() {
                    let at = (group * rows + position as usize / 32) * lanes + first;
                    let words = &mut planes[at..][..ABREAST];
                    words.iter_mut().zip(bits).for_each(|(word, bit)| *word |= bit);
                }
            }
        }
        let bias = 127u32.wrapping_mul(self.order.len() as u32);
        std::array::from_fn(|lane| Weight {
            fraction: hands.fractions[lane],
            exponent: hands.exponents[lane].wrapping_sub(bias) as i32,
        })
    }
}

/// The state of each draw: its groups' free places, and its weight so far.
struct Hands<const K: usize> {
    places: [[f32; ABREAST]; K],
    fractions: [f32; ABREAST],
    exponents: [u32; ABREAST],
}

impl<const K: usize> Hands<K> {
    /// Deals one position. Returns, for each group, `bit` in the draws where that group took it.
    #[inline(always)]
    fn take(
        &mut self,
        step: &[[f32; 2]; K],
        numbers: &[u32; ABREAST],
        bit: u32,
    ) -> [[u32; ABREAST]; K] {
        let (step, mut bits) = (*step, [[0; ABREAST]; K]);
        for lane in 0..ABREAST {
            let mut ends = [step[0][0] * self.places[0][lane]; K];
            for group in 1..K {
                ends[group] = ends[group - 1] + step[group][0] * self.places[group][lane];
            }
            // Below 1 by enough that the product rounds below the total: a full group is never picked.
            let uniform = (numbers[lane] >> 8) as i32 as f32 * (1.0 / (1 << 24) as f32);
            let pick = uniform * ends[K - 1];
            let (mut factor, mut passed) = (step[0][1], true);
            for group in 0..K {
                let within = group == K - 1 || pick < ends[group];
                let taken = within & passed;
                self.places[group][lane] -= if taken { 1.0 } else { 0.0 };
                bits[group][lane] = if taken { bit } else { 0 };
                factor = if passed { step[group][1] } else { factor };
                passed = !within;
            }
            let weight = (self.fractions[lane] * (ends[K - 1] * factor)).to_bits();
            self.exponents[lane] = self.exponents[lane].wrapping_add(weight >> 23);
            self.fractions[lane] = f32::from_bits(weight & 0x007F_FFFF | 1f32.to_bits());
        }
        bits
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::sampling::stream::Key;

    /// Chances that differ up to `e^steepness` between positions.
    fn sloping(sizes: &[usize], steepness: f64) -> Tilted {
        let len: usize = sizes.iter().sum();
        let odds = |group: usize, p: usize| {
            libm::exp(steepness * (group * p) as f64 / (len * sizes.len()) as f64)
        };
        let chance = |g, p| odds(g, p) / (0..sizes.len()).map(|h| odds(h, p)).sum::<f64>();
        let chances: Vec<Vec<f64>> =
            (0..sizes.len()).map(|g| (0..len).map(|p| chance(g, p)).collect()).collect();
        Tilted::new(sizes, &chances)
    }

    #[test]
    fn weights_make_every_split_equally_likely() {
        for (sizes, splits) in [(&[3, 5][..], 56), (&[1, 2, 3], 60), (&[1, 1, 1, 1, 2], 360)] {
            let (tilted, len) = (sloping(sizes, 3.0), sizes.iter().sum::<usize>());
            let (mut random, mut seen) = (Key::new(1).generators(), HashMap::new());
            let rounds = 4000;
            for _ in 0..rounds {
                let mut block = Block::with_lanes(sizes, ABREAST);
                let weights = tilted.fill(Isa::best(), &mut random, &mut block, 0);
                for (lane, weight) in weights.into_iter().enumerate() {
                    let masks: Vec<u32> =
                        (0..sizes.len() - 1).map(|g| block.draw(g, lane).word(0)).collect();
                    assert!(masks.iter().zip(sizes).all(|(m, &n)| m.count_ones() as usize == n));
                    assert!(masks.iter().all(|mask| mask >> len == 0));
                    seen.entry(masks).or_insert((0.0, weight.over(0))).0 += 1.0;
                }
            }
            assert_eq!(seen.len(), splits);
            let misfit = |&(count, weight): &(f64, f64)| {
                let expected = (rounds * ABREAST) as f64 / (splits as f64 * weight);
                (count - expected).powi(2) / expected
            };
            let (chi_squared, cells) = (seen.values().map(misfit).sum::<f64>(), splits as f64);
            assert!(chi_squared < cells + 4.0 * (2.0 * cells).sqrt(), "{sizes:?}");
        }
    }

    #[test]
    fn instruction_sets_draw_the_same_splits_and_weights() {
        for sizes in [&[50, 50][..], &[7, 300], &[20, 30, 41], &[9, 9, 9, 9], &[5, 6, 7, 8, 9]] {
            let tilted = sloping(sizes, 40.0);
            let draw = |isa| {
                let mut block = Block::with_lanes(sizes, ABREAST);
                let weights = tilted.fill(isa, &mut Key::new(2).generators(), &mut block, 0);
                (block.planes_mut().to_vec(), weights.map(|w| (w.fraction.to_bits(), w.exponent)))
            };
            assert!(Isa::available().all(|isa| draw(isa) == draw(Isa::PORTABLE)), "{sizes:?}");
        }
    }
}
