//! Settles most draws with integer sums, and leaves the rest to the test's own arithmetic.
//!
//! A screen rounds a test's values to integers and knows a rigorous bound on the error this causes.
//! It answers only where that error cannot change the answer. So the kernels behind it are free to
//! differ in width and order while p-values stay the same.

use super::Hit;
use super::monte_carlo::Hits;
use crate::kernels::{Isa, LANE_GROUP, MOST_LANES};
use crate::numeric::{extremes, nearest, sum, sum_by, sum_error};
use crate::sampling::subsets::Round;

/// Integer sums are widened after this many positions, so that long samples keep their precision.
pub const STRIP: usize = 1024;

/// The bits that a [`Width::Split`] sum has beyond 16.
pub const FINE_BITS: u32 = 7;
/// The largest 16-bit sum, with room for half a unit of rounding at every position of a strip.
pub const SHORT_LIMIT: f64 = 32_000.0;

/// The same for a 32-bit sum.
const LONG_LIMIT: f64 = 2e9;

/// The width of the integers that hold a sum.
#[derive(Clone, Copy)]
pub enum Width {
    /// Sums over strips of this many positions fit 16 bits without their lowest [`FINE_BITS`].
    Split(usize),
    Long,
}

/// A test on relabellings that rows of the same sizes can share.
pub trait Comparison: Send + Sync {
    /// The sizes of the groups that a draw makes.
    fn sizes(&self) -> &[usize];

    fn screen(&self, isa: Isa, width: Width) -> Screen;

    /// The rule that defines the test.
    fn decide(&self, isa: Isa, round: &Round, lane: usize) -> Hit;

    /// For [`Screen::Own`]: sets each lane that it can settle, and leaves the others `None`.
    fn settle(&self, _isa: Isa, _round: &Round, _greater: &mut [Option<bool>]) {}
}

/// A subset sum in integers: the true sum is within `error` of `base + unit * Σ weights`.
pub struct Form {
    pub weights: Vec<i32>,
    pub base: f64,
    pub unit: f64,
    pub error: f64,
    /// The largest magnitude of a strip's sum of weights, but for their rounding.
    pub reach: f64,
}

impl Form {
    /// For subsets of exactly `count` of the `values`. If these are whole multiples of `grid` and
    /// small enough, the form has no error.
    pub fn new(isa: Isa, values: &[f64], count: usize, grid: Option<f64>, width: Width) -> Self {
        isa.vectorize(
            #[inline(always)]
            || Self::rounded(values, count, grid, width),
        )
    }

    /// The form that counts the positions marked in `members`, which no strip has too many of.
    pub fn counting(members: impl ExactSizeIterator<Item = bool>) -> Self {
        let mut weights = vec![0; members.len().next_multiple_of(4)];
        weights.iter_mut().zip(members).for_each(|(weight, member)| *weight = member.into());
        Self { weights, base: 0.0, unit: 1.0, error: 0.0, reach: 0.0 }
    }

    /// For subsets of any size. Each weight is within half a unit of its value.
    #[inline(always)]
    pub fn of_any_count(values: &[f64]) -> Self {
        let mut largest = 1e-280f64;
        for strip in values.chunks(STRIP) {
            largest = largest.max(sum_by(strip, f64::abs));
        }
        let (unit, mut weights) = (largest / LONG_LIMIT, vec![0; values.len().next_multiple_of(4)]);
        let scale = 1.0 / unit;
        weights
            .iter_mut()
            .zip(values)
            .for_each(|(weight, value)| *weight = low_bits(value * scale));
        Self {
            weights,
            base: 0.0,
            unit,
            error: 0.5 * unit * values.len() as f64,
            reach: LONG_LIMIT,
        }
    }

    #[inline(always)]
    fn rounded(values: &[f64], count: usize, grid: Option<f64>, width: Width) -> Self {
        let (len, chosen) = (values.len() as f64, count as f64);
        let mean = sum(values) / len;
        let centre = grid.map_or(mean, |grid| nearest(mean / grid) * grid);
        let mut reach = 0.0f64;
        let (strip, limit) = match width {
            Width::Split(strip) => (strip, SHORT_LIMIT * f64::from(1 << FINE_BITS)),
            Width::Long => (STRIP, LONG_LIMIT),
        };
        for strip in values.chunks(strip) {
            let (low, high) = extremes(strip);
            let one_sign =
                0.5 * (sum_by(strip, |v| (v - centre).abs()) + sum_by(strip, |v| v - centre).abs());
            reach = reach.max(one_sign.min(chosen * (high - centre).max(centre - low)));
        }
        let exact = grid.filter(|grid| reach <= limit * grid);
        let unit = exact.unwrap_or((reach / limit).max(1e-300));
        let (scale, reach) = (1.0 / unit, (reach / unit).min(limit));

        let mut weights = Vec::with_capacity(values.len() + 3);
        weights.extend(values.iter().map(|value| low_bits((value - centre) * scale)));
        weights.resize(values.len().next_multiple_of(4), 0);
        if exact.is_some() {
            return Self { weights, base: chosen * centre, unit, error: 0.0, reach };
        }
        let residue = |value: f64| (value - centre) * scale - nearest((value - centre) * scale);
        let (size, net) = (sum_by(values, |value| residue(value).abs()), sum_by(values, residue));
        let [up, down] = [size + net, size - net].map(|twice| 0.5 * twice.min(chosen));
        let rounding = 4.0 * sum_error(values.len() / 8) * sum_by(values, f64::abs);
        let base = chosen * centre + 0.5 * unit * (up - down);
        Self { weights, base, unit, error: unit * (0.5 * (up + down) + 1e-3) + rounding, reach }
    }

