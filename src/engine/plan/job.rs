//! A scene worked out into the numbers that the backends need.

use super::growth_tables::{GrowthTables, OPEN_PER_EFFORT, TableInputs, most_before_look_up};
use super::mirror::Mirror;
use super::precision::julia_contraction;
pub use super::walks::{Measure, Plan};
use crate::engine::blocks::view::BlockView;
use crate::engine::data::grid::{Grid, Line, Patch};
use crate::engine::inverse::Inverse;
use crate::engine::perturbation::deep_view::DeepView;
use crate::engine::perturbation::orbit_source::OrbitSource;
use crate::engine::perturbation::short_orbit::ShortOrbit;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::density;
use crate::math::number::{Number, Wide};
use crate::math::orbit::CycleLimits;
use crate::math::power::Power;
use crate::math::radii::Radii;
use crate::math::statistic::Statistic;
use crate::math::tree::PlainTree;
use crate::scene::{Branches, Field, Formula, Method, Point, Purpose, ResolvedScene, outer_radius};
use num_complex::Complex64;
use std::sync::Arc;

/// The most steps for which a path is continued after its escape, to reach `Job::smoothing_radius`.
/// This bounds the work for exponents near 1, where values grow slowly. A path that falls short is
/// measured where it stops.
pub const MOST_STEPS_AFTER_ESCAPE: u32 = 32;

/// The smooth iteration count treats any smaller exponent b as this value, since its factor 1 /
/// log2(b) diverges as b falls to 1.
pub const LEAST_SMOOTH_EXPONENT: f64 = 1.4;

/// With fewer f32 values than this between neighbouring pixels, the GPU uses perturbation if the
/// exponent allows. Plain floats are much faster, but at this limit rounding moves a sample by
/// about a tenth of a pixel.
const AMPLE_F32: f64 = 32.0;
/// With fewer f64 values than this between neighbouring pixels, the CPU uses perturbation if the
/// exponent allows. At this limit rounding moves a sample by about a hundredth of a pixel.
const AMPLE_F64: f64 = 512.0;

/// All that the pixels of one field over one view have in common, for the formula z^b + c.
#[derive(Clone, Debug)]
pub struct Job {
    pub power: Power,
    /// The constant c of a Julia set, or `None` if c is the pixel's own point.
    pub julia: Option<Complex64>,
    pub depth: u32,
    /// The escape radius, R.
    pub radius: f64,
    /// The radii by which walks are pruned: where all paths survive, and where none does.
    pub radii: Arc<Radii>,
    pub grid: Grid,
    /// Present when the view is too fine for plain f32 and b > 1, so that perturbation applies.
    pub deep: Option<Arc<DeepView>>,
    /// Present when the picture is drawn by blocks and tables. The other members then describe the
    /// plain walk, which may still have a part in it.
    pub blocks: Option<Arc<BlockView>>,
    /// Present when the values are visit counts from backward iteration.
    pub inverse: Option<Arc<Inverse>>,
    pub field: Field,
    pub effort: u32,
    /// What the field `stripes` gathers.
    pub stripes: Statistic,
    /// Whether the samples will be coloured. `escape` then also computes its smooth length.
    pub is_picture: bool,
    /// Whether `escape` also computes the distance to the set, in the same walk. The exponent must
    /// then be at least `LEAST_SMOOTH_EXPONENT`.
    pub adds_distance: bool,
    /// How many branches each followed branch stands for. It is 1 except in the Julia set of 0,
    /// where all children of a node have the same modulus and only one child is followed.
    pub equal_branches: u32,
    /// The least distance between neighbouring pixels along their orbits, in pixel widths; at most
    /// 1.
    pub contraction: f64,
    pub growth_tables: Option<Arc<GrowthTables>>,
    pub mirror: Option<Mirror>,
}

/// Whether following one branch gives the values of all. In the Julia set of 0, all children of a
/// node have the same modulus, which is all that most fields depend on.
fn has_equal_branches(scene: &ResolvedScene) -> bool {
    let formula = &scene.formula;
    formula.fan() > 1
        && formula.julia == Some(Point::default())
        && scene.method == Method::Forward
        && formula.sheet.is_none()
        && !matches!(scene.field, Field::Period | Field::Lyapunov | Field::Density)
}

impl Job {
    /// Works out the job of the scene's main field.
    ///
    /// # Errors
    /// `Input` if a view is too fine for backward iteration.
    pub fn new(scene: &ResolvedScene) -> Result<Self> {
        Self::after(scene, None)
    }

