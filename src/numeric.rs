//! Small numerical helpers. Transcendental functions come from `libm`, whose results are the same
//! on every platform.

pub const EPS: f64 = f64::EPSILON;
/// Samplers steer by scores that are rounded to whole steps. This multiplies every step, so that
/// data on a grid does not fall on the edges between steps.
pub const OFF_GRID: f64 = 0.917_152_334_621_7;

/// A sum in eight stripes: fast, and in one order on every machine.
#[inline(always)]
pub fn sum_by(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut stripes = [0.0; 8];
    for chunk in chunks {
        for (stripe, &value) in stripes.iter_mut().zip(chunk) {
            *stripe += term(value);
        }
    }
    let [a, b, c, d, e, f, g, h] = stripes;
    rest.iter().fold(((a + e) + (c + g)) + ((b + f) + (d + h)), |sum, &value| sum + term(value))
}

#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    sum_by(values, |value| value)
}

/// A bound on the relative error of a sum of `terms` non-negative values, in any order.
pub fn sum_error(terms: usize) -> f64 {
    (terms + 8) as f64 * EPS
}

/// The least and greatest value, which must not be NaN.
#[inline(always)]
pub fn extremes(values: &[f64]) -> (f64, f64) {
    // Integer minima may be taken in any order, so the compiler vectorises them.
    let ends = (ordinal(f64::INFINITY), ordinal(f64::NEG_INFINITY));
    let (low, high) = values
        .iter()
        .fold(ends, |(low, high), &value| (low.min(ordinal(value)), high.max(ordinal(value))));
    (from_ordinal(low), from_ordinal(high))
}

/// The nearest integer, for magnitudes below 2^51. Unlike `f64::round` it needs no call.
#[inline(always)]
pub fn nearest(value: f64) -> f64 {
    const SHIFT: f64 = (3u64 << 51) as f64;
    (value + SHIFT) - SHIFT
}

/// A value in steps so wide that its rounding errors do not show.
#[inline(always)]
pub fn coarse(value: f64) -> i64 {
    nearest(value * (OFF_GRID * f64::from(1 << 22))) as i64
}

/// A value of about 1 in single precision, in steps that hide the rounding of a change of unit.
#[inline(always)]
pub fn single(value: f64) -> f32 {
    const STEPS: f64 = OFF_GRID * (1 << 24) as f64;
    (nearest(value * STEPS) * (1.0 / STEPS)) as f32
}

/// An integer that orders as `value` does, with neighbouring floats one apart.
#[inline(always)]
pub fn ordinal(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ (((bits >> 63) as u64) >> 1) as i64
}

#[inline(always)]
pub fn from_ordinal(ordinal: i64) -> f64 {
    f64::from_bits((ordinal ^ (((ordinal >> 63) as u64) >> 1) as i64) as u64)
}

/// The last float on the way from `inside` to `outside` at which `holds` is true, given that it is
/// true at `inside` and false at `outside`.
pub fn boundary<E>(
    inside: f64,
    outside: f64,
    mut holds: impl FnMut(f64) -> Result<bool, E>,
) -> Result<f64, E> {
    let (mut inside, mut outside) = (ordinal(inside), ordinal(outside));
    while inside.abs_diff(outside) > 1 {
        let middle = inside.midpoint(outside);
        if holds(from_ordinal(middle))? {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    Ok(from_ordinal(inside))
}

/// C(n, k): exact while k·C(n, k) < 2^53, and infinite on overflow.
pub fn choose(n: usize, k: usize) -> f64 {
    if k > n {
        return 0.0;
    }
    let mut product = 1.0f64;
    for i in 0..k.min(n - k) {
        product = product * (n - i) as f64 / (i + 1) as f64;
        if product.is_infinite() {
            break;
        }
    }
    product
}

pub fn log_factorial(count: usize) -> f64 {
    libm::lgamma(count as f64 + 1.0)
}

pub fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// Splits `values` into consecutive groups of the given sizes.
pub fn split<'a, T>(
    mut values: &'a [T],
    sizes: &'a [usize],
) -> impl Iterator<Item = &'a [T]> + Clone {
    sizes.iter().map(move |&size| values.split_off(..size).expect("the sizes fit"))
}

