// Where a lane gets its sites, and where they go when it is done. Several tiles are open at once,
// so the last deep pixels of one run beside the first pixels of the next.
//
// A site starts in its tile. If its stack overflows it joins the list of the next tier, whose lanes
// have larger stacks; if a search finds it inside, it joins the first list of the second walk.
// Lanes take only what `snapshot` shows, which earlier dispatches wrote, so no dispatch depends on
// the order of its own workgroups.

// Lanes whose stacks have one size.
struct Tier {
    first_group: u32,
    lanes: u32,
    capacity: u32,
    first_entry: u32,
}

struct Dispatch {
    tiers: array<Tier, MOST_TIERS>,
    // For each tile, the width and height of its patches.
    patch_sizes: array<vec4u, MOST_TILES>,
    tier_count: u32,
    // The number of the first tier's list. List 0 stands for the tiles themselves.
    first_list: u32,
    // The list that takes the sites found inside; 0 if no walk follows.
    inside_list: u32,
    // A power of two, and at least the sites of all tiles together.
    list_len: u32,
    // Tiles lie in a ring of `tile_count` places, each with room for so many sites and lines.
    oldest_tile: u32,
    tile_count: u32,
    tile_sites: u32,
    tile_lines: u32,
    groups: u32,
    higher_groups: u32,
    // In each tier, only this many lanes take new sites.
    open_lanes: u32,
    // The most lanes that can have work.
    working_lanes: u32,
    // Steps, over all lanes.
    budget: f32,
}

// Of a tile or a list: the sites from `next` up to `end` are waiting. Lists count on past 2^32.
struct Counter {
    next: atomic<u32>,
    end: atomic<u32>,
    finished: atomic<u32>,
    estimated: atomic<u32>,
}

// Over all dispatches of one walk, except for `busy_lanes`, which is cleared before each.
struct Totals {
    busy_lanes: atomic<u32>,
    // Workgroups that ran to their end. The host checks it, since a dispatch can vanish.
    groups: atomic<u32>,
    // Sites that outgrew the last tier.
    too_deep: atomic<u32>,
    padding: u32,
    steps_low: atomic<u32>,
    steps_high: atomic<u32>,
    // The steps if each lane had kept up with its workgroup's busiest.
    possible_low: atomic<u32>,
    possible_high: atomic<u32>,
}

struct Status {
    // The tiles', then the lists'.
    counters: array<Counter, COUNTERS>,
    totals: array<Totals, 2>,
    lists: array<u32>,
}

struct PastTotals {
    busy_lanes: u32,
    rest: vec4u,
}

// The start of `status` as it was before this dispatch.
struct Snapshot {
    counters: array<vec4u, COUNTERS>,
    totals: array<PastTotals, 2>,
}

@group(0) @binding(1) var<uniform> dispatch: Dispatch;
@group(0) @binding(2) var<storage, read> lines: array<Line>;
@group(0) @binding(4) var<storage, read_write> outcomes: array<Outcome>;
@group(0) @binding(5) var<storage, read_write> status: Status;
@group(0) @binding(12) var<uniform> snapshot: Snapshot;

// A site's number is its tile's place times 2^24, plus its index: patch by patch, in reading order.
const INDEX_BITS = 24u;
const NO_SITE = 0xffffffffu;

// What a lane needs at every change of site. Inside a loop, Mesa reads a uniform once for each lane.
struct Cursor {
    // The counter that it takes sites from, and how many counters are left to try, with that one.
    counter: u32,
    counters_left: u32,
    // The list for a site that overflows, or 0; and the same as in `Dispatch`.
    overflow_list: u32,
    inside_list: u32,
    list_len: u32,
    tile_count: u32,
    tile_sites: u32,
    tile_lines: u32,
    // Sites of one tile that are finished, and not yet added to its counter.
    tile: u32,
    finished: u32,
    estimated: u32,
}

var<private> cursor: Cursor;

fn waiting_in(counter: u32) -> u32 {
    return snapshot.counters[counter].y - snapshot.counters[counter].x;
}

// A constant where it can be, so that the compiler drops the code for tiers.
fn tier_count() -> u32 {
    return select(1u, dispatch.tier_count, USES_LISTS);
}

fn list_of(tier: u32) -> u32 {
    return select(0u, dispatch.first_list + tier, USES_LISTS);
}

fn next_tile(tile: u32) -> u32 {
    return select(tile + 1u, 0u, tile + 1u == cursor.tile_count);
}

