// What every kernel that reads finished tiles starts with.

struct Receipt {
    // The number of the submission, which the host writes.
    serial: u32,
    // Workgroups that ran. The host checks it, since a dispatch can vanish.
    groups: atomic<u32>,
}

@group(0) @binding(0) var<storage, read_write> receipt: Receipt;

// Call it last, from every invocation.
fn sign_receipt(member: u32) {
    workgroupBarrier();
    if member == 0u { atomicAdd(&receipt.groups, 1u); }
}

// An `Outcome` of shaders/job.wgsl is four words, and the third is its shade.
fn shade_word(site: u32) -> u32 {
    return 4u * site + 2u;
}
