//! Tests on [`pairs`] and on [`blocks`]. Start at [`start`], which reads a row as its design says.
//! Both take two groups, and [`many_groups`] more.

mod blocks;
mod many_groups;
mod pairs;

use super::common::Started;
use crate::data::{Designed, Table};
use crate::outcome::Outcome;
use crate::runtime::{Context, Work};
use crate::sampling::block_draws::BlockDraws;
use crate::spec::Spec;

pub fn start(
    context: Context,
    spec: &Spec,
    table: &Table,
    row: usize,
    draws: &mut BlockDraws,
) -> Work<Started> {
    match Designed::read(context, spec, table, row)? {
        Ok(Designed::Pairs(row)) => pairs::test(context, spec, row).map(Started::from),
        Ok(Designed::Blocks(row)) => blocks::start(context, spec, row, draws),
        Ok(Designed::Crossed(row)) => many_groups::test(context, spec, row).map(Started::from),
        Err(fault) => Ok(Outcome::failed(fault, spec.method).into()),
    }
}

pub fn interval(
    context: Context,
    spec: &Spec,
    table: &Table,
    row: usize,
    alpha: f64,
    draws: &mut BlockDraws,
) -> Work<[f64; 2]> {
    match Designed::read(context, spec, table, row)? {
        Ok(Designed::Pairs(row)) => pairs::interval(context, spec, row, alpha),
        Ok(Designed::Blocks(row)) => blocks::interval(context, spec, row, alpha, draws),
        Ok(Designed::Crossed(_)) | Err(_) => Ok([f64::NAN; 2]),
    }
}

/// For the first row.
pub fn null_sample(context: Context, spec: &Spec, table: &Table, count: usize) -> Work<Vec<f64>> {
    match Designed::read(context, spec, table, 0)? {
        Ok(Designed::Pairs(row)) => pairs::null_sample(context, spec, row, count),
        Ok(Designed::Blocks(row)) => blocks::null_sample(context, spec, row, count),
        Ok(Designed::Crossed(row)) => many_groups::null_sample(context, spec, row, count),
        Err(_) => Ok(Vec::new()),
    }
}
