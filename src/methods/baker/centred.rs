//! The samples as Baker's tests relabel them, and the method and exact lists that follow from that.

use crate::data::{Samples, median};
use crate::methods::common::auto::{AUTO_ASSIGNMENTS, AUTO_SUBSETS, by_cost};
use crate::null::exact::assignments::{MOST_ASSIGNMENTS, distinct};
use crate::numeric::{choose, subsets};
use crate::outcome::Fault;
use crate::rounding::Noise;
use crate::runtime::Work;
use crate::sampling::stream::Stream;
use crate::sampling::subsets::set_bits;
use crate::spec::{Baker, Method, Spec};

/// The most subsets to list, at 8 bytes each.
pub const MOST_SUBSETS: f64 = (3 << 24) as f64;

/// The groups, each less one of its middle values, and their rounding.
pub struct Centred {
    pub median: bool,
    /// Whether the groups are instead the very deviations whose squares are relabelled.
    pub ready: bool,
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
        by_cost(spec, || self.exact_cost(), auto, most)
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

/// How many deviations from the median test 2 keeps of `len` values.
pub fn kept(len: usize) -> usize {
    2 * ((len - 1) / 2)
}

/// The deviations of sorted values from their median, without the middle one or two.
pub fn outer_deviations(sorted: &[f64]) -> impl Iterator<Item = f64> {
    let (half, middle) = (kept(sorted.len()) / 2, median(sorted));
    sorted[..half].iter().chain(&sorted[sorted.len() - half..]).map(move |value| value - middle)
}

/// A uniform subsample of `size` of the `values`, in their order.
pub fn subsample(values: &[f64], size: usize, stream: &mut Stream) -> Vec<f64> {
    if size == values.len() {
        return values.to_vec();
    }
    let mut words = vec![0; values.len().div_ceil(32)];
    stream.choose_bits(&mut words, 0, values.len(), size);
    let mut chosen = Vec::with_capacity(size);
    set_bits(words.into_iter()).for_each(|position| chosen.push(values[position]));
    chosen
}

/// Calls `visit` with every subsample of `size` of the `values`, in their order.
pub fn each_subsample(
    values: &[f64],
    size: usize,
    mut visit: impl FnMut(&[f64]) -> Work<()>,
) -> Work<()> {
    let mut picks: Vec<usize> = (0..size).collect();
    let mut chosen = values[..size].to_vec();
    loop {
        visit(&chosen)?;
        let Some(moved) = (0..size).rfind(|&i| picks[i] < values.len() - size + i) else {
            return Ok(());
        };
        for (i, pick) in (moved..size).zip(picks[moved] + 1..) {
            (picks[i], chosen[i]) = (pick, values[pick]);
        }
    }
}
