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
            let lists =
                [1, -1, 3, 0].map(|by| weights.iter().map(|w| w.wrapping_mul(by)).collect());
            let mut four = [(); 4].map(|()| vec![7; lanes]);
            let outputs = four.each_mut().map(Vec::as_mut_slice);
            isa.four_lane_sums(lists.each_ref().map(Vec::as_slice), &words, outputs);
            let times = |by| sums.iter().map(|sum| sum.wrapping_mul(by)).collect::<Vec<_>>();
            assert_eq!(four, [1, -1, 3, 0].map(times), "{isa:?}");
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
    let lengths = (0..140).chain([255, 256, 257, 600, sort::LONGEST as u32]);
    for (longest, isa) in lengths.flat_map(|len| Isa::available().map(move |isa| (len, isa))) {
        let mut lists: Vec<Vec<f64>> = (0..11)
            .map(|i| if i == 0 { longest } else { stream.below(longest + 1) })
            .collect::<Vec<_>>()
            .into_iter()
            .map(|len| (0..len).map(|_| f64::from(stream.below(2 * len))).collect())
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
    for len in [4usize, 36, 100, 108, 256] {
        let mut weights: Vec<_> = (0..len)
            .map(|_| tile::Lanes(std::array::from_fn(|_| stream.below(200) as i16 - 100)))
            .collect();
        weights.resize(len.next_multiple_of(tile::PER_TABLE), tile::Lanes::default());
        let words = random_words(&mut stream, len.div_ceil(32) * 64);
        for isa in Isa::available() {
            let (mut indices, tables) = (tile::Indices::new(len), &mut tile::Tables::default());
            indices.set(isa, 64, &words, 64);
            let (mut sums, mut totals) = ([tile::Lanes([7; _]); 48], [tile::Totals([5; _]); 48]);
            let (weights, indices, first) = (&weights[..], &indices, 80);
            let lookup = tile::Lookup { weights, indices, tables, first };
            tile::totals(isa, lookup, &mut sums, &mut totals);
            tile::sums(isa, tile::Lookup { weights, indices, tables, first }, &mut sums);
            for (draw, row) in (0..48).flat_map(|draw| (0..tile::ROWS).map(move |row| (draw, row)))
            {
                let chosen = (0..len).filter(|&i| bit(&words, 64, 16 + draw, i));
                let expected: i16 = chosen.map(|i| weights[i].0[row]).sum();
                assert_eq!(sums[draw].0[row], expected);
                assert_eq!(totals[draw].0[row], 5 + i32::from(expected));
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
    let mut round = crate::sampling::subsets::Round::new(&[7, 83]);
    round.fill(Isa::PORTABLE, Key::new(6), 0);
    let words = random_words(&mut stream, 296);
    let small: Vec<i8> = weights.iter().flat_map(|lanes| lanes.0).map(|w| w as i8).collect();
    let packed: Vec<_> = small.as_chunks().0.iter().map(SmallWeights::new).collect();
    for (isa, clear) in Isa::available().flat_map(|isa| [(isa, false), (isa, true)]) {
        let (mut picks, mut sums) = (tile::Picks::default(), [tile::Lanes::default(); 48]);
        picks.reset(if clear { 83 } else { 7 }, 90);
        picks.extend(round.plane(0), round.lanes(), clear);
        tile::picked_sums(isa, weights[299], &weights, &picks, 16, &mut sums);
        for (draw, row) in (0..48).flat_map(|draw| (0..tile::ROWS).map(move |row| (draw, row))) {
            let chosen = (0..90).filter(|&i| round.draw(0, 16 + draw).has(i) != clear).chain([299]);
            assert_eq!(sums[draw].0[row], chosen.map(|i| weights[i].0[row]).sum::<i16>());
        }
        let chosen = (0..32 * words.len()).filter(|&i| bit(&words, 1, 0, i));
        let expected: i32 = chosen.map(|i| i32::from(small[i])).sum();
        assert_eq!(isa.small_sum(&packed, words.as_chunks().0), expected);
    }
}
