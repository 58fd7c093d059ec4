//! Other programs' palettes and locations.

mod coordinates;
mod format;
mod fractint_map;
mod fractint_par;
mod fraktaler3;
mod gimp;
mod gimp_palette;
mod kalles;
mod location;
mod text;
mod ultra_fractal;
mod xaos;

pub use coordinates::Coordinates;
pub use format::Format;
pub use location::span_at;

use crate::error::{Result, bad_input};
use crate::scene::{Palette, Scene};

impl Format {
    /// Reads a palette from a text of this format. `name` chooses a gradient if there are several.
    pub fn palette(self, text: &str, name: Option<&str>) -> Result<Palette> {
        Palette::from_anchors(match (self, name) {
            (Self::UltraFractalGradients, _) => ultra_fractal::anchors(text, name)?,
            (Self::FractintParameters, _) => fractint_par::anchors(text, name)?,
            (_, Some(_)) => {
                return Err(bad_input!("has no named gradients; only .ugr and .par files do"));
            }
            (Self::FractintMap, _) => fractint_map::anchors(text)?,
            (Self::GimpGradient, _) => gimp::anchors(text)?,
            (Self::GimpPalette, _) => gimp_palette::anchors(text)?,
            (Self::KallesLocation | Self::KallesPalette, _) => kalles::anchors(text)?,
            (Self::Xaos, _) => xaos::anchors(text)?,
            (Self::Fraktaler3 | Self::Coordinates, _) => {
                return Err(bad_input!("is a location, and holds no palette"));
            }
            (Self::Unread(what), _) => {
                return Err(bad_input!(
                    "is {what}; the palettes that can be read are .palette, .map, .par, .ggr, .gpl, .ugr, .kfp and .kfr"
                ));
            }
        })
    }

    /// Reads a scene from a text of this format. `name` chooses an entry if there are several.
    pub fn location(self, text: &str, name: Option<&str>) -> Result<Scene> {
        match (self, name) {
            (Self::FractintParameters, _) => fractint_par::scene(text, name),
            (Self::Unread(what), _) => Err(format::unread(what)),
            _ if self.is_palette() => {
                Err(bad_input!("is a palette, not a scene; give it to --palette"))
            }
            (_, Some(_)) => Err(bad_input!("has no named entries; only .par files do")),
            (Self::Fraktaler3, _) => fraktaler3::scene(text),
            (Self::Coordinates, _) => Coordinates::read(text)?.scene(),
            (Self::Xaos, _) => xaos::scene(text),
            _ => kalles::scene(text),
        }
    }
}
