//! A scene with nothing left open. Jobs, colours and files are made from this type alone, so none
//! of them knows of defaults or of file versions.

use super::defaults::{focus_for, inside_color, palette_for, plain_depth, values_field};
use super::view::View;
use super::{
    Color, Edges, Field, Focus, Formula, LengthRange, Method, Overlay, Palette, Purpose, Scale,
    Scene, Size,
};

/// All that decides a picture or its values. [`Scene`] describes the members of the same names.
#[derive(Clone, Debug, PartialEq)]
pub struct ResolvedScene {
    pub purpose: Purpose,
    pub formula: Formula,
    pub view: View,
    pub depth: u32,
    pub field: Field,
    pub method: Method,
    pub effort: u32,
    /// The sheets that are drawn where the view is close enough for blocks and tables, or `None` if
    /// every pixel is walked from its root at any zoom.
    pub focus: Option<Focus>,
    pub seed: u64,
    pub stripes: u32,
    /// Whether the slope of `stripes` is continuous, and not only its value.
    pub has_smooth_stripes: bool,
    pub samples: u32,
    /// The depth at which paths are counted to draw edges, or `None` if no edges are drawn.
    pub edge_depth: Option<u32>,
    pub overlay: Overlay,
    /// Whether `growth` samples its paths with the help of tables of expected counts. If not, it
    /// samples them evenly.
    pub has_growth_tables: bool,
    /// Whether samples below the real axis are placed as mirror images of those above it.
    pub mirrors_samples: bool,
    pub look: Look,
}

/// The settings that turn samples into pixels. A change to them needs no computing.
#[derive(Clone, Debug, PartialEq)]
pub struct Look {
    pub palette: Palette,
    pub scale: Scale,
    pub equalize: bool,
    pub cycles: f64,
    pub offset: f64,
    /// For `escape`: the steps after which the colours repeat, if they do.
    pub repeat: Option<f64>,
    pub lengths: Option<LengthRange>,
    /// The one colour of the inside, or `None` if the field's values colour it.
    pub inside: Option<Color>,
    pub relief: f64,
    pub light: f64,
    pub dither: bool,
    pub caption: bool,
    pub axes: bool,
    /// Whether the edges are drawn on a blank ground, and not over the field.
    pub edges_alone: bool,
    /// Whether the palette of `escape` starts at the shortest escape time in the view, and not at
    /// 0.
    pub fits_colors_to_lengths: bool,
}

impl ResolvedScene {
    /// Resolves a scene without computing: an open depth follows from the span alone. The scene
    /// must have its view and its field, as `engine::resolve` gives them.
    pub fn new(scene: &Scene, purpose: Purpose) -> Self {
        let field = scene.field.unwrap_or_else(|| values_field(scene));
        let formula = Formula::of(scene);
        let may_change = purpose == Purpose::Picture || !has_fixed_values(&formula, field);
        let depth = scene.depth.unwrap_or_else(|| plain_depth(scene, field));
        Self {
            focus: focus_for(scene, depth)
                .filter(|_| purpose == Purpose::Picture && field == Field::Density),
            purpose,
            formula,
            view: View::of(scene),
            depth,
            field,
            method: scene.method,
            effort: scene.effort,
            seed: scene.seed,
            stripes: scene.stripes,
            has_smooth_stripes: scene.rules.smooths_stripes && purpose == Purpose::Picture,
            samples: scene.samples,
            edge_depth: (scene.edges != Edges::Off).then(|| scene.edge_depth_in_use()),
            overlay: scene.overlay,
            has_growth_tables: scene.rules.has_growth_tables && may_change,
            mirrors_samples: scene.rules.mirrors_samples && may_change,
            look: Look::of(scene),
        }
    }

    /// The same view of the plane, in another number of pixels.
    pub fn with_size(mut self, size: Size) -> Self {
        self.view.size = size;
        self
    }

    /// Whether the two scenes differ in `look` at most, so that one's samples serve the other.
    pub fn has_samples_of(&self, other: &Self) -> bool {
        Self { look: other.look.clone(), ..self.clone() } == *other
    }
}

/// Whether `field` is a randomly sampled field that arrays of values can get by default. Programs
/// rely on the default values, so such a field is sampled in the same way under every version's
/// rules.
fn has_fixed_values(formula: &Formula, field: Field) -> bool {
    let b = formula.exponent.value();
    let is_growth_the_default = b <= 1.0 && (b >= 0.0 || formula.julia.is_some());
    field == Field::Composite || (field == Field::Growth && is_growth_the_default)
}

impl Look {
    fn of(scene: &Scene) -> Self {
        Self {
            palette: if scene.reverse { palette_for(scene).reversed() } else { palette_for(scene) },
            scale: scene.scale,
            equalize: scene.equalize,
            cycles: scene.cycles,
            offset: scene.offset,
            repeat: scene.repeat,
            lengths: scene.lengths,
            inside: inside_color(scene),
            relief: scene.relief,
            light: scene.light,
            dither: scene.dither,
            caption: scene.caption,
            axes: scene.axes,
            edges_alone: scene.edges == Edges::Alone,
            fits_colors_to_lengths: scene.rules.fits_colors_to_lengths,
        }
    }
}
