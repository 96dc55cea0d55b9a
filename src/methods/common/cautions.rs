//! The designs and data on which each test misleads. `docs/studies/notes.md` measures these rules.

use crate::data::diagnostics::{
    Shape, Ties, at_most_two_values, heaped_at_an_end, median_can_jump, shifted, two_valued,
};
use crate::data::{Crossed, Samples, median};
use crate::outcome::{Notes, Outcome};
use crate::spec::{Centre, ScoreTest};

/// Baker's test 2 is conservative when one group is this many times another.
const UNBALANCED: usize = 2;
/// Baker's test 1 costs each of k groups up to k degrees of freedom, which hurts below this many
/// times k values.
const BAKER_VALUES_PER_GROUP: usize = 7;

/// Whether the test permutes deviations from centres that it estimates, and every group has two
/// values. Their two deviations are one, so the permutations would reject nearly any data.
pub fn only_pairs(test: &ScoreTest, sizes: &[usize]) -> bool {
    let estimated = match test {
        ScoreTest::Ranks { centre, .. } => matches!(centre, Centre::Mean | Centre::Median),
        _ => true,
    };
    estimated && sizes.iter().all(|&size| size == 2)
}

/// Whether deviations from one centre depend on each other enough to add false alarms, which they
/// do the more, the more groups there are.
fn small_for_their_number(sizes: &[usize]) -> bool {
    let groups = sizes.len() as f64;
    let harmonic_mean = groups / sizes.iter().map(|&size| 1.0 / size as f64).sum::<f64>();
    harmonic_mean * harmonic_mean < 30.0 * groups
}

pub fn unequal(sizes: &[usize]) -> bool {
    let smallest = sizes.iter().copied().min().unwrap_or(0);
    sizes.iter().any(|&size| size >= UNBALANCED * smallest)
}

#[inline(always)]
pub fn of_scores(outcome: Outcome, test: &ScoreTest, samples: &Samples) -> Outcome {
    let (centre, ranked) = match test {
        ScoreTest::Ranks { centre: Centre::Known(_), .. } => return outcome,
        ScoreTest::Ranks { centre: Centre::None, .. } => {
            let apart = shifted(
                samples.sizes().len(),
                samples.groups().map(|group| (group, median(group))),
            );
            return outcome.noting(Notes::SHIFTED, apart);
        }
        ScoreTest::OBrien => {
            return outcome
                .noting(Notes::SKEWED, Shape::of(samples).skewed())
                .noting(Notes::DISCRETE, two_valued(samples) && unequal(samples.sizes()));
        }
        ScoreTest::Ranks { centre, .. } => (centre, true),
        ScoreTest::Levene(centre) => (centre, false),
        ScoreTest::Rmd => (&Centre::Median, false),
    };
    let (sizes, about_median) = (samples.sizes(), *centre == Centre::Median);
    let discrete = if ranked {
        let ties = Ties::of(samples);
        if about_median {
            (ties.weighty() || (ties.coarse() && heaped_at_an_end(samples)))
                && median_can_jump(samples)
        } else {
            ties.weighty() || ties.coarse()
        }
    } else {
        !about_median && two_valued(samples)
    };
    let of_design = if sizes.contains(&2) {
        Notes::GROUP_OF_TWO
    } else if about_median && sizes.iter().all(|&size| size == 3 || size == 5) {
        Notes::MIDDLE_VALUES
    } else {
        let tiny = sizes.iter().filter(|&&size| size == 4 || (ranked && size == 3)).count();
        let liberal =
            if about_median { 2 * tiny >= sizes.len() } else { small_for_their_number(sizes) };
        if liberal { Notes::SMALL_GROUPS } else { Notes::empty() }
    };
    outcome
        .noting(Notes::SKEWED, (ranked || !about_median) && Shape::of(samples).skewed())
        .noting(Notes::DISCRETE, discrete)
        .noting(of_design, true)
}

/// Deviations from medians keep the usual levels on skewed data, but not those that
/// `method="tail"` reaches. [`Outcome::with_tail`] drops the note from larger p-values.
#[inline(always)]
pub fn of_far_tails(outcome: Outcome, test: &ScoreTest, samples: &Samples) -> Outcome {
    let of_medians = matches!(test, ScoreTest::Levene(Centre::Median) | ScoreTest::Rmd);
    let small = samples.sizes().iter().any(|&size| size < 100);
    outcome.noting(Notes::SKEWED_TAIL, of_medians && small && Shape::of(samples).skewed())
}

#[inline(always)]
pub fn of_baker(outcome: Outcome, about_medians: bool, samples: &Samples) -> Outcome {
    let sizes = samples.sizes();
    let several = sizes.len() > 2;
    if !about_medians {
        let small = sizes.iter().any(|&size| size < BAKER_VALUES_PER_GROUP * sizes.len());
        return outcome.noting(Notes::SEVERAL_SMALL, several && small);
    }
    if unequal(sizes) {
        return outcome.noting(Notes::UNBALANCED, true);
    }
    outcome
        .noting(Notes::SMALL_GROUPS, several && small_for_their_number(sizes))
        .noting(Notes::DISCRETE, Ties::of(samples).weighty() && median_can_jump(samples))
}

