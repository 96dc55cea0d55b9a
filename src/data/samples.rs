//! Sorted samples, and how far rounding may have moved their values.

use super::grid;
use super::table::Row;
use crate::numeric::{EPS, sum_by};
use crate::rounding::{Noise, Precision};
use crate::sampling::stream::Key;
use crate::spec::Centre;

/// Values off any grid are scaled to about 2^450: sums of squares cannot overflow, and values far
/// below the largest keep squares that do not underflow.
const WORKING_EXPONENT: i32 = 450;

/// A group's centre, as one of its values plus a shift, so that a large offset costs no precision.
#[derive(Clone, Copy)]
pub struct Location {
    anchor: f64,
    shift: f64,
    /// The error from computing the shift.
    pub rounding: Noise,
}

impl Location {
    /// The mean of a sorted group without `cut` values at each end.
    #[inline(always)]
    pub fn trimmed(group: &[f64], cut: usize) -> Self {
        let (kept, anchor) = (&group[cut..group.len() - cut], group[(group.len() - 1) / 2]);
        let count = kept.len() as f64;
        let rough = sum_by(kept, |value| value - anchor) / count;
        let shift = rough + sum_by(kept, |value| (value - anchor) - rough) / count;
        let typical = sum_by(kept, |value| (value - anchor).abs()) / count;
        Self {
            anchor,
            shift,
            rounding: Noise { absolute: 2.0 * EPS * typical, relative: 2.0 * EPS },
        }
    }

    #[inline(always)]
    pub fn deviation(self, value: f64) -> f64 {
        (value - self.anchor) - self.shift
    }
}

/// The groups of one row, each sorted, all multiplied by one positive number.
pub struct Samples {
    row: Row,
    known: Vec<f64>,
    precision: Precision,
}

impl Samples {
    /// `row` has sorted groups, none of them empty; `known` has a centre for each or is empty.
    #[inline(always)]
    pub fn new(mut row: Row, known: &[f64], precision: Precision) -> Self {
        let mut known = known.to_vec();
        let ends = row.groups().map(|group| group[0].abs().max(group[group.len() - 1].abs()));
        let largest = ends.chain(known.iter().map(|centre| centre.abs())).fold(0.0, f64::max);
        if largest == 0.0 || grid::snap(&mut row, &mut known, largest, precision) {
            return Self { row, known, precision: Precision::EXACT };
        }
        // In two factors, because one could not lift subnormal values far enough.
        let shift = WORKING_EXPONENT - libm::ilogb(largest);
        let factors =
            [shift / 2, shift - shift / 2].map(|half| f64::from_bits(((1023 + half) as u64) << 52));
        for values in [&mut row.values, &mut known] {
            values.iter_mut().for_each(|value| *value = *value * factors[0] * factors[1]);
        }
        Self { row, known, precision }
    }

    pub fn sizes(&self) -> &[usize] {
        &self.row.sizes
    }

    pub fn values(&self) -> &[f64] {
        &self.row.values
    }

    pub fn groups(&self) -> impl Iterator<Item = &[f64]> + Clone {
        self.row.groups()
    }

    /// The first two groups.
    pub fn pair(&self) -> [&[f64]; 2] {
        let (x, rest) = self.row.values.split_at(self.row.sizes[0]);
        [x, &rest[..self.row.sizes[1]]]
    }

    /// Whether the values are integers, free of any rounding.
    pub fn is_exact(&self) -> bool {
        self.precision == Precision::EXACT
    }

    pub fn all_constant(&self) -> bool {
        self.groups().all(|group| group[0] == group[group.len() - 1])
    }

    /// The centre of `group`, which is group number `number`.
    #[inline(always)]
    pub fn location(&self, number: usize, group: &[f64], centre: &Centre) -> Location {
        let at = |anchor, shift| Location { anchor, shift, rounding: Noise::default() };
        let (len, anchor) = (group.len(), group[(group.len() - 1) / 2]);
        match *centre {
            Centre::None => at(0.0, 0.0),
            Centre::Known(_) => at(self.known[number], 0.0),
            Centre::Median => at(anchor, 0.5 * (group[len / 2] - anchor)),
            Centre::Mean => Location::trimmed(group, 0),
            Centre::Trimmed(share) => {
                Location::trimmed(group, ((share * len as f64) as usize).min((len - 1) / 2))
            }
        }
    }

