//! Opening, reloading, counting and logging.

use std::ffi::{CStr, c_void};
use std::fs;
use std::ptr::{null, null_mut};
use std::sync::Mutex;

use crate::abi::*;
use crate::host::*;

#[test]
fn null_arguments_give_codes() {
    let Host { ref api, engine, .. } = Host::new();
    let (mut handle, mut id, name) = (null_mut(), 0, c"default".as_ptr());
    // SAFETY: each pointer is NULL, live, or to a local.
    unsafe {
        let nulls = [
            (api.open)(null(), &mut handle, null_mut(), 99),
            (api.open)(name, null_mut(), null_mut(), 0),
            (api.open_text)(null(), &mut handle, null_mut(), 0),
            (api.open_text)(name, null_mut(), null_mut(), 0),
            (api.reload)(null_mut(), null_mut(), 0),
            (api.reload_text)(null_mut(), name, null_mut(), 0),
            (api.reload_text)(engine, null(), null_mut(), 0),
            (api.profile_id)(null_mut(), name, &mut id),
            (api.profile_id)(engine, null(), &mut id),
            (api.profile_id)(engine, name, null_mut()),
            (api.worker_new)(null_mut(), &mut handle),
            (api.worker_new)(engine, null_mut()),
            (api.get_stats)(null_mut(), &mut Stats::filled(0)),
            (api.get_stats)(engine, null_mut()),
        ];
        assert_eq!((nulls, handle), ([ERR_NULL; 14], null_mut()));
        assert_eq!((api.profile_id)(engine, c"absent".as_ptr(), &mut id), ERR_PROFILE);
        (api.close)(null_mut());
        (api.worker_free)(null_mut());
    }
}

#[test]
fn a_reason_is_cut_to_its_buffer() {
    let api = Api::load(&LIBRARY);
    for cap in 0..8 {
        let (mut why, mut engine) = ([0xee; 8], null_mut());
        // SAFETY: the buffer is longer than stated.
        let status =
            unsafe { (api.open)(c"/absent/a.toml".as_ptr(), &mut engine, why.as_mut_ptr(), cap) };
        assert_eq!((status, engine), (ERR_CONFIG, null_mut()));
        assert!(why[cap..].iter().all(|&octet| octet == 0xee));
        assert!(cap == 0 || text(&why) == &"/absent/"[..cap - 1]);
    }
}

#[test]
fn a_reload_brings_in_the_table_and_the_configuration_and_keeps_profile_ids() {
    let host = Host::new();
    publish(host.folder.path(), "D123");
    let config = CONFIG.replace("separate-dn", "concatenated") + "profile.a.send = 'dn-only'";
    fs::write(host.path("nproute.toml"), config).unwrap();
    assert_eq!(host.reload(), (OK, String::new()));
    let (result, out) = host.route(&iam(PORTED)).unwrap();
    assert_eq!((text(&result.nrn), out[11]), ("D123", 0x88));
}

#[test]
fn a_refused_reload_says_why_and_the_old_version_serves() {
    let host = Host::new();
    fs::write(host.path("nproute.toml"), format!("{CONFIG}colour = 1")).unwrap();
    let (status, why) = host.reload();
    assert!(status == ERR_CONFIG && why.contains("line 5") && why.contains("colour"), "{why}");

    fs::write(host.path("nproute.toml"), CONFIG).unwrap();
    fs::write(host.path("ported.npr"), "overwritten in place").unwrap();
    let (status, why) = host.reload();
    assert!(status == ERR_TABLE && why.contains("ported.npr"), "{why}");
    assert_eq!(host.nrn(PORTED), "735012");
    assert!(host.stats().reload_failures >= 2);
}

