// A workgroup's first lane claims the sites for all of its idle lanes at once. That suits a card, on
// which all lanes would otherwise contend for one counter. sites_by_lane.wgsl is the alternative.
//
// The work goes in rounds. While sites wait, a round is one claim and one burst. Once none wait, a
// last round runs all remaining bursts with no barrier, and each lane leaves when its site is done.

// What the first lane tells its workgroup at the start of a round.
struct Round {
    claim: Claim,
    // The bursts of this round, and of all the rounds after it.
    bursts: u32,
    later_bursts: u32,
}

// The lanes that want a site in the coming round.
var<workgroup> group_idle_lanes: atomic<u32>;
var<workgroup> group_round: Round;

// Claims sites for the idle lanes. Only the first lane calls this, so only its cursor moves on.
fn plan_round(bursts_left: u32) -> Round {
    let idle_lanes = atomicExchange(&group_idle_lanes, 0u);
    var claim = Claim();
    if idle_lanes > 0u && may_take_sites() { claim = claim_sites(idle_lanes); }
    let bursts = select(bursts_left, 1u, may_take_sites());
    return Round(claim, bursts, bursts_left - bursts);
}

// Runs up to `bursts` bursts, and returns the unfinished site that the lane then holds, or NO_SITE.
// Every lane of the workgroup must call it, as it has barriers.
fn run_bursts(walker: ptr<function, Walker>, saved_site: u32, bursts: u32, member: u32) -> u32 {
    var site = saved_site;
    var bursts_left = bursts;
    loop {
        let wants_site = site == NO_SITE && may_take_sites();
        var index_in_claim = 0u;
        if wants_site { index_in_claim = atomicAdd(&group_idle_lanes, 1u); }
        workgroupBarrier();
        if member == 0u { group_round = plan_round(bursts_left); }
        // The loop has barriers, so only a value that WGSL knows to be uniform may end it.
        let planned = workgroupUniformLoad(&group_round);
        var needs_steps = site != NO_SITE;
        if wants_site {
            site = claimed_site(planned.claim, index_in_claim);
            if site != NO_SITE { needs_steps = start_site(walker, site); }
        }
        for (var burst = 0u; burst < planned.bursts && site != NO_SITE; burst++) {
            site = run_burst(walker, site, needs_steps);
        }
        bursts_left = planned.later_bursts;
        if planned.later_bursts == 0u { break; }
    }
    return site;
}
