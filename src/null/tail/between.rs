//! The sum of squares between groups of scores, as a landscape for [`swapping`](super::swapping).

use super::grouped::{Grouped, Rule};
use super::swapping::{Items, Landscape, Slot, Survey, Walk};
use crate::kernels::Isa;
use crate::kernels::lanes::{LANES, LaneWork, Vector};
use crate::numeric::{OFF_GRID, nearest, split, sum_by};
use crate::sampling::stream::Key;

/// With fewer steps to the spread of the ordinary scores, their rounding would mislead the walkers.
const FEWEST_STEPS: f64 = 20.0;

pub struct Between<'a> {
    items: Items,
    rule: Box<Rule<'a>>,
    /// For each group, the sum that it has on average, and the weight of its squared excess.
    expected: Vec<f32>,
    weights: Vec<f32>,
    /// The root of the observed sum of squares, with the variance of the scores as its unit.
    observed: f32,
}

impl<'a> Between<'a> {
    /// `None` where outliers leave too few digits for the other scores.
    pub fn new(grouped: Grouped, rule: Box<Rule<'a>>, seed: u64) -> Option<Self> {
        let Grouped { sizes, steps, homes, scale, .. } = grouped;
        // Single precision then adds the values without error.
        let factor = f64::from(1 << 23) * OFF_GRID / sum_by(&steps, f64::abs);
        if scale * factor < FEWEST_STEPS {
            return None;
        }
        let values: Vec<f64> = steps.iter().map(|step| nearest(step * factor)).collect();
        let mean = sum_by(&values, |value| value) / values.len() as f64;
        let expected: Vec<f32> = sizes.iter().map(|&size| (mean * size as f64) as f32).collect();
        let unit = nearest(scale * factor).powi(2);
        let weights: Vec<f32> =
            sizes.iter().map(|&size| (1.0 / (unit * size as f64)) as f32).collect();

        let mut sums = vec![0.0; sizes.len()];
        homes.iter().zip(&values).for_each(|(&home, &value)| sums[home as usize] += value as f32);
        let term = |group: usize| (sums[group] - expected[group]).powi(2) * weights[group];
        let observed = (0..sizes.len()).map(term).sum::<f32>().sqrt();
        // The row's shuffle has put the homes in an order of their own.
        let key = homes.iter().fold(Key::new(seed), |key, &home| key.with(home.into()));
        let values = values.into_iter().map(|value| value as f32).collect();
        let items = Items { swaps: homes.len(), sizes, values, homes, key };
        Some(Self { items, rule, expected, weights, observed })
    }
}

impl Landscape for Between<'_> {
    fn items(&self) -> &Items {
        &self.items
    }

    fn cost(&self) -> f64 {
        2.0
    }

    fn walk(&self, isa: Isa, walk: Walk) -> [f32; LANES] {
        isa.in_lanes((self, isa, walk))
    }

    fn is_hit(&self, labels: &[u32]) -> bool {
        (self.rule)(&labels.iter().map(|&label| label as u16).collect::<Vec<_>>())
    }
}

impl LaneWork for (&Between<'_>, Isa, Walk<'_>) {
    type Output = [f32; LANES];

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (between, isa, walk) = self;
        let mut sums = Sums { between, excesses: Vec::new(), squares: V::zero() };
        for (group, slots) in split(walk.slots, &between.items.sizes).enumerate() {
            let mut sum = V::zero();
            for slot in slots {
                sum = sum + V::load(slot.value);
            }
            let excess = sum - between.expected[group];
            sums.squares = sums.squares + excess * excess * between.weights[group];
            sums.excesses.push(excess);
        }
        walk.take(isa, sums)
    }
}

struct Sums<'a, V> {
    between: &'a Between<'a>,
    /// Each group's sum less the expected one, and their weighted squares.
    excesses: Vec<V>,
    squares: V,
}

impl<V: Vector> Survey<V> for Sums<'_, V> {
    #[inline(always)]
    fn height(&self) -> V {
        self.squares.at_least(0.0).sqrt() - self.between.observed
    }

    #[inline(always)]
    fn swap(&mut self, [a, b]: [usize; 2], [first, second]: [&Slot; 2], least: V) -> V {
        let (gain, weights) = (V::load(second.value) - V::load(first.value), &self.between.weights);
        let (old_a, old_b) = (self.excesses[a], self.excesses[b]);
        let (new_a, new_b) = (old_a + gain, old_b - gain);
        let squares =
            self.squares + gain * ((old_a + new_a) * weights[a] - (old_b + new_b) * weights[b]);
        let height = squares.at_least(0.0).sqrt() - self.between.observed;
        self.excesses[a] = height.above(least, new_a, old_a);
        self.excesses[b] = height.above(least, new_b, old_b);
        self.squares = height.above(least, squares, self.squares);
        height
    }
}
