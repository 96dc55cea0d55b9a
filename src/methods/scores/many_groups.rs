//! Three or more groups of scores, compared by the sum of squares between them.

use super::scoring::Scores;
use crate::kernels::Isa;
use crate::null::Hit;
use crate::null::monte_carlo::labels;
use crate::null::screen::{Comparison, Cut, Form, Screen, Width};
use crate::null::tail::between::Between;
use crate::null::tail::event::{Event, TailComparison};
use crate::null::tail::grouped::{Grouped, Rule};
use crate::null::tail::swapping::{Landscape, MOST_ITEMS};
use crate::numeric::{chunked, ordinal, split, sum, sum_by, sum_error};
use crate::rounding::Noise;
use crate::sampling::subsets::{MOST_MASKED_GROUPS, Round};

/// Fewer groups need so few tilts that those are faster than swapping.
const FEWEST_SWAPPED_GROUPS: usize = 5;

/// The group sums of one relabelling, without the largest score, and the group that has that.
///
/// Keeping it apart keeps the other scores' digits when it is a huge outlier.
#[derive(Clone, Copy)]
struct Sums<'a> {
    rest: &'a [f64],
    sizes: &'a [usize],
    top_group: usize,
}

pub struct BetweenGroups {
    /// In increasing order, since the largest group then needs no mask.
    sizes: Vec<usize>,
    /// The scores less `centre`, with zero in place of the largest.
    chunks: Vec<[f64; 32]>,
    centre: f64,
    top: f64,
    top_position: usize,
    /// The number of the score at each position.
    order: Vec<u32>,
    noise: Noise,
    observed_sizes: Vec<usize>,
    observed_rest: Vec<f64>,
    observed_top_group: usize,
    observed_squares: (f64, f64),
    /// The root of the observed sum of squares, and how far from it a tie may come out.
    norm: f64,
    slack: f64,
}

impl BetweenGroups {
    /// Position `p` holds score number `order[p]`.
    pub fn new(scores: &Scores, observed_sizes: &[usize], order: &[u32]) -> Self {
        let (values, len) = (&scores.values, scores.values.len());
        let top_index = (0..len).fold(0, |top, i| if values[i] > values[top] { i } else { top });
        let mut rest = values.clone();
        rest[top_index] = 0.0;
        // Centring keeps the sums small, unless the mean is itself the work of further outliers.
        let mean = sum(&rest) / (len - 1) as f64;
        let far_below = rest.iter().filter(|&&score| score < mean / 1024.0).count();
        let centre = if 2 * far_below > len { 0.0 } else { mean };
        rest.iter_mut().for_each(|score| *score -= centre);
        rest[top_index] = 0.0;

        let mean = sum(values) / len as f64;
        let squares =
            |group: &[f64]| sum_by(group, |score| score - mean).powi(2) / group.len() as f64;
        let noise = Noise { relative: scores.noise.relative + sum_error(len), ..scores.noise };
        let mut sizes = observed_sizes.to_vec();
        sizes.sort_unstable();
        let mut ends = observed_sizes
            .iter()
            .scan(0, |end, size| Some(std::mem::replace(end, *end + size) + size));
        let mut between = Self {
            sizes,
            observed_squares: (0.0, 0.0),
            chunks: chunked(order.iter().map(|&index| rest[index as usize])),
            centre,
            top: values[top_index] - centre,
            top_position: order.iter().position(|&index| index as usize == top_index).unwrap_or(0),
            order: order.to_vec(),
            noise,
            observed_sizes: observed_sizes.to_vec(),
            observed_rest: split(&rest, observed_sizes).map(sum).collect(),
            observed_top_group: ends.position(|end| top_index < end).unwrap_or(0),
            norm: split(values, observed_sizes).map(squares).sum::<f64>().sqrt(),
            // The root is the length of a projection of the scores, so it moves no more than they do.
            slack: 4.0
                * ((len as f64).sqrt() * noise.absolute
                    + noise.relative * sum_by(values, |s| s * s).sqrt()),
        };
        between.observed_squares = between.squares(between.observed());
        between
    }

