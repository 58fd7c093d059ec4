//! The baseline, `cpu` and every adapter on the whole 5/2 set: `count`, depth 16, 512x512.
//! Throughputs are in pixels, so the baseline's coarser lattice compares directly.

use branchbrot::bench::{baseline, suite};
use branchbrot::{Progress, Size};
use criterion::{Criterion, SamplingMode, Throughput};

fn main() -> branchbrot::Result<()> {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let case = &suite::CASES[1];
    let scene = case.scene(Size::new(512, 512))?;
    let mut group = criterion.benchmark_group(case.name());
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(128 * 128));
    group.bench_function("baseline", |bencher| {
        bencher.iter(|| baseline::count(&scene, Size::new(128, 128)))
    });
    group.throughput(Throughput::Elements(512 * 512));
    for renderer in suite::contenders(suite::SimdSets::All) {
        let render = || renderer.render(&scene, &Progress::default(), |_| Ok(()));
        let first = render()?;
        group.bench_function(format!("{} {}", first.backend, first.adapter), |bencher| {
            bencher.iter(render)
        });
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
