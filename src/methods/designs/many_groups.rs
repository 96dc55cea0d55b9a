//! `squared_deviations` on three or more groups, in blocks or in pairs.
//!
//! The scores are put in other orders within each block, or each subject. With c scores of mean m
//! in a group, and 1 as the mean of all, the statistic is Σ c (√m − 1)².

use std::ops::Range;

use crate::data::{Crossed, Location, Row, rescale};
use crate::methods::common::{cautions, plain_samples};
use crate::methods::reordering::Reordering;
use crate::methods::reordering::layout::{Design, Layout, Tested};
use crate::methods::reordering::linear::{Basis, scale};
use crate::methods::reordering::rule::Rule;
use crate::methods::reordering::values::{Measured, Scoring, Seating, Values};
use crate::methods::squared_deviations::{cut, deviations};
use crate::null::tail::estimate::Aim;
use crate::numeric::{EPS, ordinal, sum};
use crate::outcome::{Fault, Notes, Outcome};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;
use crate::spec::{self, Spec};

/// The scores, block after block, with the group of each.
#[derive(Default)]
struct Scores {
    blocks: Vec<Range<usize>>,
    groups: Vec<u32>,
    values: Vec<f64>,
    noise: Vec<f64>,
}

impl Scores {
    /// Each block's own scores over their mean. A constant block has none.
    fn of_blocks(context: Context, spec: &Spec, row: &Crossed) -> Work<Self> {
        let mut all = Self::default();
        for (groups, cells) in &row.blocks {
            context.check()?;
            let (centred, start) =
                (deviations(&plain_samples(spec, cells.clone())), all.values.len());
            let mut squares: Vec<f64> = centred.groups.iter().flatten().map(|d| d * d).collect();
            let mean = sum(&squares) / squares.len() as f64;
            if mean > 0.0 {
                scale(&mut squares, 1.0 / mean);
                all.values.extend(squares);
                for (cell, &group) in centred.groups.iter().zip(groups) {
                    all.groups.resize(all.groups.len() + cell.len(), group);
                }
                let noise =
                    centred.noise.iter().map(|noise| noise.absolute / mean.sqrt() + noise.relative);
                all.noise.resize(all.values.len(), 2.0 * noise.fold(0.0, f64::max));
                all.blocks.push(start..all.values.len());
            }
        }
        Ok(all)
    }

    /// The squared deviations from each group's centre, over the mean of all.
    fn of_pairs(spec: &Spec, row: &Crossed) -> Self {
        let (subjects, groups) = (row.blocks.len(), row.groups);
        let by_group =
            (0..groups).flat_map(|group| row.blocks.iter().map(move |own| own.1.values[group]));
        let mut all = Row { values: by_group.collect(), sizes: vec![subjects; groups] };
        let precision = rescale(&mut all, spec.precision).coarsest();
        let (mut values, mut noise) = (vec![0.0; subjects * groups], 0.0f64);
        let mut total = 0.0;
        for (group, own) in all.groups().enumerate() {
            let mut sorted = own.to_vec();
            sorted.sort_unstable_by_key(|&value| ordinal(value));
            let centre = Location::trimmed(&sorted, cut(subjects, subjects));
            let score = |value: f64| centre.deviation(value).powi(2);
            own.iter()
                .enumerate()
                .for_each(|(subject, &value)| values[subject * groups + group] = score(value));
            total += crate::numeric::sum_by(&sorted, score);
            noise = noise.max(precision * sorted[subjects / 2].abs() + centre.rounding.absolute);
        }
        let mean = total / values.len() as f64;
        if mean == 0.0 {
            return Self::default();
        }
        scale(&mut values, 1.0 / mean);
        Self {
            blocks: (0..subjects).map(|subject| subject * groups..(subject + 1) * groups).collect(),
            groups: (0..groups as u32).cycle().take(values.len()).collect(),
            noise: vec![4.0 * (noise / mean.sqrt() + precision + EPS); values.len()],
            values,
        }
    }
}

/// The design, the seated scores, the row's key and its statistic; or nothing if all are constant.
type Ready = Option<(Reordering, Values, Key, f64)>;

fn prepare(context: Context, spec: &Spec, row: &Crossed) -> Work<Result<Ready, Fault>> {
    let Scores { blocks, groups, values, noise } = match spec.design {
        spec::Design::Paired => Scores::of_pairs(spec, row),
        _ => Scores::of_blocks(context, spec, row)?,
    };
    if blocks.is_empty() {
        return Ok(Ok(None));
    }
    let mut weights = vec![0.0; row.groups];
    groups.iter().for_each(|&group| weights[group as usize] += 1.0);
    if let Some(group) = weights.iter().position(|&count| count == 0.0) {
        return Ok(Err(Fault::Constant(group)));
    }
    let tested = Tested::Groups { basis: Basis::default(), loadings: Vec::new(), weights };
    let layout = Layout::new(Design { blocks: &blocks, levels: &groups, line: None, tested });
    let (sorted, scores) = (Seating::sorted(&layout, &values), Measured { values, noise });
    let (shuffled, key) = sorted.shuffled(&layout, &scores.values, spec.seed);
    let [sorted, values] =
        [sorted, shuffled].map(|own| Values::new(&layout, &own, &scores, Scoring::Fixed));
    let statistic = Rule::new(&layout, &sorted).observed();
    Ok(Reordering::new(spec, layout).map(|test| Some((test, values, key, statistic))))
}

pub fn test(context: Context, spec: &Spec, row: Crossed) -> Work<Outcome> {
    let mut outcome = match prepare(context, spec, &row)? {
        Err(fault) => return Ok(Outcome::failed(fault, spec.method)),
        Ok(None) => Outcome::new(f64::NAN, spec::Method::Exact).all_equal(),
        Ok(Some((test, values, key, statistic))) => {
            let outcome = Outcome::new(statistic, test.method);
            let outcome = match spec.design {
                spec::Design::Paired => cautions::of_pairs(outcome, row.blocks.len()),
                _ => cautions::of_many_in_blocks(outcome, &row),
            };
            let error = spec.tail_error.unwrap_or(Aim::USUAL.planned);
            test.test(context, spec, &values, (key, error), outcome)?
        }
    };
    outcome.details.used = Some(row.used);
    let left_out = match spec.design {
        spec::Design::Paired => Notes::PAIRS_LEFT_OUT,
        _ => Notes::BLOCKS_LEFT_OUT,
    };
    Ok(outcome
        .noting(left_out, row.by_code && row.used.left_out > 0)
        .noting(Notes::CELLS_LEFT_OUT, row.cells_left_out))
}

pub fn null_sample(context: Context, spec: &Spec, row: Crossed, count: usize) -> Work<Vec<f64>> {
    match prepare(context, spec, &row)? {
        Ok(Some((test, values, ..))) => test.null_sample(context, spec.seed, &values, count),
        _ => Ok(Vec::new()),
    }
}
