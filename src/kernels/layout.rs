//! How the kernels' inputs and outputs lie in memory.

/// The most draws that are made side by side.
pub const MOST_LANES: usize = 256;
/// Draws are processed in multiples of this many lanes.
pub const LANE_GROUP: usize = 64;

/// The sum and the sum of squares of some values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moments {
    pub sum: f64,
    pub squares: f64,
}

/// Bit masks over `len` positions, word `w` of lane `l` at `words[w * lanes + l]`.
pub struct Masks<'a> {
    pub words: &'a mut [u32],
    /// The positions that may be set, in the same layout; empty when all may.
    pub free: &'a [u32],
    pub lanes: usize,
    pub len: u32,
}

/// The weights of 256 positions, by the bit of a mask's byte and then by the byte, so that one
/// shift of a mask lines it up with 32 of them.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct SmallWeights(pub(super) [[i8; 32]; 8]);

impl SmallWeights {
    #[inline(always)]
    pub fn new(weights: &[i8; 256]) -> Self {
        let mut planes = [[0; 32]; 8];
        for (byte, weights) in weights.as_chunks::<8>().0.iter().enumerate() {
            planes.iter_mut().zip(weights).for_each(|(plane, &weight)| plane[byte] = weight);
        }
        Self(planes)
    }
}

/// Eight xoshiro256++ generators side by side: word `w` of generator `g` is `self.0[w][g]`.
///
/// A step gives each generator's output in turn, cut into smaller words from the low end.
#[derive(Clone)]
#[repr(align(64))]
pub struct Generators(pub [[u64; 8]; 4]);

/// The draws that `Isa::select` makes side by side.
pub const SELECTED_ABREAST: usize = 32;
/// The largest bound of `Isa::select`. Beyond it, 16-bit draws are rejected too often.
pub const SELECTED_FROM: usize = 2048;

/// One group's progress in `Isa::select`, in each draw.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Selection {
    pub room: [i16; SELECTED_ABREAST],
    pub taken: [u16; SELECTED_ABREAST],
}
