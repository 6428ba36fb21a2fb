//! Q.769.1 Annex D.

use nproute_engine::Action::{Deliver, Forward, Release, Reply, Reroute};

use crate::common::exchange::{Iam, OWN, hex, number};
use crate::{Leg, NOTHING, NRN, PORTED, iam, message, ported, rel, sam, sdm};

const OFFER: &str = "dropback = 'offer'";
const INVOKE: &str = "dropback = 'invoke'";
const PIVOT: &str = "dropback_by = 'pivot'";
/// A number that the table here does not have.
const DN: &str = "917777777";

fn offered(iam: Iam) -> Iam {
    iam.with(0x4e, &[0x81]).with(0x8b, &[3, 2, 0x81, 1])
}

fn pivot_offered(iam: Iam) -> Iam {
    iam.with(0x7b, &[0x81]).with(0x88, &[3, 2, 0x81, 1])
}

fn redirection_number(nrn: &str) -> String {
    let content = number(&[6, 0x10], nrn);
    format!("0c {:02x} {}", content.len(), hex(&content))
}

fn redirect(nrn: &str, counter: u8) -> Vec<u8> {
    let number = redirection_number(nrn);
    message(&format!("0c 02 04 02 84 97 {number} 77 01 {counter:02x} 8c 03 03 01 81 00"))
}

fn pivot(nrn: &str, counter: u8) -> Vec<u8> {
    let number = redirection_number(nrn);
    message(&format!("33 01 7c 01 81 {number} 87 01 {counter:02x} 89 03 03 01 81 00"))
}

const REFUSAL: &str = "33 01 7c 01 83 00";

#[test]
fn the_offer_is_made_without_a_query() {
    let call = || Iam::to(3, PORTED);
    assert_eq!(iam(Leg::new(OFFER).begins(&call())), (Forward, offered(call())));
    let mut leg = Leg::new(&format!("{OFFER}\n{PIVOT}"));
    assert_eq!(iam(leg.begins(&call())), (Forward, pivot_offered(call())));
    assert!(!leg.last().queried);
}

#[test]
fn an_offer_for_another_reason_is_kept() {
    let with = |reasons: &[u8]| Iam::to(3, DN).with(0x4e, &[0x82]).with(0x8b, reasons);
    let sent = Leg::new(OFFER).begins(&with(&[1, 0, 3, 2, 0x83, 2]));
    assert_eq!(iam(sent), (Forward, with(&[1, 0, 3, 4, 1, 1, 0x83, 2])));
}

#[test]
fn a_donor_hands_the_nrn_back_or_routes_onward() {
    let (mut leg, call) = (Leg::new(INVOKE), || Iam::to(3, PORTED));
    assert_eq!(leg.begins(&offered(call())), (Release, redirect(NRN, 1)));
    assert_eq!((leg.last().cause, leg.last().nrn), (23, NRN.parse().ok()));
    let with_reasons = |reasons: &[u8]| call().with(0x4e, &[0x81]).with(0x8b, reasons);
    assert_eq!(leg.begins(&with_reasons(&[3, 2, 1, 1])).0, Release, "bit 8 may be clear");
    assert_eq!(leg.begins(&with_reasons(&[3, 2, 0x83, 1])).0, Forward, "another reason");
    assert_eq!(leg.begins(&pivot_offered(call())).0, Forward, "the other mechanism");
    assert_eq!(iam(leg.begins(&call())), (Forward, ported(NRN, PORTED)));
    assert_eq!(leg.begins(&offered(Iam::to(3, DN))).0, Forward);

    let mut leg = Leg::new(&format!("{INVOKE}\ndropback_cause = 22\ndropback_noa = 7"));
    let release = leg.begins(&offered(call())).1;
    assert!(release.starts_with(&message("0c 02 04 02 84 96 0c 05 07 10")));
}

#[test]
fn the_new_iam_has_the_received_nrn_and_the_stored_dn() {
    let mut leg = Leg::new(OFFER);
    leg.begins(&Iam::to(3, "91234"));
    leg.passes(&sam("567"));
    let new = ported("B0B", "91234567").with(0x4e, &[0x81]).with(0x77, &[1]);
    let new = new.with(0x8b, &[3, 2, 0x81, 1, 4, 1, 0x81]);
    assert_eq!(iam(leg.gets(&redirect("B0B", 1))), (Reroute, new));
    assert!(!leg.last().queried);
    assert_eq!(leg.gets(&sam("8")), (Forward, sdm("8")));

    leg.begins(&Iam::to(3, DN));
    assert_eq!(iam(leg.gets(&redirect(OWN, 1))), (Deliver, Iam::to(3, DN)));
}

