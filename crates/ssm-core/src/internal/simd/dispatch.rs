//! Choosing the instruction set at run time.
//!
//! Each kernel is compiled once for each choice, which is most of the time that a build takes. So
//! x86-64 gets three: AVX-512, AVX2, and SSE2 for the rest. `--cfg scalar_kernels` gives instead the
//! scalar code that runs on processors with no vectors, so that it can be tested on any.

use fearless_simd::Level;

/// Every instruction set that this machine can run, for tests to try each.
pub fn available_levels() -> Vec<Level> {
    let best = Level::new();
    #[allow(unused_mut, reason = "only x86 has more levels")]
    let mut levels = vec![Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(best.as_avx2().map(Level::Avx2));
    levels.push(best);
    levels
}

/// Evaluates `$body` with `$simd` as the widest instruction set that `$level` has.
#[cfg(all(target_arch = "x86_64", not(scalar_kernels)))]
#[doc(hidden)]
#[macro_export]
macro_rules! dispatch {
    ($level:expr, $simd:pat => $body:expr) => {{
        use $crate::internal::simd::dispatch::{InstructionSet, vectorize};
        match InstructionSet::of($level) {
            InstructionSet::Avx512(token) => $crate::dispatch!(@ token, $simd => $body),
            InstructionSet::Avx2(token) => $crate::dispatch!(@ token, $simd => $body),
            InstructionSet::Sse2(token) => $crate::dispatch!(@ token, $simd => $body),
        }
    }};
    (@ $token:ident, $simd:pat => $body:expr) => {{
        let $simd = $token;
        vectorize($token, #[inline(always)] || $body)
    }};
}

#[cfg(scalar_kernels)]
#[doc(hidden)]
#[macro_export]
macro_rules! dispatch {
    ($level:expr, $simd:pat => $body:expr) => {{
        let (_, $simd) = ($level, fearless_simd::Fallback::new());
        (|| $body)()
    }};
}

#[cfg(not(any(target_arch = "x86_64", scalar_kernels)))]
#[doc(hidden)]
#[macro_export]
macro_rules! dispatch {
    ($level:expr, $simd:pat => $body:expr) => {
        fearless_simd::dispatch!($level, $simd => $body)
    };
}

#[cfg(target_arch = "x86_64")]
pub use x86::{InstructionSet, vectorize};

#[cfg(target_arch = "x86_64")]
mod x86 {
    use fearless_simd::{Avx2, Avx512, Level, Simd, Sse2};

    #[derive(Debug)]
    pub enum InstructionSet {
        Avx512(Avx512),
        Avx2(Avx2),
        Sse2(Sse2),
    }

    impl InstructionSet {
        /// The two `cfg` switches are those of `fearless_simd`, for timing a narrower set.
        #[inline(always)]
        pub fn of(level: Level) -> Self {
            let avx512 = level.as_avx512().filter(|_| !cfg!(disable_dispatch_avx512));
            let avx2 = level.as_avx2().filter(|_| !cfg!(disable_dispatch_avx2));
            match (avx512, avx2, Level::baseline().as_sse2()) {
                (Some(token), ..) => Self::Avx512(token),
                (_, Some(token), _) => Self::Avx2(token),
                (.., Some(token)) => Self::Sse2(token),
                _ => unreachable!("every x86-64 processor has SSE2"),
            }
        }
    }

    #[inline(always)]
    pub fn vectorize<R>(token: impl Simd, work: impl FnOnce() -> R) -> R {
        token.vectorize(work)
    }
}
