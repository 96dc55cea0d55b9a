//! The screens of up to 32 rows, side by side, each split into a coarse part and a fine one.
//!
//! The high bits of the weights are summed for all rows at once, and settle all but about one draw
//! in a hundred. For those, the row's low bits are summed too.

use super::stretch::{Route, Weights};
use crate::kernels::tile::{Lanes, PER_TABLE, ROWS, Totals};
use crate::kernels::{Isa, SmallWeights};
use crate::null::Hit;
use crate::null::screen::{Comparison, FINE_BITS, Form, SHORT_LIMIT, Screen, Width};

/// A draw's coarse sum in every row.
pub trait Sums: Copy + Default {
    type Each: Copy + PartialOrd + Into<i32>;

    fn each(&self) -> &[Self::Each; ROWS];

    /// Saturates, to a limit that no sum reaches.
    fn set(&mut self, row: usize, value: f64);
}

impl Sums for Lanes {
    type Each = i16;

    #[inline(always)]
    fn each(&self) -> &[i16; ROWS] {
        &self.0
    }

    fn set(&mut self, row: usize, value: f64) {
        self.0[row] = value as i16;
    }
}

impl Sums for Totals {
    type Each = i32;

    #[inline(always)]
    fn each(&self) -> &[i32; ROWS] {
        &self.0
    }

    fn set(&mut self, row: usize, value: f64) {
        self.0[row] = value as i32;
    }
}

/// The low bits of one form's weights in one row.
#[derive(Default)]
struct Low {
    bits: u32,
    /// Empty if there are no such bits.
    weights: Vec<SmallWeights>,
    /// The least and the greatest sum that a draw can give.
    range: [f64; 2],
}

impl Low {
    /// Moves the high bits of `form` to lane `row` of `high`.
    #[inline(always)]
    fn split(form: &mut Form, sizes: [usize; 2], high: &mut [Lanes], row: usize) -> Self {
        let fits = |bits: &u32| form.reach <= SHORT_LIMIT * f64::from(1 << bits);
        let bits = (0..FINE_BITS).find(fits).unwrap_or(FINE_BITS);
        let (half, weights) = ((1 << bits) >> 1, std::mem::take(&mut form.weights));
        high.iter_mut()
            .zip(&weights)
            .for_each(|(all, own)| all.0[row % ROWS] = ((own + half) >> bits) as i16);
        if bits == 0 {
            return Self::default();
        }
        let low = |weight: &i32| ((weight + half) & (2 * half - 1)) - half;
        let mut lows = Vec::with_capacity(weights.len().div_ceil(256));
        for weights in weights.chunks(256) {
            let mut padded = [0; 256];
            padded.iter_mut().zip(weights).for_each(|(slot, weight)| *slot = low(weight) as i8);
            lows.push(SmallWeights::new(&padded));
        }
        let (size, net) =
            weights.iter().map(low).fold((0, 0), |(size, net), low| (size + low.abs(), net + low));
        let [chosen, others] = sizes.map(|size| size as i32 * half);
        let most = |net: i32| f64::from(((size + net) / 2).min(chosen).min(net + others));
        Self { bits, weights: lows, range: [-most(-net), most(net)] }
    }

    fn step(&self) -> f64 {
        f64::from(1 << self.bits)
    }
}

#[expect(clippy::large_enum_variant, reason = "all tiles of a batch have the same variant")]
enum Rule<S> {
    /// `[side][possible, sure]`
    Linear([[S; 2]; 2]),
    Quadratic {
        base: [[f32; ROWS]; 4],
        unit: [[f32; ROWS]; 4],
        /// Its constant, and its factors of m and of a² + b².
        band: [[f32; ROWS]; 3],
    },
}

pub struct Tile<S> {
    pub forms: Vec<Weights>,
    rule: Rule<S>,
    /// Each row's screen without its weights, and their low bits.
    fine: Vec<(Screen, [Low; 4])>,
}

/// What a run of draws gave in each row.
#[derive(Default)]
pub struct Counts {
    pub sides: [Lanes; 2],
    /// A bit for each draw, the last draw lowest.
    pub unsure: Lanes,
}

impl Counts {
    #[inline(always)]
    fn add(&mut self, row: usize, greater: bool, less: bool, unsure: bool) {
        self.sides[0].0[row] += i16::from(greater & !unsure);
        self.sides[1].0[row] += i16::from(less & !unsure);
        self.unsure.0[row] = self.unsure.0[row] << 1 | i16::from(unsure);
    }
}

