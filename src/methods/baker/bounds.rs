//! Bounds on Sx/Sy for a whole round of swaps, which pick out the few that a confidence limit needs.

use crate::kernels::{Isa, MOST_LANES};
use crate::null::screen::Form;
use crate::sampling::subsets::Round;

/// One group's swapped sum of squares, as a share of the whole group's.
pub struct Side {
    pub squares: Form,
    pub error: f64,
    /// In test 1: the swapped values' sum, up to its sign, and the error in its square.
    pub sum: Option<(Form, f64)>,
}

pub struct Bounds {
    pub sides: [Side; 2],
    pub swapped: Form,
    /// The whole groups' ratio of sums of squares.
    pub ratio: f64,
}

impl Bounds {
    /// For each lane, a value at most its span's `from`, and one at least its `to`.
    #[inline(always)]
    pub fn of(&self, isa: Isa, round: &Round, lows: &mut [f64], highs: &mut [f64]) {
        let lanes = round.lanes();
        let evaluate = |form: &Form, values: &mut [f64; MOST_LANES]| {
            form.sums(isa, round.plane(0), &mut values[..lanes]);
        };
        // Everything is multiplied by the number swapped, which saves dividing by it.
        let (mut counts, mut sums) = ([1.0; MOST_LANES], [0.0; MOST_LANES]);
        let (mut spreads, mut errors) = ([[0.0; MOST_LANES]; 2], [[0.0; 2]; 2]);
        if self.sides[0].sum.is_some() {
            evaluate(&self.swapped, &mut counts);
        }
        for ((side, spreads), errors) in self.sides.iter().zip(&mut spreads).zip(&mut errors) {
            evaluate(&side.squares, spreads);
            let Form { base, unit, .. } = side.squares;
            (0..MOST_LANES).for_each(|i| spreads[i] = counts[i] * (base + unit * spreads[i]));
            errors[1] = side.error;
            if let Some((form, error)) = &side.sum {
                evaluate(form, &mut sums);
                (0..MOST_LANES)
                    .for_each(|i| spreads[i] -= (form.base + form.unit * sums[i]).powi(2));
                errors[0] = *error;
            }
        }
        for (i, (low, high)) in lows.iter_mut().zip(highs).enumerate().take(MOST_LANES) {
            let (x, y) = (spreads[0][i], spreads[1][i]);
            let (dx, dy) =
                (errors[0][0] + errors[0][1] * counts[i], errors[1][0] + errors[1][1] * counts[i]);
            let (under, over) =
                (self.ratio * (x - dx) / (y + dy), self.ratio * (x + dx) / (y - dy));
            *low = if x > dx { under } else { 0.0 };
            *high = if y > dy { over } else { f64::INFINITY };
        }
    }
}
