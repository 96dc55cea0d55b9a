//! Tests on [`pairs`] and on [`blocks`]. Start at [`start`], which reads a row as its design says.

mod blocks;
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
        Err(_) => Ok([f64::NAN; 2]),
    }
}

/// For the first row.
pub fn null_sample(context: Context, spec: &Spec, table: &Table, count: usize) -> Work<Vec<f64>> {
    match Designed::read(context, spec, table, 0)? {
        Ok(Designed::Pairs(row)) => pairs::null_sample(context, spec, row, count),
        Ok(Designed::Blocks(row)) => blocks::null_sample(context, spec, row, count),
        Err(_) => Ok(Vec::new()),
    }
}