    fn observed(&self) -> Sums<'_> {
        Sums {
            rest: &self.observed_rest,
            sizes: &self.observed_sizes,
            top_group: self.observed_top_group,
        }
    }

    /// The values whose group sums [`BetweenGroups::is_hit`] takes.
    pub fn rest(&self) -> &[f64] {
        &self.chunks.as_flattened()[..self.sizes.iter().sum()]
    }

    /// Whether the relabelling with these sums of [`BetweenGroups::rest`] is at least as extreme as the
    /// observed one. `labels` gives each position's group.
    #[inline(always)]
    pub fn is_hit(&self, labels: &[u32], rest: &[f64]) -> bool {
        self.reaches(Sums {
            rest,
            sizes: &self.sizes,
            top_group: labels[self.top_position] as usize,
        })
    }

    /// With the largest score t in a group of n, the sum of squares is t²/n + 2t·R/n for that
    /// group, plus Σ R²/n over all groups. The part with t is compared on its own.
    #[inline(always)]
    fn reaches(&self, sums: Sums) -> bool {
        let observed = self.observed();
        let [(a, size), (b, observed_size)] = [sums, observed]
            .map(|s| (s.rest[s.top_group] / s.sizes[s.top_group] as f64, s.sizes[s.top_group]));
        let (mut top, mut top_slack, error) = (0.0, 0.0, self.error(a) + self.error(b));
        if size != observed_size || (a - b).abs() > error {
            let step = self.top * (1.0 / size as f64 - 1.0 / observed_size as f64) + 2.0 * (a - b);
            let top_error = self.noise.of(self.top + self.centre);
            let step_error = 2.0 * error + if size == observed_size { 0.0 } else { top_error };
            (top, top_slack) =
                (self.top * step, self.top.abs() * step_error + top_error * step.abs());
        }
        let (squares, slack) = self.squares(sums);
        let difference = top + (squares - self.observed_squares.0);
        if difference.abs() > top_slack + slack + self.observed_squares.1 {
            return difference > 0.0;
        }
        let (difference, slack) = self.matched_difference(sums, observed);
        top + difference >= -(top_slack + slack)
    }

    /// The error in a group's mean of [`BetweenGroups::rest`].
    #[inline(always)]
    fn error(&self, mean: f64) -> f64 {
        self.noise.of(mean.abs() + 2.0 * self.centre)
    }

    /// Σ R²/n, and its error.
    #[inline(always)]
    fn squares(&self, sums: Sums) -> (f64, f64) {
        sums.rest.iter().zip(sums.sizes).fold((0.0, 0.0), |(squares, slack), (&rest, &size)| {
            let mean = rest / size as f64;
            (
                squares + rest * mean,
                slack + (2.0 * rest.abs() + size as f64 * self.error(mean)) * self.error(mean),
            )
        })
    }

    /// The difference in Σ R²/n and its error, with groups paired off by size and sum. A pair that
    /// ties adds nothing to either, however large its sums are.
    fn matched_difference(&self, sums: Sums, observed: Sums) -> (f64, f64) {
        let [own, other] = [sums, observed].map(|sums| {
            let mut groups: Vec<_> = sums
                .sizes
                .iter()
                .zip(sums.rest)
                .map(|(&size, rest)| (size, rest / size as f64))
                .collect();
            groups.sort_unstable_by_key(|&(size, mean)| (size, ordinal(mean)));
            groups
        });
        own.into_iter().zip(other).fold((0.0, 0.0), |(difference, slack), ((size, a), (_, b))| {
            let error = self.error(a) + self.error(b);
            let weight = if (a - b).abs() > error { size as f64 } else { 0.0 };
            (
                difference + weight * (a - b) * (a + b),
                slack + weight * 2.0 * (a.abs() + b.abs()) * error,
            )
        })
    }
}

impl Comparison for BetweenGroups {
    fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    fn screen(&self, isa: Isa, width: Width) -> Screen {
        let mut values = self.rest().to_vec();
        values[self.top_position] = self.top;
        let form = Form::new(isa, &values, values.len(), None, width);
        // Each weight is within half a unit of its score.
        let margin = self.slack / form.unit + 0.501 * (values.len() as f64).sqrt();
        let [possible, sure] =
            [-margin, margin].map(|shift| (self.norm / form.unit + shift).max(0.0).powi(2));
        Screen::Groups { form, sizes: self.sizes.clone(), cut: Cut { possible, sure } }
    }

    fn decide(&self, isa: Isa, round: &Round, lane: usize) -> Hit {
        let (mut rest, last) = ([0.0; MOST_MASKED_GROUPS], self.sizes.len() - 1);
        for (group, sum) in rest[..last].iter_mut().enumerate() {
            *sum = isa.masked_sum(&self.chunks, |word| round.draw(group, lane).word(word));
        }
        let left = |word| {
            (0..last).fold(u32::MAX, |left, group| left & !round.draw(group, lane).word(word))
        };
        rest[last] = isa.masked_sum(&self.chunks, left);
        let top_group =
            (0..last).find(|&group| round.draw(group, lane).has(self.top_position)).unwrap_or(last);
        Hit::new(self.reaches(Sums { rest: &rest[..=last], sizes: &self.sizes, top_group }), false)
    }
}

impl TailComparison for BetweenGroups {
    fn event(&self, _: usize) -> Option<Event<'_>> {
        Some(Event::between_groups(self.grouped(), self.rule()))
    }

    fn landscape(&self, seed: u64) -> Option<Box<dyn Landscape + '_>> {
        if self.sizes.len() < FEWEST_SWAPPED_GROUPS || self.order.len() > MOST_ITEMS {
            return None;
        }
        Some(Box::new(Between::new(self.grouped(), self.rule(), seed)?))
    }
}

impl BetweenGroups {
    fn grouped(&self) -> Grouped {
        let mut scores = self.rest().to_vec();
        let noise = Noise { absolute: self.noise.of(self.centre), ..self.noise };
        scores[self.top_position] = self.top;
        // The observed groups take their numbers from their places among the sorted sizes.
        let mut by_size: Vec<usize> = (0..self.sizes.len()).collect();
        by_size.sort_by_key(|&group| self.observed_sizes[group]);
        let mut places = vec![0; by_size.len()];
        by_size.iter().zip(0..).for_each(|(&group, place)| places[group] = place);
        let observed = labels(&self.observed_sizes);
        let homes = self.order.iter().map(|&i| places[observed[i as usize] as usize]).collect();
        Grouped::new(&self.sizes, &scores, homes, noise)
    }

    fn rule(&self) -> Box<Rule<'_>> {
        Box::new(|labels: &[u16]| {
            let mut rest = vec![0.0; self.sizes.len()];
            labels.iter().zip(self.rest()).for_each(|(&g, score)| rest[usize::from(g)] += score);
            let top_group = labels[self.top_position].into();
            self.reaches(Sums { rest: &rest, sizes: &self.sizes, top_group })
        })
    }
}
