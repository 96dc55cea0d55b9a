//! Sorts the groups of rows.
//!
//! The fastest sort is the network in `kernels/sort.rs`, which takes many short lists at once. So a
//! long list is first dealt into many short ones, each of which holds one range of its values.

use super::table::Row;
use crate::kernels::Isa;
use crate::kernels::sort::{LONGEST, Network};
use crate::numeric::{extremes, ordinal};
use crate::runtime::{Context, Work};

/// Fewer lists would leave most of the network idle.
const FEWEST_LISTS: usize = 12;
/// A shorter list is not worth dealing out.
const SHORTEST_DEALT: usize = 256;
/// The mean number of values in a bin, and the most that neighbouring bins are joined up to.
const BIN: usize = 12;
const PIECE: usize = 64;

/// Sorts every group of every row.
pub fn sort_rows<'a>(
    context: Context,
    network: &mut Network,
    rows: impl Iterator<Item = &'a mut Row>,
) -> Work<()> {
    // The zeros that end a group, as they do in a row of a sparse matrix, need no sorting.
    let mut groups: Vec<_> =
        rows.flat_map(Row::groups_mut).map(|group| (before_zeros(group), group)).collect();
    let lists = groups.iter_mut().map(|(len, group)| &mut group[..*len]);
    let (mut short, mut long): (Vec<_>, Vec<_>) = lists.partition(|list| list.len() <= LONGEST);
    if short.len() < FEWEST_LISTS {
        long.append(&mut short);
    } else {
        network.sort(context.isa, &mut short);
    }
    if !long.is_empty() {
        context.sort_each_with(long, |&value| ordinal(value), |list| sort(context.isa, list))?;
    }
    for (len, group) in groups.into_iter().filter(|(len, group)| *len < group.len()) {
        let negative = group[..len].partition_point(|&value| value < 0.0);
        let first_positive = group.len() - (len - negative);
        group.copy_within(negative..len, first_positive);
        group[negative..first_positive.min(len)].fill(0.0);
    }
    Ok(())
}

/// The length of a list without most of the zeros at its end.
fn before_zeros(list: &[f64]) -> usize {
    let zeros =
        |chunk: &&[f64; 32]| chunk.iter().fold(0, |bits, value| bits | value.to_bits()) == 0;
    list.len() - 32 * list.as_rchunks().1.iter().rev().take_while(zeros).count()
}

fn sort(isa: Isa, list: &mut [f64]) {
    let (len, by_comparing) =
        (list.len(), |list: &mut [f64]| list.sort_unstable_by_key(|&value| ordinal(value)));
    let Some(ends) = (len >= SHORTEST_DEALT).then(|| deal(isa, list)).flatten() else {
        return by_comparing(list);
    };
    let (mut pieces, mut rest, mut start) = (Vec::with_capacity(len / 32), list, 0);
    for (bin, &end) in ends.iter().enumerate() {
        if ends.get(bin + 1).is_some_and(|&next| next as usize - start <= PIECE) {
            continue;
        }
        let piece;
        (piece, rest) = rest.split_at_mut(end as usize - start);
        start = end as usize;
        match piece.len() {
            // Ties fill a bin with one value.
            own if own > PIECE && piece.is_sorted() => {}
            ..=LONGEST => pieces.push(piece),
            own if own <= len / 2 => sort(isa, piece),
            _ => by_comparing(piece),
        }
    }
    Network::default().sort(isa, &mut pieces);
}

/// Rearranges a list by bins of equal width, and returns where each bin ends. `None` if a sample of
/// its values has no range to divide.
fn deal(isa: Isa, list: &mut [f64]) -> Option<Vec<u32>> {
    // The outer bins take all that lies beyond the sample, so outliers seldom widen the others.
    let (low, high) = extremes(&std::array::from_fn::<_, 64, _>(|i| list[i * (list.len() / 64)]));
    let count = (list.len() / BIN).min(1 << 16);
    let scale = Some(count as f64 / (high - low)).filter(|scale| scale.is_normal())?;
    let (mut bins, last) = (vec![0u16; list.len()], (count - 1) as f64);
    isa.vectorize(
        #[inline(always)]
        || {
            for (bin, value) in bins.iter_mut().zip(list.iter()) {
                // Adding 2^52 leaves the nearest whole number in the low bits.
                let place = ((value - low) * scale).clamp(0.0, last);
                *bin = (place + (1u64 << 52) as f64).to_bits() as u16;
            }
        },
    );
    let mut places = vec![0u32; count];
    bins.iter().for_each(|&bin| places[usize::from(bin)] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    let values = list.to_vec();
    for (value, bin) in values.into_iter().zip(bins) {
        let place = &mut places[usize::from(bin)];
        list[*place as usize] = value;
        *place += 1;
    }
    Some(places)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Job;
    use crate::sampling::stream::Key;

    #[test]
    fn every_kind_of_list_comes_out_as_a_comparison_sort_leaves_it() {
        let kinds: [fn(f64) -> f64; 7] = [
            |u| u - 0.3,
            |u| (5.0 * u).floor(),
            |u| u.powi(-20),
            |u| (2.0 * u - 1.0) * f64::MAX,
            |u| u * 1e-320,
            |u| if u < 0.97 { 1.0 } else { u },
            |u| 1e9 + if u < 0.5 { u * 1e-3 } else { 1.0 / (1.0 - u) },
        ];
        let (job, mut stream) = (Job::uninterrupted(), Key::new(1).stream());
        for (kind, isa) in kinds.into_iter().flat_map(|k| Isa::available().map(move |i| (k, i))) {
            for (stored, zeros) in [(3, 0), (0, 70), (40, 33), (255, 1), (700, 900), (20_000, 64)] {
                let mut values: Vec<f64> = (0..stored).map(|_| kind(stream.uniform())).collect();
                values.resize(stored + zeros, 0.0);
                let mut row = Row::from_groups([&values[..]]);
                sort_rows(job.context(1, isa), &mut Network::default(), [&mut row].into_iter())
                    .unwrap();
                values.sort_by(f64::total_cmp);
                assert!(row.values == values, "{stored} {zeros} {isa:?}");
            }
        }
    }
}
