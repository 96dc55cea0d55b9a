//! The batch route: screens 32 rows at once in 16-bit lanes.

mod span;
mod tile;

use std::ops::Range;

use self::span::{Route, Span};
use self::tile::{Counts, Sums, Tile};
use super::monte_carlo::{Plan, Tally};
use super::screen::Comparison;
use crate::kernels::Isa;
use crate::kernels::tile::{ABREAST, Lanes, ROWS, Table, Totals, build_tables};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;

/// With more values, a chunk of a batch has too few rows, and a coarse sum more than 24 bits.
const MOST_VALUES: usize = 40_000;
const FEWEST_ROWS: usize = 12;
/// Draws made at a time, which all tiles then see.
const SPAN: usize = 2048;
/// Draws whose doubts fit the bits of one lane.
const RUN: usize = 16;

pub fn suit(plan: Plan, rows: &[&dyn Comparison]) -> bool {
    plan.stop_after.is_none()
        && rows.len() >= FEWEST_ROWS
        && matches!(*rows[0].sizes(), [x, y] if x + y <= MOST_VALUES)
}

pub fn tallies(
    context: Context,
    plan: Plan,
    key: Key,
    rows: &[&dyn Comparison],
) -> Work<Vec<Tally>> {
    let sizes = [rows[0].sizes()[0], rows[0].sizes()[1]];
    match Route::of(sizes) {
        Route::Wide => run::<Totals>(context, plan, key, sizes, rows),
        _ => run::<Lanes>(context, plan, key, sizes, rows),
    }
}

/// The two widths of coarse sums.
trait Pass: Sums {
    /// The draws that are summed before any is classified.
    const DRAWS: usize;

    /// Writes each form's sums over `draws` of the span.
    fn sum(isa: Isa, span: &Span, tile: &Tile<Self>, draws: Range<usize>, room: &mut Room<Self>);
}

impl Pass for Lanes {
    const DRAWS: usize = 256;

    fn sum(isa: Isa, span: &Span, tile: &Tile<Self>, draws: Range<usize>, room: &mut Room<Self>) {
        for ((form, tables), sums) in tile.forms.iter().zip(&mut room.tables).zip(&mut room.sums) {
            if draws.start == 0 && span.route == Route::Narrow {
                build_tables(isa, &form.each, tables);
            }
            let sums = &mut sums[..draws.len().next_multiple_of(ABREAST)];
            span.narrow_sums(isa, form, tables, draws.start, sums);
        }
    }
}

impl Pass for Totals {
    const DRAWS: usize = 1024;

    fn sum(isa: Isa, span: &Span, tile: &Tile<Self>, draws: Range<usize>, room: &mut Room<Self>) {
        for (form, totals) in tile.forms.iter().zip(&mut room.sums) {
            span.wide_sums(isa, form, &mut room.tables[0], draws.clone(), totals);
        }
    }
}

/// Room for one tile's tables and one pass's sums.
struct Room<S> {
    tables: [Vec<Table>; 4],
    sums: Vec<Vec<S>>,
    /// For each run of the pass, every row's unsettled draws.
    marks: Vec<Lanes>,
}

fn run<S: Pass>(
    context: Context,
    plan: Plan,
    key: Key,
    sizes: [usize; 2],
    rows: &[&dyn Comparison],
) -> Work<Vec<Tally>> {
    let (isa, mut span) = (context.isa, Span::new(sizes));
    let tile = |rows| {
        context.check()?;
        Ok(isa.vectorize(
            #[inline(always)]
            || Tile::<S>::new(isa, span.route, sizes, rows),
        ))
    };
    let tiles: Vec<_> = rows.chunks(ROWS).map(tile).collect::<Work<_>>()?;
    let mut tallies = vec![Tally::new(plan); rows.len()];
    let sums = vec![vec![S::default(); S::DRAWS]; tiles[0].forms.len()];
    let mut room = Room { tables: Default::default(), sums, marks: Vec::new() };

    for first in (0..plan.resamples).step_by(SPAN) {
        let draws = (plan.resamples - first).min(SPAN as u64) as usize;
        span.draw(context, key, first, draws)?;
        for ((tile, rows), tallies) in
            tiles.iter().zip(rows.chunks(ROWS)).zip(tallies.chunks_mut(ROWS))
        {
            context.check()?;
            let (mut counts, mut settled) = (Counts::default(), [draws as u64; ROWS]);
            for start in (0..draws).step_by(S::DRAWS) {
                let pass = start..draws.min(start + S::DRAWS);
                S::sum(isa, &span, tile, pass.clone(), &mut room);
                isa.vectorize(
                    #[inline(always)]
                    || {
                        room.classify(isa, tile, pass.len(), &mut counts);
                        room.each_unsure(
                            pass.len(),
                            rows.len(),
                            #[inline(always)]
                            |row, offset| {
                                let (draw, lanes) = (start + offset, span.blocks[0].lanes());
                                let hit =
                                    tile.refine(isa, row, &room.sums, offset, span.mask(draw));
                                let decide = || {
                                    rows[row].decide(isa, &span.blocks[draw / lanes], draw % lanes)
                                };
                                tallies[row].add_one(hit.unwrap_or_else(decide));
                                settled[row] -= 1;
                            },
                        );
                    },
                );
            }
            for (row, tally) in tallies.iter_mut().enumerate() {
                tally.add_unordered(settled[row], counts.sides.map(|side| side.0[row] as u64));
            }
        }
    }
    Ok(tallies)
}

impl<S: Sums> Room<S> {
    /// Adds the first `len` sums to `counts`, and marks those that stay unsettled.
    #[inline(always)]
    fn classify(&mut self, isa: Isa, tile: &Tile<S>, len: usize, counts: &mut Counts) {
        let mut local = std::mem::take(counts);
        self.marks.resize(len.div_ceil(RUN), Lanes::default());
        for (marks, start) in self.marks.iter_mut().zip((0..).step_by(RUN)) {
            local.unsure = Lanes::default();
            if isa == Isa::PORTABLE {
                tile.classify::<false>(&self.sums, start..len.min(start + RUN), &mut local);
            } else {
                tile.classify::<true>(&self.sums, start..len.min(start + RUN), &mut local);
            }
            *marks = local.unsure;
        }
        *counts = local;
    }

    /// Calls `visit` with the row and the place of each marked draw among the first `len`, one row
    /// after another, so that a row's weights are fetched once.
    #[inline(always)]
    fn each_unsure(&self, len: usize, rows: usize, mut visit: impl FnMut(usize, usize)) {
        for (marks, first) in self.marks.chunks(32).zip((0..).step_by(32)) {
            let mut runs = [0u32; ROWS];
            for marks in marks.iter().rev() {
                (0..ROWS).for_each(|row| runs[row] = runs[row] << 1 | u32::from(marks.0[row] != 0));
            }
            for (row, mut runs) in runs.into_iter().enumerate().take(rows) {
                while runs != 0 {
                    let run = runs.trailing_zeros() as usize;
                    let (mut bits, end) =
                        (marks[run].0[row] as u16, len.min(RUN * (first + run + 1)));
                    while bits != 0 {
                        visit(row, end - 1 - bits.trailing_zeros() as usize);
                        bits &= bits - 1;
                    }
                    runs &= runs - 1;
                }
            }
        }
    }
}
