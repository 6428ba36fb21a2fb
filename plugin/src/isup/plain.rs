//! The IAM that most calls are: a called number of up to 14 signals, and no portability parameter yet.
//!
//! This reads one in a fraction of the instructions that [`Iam`] needs for any, and writes it with
//! a [`Stencil`]. It has no errors: it gives up on whatever is unusual. A property test holds it
//! to the same results.

use super::iam::{BIT_M, BIT_M_OFFSET, E164_PLAN, GOVERNED, Iam, PLAN, pointers};
use super::stencil::{Signals, Stencil};
use super::{HIGH_BIT, code, kind};
use crate::config::{Profile, Variant};
use crate::decision::number::{ST, noa};
use crate::decision::{Action, Address, Decision};
use crate::digits::Digits;
use crate::simd::rarely;

/// Shorter IAMs go the general way, so that this much is read with one check.
const HEAD: usize = 16;
/// The indicators that most called numbers have.
const NATIONAL_E164: u16 = u16::from_le_bytes([noa::NATIONAL, E164_PLAN]);

/// What a profile does with plain IAMs, worked out when it is loaded.
#[derive(Clone, Default)]
pub(crate) struct Lane {
    /// The longest plain IAM; 0 if the profile has none.
    longest: usize,
    /// A bit for each first signal with which a national number may be more than a DN.
    /// They come twice, so that the next signal need not be masked off.
    prefixed: u32,
    not_ported: Stencil,
    forwarded: Stencil,
    delivered: Stencil,
}

impl Lane {
    pub(crate) fn new(profile: &Profile) -> Option<Self> {
        if profile.procedures.any || !Address::default().needs_query(profile) {
            return None;
        }
        let may_be_prefix = |signal: u32| {
            let first = Digits::short(signal.into(), 1);
            profile.numbering.national_prefix.is_some_and(|prefix| prefix.take(1) == first)
                || profile.concatenated.iter().any(|split| split.may_fit(noa::NATIONAL, first))
        };
        Some(Self {
            longest: profile.max_length,
            prefixed: (0..32).map(|bits| u32::from(may_be_prefix(bits % 16)) << bits).sum(),
            not_ported: Stencil::cut(profile, Action::Forward, false)?,
            forwarded: Stencil::cut(profile, Action::Forward, true)?,
            delivered: Stencil::cut(profile, Action::Deliver, true)?,
        })
    }
}

/// The called number of what may be a plain IAM.
#[derive(Clone, Copy)]
pub(crate) struct Called {
    /// The DN's digits. Up to 15 take half the registers of more.
    nibbles: u64,
    len: u8,
    st: bool,
    /// Where in the message the parameter starts and ends.
    start: u8,
    end: u8,
}

impl Called {
    /// No message is plain with this, since no part of one ends at 0.
    pub(crate) const NONE: Self = Self { nibbles: 0, len: 0, st: false, start: 0, end: 0 };

    /// Nothing after the number is looked at, so that memory can be asked as early as can be.
    #[inline(always)]
    pub(crate) fn peek(profile: &Profile, message: &[u8]) -> Option<Self> {
        let lane = &profile.lane;
        let head = message.first_chunk::<HEAD>().filter(|_| message.len() <= lane.longest)?;
        let (offset, distance) = (profile.type_offset(), head[pointers(profile).0]);
        // So near, the optional part stays within its pointer's reach.
        if head[offset] != kind::IAM || !(2..128).contains(&distance) {
            return None;
        }
        let start = pointers(profile).0 + usize::from(distance);
        let first = u32::from_le_bytes(*message.get(start..start + 4)?.first_chunk()?) as usize;
        let (len @ 3..=9, odd) = (first & 0xff, first >> 15 & 1) else { return None };
        let end = start + 1 + len;
        // The eight octets that end with the number are always there. Filler and ST go off the top
        // of them, and what came before the number off the bottom.
        let mut top = u64::from_le_bytes(*message.get(..end)?.last_chunk()?) << (4 * odd);
        let (mut len, mut st) = (2 * (len - 2) - odd, false);
        if top >= u64::from(ST) << 60 {
            (top, len, st) = (top << 4, Some(len - 1).filter(|&len| len > 0)?, true);
        }
        let mut nibbles = top.wrapping_shr(64 - 4 * len as u32);
        if (first >> 8) as u16 & u16::from_le_bytes([!HIGH_BIT, PLAN]) != NATIONAL_E164
            || lane.prefixed.wrapping_shr(nibbles as u32) & 1 != 0
            || !Digits::short(nibbles, len).is_decimal()
        {
            (nibbles, len) = national(profile, (first >> 8) as u16, nibbles, len);
            if len == 0 {
                return None;
            }
        }
        Some(Self { nibbles, len: len as u8, st, start: start as u8, end: end as u8 })
    }

