// The entry point of every walk's kernel. Each lane (shader invocation) computes one site (point)
// at a time, and takes a new site whenever it finishes one, so a slow pixel holds up no other.
//
// A lane works in bursts of BURST steps. After a limited number of bursts it saves its state for
// the next dispatch: real drivers reset a device that runs for seconds, and Mesa silently cuts
// loops short after 65,535 iterations in all.
//
// The walk's own file supplies:
//   Walker    the state of the walk at one site
//   Entry     an element of the lane's stack
//   begin     starts on a site, and returns whether the site needs any steps
//   advance   takes up to STRIDE steps, and returns whether the site needs more
//   finish    gives the site's `Outcome`
//
// sites_by_group.wgsl or sites_by_lane.wgsl supplies `run_bursts`, which hands out the sites.

// What a lane keeps from one dispatch to the next.
struct Lane {
    walker: Walker,
    // The number of the lane's site plus 1, so that a cleared buffer reads as idle lanes.
    site_plus_one: u32,
    site_flags: u32,
}

@group(0) @binding(7) var<storage, read_write> saved_lanes: array<Lane>;

// The steps that this workgroup's lanes took in this dispatch: their sum, and the most of any lane.
var<workgroup> group_steps: atomic<u32>;
var<workgroup> group_most_steps: atomic<u32>;
// 1 if any lane of this workgroup still holds an unfinished site when the dispatch ends.
var<workgroup> group_is_busy: atomic<u32>;

// Maps a workgroup's index in the dispatch to its index in the buffers, which are ordered by tier
// (stack size). The higher tiers' slow workgroups are spread evenly through the dispatch, because
// a software driver gives each of its threads one consecutive range of workgroups.
fn group_in_memory(launched: u32, all: u32) -> u32 {
    if !USES_LISTS { return launched; }
    let higher = dispatch.higher_groups;
    let higher_before = launched * higher / all;
    let is_higher = (launched + 1u) * higher / all > higher_before;
    let among_higher = dispatch.tiers[1].first_group + higher_before;
    return select(launched - higher_before, among_higher, is_higher);
}

// The bursts that each lane may run: the dispatch's budget of steps, shared among the lanes that
// have work. A few slow pixels thus get many bursts each, without a round trip to the host.
fn bursts_allowed(waiting_in_tiles: u32) -> u32 {
    var lanes_with_work = snapshot.totals[WALK_NUMBER].busy_lanes;
    for (var tier = 0u; tier < tier_count(); tier++) {
        let list = list_of(tier);
        let waiting = select(waiting_in(MOST_TILES + list), waiting_in_tiles, list == 0u);
        let open = min(dispatch.tiers[tier].lanes, dispatch.open_lanes);
        lanes_with_work += min((waiting + WORKGROUP - 1u) & ~(WORKGROUP - 1u), open);
    }
    let lanes = clamp(lanes_with_work, WORKGROUP, dispatch.working_lanes);
    return clamp(u32(dispatch.budget / f32(lanes * BURST)), 1u, MOST_BURSTS);
}

// Adds this workgroup's steps and busy lanes to the walk's totals, and counts the workgroup as run.
// One lane calls it, after all lanes of the workgroup have stopped.
fn add_group_to_totals() {
    atomicAdd(&status.totals[WALK_NUMBER].groups, 1u);
    let steps = atomicLoad(&group_steps);
    let is_busy = atomicLoad(&group_is_busy);
    if steps == 0u && is_busy == 0u { return; }
    let possible = atomicLoad(&group_most_steps) * WORKGROUP;
    // A million lanes can take over 2^32 steps in a dispatch, so each sum carries to a second word.
    if atomicAdd(&status.totals[WALK_NUMBER].steps_low, steps) > ~steps {
        atomicAdd(&status.totals[WALK_NUMBER].steps_high, 1u);
    }
    if atomicAdd(&status.totals[WALK_NUMBER].possible_low, possible) > ~possible {
        atomicAdd(&status.totals[WALK_NUMBER].possible_high, 1u);
    }
    atomicAdd(&status.totals[WALK_NUMBER].busy_lanes, is_busy * WORKGROUP);
}

// Starts the walk at a site that the lane has just taken. Returns whether the site needs any steps.
fn start_site(walker: ptr<function, Walker>, site: u32) -> bool {
    site_flags = 0u;
    if DEEP && WALK_NUMBER > 0u { site_flags = outcomes[outcome_index(site)].tag & LOSSY; }
    return begin(walker, site_at(site));
}

// Runs one burst at `site`, which may be NO_SITE. Returns the site if it is still unfinished, and
// otherwise NO_SITE.
fn run_burst(walker: ptr<function, Walker>, site: u32, needs_steps: bool) -> u32 {
    var goes_on = needs_steps;
    // All lanes of a SIMD group wait while one of them changes site, so a lane that finishes its
    // site idles until the end of the burst.
    for (var i = 0u; i < BURST / STRIDE && goes_on; i++) {
        goes_on = advance(walker);
    }
    if site != NO_SITE && !goes_on {
        var outcome = finish(*walker);
        outcome.tag |= site_flags;
        store_outcome(site, outcome);
    }
    return select(NO_SITE, site, goes_on);
}

@compute @workgroup_size(WORKGROUP)
fn walk(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) member: u32) {
    job = job_uniform;
    let group = group_in_memory(id.x, dispatch.groups);
    var tier_index = 0u;
    for (var higher = 1u; higher < tier_count(); higher++) {
        tier_index += u32(group >= dispatch.tiers[higher].first_group);
    }
    let tier = dispatch.tiers[tier_index];
    let within_tier = (group - tier.first_group) * WORKGROUP + member;
    // The stacks of each INTERLEAVED lanes share one block of memory. A tier's last block may be
    // narrower.
    let first_in_block = within_tier - within_tier % INTERLEAVED;
    let block_start = (tier.first_entry + first_in_block * tier.capacity) * ENTRY_PIECES;
    let stride = min(INTERLEAVED, tier.lanes - first_in_block);
    stack_layout = StackLayout(block_start + within_tier % INTERLEAVED, stride, tier.capacity);
    let is_open = within_tier < min(tier.lanes, dispatch.open_lanes);
    let waiting_in_tiles = start_cursor(tier_index, is_open);

    let lane = group * WORKGROUP + member;
    let saved_site = saved_lanes[lane].site_plus_one - 1u;
    var walker: Walker;
    if saved_site != NO_SITE {
        walker = saved_lanes[lane].walker;
        if MAY_ESTIMATE { site_flags = saved_lanes[lane].site_flags; }
    }
    let site = run_bursts(&walker, saved_site, bursts_allowed(waiting_in_tiles), member);

    flush_finished_counts();
    if site != NO_SITE {
        saved_lanes[lane] = Lane(walker, site + 1u, site_flags);
        atomicStore(&group_is_busy, 1u);
    } else if saved_site != NO_SITE {
        saved_lanes[lane].site_plus_one = 0u;
    }
    if steps_taken > 0u {
        atomicAdd(&group_steps, steps_taken);
        atomicMax(&group_most_steps, steps_taken);
    }
    workgroupBarrier();
    if member < MOST_TILES { add_group_to_tile(member); }
    if member == 0u { add_group_to_totals(); }
}
