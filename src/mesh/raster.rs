//! Draws a lit mesh for a picture file, on the CPU so that no driver is needed. The viewer draws
//! meshes with shaders/mesh.wgsl, whose camera and lighting must match this file's.

use super::{Mesh, dot, minus, unit};
use crate::color::ramp::{Linear, blend};
use crate::color::srgb;
use crate::scene::Size;
use rayon::prelude::*;

/// The picture is drawn in parallel, in bands of this many rows of pixels.
const BAND_ROWS: usize = 16;
/// The distance from the eye to the mesh's centre, in mesh units (the view runs from -1 to 1).
pub const EYE_DISTANCE: f32 = 6.0;
/// The colour at the top of the background, which is a vertical gradient.
pub const BACKDROP_TOP: Linear = [0.012, 0.017, 0.04];
/// The colour at the bottom of the background.
pub const BACKDROP_BOTTOM: Linear = [0.001, 0.0015, 0.004];

/// A camera that circles a mesh, and the parts of the mesh that are hidden.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Orbit {
    /// The camera's angle round the vertical axis, in degrees.
    pub azimuth: f32,
    /// The camera's angle above the plane, in degrees.
    pub elevation: f32,
    /// The magnification; 1 shows the whole mesh.
    pub zoom: f32,
    /// The names of the parts that are left out.
    pub hidden: Vec<String>,
}

impl Default for Orbit {
    fn default() -> Self {
        Self { azimuth: -62.0, elevation: 24.0, zoom: 1.0, hidden: Vec::new() }
    }
}

/// A lit vertex in the picture. `x` and `y` are in samples from the top left corner.
#[derive(Clone, Copy)]
struct Projected {
    x: f32,
    y: f32,
    /// 1 / distance from the eye, which varies linearly across a projected triangle.
    inverse_depth: f32,
    light: Linear,
}

/// The nearest surface that has been drawn at one sample of the picture.
struct Fragment {
    /// 1 / distance from the eye; 0 for the background.
    inverse_depth: f32,
    light: Linear,
}

