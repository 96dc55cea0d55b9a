//! Brings the rows of a long table together by their code.

use crate::runtime::{Context, Work};

/// The row numbers in order of their `codes`, which lie in `0..count`, by a counting sort.
pub fn grouping_order(context: Context, codes: &[isize], count: usize) -> Work<Vec<isize>> {
    const BETWEEN_CHECKS: usize = 1 << 20;
    let mut next = vec![0; count];
    for codes in codes.chunks(BETWEEN_CHECKS) {
        context.check()?;
        codes.iter().for_each(|&code| next[code as usize] += 1);
    }
    next.iter_mut().fold(0, |start, slot| start + std::mem::replace(slot, start));
    let mut order = vec![0; codes.len()];
    for (codes, first) in codes.chunks(BETWEEN_CHECKS).zip((0..).step_by(BETWEEN_CHECKS)) {
        context.check()?;
        for (&code, row) in codes.iter().zip(first..) {
            order[next[code as usize]] = row;
            next[code as usize] += 1;
        }
    }
    Ok(order)
}
