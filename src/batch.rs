//! Runs a test on every row of a table.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::data::{Row, Table, sort_rows};
use crate::kernels::sort::Network;
use crate::methods::common::Started;
use crate::methods::dispersion::Dispersions;
use crate::methods::{self, designs};
use crate::null::interval::screened::KeptDraws;
use crate::null::screen::Comparison;
use crate::null::{shared_draws, tail};
use crate::outcome::{Fault, Outcome};
use crate::runtime::{Context, Work};
use crate::sampling::block_draws::BlockDraws;
use crate::spec::{Method, Spec, Test};

/// A chunk of rows shares its draws, and bounds one thread's workspace.
const CHUNK_ROWS: usize = 1024;
const CHUNK_VALUES: usize = 1 << 21;
/// The orders of `dispersion` are dear to draw, and its rows are not kept.
const CHUNK_ROWS_OF_ORDERS: usize = 8192;
/// Rows that are read and sorted together, while they are in the cache.
const READ_TOGETHER: usize = 16;

/// Each row's outcome. No row's outcome depends on the others.
pub fn test(context: Context, spec: &Spec, table: &Table) -> Work<Vec<Outcome>> {
    by_chunks(context, spec, table, |context, rows| {
        if let Some(mut tests) = Dispersions::new(spec, table) {
            return rows.iter().map(|&row| tests.test(context, row)).collect();
        }
        let mut started = if !spec.is_designed() {
            each_row(context, spec, table, rows, |row| match row {
                Ok(row) => methods::start(context, spec, row),
                Err(fault) => Ok(Outcome::failed(fault, spec.method).into()),
            })?
        } else {
            let mut draws = BlockDraws::new(spec.seed, spec.resamples, rows.len() > 1);
            let start = |&row| designs::start(context, spec, table, row, &mut draws);
            rows.iter().map(start).collect::<Work<_>>()?
        };
        finish(context, spec, &mut started)?;
        Ok(started.into_iter().map(|row| row.outcome).collect())
    })
}

/// Each row's confidence limits; NaN for a row that has no result.
pub fn intervals(context: Context, spec: &Spec, table: &Table, alpha: f64) -> Work<Vec<[f64; 2]>> {
    by_chunks(context, spec, table, |context, rows| {
        if let Some(mut tests) = Dispersions::new(spec, table) {
            return rows.iter().map(|&row| tests.interval(context, row, alpha)).collect();
        } else if spec.is_designed() {
            let mut draws = BlockDraws::new(spec.seed, spec.resamples, true);
            let limits = |&row| designs::interval(context, spec, table, row, alpha, &mut draws);
            return rows.iter().map(limits).collect();
        }
        let mut kept = KeptDraws::default();
        each_row(context, spec, table, rows, |row| {
            row.map_or(Ok([f64::NAN; 2]), |row| {
                methods::interval(context, spec, row, alpha, &mut kept)
            })
        })
    })
}

/// What the test compares with the observed value, on `count` relabellings of the first row.
pub fn null_sample(context: Context, spec: &Spec, table: &Table, count: usize) -> Work<Vec<f64>> {
    if let Some(tests) = Dispersions::new(spec, table) {
        return tests.null_sample(context, count);
    } else if spec.is_designed() {
        return designs::null_sample(context, spec, table, count);
    }
    match first_row(context, table, spec.omit_nan, spec.fewest_values())? {
        Ok(row) if spec.ruled_out_by(row.sizes.len()).is_none() => {
            methods::null_sample(context, spec, row, count)
        }
        _ => Ok(Vec::new()),
    }
}

/// For `dispersion`, the residual of every value, row after row. It is NaN for a missing value, and
/// in a row whose design has a fault.
pub fn residuals(context: Context, spec: &Spec, table: &Table) -> Work<Vec<f64>> {
    let (mut all, Some(mut tests)) = (Vec::new(), Dispersions::new(spec, table)) else {
        return Ok(Vec::new());
    };
    for row in 0..table.rows() {
        let mut found = tests.residuals(context, row)?.into_iter();
        let mut own = |value: &f64| if value.is_nan() { None } else { found.next() };
        all.extend(table.samples(row).flatten().map(|value| own(value).unwrap_or(f64::NAN)));
    }
    Ok(all)
}

/// The first row, with its groups sorted.
pub fn first_row(
    context: Context,
    table: &Table,
    omit_nan: bool,
    fewest: usize,
) -> Work<Result<Row, Fault>> {
    let mut row = table.read(0, omit_nan, fewest);
    sort_rows(context, &mut Network::default(), row.iter_mut())?;
    Ok(row)
}