#[test]
fn the_configuration_can_be_text() {
    let mut host = Host::new();
    let config = CONFIG.replace("ported.npr", host.path("ported.npr").to_str().unwrap());
    let (first, second) = (c_string(&config), c_string(config.replace("810001", "735012")));
    fs::remove_file(host.path("nproute.toml")).unwrap();
    // SAFETY: the old handles are replaced as they are freed, and the strings end in NUL.
    unsafe {
        (host.api.worker_free)(host.worker);
        (host.api.close)(host.engine);
        assert_eq!((host.api.open_text)(first.as_ptr(), &mut host.engine, null_mut(), 0), OK);
        assert_eq!((host.api.worker_new)(host.engine, &mut host.worker), OK);
        assert_eq!(host.route(&iam(PORTED)).unwrap().0.action, FORWARD);
        assert_eq!((host.api.reload_text)(host.engine, second.as_ptr(), null_mut(), 0), OK);
    }
    assert_eq!(host.reload().0, OK);
    assert_eq!(host.route(&iam(PORTED)).unwrap().0.action, DELIVER);
}

#[test]
fn counters_sum_all_workers_that_there_have_been() {
    let mut host = Host::new();
    for _ in 0..3 {
        for dn in [PORTED, NOT_PORTED, OURS] {
            host.route(&iam(dn)).unwrap();
        }
        host.route(&[]).unwrap_err();
        host.lookup(PORTED).unwrap();
        // SAFETY: the worker is replaced as it is freed.
        unsafe {
            (host.api.worker_free)(host.worker);
            assert_eq!((host.api.worker_new)(host.engine, &mut host.worker), OK);
        }
    }
    assert_eq!(host.reload().0, OK);
    let stats = host.stats();
    assert_eq!(stats.calls[..3], [6, 3, 0]);
    assert_eq!((stats.queries, stats.ported, stats.errors, stats.lookups), (9, 6, 3, 3));
    assert_eq!((stats.reloads, stats.reload_failures, stats.rows), (1, 0, 2));
}

#[test]
fn a_worker_outlives_its_engine() {
    let mut host = Host::new();
    // SAFETY: the handle is taken out of the host.
    unsafe { (host.api.close)(std::mem::take(&mut host.engine)) };
    assert_eq!(host.nrn(PORTED), "735012");
}

#[test]
fn the_log_reaches_the_callback_until_it_is_withdrawn() {
    type Lines = Mutex<Vec<(u32, String)>>;
    static LINES: Lines = Mutex::new(Vec::new());

    unsafe extern "C" fn record(context: *mut c_void, level: u32, line: Text) {
        // SAFETY: the context is `LINES`, and the line is valid during the call.
        let (lines, line) = unsafe { (&*context.cast::<Lines>(), CStr::from_ptr(line)) };
        lines.lock().unwrap().push((level, line.to_string_lossy().into_owned()));
    }

    let host = Host::new();
    // The log is of the whole process, so it has the other tests' lines too.
    let levels = || -> Vec<u32> {
        let (lines, folder) = (LINES.lock().unwrap(), host.folder.path().to_str().unwrap());
        lines.iter().filter(|line| line.1.contains(folder)).map(|line| line.0).collect()
    };
    // SAFETY: the context is static.
    unsafe { (host.api.set_log)(Some(record), (&raw const LINES).cast_mut().cast()) };
    assert_eq!(host.reload().0, OK);
    fs::remove_file(host.path("nproute.toml")).unwrap();
    assert_eq!(host.reload().0, ERR_CONFIG);
    // SAFETY: NULL is allowed.
    unsafe { (host.api.set_log)(None, null_mut()) };
    assert_eq!(host.reload().0, ERR_CONFIG);
    assert_eq!(levels(), [LOG_INFO, LOG_ERROR]);
}

#[test]
fn codes_have_names() {
    let api = Api::load(&LIBRARY);
    // SAFETY: these return static strings for any argument.
    unsafe {
        let string = |text| CStr::from_ptr(text).to_str().unwrap();
        assert_eq!(string((api.version)()), env!("CARGO_PKG_VERSION"));
        assert_eq!(string((api.action_name)(DELIVER)), "deliver");
        assert!(!string((api.action_name)(u32::MAX)).is_empty());
        let names: std::collections::BTreeSet<_> =
            (-1..=11).map(|n| string((api.strerror)(n))).collect();
        assert_eq!(names.len(), 13, "{names:?}");
    }
}
