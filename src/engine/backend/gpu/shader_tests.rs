//! Checks of the shaders that need no GPU: that they are valid, and that their structs match
//! Rust's.

use super::atlas::AtlasLevel;
use super::kernel::{KernelKind, Variant, Walk};
use super::layout::job::*;
use super::layout::numbers::*;
use super::layout::orbit_tree::*;
use super::layout::outcome::*;
use super::layout::path_count::*;
use super::layout::queue::*;
use super::layout::radii::*;
use super::layout::short_orbit::*;
use super::leaf_runs::{Run, leaves_kernel};
use crate::engine::blocks::leaf::Leaf;
use crate::engine::plan::job::Measure;
use crate::math::power::Form;
use crate::math::statistic::Statistic;
use rayon::prelude::*;
use std::collections::BTreeSet;

/// Parses WGSL and validates it, and panics with the compiler's message if it is not valid.
pub fn validated(source: &str) -> naga::Module {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    // The validator allows no optional capability, so that every device can run the shader.
    naga::valid::Validator::new(
        naga::valid::ValidationFlags::all(),
        naga::valid::Capabilities::empty(),
    )
    .validate(&module)
    .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    module
}

/// The size in bytes of the WGSL struct `name`, and the name and offset of each of its members.
pub fn wgsl_layout(module: &naga::Module, name: &str) -> (usize, Vec<(String, usize)>) {
    let found = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name));
    let Some(naga::TypeInner::Struct { members, span }) = found.map(|(_, ty)| &ty.inner) else {
        panic!("no struct {name}");
    };
    (*span as usize, members.iter().map(|m| (m.name.clone().unwrap(), m.offset as usize)).collect())
}

/// Asserts that a WGSL struct has exactly the listed members, at the same offsets as in the Rust
/// struct, and that the two structs have the same size apart from padding at the end.
macro_rules! assert_layout {
    ($module:expr, $wgsl:literal, $rust:ty { $($member:ident),+ $(,)? }) => {
        let (size, members) = $crate::engine::backend::gpu::shader_tests::wgsl_layout($module, $wgsl);
        assert_eq!(members, [$((stringify!($member).to_owned(), std::mem::offset_of!($rust, $member))),+]);
        assert!([size, size.next_multiple_of(16)].contains(&size_of::<$rust>()), "the size of {}", $wgsl);
    };
}

pub(crate) use assert_layout;

/// The kernel of a card for z² + c in a view that is not deep. Tests change members of it.
const PLAIN: Variant = Variant {
    walk: Walk::Count { wide: false },
    fan: 1,
    form: Form::Algebraic { whole: 2, eighths: 0 },
    negative: false,
    cut: false,
    sheet: false,
    deep: false,
    is_software: false,
};

fn short_orbit(measure: Measure, whole: u32) -> Variant {
    let form = Form::Algebraic { whole, eighths: 0 };
    Variant { walk: Walk::ShortOrbit { measure, grazes: whole > 2 }, form, deep: true, ..PLAIN }
}

/// Every walk with every form of power, each with several mixtures of the other settings.
fn variants() -> Vec<Variant> {
    let walks = [
        Walk::Count { wide: false },
        Walk::Count { wide: true },
        Walk::PairCount { registers: 0 },
        Walk::PairCount { registers: 3 },
        Walk::PairCount { registers: 31 },
        Walk::Search(Measure::Length),
        Walk::Search(Measure::Smooth),
        Walk::Search(Measure::Distance),
        Walk::Search(Measure::Statistic(Statistic::Stripes { density: 37, is_smooth: true })),
        Walk::Search(Measure::Statistic(Statistic::Trap)),
        Walk::Search(Measure::SmoothAndDistance),
        Walk::Search(Measure::Zeros),
        Walk::Frontier,
        Walk::TableFrontier { looks_up: false },
        Walk::TableFrontier { looks_up: true },
        Walk::Density,
        Walk::Orbit { periods: true },
        Walk::Orbit { periods: false },
        Walk::Cycles { periods: true, after_search: false },
        Walk::Cycles { periods: false, after_search: true },
    ];
    let algebraic = |whole, eighths| Form::Algebraic { whole, eighths };
    let forms = [
        algebraic(0, 0),
        algebraic(1, 1),
        algebraic(2, 4),
        algebraic(3, 6),
        algebraic(4, 3),
        algebraic(1000, 7),
        Form::Polar,
    ];
    let settings = [
        Variant { cut: true, is_software: true, ..PLAIN },
        Variant { negative: true, cut: true, is_software: true, ..PLAIN },
        Variant { fan: 2, ..PLAIN },
        Variant { fan: 3, negative: true, sheet: true, ..PLAIN },
        Variant { fan: 64, ..PLAIN },
        Variant { deep: true, cut: true, ..PLAIN },
        Variant { deep: true, fan: 2, is_software: true, ..PLAIN },
        Variant { deep: true, fan: 64, sheet: true, is_software: true, ..PLAIN },
    ];
    let mut all = vec![
        short_orbit(Measure::Length, 64),
        short_orbit(Measure::Smooth, 2),
        short_orbit(Measure::SmoothAndDistance, 5),
    ];
    for walk in walks {
        for form in forms {
            all.extend(settings.map(|settings| Variant { walk, form, ..settings }));
        }
    }
    all.retain(|variant| !(variant.deep && matches!(variant.walk, Walk::PairCount { .. })));
    all
}

