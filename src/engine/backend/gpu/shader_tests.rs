//! Checks of the shaders that need no GPU: validation, translation and struct layouts.

use super::deep_layout::*;
use super::kernel::{Variant, Walk};
use super::layout::*;
use super::orbit_layout::*;
use super::queue_layout::*;
use crate::engine::plan::job::Measure;
use crate::math::power::Form;

pub fn validated(source: &str) -> naga::Module {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    // No optional capability, so that every device can run it.
    naga::valid::Validator::new(
        naga::valid::ValidationFlags::all(),
        naga::valid::Capabilities::empty(),
    )
    .validate(&module)
    .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    module
}

/// A WGSL struct's size and its members' offsets.
pub fn wgsl_layout(module: &naga::Module, name: &str) -> (usize, Vec<(String, usize)>) {
    let found = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name));
    let Some(naga::TypeInner::Struct { members, span }) = found.map(|(_, ty)| &ty.inner) else {
        panic!("no struct {name}");
    };
    (*span as usize, members.iter().map(|m| (m.name.clone().unwrap(), m.offset as usize)).collect())
}

/// Asserts that a WGSL struct has exactly these members, where the Rust struct has them.
macro_rules! assert_layout {
    ($module:expr, $wgsl:literal, $rust:ty { $($member:ident),+ $(,)? }) => {
        let (size, members) = $crate::engine::backend::gpu::shader_tests::wgsl_layout($module, $wgsl);
        assert_eq!(members, [$((stringify!($member).to_owned(), std::mem::offset_of!($rust, $member))),+]);
        assert!([size, size.next_multiple_of(16)].contains(&size_of::<$rust>()), "the size of {}", $wgsl);
    };
}

pub(crate) use assert_layout;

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
        Walk::Search(Measure::Statistic(crate::math::statistic::Statistic::Stripes)),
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
    let of_short_orbit = |(measure, whole)| Variant {
        walk: Walk::ShortOrbit(measure),
        fan: 1,
        form: Form::Algebraic { whole, eighths: 0 },
        negative: false,
        cut: false,
        sheet: false,
        deep: true,
        is_software: false,
    };
    let algebraic = [(0, 0), (1, 1), (2, 4), (3, 6), (4, 3), (1000, 7)];
    let forms = algebraic.map(|(whole, eighths)| Form::Algebraic { whole, eighths });
    let mut all = Vec::new();
    for (walk, form) in walks
        .into_iter()
        .flat_map(|walk| forms.into_iter().chain([Form::Polar]).map(move |form| (walk, form)))
    {
        for (fan, negative, cut) in [
            (1, false, true),
            (1, true, true),
            (2, false, false),
            (3, true, false),
            (64, false, false),
        ] {
            all.push(Variant {
                walk,
                fan,
                form,
                negative,
                cut,
                sheet: fan == 3,
                deep: false,
                is_software: cut,
            });
            if !negative && !matches!(walk, Walk::PairCount { .. }) {
                all.push(Variant {
                    walk,
                    fan,
                    form,
                    negative,
                    cut,
                    sheet: fan == 64,
                    deep: true,
                    is_software: !cut,
                });
            }
        }
    }
    all.extend(
        [(Measure::Length, 64), (Measure::Smooth, 2), (Measure::SmoothAndDistance, 5)]
            .map(of_short_orbit),
    );
    all
}

#[test]
fn every_variant_is_valid_and_fits_its_buffers() {
    for variant in variants() {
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
        assert_eq!(u64::from(stride), variant.entry_bytes(), "{variant:?}");
        assert!(variant.most_rounds() >= 1);
        let is_storage = |global: &naga::GlobalVariable| {
            matches!(global.space, naga::AddressSpace::Storage { .. })
        };
        let storage_buffers =
            module.global_variables.iter().filter(|(_, global)| is_storage(global)).count();
        assert!(
            storage_buffers as u32 <= wgpu::Limits::default().max_storage_buffers_per_shader_stage
        );
    }
}

#[test]
fn a_short_orbit_has_the_same_layout_on_both_sides() {
    let module = &validated(&variants().last().unwrap().source());
    assert_layout!(
        module,
        "ShortOrbit",
        OrbitUniform { pitch, cycle_tolerance, end, inside_radius }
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
            radius,
            c_radius,
            end,
            next,
            padding
        }
    );
}

#[test]
fn shared_structs_have_the_same_layout_on_both_sides() {
    let module = &validated(&variants()[0].source());
    assert_layout!(
        module,
        "Job",
        JobUniform {
            julia,
            turn,
            onto_axis,
            back_from_axis,
            safe_range,
            exponent,
            bailout,
            large,
            asymptotic,
            tolerance,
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
            first_point,
            points,
            solid_paths,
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
    // shaders/receipt.wgsl relies on these.
    assert_eq!((size_of::<Outcome>(), std::mem::offset_of!(Outcome, shade)), (16, 8));
    assert_layout!(&validated(super::shader!("receipt")), "Receipt", Receipt { serial, groups });
    assert_layout!(module, "PathCount", PathCount { low, high, shift });
    let deep = &validated(&Variant { deep: true, ..variants()[0] }.source());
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
            height,
            height_exponent,
            first_child,
            flags,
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
    let pair = Variant { walk: Walk::PairCount { registers: 3 }, ..variants()[0] };
    assert_layout!(&validated(&pair.source()), "PackedRadii", PackedRadii { near, far, dead });
}

#[test]
#[should_panic(expected = "left == right")]
fn the_layout_check_notices_a_moved_member() {
    let module = &validated("struct PathCount { high: u32, low: u32, shift: u32 }");
    assert_layout!(module, "PathCount", PathCount { low, high, shift });
}
