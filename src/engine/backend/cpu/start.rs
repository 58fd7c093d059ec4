//! The node at which a pixel's tree begins to branch. That is its root, or with `--sheet` the node
//! after the steps whose roots the sheet fixes.

use crate::engine::plan::job::Job;
use crate::math::radii::Row;
use crate::math::tree::finite;
use num_complex::Complex64;

/// The node from which a pixel's walk starts, and what its path has gathered on the way there.
pub struct Start<'a> {
    pub c: Complex64,
    /// The pruning radii for `c`.
    pub row: &'a Row,
    /// The node's value. If the path escapes during the sheet's fixed steps, it ends early, at its
    /// first value past `Job::smoothing_radius`.
    pub z: Complex64,
    /// What the path carries for `Longest::record`: the tally of the job's `Statistic` if it has
    /// one, and otherwise the derivative of z by the pixel.
    pub carried: Complex64,
    /// The number of steps taken from the root.
    pub level: u32,
    /// The number of steps from the root that the path survived.
    pub lived: u32,
    /// The least |z|² after any step that the path survived.
    pub smallest: f64,
}

impl<'a> Start<'a> {
    #[inline(always)]
    pub fn at(job: &'a Job, point: Complex64) -> Self {
        let c = job.c_at(point);
        let row = job.radii.row(c.norm_sqr().sqrt());
        let root = Self {
            c,
            row,
            z: point,
            carried: job
                .statistic()
                .map_or(job.grid.pitch.into(), |statistic| statistic.at_root(point)),
            level: 0,
            lived: 0,
            smallest: f64::INFINITY,
        };
        if job.power.sheet.is_empty() { root } else { root.follow_sheet(job) }
    }

    fn follow_sheet(mut self, job: &Job) -> Self {
        let large = job.smoothing_radius();
        while (!self.has_escaped() || self.z.norm_sqr() <= large * large)
            && (self.level as usize) < job.power.sheet.len()
        {
            let power =
                finite(job.power.quick_principal(self.z)) * job.power.roots_at(self.level)[0];
            // b z^(b-1) = b · power / z. The 1e-200 avoids 0 / 0 at z = 0.
            let gain = job.power.exponent * power * self.z.conj() / (self.z.norm_sqr() + 1e-200);
            self.carried = match job.statistic() {
                Some(statistic) => statistic.after(self.carried, power + self.c),
                None => {
                    finite(self.carried * gain)
                        + if job.julia.is_some() { 0.0 } else { job.grid.pitch }
                }
            };
            let was_alive = !self.has_escaped();
            (self.z, self.level) = (power + self.c, self.level + 1);
            if was_alive && self.z.norm_sqr() <= job.radius * job.radius {
                self.lived = self.level;
                self.smallest = self.smallest.min(self.z.norm_sqr());
            }
        }
        self
    }

    #[inline(always)]
    pub fn has_escaped(&self) -> bool {
        self.lived < self.level
    }

    #[inline(always)]
    pub fn steps_left(&self, job: &Job) -> u32 {
        job.depth - self.level
    }

    /// Whether every path from this node is sure to survive to the depth.
    #[inline(always)]
    pub fn is_sure(&self, job: &Job) -> bool {
        self.z.norm_sqr() <= self.row.radii(self.steps_left(job)).sure
    }
}
