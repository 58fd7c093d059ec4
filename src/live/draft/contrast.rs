//! The histogram from which a draft's colours take their scale. It is that of the view which the
//! draft will be shown in, blended with the histogram on show so that the colours do not flicker.

use crate::engine::coarse_pass::histogram_of;
use crate::engine::data::histogram::Histogram;
use crate::engine::plan::job::Job;
use crate::live::bounds::Bounds;
use crate::live::pass::{Pass, Probe};
use crate::scene::{Field, ResolvedScene, Size};
use std::time::{Duration, Instant};

/// The scale follows the drafts within about this many seconds, or within this much of a zoom.
const SECONDS: f64 = 0.2;
const OCTAVES: f64 = 0.4;
/// A draft that has less than this share of the view is only a part of it.
const WHOLE_SHARE: f64 = 0.75;
/// A part of the view moves the scale by its share times this. The picture beside it keeps its
/// colours, so a larger step would show as a seam.
const PART_WEIGHT: f64 = 0.25;
/// With fewer probes than this in the view, all of a draft's probes are used.
const FEWEST_PROBES: usize = 16;

struct OnShow {
    histogram: Histogram,
    field: Field,
    log2_span: f64,
    since: Instant,
}

#[derive(Default)]
pub struct Contrast(Option<OnShow>);

/// What a draft's histogram is made from.
pub struct Blend {
    shades: Vec<f32>,
    earlier: Histogram,
    /// The share of the shades' own histogram in the blend.
    own_share: f64,
}

impl Blend {
    pub fn histogram(self, job: &Job) -> Histogram {
        let own = histogram_of(job, &self.shades);
        if self.own_share < 1.0 { self.earlier.blended(&own, self.own_share) } else { own }
    }
}

impl Contrast {
    /// Records the histogram of a picture of `scene` that has been put on show.
    pub fn note(&mut self, scene: &ResolvedScene, histogram: Histogram) {
        let log2_span = scene.view.span.log2();
        self.0 = Some(OnShow { histogram, field: scene.field, log2_span, since: Instant::now() });
    }

    /// The blend for a `pass` of `scene`, of which the part `seen` will be in view. The draft's own
    /// `fade` already smooths the change of colours, so a longer one needs less blending.
    pub fn blend(&self, scene: &ResolvedScene, pass: &Pass, seen: Bounds, fade: Duration) -> Blend {
        let is_seen = |probe: &&Probe| seen.contains(probe.position);
        let has_enough = pass.probes.iter().filter(is_seen).count() >= FEWEST_PROBES;
        let probes = pass.probes.iter().filter(|probe| !has_enough || is_seen(probe));
        let shades = probes.map(|probe| probe.shade).collect();
        let Some(shown) = self.0.as_ref().filter(|shown| shown.field == scene.field) else {
            return Blend { shades, earlier: Histogram::default(), own_share: 1.0 };
        };
        let (tiles, lattice) = (pass.schedule.ready_tiles(), Size::new(8, 8));
        let in_draft = if has_enough {
            seen.intersection(&Bounds::of(scene.view.size))
        } else {
            Bounds::of(scene.view.size)
        };
        let share = in_draft.lattice(lattice).filter(|&position| tiles.contains(position)).count()
            as f64
            / lattice.area() as f64;
        let octaves = (shown.log2_span - scene.view.span.log2()).abs();
        let own_share = match share {
            ..WHOLE_SHARE => share * PART_WEIGHT,
            _ => (shown.since.elapsed().saturating_add(fade).as_secs_f64() / SECONDS)
                .max(octaves / OCTAVES),
        };
        Blend { shades, earlier: shown.histogram.clone(), own_share }
    }
}