#[test]
fn the_variants_that_are_checked_include_every_kind_of_walk_and_step() {
    let labels: Vec<String> = variants().into_iter().map(Variant::label).collect();
    // These kernels are not walks. Tests below and beside their own code validate them.
    let others = [KernelKind::Leaves, KernelKind::Resolve, KernelKind::Resample];
    for kind in KernelKind::ALL.iter().filter(|kind| !others.contains(kind)) {
        let mut parts = labels.iter().flat_map(|label| label.split(", "));
        assert!(parts.any(|part| part == kind.name()), "{kind:?}");
    }
}

#[test]
fn each_file_lists_exactly_the_constants_from_rust_that_it_uses() {
    let mut files: Vec<_> = variants().into_iter().flat_map(Variant::files).collect();
    files.sort_by(|a, b| a.text.cmp(&b.text));
    files.dedup_by(|a, b| a.text == b.text);
    let from_rust: BTreeSet<&str> =
        files.iter().flat_map(|file| &file.constants).map(|constant| constant.name).collect();
    for file in &files {
        let code = file.text.lines().filter_map(|line| line.split("//").next());
        let words = code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
        let used: BTreeSet<&str> = words.filter(|word| from_rust.contains(word)).collect();
        let listed: BTreeSet<&str> = file.constants.iter().map(|constant| constant.name).collect();
        assert_eq!(used, listed, "in the file that starts {:?}", file.text.lines().next());
    }
}

/// The path to each 32-bit number in a value of the type `ty`, which itself lies at `path`.
fn word_paths(module: &naga::Module, ty: naga::Handle<naga::Type>, path: &str) -> Vec<String> {
    match &module.types[ty].inner {
        naga::TypeInner::Struct { members, .. } => members
            .iter()
            .flat_map(|member| {
                word_paths(module, member.ty, &format!("{path}.{}", member.name.as_ref().unwrap()))
            })
            .collect(),
        naga::TypeInner::Vector { size, .. } => {
            "xyzw".chars().take(*size as usize).map(|axis| format!("{path}.{axis}")).collect()
        }
        _ => vec![path.to_owned()],
    }
}

fn assert_pieces_hold_the_whole_entry(module: &naga::Module, variant: Variant) {
    let Some(words) = variant.entry_words() else { return };
    let mut functions = module.functions.iter().map(|(_, function)| function);
    let load = functions.find(|function| function.name.as_deref() == Some("load_entry")).unwrap();
    let mut expected = word_paths(module, load.result.as_ref().unwrap().ty, "");
    if matches!(variant.walk, Walk::Search(measure) if !measure.has_distance()) {
        expected.retain(|path| !path.starts_with(".carried.value"));
    }
    // A step always follows a load, and replaces the earlier term.
    expected.retain(|path| !path.ends_with(".earlier_term"));
    assert_eq!(Vec::from_iter(words.into_iter().map(|word| word.path)), expected, "{variant:?}");
}

#[test]
fn every_variant_is_valid_and_fits_its_buffers() {
    variants().into_par_iter().for_each(|variant| {
        let module = validated(&variant.source());
        assert!(wgsl_layout(&module, "Lane").0 as u64 <= variant.lane_bytes(), "{variant:?}");
        let entries = module
            .global_variables
            .iter()
            .find(|(_, global)| global.name.as_deref() == Some("entries"));
        let naga::TypeInner::Array { stride, .. } = module.types[entries.unwrap().1.ty].inner
        else {
            panic!()
        };
        assert_eq!(
            u64::from(stride * variant.entry_pieces()),
            variant.entry_bytes(),
            "{variant:?}"
        );
        assert_pieces_hold_the_whole_entry(&module, variant);
        assert!(variant.most_bursts() >= 1);
        let is_storage = |global: &naga::GlobalVariable| {
            matches!(global.space, naga::AddressSpace::Storage { .. })
        };
        let storage_buffers =
            module.global_variables.iter().filter(|(_, global)| is_storage(global)).count();
        assert!(
            storage_buffers as u32 <= wgpu::Limits::default().max_storage_buffers_per_shader_stage
        );
    });
}

