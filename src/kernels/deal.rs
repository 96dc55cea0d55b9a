//! Deals positions to groups in 32 weighted draws at once, for `sampling::tilted`.
//!
//! The algorithm is written once, over the few operations that each instruction set supplies. Each
//! of those is a single IEEE operation in every lane, so all give the same bits.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{__m256, __m512};

use bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};

use super::Isa;
use super::lanes::Register;

pub const ABREAST: usize = 32;
/// Registers that go through a run together, since each step waits for the one before.
const AT_ONCE: usize = 2;
const FRACTION: u32 = (1 << 23) - 1;

/// A number for each draw.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [u32; ABREAST]);

/// The state of each draw: the free places of its `K` groups, and its weight so far. The places and
/// the weight's fraction are the bits of floats. Each step adds a biased exponent.
pub struct Hands<const K: usize> {
    pub places: [Lanes; K],
    pub fractions: Lanes,
    pub exponents: Lanes,
}

/// A run of positions to deal.
pub struct Run<'a, const K: usize> {
    pub positions: &'a [u32],
    /// For each position and group: the pull of one free place, and the factor that the weight
    /// takes, beside the total pull, if that group is picked.
    pub steps: &'a [[[f32; 2]; K]],
    pub random: &'a [[u32; ABREAST]],
}

/// Where the draws go: for each group but the last, `rows` rows that are `stride` words apart.
pub struct Planes<'a> {
    pub words: &'a mut [u32],
    pub rows: usize,
    pub stride: usize,
}

impl Isa {
    /// Gives each position to a group, in proportion to its pull times its free places.
    pub fn deal<const K: usize>(self, hands: &mut Hands<K>, run: &Run<K>, planes: &mut Planes) {
        self.by_width(
            #[inline(always)]
            |bytes| match bytes {
                #[cfg(target_arch = "x86_64")]
                64 => deal::<__m512, K>(hands, run, planes),
                #[cfg(target_arch = "x86_64")]
                32 => deal::<__m256, K>(hands, run, planes),
                _ => deal::<[f32; 4], K>(hands, run, planes),
            },
        );
    }
}

#[inline(always)]
fn load<R: Register>(words: &[u32], register: usize) -> R {
    pod_read_unaligned(&cast_slice(words)[register * size_of::<R>()..][..size_of::<R>()])
}

#[inline(always)]
fn store<R: Register>(value: R, words: &mut [u32], register: usize) {
    cast_slice_mut(words)[register * size_of::<R>()..][..size_of::<R>()]
        .copy_from_slice(bytes_of(&value));
}

#[inline(always)]
fn deal<R: Register, const K: usize>(hands: &mut Hands<K>, run: &Run<K>, planes: &mut Planes) {
    let (zero, fraction_bits) = (R::splat(0.0), R::splat(f32::from_bits(FRACTION)));
    for first in (0..size_of::<Lanes>() / size_of::<R>()).step_by(AT_ONCE) {
        let (mut places, mut weights) = ([[zero; K]; AT_ONCE], [[zero; 2]; AT_ONCE]);
        for r in 0..AT_ONCE {
            for (places, lanes) in places[r].iter_mut().zip(&hands.places) {
                *places = load(&lanes.0, first + r);
            }
            weights[r] = [load(&hands.fractions.0, first + r), load(&hands.exponents.0, first + r)];
        }
        for ((&position, step), random) in run.positions.iter().zip(run.steps).zip(run.random) {
            let (row, bit) =
                (position as usize / 32, R::splat(f32::from_bits(1 << (position % 32))));
            for r in 0..AT_ONCE {
                let mut ends = [R::splat(step[0][0]).mul(places[r][0]); K];
                for group in 1..K {
                    ends[group] =
                        ends[group - 1].add(R::splat(step[group][0]).mul(places[r][group]));
                }
                // Below 1 by enough that the product rounds below the total: no full group is picked.
                let uniform =
                    load::<R>(random, first + r).top_bits().mul(R::splat(1.0 / 16_777_216.0));
                let pick = uniform.mul(ends[K - 1]);

                // `reached` and `unplaced` turn to zero once a group has taken the position.
                let (mut factor, mut reached) = (R::splat(step[K - 1][1]), R::splat(-1.0));
                for group in (0..K - 1).rev() {
                    factor = ends[group].above(pick, R::splat(step[group][1]), factor);
                }
                let mut unplaced = bit;
                for group in 0..K - 1 {
                    let words = &mut planes.words[(group * planes.rows + row) * planes.stride..];
                    let word: R = load(words, first + r);
                    store(ends[group].above(pick, word.or(unplaced), word), words, first + r);
                    let own = places[r][group];
                    places[r][group] = ends[group].above(pick, own.add(reached), own);
                    reached = ends[group].above(pick, zero, reached);
                    unplaced = ends[group].above(pick, zero, unplaced);
                }
                places[r][K - 1] = places[r][K - 1].add(reached);

                let [fraction, exponent] = weights[r];
                let weight = fraction.mul(ends[K - 1].mul(factor));
                weights[r] =
                    [weight.and(fraction_bits).or(R::splat(1.0)), exponent.add_exponent(weight)];
            }
        }
        for r in 0..AT_ONCE {
            for (places, lanes) in places[r].iter().zip(&mut hands.places) {
                store(*places, &mut lanes.0, first + r);
            }
            store(weights[r][0], &mut hands.fractions.0, first + r);
            store(weights[r][1], &mut hands.exponents.0, first + r);
        }
    }
}
