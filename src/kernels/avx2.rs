//! AVX2 kernels. Their contracts are on [`super::Isa`].

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use bytemuck::cast;

use super::layout::{Generators, LANE_GROUP, Masks, Moments, Selection, SmallWeights};
use super::portable::{NIBBLE_MASKS, fold};

pub fn detected() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
pub fn by_width<R>(body: impl FnOnce(usize) -> R) -> R {
    body(32)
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
pub fn select(generators: &mut Generators, bounds: &[[i32; 2]], groups: &mut [Selection]) {
    let (mut state, mut picks): (State, _) =
        (cast(generators.0), [[_mm256_setzero_si256(); 2]; 16]);
    for (pick, &[bound, rejected]) in picks.iter_mut().zip(bounds) {
        let (bound, rejected) = (_mm256_set1_epi32(bound), _mm256_set1_epi32(rejected));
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
        for pick in &picks[..bounds.len()] {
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
    sums.fill(0);
    for (weights, words) in weights.chunks(32).zip(words.chunks_exact(lanes)) {
        let mut padded = [0; 32];
        let whole = weights.first_chunk().unwrap_or_else(|| {
            padded[..weights.len()].copy_from_slice(weights);
            &padded
        });
        // A constant count keeps the tables in registers.
        match weights.len() {
            ..=4 => add_lookups::<2>(whole, words, sums),
            5..=12 => add_lookups::<4>(whole, words, sums),
            13..=24 => add_lookups::<8>(whole, words, sums),
            _ => add_lookups::<11>(whole, words, sums),
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn add_lookups<const TABLES: usize>(weights: &[i32; 32], words: &[u32], sums: &mut [i32]) {
    let zero = _mm256_setzero_si256();
    let mut tables = [zero; TABLES];
    for (number, table) in tables.iter_mut().enumerate() {
        let weight = |i| _mm256_set1_epi32(weights.get(3 * number + i).copied().unwrap_or(0));
        let first = _mm256_blend_epi32::<0xAA>(zero, weight(0));
        let second = _mm256_blend_epi32::<0xCC>(zero, weight(1));
        *table = _mm256_add_epi32(
            _mm256_add_epi32(first, second),
            _mm256_blend_epi32::<0xF0>(zero, weight(2)),
        );
    }
    const { assert!(LANE_GROUP.is_multiple_of(8)) };
    for (sums, &words) in sums.as_chunks_mut::<8>().0.iter_mut().zip(words.as_chunks::<8>().0) {
        let (mut sum, mut index) = (cast(*sums), cast(words));
        for table in tables {
            sum = _mm256_add_epi32(sum, _mm256_permutevar8x32_epi32(table, index));
            index = _mm256_srli_epi32::<3>(index);
        }
        *sums = cast(sum);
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
            let (quad, keep) = (cast(*quad), cast(NIBBLE_MASKS[(word >> (4 * q)) & 15]));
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
    fold(cast(_mm256_add_pd(lower, upper)))
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn small_sum(weights: &[SmallWeights], words: &[[u32; 8]]) -> i32 {
    let (ones, mut total) = (_mm256_set1_epi8(1), _mm256_setzero_si256());
    for (weights, &words) in weights.iter().zip(words) {
        let (mut mask, mut sum) = (cast(words), _mm256_setzero_si256());
        for plane in cast::<_, [__m256i; 8]>(weights.0) {
            sum = _mm256_add_epi16(sum, _mm256_maddubs_epi16(_mm256_and_si256(mask, ones), plane));
            mask = _mm256_srli_epi64::<1>(mask);
        }
        total = _mm256_add_epi32(total, _mm256_madd_epi16(sum, _mm256_set1_epi16(1)));
    }
    cast::<_, [i32; 8]>(total).iter().sum()
}

/// Entry `n` begins with the places of the set bits of `n`.
static SET_BITS: [[u32; 8]; 256] = {
    let mut places = [[0; 8]; 256];
    let mut i = 0usize;
    while i < 2048 {
        let (byte, bit) = (i / 8, i % 8);
        if byte >> bit & 1 == 1 {
            places[byte][(byte % (1 << bit)).count_ones() as usize] = bit as u32;
        }
        i += 1;
    }
    places
};

/// Eight tries at once.
///
/// It goes in stages, since a processor that does not guess whether a load meets an earlier store
/// holds the load until that store's address is known. Words are fetched one by one, which beats a
/// gather wherever that is patched against Downfall.
///
/// # Safety
/// `lanes` must be a power of two, and `random` as long as `pending`. `words`, and `free` unless it
/// is empty, must hold every position of every lane, in at most `i32::MAX` words.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub unsafe fn mend(masks: &mut Masks, pending: &mut [i32], random: &[u32]) -> usize {
    let Masks { words, free, lanes, len } = masks;
    let (splat, zero) = (|value: u32| _mm256_set1_epi32(value as i32), _mm256_setzero_si256());
    let (rejected, bound) = (splat(len.wrapping_neg() % *len), splat(*len));
    let (lane_bits, lane_mask) = (splat(lanes.trailing_zeros()), splat(*lanes as u32 - 1));
    let mut tries = [MaybeUninit::<Tries>::uninit(); 32];
    let tries = &mut tries[..pending.len().div_ceil(8)];
    for (tries, start) in tries.iter_mut().zip((0..).step_by(8)) {
        let live = _mm256_cmpgt_epi32(splat((pending.len() - start) as u32), cast(SET_BITS[255]));
        // SAFETY: `live` covers only entries that both slices have.
        let (entries, random) = unsafe {
            (
                _mm256_maskload_epi32(pending.as_ptr().add(start), live),
                _mm256_maskload_epi32(random.as_ptr().add(start).cast(), live),
            )
        };
        let even = _mm256_mul_epu32(random, bound);
        let odd = _mm256_mul_epu32(_mm256_srli_epi64::<32>(random), bound);
        let position = _mm256_blend_epi32::<0xAA>(_mm256_srli_epi64::<32>(even), odd);
        let low = _mm256_blend_epi32::<0xAA>(even, _mm256_slli_epi64::<32>(odd));
        let fair = _mm256_and_si256(live, _mm256_cmpeq_epi32(_mm256_max_epu32(low, rejected), low));
        let row = _mm256_sllv_epi32(_mm256_srli_epi32::<5>(position), lane_bits);
        let places = cast(_mm256_or_si256(row, _mm256_and_si256(entries, lane_mask)));
        let bits =
            _mm256_sllv_epi32(_mm256_srli_epi32::<31>(fair), _mm256_and_si256(position, splat(31)));
        tries.write(Tries { places, words: cast(bits), entries, kept: 0 });
    }
    // SAFETY: the loop above wrote them all.
    let tries: &mut [Tries] = unsafe { &mut *(std::ptr::from_mut(tries) as *mut [Tries]) };
    for tries in tries.iter_mut() {
        let fetch = |from: &[u32]| {
            // SAFETY: position < len and lane < lanes, so a place is inside `words`, and inside
            // `free` when that is not empty.
            let at = |i: usize| unsafe { *from.get_unchecked(tries.places[i] as usize) as i32 };
            _mm256_setr_epi32(at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7))
        };
        let (old, mut bits) = (fetch(words), cast(tries.words));
        if !free.is_empty() {
            bits = _mm256_and_si256(bits, fetch(free));
        }
        let short = _mm256_srai_epi32::<31>(tries.entries);
        let flips = _mm256_and_si256(_mm256_xor_si256(old, short), bits);
        let step = _mm256_slli_epi32::<8>(_mm256_or_si256(short, splat(1)));
        let step = _mm256_andnot_si256(_mm256_cmpeq_epi32(flips, zero), step);
        let entries = _mm256_sub_epi32(tries.entries, step);
        let done = _mm256_cmpeq_epi32(_mm256_srai_epi32::<8>(entries), zero);
        let keep = !_mm256_movemask_ps(_mm256_castsi256_ps(done)) as u8;
        tries.words = cast(_mm256_xor_si256(old, flips));
        tries.entries = _mm256_permutevar8x32_epi32(entries, cast(SET_BITS[keep as usize]));
        tries.kept = keep.count_ones() as usize;
    }
    // Backwards, since the tries past the end hold old words of lane 0.
    for &Tries { places, words: changed, .. } in tries.iter().rev() {
        for i in (0..8).rev() {
            // SAFETY: as above.
            unsafe { *words.get_unchecked_mut(places[i] as usize) = changed[i] };
        }
    }
    tries.iter().fold(0, |kept, tries| {
        let room = _mm256_cmpgt_epi32(splat((pending.len() - kept) as u32), cast(SET_BITS[255]));
        // SAFETY: `room` covers only entries that `pending` has.
        unsafe { _mm256_maskstore_epi32(pending.as_mut_ptr().add(kept), room, tries.entries) };
        kept + tries.kept
    })
}

#[derive(Clone, Copy)]
struct Tries {
    places: [u32; 8],
    /// The bits to try, and later the words that result.
    words: [u32; 8],
    /// In the end only the `kept` that are still pending, at the front.
    entries: __m256i,
    kept: usize,
}
