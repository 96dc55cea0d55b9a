//! The engine's findings as dictionaries, whose keys `_engine/figures.py` declares.

use std::collections::HashMap;

use numpy::{Element, PyArray1};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::methods::scale_ratios::Ratio;
use crate::outcome::{Fault, Notes, Outcome, Used};
use crate::spec::Method;

pub type Column<'py, T> = Bound<'py, PyArray1<T>>;

pub fn column<'py, R, T: Element>(
    py: Python<'py>,
    rows: &[R],
    field: impl FnMut(&R) -> T,
) -> Column<'py, T> {
    PyArray1::from_iter(py, rows.iter().map(field))
}

/// The numbers of one test, or a column of each for a batch.
pub struct Figures<Real, Count> {
    statistic: Real,
    pvalue: Real,
    standard_error: Real,
    n_resamples: Count,
    deviate: Real,
    total: Real,
    /// -1 for none.
    selected: Count,
    first_window: Count,
    second_window: Count,
    /// Only in a call with blocks or pairs: the values of each group that were used, which are
    /// -1 for a row without a result, and the blocks or pairs that were used and left out.
    used: Option<[Count; 4]>,
}

/// Converts a struct to a dictionary of these fields, with interned keys, which a derive lacks.
macro_rules! dictionary {
    ($name:ident $(<$($generic:ident),*>)?: $($field:ident),* $(; $group:ident: $($part:ident),*)?) => {
        impl<'py $($(, $generic: IntoPyObject<'py>)*)?> IntoPyObject<'py> for $name $(<$($generic),*>)? {
            type Target = PyDict;
            type Output = Bound<'py, PyDict>;
            type Error = PyErr;

            fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
                let dictionary = PyDict::new(py);
                $(dictionary.set_item(intern!(py, stringify!($field)), self.$field)?;)*
                $(if let Some([$($part),*]) = self.$group {
                    $(dictionary.set_item(intern!(py, stringify!($part)), $part)?;)*
                })?
                Ok(dictionary)
            }
        }
    };
}

dictionary!(Figures<Real, Count>: statistic, pvalue, standard_error, n_resamples, deviate, total,
    selected, first_window, second_window; used: first_size, second_size, blocks, blocks_left_out);
dictionary!(Remarks: method, notes, fault);

pub type Single = Figures<f64, i64>;
pub type Columns<'py> = Figures<Column<'py, f64>, Column<'py, i64>>;

const UNUSED: [i64; 4] = [-1, -1, 0, 0];

/// `designed` says that the call has blocks or pairs.
pub fn one(outcome: &Outcome, designed: bool) -> Single {
    let figures = single(outcome);
    Figures { used: figures.used.or(designed.then_some(UNUSED)), ..figures }
}

#[inline]
fn single(outcome: &Outcome) -> Single {
    let Outcome { statistic, verdict, deviate, details, .. } = *outcome;
    Figures {
        statistic,
        pvalue: verdict.pvalue,
        standard_error: verdict.standard_error,
        n_resamples: verdict.resamples as i64,
        deviate,
        total: details.total,
        selected: details.selected.map_or(-1, i64::from),
        first_window: details.windows[0].into(),
        second_window: details.windows[1].into(),
        used: details.used.map(|Used { sizes: [x, y], blocks, left_out }| {
            [x, y, blocks, left_out].map(i64::from)
        }),
    }
}

pub fn columns<'py>(py: Python<'py>, rows: &[Outcome], designed: bool) -> Columns<'py> {
    Figures {
        statistic: column(py, rows, |row| single(row).statistic),
        pvalue: column(py, rows, |row| single(row).pvalue),
        standard_error: column(py, rows, |row| single(row).standard_error),
        n_resamples: column(py, rows, |row| single(row).n_resamples),
        deviate: column(py, rows, |row| single(row).deviate),
        total: column(py, rows, |row| single(row).total),
        selected: column(py, rows, |row| single(row).selected),
        first_window: column(py, rows, |row| single(row).first_window),
        second_window: column(py, rows, |row| single(row).second_window),
        used: designed.then(|| {
            [0, 1, 2, 3].map(|i| column(py, rows, |row| single(row).used.unwrap_or(UNUSED)[i]))
        }),
    }
}

#[derive(Default, IntoPyObject)]
pub struct NamedFault {
    kind: &'static str,
    group: usize,
    number: usize,
    option: &'static str,
}

impl From<Fault> for NamedFault {
    fn from(fault: Fault) -> Self {
        let of = |kind, group| Self { kind, group, ..Self::default() };
        match fault {
            Fault::Missing(group) => of("missing", group),
            Fault::Infinite(group) => of("infinite", group),
            Fault::TooFew { group, fewest } => Self { number: fewest, ..of("too-few", group) },
            Fault::TooMany => of("too-many", 0),
            Fault::Groups { count, option } => Self { number: count, option, ..of("groups", 0) },
            Fault::BeyondExactLimit => of("exact-limit", 0),
            Fault::Windows(group) => of("windows", group),
            Fault::Constant(group) => of("constant", group),
            Fault::UnequalSizes => of("unequal-sizes", 0),
            Fault::UnequalPairs => of("unequal-pairs", 0),
            Fault::RepeatedPair(group) => of("repeated-pair", group),
            Fault::NoBlocks { fewest } => Self { number: fewest, ..of("no-blocks", 0) },
        }
    }
}

/// What a row has beside its numbers.
pub struct Remarks {
    method: &'static str,
    notes: Vec<&'static str>,
    fault: Option<NamedFault>,
}

pub fn remarks(outcome: &Outcome) -> Remarks {
    Remarks {
        method: outcome.method.name(),
        notes: outcome.notes.iter_names().map(|(name, _)| name).collect(),
        fault: outcome.fault.map(NamedFault::from),
    }
}

/// The few distinct remarks of a batch, and each row's place among them.
pub fn coded_remarks<'py>(py: Python<'py>, rows: &[Outcome]) -> (Vec<Remarks>, Column<'py, u32>) {
    type Key = (Method, Notes, Option<Fault>);
    let (mut distinct, mut places) = (Vec::new(), HashMap::<Key, u32>::new());
    let mut last = None;
    let codes = column(py, rows, |row| {
        let key = (row.method, row.notes, row.fault);
        let place = match last {
            Some((same, place)) if same == key => place,
            _ => *places.entry(key).or_insert_with(|| {
                distinct.push(remarks(row));
                distinct.len() as u32 - 1
            }),
        };
        last = Some((key, place));
        place
    });
    (distinct, codes)
}

/// A column of each for the pairs of `scale_ratios`.
#[derive(IntoPyObject)]
pub struct Ratios<'py> {
    ratio: Column<'py, f64>,
    low: Column<'py, f64>,
    high: Column<'py, f64>,
    pvalue: Column<'py, f64>,
}

pub fn ratios<'py>(py: Python<'py>, pairs: &[Ratio]) -> Ratios<'py> {
    Ratios {
        ratio: column(py, pairs, |pair| pair.estimate),
        low: column(py, pairs, |pair| pair.limits[0]),
        high: column(py, pairs, |pair| pair.limits[1]),
        pvalue: column(py, pairs, |pair| pair.pvalue),
    }
}
