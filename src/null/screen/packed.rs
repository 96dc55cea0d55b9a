//! A quadratic screen that takes two sums of weights a draw in place of four.
//!
//! The count m comes from the draw's bits. The forms a and b only enter squared, beside a far
//! larger term, so half of their bits will do, and one sum holds both.

use super::form::{Form, STRIP};
use crate::kernels::Isa;

const HALF: u32 = 16;

pub struct Packed {
    /// The positions that m counts, as the words of a draw.
    counted: Vec<u32>,
    /// With the weights of a in the high half, and those of b in the low one.
    both: Vec<i32>,
    /// The forms q, a and b, and what the loss of their low bits can do to a and to b.
    forms: [Form; 3],
    errors: [f64; 2],
}

impl Packed {
    /// The portable kernel takes four sums in about the time of one. And beside an outlier, half the
    /// bits are too few for many other values.
    #[inline(always)]
    pub fn suits(isa: Isa, [_, q, ..]: &[Form; 4]) -> bool {
        let largest = || q.weights.iter().fold(0, |largest, &weight| weight.max(largest));
        isa != Isa::PORTABLE && (q.weights.len() < 64 || f64::from(largest()) < 0.4 * q.reach)
    }

    /// From the long forms of [`Screen::Quadratic`](super::Screen::Quadratic).
    #[inline(always)]
    pub fn new([m, q, mut a, mut b]: [Form; 4]) -> Self {
        let word =
            |ones: &[i32]| (0..ones.len()).fold(0, |word, bit| word | (ones[bit] as u32) << bit);
        let counted = m.weights.chunks(32).map(word).collect();
        let errors = [halve(&mut a), halve(&mut b)];
        let mut both = std::mem::take(&mut a.weights);
        both.iter_mut().zip(&b.weights).for_each(|(high, low)| *high = (*high << HALF) + low);
        Self { counted, both, forms: [q, a, b], errors }
    }

    /// For each lane: m, the excess m·q − a² + b², and how far the lost bits may have moved that.
    #[inline(always)]
    pub fn excesses<const LANES: usize>(&self, isa: Isa, plane: &[u32]) -> [[f64; LANES]; 3] {
        let ([q, a, b], [a_error, b_error]) = (&self.forms, self.errors);
        let (mut counts, mut squares) = ([0i32; LANES], [0.0; LANES]);
        for (counted, words) in self.counted.iter().zip(plane.as_chunks::<LANES>().0) {
            for (count, word) in counts.iter_mut().zip(words) {
                *count += (word & counted).count_ones() as i32;
            }
        }
        q.sums(isa, plane, &mut squares);
        let (mut sums, mut highs, mut lows) = ([0; LANES], [0.0; LANES], [0.0; LANES]);
        for (weights, words) in self.both.chunks(STRIP).zip(plane.chunks(STRIP / 32 * LANES)) {
            isa.lane_sums(weights, words, &mut sums);
            for i in 0..LANES {
                let low = sums[i] << HALF >> HALF;
                highs[i] += f64::from((sums[i] - low) >> HALF);
                lows[i] += f64::from(low);
            }
        }
        for i in 0..LANES {
            let (high, low) = (a.base + a.unit * highs[i], b.base + b.unit * lows[i]);
            squares[i] =
                f64::from(counts[i]) * (q.base + q.unit * squares[i]) - high * high + low * low;
            highs[i] =
                a_error * (2.0 * high.abs() + a_error) + b_error * (2.0 * low.abs() + b_error);
            lows[i] = counts[i].into();
        }
        [lows, squares, highs]
    }
}

/// Rounds away the low half of the weights' bits, and returns the most that this moves a sum.
#[inline(always)]
fn halve(form: &mut Form) -> f64 {
    let (mut size, mut net) = (0.0, 0.0);
    for strip in form.weights.chunks_mut(STRIP) {
        let (mut own_size, mut own_net) = (0, 0);
        for weight in strip {
            let lost = *weight << HALF >> HALF;
            *weight = (*weight - lost) >> HALF;
            (own_size, own_net) = (own_size + lost.abs(), own_net + lost);
        }
        (size, net) = (size + f64::from(own_size), net + f64::from(own_net));
    }
    // A sum loses between all that is negative and all that is positive, so the base takes the middle.
    let error = 0.501 * size * form.unit.abs();
    form.base += 0.5 * net * form.unit;
    form.unit *= f64::from(1 << HALF);
    error
}
