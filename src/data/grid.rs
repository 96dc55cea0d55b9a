//! Recognises data recorded on a decimal or binary grid, and recovers its integers.
//!
//! 10.1, 10.3 and 10.5 are not evenly spaced as floats, but 101, 103 and 105 are. Working on the
//! integers keeps every tie in the data, and makes the result independent of a decimal unit.

use super::table::Row;
use crate::numeric::{EPS, nearest, runs};
use crate::rounding::Precision;

/// A grid is accepted when chance would put the data on it less than once in 2^20 times.
const EVIDENCE_BITS: f64 = 20.0;

/// Replaces the sorted `row` and its `centres` by integers proportional to them, if they lie on a
/// grid to within the rounding of `precision`. `largest` is their largest magnitude, not zero.
#[inline(always)]
pub fn snap(row: &mut Row, centres: &mut [f64], largest: f64, precision: Precision) -> bool {
    let Some(scale) = find(row, centres, largest, precision) else { return false };
    row.values.iter_mut().chain(centres).for_each(|value| *value = scale.count(*value));
    true
}

/// The grid that [`snap`] takes.
#[inline(always)]
pub fn find(row: &Row, centres: &[f64], largest: f64, precision: Precision) -> Option<Scale> {
    if !(1e-280..1e300).contains(&largest) {
        return None;
    }
    // Differences of decimals, such as 25.402 − 25.4, carry the rounding of their operands. A little
    // of that is always allowed for, by the quartiles, which one outlier does not move.
    let spread = |group: &[f64]| {
        let (lower, upper) = ((group.len() - 1) / 4, 3 * (group.len() - 1) / 4);
        let half_range = 0.5 * group[upper] - 0.5 * group[lower];
        // Quartiles that tie, or nearly so, leave their own magnitude to go by.
        if half_range > 64.0 * EPS * group[upper].abs() {
            half_range
        } else {
            group[upper].abs() / 32.0
        }
    };
    let slight = 512.0 * EPS * row.groups().map(spread).fold(f64::INFINITY, f64::min);
    decimal(row, centres, precision, slight).or_else(|| {
        let coarsest = precision.coarsest();
        let (unit, spare) = binary_unit(row, centres, largest, coarsest)?;
        // More shows as trailing zero bits: the values are multiples of their operands' last place.
        let cancelled = unit < 1.0 && unit <= largest * coarsest.sqrt();
        let binary = Scale { up: 1.0 / unit, down: 1.0 };
        let exact =
            || (distinct(row, binary) * f64::from(spare) >= EVIDENCE_BITS).then_some(binary);
        cancelled.then(|| decimal(row, centres, precision, 4.0 * unit)).flatten().or_else(exact)
    })
}

/// Counts steps of `1 / up` or of `down`: only whole powers of ten are exact as floats.
#[derive(Clone, Copy)]
pub struct Scale {
    up: f64,
    down: f64,
}

impl Scale {
    fn decimal(exponent: i32) -> Self {
        const POWERS: [f64; 23] = {
            let mut powers = [1.0; 23];
            let mut i = 1;
            while i < 23 {
                powers[i] = powers[i - 1] * 10.0;
                i += 1;
            }
            powers
        };
        let digits = exponent.unsigned_abs();
        let power =
            POWERS.get(digits as usize).copied().unwrap_or_else(|| libm::pow(10.0, digits.into()));
        if exponent < 0 { Self { up: power, down: 1.0 } } else { Self { up: 1.0, down: power } }
    }

    #[inline(always)]
    fn steps(self, value: f64) -> f64 {
        if self.down == 1.0 { value * self.up } else { value / self.down }
    }

    #[inline(always)]
    pub fn count(self, value: f64) -> f64 {
        let steps = self.steps(value);
        if steps.abs() < (1u64 << 51) as f64 { nearest(steps) + 0.0 } else { steps }
    }
}

fn distinct_values(sorted: &[f64]) -> impl Iterator<Item = f64> {
    runs(sorted).map(|run| sorted[run.start])
}

/// The most distinct values in one group, once counted in steps.
fn distinct(row: &Row, scale: Scale) -> f64 {
    let changes = |group: &[f64]| {
        runs(group)
            .skip(1)
            .filter(|run| scale.count(group[run.start - 1]) != scale.count(group[run.start]))
            .take(EVIDENCE_BITS as usize)
            .count()
    };
    (row.groups().map(changes).max().unwrap_or(0) + 1) as f64
}

