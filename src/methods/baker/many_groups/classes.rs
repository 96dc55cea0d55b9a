//! Test 1 for three or more groups on the shared draws, which `method="tail"` uses.
//!
//! A *class* is the values of one observed group that a draw puts in one permuted group. Each
//! observed group keeps its own stretch of positions, so sums over that stretch give its classes.

use super::rule::{Judge, WIDEST_TIE};
use super::tail::Bartletts;
use crate::kernels::{Isa, LANE_GROUP};
use crate::methods::baker::centred::Centred;
use crate::null::Hit;
use crate::null::screen::{Comparison, Form, Screen, Width};
use crate::null::tail::event::{Event, TailComparison};
use crate::null::tail::swapping::Landscape;
use crate::numeric::{sum_by, sum_error};
use crate::sampling::stream::Key;
use crate::sampling::subsets::{Round, set_bits};

/// A number for each of the draws that are worked on side by side.
type Abreast = [f64; LANE_GROUP];

/// A sum of squares and its degrees of freedom, in each draw.
#[derive(Clone, Copy)]
struct Pool {
    squares: Abreast,
    freedom: Abreast,
    /// A bound on the error in the squares.
    error: f64,
}

const EMPTY: Pool = Pool { squares: [0.0; LANE_GROUP], freedom: [0.0; LANE_GROUP], error: 0.0 };

/// One observed group in integers.
struct Stretch {
    /// A class's count, sum and squares, and their totals for the whole group.
    forms: [Form; 3],
    totals: [f64; 3],
    /// A bound on the error in the sum of any of its classes' squares about their means.
    error: f64,
}

impl Stretch {
    /// The `values` begin at position `start`.
    #[inline(always)]
    fn new(values: &[f64], start: usize) -> Self {
        let (mut padded, len) = (vec![0.0; start % 32], values.len() as f64);
        padded.extend_from_slice(values);
        let count = Form::counting((0..padded.len()).map(|place| place >= start % 32));
        let sum = Form::long(&padded, 0.0, padded.len(), None);
        padded.iter_mut().for_each(|value| *value *= *value);
        let squares = Form::long(&padded, 0.0, padded.len(), None);
        // Each of a class's c weights is off by half a unit at most. That moves its sum s by c/2
        // units, and s²/c by |s| units and a little more.
        let error = 0.5 * len * squares.unit
            + (sum_by(values, f64::abs) + len * sum.unit) * sum.unit
            + 16.0 * sum_error(values.len()) * sum_by(&padded, |square| square);
        let forms = [count, sum, squares].map(|form| Form { first_word: start / 32, ..form });
        let total = |form: &Form| form.weights.iter().map(|&w| i64::from(w)).sum::<i64>() as f64;
        let totals = [total(&forms[0]), total(&forms[1]), total(&forms[2])];
        Self { forms, totals, error }
    }
}

pub struct Classes {
    centred: Centred,
    sizes: Vec<usize>,
    /// On a scale where the squares of all values sum to 1.
    stretches: Vec<Stretch>,
    key: Key,
}

impl Classes {
    /// `key` shuffles each group, so that rows which share draws do not share their error.
    pub(super) fn new(isa: Isa, mut centred: Centred, key: Key) -> Self {
        let (mut stream, mut stretches, mut start) = (key.stream(), Vec::new(), 0);
        centred.groups.iter_mut().for_each(|group| stream.shuffle(group));
        isa.vectorize(
            #[inline(always)]
            || {
                let squares: f64 = centred.groups.iter().map(|own| sum_by(own, |v| v * v)).sum();
                let scale = 1.0 / squares.sqrt();
                for group in &centred.groups {
                    let scaled: Vec<f64> = group.iter().map(|value| value * scale).collect();
                    stretches.push(Stretch::new(&scaled, start));
                    start += group.len();
                }
            },
        );
        Self { sizes: centred.permuted_sizes(), centred, stretches, key }
    }

