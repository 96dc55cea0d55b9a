//! Sixteen floats that are worked on side by side, one for each of sixteen draws.
//!
//! They are stored as [`Lanes`]. An algorithm is written once, as a [`LaneWork`] over any
//! [`Vector`], and [`Isa::in_lanes`] runs it on the processor's own registers. Every lane gets
//! single IEEE operations, so all processors give the same bits.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Range, Sub};

use bytemuck::{Pod, Zeroable, cast};

use super::{Isa, Level};

pub const LANES: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes<T = f32>(pub [T; LANES]);

// SAFETY: sixteen numbers of four bytes fill the 64 bytes, and any bits are such numbers.
unsafe impl Zeroable for Lanes<f32> {}
// SAFETY: as above.
unsafe impl Pod for Lanes<f32> {}
// SAFETY: as above.
unsafe impl Zeroable for Lanes<u32> {}
// SAFETY: as above.
unsafe impl Pod for Lanes<u32> {}

/// Work on vectors. All that it calls with one must be `#[inline(always)]`, closures included.
pub trait LaneWork {
    type Output;

    fn run<V: Vector>(self) -> Self::Output;
}

impl Isa {
    pub fn in_lanes<W: LaneWork>(self, work: W) -> W::Output {
        // Each level has a closure of its own, which spares compiling the others' types for it.
        match self.0 {
            Level::Portable => work.run::<Wide<[[f32; 4]; 4]>>(),
            // SAFETY: an `Isa` of this level exists only after detection.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe {
                super::avx2::by_width(
                    #[inline(always)]
                    |_| work.run::<Wide<[__m256; 2]>>(),
                )
            },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe {
                super::avx512::by_width(
                    #[inline(always)]
                    |_| work.run::<Wide<[__m512; 1]>>(),
                )
            },
        }
    }
}

/// Sixteen floats in registers.
pub trait Vector:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f32, Output = Self>
    + Sub<f32, Output = Self>
    + Mul<f32, Output = Self>
{
    /// Takes the bits of floats or of whole numbers, which comparisons pass on unchanged.
    fn load(lanes: impl Pod) -> Self;
    fn store<T: Pod>(self) -> T;
    fn splat(value: f32) -> Self;
    fn sqrt(self) -> Self;
    /// `yes` in the lanes where this exceeds `limit`, and `no` in the others.
    fn above(self, limit: Self, yes: Self, no: Self) -> Self;
    /// The same where this equals `value`.
    fn equal(self, value: Self, yes: Self, no: Self) -> Self;
    /// The same where this, as a whole number, has the one bit of `bit`.
    fn has_bit(self, bit: u32, yes: Self, no: Self) -> Self;
    /// The entries of a `list` at these whole numbers, or its last entry beyond its end.
    fn look_up(self, list: &[f32]) -> Self;
    /// The lanes of `other` that these whole numbers name.
    fn pick_from(self, other: Self) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    #[inline(always)]
    fn at_least(self, least: f32) -> Self {
        self.above(Self::splat(least), self, Self::splat(least))
    }

    /// One over each lane that exceeds `least`, and zero for the others.
    #[inline(always)]
    fn inverse_above(self, least: f32) -> Self {
        self.above(Self::splat(least), Self::splat(1.0) / self.at_least(least), Self::zero())
    }
}

/// The operations of [`Vector`] on one register, and those of [`Isa::deal`]. They take the processor
/// for granted: only that and [`Isa::in_lanes`] pick a type, by a level that was detected.
pub(super) trait Register: Pod {
    fn splat(value: f32) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    fn above(self, limit: Self, yes: Self, no: Self) -> Self;
    fn equal(self, value: Self, yes: Self, no: Self) -> Self;
    fn has_bit(self, bit: u32, yes: Self, no: Self) -> Self;
    /// `last` is a place in the `list`, and below 2^31.
    fn look_up(self, list: &[f32], last: u32) -> Self;
    fn pick_from(self, lanes: Lanes) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// The top 24 bits of a whole number, as a float.
    fn top_bits(self) -> Self;
    /// Adds the exponent of the float `other` to this whole number.
    fn add_exponent(self, other: Self) -> Self;
}

#[derive(Clone, Copy)]
struct Wide<R>(R);

/// A `Wide` whose register number `$i` is `$value`.
macro_rules! each_register {
    ($self:ident, $i:ident => $value:expr) => {{
        let mut registers = $self.0;
        for ($i, register) in registers.iter_mut().enumerate() {
            *register = $value;
        }
        Self(registers)
    }};
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<R: Register, const N: usize> $name for Wide<[R; N]> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each_register!(self, i => self.0[i].$method(other.0[i]))
            }
        }

        impl<R: Register, const N: usize> $name<f32> for Wide<[R; N]> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                each_register!(self, i => self.0[i].$method(R::splat(other)))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<R: Register, const N: usize> Vector for Wide<[R; N]>