    /// The form of `total` less the subset sum.
    pub fn taken_from(self, total: f64) -> Self {
        Self { base: total - self.base, unit: -self.unit, ..self }
    }

    /// Writes each lane's integer sum.
    #[inline(always)]
    pub fn sums(&self, isa: Isa, plane: &[u32], totals: &mut [f64]) {
        let (mut room, lanes) = ([0; MOST_LANES], totals.len());
        let sums = &mut room[..lanes];
        let strips = self.weights.chunks(STRIP).zip(plane.chunks(STRIP / 32 * lanes));
        for (number, (weights, words)) in strips.enumerate() {
            isa.lane_sums(weights, words, sums);
            if number == 0 {
                totals.iter_mut().zip(&*sums).for_each(|(total, &sum)| *total = f64::from(sum));
            } else {
                totals.iter_mut().zip(&*sums).for_each(|(total, &sum)| *total += f64::from(sum));
            }
        }
    }

    /// Adds each lane's integer sums of four forms over the same positions.
    #[inline(always)]
    pub fn four_sums<const LANES: usize>(
        forms: &[Self; 4],
        isa: Isa,
        plane: &[u32],
        totals: &mut [[f64; LANES]; 4],
    ) {
        let (mut sums, len) = ([[0; LANES]; 4], forms[0].weights.len());
        for (start, words) in (0..len).step_by(STRIP).zip(plane.chunks(STRIP / 32 * LANES)) {
            let weights = forms.each_ref().map(|form| &form.weights[start..len.min(start + STRIP)]);
            isa.four_lane_sums(weights, words, sums.each_mut().map(|sums| &mut sums[..]));
            for (totals, sums) in totals.iter_mut().zip(&sums) {
                totals.iter_mut().zip(sums).for_each(|(all, &sum)| *all += f64::from(sum));
            }
        }
    }
}

/// The nearest integer to a value in the range of `i32`. Unlike `as`, this vectorises.
#[inline(always)]
fn low_bits(value: f64) -> i32 {
    (value + (3u64 << 51) as f64).to_bits() as i32
}

/// Integer sums from `sure` outwards are hits, and those inside `possible` are not.
#[derive(Clone, Copy)]
pub struct Cut {
    pub possible: f64,
    pub sure: f64,
}

pub enum Screen {
    /// "Greater" when a sum reaches up to the first cut, "less" when it reaches down to the second.
    Linear { form: Form, cuts: [Cut; 2] },
    /// With the forms m (a plain count), q, a and b: "greater" when m·q − a² + b² ≤ 0, and "less"
    /// when it is ≥ 0. This compares two sums of squares, each about its own mean. It is unsure
    /// within `band[0] + band[1]·m` of zero, and `reach` bounds the forms a and b.
    Quadratic { forms: Box<[Form; 4]>, band: [f64; 2], reach: [f64; 2] },
    /// "Greater" when Σ (group sum)² / size reaches up to the cut; the sums are about their means.
    Groups { form: Form, sizes: Vec<usize>, cut: Cut },
    /// The comparison settles draws by itself.
    Own,
}

impl Screen {
    /// For a test that compares a subset sum with `limits`, and whose own rule may depart from
    /// exact arithmetic by `slack`.
    pub fn linear(form: Form, limits: [f64; 2], slack: f64) -> Self {
        let margin = (form.error + slack) / form.unit;
        let [up, down] = limits.map(|limit| (limit - form.base) / form.unit);
        let cuts = [
            Cut { possible: (up - margin).ceil(), sure: (up + margin).ceil() },
            Cut { possible: (down + margin).floor(), sure: (down - margin).floor() },
        ];
        Self::Linear { form, cuts }
    }

    /// The hits of every draw in `round`, with lanes running across draws.
    pub fn judge(&self, isa: Isa, round: &Round, comparison: &dyn Comparison) -> Hits {
        match round.lanes() {
            LANE_GROUP => self.judge_lanes::<LANE_GROUP>(isa, round, comparison),
            _ => self.judge_lanes::<MOST_LANES>(isa, round, comparison),
        }
    }

