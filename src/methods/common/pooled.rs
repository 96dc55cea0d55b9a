//! The values of all groups in one list, in the order that draws refer to.

use crate::data::Samples;
use crate::numeric::chunked;
use crate::sampling::stream::{Key, Purpose, Stream};
use crate::sampling::subsets::Draw;

/// The stream that shuffles a row's values. It depends on the seed and on the shape of the data.
///
/// Sorting makes a p-value independent of the order of the input, but rows that share draws would
/// then also share their Monte Carlo error. Shuffling each row in its own way removes that.
pub fn row_shuffle(seed: u64, samples: &Samples) -> Stream {
    own_stream(seed, Purpose::RowOrder, samples).stream()
}

/// The stream of a row whose draws cannot be shared.
pub fn own_stream(seed: u64, purpose: Purpose, samples: &Samples) -> Key {
    samples.fingerprint(Key::new(seed).to(purpose))
}

/// Two groups, pooled. A draw's set bits are the positions that it puts in the first group.
pub struct Pooled {
    pub sizes: [usize; 2],
    pub chunks: Vec<[f64; 32]>,
    /// For each chunk, the positions that hold values of x and of y.
    members: Vec<[u32; 2]>,
}

impl Pooled {
    /// Position `p` holds `values[order[p]]`; the first `first` values are x.
    pub fn new(values: &[f64], first: usize, order: &[u32]) -> Self {
        let members = order.chunks(32).map(|order| {
            let x = order
                .iter()
                .zip(0..)
                .fold(0, |x, (&index, bit)| x | u32::from((index as usize) < first) << bit);
            [x, !x & (u32::MAX >> (32 - order.len()))]
        });
        let chunks = chunked(order.iter().map(|&index| values[index as usize]));
        Self { sizes: [first, values.len() - first], chunks, members: members.collect() }
    }

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        &self.chunks.as_flattened()[..self.sizes[0] + self.sizes[1]]
    }

    /// Whether each position holds a value of x.
    #[inline(always)]
    pub fn in_x(&self) -> Vec<bool> {
        let mut flags = vec![[false; 32]; self.members.len()];
        for (flags, [x, _]) in flags.iter_mut().zip(&self.members) {
            *flags = std::array::from_fn(|bit| x >> bit & 1 == 1);
        }
        let mut flags = flags.into_flattened();
        flags.truncate(self.values().len());
        flags
    }

    /// The positions of `group` that a draw moves to the other group. `flip` exchanges the draw's groups.
    #[inline(always)]
    pub fn moved<'a>(
        &'a self,
        group: usize,
        draw: Draw<'a>,
        flip: bool,
    ) -> impl Fn(usize) -> u32 + Copy {
        let invert = if (group == 0) != flip { u32::MAX } else { 0 };
        move |word| (draw.word(word) ^ invert) & self.members[word][group]
    }

    #[inline(always)]
    pub fn count(&self, mask: impl Fn(usize) -> u32) -> usize {
        (0..self.chunks.len()).map(|word| mask(word).count_ones() as usize).sum()
    }

    /// The value at the first position of `mask`, or zero.
    #[inline(always)]
    pub fn first(&self, mask: impl Fn(usize) -> u32) -> f64 {
        let found = self
            .chunks
            .iter()
            .enumerate()
            .find_map(|(word, chunk)| chunk.get(mask(word).trailing_zeros() as usize));
        found.copied().unwrap_or(0.0)
    }
}
