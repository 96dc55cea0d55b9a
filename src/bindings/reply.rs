//! The engine's findings as dictionaries, whose keys `_engine/figures.py` declares.

use std::collections::HashMap;

use numpy::{Element, PyArray1};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use pyo3::{IntoPyObjectExt, intern};

use crate::methods::scale_ratios::Ratio;
use crate::outcome::{Fault, Notes, Outcome};
use crate::spec::Method;

pub type Column<'py, T> = Bound<'py, PyArray1<T>>;

pub fn column<'py, R, T: Element>(
    py: Python<'py>,
    rows: &[R],
    field: impl FnMut(&R) -> T,
) -> Column<'py, T> {
    PyArray1::from_iter(py, rows.iter().map(field))
}

pub type Dictionary<'py> = Bound<'py, PyDict>;

/// The rows whose figures are wanted.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    /// A single test, which has a number for each.
    One(&'a Outcome),
    /// A batch, which has a column.
    All(&'a [Outcome]),
}

impl Rows<'_> {
    fn figure<'py, T: Element + IntoPyObject<'py>>(
        self,
        py: Python<'py>,
        of: impl Fn(&Outcome) -> T,
    ) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Self::One(row) => of(row).into_bound_py_any(py),
            Self::All(rows) => Ok(column(py, rows, of).into_any()),
        }
    }

    /// `designed` says that the call has blocks or pairs. A row may have selected no group, or used
    /// none for want of a result: the group and the sizes are then -1.
    pub fn figures(self, py: Python<'_>, designed: bool) -> PyResult<Dictionary<'_>> {
        let figures = PyDict::new(py);
        macro_rules! set {
            ($key:literal, $of:expr) => {
                figures.set_item(intern!(py, $key), self.figure(py, $of)?)?
            };
        }
        set!("statistic", |row| row.statistic);
        set!("pvalue", |row| row.verdict.pvalue);
        set!("standard_error", |row| row.verdict.standard_error);
        set!("n_resamples", |row| row.verdict.resamples as i64);
        set!("deviate", |row| row.deviate);
        set!("total", |row| row.details.total);
        set!("selected", |row| row.details.selected.map_or(-1, i64::from));
        set!("first_window", |row| i64::from(row.details.windows[0]));
        set!("second_window", |row| i64::from(row.details.windows[1]));
        if designed {
            set!("first_size", |row| row.details.used.map_or(-1, |used| i64::from(used.sizes[0])));
            set!("second_size", |row| row.details.used.map_or(-1, |used| i64::from(used.sizes[1])));
            set!("blocks", |row| i64::from(row.details.used.unwrap_or_default().blocks));
            set!("blocks_left_out", |row| i64::from(row.details.used.unwrap_or_default().left_out));
        }
        Ok(figures)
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
            Fault::NoCell { group, fewest } => Self { number: fewest, ..of("no-cell", group) },
            Fault::Apart(group) => of("apart", group),
            Fault::ConstantTrend => of("constant-trend", 0),
            Fault::Determined { covariate } => Self { number: covariate, ..of("determined", 0) },
            Fault::NoResidual { covariate: None } => of("no-residual", 0),
            Fault::NoResidual { covariate: Some(number) } => Self { number, ..of("saturated", 0) },
            Fault::TooManyColumns { covariate } => {
                Self { number: covariate, ..of("too-many-columns", 0) }
            }
            Fault::NoBlocks { fewest } => Self { number: fewest, ..of("no-blocks", 0) },
        }
    }
}

/// What a row has beside its numbers.
pub fn remarks<'py>(py: Python<'py>, row: &Outcome) -> PyResult<Dictionary<'py>> {
    let remarks = PyDict::new(py);
    let notes: Vec<&str> = row.notes.iter_names().map(|(name, _)| name).collect();
    remarks.set_item(intern!(py, "method"), row.method.name())?;
    remarks.set_item(intern!(py, "notes"), notes)?;
    remarks.set_item(intern!(py, "fault"), row.fault.map(NamedFault::from))?;
    if let [first, count @ (1..)] = row.details.redundant {
        remarks.set_item(intern!(py, "redundant"), (first, count))?;
    }
    Ok(remarks)
}

/// The few distinct remarks of a batch, and each row's place among them.
pub fn coded_remarks<'py>(
    py: Python<'py>,
    rows: &[Outcome],
) -> PyResult<(Vec<Dictionary<'py>>, Column<'py, u32>)> {
    type Key = (Method, Notes, Option<Fault>, [u32; 2]);
    let (mut distinct, mut places) = (Vec::new(), HashMap::<Key, u32>::new());
    let mut last = None;
    let codes = column(py, rows, |row| {
        let key = (row.method, row.notes, row.fault, row.details.redundant);
        let place = match last {
            Some((same, place)) if same == key => place,
            _ => *places.entry(key).or_insert_with(|| {
                distinct.push(remarks(py, row));
                distinct.len() as u32 - 1
            }),
        };
        last = Some((key, place));
        place
    });
    Ok((distinct.into_iter().collect::<PyResult<_>>()?, codes))
}

/// A column of each for the pairs of `scale_ratios`.
pub fn ratios<'py>(py: Python<'py>, pairs: &[Ratio]) -> PyResult<Dictionary<'py>> {
    let columns = [
        ("ratio", column(py, pairs, |pair| pair.estimate)),
        ("low", column(py, pairs, |pair| pair.limits[0])),
        ("high", column(py, pairs, |pair| pair.limits[1])),
        ("pvalue", column(py, pairs, |pair| pair.pvalue)),
    ];
    columns.into_py_dict(py)
}
