//! Arrangements that tie with the observed one whatever the values are, and are easy to count.
//!
//! They set a floor to the p-value. The tail sampler adds their share instead of estimating it.

use std::ops::Range;

use super::layout::{Layout, Tested};
use crate::numeric::log_factorial;

/// Whether swapping one pair in this block is a tie. Their residuals are then equal in size.
fn one_swap_ties(layout: &Layout, kinds: &[Range<usize>]) -> bool {
    let level = |kind: &Range<usize>| layout.levels[kind.start];
    layout.tested.count() == 1 && kinds.len() == 2 && level(&kinds[0]) != level(&kinds[1])
}

/// Whether renaming the groups is a tie: every block has equally many of each, and nothing else.
fn renaming_ties(layout: &Layout) -> bool {
    let Tested::Groups { basis, weights, .. } = &layout.tested else { return false };
    let is_balanced = |kinds: &[Range<usize>]| {
        kinds.len() == weights.len() && kinds.iter().all(|kind| kind.len() == kinds[0].len())
    };
    basis.columns.is_empty() && layout.kinds_by_block().all(is_balanced)
}

/// The logarithm of their number, with the observed one.
pub fn log_count(layout: &Layout) -> f64 {
    if renaming_ties(layout) {
        return log_factorial(layout.tested.count());
    }
    let blocks = layout.kinds_by_block().filter(|kinds| one_swap_ties(layout, kinds));
    blocks.map(|kinds| libm::log((1 + kinds[0].len() * kinds[1].len()) as f64)).sum()
}

/// Whether an order is one of them.
pub fn include(layout: &Layout, order: &[u32]) -> bool {
    if renaming_ties(layout) {
        let mut names = vec![None; layout.tested.count()];
        return order.iter().zip(&layout.levels).all(|(&source, &level)| {
            let name = layout.levels[source as usize];
            *names[level as usize].get_or_insert(name) == name
        });
    }
    layout.kinds_by_block().all(|kinds| {
        let strangers = |kind: &Range<usize>| {
            order[kind.clone()].iter().filter(|&&source| !kind.contains(&(source as usize))).count()
        };
        kinds.iter().map(strangers).sum::<usize>() <= 2 * usize::from(one_swap_ties(layout, kinds))
    })
}
