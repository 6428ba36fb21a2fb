//! `nproute check`, and the national examples, whose messages are worked out from Q.763.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use nproute_engine::{Engine, MAX_MESSAGE};
use tempfile::TempDir;

/// An example, with its table built, in a folder of its own.
struct Example {
    folder: TempDir,
    config: PathBuf,
}

impl Example {
    fn new(country: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let source =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/national").join(country);
        let config = folder.path().join(country).with_extension("toml");
        fs::copy(source.with_extension("toml"), &config).unwrap();
        let example = Self { folder, config };
        example.build(&fs::read_to_string(source.with_extension("csv")).unwrap());
        example
    }

    fn run(&self, arguments: &[&str]) -> (Option<i32>, String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nproute"));
        let done = command.args(arguments).current_dir(&self.folder).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (done.status.code(), text(done.stdout), text(done.stderr))
    }

    fn build(&self, rows: &str) {
        fs::write(self.folder.path().join("rows.csv"), rows).unwrap();
        let table = self.config.with_extension("npr");
        let (code, _, errors) =
            self.run(&["build", "rows.csv", "--force", "-o", table.to_str().unwrap()]);
        assert_eq!(code, Some(0), "{errors}");
    }

    fn check(&self) -> (Option<i32>, String, String) {
        self.run(&["check", "--config", self.config.to_str().unwrap()])
    }

    /// The action and the message to send.
    fn route(&self, profile: &str, hex: &str) -> (&'static str, String) {
        let octet = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
        let message: Vec<_> = (0..hex.len()).step_by(2).map(octet).collect();
        let (engine, mut out) = (Engine::open(&self.config).unwrap(), [0; MAX_MESSAGE]);
        let profile = engine.profile_id(profile).unwrap();
        let outcome = engine.worker().unwrap().route(profile, &message, &mut out).unwrap();
        (outcome.action.name(), out[..outcome.len].iter().map(|o| format!("{o:02x}")).collect())
    }
}

/// An ITU IAM with this called party number and no optional part.
fn itu(called: &str) -> String {
    format!("0100010020010a000200{:02x}{called}", called.len() / 2)
}

#[test]
fn the_european_examples_put_the_nrn_in_front() {
    for (country, received, action, sent) in [
        ("spain", "83101932547608", "forward", "fe103800121932547608"),
        ("spain", "8410431932547608", "forward", "fe103800121932547608"),
        ("spain", "fe103705211932547609", "deliver", "83101932547609"),
        ("spain", "83101932547600", "forward", "83101932547600"),
        ("germany", "8210302013520001", "forward", "03109d200332210510"),
        ("germany", "03109d100332210520", "deliver", "03100332210520"),
        ("germany", "03109d300332210510", "forward", "03109d300332210510"),
        ("poland", "83100521436507", "forward", "03100c405210325476"),
        ("poland", "03102c022112325476", "deliver", "83102221436507"),
    ] {
        let routed = Example::new(country).route("default", &itu(received));
        assert_eq!(routed, (action, itu(sent)), "{country} {received}");
    }
}

#[test]
fn the_us_example_routes_on_the_lrn() {
    let example = Example::new("us");
    let dialled = "0100010060010a030600038090a20703100252551032";
    let ported = |lrn| format!("0100010060110a03060d038090a2070310{lrn}c008c00310025255103200");
    assert_eq!(example.route("default", dialled), ("forward", ported("0252551099")));
    let (action, release) = example.route("terminating", &ported("1252551000"));
    assert_eq!((action, &release[4..6], &release[release.len() - 2..]), ("release", "0c", "9a"));
}

#[test]
fn every_example_passes_and_is_explained() {
    for (country, words) in [
        ("spain", "concatenated called number, NoA 126"),
        ("germany", "NoA 3 that starts Dxxx"),
        ("poland", "if its NRN is C2201"),
        ("us", "releases it with cause 26"),
    ] {
        let (code, text, warnings) = Example::new(country).check();
        assert_eq!((code, &*warnings), (Some(0), ""), "{country}");
        assert!(text.contains("Profile \"default\"") && text.contains(words), "{text}");
    }
}

#[test]
fn each_choice_of_a_profile_is_explained() {
    let example = Example::new("spain");
    let start = fs::read_to_string(&example.config).unwrap() + "[profile.other]\n";
    for (keys, words) in [
        ("send = 'separate-dn'", ";rn=+34NRN (RFC 4694), and marks a query with ;npdi"),
        ("send = 'separate-nrn'\nnrn_noa = 2", "Network Routing Number, NoA 2"),
        ("send = 'dn-only'\nquery = 'never'", "Never queries"),
        ("send = 'dn-only'\nframing = 'body'", "starts at the message type"),
        (
            "send = 'dn-only'\nsip = { send = 'local-rn', domain = 'a.example' }",
            "context=a.example",
        ),
        ("send = 'dn-only'\nsip = { trust = false }", "Ignores the NRN"),
        ("send = 'dn-only'\nsip = { own_cics = ['+34-12'] }", "other than +3412"),
        ("send = 'separate-dn'\nqor = 'offer'", "offers query on release"),
    ] {
        fs::write(&example.config, format!("{start}{keys}\n")).unwrap();
        let (_, text, errors) = example.check();
        let (_, other) = text.split_once("Profile \"other\"").expect(&errors);
        assert!(other.contains(words), "{other}");
    }
}

#[test]
fn likely_mistakes_are_warned_of() {
    for (country, rows, warning) in [
        ("germany", "493023125001,D901", "every row starts with the country code"),
        ("germany", "03023125001,D901", "every row starts with the national prefix"),
        ("germany", "3023125001,D902", "no row has the own NRN D901"),
        ("germany", "301,D901\n302,901\n303,D9011", "would not split off: 2, such as 901"),
        ("us", "2025550123,212555", "not ten digits: 1, such as 212555"),
    ] {
        let example = Example::new(country);
        example.build(&format!("number,nrn\n{rows}\n"));
        let (code, _, warnings) = example.check();
        assert!(code == Some(0) && warnings.contains(warning), "{warnings}");
    }
}

#[test]
fn a_bad_table_or_configuration_fails() {
    let example = Example::new("spain");
    let fails_with = |words: &str| {
        let (code, text, errors) = example.check();
        assert!(code == Some(1) && text.is_empty() && errors.contains(words), "{errors}");
    };
    let table = example.config.with_extension("npr");
    let mut image = fs::read(&table).unwrap();
    *image.last_mut().unwrap() ^= 1;
    fs::write(&table, image).unwrap();
    fails_with("checksum");
    fs::write(&example.config, "table = 'spain.npr'\ncolour = 1\n").unwrap();
    fails_with("line 2");
}
