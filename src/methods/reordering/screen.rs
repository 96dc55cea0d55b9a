//! The rule for sixteen orders at once, in single precision, with a bound on its error.
//!
//! It follows `rule.rs` step by step. An order whose excess is within the bound goes to the rule.

use std::ops::Range;

use super::gram::Refits;
use super::layout::{Fit, Layout, Tested};
use super::orders::{Columns, MOST_CELLS, Orders};
use super::rule::Compared;
use super::values::{Scoring, Values};
use crate::kernels::Isa;
use crate::kernels::lanes::{LaneWork, Lanes, STRIP, Total, Vector, strips};

/// A generous bound on what single precision does to a residual, whose size is about 1.
const ROUNDING: f32 = 64.0 * f32::EPSILON;
/// The same for the square of a point's residual, which is its square before less a small change.
const ROUNDING_OF_SQUARES: f32 = 4.0 * f32::EPSILON;
/// Below this mean square, a block's residuals may be nothing but rounding.
const LEAST_LEVEL: f32 = 1e-6;
/// Below this, 1 − c² of a line may be nothing but rounding.
const LEAST_GAP: f32 = 1e-4;
/// An error that leaves an order to the rule.
const UNKNOWN: f32 = 1e20;

pub struct Screen<'a> {
    layout: &'a Layout,
    columns: &'a Columns,
    values: &'a Values,
    /// For each block, the error in a sum if its mean square stays 1, and the least mean square that
    /// can be trusted. Both are 0 for a block without residuals.
    bounds: Vec<[f32; 2]>,
    scores: Vec<Lanes>,
    /// One over each block's mean square.
    scales: Vec<Lanes>,
    /// Room for the tables of a block's cells.
    tables: Vec<Lanes>,
    /// For residuals that are points.
    pub refits: Option<Refits<'a>>,
}

impl<'a> Screen<'a> {
    pub fn new(layout: &'a Layout, columns: &'a Columns, values: &'a Values) -> Self {
        let scores = match values.scoring {
            Scoring::Fixed => values.rounded.iter().map(|&score| Lanes([score; _])).collect(),
            _ => vec![Lanes::default(); layout.size()],
        };
        let refits = (!values.grams.is_empty())
            .then(|| Refits::new(layout, &columns.lists[0], &values.grams));
        let bounds = layout.blocks.iter().zip(&values.noise).map(|(block, &noise)| {
            let (of_squares, noise) =
                (ROUNDING_OF_SQUARES + 2.0 * noise as f32, ROUNDING + 2.0 * noise as f32);
            match values.rounded[block.positions.clone()].iter().any(|&value| value != 0.0) {
                true if refits.is_some() => {
                    [2.0 * of_squares * block.reach as f32, 64.0 * of_squares]
                }
                true => [4.0 * noise * block.reach as f32, LEAST_LEVEL.max(64.0 * noise * noise)],
                false => [0.0; 2],
            }
        });
        let scales = vec![Lanes::default(); layout.blocks.len()];
        Self {
            layout,
            columns,
            values,
            bounds: bounds.collect(),
            scores,
            scales,
            tables: Vec::new(),
            refits,
        }
    }

    /// Whether there is a screen for this layout.
    pub fn serves(columns: &Columns, values: &Values) -> bool {
        !columns.lists.is_empty()
            && (columns.most_cells <= MOST_CELLS || values.scoring == Scoring::Fixed)
    }

    pub fn compare(&mut self, isa: Isa, orders: &impl Orders) -> Compared<Lanes> {
        self.refits.iter_mut().for_each(|refits| refits.advance(isa, orders));
        isa.in_lanes(Pass { screen: self, orders, block: 0..0, strips_before: 0 })
    }
}

/// The screen on its way through the blocks of some orders.
struct Pass<'a, 'b, O> {
    screen: &'a mut Screen<'b>,
    orders: &'a O,
    block: Range<usize>,
    strips_before: usize,
}

impl<O: Orders> LaneWork for Pass<'_, '_, O> {
    type Output = Compared<Lanes>;

    #[inline(always)]
    fn run<V: Vector>(mut self) -> Compared<Lanes> {
        let (error, damping) = self.square::<V>();
        let Compared { excess, observed, error } = match &self.screen.layout.tested {
            Tested::Groups { weights, .. } if O::HAS_CELLS => {
                if self.screen.values.scoring != Scoring::Fixed {
                    self.damp(damping);
                }
                self.of_groups(weights, error)
            }
            _ => Compared { excess: self.excess(damping), observed: V::zero(), error },
        };
        Compared { excess: excess.store(), observed: observed.store(), error: error.store() }
    }
}

