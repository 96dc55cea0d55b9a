//! The rule that says whether a relabelling of three or more groups is a hit.

use crate::methods::baker::centred::{Centred, outer_deviations, subsample};
use crate::methods::classical::normal::{Spread, bartlett};
use crate::numeric::{split, sum, sum_error};
use crate::rounding::Noise;
use crate::sampling::stream::Stream;

/// No draw is a hit whose statistic falls short by more than this share of one more than itself.
pub const WIDEST_TIE: f64 = 0.01;

/// The values of one original group that land in one permuted group.
#[derive(Clone, Copy, Default)]
struct Class {
    anchor: f64,
    count: f64,
    sum: f64,
    squares: f64,
}

/// One thread's room for comparing relabellings.
pub struct Judge<'a> {
    centred: &'a Centred,
    sizes: Vec<usize>,
    noise: Noise,
    /// For test 2, the squared deviations that are being relabelled.
    squares: Vec<f64>,
    classes: Vec<Class>,
    permuted: Vec<Spread>,
    observed: Vec<Spread>,
    /// For test 2, the statistic of `observed`.
    fixed: f64,
}

impl<'a> Judge<'a> {
    pub fn new(centred: &'a Centred) -> Self {
        let (sizes, count) = (centred.permuted_sizes(), centred.groups.len());
        let largest = sizes.iter().copied().max().unwrap_or(0);
        let noise = centred.noise.iter().copied().fold(Noise::default(), Noise::max);
        // Squares about one of a class's values are rarely more than 32 times those about its mean.
        let noise = Noise { relative: noise.relative + 32.0 * sum_error(largest), ..noise };
        let (classes, spreads) = (vec![Class::default(); count], vec![Spread::default(); count]);
        Self {
            centred,
            sizes,
            noise,
            squares: Vec::new(),
            classes,
            permuted: spreads.clone(),
            observed: spreads,
            fixed: 0.0,
        }
    }

    /// For samples that need no subsampling.
    pub fn unsampled(centred: &'a Centred) -> Self {
        let mut judge = Self::new(centred);
        if centred.median {
            judge.load(centred.groups.iter());
        }
        judge
    }

    /// Sets the subsamples whose deviations test 2 relabels.
    pub fn load<S: AsRef<[f64]>>(&mut self, subsamples: impl Iterator<Item = S>) {
        self.squares.clear();
        for subsample in subsamples {
            self.squares.extend(
                outer_deviations(subsample.as_ref()).map(|deviation| deviation * deviation),
            );
        }
        for (spread, squares) in self.observed.iter_mut().zip(split(&self.squares, &self.sizes)) {
            *spread = Spread { squares: sum(squares), freedom: squares.len() as f64 };
        }
        self.fixed = bartlett(&self.observed);
    }

    /// Bartlett's statistic for the permuted groups and for the observed ones.
    pub fn statistics(&mut self, labels: &[u32]) -> [f64; 2] {
        if self.centred.median {
            self.permuted.fill(Spread { squares: 0.0, freedom: self.sizes[0] as f64 });
            labels
                .iter()
                .zip(&self.squares)
                .for_each(|(&label, square)| self.permuted[label as usize].squares += square);
            return [bartlett(&self.permuted), self.fixed];
        }
        self.permuted.fill(Spread::default());
        for ((group, labels), observed) in
            self.centred.groups.iter().zip(split(labels, &self.sizes)).zip(&mut self.observed)
        {
            // About one of the class's own values, so that equal values give exactly zero.
            labels.iter().zip(group).for_each(|(&label, &anchor)| {
                self.classes[label as usize] = Class { anchor, ..Class::default() }
            });
            for (&label, value) in labels.iter().zip(group) {
                let class = &mut self.classes[label as usize];
                let deviation = value - class.anchor;
                class.count += 1.0;
                class.sum += deviation;
                class.squares += deviation * deviation;
            }
            *observed = Spread::default();
            let mut close = |label: usize| {
                let class = &mut self.classes[label];
                let count = std::mem::take(&mut class.count);
                let squares = if count > 1.0 {
                    (class.squares - class.sum * class.sum / count).max(0.0)
                } else {
                    0.0
                };
                for pool in [&mut *observed, &mut self.permuted[label]] {
                    pool.squares += squares;
                    pool.freedom += (count - 1.0).max(0.0);
                }
            };
            // A small group touches few of many classes. Closing one again adds nothing.
            if labels.len() < self.sizes.len() {
                labels.iter().for_each(|&label| close(label as usize));
            } else {
                (0..self.sizes.len()).for_each(close);
            }
        }
        [bartlett(&self.permuted), bartlett(&self.observed)]
    }

    /// The first-order effect of rounding on the statistic of `spreads`.
    fn slack(&self, spreads: &[Spread]) -> f64 {
        let total = |part: fn(&Spread) -> f64| spreads.iter().map(part).sum::<f64>();
        let pooled = total(|spread| spread.squares) / total(|spread| spread.freedom);
        let effect = |spread: &Spread| {
            let error = 2.0
                * (self.noise.relative + self.noise.absolute * (2.0 / spread.variance()).sqrt());
            spread.freedom * error * ((spread.variance() / pooled - 1.0).abs() + error)
        };
        spreads.iter().filter(|spread| spread.squares > 0.0).map(effect).sum()
    }

    pub fn is_hit(&mut self, labels: &[u32]) -> bool {
        let [permuted, observed] = self.statistics(labels);
        if permuted >= observed || (permuted - observed).is_nan() {
            return true;
        }
        // Most misses are far too wide to be rounding, which saves working out its bound.
        let shortfall = observed - permuted;
        shortfall < WIDEST_TIE * (1.0 + permuted)
            && shortfall
                <= self.slack(&self.permuted)
                    + self.slack(&self.observed)
                    + self.noise.relative * (1.0 + permuted)
    }

    /// Draws new subsamples where test 2 needs them.
    pub fn refresh(&mut self, stream: &mut Stream) {
        let (centred, size) = (self.centred, self.centred.smallest());
        if centred.median && (self.squares.is_empty() || centred.subsamples()) {
            self.load(centred.groups.iter().map(|group| subsample(group, size, stream)));
        }
    }
}
