//! Hostile rows stay within the bounds of `docs/reliability.md`, as far as counting can show.

mod common;

use common::hostile::{SHAPES, rows};
use nproute_engine::table::Table;

#[test]
fn hostile_rows_give_right_answers_from_an_image_of_bounded_size() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.npr");
    for shape in SHAPES {
        common::build_from(&path, rows(shape, 4000));
        let table = Table::open(&path).unwrap();
        table.verify().unwrap();
        let info = table.info();
        let rows = 80 * info.numbers + 400 * (info.ranges + info.prefixes);
        // The header, the NRNs, and the zones that the shortest prefixes reach.
        let fixed = 16_384 + 72 * info.nrns + if info.prefixes > 0 { 65_536 } else { 0 };
        assert!(info.bytes <= rows + fixed, "{}: {info:?}", shape.0);
    }
}
