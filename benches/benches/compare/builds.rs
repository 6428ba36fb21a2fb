//! The time and memory of building from CSV, and of opening.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use nproute_benches::library::Engine;
use nproute_benches::target;
use nproute_benches::workload::configure;
use nproute_engine::table::Table;

/// What one build took.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// Its peak resident memory.
    pub bytes: f64,
}

/// The figure in kB after `key` in a file of /proc, in bytes.
pub fn proc_bytes(file: &str, key: &str) -> Option<f64> {
    let text = fs::read_to_string(file).ok()?;
    Some(1024.0 * text.split_once(key)?.1.split_whitespace().next()?.parse::<f64>().ok()?)
}

fn run(command: &mut Command) -> Cost {
    let start = Instant::now();
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let mut bytes = 0.0;
    loop {
        if let Some(status) = child.try_wait().unwrap() {
            assert!(status.success(), "{command:?} failed");
            return Cost { seconds: start.elapsed().as_secs_f64(), bytes };
        }
        // The peak that `wait4` gives would include this program's own.
        bytes = proc_bytes(&format!("/proc/{}/status", child.id()), "VmHWM:").unwrap_or(bytes);
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn nproute(csv: &Path, table: &Path) -> Cost {
    let _ = fs::remove_file(table);
    run(Command::new(target().join("release/nproute")).arg("build").arg(csv).arg("-o").arg(table))
}

pub fn pdbt(csv: &Path, trie: &Path) -> Cost {
    let _ = fs::remove_file(trie);
    let cost = run(Command::new(target().join("bench-peers/pdbt"))
        .arg("-s")
        .arg(csv)
        .arg("-m")
        .arg(trie)
        .arg("build"));
    // Untimed, though nproute's time includes its own; it must not disturb what is timed next.
    fs::File::open(trie).unwrap().sync_all().unwrap();
    cost
}

/// The median seconds of `npr_open`, which a reload of a new table repeats.
pub fn open(table: &Path) -> f64 {
    let config = configure(table);
    crate::timing::median((0..5).map(|_| {
        let start = Instant::now();
        let _engine = Engine::open(&config);
        start.elapsed().as_secs_f64()
    }))
}

pub fn bytes_per_number(table: &Path) -> f64 {
    let info = Table::open(table).unwrap().info();
    info.bytes as f64 / info.numbers as f64
}
