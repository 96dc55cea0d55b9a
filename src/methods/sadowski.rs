//! Sadowski's (1955) test, which counts the values of one group that protrude beyond all others.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use num_bigint::BigUint;

use crate::data::Row;
use crate::data::diagnostics::shifted;
use crate::numeric::{choose, extremes, ordinal};
use crate::outcome::{Notes, Outcome, Verdict};
use crate::runtime::{Context, Work};
use crate::spec::{Alternative, Method, Spec};

/// The null distribution of the protruding count, for any group sizes.
pub struct Null {
    /// How many of the groups that may be selected have each size.
    sizes: BTreeMap<u64, u64>,
    total: u64,
}

fn product(factors: RangeInclusive<u64>) -> BigUint {
    let (first, last) = (*factors.start(), *factors.end());
    if last < first + 16 {
        return factors.fold(BigUint::from(1u8), |product, factor| product * factor);
    }
    product(first..=first.midpoint(last)) * product(first.midpoint(last) + 1..=last)
}

impl Null {
    /// For two or more sizes, none of them zero.
    pub fn new(sizes: impl Iterator<Item = u64>) -> Self {
        let mut null = Self { sizes: BTreeMap::new(), total: 0 };
        for size in sizes {
            *null.sizes.entry(size).or_insert(0) += 1;
            null.total += size;
        }
        null
    }

    fn largest(&self) -> u64 {
        self.sizes.keys().next_back().copied().unwrap_or(0)
    }

    /// The number of factors in the products of [`Null::tail`].
    fn factors(&self, count: u64) -> u64 {
        if count > self.largest() { 0 } else { count.min(self.total - self.largest()) }
    }

    /// An upper bound on the natural logarithm of the tail that a group of `size` contributes.
    fn log_bound(&self, count: u64, size: u64) -> f64 {
        let log_falling =
            |top: u64| libm::lgamma((top + 1) as f64) - libm::lgamma((top + 1 - count) as f64);
        log_falling(size) - log_falling(self.total)
            + libm::log(count as f64 * self.total as f64)
            + 1.0
    }

    /// P(R ≥ count) as an unreduced fraction. Groups whose part is certainly below
    /// `exp(negligible)` are left out.
    ///
    /// A group of n among N contributes (n)ᵣ/(N)ᵣ × [(r − 1)(N − r) − (r − 2)(n − r)]/(N − r),
    /// where (n)ᵣ is the falling factorial.
    pub fn tail(&self, context: Context, count: u64, negligible: f64) -> Work<[BigUint; 2]> {
        if count == 0 {
            return Ok([1u8, 1].map(BigUint::from));
        }
        let (r, total) = (count.max(2), self.total);
        let factors = self.factors(r);
        let mut numerator = BigUint::ZERO;
        for (&size, &groups) in self
            .sizes
            .range(r..)
            .filter(|&(&size, _)| r < 64 || self.log_bound(r, size) > negligible)
        {
            context.check()?;
            // When r exceeds the N − n other values, (n)ᵣ/(N)ᵣ cancels to that many factors.
            let top = if factors < r { total - r } else { size };
            let weight = u128::from(r - 1) * u128::from(total - r)
                - u128::from(r - 2) * u128::from(size - r);
            numerator += product(top + 1 - factors..=top) * weight * groups;
        }
        if numerator == BigUint::ZERO {
            return Ok([0u8, 1].map(BigUint::from));
        }
        context.check()?;
        Ok([numerator, product(total + 1 - factors..=total) * (total - r)])
    }

    /// The tail as a float; the least positive one if it is smaller than that.
    pub fn pvalue(&self, context: Context, count: u64) -> Work<f64> {
        let [numerator, denominator] = self.tail(context, count, -800.0)?;
        let shift = 100 + denominator.bits().saturating_sub(numerator.bits());
        let digits = ((numerator << shift) / denominator).to_u64_digits();
        let quotient = digits.iter().rfold(0u128, |high, &digit| high << 64 | u128::from(digit));
        Ok(libm::scalbn(quotient as f64, -(shift.min(2000) as i32)).max(f64::from_bits(1)))
    }

    /// The p-value when a largest group protrudes whole.
    fn least_pvalue(&self) -> f64 {
        let size = self.largest();
        if size < 2 {
            1.0
        } else {
            (self.sizes[&size] * (size - 1)) as f64 / choose(self.total as usize, size as usize)
        }
    }
}

pub fn test(context: Context, spec: &Spec, mut row: Row) -> Work<Outcome> {
    let ranges: Vec<(f64, f64)> = row.groups().map(extremes).collect();
    let lowest =
        (0..ranges.len()).fold(0, |best, g| if ranges[g].0 < ranges[best].0 { g } else { best });
    let others = ranges.iter().enumerate().filter(|&(group, _)| group != lowest);
    let (low, high) = others.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), (_, range)| {
        (low.min(range.0), high.max(range.1))
    });
    // A value does not protrude by rounding alone.
    let rounding = 2.0 * spec.precision.coarsest();
    let (low, high) = (low - rounding * low.abs(), high + rounding * high.abs());
    let suspect = match spec.alternative {
        Alternative::TwoSided => None,
        Alternative::Greater => Some(0),
        Alternative::Less => Some(1),
    };
    let selected = ranges[lowest].0 < low
        && ranges[lowest].1 > high
        && suspect.is_none_or(|group| group == lowest);
    let count = match row.groups().nth(lowest) {
        Some(group) if selected => {
            group.iter().filter(|&&value| (value < low) | (value > high)).count()
        }
        _ => 0,
    };

    let mut null = Null::new(row.sizes.iter().map(|&size| size as u64));
    if let Some(group) = suspect {
        null.sizes = BTreeMap::from([(row.sizes[group] as u64, 1)]);
    }
    let mut outcome = Outcome::new(count as f64, Method::Exact);
    outcome.verdict = Verdict::exact(null.pvalue(context, count as u64)?);
    outcome.details.selected = selected.then_some(lowest as u32);
    if ranges.iter().all(|range| range.0 == range.1) {
        return Ok(outcome.all_equal());
    }
    let with_medians = row.groups_mut().map(|group| {
        let middle = *group.select_nth_unstable_by_key(group.len() / 2, |&value| ordinal(value)).1;
        (&*group, middle)
    });
    Ok(outcome
        .noting(Notes::SHIFTED, shifted(ranges.len(), with_medians))
        .noting(Notes::TOO_SMALL, null.least_pvalue() > 0.05))
}
