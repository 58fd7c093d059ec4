//! What it means for two backends to agree.
//!
//! Orbits are chaotic, so different roundings rightly give different values on some pixels. A
//! pixel is settled when moving it a hundredth of its width, four ways, leaves its value alone.

use crate::engine::backend::reference::{self, arithmetic::Precise};
use crate::engine::perturbation::orbit_source::OrbitSource;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::progress::NodeCounter;
use crate::engine::progress::Progress;
use crate::engine::resolve::{complete, resolve};
use crate::error::{Result, bad_input};
use crate::math::power::Power;
use crate::renderer::Renderer;
use crate::scene::{Decimal, Field, Purpose, Scene};
use num_complex::Complex64;

/// Whether a value of `field` is close enough to the expected one: within 1% for a count, and
/// otherwise equal.
pub fn matches(field: Field, value: f64, expected: f64) -> bool {
    value == expected || (field == Field::Count && (value - expected).abs() <= 0.01 * expected)
}

/// The `reference` backend's value at each pixel, or `None` where the pixel is not settled: where
/// moving it a hundredth of its width changes its value.
///
/// # Errors
///
/// The errors of [`Renderer::values`].
pub fn settled_values(scene: &Scene) -> Result<Vec<Option<f64>>> {
    settled_values_by(&Renderer::new(Backend::Reference), scene)
}

/// Like [`settled_values`], but the renderer `reference` computes the values, on any backend.
///
/// # Errors
///
/// The errors of [`Renderer::values`].
pub fn settled_values_by(reference: &Renderer, scene: &Scene) -> Result<Vec<Option<f64>>> {
    let scene = complete(scene, Purpose::Values, &Progress::default())?.with_fixed_depths();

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

/// The value at one place of the picture, in pixels from its top left corner. It is computed
/// without pruning and in arbitrary precision, whatever the zoom.
///
/// # Errors
///
/// Fails if the scene is invalid, or if the value needs more than `most_nodes` nodes.
pub fn precise_value(scene: &Scene, [x, y]: [f64; 2], most_nodes: u64) -> Result<f64> {
    let progress = Progress::default();
    let scene = resolve(scene, Purpose::Values, &progress)?;
    let job = Job::new(&scene)?;
    let size = scene.view.size;
    let pixels = Complex64::new(x - f64::from(size.width) / 2.0, f64::from(size.height) / 2.0 - y);
    // Follow every branch, even where the job would follow one and count it for several equal ones.
    let job = Job { power: Power::of(&scene.formula.up_to(job.depth)), equal_branches: 1, ..job };
    let source = OrbitSource { formula: scene.formula, view: scene.view, depth: scene.depth };
    let numbers = Precise::new(&source, job.wide_pitch()).moved_by(pixels * job.grid.across);
    let sample = || reference::sample(&job, numbers, most_nodes, &mut NodeCounter::new(&progress));
    Ok(reference::recursion_pool(job.depth, 1)?.install(sample)?.value)
}

/// The fraction of the settled pixels at which `values` match. `settled` is from
/// [`settled_values`].
///
/// # Errors
///
/// `Error::Input` if fewer than an eighth of the pixels, or fewer than 20, are settled. So few
/// would agree with almost anything.
pub fn share(field: Field, values: &[f64], settled: &[Option<f64>]) -> Result<f64> {
    const LEAST_SETTLED: usize = 20;
    let compared: Vec<bool> = values
        .iter()
        .zip(settled)
        .filter_map(|(&value, expected)| Some(matches(field, value, (*expected)?)))
        .collect();
    if compared.len() < LEAST_SETTLED.max(settled.len() / 8) {
        return Err(bad_input!(
            "only {} of {} pixels are settled, which is too few to compare",
            compared.len(),
            settled.len()
        ));
    }
    Ok(compared.iter().filter(|&&same| same).count() as f64 / compared.len() as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn too_few_settled_pixels_are_no_agreement() {
        let settled =
            |count: usize| (0..200).map(|i| (i < count).then_some(1.0)).collect::<Vec<_>>();
        assert!(share(Field::Escape, &[1.0; 200], &settled(0)).is_err());
        assert!(share(Field::Escape, &[1.0; 200], &settled(24)).is_err());
        assert_eq!(share(Field::Escape, &[1.0; 200], &settled(50)).unwrap(), 1.0);
        assert_eq!(share(Field::Escape, &[2.0; 200], &settled(50)).unwrap(), 0.0);
    }
}
