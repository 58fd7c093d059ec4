//! `branchbrot probe`.

use super::backend_args::BackendArgs;
use super::print;
use super::progress_bar::watch;
use super::scene_args::SceneArgs;
use super::unused_flags::{GivenFlags, Task};
use crate::analysis::paths::AttractingCycle;
use crate::analysis::probe::Probe;
use crate::analysis::sheets::densest_sheet;
use crate::engine::plan::backend_choice::Backend;
use crate::error::Result;
use crate::renderer::Renderer;
use crate::scene::{Field, Point, Sheet};
use serde_json::{Value, json};

/// The text report shortens a list of counts or points to this many. `--json` prints them all.
const MOST_SHOWN: usize = 24;
const MOST_CYCLES_SHOWN: usize = 4;

#[derive(clap::Args)]
pub struct ProbeArgs {
    /// The point: c, or with --julia the starting value; may be repeated
    #[arg(long, value_name = "RE,IM", allow_hyphen_values = true, required = true)]
    at: Vec<Point>,
    /// Print only the word of the sheet that is densest at the point, in the picture of the view
    #[arg(long, conflicts_with = "json")]
    densest_sheet: bool,
    /// Print JSON, keyed by the fields' names, on one line for each point
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    backend: BackendArgs,
}

pub fn run(args: &ProbeArgs, given: &GivenFlags) -> Result<()> {
    let scene = args.scene.scene(Task::Probe, given)?;
    if args.densest_sheet {
        let sheets: Vec<Sheet> = watch(|progress| {
            args.at.iter().map(|at| densest_sheet(&scene, at, progress)).collect::<Result<_>>()
        })?;
        return sheets.iter().try_for_each(print);
    }
    // `auto` means `cpu` here, since one point is too little work to open a GPU for.
    let renderer = match args.backend.backend() {
        Backend::Auto => Renderer::new(Backend::Cpu),
        _ => args.backend.renderer()?,
    };
    let renderer = renderer.share_work(true);
    let probes: Vec<Probe> = watch(|progress| {
        args.at.iter().map(|at| renderer.probe(&scene, at, progress)).collect::<Result<_>>()
    })?;
    let report = |(probe, at): (&Probe, &Point)| match args.json {
        true => as_json(probe, at).to_string(),
        false => as_text(probe, at).join("\n"),
    };
    print(Vec::from_iter(probes.iter().zip(&args.at).map(report)).join(if args.json {
        "\n"
    } else {
        "\n\n"
    }))
}

/// One field's value at the probed point.
struct FieldValue {
    value: f64,
    is_estimate: bool,
}

fn value_of(probe: &Probe, wanted: Field) -> Option<FieldValue> {
    let &(_, value, is_estimate) = probe.values.iter().find(|(field, ..)| *field == wanted)?;
    Some(FieldValue { value, is_estimate })
}

/// A value as JSON: a whole number is written without a decimal point, and infinities and NaN,
/// which JSON lacks, become null.
fn json_number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 9e15 { json!(value as i64) } else { json!(value) }
}

fn as_json(probe: &Probe, at: &Point) -> Value {
    let mut report =
        json!({ "at": at.to_string(), "depth": probe.depth, "pixel": probe.pixel.to_string() });
    for field in Field::probed() {
        report[field.to_string()] =
            value_of(probe, field).map_or(Value::Null, |found| json_number(found.value));
    }
    let cycle = |cycle: &AttractingCycle| json!({ "period": cycle.points.len(), "lyapunov": cycle.lyapunov, "points": cycle.points });
    report["estimated"] = probe
        .values
        .iter()
        .filter(|(.., is_estimate)| *is_estimate)
        .map(|(field, ..)| field.to_string())
        .collect();
    report["survivors"] = probe.survivors.iter().copied().map(json_number).collect();
    report["path"] = json!(probe.paths.longest);
    report["cycles"] = probe.paths.cycles.iter().map(cycle).collect();
    report
}

fn as_text(probe: &Probe, at: &Point) -> Vec<String> {
    let mut lines = vec![format!("at {at}, depth {}\n", probe.depth)];
    for field in Field::probed() {
        let text = match value_of(probe, field) {
            Some(FieldValue { value, .. }) if field == Field::Distance => {
                format!("{} pixels of width {}", number_text(value), probe.pixel.significant(4))
            }
            Some(FieldValue { value, is_estimate }) => {
                format!("{}{}", number_text(value), if is_estimate { " (estimate)" } else { "" })
            }
            None if matches!(field, Field::Distance | Field::Density) => {
                "none: it needs an exponent above 1".to_owned()
            }
            None => "too costly at this depth".to_owned(),
        };
        lines.push(format!("{field:<10}{text}"));
    }
    let survivors: Vec<String> = probe.survivors.iter().map(|&count| number_text(count)).collect();
    lines.push(format!(
        "\nsurvivors after each step\n  {}",
        shortened(survivors, MOST_SHOWN).join(" ")
    ));
    let points = |points: &[[f64; 2]]| {
        shortened(
            points.iter().map(|[re, im]| format!("{re:>13.9} {im:+.9}i")).collect(),
            MOST_SHOWN,
        )
        .join("\n")
    };
    lines.push(format!("\nlongest-lived path\n{}", points(&probe.paths.longest)));
    let cycle = |cycle: &AttractingCycle| {
        format!(
            "\nattracting cycle of period {}, Lyapunov exponent {:.6}\n{}",
            cycle.points.len(),
            cycle.lyapunov,
            points(&cycle.points)
        )
    };
    lines.extend(shortened(probe.paths.cycles.iter().map(cycle).collect(), MOST_CYCLES_SHOWN));
    lines
}

fn number_text(value: f64) -> String {
    if value == 0.0 || (1e-4..1e16).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

fn shortened(mut items: Vec<String>, most: usize) -> Vec<String> {
    if items.len() > most + 1 {
        let rest = items.split_off(most).len();
        items.push(format!("  and {rest} more in --json"));
    }
    items
}
