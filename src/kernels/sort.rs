//! Sorts 16 short lists at once, one to a vector lane.

use super::Isa;

/// Beyond this length a comparison sort wins.
pub const LONGEST: usize = 256;
const LANES: usize = 16;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Slot([f64; LANES]);

/// Batcher's merge-exchange network (Knuth, TAOCP 5.2.2, algorithm M), kept for the last length.
#[derive(Default)]
pub struct Network {
    pairs: Vec<[u8; 2]>,
    len: usize,
    slots: Vec<Slot>,
}

impl Network {
    fn resize(&mut self, len: usize) {
        self.len = len;
        self.pairs.clear();
        let top = len.next_power_of_two() / 2;
        for p in std::iter::successors(Some(top), |p| Some(p / 2)).take_while(|&p| p > 0) {
            let (mut q, mut r, mut d) = (top, 0, p);
            loop {
                self.pairs
                    .extend((0..len - d).filter(|i| i & p == r).map(|i| [i as u8, (i + d) as u8]));
                if q == p {
                    break;
                }
                (d, q, r) = (q - p, q / 2, p);
            }
        }
    }

    /// Sorts lists of at most [`LONGEST`] values, none of them NaN or negative zero.
    pub fn sort(&mut self, isa: Isa, lists: &mut [&mut [f64]]) {
        let len = lists.iter().map(|list| list.len()).max().unwrap_or(0);
        assert!(len <= LONGEST);
        if len > self.len || len + 8 < self.len {
            self.resize(len);
        }
        self.slots.resize(LONGEST, Slot([0.0; LANES]));
        let Some(slots) = self.slots.first_chunk_mut::<LONGEST>() else { return };
        for lists in lists.chunks_mut(LANES) {
            slots[..self.len].fill(Slot([f64::INFINITY; LANES]));
            for (lane, list) in lists.iter().enumerate() {
                slots
                    .iter_mut()
                    .zip(list.iter())
                    .for_each(|(slot, &value)| slot.0[lane % LANES] = value);
            }
            isa.vectorize(
                #[inline(always)]
                || {
                    for &[i, j] in &self.pairs {
                        let (a, b) = (slots[i as usize].0, slots[j as usize].0);
                        let (mut low, mut high) = (a, b);
                        for lane in 0..LANES {
                            low[lane] = if a[lane] < b[lane] { a[lane] } else { b[lane] };
                            high[lane] = if b[lane] > a[lane] { b[lane] } else { a[lane] };
                        }
                        (slots[i as usize].0, slots[j as usize].0) = (low, high);
                    }
                },
            );
            for (lane, list) in lists.iter_mut().enumerate() {
                list.iter_mut()
                    .zip(slots.iter())
                    .for_each(|(value, slot)| *value = slot.0[lane % LANES]);
            }
        }
    }
}