    /// Like `new`, but reuses the radii, tables and orbit tree of `earlier` where they are still
    /// valid. This stays cheap in a deep view, since the orbit tree is built only when first
    /// needed.
    ///
    /// # Errors
    /// `Input` if a view is too fine for backward iteration.
    pub fn after(scene: &ResolvedScene, earlier: Option<&Self>) -> Result<Self> {
        let &ResolvedScene { ref formula, ref view, field, depth, .. } = scene;
        if has_equal_branches(scene) {
            // |z^b| is |z|^b on both sides of the branch cut, so the cut's direction does not
            // matter.
            let principal = Formula { branches: Branches::Principal, ..formula.clone() };
            let one = Self::after(&ResolvedScene { formula: principal, ..scene.clone() }, earlier)?;
            return Ok(Self { equal_branches: formula.fan(), ..one });
        }
        let power = Power::of(&formula.up_to(depth));
        let julia = formula.julia.as_ref().map(|c| c.to_complex());
        let modulus = julia.map(Complex64::norm);
        let radius = formula.radius;
        let grid = Grid::seeded(view, scene.seed);
        let contraction = julia
            .filter(|_| {
                power.exponent > 1.0
                    && scene.method == Method::Forward
                    && grid.floats_per_pixel(f64::EPSILON) >= AMPLE_F64
            })
            .map_or(1.0, |c| julia_contraction(&power, c, &grid, radius, depth));
        let is_deep = power.exponent > 1.0
            && contraction * grid.floats_per_pixel(f32::EPSILON.into()) < AMPLE_F32;
        let deep = is_deep.then(|| {
            Arc::new(DeepView::new(
                OrbitSource { formula: formula.clone(), view: view.clone(), depth },
                &grid,
                scene.stripes as u8,
                earlier.and_then(|job| job.deep.as_deref()),
            ))
        });
        let blocks =
            BlockView::of(scene, earlier.and_then(|job| job.blocks.as_deref())).map(Arc::new);
        let earlier =
            earlier.filter(|job| (&job.power, job.julia, job.radius) == (&power, julia, radius));
        let new_radii = || Arc::new(Radii::new(power.exponent, power.fan(), radius, modulus));
        let radii = earlier.map_or_else(new_radii, |job| job.radii.clone());
        let has_tables = power.fan() > 1
            && matches!(field, Field::Growth | Field::Composite)
            && scene.has_growth_tables;
        let earlier_tables = earlier.and_then(|job| job.growth_tables.as_ref());
        let inputs =
            TableInputs { power: &power, radii: &radii, radius, julia, grid: &grid, depth };
        let growth_tables = has_tables.then(|| GrowthTables::new(inputs, earlier_tables)).flatten();
        Ok(Self {
            growth_tables,
            mirror: Mirror::of(scene, &power, &grid, is_deep).filter(|_| blocks.is_none()),
            blocks,
            radii,
            inverse: (scene.method == Method::Inverse)
                .then(|| Inverse::new(formula, &grid))
                .transpose()?
                .map(Arc::new),
            grid,
            deep,
            power,
            julia,
            depth,
            radius,
            field,
            effort: scene.effort,
            stripes: Statistic::Stripes {
                density: scene.stripes as u8,
                is_smooth: scene.has_smooth_stripes && scene.purpose == Purpose::Picture,
            },
            is_picture: scene.purpose == Purpose::Picture,
            adds_distance: false,
            equal_branches: 1,
            contraction,
        })
    }

