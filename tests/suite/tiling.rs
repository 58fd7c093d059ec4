//! Tiles, threads, progress and cancelling.

use crate::common::*;
use branchbrot::{Error, Progress, Renderer, Size, adapters};

#[test]
fn no_value_depends_on_the_tile_size_or_the_thread_count() {
    for settings in [
        "field=count depth=10",
        "field=escape depth=60",
        "field=composite depth=16 effort=8 rotate=10",
        "field=density depth=16 effort=2",
    ] {
        let scene = scene(&format!("size=257x131 center=0.01,0.02 span=3.2 {settings}"));
        let expected = values(&cpu().threads(1), &scene);
        assert!(is_varied(&expected));
        for (threads, tile) in
            [(2, Size::new(64, 64)), (5, Size::new(257, 1)), (3, Size::new(19, 200))]
        {
            assert!(
                values(&cpu().threads(threads).tile_size(tile), &scene) == expected,
                "{settings} {tile}"
            );
        }
        on_every_gpu(|gpu, name| {
            let adapter = adapters().into_iter().find(|adapter| adapter.name() == name).unwrap();
            let tiled = Renderer::on_adapter(adapter).tile_size(Size::new(100, 37));
            assert!(values(&tiled, &scene) == values(gpu, &scene), "{name} {settings}");
        });
    }
}

#[test]
fn tiles_cover_the_picture_once_and_progress_rises_to_one() {
    let progress = Progress::default();
    let (mut covered, mut fractions) = (vec![0; 50 * 30], vec![0.0]);
    let renderer = cpu().tile_size(Size::new(16, 16));
    let stats = renderer.render(&scene("size=50x30 field=count depth=9"), &progress, |tile| {
        let ((x, y), width) = (tile.origin(), tile.size().width);
        (0..tile.values().count() as u32)
            .for_each(|i| covered[((y + i / width) * 50 + x + i % width) as usize] += 1);
        fractions.push(progress.fraction());
        Ok(())
    });
    assert!(covered.iter().all(|&times| times == 1));
    assert!(fractions.is_sorted() && fractions.last() == Some(&1.0));
    assert_eq!(stats.unwrap().nodes, progress.nodes());
}

#[test]
fn a_render_can_be_cancelled_in_the_middle_of_a_pixel() {
    let check = |renderer: &Renderer, name: &str| {
        let progress = Progress::default();
        let outcome = std::thread::scope(|scope| {
            scope.spawn(|| {
                while progress.nodes() == 0 {
                    std::thread::yield_now();
                }
                progress.cancel();
            });
            renderer
                .values(&scene("field=count depth=34 size=1x1 center=0.5,0 span=0.01"), &progress)
        });
        assert!(matches!(outcome, Err(Error::Cancelled)), "{name}");
    };
    check(&reference(), "reference");
    on_fast_backends(check);
}