    /// The pools of the permuted groups, and then those of the observed ones.
    #[inline(always)]
    fn pools(&self, isa: Isa, round: &Round) -> Vec<Pool> {
        let (mut pools, last) = (vec![EMPTY; 2 * self.sizes.len()], self.sizes.len() - 1);
        let (permuted, observed) = pools.split_at_mut(last + 1);
        for (Stretch { forms, totals, error }, observed) in self.stretches.iter().zip(observed) {
            let mut left = totals.map(|total| [total; LANE_GROUP]);
            let mut class = left;
            observed.error = *error;
            for (label, permuted) in permuted.iter_mut().enumerate() {
                if label < last {
                    for ((form, own), left) in forms.iter().zip(&mut class).zip(&mut left) {
                        form.sums(isa, round.plane(label), own);
                        (0..LANE_GROUP).for_each(|i| left[i] -= own[i]);
                    }
                }
                let [count, sum, squares] = if label < last { &class } else { &left };
                for i in 0..LANE_GROUP {
                    let (filled, sum) =
                        (if count[i] > 1.0 { count[i] } else { 1.0 }, sum[i] * forms[1].unit);
                    let about = squares[i] * forms[2].unit - sum * sum / filled;
                    permuted.squares[i] += about;
                    permuted.freedom[i] += filled - 1.0;
                    observed.squares[i] += about;
                    observed.freedom[i] += filled - 1.0;
                }
                permuted.error += error;
            }
        }
        pools
    }
}

/// Bartlett's statistic of `pools` in each draw, and a bound on its error, which is NaN or infinite
/// where a pool has nothing in it. `all` is their sum.
#[inline(always)]
fn statistics(pools: &[Pool], all: &Pool) -> [Abreast; 2] {
    let [mut statistics, mut reciprocals, mut errors] = [[0.0; LANE_GROUP]; 3];
    let mut unit = all.freedom;
    unit.iter_mut().zip(&all.squares).for_each(|(unit, squares)| *unit /= squares);
    for Pool { squares, freedom, error } in pools {
        for i in 0..LANE_GROUP {
            let both = 1.0 / (freedom[i] * squares[i]);
            let (reciprocal, relative) = (both * squares[i], both * freedom[i] * error);
            let ratio = squares[i] * reciprocal * unit[i];
            reciprocals[i] += reciprocal;
            statistics[i] -= freedom[i] * rough_log(ratio);
            // The statistic's slope in a pool's logarithm is its freedom times one less its ratio,
            // which the errors themselves move by a few times their relative size.
            let slope = (ratio - 1.0).abs() + 2.0 * ratio * (relative + all.error / all.squares[i]);
            let usable = (relative > 0.0) & (relative < 0.1) & (freedom[i] > 0.0);
            let own = freedom[i] * (2.0 * relative * slope + LOG_ERROR);
            errors[i] += if usable { own } else { f64::INFINITY };
        }
    }
    let share = 1.0 / (3.0 * (pools.len() - 1) as f64);
    for i in 0..LANE_GROUP {
        statistics[i] /= 1.0 + (reciprocals[i] - 1.0 / all.freedom[i]) * share;
    }
    [statistics, errors]
}

const LOG_ERROR: f64 = 1e-9;

/// The logarithm of a positive normal number to within [`LOG_ERROR`], in arithmetic that vectorises.
#[inline(always)]
fn rough_log(value: f64) -> f64 {
    // As 2^e times a factor between 1/√2 and √2, whose logarithm is twice an area tangent.
    let exponent =
        value.to_bits().wrapping_sub(std::f64::consts::FRAC_1_SQRT_2.to_bits()) as i64 >> 52;
    let factor = f64::from_bits(value.to_bits().wrapping_sub((exponent << 52) as u64));
    let z = (factor - 1.0) / (factor + 1.0);
    let w = z * z;
    let series = 1.0 + w * (1.0 / 3.0 + w * (0.2 + w * (1.0 / 7.0 + w * (1.0 / 9.0 + w / 11.0))));
    f64::from(exponent as i32) * std::f64::consts::LN_2 + 2.0 * z * series
}

impl Comparison for Classes {
    fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    fn screen(&self, _: Isa, _: Width) -> Screen {
        Screen::Own
    }