impl<'a, 'b, O: Orders> Pass<'a, 'b, O> {
    /// Moves on to the block at these positions, which is the first or the next.
    #[inline(always)]
    fn enter(&mut self, block: &Range<usize>) {
        let so_far = self.strips_before + self.block.len().div_ceil(STRIP);
        (self.block, self.strips_before) =
            (block.clone(), if block.start == 0 { 0 } else { so_far });
    }

    #[inline(always)]
    fn entries<V: Vector>(
        &self,
        list: usize,
        number: usize,
        strip: &Range<usize>,
    ) -> impl Fn(usize) -> V + use<'a, 'b, O, V> {
        let (columns, strip) = (self.screen.columns, (self.strips_before + number, strip.clone()));
        self.orders.entries((list, &columns.lists[list]), self.block.clone(), strip)
    }

    /// Works out the squared residuals. Returns how far a tested sum may be out, and λ.
    #[inline(always)]
    fn square<V: Vector>(&mut self) -> (V, V) {
        let Screen { layout, values, .. } = *self.screen;
        if values.scoring == Scoring::Fixed {
            return (V::splat(self.screen.bounds.iter().map(|bounds| bounds[0]).sum()), V::zero());
        }
        let (mut error, mut fourth_powers) = (V::zero(), Total::zero());
        for (number, block) in layout.blocks.iter().enumerate() {
            self.enter(&block.positions);
            let [bound, trusted] = self.screen.bounds[number];
            let ([squares, fourths], magnified) = match (&mut self.screen.refits, &block.fit) {
                _ if trusted == 0.0 => continue,
                (Some(refits), _) => {
                    refits.refit::<V>(number, &mut self.screen.scores[block.positions.clone()])
                }
                (_, Fit::Line { gap }) => self.refit_line::<V>(*gap as f32),
                (_, Fit::Cells(cells)) if O::HAS_CELLS => (self.refit_cells(cells), V::splat(2.0)),
                (_, Fit::Cells(_)) => unreachable!("masks are for two levels"),
            };
            let level = squares * (1.0 / block.positions.len() as f32);
            let scale = level.inverse_above(LEAST_LEVEL);
            self.screen.scales[number] = scale.store();
            fourth_powers.add(fourths * scale * scale);
            let own =
                magnified * if values.grams.is_empty() { scale.sqrt() } else { scale } * bound;
            error = error + level.above(V::splat(trusted), own, V::splat(UNKNOWN));
        }
        let kurtosis = (fourth_powers.sum * (1.0 / layout.size() as f32)).at_least(3.0);
        let most = if values.scoring == Scoring::Damped { 0.5 } else { 0.0 };
        (error, (kurtosis - 3.0) / kurtosis * most)
    }

    /// Puts the block's squared residuals among the scores. Returns the sums of those and of their
    /// squares, and the factor by which the fit magnifies rounding.
    #[inline(always)]
    fn refit_line<V: Vector>(&mut self, gap: f32) -> ([V; 2], V) {
        let (values, levels) = (&self.screen.values.rounded, &self.screen.columns.lists[0]);
        let [mut correlation, mut product, mut squares, mut fourths] = [Total::zero(); 4];
        for (number, strip) in strips(&self.block) {
            let (moved, mut sums) = (self.entries::<V>(0, number, &strip), [V::zero(); 2]);
            for (place, (&level, &value)) in
                levels[strip.clone()].iter().zip(&values[strip]).enumerate()
            {
                sums = [sums[0] + moved(place) * level, sums[1] + moved(place) * value];
            }
            correlation.add(sums[0]);
            product.add(sums[1]);
        }
        let new = V::splat(1.0) - correlation.sum * correlation.sum;
        let inverse = new.inverse_above(LEAST_GAP);
        let (slope, back) = (product.sum * inverse, product.sum * inverse * correlation.sum);
        for (number, strip) in strips(&self.block) {
            let (moved, mut sums) = (self.entries::<V>(0, number, &strip), [V::zero(); 2]);
            let own = levels[strip.clone()].iter().zip(&values[strip.clone()]);
            for (place, (score, (&level, &value))) in
                self.screen.scores[strip].iter_mut().zip(own).enumerate()
            {
                let residual = back * level + value - slope * moved(place);
                let square = residual * residual;
                (*score, sums) = (square.store(), [sums[0] + square, sums[1] + square * square]);
            }
            squares.add(sums[0]);
            fourths.add(sums[1]);
        }
        let if_same = V::splat(if gap > 2.0 * LEAST_GAP { 1.0 } else { UNKNOWN.sqrt() });
        ([squares.sum, fourths.sum], new.above(V::splat(LEAST_GAP), inverse, if_same))
    }

