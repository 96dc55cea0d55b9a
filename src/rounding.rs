//! How far rounding may have moved a value: in the input, and in what is worked out from it.

use crate::numeric::EPS;

/// The relative rounding of each group's values, from the types that they came in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precision {
    coarsest: f64,
    /// A bit for each of the first 64 groups that came as doubles beside coarser ones.
    doubles: u64,
}

impl Precision {
    pub const DOUBLE: Self = Self { coarsest: EPS, doubles: 0 };
    /// For values that are exact integers.
    pub const EXACT: Self = Self { coarsest: 0.0, doubles: 0 };

    /// From a machine epsilon for each group, or one for all.
    pub fn new(epsilons: &[f64]) -> Self {
        let coarsest = epsilons.iter().copied().fold(EPS, f64::max);
        let finer = epsilons.iter().take(64).map(|&epsilon| epsilon <= EPS && epsilon < coarsest);
        Self { coarsest, doubles: finer.rfold(0, |bits, finer| bits << 1 | u64::from(finer)) }
    }

    pub fn coarsest(self) -> f64 {
        self.coarsest
    }

    pub fn of(self, group: usize) -> f64 {
        if group < 64 && self.doubles >> group & 1 == 1 { EPS } else { self.coarsest }
    }
}

/// A bound on the error in a deviation `d` from its group's centre: `absolute + relative * |d|`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Noise {
    pub absolute: f64,
    pub relative: f64,
}

impl Noise {
    pub fn of(self, magnitude: f64) -> f64 {
        self.absolute + self.relative * magnitude
    }

    pub fn plus(self, other: Self) -> Self {
        Self { absolute: self.absolute + other.absolute, relative: self.relative + other.relative }
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            absolute: self.absolute.max(other.absolute),
            relative: self.relative.max(other.relative),
        }
    }
}

/// The least and the greatest value that rounding allows for a norm over `count` values.
#[inline(always)]
pub fn reach(norm: f64, root_count: f64, noise: Noise) -> [f64; 2] {
    let absolute = root_count * noise.absolute;
    let low = norm * (1.0 - noise.relative) - absolute;
    // A zero norm comes from equal values, which no rounding made.
    [
        if low > 0.0 { low } else { 0.0 },
        if norm > 0.0 { norm * (1.0 + noise.relative) + absolute } else { 0.0 },
    ]
}
