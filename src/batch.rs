//! Runs a test on every row of a table.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::data::{Row, Table, sort_rows};
use crate::kernels::sort::Network;
use crate::methods::common::queue::Queue;
use crate::methods::dispersion::Dispersions;
use crate::methods::{self, designs};
use crate::null::interval::screened::KeptDraws;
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
const READ_VALUES: usize = 1 << 15;

/// Each row's outcome. No row's outcome depends on the others.
pub fn test(context: Context, spec: &Spec, table: &Table) -> Work<Vec<Outcome>> {
    by_chunks(context, spec, table, |context, rows| {
        if let Some(mut tests) = Dispersions::new(spec, table) {
            return rows.iter().map(|&row| tests.test(context, row)).collect();
        }
        let mut queue = Queue::new(context, spec, rows.len());
        if spec.is_designed() {
            let mut draws = BlockDraws::new(spec.seed, spec.resamples, rows.len() > 1);
            for &row in rows {
                queue.push(designs::start(context, spec, table, row, &mut draws)?)?;
            }
        } else {
            each_row(context, spec, table, rows, |row| match row {
                Ok(row) => queue.push(methods::start(context, spec, row)?),
                Err(fault) => queue.push(Outcome::failed(fault, spec.method).into()),
            })?;
        }
        queue.finish()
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
    let mut rest = rows;
    while let Some(&first) = rest.first() {
        let together = (READ_VALUES / table.row_len(first).max(1)).clamp(1, READ_TOGETHER);
        let rows = rest.split_off(..together.min(rest.len())).unwrap_or_default();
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
    // With `stop_after` few rows have to wait for more draws, so a chunk can have more values.
    let most_values = if spec.stop_after.is_some() { 4 * CHUNK_VALUES } else { CHUNK_VALUES };
    let most_rows =
        if few { 1 } else { rows.div_ceil(if workers > 1 { 2 * workers } else { 1 }).min(longest) };
    let (mut chunks, mut rest, mut all_values) = (Vec::new(), &order[..], 0);
    while !rest.is_empty() {
        let (mut len, mut values) = (0, 0);
        while len < rest.len().min(most_rows) && values < most_values {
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
