//! The vector instructions of the call path, each beside a portable twin.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

/// The first `len` of 16 nibbles as upper-case hex, padded with NULs.
#[inline(always)]
pub(crate) fn ascii(nibbles: u64, len: usize) -> [u8; 16] {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE2, and any 16 octets are a valid array.
    unsafe {
        let packed = _mm_cvtsi64_si128(nibbles as i64);
        let spread = _mm_unpacklo_epi8(packed, _mm_srli_epi64(packed, 4));
        let codes = _mm_and_si128(spread, _mm_set1_epi8(0x0f));
        let letters = _mm_and_si128(_mm_cmpgt_epi8(codes, _mm_set1_epi8(9)), _mm_set1_epi8(7));
        let text = _mm_add_epi8(_mm_add_epi8(codes, _mm_set1_epi8(b'0' as i8)), letters);
        let places = _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        let kept = _mm_cmpgt_epi8(_mm_set1_epi8(len as i8), places);
        std::mem::transmute::<__m128i, [u8; 16]>(_mm_and_si128(text, kept))
    }
    #[cfg(not(target_arch = "x86_64"))]
    portable_ascii(nibbles, len)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
fn portable_ascii(nibbles: u64, len: usize) -> [u8; 16] {
    let hex = |at: usize| b"0123456789ABCDEF"[(nibbles >> (4 * at) & 15) as usize];
    std::array::from_fn(|at| if at < len { hex(at) } else { 0 })
}

/// `copy_from_slice` without the call, for the short slices that messages are made of.
#[inline(always)]
pub(crate) fn copy(to: &mut [u8], from: &[u8]) {
    /// Copies `N` to twice `N` octets, as two pieces that may overlap.
    #[inline(always)]
    fn ends<const N: usize>(to: &mut [u8], from: &[u8]) {
        let last = from.len() - N;
        to[..N].copy_from_slice(&from[..N]);
        to[last..].copy_from_slice(&from[last..]);
    }
    assert!(to.len() == from.len());
    match from.len() {
        0 => {}
        1 => to[0] = from[0],
        2..4 => ends::<2>(to, from),
        4..8 => ends::<4>(to, from),
        8..16 => ends::<8>(to, from),
        16..=32 => ends::<16>(to, from),
        33..=64 => ends::<32>(to, from),
        _ => to.copy_from_slice(from),
    }
}

/// A way to search the 32 16-bit lanes of a cache line.
pub(crate) trait Kernel: Copy {
    /// One bit for each lane that equals `exact` or, taken as signed, is at most `limit`.
    fn matches(self, line: &[u8; 64], exact: i16, limit: i16) -> u32;
}

/// Runs on any processor.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Kernel for Portable {
    #[inline(always)]
    fn matches(self, line: &[u8; 64], exact: i16, limit: i16) -> u32 {
        let lanes = line.as_chunks::<2>().0.iter().map(|lane| i16::from_le_bytes(*lane));
        lanes.rev().fold(0, |mask, lane| mask << 1 | u32::from(lane == exact || lane <= limit))
    }
}

/// Work that is compiled once for each kernel. `run` must be `#[inline(always)]`, like all that
/// it calls, so that the whole of it uses the kernel's instructions.
pub(crate) trait Task {
    type Output;
    fn run(self, kernel: impl Kernel) -> Self::Output;
}

/// The best kernel for this processor, found at run time.
#[derive(Clone, Copy)]
pub(crate) struct Processor {
    #[cfg(target_arch = "x86_64")]
    avx2: Option<Avx2>,
}

impl Processor {
    pub(crate) fn detect() -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            avx2: (is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt"))
            .then_some(Avx2(())),
        }
    }

    #[inline(always)]
    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        #[cfg(target_arch = "x86_64")]
        if let Some(kernel) = self.avx2 {
            // SAFETY: an `Avx2` exists only where these features were detected.
            return unsafe { run_avx2(task, kernel) };
        }
        run_portable(task)
    }
}

#[inline(never)]
fn run_portable<T: Task>(task: T) -> T::Output {
    task.run(Portable)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
fn run_avx2<T: Task>(task: T, kernel: Avx2) -> T::Output {
    task.run(kernel)
}

/// Proof that the processor has AVX2, BMI and LZCNT.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
struct Avx2(());

#[cfg(target_arch = "x86_64")]
impl Kernel for Avx2 {
    #[inline(always)]
    fn matches(self, line: &[u8; 64], exact: i16, limit: i16) -> u32 {
        // SAFETY: `self` proves AVX2, and the two unaligned loads cover exactly `line`.
        unsafe {
            let (exact, limit) = (_mm256_set1_epi16(exact), _mm256_set1_epi16(limit));
            let low = _mm256_loadu_si256(line.as_ptr().cast());
            let high = _mm256_loadu_si256(line.as_ptr().add(32).cast());
            let misses = _mm256_packs_epi16(
                _mm256_andnot_si256(_mm256_cmpeq_epi16(low, exact), _mm256_cmpgt_epi16(low, limit)),
                _mm256_andnot_si256(
                    _mm256_cmpeq_epi16(high, exact),
                    _mm256_cmpgt_epi16(high, limit),
                ),
            );
            // Packing interleaves the halves; this puts the lanes back in order.
            !(_mm256_movemask_epi8(_mm256_permute4x64_epi64(misses, 0b11_01_10_00)) as u32)
        }
    }
}

/// Starts to fetch the cache line that holds `place`. Any address is allowed.
#[inline(always)]
pub(crate) fn prefetch<T>(place: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch never faults.
    unsafe {
        _mm_prefetch(place.cast(), _MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = place;
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    struct Search([u8; 64], i16, i16);

    impl Task for Search {
        type Output = u32;
        fn run(self, kernel: impl Kernel) -> u32 {
            kernel.matches(&self.0, self.1, self.2)
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn the_detected_kernel_agrees_with_the_portable_one(
            lanes: [i16; 32], exact in 0..32usize, limit in 0..32usize, nudge in -1..=1i16,
        ) {
            let search = || Search(bytemuck::cast(lanes), lanes[exact], lanes[limit].wrapping_add(nudge));
            prop_assert_eq!(Processor::detect().run(search()), search().run(Portable));
        }

        #[test]
        fn vector_text_agrees_with_portable_text(nibbles: u64, len in 0..=32usize) {
            prop_assert_eq!(ascii(nibbles, len), portable_ascii(nibbles, len));
        }
    }
}
