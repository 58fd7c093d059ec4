// The walk that finds the shortest attracting cycle over all branches; see src/math/cycles.rs.
//
// It tries the paths from c depth first, by iterative deepening. A path that contracts enough is
// a candidate, and its choice of branches is repeated, lap after lap, to see whether it converges.
// The lane's stack holds the present path, with one entry for each node.

// One node of the present path from c.
struct Entry {
    node: Node,
    // The direction of the branch of z^b that the path takes from this node. It is divided by the
    // direction of z^n, for the whole n nearest to b, so that it changes little from lap to lap.
    heading: vec2f,
    // Like `heading`, for the branch that the latest lap took at this place in the path.
    lap_heading: vec2f,
    // The sum of log2 |derivative| over the path's nodes, up to and including this node.
    gains: f32,
    // The least log2 |derivative| among the path's nodes, up to and including this node.
    least_gain: f32,
    branches_tried: u32,
}

struct Walker {
    origin: Origin,
    // The child that the path's last node gave most recently, by which the path may be extended.
    next_node: Node,
    // The node that the present lap has reached.
    lap_node: Node,
    // The last value of the lap before, with which the present lap's last value is compared.
    anchor: Wide,
    // The number of nodes on the present path.
    len: u32,
    // The periods being tried are those above `tried_period`, up to `longest_period`.
    tried_period: u32,
    longest_period: u32,
    // The most nodes that any path has had. Longer periods cannot exist once this stops growing.
    longest_len: u32,
    // The nodes added to paths and the steps taken in laps, which count against the site's budget.
    nodes_spent: u32,
    lap_steps_spent: u32,
    // The number of the lap being followed, from 1, or 0 while the path itself is being extended.
    lap: u32,
    // The index in the path of the step that the present lap repeats next.
    lap_position: u32,
    // The sum of log2 |derivative| over the present lap's steps so far.
    lap_gains: f32,
    // The sum of `lap_gains` over the laps since the last check that the candidate contracts.
    recent_gains: f32,
    // The best cycle so far: its period, or 0 if none, and its mean log2 |derivative|.
    period: u32,
    mean_gain: f32,
    // UNFINISHED while the walk goes on, and then the state of the site's outcome.
    state: u32,
}

// Whether a path whose derivative is 2^`gains` is worth repeating as a candidate cycle.
fn contracts_enough(gains: f32) -> bool {
    return gains < log2(f32(MOST_MULTIPLIER) * max(abs(job.exponent), 1.0));
}

// The vector scaled to length 1 without overflow or underflow. Zero stays zero.
fn unit_vector(heading: vec2f) -> vec2f {
    let mantissa = wide(heading, 0).mantissa;
    return mantissa * inverseSqrt(max(dot(mantissa, mantissa), 1.0));
}

// Adds a node to the end of the path, or ends the walk if the budget is spent or the stack is full.
fn extend_path(w: ptr<function, Walker>, node: Node) {
    let gain = gain_at(position_of(node));
    var entry = Entry(node, vec2f(0.0), vec2f(0.0), gain, gain, 0u);
    if (*w).len > 0u {
        let parent = load_entry(slot((*w).len - 1u));
        entry.gains += parent.gains;
        entry.least_gain = min(gain, parent.least_gain);
    }
    (*w).nodes_spent += u32((*w).len > 0u);
    let spent = (*w).nodes_spent + (*w).lap_steps_spent / LAP_STEPS_PER_NODE;
    if spent > job.effort * NODES_PER_EFFORT + NODES_PER_LEVEL * job.depth {
        (*w).state = ESTIMATED;
    } else if (*w).len == stack_layout.capacity {
        (*w).state = OVERFLOWED;
    } else {
        store_entry(slot((*w).len), entry);
        (*w).len += 1u;
        (*w).longest_len = max((*w).longest_len, (*w).len);
    }
}

fn begin(walker: ptr<function, Walker>, site: Site) -> bool {
    *walker = Walker();
    (*walker).origin = origin_at(site.point);
    return true;
}

// Moves on to a range of longer periods and returns true. If a cycle has been found, or no longer
// period is possible, it ends the walk and returns false.
fn start_longer_periods(w: ptr<function, Walker>) -> bool {
    let longest = (*w).longest_period;
    if (*w).period > 0u || (*w).longest_len < longest || longest >= job.depth {
        (*w).state = EXACT;
        return false;
    }
    (*w).tried_period = longest;
    (*w).longest_period = min(longest + longest / 2u + 1u, job.depth);
    return true;
}

