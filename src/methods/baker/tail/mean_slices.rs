//! The tail of Baker's test 1: swaps in which the values that leave the wider group lie closer
//! together than those that leave the narrower one.
//!
//! They can gather anywhere, which no single tilt covers. So a piece takes the swaps whose wide
//! values have their mean between two limits. The squares of those values about their mean are then
//! at least Σ (x − low)(x − high), and the squares of the narrow ones are at most Σ (y − d)² for any
//! d. Both are plain sums, so the piece lies within a [`Budget`].

use crate::kernels::Isa;
use crate::null::tail::event::{Event, Sampler};
use crate::null::tail::tilts::budget::Budget;
use crate::null::tail::tilts::cover::{Cover, Piece, refine};
use crate::null::tail::tilts::newton::{Fit, Point};
use crate::numeric::{OFF_GRID, extremes, nearest, sum, sum_by};
use crate::rounding::Noise;
use crate::runtime::{Context, Work};
use crate::sampling::subsets::{Round, words};

/// Swaps of fewer values tie whatever the data.
const FEWEST: usize = 2;
/// A piece is tight when its width loosens its bound by a factor of at most e to this power.
const SLACK: f64 = 1.5;

/// The hits on `side` among two groups of `values` by position, on a scale where the hypothesised
/// ratio is 1. `noise` is the rounding in a difference between two values of one group.
pub fn event<'a>(values: Vec<f64>, in_x: Vec<bool>, noise: Noise, side: usize) -> Event<'a> {
    let first = in_x.iter().filter(|&&x| x).count();
    Event {
        observed: words(&in_x),
        log_ties: libm::log(1.0 + (first * (in_x.len() - first)) as f64),
        mirrored: false,
        sampler: Box::new(move |context, negligible| {
            let slices = MeanSlices::new(context, &values, &in_x, noise, side, negligible)?;
            Ok(Sampler::Tilts(Box::new(slices)))
        }),
    }
}

#[derive(Clone, Copy)]
struct Cell {
    /// The wide values' mean is at least the first limit, and below the second.
    limits: [f64; 2],
    /// The point d that the narrow values are measured from, and a better one for the halves.
    centres: [f64; 2],
}

struct MeanSlices {
    /// The side of the test, which is also the number of the wide group.
    side: usize,
    /// For the wide and the narrow group: the positions, and the values in whole steps.
    positions: [Vec<u32>; 2],
    values: [Vec<f64>; 2],
    /// How far a value may be from what the test's rule takes it for.
    blur: f64,
    /// The wide group's values by position, and the words of a draw that mark them.
    chunks: Vec<[f64; 32]>,
    members: Vec<u32>,
    pieces: Vec<Piece<Cell>>,
}

impl MeanSlices {
    /// Counts whose logarithm is below `negligible` need no close bound.
    fn new(
        context: Context,
        values: &[f64],
        in_x: &[bool],
        noise: Noise,
        side: usize,
        negligible: f64,
    ) -> Work<Self> {
        let len = values.len();
        let is_wide: Vec<bool> = in_x.iter().map(|&x| x == (side == 0)).collect();
        let positions = [true, false].map(|wide| {
            (0..len as u32).filter(|&p| is_wide[p as usize] == wide).collect::<Vec<_>>()
        });
        let raw = positions
            .each_ref()
            .map(|positions| positions.iter().map(|&p| values[p as usize]).collect::<Vec<_>>());
        let (values, blur) = rounded(&raw, noise);
        let mut chunks = vec![[0.0; 32]; len.div_ceil(32)];
        for (&position, &value) in positions[0].iter().zip(&values[0]) {
            chunks.as_flattened_mut()[position as usize] = value;
        }
        let mut slices = Self {
            side,
            positions,
            values,
            blur,
            chunks,
            members: words(&is_wide),
            pieces: Vec::new(),
        };

        let (low, high) = extremes(&slices.values[0]);
        let [middle, centre] = slices.values.each_ref().map(|v| sum(v) / v.len() as f64);
        let level = Budget::level(slices.values.each_ref().map(Vec::len));
        let root = slices.piece(context, [low, high + 1.0], centre, level)?;
        let halve = |piece: &Piece<Cell>| {
            let Cell { limits: [from, to], centres: [_, centre] } = piece.cell;
            // Far fewer pieces are needed where most swaps have their mean near a limit.
            let cut = if to - from == high + 1.0 - low { middle } else { 0.5 * (from + to) };
            let half = |limits| slices.piece(context, limits, centre, piece.fit.point);
            Ok([half([from, cut])?, half([cut, to])?])
        };
        let most = ((1 << 26) / len).clamp(64, 4096);
        slices.pieces = refine(context, vec![root], negligible, most, halve)?;
        Ok(slices)
    }

