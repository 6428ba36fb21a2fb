//! The short way through a plain IAM gives what the general way gives.

use std::cell::{Cell, RefCell};

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::Engine;
use crate::simd::Portable;
use crate::table::{Builder, Change, Conflicts, Effect, Publish, Scope};

const PROFILES: [&str; 7] = [
    r#"send = "separate-dn""#,
    r#"send = "separate-dn", variant = "ansi""#,
    r#"send = "separate-nrn", framing = "body", query = "always", max_length = 40"#,
    r#"send = "concatenated", npsi = false, concatenated = [{ noa = 3, nrn = "1x" }]"#,
    r#"send = "dn-only", query = "never""#,
    r#"send = "dn-only", npsi = false, framing = "body""#,
    r#"send = "separate-dn", variant = "ansi", framing = "body""#,
];

fn engine(folder: &std::path::Path) -> Engine {
    let mut builder = Builder::new(Conflicts::Refuse);
    for (prefix, nrn) in [("1", "D123"), ("3", "12345"), ("34", "77"), ("4", "123456789012345")] {
        let scope = Scope::prefix(prefix.as_bytes()).unwrap();
        builder.add(Change::new(scope, Effect::Port(nrn.parse().ok()), None)).unwrap();
    }
    builder.publish(folder.join("t.npr"), &Publish::default()).unwrap();
    let profiles =
        PROFILES.iter().enumerate().map(|(n, keys)| format!("profile.{n} = {{ {keys} }}\n"));
    let text = format!(
        "table = {:?}\nexchange.own_nrns = [\"77\"]\n\
         numbering = {{ country_code = \"3\", national_prefix = \"0\", international_prefix = \"00\" }}\n{}",
        folder.join("t.npr"),
        profiles.collect::<String>()
    );
    Engine::open_text(&text).unwrap()
}

fn message(keys: &str, called: &[u8], optional: &Option<Vec<(u8, Vec<u8>)>>) -> Vec<u8> {
    let to_optional = |before: u8| optional.as_ref().map_or(0, |_| before + called.len() as u8);
    let mut message = if keys.contains("body") { vec![] } else { vec![1, 0] };
    match keys.contains("ansi") {
        true => message.extend([1, 0, 0x60, 1, 0x0a, 3, 4, to_optional(4), 1, 0x80]),
        false => message.extend([1, 0, 0x60, 1, 0x0a, 0, 2, to_optional(2)]),
    }
    message.extend([&[called.len() as u8], called].concat());
    for (name, content) in optional.iter().flatten() {
        message.extend([&[*name, content.len() as u8], &content[..]].concat());
    }
    message.extend(optional.as_ref().map(|_| 0));
    message
}

#[test]
fn the_plain_way_agrees_with_the_general_one() {
    let folder = tempfile::tempdir().unwrap();
    let worker = RefCell::new(engine(folder.path()).worker().unwrap());
    let octet = prop_oneof![30 => (0..6u8, 0..6u8).prop_map(|(a, b)| a << 4 | b), 2 => Just(0xf2), 1 => any::<u8>()];
    let first = select(vec![3, 0x83, 3, 0x83, 4, 0x84, 2, 0x82, 1, 6]);
    let name = prop_oneof![9 => Just(0x0a), 1 => select(vec![0x39, 0x8d, 0xc0, 0])];
    let optional = prop::option::of(prop::collection::vec(
        (name, prop::collection::vec(any::<u8>(), 0..9)),
        0..4,
    ));
    let damage = prop::option::weighted(0.3, (0..40usize, prop_oneof![0..20u8, any::<u8>()]));
    let cap = prop_oneof![4 => Just(300), 1 => 10..60usize];
    let plain = Cell::new(0);
    proptest!(crate::seeded(20_000), |(
        id in 0..PROFILES.len(), first in first, signals in prop::collection::vec(octet, 0..10),
        optional in optional, damage in damage, cap in cap,
    )| {
        let mut message = message(PROFILES[id], &[&[first, 0x10], &signals[..]].concat(), &optional);
        match damage {
            Some((at, octet)) if at < message.len() => message[at] = octet,
            Some((at, octet)) if at % 4 == 0 => message.push(octet),
            Some((at, _)) if at % 4 == 1 => _ = message.pop(),
            _ => {}
        }
        let (mut short, mut general) = (vec![0xaa; cap], vec![0xaa; cap]);
        let job = |out| Slices { message: &message, out, result: Err(RouteError::short_buffer(0)) };
        let (mut short, mut general) = (job(&mut short), job(&mut general));
        let taken = worker.borrow_mut().with_exchange(id as u32, |exchange, scratch| {
            complete_any(*exchange, scratch, &mut general);
            let dialled = begin(Portable, exchange, &message);
            Ok(dialled.and_then(|dialled| complete_plain(Portable, exchange, dialled, exchange.view.locate(dialled.key), scratch, &mut short)))
        });
        if taken.unwrap().is_some() {
            plain.set(plain.get() + 1);
            prop_assert_eq!((short.result, short.out), (general.result, general.out));
        } else {
            prop_assert!(short.out.iter().all(|&octet| octet == 0xaa));
        }
    });
    assert!(plain.get() > 4000, "only {} took the plain way", plain.get());
}
