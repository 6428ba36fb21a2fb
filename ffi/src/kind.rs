//! The kinds in a parameter list. cbindgen needs their values written out here.

use nproute_engine::list::kind;

/// Called party number.
pub const NPR_PARAM_CALLED: u32 = 0x04;
/// Subsequent number.
pub const NPR_PARAM_SUBSEQUENT: u32 = 0x05;
/// Forward call indicators; read in ANSI ISUP only.
pub const NPR_PARAM_FORWARD_INDICATORS: u32 = 0x07;
/// Calling party number.
pub const NPR_PARAM_CALLING: u32 = 0x0a;
/// Redirection number.
pub const NPR_PARAM_REDIRECTION: u32 = 0x0c;
/// Cause indicators.
pub const NPR_PARAM_CAUSE: u32 = 0x12;
/// Connected number.
pub const NPR_PARAM_CONNECTED: u32 = 0x21;
/// Message compatibility information.
pub const NPR_PARAM_MESSAGE_COMPATIBILITY: u32 = 0x38;
/// Parameter compatibility information; narrowband only.
pub const NPR_PARAM_COMPATIBILITY: u32 = 0x39;
/// Called directory number.
pub const NPR_PARAM_CALLED_DN: u32 = 0x7d;
/// Network routing number.
pub const NPR_PARAM_NRN: u32 = 0x84;
/// Query on release capability.
pub const NPR_PARAM_QOR_CAPABILITY: u32 = 0x85;
/// Number portability forward information.
pub const NPR_PARAM_STATUS: u32 = 0x8d;
/// Generic address; read in ANSI ISUP only.
pub const NPR_PARAM_GENERIC_ADDRESS: u32 = 0xc0;
/// Additional calling party number, laid out as the calling party number.
pub const NPR_PARAM_ADDITIONAL_CALLING: u32 = 0x100;
/// Additional connected number, laid out as the connected number.
pub const NPR_PARAM_ADDITIONAL_CONNECTED: u32 = 0x101;
/// Called party subaddress, with the content of its information element.
pub const NPR_PARAM_CALLED_SUBADDRESS: u32 = 0x102;
/// Calling party subaddress, with the content of its information element.
pub const NPR_PARAM_CALLING_SUBADDRESS: u32 = 0x103;
/// Connected subaddress, with the content of its information element.
pub const NPR_PARAM_CONNECTED_SUBADDRESS: u32 = 0x104;
/// Connected line identity request, with no content: the host's stack codes it.
pub const NPR_PARAM_CONNECTED_REQUEST: u32 = 0x105;
/// Progress indicator, with the content of its information element.
pub const NPR_PARAM_PROGRESS: u32 = 0x106;
/// A DSS2 information element is this plus its Q.2931 identifier.
pub const NPR_IE: u32 = 0x200;
/// DSS2: cause.
pub const NPR_IE_CAUSE: u32 = 0x208;
/// DSS2: progress indicator.
pub const NPR_IE_PROGRESS: u32 = 0x21e;
/// DSS2: connected number.
pub const NPR_IE_CONNECTED: u32 = 0x24c;
/// DSS2: connected subaddress.
pub const NPR_IE_CONNECTED_SUBADDRESS: u32 = 0x24d;
/// DSS2: broadband sending complete.
pub const NPR_IE_SENDING_COMPLETE: u32 = 0x262;
/// DSS2: calling party number.
pub const NPR_IE_CALLING: u32 = 0x26c;
/// DSS2: calling party subaddress.
pub const NPR_IE_CALLING_SUBADDRESS: u32 = 0x26d;
/// DSS2: called party number.
pub const NPR_IE_CALLED: u32 = 0x270;
/// DSS2: called party subaddress.
pub const NPR_IE_CALLED_SUBADDRESS: u32 = 0x271;
/// From here on the host numbers whatever else it passes.
pub const NPR_PARAM_HOST: u32 = 0x1000;

const _: () = assert!(
    NPR_PARAM_CALLED == kind::CALLED
        && NPR_PARAM_SUBSEQUENT == kind::SUBSEQUENT
        && NPR_PARAM_FORWARD_INDICATORS == kind::FORWARD_INDICATORS
        && NPR_PARAM_CALLING == kind::CALLING
        && NPR_PARAM_REDIRECTION == kind::REDIRECTION
        && NPR_PARAM_CAUSE == kind::CAUSE
        && NPR_PARAM_CONNECTED == kind::CONNECTED
        && NPR_PARAM_MESSAGE_COMPATIBILITY == kind::MESSAGE_COMPATIBILITY
        && NPR_PARAM_COMPATIBILITY == kind::COMPATIBILITY
        && NPR_PARAM_CALLED_DN == kind::CALLED_DN
        && NPR_PARAM_NRN == kind::NRN
        && NPR_PARAM_QOR_CAPABILITY == kind::QOR_CAPABILITY
        && NPR_PARAM_STATUS == kind::STATUS
        && NPR_PARAM_GENERIC_ADDRESS == kind::GENERIC_ADDRESS
        && NPR_PARAM_ADDITIONAL_CALLING == kind::ADDITIONAL_CALLING
        && NPR_PARAM_ADDITIONAL_CONNECTED == kind::ADDITIONAL_CONNECTED
        && NPR_PARAM_CALLED_SUBADDRESS == kind::CALLED_SUBADDRESS
        && NPR_PARAM_CALLING_SUBADDRESS == kind::CALLING_SUBADDRESS
        && NPR_PARAM_CONNECTED_SUBADDRESS == kind::CONNECTED_SUBADDRESS
        && NPR_PARAM_CONNECTED_REQUEST == kind::CONNECTED_REQUEST
        && NPR_PARAM_PROGRESS == kind::PROGRESS
        && NPR_IE == kind::IE
        && NPR_IE_CAUSE == kind::IE_CAUSE
        && NPR_IE_PROGRESS == kind::IE_PROGRESS
        && NPR_IE_CONNECTED == kind::IE_CONNECTED
        && NPR_IE_CONNECTED_SUBADDRESS == kind::IE_CONNECTED_SUBADDRESS
        && NPR_IE_SENDING_COMPLETE == kind::IE_SENDING_COMPLETE
        && NPR_IE_CALLING == kind::IE_CALLING
        && NPR_IE_CALLING_SUBADDRESS == kind::IE_CALLING_SUBADDRESS
        && NPR_IE_CALLED == kind::IE_CALLED
        && NPR_IE_CALLED_SUBADDRESS == kind::IE_CALLED_SUBADDRESS
        && NPR_PARAM_HOST == kind::HOST
);
