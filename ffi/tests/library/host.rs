//! A host with the library loaded, an engine open and one worker.

use std::ffi::{CStr, CString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::ptr::null_mut;
use std::sync::LazyLock;
use std::{env, fs};

use nproute_engine::table::{Builder, Change, Conflicts, Effect, Publish, Scope};
use tempfile::TempDir;

use crate::abi::*;

pub const PORTED: &str = "912345678";
pub const OURS: &str = "912000001";
pub const NOT_PORTED: &str = "915550000";

pub const CONFIG: &str = r#"table = "ported.npr"
numbering.country_code = "34"
exchange.own_nrns = ["810001"]
profile.default.send = "separate-dn"
"#;

/// `make test` names the build to load. `cargo test` alone builds no shared library, so ask for one.
pub static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let folder =
        env::var_os("NPROUTE_TARGET").map(|folder| root.join(folder)).unwrap_or_else(|| {
            let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
            let mut cargo = Command::new(env!("CARGO"));
            cargo.args(["build", "--quiet", "-p", "nproute-ffi", "--target-dir"]).arg(target);
            assert!(cargo.status().unwrap().success());
            target.join("debug")
        });
    folder.join(libloading::library_filename("nproute"))
});

/// An IAM to a national number.
pub fn iam(dn: &str) -> Vec<u8> {
    let pairs = dn.as_bytes().chunks(2);
    let signals = pairs.map(|pair| pair.iter().rfold(0, |octet, digit| octet << 4 | digit & 0xf));
    let called = [2 + signals.len() as u8, (dn.len() as u8) << 7 | 3, 0x10];
    [1, 0, 1, 0, 0x60, 1, 0x0a, 0, 2, 0].into_iter().chain(called).chain(signals).collect()
}

/// The string in a C array.
pub fn text(array: &[u8]) -> &str {
    CStr::from_bytes_until_nul(array).unwrap().to_str().unwrap()
}

pub fn c_string(text: impl AsRef<Path>) -> CString {
    CString::new(text.as_ref().as_os_str().as_encoded_bytes()).unwrap()
}

/// Runs a function with `why` and `why_cap`.
pub fn explained(call: impl FnOnce(*mut u8, usize) -> i32) -> (i32, String) {
    let mut why = [0xee; 512];
    (call(why.as_mut_ptr(), why.len()), text(&why).to_owned())
}

/// Writes a table in which [`PORTED`] has `nrn`.
pub fn publish(folder: &Path, nrn: &str) {
    let mut builder = Builder::new(Conflicts::Refuse);
    for (number, nrn) in [(PORTED, nrn), (OURS, "810001")] {
        let scope = Scope::number(number.as_bytes()).unwrap();
        builder.add(Change::new(scope, Effect::Port(Some(nrn.parse().unwrap())), None)).unwrap();
    }
    builder.publish(folder.join("ported.npr"), &Publish::default()).unwrap();
}

pub struct Host {
    pub api: Api,
    pub engine: Handle,
    pub worker: Handle,
    pub profile: u32,
    pub folder: TempDir,
}

impl Host {
    pub fn new() -> Self {
        let (api, folder) = (Api::load(&LIBRARY), TempDir::new().unwrap());
        publish(folder.path(), "735012");
        let config = folder.path().join("nproute.toml");
        fs::write(&config, CONFIG).unwrap();
        let (mut engine, mut worker, mut profile) = (null_mut(), null_mut(), u32::MAX);
        // SAFETY: the strings end in NUL, and the outputs are locals.
        unsafe {
            let path = c_string(config);
            let opened = explained(|why, cap| (api.open)(path.as_ptr(), &mut engine, why, cap));
            assert_eq!(opened, (OK, String::new()));
            assert_eq!((api.profile_id)(engine, c"default".as_ptr(), &mut profile), OK);
            assert_eq!((api.worker_new)(engine, &mut worker), OK);
        }
        Self { api, engine, worker, profile, folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Routes into `cap` octets, and checks that nothing is written beyond the output.
    pub fn route_into(&self, message: &[u8], cap: usize) -> Result<(Outcome, Vec<u8>), i32> {
        let (mut out, mut result) = (vec![0xee; cap + 64], Outcome::filled(0xee));
        let (msg, len, buffer) = (message.as_ptr(), message.len(), out.as_mut_ptr());
        // SAFETY: the worker is live, and the buffers are as long as stated.
        let status = unsafe {
            (self.api.route)(self.worker, self.profile, msg, len, buffer, cap, &mut result)
        };
        let unwritten = out.split_off(if status == OK { result.out_len } else { 0 });
        assert!(unwritten.iter().all(|&octet| octet == 0xee));
        assert_eq!(status == OK, result != Outcome::filled(0xee));
        if status == OK { Ok((result, out)) } else { Err(status) }
    }

    pub fn route(&self, message: &[u8]) -> Result<(Outcome, Vec<u8>), i32> {
        self.route_into(message, 300)
    }

    pub fn nrn(&self, dn: &str) -> String {
        text(&self.route(&iam(dn)).unwrap().0.nrn).to_owned()
    }

    pub fn lookup(&self, number: &str) -> Result<String, i32> {
        let mut nrn = [0xee; 16];
        // SAFETY: the worker is live, and `nrn` has the room that the header asks for.
        match unsafe {
            (self.api.lookup)(self.worker, number.as_ptr(), number.len(), nrn.as_mut_ptr())
        } {
            OK => Ok(text(&nrn).to_owned()),
            status => Err(status),
        }
    }

    /// The offset and the reason.
    pub fn last_error(&self) -> (i32, String) {
        // SAFETY: the worker is live, and `explained` gives a buffer of the stated size.
        explained(|why, cap| unsafe { (self.api.last_error)(self.worker, why, cap) } as i32)
    }

    pub fn reload(&self) -> (i32, String) {
        // SAFETY: the engine is live, and `explained` gives a buffer of the stated size.
        explained(|why, cap| unsafe { (self.api.reload)(self.engine, why, cap) })
    }

    pub fn stats(&self) -> Stats {
        let mut stats = Stats::filled(0xee);
        // SAFETY: the engine is live, and the output is a local.
        assert_eq!(unsafe { (self.api.get_stats)(self.engine, &mut stats) }, OK);
        stats
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: each handle is live or NULL, and is not used again. The header allows any order.
        unsafe {
            (self.api.close)(self.engine);
            (self.api.worker_free)(self.worker);
        }
    }
}