    /// Each cost allows for the blur in its value.
    fn budget(&self, [low, high]: [f64; 2], centre: f64) -> Budget {
        let (middle, half) = (0.5 * (low + high), 0.5 * (high - low) + self.blur);
        let wide = |x: &f64| {
            let distance = ((x - middle).abs() - self.blur).max(0.0);
            (distance - half) * (distance + half)
        };
        let narrow = |y: &f64| -((y - centre).abs() + self.blur).powi(2);
        let costs: [Vec<f64>; 2] = [
            self.values[0].iter().map(wide).collect(),
            self.values[1].iter().map(narrow).collect(),
        ];
        Budget::new([&costs[0], &costs[1]], 0.0, FEWEST)
    }

    fn piece(
        &self,
        context: Context,
        limits: [f64; 2],
        centre: f64,
        start: Point,
    ) -> Work<Piece<Cell>> {
        let (budget, narrow) = (self.budget(limits, centre), &self.values[1]);
        let fit = budget.fit(context, start)?;
        let tilt = fit.point[0];

        // One Newton step towards the centre that makes the bound least.
        let (mut moved, mut pull, mut spread) = (f64::MIN_POSITIVE, 0.0, 0.0);
        for (value, chance) in narrow.iter().zip(budget.moving(context.isa, &fit.point, 1)) {
            moved += chance;
            pull += chance * (value - centre);
            spread += chance * (1.0 - chance) * (value - centre) * (value - centre);
        }
        let better = centre + pull / (moved + 2.0 * tilt * spread);

        // A wide piece may need no tilt where its halves do, so it is judged by an ordinary one.
        let squares = sum_by(narrow, |value| (value - centre) * (value - centre)) + 1.0;
        let ordinary = narrow.len() as f64 / (squares * moved.max(1.0).sqrt());
        let half = 0.5 * (limits[1] - limits[0]);
        let tight = half <= 2.0 * self.blur || tilt.max(ordinary) * moved * half * half <= SLACK;
        Ok(Piece { cell: Cell { limits, centres: [centre, better] }, fit, tight })
    }
}

/// The wide and the narrow values in whole steps, and their blur. A gap between wide values that no hit can span
/// is shortened, which keeps the digits of those beyond it.
fn rounded([wide, narrow]: &[Vec<f64>; 2], noise: Noise) -> ([Vec<f64>; 2], f64) {
    let (low, high) = extremes(narrow);
    let error = noise.of(high - low);
    let range = (high - low).max(4.0 * error).max(f64::MIN_POSITIVE);
    let steps = 16_384.0 * (wide.len().min(narrow.len()) as f64).sqrt() * OFF_GRID;
    let narrow: Vec<f64> = narrow.iter().map(|y| nearest((y - low) / range * steps)).collect();
    let widest_gap = nearest(steps * (narrow.len() as f64).sqrt() * 4.0);

    let mut order: Vec<usize> = (0..wide.len()).collect();
    order.sort_unstable_by(|&a, &b| wide[a].total_cmp(&wide[b]));
    let (mut rounded, mut anchor, mut base) = (vec![0.0; wide.len()], wide[order[0]], 0.0);
    for pair in order.windows(2) {
        if (wide[pair[1]] - wide[pair[0]]) / range * steps > widest_gap {
            (anchor, base) = (wide[pair[1]], rounded[pair[0]] + widest_gap);
        }
        rounded[pair[1]] = base + nearest((wide[pair[1]] - anchor) / range * steps);
    }
    ([rounded, narrow], (2.0 * error / range * steps).max(0.5))
}

impl Cover for MeanSlices {
    fn fits(&self) -> Vec<Fit> {
        self.pieces.iter().map(|piece| piece.fit).collect()
    }

    fn chances(&self, isa: Isa, piece: usize) -> Vec<Vec<f64>> {
        let Piece { cell, fit, .. } = &self.pieces[piece];
        let homes = [(self.side, &self.positions[0][..]), (1 - self.side, &self.positions[1][..])];
        self.budget(cell.limits, cell.centres[0]).chances(isa, &fit.point, homes)
    }

    fn side(&self, _: usize) -> usize {
        self.side
    }

    fn holds(&self, isa: Isa, piece: usize, round: &Round, lane: usize) -> bool {
        let (draw, invert) = (round.draw(0, lane), if self.side == 0 { u32::MAX } else { 0 });
        let moved = |word: usize| (draw.word(word) ^ invert) & self.members[word];
        isa.vectorize(
            #[inline(always)]
            || {
                let count: u32 = (0..self.members.len()).map(|word| moved(word).count_ones()).sum();
                let mean = isa.masked_sum(&self.chunks, moved) / f64::from(count);
                let [low, high] = self.pieces[piece].cell.limits;
                count as usize >= FEWEST && low <= mean && mean < high
            },
        )
    }
}
