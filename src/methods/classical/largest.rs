//! Hartley's and Cochran's statistics, which set the largest variance against the others.

use super::normal::spreads;
use crate::data::Samples;
use crate::data::diagnostics::Shape;
use crate::numeric::{extremes, sum, sum_error};
use crate::outcome::{Fault, Notes, Outcome};
use crate::rounding::{Noise, reach};
use crate::spec::{Largest, Method};

#[inline(never)]
pub fn test(test: Largest, samples: &Samples) -> Outcome {
    let sizes = samples.sizes();
    if sizes.iter().any(|&size| size != sizes[0]) {
        return Outcome::failed(Fault::UnequalSizes, Method::Asymptotic);
    }
    let squares: Vec<f64> = spreads(samples, true).iter().map(|spread| spread.squares).collect();
    let (least, most) = extremes(&squares);
    let statistic = match test {
        Largest::Hartley if least == 0.0 => f64::NAN,
        Largest::Hartley => most / least,
        Largest::Cochran => most / sum(&squares),
    };
    // Normal theory has no p-value for a comparison with no spread at all.
    let alone = statistic == 1.0 && squares.iter().filter(|&&own| own > 0.0).count() == 1;
    let deviate = if alone { f64::NAN } else { statistic };
    let mut outcome = Outcome { deviate, ..Outcome::new(statistic, Method::Asymptotic) };
    if samples.all_constant() {
        return outcome.all_equal();
    }
    // 1 − C, without the cancellation that would cost a small p-value its digits.
    let top = squares.iter().position(|&own| own == most).unwrap_or(0);
    outcome.details.total = (sum(&squares[..top]) + sum(&squares[top + 1..])) / sum(&squares);
    outcome.details.selected = most_spread(&squares, samples);
    outcome
        .noting(Notes::ONE_VARIES, alone)
        .noting(Notes::HEAVY_TAILS, Shape::of(samples).heavy_tailed())
        .noting(Notes::COCHRAN_BOUND, test == Largest::Cochran && statistic < 0.5)
}

/// The group whose sum of squares is the largest by more than rounding.
fn most_spread(squares: &[f64], samples: &Samples) -> Option<u32> {
    let len = samples.sizes()[0];
    let adding = Noise { absolute: 0.0, relative: 2.0 * sum_error(len / 8) };
    let range =
        |(own, noise): (&f64, Noise)| reach(own.sqrt(), (len as f64).sqrt(), noise.plus(adding));
    let ranges: Vec<[f64; 2]> = squares.iter().zip(samples.noise()).map(range).collect();
    let floor = ranges.iter().map(|range| range[0]).fold(0.0, f64::max);
    let mut reaching = ranges.iter().zip(0..).filter(|(range, _)| range[1] >= floor);
    let (_, first) = reaching.next()?;
    reaching.next().is_none().then_some(first)
}
