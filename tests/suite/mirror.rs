//! Mirror images are computed once, and nobody can tell.

use crate::common::*;
use branchbrot::{Progress, Size};

#[test]
fn a_view_on_the_axis_takes_half_the_nodes() {
    let folder = tempfile::tempdir().unwrap();
    on_fast_backends(|renderer, name| {
        let share = |view: &str| {
            let nodes = |more: &str| {
                let scene = scene(&format!("span=3.2 size=40x32 depth=12 {view} {more}"));
                renderer
                    .save(&scene, folder.path().join("x.png"), &Progress::default())
                    .unwrap()
                    .nodes as f64
            };
            nodes("") / nodes("rotate=1e-9")
        };
        for view in ["center=0,0", "center=0,0 julia=0.4,0"] {
            assert!((0.45..0.55).contains(&share(view)), "{name} {view}");
        }
        assert!((0.5..0.7).contains(&share("center=0,0.55")), "{name}");
        for view in
            ["center=0,0.033", "center=0,0 julia=0.4,0.1", "center=0,0 branches=principal cut=90"]
        {
            assert!(share(view) > 0.95, "{name} {view}");
        }
    });
}

#[test]
fn copied_rows_equal_computed_ones() {
    for view in [
        "--center 0,0 --size 40x31 --field growth --exponent 7/3 --depth 14",
        "--center 0,0.55 --size 40x32 --edges=over --overlay principal",
        "--center 0,-1 --size 40x32 --samples 3",
    ] {
        let folder = tempfile::tempdir().unwrap();
        let (folder, flags) = (folder.path(), format!("{view} --span 3.2 --backend cpu"));
        // A shard of a poster computes all of its rows.
        for shard in ["1/2", "2/2"] {
            succeed(folder, &format!("render {flags} --shard {shard} -o parts"));
        }
        succeed(folder, "assemble parts -o computed.png");
        let computed = picture(folder.join("computed.png"));
        let scene = branchbrot::Scene::open(folder.join("computed.png")).unwrap();
        for tile in [Size::new(64, 64), Size::new(17, 5), Size::new(40, 1)] {
            let (renderer, progress) = (cpu().tile_size(tile), Progress::default());
            renderer.save(&scene, folder.join("copied.png"), &progress).unwrap();
            assert!(picture(folder.join("copied.png")) == computed, "{view} {tile}");
            assert!(renderer.picture(&scene, &progress).unwrap() == computed, "{view} {tile}");
            assert_eq!(renderer.values(&scene, &progress).unwrap(), values(&renderer, &scene));
        }
    }
}

#[test]
fn copied_values_equal_the_reference_which_copies_none() {
    for view in [
        "exponent=7/3 field=count depth=6 center=0,0.2 span=3.2",
        "exponent=2 field=escape depth=200 center=-2,0 span=1e-20",
    ] {
        let scene = scene(&format!("{view} size=12x16"));
        let found = cpu().values(&scene, &Progress::default()).unwrap();
        assert_eq!(found, reference().values(&scene, &Progress::default()).unwrap(), "{view}");
        assert!(found.iter().any(|&value| value != found[0]));
    }
}
