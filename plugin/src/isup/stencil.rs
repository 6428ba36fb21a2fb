//! One edit of a plain IAM, with blanks for the DN and the NRN.
//!
//! A stencil is cut from what [`Iam::encode`] makes of a sample, so only that knows the parameters.

use std::ops::Range;

use super::iam::{Iam, pointers};
use super::{HIGH_BIT, Scratch, kind};
use crate::config::{Profile, Variant};
use crate::decision::{Action, Address, Decision};
use crate::digits::{Digits, Nrn};
use crate::simd;

/// Up to 16 packed signals, ST among them.
#[derive(Clone, Copy)]
pub(super) struct Signals {
    pub(super) nibbles: u64,
    pub(super) len: usize,
}

impl Signals {
    #[inline(always)]
    pub(super) fn of(nrn: Nrn) -> Self {
        Self { nibbles: nrn.digits().nibbles() as u64, len: nrn.digits().len() }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Blank {
    #[default]
    Dn,
    Nrn,
    NrnAndDn,
}

/// An optional parameter that holds a number.
#[derive(Clone, Copy)]
struct Added {
    blank: Blank,
    /// The name, length and indicators, for no signals.
    head: u64,
    head_len: usize,
    /// The odd indicator's bit in `head`.
    odd: u64,
}

#[derive(Clone, Default)]
pub(super) struct Stencil {
    called: Blank,
    noa: u8,
    added: Option<Added>,
    /// The parameters that follow those, and the end octet.
    tail: [u8; 16],
    tail_len: usize,
}

impl Stencil {
    pub(super) fn cut(profile: &Profile, action: Action, is_ported: bool) -> Option<Self> {
        let decision = |len: usize| {
            let dn = Digits::short(0, len);
            let answer = Nrn::from_digits(dn).filter(|_| is_ported);
            let address = Address { dn, ..Address::default() };
            Decision { action, ..Decision::new(profile, address, Some(answer)) }
        };
        let (odd, even) = (appended(profile, &decision(1))?, appended(profile, &decision(2))?);
        let (mut stencil, sent) = (Self::default(), decision(2).signalling(profile));
        if let Some(called) = sent.called {
            stencil.noa = called.noa;
            stencil.called = match (called.nrn, called.dn.is_empty()) {
                (None, _) => Blank::Dn,
                (_, true) => Blank::Nrn,
                (_, false) => Blank::NrnAndDn,
            };
        }
        let mut tail = &even[..];
        if let Some(number) = sent.directory.or(sent.routing) {
            // The sample's signals are one octet of zero.
            let head_len = 1 + usize::from(*even.get(1)?);
            let head = |part: &[u8]| padded(part.get(..head_len)?).map(u64::from_le_bytes);
            let blank = if number.nrn.is_some() { Blank::Nrn } else { Blank::Dn };
            let (head, odd) = (head(&even)? - (1 << 8), head(&odd)? ^ head(&even)?);
            stencil.added = Some(Added { blank, head, head_len, odd });
            tail = even.get(head_len + 1..)?;
        }
        Some(Self {
            tail: padded(tail).filter(|_| tail.len() < 16)?,
            tail_len: tail.len(),
            ..stencil
        })
    }

    /// Whether an IAM that came with no optional part goes on with one.
    #[inline(always)]
    fn adds_parameters(&self) -> bool {
        self.added.is_some() || self.tail_len > 1
    }

    #[inline(always)]
    fn tail(&self) -> &[u8] {
        &self.tail[..self.tail_len % 16]
    }

    /// Writes a plain IAM whose called number ends at `end` and stays as it is. Returns what was
    /// written, if there is room.
    #[inline(always)]
    pub(super) fn append<'o>(
        &self,
        profile: &Profile,
        message: &[u8],
        end: usize,
        out: &'o mut [u8],
    ) -> Option<&'o mut [u8]> {
        if message.len() > end {
            let out = sized(profile, out, message.len() - 1 + self.tail().len())?;
            simd::copy(&mut out[..message.len()], message);
            simd::copy(&mut out[message.len() - 1..], self.tail());
            return Some(out);
        }
        simd::rarely();
        let tail = if self.adds_parameters() { self.tail() } else { &[] };
        let (out, pointer) =
            (sized(profile, out, message.len() + tail.len())?, pointers(profile).1);
        simd::copy(&mut out[..message.len()], message);
        simd::copy(&mut out[message.len()..], tail);
        out[pointer] = if tail.is_empty() { 0 } else { (end - pointer) as u8 };
        Some(out)
    }

