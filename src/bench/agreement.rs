//! What it means for two backends to agree.
//!
//! Orbits are chaotic, so different roundings rightly give different values on some pixels. A
//! pixel is settled when moving it a hundredth of its width, four ways, leaves its value alone.

use crate::engine::framing::complete;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::renderer::Renderer;
use crate::scene::{Decimal, Field, Scene};

/// Whether a value of `field` is close enough to the expected one: within 1% for a count, and
/// otherwise equal.
pub fn matches(field: Field, value: f64, expected: f64) -> bool {
    value == expected || (field == Field::Count && (value - expected).abs() <= 0.01 * expected)
}

/// The reference's value for each pixel that is settled.
pub fn settled_values(scene: &Scene) -> Result<Vec<Option<f64>>> {
    let scene = complete(scene)?;
    let reference = Renderer::new(Backend::Reference);
    let mut values: Vec<_> =
        reference.values(&scene, &Progress::default())?.into_iter().map(Some).collect();
    let span = scene.span.clone().unwrap_or_default();
    let nudge = |pixels: f64| &span * &Decimal::from_f64(pixels / f64::from(scene.size.height));
    for (right, up) in [(0.01, 0.0), (-0.01, 0.0), (0.0, 0.01), (0.0, -0.01)] {
        let mut moved = scene.clone();
        if let Some(center) = &mut moved.center {
            (center.re, center.im) = (&center.re + &nudge(right), &center.im + &nudge(up));
        }
        for (value, nearby) in
            values.iter_mut().zip(reference.values(&moved, &Progress::default())?)
        {
            *value =
                value.filter(|&value| matches(scene.field.unwrap_or(Field::Escape), nearby, value));
        }
    }
    Ok(values)
}

/// The share of the settled pixels that match; 1 when none is settled.
pub fn share(field: Field, values: &[f64], settled: &[Option<f64>]) -> f64 {
    let compared = values
        .iter()
        .zip(settled)
        .filter_map(|(&value, expected)| Some(matches(field, value, (*expected)?)));
    let (wrong, all) =
        compared.fold((0, 0), |(wrong, all), same| (wrong + u32::from(!same), all + 1_u32));
    1.0 - f64::from(wrong) / f64::from(all.max(1))
}
