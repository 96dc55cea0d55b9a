//! Reads a row as pairs, or as blocks.

use super::table::{MOST_VALUES, Row, Table};
use crate::numeric::ordinal;
use crate::outcome::{Fault, Used};
use crate::runtime::{Context, Work};
use crate::spec::{Design, Spec};

/// A value, with the code of its block or pair in the high half of a key, and its group in the low.
type Coded = (u64, f64);

fn group_of(entry: &Coded) -> usize {
    entry.0 as u32 as usize
}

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

/// Three or more groups in blocks or in pairs, as far as they can be used.
pub struct Crossed {
    pub groups: usize,
    /// For each block or subject, the groups that it has enough of, and their sorted values.
    pub blocks: Vec<(Vec<u32>, Row)>,
    pub used: Used,
    pub by_code: bool,
    /// Whether a block that is used has too few values of some group, but not none.
    pub cells_left_out: bool,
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
        if codes.is_none() && count * sample.len() != len {
            return Err(Fault::UnequalPairs);
        }
        let key = |i: usize| codes.map_or(i as u64, |codes| codes[i].into()) << 32 | group as u64;
        // Adding zero turns -0.0 into 0.0, so that equal values have equal bits.
        coded.extend(sample.iter().enumerate().map(|(i, value)| (key(i), value + 0.0)));
    }
    let group_with = |odd: fn(f64) -> bool| coded.iter().find(|entry| odd(entry.1)).map(group_of);
    match (group_with(f64::is_infinite), group_with(f64::is_nan)) {
        (Some(group), _) => Err(Fault::Infinite(group)),
        (_, Some(group)) if !spec.omit_nan => Err(Fault::Missing(group)),
        _ => Ok(coded),
    }
}

pub enum Designed {
    Pairs(Pairs),
    Blocks(Blocks),
    Crossed(Crossed),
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
        let groups = table.samples(row).len();
        Ok(match spec.design {
            _ if groups > 2 => crossed(&coded, spec, groups, by_code).map(Self::Crossed),
            Design::Paired => pairs(&coded, fewest, by_code).map(Self::Pairs),
            _ => blocks(&coded, fewest).map(Self::Blocks),
        })
    }
}

/// Shows `visit` the sorted values that each code has in the `groups`, until it finds a fault.
fn each_code(
    coded: &[Coded],
    groups: usize,
    mut visit: impl FnMut(&[Vec<f64>]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut cells = vec![Vec::new(); groups];
    coded.chunk_by(|a, b| a.0 >> 32 == b.0 >> 32).try_for_each(|run| {
        cells.iter_mut().for_each(Vec::clear);
        for entry in run.iter().filter(|entry| !entry.1.is_nan()) {
            cells[group_of(entry)].push(entry.1);
        }
        visit(&cells)
    })
}

/// Whether a subject has a value in every group.
fn is_whole_pair(cells: &[Vec<f64>]) -> Result<bool, Fault> {
    match cells.iter().position(|cell| cell.len() > 1) {
        Some(group) => Err(Fault::RepeatedPair(group)),
        None => Ok(cells.iter().all(|cell| cell.len() == 1)),
    }
}

fn pairs(coded: &[Coded], fewest: usize, by_code: bool) -> Result<Pairs, Fault> {
    let (mut values, mut left_out) = (Vec::new(), 0);
    each_code(coded, 2, |cells| {
        match is_whole_pair(cells)? {
            true => values.push([cells[0][0], cells[1][0]]),
            false => left_out += 1,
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
    each_code(coded, 2, |cells| {
        if cells.iter().all(|cell| cell.len() >= fewest) {
            rows.push(Row::from_groups(cells.iter().map(Vec::as_slice)));
            used.sizes = [0, 1].map(|group| used.sizes[group] + cells[group].len() as u32);
            used.blocks += 1;
        } else {
            used.left_out += 1;
        }
        Ok(())
    })?;
    (used.blocks > 0).then_some(Blocks { rows, used }).ok_or(Fault::NoBlocks { fewest })
}

/// A subject needs every group. A block needs any two, with enough values of each.
fn crossed(coded: &[Coded], spec: &Spec, groups: usize, by_code: bool) -> Result<Crossed, Fault> {
    let (paired, fewest) = (spec.design == Design::Paired, spec.fewest_values());
    let mut row = Crossed {
        groups,
        blocks: Vec::new(),
        used: Used::default(),
        by_code,
        cells_left_out: false,
    };
    let mut sizes = vec![0; groups];
    each_code(coded, groups, |cells| {
        let is_used = |&group: &u32| paired || cells[group as usize].len() >= fewest;
        let used: Vec<u32> = (0..groups as u32).filter(is_used).collect();
        if used.len() < 2 || (paired && !is_whole_pair(cells)?) {
            row.used.left_out += 1;
            return Ok(());
        }
        row.cells_left_out |= used.len() < cells.iter().filter(|cell| !cell.is_empty()).count();
        used.iter().for_each(|&group| sizes[group as usize] += cells[group as usize].len());
        let values = Row::from_groups(used.iter().map(|&group| &cells[group as usize][..]));
        row.blocks.push((used, values));
        Ok(())
    })?;
    row.used.blocks = row.blocks.len() as u32;
    row.used.sizes = [sizes[0], sizes[1..].iter().sum()].map(|size| size as u32);
    match sizes.iter().position(|&size| size < fewest) {
        Some(group) if paired => Err(Fault::TooFew { group, fewest }),
        Some(_) if row.blocks.is_empty() => Err(Fault::NoBlocks { fewest }),
        Some(group) => Err(Fault::NoCell { group, fewest }),
        None => Ok(row),
    }
}
