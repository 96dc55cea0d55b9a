//! Exact null distributions. Each kind knows its cost beforehand, and refuses what is too large.

pub mod assignments;
mod halves;
pub mod subset_sums;
pub mod swaps;
pub mod terms;
