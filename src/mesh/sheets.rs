//! A mesh of the Riemann surface of z_n, the value after n steps, wherever its paths do not escape.
//!
//! Each point of a lattice has a vertex for each of its paths. A triangle joins a path to its
//! continuations at the neighbouring points, whichever sheets those are on, so the cuts close up.

use super::{Mesh, triangle_fan};
use crate::analysis::region::surface_of;
use crate::color::paint::Painter;
use crate::color::ramp::{Linear, blend};
use crate::engine::coarse_pass;
use crate::engine::context::RenderContext;
use crate::engine::data::grid::{Patch, Rect, Sampling};
use crate::engine::data::tile::{paste, room_for};
use crate::engine::progress::Progress;
use crate::engine::resolve::framed;
use crate::error::{Result, bad_input};
use crate::math::surface::{Path, PathStep, Surface};
use crate::scene::{Field, Purpose, ResolvedScene, Scene, Size, limits};
use num_complex::Complex64;
use std::collections::HashMap;

/// Each step separates its sheets by this fraction of the height that the step before did. Below
/// 1/2, all later steps together move a sheet less than one earlier step can.
const NARROWING: f64 = 0.45;

/// Identifies a vertex: one sheet over one point of the lattice.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct VertexKey {
    lattice_index: usize,
    sheet: usize,
}

/// A path, and the number of its sheet: the roots that it takes, read as digits in base q.
struct SheetPath {
    path: Path,
    sheet: usize,
}

#[derive(Clone, Copy)]
struct Vertex {
    key: VertexKey,
    position: [f32; 3],
    color: Linear,
    /// ln(largest |z| / escape radius) along the vertex's path: above 0 if the path escapes.
    excess: f32,
}

struct Builder {
    mesh: Mesh,
    /// The index in `mesh` of the vertex on each edge, so that triangles share vertices. A lattice
    /// vertex counts as an edge from itself to itself.
    vertex_indices: HashMap<[VertexKey; 2], u32>,
}

pub fn build(
    context: &RenderContext,
    asked: &Scene,
    resolution: u32,
    progress: &Progress,
) -> Result<Mesh> {
    let size = Size::new(resolution, resolution);
    let depth = asked.depth.unwrap_or(if asked.fan() > 3 { 1 } else { 2 });
    let scene = framed(
        &Scene {
            size,
            depth: Some(depth),
            field: asked.field.or(Some(Field::Count)),
            ..asked.clone()
        },
        Purpose::Picture,
        progress,
    )?;
    let scene = ResolvedScene::new(&scene, Purpose::Picture);
    let surface = surface_of(&scene)?;
    let sheets = f64::from(scene.formula.fan()).powi(depth as i32);
    if sheets * size.area() as f64 > limits::VERTICES as f64 || depth > 100 {
        return Err(bad_input!(
            "the sheets at depth {depth} would have more than {} vertices; lower --depth or --resolution",
            limits::VERTICES
        ));
    }
    let jobs = context.jobs(&scene)?;
    let painter = Painter::new(
        &scene,
        &jobs,
        &coarse_pass::histogram(&jobs.field, context.pool()?, &progress.side_job())?,
    );
    // The field is sampled more finely than the lattice, so that its edges do not look like steps.
    let mut colors = room_for(size, [0; 3])?;
    context.start(jobs.clone(), Sampling::Spread(16), 1.0, &progress.side_job())?.for_each_tile(
        &Default::default(),
        |tile| {
            paste(&painter.paint(&tile), tile.rect, &mut colors, size.width);
            Ok::<(), crate::Error>(())
        },
    )?;
    let grid = &jobs.field.grid;
    let side = resolution as usize;
    if grid.pitch < 1e-13 {
        return Err(bad_input!("this view is too fine for a mesh; widen --span").within("span"));
    }
    // The points lie off their pixels' centres, so that none is on a cut or at a branch point.
    let sites = grid.sites(&Patch::of_pixels(Rect::whole(size), [0.513, 0.537]));
    let floor = painter.color(0.0);
    let vertex = |index: usize, SheetPath { path, sheet }: &SheetPath| {
        let [x, y] =
            [index % side, index / side].map(|at| 2.0 * at as f32 / (side - 1) as f32 - 1.0);
        let largest = path
            .steps
            .iter()
            .skip(1)
            .map(|path_step| path_step.z)
            .chain([path.end])
            .map(Complex64::norm)
            .fold(0.0, f64::max);
        // Pixels at a sheet's rim are partly outside the set and so too dark; `floor` lifts them.
        let color = std::array::from_fn(|i| {
            crate::color::srgb::decode(f32::from(colors[index][i]) / 65535.0)
                .max(floor[i].min(0.08))
        });
        Vertex {
            key: VertexKey { lattice_index: index, sheet: *sheet },
            position: [x, -y, height(&surface, path) as f32],
            color,
            excess: (largest / surface.radius).ln().min(3.0) as f32,
        }
    };
    let mut builder = Builder { mesh: Mesh::default(), vertex_indices: HashMap::new() };
    progress.expect(sheets as u64, 0.0);
    for sheet in 0..sheets as usize {
        let word = word_of(sheet, surface.power.fan(), depth);
        let mut triangles = Vec::new();
        for index in (0..side * (side - 1)).filter(|index| index % side < side - 1) {
            progress.check_cancelled()?;
            let mut path = Path::root(sites[index].point);
            for &root in &word {
                let power = surface.power.quick_principal(path.end) * surface.power.roots[root];
                surface.push(&mut path, power);
            }
            let [a, b, c, d] = [index, index + side, index + side + 1, index + 1]
                .map(|corner| vertex(corner, &continued(&surface, &path, sites[corner].point)));
            [[a, b, c], [a, c, d]]
                .into_iter()
                .for_each(|triangle| builder.add_surviving_part(triangle, &mut triangles));
        }
        let name = word
            .iter()
            .map(usize::to_string)
            .collect::<Vec<_>>()
            .join(if surface.power.fan() > 10 { "," } else { "" });
        builder.mesh.parts.extend((!triangles.is_empty()).then_some((name, triangles)));
        progress.add_samples(1);
    }
    Ok(builder.mesh)
}

