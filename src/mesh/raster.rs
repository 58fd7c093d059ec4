//! Draws a lit mesh for a file. It runs on the CPU, so it needs no driver. shaders/mesh.wgsl does the
//! same in the viewer.

use super::{Mesh, dot, minus, unit};
use crate::color::ramp::{Linear, blend};
use crate::color::srgb;
use crate::scene::Size;
use rayon::prelude::*;

const BAND_ROWS: usize = 16;
/// From the eye to the mesh's centre, in mesh units (the view runs from -1 to 1).
pub const EYE_DISTANCE: f32 = 6.0;
/// At the top of the picture, and at the bottom.
pub const BACKDROP: [Linear; 2] = [[0.012, 0.017, 0.04], [0.001, 0.0015, 0.004]];

/// From where a mesh is seen, and which of its parts are.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Orbit {
    /// Degrees round the vertical axis.
    pub azimuth: f32,
    /// Degrees above the plane.
    pub elevation: f32,
    /// 1 shows the whole mesh.
    pub zoom: f32,
    /// The names of the parts that are left out.
    pub hidden: Vec<String>,
}

impl Default for Orbit {
    fn default() -> Self {
        Self { azimuth: -62.0, elevation: 24.0, zoom: 1.0, hidden: Vec::new() }
    }
}

#[derive(Clone, Copy)]
struct Projected {
    /// x and y in samples, and 1 / depth.
    place: [f32; 3],
    light: Linear,
}

/// Rows of sRGB pixels, each the mean of `supersampling` squared samples.
pub fn draw(
    mesh: &Mesh,
    normals: &[[f32; 3]],
    orbit: &Orbit,
    size: Size,
    supersampling: usize,
) -> Vec<[u8; 3]> {
    let (width, height) =
        (size.width as usize * supersampling, size.height as usize * supersampling);
    let vertices = project(mesh, normals, orbit, [width as f32, height as f32]);
    let band_height = BAND_ROWS * supersampling;
    let mut bands: Vec<Vec<[u32; 3]>> = vec![Vec::new(); height.div_ceil(band_height)];
    for triangle in mesh
        .parts
        .iter()
        .filter(|(name, _)| !orbit.hidden.contains(name))
        .flat_map(|(_, triangles)| triangles)
    {
        let [a, b, c] = triangle
            .map(|vertex| vertices[vertex as usize].place[1].max(0.0) as usize / band_height);
        bands
            .iter_mut()
            .take(a.max(b).max(c) + 1)
            .skip(a.min(b).min(c))
            .for_each(|band| band.push(*triangle));
    }
    let mut pixels = vec![[0; 3]; size.area() as usize];
    pixels.par_chunks_mut(size.width as usize * BAND_ROWS).zip(bands).enumerate().for_each(
        |(band, (pixels, triangles))| {
            let top = band * band_height;
            let backdrop = |at: usize| {
                (0.0, blend(BACKDROP[0], BACKDROP[1], (top + at / width) as f32 / height as f32))
            };
            let mut samples: Vec<(f32, Linear)> = (0..width * band_height).map(backdrop).collect();
            triangles.iter().for_each(|triangle| {
                fill(triangle.map(|vertex| vertices[vertex as usize]), &mut samples, width, top)
            });
            for (index, pixel) in pixels.iter_mut().enumerate() {
                let first = (index / size.width as usize * width + index % size.width as usize)
                    * supersampling;
                let own = (0..supersampling)
                    .flat_map(|row| &samples[first + row * width..][..supersampling]);
                let sum = own.fold([0.0; 3], |sum: Linear, (_, light)| {
                    std::array::from_fn(|i| sum[i] + light[i])
                });
                *pixel = sum.map(|light| {
                    (srgb::encode(light / supersampling.pow(2) as f32) * 255.0 + 0.5) as u8
                });
            }
        },
    );
    pixels
}

impl Orbit {
    /// To the right, up, and towards the eye.
    pub(crate) fn axes(&self) -> [[f32; 3]; 3] {
        let ((sin_turn, cos_turn), (sin_rise, cos_rise)) =
            (self.azimuth.to_radians().sin_cos(), self.elevation.to_radians().sin_cos());
        [
            [-sin_turn, cos_turn, 0.0],
            [-cos_turn * sin_rise, -sin_turn * sin_rise, cos_rise],
            [cos_turn * cos_rise, sin_turn * cos_rise, sin_rise],
        ]
    }