// Points the cursor at the first counter with sites. Returns the sites that wait in tiles.
fn join_queue(tier: u32, is_open: bool) -> u32 {
    let list = list_of(tier);
    cursor = Cursor(
        dispatch.oldest_tile, 0u,
        select(0u, list + 1u, tier + 1u < dispatch.tier_count), dispatch.inside_list, dispatch.list_len,
        dispatch.tile_count, dispatch.tile_sites, dispatch.tile_lines, 0u, 0u, 0u,
    );
    var in_tiles = 0u;
    var tile = dispatch.oldest_tile;
    loop {
        in_tiles += waiting_in(tile);
        tile = next_tile(tile);
        cursor.counter = select(cursor.counter, tile, in_tiles == 0u);
        cursor.counters_left += u32(in_tiles > 0u);
        continuing { break if tile == dispatch.oldest_tile; }
    }
    if list > 0u {
        cursor.counter = MOST_TILES + list;
        cursor.counters_left = u32(waiting_in(cursor.counter) > 0u);
    }
    if !is_open { cursor.counters_left = 0u; }
    return in_tiles;
}

fn may_take_sites() -> bool {
    return cursor.counters_left > 0u;
}

fn list_index(list: u32, place: u32) -> u32 {
    return (list - 1u) * cursor.list_len + (place & (cursor.list_len - 1u));
}

// NO_SITE if the present counter has run out; the next call then tries the next tile.
fn take_site() -> u32 {
    let counter = cursor.counter;
    let place = atomicAdd(&status.counters[counter].next, 1u);
    if i32(snapshot.counters[counter].y - place) <= 0 {
        // Each lane undoes only its own overshoot, so `next` never falls back below the end.
        atomicSub(&status.counters[counter].next, 1u);
        cursor.counter = next_tile(counter);
        cursor.counters_left--;
        return NO_SITE;
    }
    if !USES_LISTS || counter < MOST_TILES { return (counter << INDEX_BITS) | place; }
    return status.lists[list_index(counter - MOST_TILES, place)];
}

fn index_in_tile(site: u32) -> u32 {
    return site & ((1u << INDEX_BITS) - 1u);
}

fn outcome_index(site: u32) -> u32 {
    return (site >> INDEX_BITS) * cursor.tile_sites + index_in_tile(site);
}

// Cards have no integer division. For a quotient below 2^21, the rounded one in floats is right or 1 too large.
fn whole_quotient(dividend: u32, divisor: u32) -> u32 {
    // Adding 2^23 leaves a whole number in the low bits.
    let rounded = bitcast<u32>(f32(dividend) / f32(divisor) + 8388608.0) & 0x7fffffu;
    return rounded - u32(rounded * divisor > dividend);
}

fn line_at(site: u32) -> Line {
    let tile = site >> INDEX_BITS;
    let size = dispatch.patch_sizes[tile].xy;
    let rows_before = whole_quotient(index_in_tile(site), size.x);
    let which = whole_quotient(rows_before, size.y);
    let first = tile * cursor.tile_lines + which * (size.x + size.y);
    let column = lines[first + index_in_tile(site) - rows_before * size.x];
    let row = lines[first + size.x + rows_before - which * size.y];
    return Line(column.part + row.part, column.key ^ row.key);
}

fn report_finished() {
    if cursor.finished > 0u { atomicAdd(&status.counters[cursor.tile].finished, cursor.finished); }
    if MAY_ESTIMATE && cursor.estimated > 0u { atomicAdd(&status.counters[cursor.tile].estimated, cursor.estimated); }
    cursor.finished = 0u;
    cursor.estimated = 0u;
}

// Stores a walk's outcome, and passes the site on if it needs another walk.
fn hand_in(site: u32, outcome: Outcome) {
    let state = outcome.tag & 0x7fu;
    if !USES_LISTS || state != OVERFLOWED { outcomes[outcome_index(site)] = outcome; }
    if USES_LISTS {
        let list = select(select(0u, cursor.inside_list, state == INSIDE), cursor.overflow_list, state == OVERFLOWED);
        if list > 0u {
            status.lists[list_index(list, atomicAdd(&status.counters[MOST_TILES + list].end, 1u))] = site;
            return;
        }
        if state == OVERFLOWED {
            atomicAdd(&status.totals[WALK_NUMBER].too_deep, 1u);
            return;
        }
    }
    if site >> INDEX_BITS != cursor.tile { report_finished(); }
    cursor.tile = site >> INDEX_BITS;
    cursor.finished++;
    cursor.estimated += u32((outcome.tag & 0xffu) >= ESTIMATED);
}
