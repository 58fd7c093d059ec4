//! The cost of a point of a traced piece, at depths 10 and 20.

use branchbrot::bench::suite::{Timed, quickest};
use branchbrot::{Progress, Result, Scene, trace};

fn main() -> Result<()> {
    let microseconds_a_point = |depth: &str| -> Result<f64> {
        let (scene, through) = (Scene::open("paw")?.with("depth", depth)?, "-0.81,1.22".parse()?);
        let Timed { seconds, outcome: boundary } =
            quickest(|| trace(&scene, Some(&through), 20_000, &Progress::default()))?;
        Ok(1e6 * seconds
            / boundary.curves.iter().map(|curve| curve.points.len()).sum::<usize>() as f64)
    };
    let (shallow, deep) = (microseconds_a_point("10")?, microseconds_a_point("20")?);
    println!(
        "a point takes {shallow:.1} us at depth 10 and {deep:.1} us at depth 20: {:.1} times as long",
        deep / shallow
    );
    Ok(())
}
