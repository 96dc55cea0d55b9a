//! Draws that relabel each of many blocks of an experiment on its own.
//!
//! A round of these draws has one [`Round`] of masks for every block.

use std::sync::OnceLock;

use super::selection;
use super::stream::{Key, Purpose};
use super::subsets::{Round, lanes_for};
use crate::kernels::Isa;
use crate::runtime::{Context, Work};

/// Up to this many positions, selection sampling is faster than mending random bits.
const MOST_SELECTED: usize = 128;
/// The memory for masks that are wanted again.
const MOST_KEPT_BYTES: f64 = (1 << 25) as f64;

/// The draws for one list of cell sizes. Rows of a batch that have the same list share them.
pub struct BlockDraws {
    key: Key,
    resamples: u64,
    /// Whether the same draws may be wanted again.
    reused: bool,
    shapes: Vec<[usize; 2]>,
    lanes: usize,
    /// Every round that has been drawn, or nothing if they would take too much room.
    kept: Vec<OnceLock<Vec<Round>>>,
}

impl BlockDraws {
    pub fn new(seed: u64, resamples: u64, reused: bool) -> Self {
        let key = Key::new(seed).to(Purpose::Blocks);
        Self { key, resamples, reused, shapes: Vec::new(), lanes: 0, kept: Vec::new() }
    }

    /// Turns to blocks with these sizes of cells.
    pub fn reshape(&mut self, shapes: Vec<[usize; 2]>) {
        if shapes == self.shapes {
            return;
        }
        self.lanes = lanes_for(shapes.iter().map(|[x, y]| x + y).max().unwrap_or(0));
        let rounds = self.resamples.div_ceil(self.lanes as u64);
        let bytes: usize = shapes.iter().map(|[x, y]| 4 * (x + y).div_ceil(32) * self.lanes).sum();
        self.kept.clear();
        if self.reused && rounds as f64 * bytes as f64 <= MOST_KEPT_BYTES {
            self.kept.resize(rounds as usize, OnceLock::new());
        }
        self.shapes = shapes;
    }

    /// Draws per round.
    pub fn lanes(&self) -> usize {
        self.lanes
    }

    /// Shows `visit` the number and the masks of each block in turn, in round number `index`.
    pub fn each(
        &self,
        context: Context,
        index: u64,
        visit: &mut dyn FnMut(usize, &Round),
    ) -> Work<()> {
        let slot = self.kept.get(index as usize);
        if let Some(rounds) = slot.and_then(OnceLock::get) {
            rounds.iter().enumerate().for_each(|(number, round)| visit(number, round));
            return Ok(());
        }
        let (key, mut number, mut positions, mut kept) = (self.key.with(index), 0, 0, Vec::new());
        for alike in self.shapes.chunk_by(|a, b| a == b) {
            let mut round = Round::with_lanes(&alike[0], self.lanes);
            for sizes in alike {
                fill(context.isa, &mut round, sizes, key.with(number as u64));
                visit(number, &round);
                kept.extend(slot.map(|_| round.clone()));
                (number, positions) = (number + 1, positions + sizes[0] + sizes[1]);
                if positions > 4096 {
                    context.check()?;
                    positions = 0;
                }
            }
        }
        slot.map(|slot| slot.get_or_init(|| kept));
        Ok(())
    }
}

/// Draws the masks of one block, whose cells have these `sizes`.
pub fn fill(isa: Isa, round: &mut Round, sizes: &[usize; 2], key: Key) {
    if sizes[0] + sizes[1] > MOST_SELECTED {
        return round.fill(isa, key, 0);
    }
    let lanes = round.lanes();
    isa.vectorize(
        #[inline(always)]
        || selection::fill(isa, &mut key.generators(), sizes, lanes, round.planes_mut()),
    );
}