impl<S: Sums> Tile<S> {
    #[inline(always)]
    pub fn new(isa: Isa, route: Route, sizes: [usize; 2], rows: &[&dyn Comparison]) -> Self {
        let len = sizes[0] + sizes[1];
        let swapped = (sizes[0] * sizes[1]) as f64 / len as f64;
        let (mut forms, mut fine) = (Vec::new(), Vec::with_capacity(rows.len()));
        let mut limits = [[S::default(); 2]; 2];
        let (mut base, mut unit, mut bands) =
            ([[0.0; ROWS]; 4], [[0.0; ROWS]; 4], [[-1.0; ROWS]; 3]);
        for (row, comparison) in rows.iter().enumerate() {
            let mut screen = comparison.screen(isa, Width::Split(route.strip(len)));
            let mut lows: [Low; 4] = Default::default();
            let empty = || Weights {
                each: vec![Lanes::default(); len.next_multiple_of(PER_TABLE)],
                start: Lanes::default(),
            };
            forms.resize_with(screen.forms_mut().len(), empty);
            for ((form, low), high) in screen.forms_mut().iter_mut().zip(&mut lows).zip(&mut forms)
            {
                *low = Low::split(form, sizes, &mut high.each, row);
            }
            match &screen {
                Screen::Linear { cuts: [up, down], .. } => {
                    let (step, [least, most]) = (lows[0].step(), lows[0].range);
                    limits[0][0].set(row, ((up.possible - most) / step).ceil());
                    limits[0][1].set(row, ((up.sure - least) / step).ceil());
                    limits[1][0].set(row, ((down.possible - least) / step).floor());
                    limits[1][1].set(row, ((down.sure - most) / step).floor());
                }
                Screen::Quadratic { forms, band, reach } => {
                    let mut errors = [0.0; 4];
                    for (i, (form, low)) in forms.iter().zip(&lows).enumerate() {
                        let [least, most] = low.range;
                        base[i][row] = (form.base + form.unit * 0.5 * (least + most)) as f32;
                        unit[i][row] = (form.unit * low.step()) as f32;
                        errors[i] = form.unit.abs() * 0.5 * (most - least);
                    }
                    // An error e moves a² by at most e²(1 + 1/t) + t·a², whatever t is. This t makes
                    // that least for a typical draw, whose sums are far short of their reach.
                    let typical = |i: usize| (2.0 * reach[i] / sizes[i] as f64).powi(2) * swapped;
                    let squared = errors[2] * errors[2] + errors[3] * errors[3];
                    let share =
                        (squared / (typical(0) + typical(1) + 1e-30)).sqrt().clamp(1e-9, 0.5);
                    bands[2][row] = (1.001 * share) as f32;
                    // The terms are at most m, as the values' squares sum to 1; this covers f32 rounding.
                    bands[0][row] =
                        (1.001 * (band[0] + squared * (1.0 + 1.0 / share))) as f32 + 2e-6;
                    bands[1][row] = (1.001 * (band[1] + errors[1])) as f32 + 4e-6;
                }
                Screen::Packed { .. } | Screen::Groups { .. } | Screen::Own => {
                    unreachable!("tiles take two groups")
                }
            }
            fine.push((screen, lows));
        }
        if route == (Route::Sparse { clear: true }) {
            for Weights { each, start } in &mut forms {
                for weights in each {
                    *start = start.plus(weights);
                    weights.0 = weights.0.map(i16::wrapping_neg);
                }
            }
        }
        let rule = if forms.len() == 1 {
            Rule::Linear(limits)
        } else {
            Rule::Quadratic { base, unit, band: bands }
        };
        Self { forms, rule, fine }
    }

    /// Counts the settled draws among `draws`, at most 16 of them, and marks the others.
    /// `fused` says whether the processor can multiply and add in one step.
    #[inline(always)]
    pub fn classify(
        &self,
        sums: &[Vec<S>],
        draws: std::ops::Range<usize>,
        fused: bool,
        counts: &mut Counts,
    ) {
        match (&self.rule, sums) {
            (Rule::Linear([up, down]), [sums, ..]) => {
                let [up, down] = [up, down].map(|limits| [limits[0].each(), limits[1].each()]);
                for sum in &sums[draws] {
                    for row in 0..ROWS {
                        let sum = sum.each()[row];
                        let (greater, less) = (sum >= up[1][row], sum <= down[1][row]);
                        let unsure =
                            (greater != (sum >= up[0][row])) | (less != (sum <= down[0][row]));
                        counts.add(row, greater, less, unsure);
                    }
                }
            }
            (Rule::Quadratic { base, unit, band }, [m, q, a, b]) => {
                // Fusing changes the rounding, which the band allows for either way.
                let mul_add =
                    |a: f32, b: f32, c: f32| if fused { a.mul_add(b, c) } else { a * b + c };
                for draw in draws {
                    let (m, q, a, b) = (&m[draw], &q[draw], &a[draw], &b[draw]);
                    for row in 0..ROWS {
                        let real = |sum: &S| sum.each()[row].into() as f32;
                        let value =
                            |i: usize, sum: &S| mul_add(unit[i][row], real(sum), base[i][row]);
                        let (m, q, a, b) = (real(m), value(1, q), value(2, a), value(3, b));
                        let excess = mul_add(m, q, mul_add(-a, a, b * b));
                        let fixed = mul_add(band[1][row], m, band[0][row]);
                        let band = mul_add(band[2][row], mul_add(a, a, b * b), fixed);
                        let (greater, less) = (excess < -band, excess > band);
                        counts.add(row, greater, less, !(greater | less));
                    }
                }
            }
            _ => unreachable!("there are sums for every form"),
        }
    }

    /// What the fine screen of `row` makes of a draw with this `mask`, which is entry `draw` of the
    /// coarse `sums`.
    #[inline(always)]
    pub fn refine<const FORMS: usize>(
        &self,
        isa: Isa,
        row: usize,
        sums: &[Vec<S>],
        draw: usize,
        mask: &[[u32; 8]],
    ) -> Option<Hit> {
        let (screen, lows) = &self.fine[row];
        let mut fine = [0.0; 4];
        for form in 0..FORMS {
            let coarse = f64::from(sums[form][draw].each()[row % ROWS].into());
            fine[form] =
                coarse * lows[form].step() + f64::from(isa.small_sum(&lows[form].weights, mask));
        }
        screen.one(fine)
    }
}
