//! Named example scenes.

use super::Scene;
use super::text::{nearest, quoted};
use crate::error::{Result, bad_input};

pub struct Preset {
    pub name: &'static str,
    pub about: &'static str,
    /// The scene's keys, as `key=value` words with spaces between.
    settings: &'static str,
}

const fn preset(name: &'static str, about: &'static str, settings: &'static str) -> Preset {
    Preset { name, about, settings }
}

/// The centre that the deep presets share. It is a macro because `concat!` takes only literals.
macro_rules! deep_center {
    () => {
        concat!("-0.5644407653382261094798491603246843675591448037010480518663130140693744907654892183645428288522804637119654208762944,", "-1.4055698603343074172641136617374215960472183006077122353539785793215450747961721749809606361768893227068849549567585")
    };
}

#[rustfmt::skip] // One preset to a line reads as a table.
pub const PRESETS: &[Preset] = &[
    preset("whole", "The whole 5/2 set, with its twelve snowflakes", ""),
    preset("whole-1", "The count after one step: two overlapping sheets", "field=count depth=1"),
    preset("whole-2", "The count after two steps", "field=count depth=2"),
    preset("whole-3", "The count after three steps", "field=count depth=3"),
    preset("whole-14", "The count after fourteen steps", "field=count depth=14 center=0,0 span=3.4"),
    preset("paw", "One snowflake of the 5/2 set", "center=-0.90,1.14 span=0.3"),
    preset("paw-3", "The paw's count after three steps", "field=count depth=3 center=-0.90,1.14 span=0.3"),
    preset("paw-4", "The paw's count after four steps", "field=count depth=4 center=-0.90,1.14 span=0.3"),
    preset("paw-5", "The paw's count after five steps", "field=count depth=5 center=-0.90,1.14 span=0.3"),
    preset("paw-6", "The paw's count after six steps", "field=count depth=6 center=-0.90,1.14 span=0.3"),
    preset("paw-12", "The paw's count after twelve steps", "field=count depth=12 center=-0.90,1.14 span=0.3"),
    preset("antenna", "An arm of the paw, with a small copy of the set", "center=-0.82,1.21 span=0.05"),
    preset("snowflake", "A copy of the 5/2 set among snowflakes", "center=1.52186,0.20999 span=0.012 palette=ice"),
    preset("brooch", "A five-sided copy of the 7/2 set", "exponent=7/2 center=0.478,1.1738 span=0.1 rotate=22"),
    preset("peacock", "A seven-sided copy of the 9/2 set", "exponent=9/2 center=-0.21612,1.17223 span=0.07 palette=viridis rotate=-10"),
    preset("coral", "The edge of the 11/3 set, with three branches", "exponent=11/3 center=1.1375,0.5305 span=0.11"),
    preset("dahlias", "The edge of the 8/3 set, with three branches", "exponent=8/3 center=-0.44,1.38 span=0.16 palette=magma"),
    preset("embers", "Orbit traps round a copy of the 4/2 set", "exponent=4/2 center=-1.46661,0.69155 span=0.08 field=trap"),
    preset("rosette", "The rings round a copy of the 5/2 set, at 1e-6", "center=1.527845374,0.210898853 span=9e-7 palette=aurora"),
    preset("halo", "A copy of the 5/2 set in its halo, at 2e-16", "center=1.5278454897304535905,0.2108988695709204916 span=1.9e-16"),
    preset("sunburst", "The rings round a copy of the 3/2 set, at 9e-15", "exponent=3/2 center=2.942893771205680284,1.752172044268013319 span=8.8e-15 palette=twilight"),
    preset("deep-comet", "A copy of the 3/2 set, at 1e-19", "exponent=3/2 center=2.9428937712056802836682,1.7521720442680133185721 span=1.1e-19"),
    preset("julia", "The Julia set of -0.5 + 0.1i", "julia=-0.5,0.1"),
    preset("julia-frost", "The Julia set of a point in the paw", "julia=-0.9,1.1"),
    preset("deep-copy", "A copy of the 5/2 set of period 218, at 4.4e-107", concat!("field=escape depth=2200 span=4.4e-107 center=", deep_center!())),
    preset("deep-star", "The five-armed star round that copy, at 3e-88", concat!("field=escape depth=900 span=3e-88 center=", deep_center!())),
    preset("comet", "The 3/2 set, which has no turning symmetry", "exponent=3/2"),
    preset("twins", "4/2: the Mandelbrot set, its mirror image and all between", "exponent=4/2"),
    preset("compass", "The 7/3 set, with three branches", "exponent=7/3"),
    preset("pentagon", "The 7/2 set", "exponent=7/2"),
    preset("wreath", "The 15/4 set, with four branches", "exponent=15/4"),
    preset("inversion", "The growth of a negative exponent, -3/2", "exponent=-3/2 field=growth"),
    preset("periods", "The attracting cycles of 1/z^2 + c", "exponent=-2"),
    preset("mandelbrot", "The Mandelbrot set", "exponent=2"),
    preset("seahorse", "A spiral in the Mandelbrot set's seahorse valley", "exponent=2 center=-0.74529,0.113075 span=0.0003"),
];

impl Preset {
    pub fn scene(&self) -> Result<Scene> {
        let mut settings = self.settings.split_whitespace().filter_map(|word| word.split_once('='));
        settings.try_fold(Scene::default(), |scene, (key, value)| scene.with(key, value))
    }
}

/// The scene of the preset with this name, in any case. The error suggests the nearest name.
pub fn find(name: &str) -> Result<Scene> {
    let preset = PRESETS.iter().find(|preset| preset.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let hint = nearest(name, PRESETS.iter().map(|preset| preset.name)).unwrap_or_default();
        bad_input!("{} is neither a file nor a preset; the nearest preset is `{hint}`, and `branchbrot presets` lists them", quoted(name))
    })?;
    preset.scene()
}
