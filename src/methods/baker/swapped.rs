//! The two-sample tests on a fixed pool of values: test 1, and test 2 with equal sizes.

use std::hint::select_unpredictable;

use super::bounds::{Bounds, Side};
use super::centred::Centred;
use super::tail::mean_slices;
use crate::kernels::{Isa, Moments};
use crate::methods::common::pooled::Pooled;
use crate::null::Hit;
use crate::null::interval::Span;
use crate::null::screen::{Comparison, Form, Screen, Width};
use crate::null::tail::event::{Event, TailComparison};
use crate::null::tail::tilts::sums::{Edge, Scored};
use crate::numeric::{EPS, extremes, sum, sum_by, sum_error};
use crate::rounding::{Noise, reach};
use crate::sampling::stream::Stream;
use crate::sampling::subsets::{Draw, Round};

pub struct Swapped {
    pub pooled: Pooled,
    /// Whether a swapped set's squares are about its own mean (test 1) or about zero (test 2).
    about_mean: bool,
    noise: [Noise; 2],
    ratio: f64,
    /// For each group, the centre that the screen uses, and the root of the squares about it.
    centres: [f64; 2],
    norms: [f64; 2],
}

impl Swapped {
    /// Position `p` holds `values[order[p]]`; the first `first` values are x.
    #[inline(always)]
    pub(super) fn new(
        centred: &Centred,
        values: &[f64],
        first: usize,
        order: &[u32],
        ratio: f64,
    ) -> Self {
        let (about_mean, groups) = (centred.about_mean(), [&values[..first], &values[first..]]);
        let centres =
            groups.map(|group| if about_mean { sum(group) / group.len() as f64 } else { 0.0 });
        let norms = [0, 1].map(|i| sum_by(groups[i], |value| (value - centres[i]).powi(2)).sqrt());
        let noise = [centred.noise[0], centred.noise[1]];
        Self { pooled: Pooled::new(values, first, order), about_mean, noise, ratio, centres, norms }
    }

    /// The two groups pooled in the order that `stream` shuffles them into.
    #[inline(always)]
    pub fn shuffled(centred: &Centred, stream: &mut Stream, ratio: f64) -> Self {
        let (values, first) = centred.permuted_values();
        Self::new(centred, &values, first, &stream.order(values.len()), ratio)
    }

    /// A bound on the arithmetic error in a sum of squares, relative to the squares that were added.
    fn arithmetic(&self) -> f64 {
        4.0 * sum_error(self.pooled.values().len() / 16)
    }

    /// The ratios for which a draw is a hit; `None` if it is uninformative.
    pub fn span(&self, isa: Isa, draw: Draw) -> Option<Span> {
        self.roots(isa, draw).map(span_of)
    }

    /// The least and greatest root that rounding allows each group's swapped squares.
    pub fn roots(&self, isa: Isa, draw: Draw) -> Option<[[f64; 2]; 2]> {
        isa.vectorize(
            #[inline(always)]
            || {
                let masks = [self.pooled.moved(0, draw, false), self.pooled.moved(1, draw, false)];
                let count = self.pooled.count(masks[0]);
                if count <= usize::from(self.about_mean) {
                    return None;
                }
                let (mut about, mut errors) = ([0.0; 2], [0.0; 2]);
                for (i, mask) in masks.into_iter().enumerate() {
                    // About one of the set's own values, so that equal values give exactly zero.
                    let anchor = if self.about_mean { self.pooled.first(mask) } else { 0.0 };
                    let Moments { sum, squares } = isa.moments(&self.pooled.chunks, anchor, mask);
                    about[i] = if self.about_mean {
                        (squares - sum * sum / count as f64).max(0.0)
                    } else {
                        squares
                    };
                    errors[i] = self.arithmetic() * squares;
                }
                Some(roots(count, about, errors, self.noise))
            },
        )
    }

    /// For each group, the factor to a scale where the hypothesised ratio is 1 and all the squares
    /// sum to 1.
    #[inline(always)]
    fn scales(&self, ratio: f64) -> [f64; 2] {
        let root = ratio.sqrt();
        let total = libm::hypot(self.norms[0], root * self.norms[1]).max(f64::MIN_POSITIVE);
        [1.0 / total, root / total].map(|scale| scale.min(1e300))
    }