    /// The same for the additive fit on the block's cells and the reordered ones.
    #[inline(always)]
    fn refit_cells<V: Vector>(&mut self, cells: &[Range<usize>]) -> [V; 2] {
        let (count, values, start) = (cells.len(), &self.screen.values.rounded, self.block.start);
        let mut tables = std::mem::take(&mut self.screen.tables);
        tables.clear();
        tables.resize(count * (2 * count + 1), Lanes::default());
        // How many of each cell get each level, and what that makes of the levels' equations.
        let (crossed, rest) = tables.split_at_mut(count * count);
        let (links, effects) = rest.split_at_mut(count * count);
        for (cell, crossed) in cells.iter().zip(crossed.chunks_mut(count)) {
            for (level, (crossed, effect)) in crossed.iter_mut().zip(&mut *effects).enumerate() {
                let (level, mut members, mut total) =
                    (V::splat(level as f32), V::zero(), Total::zero());
                for (number, strip) in strips(&(start + cell.start..start + cell.end)) {
                    let (moved, mut sum) = (self.entries::<V>(0, number, &strip), V::zero());
                    for (place, &value) in values[strip].iter().enumerate() {
                        members = moved(place).equal(level, members + 1.0, members);
                        sum = moved(place).equal(level, sum + value, sum);
                    }
                    total.add(sum);
                }
                (*crossed, *effect) = (members.store(), (V::load(*effect) + total.sum).store());
            }
            for (level, links) in links.chunks_mut(count).enumerate() {
                let share = V::load(crossed[level]) * (1.0 / cell.len() as f32);
                for (link, &members) in links[level + 1..].iter_mut().zip(&crossed[level + 1..]) {
                    *link = (V::load(*link) + share * V::load(members)).store();
                }
            }
        }
        solve::<V>(links, effects);

        let [mut squares, mut fourths] = [Total::zero(); 2];
        for (cell, crossed) in cells.iter().zip(crossed.chunks(count)) {
            let mut mean = V::zero();
            for (&members, &effect) in crossed.iter().zip(&*effects) {
                mean = mean + V::load(members) * V::load(effect);
            }
            mean = mean * (1.0 / cell.len() as f32);
            for (number, strip) in strips(&(start + cell.start..start + cell.end)) {
                let (moved, mut sums) = (self.entries::<V>(0, number, &strip), [V::zero(); 2]);
                let own = self.screen.scores[strip.clone()].iter_mut().zip(&values[strip]);
                for (place, (score, &value)) in own.enumerate() {
                    let (mut effect, mut level) = (V::zero(), V::zero());
                    for &own in &*effects {
                        (effect, level) =
                            (moved(place).equal(level, V::load(own), effect), level + 1.0);
                    }
                    let square = (mean + value - effect) * (mean + value - effect);
                    (*score, sums) =
                        (square.store(), [sums[0] + square, sums[1] + square * square]);
                }
                squares.add(sums[0]);
                fourths.add(sums[1]);
            }
        }
        self.screen.tables = tables;
        [squares.sum, fourths.sum]
    }

    /// Turns squared residuals into scores.
    #[inline(always)]
    fn damp<V: Vector>(&mut self, damping: V) {
        let Screen { layout, scales, scores, .. } = self.screen;
        for (block, &scale) in layout.blocks.iter().zip(&*scales) {
            for score in &mut scores[block.positions.clone()] {
                let square = V::load(*score) * V::load(scale);
                *score = (square / (square * damping + 1.0)).store();
            }
        }
    }

    /// The sums of the scores times a tested column, as reordered and as observed.
    #[inline(always)]
    fn sums<V: Vector>(&self, list: usize, totals: &mut [Total<V>; 2]) {
        let (tested, scores) = (&self.screen.columns.lists[list], &self.screen.scores);
        for (number, strip) in strips(&self.block) {
            let (moved, mut sums) = (self.entries::<V>(list, number, &strip), [V::zero(); 2]);
            for (place, (&observed, &score)) in
                tested[strip.clone()].iter().zip(&scores[strip]).enumerate()
            {
                sums =
                    [sums[0] + V::load(score) * moved(place), sums[1] + V::load(score) * observed];
            }
            totals[0].add(sums[0]);
            totals[1].add(sums[1]);
        }
    }