/// Where the run of equal values that begins at `start` ends in a sorted list.
#[inline(always)]
fn end_of_run(sorted: &[f64], start: usize) -> usize {
    let (value, mut reach) = (sorted[start], 1);
    while sorted.get(start + reach) == Some(&value) {
        reach *= 2;
    }
    let unsure = start + reach / 2 + 1..sorted.len().min(start + reach);
    unsure.start + sorted[unsure].partition_point(|&other| other == value)
}

/// The runs of equal values in a sorted list. A long run takes little more time than a short one.
#[inline(always)]
pub fn runs(sorted: &[f64]) -> impl Iterator<Item = std::ops::Range<usize>> + Clone {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end;
        end = (start < sorted.len()).then(|| end_of_run(sorted, start))?;
        Some(start..end)
    })
}

/// As [`split`], for writing.
pub fn split_mut<'a, T>(
    mut values: &'a mut [T],
    sizes: &[usize],
) -> impl Iterator<Item = &'a mut [T]> {
    sizes.iter().map(move |&size| values.split_off_mut(..size).expect("the sizes fit"))
}

/// The normal quantile exceeded with probability `tail`, for 0 < tail ≤ 1/2.
///
/// Starts from Abramowitz and Stegun's formula 26.2.23 (error below 4.5e-4); two steps of
/// Halley's method then reach full precision.
pub fn upper_normal_quantile(tail: f64) -> f64 {
    if tail >= 0.5 {
        return 0.0;
    }
    let t = (-2.0 * libm::log(tail)).sqrt();
    let mut z = t
        - (2.515517 + t * (0.802853 + t * 0.010328))
            / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
    for _ in 0..2 {
        let density = libm::exp(-0.5 * z * z) / std::f64::consts::TAU.sqrt();
        let step = (upper_normal_tail(z) - tail) / density;
        z += step / (1.0 - 0.5 * z * step);
    }
    z
}

pub fn upper_normal_tail(z: f64) -> f64 {
    0.5 * libm::erfc(z * std::f64::consts::FRAC_1_SQRT_2)
}

/// The number of subsets of up to `most` of `len` values; infinite when far too many to list.
pub fn subsets(len: usize, most: usize) -> f64 {
    if most.min(len) > 26 { f64::INFINITY } else { (0..=most).map(|size| choose(len, size)).sum() }
}

/// `values` in whole chunks of 32, filled up with zeros.
pub fn chunked(values: impl ExactSizeIterator<Item = f64>) -> Vec<[f64; 32]> {
    let mut chunks = vec![[0.0; 32]; values.len().div_ceil(32)];
    chunks.as_flattened_mut().iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
    chunks
}

/// ln(e^a + e^b)
pub fn log_sum(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low < high - 40.0 || low == f64::NEG_INFINITY {
        high
    } else {
        high + libm::log(1.0 + libm::exp(low - high))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normal_quantiles_match_tables() {
        for (tail, z) in
            [(0.025, 1.959963984540054), (0.25, 0.6744897501960817), (1e-9, 5.997807015007687)]
        {
            assert!((upper_normal_quantile(tail) / z - 1.0).abs() < 4.0 * EPS);
        }
    }

    #[test]
    fn a_boundary_is_found_to_the_last_bit_from_either_side() {
        assert_eq!(boundary::<()>(-1e300, 1e300, |v| Ok(v <= -0.3)), Ok(-0.3));
        assert_eq!(boundary::<()>(f64::INFINITY, 0.0, |v| Ok(v >= 7.0)), Ok(7.0));
    }
}
