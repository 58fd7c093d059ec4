//! Typed values, pictures in memory, recolouring and sinks.

use crate::common::*;
use branchbrot::{
    Complex64, Decimal, Error, Exponent, Film, Keyframe, Point, Progress, SaveOptions, Scene, Size,
};

#[test]
fn typed_values_equal_their_text() {
    assert_eq!(Exponent::new(-7, 3).unwrap(), "-7/3".parse().unwrap());
    assert_eq!(Exponent::try_from(2.501).unwrap(), "2.501".parse().unwrap());
    let point = Point::try_from(Complex64::new(0.1, -1e-30)).unwrap();
    assert_eq!(point, "0.1,-1e-30".parse().unwrap());
    assert_eq!(point.to_complex(), Complex64::new(0.1, -1e-30));
    let mut film = Film::new(Scene::default());
    let typed = Keyframe::at(1.0)
        .exponent(Exponent::new(7, 2).unwrap())
        .cut(90.0)
        .depth(9)
        .julia(point.clone())
        .center(point)
        .span(Decimal::scientific(3.0, -400).unwrap())
        .rotate(-0.5)
        .offset(1e-9)
        .cycles(2.0);
    film.keyframes.push(typed);
    let text = "[[keyframe]]\nexponent = 7/2\ncut = 90\ndepth = 9\njulia = 0.1,-1e-30\n\
                center = 0.1,-1e-30\nspan = 3e-400\nrotate = -0.5\noffset = 1e-9\ncycles = 2";
    assert_eq!(film, Film::from_toml(text).unwrap());
}

#[test]
fn bad_numbers_are_refused_with_their_cause() {
    let mut film = Film::new(scene("size=8x8"));
    film.keyframes.push(Keyframe::at(1.0).rotate(f64::NAN));
    let animated = cpu().animate(&film, "x.gif", &SaveOptions::default(), &Progress::default());
    for (outcome, cause) in [
        (Exponent::new(1, 0).map(drop), "zero"),
        (Exponent::new(i32::MIN, 1).map(drop), "range"),
        (Exponent::try_from(f64::NAN).map(drop), "finite"),
        (Point::new(0.0, f64::INFINITY).map(drop), "finite"),
        (Decimal::scientific(1.0, i32::MIN).map(drop), "range"),
        (Scene::default().with_view(Complex64::ZERO, f64::NAN).map(drop), "span"),
        (animated.map(drop), "rotate"),
        (cpu().picture(&scene("size=1000000x1000000"), &Progress::default()).map(drop), "memory"),
    ] {
        assert!(matches!(&outcome, Err(Error::Input(text)) if text.contains(cause)), "{outcome:?}");
    }
}

#[test]
fn a_completed_scene_is_the_one_that_a_picture_stores() {
    let (folder, open) =
        (tempfile::tempdir().unwrap(), scene("exponent=7/3 size=200x120 axes=true"));
    let path = folder.path().join("x.png");
    cpu().save(&open, &path, &Progress::default()).unwrap();
    let completed = cpu().complete(&open, &Progress::default()).unwrap();
    assert!(completed.span.is_some() && completed.field.is_some() && completed.center.is_some());
    assert_eq!(completed, Scene::open(path).unwrap());
}

#[test]
fn edges_alone_do_not_recolour_to_a_field_that_was_not_computed() {
    let samples = cpu().samples(&scene("size=8x8 edges=alone"), &Progress::default()).unwrap();
    assert!(
        samples.recolor(&scene("size=8x8 edges=over")).unwrap_err().to_string().contains("`field`")
    );
}

#[test]
fn recolouring_gives_the_pixels_of_a_saved_picture() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut deep) = (folder.path().join("x.png"), SaveOptions::default());
    deep.bits = 16;
    on_fast_backends(|renderer, name| {
        for base in [
            "size=90x70",
            "size=200x120 axes=true field=count depth=5 edges=over overlay=principal",
        ] {
            let progress = Progress::default();
            let samples = renderer.samples(&scene(base), &progress).unwrap();
            assert_ran_on(renderer, samples.stats());
            let nodes = progress.nodes();
            for look in
                ["", "palette=ice equalize=true caption=true", "cycles=3 offset=0.2 dither=false"]
            {
                let scene = scene(&format!("{base} {look}"));
                renderer.save(&scene, &path, &Progress::default()).unwrap();
                assert!(samples.recolor(&scene).unwrap() == picture(&path), "{name} {base} {look}");
                renderer.save_with(&scene, &path, &deep, &Progress::default()).unwrap();
                assert!(
                    samples.recolor_16(&scene).unwrap() == image::open(&path).unwrap().to_rgb16()
                );
            }
            assert_eq!(progress.nodes(), nodes);
            let refusal = samples.recolor(&scene(&format!("{base} depth=7"))).unwrap_err();
            assert!(refusal.to_string().contains("`depth`"), "{refusal}");
        }
    });
}

#[test]
fn a_sink_stops_the_render_with_its_own_error() {
    #[derive(Debug)]
    enum Mine {
        Enough(u32),
        Render(Error),
    }
    impl From<Error> for Mine {
        fn from(error: Error) -> Self {
            Self::Render(error)
        }
    }
    let renderer = cpu().tile_size(Size::new(8, 2));
    let run = |scene: &Scene| {
        renderer.try_render(scene, &Progress::default(), |tile| match tile.origin().1 {
            0 => Ok(()),
            row => Err(Mine::Enough(row)),
        })
    };
    assert!(matches!(run(&scene("size=8x8")), Err(Mine::Enough(2))));
    assert!(matches!(run(&scene("span=0")), Err(Mine::Render(Error::Input(_)))));
}
