//! Tests on [`pairs`] and on [`blocks`]. Start at [`start`], which reads a row as its design says.

mod blocks;
mod pairs;

use super::common::Started;
use crate::data::{Blocks, Pairs, Table};
use crate::outcome::Outcome;
use crate::runtime::{Context, Work};
use crate::sampling::block_draws::BlockDraws;
use crate::spec::{Design, Spec};

pub fn start(
    context: Context,
    spec: &Spec,
    table: &Table,
    row: usize,
    draws: &mut BlockDraws,
) -> Work<Started> {
    let started = if spec.design == Design::Paired {
        Pairs::read(context, spec, table, row)?
            .map(|row| pairs::test(context, spec, row).map(Started::from))
    } else {
        Blocks::read(context, spec, table, row)?.map(|row| blocks::start(context, spec, row, draws))
    };
    started.unwrap_or_else(|fault| Ok(Outcome::failed(fault, spec.method).into()))
}

pub fn interval(
    context: Context,
    spec: &Spec,
    table: &Table,
    row: usize,
    alpha: f64,
    draws: &mut BlockDraws,
) -> Work<[f64; 2]> {
    let limits = if spec.design == Design::Paired {
        Pairs::read(context, spec, table, row)?
            .map(|row| pairs::interval(context, spec, row, alpha))
    } else {
        Blocks::read(context, spec, table, row)?
            .map(|row| blocks::interval(context, spec, row, alpha, draws))
    };
    limits.unwrap_or(Ok([f64::NAN; 2]))
}

/// For the first row.
pub fn null_sample(context: Context, spec: &Spec, table: &Table, count: usize) -> Work<Vec<f64>> {
    let sample = if spec.design == Design::Paired {
        Pairs::read(context, spec, table, 0)?
            .map(|row| pairs::null_sample(context, spec, row, count))
    } else {
        Blocks::read(context, spec, table, 0)?
            .map(|row| blocks::null_sample(context, spec, row, count))
    };
    sample.unwrap_or(Ok(Vec::new()))
}
