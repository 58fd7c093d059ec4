//! The SIMD instruction sets from which the `cpu` backend chooses at run time.

use fearless_simd::Level;

/// The instruction sets that this processor can run, widest first.
pub fn simd_levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let narrower = [
        best.as_avx512().and(best.as_avx2()).map(Level::Avx2),
        best.as_avx2().and(best.as_sse4_2()).map(Level::Sse4_2),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let narrower: [Option<Level>; 0] = [];
    std::iter::once(best).chain(narrower.into_iter().flatten()).collect()
}

pub fn simd_name(level: Level) -> String {
    let debug = format!("{level:?}");
    debug
        .split('(')
        .next()
        .unwrap_or_default()
        .to_uppercase()
        .replace("AVX512", "AVX-512")
        .replace('_', ".")
}
