//! Values rounded to integers, whose sums over a draw's positions the kernels can take quickly.

use crate::kernels::{Isa, MOST_LANES};
use crate::numeric::{extremes, nearest, sum, sum_by, sum_error};

/// Integer sums are widened after this many positions, so that long samples keep their precision.
pub const STRIP: usize = 1024;

/// The bits that a [`Width::Split`] sum has beyond 16.
pub const FINE_BITS: u32 = 7;
/// The largest 16-bit sum, with room for half a unit of rounding at every position of a strip.
pub const SHORT_LIMIT: f64 = 32_000.0;

/// The same for a 32-bit sum.
const LONG_LIMIT: f64 = 2e9;

/// The width of the integers that hold a sum.
#[derive(Clone, Copy)]
pub enum Width {
    /// Sums over strips of this many positions fit 16 bits without their lowest [`FINE_BITS`].
    Split(usize),
    Long,
}

/// A subset sum in integers: the true sum is within `error` of `base + unit * Σ weights`.
#[derive(Default)]
pub struct Form {
    pub weights: Vec<i32>,
    /// The word of a draw in which the weights begin. Earlier positions weigh nothing.
    pub first_word: usize,
    pub base: f64,
    pub unit: f64,
    pub error: f64,
    /// The largest magnitude of a strip's sum of weights, but for their rounding.
    pub reach: f64,
}

impl Form {
    /// For subsets of exactly `count` of the `values`. If these are whole multiples of `grid` and
    /// small enough, the form has no error.
    pub fn new(isa: Isa, values: &[f64], count: usize, grid: Option<f64>, width: Width) -> Self {
        isa.vectorize(
            #[inline(always)]
            || {
                let mean = sum(values) / values.len() as f64;
                let centre = grid.map_or(mean, |grid| nearest(mean / grid) * grid);
                match width {
                    Width::Split(strip) => Self::narrow(values, centre, count, grid, strip),
                    Width::Long => Self::long(values, centre, count, grid),
                }
            },
        )
    }

    /// The form that counts the positions marked in `members`, which no strip has too many of.
    pub fn counting(members: impl ExactSizeIterator<Item = bool>) -> Self {
        let mut weights = vec![0; members.len().next_multiple_of(4)];
        weights.iter_mut().zip(members).for_each(|(weight, member)| *weight = member.into());
        Self { weights, unit: 1.0, ..Self::default() }
    }

    /// The form of [`Width::Long`] about a given `centre`, which is on the `grid`. Each weight is
    /// within half a unit of its value.
    #[inline(always)]
    pub fn long(values: &[f64], centre: f64, count: usize, grid: Option<f64>) -> Self {
        let (mut largest, mut total) = (0.0f64, 0.0);
        for strip in values.chunks(STRIP) {
            let size = sum_by(strip, |value| (value - centre).abs());
            let of_one_sign = 0.5 * (size + sum_by(strip, |value| value - centre).abs());
            (largest, total) = (largest.max(of_one_sign), total + size);
        }
        let exact = grid.filter(|grid| largest <= LONG_LIMIT * grid);
        let unit = exact.unwrap_or((largest / LONG_LIMIT).max(1e-300));
        let magnitude = total + values.len().max(count) as f64 * centre.abs();
        let error = 0.501 * unit * values.len().min(count) as f64
            + 4.0 * sum_error(values.len() / 8) * magnitude;
        Self {
            weights: whole_units(values, centre, unit),
            first_word: 0,
            base: count as f64 * centre,
            unit,
            error: if exact.is_some() { 0.0 } else { error },
            reach: LONG_LIMIT,
        }
    }

