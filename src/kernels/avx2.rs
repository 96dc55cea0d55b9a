//! AVX2 kernels. Their contracts are on [`super::Isa`].

use std::arch::x86_64::*;

use super::portable::{NIBBLE_MASKS, fold};
use bytemuck::cast;

use super::tile::Lanes;
use super::{Generators, LANE_GROUP, Moments, REJECTED, Selection};

pub fn detected() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
pub fn vectorize<R>(body: impl FnOnce() -> R) -> R {
    body()
}

/// The state of [`Generators`], with each word in two registers.
type State = [[__m256i; 2]; 4];

#[inline]
#[target_feature(enable = "avx2")]
fn step([a, b, c, d]: &mut State) -> [__m256i; 2] {
    let mut output = [_mm256_setzero_si256(); 2];
    for i in 0..2 {
        let sum = _mm256_add_epi64(a[i], d[i]);
        output[i] = _mm256_add_epi64(
            _mm256_or_si256(_mm256_slli_epi64::<23>(sum), _mm256_srli_epi64::<41>(sum)),
            a[i],
        );
        let shifted = _mm256_slli_epi64::<17>(b[i]);
        (c[i], d[i]) = (_mm256_xor_si256(c[i], a[i]), _mm256_xor_si256(d[i], b[i]));
        (b[i], a[i]) = (_mm256_xor_si256(b[i], c[i]), _mm256_xor_si256(a[i], d[i]));
        c[i] = _mm256_xor_si256(c[i], shifted);
        d[i] = _mm256_or_si256(_mm256_slli_epi64::<45>(d[i]), _mm256_srli_epi64::<19>(d[i]));
    }
    output
}

#[target_feature(enable = "avx2")]
pub fn random(generators: &mut Generators, steps: &mut [[u32; 16]]) {
    let mut state: State = cast(generators.0);
    for words in steps {
        *words = cast(step(&mut state));
    }
    generators.0 = cast(state);
}

#[target_feature(enable = "avx2")]
pub fn select(generators: &mut Generators, bound: usize, count: usize, groups: &mut [Selection]) {
    let (mut state, mut picks): (State, _) =
        (cast(generators.0), [[_mm256_setzero_si256(); 2]; 16]);
    for (pick, bound) in picks[..count].iter_mut().zip((1..=bound).rev()) {
        let (rejected, bound) =
            (_mm256_set1_epi16(REJECTED[bound] as i16), _mm256_set1_epi16(bound as i16));
        *pick = loop {
            let [low, high] = step(&mut state);
            let least =
                _mm256_min_epu16(_mm256_mullo_epi16(low, bound), _mm256_mullo_epi16(high, bound));
            let unfair = _mm256_subs_epu16(rejected, least);
            if _mm256_testz_si256(unfair, unfair) == 1 {
                break [_mm256_mulhi_epu16(low, bound), _mm256_mulhi_epu16(high, bound)];
            }
        };
    }
    generators.0 = cast(state);
    for group in groups {
        let (mut room, mut taken): ([__m256i; 2], [__m256i; 2]) =
            (cast(group.room), cast(group.taken));
        for pick in &picks[..count] {
            for i in 0..2 {
                let minus_one = _mm256_cmpgt_epi16(room[i], pick[i]);
                room[i] = _mm256_add_epi16(room[i], minus_one);
                taken[i] = _mm256_sub_epi16(_mm256_add_epi16(taken[i], taken[i]), minus_one);
            }
        }
        *group = Selection { room: cast(room), taken: cast(taken) };
    }
}

