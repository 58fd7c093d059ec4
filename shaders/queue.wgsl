// The work queue: where a lane gets a site (a point to compute), and where the result goes. Several
// tiles are open at once, so the last slow pixels of one tile run beside the next tile's pixels.
//
// Lanes come in tiers, with larger stacks in each higher tier. A site first waits in its tile. If
// its stack overflows, the site joins the next tier's list. If a search finds it inside the set,
// the site joins the first list of the job's second walk. Lanes take only the sites that earlier
// dispatches queued, as `snapshot` shows them, so no dispatch depends on its workgroups' order.

// A set of lanes whose stacks all have the same capacity.
struct Tier {
    // The index of the tier's first workgroup, counting over all tiers.
    first_group: u32,
    lanes: u32,
    // The entries in each lane's stack.
    capacity: u32,
    // The entries in the stacks of all lower tiers, after which this tier's stacks start.
    first_entry: u32,
}

// The size, in samples, of each lattice of samples (patch) in a tile.
struct PatchSize {
    width: u32,
    height: u32,
    // Padding is spelt out, since GL ignores `@size` in uniforms.
    padding: vec2u,
}

// The host's settings for the dispatches of one walk in one submission.
struct Dispatch {
    tiers: array<Tier, MOST_TIERS>,
    // The patch size of each open tile, by the tile's place in the ring of tiles.
    patch_sizes: array<PatchSize, MOST_TILES>,
    tier_count: u32,
    // The list from which this walk's first tier takes sites. List 0 stands for the tiles.
    first_list: u32,
    // The list that takes the sites found inside the set, or 0 if no second walk follows.
    inside_list: u32,
    // The capacity of each list of sites: a power of two that holds the sites of all open tiles.
    list_len: u32,
    // Open tiles lie in a ring of places. Lanes start at this place, so tiles finish in order.
    oldest_tile: u32,
    // The number of places in the ring of open tiles.
    tile_count: u32,
    // The room that each open tile has in `outcomes` and in `lines`.
    tile_sites: u32,
    tile_lines: u32,
    // The workgroups in the dispatch, and how many of them belong to tiers above the first.
    groups: u32,
    higher_groups: u32,
    // In each tier, only this many lanes take new sites.
    open_lanes: u32,
    // The lanes in the dispatch, which is the most that can have work.
    working_lanes: u32,
    // The steps that one dispatch may take, summed over all lanes.
    budget: f32,
}

// The progress of one tile or one list of sites.
struct Counter {
    // The sites from `next` up to `end` wait for a lane. In a list both wrap round at 2^32.
    next: atomic<u32>,
    end: atomic<u32>,
    // For a tile: how many of its sites are finished, and how many of those are estimates.
    finished: atomic<u32>,
    estimated: atomic<u32>,
}

// Sums over all dispatches of one walk, which the host reads to check and pace the work.
struct Totals {
    // The lanes of the workgroups that still hold a site. The host clears it before each dispatch.
    busy_lanes: atomic<u32>,
    // Workgroups that ran to their end. The host checks the count, since a dispatch can vanish.
    groups: atomic<u32>,
    // Sites that outgrew even the largest stacks.
    too_deep: atomic<u32>,
    padding: u32,
    // The steps that all lanes have taken, as a 64-bit number.
    steps_low: atomic<u32>,
    steps_high: atomic<u32>,
    // The steps that all lanes would have taken had each kept up with its workgroup's busiest lane.
    possible_low: atomic<u32>,
    possible_high: atomic<u32>,
}

// The state of one job's work queue.
struct Status {
    // A counter for each place of a tile, followed by a counter for each list.
    counters: array<Counter, COUNTERS>,
    totals: array<Totals, MOST_WALKS>,
    // The site numbers in lists 1, 2, ..., each of which is a ring of `dispatch.list_len` entries.
    lists: array<u32>,
}

// A `Counter` as it was before this dispatch. A uniform cannot hold atomics.
struct PastCounter {
    next: u32,
    end: u32,
    finished: u32,
    estimated: u32,
}

// A walk's `Totals` as they were before this dispatch. Shaders need only `busy_lanes`.
struct PastTotals {
    busy_lanes: u32,
    unread: vec4u,
}

// A copy of the counters and totals of `status`, which the host makes before each dispatch.
struct Snapshot {
    counters: array<PastCounter, COUNTERS>,
    totals: array<PastTotals, MOST_WALKS>,
}

