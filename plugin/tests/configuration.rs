//! A configuration that is wrong is refused, with its line.

mod common;

use common::exchange::{Exchange, config};
use nproute_engine::Engine;

fn refusal(text: &str) -> String {
    Engine::open_text(text).err().expect("refused").to_string()
}

#[test]
fn a_profile_that_contradicts_itself_is_refused_at_the_key() {
    for (keys, reason) in [
        ("send = \"separate\"", "unknown variant `separate`"),
        ("send = \"dn-only\"\nsned = 1", "unknown field `sned`"),
        ("send = \"separate-dn\"\nnoa = 8", "`noa` must be 6, 3, 7 or 112 to 126"),
        ("send = \"concatenated\"\nnoa = 6", "`noa` must be 8"),
        ("send = \"concatenated\"\nnoa = 300", "expected u8"),
        ("send = \"dn-only\"\nnoa = 6", "`noa` has no use"),
        ("send = \"separate-nrn\"\nnrn_noa = 3", "`nrn_noa` must be"),
        ("variant = \"ansi\"\nsend = \"concatenated\"", "must be \"separate-dn\""),
        ("send = \"dn-only\"\nmisrouted = \"release\"", "needs `query = \"always\"`"),
        ("send = \"dn-only\"\nmisrouted_cause = 1", "has no use"),
        ("send = \"dn-only\"\nmax_length = 5000", "`max_length` must be"),
        ("send = \"dn-only\"\nconcatenated = [{ noa = 8, nrn = \"Fxx\" }]", "`nrn` must be"),
    ] {
        let text = config("", keys);
        let error = refusal(&text);
        assert!(
            error.contains(&format!("line {}: ", text.lines().count())) && error.contains(reason),
            "{error}"
        );
    }
}

#[test]
fn the_rest_of_the_file_is_checked_too() {
    let good = config("", "send = \"dn-only\"");
    for (from, to, reason) in [
        ("\"34\"", "\"+34\"", "line 4: `country_code` must be 1 to 3 digits"),
        ("\"34\"", "34", "line 4: invalid type: integer `34`, expected a string"),
        ("\"00\"", "\"0\"", "line 5: `national_prefix` starts with `international_prefix`"),
        ("735099", "73F", "line 9: \"73F\" in `own_nrns` is no NRN"),
        ("[exchange]", "[exchanges]", "line 8: unknown field `exchanges`"),
        ("send = \"dn-only\"", "", "line 10: missing field `send`"),
        ("[profile.default]\nsend = \"dn-only\"", "", "no profile"),
        ("t.npr", "/nowhere/t.npr", "/nowhere/t.npr: No such file"),
    ] {
        let error = refusal(&good.replace(from, to));
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn three_keys_are_enough() {
    let text = "\u{feff}table = \"t.npr\"\r\nnumbering.country_code = \"34\"\r\nprofile.default.send = \"dn-only\"";
    assert_eq!(Exchange::with(text, &[("1", "2")]).lookup("1"), "2");
}