fn each_row<R>(
    context: Context,
    spec: &Spec,
    table: &Table,
    rows: &[usize],
    mut work: impl FnMut(Result<Row, Fault>) -> Work<R>,
) -> Work<Vec<R>> {
    let (mut network, mut results, mut read) =
        (Network::default(), Vec::with_capacity(rows.len()), Vec::new());
    for rows in rows.chunks(READ_TOGETHER) {
        context.check()?;
        context.isa.vectorize(
            #[inline(always)]
            || {
                for &row in rows {
                    let groups = table.samples(row).len();
                    read.push(match spec.ruled_out_by(groups) {
                        None => table.read(row, spec.omit_nan, spec.fewest_values()),
                        Some(option) => Err(Fault::Groups { count: groups, option }),
                    });
                }
            },
        );
        if methods::sorts(&spec.test) {
            sort_rows(context, &mut network, read.iter_mut().flatten())?;
        }
        for row in read.drain(..) {
            results.push(work(row)?);
        }
    }
    Ok(results)
}

/// Runs the pending comparisons, those of one shape together.
fn finish(context: Context, spec: &Spec, started: &mut [Started]) -> Work<()> {
    let mut pending: Vec<_> = started
        .iter_mut()
        .filter_map(|Started { outcome, pending }| {
            pending.as_ref().map(|(plan, comparison)| (*plan, &**comparison, outcome))
        })
        .collect();
    pending.sort_by(|a, b| a.1.sizes().cmp(b.1.sizes()));
    for alike in pending.chunk_by_mut(|a, b| a.1.sizes() == b.1.sizes()) {
        let (plan, rows) = (alike[0].0, alike.iter().map(|row| row.1));
        if spec.method == Method::Tail {
            let found = tail::verdicts(context, plan, spec.seed, &Vec::from_iter(rows))?;
            alike.iter_mut().zip(found).for_each(|(row, found)| *row.2 = row.2.with_tail(found));
        } else {
            let rows: Vec<&dyn Comparison> = rows.map(|row| row as _).collect();
            let tallies = shared_draws::tallies(context, plan, spec.seed, &rows, None)?;
            alike.iter_mut().zip(tallies).for_each(|(row, tally)| row.2.verdict = tally.verdict());
        }
    }
    Ok(())
}

/// Gives `work` the rows in chunks, and puts its results back in row order. Threads divide the
/// chunks when there are enough rows, and otherwise the work on each row.
fn by_chunks<R: Send + Copy>(
    context: Context,
    spec: &Spec,
    table: &Table,
    work: impl Fn(Context, &[usize]) -> Work<Vec<R>> + Sync,
) -> Work<Vec<R>> {
    let rows = table.rows();
    if rows == 1 {
        return work(context, &[0]);
    }
    let (order, workers) = (table.rows_by_shape(), context.workers());
    let few = rows < 2 * workers && workers > 1;
    let longest =
        if matches!(spec.test, Test::Dispersion(_)) { CHUNK_ROWS_OF_ORDERS } else { CHUNK_ROWS };
    let most_rows =
        if few { 1 } else { rows.div_ceil(if workers > 1 { 2 * workers } else { 1 }).min(longest) };
    let (mut chunks, mut rest, mut all_values) = (Vec::new(), &order[..], 0);
    while !rest.is_empty() {
        let (mut len, mut values) = (0, 0);
        while len < rest.len().min(most_rows) && values < CHUNK_VALUES {
            values += table.row_len(rest[len]);
            len += 1;
        }
        all_values += values;
        chunks.push(rest.split_off(..len).unwrap_or_default());
    }

    let resamples = matches!(
        spec.test,
        Test::Baker(_) | Test::Scores(_) | Test::SquaredDeviations { .. } | Test::Dispersion(_)
    ) && spec.method != Method::Asymptotic;
    let cost = 10.0 * all_values as f64
        + if resamples { 20.0 * spec.resamples as f64 * rows as f64 } else { 0.0 };
    let (outer, inner) = if few {
        (context.serial(), context.quiet())
    } else {
        (context.sized_for(cost), context.serial())
    };
    let done = AtomicUsize::new(0);
    let parts = outer.map(chunks.len(), |index| {
        let results = work(inner, chunks[index])?;
        context
            .report((done.fetch_add(results.len(), Relaxed) + results.len()) as f64 / rows as f64);
        Ok(results)
    })?;
    let mut results = parts.concat();
    if !order.is_sorted() {
        parts.iter().flatten().zip(&order).for_each(|(result, &row)| results[row] = *result);
    }
    Ok(results)
}
