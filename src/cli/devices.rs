//! `branchbrot devices`.

use super::print;
use crate::engine::backend::cpu::simd_name;
use crate::engine::backend::gpu::{NO_ADAPTER_ADVICE, adapters};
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
    match adapters.first() {
        None => print(format_args!(
            "auto takes cpu: no adapter was found. For `gpu`, {NO_ADAPTER_ADVICE}."
        )),
        Some(best) if best.is_software() => print(format_args!(
            "auto takes cpu: there is no hardware GPU. `--backend gpu` takes {}.",
            best.name()
        )),
        Some(best) => print(format_args!("auto takes gpu: {}.", best.name())),
    }
}
