//! The relative rounding of each group's values, from the types that they came in.

use crate::numeric::EPS;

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
