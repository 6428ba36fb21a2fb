//! Puts large allocations on huge pages, so that dashmap has them as the other contenders do.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

const HUGE_PAGE: usize = 2 << 20;

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

// SAFETY: the system's allocator does all the work.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        let memory = unsafe { System.alloc(layout) };
        if layout.size() >= 2 * HUGE_PAGE && !memory.is_null() {
            let skipped = memory.addr().next_multiple_of(HUGE_PAGE) - memory.addr();
            let (start, len) = (memory.wrapping_add(skipped), layout.size() - skipped);
            // SAFETY: the range is in the allocation, and this advice changes no content.
            unsafe { libc::madvise(start.cast(), len, libc::MADV_HUGEPAGE) };
        }
        memory
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(memory, layout) }
    }
}
