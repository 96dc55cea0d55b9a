//! Splits of positions into groups that favour given chances, each with the weight that undoes that.
//!
//! Positions are dealt one at a time. A position joins a group in proportion to its own chance for
//! that group, times the places that the group has left, over the places that the positions still
//! to come would fill by their chances. So the sizes always come out right, and the draws are
//! close to independent choices conditioned on the sizes, without the table of partial sums that
//! drawing those exactly would take. The weight is that of the choices actually made.

use super::subsets::Round;
use crate::kernels::deal::{ABREAST, Hands, Lanes, Planes, Run};
use crate::kernels::{Generators, Isa};

/// Positions whose random numbers are made together.
const RUN: usize = 32;
pub const MOST_GROUPS: usize = 6;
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

    /// Draws the lanes of `round` from `first` on, whose bits must be clear.
    pub fn fill(
        &self,
        isa: Isa,
        random: &mut Generators,
        round: &mut Round,
        first: usize,
    ) -> [Weight; ABREAST] {
        match self.sizes.len() {
            2 => self.deal::<2>(isa, random, round, first),
            3 => self.deal::<3>(isa, random, round, first),
            4 => self.deal::<4>(isa, random, round, first),
            5 => self.deal::<5>(isa, random, round, first),
            _ => self.deal::<MOST_GROUPS>(isa, random, round, first),
        }
    }

    fn deal<const K: usize>(
        &self,
        isa: Isa,
        generators: &mut Generators,
        round: &mut Round,
        first: usize,
    ) -> [Weight; ABREAST] {
        let (stride, rows) = (round.lanes(), self.order.len().div_ceil(32));
        let mut planes = Planes { words: &mut round.planes_mut()[first..], rows, stride };
        let all = |value: f32| Lanes([value.to_bits(); ABREAST]);
        let mut hands = Hands::<K> {
            places: std::array::from_fn(|group| all(self.sizes[group] as f32)),
            fractions: all(1.0),
            exponents: all(0.0),
        };
        let mut numbers = Numbers([[0; ABREAST]; RUN]);
        for (positions, steps) in self.order.chunks(RUN).zip(self.steps.as_chunks().0.chunks(RUN)) {
            let random = &mut numbers.0[..positions.len()];
            isa.random(generators, random.as_flattened_mut());
            isa.deal(&mut hands, &Run { positions, steps, random }, &mut planes);
        }
        let bias = 127u32.wrapping_mul(self.order.len() as u32);
        std::array::from_fn(|lane| Weight {
            fraction: f32::from_bits(hands.fractions.0[lane]),
            exponent: hands.exponents.0[lane].wrapping_sub(bias) as i32,
        })
    }
}

#[repr(align(64))]
struct Numbers([[u32; ABREAST]; RUN]);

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
            let repeats = 4000;
            for _ in 0..repeats {
                let mut round = Round::with_lanes(sizes, ABREAST);
                let weights = tilted.fill(Isa::best(), &mut random, &mut round, 0);
                for (lane, weight) in weights.into_iter().enumerate() {
                    let masks: Vec<u32> =
                        (0..sizes.len() - 1).map(|g| round.draw(g, lane).word(0)).collect();
                    assert!(masks.iter().zip(sizes).all(|(m, &n)| m.count_ones() as usize == n));
                    assert!(masks.iter().all(|mask| mask >> len == 0));
                    seen.entry(masks).or_insert((0.0, weight.over(0))).0 += 1.0;
                }
            }
            assert_eq!(seen.len(), splits);
            let misfit = |&(count, weight): &(f64, f64)| {
                let expected = (repeats * ABREAST) as f64 / (splits as f64 * weight);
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
                let mut round = Round::with_lanes(sizes, ABREAST);
                let weights = tilted.fill(isa, &mut Key::new(2).generators(), &mut round, 0);
                (round.planes_mut().to_vec(), weights.map(|w| (w.fraction.to_bits(), w.exponent)))
            };
            assert!(Isa::available().all(|isa| draw(isa) == draw(Isa::PORTABLE)), "{sizes:?}");
        }
    }
}
