//! AVX-512 kernels. Their contracts are on [`super::Isa`].

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use bytemuck::cast;

use super::avx2;
use super::layout::{Generators, Masks, Moments, Selection, SmallWeights};

pub fn detected() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
}

#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,popcnt")]
pub fn by_width<R>(body: impl FnOnce(usize) -> R) -> R {
    body(64)
}

#[inline]
#[target_feature(enable = "avx512f")]
fn step(state: &mut [__m512i; 4]) -> __m512i {
    let [a, b, c, d] = *state;
    let xor = |x, y, z| _mm512_ternarylogic_epi64::<0x96>(x, y, z);
    let mixed = _mm512_xor_si512(d, b);
    *state = [
        _mm512_xor_si512(a, mixed),
        xor(b, c, a),
        xor(c, a, _mm512_slli_epi64::<17>(b)),
        _mm512_rol_epi64::<45>(mixed),
    ];
    _mm512_add_epi64(_mm512_rol_epi64::<23>(_mm512_add_epi64(a, d)), a)
}

#[target_feature(enable = "avx512f")]
pub fn random(generators: &mut Generators, steps: &mut [[u32; 16]]) {
    let mut state = cast(generators.0);
    for words in steps {
        *words = cast(step(&mut state));
    }
    generators.0 = cast(state);
}

#[target_feature(enable = "avx512f,avx512bw")]
pub fn select(generators: &mut Generators, bounds: &[[i32; 2]], groups: &mut [Selection]) {
    let (mut state, mut picks) = (cast(generators.0), [_mm512_setzero_si512(); 16]);
    for (pick, &[bound, rejected]) in picks.iter_mut().zip(bounds) {
        let (bound, rejected) = (_mm512_set1_epi32(bound), _mm512_set1_epi32(rejected));
        *pick = loop {
            let random = step(&mut state);
            if _mm512_cmplt_epu16_mask(_mm512_mullo_epi16(random, bound), rejected) == 0 {
                break _mm512_mulhi_epu16(random, bound);
            }
        };
    }
    generators.0 = cast(state);
    for group in groups {
        let (mut room, mut taken) = (cast(group.room), cast(group.taken));
        for &pick in &picks[..bounds.len()] {
            let minus_one = _mm512_srai_epi16::<15>(_mm512_sub_epi16(pick, room));
            room = _mm512_add_epi16(room, minus_one);
            taken = _mm512_sub_epi16(_mm512_add_epi16(taken, taken), minus_one);
        }
        *group = Selection { room: cast(room), taken: cast(taken) };
    }
}

#[target_feature(enable = "avx512f")]
pub fn lane_sums(weights: &[i32], words: &[u32], sums: &mut [i32]) {
    if sums.len().is_multiple_of(128) {
        lane_sums_in::<8>(weights, words, sums);
    } else {
        lane_sums_in::<4>(weights, words, sums);
    }
}