    #[inline(always)]
    pub(crate) fn address(self) -> Address {
        let dn = Digits::short(self.nibbles, usize::from(self.len % 16));
        Address { dn, st: self.st, nrn: None, status: None }
    }

    /// Whether the IAM is sound, has its parts end to end, and says nothing of portability.
    #[inline(always)]
    pub(crate) fn is_plain(self, profile: &Profile, message: &[u8]) -> bool {
        let Some(head) = message.first_chunk::<HEAD>() else { return false };
        let (end, pointer) = (usize::from(self.end), pointers(profile).1);
        if profile.variant == Variant::Ansi
            && (head[profile.type_offset() + BIT_M_OFFSET] & BIT_M != 0
                || Iam::called(profile, message).is_err())
        {
            return false;
        }
        if pointer + usize::from(head[pointer]) != end {
            rarely();
            return head[pointer] == 0 && end == message.len();
        }
        is_untouched(message, end)
    }

    /// Writes the plain IAM that carries `decision` on, and gives its length, if it fits.
    #[inline(always)]
    pub(crate) fn encode(
        self,
        profile: &Profile,
        decision: &Decision,
        message: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let (lane, called) = (&profile.lane, usize::from(self.start)..usize::from(self.end));
        let output = match decision.address.nrn {
            None => lane.not_ported.append(profile, message, called.end, out)?,
            Some(nrn) => {
                let is_own = decision.action == Action::Deliver;
                let stencil = if is_own { &lane.delivered } else { &lane.forwarded };
                stencil.fill(profile, message, called, [Signals::of(nrn), self.signals()], out)?
            }
        };
        if profile.variant == Variant::Ansi {
            output[profile.type_offset() + BIT_M_OFFSET] |= BIT_M;
        }
        Some(output.len())
    }

    #[inline(always)]
    fn signals(self) -> Signals {
        let (nibbles, len) = (self.nibbles, self.address().dn.len());
        match self.st {
            true => Signals { nibbles: nibbles | u64::from(ST) << (4 * len), len: len + 1 },
            false => Signals { nibbles, len },
        }
    }
}

/// Whether the optional part at `at` is whole, ends the message, and has nothing to edit.
#[inline(always)]
fn is_untouched(message: &[u8], mut at: usize) -> bool {
    let (names, lengths) = (&message[..message.len() - 1], &message[1..]);
    while at < names.len() {
        if GOVERNED[usize::from(names[at])] {
            return false;
        }
        at += 2 + usize::from(lengths[at]);
    }
    at == names.len() && message[at] == code::END
}

/// The DN in a called number of any form. It has no digits if there is none, or it is too long.
#[cold]
#[inline(never)]
fn national(profile: &Profile, indicators: u16, nibbles: u64, len: usize) -> (u64, usize) {
    let [noa, plan] = indicators.to_le_bytes();
    let (noa, signals) = (noa & !HIGH_BIT, Digits::short(nibbles, len));
    match profile.numbering.national(noa, signals) {
        _ if plan & PLAN != E164_PLAN => (0, 0),
        _ if profile.concatenated.iter().any(|split| split.fits(noa, signals)) => (0, 0),
        Ok(dn) if dn.len() < 16 => (dn.nibbles() as u64, dn.len()),
        _ => (0, 0),
    }
}