/// A register holds the eight subset sums of three weights, and a permutation looks up eight lanes.
#[target_feature(enable = "avx2")]
pub fn lane_sums(weights: &[i32], words: &[u32], sums: &mut [i32]) {
    let lanes = sums.len();
    let patterns = [
        _mm256_setr_epi32(0, -1, 0, -1, 0, -1, 0, -1),
        _mm256_setr_epi32(0, 0, -1, -1, 0, 0, -1, -1),
        _mm256_setr_epi32(0, 0, 0, 0, -1, -1, -1, -1),
    ];
    sums.fill(0);
    for (weights, words) in weights.chunks(32).zip(words.chunks_exact(lanes)) {
        let mut tables = [_mm256_setzero_si256(); 11];
        for (table, triple) in tables.iter_mut().zip(weights.chunks(3)) {
            for (&weight, pattern) in triple.iter().zip(patterns) {
                *table =
                    _mm256_add_epi32(*table, _mm256_and_si256(_mm256_set1_epi32(weight), pattern));
            }
        }
        const { assert!(LANE_GROUP.is_multiple_of(8)) };
        for (sums, words) in sums.as_chunks_mut::<8>().0.iter_mut().zip(words.as_chunks::<8>().0) {
            // SAFETY: both arrays hold exactly one register.
            let (mut sum, mut index) = unsafe {
                (
                    _mm256_loadu_si256(sums.as_ptr().cast()),
                    _mm256_loadu_si256(words.as_ptr().cast()),
                )
            };
            for table in tables {
                sum = _mm256_add_epi32(sum, _mm256_permutevar8x32_epi32(table, index));
                index = _mm256_srli_epi32::<3>(index);
            }
            // SAFETY: as above.
            unsafe { _mm256_storeu_si256(sums.as_mut_ptr().cast(), sum) };
        }
    }
}

#[inline]
#[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
pub fn moments<const SQUARES: bool>(
    values: &[[f64; 32]],
    anchor: f64,
    mut mask: impl FnMut(usize) -> u32,
) -> Moments {
    let anchor = _mm256_set1_pd(anchor);
    let (mut sums, mut squares) = ([_mm256_setzero_pd(); 4], [_mm256_setzero_pd(); 4]);
    for (w, chunk) in values.iter().enumerate() {
        let word = mask(w) as usize;
        for (q, quad) in chunk.as_chunks::<4>().0.iter().enumerate() {
            let keep = &NIBBLE_MASKS[(word >> (4 * q)) & 15];
            // SAFETY: both arrays hold exactly one register.
            let (quad, keep) =
                unsafe { (_mm256_loadu_pd(quad.as_ptr()), _mm256_loadu_pd(keep.as_ptr().cast())) };
            let value =
                _mm256_and_pd(if SQUARES { _mm256_sub_pd(quad, anchor) } else { quad }, keep);
            sums[q % 4] = _mm256_add_pd(sums[q % 4], value);
            squares[q % 4] = _mm256_add_pd(squares[q % 4], _mm256_mul_pd(value, value));
        }
    }
    let pair = |[a, b, c, d]: [__m256d; 4]| total(_mm256_add_pd(a, c), _mm256_add_pd(b, d));
    Moments { sum: pair(sums), squares: if SQUARES { pair(squares) } else { 0.0 } }
}

/// Folds eight stripes, given as their lower and upper four.
#[inline]
#[target_feature(enable = "avx2")]
pub fn total(lower: __m256d, upper: __m256d) -> f64 {
    let mut stripes = [0.0; 4];
    // SAFETY: the array holds exactly one register.
    unsafe { _mm256_storeu_pd(stripes.as_mut_ptr(), _mm256_add_pd(lower, upper)) };
    fold(stripes)
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn small_sum(weights: &[Lanes], words: &[u32]) -> i32 {
    let bits: __m256i = cast(std::array::from_fn::<u16, 16, _>(|i| 1 << i));
    let mut totals = [_mm256_setzero_si256(); 2];
    for (weights, &word) in weights.iter().zip(words) {
        let halves: [__m256i; 2] = cast(weights.0);
        for half in 0..2 {
            let set = _mm256_and_si256(_mm256_set1_epi16((word >> (16 * half)) as i16), bits);
            let kept = _mm256_and_si256(halves[half], _mm256_cmpeq_epi16(set, bits));
            totals[half] = _mm256_add_epi16(totals[half], kept);
        }
    }
    let ones = _mm256_set1_epi16(1);
    let pairs =
        _mm256_add_epi32(_mm256_madd_epi16(totals[0], ones), _mm256_madd_epi16(totals[1], ones));
    cast::<_, [i32; 8]>(pairs).iter().sum()
}