    /// Pixels for each unit of the mesh, at a unit's distance from the eye.
    pub(crate) fn scale(&self, [width, height]: [f32; 2], radius: f32) -> f32 {
        self.zoom * width.min(height) / 2.0 * EYE_DISTANCE / radius
    }
}

/// The middle and the radius of a ball that holds the mesh.
pub fn bounds(mesh: &Mesh) -> ([f32; 3], f32) {
    let extent = |axis: usize, sign: f32| {
        mesh.positions.iter().map(|position| sign * position[axis]).fold(f32::MIN, f32::max)
    };
    let middle = [0, 1, 2].map(|axis| (extent(axis, 1.0) - extent(axis, -1.0)) / 2.0);
    let norms = mesh
        .positions
        .iter()
        .map(|&position| dot(minus(position, middle), minus(position, middle)));
    (middle, norms.fold(1e-9, f32::max).sqrt())
}

/// Towards the main light and the fill light, and the normal that reflects the first.
pub fn lights() -> [[f32; 3]; 3] {
    let key = unit([-0.45, 0.7, 0.55]);
    [key, unit([0.8, -0.1, 0.4]), unit([key[0], key[1], key[2] + 1.0])]
}

fn project(
    mesh: &Mesh,
    normals: &[[f32; 3]],
    orbit: &Orbit,
    [width, height]: [f32; 2],
) -> Vec<Projected> {
    let (axes, (middle, radius), [key, fill, glint]) = (orbit.axes(), bounds(mesh), lights());
    let scale = orbit.scale([width, height], radius);
    let project = |((&position, &normal), color): ((&[f32; 3], &[f32; 3]), &Linear)| {
        let ([x, y, z], normal) = (
            axes.map(|axis| dot(axis, minus(position, middle))),
            axes.map(|axis| dot(axis, normal)),
        );
        // A sheet is lit on whichever side is seen.
        let normal = normal.map(|part| part * normal[2].signum());
        let diffuse = 0.1 + 0.8 * dot(normal, key).max(0.0) + 0.22 * dot(normal, fill).max(0.0);
        let (shine, nearness) =
            (0.1 * dot(normal, glint).max(0.0).powi(40), 1.0 / (EYE_DISTANCE - z));
        // Fading with distance tells overlapping sheets of one colour apart.
        let haze = 0.8 + 0.25 * z / radius;
        Projected {
            place: [
                width / 2.0 + x * nearness * scale,
                height / 2.0 - y * nearness * scale,
                nearness,
            ],
            light: color.map(|light| (light * diffuse + shine) * haze),
        }
    };
    mesh.positions.par_iter().zip(normals).zip(&mesh.colors).map(project).collect()
}

/// `samples` holds whole rows, from row `top`.
fn fill(corners: [Projected; 3], samples: &mut [(f32, Linear)], width: usize, top: usize) {
    let [a, b, c] = corners.map(|corner| corner.place);
    let side = |from: [f32; 3], to: [f32; 3], [x, y]: [f32; 2]| {
        (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0])
    };
    let area = side(a, b, [c[0], c[1]]);
    let range = |axis: usize, first: usize, len: usize| {
        ((a[axis].min(b[axis]).min(c[axis]) + 0.5) as usize).max(first)
            ..((a[axis].max(b[axis]).max(c[axis]) + 0.5) as usize).min(first + len)
    };
    for (x, y) in
        range(1, top, samples.len() / width).flat_map(|y| range(0, 0, width).map(move |x| (x, y)))
    {
        let shares = [(b, c), (c, a), (a, b)]
            .map(|(from, to)| side(from, to, [x as f32 + 0.5, y as f32 + 0.5]) / area);
        let (nearness, sample) =
            (dot(shares, [a[2], b[2], c[2]]), &mut samples[(y - top) * width + x]);
        // Barycentric coordinates, with a tolerance so that rounding leaves no cracks at shared
        // edges.
        if shares.iter().all(|&share| share >= -1e-4) && nearness > sample.0 {
            *sample = (
                nearness,
                std::array::from_fn(|i| dot(shares, corners.map(|corner| corner.light[i]))),
            );
        }
    }
}