    /// Writes a plain IAM anew from its `called` number on. Returns what was written, if there is
    /// room.
    #[inline(always)]
    pub(super) fn fill<'o>(
        &self,
        profile: &Profile,
        message: &[u8],
        called: Range<usize>,
        [nrn, dn]: [Signals; 2],
        out: &'o mut [u8],
    ) -> Option<&'o mut [u8]> {
        let (nibbles, len) = match self.called {
            Blank::Nrn => (nrn.nibbles.into(), nrn.len),
            Blank::Dn => (dn.nibbles.into(), dn.len),
            Blank::NrnAndDn => {
                let dn_nibbles = u128::from(dn.nibbles) << (4 * nrn.len % 64);
                (u128::from(nrn.nibbles) | dn_nibbles, nrn.len + dn.len)
            }
        };
        let (optional, tail) = match message.get(called.end..)? {
            [optional @ .., _] => (optional, self.tail()),
            none => (none, if self.adds_parameters() { self.tail() } else { none }),
        };
        let number =
            if self.added.is_some_and(|added| added.blank == Blank::Nrn) { nrn } else { dn };
        let (octets, number_octets) = (len.div_ceil(2), number.len.div_ceil(2));

        let (signals_at, pointer) = (called.start + 3, pointers(profile).1);
        let optional_at = signals_at + octets;
        let added_at = optional_at + optional.len();
        let tail_at = added_at + self.added.map_or(0, |added| added.head_len + number_octets);
        let out = sized(profile, out, tail_at + tail.len())?;

        simd::copy(&mut out[..signals_at], &message[..signals_at]);
        out[pointer] = if tail.is_empty() { 0 } else { (optional_at - pointer) as u8 };
        out[called.start] = 2 + octets as u8;
        out[called.start + 1] = self.noa | (HIGH_BIT * (len % 2) as u8);
        put(&mut out[signals_at..], u128::to_le_bytes(nibbles));
        simd::copy(&mut out[optional_at..added_at], optional);
        if let Some(Added { head, head_len, odd, .. }) = self.added {
            let head = head + ((number_octets as u64) << 8) + odd * (number.len % 2) as u64;
            put(&mut out[added_at..], head.to_le_bytes());
            put(&mut out[added_at + head_len..], number.nibbles.to_le_bytes());
        }
        simd::copy(&mut out[tail_at..], tail);
        Some(out)
    }
}

#[inline(always)]
fn sized<'o>(profile: &Profile, out: &'o mut [u8], len: usize) -> Option<&'o mut [u8]> {
    out.get_mut(..len).filter(|_| len <= profile.max_length)
}

/// Writes a short piece as a wide one, as far as there is room. What follows overwrites the excess.
#[inline(always)]
fn put<const N: usize>(out: &mut [u8], piece: [u8; N]) {
    match out.first_chunk_mut() {
        Some(wide) => *wide = piece,
        None => simd::copy(out, &piece[..out.len()]),
    }
}

/// The optional part that `decision` gives an IAM which came with an empty one.
fn appended(profile: &Profile, decision: &Decision) -> Option<Vec<u8>> {
    let fixed: &[u8] = match profile.variant {
        Variant::Itu => &[0, 0, 0, 0, 0, 2, 5],
        Variant::Ansi => &[0, 0, 0, 0, 3, 3, 6, 0],
    };
    let sample = [&[0, 0][..profile.type_offset()], &[kind::IAM], fixed, &[3, 3, 0x10, 0, 0]];
    let (sample, mut scratch) = (sample.concat(), Scratch::default());
    let (iam, _) = Iam::decode(profile, &sample).ok()??;
    let (output, pointer) =
        (iam.encode(profile, decision, &mut scratch).ok()?, pointers(profile).1);
    Some(output.get(pointer + usize::from(output[pointer])..)?.to_vec())
}

fn padded<const N: usize>(octets: &[u8]) -> Option<[u8; N]> {
    let mut array = [0; N];
    array.get_mut(..octets.len())?.copy_from_slice(octets);
    Some(array)
}
