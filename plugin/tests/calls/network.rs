//! Whole calls through five exchanges whose tables may disagree.
//!
//! A DN spells out the disagreement: its digits 2 to 5 say where the originating exchange, the
//! donor and the two recipients believe it to be. A first digit 8 is ported by rows for single
//! numbers, and 9 by blocks, which are decided early.

use std::cell::RefCell;
use std::collections::VecDeque;

use nproute_engine::{Action, Call, Event, Outcome};
use proptest::prelude::*;

use crate::common::exchange::{Exchange, Iam};
use crate::common::{Random, seeded};
use crate::{message, sam, take};

const ORIGIN: usize = 0;
const TRANSIT: usize = 1;
const DONOR: usize = 2;
/// The place that a digit 0, 1 or 2 of the DN stands for.
const HOMES: [usize; 3] = [DONOR, 3, 4];
const TAIL: &str = "1234";

const METHODS: [&str; 3] = ["separate-dn", "concatenated", "separate-nrn"];
const DIALLING: [&str; 3] = ["", "overlap = true", "overlap = true\nmax_iam_digits = 7"];
/// The keys of the originating exchange, and of those that may find a number ported out.
const SCHEMES: [[&str; 2]; 7] = [
    ["", ""],
    ["query = 'never'", ""],
    ["qor = 'offer'", "qor = 'invoke'"],
    ["qor = 'offer'\nqor_indications = 'backward'", "qor = 'invoke'\nqor_indications = 'backward'"],
    ["dropback = 'offer'", "dropback = 'invoke'"],
    ["dropback = 'offer'\ndropback_by = 'pivot'", "dropback = 'invoke'\ndropback_by = 'pivot'"],
    ["query = 'never'", "qor = 'invoke'\ndropback = 'invoke'"],
];

fn nrn(exchange: usize) -> String {
    format!("D000{exchange}")
}

/// Where `exchange` believes `dn` to be.
fn home(exchange: usize, dn: &str) -> usize {
    HOMES[usize::from(dn.as_bytes()[exchange.max(1)] - b'0')]
}

fn open(n: usize) -> Exchange {
    let mut config = format!(
        "table = 't.npr'\nexchange.own_nrns = ['{}']\n\
         numbering = {{ country_code = '34', international_prefix = '00' }}\n\
         profile.default.send = 'dn-only'\n",
        nrn(n)
    );
    for (s, [offering, invoking]) in SCHEMES.iter().enumerate() {
        let role = match n {
            ORIGIN => format!("role = 'originating'\n{offering}"),
            TRANSIT => "query = 'never'".into(),
            _ => format!("query = 'always'\nmisrouted = 'release'\n{invoking}"),
        };
        for (d, dialling) in DIALLING.iter().enumerate() {
            for send in METHODS {
                config += &format!(
                    "[profile.{s}-{d}-{send}]\nsend = '{send}'\n{role}\n{dialling}\n\
                     concatenated = [{{ noa = 8, nrn = 'Dxxxx' }}]\n"
                );
            }
        }
    }
    let beliefs = (0..81).map(|n| format!("{}{}{}{}", n / 27, n / 9 % 3, n / 3 % 3, n % 3));
    let scopes = beliefs.flat_map(|beliefs| [format!("8{beliefs}{TAIL}"), format!("9{beliefs}*")]);
    let ported = scopes.filter(|scope| home(n, scope) != DONOR);
    let rows: Vec<_> = ported.map(|scope| (nrn(home(n, &scope)), scope)).collect();
    Exchange::with(&config, &rows.iter().map(|row| (&*row.1, &*row.0)).collect::<Vec<_>>())
}

/// The call as one exchange holds it, with its neighbours' places in `Network::hops`.
#[derive(Default)]
struct Hop {
    exchange: usize,
    call: Call,
    before: Option<usize>,
    after: Option<usize>,
    released: bool,
}

struct Network<'a> {
    exchanges: &'a mut [Exchange],
    hops: Vec<Hop>,
    /// To, from, and the message.
    in_flight: VecDeque<(usize, Option<usize>, Vec<u8>)>,
    /// Where the call has ended, and the signals that the messages have brought there.
    arrived: Option<(usize, String)>,
    random: Random,
}

fn signals(odd: u8, packed: &[u8]) -> String {
    let mut text: String = packed.iter().map(|o| format!("{:02X}", o.rotate_left(4))).collect();
    text.truncate(text.len() - usize::from(odd >> 7));
    text
}

