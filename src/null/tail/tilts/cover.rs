//! A tail cut into pieces, each of which one tilt can sample with bounded weights.

use std::collections::BinaryHeap;

use super::newton::Fit;
use crate::kernels::Isa;
use crate::numeric::{log_sum, ordinal};
use crate::runtime::{Context, Work};
use crate::sampling::subsets::Round;

/// The hits of one side of a test, less those that are hits whatever the data, in disjoint pieces.
///
/// A cover steers by values that are rounded to whole steps, so that its draws and weights are the
/// same in any unit of measurement. The test's own rule decides the hits.
pub trait Cover: Sync {
    fn fits(&self) -> Vec<Fit>;

    /// For each group, its chance at every position under the tilt of `piece`.
    fn chances(&self, isa: Isa, piece: usize) -> Vec<Vec<f64>>;

    /// The side of the test's rule on which the draws of `piece` must be hits.
    fn side(&self, piece: usize) -> usize;

    /// Whether a hit belongs to `piece`.
    fn holds(&self, isa: Isa, piece: usize, round: &Round, lane: usize) -> bool;
}

#[derive(Clone, Copy)]
pub struct Piece<C> {
    pub cell: C,
    pub fit: Fit,
    /// Whether its bound is so near its hits that halving it would gain little.
    pub tight: bool,
}

/// Halves the loosest pieces until the loose ones no longer matter, beside the tight ones and a
/// count whose logarithm is `negligible`, or until `most` have been halved. Halves that together
/// are no better than their whole are joined again, and empty pieces are left out.
pub fn refine<C: Copy>(
    context: Context,
    roots: Vec<Piece<C>>,
    negligible: f64,
    most: usize,
    mut halve: impl FnMut(&Piece<C>) -> Work<[Piece<C>; 2]>,
) -> Work<Vec<Piece<C>>> {
    let mut stack: Vec<usize> = (0..roots.len()).rev().collect();
    let (mut pieces, mut halves) = (roots, Vec::new());
    let (mut loose, mut settled) = (BinaryHeap::new(), negligible);
    for _ in 0..most {
        for (index, piece) in pieces.iter().enumerate().skip(halves.len()) {
            match piece.fit.is_empty(0.0) {
                true => {}
                false if piece.tight => settled = log_sum(settled, piece.fit.likely),
                false => loose.push((ordinal(piece.fit.likely), index)),
            }
        }
        halves.resize(pieces.len(), None);
        let Some((_, index)) = loose.pop() else { break };
        if pieces[index].fit.likely + libm::log(1.0 + loose.len() as f64) < settled - 1.0 {
            break;
        }
        context.check()?;
        halves[index] = Some(pieces.len());
        pieces.extend(halve(&pieces[index])?);
    }
    halves.resize(pieces.len(), None);

    let own = |piece: &Piece<C>| {
        if piece.fit.is_empty(0.0) { f64::NEG_INFINITY } else { piece.fit.likely }
    };
    let mut best: Vec<f64> = pieces.iter().map(own).collect();
    for index in (0..pieces.len()).rev() {
        match halves[index].map(|first| log_sum(best[first], best[first + 1])) {
            Some(apart) if apart < best[index] => best[index] = apart,
            _ => halves[index] = None,
        }
    }
    let mut kept = Vec::new();
    while let Some(index) = stack.pop() {
        match halves[index] {
            Some(first) => stack.extend([first + 1, first]),
            None if pieces[index].fit.is_empty(0.0) => {}
            None => kept.push(pieces[index]),
        }
    }
    Ok(kept)
}
