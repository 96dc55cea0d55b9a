//! Seeded random draws. Start at [`stream`], which turns a seed into random numbers, and then
//! [`subsets`], which makes a round of relabellings from those. The rest draw other kinds.
//!
//! What this module draws from a seed is frozen: any change to it changes users' p-values.

pub mod block_draws;
mod flips;
pub mod median_rank;
pub mod orders;
mod selection;
pub mod stream;
pub mod subsets;
pub mod tilted;

/// Pearson's statistic for counts that should be equal, in standard deviations above its mean.
#[cfg(test)]
fn departure_from_uniform(counts: impl ExactSizeIterator<Item = u64> + Clone) -> f64 {
    let (cells, total) = (counts.len() as f64, counts.clone().sum::<u64>() as f64);
    let chi_squared: f64 = counts.map(|c| (c as f64 - total / cells).powi(2) * cells / total).sum();
    (chi_squared - (cells - 1.0)) / (2.0 * (cells - 1.0)).sqrt()
}
