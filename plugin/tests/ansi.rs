//! ANSI ISUP where it differs from ITU's.

mod common;

use common::exchange::{Exchange, hex, unhex};
use nproute_engine::Action;

/// Up to the pointer to the optional part, without and with bit M.
const FRESH: &str = "0100 01 00 6001 0a 03 06";
const TRANSLATED: &str = "0100 01 00 6011 0a 03 06";
const SPEECH: &str = "03 8090a2";
/// 3125550111 is ported to LRN 3125559000; 3125550122 to ours, 4155559000.
const GAP_AWAY: &str = "c008 c0 0310 1352551011";
const GAP_OURS: &str = "c008 c0 0310 1352551022";
const JIP: &str = "c403 134555";

fn exchange(keys: &str) -> Exchange {
    let config = format!(
        "table = \"t.npr\"\n[numbering]\ncountry_code = \"1\"\nnational_prefix = \"1\"\n\
         [exchange]\nown_nrns = [\"4155559000\"]\n\
         [profile.default]\nvariant = \"ansi\"\nsend = \"separate-dn\"\n{keys}"
    );
    Exchange::with(&config, &[("3125550111", "3125559000"), ("3125550122", "4155559000")])
}

fn iam(head: &str, called: &str, optional: &str) -> String {
    let len = unhex(called).len();
    let (pointer, end) = if optional.is_empty() { (0, "") } else { (len + 6, "00") };
    hex(&unhex(&format!("{head} {pointer:02x} {SPEECH} {len:02x} {called} {optional} {end}")))
}

#[test]
fn the_dn_goes_among_the_other_generic_addresses_and_the_jip_stays() {
    let others = format!("c005 00 0310 2143 {JIP} c005 06 0310 6587");
    let sent = exchange("").rewrite(&iam(FRESH, "0310 1352551011", &others));
    assert_eq!(sent, iam(TRANSLATED, "0310 1352550900", &format!("{others} {GAP_AWAY}")));
    assert_eq!(exchange("").rewrite(&sent), sent);
}

#[test]
fn bit_m_is_set_after_any_query_and_stops_the_next() {
    let at = &mut exchange("");
    assert_eq!(
        at.rewrite(&iam(FRESH, "0310 1352551033", "")),
        iam(TRANSLATED, "0310 1352551033", "")
    );
    let claimed = iam(TRANSLATED, "0310 1352551011", JIP);
    assert_eq!(at.rewrite(&claimed), claimed);
}

#[test]
fn our_lrn_is_known_in_each_form_and_another_goes_on_as_it_came() {
    let at = &mut exchange("");
    for lrn in ["0310 1455550900", "8310 415155950000", "8410 415155950000"] {
        let (outcome, sent) = at.try_route(&unhex(&iam(TRANSLATED, lrn, GAP_OURS))).unwrap();
        assert_eq!(outcome.action, Action::Deliver, "{lrn}");
        assert_eq!(hex(&sent), iam(TRANSLATED, "0310 1352551022", ""));
    }
    let transit = iam(TRANSLATED, "8310 312155950000", GAP_AWAY);
    assert_eq!(at.rewrite(&transit), transit);
}

#[test]
fn a_misrouted_call_is_released_with_cause_26_in_ansi_coding() {
    let at = &mut exchange("query = \"always\"\nmisrouted = \"release\"");
    let misrouted = iam(TRANSLATED, "0310 1455550900", GAP_AWAY);
    assert_eq!(at.rewrite(&misrouted), "01 00 0c 02 00 02 c4 9a");
}
