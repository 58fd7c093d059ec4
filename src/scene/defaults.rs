//! What a scene gets for the members that it leaves open, where that needs no computing.
//!
//! Stored scenes rely on these defaults, so any change to them needs a new row of `Rules`.

use super::formula::bounding_radius;
use super::{Color, Decimal, Edges, Field, Focus, Formula, Method, Palette, Scene, limits};

/// log2 of the number of paths at which edges are drawn by default. More gives finer detail, until
/// the lines merge.
pub const EDGE_BITS: f64 = 5.0;

/// The scene's own escape radius, or else the default one for its exponent and its Julia constant.
pub fn escape_radius(scene: &Scene) -> f64 {
    scene.radius.unwrap_or_else(|| bounding_radius(&scene.exponent, scene.julia.as_ref()))
}

impl Formula {
    /// The scene's formula, with the default radius if the scene names none.
    pub fn of(scene: &Scene) -> Self {
        Self {
            exponent: scene.exponent.clone(),
            branches: scene.branches,
            cut: scene.cut,
            sheet: scene.sheet.clone(),
            julia: scene.julia.clone(),
            radius: escape_radius(scene),
        }
    }
}

/// The scene's palette, or else the built-in palette that suits its field.
pub fn palette_for(scene: &Scene) -> Palette {
    let name = match scene.field {
        _ if scene.edges == Edges::Alone => "paper",
        Some(Field::Composite) | None => "frostfire",
        Some(Field::Growth) if scene.has_picture_field() => "frostfire",
        Some(Field::Escape) => "twilight",
        Some(Field::Distance) => "ice",
        Some(Field::Count | Field::Growth) => "magma",
        Some(Field::Zeros | Field::Trap) => "inferno",
        Some(Field::Stripes) => "silk",
        Some(Field::Density) => "geode",
        Some(Field::Period) => "spectrum",
        Some(Field::Lyapunov) => "duality",
    };
    scene.palette.clone().or_else(|| Palette::built_in(name)).expect("the name is built in")
}

/// The colour of the set's inside: the scene's, if it names one. Otherwise, for a field with no
/// values inside, it is the palette's darker end, or black if neither end is dark. `None` means
/// that the field's values colour the inside.
pub fn inside_color(scene: &Scene) -> Option<Color> {
    let is_blank = |field: Field| {
        field.is_decorative() || (field == Field::Escape && scene.rules.darkens_inside)
    };
    scene.inside.or_else(|| {
        let palette = scene.field.is_some_and(is_blank).then(|| palette_for(scene))?;
        let ends = [palette.anchors().first()?, palette.anchors().last()?].map(|end| end.srgb);
        let darker = ends.into_iter().min_by_key(|end| end.iter().copied().max());
        Some(Color(
            darker.filter(|end| end.iter().all(|&channel| channel < 64)).unwrap_or_default(),
        ))
    })
}

/// The depth for edges when no trial render chooses it: the scene's depth for `count` or up to 2^16
/// paths, and otherwise a small default. With more paths the edges merge into a solid area.
pub fn plain_edge_depth(scene: &Scene) -> u32 {
    let bits = f64::from(scene.fan()).log2();
    let is_shallow =
        |&depth: &u32| scene.field == Some(Field::Count) || f64::from(depth) * bits <= 16.0;
    scene.depth.filter(is_shallow).unwrap_or((EDGE_BITS / bits).max(2.0) as u32)
}

/// The default field of an array of values. Programs rely on this choice, so it never changes.
pub fn values_field(scene: &Scene) -> Field {
    match (scene.exponent.value() > 1.0, scene.fan() > 1) {
        _ if scene.edges == Edges::Alone || scene.method == Method::Inverse => Field::Count,
        // For b < 0 a large value maps back near c, so the escape test would only draw a circle.
        (_, branching) if scene.exponent.value() < 0.0 && !(branching && scene.julia.is_some()) => {
            Field::Period
        }
        (true, true) => Field::Composite,
        (false, true) => Field::Growth,
        (_, false) => Field::Escape,
    }
}

