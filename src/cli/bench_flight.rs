//! `branchbrot bench --flight`.

use super::print;
use crate::bench::flight::{Flight, FlightReport, PLACES};
use crate::engine::backend::gpu::Adapter;
use crate::engine::plan::backend_choice::Backend;
use crate::error::{Result, bad_input};
use crate::scene::{Decimal, Size};

/// The flags of `bench` that a flight takes.
pub struct FlightArgs<'a> {
    pub last_span: &'a Decimal,
    pub size: Size,
    /// Only flights whose names contain this are flown.
    pub only: &'a str,
    pub adapter: Adapter,
    pub gpu_mebibytes: u32,
    pub json: bool,
}

fn name_of(flight: &Flight) -> String {
    format!("{} {}", flight.place.exponent, flight.backend)
}

fn table_line(name: &str, cells: [String; 8]) -> String {
    cells.iter().fold(format!("{name:<8}"), |line, cell| format!("{line}{cell:>12}"))
}

fn table_row(name: &str, report: &FlightReport) -> String {
    let percent = |share: f64| format!("{:.0}%", 100.0 * share);
    let cells = [
        format!("{:.1}", report.frames_per_second),
        format!("{:.2}", report.samples_per_second / 1e6),
        percent(report.fresh_share),
        format!("{:.2}", report.detail_width),
        percent(report.computing_share),
        report.samples_on_processor.to_string(),
        format!("{:.2}", report.host_milliseconds),
        format!("{:.1}", report.longest_host_milliseconds),
    ];
    table_line(name, cells)
}

pub fn run(
    &FlightArgs { last_span, size, only, ref adapter, gpu_mebibytes, json }: &FlightArgs,
) -> Result<()> {
    let flights = PLACES.map(|place| {
        [Backend::Gpu, Backend::Cpu].map(|backend| Flight {
            place,
            last_span: last_span.clone(),
            size,
            backend,
        })
    });
    let all = flights.as_flattened();
    let wanted = Vec::from_iter(all.iter().filter(|flight| name_of(flight).contains(only)));
    if wanted.is_empty() {
        let names = Vec::from_iter(all.iter().map(name_of)).join(", ");
        return Err(bad_input!("--only matches none of the flights: {names}"));
    }
    wanted.iter().try_for_each(|flight| flight.check())?;
    let version = env!("CARGO_PKG_VERSION");
    if !json {
        print(format_args!(
            "branchbrot {version}, {size}, a held zoom to {last_span} on {}\n",
            adapter.name()
        ))?;
        let headings = [
            "frames/s",
            "Msamples/s",
            "fresh",
            "detail px",
            "card busy",
            "cpu samples",
            "host ms",
            "longest ms",
        ];
        print(table_line("flight", headings.map(String::from)))?;
    }
    let mut results = Vec::new();
    for flight in wanted {
        let (name, report) = (name_of(flight), flight.fly(adapter, gpu_mebibytes)?);
        if !json {
            print(table_row(&name, &report))?;
        }
        results.push(serde_json::json!({ "flight": name, "report": report }));
    }
    let (size, span) = (size.to_string(), last_span.to_string());
    match json {
        true => print(serde_json::json!({
            "version": version, "adapter": adapter.name(), "size": size, "span": span, "flights": results,
        })),
        false => Ok(()),
    }
}