@group(0) @binding(1) var<uniform> dispatch: Dispatch;
// For each open tile, patch by patch: the patch's columns of samples, then its rows.
@group(0) @binding(2) var<storage, read> lines: array<Line>;
@group(0) @binding(4) var<storage, read_write> outcomes: array<Outcome>;
@group(0) @binding(5) var<storage, read_write> status: Status;
@group(0) @binding(12) var<uniform> snapshot: Snapshot;

// A site's number has its tile's place above this many bits, and its index in the tile below them.
// The index runs patch by patch, in reading order.
const INDEX_BITS = 24u;
const NO_SITE = 0xffffffffu;

// A lane's position in the work queue, and what the lane needs whenever it changes site.
struct Cursor {
    // The index of the counter, of a tile or a list, from which the lane takes sites.
    counter: u32,
    // How many counters may still have sites for the lane, the present counter included.
    counters_left: u32,
    // The list that takes a site whose stack overflows, or 0 if this lane is in the last tier.
    overflow_list: u32,
    // Copies of five members of `dispatch`. Inside a loop, Mesa reads a uniform once for each lane.
    inside_list: u32,
    list_len: u32,
    tile_count: u32,
    tile_sites: u32,
    tile_lines: u32,
    // The lane counts its finished and estimated sites here, and adds them to its workgroup's
    // counts for `tile` only when it moves to another tile or the dispatch ends.
    tile: u32,
    finished: u32,
    estimated: u32,
}

var<private> cursor: Cursor;

// Consecutive waiting sites that a lane has claimed, for itself or for its workgroup.
struct Claim {
    // The index of the counter of the sites' tile or list, and the first site's position there.
    counter: u32,
    first: u32,
    count: u32,
}

// The sites of each open tile that this workgroup has finished, and how many of those are estimates.
var<workgroup> group_finished: array<atomic<u32>, MOST_TILES>;
var<workgroup> group_estimated: array<atomic<u32>, MOST_TILES>;

// How many sites waited in a tile or a list when this dispatch began.
fn waiting_in(counter: u32) -> u32 {
    return snapshot.counters[counter].end - snapshot.counters[counter].next;
}

// The number of tiers: the constant 1 in a kernel with no lists, so that its code for tiers folds.
fn tier_count() -> u32 {
    return select(1u, dispatch.tier_count, USES_LISTS);
}

// The list from which a tier takes its sites, or 0 if it takes them from the tiles.
fn list_of(tier: u32) -> u32 {
    return select(0u, dispatch.first_list + tier, USES_LISTS);
}

fn next_tile(tile: u32) -> u32 {
    return select(tile + 1u, 0u, tile + 1u == cursor.tile_count);
}

// Points `cursor` at the tier's list, or at the oldest tile that has sites waiting. A lane that is
// not open gets no sites. Returns how many sites wait in all tiles, which the same loop finds.
fn start_cursor(tier: u32, is_open: bool) -> u32 {
    let list = list_of(tier);
    cursor = Cursor();
    cursor.counter = dispatch.oldest_tile;
    cursor.overflow_list = select(0u, list + 1u, tier + 1u < dispatch.tier_count);
    cursor.inside_list = dispatch.inside_list;
    cursor.list_len = dispatch.list_len;
    cursor.tile_count = dispatch.tile_count;
    cursor.tile_sites = dispatch.tile_sites;
    cursor.tile_lines = dispatch.tile_lines;
    var waiting_in_tiles = 0u;
    var tile = dispatch.oldest_tile;
    loop {
        waiting_in_tiles += waiting_in(tile);
        tile = next_tile(tile);
        cursor.counter = select(cursor.counter, tile, waiting_in_tiles == 0u);
        cursor.counters_left += u32(waiting_in_tiles > 0u);
        continuing { break if tile == dispatch.oldest_tile; }
    }
    if list > 0u {
        cursor.counter = MOST_TILES + list;
        cursor.counters_left = u32(waiting_in(cursor.counter) > 0u);
    }
    if !is_open { cursor.counters_left = 0u; }
    return waiting_in_tiles;
}

fn may_take_sites() -> bool {
    return cursor.counters_left > 0u;
}

// The index in `status.lists` of a position in a list. Positions wrap round, as each is a ring.
fn list_index(list: u32, position: u32) -> u32 {
    return (list - 1u) * cursor.list_len + (position & (cursor.list_len - 1u));
}

