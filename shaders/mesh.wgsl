// Draws the viewer's 3D view, as src/mesh/raster.rs does for files.

struct Camera {
    // The camera's axes in the mesh's space: to the right, up, and towards the eye.
    axes: array<vec4f, 3>,
    // In the camera's space: the directions to the main light and to the fill light, and the normal
    // that reflects the main light into the eye.
    lights: array<vec4f, 3>,
    // The background's colour at the top of the picture, and at the bottom.
    backdrop: array<vec4f, 2>,
    // The centre and the radius of a sphere that holds the mesh.
    middle: vec3f,
    radius: f32,
    // The factors that take x and y in the camera's space to clip space.
    scale: vec2f,
    eye_distance: f32,
}

@group(0) @binding(0) var<uniform> camera: Camera;

struct LitVertex {
    @builtin(position) position: vec4f,
    @location(0) light: vec3f,
}

// A vector of the mesh's space, along the camera's axes.
fn in_camera_space(direction: vec3f) -> vec3f {
    return vec3f(
        dot(camera.axes[0].xyz, direction),
        dot(camera.axes[1].xyz, direction),
        dot(camera.axes[2].xyz, direction),
    );
}

@vertex
fn project(
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec3f,
) -> LitVertex {
    let place = in_camera_space(position - camera.middle);
    // The mesh's surfaces have two sides, so the normal is flipped to face the eye.
    let facing = in_camera_space(normal) * select(-1.0, 1.0, in_camera_space(normal).z >= 0.0);
    let main_light = max(dot(facing, camera.lights[0].xyz), 0.0);
    let fill_light = max(dot(facing, camera.lights[1].xyz), 0.0);
    let diffuse = 0.1 + 0.8 * main_light + 0.22 * fill_light;
    let shine = 0.1 * pow(max(dot(facing, camera.lights[2].xyz), 1e-3), 40.0);
    let haze = 0.8 + 0.25 * place.z / camera.radius;
    let distance = camera.eye_distance - place.z;
    let near = camera.eye_distance - 1.01 * camera.radius;
    let far = camera.eye_distance + 1.01 * camera.radius;
    let clip = vec4f(place.xy * camera.scale, far * (distance - near) / (far - near), distance);
    return LitVertex(clip, (color * diffuse + shine) * haze);
}

// Gives the corners of the background: one triangle that covers the picture, behind the mesh.
@vertex
fn backdrop(@builtin(vertex_index) index: u32) -> LitVertex {
    let share = 2.0 * vec2f(f32(index & 1u), f32(index >> 1u));
    let light = mix(camera.backdrop[0].rgb, camera.backdrop[1].rgb, share.y);
    return LitVertex(vec4f((2.0 * share - 1.0) * vec2f(1.0, -1.0), 0.9999, 1.0), light);
}

// Encodes the interpolated linear light as sRGB.
@fragment
fn paint(point: LitVertex) -> @location(0) vec4f {
    let light = clamp(point.light, vec3f(1e-9), vec3f(1.0));
    let curved = 1.055 * pow(light, vec3f(1.0 / 2.4)) - 0.055;
    return vec4f(select(curved, 12.92 * light, light <= vec3f(0.0031308)), 1.0);
}
