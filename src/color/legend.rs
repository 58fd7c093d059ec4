//! What a picture's colours mean, as a bar with labelled ticks.

use super::curve::CURVE_LEN;
use super::paint::Painter;
use super::ramp::Linear;
use crate::engine::plan::job::Job;
use crate::math::density::FAINT_BITS;
use crate::scene::{Decimal, Field};

/// The share of the bar of `composite` that shows distances outside the set. Growth gets the rest.
const OUTSIDE_SHARE: f32 = 0.36;
/// log2 of the distance in pixels at the start of a bar of distances.
const FARTHEST_LOG2: f32 = 6.0;
/// log2 of the distance in pixels at the end of a bar of distances.
const NEAREST_LOG2: f32 = -6.0;
/// The bar of `period` shows the periods from 1 to this number.
const PERIODS: f32 = 12.0;

/// A labelled mark on a colour bar.
pub struct Tick {
    /// Where the mark lies, as a share of the bar's length.
    pub share: f32,
    pub label: String,
}

/// The colour bar of one picture.
#[derive(Debug)]
pub struct Legend<'a> {
    job: &'a Job,
    painter: &'a Painter,
}

impl<'a> Legend<'a> {
    pub fn new(job: &'a Job, painter: &'a Painter) -> Self {
        Self { job, painter }
    }

    /// A short label for the bar, to be drawn in a picture's margin.
    pub fn name(&self) -> String {
        if self.job.field == Field::Composite {
            "distance, growth".to_owned()
        } else {
            self.job.field.to_string()
        }
    }

    /// A phrase that says what the bar's colours measure.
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

    /// The shade that the bar shows at `share` of its length.
    fn shade(&self, share: f32) -> f32 {
        let tone = &self.painter.tone;
        let size_on_axis = || tone.outside_axis.size_at(share * (CURVE_LEN - 1) as f32);
        let distance =
            |share: f32| -(FARTHEST_LOG2 + (NEAREST_LOG2 - FARTHEST_LOG2) * share).exp2();
        match self.job.field {
            Field::Count | Field::Growth => share,
            Field::Escape => {
                let origin = f64::from(tone.length_origin.unwrap_or(0));
                tone.length_code.shade(f64::from(size_on_axis()) + origin - 1.0)
            }
            Field::Distance => distance(share),
            Field::Stripes | Field::Trap => -size_on_axis(),
            Field::Density => {
                // The palette is spread evenly along the bar, so find the density that has this
                // place's colour.
                let curve = &tone.outside;
                let along =
                    |position: f32| (position - curve[0]) / (curve[CURVE_LEN - 1] - curve[0]);
                let entry =
                    curve.partition_point(|&position| along(position) < share.clamp(0.01, 0.99));
                -tone.outside_axis.size_at(entry as f32)
            }
            Field::Zeros => -10.0_f32.powf(-2.0 * share),
            Field::Period => 1.0 + (share * PERIODS).floor().min(PERIODS - 1.0),
            Field::Lyapunov if share < 0.5 => (4.0 * share - 2.0).exp(),
            Field::Lyapunov => 1.0 - 4.0 * share,
            Field::Composite if share < OUTSIDE_SHARE => distance(share / OUTSIDE_SHARE),
            Field::Composite => (share - OUTSIDE_SHARE) / (1.0 - OUTSIDE_SHARE),
        }
    }

    /// The bar's ticks, from its start to its end.
    pub fn ticks(&self) -> Vec<Tick> {
        if self.job.field == Field::Period {
            return (1..=PERIODS as u32)
                .map(|period| Tick {
                    share: (period as f32 - 0.5) / PERIODS,
                    label: period.to_string(),
                })
                .collect();
        }
        let shares: &[f32] = match self.job.field {
            Field::Composite => &[0.0, OUTSIDE_SHARE / 2.0, OUTSIDE_SHARE, 0.68, 1.0],
            _ => &[0.0, 0.25, 0.5, 0.75, 1.0],
        };
        let mut ticks: Vec<Tick> = shares.iter().map(|&share| self.tick(share)).collect();
        ticks.dedup_by(|a, b| a.label == b.label && self.job.field != Field::Composite);
        ticks
    }

    /// The tick at or near `share` of the bar's length.
    fn tick(&self, share: f32) -> Tick {
        let shade = f64::from(self.shade(share));
        let bits = self.job.full_tree_bits();
        let rounded = |value: f64| format!("{}", (value * 100.0).round() / 100.0);
        let label = match self.job.field {
            _ if self.job.inverse.is_some() => rounded((8.0 * shade).exp2() - 1.0),
            // A count is a whole number, so its tick moves to where that number lies. Up to 2^19 it
            // has at most six digits; larger ones are labelled as powers.
            Field::Count if bits <= 19.0 => {
                let count = (shade * bits).exp2().round();
                let share = if bits > 0.0 { (count.log2() / bits) as f32 } else { 1.0 };
                return Tick { share, label: format!("{count}") };
            }
            Field::Count if share == 0.0 => "1".to_owned(),
            Field::Count => {
                format!("{}^{}", self.job.fan(), rounded(shade * f64::from(self.job.depth)))
            }
            Field::Escape => {
                let length = self.painter.tone.length_code.size(shade as f32) - 1.5;
                format!("{:.0}", length.clamp(0.0, self.job.depth.into()))
            }
            Field::Zeros => rounded(-shade),
            Field::Stripes | Field::Trap => Decimal::from_f64(-shade).significant(3).to_string(),
            Field::Density if FAINT_BITS - shade > 13.0 => format!("2^{:.0}", FAINT_BITS - shade),
            Field::Density => {
                let density = (-shade * std::f64::consts::LN_2).exp_m1() * FAINT_BITS.exp2();
                Decimal::from_f64(density).round_to(-3).significant(2).to_string()
            }
            Field::Lyapunov => rounded(4.0 * f64::from(share) - 2.0),
            _ if shade < 0.0 => rounded(-shade) + " px",
            _ => rounded(f64::from(self.job.fan()).powf(shade)),
        };
        Tick { share, label }
    }
}
