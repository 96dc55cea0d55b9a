//! The values of all groups in one list, in the order that draws refer to.

use std::ops::Range;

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

/// The `positions` beyond which every value is the `common` one.
pub struct Few {
    pub positions: Range<usize>,
    pub common: f64,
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

    /// Where most `values` are the same, and stand in the middle of both groups, the few others are
    /// shuffled within a short stretch of positions, so that a draw costs little more than they do.
    /// `None` if over an eighth of the values are such others.
    #[inline(always)]
    pub fn of_few(values: &[f64], samples: &Samples, seed: u64) -> Option<(Self, Few)> {
        let first = samples.sizes()[0];
        let (len, common, mut few) = (values.len(), values[first / 2], Vec::new());
        for (group, in_x) in [(&values[..first], true), (&values[first..], false)] {
            let differs = |&&value: &&f64| value != common;
            if differs(&&group[group.len() / 2]) {
                return None;
            }
            let start = group.iter().take_while(differs).count();
            let end = group.len() - group.iter().rev().take_while(differs).count();
            if group[start..end].iter().fold(false, |any, value| any | differs(&value)) {
                return None;
            }
            few.extend(group[..start].iter().chain(&group[end..]).map(|&value| (value, in_x)));
        }
        if few.is_empty() || 8 * few.len() > len {
            return None;
        }
        // The usual fingerprint would pass over most of the few.
        let key = samples.fingerprint_of(Key::new(seed).to(Purpose::RowOrder), len);
        let mut stream = key.stream();
        // Without some common values among them, rows would share too much of their error.
        let added = (3 * few.len()).max(256).min(len) - few.len();
        let common_in_x = first - few.iter().filter(|(_, in_x)| *in_x).count();
        few.extend((0..added).map(|number| (common, number < common_in_x)));
        stream.shuffle(&mut few);
        let start = stream.below((len - few.len() + 1) as u32) as usize;
        let (positions, words) = (start..start + few.len(), len.div_ceil(32));

        let mut chunks = vec![[common; 32]; words];
        chunks.as_flattened_mut()[len..].fill(0.0);
        // The rest of x takes the first of the other positions.
        let rest = common_in_x.saturating_sub(added);
        let x_end = if rest <= start { rest } else { rest + few.len() };
        let below =
            |end: usize, word: usize| !u32::MAX.unbounded_shl(end.saturating_sub(32 * word) as u32);
        let mut members: Vec<_> = (0..words)
            .map(|word| [below(x_end, word), below(len, word) ^ below(x_end, word)])
            .collect();
        for (position, (value, in_x)) in positions.clone().zip(few) {
            let (word, bit) = (position / 32, position % 32);
            chunks[word][bit] = value;
            members[word][usize::from(in_x)] &= !(1 << bit);
            members[word][usize::from(!in_x)] |= 1 << bit;
        }
        Some((Self { sizes: [first, len - first], chunks, members }, Few { positions, common }))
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
