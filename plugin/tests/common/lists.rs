//! Parameter lists as text: `KIND=CONTENT` or `KIND/INSTRUCTIONS=CONTENT`, all in hex.

use nproute_engine::RouteError;
use nproute_engine::list::{Out, Parameter};

use super::exchange::{hex, unhex};

/// Runs `work` on the list in `text`, and gives what it returns and the list that it gave out.
pub fn transform<T>(
    text: &str,
    work: impl FnOnce(&[Parameter], Out) -> Result<T, RouteError>,
) -> Result<(T, String), RouteError> {
    let owned: Vec<_> = text
        .split_whitespace()
        .map(|word| {
            let (head, content) = word.split_once('=').unwrap();
            let (kind, instructions) = head.split_once('/').unwrap_or((head, ""));
            (u32::from_str_radix(kind, 16).unwrap(), unhex(instructions), unhex(content))
        })
        .collect();
    let mut list: Vec<_> = owned.iter().map(|p| Parameter::new(p.0, &p.2)).collect();
    list.iter_mut().zip(&owned).for_each(|(parameter, owned)| parameter.instructions = &owned.1);
    let mut words = Vec::new();
    let done = work(&list, &mut |p| {
        let head = format!("{:02x}/{}", p.kind, packed(p.instructions));
        words.push(format!("{}={}", head.trim_end_matches('/'), packed(p.content)));
    })?;
    Ok((done, words.join(" ")))
}

/// Hex with no spaces.
pub fn packed(octets: &[u8]) -> String {
    hex(octets).replace(' ', "")
}
