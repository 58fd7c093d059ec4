//! The definition of `density`: how many sheets pass through a pixel. shaders/density.wgsl does the
//! same.
//!
//! Lengths are in units of the set radius r, within which the Julia set of c lies. A node carries
//! its spread: the square of how far its value moves when the pixel moves by its width. Once that
//! nears 1, a pixel covers the node's whole subtree, and following its exact centre any further
//! would be a coin toss. The path stops there and adds a smooth bump, so that the sum does not alias.

/// The squared radius of the bump, in pixels. A smaller one is sharper, and aliases.
pub const BLUR: f64 = 1.44;
/// The spread at which a path begins to lose its weight.
pub const STOP_START: f64 = 0.01;
/// The spread at which a path has lost all weight. A larger one adds detail finer than a pixel.
pub const STOP_END: f64 = 0.25;
/// A node with no spread is dropped once its squared modulus is above this.
pub const REACH_AT_ZERO: f64 = 1.02;
/// Each unit of spread adds this to the squared modulus above which a node is dropped.
pub const REACH_PER_SPREAD: f64 = 4.0;
/// log2 of the least density that tells solid parts apart.
pub const FAINT_BITS: f64 = -8.0;
/// An open node counts as a whole path unless its weight, or how far it lies within reach, is below
/// 1 over this.
pub const WHOLE_PATH: f64 = 4.0;

/// In a deep view, a branch is dropped if it is dead for all that lies within this many pixels.
pub const DEAD_BRANCH_PIXELS: f64 = 4.0;

/// A node's squared modulus and its spread.
#[derive(Clone, Copy)]
pub struct Node {
    pub norm: f64,
    pub spread: f64,
}

impl Node {
    #[inline(always)]
    fn within_reach(self) -> f64 {
        REACH_AT_ZERO + REACH_PER_SPREAD * self.spread - self.norm
    }

    /// The share of its path that goes on, or `None` if it is dropped.
    #[inline(always)]
    pub fn weight(self, parent_weight: f64) -> Option<f64> {
        let own = (STOP_END - self.spread) / (STOP_END - STOP_START);
        (self.within_reach() > 0.0 && self.spread < 1e200).then(|| own.clamp(0.0, parent_weight))
    }

    /// What it adds if all of its path stops here.
    #[inline(always)]
    pub fn bump(self) -> f64 {
        let width = 1.0 + BLUR * self.spread;
        (1.0 - self.norm / width).max(0.0).powi(2) / width
    }

    /// Its part in `OpenSums::paths`.
    pub fn path(self, weight: f64) -> f64 {
        (WHOLE_PATH * weight).min(1.0) * (WHOLE_PATH * self.within_reach()).min(1.0)
    }
}

/// Sums over the open nodes of one level.
#[derive(Clone, Copy, Debug, Default)]
pub struct OpenSums {
    /// What they would add if they stopped here.
    pub bumps: f64,
    /// A continuous form of their number.
    pub paths: f64,
    /// `Node::path` times log2 of the spread, which is taken as at least the root's.
    pub log_spreads: f64,
}

/// Where a pixel's walk ends.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub depth: u32,
    /// The open paths at which a pixel is solid: while they are far from stopping, as in a copy of the
    /// set, and when they are about to, so that going on costs little.
    pub solid_paths: [f64; 2],
    /// log2 of the pixel's squared width, which is about the root's spread; at most -2.
    pub log_root_spread: f64,
}

impl Limits {
    /// The most open nodes that are ever followed.
    pub fn most_nodes(&self) -> u32 {
        2 * self.solid_paths[1] as u32
    }

    /// Whether `Sum::add` needs the sums of a level with so many open nodes.
    #[inline(always)]
    pub fn wants_sums(&self, level: u32, len: usize) -> bool {
        level == self.depth || 2.0 * len as f64 > self.solid_paths[0]
    }
}

/// A pixel's density, gathered level by level.
///
/// As the open paths rise from half of `Limits::solid_paths` to all of them, the walk gives way to
/// an estimate: the sum goes on growing as it has so far, until its paths would stop.
#[derive(Clone, Copy, Debug)]
pub struct Sum {
    /// What the paths that have stopped add.
    pub stopped: f64,
    /// The share of the result's logarithm that is still the walk's, and the rest of that logarithm.
    exact_share: f64,
    estimated_bits: f64,
}

impl Sum {
    pub const ZERO: Self = Self { stopped: 0.0, exact_share: 1.0, estimated_bits: 0.0 };

    /// Ends a level that has `len` open nodes, and returns whether the walk goes on.
    #[inline(always)]
    pub fn add(&mut self, limits: &Limits, level: u32, len: usize, open: Option<OpenSums>) -> bool {
        let Some(open) = open else { return len > 0 };
        if level == limits.depth {
            self.stopped += open.bumps;
            return false;
        }
        // The share of the walk that is done, by the spreads.
        let by_spread = 1.0 - open.log_spreads / open.paths.max(1e-9) / limits.log_root_spread;
        let [early, late] = limits.solid_paths;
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

    /// Whether levels of so many open nodes would change next to nothing, and so may be passed over.
    pub fn is_steady_at(&self, limits: &Limits, len: usize) -> bool {
        2.0 - 2.0 * len as f64 / limits.solid_paths[0] > self.exact_share - 0.02
    }

    /// log2 of the density, if the sum went on growing at its mean rate. Paths that contract end by the
    /// depth, and not by their spreads.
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
