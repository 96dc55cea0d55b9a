//! The distances between samples. Each value of a row is then the number of one of those samples.

/// Those above the diagonal of a square matrix, row after row. All are finite and not negative.
#[derive(Clone, Copy)]
pub struct Distances<'a> {
    condensed: &'a [f64],
    samples: usize,
}

impl<'a> Distances<'a> {
    pub fn new(condensed: &'a [f64]) -> Self {
        Self { condensed, samples: (2 * condensed.len()).isqrt() + 1 }
    }

    #[inline(always)]
    pub fn between(self, first: u32, second: u32) -> f64 {
        let (low, high) = (first.min(second) as usize, first.max(second) as usize);
        let row_start = low * (2 * self.samples - low - 1) / 2;
        if low == high { 0.0 } else { self.condensed[row_start + high - low - 1] }
    }

    /// A power of two that brings the largest near 1, so that no square overflows or vanishes.
    pub fn factor(self) -> f64 {
        let largest = crate::numeric::extremes(self.condensed).1;
        libm::scalbn(1.0, -libm::ilogb(largest).clamp(-1000, 1000))
    }
}
