// Each lane claims its own sites from the queue. That suits a software driver, on which an atomic
// operation is cheap and a barrier is dear. sites_by_group.wgsl is the alternative.

// Runs up to `bursts` bursts, and returns the unfinished site that the lane then holds, or NO_SITE.
fn run_bursts(walker: ptr<function, Walker>, saved_site: u32, bursts: u32, member: u32) -> u32 {
    var site = saved_site;
    for (var burst = 0u; (burst < bursts) & ((site != NO_SITE) | may_take_sites()); burst++) {
        var needs_steps = site != NO_SITE;
        if !needs_steps {
            site = claimed_site(claim_sites(1u), 0u);
            if site != NO_SITE { needs_steps = start_site(walker, site); }
        }
        site = run_burst(walker, site, needs_steps);
    }
    return site;
}
