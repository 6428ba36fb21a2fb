//! What was decided about a call, and why.

use std::fmt;

use crate::digits::{Digits, Nrn};

/// What the host is to do with the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Send it on: towards the NRN if there is one, else as the called number says.
    Forward,
    /// The number is served here: complete the call to the DN.
    Deliver,
    /// Send it back, and clear the call.
    Release,
}

impl Action {
    /// Every action.
    pub const ALL: &[Self] = &[Self::Forward, Self::Deliver, Self::Release];

    /// A name for metrics and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::Deliver => "deliver",
            Self::Release => "release",
        }
    }
}

/// The rule that decided. It displays as a sentence with its clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// No procedure claims this type of message.
    OtherMessage,
    /// The number is of another country.
    Foreign,
    /// The numbering plan is not E.164.
    OtherPlan,
    /// The nature of address is none that holds a DN.
    OtherNature,
    /// A subscriber number, with no area code configured to complete it.
    NoAreaCode,
    /// The DN has other signals than digits.
    NotDigits,
    /// The DN would have more than 32 digits.
    Overlong,
    /// There is no DN to be found.
    NoDn,
    /// A URI names another carrier, on whose code the call is routed.
    OtherCarrier,
    /// The query found an NRN.
    Ported,
    /// The query found none.
    NotPorted,
    /// The call came with another exchange's NRN.
    Transit,
    /// An earlier exchange found that the number is not ported.
    AlreadyQueried,
    /// The profile never queries.
    QueryOff,
    /// The NRN is one of this exchange's.
    Recipient,
    /// The call came with this exchange's NRN, but the query points elsewhere.
    Misrouted,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OtherMessage => "left alone: no procedure claims this message",
            Self::Foreign => "left alone: the number is of another country (E.164)",
            Self::OtherPlan => "left alone: the numbering plan is not E.164",
            Self::OtherNature => {
                "left alone: the nature of address is not that of a directory number"
            }
            Self::NoAreaCode => "left alone: a subscriber number, and no area_code is configured",
            Self::NotDigits => "left alone: the number has other signals than digits",
            Self::Overlong => "left alone: the number has more than 32 digits",
            Self::NoDn => "left alone: there is no directory number to be found",
            Self::OtherCarrier => "left alone: `cic` names another carrier (RFC 4694)",
            Self::Ported => "queried: ported, so routed to its NRN (Q.769.1 6.3, 6.4.1)",
            Self::NotPorted => "queried: not ported (Q.769.1 E.2.1)",
            Self::Transit => "not queried: the call has an NRN already (Q.769.1 6.5)",
            Self::AlreadyQueried => {
                "not queried: an earlier exchange found it not ported (Q.769.1 E.2.1)"
            }
            Self::QueryOff => "not queried: the profile has query = \"never\"",
            Self::Recipient => "the NRN ends here, so the call goes to the DN (Q.769.1 6.6)",
            Self::Misrouted => {
                "queried: the call came with our NRN, but the table points elsewhere"
            }
        })
    }
}

/// The result of routing one call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// What to do with the output.
    pub action: Action,
    /// Why.
    pub rule: Rule,
    /// The national directory number; empty when the call was left alone.
    pub dn: Digits,
    /// The network routing number.
    pub nrn: Option<Nrn>,
    /// The status after any query (Q.769.1 Annex E), whether or not the profile sends it.
    pub npsi: Option<u8>,
    /// Whether the table was consulted.
    pub queried: bool,
    /// The cause of a release (Q.850), or 0.
    pub cause: u8,
    /// The length of the output, in octets.
    pub len: usize,
}

impl Outcome {
    /// For a call that is forwarded as it came.
    #[inline(always)]
    pub(crate) fn left_alone(rule: Rule, len: usize) -> Self {
        let dn = Digits::default();
        Self {
            action: Action::Forward,
            rule,
            dn,
            nrn: None,
            npsi: None,
            queried: false,
            cause: 0,
            len,
        }
    }
}
