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
