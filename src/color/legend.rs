//! What a picture's colours mean, as a bar with labelled ticks.

use super::paint::Painter;
use super::ramp::Linear;
use super::tone::{CURVE_LEN, Tone};
use crate::engine::plan::job::Job;
use crate::math::density::FAINT_BITS;
use crate::scene::{Decimal, Field};

/// The share of a two-part bar that shows the outside.
const OUTSIDE_SHARE: f32 = 0.36;
/// log2 of the distances, in pixels, at the two ends of the bar's outside part.
const DISTANCES: [f32; 2] = [6.0, -6.0];

const PERIODS: f32 = 12.0;

pub struct Legend<'a> {
    job: &'a Job,
    painter: &'a Painter,
}

impl<'a> Legend<'a> {
    pub fn new(job: &'a Job, painter: &'a Painter) -> Self {
        Self { job, painter }
    }

    pub fn name(&self) -> String {
        if self.job.field == Field::Composite {
            "distance, growth".to_owned()
        } else {
            self.job.field.to_string()
        }
    }

    pub fn title(&self) -> &'static str {
        match self.job.field {
            _ if self.job.inverse.is_some() => "visits by backward iteration",
            Field::Count => "paths that survive",
            Field::Escape => "steps that the longest path survives",
            Field::Zeros => "least modulus of a value",
            Field::Period => "period; darker as it attracts less",
            Field::Lyapunov => "Lyapunov exponent",
            Field::Growth => "growth of the count at each step",
            Field::Distance => "distance to the set",
            Field::Stripes => "stripe average",
            Field::Trap => "nearest approach to the axes",
            Field::Density => "sheets through a pixel",
            Field::Composite => "distance outside, then growth inside",
        }
    }

    /// The colour at a share of the bar's length.
    pub fn color(&self, share: f32) -> Linear {
        self.painter.color(self.shade(share))
    }

    fn shade(&self, share: f32) -> f32 {
        let distance = |share: f32| -(DISTANCES[0] + (DISTANCES[1] - DISTANCES[0]) * share).exp2();
        match self.job.field {
            Field::Count | Field::Growth => share,
            Field::Escape => {
                let [first, per_unit] = self.painter.tone.outside_axis;
                let size = (first + share * (CURVE_LEN - 1) as f32 / per_unit).exp2();
                self.painter.tone.length_code.shade(
                    f64::from(size) + f64::from(self.painter.tone.length_origin.unwrap_or(0)) - 1.0,
                )
            }
            Field::Distance => distance(share),
            Field::Stripes | Field::Trap => {
                let [first, per_unit] = self.painter.tone.outside_axis;
                -(first + share * (CURVE_LEN - 1) as f32 / per_unit).exp2()
            }
            Field::Density => {
                // The palette runs evenly along the bar, and the labels go where they fall on it.
                let Tone { outside: curve, outside_axis: [first, per_unit], .. } =
                    &self.painter.tone;
                let along =
                    |position: f32| (position - curve[0]) / (curve[CURVE_LEN - 1] - curve[0]);
                let entry =
                    curve.partition_point(|&position| along(position) < share.clamp(0.01, 0.99));
                -(first + entry as f32 / per_unit).exp2()
            }
            Field::Zeros => -10.0_f32.powf(-2.0 * share),
            Field::Period => 1.0 + (share * PERIODS).floor().min(PERIODS - 1.0),
            Field::Lyapunov if share < 0.5 => (4.0 * share - 2.0).exp(),
            Field::Lyapunov => 1.0 - 4.0 * share,
            Field::Composite if share < OUTSIDE_SHARE => distance(share / OUTSIDE_SHARE),
            Field::Composite => (share - OUTSIDE_SHARE) / (1.0 - OUTSIDE_SHARE),
        }
    }

    /// Shares of the bar's length, with their labels.
    pub fn ticks(&self) -> Vec<(f32, String)> {
        if self.job.field == Field::Period {
            return (1..=PERIODS as u32)
                .map(|period| ((period as f32 - 0.5) / PERIODS, period.to_string()))
                .collect();
        }
        let shares: &[f32] = match self.job.field {
            Field::Composite => &[0.0, OUTSIDE_SHARE / 2.0, OUTSIDE_SHARE, 0.68, 1.0],
            _ => &[0.0, 0.25, 0.5, 0.75, 1.0],
        };
        let mut ticks: Vec<(f32, String)> = shares.iter().map(|&share| self.tick(share)).collect();
        ticks.dedup_by(|a, b| a.1 == b.1 && self.job.field != Field::Composite);
        ticks
    }

    fn tick(&self, share: f32) -> (f32, String) {
        let shade = f64::from(self.shade(share));
        let bits = self.job.full_tree_bits();
        let rounded = |value: f64| format!("{}", (value * 100.0).round() / 100.0);
        match self.job.field {
            _ if self.job.inverse.is_some() => (share, rounded((8.0 * shade).exp2() - 1.0)),
            // A count is a whole number, so its tick moves to where that number lies. Up to 2^19 it
            // has at most six digits; larger ones are labelled as powers.
            Field::Count if bits <= 19.0 => {
                let count = (shade * bits).exp2().round();
                (if bits > 0.0 { (count.log2() / bits) as f32 } else { 1.0 }, format!("{count}"))
            }
            Field::Count if share == 0.0 => (share, "1".to_owned()),
            Field::Count => (
                share,
                format!("{}^{}", self.job.fan(), rounded(shade * f64::from(self.job.depth))),
            ),
            Field::Escape => (
                share,
                format!(
                    "{:.0}",
                    (self.painter.tone.length_code.size(shade as f32) - 1.5)
                        .clamp(0.0, self.job.depth.into())
                ),
            ),
            Field::Zeros => (share, rounded(-shade)),
            Field::Stripes | Field::Trap => {
                (share, Decimal::from_f64(-shade).significant(3).to_string())
            }
            Field::Density if FAINT_BITS - shade > 13.0 => {
                (share, format!("2^{:.0}", FAINT_BITS - shade))
            }
            Field::Density => (
                share,
                Decimal::from_f64((-shade * std::f64::consts::LN_2).exp_m1() * FAINT_BITS.exp2())
                    .round_to(-3)
                    .significant(2)
                    .to_string(),
            ),
            Field::Lyapunov => (share, rounded(4.0 * f64::from(share) - 2.0)),
            _ if shade < 0.0 => (share, rounded(-shade) + " px"),
            _ => (share, rounded(f64::from(self.job.fan()).powf(shade))),
        }
    }
}
