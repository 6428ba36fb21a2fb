//! Q.769.1 Annex C.

use nproute_engine::Action::{Deliver, Forward, Release, Reroute};

use crate::common::exchange::{Iam, OWN};
use crate::{HELD, Leg, NRN, PORTED, iam, message, ported, rel, sam, sdm};

const OFFER: &str = "qor = 'offer'";
const BACKWARD: &str = "qor_indications = 'backward'";

fn plain() -> Iam {
    Iam::to(3, PORTED)
}

fn offered(iam: Iam) -> Iam {
    iam.with(0x85, &[0x81]).with(0x39, &[0x85, 0xd0])
}

#[test]
fn an_originating_exchange_offers_and_then_queries_on_cause_14() {
    for (keys, first) in [("", offered(Iam::to(3, "91234"))), (BACKWARD, Iam::to(3, "91234"))] {
        let mut leg = Leg::new(&format!("{OFFER}\n{keys}"));
        assert_eq!(leg.begins(&Iam::to(3, "91234")), (Forward, first.encode()));
        assert!(!leg.last().queried);
        leg.passes(&sam("5678"));
        assert_eq!(iam(leg.gets(&rel(14))), (Reroute, ported(NRN, PORTED)));
        assert!(leg.last().queried);
        assert_eq!(leg.gets(&rel(14)), (Release, rel(31)), "there is one query for a call");
    }
}

#[test]
fn nothing_is_offered_when_the_query_has_been_made() {
    let mut leg = Leg::new(OFFER);
    for done in [ported(NRN, PORTED), plain().status(2), Iam::to(4, "33123")] {
        assert_eq!(iam(leg.begins(&done)), (Forward, done));
        assert_eq!(leg.gets(&rel(14)), (Release, rel(31)));
    }
}

#[test]
fn five_events_and_no_others_end_the_keeping_of_the_iam() {
    let mut leg = Leg::new(OFFER);
    let five = ["06 16 14 00", "2c 02 01 11 02 16 14 00", "2c 81 00", "07 12 14 00", "09 00"];
    let others = ["06 12 14 00", "06 1a 14", "2c 02 01 11 02 12 14 00", "2c 03 00", "10 00"];
    for (events, action) in [(five, Release), (others, Reroute)] {
        for event in events {
            leg.begins(&plain());
            leg.passes(&message(event));
            assert_eq!(leg.gets(&rel(14)).0, action, "{event}");
        }
    }
}

#[test]
fn only_cause_14_of_the_itu_coding_asks_for_the_query() {
    let mut leg = Leg::new(OFFER);
    for other in [rel(16), message("0c 02 00 02 c4 8e"), message("0c 02 00 00")] {
        leg.begins(&plain());
        leg.passes(&other);
    }
    leg.begins(&plain());
    assert_eq!(leg.gets(&message("0c 02 00 03 04 80 8e")).0, Reroute);
}

#[test]
fn an_intermediate_exchange_queries_or_passes_the_release_back() {
    let received = plain().with(0x39, &[0x85, 0x90]).with(0x85, &[0x81]);
    let release = message("0c 02 00 03 83 8e 55");
    let mut here = Leg::new(OFFER);
    assert_eq!(here.begins(&received), (Forward, received.encode()));
    assert_eq!(iam(here.gets(&release)), (Reroute, ported(NRN, PORTED)));

    let mut leg = Leg::new(&format!("{OFFER}\nreroute_at = 'preceding'"));
    leg.begins(&received);
    assert_eq!(leg.gets(&release), (Release, release.clone()));
    leg.begins(&plain());
    assert_eq!(leg.gets(&release).0, Reroute, "no exchange before it has offered");

    let mut leg = Leg::new(&format!("{OFFER}\nreroute_at = 'preceding'\n{BACKWARD}"));
    leg.begins(&plain());
    assert_eq!(leg.gets(&release), (Release, release.clone()));

    let mut unable = Leg::new("query = 'never'\noverlap = true");
    unable.passes(&received.encode());
    unable.passes(&release);
}

#[test]
fn a_gateway_discards_the_capability() {
    let mut leg = Leg::new("role = 'gateway'\nquery = 'never'");
    for call in [Iam::to(4, "33123"), plain()] {
        assert_eq!(leg.begins(&offered(call.clone())), (Forward, call.encode()));
    }
    assert_eq!(leg.gets(&rel(14)), (Release, rel(31)));
}

#[test]
fn a_donor_releases_with_cause_14_or_routes_onward() {
    let mut leg = Leg::new("qor = 'invoke'");
    assert_eq!(leg.begins(&offered(plain())), (Release, rel(14)));
    assert_eq!((leg.last().cause, leg.last().queried), (14, true));
    assert_eq!(iam(leg.begins(&plain())), (Forward, ported(NRN, PORTED)));
    assert_eq!(leg.begins(&plain().with(0x85, &[0x80])).0, Forward);
    assert_eq!(leg.begins(&offered(Iam::to(3, "917777777"))).0, Forward);
    assert_eq!(leg.begins(&offered(Iam::to(3, "912345679"))).0, Deliver);
    assert_eq!(leg.begins(&offered(ported(NRN, PORTED))).0, Forward);

    let mut leg = Leg::new(&format!("qor = 'invoke'\n{BACKWARD}"));
    assert_eq!(leg.begins(&plain()), (Release, rel(14)));
    assert_eq!(leg.begins(&plain().status(3)).0, Forward, "it would not be queried again");
}

#[test]
fn an_originating_exchange_that_made_no_offer_releases_with_cause_31() {
    let mut leg = Leg::new("role = 'originating'\nquery = 'never'");
    leg.passes(&plain().encode());
    assert_eq!(leg.gets(&rel(14)), (Release, rel(31)));
    assert_eq!(leg.last().cause, 31);
}

#[test]
fn a_query_that_finds_nothing_releases_and_one_that_finds_us_delivers() {
    let mut leg = Leg::new(OFFER);
    leg.begins(&Iam::to(3, "917777777"));
    assert_eq!(leg.gets(&rel(14)), (Release, rel(31)));
    assert!(leg.last().queried && leg.call.is_idle());
    leg.begins(&Iam::to(3, "912345679"));
    assert_eq!(iam(leg.gets(&rel(14))), (Deliver, Iam::to(3, "912345679")));
    assert_eq!(leg.last().nrn, OWN.parse().ok());
}

#[test]
fn in_overlap_the_query_on_release_waits_for_digits() {
    let mut leg = Leg::new(&format!("{OFFER}\noverlap = true"));
    assert_eq!(leg.begins(&Iam::to(3, "9130")).0, Forward);
    assert_eq!((leg.gets(&rel(14)), leg.gets(&rel(14)), leg.gets(&sam("5"))), (HELD, HELD, HELD));
    assert_eq!(iam(leg.gets(&sam("1"))), (Reroute, ported("D123", "913051")));
    assert_eq!(leg.gets(&sam("234")), (Forward, sdm("234")));
}