#[test]
fn leaves_have_the_same_layout_on_both_sides() {
    let module = &validated(&leaves_kernel().source);
    assert_layout!(
        module,
        "Leaf",
        Leaf { weight, weight_bend, place, slope, bend, share_slope, share, level }
    );
    assert_layout!(module, "AtlasLevel", AtlasLevel { first_row, last_place });
    assert_layout!(module, "Run", Run { first_sum, starts });
}

#[test]
fn a_short_orbit_has_the_same_layout_on_both_sides() {
    let module = &validated(&short_orbit(Measure::Smooth, 2).source());
    assert_layout!(
        module,
        "ShortOrbit",
        OrbitUniform { pitch, cycle_tolerance, end, inside_norm, first_margin, margins }
    );
    assert_layout!(
        module,
        "StagedStep",
        GpuStagedStep {
            z,
            gain,
            c_gain,
            z_exponent,
            gain_exponent,
            c_gain_exponent,
            log_radius,
            log_c_radius,
            end,
            next,
            padding
        }
    );
}

#[test]
fn shared_structs_have_the_same_layout_on_both_sides() {
    let module = &validated(&PLAIN.source());
    assert_layout!(
        module,
        "Job",
        JobUniform {
            julia,
            branch_rotation,
            onto_axis,
            back_from_axis,
            least_safe_norm,
            most_safe_norm,
            exponent,
            bailout,
            smoothing_norm,
            asymptotic_norm,
            squared_cycle_tolerance,
            pitch,
            inverse_log2_exponent,
            log_bailout,
            bits_per_step,
            log2_exponent,
            drift,
            fraction_bits,
            depth,
            effort,
            is_julia,
            sheet_len,
            sheet_start,
            dead_start,
            dead_last,
            drops_dead_branches,
            log_root_spread,
            is_picture,
            lattice_corner,
            lattice_size,
            early_solid_paths,
            late_solid_paths,
            points_per_unit,
            table_start,
            table_side,
            table_grids,
            table_levels,
            symmetry,
            sectors,
            chart_squares,
        }
    );
    assert_layout!(module, "Tier", Tier { first_group, lanes, capacity, first_entry });
    assert_layout!(
        module,
        "Dispatch",
        Dispatch {
            tiers,
            patch_sizes,
            tier_count,
            first_list,
            inside_list,
            list_len,
            oldest_tile,
            tile_count,
            tile_sites,
            tile_lines,
            groups,
            higher_groups,
            open_lanes,
            working_lanes,
            budget
        }
    );
    assert_layout!(module, "PatchSize", PatchSize { width, height, padding });
    assert_layout!(module, "PastCounter", Counter { next, end, finished, estimated });
    assert_layout!(module, "Counter", Counter { next, end, finished, estimated });
    assert_layout!(
        module,
        "Totals",
        Totals {
            busy_lanes,
            groups,
            too_deep,
            padding,
            steps_low,
            steps_high,
            possible_low,
            possible_high
        }
    );
    assert_layout!(module, "Snapshot", Status { counters, totals });
    assert_eq!(wgsl_layout(module, "Status").1[2], ("lists".to_owned(), size_of::<Status>()));
    assert_layout!(module, "Line", GpuLine { part, key });
    assert_layout!(module, "Outcome", Outcome { low, high, shade, tag });
    // `shade_word` in shaders/receipt.wgsl assumes this size of an outcome and offset of its shade.
    assert_eq!((size_of::<Outcome>(), std::mem::offset_of!(Outcome, shade)), (16, 8));
    assert_layout!(&validated(super::shader!("receipt")), "Receipt", Receipt { serial, groups });
    assert_layout!(module, "PathCount", PathCount { low, high, shift });
    let deep = &validated(&Variant { deep: true, ..PLAIN }.source());
    assert_layout!(deep, "Wide", GpuWide { mantissa, exponent });
    assert_layout!(
        deep,
        "DeepView",
        DeepUniform {
            pitch,
            cycle_tolerance,
            c,
            rebase_node,
            largest_relative_offset,
            exponent_parts
        }
    );
    assert_layout!(
        deep,
        "OrbitNode",
        GpuOrbitNode {
            z,
            power,
            margin,
            margin_exponent,
            above_cut,
            above_cut_exponent,
            first_child,
            packed,
            first_linear_step,
            dead_radius
        }
    );
    assert_layout!(
        deep,
        "LinearStep",
        GpuLinearStep {
            gain,
            c_gain,
            radius,
            radius_exponent,
            steps,
            reach,
            end_node,
            stripes,
            trap
        }
    );
    let pair = Variant { walk: Walk::PairCount { registers: 3 }, ..PLAIN };
    assert_layout!(&validated(&pair.source()), "PackedRadii", PackedRadii { near, far, dead });
}

#[test]
#[should_panic(expected = "left == right")]
fn the_layout_check_notices_a_moved_member() {
    let module = &validated("struct PathCount { high: u32, low: u32, shift: u32 }");
    assert_layout!(module, "PathCount", PathCount { low, high, shift });
}
