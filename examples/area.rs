//! Estimates the area of the Mandelbrot set by counting pixels, a tile at a time.

use branchbrot::{Backend, Complex64, Exponent, Field, Progress, Renderer, Scene, Size};

const SIDE: u32 = 2000;
const SPAN: f64 = 2.6;
const DEPTH: u32 = 20_000;

fn main() -> branchbrot::Result<()> {
    let mut scene = Scene::new(Exponent::new(2, 1)?).with_view(Complex64::new(-0.75, 0.0), SPAN)?;
    scene.size = Size::new(SIDE, SIDE);
    (scene.field, scene.depth) = (Some(Field::Escape), Some(DEPTH));
    let mut inside: usize = 0;
    let stats = Renderer::new(Backend::Auto).render(&scene, &Progress::default(), |tile| {
        inside += tile.values().filter(|&steps| steps == f64::from(DEPTH)).count();
        Ok(())
    })?;
    let area = inside as f64 * (SPAN / f64::from(SIDE)).powi(2);
    println!("area {area:.4}, in {:.1?} on {}", stats.elapsed, stats.adapter);
    Ok(())
}
