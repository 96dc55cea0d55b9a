//! The samples as Baker's tests relabel them, and the method and exact lists that follow from that.

use super::swapped::Swapped;
use super::{kept, outer_deviations};
use crate::data::{Noise, Samples};
use crate::methods::pooled::shuffled_order;
use crate::methods::{AUTO_ASSIGNMENTS, AUTO_SUBSETS};
use crate::null::exact::assignments::{MOST_ASSIGNMENTS, distinct};
use crate::null::exact::swaps::{MOST_SUBSETS, Norms, Swaps, each_subsample, subsets};
use crate::numeric::choose;
use crate::outcome::Fault;
use crate::runtime::{Context, Work};
use crate::spec::{Baker, Method, Spec};

/// The groups, each less one of its middle values, and their rounding.
pub struct Centred {
    pub median: bool,
    /// Whether the groups are instead the very deviations whose squares are relabelled.
    ready: bool,
    pub groups: Vec<Vec<f64>>,
    pub noise: Vec<Noise>,
}

impl Centred {
    #[inline(always)]
    pub fn new(test: Baker, samples: &Samples) -> Self {
        let centre = |group: &[f64]| {
            group.iter().map(|value| value - group[(group.len() - 1) / 2]).collect()
        };
        Self {
            median: test.median,
            ready: false,
            groups: samples.groups().map(centre).collect(),
            noise: samples.noise(),
        }
    }

    pub fn of_deviations(groups: Vec<Vec<f64>>, noise: Vec<Noise>) -> Self {
        Self { median: false, ready: true, groups, noise }
    }

    /// Whether a swapped set's squares are about its own mean, as in test 1.
    pub fn about_mean(&self) -> bool {
        !self.median && !self.ready
    }

    pub fn smallest(&self) -> usize {
        self.groups.iter().map(Vec::len).min().unwrap_or(0)
    }

    /// Whether some group is subsampled in every draw.
    pub fn subsamples(&self) -> bool {
        self.median && self.groups.iter().any(|group| group.len() != self.groups[0].len())
    }

    /// The sizes of the groups that are relabelled.
    pub fn permuted_sizes(&self) -> Vec<usize> {
        let kept = kept(self.smallest());
        self.groups.iter().map(|group| if self.median { kept } else { group.len() }).collect()
    }

    /// Swaps of fewer values are uninformative.
    pub fn fewest_swapped(&self) -> usize {
        if self.about_mean() { 2 } else { 1 }
    }

    /// The share of two-sample relabellings that are uninformative; roughly so where that is tiny.
    pub fn uninformative_share(&self) -> f64 {
        let sizes = self.permuted_sizes();
        let single_swaps = if self.about_mean() { sizes[0] * sizes[1] } else { 0 };
        (1 + single_swaps) as f64 / choose(sizes[0] + sizes[1], sizes[0].min(sizes[1]).min(16))
    }

    /// The subsets that the exact two-sample test lists, or the assignments that it visits for more.
    pub fn exact_cost(&self) -> f64 {
        let (sizes, smallest) = (self.permuted_sizes(), self.smallest());
        let repeats =
            |group: &Vec<f64>| if self.median { choose(group.len(), smallest) } else { 1.0 };
        match sizes[..] {
            [x, y] => self
                .groups
                .iter()
                .zip([x, y])
                .map(|(group, len)| repeats(group) * subsets(len, x.min(y)))
                .sum(),
            _ => self.groups.iter().map(repeats).product::<f64>() * distinct(&sizes),
        }
    }

    pub fn method(&self, spec: &Spec) -> Result<Method, Fault> {
        // An assignment costs several times as much here as in a score test.
        let (auto, most) = if self.groups.len() == 2 {
            (AUTO_SUBSETS, MOST_SUBSETS)
        } else {
            (AUTO_ASSIGNMENTS / 2.0, MOST_ASSIGNMENTS)
        };
        match spec.method {
            Method::Auto if self.exact_cost() <= auto => Ok(Method::Exact),
            Method::Auto => Ok(Method::MonteCarlo),
            Method::Exact if self.exact_cost() > most => Err(Fault::BeyondExactLimit),
            method => Ok(method.plain()),
        }
    }

    pub fn exact_swaps(&self, context: Context, spec: &Spec) -> Work<Swaps> {
        let (sizes, smallest) = (self.permuted_sizes(), self.smallest());
        let mut sides = context.sized_for(8.0 * self.exact_cost()).map(2, |side| {
            let group = &self.groups[side];
            let repeats = if self.median { choose(group.len(), smallest) } else { 1.0 };
            let mut norms =
                Norms::new(sizes[side], sizes[0].min(sizes[1]), repeats, self.noise[side]);
            if self.ready {
                return norms.add_about_zero(context, group).map(|()| norms);
            } else if !self.median {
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
        let (y, x) = (sides.remove(1), sides.remove(0));
        Swaps::new(context, x, y, if spec.drop_uninformative { self.fewest_swapped() } else { 0 })
    }

    /// The two groups pooled in the row's own order, for the shared draws.
    #[inline(always)]
    pub fn swapped(&self, spec: &Spec, samples: &Samples, ratio: f64) -> Swapped {
        let (values, first) = self.permuted_values();
        let order = shuffled_order(spec.seed, samples, values.len());
        Swapped::new(self, &values, first, &order, ratio)
    }

    /// The same in a given order, for a test that names the ratio each time.
    pub fn swapped_in(&self, order: &[u32]) -> Swapped {
        let (values, first) = self.permuted_values();
        Swapped::new(self, &values, first, order, 1.0)
    }

    /// What is relabelled when nothing is subsampled, and how many of those values are x.
    #[inline(always)]
    pub fn permuted_values(&self) -> (Vec<f64>, usize) {
        if self.median {
            let mut values = Vec::with_capacity(2 * self.groups[0].len());
            self.groups.iter().for_each(|group| values.extend(outer_deviations(group)));
            (values, kept(self.groups[0].len()))
        } else {
            (self.groups.concat(), self.groups[0].len())
        }
    }
}
