//! Jha's (1977) test, which compares the spacings of order statistics around chosen quantiles.

use crate::data::{Row, Samples};
use crate::numeric::{EPS, ordinal};
use crate::outcome::{Details, Fault, Notes, Outcome};
use crate::rounding::Precision;
use crate::runtime::{Context, Work};
use crate::spec::{Jha, Method};

/// The narrowest default window, below which Jha does not trust the normal approximation.
const NARROWEST: usize = 15;

/// The half-width m for a sample of `len` values, and the indices of its windows' ends in order.
/// `None` if the windows would overlap or leave the sample.
fn windows(test: &Jha, len: usize) -> Option<(usize, Vec<usize>)> {
    // 100 × 0.29 is a hair below 29 in floats.
    let centres: Vec<usize> =
        test.quantiles.iter().map(|p| (len as f64 * p * (1.0 + 4.0 * EPS)) as usize).collect();
    let between = centres.windows(2).map(|pair| (pair[1] - pair[0]).saturating_sub(1) / 2);
    let widest =
        between.fold((*centres.first()?).min((len - 1).checked_sub(*centres.last()?)?), usize::min);
    let default = (libm::pow(len as f64, 0.8) / 2.0).round() as usize;
    let width = test.window.unwrap_or(default.min(widest).max(NARROWEST));
    (width <= widest).then(|| {
        (width, centres.iter().flat_map(|centre| [centre - width, centre + width]).collect())
    })
}

/// Puts the order statistics at the increasing `indices` in place; `values` starts at index `offset`.
fn select(context: Context, values: &mut [f64], offset: usize, indices: &[usize]) -> Work<()> {
    let (lower, upper) = indices.split_at(indices.len() / 2);
    let Some((&middle, upper)) = upper.split_first() else { return Ok(()) };
    if values.len() > 1 << 16 {
        context.check()?;
    }
    let (below, _, above) =
        values.select_nth_unstable_by_key(middle - offset, |&value| ordinal(value));
    select(context, below, offset, lower)?;
    select(context, above, middle + 1, upper)
}

pub fn test(context: Context, test: &Jha, mut row: Row, precision: Precision) -> Work<Outcome> {
    let (mut ends, mut widths) =
        (Row { values: Vec::new(), sizes: vec![2 * test.quantiles.len(); 2] }, [0.0; 2]);
    let mut discrete = false;
    for (number, group) in row.groups_mut().enumerate() {
        let Some((width, indices)) = windows(test, group.len()) else {
            return Ok(Outcome::failed(Fault::Windows(number), Method::Asymptotic));
        };
        select(context, group, 0, &indices)?;
        ends.values.extend(indices.iter().map(|&index| group[index]));
        widths[number] = width as f64;
        // A spacing is known to about √(2m) ranks, and a run of ties at its end blurs it further.
        let longest_run = (1.5 * (2.0 * widths[number]).sqrt()).max(4.0) as usize;
        let run = |index: usize| group.iter().filter(|&&value| value == group[index]).count();
        discrete = discrete || run(indices[0]).max(run(indices[indices.len() - 1])) > longest_run;
    }
    // Σ U and Σ U² for one sample.
    let spacings = |ends: &[f64], number: usize| {
        let estimates = ends
            .chunks(2)
            .map(|pair| (pair[1] - pair[0]) * row.sizes[number] as f64 / (2.0 * widths[number]));
        estimates.fold([0.0; 2], |[sum, squares], u| [sum + u, squares + u * u])
    };
    let (x, y) = ends.values.split_at(ends.sizes[0]);
    let difference = spacings(x, 0)[0] - spacings(y, 1)[0];

    let scaled = Samples::new(ends, &[], precision);
    let [[u, u_squares], [v, v_squares]] =
        [0, 1].map(|number| spacings(scaled.pair()[number], number));
    let variance = u_squares / (2.0 * widths[0])
        + if test.pooled { v_squares } else { u_squares } / (2.0 * widths[1]);
    let z = if variance > 0.0 { (u - v) / variance.sqrt() } else { f64::NAN };
    let outcome = Outcome {
        deviate: z,
        details: Details { total: difference, windows: widths.map(|m| m as u32), ..Details::NONE },
        ..Outcome::new(z, Method::Asymptotic)
    };
    Ok(if u + v == 0.0 { outcome.all_equal() } else { outcome.noting(Notes::DISCRETE, discrete) })
}
