//! Each kernel, on each instruction set, against a naive version.

use super::*;
use crate::sampling::stream::{Key, Stream};

fn random_words(stream: &mut Stream, len: usize) -> Vec<u32> {
    (0..len).map(|_| stream.below(u32::MAX)).collect()
}

fn bit(words: &[u32], lanes: usize, lane: usize, position: usize) -> bool {
    words[position / 32 * lanes + lane] >> (position % 32) & 1 == 1
}

#[test]
fn lane_sums_add_the_chosen_weights() {
    let mut stream = Key::new(1).stream();
    for (len, lanes) in [(4, 64), (32, 256), (100, 256), (1024, 64)] {
        let weights: Vec<i32> = random_words(&mut stream, len).iter().map(|&w| w as i32).collect();
        let words = random_words(&mut stream, len.div_ceil(32) * lanes);
        let naive = |lane| {
            let chosen = (0..len).filter(|&i| bit(&words, lanes, lane, i));
            chosen.fold(0i32, |sum, i| sum.wrapping_add(weights[i]))
        };
        for isa in Isa::available() {
            let mut sums = vec![7; lanes];
            isa.lane_sums(&weights, &words, &mut sums);
            assert_eq!(sums, (0..lanes).map(naive).collect::<Vec<_>>(), "{isa:?}");
        }
    }
}

#[test]
fn moments_are_right_and_identical_everywhere() {
    let mut stream = Key::new(2).stream();
    for chunks in [1, 4, 33] {
        let values: Vec<[f64; 32]> =
            (0..chunks).map(|_| std::array::from_fn(|_| stream.uniform())).collect();
        let words = random_words(&mut stream, chunks);
        let chosen = (0..32 * chunks).filter(|&i| bit(&words, 1, 0, i));
        let chosen: Vec<f64> = chosen.map(|i| values.as_flattened()[i] - 0.25).collect();
        let portable = Isa::PORTABLE.moments(&values, 0.25, |w| words[w]);
        assert!((portable.sum - chosen.iter().sum::<f64>()).abs() < 1e-11);
        assert!((portable.squares - chosen.iter().map(|v| v * v).sum::<f64>()).abs() < 1e-11);
        for isa in Isa::available() {
            assert_eq!(isa.moments(&values, 0.25, |w| words[w]), portable, "{isa:?}");
            assert_eq!(
                isa.masked_sum(&values, |w| words[w]),
                isa.moments(&values, 0.0, |w| words[w]).sum
            );
        }
    }
}

#[test]
fn mending_skips_the_draws_that_would_bias_it() {
    // 2^32 mod 3 = 1, so exactly one random number, 0, must be rejected.
    for isa in Isa::available() {
        let mut words = [0; 64];
        let mut pending = [-256, -255, -254];
        let mut masks = Masks { words: &mut words, free: &[], lanes: 64, len: 3 };
        assert_eq!(isa.mend(&mut masks, &mut pending, &[0, 1, u32::MAX]), 1);
        assert_eq!((pending[0], &words[..3]), (-256, &[0, 1, 4][..]));
    }
}

#[test]
fn deposit_spreads_bits_over_a_mask() {
    for isa in Isa::available() {
        assert_eq!(isa.deposit(0b1101, 0b1_0110_0100), 0b1_0100_0100);
        assert_eq!(isa.deposit(0xDEAD_BEEF, u32::MAX), 0xDEAD_BEEF);
    }
}

#[test]
fn the_network_sorts_lists_of_any_lengths() {
    let mut stream = Key::new(3).stream();
    let mut network = sort::Network::default();
    for (longest, isa) in
        (0..=sort::LONGEST as u32).zip(Isa::available().collect::<Vec<_>>().into_iter().cycle())
    {
        let mut lists: Vec<Vec<f64>> = (0..11)
            .map(|i| if i == 0 { longest } else { stream.below(longest + 1) })
            .collect::<Vec<_>>()
            .into_iter()
            .map(|len| (0..len).map(|_| f64::from(stream.below(90))).collect())
            .collect();
        let mut expected = lists.clone();
        expected.iter_mut().for_each(|list| list.sort_by(f64::total_cmp));
        network.sort(isa, &mut lists.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>());
        assert_eq!(lists, expected);
    }
}

#[test]
fn tile_sums_add_the_chosen_weights_of_each_row() {
    let mut stream = Key::new(4).stream();
    for len in [4usize, 100, 256] {
        let weights: Vec<_> = (0..len)
            .map(|_| tile::Lanes(std::array::from_fn(|_| stream.below(200) as i16 - 100)))
            .collect();
        let words = random_words(&mut stream, len.div_ceil(32) * 64);
        let mut indices = tile::Indices::default();
        indices.reset(len / 4);
        indices.extend(&words, 64);
        for isa in Isa::available() {
            let (mut tables, mut sums) = (Vec::new(), [tile::Lanes::default(); 48]);
            tile::build_tables(isa, &weights, &mut tables);
            tile::sums(isa, &tables, &indices, 16, &mut sums);
            for (draw, row) in (0..48).flat_map(|draw| (0..tile::ROWS).map(move |row| (draw, row)))
            {
                let chosen = (0..len).filter(|&i| bit(&words, 64, 16 + draw, i));
                assert_eq!(sums[draw].0[row], chosen.map(|i| weights[i].0[row]).sum::<i16>());
            }
        }
    }
}

#[test]
fn picked_and_small_sums_add_the_chosen_weights() {
    let mut stream = Key::new(5).stream();
    let weights: Vec<_> = (0..300)
        .map(|_| tile::Lanes(std::array::from_fn(|_| stream.below(129) as i16 - 64)))
        .collect();
    let mut block = crate::sampling::subsets::Block::new(&[7, 83]);
    block.fill(Isa::PORTABLE, Key::new(6), 0);
    let words = random_words(&mut stream, 300);
    for (isa, clear) in Isa::available().flat_map(|isa| [(isa, false), (isa, true)]) {
        let (mut picks, mut sums) = (tile::Picks::default(), [tile::Lanes::default(); 48]);
        picks.reset(if clear { 83 } else { 7 }, 90);
        picks.extend(block.plane(0), block.lanes(), clear);
        tile::picked_sums(isa, weights[299], &weights, &picks, 16, &mut sums);
        for (draw, row) in (0..48).flat_map(|draw| (0..tile::ROWS).map(move |row| (draw, row))) {
            let chosen = (0..90).filter(|&i| block.draw(0, 16 + draw).has(i) != clear).chain([299]);
            assert_eq!(sums[draw].0[row], chosen.map(|i| weights[i].0[row]).sum::<i16>());
        }
        let chosen = (0..9600).filter(|&i| bit(&words, 1, 0, i));
        let expected: i32 = chosen.map(|i| i32::from(weights[i / 32].0[i % 32])).sum();
        assert_eq!(isa.small_sum(&weights, &words), expected);
    }
}
