//! What to draw, as a value: parsing, defaults and limits.

pub mod arc;
pub mod automatic;
mod decimal;
pub mod defaults;
mod exponent;
mod field;
pub mod film;
mod focus;
mod formula;
mod geometry;
pub mod interpolate;
pub mod io;
pub mod keys;
mod length_range;
pub mod limits;
mod look;
pub mod numbers;
pub mod palette;
pub mod presets;
mod resolved;
pub mod rules;
mod sheet;
pub mod text;
mod validate;
pub mod view;

pub use decimal::Decimal;
pub use exponent::Exponent;
pub use field::{Field, Purpose};
pub use film::{CameraPath, Easing, Film, Keyframe};
pub use focus::Focus;
pub use formula::{Branches, Formula, Method, outer_radius};
pub use geometry::{Point, Size};
pub use length_range::LengthRange;
pub use look::{Edges, Overlay, Scale};
pub use palette::{Color, Palette};
pub use resolved::{Look, ResolvedScene};
pub use sheet::Sheet;

use crate::error::Result;
use automatic::Automatic;
use rules::Rules;

/// Everything that decides a picture. Each member is named after its command-line flag, and
/// `None` leaves the choice to branchbrot.
///
/// Equal scenes give the same pictures and values. So besides the members, `==` compares the
/// [version of the defaults](Self::defaults_version), and which values were chosen automatically: a
/// [completed](crate::Renderer::complete) scene differs from one with the same values typed in.
///
/// With serde, a scene is a map with the keys of a scene file.
///
/// ```
/// use branchbrot::{Field, Scene};
///
/// let mut scene = Scene::default().with("exponent", "7/3")?.with("center", "-0.9,1.14")?;
/// scene.field = Some(Field::Count);
/// assert_eq!(scene.get("exponent").as_deref(), Some("7/3"));
/// # Ok::<(), branchbrot::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scene {
    /// The power b in z^b + c.
    pub exponent: Exponent,
    /// Whether every value of the power is followed, or one.
    pub branches: Branches,
    /// The direction of the branch cut, in degrees.
    pub cut: f64,
    /// Follows only the paths whose first steps take these values of the power; `None` follows all.
    pub sheet: Option<Sheet>,
    /// The constant c of a Julia set; `None` is the parameter plane.
    pub julia: Option<Point>,
    /// The number of steps for which each path is followed.
    pub depth: Option<u32>,
    /// A value escapes when its modulus is greater than this.
    pub radius: Option<f64>,
    /// The middle of the view.
    pub center: Option<Point>,
    /// The height of the view, in units of the complex plane.
    pub span: Option<Decimal>,
    /// How far the picture is turned anticlockwise, in degrees.
    pub rotate: f64,
    /// The picture's size in pixels.
    pub size: Size,
    /// What is computed for each pixel.
    pub field: Option<Field>,
    /// Whether paths are followed forward from each pixel or, for a Julia set, backward.
    pub method: Method,
    /// How many paths `growth` and `density` follow at each step, and the budget of searches. More
    /// is slower, and gives fewer estimates.
    pub effort: u32,
    /// The sheets that a close picture of `density` shows. `None` is [`Focus::Auto`], except in a
    /// scene from an older file, which keeps its look.
    pub focus: Option<Focus>,
    /// The seed of the random choices of paths by which `growth` is estimated.
    pub seed: u64,
    /// For `stripes`: how many stripes there are in a full turn of a value's angle.
    pub stripes: u32,
    /// Whether lines are drawn where the number of surviving paths changes.
    pub edges: Edges,
    /// The depth at which surviving paths are counted for `edges`.
    pub edge_depth: Option<u32>,
    /// A second set to draw over the picture.
    pub overlay: Overlay,
    /// The samples that are averaged in each pixel of a picture, for antialiasing.
    pub samples: u32,
    /// The colours that the field's values are mapped to.
    pub palette: Option<Palette>,
    /// Runs the palette from its end to its start.
    pub reverse: bool,
    /// How values are spread over the palette.
    pub scale: Scale,
    /// Spreads the view's values evenly over the palette, in place of `scale`.
    pub equalize: bool,
    /// How many times the palette is run through.
    pub cycles: f64,
    /// Where on the palette the values start, as a share of its length.
    pub offset: f64,
    /// For `escape`: the colours repeat every so many steps, in place of `scale` and `cycles`.
    pub repeat: Option<f64>,
    /// For `escape`: the lengths at the two ends of the palette. `None` fits them to the view.
    pub lengths: Option<LengthRange>,
    /// The colour of the inside of the set.
    pub inside: Option<Color>,
    /// How strongly the field's slope is lit; 0 is flat, and 1 is strong.
    pub relief: f64,
    /// Where the light for `relief` comes from, in degrees anticlockwise from the picture's right.
    pub light: f64,
    /// Hides the banding of 8-bit colour, by adding noise smaller than one level.
    pub dither: bool,
    /// Writes the formula on the picture.
    pub caption: bool,
    /// Puts the picture in a frame with axes and a colour bar, within the same size.
    pub axes: bool,
    /// The file version's rules, by which members that are `None` get their values.
    pub(crate) rules: &'static Rules,
    /// Which of the members' values branchbrot chose, and not the user.
    pub(crate) automatic: Automatic,
    /// What was left out or changed in reading another program's file. Notices affect no picture.
    pub(crate) notices: Vec<String>,
}

