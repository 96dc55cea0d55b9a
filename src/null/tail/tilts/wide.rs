//! Eight doubles as one value, with arithmetic that gives the same bits on every machine.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

pub const WIDTH: usize = 8;

#[derive(Clone, Copy)]
pub struct Wide(pub [f64; WIDTH]);

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl $name for Wide {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }

        impl $name<f64> for Wide {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.zip(Self::all(other), f64::$method)
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl AddAssign for Wide {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Wide {
    pub const ZERO: Self = Self::all(0.0);
    pub const ONE: Self = Self::all(1.0);

    #[inline(always)]
    pub const fn all(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    /// `value` where `self` is negative, and 1 elsewhere.
    #[inline(always)]
    pub fn negative_or_one(self, value: Self) -> Self {
        self.zip(value, |sign, value| if sign < 0.0 { value } else { 1.0 })
    }

    /// The exponential of values that are not positive, to eight digits and at least e^-200.
    #[inline(always)]
    pub fn exp(self) -> Self {
        const SHIFT: f64 = ((3u64 << 51) + 1023) as f64;
        let clamped = self.max(Self::all(-200.0));
        let shifted = clamped * std::f64::consts::LOG2_E + SHIFT;
        let r = clamped - (shifted - SHIFT) * std::f64::consts::LN_2;
        let square = r * r;
        let low = (r + 1.0) + square * (r * (1.0 / 6.0) + 0.5);
        let high = (r * (1.0 / 120.0) + 1.0 / 24.0) + square * (r * (1.0 / 5040.0) + 1.0 / 720.0);
        let series = low + square * square * high;
        series.zip(shifted, |series, power| series * f64::from_bits(power.to_bits() << 52))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    #[inline(always)]
    pub fn product(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a * e) * (c * g)) * ((b * f) * (d * h))
    }
}

/// Values in whole `Wide`s, each beside a mask that is 1 for a value and 0 for padding.
pub fn padded(values: &[f64]) -> Vec<[Wide; 2]> {
    let pad = |chunk: &[f64]| {
        let [mut values, mut mask] = [Wide::ZERO; 2];
        values.0[..chunk.len()].copy_from_slice(chunk);
        mask.0[..chunk.len()].fill(1.0);
        [values, mask]
    };
    values.chunks(WIDTH).map(pad).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_has_eight_digits() {
        for step in 0..20_000 {
            let value = -0.01 * f64::from(step);
            assert!((Wide::all(value).exp().0[3] / libm::exp(value) - 1.0).abs() < 1e-8);
        }
    }
}
