//! Seeded tables of ten-digit numbers, and calls to them with their right answers.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use nproute_engine::table::{Builder, Change, Conflicts, Effect, Publish, Scope, Writer};

const BLOCK: u64 = 10_000;
const ALL_NUMBERS: u64 = 10_000_000_000;
/// NRNs are 001 to 999, which is all that pdb can hold. 0 stands for not ported.
const NRNS: u64 = 999;

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    /// The next number under `limit`.
    pub fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((u128::from(z ^ z >> 31) * u128::from(limit)) >> 64) as u64
    }

    /// Fisher-Yates.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for n in (1..items.len()).rev() {
            items.swap(n, self.below(n as u64 + 1) as usize);
        }
    }
}

/// `value` in `N` decimal digits.
pub fn digits<const N: usize>(mut value: u64) -> [u8; N] {
    let mut text = [0; N];
    for digit in text.iter_mut().rev() {
        (*digit, value) = (b'0' + (value % 10) as u8, value / 10);
    }
    text
}

/// The NRN of a number that is ported.
pub fn nrn_of(number: u64) -> u16 {
    1 + Random(number).below(NRNS) as u16
}

/// A row that ports `number`.
pub fn port(number: u64, nrn: u16) -> Change {
    change(Scope::number(&digits::<10>(number)).unwrap(), nrn)
}

fn change(scope: Scope, nrn: u16) -> Change {
    let effect = Effect::Port(nproute_engine::Nrn::parse(&digits::<3>(nrn.into())).ok());
    Change::new(scope, effect, None)
}

/// A quarter of each of some blocks of 10,000 numbers, which lie anywhere among all.
pub struct National {
    blocks: Vec<u64>,
}

impl National {
    /// With about `rows` ported numbers.
    pub fn new(rows: u64) -> Self {
        let (mut random, mut blocks) = (Random(1), BTreeSet::new());
        while (blocks.len() as u64) < rows / (BLOCK / 4) {
            // sipt reads a number that starts with 00 as empty, and no plan has such numbers.
            let block = random.below(ALL_NUMBERS / BLOCK) * BLOCK;
            blocks.extend(Some(block).filter(|&block| block >= ALL_NUMBERS / 100));
        }
        Self { blocks: blocks.into_iter().collect() }
    }

    fn is_ported(number: u64) -> bool {
        Random(!number).below(4) == 0
    }

    fn answer(number: u64) -> u16 {
        if Self::is_ported(number) { nrn_of(number) } else { 0 }
    }

    /// How many numbers the blocks have, ported or not.
    fn size(&self) -> u64 {
        self.blocks.len() as u64 * BLOCK
    }

    fn nth(&self, n: u64) -> u64 {
        self.blocks[(n / BLOCK) as usize] + n % BLOCK
    }

    /// Any number of the blocks.
    pub fn any(&self, random: &mut Random) -> u64 {
        self.nth(random.below(self.size()))
    }

    /// The ported numbers, in order.
    pub fn numbers(&self) -> impl Iterator<Item = u64> {
        self.blocks.iter().flat_map(|&block| block..block + BLOCK).filter(|&n| Self::is_ported(n))
    }

    /// Calls spread evenly over the blocks.
    pub fn calls(&self, count: usize) -> Calls {
        let mut random = Random(2);
        Calls::new((0..count).map(|_| self.any(&mut random)).map(|n| (n, Self::answer(n))))
    }

    /// Builds *busy* at `path`: these numbers, `extra` ranges and prefixes, and `extra` pending
    /// changes, of which one in a hundred is a range.
    pub fn busy(&self, path: &Path, extra: u64, count: usize) -> Calls {
        let (mut random, mut taken) = (Random(3), BTreeSet::new());
        let mut spans = Vec::new();
        while (spans.len() as u64) < extra + extra / 100 {
            let n = random.below(self.size());
            let is_prefix = (spans.len() as u64) < extra / 2;
            let width = if is_prefix {
                10u64.pow(2 + random.below(2) as u32)
            } else {
                2 + random.below(999)
            };
            let first =
                if is_prefix { n - n % width } else { n.min(n - n % BLOCK + BLOCK - width) };
            // Spans of one width never overlap, so the narrowest is always clear.
            if taken
                .range((width, first.saturating_sub(width - 1))..(width, first + width))
                .next()
                .is_none()
            {
                taken.insert((width, first));
                let (from, to) =
                    (digits::<10>(self.nth(first)), digits::<10>(self.nth(first + width - 1)));
                let scope = match is_prefix {
                    true => Scope::prefix(&from[..10 - width.ilog10() as usize]),
                    false => Scope::range(&from, &to),
                };
                spans.push((width, first, change(scope.unwrap(), nrn_of(first))));
            }
        }
        let (built, pending) = spans.split_at(extra as usize);
        build(
            path,
            self.numbers().map(|n| port(n, nrn_of(n))).chain(built.iter().map(|span| span.2)),
        );
        let changed: BTreeSet<u64> =
            (0..extra - extra / 100).map(|_| self.any(&mut random)).collect();
        let changes =
            changed.iter().map(|&n| port(n, nrn_of(!n))).chain(pending.iter().map(|span| span.2));
        Writer::open(path).unwrap().apply(&changes.collect::<Vec<_>>()).unwrap();

        let mut under = vec![0; self.size() as usize];
        for &(width, first) in taken.iter().rev() {
            under[first as usize..][..width as usize].fill(nrn_of(first));
        }
        Calls::new((0..count).map(|_| random.below(self.size())).map(|n| match self.nth(n) {
            number if changed.contains(&number) => (number, nrn_of(!number)),
            number if Self::is_ported(number) => (number, nrn_of(number)),
            number => (number, under[n as usize]),
        }))
    }
}