    /// The form of [`Width::Split`]. It has few bits to spare, so its bounds are as tight as can be.
    #[inline(always)]
    fn narrow(values: &[f64], centre: f64, count: usize, grid: Option<f64>, strip: usize) -> Self {
        let (chosen, limit, mut reach) =
            (count as f64, SHORT_LIMIT * f64::from(1 << FINE_BITS), 0.0f64);
        for strip in values.chunks(strip) {
            let (low, high) = extremes(strip);
            let one_sign =
                0.5 * (sum_by(strip, |v| (v - centre).abs()) + sum_by(strip, |v| v - centre).abs());
            reach = reach.max(one_sign.min(chosen * (high - centre).max(centre - low)));
        }
        let exact = grid.filter(|grid| reach <= limit * grid);
        let unit = exact.unwrap_or((reach / limit).max(1e-300));
        let (scale, reach) = (1.0 / unit, (reach / unit).min(limit));

        let weights = whole_units(values, centre, unit);
        let form = Self { weights, first_word: 0, base: chosen * centre, unit, error: 0.0, reach };
        if exact.is_some() {
            return form;
        }
        let residue = |value: f64| (value - centre) * scale - nearest((value - centre) * scale);
        let (size, net) = (sum_by(values, |value| residue(value).abs()), sum_by(values, residue));
        let [up, down] = [size + net, size - net].map(|twice| 0.5 * twice.min(chosen));
        let rounding = 4.0 * sum_error(values.len() / 8) * sum_by(values, f64::abs);
        let base = chosen * centre + 0.5 * unit * (up - down);
        Self { base, error: unit * (0.5 * (up + down) + 1e-3) + rounding, ..form }
    }

    /// The form of `total` less the subset sum.
    pub fn taken_from(self, total: f64) -> Self {
        Self { base: total - self.base, unit: -self.unit, ..self }
    }

    /// Writes each lane's integer sum.
    #[inline(always)]
    pub fn sums(&self, isa: Isa, plane: &[u32], totals: &mut [f64]) {
        let (mut room, lanes) = ([0; MOST_LANES], totals.len());
        let (sums, plane) = (&mut room[..lanes], &plane[self.first_word * lanes..]);
        let strips = self.weights.chunks(STRIP).zip(plane.chunks(STRIP / 32 * lanes));
        for (number, (weights, words)) in strips.enumerate() {
            isa.lane_sums(weights, words, sums);
            if number == 0 {
                totals.iter_mut().zip(&*sums).for_each(|(total, &sum)| *total = f64::from(sum));
            } else {
                totals.iter_mut().zip(&*sums).for_each(|(total, &sum)| *total += f64::from(sum));
            }
        }
    }

    /// Adds each lane's integer sums of four forms over the same positions.
    #[inline(always)]
    pub fn four_sums<const LANES: usize>(
        forms: &[Self; 4],
        isa: Isa,
        plane: &[u32],
        totals: &mut [[f64; LANES]; 4],
    ) {
        let (mut sums, len) = ([[0; LANES]; 4], forms[0].weights.len());
        for (start, words) in (0..len).step_by(STRIP).zip(plane.chunks(STRIP / 32 * LANES)) {
            let weights = forms.each_ref().map(|form| &form.weights[start..len.min(start + STRIP)]);
            isa.four_lane_sums(weights, words, sums.each_mut().map(|sums| &mut sums[..]));
            for (totals, sums) in totals.iter_mut().zip(&sums) {
                totals.iter_mut().zip(sums).for_each(|(all, &sum)| *all += f64::from(sum));
            }
        }
    }
}

/// How many units each value lies from the `centre`, and then zeros up to a multiple of four.
#[inline(always)]
fn whole_units(values: &[f64], centre: f64, unit: f64) -> Vec<i32> {
    let (scale, mut weights) = (1.0 / unit, Vec::with_capacity(values.len() + 3));
    // The sum has the nearest integer in its low bits. Unlike a conversion, this vectorises.
    let low_bits = |value: f64| (value + (3u64 << 51) as f64).to_bits() as i32;
    weights.extend(values.iter().map(|value| low_bits((value - centre) * scale)));
    weights.resize(values.len().next_multiple_of(4), 0);
    weights
}
