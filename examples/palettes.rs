//! Computes one picture, and saves it in every built-in palette.

use branchbrot::{Backend, Complex64, Exponent, Palette, Progress, Renderer, Scene, Size};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut scene = Scene::new(Exponent::new(5, 2)?).with_view(Complex64::new(-0.9, 1.14), 0.3)?;
    scene.size = Size::new(640, 360);
    let samples = Renderer::new(Backend::Auto).samples(&scene, &Progress::default())?;
    for name in Palette::names() {
        scene.palette = Some(name.parse()?);
        samples.recolor(&scene)?.save(format!("paw-{name}.png"))?;
        println!("paw-{name}.png");
    }
    Ok(())
}
