// The entry point of every walk. A lane takes sites from a shared queue, so one deep pixel holds
// up no other. It stops after `batch.rounds` bursts and saves its state for the next dispatch:
// real drivers reset a device that runs for seconds, and Mesa silently cuts loops short after
// 65,535 iterations in all.

struct Lane {
    walker: Walker,
    site: u32,
    activity: u32,
    flags: u32,
}

const IDLE = 0u;
const WALKING = 1u;
const RETIRED = 2u;

@group(0) @binding(7) var<storage, read_write> saved: array<Lane>;

var<workgroup> group_steps: atomic<u32>;
var<workgroup> group_longest: atomic<u32>;

@compute @workgroup_size(WORKGROUP)
fn walk(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) member: u32) {
    job = job_uniform;
    batch = batch_uniform;
    lane = id.x;
    var walker = saved[lane].walker;
    var site = saved[lane].site;
    var activity = select(saved[lane].activity, RETIRED, lane >= batch.lanes);
    flags = saved[lane].flags;
    var estimated = 0u;
    var overflows = 0u;
    for (var round = 0u; round < batch.rounds && activity != RETIRED; round++) {
        var goes_on = activity == WALKING;
        if activity == IDLE {
            site = atomicAdd(&status.next_site, 1u);
            if site >= batch.sites {
                activity = RETIRED;
            } else if (outcomes[site].tag & 0x7fu) == WANTED {
                if DEEP { flags = outcomes[site].tag & LOSSY; }
                activity = WALKING;
                goes_on = begin(&walker, line_at(site));
            }
        }
        // All lanes of a SIMD group wait while one of them changes site, so they change only
        // between bursts.
        for (var i = 0u; i < BURST / STRIDE && goes_on; i++) {
            goes_on = advance(&walker);
        }
        if activity == WALKING && !goes_on {
            var outcome = finish(walker);
            outcome.tag |= flags;
            let fits = (outcome.tag & 0x7fu) != OVERFLOWED;
            if fits { outcomes[site] = outcome; }
            estimated += u32((outcome.tag & 0xffu) >= ESTIMATED && fits);
            overflows += u32(!fits);
            activity = IDLE;
        }
    }
    saved[lane] = Lane(walker, site, activity, flags);

    if activity != RETIRED { atomicAdd(&status.unfinished, 1u); }
    if estimated > 0u { atomicAdd(&status.estimated, estimated); }
    if overflows > 0u { atomicAdd(&status.overflowed, overflows); }
    atomicAdd(&group_steps, steps);
    atomicMax(&group_longest, steps);
    workgroupBarrier();
    if member == 0u {
        atomicAdd(&status.steps, atomicLoad(&group_steps));
        atomicAdd(&status.longest_steps, atomicLoad(&group_longest));
    }
}