/// The root that each step takes on sheet number `sheet`: that number's digits in base `fan`.
fn word_of(sheet: usize, fan: usize, depth: u32) -> Vec<usize> {
    (0..depth).rev().map(|place| sheet / fan.pow(place) % fan).collect()
}

/// The analytic continuation of `path` to a neighbouring `point`. Across a cut, the sheet changes.
fn continued(surface: &Surface, path: &Path, point: Complex64) -> SheetPath {
    let mut moved = Path::root(point);
    let mut sheet = 0;
    for path_step in &path.steps {
        let (root, power) = surface.continuation(path_step, moved.end);
        surface.push(&mut moved, power);
        sheet = sheet * surface.power.fan() + root;
    }
    SheetPath { path: moved, sheet }
}

/// The height of a path's vertex: a weighted sum over the roots that the path takes. The sum is
/// continuous on the surface, so sheets join across cuts and meet at their branch points.
fn height(surface: &Surface, path: &Path) -> f64 {
    let whole = surface.power.exponent.floor();
    let part = |(step, path_step): (usize, &PathStep)| {
        let root = path_step.power.arg() - whole * path_step.z.arg();
        0.4 * NARROWING.powi(step as i32) * root.cos() * (1.3 * path_step.z.norm().sqrt()).tanh()
    };
    path.steps.iter().enumerate().map(part).filter(|part| part.is_finite()).sum()
}

impl Builder {
    /// The index of the vertex where `excess` crosses 0 between two vertices, or of a lattice
    /// vertex if both are the same.
    fn vertex_index(&mut self, from: Vertex, to: Vertex) -> u32 {
        let mesh = &mut self.mesh;
        *self.vertex_indices.entry([from.key, to.key]).or_insert_with(|| {
            let share = if from.key == to.key {
                0.0
            } else {
                (from.excess / (from.excess - to.excess)).clamp(0.01, 1.0)
            };
            mesh.positions.push(blend(from.position, to.position, share));
            mesh.colors.push(from.color);
            mesh.positions.len() as u32 - 1
        })
    }

    /// Clips the triangle to where its paths do not escape, and adds what is left to `triangles`.
    fn add_surviving_part(&mut self, triangle: [Vertex; 3], triangles: &mut Vec<[u32; 3]>) {
        let mut polygon = Vec::new();
        for (here, next) in (0..3).map(|corner| (triangle[corner], triangle[(corner + 1) % 3])) {
            match (here.excess <= 0.0, next.excess <= 0.0) {
                (true, true) => polygon.push(self.vertex_index(here, here)),
                (true, false) => {
                    polygon.extend([self.vertex_index(here, here), self.vertex_index(here, next)])
                }
                (false, true) => polygon.push(self.vertex_index(next, here)),
                (false, false) => {}
            }
        }
        triangles.extend(triangle_fan(&polygon));
    }
}
