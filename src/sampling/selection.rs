//! Splits into several small groups, by selection sampling (Knuth, TAOCP 3.4.2, algorithm S).
//!
//! Each position in turn joins a group with probability proportional to the room left in it.
//! That takes 16 random bits per position, but no branch or lookup, so 32 draws run side by side.

use crate::kernels::{Generators, Isa, SELECTED_ABREAST, SELECTED_FROM, Selection};

/// Whether this is faster than flipping bits, whose tries mostly miss when there are many groups.
/// Part of the draw stream.
pub fn suits(sizes: &[usize]) -> bool {
    sizes.len() > 2 && sizes.iter().sum::<usize>() <= (24 * sizes.len().pow(2)).min(SELECTED_FROM)
}

/// Fills the plane of each group but the last, going from the last position to the first.
#[inline(always)]
pub fn fill(isa: Isa, random: &mut Generators, sizes: &[usize], lanes: usize, planes: &mut [u32]) {
    let len: usize = sizes.iter().sum();
    // Each entry stands for its group together with all earlier ones.
    let empty = |group: usize| Selection {
        room: [sizes[..=group].iter().sum::<usize>() as i16; SELECTED_ABREAST],
        taken: [0; SELECTED_ABREAST],
    };
    // Blocks of an experiment make many short calls for two groups, which need no allocation.
    let (mut one, mut many) = ([empty(0)], Vec::new());
    let groups = if sizes.len() == 2 {
        &mut one[..]
    } else {
        many.resize(sizes.len() - 1, empty(0));
        &mut many[..]
    };
    let plane_size = len.div_ceil(32) * lanes;
    planes.fill(0);
    for first_lane in (0..lanes).step_by(SELECTED_ABREAST) {
        groups.iter_mut().enumerate().for_each(|(number, group)| *group = empty(number));
        for half in (0..len.div_ceil(16)).rev() {
            let bound = len.min(16 * half + 16);
            isa.select(random, bound, bound - 16 * half, groups);
            let (mut earlier, mut start) = (&[0; SELECTED_ABREAST], half / 2 * lanes + first_lane);
            for group in groups.iter() {
                let bits = group.taken.iter().zip(earlier).map(|(taken, earlier)| taken & !earlier);
                let words = &mut planes[start..start + SELECTED_ABREAST];
                words
                    .iter_mut()
                    .zip(bits)
                    .for_each(|(word, bits)| *word = *word << 16 | u32::from(bits));
                (earlier, start) = (&group.taken, start + plane_size);
            }
        }
    }
}
