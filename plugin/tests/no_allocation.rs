//! The call path neither allocates nor frees, whatever the call and however the table changes.
#![allow(unsafe_code)]

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use common::exchange::{Exchange, Iam, OWN, SPLIT, unhex};
use common::{build, change};
use nproute_engine::dss2::{Access, Message};
use nproute_engine::list::{Network, Parameter, kind};
use nproute_engine::{Action, Call, Event, Field, Fields, Job, Outcome, RouteError};

thread_local!(static CALLS: Cell<u64> = const { Cell::new(0) });

struct Counting;

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, place: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(place, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Batched<'m>(&'m [u8], Option<Result<Outcome, RouteError>>, [u8; 512]);

impl<'m> Job<'m> for Batched<'m> {
    fn message(&self) -> &'m [u8] {
        self.0
    }

    fn out(&mut self) -> &mut [u8] {
        &mut self.2
    }

    fn finish(&mut self, result: Result<&Outcome, RouteError>) {
        self.1 = Some(result.copied());
    }
}

/// `iam` is to a ported number.
fn cross_other_networks(Exchange { worker, profile, .. }: &mut Exchange, iam: &[u8]) {
    let (mut info, out) = ([0; 64], &mut [0; 512]);
    let (sent, called) = worker.h460_ingress(*profile, iam, &mut info).unwrap();
    worker.h460_query(*profile, called, &info[..sent.len], false, out).unwrap();
    worker.h460_egress(*profile, iam, &info[..sent.len], out).unwrap();

    let (access, setup, sink) = (Access::default(), Message::Setup, &mut |_: Parameter| ());
    let (list, elements) =
        ([Parameter::new(kind::CALLED, &iam[11..])], [Parameter::new(kind::IE_CALLED, b"\xa1912")]);
    worker.route_list(*profile, Network::Narrowband, &list, sink).unwrap();
    worker.dss2_to_access(*profile, &access, setup, &list, sink).unwrap();
    worker.dss2_to_network(*profile, &access, setup, &elements, sink).unwrap();
}

#[test]
fn the_call_path_does_not_allocate() {
    let keys =
        format!("send = \"separate-dn\"\nquery = \"always\"\nmisrouted = \"release\"\n{SPLIT}");
    let mut exchange = Exchange::new(&keys);
    let dialled =
        ["912345678", "913012345", "914000001", "917777777", "912345679"].map(|dn| Iam::to(3, dn));
    let others = [
        Iam::to(8, "111111912345678").with(0x39, &[0xf4, 0x80]),
        Iam::to(6, OWN).dn("917"),
        Iam::to(4, "33"),
    ];
    let mut messages: Vec<_> = dialled.iter().chain(&others).map(Iam::encode).collect();
    messages.extend([vec![1, 0, 1, 0], vec![1, 0, 9, 0]]);
    let mut jobs: Vec<_> =
        messages.iter().cycle().take(70).map(|message| Batched(message, None, [0; 512])).collect();
    let fields = Fields::new(Field::new(b"912345678", 3, 1).unwrap());

    for round in 0..3 {
        let before = CALLS.get();
        exchange.worker.route_batch(exchange.profile, &mut jobs).unwrap();
        for job in &jobs {
            assert_eq!(Some(exchange.worker.route(exchange.profile, job.0, &mut [0; 512])), job.1);
        }
        exchange.worker.route_fields(exchange.profile, &fields).unwrap();
        let (worker, profile, uri) = (&mut exchange.worker, exchange.profile, b"sip:912345678@h");
        let (body, out) = (b"--b\nContent-Type: application/isup\n\n\n--b--", &mut [0; 512]);
        worker.route_uri(profile, uri, out).unwrap();
        worker.find_isup(profile, b"multipart/mixed;boundary=b", body).unwrap().unwrap();
        worker.route_sipi(profile, uri, &messages[0][2..], &mut [0; 512], out).unwrap();
        worker.uri_to_iam(profile, uri, &messages[0], out).unwrap();
        worker.iam_to_uri(profile, &messages[0], None, out).unwrap();
        exchange.worker.lookup(b"917777777").unwrap();
        cross_other_networks(&mut exchange, &messages[0]);
        assert_eq!(CALLS.get(), before, "round {round}");

        build(&exchange.path("t.npr"), &[("912345678", "1")]);
        exchange.engine.reload().unwrap();
        exchange
            .engine
            .apply(&[
                change("917777777", "2"),
                change("914000000-914000009", "3"),
                change("913*", "4"),
            ])
            .unwrap();
        assert!(CALLS.get() > before, "the allocator counts");
    }
}

#[test]
fn the_call_procedures_do_not_allocate() {
    let keys = "send = 'separate-dn'\noverlap = true\nqor = 'offer'\nmax_iam_digits = 4";
    let Exchange { mut worker, profile, .. } = Exchange::new(keys);
    let (iam, rel) = (Iam::to(3, "9130").encode(), unhex("01 00 0c 02 00 02 84 8e"));
    let sam = unhex("01 00 02 02 00 02 00 21");
    let [iam, rel, sam] = [&iam, &rel, &sam].map(|message| Event::Message(message));
    let (before, mut call) = (CALLS.get(), Call::default());
    let actions = [iam, rel, sam, Event::Next]
        .map(|event| worker.route_call(profile, &mut call, event, &mut [0; 512]).unwrap().action);
    assert_eq!(CALLS.get(), before);
    assert_eq!(actions, [Action::Forward, Action::MoreDigits, Action::Reroute, Action::Forward]);
}