/// A register holds the 16 subset sums of four weights, and a permutation looks up 16 lanes.
/// Each table is built once for `REGISTERS` registers of lanes and never stored.
#[target_feature(enable = "avx512f")]
fn lane_sums_in<const REGISTERS: usize>(weights: &[i32], words: &[u32], sums: &mut [i32]) {
    let lanes = sums.len();
    for (group, sums) in sums.chunks_exact_mut(16 * REGISTERS).enumerate() {
        let mut totals = [_mm512_setzero_si512(); REGISTERS];
        for (weights, words) in weights.chunks(32).zip(words.chunks_exact(lanes)) {
            let words = &words[group * 16 * REGISTERS..][..16 * REGISTERS];
            // SAFETY: `words` was just cut to `REGISTERS` registers.
            let mut indices: [_; REGISTERS] = std::array::from_fn(|r| unsafe {
                _mm512_loadu_si512(words.as_ptr().add(16 * r).cast())
            });
            for four in weights.as_chunks::<4>().0 {
                let mut table = _mm512_maskz_set1_epi32(0xAAAA, four[0]);
                for (&weight, pattern) in four[1..].iter().zip([0xCCCC, 0xF0F0, 0xFF00]) {
                    table = _mm512_mask_add_epi32(table, pattern, table, _mm512_set1_epi32(weight));
                }
                for (total, index) in totals.iter_mut().zip(&mut indices) {
                    *total = _mm512_add_epi32(*total, _mm512_permutexvar_epi32(*index, table));
                    *index = _mm512_srli_epi32::<4>(*index);
                }
            }
        }
        for (sums, total) in sums.as_chunks_mut::<16>().0.iter_mut().zip(totals) {
            // SAFETY: the array holds exactly one register.
            unsafe { _mm512_storeu_si512(sums.as_mut_ptr().cast(), total) };
        }
    }
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,popcnt")]
pub fn moments<const SQUARES: bool>(
    values: &[[f64; 32]],
    anchor: f64,
    mut mask: impl FnMut(usize) -> u32,
) -> Moments {
    let anchor = _mm512_set1_pd(anchor);
    let (mut sums, mut squares) = ([_mm512_setzero_pd(); 2], [_mm512_setzero_pd(); 2]);
    for (w, chunk) in values.iter().enumerate() {
        let bytes = mask(w).to_le_bytes();
        for (b, eight) in chunk.as_chunks::<8>().0.iter().enumerate() {
            // SAFETY: the array holds exactly one register.
            let eight = unsafe { _mm512_loadu_pd(eight.as_ptr()) };
            if SQUARES {
                let value = _mm512_maskz_sub_pd(bytes[b], eight, anchor);
                sums[b % 2] = _mm512_add_pd(sums[b % 2], value);
                squares[b % 2] = _mm512_add_pd(squares[b % 2], _mm512_mul_pd(value, value));
            } else {
                sums[b % 2] = _mm512_mask_add_pd(sums[b % 2], bytes[b], sums[b % 2], eight);
            }
        }
    }
    let total = |[a, b]: [__m512d; 2]| {
        let eight = _mm512_add_pd(a, b);
        avx2::total(_mm512_castpd512_pd256(eight), _mm512_extractf64x4_pd::<1>(eight))
    };
    Moments { sum: total(sums), squares: if SQUARES { total(squares) } else { 0.0 } }
}

/// Sixteen tries at once. They are for different lanes, so the scattered words never collide.
///
/// # Safety
/// As for [`avx2::mend`].
#[inline]
#[target_feature(enable = "avx512f,popcnt")]
pub unsafe fn mend(masks: &mut Masks, pending: &mut [i32], random: &[u32]) -> usize {
    let Masks { words, free, lanes, len } = masks;
    let splat = |value: u32| _mm512_set1_epi32(value as i32);
    let (rejected, bound) = (splat(len.wrapping_neg() % *len), splat(*len));
    let (lane_bits, lane_mask) = (splat(lanes.trailing_zeros()), splat(*lanes as u32 - 1));
    // All gathers come before any store, so that none of them waits for one.
    let mut tries = [MaybeUninit::uninit(); 16];
    assert!(pending.len() <= 16 * tries.len());
    for start in (0..pending.len()).step_by(16) {
        let live = (u32::MAX >> (32 - (pending.len() - start).min(16))) as u16;
        // SAFETY: `live` covers only entries that both slices have.
        let (entry, random) = unsafe {
            (
                _mm512_maskz_loadu_epi32(live, pending.as_ptr().add(start)),
                _mm512_maskz_loadu_epi32(live, random.as_ptr().add(start).cast()),
            )
        };
        let even = _mm512_mul_epu32(random, bound);
        let odd = _mm512_mul_epu32(_mm512_srli_epi64::<32>(random), bound);
        let position = _mm512_mask_shuffle_epi32::<0xF5>(odd, 0x5555, even);
        let low = _mm512_mask_shuffle_epi32::<0xA0>(even, 0xAAAA, odd);
        let fair = _mm512_mask_cmpge_epu32_mask(live, low, rejected);
        let row = _mm512_sllv_epi32(_mm512_srli_epi32::<5>(position), lane_bits);
        let at = _mm512_or_si512(row, _mm512_and_si512(entry, lane_mask));
        let mut bit = _mm512_rolv_epi32(splat(1), position);
        // SAFETY: position < len and lane < lanes, so `at` is inside `words`, and inside `free`
        // when that is not empty.
        let word = unsafe {
            if !free.is_empty() {
                bit = _mm512_and_si512(bit, _mm512_i32gather_epi32::<4>(at, free.as_ptr().cast()));
            }
            _mm512_i32gather_epi32::<4>(at, words.as_ptr().cast())
        };
        let short = _mm512_srai_epi32::<31>(entry);
        let flip = _mm512_mask_test_epi32_mask(fair, _mm512_xor_si512(word, short), bit);
        let step = _mm512_slli_epi32::<8>(_mm512_or_si512(short, splat(1)));
        let entry = _mm512_mask_sub_epi32(entry, flip, entry, step);
        tries[start / 16].write((at, _mm512_xor_si512(word, bit), entry, flip, live));
    }
    let mut kept = 0;
    for written in &tries[..pending.len().div_ceil(16)] {
        // SAFETY: the loop above wrote these tries. `at` is inside `words` as it was there. No more
        // entries are kept than came before this try, so those that `live` covers from `kept` on
        // lie inside `pending`.
        unsafe {
            let (at, word, entry, flip, live) = written.assume_init();
            let keep = _mm512_mask_test_epi32_mask(live, entry, splat(!255));
            _mm512_mask_i32scatter_epi32::<4>(words.as_mut_ptr().cast(), flip, at, word);
            _mm512_mask_storeu_epi32(
                pending.as_mut_ptr().add(kept),
                live,
                _mm512_maskz_compress_epi32(keep, entry),
            );
            kept += keep.count_ones() as usize;
        }
    }
    kept
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
pub fn small_sum(weights: &[SmallWeights], words: &[[u32; 8]]) -> i32 {
    let (ones, mut total) = (_mm512_set1_epi8(1), _mm512_setzero_si512());
    for (weights, &words) in weights.iter().zip(words) {
        let mask = _mm512_broadcast_i64x4(cast(words));
        let (mut mask, mut sum) =
            (_mm512_mask_srli_epi64::<1>(mask, 0xF0, mask), _mm512_setzero_si512());
        for planes in cast::<_, [__m512i; 4]>(weights.0) {
            sum = _mm512_add_epi16(sum, _mm512_maddubs_epi16(_mm512_and_si512(mask, ones), planes));
            mask = _mm512_srli_epi64::<2>(mask);
        }
        total = _mm512_add_epi32(total, _mm512_madd_epi16(sum, _mm512_set1_epi16(1)));
    }
    _mm512_reduce_add_epi32(total)
}
