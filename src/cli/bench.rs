//! `branchbrot bench`.

use super::bench_flight::{self, FlightArgs};
use super::gpu_memory_args::GpuMemoryArgs;
use super::print;
use crate::bench::kernels;
use crate::bench::suite::{CASES, Measurement, SimdSets, measure, processors};
use crate::engine::backend::gpu::{Adapter, adapters};
use crate::error::{Error, Result, bad_input};
use crate::renderer::Renderer;
use crate::scene::{Decimal, Size};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct BenchArgs {
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Run only the scenes whose names contain this, like "count 20" or "7/3"
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// The size of each scene; a card needs a large one to show its speed [default: 512x512, or
    /// 1920x1080 for a flight]
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// Time a held zoom in the live view instead, from the whole set down to this span
    #[arg(long, value_name = "SPAN", num_args = 0..=1, default_missing_value = "1e-30", conflicts_with = "every_simd", allow_negative_numbers = true)]
    flight: Option<Decimal>,
    /// Time `cpu` with each instruction set that this processor has
    #[arg(long)]
    every_simd: bool,
    /// Time only this GPU beside `cpu`: its number in `branchbrot devices`, or part of its name
    #[arg(long, value_name = "NAME|N")]
    adapter: Option<String>,
    #[command(flatten)]
    gpu_memory: GpuMemoryArgs,
    /// For scripts/check-kernels: write every kernel to this folder, and time nothing
    #[arg(long, value_name = "FOLDER", hide = true)]
    kernels: Option<PathBuf>,
}

/// The least fraction of settled (not chaotic) pixels on which a GPU must match `cpu` to pass.
const LEAST_AGREEMENT: f64 = 0.99;

pub fn run(args: &BenchArgs) -> Result<()> {
    if let Some(folder) = &args.kernels {
        return kernels::write_and_compile(
            folder,
            &Adapter::find(args.adapter.as_deref().unwrap_or("1"))?,
        );
    }
    let wanted = args.only.as_deref().unwrap_or_default();
    if let Some(last_span) = &args.flight {
        return bench_flight::run(&FlightArgs {
            last_span,
            size: args.size.unwrap_or(Size::new(1920, 1080)),
            only: wanted,
            adapter: Adapter::find(args.adapter.as_deref().unwrap_or("1"))?,
            gpu_mebibytes: args.gpu_memory.mebibytes.unwrap_or(0),
            json: args.json,
        });
    }
    let size = args.size.unwrap_or(Size::new(512, 512));
    let cases: Vec<_> = CASES.iter().filter(|case| case.name().contains(wanted)).collect();
    if cases.is_empty() {
        let names = CASES.each_ref().map(|case| case.name()).join(", ");
        return Err(bad_input!("--only matches none of the scenes: {names}"));
    }
    let gpus = args
        .adapter
        .as_deref()
        .map_or(Ok(adapters()), |name| Adapter::find(name).map(|found| vec![found]))?;
    let sets = if args.every_simd { SimdSets::All } else { SimdSets::Best };
    let on_gpu = |adapter: &Adapter| args.gpu_memory.limit(Renderer::on_adapter(adapter.clone()));
    let contenders: Vec<Renderer> = processors(sets).chain(gpus.iter().map(on_gpu)).collect();
    let version = env!("CARGO_PKG_VERSION");
    let threads = rayon::current_num_threads();
    if !args.json {
        print(format_args!(
            "branchbrot {version}, {size}, centre 0.01,0.02, span 3.2, {threads} threads\n"
        ))?;
        let headings = ["seconds", "Mnodes/s", "ratio", "agree", "compile", "gpu time", "lanes"];
        print(table_line("scene", "backend", &headings.map(String::from), "adapter"))?;
    }
    let mut results = Vec::new();
    for case in cases {
        let rows = measure(case, size, &contenders)?;
        if !args.json {
            rows.iter()
                .filter(|row| row.failure.is_none())
                .try_for_each(|row| print(table_row(row)))?;
        }
        results.extend(rows);
    }
    let system = format!("{} on {}", std::env::consts::OS, std::env::consts::ARCH);
    let verdicts: Vec<Verdict> = gpus.iter().map(|adapter| verdict(adapter, &results)).collect();
    if args.json {
        let drivers = gpus.iter().map(
            |adapter| serde_json::json!({ "adapter": adapter.name(), "driver": adapter.driver() }),
        );
        let report = serde_json::json!({
            "version": version, "size": size.to_string(), "threads": threads, "results": results,
            "system": system, "drivers": Vec::from_iter(drivers),
        });
        print(format_args!("{report:#}"))?;
    } else {
        print(
            "\nratio: the baseline's time over this one's. agree: settled pixels that match the reference.",
        )?;
        print(format_args!("\nsystem: {system}"))?;
        verdicts.iter().try_for_each(|verdict| print(&verdict.text))?;
        print(
            "\nTo report on a card, paste all of the above into an issue, between two lines of ```.",
        )?;
    }
    match verdicts.iter().all(|verdict| verdict.has_passed) {
        true => Ok(()),
        false => Err(Error::Unavailable(
            "a GPU has failed, or its values differ from those of cpu".to_owned(),
        )),
    }
}

/// Whether one GPU ran every scene and agreed with `cpu`.
struct Verdict {
    /// The lines that the report prints about the GPU.
    text: String,
    has_passed: bool,
}

fn verdict(adapter: &Adapter, results: &[Measurement]) -> Verdict {
    let describe =
        |finding: &str| format!("{}: {finding}\n  driver: {}", adapter.name(), adapter.driver());
    let passed = |finding: &str| Verdict { text: describe(finding), has_passed: true };
    let failed = |finding: &str| Verdict { text: describe(finding), has_passed: false };
    let rows = results.iter().filter(|row| row.adapter == adapter.name());
    for row in rows.clone() {
        if let Some(failure) = &row.failure {
            return failed(&format!("FAILED at {}: {failure}", row.scene));
        }
    }
    let worst = rows
        .filter_map(|row| Some((row.agreement_with_cpu?, &row.scene)))
        .min_by(|(share, _), (other, _)| share.total_cmp(other));
    match worst {
        Some((share, _)) if share >= LEAST_AGREEMENT => passed(&format!(
            "values agree with cpu on at least {:.2}% of settled pixels",
            100.0 * share
        )),
        Some((share, scene)) => {
            failed(&format!("values DIFFER from cpu: {:.2}% agree at {scene}", 100.0 * share))
        }
        None => passed("values not checked: too few pixels"),
    }
}

fn table_row(row: &Measurement) -> String {
    let percent =
        |share: Option<f64>| share.map_or("-".to_owned(), |share| format!("{:.1}%", 100.0 * share));
    let seconds = |time: Option<f64>| time.map_or("-".to_owned(), |time| format!("{time:.3}"));
    let numbers = [
        seconds(Some(row.seconds)),
        format!("{:.0}", row.nodes_per_second / 1e6),
        format!("{:.1$}", row.ratio, if row.ratio < 10.0 { 2 } else { 1 }),
        percent(row.agreement),
        seconds(row.compile_seconds),
        seconds(row.gpu_seconds),
        percent(row.lanes_busy),
    ];
    let adapter = format!("{}{}", row.adapter, if row.software { " (software)" } else { "" });
    table_line(&row.scene, &row.backend, &numbers, &adapter)
}

fn table_line(scene: &str, backend: &str, numbers: &[String], adapter: &str) -> String {
    let numbers: String = numbers.iter().map(|cell| format!("{cell:>9}")).collect();
    format!("{scene:<16}{backend:<8}{numbers}  {adapter}")
}