    /// For each group, the input rounding that sums of its deviations may carry.
    ///
    /// Worst-case bounds add up over N values while the spread of a sum grows as √N, so they are
    /// capped to keep their share of that spread near a thousandth.
    pub fn noise(&self) -> Vec<Noise> {
        if self.is_exact() {
            return vec![Noise::default(); self.sizes().len()];
        }
        let cap = 1.0 / (1024.0 * (self.values().len() as f64).sqrt());
        let least = self
            .groups()
            .map(robust_spread)
            .filter(|&spread| spread > 0.0)
            .fold(f64::INFINITY, f64::min);
        let of_group = |(number, group): (usize, &[f64])| {
            let (precision, spread) = (self.precision.of(number), robust_spread(group));
            // When most values are equal, the nearest other one may be an outlier.
            let tied = group[(group.len() - 1) / 4] == group[3 * (group.len() - 1) / 4];
            let spread = if tied { spread.min(least) } else { spread };
            let absolute = precision * (median(group).abs() + 8.0 * spread);
            Noise { absolute: absolute.min(cap * spread), relative: (4.0 * precision).min(cap) }
        };
        self.groups().enumerate().map(of_group).collect()
    }

    /// Extends `key` by the shape of the data, so that rows which share a seed do not share their
    /// Monte Carlo error.
    ///
    /// It takes in about 24 distinct values of each group, spread over its range: where ties put
    /// them, and how neighbouring gaps between them compare. Shifting or rescaling any group
    /// changes neither. Gaps are compared at the golden ratio, the number furthest from all ratios
    /// of small integers, so that rounding does not tip the comparison for data on a grid.
    pub fn fingerprint(&self, key: Key) -> Key {
        self.fingerprint_of(key, 24)
    }

    /// The same from about so many `values` of each group.
    pub fn fingerprint_of(&self, key: Key, values: usize) -> Key {
        const GOLDEN: f64 = 1.618_033_988_749_895;
        self.groups().fold(key, |key, group| {
            let stride = (group.len() / values).max(1);
            let (mut gaps, mut order, mut places, mut start) =
                ([0.0; 2], 0u64, group.len() as u64, 0);
            while start + stride < group.len() {
                let (mut next, passed) = (start + stride, group[start + stride - 1]);
                if group[next] == passed {
                    next += group[next..].partition_point(|&value| value == passed);
                }
                let Some(value) = group.get(next) else { break };
                let gap = value - group[start];
                let compare =
                    |other: f64| u64::from(gap > other * GOLDEN) + u64::from(gap * GOLDEN > other);
                order = order.wrapping_mul(9).wrapping_add(3 * compare(gaps[0]) + compare(gaps[1]));
                places = places.wrapping_mul(1_000_003).wrapping_add(next as u64);
                (gaps, start) = ([gap, gaps[0]], next);
            }
            key.with(order).with(places)
        })
    }
}

pub fn median(sorted: &[f64]) -> f64 {
    0.5 * sorted[(sorted.len() - 1) / 2] + 0.5 * sorted[sorted.len() / 2]
}

/// A typical distance from the median, on its nearer side; zero only for a constant group.
fn robust_spread(sorted: &[f64]) -> f64 {
    let (len, anchor) = (sorted.len(), sorted[(sorted.len() - 1) / 2]);
    let middle = (len - 1) / 2;
    let untied = middle > 0 && sorted[middle - 1] < anchor && anchor < sorted[middle + 1];
    let (below, above) = if untied {
        (middle, middle + 1)
    } else {
        (sorted.partition_point(|&v| v < anchor), sorted.partition_point(|&v| v <= anchor))
    };
    let down = (below > 0).then(|| anchor - sorted[below / 2]);
    let up = (above < len).then(|| sorted[(above + len - 1) / 2] - anchor);
    down.into_iter().chain(up).reduce(f64::min).unwrap_or(0.0)
}
