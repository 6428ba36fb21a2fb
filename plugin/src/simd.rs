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
        let codes = spread(nibbles);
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
    let len = from.len();
    if len >= 16 {
        if len <= 32 {
            ends::<16>(to, from);
        } else if len <= 64 {
            ends::<32>(to, from);
        } else {
            to.copy_from_slice(from);
        }
    } else if len >= 8 {
        ends::<8>(to, from);
    } else if len >= 4 {
        ends::<4>(to, from);
    } else if len >= 2 {
        ends::<2>(to, from);
    } else if len == 1 {
        to[0] = from[0];
    }
}

/// Marks a path as seldom taken, so that the compiler keeps it out of the usual one's way.
#[cold]
#[inline(always)]
pub(crate) fn rarely() {}

/// The steps of a lookup that vector instructions shorten.
pub(crate) trait Kernel: Copy {
    /// One bit for each 16-bit lane that equals `tag` or, taken as signed, is at most `tag` with
    /// its top bit set.
    fn matches(self, line: &[u8; 64], tag: u16) -> u32;

    /// The value of 16 decimal digits, one to a nibble, the lowest the most significant.
    fn nibbles_value(self, nibbles: u64) -> u64;

    /// The value of 16 digits, one to an octet, the first the most significant; `None` if an
    /// octet is above 9.
    fn octets_value(self, octets: [u64; 2]) -> Option<u64>;
}

/// Runs on any processor.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Kernel for Portable {
    #[inline(always)]
    fn matches(self, line: &[u8; 64], tag: u16) -> u32 {
        // Four lanes at a time, each leaving its result in its top bit.
        const TOPS: u64 = 0x8000_8000_8000_8000;
        let tags = u64::from(tag & 0x7fff) * (TOPS >> 15);
        line.as_chunks().0.iter().rev().fold(0, |mask, lanes| {
            let lanes = u64::from_le_bytes(*lanes);
            let at_most = (tags | TOPS) - (lanes & !TOPS);
            let at_least = (lanes | TOPS) - tags;
            let tops = at_most & (lanes | at_least) & TOPS;
            mask << 4 | (tops.wrapping_mul(0x0000_2000_4000_8001) >> 60) as u32
        })
    }

    #[inline(always)]
    fn nibbles_value(self, nibbles: u64) -> u64 {
        // Joins neighbouring groups of digits, of which the lower is the more significant.
        let fold = |groups: u64, bits: u32, scale: u64, mask: u64| {
            (groups & mask) * scale + (groups >> bits & mask)
        };
        let twos = fold(nibbles, 4, 10, 0x0f0f_0f0f_0f0f_0f0f);
        let fours = fold(twos, 8, 100, 0x00ff_00ff_00ff_00ff);
        let eights = fold(fours, 16, 10_000, 0x0000_ffff_0000_ffff);
        fold(eights, 32, 100_000_000, 0xffff_ffff)
    }

    #[inline(always)]
    fn octets_value(self, [first, second]: [u64; 2]) -> Option<u64> {
        let above_nine = |octets: u64| {
            (octets | octets.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080
        };
        let eight = |digits: u64| {
            let twos = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
            let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
            fours.wrapping_mul(10_000 << 32 | 1) >> 32
        };
        (above_nine(first) | above_nine(second) == 0)
            .then(|| eight(first) * 100_000_000 + eight(second))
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
                && is_x86_feature_detected!("popcnt")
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
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn run_avx2<T: Task>(task: T, kernel: Avx2) -> T::Output {
    task.run(kernel)
}

/// Proof that the processor has AVX2, BMI, LZCNT and POPCNT.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
struct Avx2(());

#[cfg(target_arch = "x86_64")]
impl Kernel for Avx2 {
    #[inline(always)]
    fn matches(self, line: &[u8; 64], tag: u16) -> u32 {
        // SAFETY: `self` proves AVX2, and the two unaligned loads cover exactly `line`.
        unsafe {
            let exact = _mm256_set1_epi16(tag as i16);
            let limit = _mm256_or_si256(exact, _mm256_set1_epi16(i16::MIN));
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

    #[inline(always)]
    fn nibbles_value(self, nibbles: u64) -> u64 {
        self.value(spread(nibbles))
    }

    #[inline(always)]
    fn octets_value(self, [first, second]: [u64; 2]) -> Option<u64> {
        // SAFETY: `self` proves AVX2, and so all of SSE.
        unsafe {
            let digits = _mm_set_epi64x(second as i64, first as i64);
            let above_nine = _mm_movemask_epi8(_mm_adds_epu8(digits, _mm_set1_epi8(0x76)));
            (above_nine == 0).then_some(self.value(digits))
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    #[inline(always)]
    fn value(self, digits: __m128i) -> u64 {
        // SAFETY: `self` proves AVX2, and so all of SSE.
        let eights = unsafe {
            let twos = _mm_maddubs_epi16(digits, _mm_set1_epi16(1 << 8 | 10));
            let fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
            let fours = _mm_packus_epi32(fours, fours);
            _mm_cvtsi128_si64(_mm_madd_epi16(fours, _mm_set1_epi32(1 << 16 | 10_000))) as u64
        };
        (eights & 0xffff_ffff) * 100_000_000 + (eights >> 32)
    }
}

/// Each nibble in an octet of its own.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn spread(nibbles: u64) -> __m128i {
    // SAFETY: every x86-64 has SSE2.
    unsafe {
        let packed = _mm_cvtsi64_si128(nibbles as i64);
        _mm_and_si128(_mm_unpacklo_epi8(packed, _mm_srli_epi64(packed, 4)), _mm_set1_epi8(0x0f))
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

    #[derive(Clone, Copy)]
    struct Steps([u16; 32], u16, [u8; 16]);

    impl Task for Steps {
        type Output = (u32, u64, Option<u64>);
        fn run(self, kernel: impl Kernel) -> Self::Output {
            let nibbles =
                self.2.iter().rev().fold(0, |all, digit| all << 4 | u64::from(digit % 10));
            let matches = kernel.matches(&bytemuck::cast(self.0), self.1);
            (matches, kernel.nibbles_value(nibbles), kernel.octets_value(bytemuck::cast(self.2)))
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(1024))]

        #[test]
        fn both_kernels_agree_with_plain_arithmetic(
            lanes: [u16; 32], near in 0..32usize, nudge in -1..=1i16,
            mut digits in prop::array::uniform16(0..10u8), stray in prop::option::of((0..16usize, any::<u8>())),
        ) {
            let tag = lanes[near].wrapping_add_signed(nudge) & 0x7fff;
            let is_match = |lane: u16| lane == tag || lane as i16 <= (tag | 0x8000) as i16;
            let matches = lanes.iter().rev().fold(0, |mask, &lane| mask << 1 | u32::from(is_match(lane)));
            if let Some((at, octet)) = stray {
                digits[at] = octet;
            }
            let value = digits.iter().fold(0, |value, digit| value * 10 + u64::from(digit % 10));
            let expected = (matches, value, digits.iter().all(|&digit| digit < 10).then_some(value));
            prop_assert_eq!(Steps(lanes, tag, digits).run(Portable), expected);
            prop_assert_eq!(Processor::detect().run(Steps(lanes, tag, digits)), expected);
        }

        #[test]
        fn vector_text_agrees_with_portable_text(nibbles: u64, len in 0..=32usize) {
            prop_assert_eq!(ascii(nibbles, len), portable_ascii(nibbles, len));
        }
    }
}
