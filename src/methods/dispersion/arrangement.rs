//! An order for the samples of a matrix of distances that does not depend on the matrix's own.
//!
//! Values can be sorted, but samples must be told apart by their distances to the others. Each gets
//! a weighted sum of those, with a weight for each class of samples that are alike so far. Classes
//! are divided by these sums until none divides, which is known as colour refinement. Samples that
//! are still alike are then taken to be interchangeable, as copies or mirror images are. One of them
//! is set apart, and the division goes on. It decides the draws, and so is frozen.

use std::ops::Range;

use crate::data::Distances;
use crate::runtime::{Context, Work};

/// Sums are of whole numbers up to this, so that the order of their terms does not matter.
const ONE: f64 = (1u64 << 42) as f64;

/// Sorts each run of `samples` that is `alike`. Distances have the relative rounding `precision`.
pub fn arrange(
    context: Context,
    (distances, precision): (Distances, f64),
    samples: &mut [u32],
    alike: Vec<Range<usize>>,
) -> Work<()> {
    let (mut largest, mut sorted) = (0.0, samples.to_vec());
    sorted.sort_unstable();
    context.each(0..sorted.len(), |i| {
        let own = sorted[i..].iter().map(|&other| distances.between(sorted[i], other));
        largest = own.fold(largest, |largest, own| if own > largest { own } else { largest });
    })?;
    if largest == 0.0 {
        return Ok(());
    }
    let (factor, tolerance) = (ONE / largest.sqrt(), ONE * f64::max(4.0 * precision, 1e-11));
    let mut classes = Classes { context, distances, factor, tolerance, samples, open: alike };
    let mut is_stale = true;
    while !classes.open.is_empty() {
        context.check()?;
        is_stale = if is_stale { classes.refine()? } else { classes.set_apart() };
    }
    Ok(())
}

struct Classes<'a> {
    context: Context<'a>,
    distances: Distances<'a>,
    factor: f64,
    /// For each term of a sum.
    tolerance: f64,
    samples: &'a mut [u32],
    /// The classes that have more than one sample, in order.
    open: Vec<Range<usize>>,
}

/// A sample, while its distances to the others are added up.
struct Member {
    sample: u32,
    place: usize,
    weight: f64,
    is_open: bool,
    sum: i64,
}

impl Classes<'_> {
    /// Divides the classes by their distances to all samples. Returns whether any was divided.
    fn refine(&mut self) -> Work<bool> {
        let weight = |start: usize| 0.5 + 0.5 * libm::sin(start as f64 + 1.0).abs();
        let member = |(place, &sample)| Member {
            sample,
            place,
            weight: weight(place),
            is_open: false,
            sum: 0,
        };
        let mut members: Vec<Member> = self.samples.iter().enumerate().map(member).collect();
        for class in &self.open {
            let shared = weight(class.start);
            members[class.clone()]
                .iter_mut()
                .for_each(|own| (own.weight, own.is_open) = (shared, true));
        }
        // Each pair with an open sample is visited once, and mostly in the matrix's own order.
        members.sort_unstable_by_key(|own| (!own.is_open, own.sample));
        self.context.each(0..members.partition_point(|own| own.is_open), |i| {
            let [own, others @ ..] = &mut members[i..] else { return };
            for other in others {
                let term = self.term(own.sample, other.sample);
                own.sum += (term * other.weight) as i64;
                other.sum += (term * own.weight) as i64;
            }
        })?;
        members.sort_unstable_by_key(|own| own.place);
        Ok(self.divide(members.len(), |_, place| members[place].sum))
    }

    /// Takes a sample out of the last class, and divides the classes by their distances to that
    /// one. Returns whether any was divided.
    fn set_apart(&mut self) -> bool {
        let Some(class) = self.open.last_mut() else { return false };
        let apart = self.samples[class.start];
        class.start += 1;
        self.open.pop_if(|class| class.len() < 2);
        self.divide(1, |this, place| this.term(this.samples[place], apart) as i64)
    }

    /// The root keeps one huge distance from hiding the others, and 1 + 3 from passing for 2 + 2.
    #[inline(always)]
    fn term(&self, first: u32, second: u32) -> f64 {
        self.factor * self.distances.between(first, second).sqrt()
    }

    /// Sorts and divides each class by the `sum` for each place, which has so many `terms`.
    fn divide(&mut self, terms: usize, sum: impl Fn(&Self, usize) -> i64) -> bool {
        let (tolerance, mut divided) = ((self.tolerance * terms as f64) as i64, false);
        let mut sums = Vec::new();
        for class in std::mem::take(&mut self.open) {
            sums.clear();
            sums.extend(class.clone().map(|place| (sum(self, place), self.samples[place])));
            sums.sort_by_key(|own| own.0);
            self.samples[class.clone()].iter_mut().zip(&sums).for_each(|(at, own)| *at = own.1);
            let mut start = class.start;
            for part in sums.chunk_by(|a, b| b.0 - a.0 <= tolerance) {
                self.open.extend((part.len() > 1).then_some(start..start + part.len()));
                (start, divided) = (start + part.len(), divided || part.len() < class.len());
            }
        }
        divided
    }
}
