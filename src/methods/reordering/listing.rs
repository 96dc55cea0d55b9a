//! Every order of a layout that differs in some position's kind, by number.

use std::ops::Range;

use super::layout::Layout;
use crate::kernels::lanes::LANES;
use crate::sampling::orders::Sources;

/// The number of arrangements of a block with these kinds, while it is below 2^53.
fn count(kinds: &[Range<usize>]) -> f64 {
    let (mut count, mut placed) = (1.0, 0);
    for kind in kinds {
        placed += kind.len();
        count *= crate::numeric::choose(placed, kind.len());
    }
    count
}

/// How many orders there are. Each stands for equally many of all the orders of the positions.
pub fn arrangements(layout: &Layout) -> f64 {
    layout.kinds_by_block().map(count).product()
}

/// Sets `sources` to the sixteen orders from number `first` on. The first follows the last.
pub fn list(layout: &Layout, first: u64, sources: &mut [Sources]) {
    // For each position, the first position of the kind that it gets.
    let (mut arrangement, mut rest) = (Vec::with_capacity(layout.size()), first);
    for kinds in layout.kinds_by_block() {
        let count = count(kinds) as u64;
        unrank(kinds, count, rest % count, &mut arrangement);
        rest /= count;
    }
    let mut taken = vec![0; layout.size()];
    for lane in 0..LANES {
        taken.fill(0);
        for (sources, &kind) in sources.iter_mut().zip(&arrangement) {
            sources.0[lane] = kind + taken[kind as usize];
            taken[kind as usize] += 1;
        }
        // As in an odometer, a block that comes back to its start moves the next one on.
        layout.block_positions().any(|block| advance(&mut arrangement[block]));
    }
}

/// Appends a block's arrangement number `rank` of `count`, in the order of a dictionary.
fn unrank(kinds: &[Range<usize>], mut count: u64, mut rank: u64, arrangement: &mut Vec<u32>) {
    let mut left: Vec<u64> = kinds.iter().map(|kind| kind.len() as u64).collect();
    for places in (1..=left.iter().sum::<u64>()).rev() {
        for (kind, left) in kinds.iter().zip(&mut left).filter(|(_, left)| **left > 0) {
            let starting_so = count * *left / places;
            if rank < starting_so {
                (count, *left) = (starting_so, *left - 1);
                arrangement.push(kind.start as u32);
                break;
            }
            rank -= starting_so;
        }
    }
}

/// Moves on to the next arrangement. After the last it goes to the first, and returns false.
fn advance(arrangement: &mut [u32]) -> bool {
    let rise = arrangement.windows(2).rposition(|pair| pair[0] < pair[1]);
    let tail = rise.map_or(0, |rise| rise + 1);
    arrangement[tail..].reverse();
    if let Some(rise) = rise {
        let above = arrangement[tail..].partition_point(|&kind| kind <= arrangement[rise]);
        arrangement.swap(rise, tail + above);
    }
    rise.is_some()
}
