// The start of every kernel that reads finished tiles: a counter by which the host can tell that
// the kernel ran, and the layout of the results that the kernel reads.

// Evidence that a submission's dispatches ran. Metal can drop a dispatch and report no error.
struct Receipt {
    // The submission's number, which the host writes, so that a stale receipt cannot pass.
    serial: u32,
    // The workgroups that ran to their end.
    groups: atomic<u32>,
}

@group(0) @binding(0) var<storage, read_write> receipt: Receipt;

// Counts this workgroup in the receipt. Every invocation must call it last, as it has a barrier.
fn count_finished_group(member: u32) {
    workgroupBarrier();
    if member == 0u { atomicAdd(&receipt.groups, 1u); }
}

// The index of a site's shade in a buffer of outcomes that is read as floats. An `Outcome` of
// outcome.wgsl has four words, and the shade is the third.
fn shade_word(site: u32) -> u32 {
    return 4u * site + 2u;
}