where
    [R; N]: Pod,
{
    #[inline(always)]
    fn load(lanes: impl Pod) -> Self {
        Self(cast(lanes))
    }

    #[inline(always)]
    fn store<T: Pod>(self) -> T {
        cast(self.0)
    }

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([R::splat(value); N])
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        each_register!(self, i => self.0[i].sqrt())
    }

    #[inline(always)]
    fn above(self, limit: Self, yes: Self, no: Self) -> Self {
        each_register!(self, i => self.0[i].above(limit.0[i], yes.0[i], no.0[i]))
    }

    #[inline(always)]
    fn equal(self, value: Self, yes: Self, no: Self) -> Self {
        each_register!(self, i => self.0[i].equal(value.0[i], yes.0[i], no.0[i]))
    }

    #[inline(always)]
    fn has_bit(self, bit: u32, yes: Self, no: Self) -> Self {
        each_register!(self, i => self.0[i].has_bit(bit, yes.0[i], no.0[i]))
    }

    #[inline(always)]
    fn look_up(self, list: &[f32]) -> Self {
        assert!((1..1 << 31).contains(&list.len()));
        each_register!(self, i => self.0[i].look_up(list, list.len() as u32 - 1))
    }

    #[inline(always)]
    fn pick_from(self, other: Self) -> Self {
        each_register!(self, i => self.0[i].pick_from(other.store()))
    }
}

/// Implements [`Register`] from a body for each method.
macro_rules! register {
    ($type:ty { $(fn $name:ident $arguments:tt $body:block)* }) => {
        impl Register for $type {
            $(
                #[inline(always)]
                #[allow(unused_unsafe)]
                fn $name $arguments -> Self {
                    // SAFETY: see `Register`. A lookup's places are at most `last`.
                    unsafe { $body }
                }
            )*
        }
    };
}

#[inline(always)]
fn four(lane: impl Fn(usize) -> f32) -> [f32; 4] {
    [lane(0), lane(1), lane(2), lane(3)]
}

/// A choice without a branch, which the compiler can make for four lanes at once.
#[inline(always)]
fn either(condition: bool, yes: f32, no: f32) -> f32 {
    let mask = u32::from(condition).wrapping_neg();
    f32::from_bits(yes.to_bits() & mask | no.to_bits() & !mask)
}

register!([f32; 4] {
    fn splat(value: f32) { [value; 4] }
    fn add(self, other: Self) { four(|i| self[i] + other[i]) }
    fn sub(self, other: Self) { four(|i| self[i] - other[i]) }
    fn mul(self, other: Self) { four(|i| self[i] * other[i]) }
    fn div(self, other: Self) { four(|i| self[i] / other[i]) }
    fn sqrt(self) { four(|i| self[i].sqrt()) }
    fn above(self, limit: Self, yes: Self, no: Self) {
        four(|i| either(self[i] > limit[i], yes[i], no[i]))
    }
    fn equal(self, value: Self, yes: Self, no: Self) {
        four(|i| either(self[i] == value[i], yes[i], no[i]))
    }
    fn has_bit(self, bit: u32, yes: Self, no: Self) {
        four(|i| either(self[i].to_bits() & bit != 0, yes[i], no[i]))
    }
    fn look_up(self, list: &[f32], last: u32) {
        four(|i| list[self[i].to_bits().min(last) as usize])
    }
    fn pick_from(self, lanes: Lanes) { four(|i| lanes.0[self[i].to_bits() as usize % LANES]) }
    fn and(self, other: Self) { four(|i| f32::from_bits(self[i].to_bits() & other[i].to_bits())) }
    fn or(self, other: Self) { four(|i| f32::from_bits(self[i].to_bits() | other[i].to_bits())) }
    fn top_bits(self) { four(|i| (self[i].to_bits() >> 8) as i32 as f32) }
    fn add_exponent(self, other: Self) {
        four(|i| f32::from_bits(self[i].to_bits().wrapping_add(other[i].to_bits() >> 23)))
    }
});

/// `yes` where the `mask` is set, and `no` elsewhere. Where that overwrites `no` in memory, the
/// compiler would use a masked store, which is very slow on AMD's processors.
#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn blend(no: __m256, yes: __m256, mask: __m256) -> __m256 {
    let mut blended = _mm256_blendv_ps(no, yes, mask);
    // SAFETY: there is no instruction. This only hides from the compiler where the value came from.
    unsafe {
        std::arch::asm!(
            "/* {} */",
            inout(ymm_reg) blended,
            options(pure, nomem, nostack, preserves_flags)
        );
    }
    blended
}

