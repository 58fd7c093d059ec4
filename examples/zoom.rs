//! Makes a short film that zooms from the whole 5/2 set into one of its snowflakes.

use branchbrot::{
    Backend, Decimal, Easing, Film, Keyframe, Point, Progress, Renderer, SaveOptions, Scene, Size,
};

fn main() -> branchbrot::Result<()> {
    let mut film = Film::new(Scene::default());
    (film.start.size, film.start.samples) = (Size::new(320, 180), 1);
    (film.frames, film.easing) = (48, Easing::Smooth);
    let end = Keyframe::at(1.0).center(Point::new(-0.9, 1.14)?).span(Decimal::try_from(0.3)?);
    film.keyframes.push(end);
    let (options, progress) = (SaveOptions::default(), Progress::default());
    println!("making zoom.gif");
    Renderer::new(Backend::Auto).animate(&film, "zoom.gif", &options, &progress)?;
    Ok(())
}
