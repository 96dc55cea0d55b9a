//! The tail of the sum of squares between three to six groups.
//!
//! That sum is the squared length of a vector of contrasts, so the hits lie outside a sphere. A
//! piece takes those in a cone of directions, which all lie beyond one plane: a sum of the scores,
//! with a weight for each group, reaches a limit. The cones are boxes on the faces of a cube.

use super::cover::{Cover, Piece, refine};
use super::newton::{Fit, Local, Point, Problem};
use super::wide::{Wide, padded};
use crate::kernels::Isa;
use crate::null::tail::grouped::Grouped;
use crate::numeric::chunked;
use crate::runtime::{Context, Work};
use crate::sampling::subsets::{Round, words};
use crate::sampling::tilted::MOST_GROUPS;

const MOST_AXES: usize = MOST_GROUPS - 1;
/// Chunks whose factors, each at most the number of groups, can be multiplied without overflow.
const RUN: usize = 48;
/// A piece is tight when its width loosens its bound by at most e to this power for each dimension.
const SLACK: f64 = 0.9;

type Vector = [f64; MOST_AXES];

/// The contrasts whose largest is number `axis`, and which lie in this box when divided by its size.
#[derive(Clone, Copy)]
struct Cone {
    axis: usize,
    low: Vector,
    high: Vector,
}

pub struct Directions {
    grouped: Grouped,
    /// Each contrast's weight for each group's sum. The contrasts are orthonormal.
    basis: [Point; MOST_AXES],
    scores: Vec<[Wide; 2]>,
    chunks: Vec<[f64; 32]>,
    total: f64,
    /// The observed groups, as the words of a draw.
    observed: Vec<Vec<u32>>,
    pieces: Vec<Piece<Cone>>,
}

impl Directions {
    /// Counts whose logarithm is below `negligible` need no close bound.
    pub fn new(context: Context, grouped: Grouped, negligible: f64) -> Work<Self> {
        let Grouped { sizes, steps, homes, .. } = &grouped;
        let axes = sizes.len() - 1;
        let (mut basis, mut level) = ([Point::default(); MOST_AXES], Point::default());
        for (axis, weights) in basis[..axes].iter_mut().enumerate() {
            let (own, later) = (sizes[axis] as f64, sizes[axis + 1..].iter().sum::<usize>() as f64);
            let norm = (1.0 / own + 1.0 / later).sqrt();
            weights[axis] = 1.0 / (own * norm);
            weights[axis + 1..=axes].fill(-1.0 / (later * norm));
            level[axis + 1] = libm::log(own / sizes[axes] as f64);
        }
        let members = |group| words(&homes.iter().map(|&home| home == group).collect::<Vec<_>>());
        let most = ((1 << 26) / (steps.len() * sizes.len())).clamp(128, 1 << 14);
        let mut directions = Self {
            basis,
            scores: padded(steps),
            chunks: chunked(steps.iter().copied()),
            total: steps.iter().sum(),
            observed: (0..=axes as u32).map(members).collect(),
            pieces: Vec::new(),
            grouped,
        };

        let face = |number: usize| {
            let (axis, sign) = (number / 2, if number.is_multiple_of(2) { 1.0 } else { -1.0 });
            let corner = |end: f64| {
                std::array::from_fn(|i| if i == axis { sign } else { f64::from(i < axes) * end })
            };
            directions.piece(context, Cone { axis, low: corner(-1.0), high: corner(1.0) }, level)
        };
        let halve = |Piece { cell, fit, .. }: &Piece<Cone>| {
            let width = |i: usize| cell.high[i] - cell.low[i];
            let widest = (0..axes).fold(0, |best, i| if width(i) > width(best) { i } else { best });
            let (mut halves, cut) = ([*cell; 2], 0.5 * (cell.low[widest] + cell.high[widest]));
            (halves[0].high[widest], halves[1].low[widest]) = (cut, cut);
            let half = |cone| directions.piece(context, cone, fit.point);
            Ok([half(halves[0])?, half(halves[1])?])
        };
        let faces = (0..2 * axes).map(face).collect::<Work<_>>()?;
        directions.pieces = refine(context, faces, negligible, most, halve)?;
        Ok(directions)
    }

