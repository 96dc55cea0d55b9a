//! The batch route: screens 32 rows at once in 16-bit lanes.

use super::monte_carlo::{Plan, Tally};
use super::screen::{Comparison, Screen, Width};
use crate::kernels::Isa;
use crate::kernels::tile::{self, ABREAST, Indices, Lanes, ROWS, Table};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;
use crate::sampling::subsets::{Block, MOST_LANES};

/// With more values, 16 bits leave too many draws unsettled.
const MOST_VALUES: usize = 320;
const FEWEST_ROWS: usize = 12;
/// Blocks drawn at a time. A tile's tables are built once for all of them.
const SPAN: usize = 8;
/// Draws whose doubts fit the bits of one lane.
const RUN: usize = 16;

pub fn suit(plan: Plan, rows: &[&dyn Comparison]) -> bool {
    plan.stop_after.is_none()
        && rows.len() >= FEWEST_ROWS
        && matches!(*rows[0].sizes(), [x, y] if x + y <= MOST_VALUES)
}

/// The screens of up to 32 rows, side by side.
struct Tile {
    /// For each form, every position's weights.
    weights: Vec<Vec<Lanes>>,
    rule: Rule,
}

#[expect(clippy::large_enum_variant, reason = "all tiles of a batch have the same variant")]
enum Rule {
    /// `[side][possible, sure]`
    Linear([[Lanes; 2]; 2]),
    Swaps {
        base: [[f32; ROWS]; 4],
        unit: [[f32; ROWS]; 4],
        band: [[f32; ROWS]; 2],
    },
}

/// What a run of draws gave in each row.
#[derive(Default)]
struct Counts {
    sides: [Lanes; 2],
    /// A bit for each draw, the last draw lowest.
    unsure: Lanes,
}

impl Counts {
    #[inline(always)]
    fn add(&mut self, row: usize, greater: bool, less: bool, unsure: bool) {
        self.sides[0].0[row] += i16::from(greater & !unsure);
        self.sides[1].0[row] += i16::from(less & !unsure);
        self.unsure.0[row] = self.unsure.0[row] << 1 | i16::from(unsure);
    }
}

impl Tile {
    fn new(isa: Isa, rows: &[&dyn Comparison]) -> Self {
        let mut weights: Vec<Vec<Lanes>> = Vec::new();
        let mut limits = [[Lanes::default(); 2]; 2];
        let (mut base, mut unit, mut bands) =
            ([[0.0; ROWS]; 4], [[0.0; ROWS]; 4], [[-1.0; ROWS]; 2]);
        for (lane, row) in rows.iter().enumerate() {
            let screen = row.screen(isa, Width::Short);
            let forms = match &screen {
                Screen::Linear { form, cuts } => {
                    for (limits, cut) in limits.iter_mut().zip(cuts) {
                        // The casts saturate, to limits that no sum reaches.
                        [limits[0].0[lane], limits[1].0[lane]] =
                            [cut.possible as i16, cut.sure as i16];
                    }
                    std::slice::from_ref(form)
                }
                Screen::Swaps { forms, band } => {
                    for (i, form) in forms.iter().enumerate() {
                        (base[i][lane], unit[i][lane]) = (form.base as f32, form.unit as f32);
                    }
                    // The terms are at most m, as the values' squares sum to 1; this covers f32 rounding.
                    (bands[0][lane], bands[1][lane]) =
                        (band[0] as f32 + 2e-6, band[1] as f32 + 4e-6);
                    &forms[..]
                }
                Screen::Groups { .. } => unreachable!("tiles take two groups"),
            };
            weights.resize_with(forms.len(), || vec![Lanes::default(); forms[0].weights.len()]);
            for (weights, form) in weights.iter_mut().zip(forms) {
                weights
                    .iter_mut()
                    .zip(&form.weights)
                    .for_each(|(all, &own)| all.0[lane % ROWS] = own as i16);
            }
        }
        let rule = if weights.len() == 1 {
            Rule::Linear(limits)
        } else {
            Rule::Swaps { base, unit, band: bands }
        };
        Self { weights, rule }
    }

    /// Counts the settled draws among `draws`, at most [`RUN`] of them, and marks the others.
    #[inline(always)]
    fn classify<const FUSED: bool>(
        &self,
        sums: &[[Lanes; MOST_LANES]],
        draws: std::ops::Range<usize>,
        counts: &mut Counts,
    ) {
        match (&self.rule, sums) {
            (Rule::Linear([up, down]), [sums, ..]) => {
                for sum in &sums[draws] {
                    for row in 0..ROWS {
                        let sum = sum.0[row];
                        let (greater, less) = (sum >= up[1].0[row], sum <= down[1].0[row]);
                        let unsure =
                            (greater != (sum >= up[0].0[row])) | (less != (sum <= down[0].0[row]));
                        counts.add(row, greater, less, unsure);
                    }
                }
            }
            (Rule::Swaps { base, unit, band }, [m, q, a, b]) => {
                // Fusing changes the rounding, which the band allows for either way.
                let mul_add =
                    |a: f32, b: f32, c: f32| if FUSED { a.mul_add(b, c) } else { a * b + c };
                for draw in draws {
                    let (m, q, a, b) = (&m[draw], &q[draw], &a[draw], &b[draw]);
                    for row in 0..ROWS {
                        let value = |i: usize, sum: &Lanes| {
                            mul_add(unit[i][row], f32::from(sum.0[row]), base[i][row])
                        };
                        let (m, q, a, b) =
                            (f32::from(m.0[row]), value(1, q), value(2, a), value(3, b));
                        let excess = mul_add(m, q, mul_add(-a, a, b * b));
                        let band = mul_add(band[1][row], m, band[0][row]);
                        let (greater, less) = (excess < -band, excess > band);
                        counts.add(row, greater, less, !(greater | less));
                    }
                }
            }
            _ => unreachable!("there are sums for every form"),
        }
    }
}