    /// For one tested column, in the same pass as the damping.
    #[inline(always)]
    fn excess<V: Vector>(&mut self, damping: V) -> V {
        let (mut total, tested) = (Total::zero(), &self.screen.columns.lists[1]);
        for (number, block) in self.screen.layout.blocks.iter().enumerate() {
            self.enter(&block.positions);
            let scale = V::load(self.screen.scales[number]);
            // The scale of a block moves into its damping and out of its sum.
            let damping = damping * scale;
            for (number, strip) in strips(&self.block) {
                let (moved, mut sum) = (self.entries::<V>(1, number, &strip), V::zero());
                let (pairs, last) = self.screen.scores[strip.clone()].as_chunks();
                for (pair, (&[a, b], observed)) in
                    pairs.iter().zip(tested[strip.clone()].chunks_exact(2)).enumerate()
                {
                    // One division serves two scores, as it is slow.
                    let (a, b) = (V::load(a), V::load(b));
                    let (under_a, under_b) = (a * damping + 1.0, b * damping + 1.0);
                    let (a, b) = (
                        a * (moved(2 * pair) - observed[0]),
                        b * (moved(2 * pair + 1) - observed[1]),
                    );
                    sum = sum + (a * under_b + b * under_a) / (under_a * under_b);
                }
                for &square in last {
                    let (square, change) =
                        (V::load(square), moved(strip.len() - 1) - tested[strip.end - 1]);
                    sum = sum + square * change / (square * damping + 1.0);
                }
                total.add(sum * scale);
            }
        }
        total.sum
    }

    #[inline(always)]
    fn of_groups<V: Vector>(&mut self, weights: &[f64], error: V) -> Compared<V> {
        self.enter(&(0..self.screen.layout.size()));
        let mut total = Total::zero();
        for strip in self.screen.scores.chunks(STRIP) {
            let mut sum = V::zero();
            for &score in strip {
                sum = sum + V::load(score);
            }
            total.add(sum);
        }
        let per_mean = total.sum.inverse_above(1e-3) * self.block.len() as f32;
        let (mut statistics, mut squares, all) =
            ([V::zero(); 2], V::zero(), crate::numeric::sum(weights) as f32);
        for (group, &weight) in weights.iter().enumerate() {
            let (mut totals, weight) = ([Total::<V>::zero(); 2], weight as f32);
            self.sums(1 + group, &mut totals);
            let per_sum = per_mean * (1.0 / weight);
            let slack = (error * per_sum * (weight / all).sqrt()).at_least(1e-30);
            for (statistic, total) in statistics.iter_mut().zip(totals) {
                let relative = (per_sum * total.sum + 1.0).at_least(0.0);
                let gap = relative.sqrt() - 1.0;
                let shift = slack / relative.above(slack, relative, slack).sqrt();
                let size = gap.above(V::zero(), gap, V::zero() - gap);
                *statistic = *statistic + gap * gap * weight;
                let moved = shift * (size * 2.0 + shift) * weight;
                squares = squares + moved * moved;
            }
        }
        let error = error.above(V::splat(0.5 * UNKNOWN), error, (squares * 2.0).sqrt());
        Compared { excess: statistics[0] - statistics[1], observed: statistics[1], error }
    }
}

/// Solves the equations of an additive fit, which are those of a network of resistors. `links` lie
/// above the diagonal of a square table, and `effects` holds the currents at first.
///
/// Eliminating a node only adds to the links between the others, so no digits cancel, and a node
/// with no link left is known for certain (Grassmann, Taksar and Heyman 1985).
#[inline(always)]
fn solve<V: Vector>(links: &mut [Lanes], effects: &mut [Lanes]) {
    let count = effects.len();
    for node in 0..count {
        let (own, later) = links[node * count..].split_at_mut(count);
        let mut degree = V::zero();
        for &link in &own[node + 1..] {
            degree = degree + V::load(link);
        }
        let inverse = degree.inverse_above(1e-30);
        own[node] = inverse.store();
        for (other, links) in (node + 1..).zip(later.chunks_mut(count)) {
            let share = V::load(own[other]) * inverse;
            effects[other] = (V::load(effects[other]) + share * V::load(effects[node])).store();
            for (link, &own) in links[other + 1..].iter_mut().zip(&own[other + 1..]) {
                *link = (V::load(*link) + share * V::load(own)).store();
            }
        }
    }
    for (node, own) in links.chunks(count).enumerate().rev() {
        let mut current = V::load(effects[node]);
        for (&link, &effect) in own[node + 1..].iter().zip(&effects[node + 1..]) {
            current = current + V::load(link) * V::load(effect);
        }
        effects[node] = (current * V::load(own[node])).store();
    }
}