    /// How far the rule's tolerance can move the root of a swapped set's squares, on this scale.
    fn shift(&self, group: usize, scale: f64) -> f64 {
        let most = self.pooled.sizes[0].min(self.pooled.sizes[1]) as f64;
        most.sqrt() * self.noise[group].absolute * scale + self.noise[group].relative + 16.0 * EPS
    }

    /// Bounds on a subset sum of a centred group, by Cauchy and Schwarz, and on its error in `form`.
    fn sum_bounds(&self, group: usize, scale: f64, form: &Form) -> (f64, f64) {
        let root = (self.pooled.sizes[group] as f64).sqrt();
        (0.5 * root * self.norms[group] * scale, form.error + self.arithmetic() * root)
    }

    /// Integer sums that bound every draw's span; `None` if a group has no spread.
    #[inline(always)]
    pub fn bounds(&self, isa: Isa) -> Option<Bounds> {
        let (in_x, [count, other]) = (self.pooled.in_x(), self.pooled.sizes);
        let ratio = (self.norms[0] / self.norms[1]).powi(2);
        if !(1e-200..1e200).contains(&ratio) || self.norms[0] < 1e-150 || self.norms[1] < 1e-150 {
            return None;
        }
        let sides = [0, 1].map(|group| {
            // On a scale where the group's squares sum to 1, with zeros for the other group.
            let (scale, centre) = (1.0 / self.norms[group], self.centres[group]);
            let own = |(&value, &x): (&f64, &bool)| {
                select_unpredictable(x == (group == 0), (value - centre) * scale, 0.0)
            };
            let scaled: Vec<f64> = self.pooled.values().iter().zip(&in_x).map(own).collect();
            let squares: Vec<f64> = scaled.iter().map(|value| value * value).collect();
            let squares = Form::new(isa, &squares, count, None, Width::Long);
            let ((low, high), shift) = (extremes(&scaled), self.shift(group, scale));
            let added = (count.min(other) as f64 * (high - low).powi(2)).max(1.0);
            let error =
                squares.error + 4.0 * shift * (1.0 + shift) + 8.0 * self.arithmetic() * added;
            let sum = self.about_mean.then(|| {
                let form = Form::new(isa, &scaled, count, None, Width::Long);
                let (reach, error) = self.sum_bounds(group, scale, &form);
                (form, error * (2.0 * reach + error))
            });
            // The values of x that leave are those that a draw does not choose.
            let squares = if group == 0 { squares.taken_from(1.0) } else { squares };
            Side { squares, error, sum }
        });
        Some(Bounds { sides, swapped: Form::counting(in_x.iter().map(|x| !x)), ratio })
    }

    /// The screen for any `ratio`, on the scale where Qx + ratio·Qy is 1.
    pub fn screen_at(&self, isa: Isa, width: Width, ratio: f64) -> Screen {
        isa.vectorize(
            #[inline(always)]
            || self.build_screen(isa, width, ratio),
        )
    }

