//! The kinds of kernel that a render to a file can dispatch.
//!
//! tests/suite/hardware.rs includes this file, and must name a scene for each kind before it
//! compiles. So this file may use nothing else from the crate.

/// Declares `KernelKind` and its list `ALL` together, so that the list cannot miss a kind.
macro_rules! kernel_kinds {
    ($($(#[$doc:meta])* $kind:ident = $name:literal,)+) => {
        /// A kind of GPU code that has state or buffers of its own, and so needs its own tests of
        /// faults. A kernel's label names each kind of which the kernel is made.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum KernelKind {
            $($(#[$doc])* $kind,)+
        }

        impl KernelKind {
            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$kind),+];

            /// The kind's name in the labels of pipelines, and so in the log.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)+
                }
            }
        }
    };
}

kernel_kinds! {
    Count = "count",
    PairCount = "pair count",
    Search = "search",
    ShortOrbit = "short orbit",
    Frontier = "frontier",
    TableFrontier = "table frontier",
    Density = "density",
    Orbit = "orbit",
    Cycles = "cycles",
    /// The step by perturbation from an orbit tree. Most walks take it in a deep view.
    DeepStep = "deep step",
    /// The kernel that sums the look-ups of a picture by blocks and tables.
    Leaves = "leaves",
    /// The kernel that colours a finished tile and averages its samples into pixels.
    Resolve = "resolve",
    /// The kernel that colours a film's key images and resamples them to a frame.
    Resample = "resample",
}