/// The default field of a picture.
pub fn picture_field(scene: &Scene) -> Field {
    match values_field(scene) {
        best if (scene.repeat.is_some() || scene.lengths.is_some()) && best != Field::Count => {
            Field::Escape
        }
        best if !scene.rules.has_picture_fields => best,
        Field::Composite => Field::Density,
        // With several branches, some cycle of period 1 or 2 attracts at nearly every c, so a
        // picture of the period would show little.
        Field::Period if scene.fan() > 1 => Field::Growth,
        best => best,
    }
}

/// Whether to warn that the set has so many branches that it is nearly a disc, which is seldom what
/// a decimal exponent was meant to give. A user who names a field or a sheet is not warned.
pub fn is_nearly_a_disc(scene: &Scene) -> bool {
    scene.fan() >= 8 && scene.has_picture_field() && scene.sheet.is_none()
}

/// The default depth without a trial render, which is also the least automatic depth. Finer detail
/// appears at deeper levels, so the depth grows with each halving of the span below 4. The figures
/// are empirical, and trade detail against time. Where the cost is exponential they are log2 of the
/// number of paths, and so are divided by log2 of the number of branches.
pub fn plain_depth(scene: &Scene, field: Field) -> u32 {
    let octaves = scene.span.as_ref().map_or(0.0, octaves_of);
    let fan = f64::from(scene.fan());
    let depth = match field {
        Field::Period | Field::Lyapunov if scene.fan() == 1 => 1000.0 + 200.0 * octaves,
        _ if scene.fan() == 1 => 400.0 + 120.0 * octaves,
        Field::Period | Field::Lyapunov => (10.0 / fan.log2()).max(3.0) + 4.0 * octaves,
        Field::Zeros => ((9.0 + octaves.min(6.0)) / fan.log2()).max(2.0),
        Field::Count if scene.edges != Edges::Off => {
            ((EDGE_BITS + octaves.min(12.0) * 0.75) / fan.log2()).max(2.0)
        }
        // Each unit doubles the number of paths, so zooming may add at most 6.
        Field::Count => ((14.0 + octaves.min(6.0)) / fan.log2()).max(2.0),
        // A small |c| gives a solid Julia set, whose growth looks flat at greater depths.
        _ if field != Field::Density
            && scene.julia.as_ref().is_some_and(|c| c.to_complex().norm() < 0.8) =>
        {
            18.0 + 12.0 * octaves
        }
        _ => density_depth_at(octaves),
    };
    (depth as u32).min(limits::TREE_DEPTH)
}

/// The whole halvings from a span of 4 down to `span`.
fn octaves_of(span: &Decimal) -> f64 {
    (2.0 - span.log2()).max(0.0).floor()
}

fn density_depth_at(octaves: f64) -> f64 {
    48.0 + 12.0 * octaves
}

/// The default depth of `density` with several branches.
pub fn density_depth(span: &Decimal) -> u32 {
    density_depth_at(octaves_of(span)) as u32
}

/// The least exponent for blocks and tables. Below it a step spreads paths so little that a table
/// saves few steps.
pub const LEAST_FOCUS_EXPONENT: f64 = 1.2;

/// The focus of the scene's picture of `density` at `depth`, or `None` if the plain walk draws it.
/// Tables follow every path until it stops, so they cannot serve a depth that cuts paths short.
pub fn focus_for(scene: &Scene, depth: u32) -> Option<Focus> {
    let is_deep_enough = scene.span.as_ref().is_some_and(|span| depth >= density_depth(span) / 3);
    let has_tables =
        scene.fan() > 1 && scene.exponent.value() >= LEAST_FOCUS_EXPONENT && is_deep_enough;
    scene.focus.or(scene.rules.has_focus.then_some(Focus::Auto)).filter(|_| has_tables)
}
