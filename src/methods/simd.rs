//! The choice of vector instructions, made when the program runs.
//!
//! Kernels use vectors of a fixed number of lanes, and no fused multiply-add, so every path gives
//! the same bits.

use std::sync::LazyLock;

use fearless_simd::Level;

const VARIABLE: &str = "SUDOKU_LAB_SIMD";

/// A set of vector instructions that this CPU has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VectorPath {
    pub name: &'static str,
    pub level: Level,
}

impl VectorPath {
    /// The widest first.
    pub fn available() -> Vec<Self> {
        let mut paths = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            let best = Level::new();
            paths.extend(best.as_avx512().map(|token| Self { name: "avx512", level: Level::Avx512(token) }));
            paths.extend(best.as_avx2().map(|token| Self { name: "avx2", level: Level::Avx2(token) }));
        }
        paths.push(Self { name: "portable", level: Level::baseline() });
        paths
    }

    /// The path that `SUDOKU_LAB_SIMD` asks for, or else the widest.
    pub fn requested() -> Result<Self, String> {
        let paths = Self::available();
        let Some(name) = std::env::var(VARIABLE).ok().filter(|name| !name.is_empty()) else { return Ok(paths[0]) };
        paths.iter().copied().find(|path| path.name == name).ok_or_else(|| {
            let names: Vec<&str> = paths.iter().map(|path| path.name).collect();
            format!("{VARIABLE} is `{name}`, but this CPU has only {}", names.join(", "))
        })
    }

    pub fn current() -> Self {
        // The command line has refused a wrong request before any solver runs.
        static CURRENT: LazyLock<VectorPath> =
            LazyLock::new(|| VectorPath::requested().unwrap_or_else(|_| VectorPath::available()[0]));
        *CURRENT
    }
}

/// Compiles `$work` once for each path, with `$simd` as its token. Whatever it calls has to be
/// `#[inline(always)]`, or it is compiled for the baseline alone.
macro_rules! on_path {
    ($path:expr, $simd:ident => $work:expr) => {{
        use fearless_simd::{Level, Simd};
        match $path.level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512($simd) => $simd.vectorize(
                #[inline(always)]
                || $work,
            ),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2($simd) => $simd.vectorize(
                #[inline(always)]
                || $work,
            ),
            #[cfg(target_arch = "aarch64")]
            Level::Neon($simd) => $simd.vectorize(
                #[inline(always)]
                || $work,
            ),
            #[cfg(target_arch = "x86_64")]
            level => match level.as_sse2() {
                Some($simd) => $simd.vectorize(
                    #[inline(always)]
                    || $work,
                ),
                None => unreachable!("every x86-64 CPU has SSE2"),
            },
            #[cfg(not(target_arch = "x86_64"))]
            _ => {
                let $simd = fearless_simd::Fallback::new();
                $work
            }
        }
    }};
}
pub(crate) use on_path;
