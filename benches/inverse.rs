//! How far backward iteration and the forward set agree, for Julia sets of 5/2. Each share allows one
//! pixel of slack.

use branchbrot::{Backend, Progress, Renderer, Result, Scene};

const SIDE: usize = 800;
const CONSTANTS: [&str; 5] = ["-0.5,0.1", "0.3,0.5", "-0.9,1.1", "1,0", "0,0"];

/// The pixels that are in the set, or beside one that is.
fn widened(set: &[bool]) -> Vec<bool> {
    let near = |at: usize| at.saturating_sub(1)..=(at + 1).min(SIDE - 1);
    (0..set.len())
        .map(|at| near(at / SIDE).any(|y| near(at % SIDE).any(|x| set[y * SIDE + x])))
        .collect()
}

fn percent_within(part: &[bool], whole: &[bool]) -> f64 {
    let within = part.iter().zip(widened(whole)).filter(|&(&part, whole)| part && whole);
    100.0 * within.count() as f64 / part.iter().filter(|&&is_in| is_in).count() as f64
}

fn main() -> Result<()> {
    let view = Scene::from_toml(&format!("center = '0,0'\nspan = 3.2\nsize = '{SIDE}x{SIDE}'"))?;
    let values = |scene: Scene| Renderer::new(Backend::Cpu).values(&scene, &Progress::default());
    println!("c          backward in forward  forward edge reached  forward inside reached");
    for constant in CONSTANTS {
        let julia = view.clone().with("julia", constant)?;
        let visits = values(julia.clone().with("method", "inverse")?)?;
        let distances = values(julia.with("field", "distance")?.with("depth", "100")?)?;
        let backward = Vec::from_iter(visits.iter().map(|&visits| visits > 0.0));
        let forward = Vec::from_iter(distances.iter().map(|&pixels| pixels < 0.5));
        let by_outside = widened(&Vec::from_iter(forward.iter().map(|is_in| !is_in)));
        let [edge, inside] = [true, false].map(|is_edge| {
            let pixels = forward.iter().zip(&by_outside);
            Vec::from_iter(pixels.map(|(&is_in, &is_by_outside)| is_in && is_by_outside == is_edge))
        });
        println!(
            "{constant:<10}{:>19.1}%{:>21.1}%{:>23.1}%",
            percent_within(&backward, &forward),
            percent_within(&edge, &backward),
            percent_within(&inside, &backward)
        );
    }
    Ok(())
}
