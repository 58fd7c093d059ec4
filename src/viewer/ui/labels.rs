//! The plain name and the line of help of each control and each field.

use crate::scene::Field;

#[derive(Clone, Copy)]
pub struct Label {
    pub name: &'static str,
    pub help: &'static str,
}

pub const fn label(name: &'static str, help: &'static str) -> Label {
    Label { name, help }
}

/// The label of the control for a scene key. A key that is not listed keeps its flag's name.
#[rustfmt::skip] // A table.
pub fn of_key(key: &'static str) -> Label {
    match key {
        "exponent" => label("Exponent", "The power b in z^b + c, such as 2, 5/2 or -3. Each has a set of its own."),
        "branches" => label("Branches", "A fractional power has several values. Follow all of them, or only the principal one, as other programs do."),
        "cut" => label("Cut direction", "The direction, in degrees, in which the one branch jumps to another."),
        "sheet" => label("One sheet", "Draw only the paths that begin with these choices of branch, such as 0110."),
        "julia" => label("Julia constant", "Type a point, such as -0.5,0.1, to draw its Julia set."),
        "depth" => label("Steps", "How long each path is followed. More steps give finer detail, and take longer."),
        "radius" => label("Escape radius", "A path ends when it gets this far from 0."),
        "center" => label("Centre", "The middle of the view: its real and its imaginary part."),
        "span" => label("Height", "The height of the view. Smaller is closer."),
        "rotate" => label("Turn", "Turns the picture anticlockwise, in degrees."),
        "method" => label("Method", "Follow each pixel forward, or find the Julia set's edge by stepping backward."),
        "effort" => label("Effort", "How many paths are followed where there are too many to follow all. More leaves less grain."),
        "focus" => label("Sheets shown", "A close view can hold too many sheets to show any structure. Draw only the densest ones."),
        "seed" => label("Random seed", "Chooses the random paths from which growth is estimated."),
        "stripes" => label("Stripes", "How many stripes there are in a full turn."),
        "edges" => label("Outlines", "Draws a line wherever the number of surviving paths changes."),
        "edge-depth" => label("Outline steps", "More steps give more and finer outlines."),
        "overlay" => label("Overlay", "Lays a second set over the picture, for comparison."),
        "samples" => label("Smoothing", "Samples in each pixel. More give smoother edges, and take longer."),
        "reverse" => label("Reverse", "Runs the palette from its end to its start."),
        "scale" => label("Contrast", "How the values are spread over the palette."),
        "equalize" => label("Even spread", "Gives each colour about the same share of the picture."),
        "cycles" => label("Repeats", "How many times the picture runs through the palette."),
        "offset" => label("Shift", "Slides the colours along the palette."),
        "repeat" => label("Repeat every", "Repeats the palette every so many steps, whatever the zoom."),
        "lengths" => label("Step range", "The steps at the two ends of the palette, such as 20,400."),
        "inside" => label("Inside", "Gives the inside of the set one colour."),
        "relief" => label("Relief", "Lights the picture as if it were embossed."),
        "light" => label("Light from", "The direction of the light, in degrees from the right."),
        "dither" => label("Dither", "Hides the bands in smooth gradients with invisible noise."),
        "caption" => label("Caption", "Writes the formula on the exported picture."),
        "axes" => label("Axes", "Frames the exported picture with axes and a colour bar."),
        _ => label(key, ""),
    }
}

/// The label of a field, or with `None` of the automatic choice.
#[rustfmt::skip] // A table.
pub fn of_field(field: Option<Field>) -> Label {
    match field {
        None => label("Automatic", "The style that suits this set best."),
        Some(Field::Density) => label("Sheets through each pixel", "Lace at the edge, and bands of colour inside."),
        Some(Field::Escape) => label("Steps to escape", "The classic look: how long the last path survives."),
        Some(Field::Stripes) => label("Silk stripes", "Streaks that flow along the filaments."),
        Some(Field::Trap) => label("Orbit trap", "Glowing stalks where a path nears the axes."),
        Some(Field::Distance) => label("Distance to the set", "Thin, sharp filaments."),
        Some(Field::Composite) => label("Growth and distance", "Growth inside the set, and distance outside."),
        Some(Field::Growth) => label("Growth of the paths", "How fast the surviving paths multiply."),
        Some(Field::Count) => label("Surviving paths", "Their exact number. Slow beyond 25 steps or so."),
        Some(Field::Zeros) => label("Nearest approach to 0", "Marks the centres of the small copies."),
        Some(Field::Period) => label("Length of the cycle", "Colours each bulb by the cycle that it holds."),
        Some(Field::Lyapunov) => label("Order and chaos", "The Lyapunov exponent of the cycle."),
    }
}

#[cfg(test)]
mod tests {
    use crate::scene::keys::KEYS;

    #[test]
    fn every_key_with_a_row_has_a_line_of_help() {
        let unlisted =
            KEYS.iter().map(|key| key.name).filter(|name| super::of_key(name).help.is_empty());
        assert_eq!(Vec::from_iter(unlisted), ["size", "field", "palette"]);
    }
}
