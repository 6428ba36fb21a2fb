//! The per-call state, routing without it, and the keys that call for it.

use nproute_engine::{Action, Call, Engine, ErrorKind, Event, Field, Fields};
use proptest::prelude::*;

use crate::common::exchange::{Exchange, Iam, config};
use crate::common::seeded;
use crate::{HELD, Leg, PORTED, message, rel, sam, sdm, take};

#[test]
fn without_state_a_call_that_needs_it_is_refused() {
    let refused = Err(ErrorKind::CallState);
    let offered = |dn| Iam::to(3, dn).with(0x85, &[0x81]).encode();
    for (keys, message, expected) in [
        ("overlap = true", offered("912345678F"), Ok(Action::Forward)),
        ("overlap = true", offered("91234"), refused),
        ("overlap = true", offered("91301"), refused),
        ("max_iam_digits = 9", offered(PORTED), Ok(Action::Forward)),
        ("max_iam_digits = 8", offered(PORTED), refused),
        ("qor = 'invoke'", offered(PORTED), Ok(Action::Release)),
        ("qor = 'offer'", offered(PORTED), refused),
        ("qor = 'offer'", rel(14), refused),
        ("qor = 'offer'", rel(16), Ok(Action::Forward)),
        ("role = 'originating'", rel(14), Ok(Action::Release)),
        ("dropback = 'offer'", offered(PORTED), refused),
    ] {
        let routed = Leg::new(keys).exchange.try_route(&message);
        assert_eq!(routed.map(|done| done.0.action).map_err(|e| e.kind), expected, "{keys}");
    }
    let Exchange { mut worker, profile, .. } = Leg::new("overlap = true").exchange;
    let fields = Fields::new(Field::new(b"91234", 3, 1).unwrap());
    assert_eq!(worker.route_fields(profile, &fields).unwrap_err().kind, ErrorKind::CallState);
}

#[test]
fn a_profile_without_procedures_keeps_no_state() {
    let mut leg = Leg::new("");
    assert_eq!(leg.begins(&Iam::to(3, PORTED)).0, Action::Forward);
    assert!(leg.call.is_idle());
    leg.passes(&sam("1"));
    leg.passes(&rel(14));
}

#[test]
fn an_error_leaves_the_state_as_it_was() {
    let mut leg = Leg::new("overlap = true");
    assert_eq!(leg.begins(&Iam::to(3, "91234")), HELD);
    let held = leg.call;
    for (bad, kind) in [
        (message("02 02 00 00"), ErrorKind::Malformed),
        (sam("5F6"), ErrorKind::Malformed),
        (sam(&"5".repeat(28)), ErrorKind::NumberTooLong),
        (Iam::to(3, "9").with(1, &[0; 200]).with(2, &[0; 200]).encode(), ErrorKind::DoesNotFit),
    ] {
        let error = take(&mut leg.exchange, &mut leg.call, Event::Message(&bad)).unwrap_err();
        assert_eq!((error.kind, leg.call), (kind, held));
    }
    let (last, Exchange { worker, profile, .. }) = (sam("5678F"), &mut leg.exchange);
    let short = worker.route_call(*profile, &mut leg.call, Event::Message(&last), &mut [0; 9]);
    assert_eq!((short.unwrap_err().kind, leg.call), (ErrorKind::ShortBuffer, held));
    assert_eq!(leg.gets(&last).0, Action::Forward);
}

#[test]
fn damage_to_any_octet_of_the_state_is_found() {
    let mut leg = Leg::new("overlap = true");
    leg.begins(&Iam::to(3, "91234"));
    for at in 0..Call::SIZE {
        let mut damaged = leg.call;
        bytemuck::bytes_of_mut(&mut damaged)[at] ^= 1;
        let error = take(&mut leg.exchange, &mut damaged, Event::Timeout).unwrap_err();
        assert_eq!(error.kind, ErrorKind::CallState);
    }
}

