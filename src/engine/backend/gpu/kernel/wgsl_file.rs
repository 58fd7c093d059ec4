//! Pairs a WGSL file with the constants that it takes from Rust, and joins such files into a
//! kernel.

use std::borrow::Cow;
use std::collections::BTreeMap;

/// The start of the comment line that names a kernel in its own source. The rest of that line
/// becomes the label of the kernel's shader module and pipeline.
pub const LABEL_PREFIX: &str = "// Kernel: ";

/// WGSL source, and the constants that the source uses but does not declare.
pub struct WgslFile {
    pub text: Cow<'static, str>,
    pub constants: Vec<Constant>,
}

/// A WGSL `const` whose value comes from Rust.
pub struct Constant {
    pub name: &'static str,
    pub literal: String,
}

/// A Rust value that can be written as a WGSL literal.
pub trait Literal {
    fn literal(self) -> String;
}

impl Literal for bool {
    fn literal(self) -> String {
        self.to_string()
    }
}

impl Literal for u32 {
    fn literal(self) -> String {
        format!("{self}u")
    }
}

impl Literal for usize {
    fn literal(self) -> String {
        format!("{self}u")
    }
}

impl Literal for f64 {
    /// An abstract float, so that WGSL works out constant expressions before it rounds them to f32.
    fn literal(self) -> String {
        format!("{self:?}")
    }
}

impl Literal for f32 {
    fn literal(self) -> String {
        f64::from(self).literal()
    }
}

impl Constant {
    pub fn new(name: &'static str, value: impl Literal) -> Self {
        Self { name, literal: value.literal() }
    }
}

/// A kernel's whole source: its label, each constant that any of `files` needs, and the files.
pub fn compose(label: &str, files: &[WgslFile]) -> String {
    let mut constants = BTreeMap::new();
    for Constant { name, literal } in files.iter().flat_map(|file| &file.constants) {
        let earlier = constants.insert(name, literal);
        assert!(earlier.is_none_or(|earlier| earlier == literal), "{name} has two values");
    }
    let mut source = format!("{LABEL_PREFIX}{label}\n");
    source.extend(constants.iter().map(|(name, literal)| format!("const {name} = {literal};\n")));
    source.extend(files.iter().map(|file| &*file.text));
    source
}

/// The text of the file shaders/`$name`.wgsl, which is built into the program.
macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $name, ".wgsl"))
    };
}
pub(crate) use shader;

/// The `WgslFile` for a file in shaders/, followed by the constants that the file needs. A bare
/// `NAME` takes the value of the Rust constant `NAME`, and `NAME = expression` gives any other.
macro_rules! wgsl {
    (@value $name:ident) => { $name };
    (@value $name:ident $value:expr) => { $value };
    ($file:literal $(, $name:ident $(= $value:expr)?)* $(,)?) => {{
        use $crate::engine::backend::gpu::kernel;
        kernel::WgslFile {
            text: kernel::shader!($file).into(),
            constants: vec![
                $(kernel::Constant::new(stringify!($name), kernel::wgsl!(@value $name $($value)?))),*
            ],
        }
    }};
}
pub(crate) use wgsl;
