//! The vector instructions of the call path, each beside a portable twin.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

/// Up to 16 nibbles as upper-case hex, padded with NULs. Those past `len` are zero.
#[inline(always)]
pub(crate) fn ascii(nibbles: u64, len: usize) -> [u8; 16] {
    #[cfg(target_arch = "x86_64")]
    {
        const ZEROS: &[u8; 32] = b"0000000000000000\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";
        let zeros = &ZEROS[16 - len.min(16)..][..16];
        // SAFETY: every x86-64 has SSE2, the load covers `zeros`, and any 16 octets are an array.
        unsafe {
            let codes = spread(nibbles);
            let letters = _mm_and_si128(_mm_cmpgt_epi8(codes, _mm_set1_epi8(9)), _mm_set1_epi8(7));
            let digits = _mm_add_epi8(codes, _mm_loadu_si128(zeros.as_ptr().cast()));
            std::mem::transmute::<__m128i, [u8; 16]>(_mm_add_epi8(digits, letters))
        }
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

/// The steps of a lookup that vector instructions shorten, for one kind of processor.
#[derive(Clone, Copy)]
pub(crate) struct Kernel {
    /// Proof that the processor has AVX2, BMI, LZCNT and POPCNT.
    #[cfg(target_arch = "x86_64")]
    avx2: bool,
}

impl Kernel {
    /// Runs on any processor.
    pub(crate) const PORTABLE: Self = Self {
        #[cfg(target_arch = "x86_64")]
        avx2: false,
    };

    /// The best for this processor.
    pub(crate) fn detect() -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            avx2: is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt")
                && is_x86_feature_detected!("lzcnt"),
        }
    }

    /// Runs `work`, which is compiled once for each kernel. It must be `#[inline(always)]`, like
    /// all that it calls, so that the whole of it uses the kernel's instructions.
    ///
    /// `a` and `b` are only passed on: in registers, which is not so for a large closure.
    #[inline(always)]
    pub(crate) fn run<A, B, T>(self, a: A, b: B, work: impl FnOnce(Self, A, B) -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<A, B, T>(a: A, b: B, work: impl FnOnce(Kernel, A, B) -> T) -> T {
            work(Kernel { avx2: true }, a, b)
        }

        #[cold]
        #[inline(never)]
        fn portably<A, B, T>(a: A, b: B, work: impl FnOnce(Kernel, A, B) -> T) -> T {
            work(Kernel::PORTABLE, a, b)
        }

        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: these features were detected.
            return unsafe { with_avx2(a, b, work) };
        }
        portably(a, b, work)
    }

    /// One bit for each 16-bit lane that equals `tag` or, taken as signed, is at most `tag` with
    /// its top bit set.
    #[inline(always)]
    pub(crate) fn matches(self, line: &[u8; 64], tag: u16) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: AVX2 was detected, and the two unaligned loads cover exactly `line`.
            return unsafe {
                let top = _mm256_set1_epi16(i16::MIN);
                let limit = _mm256_or_si256(_mm256_set1_epi16(tag as i16), top);
                // Raised to the limit and given its top bit, just the lanes that match equal it.
                let low = _mm256_max_epi16(_mm256_loadu_si256(line.as_ptr().cast()), limit);
                let high = _mm256_max_epi16(_mm256_loadu_si256(line[32..].as_ptr().cast()), limit);
                let matches = _mm256_packs_epi16(
                    _mm256_cmpeq_epi16(_mm256_or_si256(low, top), limit),
                    _mm256_cmpeq_epi16(_mm256_or_si256(high, top), limit),
                );
                // Packing interleaves the halves; this puts the lanes back in order.
                _mm256_movemask_epi8(_mm256_permute4x64_epi64(matches, 0b11_01_10_00)) as u32
            };
        }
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

    /// The value of 16 decimal digits, one to a nibble, the lowest the most significant.
    #[inline(always)]
    pub(crate) fn nibbles_value(self, nibbles: u64) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: AVX2 was detected.
            return unsafe { decimal(spread(nibbles)) };
        }
        // Joins neighbouring groups of digits, of which the lower is the more significant.
        let fold = |groups: u64, bits: u32, scale: u64, mask: u64| {
            (groups & mask) * scale + (groups >> bits & mask)
        };
        let twos = fold(nibbles, 4, 10, 0x0f0f_0f0f_0f0f_0f0f);
        let fours = fold(twos, 8, 100, 0x00ff_00ff_00ff_00ff);
        let eights = fold(fours, 16, 10_000, 0x0000_ffff_0000_ffff);
        fold(eights, 32, 100_000_000, 0xffff_ffff)
    }

    /// The value of 8 to 16 digits in ASCII, padded on the right with zeros to 16. `None` for any
    /// other text.
    #[inline(always)]
    pub(crate) fn text_value(self, text: &[u8]) -> Option<u64> {
        let (head, tail) = (*text.first_chunk()?, *text.last_chunk().filter(|_| text.len() <= 16)?);
        let (head, tail) = (u64::from_le_bytes(head), u64::from_le_bytes(tail));
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            /// For each length, where each digit is among the first eight and the last eight.
            const PLACES: &[[i8; 16]; 9] = &{
                let (mut places, mut n) = ([[-1; 16]; 9], 0);
                while n < 9 * 16 {
                    let (len, at) = (8 + n / 16, n % 16);
                    if at < len {
                        places[len - 8][at] = (if at < 8 { at } else { at + 16 - len }) as i8;
                    }
                    n += 1;
                }
                places
            };
            // SAFETY: AVX2 was detected, and the load covers one row of `PLACES`.
            return unsafe {
                let ends = _mm_set_epi64x(tail as i64, head as i64);
                let ends = _mm_sub_epi8(ends, _mm_set1_epi8(b'0' as i8));
                let above_nine = _mm_movemask_epi8(_mm_adds_epu8(ends, _mm_set1_epi8(0x76)));
                let places = _mm_loadu_si128(PLACES[text.len() - 8].as_ptr().cast());
                (above_nine == 0).then_some(decimal(_mm_shuffle_epi8(ends, places)))
            };
        }
        const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
        let rest = (tail ^ ZEROS).unbounded_shr(8 * (16 - text.len() as u32));
        let above_nine = |octets: u64| {
            (octets | octets.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080
        };
        let eight = |digits: u64| {
            let twos = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
            let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
            fours.wrapping_mul(10_000 << 32 | 1) >> 32
        };
        (above_nine(head ^ ZEROS) | above_nine(rest) == 0)
            .then(|| eight(head ^ ZEROS) * 100_000_000 + eight(rest))
    }
}