// Ends a lap whose last value was `z`, and records the cycle if the laps have converged. Returns
// true if the candidate is accepted or dropped, and false if it needs another lap.
fn finish_lap(w: ptr<function, Walker>, z: Wide) -> bool {
    let gains = (*w).lap_gains;
    let share = select(SETTLED, ROUGHLY_SETTLED, (*w).lap == MOST_LAPS);
    if gains < 0.0 && has_returned(minus(z, (*w).anchor), CycleTolerance(share, z)) {
        let rival = select(0.0, (*w).mean_gain, (*w).period == (*w).len);
        (*w).mean_gain = min(gains / f32((*w).len), rival);
        (*w).period = (*w).len;
        (*w).longest_period = (*w).len;
        return true;
    }
    let recent = (*w).recent_gains + gains;
    let is_due = (*w).lap % LAPS_PER_CHECK == 0u;
    (*w).recent_gains = select(recent, 0.0, is_due);
    let is_repelling = is_due && recent * LN_2 > MOST_MEAN_GAIN * f32(LAPS_PER_CHECK);
    return is_repelling || (*w).lap == MOST_LAPS;
}

// Computes one power: for the next untried child of the path's last node, or for a lap's next step.
fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    var extends_path = false;
    if w.len == 0u {
        w.next_node = critical_value(w.origin);
        extends_path = start_longer_periods(&w);
    } else {
        let is_lap = w.lap > 0u;
        let at = slot(select(w.len - 1u, w.lap_position, is_lap));
        var entry = load_entry(at);
        var parent = entry.node;
        if is_lap { parent = w.lap_node; }
        let z = position_of(parent);
        let nearest_whole_exponent = sign(job.exponent) * floor(abs(job.exponent) + 0.5);
        let whole_direction = direction(nearest_whole_exponent * angle(z.mantissa));
        let wanted = times(select(entry.lap_heading, entry.heading, w.lap == 1u), whole_direction);
        // A lap takes the branch that points most nearly as the lap before did. The path itself
        // takes its next untried branch.
        var fork = fork_at(w.origin, parent);
        var chosen = fork;
        var best_score = -2.0;
        for (var branch = 0u; branch < FAN; branch++) {
            let is_next_untried = branch == entry.branches_tried;
            let alignment = dot(unit_vector(heading_of(fork)), wanted);
            let score = select(f32(is_next_untried), alignment, is_lap);
            if score > best_score {
                best_score = score;
                chosen = fork;
            }
            fork = next_branch(fork);
        }
        let heading = times(unit_vector(heading_of(chosen)), conjugate(whole_direction));
        w.lap_node = child_of(w.origin, chosen);
        if is_lap {
            entry.lap_heading = heading;
            store_lap_heading(at, entry);
            w.lap_gains += gain_at(z);
            w.lap_position += 1u;
            w.lap_steps_spent += 1u;
            var is_over = has_escaped(w.lap_node);
            if w.lap_position == w.len && !is_over {
                is_over = finish_lap(&w, z);
                w.anchor = z;
                w.lap += 1u;
                w.lap_position = 0u;
                w.lap_gains = 0.0;
            }
            w.lap = select(w.lap, 0u, is_over);
            extends_path = is_over && w.len < w.longest_period;
        } else if entry.branches_tried == FAN || w.len > w.longest_period {
            w.len -= 1u;
        } else {
            entry.heading = heading;
            entry.branches_tried += 1u;
            store_heading(at, entry);
            store_branches_tried(at, entry);
            let slack = max(abs(job.exponent - 1.0), 1.0);
            let is_most_contracting = gain_at(z) <= entry.least_gain + slack;
            let is_candidate =
                w.len > w.tried_period && is_most_contracting && contracts_enough(entry.gains);
            w.next_node = w.lap_node;
            w.anchor = z;
            w.lap_position = 0u;
            w.lap_gains = 0.0;
            w.recent_gains = 0.0;
            w.lap = u32(is_candidate && !has_escaped(w.lap_node));
            extends_path = !is_candidate && !has_escaped(w.lap_node) && w.len < w.longest_period;
        }
    }
    if extends_path { extend_path(&w, w.next_node); }
    *walker = w;
    return w.state == UNFINISHED;
}

fn finish(w: Walker) -> Outcome {
    return shaded_cycle(w.period, w.mean_gain, multiplier(w.period, w.mean_gain), w.state);
}