impl PartialEq for Scene {
    fn eq(&self, other: &Self) -> bool {
        // The pattern names every member, so that a new one cannot be left out by mistake.
        macro_rules! same {
            ($($member:ident)*) => {{
                let Self { $($member,)* automatic: _, notices: _ } = self;
                $(*$member == other.$member)&&*
            }};
        }
        same!(
            exponent branches cut sheet julia depth radius center span rotate size field method
            effort focus seed stripes edges edge_depth overlay samples palette reverse scale equalize
            cycles offset repeat lengths inside relief light dither caption axes rules
        ) && self.choices() == other.choices()
    }
}

impl Default for Scene {
    fn default() -> Self {
        Self {
            exponent: Exponent::default(),
            branches: Branches::All,
            cut: 180.0,
            sheet: None,
            julia: None,
            depth: None,
            radius: None,
            center: None,
            span: None,
            rotate: 0.0,
            size: Size::new(1920, 1080),
            field: None,
            method: Method::Forward,
            effort: 20,
            focus: None,
            seed: 0,
            stripes: 5,
            edges: Edges::Off,
            edge_depth: None,
            overlay: Overlay::None,
            samples: 4,
            palette: None,
            reverse: false,
            scale: Scale::Auto,
            equalize: false,
            cycles: 1.0,
            offset: 0.0,
            repeat: None,
            lengths: None,
            inside: None,
            relief: 0.0,
            light: 135.0,
            dither: true,
            caption: false,
            axes: false,
            rules: Rules::latest(),
            automatic: Automatic::default(),
            notices: Vec::new(),
        }
    }
}

impl Scene {
    /// The whole set of this exponent, with every other member at its default.
    pub fn new(exponent: Exponent) -> Self {
        Self { exponent, ..Self::default() }
    }

    /// Sets the middle of the view and its height.
    ///
    /// ```
    /// use branchbrot::{Complex64, Exponent, Scene};
    ///
    /// let paw = Scene::new(Exponent::new(5, 2)?).with_view(Complex64::new(-0.9, 1.14), 0.3)?;
    /// assert_eq!(paw, Scene::open("paw")?);
    /// # Ok::<(), branchbrot::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if a part of `center` is not finite or is beyond ±1e6,
    /// or if `span` is not above 0 and at most 1e6.
    pub fn with_view(self, center: num_complex::Complex64, span: f64) -> Result<Self> {
        let center = Point::try_from(center).map_err(|error| error.within("center"))?;
        let span = Decimal::try_from(span).map_err(|error| error.within("span"))?;
        validate::check_span(&span).map_err(|error| error.within("span"))?;
        center.check().map_err(|error| error.within("center"))?;
        Ok(Self { center: Some(center), span: Some(span), ..self })
    }

    /// Sets the member named `key` from text, as its flag would.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if there is no such key, or `value` cannot be read as
    /// one of its values. Most ranges are checked only by [`validate`](Self::validate).
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let key = keys::find(key)?;
        (key.set)(self, value).map_err(|error| error.within(key.name))?;
        self.mark_given(key.name);
        Ok(())
    }

    /// Like [`set`](Self::set), but takes and returns the scene, for chaining.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if there is no such key, or `value` cannot be read as
    /// one of its values.
    pub fn with(mut self, key: &str, value: &str) -> Result<Self> {
        self.set(key, value)?;
        Ok(self)
    }

    /// The member named `key` as text that [`set`](Self::set) reads back, if it has a value.
    pub fn get(&self, key: &str) -> Option<String> {
        (keys::find(key).ok()?.get)(self)
    }

    /// The version of the scene file whose defaults this scene has. It is the latest, unless the
    /// scene was read from an older file, whose look it then keeps.
    pub fn defaults_version(&self) -> u32 {
        self.rules.version
    }

    /// If the scene was opened from another program's file: what that file holds and this scene
    /// leaves out or changes.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The scene with default colour settings. Two scenes that give equal results here have the
    /// same samples, so one can be recoloured into the other.
    pub(crate) fn without_look(&self) -> Self {
        let edges = if self.edges == Edges::Off { Edges::Off } else { Edges::Over };
        Self { edges, axes: false, ..self.clone().with_look_of(&Self::default()) }
    }

    /// Copies the colour settings and the caption from `other`. These need no new samples, unlike
    /// `axes`, which shrinks the area that is drawn.
    pub(crate) fn with_look_of(self, other: &Self) -> Self {
        Self {
            palette: other.palette.clone(),
            reverse: other.reverse,
            scale: other.scale,
            equalize: other.equalize,
            cycles: other.cycles,
            offset: other.offset,
            repeat: other.repeat,
            lengths: other.lengths,
            inside: other.inside,
            relief: other.relief,
            light: other.light,
            dither: other.dither,
            caption: other.caption,
            ..self
        }
    }

    /// How many values of the power each step follows: q with all branches, and otherwise 1.
    pub(crate) fn fan(&self) -> u32 {
        self.branches.fan(&self.exponent)
    }
}
