//! Files whose numbers can be cited: their masks, errors, coordinates and scenes.

use crate::common::*;
use branchbrot::{Field, Progress, Scene};
use exr::prelude::{FlatSamples, read_first_flat_layer_from_file};
use std::io::Read;
use std::path::Path;

/// The header and the data of one array.
fn array(path: &Path, name: &str) -> (String, Vec<u8>) {
    let mut bytes = Vec::new();
    let mut archive = zip::ZipArchive::new(std::fs::File::open(path).unwrap()).unwrap();
    archive.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
    let data = bytes.split_off(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
    (String::from_utf8_lossy(&bytes[10..]).into_owned(), data)
}

fn reals(path: &Path, name: &str) -> Vec<f64> {
    match array(path, name) {
        (header, data) if header.contains("<f4") => {
            data.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect()
        }
        (_, data) => data.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect(),
    }
}

#[test]
fn about_95_percent_of_exact_values_lie_within_two_standard_errors() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.npz");
    // A dense Julia set's table errs alike at all pixels, so there the share cannot be near 95%.
    for (view, most) in [
        ("depth=18 center=0.01,0.02 span=3.2", 0.98),
        ("depth=24 julia=0.6,0.6", 0.98),
        ("exponent=7/3 depth=11 julia=0.5,0.4", 1.0),
    ] {
        let growth = scene(&format!("{view} field=growth size=48x48"));
        let counts = values(&cpu(), &growth.clone().with("field", "count").unwrap());
        on_fast_backends(|renderer, name| {
            assert_ran_on(renderer, &renderer.save(&growth, &path, &Progress::default()).unwrap());
            let (found, errors, (_, mask)) =
                (reals(&path, "values"), reals(&path, "standard_error"), array(&path, "estimated"));
            assert_eq!(found, values(renderer, &growth));
            let miss = |index: usize| {
                (found[index] - counts[index].powf(1.0 / f64::from(growth.depth.unwrap()))).abs()
            };
            let (estimated, exact): (Vec<usize>, Vec<usize>) =
                (0..mask.len()).partition(|&index| mask[index] == 1);
            let within =
                estimated.iter().filter(|&&index| miss(index) <= 2.0 * errors[index]).count()
                    as f64
                    / estimated.len() as f64;
            println!("{name} {view}: {within} of {}", estimated.len());
            assert!(
                estimated.len() > 300 && (0.92..=most).contains(&within),
                "{name} {view}: {within}"
            );
            let sum =
                |of: &dyn Fn(usize) -> f64| estimated.iter().map(|&index| of(index)).sum::<f64>();
            assert!(sum(&|index| errors[index]) < 3.0 * sum(&miss), "{name} {view}");
            assert!((0..mask.len()).all(|index| (errors[index] > 0.0) == (mask[index] == 1)));
            // In f32 a path on the edge of the radius is miscounted in up to 0.25% of the pixels.
            let most_wrong = if name == "cpu" { 0 } else { exact.len() / 200 };
            assert!(exact.iter().filter(|&&index| miss(index) > 1e-5).count() <= most_wrong);
        });
    }
}

#[test]
fn an_npz_file_holds_its_coordinates_and_its_scene() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, flags) =
        (folder.path(), "--field count --depth 3 --center 1,2 --span 2 --size 4x2 --backend cpu");
    succeed(folder, &format!("render {flags} -o x.npz"));
    let path = folder.join("x.npz");
    assert_eq!(reals(&path, "points")[..4], [-0.5, 2.5, 0.5, 2.5]);
    assert_eq!(
        (reals(&path, "x"), reals(&path, "y")),
        (vec![-0.75, -0.25, 0.25, 0.75], vec![0.25, -0.25])
    );
    assert!(array(&path, "estimated").0.contains("'|b1', 'fortran_order': False, 'shape': (2, 4)"));
    assert_eq!(
        Scene::open(&path).unwrap(),
        scene("field=count depth=3 center=1,2 span=2 size=4x2")
    );
    succeed(folder, &format!("render {flags} --shard 1/1 --keep numbers -o parts"));
    succeed(folder, "assemble parts -o joined.npz");
    assert_eq!(std::fs::read(path).unwrap(), std::fs::read(folder.join("joined.npz")).unwrap());
}

#[test]
fn exr_keeps_a_large_count_whole_and_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let view = "field=count depth=27 center=0.42,0.1 span=0.1 size=1x1 samples=1";
    let count = values(&cpu(), &scene(view))[0];
    assert_ne!(f64::from(count as f32), count);
    let progress = Progress::default();
    cpu().save(&scene(view), folder.path().join("x.exr"), &progress).unwrap();
    assert!(progress.take_notices()[0].contains("exact_high"));
    let layer = read_first_flat_layer_from_file(folder.path().join("x.exr")).unwrap().layer_data;
    let word = |name: &str| match &layer
        .channel_data
        .list
        .iter()
        .find(|channel| channel.name == *name)
        .unwrap()
        .sample_data
    {
        FlatSamples::U32(words) => u64::from(words[0]),
        _ => panic!("{name} is not whole"),
    };
    assert_eq!(
        (f64::from_bits(word("exact_high") << 32 | word("exact_low")), word("estimated")),
        (count, 0)
    );
}

#[test]
fn probe_takes_the_growth_from_an_exact_count() {
    let probe =
        cpu().probe(&scene("depth=18"), &"0.6,0.1".parse().unwrap(), &Progress::default()).unwrap();
    let value = |wanted: Field| {
        probe
            .values
            .iter()
            .find(|(field, ..)| *field == wanted)
            .map(|&(_, value, is_estimate)| (value, is_estimate))
            .unwrap()
    };
    let ((count, _), (growth, is_estimate)) = (value(Field::Count), value(Field::Growth));
    assert!(count > 1000.0 && !is_estimate && (growth.powi(18) / count - 1.0).abs() < 1e-12);
}

#[test]
fn a_listing_can_be_made_again_from_the_scene_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let text = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    for (command, extension) in [("centers --period 2", "json"), ("trace --max-points 9000", "csv")]
    {
        succeed(folder.path(), &format!("{command} --exponent 7/3 --depth 1 -o a.{extension}"));
        assert!(text(&format!("a.{extension}.toml")).contains(command));
        succeed(folder.path(), &format!("{command} a.{extension}.toml -o b.{extension}"));
        assert_eq!(text(&format!("a.{extension}")), text(&format!("b.{extension}")));
    }
}
