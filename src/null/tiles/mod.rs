//! The route for batches, which screens a [`tile`] of 32 rows at once in 16-bit lanes.
//!
//! Start at [`run`], which shows each [`stretch`] of the shared draws to every tile.

mod stretch;
mod tile;

use std::ops::Range;

use self::stretch::{Route, Scratch, Stretch, Weights};
use self::tile::{Counts, Sums, Tile};
use super::monte_carlo::{Plan, Tally};
use super::screen::Comparison;
use crate::kernels::Isa;
use crate::kernels::tile::{Lanes, ROWS, Totals};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;

/// With more values, a chunk of a batch has too few rows, and a coarse sum more than 24 bits.
const MOST_VALUES: usize = 40_000;
const FEWEST_ROWS: usize = 12;
/// Draws made at a time, which all tiles then see.
const STRETCH: usize = 2048;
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
        Route::Wide => run::<Totals>(context, plan, key, sizes, rows, Stretch::wide_sums),
        _ => run::<Lanes>(context, plan, key, sizes, rows, Stretch::narrow_sums),
    }
}

/// Writes one form's coarse sums over some draws of a stretch.
type Sum<S> = fn(&Stretch, Isa, &Weights, &mut Scratch, Range<usize>, &mut [S]);

/// Room for one pass's sums.
struct Room<S> {
    sums: Vec<Vec<S>>,
    /// For each run of the pass, every row's unsettled draws.
    marks: Vec<Lanes>,
    /// The same as a list of rows and places.
    unsure: Vec<[u16; 2]>,
}

fn run<S: Sums>(
    context: Context,
    plan: Plan,
    key: Key,
    sizes: [usize; 2],
    rows: &[&dyn Comparison],
    sum: Sum<S>,
) -> Work<Vec<Tally>> {
    let (isa, mut stretch) = (context.isa, Stretch::new(sizes));
    let tile = |rows| {
        context.check()?;
        Ok(isa.vectorize(
            #[inline(always)]
            || Tile::<S>::new(isa, stretch.route, sizes, rows),
        ))
    };
    let tiles: Vec<_> = rows.chunks(ROWS).map(tile).collect::<Work<_>>()?;
    let mut tallies = vec![Tally::new(plan); rows.len()];
    let (forms, mut scratch) = (tiles[0].forms.len(), Scratch::default());
    let per_pass = stretch.route.pass(forms);
    let sums = vec![vec![S::default(); per_pass]; forms];
    let mut room = Room { sums, marks: Vec::new(), unsure: Vec::new() };

    for first in (0..plan.resamples).step_by(STRETCH) {
        let draws = (plan.resamples - first).min(STRETCH as u64) as usize;
        stretch.draw(context, key, first, draws)?;
        for ((tile, rows), tallies) in
            tiles.iter().zip(rows.chunks(ROWS)).zip(tallies.chunks_mut(ROWS))
        {
            context.check()?;
            let (mut counts, mut settled) = (Counts::default(), [draws as u64; ROWS]);
            for start in (0..draws).step_by(per_pass) {
                let pass = start..draws.min(start + per_pass);
                for (form, sums) in tile.forms.iter().zip(&mut room.sums) {
                    sum(&stretch, isa, form, &mut scratch, pass.clone(), sums);
                }
                room.classify(isa, tile, pass.len(), &mut counts);
                isa.vectorize(
                    #[inline(always)]
                    || {
                        room.list_unsure(pass.len(), rows.len());
                        for &[row, offset] in &room.unsure {
                            let (row, offset) = (usize::from(row), usize::from(offset));
                            let (draw, sums) = (start + offset, &room.sums);
                            let hit = if forms == 1 {
                                tile.refine::<1>(isa, row, sums, offset, stretch.mask(draw))
                            } else {
                                tile.refine::<4>(isa, row, sums, offset, stretch.mask(draw))
                            };
                            let (rounds, lanes) = (&stretch.rounds, stretch.rounds[0].lanes());
                            let decide =
                                || rows[row].decide(isa, &rounds[draw / lanes], draw % lanes);
                            tallies[row].add_one(hit.unwrap_or_else(decide));
                            settled[row] -= 1;
                        }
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
    fn classify(&mut self, isa: Isa, tile: &Tile<S>, len: usize, counts: &mut Counts) {
        self.marks.resize(len.div_ceil(RUN), Lanes::default());
        isa.by_width(
            #[inline(always)]
            |bytes| {
                let mut local = std::mem::take(counts);
                for (marks, start) in self.marks.iter_mut().zip((0..).step_by(RUN)) {
                    local.unsure = Lanes::default();
                    tile.classify(&self.sums, start..len.min(start + RUN), bytes > 16, &mut local);
                    *marks = local.unsure;
                }
                *counts = local;
            },
        );
    }

    /// Lists the marked draws among the first `len`. Refining them in one plain loop afterwards lets
    /// their cache misses overlap.
    #[inline(always)]
    fn list_unsure(&mut self, len: usize, rows: usize) {
        self.unsure.clear();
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
                        self.unsure
                            .push([row as u16, end as u16 - 1 - bits.trailing_zeros() as u16]);
                        bits &= bits - 1;
                    }
                    runs &= runs - 1;
                }
            }
        }
    }
}
