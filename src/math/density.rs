//! The definition of the field `density`: how many sheets of the set pass through a pixel.
//! shaders/density.wgsl does the same.
//!
//! Lengths are in units of the set radius r, within which the Julia set of c lies. A node's spread
//! is the square of how far its value moves when the point moves by one pixel. Once the spread
//! nears 1, a pixel covers the node's whole subtree, and whether its exact centre survives is as
//! good as random. So the path stops there and adds a smooth bump, and the sum does not alias.

/// The squared radius, in pixels, of the smooth bump that a stopped path adds to the density. A
/// smaller one is sharper, and aliases.
pub const BLUR: f64 = 1.44;
/// The `Node::spread` at which a path begins to stop: its weight falls below 1, and the weight lost
/// is added to the density.
pub const STOP_START: f64 = 0.01;
/// The `Node::spread` at which a path has stopped altogether, with no weight left. A larger one
/// adds detail finer than a pixel.
pub const STOP_END: f64 = 0.25;
/// A node whose `Node::spread` is 0 is dropped once its `Node::norm` reaches this, just outside the
/// disc that holds the Julia set.
pub const REACH_AT_ZERO: f64 = 1.02;
/// Each unit of `Node::spread` adds this to the `Node::norm` at which a node is dropped, since
/// other points of the pixel may still lie within the set.
pub const REACH_PER_SPREAD: f64 = 4.0;
/// log2 of the density below which differences are too faint to matter. It keeps logarithms of the
/// density finite, and below it the colour scale is linear.
pub const FAINT_BITS: f64 = -8.0;
/// In `OpenSums::paths`, a node counts as one whole path unless its weight, or its margin before
/// being dropped, is below 1 / `WHOLE_PATH`. Below that it fades out.
pub const WHOLE_PATH: f64 = 4.0;

/// In a deep view, `density` drops a branch whose paths all escape for every point within this many
/// pixels.
pub const DEAD_BRANCH_PIXELS: f64 = 4.0;

/// What the density needs to know of a node z, in units of the radius r that holds the Julia set.
#[derive(Clone, Copy)]
pub struct Node {
    /// |z|² / r².
    pub norm: f64,
    /// |dz|² / r², where dz is how far z moves when the point moves by one pixel.
    pub spread: f64,
}

impl Node {
    /// How far `norm` lies below the limit at which the node is dropped.
    #[inline(always)]
    fn within_reach(self) -> f64 {
        REACH_AT_ZERO + REACH_PER_SPREAD * self.spread - self.norm
    }

    /// The weight with which the node's path goes on, from 0 up to `parent_weight`. `None` if the
    /// node lies so far out that it is dropped.
    #[inline(always)]
    pub fn weight(self, parent_weight: f64) -> Option<f64> {
        let own = (STOP_END - self.spread) / (STOP_END - STOP_START);
        (self.within_reach() > 0.0 && self.spread < 1e200).then(|| own.clamp(0.0, parent_weight))
    }

    /// What the node adds to the density for each unit of weight that its path loses here.
    #[inline(always)]
    pub fn bump(self) -> f64 {
        let width = 1.0 + BLUR * self.spread;
        (1.0 - self.norm / width).max(0.0).powi(2) / width
    }

    /// How much of a path the node counts as in `OpenSums::paths`, from 0 to 1.
    pub fn path(self, weight: f64) -> f64 {
        (WHOLE_PATH * weight).min(1.0) * (WHOLE_PATH * self.within_reach()).min(1.0)
    }
}

/// Sums over the nodes of one level whose paths are still being followed.
#[derive(Clone, Copy, Debug, Default)]
pub struct OpenSums {
    /// What the nodes would add to the density if all their paths stopped on this level.
    pub bumps: f64,
    /// The number of nodes, with those about to vanish counted in part so that it is continuous.
    pub paths: f64,
    /// The sum of `Node::path` times log2 of `Node::spread`. Each logarithm counts as at least
    /// `Limits::log_root_spread`.
    pub log_spreads: f64,
}

