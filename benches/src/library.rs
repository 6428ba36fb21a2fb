//! `libnproute.so` through its C ABI.
#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::{null, null_mut};
use std::sync::LazyLock;

use crate::workload::Iam;

/// How many calls go in a batch.
pub const BATCH: usize = 32;
const OUT: usize = 272;

#[derive(Clone, Copy)]
#[repr(C)]
struct Outcome {
    head: [u64; 2],
    dn: [u8; 40],
    nrn: [u8; 16],
    reserved: [u64; 5],
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Job {
    msg: *const u8,
    len: usize,
    out: *mut u8,
    cap: usize,
    status: [i32; 2],
    result: Outcome,
    reserved: u64,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Query {
    number: *const u8,
    len: usize,
    nrn: [u8; 16],
    status: [i32; 4],
}

type Handle = *mut c_void;

#[derive(Clone, Copy)]
struct Api {
    open: unsafe extern "C" fn(*const c_char, *mut Handle, *mut c_char, usize) -> i32,
    reload: unsafe extern "C" fn(Handle, *mut c_char, usize) -> i32,
    close: unsafe extern "C" fn(Handle),
    profile_id: unsafe extern "C" fn(Handle, *const c_char, *mut u32) -> i32,
    worker_new: unsafe extern "C" fn(Handle, *mut Handle) -> i32,
    worker_free: unsafe extern "C" fn(Handle),
    route: unsafe extern "C" fn(Handle, u32, *const u8, usize, *mut u8, usize, *mut Outcome) -> i32,
    route_batch: unsafe extern "C" fn(Handle, u32, *mut Job, usize) -> i32,
    lookup: unsafe extern "C" fn(Handle, *const u8, usize, *mut u8) -> i32,
    lookup_batch: unsafe extern "C" fn(Handle, *mut Query, usize) -> i32,
}

// SAFETY: the library is ours, the types are those of its header, and it is never unloaded.
static API: LazyLock<Api> = LazyLock::new(|| unsafe {
    let library = libloading::Library::new(crate::target().join("release/libnproute.so"));
    let library = Box::leak(Box::new(library.expect("run `cargo build --release` first")));
    Api {
        open: *library.get(b"npr_open").unwrap(),
        reload: *library.get(b"npr_reload").unwrap(),
        close: *library.get(b"npr_close").unwrap(),
        profile_id: *library.get(b"npr_profile_id").unwrap(),
        worker_new: *library.get(b"npr_worker_new").unwrap(),
        worker_free: *library.get(b"npr_worker_free").unwrap(),
        route: *library.get(b"npr_route").unwrap(),
        route_batch: *library.get(b"npr_route_batch").unwrap(),
        lookup: *library.get(b"npr_lookup").unwrap(),
        lookup_batch: *library.get(b"npr_lookup_batch").unwrap(),
    }
});

/// An `npr_engine`.
pub struct Engine(Handle);

// SAFETY: the header allows an engine to be used by any threads at once.
unsafe impl Sync for Engine {}

impl Engine {
    /// `npr_open`.
    pub fn open(config: &Path) -> Self {
        let (path, mut engine) = (CString::new(config.as_os_str().as_bytes()).unwrap(), null_mut());
        // SAFETY: a C string and a pointer to a local.
        assert_eq!(unsafe { (API.open)(path.as_ptr(), &raw mut engine, null_mut(), 0) }, 0);
        Self(engine)
    }

    /// `npr_reload`.
    pub fn reload(&self) {
        // SAFETY: the engine is open.
        assert_eq!(unsafe { (API.reload)(self.0, null_mut(), 0) }, 0);
    }

    /// A worker for the default profile.
    pub fn worker(&self) -> Worker {
        let (mut handle, mut profile) = (null_mut(), 0);
        // SAFETY: the engine is open, and the pointers are to locals.
        unsafe {
            assert_eq!((API.profile_id)(self.0, c"default".as_ptr(), &raw mut profile), 0);
            assert_eq!((API.worker_new)(self.0, &raw mut handle), 0);
        }
        let result = Outcome { head: [0; 2], dn: [0; 40], nrn: [0; 16], reserved: [0; 5] };
        let mut outs = vec![[0; OUT]; BATCH];
        let job = |n: usize| {
            let out = outs[n].as_mut_ptr();
            Job {
                msg: null(),
                len: size_of::<Iam>(),
                out,
                cap: OUT,
                status: [0; 2],
                result,
                reserved: 0,
            }
        };
        let queries = [Query { number: null(), len: 10, nrn: [0; 16], status: [0; 4] }; BATCH];
        Worker { api: *API, handle, profile, jobs: std::array::from_fn(job), queries, _outs: outs }
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        // SAFETY: the engine is open, and not used again.
        unsafe { (API.close)(self.0) };
    }
}

/// An `npr_worker` with its buffers. Each method shows `each` the NRN of each call, as text.
pub struct Worker {
    api: Api,
    handle: Handle,
    profile: u32,
    jobs: [Job; BATCH],
    queries: [Query; BATCH],
    _outs: Vec<[u8; OUT]>,
}

impl Worker {
    /// `npr_route`.
    #[inline]
    pub fn route(&mut self, iams: &[Iam], mut each: impl FnMut(&[u8; 16])) {
        let Job { out, result, .. } = &mut self.jobs[0];
        for iam in iams {
            // SAFETY: each buffer is as long as stated.
            let status = unsafe {
                (self.api.route)(
                    self.handle,
                    self.profile,
                    iam.as_ptr(),
                    iam.len(),
                    *out,
                    OUT,
                    result,
                )
            };
            assert!(status == 0);
            each(&result.nrn);
        }
    }

    /// `npr_route_batch`.
    pub fn route_batch(&mut self, iams: &[Iam], mut each: impl FnMut(&[u8; 16])) {
        for iams in iams.chunks(BATCH) {
            self.jobs.iter_mut().zip(iams).for_each(|(job, iam)| job.msg = iam.as_ptr());
            // SAFETY: these jobs point at live buffers of the stated lengths.
            let status = unsafe {
                (self.api.route_batch)(
                    self.handle,
                    self.profile,
                    self.jobs.as_mut_ptr(),
                    iams.len(),
                )
            };
            for job in &self.jobs[..iams.len()] {
                assert!(status | job.status[0] == 0);
                each(&job.result.nrn);
            }
        }
    }

    /// `npr_lookup`.
    pub fn lookup(&mut self, numbers: &[[u8; 10]], mut each: impl FnMut(&[u8; 16])) {
        let mut nrn = [0; 16];
        for number in numbers {
            // SAFETY: each buffer is as long as the header asks.
            let status =
                unsafe { (self.api.lookup)(self.handle, number.as_ptr(), 10, nrn.as_mut_ptr()) };
            assert!(status == 0);
            each(&nrn);
        }
    }

    /// `npr_lookup_batch`.
    pub fn lookup_batch(&mut self, numbers: &[[u8; 10]], mut each: impl FnMut(&[u8; 16])) {
        for numbers in numbers.chunks(BATCH) {
            self.queries
                .iter_mut()
                .zip(numbers)
                .for_each(|(query, number)| query.number = number.as_ptr());
            // SAFETY: these queries point at live numbers of the stated length.
            let status = unsafe {
                (self.api.lookup_batch)(self.handle, self.queries.as_mut_ptr(), numbers.len())
            };
            for query in &self.queries[..numbers.len()] {
                assert!(status | query.status[0] == 0);
                each(&query.nrn);
            }
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // SAFETY: the worker is live, and not used again.
        unsafe { (self.api.worker_free)(self.handle) };
    }
}
