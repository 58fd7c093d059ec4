// Draws the viewer's 3D view, as src/mesh/raster.rs does for files.

struct Camera {
    // To the right, up, and towards the eye.
    axes: array<vec4f, 3>,
    lights: array<vec4f, 3>,
    backdrop: array<vec4f, 2>,
    middle: vec3f,
    radius: f32,
    // From the mesh's units to half of the picture's width and height.
    scale: vec2f,
    eye_distance: f32,
}

@group(0) @binding(0) var<uniform> camera: Camera;

struct Spot {
    @builtin(position) position: vec4f,
    @location(0) light: vec3f,
}

fn seen(direction: vec3f) -> vec3f {
    return vec3f(dot(camera.axes[0].xyz, direction), dot(camera.axes[1].xyz, direction), dot(camera.axes[2].xyz, direction));
}

@vertex
fn project(@location(0) position: vec3f, @location(1) normal: vec3f, @location(2) color: vec3f) -> Spot {
    let place = seen(position - camera.middle);
    // A sheet is lit on whichever side is seen.
    let facing = seen(normal) * select(-1.0, 1.0, seen(normal).z >= 0.0);
    let diffuse = 0.1 + 0.8 * max(dot(facing, camera.lights[0].xyz), 0.0) + 0.22 * max(dot(facing, camera.lights[1].xyz), 0.0);
    let shine = 0.1 * pow(max(dot(facing, camera.lights[2].xyz), 1e-3), 40.0);
    let haze = 0.8 + 0.25 * place.z / camera.radius;
    let distance = camera.eye_distance - place.z;
    let near = camera.eye_distance - 1.01 * camera.radius;
    let far = camera.eye_distance + 1.01 * camera.radius;
    return Spot(vec4f(place.xy * camera.scale, far * (distance - near) / (far - near), distance), (color * diffuse + shine) * haze);
}

// One triangle that covers the picture, behind everything.
@vertex
fn backdrop(@builtin(vertex_index) index: u32) -> Spot {
    let share = 2.0 * vec2f(f32(index & 1u), f32(index >> 1u));
    let light = mix(camera.backdrop[0].rgb, camera.backdrop[1].rgb, share.y);
    return Spot(vec4f((2.0 * share - 1.0) * vec2f(1.0, -1.0), 0.9999, 1.0), light);
}

@fragment
fn paint(spot: Spot) -> @location(0) vec4f {
    let light = clamp(spot.light, vec3f(1e-9), vec3f(1.0));
    return vec4f(select(1.055 * pow(light, vec3f(1.0 / 2.4)) - 0.055, 12.92 * light, light <= vec3f(0.0031308)), 1.0);
}
