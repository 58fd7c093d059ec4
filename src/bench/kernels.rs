//! Writes out the kernels that a card would get, for scripts/check-kernels.

use crate::color::wgsl;
use crate::engine::backend::gpu::kernel::{Variant, Walk};
use crate::engine::backend::gpu::{Adapter, ChannelBits, Gpu, Kernel, Resolver};
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use crate::scene::{Field, Purpose, ResolvedScene, Scene};
use std::path::Path;

/// One of each kind of step. Kernels for other exponents differ from these in constants alone.
const FORMULAS: [(&str, &str); 8] = [
    ("2", "exponent = 2"),
    ("5", "exponent = 5"),
    ("5over2", "exponent = 5/2"),
    ("7over3", "exponent = 7/3"),
    ("sheet", "exponent = 111/8\nsheet = 01"),
    ("cut", "exponent = 2.7\nbranches = principal\ncut = 90"),
    ("negative", "exponent = -3/2"),
    ("julia", "exponent = 5/2\njulia = 0,1"),
];

fn walks() -> Result<Vec<(String, Variant)>> {
    let mut found: Vec<(String, Variant)> = Vec::new();
    for (name, formula) in FORMULAS {
        for (span, depth) in [("1", 8), ("1", 40), ("1e-30", 8), ("1e-30", 40)] {
            let text = format!("{formula}\ncenter = 0,1\nspan = {span}\ndepth = {depth}");
            let scenes = Field::NAMES
                .iter()
                .map(|(field, _)| Scene::from_toml(&format!("{text}\nfield = {field}")));
            for scene in
                scenes.collect::<Result<Vec<_>>>()?.iter().filter(|scene| scene.validate().is_ok())
            {
                for variant in Variant::all_of(
                    &Job::new(&ResolvedScene::new(scene, Purpose::Picture))?,
                    false,
                    &Progress::default(),
                )? {
                    let walk = format!("{:?}", variant.walk).to_lowercase();
                    let words: Vec<&str> = walk
                        .split(|c: char| !c.is_alphanumeric() && c != '_')
                        .filter(|word| !word.is_empty())
                        .collect();
                    if found.iter().all(|(_, known)| *known != variant) {
                        found.push((
                            format!(
                                "{name}-{}{}",
                                if variant.deep { "deep-" } else { "" },
                                words.join("-")
                            ),
                            variant,
                        ));
                    }
                }
            }
        }
    }
    Ok(found)
}

/// The commonest kernels with two calls of `advance` in place of one, so that the difference in
/// instructions is that of one call. With them is the pair count that software drivers get.
fn for_measuring(gpu: &Gpu) -> Result<Vec<(String, Kernel)>> {
    const ONCE: &str = "goes_on = advance(walker);";
    let mut variants = walks()?;
    let wanted = [
        "2-search-smooth",
        "2-deep-shortorbit-smooth",
        "5over2-search-distance",
        "5over2-density",
        "5over2-frontier",
        "5over2-paircount-registers-0",
        "5over2-deep-search-distance",
        "7over3-count-wide-false",
    ];
    variants.retain(|(name, _)| wanted.contains(&name.as_str()));
    let pair = variants
        .iter()
        .find(|(_, variant)| matches!(variant.walk, Walk::PairCount { .. }))
        .map(|(_, pair)| *pair);
    let mut kernels = Vec::new();
    for (pair, registers) in pair.into_iter().cycle().zip([15, 31]) {
        let (name, variant) = (
            format!("5over2-paircount-registers-{registers}"),
            Variant { walk: Walk::PairCount { registers }, ..pair },
        );
        kernels.push((name.clone(), gpu.walk_kernel(variant.source())));
        variants.push((name, variant));
    }
    let doubled = |(name, variant): (String, Variant)| {
        let source = variant.source().replace(ONCE, &format!("{ONCE} if goes_on {{ {ONCE} }}"));
        (name + "-twice", gpu.walk_kernel(source))
    };
    kernels.extend(variants.into_iter().map(doubled));
    Ok(kernels)
}

/// Writes each kernel's WGSL to `folder`, in names that sort in order, and compiles them in that
/// order on `adapter`.
///
/// # Errors
///
/// `Error::Write` if a file cannot be written, `Error::Unavailable` if the adapter does not open,
/// or the device's fault if a kernel does not compile.
pub fn write_and_compile(folder: &Path, adapter: &Adapter) -> Result<()> {
    let gpu = Gpu::open(adapter, adapter.capacity())?;
    let resolver = |bits: ChannelBits| Resolver {
        color_source: wgsl::source(),
        colors: Vec::new(),
        tables: Vec::new(),
        bits,
    };
    let mut kernels: Vec<(String, Kernel)> = walks()?
        .into_iter()
        .map(|(name, variant)| (name, gpu.walk_kernel(variant.source())))
        .collect();
    kernels.extend(for_measuring(&gpu)?);
    kernels.extend([
        ("resolve-8".to_owned(), resolver(ChannelBits::Eight).kernel()),
        ("resolve-16".to_owned(), resolver(ChannelBits::Sixteen).kernel()),
    ]);
    let write = |name: String, source: &str| {
        let path = folder.join(name);
        std::fs::write(&path, source).map_err(|error| Error::write(&path, error))
    };
    let drawing = crate::live::pipelines::shader_sources().into_iter();
    #[cfg(feature = "viewer")]
    let drawing = drawing.chain(crate::viewer::shader_sources());
    for shader in drawing {
        write(format!("viewer-{}.wgsl", shader.name), &shader.source)?;
    }
    for (number, (name, kernel)) in kernels.into_iter().enumerate() {
        write(format!("{number:03}-{name}.wgsl"), &kernel.source)?;
        gpu.pipelines(&[kernel], &Progress::default())?;
    }
    Ok(())
}
