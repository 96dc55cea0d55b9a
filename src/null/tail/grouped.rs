//! Three or more groups of scores, rounded to whole steps for steering the draws.

use crate::numeric::{OFF_GRID, nearest};
use crate::rounding::Noise;

/// The test's own rule, from each position's group.
pub type Rule<'a> = dyn Fn(&[u16]) -> bool + Sync + 'a;

pub struct Grouped {
    /// In increasing order.
    pub sizes: Vec<usize>,
    /// The score and the observed group of each position.
    pub steps: Vec<f64>,
    pub homes: Vec<u32>,
    /// In steps, the root of a sum of squares between groups that every hit reaches.
    pub radius: f64,
    /// How far that lies below the observed root, to allow for the steps and for the test's ties.
    pub margin: f64,
    /// The standard deviation of the scores without the largest few.
    pub scale: f64,
}

impl Grouped {
    /// `noise` is the rounding in a score, by its distance from zero.
    pub fn new(sizes: &[usize], scores: &[f64], homes: Vec<u32>, noise: Noise) -> Self {
        let (mut sorted, len) = (scores.to_vec(), scores.len());
        sorted.sort_unstable_by(f64::total_cmp);
        let error = noise.of(sorted[0].abs().max(sorted[len - 2].abs()));
        let range = Some(sorted[len - 2] - sorted[0])
            .filter(|&range| range > 4.0 * error)
            .unwrap_or(sorted[len - 1] - sorted[0]);
        let (middle, root) = (sorted[len / 2], (len as f64).sqrt());
        let unit = f64::from(1 << 19) * root * OFF_GRID;
        let margin = root * (8.0 * error / range * unit).max(1.0);
        // An outlier this far out already decides by the size of its group, then by the group's
        // other scores. It needs no more digits than that takes.
        let step = |score: &f64| match ((score - middle) / range).min(1024.0 * len as f64) {
            far if far > 2.5 => (f64::from((far * OFF_GRID) as f32) / OFF_GRID * unit).floor(),
            near => nearest(near * unit),
        };
        let steps: Vec<f64> = scores.iter().map(step).collect();

        let ordinary = &sorted[..len - (3 + len / 100).min(len / 4)];
        let squares: f64 = ordinary.iter().map(|score| step(score).powi(2)).sum();
        let scale = if squares > 0.0 { (squares / len as f64).sqrt() } else { unit / root };
        let mut grouped = Self { sizes: sizes.to_vec(), steps, homes, radius: 0.0, margin, scale };
        let mut sums = vec![0.0; sizes.len()];
        grouped.homes.iter().zip(&grouped.steps).for_each(|(&g, step)| sums[g as usize] += step);
        grouped.radius = (grouped.between(&sums).sqrt() - margin).max(0.0);
        grouped
    }

    /// The sum of squares between groups with these sums.
    fn between(&self, sums: &[f64]) -> f64 {
        let mean = sums.iter().sum::<f64>() / self.steps.len() as f64;
        let term = |(sum, &size): (&f64, &usize)| (sum - mean * size as f64).powi(2) / size as f64;
        sums.iter().zip(&self.sizes).map(term).sum()
    }
}
