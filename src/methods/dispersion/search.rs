//! Where a rising function crosses zero, in few evaluations if it is nearly a line.

use crate::runtime::Work;

/// Slopes go no further, so that weighted squares stay within the range of doubles.
pub const STEEPEST: f64 = 400.0;

pub struct Search {
    pub start: f64,
    /// Roughly how far the argument moves for a rise of 1.
    pub run: f64,
    /// It ends at a value this close to zero, or at a bracket this narrow.
    pub close: f64,
    pub width: f64,
    /// An argument that is tried if a bracket holds it, so that the result is on its right side.
    pub pivot: Option<f64>,
}

impl Search {
    /// An argument whose value is close to zero or just above; infinite if there is none.
    pub fn crossing(&self, mut rising: impl FnMut(f64) -> Work<f64>) -> Work<f64> {
        let mut at = |x: f64| rising(x).map(|value| (x, value));
        let mut last = at(self.start.clamp(-STEEPEST, STEEPEST))?;
        let mut step = -last.1 * self.run;
        let mut other = loop {
            if last.1.abs() <= self.close {
                return Ok(last.0);
            } else if last.0 == STEEPEST.copysign(step) {
                return Ok(f64::INFINITY.copysign(step));
            }
            step = step.abs().max(self.width).copysign(step);
            let next = at((last.0 + step).clamp(-STEEPEST, STEEPEST))?;
            let before = std::mem::replace(&mut last, next);
            if (before.1 > 0.0) != (last.1 > 0.0) {
                break before;
            }
            // Where the line through both points crosses, unless that is far or the wrong way.
            let ahead = last.1 / (before.1 - last.1);
            step *= if ahead > 0.0 { ahead.min(4.0) } else { 4.0 };
        };

        // False position, with Anderson and Björck's correction, and halving where it stalls.
        let mut stalled = false;
        while last.1.abs() > self.close && (last.0 - other.0).abs() > self.width {
            let is_inside = |x: &f64| (x - last.0) * (x - other.0) < 0.0;
            let straight = last.0 - last.1 * (last.0 - other.0) / (last.1 - other.1);
            let guesses = [self.pivot, (!stalled).then_some(straight)];
            let next = at(guesses
                .into_iter()
                .flatten()
                .find(is_inside)
                .unwrap_or(last.0.midpoint(other.0)))?;
            stalled = next.1.abs() > 0.5 * last.1.abs();
            if (next.1 > 0.0) != (last.1 > 0.0) {
                other = last;
            } else if !stalled {
                other.1 *= 1.0 - next.1 / last.1;
            }
            last = next;
        }
        Ok(if last.1 >= -self.close { last.0 } else { other.0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn crossing(close: f64, pivot: Option<f64>, rising: impl Fn(f64) -> f64) -> f64 {
        let search = Search { start: 0.0, run: 1.0, close, width: 1e-9, pivot };
        search.crossing(|x| Ok(rising(x))).unwrap()
    }

    #[test]
    fn curves_steps_and_missing_roots() {
        assert!((crossing(1e-12, None, |x| x.exp() - 50.0) - 50f64.ln()).abs() < 1e-9);
        assert!((crossing(1e-12, None, |x| (x + 90.0).tanh()) + 90.0).abs() < 1e-9);
        let step = |x: f64| if x >= 0.37 { 1.0 } else { -0.01 };
        assert!((0.37..0.37 + 1e-9).contains(&crossing(0.0, None, step)));
        assert_eq!(crossing(0.0, Some(0.37), step), 0.37);
        assert_eq!(crossing(0.0, None, |_| 1.0), f64::NEG_INFINITY);
    }
}