/// The value of 16 digits, one to an octet, the first the most significant.
///
/// # Safety
/// The processor has AVX2.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn decimal(digits: __m128i) -> u64 {
    // SAFETY: the caller's promise, which includes all of SSE.
    let eights = unsafe {
        let twos = _mm_maddubs_epi16(digits, _mm_set1_epi16(1 << 8 | 10));
        let fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
        let fours = _mm_packus_epi32(fours, fours);
        _mm_cvtsi128_si64(_mm_madd_epi16(fours, _mm_set1_epi32(1 << 16 | 10_000))) as u64
    };
    (eights & 0xffff_ffff) * 100_000_000 + (eights >> 32)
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

    proptest! {
        #![proptest_config(crate::seeded(1024))]

        #[test]
        fn both_kernels_agree_with_plain_arithmetic(
            lanes: [u16; 32], near in 0..32usize, nudge in -1..=1i16,
            digits in prop::collection::vec(0..10u8, 6..=18),
            stray in prop::option::of((0..18usize, any::<u8>())),
        ) {
            let tag = lanes[near].wrapping_add_signed(nudge) & 0x7fff;
            let is_match = |lane: u16| lane == tag || lane as i16 <= (tag | 0x8000) as i16;
            let matches = lanes.iter().rev().fold(0, |mask, &lane| mask << 1 | u32::from(is_match(lane)));
            let nibbles = digits.iter().rev().fold(0, |all, &digit| all << 4 | u64::from(digit));
            let value = (0..16).fold(0, |value, at| value * 10 + (nibbles >> (4 * at) & 15));
            let mut text: Vec<_> = digits.iter().map(|digit| b'0' + digit).collect();
            if let Some((at, octet)) = stray.filter(|stray| !stray.1.is_ascii_digit()) {
                text[at % digits.len()] = octet;
            }
            let is_number = (8..=16).contains(&text.len()) && text.iter().all(u8::is_ascii_digit);
            for kernel in [Kernel::PORTABLE, Kernel::detect()] {
                let steps = kernel.run(tag, nibbles, |kernel, tag, nibbles| {
                    let matches = kernel.matches(&bytemuck::cast(lanes), tag);
                    (matches, kernel.nibbles_value(nibbles), kernel.text_value(&text))
                });
                prop_assert_eq!(steps, (matches, value, is_number.then_some(value)));
            }
        }

        #[test]
        fn vector_text_agrees_with_portable_text(nibbles: u64, len in 0..=32usize) {
            let nibbles = nibbles & !u64::MAX.unbounded_shl(4 * len as u32);
            prop_assert_eq!(ascii(nibbles, len), portable_ascii(nibbles, len));
        }
    }
}