// Claims up to `wanted` waiting sites. If the cursor's tile or list has fewer, it moves the cursor
// on, so that the next call tries the next tile.
fn claim_sites(wanted: u32) -> Claim {
    let counter = cursor.counter;
    let first = atomicAdd(&status.counters[counter].next, wanted);
    let count = u32(clamp(i32(snapshot.counters[counter].end - first), 0, i32(wanted)));
    if count < wanted {
        // The part of the claim that went past the last waiting site is undone. Each lane undoes
        // only its own excess, so `next` never falls back to a site that is already taken.
        atomicSub(&status.counters[counter].next, wanted - count);
        cursor.counter = next_tile(counter);
        cursor.counters_left--;
    }
    return Claim(counter, first, count);
}

// The number of the claim's site with this index, or NO_SITE if the claim has too few sites.
fn claimed_site(claim: Claim, index: u32) -> u32 {
    if index >= claim.count { return NO_SITE; }
    let position = claim.first + index;
    if !USES_LISTS || claim.counter < MOST_TILES { return (claim.counter << INDEX_BITS) | position; }
    return status.lists[list_index(claim.counter - MOST_TILES, position)];
}

fn tile_of(site: u32) -> u32 {
    return site >> INDEX_BITS;
}

fn index_in_tile(site: u32) -> u32 {
    return site & ((1u << INDEX_BITS) - 1u);
}

fn outcome_index(site: u32) -> u32 {
    return tile_of(site) * cursor.tile_sites + index_in_tile(site);
}

// `dividend / divisor` by way of floats, since cards have no instruction for integer division. The
// quotient must be below 2^21, so that the rounded float is either right or 1 too large.
fn whole_quotient(dividend: u32, divisor: u32) -> u32 {
    // Adding 2^23 rounds the quotient to a whole number, and leaves it in the float's low bits.
    let rounded = bitcast<u32>(f32(dividend) / f32(divisor) + 8388608.0) & 0x7fffffu;
    return rounded - u32(rounded * divisor > dividend);
}

// The point and random seed of the site with this number, from the site's column and row.
fn site_at(site: u32) -> Site {
    let tile = tile_of(site);
    let size = dispatch.patch_sizes[tile];
    let rows_before = whole_quotient(index_in_tile(site), size.width);
    let patches_before = whole_quotient(rows_before, size.height);
    let first = tile * cursor.tile_lines + patches_before * (size.width + size.height);
    let column = lines[first + index_in_tile(site) - rows_before * size.width];
    let row = lines[first + size.width + rows_before - patches_before * size.height];
    return Site(column.part + row.part, column.key ^ row.key);
}

// Adds the finished and estimated sites that this lane has counted to its workgroup's counts.
fn flush_finished_counts() {
    if cursor.finished > 0u { atomicAdd(&group_finished[cursor.tile], cursor.finished); }
    if MAY_ESTIMATE && cursor.estimated > 0u {
        atomicAdd(&group_estimated[cursor.tile], cursor.estimated);
    }
    cursor.finished = 0u;
    cursor.estimated = 0u;
}

// Adds the workgroup's counts for a tile to the tile's counter, after all lanes have flushed theirs.
fn add_group_to_tile(tile: u32) {
    let finished = atomicLoad(&group_finished[tile]);
    if finished == 0u { return; }
    atomicAdd(&status.counters[tile].finished, finished);
    if MAY_ESTIMATE { atomicAdd(&status.counters[tile].estimated, atomicLoad(&group_estimated[tile])); }
}

// Stores a site's outcome. Then it queues the site for a larger stack or for the second walk if the
// site needs one, and otherwise counts the site as finished.
fn store_outcome(site: u32, outcome: Outcome) {
    let state = state_of(outcome);
    if !USES_LISTS || state != OVERFLOWED { outcomes[outcome_index(site)] = outcome; }
    if USES_LISTS {
        let inside_list = select(0u, cursor.inside_list, state == INSIDE);
        let list = select(inside_list, cursor.overflow_list, state == OVERFLOWED);
        if list > 0u {
            let position = atomicAdd(&status.counters[MOST_TILES + list].end, 1u);
            status.lists[list_index(list, position)] = site;
            return;
        }
        if state == OVERFLOWED {
            atomicAdd(&status.totals[WALK_NUMBER].too_deep, 1u);
            return;
        }
    }
    if tile_of(site) != cursor.tile { flush_finished_counts(); }
    cursor.tile = tile_of(site);
    cursor.finished++;
    cursor.estimated += u32(is_estimated(outcome));
}