/// Draws the mesh as rows of sRGB pixels. Each pixel is the mean of a square of samples,
/// `supersampling` to a side.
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
        let [a, b, c] =
            triangle.map(|vertex| vertices[vertex as usize].y.max(0.0) as usize / band_height);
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
                let share = (top + at / width) as f32 / height as f32;
                Fragment { inverse_depth: 0.0, light: blend(BACKDROP_TOP, BACKDROP_BOTTOM, share) }
            };
            let mut samples: Vec<Fragment> = (0..width * band_height).map(backdrop).collect();
            for triangle in triangles {
                fill(triangle.map(|vertex| vertices[vertex as usize]), &mut samples, width, top);
            }
            for (index, pixel) in pixels.iter_mut().enumerate() {
                let first = (index / size.width as usize * width + index % size.width as usize)
                    * supersampling;
                let own = (0..supersampling)
                    .flat_map(|row| &samples[first + row * width..][..supersampling]);
                let sum = own.fold([0.0; 3], |sum: Linear, sample| {
                    std::array::from_fn(|i| sum[i] + sample.light[i])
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
    /// The camera's unit vectors in the mesh's space: to the right, up, and towards the eye.
    pub(crate) fn axes(&self) -> [[f32; 3]; 3] {
        let (sin_turn, cos_turn) = self.azimuth.to_radians().sin_cos();
        let (sin_rise, cos_rise) = self.elevation.to_radians().sin_cos();
        [
            [-sin_turn, cos_turn, 0.0],
            [-cos_turn * sin_rise, -sin_turn * sin_rise, cos_rise],
            [cos_turn * cos_rise, sin_turn * cos_rise, sin_rise],
        ]
    }

    /// The perspective scale, in pixels for each mesh unit at distance 1 from the eye. At a zoom of
    /// 1, a ball of `radius` fits the picture's shorter side.
    pub(crate) fn scale(&self, [width, height]: [f32; 2], radius: f32) -> f32 {
        self.zoom * width.min(height) / 2.0 * EYE_DISTANCE / radius
    }
}

/// A ball in a mesh's space.
#[derive(Clone, Copy)]
pub struct Ball {
    pub middle: [f32; 3],
    pub radius: f32,
}

/// A ball that holds the mesh.
pub fn bounds(mesh: &Mesh) -> Ball {
    let extent = |axis: usize, sign: f32| {
        mesh.positions.iter().map(|position| sign * position[axis]).fold(f32::MIN, f32::max)
    };
    let middle = [0, 1, 2].map(|axis| (extent(axis, 1.0) - extent(axis, -1.0)) / 2.0);
    let norms = mesh
        .positions
        .iter()
        .map(|&position| dot(minus(position, middle), minus(position, middle)));
    Ball { middle, radius: norms.fold(1e-9, f32::max).sqrt() }
}

/// The directions that light a mesh, as unit vectors in the camera's space.
pub struct Lights {
    /// Towards the key light, which is the main one.
    pub key: [f32; 3],
    /// Towards the fill light, which softens the key light's shadows.
    pub fill: [f32; 3],
    /// Halfway between the key light and the eye. It places the specular highlight.
    pub half_vector: [f32; 3],
}

pub fn lights() -> Lights {
    let key = unit([-0.45, 0.7, 0.55]);
    Lights { key, fill: unit([0.8, -0.1, 0.4]), half_vector: unit([key[0], key[1], key[2] + 1.0]) }
}

/// Lights each vertex, and places it in a picture of `width` by `height` samples.
fn project(
    mesh: &Mesh,
    normals: &[[f32; 3]],
    orbit: &Orbit,
    [width, height]: [f32; 2],
) -> Vec<Projected> {
    let axes = orbit.axes();
    let Ball { middle, radius } = bounds(mesh);
    let Lights { key, fill, half_vector } = lights();
    let scale = orbit.scale([width, height], radius);
    let project = |((&position, &normal), color): ((&[f32; 3], &[f32; 3]), &Linear)| {
        let [x, y, z] = axes.map(|axis| dot(axis, minus(position, middle)));
        let normal = axes.map(|axis| dot(axis, normal));
        // A sheet is lit on whichever side is seen.
        let normal = normal.map(|part| part * normal[2].signum());
        let diffuse = 0.1 + 0.8 * dot(normal, key).max(0.0) + 0.22 * dot(normal, fill).max(0.0);
        let specular = 0.1 * dot(normal, half_vector).max(0.0).powi(40);
        let inverse_depth = 1.0 / (EYE_DISTANCE - z);
        // Fading with distance tells overlapping sheets of one colour apart.
        let haze = 0.8 + 0.25 * z / radius;
        Projected {
            x: width / 2.0 + x * inverse_depth * scale,
            y: height / 2.0 - y * inverse_depth * scale,
            inverse_depth,
            light: color.map(|light| (light * diffuse + specular) * haze),
        }
    };
    mesh.positions.par_iter().zip(normals).zip(&mesh.colors).map(project).collect()
}

/// Draws a triangle with a depth test. `samples` holds whole rows of `width`, from row `top` on.
fn fill(corners: [Projected; 3], samples: &mut [Fragment], width: usize, top: usize) {
    let [a, b, c] = corners.map(|corner| [corner.x, corner.y]);
    let inverse_depths = corners.map(|corner| corner.inverse_depth);
    let edge_function = |from: [f32; 2], to: [f32; 2], [x, y]: [f32; 2]| {
        (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0])
    };
    let area = edge_function(a, b, c);
    let range = |axis: usize, first: usize, len: usize| {
        ((a[axis].min(b[axis]).min(c[axis]) + 0.5) as usize).max(first)
            ..((a[axis].max(b[axis]).max(c[axis]) + 0.5) as usize).min(first + len)
    };
    for y in range(1, top, samples.len() / width) {
        for x in range(0, 0, width) {
            let center = [x as f32 + 0.5, y as f32 + 0.5];
            let barycentric =
                [(b, c), (c, a), (a, b)].map(|(from, to)| edge_function(from, to, center) / area);
            let inverse_depth = dot(barycentric, inverse_depths);
            let sample = &mut samples[(y - top) * width + x];
            // The tolerance keeps rounding from leaving cracks between neighbouring triangles.
            let is_covered = barycentric.iter().all(|&weight| weight >= -1e-4);
            if is_covered && inverse_depth > sample.inverse_depth {
                let channel = |i: usize| dot(barycentric, corners.map(|corner| corner.light[i]));
                *sample = Fragment { inverse_depth, light: std::array::from_fn(channel) };
            }
        }
    }
}