#[inline(always)]
pub fn of_squared_deviations(outcome: Outcome, samples: &Samples) -> Outcome {
    let sizes = samples.sizes();
    let smallest = sizes.iter().copied().min().unwrap_or(0);
    let largest = sizes.iter().copied().max().unwrap_or(0);
    if smallest < largest && two_valued(samples) {
        return outcome.noting(Notes::TWO_VALUED, true);
    }
    let (small, unequal) = ((10..50).contains(&smallest), unequal(sizes));
    let shape = (small || unequal).then(
        #[inline(always)]
        || Shape::of(samples),
    );
    outcome
        .noting(Notes::UNDER_TEN, smallest < 10)
        .noting(Notes::SMALL_AND_SKEWED, small && shape.as_ref().is_some_and(Shape::skewed))
        .noting(Notes::SHORT_TAILS, unequal && shape.as_ref().is_some_and(Shape::short_tailed))
}

pub fn of_bonett(outcome: Outcome, samples: &Samples) -> Outcome {
    let smallest = samples.sizes().iter().copied().min().unwrap_or(0);
    let liberal = smallest < 10 || (smallest < 100 && Shape::of(samples).skewed());
    outcome.noting(Notes::BONETT_SMALL, liberal)
}

pub fn of_pairs(outcome: Outcome, count: usize) -> Outcome {
    outcome.noting(Notes::FEW_PAIRS, count < 10)
}

/// What a cell of `x` values beside one of `y` adds to a block's term, in standard deviations of that
/// term, as simulations of normal and short-tailed data give it.
fn bias_of_cell(x: f64, y: f64) -> f64 {
    let (gap, lopsided) = (1.0 / x - 1.0 / y, x.max(y) >= 6.0 * x.min(y));
    let (slope, most) = if lopsided { (0.5, 0.16) } else { (0.3, 0.12) };
    (slope * gap.abs().sqrt()).min(most).copysign(gap)
}

/// For `squared_deviations`. Unequal cells bias a block's term, and over many blocks that bias
/// outgrows the noise unless each group is as often the smaller.
pub fn of_blocks<'a>(outcome: Outcome, blocks: impl Iterator<Item = &'a Samples>) -> Outcome {
    let (mut bias, mut count, mut all_two_valued) = (0.0, 0.0, true);
    let mut any_unequal = false;
    for samples in blocks {
        let [x, y] = samples.pair().map(|cell| cell.len() as f64);
        bias += bias_of_cell(x, y);
        count += 1.0f64;
        any_unequal |= x != y;
        all_two_valued &= samples.groups().all(at_most_two_values);
    }
    if any_unequal && all_two_valued {
        return outcome.noting(Notes::TWO_VALUED, true);
    }
    outcome.noting(Notes::SMALL_UNEQUAL_CELLS, bias.abs() > 0.25 * count.sqrt())
}

/// For Baker's test. A wild value raises a block's Qx + Qy less from the smaller cell, so the block
/// then weighs more. That bias adds up as in [`of_blocks`], but normal data have none.
pub fn of_baker_blocks(
    outcome: Outcome,
    sizes: impl ExactSizeIterator<Item = [usize; 2]>,
) -> Outcome {
    let count = sizes.len() as f64;
    // In standard deviations of the term, as simulations of lognormal and zero-inflated data give it.
    let bias: f64 = sizes.map(|[x, y]| 0.25 * (1.0 / x as f64 - 1.0 / y as f64)).sum();
    outcome.noting(Notes::OUTNUMBERED_IN_BLOCKS, bias.abs() > 0.25 * count.sqrt())
}

/// The same for three or more groups, with each cell set against the mean size of the others.
pub fn of_many_in_blocks(outcome: Outcome, row: &Crossed) -> Outcome {
    let (mut biases, mut any_unequal) = (vec![0.0; row.groups], false);
    for (groups, cells) in &row.blocks {
        for (&group, &size) in groups.iter().zip(&cells.sizes) {
            let others = (cells.values.len() - size) as f64 / (groups.len() - 1) as f64;
            biases[group as usize] += bias_of_cell(size as f64, others);
            any_unequal |= size != cells.sizes[0];
        }
    }
    if any_unequal && row.blocks.iter().all(|(_, cells)| cells.groups().all(at_most_two_values)) {
        return outcome.noting(Notes::TWO_VALUED, true);
    }
    let limit = 0.2 * (row.blocks.len() as f64).sqrt();
    outcome.noting(Notes::SMALL_UNEQUAL_CELLS, biases.iter().any(|bias| bias.abs() > limit))
}
