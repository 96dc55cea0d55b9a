//! The values of one row, put in the positions of a layout.

use super::gram::Gram;
use super::layout::{Layout, picked};
use crate::numeric::{OFF_GRID, coarse, nearest, ordinal, single};
use crate::sampling::stream::{Key, Purpose};

/// Where the scores of an order come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scoring {
    /// The values are the scores.
    Fixed,
    /// The values are residuals. They are fitted again for each order, and squared.
    Squares,
    /// The same, with the squares damped if their tail is heavy.
    Damped,
}

/// A number for each observation of a design, and a bound on its rounding. Residuals have a mean
/// square of 1 or 0 in each block, and scores a mean of about 1.
pub struct Measured {
    pub values: Vec<f64>,
    /// The same for all observations of a block.
    pub noise: Vec<f64>,
}

/// Which observation goes in which position.
pub struct Seating(pub Vec<u32>);

impl Seating {
    /// Observations of one kind could take each other's positions, and so could twin blocks.
    /// Sorting them leaves no trace of the order that they came in.
    pub fn sorted(layout: &Layout, values: &[f64]) -> Self {
        let value = |&observation: &u32| values[observation as usize];
        let mut seated = layout.from.clone();
        for kind in layout.kinds.iter().filter(|kind| kind.len() > 1) {
            seated[kind.clone()].sort_by_key(|observation| ordinal(value(observation)));
        }
        let pattern = |block: &[u32]| block.iter().map(value).map(coarse).collect::<Vec<_>>();
        rearrange_twins(layout, &mut seated, |twins| twins.sort_by_cached_key(|own| pattern(own)));
        Self(seated)
    }

    /// Shuffles those again, so that rows which share their draws do not share their Monte Carlo
    /// error. Also returns the row's own key, from the seed and the shape of its values.
    pub fn shuffled(&self, layout: &Layout, values: &[f64], seed: u64) -> (Self, Key) {
        // Steps of an eighth, in a few places: rounding hardly ever changes those.
        let shape = self.0.iter().step_by(1 + self.0.len() / 24).map(|&own| values[own as usize]);
        let steps = shape.map(|value| nearest(8.0 * OFF_GRID * value) as i64 as u64);
        let key = steps.fold(Key::new(seed).to(Purpose::OwnDraws), Key::with);
        let (mut seated, mut stream) = (self.0.clone(), key.to(Purpose::RowOrder).stream());
        layout.kinds.iter().for_each(|kind| stream.shuffle(&mut seated[kind.clone()]));
        rearrange_twins(layout, &mut seated, |twins| stream.shuffle(twins));
        (Self(seated), key)
    }
}

fn rearrange_twins(layout: &Layout, seated: &mut [u32], mut rearrange: impl FnMut(&mut [&[u32]])) {
    for twins in layout.twins.iter().filter(|twins| twins.len() > 1) {
        let first = &layout.blocks[twins.start].positions;
        let seated = &mut seated[first.start..][..first.len() * twins.len()];
        let mut blocks: Vec<&[u32]> = seated.chunks(first.len()).collect();
        rearrange(&mut blocks);
        let rearranged = blocks.concat();
        seated.copy_from_slice(&rearranged);
    }
}

pub struct Values {
    pub exact: Vec<f64>,
    /// For the screen: in steps of about 2^-24, which hide the rounding of a change of unit.
    pub rounded: Vec<f32>,
    /// For each block.
    pub noise: Vec<f64>,
    pub scoring: Scoring,
    /// For residuals that are points, the inner products in each block. The values are then their
    /// lengths, and the noise is that of a square.
    pub grams: Vec<Gram>,
}

impl Values {
    #[inline(always)]
    pub fn new(layout: &Layout, seating: &Seating, measured: &Measured, scoring: Scoring) -> Self {
        let exact = picked(&measured.values, &seating.0);
        let rounded = exact.iter().map(|&value| single(value));
        // Bounds add up over N values while the spread of a sum grows as √N, so they are capped
        // to keep their share of that spread near a thousandth.
        let cap = 1.0 / (4096.0 * (exact.len() as f64).sqrt());
        let firsts = layout.block_positions().map(|block| seating.0[block.start]);
        let noise = firsts.map(|first| measured.noise[first as usize].min(cap)).collect();
        Self { rounded: rounded.collect(), exact, noise, scoring, grams: Vec::new() }
    }

    pub fn are_all_zero(&self) -> bool {
        self.exact.iter().all(|&value| value == 0.0)
    }
}
