//! Notices a sample that is no measurement: group codes as in `test(values, labels)`, or row numbers.

use super::table::Table;
use crate::numeric::extremes;

const FEWEST_VALUES: usize = 6;
const MOST_LABELS: usize = 256;
/// Values are counted until they have this many distinct ones.
const MOST_DISTINCT: usize = 2 * MOST_LABELS + 3;

/// The first sample of the first row that looks like labels for another, as long as it.
pub fn suspect(table: &Table) -> Option<usize> {
    let samples = (table.rows() > 0 && table.distances.is_none()).then(|| table.samples(0))?;
    let len = samples.clone().next()?.len();
    if len < FEWEST_VALUES || samples.clone().any(|own| own.len() != len) {
        return None;
    }
    samples.clone().position(|own| {
        // Codes and doses are short numbers, which turns most measurements away at once.
        if !own.iter().take(4).all(|value| value.is_nan() || is_whole(4.0 * value)) {
            return false;
        }
        if numbers_rows(own) {
            return !samples.clone().all(|other| numbers_rows(other) || evenly_spaced(other));
        }
        // Labels go with one or a few columns of values, and among many samples one may look odd.
        if samples.len() > 8 {
            return false;
        }
        let Some(counts) = counts(own, MOST_LABELS.min(len / 3)) else { return false };
        let in_runs = own.chunk_by(|a, b| a == b).count() == counts.len();
        samples.clone().any(|values| labels(&counts, in_runs, values))
    })
}

fn is_whole(value: f64) -> bool {
    value as i64 as f64 == value
}

/// Whole numbers in even steps, or all different and with few gaps, in any order.
fn numbers_rows(sample: &[f64]) -> bool {
    if !sample.iter().all(|&value| is_whole(value)) {
        return false;
    } else if sample[0] != sample[1] && evenly_spaced(sample) {
        return true;
    }
    let (low, high) = extremes(sample);
    if sample.len() < 10 || high - low >= 1.25 * sample.len() as f64 {
        return false;
    }
    let mut seen = vec![false; (high - low) as usize + 1];
    sample.iter().all(|value| !std::mem::replace(&mut seen[(value - low) as usize], true))
}

fn evenly_spaced(sample: &[f64]) -> bool {
    let step = sample[1] - sample[0];
    sample.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= 1e-9 * step.abs())
}

/// Each distinct value in order, with its count; `None` if there are more than `most`.
fn counts(sample: &[f64], most: usize) -> Option<Vec<(f64, usize)>> {
    let mut counts: Vec<(f64, usize)> = Vec::new();
    for &value in sample.iter().filter(|value| !value.is_nan()) {
        let (place, full) = (counts.partition_point(|entry| entry.0 < value), counts.len() == most);
        match counts.get_mut(place) {
            Some(entry) if entry.0 == value => entry.1 += 1,
            _ if full => return None,
            _ => counts.insert(place, (value, 1)),
        }
    }
    Some(counts)
}

/// Whether a sample with these counts is more likely labels for `values` than counts or ratings
/// of the same kind as they are.
fn labels(own: &[(f64, usize)], in_runs: bool, values: &[f64]) -> bool {
    let sizes = || own.iter().map(|entry| entry.1);
    let (least, most) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
    let richer = (2 * own.len()).max(own.len() + 3).min(MOST_DISTINCT);
    if own.len() < 2 || least < 2 || counts(values, richer - 1).is_some() {
        return false;
    }
    let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    let (low, high) = extremes(&present);
    let finer = !present.iter().all(|value| is_whole(4.0 * value));
    let apart = high < own[0].0 || low > own[own.len() - 1].0;
    // A few counts are often evenly shared by chance, but seldom in order as well.
    let even = most <= least + least / 8 && (in_runs || least >= 8);
    let only_these_in_order =
        in_runs && least >= 4 && !present.iter().is_sorted() && !present.iter().rev().is_sorted();
    finer || even || only_these_in_order || (apart && most <= 3 * least)
}
