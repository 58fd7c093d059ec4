//! `branchbrot devices`.

use super::print;
use crate::engine::backend::cpu::simd_name;
use crate::engine::backend::gpu::{NO_ADAPTER_ADVICE, adapters};
use crate::engine::backend::speed_trial::outruns_processor;
use crate::engine::context::RenderContext;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::error::Result;

pub fn run() -> Result<()> {
    let adapters = adapters();
    for adapter in &adapters {
        let kind = if adapter.is_software() { "software" } else { "hardware" };
        print(format_args!("gpu  {}, {kind}, {}", adapter.name(), adapter.driver()))?;
    }
    print(format_args!(
        "cpu  {} threads, {}\n",
        rayon::current_num_threads(),
        simd_name(fearless_simd::Level::new())
    ))?;
    let progress = Progress::default();
    let context = RenderContext::new(Backend::Auto, None);
    let best = context.devices.open(&progress)?;
    progress.take_notices().into_iter().try_for_each(print)?;
    match (best, adapters.iter().find(|adapter| adapter.is_software())) {
        (Some(gpu), _) if !outruns_processor(&gpu, context.pool()?, &progress)? => print(
            format_args!("auto takes cpu: {} was measured to be slower.", gpu.adapter.name()),
        )?,
        (Some(gpu), _) => print(format_args!("auto takes gpu: {}.", gpu.adapter.name()))?,
        _ if adapters.is_empty() => {
            return print(format_args!(
                "auto takes cpu: no adapter was found. For `gpu`, {NO_ADAPTER_ADVICE}."
            ));
        }
        (None, Some(software)) if adapters[0].is_software() => print(format_args!(
            "auto takes cpu: there is no hardware GPU. `--backend gpu` takes {}.",
            software.name()
        ))?,
        (None, _) => print("auto takes cpu: no hardware GPU can be opened.")?,
    }
    print("`--adapter N` takes the Nth gpu of this list, and `--adapter NAME` goes by its name.")
}
