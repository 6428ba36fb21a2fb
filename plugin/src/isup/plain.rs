//! The IAM that most calls are: a DN of up to 16 digits, and no portability parameter yet.
//!
//! This reads and marks one in a fraction of the instructions that [`Iam`] needs for any. It has
//! no errors: it gives up on whatever is unusual. A property test holds it to the same results.

use super::iam::{BIT_M, BIT_M_OFFSET, GOVERNED, ITU_PARAMETERS, Iam, pointers};
use super::message::{Optional, Parameter};
use super::{HIGH_BIT, code, kind};
use crate::config::{Profile, Variant};
use crate::decision::npsi;
use crate::decision::number::{E164, ST};
use crate::digits::Digits;
use crate::simd;

/// What [`Iam::encode`] appends for a number that is not ported: the status, its compatibility
/// entry, and the end of the optional part.
const NOT_PORTED: [u8; 8] = {
    let (name, Some(instructions)) = ITU_PARAMETERS[2] else { unreachable!() };
    [name, 1, HIGH_BIT | npsi::NOT_PORTED, code::COMPATIBILITY, 2, name, instructions, code::END]
};

/// The called number of an IAM.
pub(crate) struct Called {
    pub(crate) noa: u8,
    pub(crate) signals: Digits,
    pub(crate) st: bool,
    /// Where in the message it ends.
    pub(crate) end: usize,
}

impl Called {
    /// If the message is an IAM to an E.164 number. Nothing after the number is looked at.
    #[inline(always)]
    pub(crate) fn peek(profile: &Profile, message: &[u8]) -> Option<Self> {
        let &[kind::IAM, .., distance @ 2..=255, _] =
            message.get(profile.type_offset()..)?.first_chunk::<8>()?
        else {
            return None;
        };
        let at = pointers(profile).0 + usize::from(distance);
        let &[len @ 3..=10, first, second] = message.get(at..)?.first_chunk()? else { return None };
        let (end, octets) = (at + 1 + usize::from(len), usize::from(len) - 2);
        // The eight octets that end with the number are always there. Filler and ST go off the top
        // of them, and what came before the number off the bottom.
        let odd = usize::from(first >> 7);
        let top = u64::from_le_bytes(*message.get(..end)?.last_chunk()?) << (4 * odd);
        let st = top >> 60 == ST.into();
        let len = 2 * octets - odd - usize::from(st);
        let nibbles = (top << (4 * u32::from(st))).checked_shr(64 - 4 * len as u32)?;
        let signals = Digits::short(nibbles, len);
        (second >> 4 & 7 == E164).then_some(Self { noa: first & !HIGH_BIT, signals, st, end })
    }
}

/// An IAM that is sound, has its parts end to end, and says nothing of portability.
#[derive(Clone, Copy)]
pub(crate) struct Plain<'a> {
    message: &'a [u8],
    called_end: usize,
}

impl<'a> Plain<'a> {
    /// `called_end` is from [`Called::peek`].
    #[inline(always)]
    pub(crate) fn new(profile: &Profile, message: &'a [u8], called_end: usize) -> Option<Self> {
        let (plain, pointer) = (Some(Self { message, called_end }), pointers(profile).1);
        if profile.variant == Variant::Ansi {
            Iam::called(profile, message).ok()?;
            if message.get(profile.type_offset() + BIT_M_OFFSET)? & BIT_M != 0 {
                return None;
            }
        }
        match usize::from(*message.get(pointer)?) {
            0 => {
                return plain.filter(|_| called_end == message.len() && called_end - pointer < 256);
            }
            distance if pointer + distance != called_end => return None,
            _ => {}
        }
        let mut at = called_end;
        while at + 1 < message.len() {
            if GOVERNED[usize::from(message[at])] {
                return None;
            }
            at += 2 + usize::from(message[at + 1]);
        }
        plain.filter(|_| message.get(at) == Some(&code::END))
    }

    /// Writes the IAM with the status "not ported" and gives its length, if it fits.
    #[inline(always)]
    pub(crate) fn mark_not_ported(self, profile: &Profile, out: &mut [u8]) -> Option<usize> {
        let Self { message, called_end } = self;
        let has_parameter = profile.npsi && profile.variant == Variant::Itu;
        // The new end octet takes the place of the old, if there is one.
        let kept = message.len() - usize::from(has_parameter && message.len() > called_end);
        let len = kept + if has_parameter { NOT_PORTED.len() } else { 0 };
        let out = out.get_mut(..len).filter(|_| len <= profile.max_length)?;
        simd::copy(&mut out[..kept], &message[..kept]);
        if has_parameter {
            let pointer = pointers(profile).1;
            out[pointer] = (called_end - pointer) as u8;
            *out.last_chunk_mut()? = NOT_PORTED;
        } else if profile.variant == Variant::Ansi {
            out[profile.type_offset() + BIT_M_OFFSET] |= BIT_M;
        }
        Some(len)
    }

    /// For [`Iam::encode`], without reading it again.
    #[inline(always)]
    pub(crate) fn iam(self, profile: &Profile) -> Option<Iam<'a>> {
        let Self { message, called_end } = self;
        let offset = pointers(profile).0 + usize::from(*message.get(pointers(profile).0)?);
        let called = Parameter { content: message.get(offset + 1..called_end)?, offset };
        let octets = message.get(called_end..message.len() - 1).unwrap_or_default();
        let optional = Optional { octets, offset: called_end, end: message.len() };
        Some(Iam { message, called, optional, untouched: true })
    }
}
