//! A block of Baker's test 1 that is too large to list, drawn under an exact tilt by rejection.
//!
//! Its value is the swapped squares of the narrow cell less those of the wide one, each about their
//! own mean. For the m wide values, e^(−θ·squares) is a Gaussian integral over a centre c of
//! e^(−θ Σ(x − c)²), which a grid of centres matches to within 2%. For the narrow ones, the squares
//! about the whole cell's mean are an upper bound. Both are products of weights, so they can be
//! drawn, and a draw is kept with the chance that makes up for the difference.

use std::f64::consts::PI;

use crate::null::tail::parts::{Lane, Part, STRONGEST_PULL, Steps, Weighted, log_choose};
use crate::numeric::{EPS, extremes, nearest, sum, sum_by};
use crate::rounding::{Noise, reach};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Stream;

/// The least that the sum over the grid can be, as a share of the integral.
const GRID_FLOOR: f64 = 0.97;
/// The least share of draws to keep that is worth the time.
const FEWEST_KEPT: f64 = 0.02;
const PILOT_DRAWS: usize = 256;
const MOST_DRAWS: usize = 1 << 18;
const MOST_CENTRES: f64 = 512.0;

#[derive(Default)]
pub struct Cell {
    pub values: Vec<f64>,
    pub noise: Noise,
    /// What the part's value has for each unit of this cell's swapped squares, but for its sign.
    pub factor: f64,
}

#[derive(Default)]
pub struct LargeBlock {
    /// The wide cell and the narrow one.
    cells: [Cell; 2],
    most_centres: f64,
    /// Their values about their means, rounded, on the scale where squares are steps of cost.
    steering: [Vec<f64>; 2],
    theta: f64,
    spacing: f64,
    /// The wide cell's subsets for each centre, and the narrow cell's.
    centres: Vec<(f64, Weighted)>,
    narrow: Weighted,
    /// The running total of the chances of an uninformative swap, and then of each size of swap
    /// from 2 for each centre.
    totals: Vec<f64>,
    /// The logarithm of the share of draws that [`Part::tilt`] expects to keep.
    guess: f64,
}

/// The mean of the `chosen` values, and their squares about it.
fn moments(values: &[f64], chosen: &[usize]) -> [f64; 2] {
    // About one of the set's own values, so that equal values give exactly zero.
    let (anchor, count) = (values[chosen[0]], chosen.len() as f64);
    let deviations = chosen.iter().map(|&index| values[index] - anchor);
    let [sum, squares] = deviations.fold([0.0; 2], |[sum, squares], d| [sum + d, squares + d * d]);
    [anchor + sum / count, (squares - sum * sum / count).max(0.0)]
}

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = sum(values) / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

impl LargeBlock {
    /// With room for `most_centres` tables of the wide cell.
    pub fn part(cells: [Cell; 2], most_centres: f64) -> Box<dyn Part> {
        Box::new(Self { cells, most_centres: most_centres.min(MOST_CENTRES), ..Self::default() })
    }

    /// The most values that a swap takes from each cell.
    fn most(&self) -> usize {
        self.cells[0].values.len().min(self.cells[1].values.len())
    }

    /// What the sum over the grid stands for, in a swap of `count` values.
    fn integral(&self, count: usize) -> f64 {
        (PI / (self.theta * count as f64)).sqrt() / self.spacing
    }

    /// The narrow cell's squares in steps: the cost of a swap whose value is zero.
    fn whole(&self) -> f64 {
        sum_by(&self.steering[1], |value| value * value)
    }

    /// Draws a swap, or none for an uninformative one. Returns its chance under the tilt over its
    /// chance here, up to a constant.
    fn propose(&self, stream: &mut Stream, chosen: &mut [Vec<usize>; 2]) -> f64 {
        chosen.iter_mut().for_each(Vec::clear);
        let Some(index) = stream.pick(&self.totals).checked_sub(1) else { return 1.0 };
        let (centre, count) = (index / (self.most() - 1), 2 + index % (self.most() - 1));
        for (subsets, chosen) in
            [&self.centres[centre].1, &self.narrow].into_iter().zip(&mut *chosen)
        {
            for (item, chances) in subsets.items().enumerate() {
                if stream.uniform() < chances[count - chosen.len()] {
                    chosen.push(item);
                }
            }
        }
        let [wide, narrow] = [0, 1].map(|i| moments(&self.steering[i], &chosen[i])[0]);
        let bell = |distance: f64| libm::exp(-self.theta * count as f64 * distance * distance);
        let grid: f64 = self.centres.iter().map(|(centre, _)| bell(wide - centre)).sum();
        bell(narrow) * self.integral(count) / grid
    }