/// Room for one tile's tables and one block's sums.
#[derive(Default)]
struct Workspace {
    tables: [Vec<Table>; 4],
    sums: Vec<[Lanes; MOST_LANES]>,
    /// `(row, lane)` of the draws that a block left unsettled.
    unsure: Vec<(u8, u8)>,
}

pub fn tallies(
    context: Context,
    plan: Plan,
    key: Key,
    rows: &[&dyn Comparison],
) -> Work<Vec<Tally>> {
    let isa = context.isa;
    let tiles: Vec<Tile> = rows.chunks(ROWS).map(|rows| Tile::new(isa, rows)).collect();
    let mut tallies = vec![Tally::new(plan); rows.len()];
    let mut blocks = vec![Block::new(rows[0].sizes()); SPAN];
    let (mut indices, mut workspace) = (Indices::default(), Workspace::default());
    workspace.sums.resize(tiles[0].weights.len(), [Lanes::default(); MOST_LANES]);

    for first in (0..plan.resamples).step_by(SPAN * MOST_LANES) {
        let draws = (plan.resamples - first).min((SPAN * MOST_LANES) as u64) as usize;
        let blocks = &mut blocks[..draws.div_ceil(MOST_LANES)];
        indices.reset(tiles[0].weights[0].len() / 4);
        for (block, index) in blocks.iter_mut().zip(first / MOST_LANES as u64..) {
            block.fill(isa, key, index);
            indices.extend(block.plane(0), MOST_LANES);
        }
        for ((tile, rows), tallies) in
            tiles.iter().zip(rows.chunks(ROWS)).zip(tallies.chunks_mut(ROWS))
        {
            context.check()?;
            for (weights, tables) in tile.weights.iter().zip(&mut workspace.tables) {
                tile::build_tables(isa, weights, tables);
            }
            let (mut counts, mut settled) = (Counts::default(), [draws as u64; ROWS]);
            for (block, start) in blocks.iter().zip((0..).step_by(MOST_LANES)) {
                workspace.screen(
                    isa,
                    tile,
                    &indices,
                    start..draws.min(start + MOST_LANES),
                    &mut counts,
                );
                for &(row, lane) in
                    workspace.unsure.iter().filter(|&&(row, _)| usize::from(row) < rows.len())
                {
                    let row = usize::from(row);
                    tallies[row].add_one(rows[row].decide(isa, block, lane.into()));
                    settled[row] -= 1;
                }
            }
            for (row, tally) in tallies.iter_mut().enumerate() {
                tally.add_unordered(settled[row], counts.sides.map(|side| side.0[row] as u64));
            }
        }
    }
    Ok(tallies)
}

impl Workspace {
    /// Screens the `draws` of one block, adding to `counts` and listing the unsettled ones.
    fn screen(
        &mut self,
        isa: Isa,
        tile: &Tile,
        indices: &Indices,
        draws: std::ops::Range<usize>,
        counts: &mut Counts,
    ) {
        let len = draws.len();
        for (tables, sums) in self.tables.iter().zip(&mut self.sums) {
            tile::sums(
                isa,
                tables,
                indices,
                draws.start,
                &mut sums[..len.next_multiple_of(ABREAST)],
            );
        }
        self.unsure.clear();
        isa.vectorize(
            #[inline(always)]
            || {
                let mut local = std::mem::take(counts);
                for start in (0..len).step_by(RUN) {
                    let end = len.min(start + RUN);
                    local.unsure = Lanes::default();
                    if isa == Isa::PORTABLE {
                        tile.classify::<false>(&self.sums, start..end, &mut local);
                    } else {
                        tile.classify::<true>(&self.sums, start..end, &mut local);
                    }
                    let mut rows = (0..ROWS)
                        .fold(0u32, |rows, row| rows | u32::from(local.unsure.0[row] != 0) << row);
                    let marks = local.unsure;
                    while rows != 0 {
                        let row = rows.trailing_zeros() as usize;
                        let mut bits = marks.0[row % ROWS] as u16;
                        while bits != 0 {
                            self.unsure.push((
                                row as u8,
                                (end - 1 - bits.trailing_zeros() as usize) as u8,
                            ));
                            bits &= bits - 1;
                        }
                        rows &= rows - 1;
                    }
                }
                *counts = local;
            },
        );
    }
}
