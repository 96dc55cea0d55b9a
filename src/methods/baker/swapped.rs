//! The two-sample tests on a fixed pool of values: test 1, and test 2 with equal sizes.

use std::hint::select_unpredictable;

use super::{Centred, span};
use crate::data::Noise;
use crate::kernels::{Isa, Moments};
use crate::methods::pooled::Pooled;
use crate::null::Hit;
use crate::null::interval::Span;
use crate::null::screen::{Comparison, Form, Screen, Width};
use crate::null::tail::{Edge, Event, Scored, Spreads};
use crate::numeric::{EPS, extremes, sum, sum_by, sum_error};
use crate::sampling::subsets::{Block, Draw};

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

    /// A bound on the arithmetic error in a sum of squares, relative to the squares that were added.
    fn arithmetic(&self) -> f64 {
        4.0 * sum_error(self.pooled.values().len() / 16)
    }

    /// The ratios for which a draw is a hit; `None` if it is uninformative.
    pub fn span(&self, isa: Isa, draw: Draw) -> Option<Span> {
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
                    let Moments { sum, squares } = self.pooled.moments(isa, anchor, mask);
                    about[i] = if self.about_mean {
                        (squares - sum * sum / count as f64).max(0.0)
                    } else {
                        squares
                    };
                    errors[i] = self.arithmetic() * squares;
                }
                Some(span(count, about, errors, self.noise))
            },
        )
    }

    /// For each group, the factor to a scale where the hypothesised ratio is 1 and all the squares
    /// sum to 1.
    #[inline(always)]
    fn scales(&self) -> [f64; 2] {
        let root = self.ratio.sqrt();
        let total = libm::hypot(self.norms[0], root * self.norms[1]).max(f64::MIN_POSITIVE);
        [1.0 / total, root / total].map(|scale| scale.min(1e300))
    }

    #[inline(always)]
    fn build_screen(&self, isa: Isa, width: Width) -> Screen {
        let scales = self.scales();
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
        let shift: f64 = (0..2)
            .map(|i| {
                most.sqrt() * self.noise[i].absolute * scales[i]
                    + self.noise[i].relative
                    + 16.0 * EPS
            })
            .sum();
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
        // A centred group's subset sums to at most half its absolute values, by Cauchy and Schwarz.
        let squared_error = |form: &Form, group: usize| {
            let reach =
                0.5 * (self.pooled.sizes[group] as f64).sqrt() * self.norms[group] * scales[group];
            let error = form.error + self.arithmetic() * (self.pooled.sizes[group] as f64).sqrt();
            error * (2.0 * reach + error)
        };
        let band = [squared_error(&a, 0) + squared_error(&b, 1), squares.error + slack];
        Screen::Swaps { forms: Box::new([swapped, squares.taken_from(x_squares), a, b]), band }
    }
}

impl Comparison for Swapped {
    fn sizes(&self) -> &[usize] {
        &self.pooled.sizes
    }

    fn screen(&self, isa: Isa, width: Width) -> Screen {
        isa.vectorize(
            #[inline(always)]
            || self.build_screen(isa, width),
        )
    }

    fn decide(&self, isa: Isa, block: &Block, lane: usize) -> Hit {
        Span::hit(self.span(isa, block.draw(0, lane)), self.ratio)
    }

    fn event(&self, side: usize) -> Event<'_> {
        let (scales, in_x) = (self.scales(), self.pooled.in_x());
        let groups = || in_x.iter().map(|&x| usize::from(!x));
        let values: Vec<f64> =
            self.pooled.values().iter().zip(groups()).map(|(v, g)| v * scales[g]).collect();
        if self.about_mean {
            let noise = [0, 1].map(|group| Noise {
                absolute: self.noise[group].absolute * scales[group],
                ..self.noise[group]
            });
            return Event::Huddle(Spreads { values, in_x, noise }, side);
        }
        let error = |(value, group): (&f64, usize)| {
            let Noise { absolute, relative } = self.noise[group];
            let error = absolute * scales[group] + (relative + 8.0 * EPS) * value.abs();
            error * (2.0 * value.abs() + error)
        };
        let errors = values.iter().zip(groups()).map(error).collect();
        let scored =
            Scored { scores: values.iter().map(|value| value * value).collect(), errors, in_x };
        Event::Sum { scored, edges: vec![Edge::observed(side)], mirrored: false }
    }
}
