//! Uniform orders of the positions within blocks, sixteen draws at a time.

use std::ops::Range;

use super::stream::Key;
use crate::kernels::Isa;
use crate::kernels::lanes::{LANES, Lanes};

/// For one position, the position that each of sixteen orders brings there.
pub type Sources = Lanes<u32>;

/// Fills `orders`, block by block, by the form of Fisher and Yates's shuffle that starts empty.
#[inline(always)]
pub fn shuffle(
    isa: Isa,
    key: Key,
    blocks: impl Iterator<Item = Range<usize>>,
    orders: &mut [Sources],
) {
    const STEPS: usize = 16;
    const CACHED: usize = 1 << 13;
    let (mut generators, mut spare) = (key.generators(), key.with(0).stream());
    let mut random = [[0; LANES]; STEPS];
    for block in blocks {
        let first = block.start as u32;
        let orders = &mut orders[block];
        for start in (0..orders.len()).step_by(STEPS) {
            let random = &mut random[..STEPS.min(orders.len() - start)];
            isa.random(&mut generators, random.as_flattened_mut());
            for (bound, picks) in (start as u32 + 1..).zip(&mut *random) {
                spare.reduce_all(picks, bound);
            }
            if start > CACHED {
                // Reads that wait for nothing fetch many picks from memory at once.
                let picked = random.as_flattened().iter().map(|&pick| orders[pick as usize].0[0]);
                std::hint::black_box(picked.fold(0, u32::wrapping_add));
            }
            for (last, picks) in (start..).zip(&*random) {
                bring(&mut orders[..=last], picks, first + last as u32);
            }
        }
    }
}

/// In each lane, moves the picked entry to the end and puts `source` in its place. It is out of
/// line, or the compiler would take the picks from a vector one by one, which is slower.
#[inline(never)]
fn bring(orders: &mut [Sources], picks: &[u32; LANES], source: u32) {
    let last = orders.len() - 1;
    for (lane, &pick) in picks.iter().enumerate() {
        orders[last].0[lane] = orders[pick as usize].0[lane];
        orders[pick as usize].0[lane] = source;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::sampling::departure_from_uniform;

    #[test]
    fn every_order_within_the_blocks_is_equally_likely() {
        let (mut counts, mut orders) = (HashMap::new(), [Sources::default(); 8]);
        for index in 0..5000 {
            shuffle(Isa::best(), Key::new(index), [0..4, 4..5, 5..8].into_iter(), &mut orders);
            for lane in 0..LANES {
                *counts.entry(orders.map(|sources| sources.0[lane])).or_insert(0) += 1;
            }
        }
        assert_eq!(counts.len(), 24 * 6);
        assert!(counts.keys().all(|order| order[4] == 4 && order[..4].iter().all(|&i| i < 4)));
        assert!(departure_from_uniform(counts.values().copied()).abs() < 4.0);
    }
}