/// The coarsest decimal grid that the values are on, to within their rounding plus `absolute`.
#[inline(always)]
fn decimal(row: &Row, centres: &[f64], precision: Precision, absolute: f64) -> Option<Scale> {
    // The centres count as one more group.
    let groups = || {
        row.groups()
            .chain([centres])
            .enumerate()
            .map(|(number, group)| (group, precision.of(number) + 2.0 * EPS))
    };
    let ends = |(group, relative): (&[f64], f64)| {
        let outermost = group.first().into_iter().chain(group.last()).chain(centres);
        relative * outermost.fold(0.0, |largest: f64, value| largest.max(value.abs()))
    };
    let widest = groups().map(ends).fold(0.0, f64::max) + absolute;
    let fits = |scale: Scale, value: f64, relative: f64| {
        let steps = scale.steps(value);
        (steps - nearest(steps)).abs() <= scale.steps(relative * value.abs() + absolute)
    };

    // The finest grid that rounding leaves visible turns continuous data away within a few values.
    let mut finest = ((libm::ilogb(widest) + 2) as f64 * std::f64::consts::LOG10_2) as i32 - 1;
    while Scale::decimal(finest).steps(widest) > 0.25 {
        finest += 1;
    }
    let scale = Scale::decimal(finest);
    let mut wanted = 16;
    for (group, relative) in groups() {
        let first = &group[..group.len().min(wanted)];
        wanted -= first.len();
        if !first.iter().all(|&value| fits(scale, value, relative)) {
            return None;
        }
    }
    let mut exponent = finest + 16;
    let mut scale = Scale::decimal(exponent);
    let own = row.groups().enumerate().flat_map(|(number, group)| {
        distinct_values(group).map(move |value| (value, precision.of(number)))
    });
    let of_centres = centres.iter().map(|&value| (value, precision.of(row.sizes.len())));
    own.chain(of_centres).try_for_each(|(value, rounding)| {
        let relative = rounding + 2.0 * EPS;
        while !fits(scale, value, relative) {
            exponent -= 1;
            if exponent < finest {
                return None;
            }
            scale = Scale::decimal(exponent);
        }
        Some(())
    })?;
    (distinct(row, scale) * -libm::log2(2.0 * scale.steps(widest)) >= EVIDENCE_BITS)
        .then_some(scale)
}

/// The largest power of two that divides all values, and the low bits that they leave unused.
/// `None` if there are none. This also covers integers too long for the decimal test.
#[inline(always)]
fn binary_unit(row: &Row, centres: &[f64], largest: f64, precision: f64) -> Option<(f64, u32)> {
    let finest = libm::ilogb(largest) + libm::ilogb(precision);
    let up = libm::scalbn(1.0, -finest);
    let mut bits = 0;
    for value in row.groups().flat_map(distinct_values).chain(centres.iter().copied()) {
        let steps = (value * up) as i64;
        bits |= steps;
        if steps as f64 != value * up || bits & 1 == 1 || (steps == 0 && value != 0.0) {
            return None;
        }
    }
    let spare = bits.trailing_zeros();
    Some((libm::scalbn(1.0, finest + spare as i32), spare))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn snapped(values: &[f64], precision: f64) -> Option<Vec<f64>> {
        let mut row = Row::from_groups([values]);
        let largest = values.iter().fold(0.0, |a: f64, b| a.max(b.abs()));
        snap(&mut row, &mut [], largest, Precision::new(&[precision])).then_some(row.values)
    }

    #[test]
    fn decimals_become_their_integers_in_any_decimal_unit() {
        for unit in [1.0, 1e-150, 1e150, 1e7] {
            let values = [-0.7, 0.1 + 0.2, 0.3, 10.8 - 10.5, 2.5].map(|value| value * unit);
            assert_eq!(snapped(&values, EPS), Some(vec![-7.0, 3.0, 3.0, 3.0, 25.0]), "{unit}");
            let values = [-0.7, 0.3, 0.1 + 0.2, 10.8 - 10.5, 1.1, 2.5].map(|value| value * unit);
            assert_eq!(snapped(&values, EPS), Some(vec![-7.0, 3.0, 3.0, 3.0, 11.0, 25.0]));
        }
        let singles = [0.982f32, 0.996, 1.006].map(f64::from);
        assert_eq!(snapped(&singles, f32::EPSILON.into()), Some(vec![982.0, 996.0, 1006.0]));
    }

    #[test]
    fn differences_of_decimals_are_recovered_even_when_mostly_tied() {
        let differences = [25.396, 25.4, 25.4, 25.4, 25.403].map(|value| value - 25.4);
        assert_eq!(snapped(&differences, EPS), Some(vec![-4.0, 0.0, 0.0, 0.0, 3.0]));
    }

    #[test]
    fn long_integers_and_binary_fractions_are_exact() {
        let long: Vec<f64> = (0..30).map(|i| 1.7e15 + f64::from(i)).collect();
        assert_eq!(snapped(&long, EPS), Some(long));
        let fractions = [1.0, 2.0, 7.0].map(|i| 1e9 + i / 1024.0);
        assert_eq!(snapped(&fractions, EPS), Some(fractions.map(|value| value * 1024.0).to_vec()));
    }

    #[test]
    fn other_data_is_left_alone() {
        assert_eq!(snapped(&[1.0, 2.0, 3.0, 7.0].map(|i| i * std::f64::consts::PI), EPS), None);
        assert_eq!(snapped(&[1e-20, 2e-20, 3e-20, 4e-20, 1.0], EPS), None);
    }
}