    /// The groups' weights for the middle of `cone`, and the cosine of the widest angle from there.
    fn plane(&self, cone: &Cone) -> (Point, f64) {
        let dot = |a: &Vector, b: &Vector| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let unit = |vector: Vector| {
            let length = dot(&vector, &vector).sqrt();
            vector.map(|value| value / length)
        };
        let middle = unit(std::array::from_fn(|i| cone.low[i] + cone.high[i]));
        let corner = |bits: usize| {
            unit(std::array::from_fn(
                |i| if bits >> i & 1 == 1 { cone.high[i] } else { cone.low[i] },
            ))
        };
        let corners = (0..1 << (self.grouped.sizes.len() - 1)).map(corner);
        let weight = |group| dot(&middle, &self.basis.map(|weights: Point| weights[group]));
        (std::array::from_fn(weight), corners.map(|c| dot(&c, &middle)).fold(1.0, f64::min))
    }

    fn piece(&self, context: Context, cell: Cone, start: Point) -> Work<Piece<Cone>> {
        let Grouped { sizes, radius, scale, .. } = &self.grouped;
        let (weights, cosine) = self.plane(&cell);
        let problem =
            Problem { len: self.grouped.steps.len(), offsets: sizes.len() - 1, multiplier: false };
        let fit = problem.solve(context, start, |point| {
            context.isa.vectorize(
                #[inline(always)]
                || match sizes.len() {
                    3 => self.local::<3>(&weights, radius * cosine, point),
                    4 => self.local::<4>(&weights, radius * cosine, point),
                    5 => self.local::<5>(&weights, radius * cosine, point),
                    _ => self.local::<MOST_GROUPS>(&weights, radius * cosine, point),
                },
            )
        })?;
        // A wide cone may need no tilt where its halves do, so it is judged by an ordinary one.
        let (tilt, depth) = (fit.point[0].max(1.0 / scale), radius * (1.0 - cosine));
        let tight = tilt * depth <= SLACK * (sizes.len() - 2) as f64
            || depth <= self.grouped.margin
            || fit.is_empty(1.0);
        Ok(Piece { cell, fit, tight })
    }

    #[inline(always)]
    fn local<const K: usize>(&self, weights: &Point, limit: f64, point: &Point) -> Local {
        let (mut logs, mut excess) = (0.0, Wide::ZERO);
        let (mut slope, mut curvature) = ([Wide::ZERO; K], [[Wide::ZERO; K]; K]);
        for run in self.scores.chunks(RUN) {
            let mut product = Wide::ONE;
            for &[score, mask] in run {
                let (chances, most, total) = shares::<K>(weights, point, score, mask);
                excess += most * mask;
                product = product * ((total - 1.0) * mask + 1.0);
                let mut mean = Wide::ZERO;
                for group in 0..K {
                    mean += chances[group] * weights[group];
                }
                slope[0] += mean * score;
                for group in 0..K {
                    let lever = (Wide::all(weights[group]) - mean) * score;
                    curvature[0][0] += chances[group] * lever * lever;
                    if group + 1 < K {
                        slope[group + 1] += chances[group];
                        curvature[group + 1][0] += chances[group] * lever;
                        for other in 0..=group {
                            let own = Wide::all(f64::from(other == group));
                            curvature[group + 1][other + 1] +=
                                chances[group] * (own - chances[other]);
                        }
                    }
                }
            }
            logs += libm::log(product.product());
        }
        let mut local = Local { value: logs + excess.sum(), ..Local::default() };
        for i in 0..K {
            let target = if i == 0 { limit } else { self.grouped.sizes[i - 1] as f64 };
            local.value -= point[i] * target;
            local.slope[i] = slope[i].sum() - target;
            for (total, terms) in local.curvature[i].iter_mut().zip(&curvature[i][..=i]) {
                *total = terms.sum();
            }
        }
        local
    }

