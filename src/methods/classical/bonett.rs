//! Bonett's (2006) test of a ratio of variances, with Banga and Fox's correction: the pooled
//! kurtosis is that of the hypothesised ratio.

use std::convert::Infallible;

use super::normal::spreads;
use crate::data::{Location, Samples};
use crate::methods::common::cautions;
use crate::null::Tails;
use crate::null::interval::UNBOUNDED;
use crate::numeric::{EPS, boundary, sum_by, upper_normal_quantile, upper_normal_tail};
use crate::outcome::{Notes, Outcome};
use crate::spec::{Method, Spec};

/// The ratios that are tried on each side of the estimate, in search of the outermost limit.
const TRIED: u32 = 48;

struct Bonett {
    sizes: [f64; 2],
    estimate: f64,
    /// Each group's fourth powers about its trimmed mean, over the square of its sum of squares.
    fourths: [f64; 2],
}

#[derive(Clone, Copy)]
struct Deviate {
    z: f64,
    /// Whether no z makes the ratio a limit, so that this is the one that comes nearest.
    bound: bool,
}

impl Bonett {
    /// `None` if a group has no spread.
    fn new(samples: &Samples) -> Option<Self> {
        let (spreads, groups) = (spreads(samples, true), samples.pair());
        let fourths = [0, 1].map(|i| {
            let len = groups[i].len() as u64;
            let centre =
                Location::trimmed(groups[i], (len * len / (4 * len - 16)).isqrt() as usize);
            let scale = 1.0 / spreads[i].squares.sqrt();
            sum_by(groups[i], |value| (centre.deviation(value) * scale).powi(2).powi(2))
        });
        spreads.iter().all(|spread| spread.squares > 0.0).then(|| Self {
            sizes: groups.map(|group| group.len() as f64),
            estimate: spreads[0].variance() / spreads[1].variance(),
            fourths,
        })
    }

    /// The standard error of the log ratio, where x has this `share` of the pooled squares.
    fn standard_error(&self, share: f64) -> f64 {
        let ([n1, n2], [x, y]) = (self.sizes, self.fourths);
        let kurtosis = (n1 + n2) * (x * share * share + y * (1.0 - share) * (1.0 - share));
        self.sizes.iter().map(|n| (kurtosis - (n - 3.0) / n) / (n - 1.0)).sum::<f64>().sqrt()
    }

    /// The smallest z at which `ratio` is a limit, positive when the estimate is above it.
    fn deviate(&self, ratio: f64) -> Deviate {
        let ([n1, n2], excess) = (self.sizes, (self.estimate / ratio).clamp(1e-300, 1e300));
        let error = self.standard_error(1.0 / (1.0 + (n2 - 1.0) / ((n1 - 1.0) * excess)));
        let distance = libm::log(excess);
        let sizes = if distance > 0.0 { [n1, n2] } else { [n2, n1] };
        let found = first_root(distance.abs(), error, sizes);
        Deviate { z: found.z.copysign(distance), ..found }
    }
}

/// The least z with `distance + ln c(z) = z · error`, where the group of size `wide` is the more
/// spread. If that group is the smaller one, c grows without limit and there may be no root.
fn first_root(distance: f64, error: f64, [wide, narrow]: [f64; 2]) -> Deviate {
    if wide == narrow {
        return Deviate { z: distance / error, bound: false };
    }
    let gap = |z: f64| distance + libm::log1p(-z / narrow) - libm::log1p(-z / wide) - z * error;
    let mut end = narrow.next_down();
    if wide < narrow {
        // Where the slope of the gap is zero.
        let (apart, product) = (narrow - wide, (narrow - wide) / error);
        end = wide - 2.0 * product / (apart + (apart * apart + 4.0 * product).sqrt());
        if gap(end) > 0.0 {
            return Deviate { z: end, bound: true };
        }
    }
    // The gap is convex or concave throughout, so Newton's steps need only be kept from the end.
    let mut z = 0.0;
    for _ in 0..100 {
        let slope = 1.0 / (wide - z) - 1.0 / (narrow - z) - error;
        let last = z;
        z = (z - gap(z) / slope).min(z.midpoint(end)).max(0.0);
        if (z - last).abs() <= 8.0 * EPS * z {
            break;
        }
    }
    Deviate { z, bound: false }
}

#[inline(never)]
pub fn test(spec: &Spec, ratio: f64, samples: &Samples) -> Outcome {
    let Some(bonett) = Bonett::new(samples) else {
        let undefined = Outcome::new(f64::NAN, Method::Asymptotic);
        return if samples.all_constant() { undefined.all_equal() } else { undefined };
    };
    let Deviate { z, bound } = bonett.deviate(ratio);
    let tested = Tails::of(spec, 2, false).sides().contains(&usize::from(z < 0.0));
    let outcome = Outcome { deviate: z, ..Outcome::new(bonett.estimate, Method::Asymptotic) };
    cautions::of_bonett(outcome, samples).noting(Notes::BONETT_BOUND, bound && tested)
}

/// The ratios that the test accepts. The standard error changes with the ratio, so those can lie
/// in several pieces. The limits then span them all, unless that would take in a `tested` ratio
/// that is rejected.
pub fn interval(spec: &Spec, tested: f64, samples: &Samples, alpha: f64) -> [f64; 2] {
    let Some(bonett) = Bonett::new(samples) else { return UNBOUNDED };
    let (tails, mut limits) = (Tails::of(spec, 2, false), UNBOUNDED);
    let widest = bonett.standard_error(0.0).max(bonett.standard_error(1.0));
    let reach = upper_normal_quantile(alpha / tails.factor()) * widest + 1.0;
    for side in tails.sides() {
        let sign = if side == 0 { 1.0 } else { -1.0 };
        let accepts =
            |ratio| tails.factor() * upper_normal_tail(sign * bonett.deviate(ratio).z) > alpha;
        let step = |i| bonett.estimate * libm::exp(-sign * reach * f64::from(i) / f64::from(TRIED));
        let mut ratios: Vec<f64> = (0..=TRIED).map(step).chain([0.0, tested, f64::MAX]).collect();
        ratios.sort_by(|a, b| (sign * a).total_cmp(&(sign * b)));
        if !accepts(tested) {
            ratios.retain(|&ratio| sign * ratio >= sign * tested);
        }
        limits[side] = match ratios.iter().position(|&ratio| accepts(ratio)) {
            Some(0) => UNBOUNDED[side],
            None => UNBOUNDED[1 - side],
            Some(first) => {
                let holds = |ratio| Ok::<_, Infallible>(accepts(ratio));
                let Ok(limit) = boundary(ratios[first], ratios[first - 1], holds);
                limit
            }
        };
    }
    limits
}
