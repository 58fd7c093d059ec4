// The entry point of every walk. A lane takes a new site whenever its own is finished, so one deep
// pixel holds up no other. It stops after a number of bursts and saves its state for the next
// dispatch: real drivers reset a device that runs for seconds, and Mesa silently cuts loops short
// after 65,535 iterations in all.

struct Lane {
    walker: Walker,
    // The site plus 1, or 0 if the lane is idle.
    site: u32,
    flags: u32,
}

@group(0) @binding(7) var<storage, read_write> saved: array<Lane>;

var<workgroup> group_steps: atomic<u32>;
var<workgroup> group_longest: atomic<u32>;
var<workgroup> group_is_busy: atomic<u32>;

// The groups of the higher tiers are spread evenly among those of the first, because software
// drivers give each thread one run of groups.
fn group_in_memory(launched: u32, all: u32) -> u32 {
    if !USES_LISTS { return launched; }
    let higher = dispatch.higher_groups;
    let before = launched * higher / all;
    let is_higher = (launched + 1u) * higher / all > before;
    return select(launched - before, dispatch.tiers[1].first_group + before, is_higher);
}

// The dispatch's budget of steps, shared among the lanes that have work. A few deep pixels thus
// get long dispatches, and a full card short ones, with no word from the host.
fn rounds_allowed(in_tiles: u32) -> u32 {
    var wanted = snapshot.totals[WALK_NUMBER].busy_lanes;
    for (var tier = 0u; tier < tier_count(); tier++) {
        let waiting = select(waiting_in(MOST_TILES + list_of(tier)), in_tiles, list_of(tier) == 0u);
        let open = min(dispatch.tiers[tier].lanes, dispatch.open_lanes);
        wanted += min((waiting + WORKGROUP - 1u) & ~(WORKGROUP - 1u), open);
    }
    let lanes = clamp(wanted, WORKGROUP, dispatch.working_lanes);
    return clamp(u32(dispatch.budget / f32(lanes * BURST)), 1u, MOST_ROUNDS);
}

@compute @workgroup_size(WORKGROUP)
fn walk(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) member: u32) {
    job = job_uniform;
    let group = group_in_memory(id.x, dispatch.groups);
    var tier = 0u;
    for (var higher = 1u; higher < tier_count(); higher++) {
        tier += u32(group >= dispatch.tiers[higher].first_group);
    }
    let shape = dispatch.tiers[tier];
    let within_tier = (group - shape.first_group) * WORKGROUP + member;
    stacks = Stacks(shape.first_entry + within_tier, shape.lanes, shape.capacity);
    let in_tiles = join_queue(tier, within_tier < min(shape.lanes, dispatch.open_lanes));

    let lane = group * WORKGROUP + member;
    var site = saved[lane].site - 1u;
    // `begin` overwrites these for an idle lane.
    var walker = saved[lane].walker;
    if MAY_ESTIMATE { flags = saved[lane].flags; }
    let rounds = rounds_allowed(in_tiles);

    for (var round = 0u; (round < rounds) & ((site != NO_SITE) | may_take_sites()); round++) {
        var goes_on = site != NO_SITE;
        if !goes_on {
            site = take_site();
            if site != NO_SITE {
                flags = 0u;
                if DEEP && WALK_NUMBER > 0u { flags = outcomes[outcome_index(site)].tag & LOSSY; }
                goes_on = begin(&walker, line_at(site));
            }
        }
        // All lanes of a SIMD group wait while one of them changes site, so they change only
        // between bursts.
        for (var i = 0u; i < BURST / STRIDE && goes_on; i++) {
            goes_on = advance(&walker);
        }
        if site != NO_SITE && !goes_on {
            var outcome = finish(walker);
            outcome.tag |= flags;
            hand_in(site, outcome);
            site = NO_SITE;
        }
    }

    report_finished();
    if site != NO_SITE {
        saved[lane] = Lane(walker, site + 1u, flags);
        atomicStore(&group_is_busy, 1u);
    } else {
        saved[lane].site = 0u;
    }
    atomicAdd(&group_steps, steps);
    atomicMax(&group_longest, steps);
    workgroupBarrier();
    if member == 0u {
        let total = atomicLoad(&group_steps);
        let possible = atomicLoad(&group_longest) * WORKGROUP;
        // A million lanes take more than 2^32 steps in a dispatch, so the sums have two words.
        if atomicAdd(&status.totals[WALK_NUMBER].steps_low, total) > ~total {
            atomicAdd(&status.totals[WALK_NUMBER].steps_high, 1u);
        }
        if atomicAdd(&status.totals[WALK_NUMBER].possible_low, possible) > ~possible {
            atomicAdd(&status.totals[WALK_NUMBER].possible_high, 1u);
        }
        atomicAdd(&status.totals[WALK_NUMBER].busy_lanes, atomicLoad(&group_is_busy) * WORKGROUP);
        atomicAdd(&status.totals[WALK_NUMBER].groups, 1u);
    }
}
