//! Baker's two-sample tests over all relabellings.
//!
//! A relabelling that swaps m values pairs any m-subset of x with any m-subset of y. Sorting each
//! side's norms and merging counts all pairs in about 2^n1 + 2^n2 steps.

use super::centred::{Centred, each_subsample, outer_deviations};
use crate::numeric::{EPS, choose};
use crate::rounding::{Noise, reach};
use crate::runtime::{Context, Work};
use crate::spec::Spec;

/// For each m, the square roots of the sums of squares of one side's m-subsets.
struct Norms {
    lists: Vec<Vec<f64>>,
    noise: Noise,
}

impl Norms {
    /// With room for the subsets of `repeats` samples of `len` values.
    fn new(len: usize, most: usize, repeats: f64, noise: Noise) -> Self {
        let lists = (0..=most)
            .map(|size| Vec::with_capacity((repeats * choose(len, size)) as usize))
            .collect();
        // Squares about a subset's own first value are at most m + 1 times those about its mean.
        let arithmetic = (2 * (most + 2) * (most + 2)) as f64 * EPS;
        Self { lists, noise: Noise { relative: noise.relative + arithmetic, ..noise } }
    }

    /// Lists the subsets of `deviations`, with squares about zero.
    fn add_about_zero(&mut self, context: Context, deviations: &[f64]) -> Work<()> {
        self.lists[0].push(0.0);
        self.walk::<false>(context, deviations, 0.0, 0, [0.0; 2])
    }

    /// Lists the subsets of `values`, with squares about each subset's mean.
    fn add_about_means(&mut self, context: Context, values: &[f64]) -> Work<()> {
        self.lists[0].push(0.0);
        for (first, &anchor) in values.iter().enumerate() {
            self.lists[1].push(0.0);
            self.walk::<true>(context, &values[first + 1..], anchor, 1, [0.0; 2])?;
        }
        Ok(())
    }

    fn walk<const CENTRED: bool>(
        &mut self,
        context: Context,
        rest: &[f64],
        anchor: f64,
        size: usize,
        moments: [f64; 2],
    ) -> Work<()> {
        let size = size + 1;
        if rest.len() > 16 {
            context.check()?;
        }
        for (i, value) in rest.iter().enumerate() {
            let deviation = value - anchor;
            let [sum, squares] = [moments[0] + deviation, moments[1] + deviation * deviation];
            let about =
                if CENTRED { (squares - sum * sum / size as f64).max(0.0) } else { squares };
            self.lists[size].push(about.sqrt());
            if size + 1 < self.lists.len() && i + 1 < rest.len() {
                self.walk::<CENTRED>(context, &rest[i + 1..], anchor, size, [sum, squares])?;
            }
        }
        Ok(())
    }
}

pub struct Swaps {
    x: Norms,
    y: Norms,
    /// Swaps of fewer values are left out.
    fewest: usize,
}

impl Swaps {
    pub fn new(context: Context, centred: &Centred, spec: &Spec) -> Work<Self> {
        let (sizes, smallest) = (centred.permuted_sizes(), centred.smallest());
        let mut sides = context.sized_for(8.0 * centred.exact_cost()).map(2, |side| {
            let group = &centred.groups[side];
            let repeats = if centred.median { choose(group.len(), smallest) } else { 1.0 };
            let mut norms =
                Norms::new(sizes[side], sizes[0].min(sizes[1]), repeats, centred.noise[side]);
            if centred.ready {
                return norms.add_about_zero(context, group).map(|()| norms);
            } else if !centred.median {
                return norms.add_about_means(context, group).map(|()| norms);
            }
            let mut deviations = Vec::new();
            each_subsample(group, smallest, |subsample| {
                context.check()?;
                deviations.clear();
                deviations.extend(outer_deviations(subsample));
                norms.add_about_zero(context, &deviations)
            })?;
            Ok(norms)
        })?;
        let (mut y, mut x) = (sides.remove(1), sides.remove(0));
        let lists = x.lists.iter_mut().chain(&mut y.lists).map(Vec::as_mut_slice).collect();
        context.sort_each(lists, |norm| norm.to_bits())?;
        let fewest = if spec.drop_uninformative { centred.fewest_swapped() } else { 0 };
        Ok(Self { x, y, fewest })
    }

    /// The least and greatest root that rounding allows the squares of each `count`-subset of a group.
    pub fn roots(&self, group: usize, count: usize) -> impl Iterator<Item = [f64; 2]> {
        let (norms, root_count) = ([&self.x, &self.y][group], (count as f64).sqrt());
        norms.lists[count].iter().map(move |&norm| reach(norm, root_count, norms.noise))
    }

    /// The share of relabellings with Sx ≤ ratio·Sy (side 0) or Sx ≥ ratio·Sy (side 1).
    pub fn share(&self, context: Context, side: usize, ratio: f64) -> Work<f64> {
        let sizes = self.fewest..self.x.lists.len();
        let pairs = |m: usize| self.x.lists[m].len() as u64 * self.y.lists[m].len() as u64;
        let steps: usize = self.x.lists.iter().chain(&self.y.lists).map(Vec::len).sum();
        let root = ratio.sqrt();
        let hits = context.sized_for(4.0 * steps as f64).map(sizes.len(), |index| {
            let m = sizes.start + index;
            let (xs, ys, root_count) = (&self.x.lists[m], &self.y.lists[m], (m as f64).sqrt());
            let x = |norm| reach(norm, root_count, self.x.noise);
            let y = |norm| reach(norm, root_count, self.y.noise);
            Ok(if side == 0 {
                pairs_in_order(xs, ys, |norm| x(norm)[0], |norm| root * y(norm)[1])
            } else {
                pairs_in_order(ys, xs, |norm| root * y(norm)[0], |norm| x(norm)[1])
            })
        })?;
        Ok(hits.iter().sum::<u64>() as f64 / sizes.map(pairs).sum::<u64>() as f64)
    }
}

/// The pairs with `low(a) ≤ high(b)`, for sorted lists and non-decreasing functions.
fn pairs_in_order(
    lows: &[f64],
    highs: &[f64],
    low: impl Fn(f64) -> f64,
    high: impl Fn(f64) -> f64,
) -> u64 {
    let mut below = 0;
    let count = |&b: &f64| {
        let limit = high(b);
        // Four at a time without a branch, since the step is short and unpredictable.
        while let Some(four) = lows.get(below..below + 4) {
            let step = four.iter().filter(|&&a| low(a) <= limit).count();
            below += step;
            if step < 4 {
                return below as u64;
            }
        }
        below += lows[below..].iter().filter(|&&a| low(a) <= limit).count();
        below as u64
    };
    highs.iter().map(count).sum()
}
