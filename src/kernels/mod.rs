//! The inner loops, for each instruction set, chosen at run time. Start at [`Isa`], whose methods
//! state what each kernel does.
//!
//! Every kernel gives the same bits on every instruction set: it either works in integers or adds
//! floats in one fixed order. Loops that the compiler vectorises well are written once and run
//! through [`Isa::vectorize`]; the others have a file per instruction set.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub mod deal;
pub mod lanes;
mod layout;
mod portable;
pub mod sort;
#[cfg(test)]
mod tests;
pub mod tile;

pub use self::layout::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this processor has. The field is private, so holding one is the proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Level);

/// From the largest bound down: the bound, and 2^16 modulo it, which is the number of 16-bit draws
/// that Lemire's method must reject. Each stands twice, since only 32 bits are broadcast by a load alone.
static BOUNDS: [[i32; 2]; SELECTED_FROM] = {
    let (mut bounds, mut bound) = ([[0; 2]; SELECTED_FROM], 1);
    while bound <= SELECTED_FROM as i32 {
        bounds[SELECTED_FROM - bound as usize] = [0x1_0001 * bound, 0x1_0001 * ((1 << 16) % bound)];
        bound += 1;
    }
    bounds
};

impl Isa {
    pub const PORTABLE: Self = Self(Level::Portable);
    pub const NAMES: [&str; 3] = ["portable", "avx2", "avx512"];

    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if avx2::detected() {
            return Self(if avx512::detected() { Level::Avx512 } else { Level::Avx2 });
        }
        Self::PORTABLE
    }

    /// The best instruction set no wider than the named one; `None` for an unknown name.
    pub fn capped(name: &str) -> Option<Self> {
        let cap = Self::NAMES.iter().position(|&known| known == name)?;
        Self::available().take(cap + 1).last()
    }

    /// All that this processor has, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let levels = [Level::Portable, Level::Avx2, Level::Avx512];
        #[cfg(not(target_arch = "x86_64"))]
        let levels = [Level::Portable];
        levels.into_iter().take(Self::best().0 as usize + 1).map(Self)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self.0 as usize]
    }

    /// Compiles `body` for this instruction set. The closure and the loops it calls must be
    /// `#[inline(always)]`, or they keep the baseline instructions.
    #[inline(always)]
    pub fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        self.by_width(
            #[inline(always)]
            |_| body(),
        )
    }

    /// As [`Isa::vectorize`], for a `body` that takes the bytes in a register, as a constant.
    #[inline(always)]
    pub fn by_width<R>(self, body: impl FnOnce(usize) -> R) -> R {
        match self.0 {
            Level::Portable => body(16),
            // SAFETY: an `Isa` of this level exists only after detection.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::by_width(body) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::by_width(body) },
        }
    }

    /// Fills `words`, whose length is a multiple of 16, with the generators' next steps.
    #[inline(always)]
    pub fn random(self, generators: &mut Generators, words: &mut [u32]) {
        let steps = words.as_chunks_mut().0;
        match self.0 {
            Level::Portable => portable::random(generators, steps),
            // SAFETY: an `Isa` of this level exists only after detection.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::random(generators, steps) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::random(generators, steps) },
        }
    }

    /// Selection sampling for `count` positions, at most 16, with `bound` positions left at first.
    ///
    /// Each position takes a step of 16-bit numbers, reduced below the positions left by Lemire's
    /// method. One rejected number discards the step, which tells nothing about the next. Where the
    /// number is below a group's room, the room shrinks and a one is shifted into `taken`.
    #[inline(always)]
    pub fn select(
        self,
        generators: &mut Generators,
        bound: usize,
        count: usize,
        groups: &mut [Selection],
    ) {
        assert!(count <= bound.min(16) && bound <= SELECTED_FROM);
        let bounds = &BOUNDS[SELECTED_FROM - bound..][..count];
        match self.0 {
            Level::Portable => portable::select(generators, bounds, groups),
            // SAFETY: an `Isa` of this level exists only after detection.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::select(generators, bounds, groups) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::select(generators, bounds, groups) },
        }
    }

    /// For each lane, the wrapping sum of the weights at its set bits. `words` is laid out as in
    /// [`Masks`], with `sums.len()` lanes.
    pub fn lane_sums(self, weights: &[i32], words: &[u32], sums: &mut [i32]) {
        assert!(sums.len().is_multiple_of(LANE_GROUP) && weights.len().is_multiple_of(4));
        assert!(words.len() >= weights.len().div_ceil(32) * sums.len());
        match self.0 {
            Level::Portable => portable::lane_sums(weights, words, sums),
            // SAFETY: an `Isa` of this level exists only after detection.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::lane_sums(weights, words, sums) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::lane_sums(weights, words, sums) },
        }
    }

    /// [`Isa::lane_sums`] for four lists of weights of one length.
    pub fn four_lane_sums(self, weights: [&[i32]; 4], words: &[u32], sums: [&mut [i32]; 4]) {
        if self == Self::PORTABLE {
            return portable::four_lane_sums(weights, words, sums);
        }
        weights.into_iter().zip(sums).for_each(|(own, sums)| self.lane_sums(own, words, sums));
    }

    /// The moments about `anchor` of the values whose bit is set in `mask(w)`, for each chunk `w`
    /// of 32 values in turn. Value `i` goes to stripe `i % 16`, and the stripes are folded in half.
    #[inline(always)]
    pub fn moments(
        self,
        values: &[[f64; 32]],
        anchor: f64,
        mask: impl FnMut(usize) -> u32,
    ) -> Moments {
        self.moments_if::<true>(values, anchor, mask)
    }

    /// The sum of [`Isa::moments`] about zero.
    #[inline(always)]
    pub fn masked_sum(self, values: &[[f64; 32]], mask: impl FnMut(usize) -> u32) -> f64 {
        self.moments_if::<false>(values, 0.0, mask).sum
    }

    /// Without `SQUARES`, neither the squares nor the anchor are computed.
    #[inline(always)]
    fn moments_if<const SQUARES: bool>(
        self,
        values: &[[f64; 32]],
        anchor: f64,
        mask: impl FnMut(usize) -> u32,
    ) -> Moments {
        match self.0 {
            Level::Portable => portable::moments::<SQUARES>(values, anchor, mask),
            // SAFETY: an `Isa` of this level exists only after detection.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::moments::<SQUARES>(values, anchor, mask) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::moments::<SQUARES>(values, anchor, mask) },
        }
    }

    /// The sum of one row's `weights` at the set bits of `words`.
    #[inline(always)]
    pub fn small_sum(self, weights: &[SmallWeights], words: &[[u32; 8]]) -> i32 {
        match self.0 {
            Level::Portable => portable::small_sum(weights, words),
            // SAFETY: an `Isa` of this level exists only after detection.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::small_sum(weights, words) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::small_sum(weights, words) },
        }
    }

    /// One try at mending each pending mask; returns how many are still pending, in order, at the
    /// front of `pending`.
    ///
    /// An entry is `excess << 8 | lane`, where `excess` is the mask's number of ones beyond its
    /// target. Try `i` picks a position from `random[i]` by Lemire's method, and flips it if that
    /// shrinks the excess. A rejected draw flips nothing.
    #[inline(always)]
    pub fn mend(self, masks: &mut Masks, pending: &mut [i32], random: &[u32]) -> usize {
        let Masks { words, free, lanes, len } = masks;
        assert!(lanes.is_power_of_two() && *lanes <= 256 && random.len() >= pending.len());
        assert!(*len > 0 && words.len() >= len.div_ceil(32) as usize * *lanes);
        assert!(free.is_empty() || free.len() >= words.len());
        match self.0 {
            // SAFETY: an `Isa` of this level exists only after detection, and the assertions and
            // the guard are the rest of the kernel's contract.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 if words.len() <= i32::MAX as usize => unsafe {
                avx2::mend(masks, pending, random)
            },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 if words.len() <= i32::MAX as usize => unsafe {
                avx512::mend(masks, pending, random)
            },
            _ => portable::mend(masks, pending, random),
        }
    }

    /// Spreads the low bits of `bits` over the set bits of `mask`, lowest first.
    #[inline(always)]
    pub fn deposit(self, bits: u32, mask: u32) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if self.0 != Level::Portable {
            // SAFETY: both wider levels are detected together with BMI2.
            return unsafe { std::arch::x86_64::_pdep_u32(bits, mask) };
        }
        portable::deposit(bits, mask)
    }
}
