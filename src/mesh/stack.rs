//! The sets of a range of exponents, stacked into one closed solid.
//!
//! Marching tetrahedra gives a surface in which every edge has exactly two triangles. The solid is
//! thickened by a fraction of a cell, so that its filaments show.

use super::{Mesh, MeshOptions, dot, minus, triangle_fan};
use crate::color::ramp::{Ramp, blend};
use crate::engine::context::RenderContext;
use crate::engine::progress::Progress;
use crate::error::{Result, bad_input};
use crate::scene::{Branches, Decimal, Field, Palette, Scene, Size, limits};
use std::collections::HashMap;

/// The solid's height over its width.
const TALLNESS: f32 = 0.75;
/// How much the solid is thickened, in cells, so that filaments thinner than a cell show.
const THICKENING: f32 = 0.45;
/// Distances from the solid are clamped to this many cells, which is also the value of empty space.
const FAR: f32 = 1.5;

/// A lattice of `layers` square layers, each `side` cells across and for one exponent.
struct Volume {
    /// Each cell's distance from the solid, negative inside. The outermost cells are empty, so that
    /// the surface closes.
    values: Vec<f32>,
    side: usize,
    layers: usize,
}

pub fn build(
    context: &RenderContext,
    asked: &Scene,
    options: &MeshOptions,
    progress: &Progress,
) -> Result<Mesh> {
    let [low, high] = options.exponents;
    let resolution = options.resolution;
    if low >= high || low < -limits::EXPONENT || high > limits::EXPONENT {
        return Err(bad_input!("exponents: give a lower and a higher one, like 2,6"));
    }
    // The surface has about 24 vertices for each cell of one layer.
    if 24 * (resolution as usize).pow(2) > limits::VERTICES {
        return Err(bad_input!(
            "a stack this fine would have more than {} vertices; lower --resolution",
            limits::VERTICES
        ));
    }
    let side = resolution as usize + 2;
    let layers = (resolution as f32 * TALLNESS) as usize + 2;
    let mut volume = Volume { values: vec![FAR; side * side * layers], side, layers };
    progress.expect(layers as u64 - 2, 0.0);
    for layer in 1..layers - 1 {
        let b = low + (high - low) * (layer - 1) as f64 / (layers - 3) as f64;
        let scene = Scene {
            exponent: Decimal::from_f64(b).round_to(-9).to_string().parse()?,
            branches: Branches::Principal,
            field: Some(if b > 1.0 { Field::Distance } else { Field::Count }),
            depth: asked.depth.or(Some(60)),
            center: asked.center.clone().or(Some(Default::default())),
            span: asked.span.clone().or(Some(Decimal::from_f64(4.2))),
            size: Size::new(resolution, resolution),
            ..asked.clone()
        };
        for (index, value) in
            context.values(&scene, &progress.side_job())?.values.into_iter().enumerate()
        {
            let distance = if b > 1.0 { value as f32 } else { FAR * (1.0 - value as f32) };
            let (x, y) = (index % (side - 2) + 1, side - 2 - index / (side - 2));
            volume.values[(layer * side + y) * side + x] = (distance - THICKENING).min(FAR);
        }
        progress.add_samples(1);
    }
    volume.blur();
    let palette = asked.palette.clone().map_or_else(
        || "0:#1d3f9a,0.3:#8a2fa8,0.6:#ee5560,0.85:#ffb347,1:#fff1c4".parse::<Palette>(),
        Ok,
    )?;
    Ok(volume.surface(&Ramp::of(&palette)))
}

impl Volume {
    /// Applies a light separable blur, to hide the lattice's stair steps. The outermost cells stay
    /// empty.
    fn blur(&mut self) {
        let (side, layers) = (self.side, self.layers);
        for stride in [1, side, side * side] {
            let before = self.values.clone();
            for (z, y) in (1..layers - 1).flat_map(|z| (1..side - 1).map(move |y| (z, y))) {
                for at in (1..side - 1).map(|x| (z * side + y) * side + x) {
                    self.values[at] =
                        0.72 * before[at] + 0.14 * (before[at - stride] + before[at + stride]);
                }
            }
        }
    }

    /// The position in the mesh of the cell with index `at`.
    fn position(&self, at: usize) -> [f32; 3] {
        let middle = [self.side, self.side, self.layers].map(|len| (len - 1) as f32 / 2.0);
        minus(
            [at % self.side, at / self.side % self.side, at / self.side / self.side]
                .map(|index| index as f32),
            middle,
        )
        .map(|part| part / middle[0])
    }

    /// The surface on which the distance is 0, by marching tetrahedra, coloured by height.
    fn surface(&self, ramp: &Ramp) -> Mesh {
        let mut mesh = Mesh::default();
        let mut vertex_indices = HashMap::new();
        let mut triangles = Vec::new();
        // The steps in a cell's index along each axis.
        let (x, y, z) = (1, self.side, self.side * self.side);
        let is_in = |at: &usize| self.values[*at] < 0.0;
        let cubes = (0..self.values.len() - z).filter(|at| at % y < y - 1 && at / y % y < y - 1);
        for cube in cubes.filter(|cube| {
            [x, y, z, x + y, x + z, y + z, x + y + z]
                .iter()
                .any(|step| is_in(&(cube + step)) != is_in(cube))
        }) {
            // Split the cube into six tetrahedra round its diagonal, whose faces match those of the
            // neighbouring cubes.
            for (first, second) in [(x, y), (x, z), (y, x), (y, z), (z, x), (z, y)] {
                let (inner, outer): (Vec<usize>, Vec<usize>) =
                    [cube, cube + first, cube + first + second, cube + x + y + z]
                        .into_iter()
                        .partition(is_in);
                let edges = match (&inner[..], &outer[..]) {
                    (&[a], &[b, c, d]) => vec![(a, b), (a, c), (a, d)],
                    (&[a, b], &[c, d]) => vec![(a, c), (a, d), (b, d), (b, c)],
                    (&[a, b, c], &[d]) => vec![(a, d), (b, d), (c, d)],
                    _ => continue,
                };
                let mut vertex_on_edge = |&(from, to): &(usize, usize)| {
                    *vertex_indices.entry((from, to)).or_insert_with(|| {
                        // The clamp keeps vertices off the cube's corners, where two would
                        // coincide.
                        let share = (self.values[from] / (self.values[from] - self.values[to]))
                            .clamp(0.04, 0.96);
                        let position = blend(self.position(from), self.position(to), share);
                        mesh.colors
                            .push(ramp.at((0.5 + position[2] / TALLNESS / 2.0).clamp(0.0, 1.0)));
                        mesh.positions.push(position);
                        mesh.positions.len() as u32 - 1
                    })
                };
                let mut polygon: Vec<u32> = edges.iter().map(&mut vertex_on_edge).collect();
                let outward = minus(self.position(outer[0]), self.position(inner[0]));
                if dot(mesh.face_normal(&[polygon[0], polygon[1], polygon[2]]), outward) < 0.0 {
                    polygon.reverse();
                }
                triangles.extend(triangle_fan(&polygon));
            }
        }
        mesh.parts.extend((!triangles.is_empty()).then(|| ("stack".to_owned(), triangles)));
        mesh
    }
}
