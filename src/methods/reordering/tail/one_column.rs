//! The guide for two groups or a trend.
//!
//! The scores of the observed order alone would be a bad guide. Far out in the tail, the values that
//! an order moves tend to be alike, and its fit takes their common part away. This guide takes that
//! shift of a residual as proportional to the change in its level, with a slope for each block.

use super::guide::{Follower, parabolas, single};
use crate::kernels::lanes::{Lanes, Vector};
use crate::methods::reordering::layout::Layout;
use crate::methods::reordering::orders::Columns;
use crate::methods::reordering::values::Values;

#[derive(Clone, Copy)]
pub struct Position {
    residual: f32,
    level: f32,
    tested: f32,
    parabola: [f32; 3],
}

/// `sign` is that of the excess of a hit.
pub fn positions(columns: &Columns, values: &Values, sign: f64) -> Vec<Position> {
    let position = |(i, parabola): (usize, [f64; 3])| Position {
        residual: values.rounded[i],
        level: columns.lists[0][i],
        tested: columns.lists[1][i],
        parabola: parabola.map(|coefficient| single(sign * coefficient)),
    };
    parabolas(values).into_iter().enumerate().map(position).collect()
}

/// Sums over a block, with w the change in a position's level and r that in its tested column: of
/// w², of w times the residual, and of r, r·w and r·w² times the parabola's three coefficients.
type Sums<V> = [V; 5];

impl Position {
    #[inline(always)]
    fn terms<V: Vector>(&self, level: Lanes, tested: Lanes) -> Sums<V> {
        let (w, r, [a, b, c]) =
            (V::load(level) - self.level, V::load(tested) - self.tested, self.parabola);
        [w * w, w * self.residual, r * a, r * w * b, r * w * w * c]
    }

    /// The change in its last two terms, given its entries before and after.
    #[inline(always)]
    fn change<V: Vector>(&self, levels: [V; 2], tested: [V; 2]) -> [V; 2] {
        let w = [levels[0] - self.level, levels[1] - self.level];
        let rw = [(tested[0] - self.tested) * w[0], (tested[1] - self.tested) * w[1]];
        [(rw[1] - rw[0]) * self.parabola[1], (rw[1] * w[1] - rw[0] * w[0]) * self.parabola[2]]
    }
}

/// A block's part of the excess.
#[inline(always)]
fn excess<V: Vector>([moved, product, constant, linear, square]: Sums<V>) -> V {
    let slope = product / (moved + 1e-6);
    constant + slope * (linear + slope * square)
}

pub struct FollowOne<'a, V> {
    positions: &'a [Position],
    /// Each block's sums and its part of the excess, and the same after the swap that is on trial.
    blocks: Vec<(Sums<V>, V)>,
    tried: (Sums<V>, V),
}

impl<'a, V: Vector> FollowOne<'a, V> {
    #[inline(always)]
    pub fn new(positions: &'a [Position], layout: &Layout, lists: &[Vec<Lanes>]) -> Self {
        let mut blocks = Vec::with_capacity(layout.blocks.len());
        for block in layout.block_positions() {
            let mut sums = [V::zero(); 5];
            for i in block {
                let terms = positions[i].terms::<V>(lists[0][i], lists[1][i]);
                for (sum, term) in sums.iter_mut().zip(terms) {
                    *sum = *sum + term;
                }
            }
            blocks.push((sums, excess(sums)));
        }
        Self { positions, tried: blocks[0], blocks }
    }
}

impl<V: Vector> Follower<V> for FollowOne<'_, V> {
    #[inline(always)]
    fn rise(&mut self, lists: &[Vec<Lanes>], block: usize, [i, j]: [usize; 2]) -> V {
        let (first, second) = (&self.positions[i], &self.positions[j]);
        let ([moved, product, constant, linear, square], before) = self.blocks[block];
        let (level_i, level_j) = (V::load(lists[0][i]), V::load(lists[0][j]));
        let (tested_i, tested_j) = (V::load(lists[1][i]), V::load(lists[1][j]));
        let [at_first, at_second] = [
            first.change([level_i, level_j], [tested_i, tested_j]),
            second.change([level_j, level_i], [tested_j, tested_i]),
        ];
        let sums = [
            // With nothing moved, what is left of this sum is rounding.
            (moved + (level_j - level_i) * (2.0 * (second.level - first.level))).at_least(0.0),
            product + (level_j - level_i) * (first.residual - second.residual),
            constant + (tested_j - tested_i) * (first.parabola[0] - second.parabola[0]),
            linear + (at_first[0] + at_second[0]),
            square + (at_first[1] + at_second[1]),
        ];
        self.tried = (sums, excess(sums));
        self.tried.1 - before
    }

    #[inline(always)]
    fn take(&mut self, block: usize, pulled: V, bars: V) {
        let (sums, excess) = &mut self.blocks[block];
        for (sum, tried) in sums.iter_mut().zip(self.tried.0) {
            *sum = pulled.above(bars, tried, *sum);
        }
        *excess = pulled.above(bars, self.tried.1, *excess);
    }
}