impl Network<'_> {
    fn deliver_one(&mut self) -> bool {
        let Some((to, from, octets)) = self.in_flight.pop_front() else { return false };
        // Digits without ST are left out: nothing in ISUP tells them from further ones.
        let may_repeat = !matches!(octets[2], 0x02 | 0x43)
            || (octets[2] == 0x02 && signals(octets[6], &octets[7..]).ends_with('F'));
        // An exchange with no procedures has no state to tell a second IAM by.
        let has_state = |hop: &Hop| octets[2] != 0x01 || !hop.call.is_idle();
        for round in 0..1 + self.random.below(2) * u64::from(may_repeat) {
            let hop = &self.hops[to];
            let is_joined = !hop.released && (from == hop.before || from == hop.after);
            if is_joined && (round == 0 || has_state(hop)) {
                self.handle(to, from, Event::Message(&octets));
            }
        }
        true
    }

    fn handle(&mut self, at: usize, from: Option<usize>, event: Event) {
        for event in [event, Event::Next] {
            let hop = &mut self.hops[at];
            let (outcome, out) =
                take(&mut self.exchanges[hop.exchange], &mut hop.call, event).unwrap();
            if !out.is_empty() {
                self.send(at, from, outcome, out);
            }
        }
    }

    fn send(&mut self, at: usize, from: Option<usize>, outcome: Outcome, out: Vec<u8>) {
        let Hop { exchange, before, after, .. } = self.hops[at];
        let stays =
            outcome.action == Action::Deliver || (exchange == DONOR && outcome.nrn.is_none());
        let to = match (outcome.action, out[2]) {
            (Action::Reply, _) => from,
            (_, 0x0c) => {
                self.hops[at].released = true;
                before
            }
            (_, 0x01) if stays => {
                let called = Iam::decode(&out).called;
                assert_eq!(self.arrived, None, "the call has arrived twice");
                self.arrived = Some((exchange, signals(called[0], &called[2..])));
                None
            }
            (_, 0x02) if after.is_none() => {
                self.arrived.as_mut().unwrap().1 += &signals(out[6], &out[7..]);
                None
            }
            (_, 0x01) => {
                let owner = (0..5).find(|&n| outcome.nrn == nrn(n).parse().ok());
                let next = if exchange == ORIGIN { TRANSIT } else { owner.unwrap_or(DONOR) };
                self.hops.push(Hop { exchange: next, before: Some(at), ..Hop::default() });
                assert!(self.hops.len() <= 14, "the call loops");
                self.hops[at].after = Some(self.hops.len() - 1);
                self.hops[at].after
            }
            (_, 0x02 | 0x43) => after,
            _ if from == after => before,
            _ => after,
        };
        self.in_flight.extend(to.map(|to| (to, Some(at), out)));
    }

    /// Lets some messages arrive, so that digits race with releases.
    fn run_a_little(&mut self) {
        (0..self.random.below(6)).for_each(|_| _ = self.deliver_one());
        let at = self.random.below(self.hops.len() as u64) as usize;
        let Hop { exchange, call, .. } = &mut self.hops[at];
        let stray = message(["10 00", "06 12 14 00", "33 00"][self.random.below(3) as usize]);
        let passed = take(&mut self.exchanges[*exchange], call, Event::Message(&stray));
        assert_eq!(passed.unwrap().1, stray);
    }

    fn dial(&mut self, noa: u8, mut rest: &str, in_overlap: bool) {
        let mut is_first = true;
        while !rest.is_empty() {
            let some = self.random.below(4) as usize + usize::from(!is_first);
            let signals;
            (signals, rest) =
                rest.split_at(if in_overlap { some } else { usize::MAX }.min(rest.len()));
            let octets = if is_first { Iam::to(noa, signals).encode() } else { sam(signals) };
            self.in_flight.push_back((0, None, octets));
            is_first = false;
            self.run_a_little();
        }
        while self.deliver_one() {}
        self.handle(0, None, Event::Timeout);
        while self.deliver_one() {}
    }
}

#[test]
fn every_call_reaches_the_right_exchange_with_its_whole_dn_or_is_released() {
    let exchanges = RefCell::new((0..5).map(open).collect::<Vec<_>>());
    let methods = prop::array::uniform5(prop::sample::select(&METHODS[..]));
    let block = prop_oneof!["[89][012]{4}", "[89](0000|1111|2222)", "[89][12][12]21"];
    let form = (prop::sample::select(&[(3, ""), (4, "34"), (2, "0034")][..]), "F?");
    let case = (0..SCHEMES.len(), 0..DIALLING.len(), methods, block, form, any::<u64>());
    proptest!(seeded(3000), |((scheme, dialling, methods, block, form, seed) in case)| {
        let exchanges = &mut exchanges.borrow_mut()[..];
        for (exchange, send) in exchanges.iter_mut().zip(methods) {
            let name = format!("{scheme}-{dialling}-{send}");
            exchange.profile = exchange.engine.profile_id(&name).unwrap();
        }
        let (hops, in_flight, random) = (vec![Hop::default()], VecDeque::new(), Random(seed));
        let mut network = Network { exchanges, hops, in_flight, arrived: None, random };
        let (dn, ((noa, prefix), st)) = (block + TAIL, form);
        network.dial(noa, &format!("{prefix}{dn}{st}"), dialling > 0);

        prop_assert_eq!(network.hops[0].released, network.arrived.is_none());
        if let Some((exchange, signals)) = &network.arrived {
            prop_assert_eq!(home(*exchange, &dn), *exchange, "it does not serve the number");
            let prefix = if *exchange == DONOR { prefix } else { "" };
            prop_assert_eq!(signals.trim_end_matches('F'), format!("{prefix}{dn}"));
        } else {
            let mut homes = [ORIGIN, 3, 4].into_iter().map(|n| home(n, &dn));
            prop_assert!(homes.any(|other| other != home(DONOR, &dn)), "the tables agree");
        }
    });
}
