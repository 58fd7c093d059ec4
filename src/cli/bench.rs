//! `branchbrot bench`.

use super::print;
use crate::bench::suite::{CASES, Measurement, contenders, measure};
use crate::error::{Result, bad_input};
use crate::scene::Size;

#[derive(clap::Args)]
pub struct BenchArgs {
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Run only the scenes whose names contain this, like "count 20" or "7/3"
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// The size of each scene; a card needs a large one to show its speed
    #[arg(long, value_name = "WxH", default_value = "512x512")]
    size: Size,
    /// Time `cpu` with each instruction set that this processor has
    #[arg(long)]
    every_simd: bool,
}

pub fn run(args: &BenchArgs) -> Result<()> {
    let wanted = args.only.as_deref().unwrap_or_default();
    let cases: Vec<_> = CASES.iter().filter(|case| case.name().contains(wanted)).collect();
    if cases.is_empty() {
        let names = CASES.each_ref().map(|case| case.name()).join(", ");
        return Err(bad_input!("--only matches none of the scenes: {names}"));
    }
    let contenders = contenders(args.every_simd);
    let (version, threads) = (env!("CARGO_PKG_VERSION"), rayon::current_num_threads());
    if !args.json {
        print(format_args!(
            "branchbrot {version}, {}, centre 0.01,0.02, span 3.2, {threads} threads\n",
            args.size
        ))?;
        print(line(
            [
                "scene", "backend", "seconds", "Mnodes/s", "ratio", "agree", "compile", "gpu time",
                "lanes", "adapter",
            ]
            .map(String::from),
        ))?;
    }
    let mut results = Vec::new();
    for case in cases {
        let rows = measure(case, args.size, &contenders)?;
        if !args.json {
            rows.iter().try_for_each(|row| print(line(cells(row))))?;
        }
        results.extend(rows);
    }
    if !args.json {
        return print(
            "\nratio: the baseline's time over this one's. agree: settled pixels that match the reference.",
        );
    }
    let report = serde_json::json!({ "version": version, "size": args.size.to_string(), "threads": threads, "results": results });
    print(format_args!("{report:#}"))
}

fn cells(row: &Measurement) -> [String; 10] {
    let percent =
        |share: Option<f64>| share.map_or("-".to_owned(), |share| format!("{:.1}%", 100.0 * share));
    let seconds = |time: Option<f64>| time.map_or("-".to_owned(), |time| format!("{time:.3}"));
    [
        row.scene.clone(),
        row.backend.clone(),
        seconds(Some(row.seconds)),
        format!("{:.0}", row.nodes_per_second / 1e6),
        format!("{:.1$}", row.ratio, if row.ratio < 10.0 { 2 } else { 1 }),
        percent(row.agreement),
        seconds(row.compile_seconds),
        seconds(row.gpu_seconds),
        percent(row.lanes_busy),
        format!("{}{}", row.adapter, if row.software { " (software)" } else { "" }),
    ]
}

fn line([scene, backend, numbers @ .., adapter]: [String; 10]) -> String {
    format!(
        "{scene:<16}{backend:<8}{}  {adapter}",
        numbers.map(|cell| format!("{cell:>9}")).concat()
    )
}
