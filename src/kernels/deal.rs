//! Deals positions to groups in 32 weighted draws at once, for `sampling::tilted`.
//!
//! The algorithm is written once, over the few operations that each instruction set supplies. Each
//! of those is a single IEEE operation in every lane, so all give the same bits.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

#[cfg(target_arch = "x86_64")]
use bytemuck::cast;
use bytemuck::{Pod, cast_slice, cast_slice_mut, pod_read_unaligned};

use super::Isa;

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
                _ => deal::<[u32; 4], K>(hands, run, planes),
            },
        );
    }
}

/// A register of 32-bit lanes. It is private because its methods take the processor for granted:
/// only [`Isa::deal`] picks a type, by the width of a level that was detected.
trait Register: Pod {
    const WIDTH: usize = size_of::<Self>() / 4;
    type Mask: Copy;

    fn splat(bits: u32) -> Self;
    fn add(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn less(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// The top 24 bits of an integer, as a float.
    fn top_bits(self) -> Self;
    /// Adds the exponent of the float `other` to this integer.
    fn add_exponent(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;

    #[inline(always)]
    fn all(value: f32) -> Self {
        Self::splat(value.to_bits())
    }

    #[inline(always)]
    fn load(words: &[u32], register: usize) -> Self {
        pod_read_unaligned(cast_slice(&words[register * Self::WIDTH..][..Self::WIDTH]))
    }

    #[inline(always)]
    fn store(self, words: &mut [u32], register: usize) {
        cast_slice_mut(&mut words[register * Self::WIDTH..][..Self::WIDTH])
            .copy_from_slice(bytemuck::bytes_of(&self));
    }
}

#[inline(always)]
fn deal<R: Register, const K: usize>(hands: &mut Hands<K>, run: &Run<K>, planes: &mut Planes) {
    let zero = R::splat(0);
    for first in (0..ABREAST / R::WIDTH).step_by(AT_ONCE) {
        let (mut places, mut weights) = ([[zero; K]; AT_ONCE], [[zero; 2]; AT_ONCE]);
        for r in 0..AT_ONCE {
            for (places, lanes) in places[r].iter_mut().zip(&hands.places) {
                *places = R::load(&lanes.0, first + r);
            }
            weights[r] =
                [R::load(&hands.fractions.0, first + r), R::load(&hands.exponents.0, first + r)];
        }
        for ((&position, step), random) in run.positions.iter().zip(run.steps).zip(run.random) {
            let (row, bit) = (position as usize / 32, R::splat(1 << (position % 32)));
            for r in 0..AT_ONCE {
                let mut ends = [R::all(step[0][0]).mul(places[r][0]); K];
                for group in 1..K {
                    ends[group] = ends[group - 1].add(R::all(step[group][0]).mul(places[r][group]));
                }
                // Below 1 by enough that the product rounds below the total: no full group is picked.
                let uniform = R::load(random, first + r).top_bits().mul(R::all(1.0 / 16_777_216.0));
                let pick = uniform.mul(ends[K - 1]);

                // `reached` and `unplaced` turn to zero once a group has taken the position.
                let (mut factor, mut reached) = (R::all(step[K - 1][1]), R::all(-1.0));
                let mut within = [pick.less(ends[0]); K];
                for group in (0..K - 1).rev() {
                    within[group] = pick.less(ends[group]);
                    factor = R::select(within[group], R::all(step[group][1]), factor);
                }
                let mut unplaced = bit;
                for group in 0..K - 1 {
                    let words = &mut planes.words[(group * planes.rows + row) * planes.stride..];
                    let word = R::load(words, first + r);
                    R::select(within[group], word.or(unplaced), word).store(words, first + r);
                    let own = places[r][group];
                    places[r][group] = R::select(within[group], own.add(reached), own);
                    reached = R::select(within[group], zero, reached);
                    unplaced = R::select(within[group], zero, unplaced);
                }
                places[r][K - 1] = places[r][K - 1].add(reached);

                let [fraction, exponent] = weights[r];
                let weight = fraction.mul(ends[K - 1].mul(factor));
                weights[r] =
                    [weight.and(R::splat(FRACTION)).or(R::all(1.0)), exponent.add_exponent(weight)];
            }
        }
        for r in 0..AT_ONCE {
            for (places, lanes) in places[r].iter().zip(&mut hands.places) {
                places.store(&mut lanes.0, first + r);
            }
            weights[r][0].store(&mut hands.fractions.0, first + r);
            weights[r][1].store(&mut hands.exponents.0, first + r);
        }
    }
}

#[inline(always)]
fn each(a: [u32; 4], b: [u32; 4], combine: impl Fn(u32, u32) -> u32) -> [u32; 4] {
    [combine(a[0], b[0]), combine(a[1], b[1]), combine(a[2], b[2]), combine(a[3], b[3])]
}

impl Register for [u32; 4] {
    type Mask = Self;

    #[inline(always)]
    fn splat(bits: u32) -> Self {
        [bits; 4]
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        each(self, other, |a, b| (f32::from_bits(a) + f32::from_bits(b)).to_bits())
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        each(self, other, |a, b| (f32::from_bits(a) * f32::from_bits(b)).to_bits())
    }

    /// Floats that are not negative order as their bits do.
    #[inline(always)]
    fn less(self, other: Self) -> Self {
        each(self, other, |a, b| (a.wrapping_sub(b) as i32 >> 31) as u32)
    }

    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        mask.and(yes).or(each(mask, no, |mask, no| !mask & no))
    }

    #[inline(always)]
    fn top_bits(self) -> Self {
        each(self, self, |a, _| ((a >> 8) as i32 as f32).to_bits())
    }

    #[inline(always)]
    fn add_exponent(self, other: Self) -> Self {
        each(self, other, |a, b| a.wrapping_add(b >> 23))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        each(self, other, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        each(self, other, |a, b| a | b)
    }
}

/// Implements each method of [`Register`] by one expression of intrinsics.
#[cfg(target_arch = "x86_64")]
macro_rules! intrinsics {
    ($(fn $name:ident($($arguments:tt)*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($($arguments)*) -> $output {
            // SAFETY: `Isa::deal` uses this type only at a level that was detected.
            unsafe { $body }
        }
    )*};
}

#[cfg(target_arch = "x86_64")]
impl Register for __m256 {
    type Mask = Self;

    intrinsics! {
        fn splat(bits: u32) -> Self = cast(_mm256_set1_epi32(bits as i32));
        fn add(self, other: Self) -> Self = _mm256_add_ps(self, other);
        fn mul(self, other: Self) -> Self = _mm256_mul_ps(self, other);
        fn less(self, other: Self) -> Self = _mm256_cmp_ps::<_CMP_LT_OQ>(self, other);
        fn select(mask: Self, yes: Self, no: Self) -> Self = _mm256_blendv_ps(no, yes, mask);
        fn top_bits(self) -> Self = _mm256_cvtepi32_ps(_mm256_srli_epi32::<8>(cast(self)));
        fn add_exponent(self, other: Self) -> Self =
            cast(_mm256_add_epi32(cast(self), _mm256_srli_epi32::<23>(cast(other))));
        fn and(self, other: Self) -> Self = _mm256_and_ps(self, other);
        fn or(self, other: Self) -> Self = _mm256_or_ps(self, other);
    }
}

#[cfg(target_arch = "x86_64")]
impl Register for __m512 {
    type Mask = __mmask16;

    intrinsics! {
        fn splat(bits: u32) -> Self = cast(_mm512_set1_epi32(bits as i32));
        fn add(self, other: Self) -> Self = _mm512_add_ps(self, other);
        fn mul(self, other: Self) -> Self = _mm512_mul_ps(self, other);
        fn less(self, other: Self) -> __mmask16 = _mm512_cmp_ps_mask::<_CMP_LT_OQ>(self, other);
        fn select(mask: __mmask16, yes: Self, no: Self) -> Self = _mm512_mask_blend_ps(mask, no, yes);
        fn top_bits(self) -> Self = _mm512_cvtepi32_ps(_mm512_srli_epi32::<8>(cast(self)));
        fn add_exponent(self, other: Self) -> Self =
            cast(_mm512_add_epi32(cast(self), _mm512_srli_epi32::<23>(cast(other))));
        fn and(self, other: Self) -> Self = _mm512_and_ps(self, other);
        fn or(self, other: Self) -> Self = _mm512_or_ps(self, other);
    }
}
