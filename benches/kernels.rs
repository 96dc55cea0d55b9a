//! The kernels on each instruction set, in elements (draws, or row-draws) per second.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use equivar::kernels::{Isa, tile};
use equivar::sampling::stream::Key;
use equivar::sampling::subsets::Round;

fn draws(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("draws");
    for sizes in [&[50, 50][..], &[500, 500], &[5000, 5000], &[30, 300], &[50; 5]] {
        let mut round = Round::new(sizes);
        group.throughput(Throughput::Elements(round.lanes() as u64));
        for isa in Isa::available() {
            let mut index = 0;
            group.bench_function(BenchmarkId::new(isa.name(), format!("{sizes:?}")), |bencher| {
                bencher.iter(|| {
                    index += 1;
                    round.fill(isa, Key::new(1), index);
                });
            });
        }
    }
}

fn lane_sums(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("lane_sums");
    for len in [100, 1000] {
        let mut round = Round::new(&[len / 2; 2]);
        round.fill(Isa::best(), Key::new(1), 0);
        let (weights, mut sums) = ((0..len as i32).collect::<Vec<_>>(), vec![0; round.lanes()]);
        group.throughput(Throughput::Elements(round.lanes() as u64));
        for isa in Isa::available() {
            group.bench_function(BenchmarkId::new(isa.name(), len), |bencher| {
                bencher.iter(|| isa.lane_sums(&weights, round.plane(0), black_box(&mut sums)));
            });
        }
    }
}

fn tile_sums(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("tile_sums");
    let (mut round, mut indices) = (Round::with_lanes(&[50, 50], 256), tile::Indices::new(100));
    for number in 0..8 {
        round.fill(Isa::best(), Key::new(1), number as u64);
        indices.set(Isa::best(), 256 * number, round.plane(0), 256);
    }
    let (weights, indices) = (&[tile::Lanes([3; tile::ROWS]); 102], &indices);
    let (mut sums, tables) = (vec![tile::Lanes::default(); 2048], &mut tile::Tables::default());
    group.throughput(Throughput::Elements((sums.len() * tile::ROWS) as u64));
    for isa in Isa::available() {
        group.bench_function(BenchmarkId::new(isa.name(), 100), |bencher| {
            bencher.iter(|| {
                tile::sums(
                    isa,
                    tile::Lookup { weights, indices, tables, first: 0 },
                    black_box(&mut sums),
                )
            });
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(std::time::Duration::from_millis(200))
        .measurement_time(std::time::Duration::from_millis(600));
    targets = draws, lane_sums, tile_sums
}
criterion_main!(benches);