/// The limits at which the walk for a pixel's density ends.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub depth: u32,
    /// The number of open paths at which a pixel counts as solid and its density is only estimated,
    /// while the paths are far from stopping, as in a copy of the set.
    pub early_solid_paths: f64,
    /// The number of open paths at which a pixel counts as solid when the paths are about to stop.
    /// Going on then costs little, so it is at least `early_solid_paths`.
    pub late_solid_paths: f64,
    /// log2 of the pixel's squared width, and at most -2. It is about log2 of the root's
    /// `Node::spread`.
    pub log_root_spread: f64,
}

impl Limits {
    /// The most nodes of one level that the walk ever follows further.
    pub fn most_nodes(&self) -> u32 {
        2 * self.late_solid_paths as u32
    }

    /// Whether `Sum::end_level` needs the `OpenSums` of this level, which has `len` open nodes.
    /// Most levels have too few nodes for that.
    #[inline(always)]
    pub fn wants_sums(&self, level: u32, len: usize) -> bool {
        level == self.depth || 2.0 * len as f64 > self.early_solid_paths
    }
}

/// A pixel's density, gathered level by level.
///
/// `Limits` gives the number of open paths at which a pixel counts as solid. As the open paths rise
/// from half of that number to the whole, the exact sum is blended into an estimate. The estimate
/// assumes that the sum goes on growing as it has so far, until its paths would stop.
#[derive(Clone, Copy, Debug)]
pub struct Sum {
    /// The density from the paths that have stopped so far.
    pub stopped: f64,
    /// The weight of the exact sum in the blend, which falls from 1 to 0.
    exact_share: f64,
    /// The estimates of log2 of the density made so far, each times its weight in the blend.
    estimated_bits: f64,
}

impl Sum {
    pub const ZERO: Self = Self { stopped: 0.0, exact_share: 1.0, estimated_bits: 0.0 };

    /// Ends a level that has `len` open nodes, and returns whether the walk goes on. `open` must be
    /// given if `Limits::wants_sums` asks for it.
    #[inline(always)]
    pub fn end_level(
        &mut self,
        limits: &Limits,
        level: u32,
        len: usize,
        open: Option<OpenSums>,
    ) -> bool {
        let Some(open) = open else { return len > 0 };
        if level == limits.depth {
            self.stopped += open.bumps;
            return false;
        }
        // How far the paths have come towards stopping: 0 at the root's spread, and 1 at a spread
        // of 1, on a logarithmic scale.
        let by_spread = 1.0 - open.log_spreads / open.paths.max(1e-9) / limits.log_root_spread;
        let (early, late) = (limits.early_solid_paths, limits.late_solid_paths);
        let solid_paths = early + (late - early) * (by_spread * by_spread).min(1.0);
        let share = match len > limits.most_nodes() as usize {
            true => 0.0,
            false => (2.0 - 2.0 * open.paths / solid_paths).max(0.0),
        };
        if share < self.exact_share {
            let bits = self.estimate(by_spread, f64::from(level) / f64::from(limits.depth), &open);
            self.estimated_bits += (self.exact_share - share) * bits;
            self.exact_share = share;
        }
        self.exact_share > 0.0
    }

    /// Whether a level of `len` open nodes would change the blend by next to nothing. A deep view
    /// may skip such levels.
    pub fn is_steady_at(&self, limits: &Limits, len: usize) -> bool {
        2.0 - 2.0 * len as f64 / limits.early_solid_paths > self.exact_share - 0.02
    }

    /// log2 of the density if the sum went on growing at its mean rate so far. `by_spread` and
    /// `by_depth` are the shares of the walk that are done, judged by the paths' spreads and by the
    /// level. Both are needed, since paths that contract end only at the depth.
    fn estimate(&self, by_spread: f64, by_depth: f64, open: &OpenSums) -> f64 {
        let done = (by_spread * by_spread + by_depth * by_depth).sqrt().min(1.0);
        let more = (1.0 + self.stopped + open.bumps).log2() * (done.recip() - 1.0);
        let faint = FAINT_BITS.exp2();
        more + (self.stopped * (-more).exp2() + open.bumps + faint).log2()
    }

    pub fn is_estimate(&self) -> bool {
        self.exact_share < 1.0
    }

    /// log2 of the density.
    pub fn bits(&self) -> f64 {
        match self.is_estimate() {
            true => self.estimated_bits + self.exact_share * self.stopped.log2().max(FAINT_BITS),
            false if self.stopped == 0.0 => f64::NEG_INFINITY,
            false => self.stopped.log2(),
        }
    }
}
