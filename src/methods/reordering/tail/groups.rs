//! The guide for three or more groups: the root of the statistic, on the observed order's scores.
//!
//! It is exact for fixed scores. For residuals it ignores the fit, so a walk must take short steps.

use super::guide::{Follower, parabolas, single};
use crate::kernels::lanes::{Lanes, Total, Vector};
use crate::methods::reordering::values::Values;
use crate::numeric::sum;

pub struct Groups {
    /// Over their mean.
    scores: Vec<f32>,
    weights: Vec<f32>,
}

impl Groups {
    pub fn new(values: &Values, weights: &[f64]) -> Self {
        let scores: Vec<f64> = parabolas(values).iter().map(|parabola| parabola[0]).collect();
        let mean = sum(&scores) / scores.len() as f64;
        let scores = scores.iter().map(|score| single(score / mean)).collect();
        Self { scores, weights: weights.iter().map(|&weight| weight as f32).collect() }
    }

    /// From each group's relative mean score.
    #[inline(always)]
    fn height<V: Vector>(&self, means: &[V]) -> V {
        let mut statistic = V::zero();
        for (mean, &weight) in means.iter().zip(&self.weights) {
            let gap = mean.at_least(0.0).sqrt() - 1.0;
            statistic = statistic + gap * gap * weight;
        }
        statistic.sqrt()
    }
}

pub struct FollowGroups<'a, V> {
    guide: &'a Groups,
    /// The groups' means and the guide's height, and the same after the swap that is on trial.
    means: Vec<V>,
    height: V,
    tried: (Vec<V>, V),
}

impl<'a, V: Vector> FollowGroups<'a, V> {
    #[inline(always)]
    pub fn new(guide: &'a Groups, lists: &[Vec<Lanes>]) -> Self {
        let mut means = Vec::with_capacity(guide.weights.len());
        for (list, weight) in lists[1..].iter().zip(&guide.weights) {
            let mut total = Total::zero();
            for (&entry, &score) in list.iter().zip(&guide.scores) {
                total.add(V::load(entry) * score);
            }
            means.push(total.sum * (1.0 / weight) + 1.0);
        }
        let height = guide.height(&means);
        Self { guide, tried: (means.clone(), height), means, height }
    }
}

impl<V: Vector> Follower<V> for FollowGroups<'_, V> {
    #[inline(always)]
    fn rise(&mut self, lists: &[Vec<Lanes>], _: usize, [i, j]: [usize; 2]) -> V {
        let Groups { scores, weights } = self.guide;
        for (group, list) in lists[1..].iter().enumerate() {
            let gain = (scores[i] - scores[j]) / weights[group];
            self.tried.0[group] = self.means[group] + (V::load(list[j]) - V::load(list[i])) * gain;
        }
        self.tried.1 = self.guide.height(&self.tried.0);
        self.tried.1 - self.height
    }

    #[inline(always)]
    fn take(&mut self, _: usize, pulled: V, bars: V) {
        for (mean, &tried) in self.means.iter_mut().zip(&self.tried.0) {
            *mean = pulled.above(bars, tried, *mean);
        }
        self.height = pulled.above(bars, self.tried.1, self.height);
    }
}
