//! Random scenes aimed at the hard places. Each must end within a budget of nodes, and agree with
//! big-float iteration wherever it is settled and not marked as an estimate.
//!
//! `BRANCHBROT_SWEEP=FIRST..LAST` chooses other scenes than the usual ones.

use crate::common::*;
use crate::compare::{NUDGES, Pixel, Reading, Tolerance};
use branchbrot::bench::agreement::precise_value;
use branchbrot::{Backend, Complex64, Decimal, Error, Field, Point, Progress, Renderer, Scene};

const EXPONENTS: [&str; 17] = [
    "2", "2", "3", "20", "5/2", "5/2", "3/2", "7/3", "4/2", "5/4", "9/8", "129/64", "1/2", "-3/2",
    "-2", "2.7", "1.1",
];
const FIELDS: [&str; 13] = [
    "escape",
    "escape",
    "escape",
    "count",
    "growth",
    "distance",
    "composite",
    "zeros",
    "period",
    "lyapunov",
    "density",
    "stripes",
    "trap",
];
const NODES_PER_PIXEL: u64 = 20_000_000;

struct Draws(u64);

impl Draws {
    /// SplitMix64, as a share of 1.
    fn share(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ (bits >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[(self.share() * items.len() as f64) as usize]
    }

    fn point(&mut self, reach: f64) -> Complex64 {
        Complex64::from_polar(reach * self.share().sqrt(), std::f64::consts::TAU * self.share())
    }
}

/// Bisects between 0 and a far point, for where the scene's inside ends.
fn on_the_boundary(scene: &Scene, far: Complex64, halvings: u32) -> Point {
    let (half, renderer) = (Decimal::try_from(0.5).unwrap(), cpu());
    let mut probe = scene.clone().with("size", "1x1").unwrap().with("field", "escape").unwrap();
    let (mut inner, mut outer) = (Point::default(), Point::try_from(far).unwrap());
    for halving in 0..halvings {
        let middle =
            Point { re: &(&inner.re + &outer.re) * &half, im: &(&inner.im + &outer.im) * &half };
        (probe.center, probe.span) =
            (Some(middle.clone()), Some(Decimal::try_from(0.5_f64.powi(halving as i32)).unwrap()));
        let is_inside = values(&renderer, &probe)[0] == f64::from(scene.depth.unwrap());
        *if is_inside { &mut inner } else { &mut outer } = middle;
    }
    inner
}

fn random_scene(seed: u64) -> Scene {
    let mut draws = Draws(seed << 20);
    let exponent = draws.one_of(&EXPONENTS);
    let branches = if exponent.contains('.') || draws.share() < 0.1 { "principal" } else { "all" };
    let mut scene = scene(&format!(
        "exponent={exponent} branches={branches} size=4x3 field={}",
        FIELDS[seed as usize % FIELDS.len()]
    ));
    let b = scene.exponent.value();
    scene.field = scene.field.filter(|_| scene.validate().is_ok()).or(Some(Field::Escape));
    let constants = [
        Complex64::ZERO,
        draws.point(1e-5),
        draws.point(0.15),
        Complex64::I,
        draws.point(1.2),
        draws.point(1.2),
    ];
    let julia = (draws.share() < 0.55).then_some(draws.one_of(&constants));
    scene.julia = julia.map(|c| Point::try_from(c).unwrap());
    let digits =
        draws.share() * if b <= 1.0 { 4.0 } else { draws.one_of(&[4.0, 13.0, 13.0, 36.0]) };
    scene.span = Some(format!("{:.1e}", 10.0_f64.powf(-digits)).parse().unwrap());
    let before = |value: Complex64| (value - julia.unwrap_or_default()).powf(b.recip());
    let aims = [
        Complex64::ZERO,
        if julia.is_some() {
            before(Complex64::ZERO)
        } else {
            (-Complex64::ONE).powf((b - 1.0).recip())
        },
        before(before(Complex64::ZERO)),
        (2.0 * draws.share() - 1.0).into(),
        before((-draws.share()).into()),
        draws.one_of(&[Complex64::ONE, -Complex64::ONE, Complex64::I]),
    ];
    let aim = Some(draws.one_of(&aims)).filter(|aim| aim.norm() < 1e3).unwrap_or_default();
    let off_center = 10.0_f64.powf(-digits) * draws.point(40.0) * draws.one_of(&[0.0, 0.0, 1.0]);
    scene.center = Some(Point::try_from(aim + off_center).unwrap());
    // Bisecting a deep view takes an orbit tree for each halving, which high roots make slow.
    if draws.share() < 0.35 && (digits < 13.0 || (4.0 * b).fract() == 0.0) {
        scene.depth = Some(draws.one_of(&[6, 12, 30, 100]));
        let far = draws.one_of(&[Complex64::cis(0.7), Complex64::cis(2.1), -Complex64::ONE]) * 3.0;
        scene.center = Some(on_the_boundary(&scene, far, (3.4 * digits) as u32 + 3));
    }
    scene
}

/// These views go down to where each backend changes to perturbation. Rounding there moves a sample by
/// up to a hundredth of a pixel in f64, and a tenth in f32.
fn tolerance_of(renderer: &Renderer) -> Tolerance {
    let drift = if renderer.backend() == Backend::Gpu { 10.0 } else { 1.0 };
    Tolerance { drift, ..Tolerance::of(renderer) }
}

/// Whether both values are beyond what the field tells apart: a distance of a million pixels, or an
/// exponent that is as good as superattracting.
fn are_off_scale(field: Field, value: f64, expected: f64) -> bool {
    match field {
        Field::Distance | Field::Composite => value.abs().min(expected.abs()) > 1e6,
        Field::Lyapunov => value.max(expected) < -5.0,
        _ => false,
    }
}

/// Each value with whether it is an estimate; `None` if the scene is refused for its cost.
fn marked_values(renderer: &Renderer, scene: &Scene) -> Option<Vec<(f64, bool)>> {
    let mut found = Vec::new();
    let outcome = renderer.render(scene, &Progress::default(), |tile| {
        found.extend(tile.values().zip(tile.estimated()));
        Ok(())
    });
    if matches!(&outcome, Err(Error::Input(cause)) if cause.contains("would take")) {
        return None;
    }
    let stats = outcome.unwrap_or_else(|error| panic!("{}: {error}", scene.to_flags()));
    assert_ran_on(renderer, &stats);
    assert!(stats.nodes <= 12 * NODES_PER_PIXEL, "{} nodes for {}", stats.nodes, scene.to_flags());
    Some(found)
}

#[test]
fn hard_scenes_end_and_agree_with_big_floats_or_are_marked() {
    let range = std::env::var("BRANCHBROT_SWEEP").unwrap_or("0..52".to_owned());
    let [first, last] =
        <[_; 2]>::from(range.split_once("..").unwrap()).map(|end| end.parse::<u64>().unwrap());
    let gpu = Renderer::on_adapter(branchbrot::adapters().remove(0));
    let (mut agreed, mut wrong, mut marked, mut unsettled, mut out_of_reach) = (0, 0, 0, 0, 0);
    let (mut offenders, mut varied_fields) = (Vec::new(), Vec::new());
    for seed in first..last {
        let asked = random_scene(seed);
        println!("{seed} {}", asked.to_flags());
        let field = asked.field.unwrap();
        let full = cpu().complete(&asked, &Progress::default()).unwrap();
        let at_depth = |depth: u32| full.clone().with("depth", &depth.to_string()).unwrap();
        // These two take as long as they are asked to, and say so first.
        if !matches!(field, Field::Count | Field::Zeros) {
            marked_values(&cpu(), &full).unwrap();
        }
        // Big floats follow every path, so the depth comes down until they can afford it.
        let truth = |scene: &Scene, index: usize, [right, down]: [f64; 2]| {
            precise_value(
                scene,
                [(index % 4) as f64 + 0.5 + right, (index / 4) as f64 + 0.5 + down],
                2500,
            )
            .ok()
        };
        let affordable = [400, 60, 20, 9, 4, 1]
            .into_iter()
            .filter(|&depth| depth == 400 || Some(depth) < full.depth)
            .find_map(|depth| {
                let scene = at_depth(depth.min(full.depth.unwrap()));
                Some((
                    (0..12)
                        .map(|index| truth(&scene, index, [0.0; 2]))
                        .collect::<Option<Vec<f64>>>()?,
                    scene,
                ))
            });
        let Some((expected, scene)) = affordable else {
            out_of_reach += 1;
            continue;
        };
        if is_varied(&expected) {
            varied_fields.push(field.to_string());
        }
        for renderer in [&cpu(), &gpu] {
            let (mut misses, tolerance) = (Vec::new(), tolerance_of(renderer));
            for (index, (value, is_estimate)) in
                marked_values(renderer, &scene).unwrap().into_iter().enumerate()
            {
                let (reading, expected) = (Reading::Values(field), expected[index]);
                if is_estimate {
                    marked += 1;
                    continue;
                }
                // Big floats are slow, so only a pixel that needs its drift gets it.
                let mut pixel = Pixel::new(reading, expected, []);
                if !pixel.accepts(value, tolerance) {
                    let nearby =
                        NUDGES.map(|nudge| truth(&scene, index, nudge).unwrap_or(f64::NAN));
                    pixel = Pixel::new(reading, expected, nearby);
                }
                if !pixel.is_settled() {
                    unsettled += 1;
                } else if pixel.accepts(value, tolerance) || are_off_scale(field, value, expected) {
                    agreed += 1;
                } else {
                    misses.push((index, value, expected));
                }
            }
            wrong += misses.len();

            // A tenth of a pixel can take an f32 sample over an edge, so there a single miss is chance.
            if misses.len() > usize::from(renderer.backend() == Backend::Gpu) {
                println!(
                    "differs on {} at depth {:?}: {misses:?}",
                    renderer.backend(),
                    scene.depth
                );
                offenders.push(seed);
            }
        }
    }
    println!(
        "pixels: {agreed} agree, {wrong} differ, {marked} marked, {unsettled} unsettled; {out_of_reach} scenes beyond big floats"
    );
    assert!(offenders.is_empty(), "scenes {offenders:?}");
    assert!(agreed as u64 > 16 * (last - first) && wrong * 200 < agreed);
}
