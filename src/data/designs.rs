//! Reads a row of two groups as pairs, or as blocks.

use super::table::{MOST_VALUES, Row, Table};
use crate::numeric::ordinal;
use crate::outcome::{Fault, Used};
use crate::runtime::{Context, Work};
use crate::spec::{Design, Spec};

/// A value, with twice the code of its block or pair plus the number of its group.
type Coded = (u64, f64);

/// The complete pairs of a row.
pub struct Pairs {
    pub values: Vec<[f64; 2]>,
    pub used: Used,
    /// Whether codes matched the values, and not their positions.
    pub by_code: bool,
}

/// The blocks of a row that have enough values of both groups, each group sorted.
pub struct Blocks {
    pub rows: Vec<Row>,
    pub used: Used,
}

/// Copies a row, missing values included. Without codes, a value's position stands in for one.
fn copy(spec: &Spec, table: &Table, row: usize) -> Result<Vec<Coded>, Fault> {
    let (count, len) = (table.samples(row).len(), table.row_len(row));
    if let Some(option) = spec.ruled_out_by(count) {
        return Err(Fault::Groups { count, option });
    } else if len > MOST_VALUES {
        return Err(Fault::TooMany);
    }
    let mut coded = Vec::with_capacity(len);
    for (group, sample) in table.samples(row).enumerate() {
        let codes = table.codes(row, group);
        if codes.is_none() && 2 * sample.len() != len {
            return Err(Fault::UnequalPairs);
        }
        let key = |i: usize| 2 * codes.map_or(i as u64, |codes| codes[i].into()) + group as u64;
        // Adding zero turns -0.0 into 0.0, so that equal values have equal bits.
        coded.extend(sample.iter().enumerate().map(|(i, value)| (key(i), value + 0.0)));
    }
    let group_with = |odd: fn(f64) -> bool| {
        coded.iter().find(|entry| odd(entry.1)).map(|entry| (entry.0 % 2) as usize)
    };
    match (group_with(f64::is_infinite), group_with(f64::is_nan)) {
        (Some(group), _) => Err(Fault::Infinite(group)),
        (_, Some(group)) if !spec.omit_nan => Err(Fault::Missing(group)),
        _ => Ok(coded),
    }
}

pub enum Designed {
    Pairs(Pairs),
    Blocks(Blocks),
}

impl Designed {
    pub fn read(
        context: Context,
        spec: &Spec,
        table: &Table,
        row: usize,
    ) -> Work<Result<Self, Fault>> {
        let mut coded = match copy(spec, table, row) {
            Ok(coded) => coded,
            Err(fault) => return Ok(Err(fault)),
        };
        context.sort_each(vec![&mut coded[..]], |&(key, value)| (key, ordinal(value)))?;
        let (fewest, by_code) = (spec.fewest_values(), table.codes(row, 0).is_some());
        Ok(match spec.design {
            Design::Paired => pairs(&coded, fewest, by_code).map(Self::Pairs),
            _ => blocks(&coded, fewest).map(Self::Blocks),
        })
    }
}

/// Shows `visit` the sorted values that each code has in the two groups, until it finds a fault.
fn each_code(
    coded: &[Coded],
    mut visit: impl FnMut([&[f64]; 2]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut cells = [Vec::new(), Vec::new()];
    coded.chunk_by(|a, b| a.0 / 2 == b.0 / 2).try_for_each(|run| {
        cells.iter_mut().for_each(Vec::clear);
        for &(key, value) in run.iter().filter(|entry| !entry.1.is_nan()) {
            cells[(key % 2) as usize].push(value);
        }
        visit([&cells[0], &cells[1]])
    })
}

fn pairs(coded: &[Coded], fewest: usize, by_code: bool) -> Result<Pairs, Fault> {
    let (mut values, mut left_out) = (Vec::new(), 0);
    each_code(coded, |cells| {
        match cells {
            [&[x], &[y]] => values.push([x, y]),
            [[_, _, ..], _] => return Err(Fault::RepeatedPair(0)),
            [_, [_, _, ..]] => return Err(Fault::RepeatedPair(1)),
            _ => left_out += 1,
        }
        Ok(())
    })?;
    if values.len() < fewest {
        return Err(Fault::TooFew { group: 0, fewest });
    }
    let count = values.len() as u32;
    Ok(Pairs { values, used: Used { sizes: [count; 2], blocks: count, left_out }, by_code })
}

fn blocks(coded: &[Coded], fewest: usize) -> Result<Blocks, Fault> {
    let (mut rows, mut used) = (Vec::new(), Used::default());
    each_code(coded, |cells| {
        if cells.iter().all(|cell| cell.len() >= fewest) {
            rows.push(Row::from_groups(cells));
            used.sizes = [0, 1].map(|group| used.sizes[group] + cells[group].len() as u32);
            used.blocks += 1;
        } else {
            used.left_out += 1;
        }
        Ok(())
    })?;
    (used.blocks > 0).then_some(Blocks { rows, used }).ok_or(Fault::NoBlocks { fewest })
}