#[test]
fn a_transit_passes_the_request_back() {
    let mut leg = Leg::new("query = 'never'\noverlap = true");
    for request in [pivot(NRN, 1), message(REFUSAL), redirect(NRN, 1)] {
        leg.begins(&offered(Iam::to(3, DN)));
        leg.passes(&request);
    }
    let mut leg = Leg::new(&format!("{OFFER}\nreroute_at = 'preceding'"));
    leg.passes(&offered(Iam::to(3, DN)).encode());
    assert_eq!(leg.gets(&redirect(NRN, 1)), (Release, redirect(NRN, 1)));
    leg.begins(&Iam::to(3, DN));
    assert_eq!(leg.gets(&redirect(NRN, 1)).0, Reroute, "it was the first to offer");
}

#[test]
fn the_counter_stops_at_its_limit() {
    let mut donor = Leg::new(&format!("{INVOKE}\ndropback_limit = 2"));
    let counted = |count| offered(Iam::to(3, PORTED)).with(0x77, &[count]);
    assert_eq!(donor.begins(&counted(1)), (Release, redirect(NRN, 2)));
    assert_eq!(donor.begins(&counted(2)).0, Forward);

    let mut leg = Leg::new(&format!("{OFFER}\ndropback_limit = 2"));
    leg.begins(&Iam::to(3, DN));
    assert_eq!(leg.gets(&redirect("1", 0)).0, Reroute);
    let last = ported("2", DN).with(0x77, &[2]).with(0x8b, &[4, 1, 0x81]);
    assert_eq!(iam(leg.gets(&redirect("2", 0))), (Reroute, last), "counted here, and no offer");
    assert_eq!(leg.gets(&redirect("1", 0)), (Release, rel(31)));
    leg.begins(&Iam::to(3, DN));
    assert_eq!(leg.gets(&redirect("1", 3)), (Release, rel(31)));
}

#[test]
fn a_request_that_cannot_be_met_releases_with_cause_31() {
    let mut leg = Leg::new(OFFER);
    for (before, nrn) in [(message("09 00"), NRN), (message("10 00"), ""), (redirect(NRN, 1), NRN)]
    {
        leg.begins(&Iam::to(3, DN));
        leg.gets(&before);
        assert_eq!(leg.gets(&redirect(nrn, 1)), (Release, rel(31)));
    }
    leg.begins(&Iam::to(3, DN));
    leg.passes(&message("0c 02 04 02 84 96 0c 04 03 10 21 43 00"));
}

#[test]
fn a_pivot_is_requested_and_performed() {
    let mut donor = Leg::new(&format!("{INVOKE}\n{PIVOT}"));
    assert_eq!(donor.begins(&pivot_offered(Iam::to(3, PORTED))), (Reply, pivot(NRN, 1)));

    let mut leg = Leg::new(&format!("{OFFER}\n{PIVOT}\ndropback_limit = 1"));
    leg.begins(&Iam::to(3, DN));
    let new = ported(NRN, DN).with(0x87, &[1]).with(0x88, &[4, 1, 0x81]);
    assert_eq!(iam(leg.gets(&pivot(NRN, 1))), (Reroute, new));
    assert_eq!(leg.gets(&pivot(NRN, 1)), NOTHING);
    assert_eq!(leg.gets(&pivot("2", 2)), (Reply, message(REFUSAL)));
}

#[test]
fn a_donor_whose_pivot_is_refused_routes_onward() {
    let mut leg = Leg::new(&format!("{INVOKE}\n{PIVOT}\noverlap = true"));
    assert_eq!(leg.begins(&pivot_offered(Iam::to(3, "91301"))).0, Reply);
    assert_eq!(leg.gets(&sam("12")), NOTHING);
    let onward = pivot_offered(Iam::to(6, "D123")).dn("9130112").status(3);
    assert_eq!(iam(leg.gets(&message(REFUSAL))), (Forward, onward));
    assert_eq!(leg.gets(&sam("34")), (Forward, sdm("34")));
}