    fn judge_lanes<const LANES: usize>(
        &self,
        isa: Isa,
        round: &Round,
        comparison: &dyn Comparison,
    ) -> Hits {
        assert_eq!(round.lanes(), LANES);
        isa.vectorize(
            #[inline(always)]
            || {
                let mut verdicts = [0u8; LANES];
                self.classify(isa, round, comparison, &mut verdicts);
                let mut hits = Hits::default();
                for (word, verdicts) in verdicts.as_chunks::<64>().0.iter().enumerate() {
                    [hits.sides[0][word], hits.sides[1][word]] =
                        [gather(verdicts, 0), gather(verdicts, 1)];
                    let mut unsure = gather(verdicts, 2);
                    while unsure != 0 {
                        let lane = 64 * word + unsure.trailing_zeros() as usize;
                        hits.record(lane, comparison.decide(isa, round, lane));
                        unsure &= unsure - 1;
                    }
                }
                hits
            },
        )
    }

    /// The forms of a screen for two groups.
    pub fn forms_mut(&mut self) -> &mut [Form] {
        match self {
            Self::Linear { form, .. } => std::slice::from_mut(form),
            Self::Quadratic { forms, .. } => &mut forms[..],
            Self::Groups { .. } | Self::Own => &mut [],
        }
    }

    /// One draw of two groups, from each form's sum of weights; `None` if unsure.
    #[inline(always)]
    pub fn one(&self, sums: [f64; 4]) -> Option<Hit> {
        let code = match self {
            Self::Linear { cuts, .. } => linear_code(cuts, sums[0]),
            Self::Quadratic { forms, band, .. } => quadratic_code(
                band,
                std::array::from_fn(|i| forms[i].base + forms[i].unit * sums[i]),
            ),
            Self::Groups { .. } | Self::Own => UNSURE,
        };
        (code != UNSURE).then(|| Hit::new(code & 1 != 0, code & 2 != 0))
    }

    /// The [`code`] of each lane.
    #[inline(always)]
    fn classify<const LANES: usize>(
        &self,
        isa: Isa,
        round: &Round,
        comparison: &dyn Comparison,
        verdicts: &mut [u8; LANES],
    ) {
        match self {
            Self::Linear { form, cuts } => {
                let mut sums = [0.0; LANES];
                form.sums(isa, round.plane(0), &mut sums);
                verdicts
                    .iter_mut()
                    .zip(sums)
                    .for_each(|(verdict, sum)| *verdict = linear_code(cuts, sum));
            }
            Self::Quadratic { forms, band, .. } => {
                let mut sums = [[0.0; LANES]; 4];
                Form::four_sums(forms, isa, round.plane(0), &mut sums);
                for (i, verdict) in verdicts.iter_mut().enumerate() {
                    let value = |form: usize| forms[form].base + forms[form].unit * sums[form][i];
                    *verdict = quadratic_code(band, [value(0), value(1), value(2), value(3)]);
                }
            }
            Self::Own => {
                let mut settled = [None; LANES];
                comparison.settle(isa, round, &mut settled);
                for (verdict, greater) in verdicts.iter_mut().zip(settled) {
                    *verdict = code(greater == Some(true), false, greater.is_none());
                }
            }
            Self::Groups { form, sizes, cut } => {
                let total: f64 =
                    form.weights.iter().map(|&weight| i64::from(weight)).sum::<i64>() as f64;
                let mean = total / sizes.iter().sum::<usize>() as f64;
                let (mut sums, mut left, mut between) =
                    ([0.0; LANES], [total; LANES], [0.0; LANES]);
                for (group, &size) in sizes.iter().enumerate() {
                    if group + 1 < sizes.len() {
                        form.sums(isa, round.plane(group), &mut sums);
                    } else {
                        sums = left;
                    }
                    let (expected, weight) = (mean * size as f64, 1.0 / size as f64);
                    for i in 0..LANES {
                        left[i] -= sums[i];
                        between[i] += (sums[i] - expected) * (sums[i] - expected) * weight;
                    }
                }
                for (verdict, between) in verdicts.iter_mut().zip(between) {
                    let greater = between > cut.sure;
                    *verdict = code(greater, false, greater != (between >= cut.possible));
                }
            }
        }
    }
}

const UNSURE: u8 = 4;

/// 1 for "greater", 2 for "less", their sum for both, or [`UNSURE`].
#[inline(always)]
fn code(greater: bool, less: bool, unsure: bool) -> u8 {
    if unsure { UNSURE } else { u8::from(greater) | u8::from(less) << 1 }
}

#[inline(always)]
fn linear_code([up, down]: &[Cut; 2], sum: f64) -> u8 {
    let (greater, less) = (sum >= up.sure, sum <= down.sure);
    code(greater, less, (greater != (sum >= up.possible)) | (less != (sum <= down.possible)))
}

#[inline(always)]
fn quadratic_code(band: &[f64; 2], [m, q, a, b]: [f64; 4]) -> u8 {
    let excess = m * q - a * a + b * b;
    code(excess < 0.0, excess > 0.0, excess.abs() <= band[0] + band[1] * m)
}

/// Bit `bit` of each of 64 bytes.
#[inline(always)]
fn gather(bytes: &[u8; 64], bit: u32) -> u64 {
    bytes.as_chunks::<8>().0.iter().rev().fold(0, |bits, eight| {
        let spread = (u64::from_le_bytes(*eight) >> bit) & 0x0101_0101_0101_0101;
        bits << 8 | spread.wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}