    #[inline(always)]
    fn all_chances<const K: usize>(&self, weights: &Point, point: &Point) -> Vec<Vec<f64>> {
        let mut all = vec![vec![Wide::ZERO.0; self.scores.len()]; K];
        for (chunk, &[score, mask]) in self.scores.iter().enumerate() {
            let chances = shares::<K>(weights, point, score, mask).0;
            all.iter_mut().zip(chances).for_each(|(all, chances)| all[chunk] = chances.0);
        }
        all.into_iter().map(Vec::into_flattened).collect()
    }
}

/// Each group's chance at eight positions; their largest log odds; and their odds' sum over that.
#[inline(always)]
fn shares<const K: usize>(
    weights: &Point,
    point: &Point,
    score: Wide,
    mask: Wide,
) -> ([Wide; K], Wide, Wide) {
    let (mut odds, mut most) = ([Wide::ZERO; K], Wide::all(f64::NEG_INFINITY));
    for group in 0..K {
        let offset = if group + 1 < K { point[group + 1] } else { 0.0 };
        odds[group] = score * (point[0] * weights[group]) + offset;
        most = most.max(odds[group]);
    }
    let mut total = Wide::ZERO;
    for odds in &mut odds {
        *odds = (*odds - most).exp();
        total += *odds;
    }
    let scale = mask / total;
    for odds in &mut odds {
        *odds = *odds * scale;
    }
    (odds, most, total)
}

impl Cover for Directions {
    fn fits(&self) -> Vec<Fit> {
        self.pieces.iter().map(|piece| piece.fit).collect()
    }

    fn chances(&self, isa: Isa, piece: usize) -> Vec<Vec<f64>> {
        let Piece { cell, fit, .. } = &self.pieces[piece];
        let weights = self.plane(cell).0;
        isa.vectorize(
            #[inline(always)]
            || match self.grouped.sizes.len() {
                3 => self.all_chances::<3>(&weights, &fit.point),
                4 => self.all_chances::<4>(&weights, &fit.point),
                5 => self.all_chances::<5>(&weights, &fit.point),
                _ => self.all_chances::<MOST_GROUPS>(&weights, &fit.point),
            },
        )
    }

    fn side(&self, _: usize) -> usize {
        0
    }

    fn holds(&self, isa: Isa, piece: usize, round: &Round, lane: usize) -> bool {
        let (axes, cone) = (self.grouped.sizes.len() - 1, &self.pieces[piece].cell);
        let mut sums = Point::default();
        for (group, sum) in sums[..axes].iter_mut().enumerate() {
            *sum = isa.masked_sum(&self.chunks, |word| round.draw(group, lane).word(word));
        }
        sums[axes] = self.total - sums.iter().sum::<f64>();
        let contrasts: Vector =
            self.basis.map(|weights| weights.iter().zip(sums).map(|(w, sum)| w * sum).sum());
        let size = |i: usize| contrasts[i].abs();
        let axis = (0..axes).fold(0, |best, i| if size(i) > size(best) { i } else { best });
        let inside = |i: usize| {
            let place = if size(axis) > 0.0 { contrasts[i] / size(axis) } else { 1.0 };
            let closed = cone.high[i] == 1.0 || i == axis;
            cone.low[i] <= place && (place < cone.high[i] || closed && place == cone.high[i])
        };
        let observed = |group: usize| {
            let draw = round.draw(group, lane);
            let same = |words: &Vec<u32>| words.iter().enumerate().all(|(i, &w)| draw.word(i) == w);
            self.observed.iter().any(same)
        };
        axis == cone.axis && (0..axes).all(inside) && !(0..axes).all(observed)
    }
}
