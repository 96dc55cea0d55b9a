//! Brings the rows of a long table together by their keys.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::runtime::{Context, Work};

/// Rows between checks, and between a lookup and the store that needs it. Stores whose addresses
/// are ready do not hold up later loads, so cache misses overlap.
const AT_ONCE: usize = 2048;

/// Passes on a number that is already a hash.
#[derive(Default)]
struct Prehashed(u64);

impl Hasher for Prehashed {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, hash: u64) {
        self.0 = hash;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Numbers the distinct `hashes` in order of appearance, and returns the first row of each.
pub fn number_hashes(context: Context, hashes: &[u64], codes: &mut [isize]) -> Work<Vec<isize>> {
    let (mut seen, mut firsts) =
        (HashMap::<u64, isize, BuildHasherDefault<Prehashed>>::default(), Vec::new());
    for (row, (&hash, code)) in hashes.iter().zip(codes).enumerate() {
        if row % AT_ONCE == 0 {
            context.check()?;
        }
        *code = *seen.entry(hash).or_insert_with(|| {
            firsts.push(row as isize);
            firsts.len() as isize - 1
        });
    }
    Ok(firsts)
}

/// Writes the row numbers to `order` by their `codes`, which lie in `0..count`: a counting sort.
pub fn grouping_order(
    context: Context,
    codes: &[isize],
    count: usize,
    order: &mut [isize],
) -> Work<()> {
    let mut next = vec![0; count];
    for codes in codes.chunks(AT_ONCE) {
        context.check()?;
        codes.iter().for_each(|&code| next[code as usize] += 1);
    }
    next.iter_mut().fold(0, |start, slot| start + std::mem::replace(slot, start));
    let mut places = [0; AT_ONCE];
    for (codes, first) in codes.chunks(AT_ONCE).zip((0..).step_by(AT_ONCE)) {
        context.check()?;
        for (place, &code) in places.iter_mut().zip(codes) {
            *place = next[code as usize];
            next[code as usize] += 1;
        }
        places[..codes.len()].iter().zip(first..).for_each(|(&place, row)| order[place] = row);
    }
    Ok(())
}