#[test]
fn body_framing_has_no_circuit_code() {
    let mut leg = Leg::new("framing = 'body'\nqor = 'offer'\nmax_iam_digits = 5");
    leg.gets(&Iam::to(3, PORTED).encode()[2..]);
    assert_eq!(leg.gets(&rel(14)[2..]).0, Action::Reroute);
    assert_eq!(leg.event(Event::Next).1, sdm("5678")[2..]);
    assert_eq!(leg.gets(&rel(14)[2..]).1, rel(31)[2..]);
}

#[test]
fn keys_that_contradict_or_have_no_use_are_refused_with_their_line() {
    for (keys, reason) in [
        ("variant = 'ansi'\noverlap = true", "ITU ISUP only"),
        ("query = 'never'\nqor = 'invoke'", "needs a query"),
        ("qor = 'offer'\ndropback = 'invoke'", "disagree"),
        ("qor = 'offer'\nrole = 'originating'\nreroute_at = 'preceding'", "no preceding"),
        ("dropback = 'offer'\ndropback_limit = 32", "1 to 31"),
        ("dropback = 'invoke'\ndropback_noa = 8", "6, 3 or 7"),
        ("dropback_by = 'pivot'", "no use"),
        ("max_iam_digits = 0", "1 to 32"),
    ] {
        let text = config("", &format!("send = 'separate-dn'\n{keys}"));
        let error = Engine::open_text(&text).err().unwrap().to_string();
        let line = format!("line {}:", text.lines().count());
        assert!(error.contains(reason) && error.contains(&line), "{error}");
    }
    let text = config("", "send = 'dn-only'").replace("area_code", "number_lengths = [18]\n#");
    assert!(Engine::open_text(&text).err().unwrap().to_string().contains("1 to 17"));
}

#[test]
fn what_comes_of_damaged_messages_is_well_formed() {
    let offers = Iam::to(3, "91301").with(0x85, &[0x81]).with(0x4e, &[0x81]).with(0x7b, &[0x81]);
    let offers = offers.with(0x8b, &[3, 2, 0x81, 1]).with(0x88, &[3, 2, 0x81, 1]);
    let messages = vec![
        offers.with(0x39, &[0x85, 0xd0]).encode(),
        Iam::to(2, "00349").encode(),
        Iam::to(6, "123").dn("9").encode(),
        sam("13012"),
        sdm("34F"),
        rel(14),
        message("0c 02 04 02 84 97 0c 03 06 10 21 77 01 01 8c 03 03 01 81 00"),
        message("33 01 7c 01 81 0c 03 06 10 21 89 03 03 01 81 00"),
        message("33 01 7c 01 83 00"),
        message("2c 02 01 11 02 16 14 00"),
    ];
    let damage = prop::option::weighted(0.4, (any::<prop::sample::Index>(), any::<u8>()));
    let sequence = prop::collection::vec((prop::sample::select(messages), damage), 1..12);
    let reader = std::cell::RefCell::new(Leg::new("overlap = true\nquery = 'never'").exchange);
    for (part, by) in [("offer", "redirection"), ("offer", "pivot"), ("invoke", "pivot")] {
        let keys = format!("qor = '{part}'\ndropback = '{part}'\ndropback_by = '{by}'");
        let leg = Leg::new(&format!("{keys}\noverlap = true\nmax_iam_digits = 3"));
        let exchange = std::cell::RefCell::new(leg.exchange);
        proptest!(seeded(1000), |(sequence in &sequence)| {
            let mut call = Call::default();
            for (mut octets, damage) in sequence {
                if let Some((at, octet)) = damage {
                    *at.get_mut(&mut octets) = octet;
                }
                let routed = take(&mut exchange.borrow_mut(), &mut call, Event::Message(&octets));
                if let Some((_, out)) = routed.ok().filter(|done| done.0.len > 0) {
                    let (fresh, event) = (&mut Call::default(), Event::Message(&out));
                    prop_assert_eq!(take(&mut reader.borrow_mut(), fresh, event).err(), None);
                }
            }
        });
    }
}