/// Builds *scattered* at `path`: `rows` numbers from anywhere among all. A quarter of the calls
/// are to ported numbers, as in *national*.
pub fn scattered(path: &Path, rows: u64, count: usize) -> Calls {
    let mut random = Random(4);
    let mut numbers: Vec<_> = (0..rows).map(|_| random.below(ALL_NUMBERS)).collect();
    numbers.sort_unstable();
    numbers.dedup();
    build(path, numbers.iter().map(|&n| port(n, nrn_of(n))));
    Calls::new((0..count).map(|_| {
        let number = match random.below(4) {
            0 => numbers[random.below(numbers.len() as u64) as usize],
            _ => random.below(ALL_NUMBERS),
        };
        (number, numbers.binary_search(&number).map_or(0, |_| nrn_of(number)))
    }))
}

/// Compiles `rows` at `path`.
pub fn build(path: &Path, rows: impl Iterator<Item = Change>) {
    let (mut builder, mut options) = (Builder::new(Conflicts::Refuse), Publish::default());
    options.force = true;
    rows.for_each(|row| builder.add(row).unwrap());
    builder.publish(path, &options).unwrap();
}

/// Writes `number;nrn` lines, which both `nproute build` and `pdbt build` read.
pub fn write_csv(path: &Path, numbers: impl Iterator<Item = u64>) {
    let mut file = BufWriter::with_capacity(1 << 20, File::create(path).unwrap());
    for number in numbers {
        let mut line = *b"0000000000;000\n";
        line[..10].copy_from_slice(&digits::<10>(number));
        line[11..14].copy_from_slice(&digits::<3>(nrn_of(number).into()));
        file.write_all(&line).unwrap();
    }
    // Writing it back must not disturb what is timed next.
    file.into_inner().unwrap().sync_all().unwrap();
}

/// Writes a configuration for `table`: separate-dn with Annex E.
pub fn configure(table: &Path) -> PathBuf {
    let (path, name) = (table.with_extension("toml"), table.file_name().unwrap());
    let keys = "numbering.country_code = \"1\"\nexchange.own_nrns = [\"9999\"]\nprofile.default.send = \"separate-dn\"";
    fs::write(&path, format!("table = {name:?}\n{keys}\n")).unwrap();
    path
}

/// An IAM with a calling number, user service information and a hop counter.
pub type Iam = [u8; 36];

/// Calls in each form that a contender takes.
pub struct Calls {
    /// As integers.
    pub numbers: Vec<u64>,
    /// As text.
    pub texts: Vec<[u8; 10]>,
    /// As ISUP.
    pub iams: Vec<Iam>,
    /// The right NRN of each, or 0.
    pub answers: Vec<u16>,
}

impl Calls {
    fn new(calls: impl Iterator<Item = (u64, u16)>) -> Self {
        let (numbers, answers): (Vec<u64>, _) = calls.unzip();
        let texts: Vec<_> = numbers.iter().map(|&number| digits(number)).collect();
        let iam = |text: &[u8; 10]| {
            let mut iam = *b"\x01\x00\x01\x00\x60\x01\x0a\x00\x02\x09\x07\x03\x10\0\0\0\0\0\
                             \x0a\x07\x03\x13\x12\x52\x55\x10\x00\x1d\x03\x80\x90\xa3\x3d\x01\x1f\x00";
            for (octet, pair) in iam[13..].iter_mut().zip(text.chunks(2)) {
                *octet = pair[0] & 0xf | pair[1] << 4;
            }
            iam
        };
        Self { iams: texts.iter().map(iam).collect(), numbers, texts, answers }
    }

    /// The same calls with a compatibility parameter, which has to be edited, and no hop counter.
    pub fn with_compatibility(mut self) -> Self {
        for iam in &mut self.iams {
            iam[27..35].copy_from_slice(b"\x1d\x02\x80\x90\x39\x02\xfe\xc0");
        }
        self
    }
}