#[cfg(target_arch = "x86_64")]
register!(__m256 {
    fn splat(value: f32) { _mm256_set1_ps(value) }
    fn add(self, other: Self) { _mm256_add_ps(self, other) }
    fn sub(self, other: Self) { _mm256_sub_ps(self, other) }
    fn mul(self, other: Self) { _mm256_mul_ps(self, other) }
    fn div(self, other: Self) { _mm256_div_ps(self, other) }
    fn sqrt(self) { _mm256_sqrt_ps(self) }
    fn above(self, limit: Self, yes: Self, no: Self) {
        blend(no, yes, _mm256_cmp_ps::<_CMP_GT_OQ>(self, limit))
    }
    fn equal(self, value: Self, yes: Self, no: Self) {
        blend(no, yes, _mm256_cmp_ps::<_CMP_EQ_OQ>(self, value))
    }
    fn has_bit(self, bit: u32, yes: Self, no: Self) {
        let bit = _mm256_set1_epi32(bit as i32);
        blend(no, yes, cast(_mm256_cmpeq_epi32(_mm256_and_si256(cast(self), bit), bit)))
    }
    fn look_up(self, list: &[f32], last: u32) {
        let places = _mm256_min_epu32(cast(self), _mm256_set1_epi32(last as i32));
        _mm256_i32gather_ps::<4>(list.as_ptr(), places)
    }
    fn pick_from(self, lanes: Lanes) {
        let ([low, high], places): ([Self; 2], __m256i) = (cast(lanes), cast(self));
        let picked = (_mm256_permutevar8x32_ps(low, places), _mm256_permutevar8x32_ps(high, places));
        _mm256_blendv_ps(picked.0, picked.1, cast(_mm256_slli_epi32::<28>(places)))
    }
    fn and(self, other: Self) { _mm256_and_ps(self, other) }
    fn or(self, other: Self) { _mm256_or_ps(self, other) }
    fn top_bits(self) { _mm256_cvtepi32_ps(_mm256_srli_epi32::<8>(cast(self))) }
    fn add_exponent(self, other: Self) {
        cast(_mm256_add_epi32(cast(self), _mm256_srli_epi32::<23>(cast(other))))
    }
});

#[cfg(target_arch = "x86_64")]
register!(__m512 {
    fn splat(value: f32) { _mm512_set1_ps(value) }
    fn add(self, other: Self) { _mm512_add_ps(self, other) }
    fn sub(self, other: Self) { _mm512_sub_ps(self, other) }
    fn mul(self, other: Self) { _mm512_mul_ps(self, other) }
    fn div(self, other: Self) { _mm512_div_ps(self, other) }
    fn sqrt(self) { _mm512_sqrt_ps(self) }
    fn above(self, limit: Self, yes: Self, no: Self) {
        _mm512_mask_blend_ps(_mm512_cmp_ps_mask::<_CMP_GT_OQ>(self, limit), no, yes)
    }
    fn equal(self, value: Self, yes: Self, no: Self) {
        _mm512_mask_blend_ps(_mm512_cmp_ps_mask::<_CMP_EQ_OQ>(self, value), no, yes)
    }
    fn has_bit(self, bit: u32, yes: Self, no: Self) {
        let set = _mm512_test_epi32_mask(cast(self), _mm512_set1_epi32(bit as i32));
        _mm512_mask_blend_ps(set, no, yes)
    }
    fn look_up(self, list: &[f32], last: u32) {
        let places = _mm512_min_epu32(cast(self), _mm512_set1_epi32(last as i32));
        _mm512_i32gather_ps::<4>(places, list.as_ptr())
    }
    fn pick_from(self, lanes: Lanes) { _mm512_permutexvar_ps(cast(self), cast(lanes)) }
    fn and(self, other: Self) { _mm512_and_ps(self, other) }
    fn or(self, other: Self) { _mm512_or_ps(self, other) }
    fn top_bits(self) { _mm512_cvtepi32_ps(_mm512_srli_epi32::<8>(cast(self))) }
    fn add_exponent(self, other: Self) {
        cast(_mm512_add_epi32(cast(self), _mm512_srli_epi32::<23>(cast(other))))
    }
});

/// The most terms that are added in a plain loop.
pub const STRIP: usize = 32;

/// The strips of a range, with their numbers.
#[inline(always)]
pub fn strips(range: &Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> + use<> {
    let (start, end) = (range.start, range.end);
    (0..range.len().div_ceil(STRIP))
        .map(move |number| (number, start + number * STRIP..end.min(start + (number + 1) * STRIP)))
}

/// A sum whose error does not grow with the number of its terms (Kahan 1965).
#[derive(Clone, Copy)]
pub struct Total<V> {
    pub sum: V,
    lost: V,
}

impl<V: Vector> Total<V> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self { sum: V::zero(), lost: V::zero() }
    }

    #[inline(always)]
    pub fn add(&mut self, term: V) {
        let term = term + self.lost;
        let sum = self.sum + term;
        (self.sum, self.lost) = (sum, term - (sum - self.sum));
    }
}