    /// The value of an informative swap, rounded towards a hit.
    fn value(&self, chosen: &[Vec<usize>; 2]) -> f64 {
        let count = chosen[0].len() as f64;
        let [lost, gained] = [0, 1].map(|i| {
            let Cell { values, noise, factor } = &self.cells[i];
            let noise =
                Noise { relative: noise.relative + 2.0 * (count + 2.0).powi(2) * EPS, ..*noise };
            factor * reach(moments(values, &chosen[i])[1].sqrt(), count.sqrt(), noise)[i].powi(2)
        });
        gained - lost
    }
}

impl Part for LargeBlock {
    fn best(&self) -> f64 {
        self.cells[1].factor * sum_by(&centred(&self.cells[1].values), |value| value * value)
    }

    fn set_steps(&mut self, Steps { room, limit }: Steps) {
        self.steering = self.cells.each_ref().map(|cell| {
            let scale = 256.0 * cell.factor.sqrt() * (limit / room).sqrt();
            centred(&cell.values).iter().map(|value| nearest(value * scale) / 256.0).collect()
        });
    }

    fn tilt(&mut self, theta: f64) -> f64 {
        let (most, [wide, narrow]) = (self.most(), &self.steering);
        // Two standard deviations of the narrowest bell, and a margin of three of the widest.
        let (spacing, margin) = ((2.0 / (theta * most as f64)).sqrt(), 1.1 * (most as f64).sqrt());
        let (low, high) = extremes(wide);
        let (first, last) = ((low / spacing - margin).floor(), (high / spacing + margin).ceil());
        // A wide value's pull may be cut short only where no narrow one could make up for it.
        let mild = |value: &f64| 3.0 * theta * value * value < STRONGEST_PULL;
        if !(last - first < self.most_centres && narrow.iter().all(mild)) {
            return f64::INFINITY;
        }
        (self.theta, self.spacing) = (theta, spacing);
        self.narrow = Weighted::new(narrow.iter().map(|value| theta * value * value), most);
        self.centres.clear();
        self.centres.extend((first as i32..=last as i32).map(|step| {
            let centre = spacing * f64::from(step);
            let logs = wide.iter().map(|x| -(theta * (x - centre).powi(2)).min(STRONGEST_PULL));
            (centre, Weighted::new(logs, most))
        }));

        let by_count =
            self.narrow.log_totals().zip(1..).map(|(log, m)| log - libm::log(self.integral(m)));
        let by_count: Vec<f64> = by_count.collect();
        let mut logs = vec![libm::log((1 + wide.len() * narrow.len()) as f64)];
        for (_, subsets) in &self.centres {
            logs.extend(subsets.log_totals().zip(&by_count).skip(1).map(|(own, rest)| own + rest));
        }
        let (top, mut total) = (extremes(&logs).1, 0.0);
        self.totals.clear();
        self.totals.extend(logs.iter().map(|log| {
            total += libm::exp(log - top);
            total
        }));

        // As if the mean of the narrow values that are swapped were normal.
        let (len, whole) = ((wide.len() + narrow.len()) as f64, self.whole());
        let slack = whole / (narrow.len() - 1) as f64 * narrow.len() as f64 / len;
        let uninformative = self.totals[0] / total;
        self.guess =
            libm::log(uninformative + (1.0 - uninformative) / (1.0 + 2.0 * theta * slack).sqrt());
        top + libm::log(total) + self.guess - log_choose(len as usize, most) - theta * whole
    }

    fn amend(
        &self,
        context: Context,
        stream: &mut Stream,
        variance: f64,
    ) -> Work<Option<[f64; 2]>> {
        let mut chosen = Default::default();
        let mut kept = |draws: usize| {
            let (mut sum, mut squares) = (0.0, 0.0);
            for draw in 0..draws {
                if draw % PILOT_DRAWS == 0 {
                    context.check()?;
                }
                let chance = self.propose(stream, &mut chosen);
                (sum, squares) = (sum + chance, squares + chance * chance);
            }
            Ok([sum / draws as f64, (squares * draws as f64 / (sum * sum) - 1.0).max(0.0)])
        };
        let [share, spread] = kept(PILOT_DRAWS)?;
        if share < FEWEST_KEPT {
            return Ok(None);
        }
        let draws = ((spread / variance) as usize).clamp(PILOT_DRAWS, MOST_DRAWS);
        let [share, spread] = kept(draws)?;
        Ok(Some([libm::log(share) - self.guess, spread / draws as f64]))
    }

    fn effort(&self) -> usize {
        4 * (self.cells[0].values.len() + self.cells[1].values.len() + self.centres.len())
    }

    fn draw(&self, stream: &mut Stream, lanes: &mut [Lane]) {
        let (whole, mut chosen) = (self.whole(), Default::default());
        for lane in lanes {
            while GRID_FLOOR * self.propose(stream, &mut chosen) <= stream.uniform() {}
            let mut cost = whole;
            if !chosen[0].is_empty() {
                let [lost, gained] = [0, 1].map(|i| moments(&self.steering[i], &chosen[i])[1]);
                cost += lost - gained;
                lane.value += self.value(&chosen);
            }
            lane.pull += self.theta * cost;
        }
    }
}