    fn settle(&self, isa: Isa, round: &Round, greater: &mut [Option<bool>]) {
        if round.lanes() > LANE_GROUP {
            let parts = round.in_parts(LANE_GROUP).zip(greater.chunks_mut(LANE_GROUP));
            return parts.for_each(|(part, greater)| self.settle(isa, &part, greater));
        }
        isa.vectorize(
            #[inline(always)]
            || {
                let (pools, mut all) = (self.pools(isa, round), EMPTY);
                let (permuted, observed) = pools.split_at(self.sizes.len());
                for Pool { squares, freedom, error } in observed {
                    (0..LANE_GROUP).for_each(|i| all.squares[i] += squares[i]);
                    (0..LANE_GROUP).for_each(|i| all.freedom[i] += freedom[i]);
                    all.error += error;
                }
                let [permuted, own_errors] = statistics(permuted, &all);
                let [observed, errors] = statistics(observed, &all);
                for (i, greater) in greater[..LANE_GROUP].iter_mut().enumerate() {
                    let (excess, error) = (permuted[i] - observed[i], own_errors[i] + errors[i]);
                    let miss = -excess > error + WIDEST_TIE * (1.0 + permuted[i] + error);
                    *greater = ((excess > error) | miss).then_some(!miss);
                }
            },
        );
    }

    fn decide(&self, _: Isa, round: &Round, lane: usize) -> Hit {
        let last = self.sizes.len() - 1;
        let mut labels = vec![last as u32; self.sizes.iter().sum()];
        for group in 0..last {
            let draw = round.draw(group, lane);
            let words = (0..labels.len().div_ceil(32)).map(|word| draw.word(word));
            set_bits(words).for_each(|position| labels[position] = group as u32);
        }
        Hit::new(Judge::new(&self.centred).is_hit(&labels), false)
    }
}

impl TailComparison for Classes {
    fn event(&self, _: usize) -> Option<Event<'_>> {
        None
    }

    fn landscape(&self, _: u64) -> Option<Box<dyn Landscape + '_>> {
        Bartletts::of(&self.centred, self.key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Row, Samples};
    use crate::rounding::Precision;
    use crate::spec::Baker;

    #[test]
    fn rough_logarithms_are_within_their_bound() {
        for value in (-3000..3000).map(|step| libm::exp(0.0137 * f64::from(step))) {
            assert!((rough_log(value) - libm::log(value)).abs() < LOG_ERROR, "{value}");
        }
    }

    #[test]
    fn what_the_screen_settles_the_rule_confirms() {
        let mut stream = Key::new(1).stream();
        let designs: [&[usize]; 4] = [&[33; 3], &[3, 40, 70], &[4, 3, 5, 4], &[20; 12]];
        for (sizes, kind) in designs.into_iter().flat_map(|sizes| (0..3).map(move |k| (sizes, k))) {
            let mut value = || match stream.uniform() {
                u if kind == 0 => u,
                u if kind == 1 => (3.0 * u).floor(),
                u => u.powi(-5),
            };
            let values = (0..sizes.iter().sum()).map(|_| value()).collect();
            let mut row = Row { values, sizes: sizes.to_vec() };
            row.groups_mut().for_each(|group| group.sort_by(f64::total_cmp));
            let samples = Samples::new(row, &[], Precision::DOUBLE);
            let centred = Centred::new(Baker { median: false, ratio: 1.0 }, &samples);
            let (classes, mut round) =
                (Classes::new(Isa::best(), centred, Key::new(2)), Round::new(sizes));
            for isa in Isa::available() {
                round.fill(isa, Key::new(3), 0);
                let mut settled = vec![None; round.lanes()];
                classes.settle(isa, &round, &mut settled);
                for (lane, greater) in settled.iter().enumerate() {
                    let rule = classes.decide(isa, &round, lane).sides[0];
                    assert!(greater.is_none_or(|greater| greater == rule), "{sizes:?} {kind}");
                }
                assert!(kind > 0 || sizes[0] < 20 || settled.iter().flatten().count() > 200);
            }
        }
    }
}