    /// Plans a picture by blocks on `pool`. The job loses its `blocks` if the plain walk turns out to
    /// draw the whole picture.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn plan_blocks(&mut self, pool: &rayon::ThreadPool, progress: &Progress) -> Result<()> {
        let plane =
            self.blocks.as_ref().map(|view| view.plane(Some(pool), progress)).transpose()?;
        self.blocks.take_if(|_| plane.is_some_and(|plane| plane.plain_share == 1.0));
        Ok(())
    }

    /// About how many of the densest sheets the picture shows. `None` if it shows all of them, or
    /// has not been planned yet.
    pub fn sheets_in_focus(&self) -> Option<u32> {
        self.blocks.as_ref()?.planned()?.focus
    }

    /// How many nodes `growth` may have open on one level before it turns to its tables. `key` is
    /// the random key of the point being computed.
    pub fn most_open_nodes(&self, key: u32) -> usize {
        match self.julia {
            Some(_) => most_before_look_up(self.effort, Some(key).filter(|_| !self.is_picture)),
            None => (OPEN_PER_EFFORT * f64::from(self.effort)) as usize,
        }
    }

    /// The rows of `patch`, with the samples below the real axis mirrored. `grid` is the job's own
    /// grid or the grid of its deep view.
    pub fn rows(&self, grid: &Grid, patch: &Patch) -> impl Iterator<Item = Line> {
        let mirror = self.mirror.filter(|_| patch.stride[1] == 1.0);
        grid.moved_rows(patch, move |y| mirror.map_or(y, |mirror| mirror.sample_at(y)))
    }

    /// The job as one of a moving picture, whose sheets are found sooner but not reproducibly.
    pub fn as_draft(&self) -> Self {
        Self { blocks: self.blocks.as_ref().map(|view| Arc::new(view.as_draft())), ..self.clone() }
    }

    /// A cheaper job with a similar picture, whose cost is linear in the depth.
    pub fn preview_job(&self, effort: u32) -> Self {
        let field = if self.field == Field::Count { Field::Growth } else { self.field };
        // `zeros` follows every path, so its depth is limited to give at most 2^10 paths.
        let affordable = (10.0 / (self.power.fan() as f64).log2()).max(1.0) as u32;
        let depth = if field == Field::Zeros {
            self.depth.min(affordable.max(self.power.sheet.len() as u32))
        } else {
            self.depth
        };
        Self { field, effort, depth, ..self.clone() }
    }

    /// The walks that compute the job's field.
    pub fn plan(&self) -> Plan {
        let branching = self.power.fan() > 1;
        match self.field {
            Field::Count if branching => Plan::Count,
            Field::Density => Plan::Density,
            Field::Stripes => Plan::Search(Measure::Statistic(self.stripes)),
            Field::Trap => Plan::Search(Measure::Statistic(Statistic::Trap)),
            Field::Zeros => Plan::Search(Measure::Zeros),
            Field::Period | Field::Lyapunov if !branching => Plan::Orbit,
            Field::Period | Field::Lyapunov
                if self.julia.is_none() && self.power.sheet.is_empty() =>
            {
                Plan::Cycles
            }
            Field::Period | Field::Lyapunov => Plan::SearchThenCycles,
            Field::Growth if branching => Plan::SearchThenFrontier(Measure::Length),
            Field::Composite if branching => Plan::SearchThenFrontier(Measure::Distance),
            Field::Distance | Field::Composite => Plan::Search(Measure::Distance),
            Field::Escape if self.adds_distance => Plan::Search(Measure::SmoothAndDistance),
            Field::Escape if self.is_picture => Plan::Search(Measure::Smooth),
            Field::Count | Field::Growth | Field::Escape => Plan::Search(Measure::Length),
        }
    }

    #[inline(always)]
    pub fn statistic(&self) -> Option<Statistic> {
        match self.field {
            Field::Stripes => Some(self.stripes),
            Field::Trap => Some(Statistic::Trap),
            _ => None,
        }
    }

    /// The constant c of z^b + c for the pixel at `point`.
    #[inline(always)]
    pub fn c_at(&self, point: Complex64) -> Complex64 {
        self.julia.unwrap_or(point)
    }

    /// The modulus past which c is negligible: |z|^b is 1000 times max(R, 1) plus a Julia set's
    /// |c|, so the smooth length and the distance hardly change with further steps. At least
    /// `outer_radius`, and infinite for b ≤ 1, where large values need not grow.
    pub fn asymptotic_radius(&self) -> f64 {
        let b = self.power.exponent;
        if b <= 1.0 {
            return f64::INFINITY;
        }
        let scale = self.radius.max(1.0) + self.julia.map_or(0.0, Complex64::norm);
        (1e3 * scale).powf(b.recip()).max(outer_radius(b))
    }

    /// The modulus up to which an escaped path is continued, for its smooth length or its distance.
    /// `asymptotic_radius` is capped at 1e9, so that its square fits f32.
    pub fn smoothing_radius(&self) -> f64 {
        let b = self.power.exponent;
        let full = self.asymptotic_radius().min(1e9);
        // Blend towards R as b falls to 1, so that a sweep of the exponent shows no jump.
        let share = if self.field == Field::Escape || self.field.is_decorative() || b <= 1.0 {
            ((b - 1.0) / (LEAST_SMOOTH_EXPONENT - 1.0)).clamp(0.0, 1.0)
        } else {
            1.0
        };
        self.radius * (full / self.radius).powf(share)
    }

    /// The distance in the plane within which two nodes of a path count as a cycle: 1e-4 of a
    /// pixel, and at most sqrt(`epsilon`) / 100 in wide views. The figures are empirical. A looser
    /// tolerance ends interior paths sooner, but mistakes more slowly escaping paths for cycles.
    pub fn cycle_tolerance(&self, epsilon: f64) -> f64 {
        (self.contraction * self.grid.pitch * 1e-4).min(epsilon.sqrt() * 1e-2)
    }

    /// The job's deep view, but only if the view is too fine for plain f64 and not just for f32.
    pub fn deep_in_f64(&self) -> Option<&DeepView> {
        self.deep
            .as_deref()
            .filter(|_| self.contraction * self.grid.floats_per_pixel(f64::EPSILON) < AMPLE_F64)
    }

    /// The short orbit (one period of the centre's orbit) that a deep view's pixels can follow, and
    /// what their search measures. `None` if the view or the field cannot use a short orbit.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled, or `Unavailable` if the orbit cannot be built.
    pub fn short_orbit(&self, progress: &Progress) -> Result<Option<(Arc<ShortOrbit>, Measure)>> {
        match (self.plan(), &self.deep) {
            (Plan::Search(measure), Some(deep))
                if measure != Measure::Zeros && measure.statistic().is_none() =>
            {
                Ok(deep.short_orbit(progress)?.map(|orbit| (orbit, measure)))
            }
            _ => Ok(None),
        }
    }

    /// Builds the short orbit or the orbit tree that the `cpu` backend follows, if the view needs
    /// one.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled, or `Unavailable` if the orbit cannot be built.
    pub fn prepare_for_f64(&self, progress: &Progress) -> Result<()> {
        match self.deep_in_f64() {
            Some(_) if self.blocks.is_some() => Ok(()),
            Some(deep) if self.short_orbit(progress)?.is_none() => deep.tables(progress).map(drop),
            _ => Ok(()),
        }
    }

    /// The grid from which the f64 backends take their points: the deep view's grid if they use
    /// perturbation, and otherwise the job's own.
    pub fn grid_in_f64(&self) -> &Grid {
        self.deep_in_f64().map_or(&self.grid, |deep| &deep.grid)
    }

    /// The width of a pixel, with an exponent wide enough for zooms beyond the range of f64.
    pub fn wide_pitch(&self) -> Wide {
        self.deep.as_ref().map_or(Wide::new(self.grid.pitch.into(), 0), |deep| deep.pitch)
    }

    pub fn cycle_limits(&self) -> CycleLimits {
        let bailout =
            if self.power.exponent < 0.0 { f64::INFINITY } else { self.radius * self.radius };
        CycleLimits { exponent: self.power.exponent, depth: self.depth, bailout }
    }

    /// The limits of the `density` walk. Finer pixels may follow up to five times as many paths,
    /// since a closer view holds fewer solid parts and magnifies their noise more.
    pub fn density_limits(&self) -> density::Limits {
        const WHOLE_SET_PITCH: f64 = 1e-2;
        const MOST_SOLID_PATHS: f64 = 32_768.0;
        let log_pitch = self.wide_pitch().log2_modulus();
        let closeness = ((WHOLE_SET_PITCH.log2() - log_pitch) / 3.0).exp2().clamp(1.0, 5.0);
        let paths = 2.0 * f64::from(self.effort) * self.power.fan().clamp(2, 8) as f64;
        density::Limits {
            depth: self.depth,
            early_solid_paths: paths.min(MOST_SOLID_PATHS),
            late_solid_paths: (paths * closeness).min(MOST_SOLID_PATHS),
            log_root_spread: 2.0 * log_pitch.min(-1.0),
        }
    }

    pub fn plain_tree(&self, point: Complex64) -> PlainTree<'_> {
        PlainTree { power: &self.power, root: point, c: self.c_at(point) }
    }

    /// log2 of the number of paths when none escapes.
    pub fn full_tree_bits(&self) -> f64 {
        f64::from(self.depth) * f64::from(self.fan()).log2()
    }

    /// The number of children of a node, including those that `equal_branches` leaves unfollowed.
    pub fn fan(&self) -> u32 {
        self.power.fan() as u32 * self.equal_branches
    }
}