    #[inline(always)]
    fn build_screen(&self, isa: Isa, width: Width, ratio: f64) -> Screen {
        let scales = self.scales(ratio);
        let [x_centre, y_centre] = self.centres;
        let in_x = self.pooled.in_x();
        let scale = |(value, &x): (&f64, &bool)| {
            if x { (value - x_centre) * scales[0] } else { (value - y_centre) * scales[1] }
        };
        let scaled: Vec<f64> = self.pooled.values().iter().zip(&in_x).map(scale).collect();
        let squares: Vec<f64> = scaled.iter().map(|value| value * value).collect();
        let x_squares = (self.norms[0] * scales[0]).powi(2);

        // How far the rule's tolerance, and the rounding of `scaled`, can move Sx − ratio·Sy.
        let (count, most) =
            (self.pooled.sizes[0], self.pooled.sizes[0].min(self.pooled.sizes[1]) as f64);
        let shift = self.shift(0, scales[0]) + self.shift(1, scales[1]);
        let (low, high) = extremes(&scaled);
        let added = if self.about_mean { (most * (high - low).powi(2)).max(1.0) } else { 1.0 };
        let slack = 4.0 * shift * (1.0 + shift) + 8.0 * self.arithmetic() * added;

        let squares = Form::new(isa, &squares, count, None, width);
        if !self.about_mean {
            return Screen::linear(squares, [x_squares; 2], slack);
        }
        // x is centred, so its values that leave sum to minus those that stay.
        let [a, b] = [true, false].map(|side| {
            let own: Vec<f64> = scaled
                .iter()
                .zip(&in_x)
                .map(|(&value, &x)| select_unpredictable(x == side, value, 0.0))
                .collect();
            Form::new(isa, &own, count, None, width)
        });
        let swapped = Form::counting(in_x.iter().map(|x| !x));
        let [(a_reach, a_error), (b_reach, b_error)] = [(&a, 0), (&b, 1)].map(|(form, group)| {
            let (reach, error) = self.sum_bounds(group, scales[group], form);
            (reach + error, error * (2.0 * reach + error))
        });
        Screen::Quadratic {
            band: [a_error + b_error, squares.error + slack],
            forms: Box::new([swapped, squares.taken_from(x_squares), a, b]),
            reach: [a_reach, b_reach],
        }
    }
}

impl Comparison for Swapped {
    fn sizes(&self) -> &[usize] {
        &self.pooled.sizes
    }

    fn screen(&self, isa: Isa, width: Width) -> Screen {
        let screen = self.screen_at(isa, width, self.ratio);
        match width {
            Width::Long => isa.vectorize(
                #[inline(always)]
                || screen.packed(isa),
            ),
            Width::Split(_) => screen,
        }
    }

    fn decide(&self, isa: Isa, round: &Round, lane: usize) -> Hit {
        Span::hit(self.span(isa, round.draw(0, lane)), self.ratio)
    }
}

impl TailComparison for Swapped {
    fn event(&self, side: usize) -> Option<Event<'_>> {
        let (scales, in_x) = (self.scales(self.ratio), self.pooled.in_x());
        let groups = || in_x.iter().map(|&x| usize::from(!x));
        let values: Vec<f64> =
            self.pooled.values().iter().zip(groups()).map(|(v, g)| v * scales[g]).collect();
        if self.about_mean {
            let noise = [0, 1].map(|group| Noise {
                absolute: self.noise[group].absolute * scales[group],
                ..self.noise[group]
            });
            return Some(mean_slices::event(values, in_x, noise[0].max(noise[1]), side));
        }
        let error = |(value, group): (&f64, usize)| {
            let Noise { absolute, relative } = self.noise[group];
            let error = absolute * scales[group] + (relative + 8.0 * EPS) * value.abs();
            error * (2.0 * value.abs() + error)
        };
        let errors = values.iter().zip(groups()).map(error).collect();
        let scored =
            Scored { scores: values.iter().map(|value| value * value).collect(), errors, in_x };
        Some(Event::of_sum(scored, vec![Edge::observed(side)], false))
    }
}

/// The least and greatest root that rounding allows each group's squares in a swap of `count`
/// values, from those sums of squares and the bounds on their arithmetic error.
#[inline(always)]
pub fn roots(
    count: usize,
    squares: [f64; 2],
    errors: [f64; 2],
    noise: [Noise; 2],
) -> [[f64; 2]; 2] {
    let root_count = (count as f64).sqrt();
    [0, 1].map(|i| {
        let noise = Noise { relative: noise[i].relative + 4.0 * EPS, ..noise[i] };
        let low = reach((squares[i] - errors[i]).max(0.0).sqrt(), root_count, noise)[0];
        [low, reach((squares[i] + errors[i]).sqrt(), root_count, noise)[1]]
    })
}

/// The ratios for which a swap with these [`roots`] is a hit.
#[inline(always)]
pub fn span_of([x, y]: [[f64; 2]; 2]) -> Span {
    let Span { from, to } = Span::of_quotient(x, y);
    Span { from: from.powi(2), to: to.powi(2) }
}
