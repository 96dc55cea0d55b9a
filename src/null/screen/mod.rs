//! Settles most draws with integer sums, and leaves the rest to the test's own arithmetic.
//!
//! A screen rounds a test's values to the integers of a [`Form`], and knows a rigorous bound on the
//! error this causes. It answers only where that error cannot change the answer. So the kernels
//! behind it are free to differ in width and order while p-values stay the same.

mod form;
mod packed;

pub use self::form::*;
use self::packed::Packed;
use super::Hit;
use super::monte_carlo::Hits;
use crate::kernels::{Isa, LANE_GROUP, MOST_LANES};
use crate::sampling::subsets::Round;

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
    /// The same in fewer sums.
    Packed { sums: Box<Packed>, band: [f64; 2] },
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

    /// The fastest screen for [`Screen::judge`] that is equal to this one, which is long.
    #[inline(always)]
    pub fn packed(self, isa: Isa) -> Self {
        match self {
            Self::Quadratic { forms, band, .. } if Packed::suits(isa, &forms) => {
                Self::Packed { sums: Box::new(Packed::new(*forms)), band }
            }
            _ => self,
        }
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
            Self::Packed { .. } | Self::Groups { .. } | Self::Own => &mut [],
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
            Self::Packed { .. } | Self::Groups { .. } | Self::Own => UNSURE,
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
            Self::Packed { sums, band } => {
                let [counts, excesses, errors] = sums.excesses::<LANES>(isa, round.plane(0));
                for (i, verdict) in verdicts.iter_mut().enumerate() {
                    *verdict = sign_code(excesses[i], band[0] + band[1] * counts[i] + errors[i]);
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
    sign_code(m * q - a * a + b * b, band[0] + band[1] * m)
}

#[inline(always)]
fn sign_code(excess: f64, band: f64) -> u8 {
    code(excess < 0.0, excess > 0.0, excess.abs() <= band)
}

/// Bit `bit` of each of 64 bytes.
#[inline(always)]
fn gather(bytes: &[u8; 64], bit: u32) -> u64 {
    bytes.as_chunks::<8>().0.iter().rev().fold(0, |bits, eight| {
        let spread = (u64::from_le_bytes(*eight) >> bit) & 0x0101_0101_0101_0101;
        bits << 8 | spread.wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}
