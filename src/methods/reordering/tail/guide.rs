//! What the guides share. A guide is a stand-in for the statistic that a swap updates in a few
//! operations. Its errors cost time and not truth, but it decides the draws, and so is frozen.

use crate::kernels::lanes::{Lanes, Vector};
use crate::methods::reordering::rule::damping;
use crate::methods::reordering::values::{Scoring, Values};

/// A parabola goes through the true scores at this shift either way.
const SHIFT: f64 = 0.6;

/// A guide as it follows some orders. `lists` are their regressor and their tested columns.
pub trait Follower<V: Vector> {
    /// The rise that swapping two positions of a block would give.
    fn rise(&mut self, lists: &[Vec<Lanes>], block: usize, pair: [usize; 2]) -> V;

    /// Takes that swap in the lanes where `pulled` clears the `bars`.
    fn take(&mut self, block: usize, pulled: V, bars: V);
}

/// Each score as a parabola in a shift of its residual: the constant, linear and square coefficient.
pub fn parabolas(values: &Values) -> Vec<[f64; 3]> {
    let rounded = || values.rounded.iter().map(|&value| f64::from(value));
    let damping = match values.scoring {
        Scoring::Fixed => return rounded().map(|score| [score, 0.0, 0.0]).collect(),
        Scoring::Squares => 0.0,
        Scoring::Damped => damping(&rounded().map(|value| value * value).collect::<Vec<_>>()),
    };
    let through = |residual: f64| {
        let squares = [-SHIFT, 0.0, SHIFT].map(|shift| (residual - shift).powi(2));
        let [below, at, above] = squares.map(|square| square / (1.0 + damping * square));
        [at, (above - below) / (2.0 * SHIFT), (above + below - 2.0 * at) / (2.0 * SHIFT * SHIFT)]
    };
    // Points have no one direction to be shifted in.
    let kept = if values.grams.is_empty() { 1.0 } else { 0.0 };
    rounded().map(through).map(|[at, linear, square]| [at, kept * linear, kept * square]).collect()
}

/// Rounding leaves tiny numbers for zeros, and they differ with the unit.
pub fn single(value: f64) -> f32 {
    if value.abs() < 1e-9 { 0.0 } else { value as f32 }
}
