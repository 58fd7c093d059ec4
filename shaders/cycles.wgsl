// The shortest attracting cycle over all branches. src/math/cycles.rs explains the method.
//
// The lane's entries hold the path from c, one for each of its nodes. Each step takes one power:
// for the next child on the path, or for the next node of a lap.

struct Entry {
    node: Node,
    // Directions of the power that the path takes from here, and of the one that the last lap took.
    // Both are divided by the direction of z^n: see `whole_power_direction` in
    // src/math/continuation.rs.
    heading: vec2f,
    lap_heading: vec2f,
    // The sum and the least of `gain_at` along the path, this node included.
    gains: f32,
    least_gain: f32,
    branches_tried: u32,
}

struct Walker {
    origin: Origin,
    // The last child of the path, and the node that the current lap has reached.
    closing: Node,
    runner: Node,
    anchor: Wide,
    // Nodes on the path; periods up to `tried` are done, and those up to `longest` are being tried.
    len: u32,
    tried: u32,
    longest: u32,
    reached: u32,
    spent: u32,
    lap_steps: u32,
    // The lap being followed, from 1; 0 while the path grows.
    lap: u32,
    position: u32,
    lap_gains: f32,
    recent_gains: f32,
    period: u32,
    gain: f32,
    state: u32,
}

fn contracts_enough(gains: f32) -> bool {
    return gains < log2(f32(MOST_MULTIPLIER) * max(abs(job.exponent), 1.0));
}

fn unit(heading: vec2f) -> vec2f {
    let mantissa = wide(heading, 0).mantissa;
    return mantissa * inverseSqrt(max(dot(mantissa, mantissa), 1.0));
}

fn descend(w: ptr<function, Walker>, node: Node) {
    let gain = gain_at(position_of(node));
    var entry = Entry(node, vec2f(0.0), vec2f(0.0), gain, gain, 0u);
    if (*w).len > 0u {
        entry.gains += entries[slot((*w).len - 1u)].gains;
        entry.least_gain = min(gain, entries[slot((*w).len - 1u)].least_gain);
    }
    (*w).spent += u32((*w).len > 0u);
    if (*w).spent + (*w).lap_steps / LAP_STEPS_PER_NODE > job.effort * NODES_PER_EFFORT + NODES_PER_LEVEL * job.depth {
        (*w).state = ESTIMATED;
    } else if (*w).len == stacks.capacity {
        (*w).state = OVERFLOWED;
    } else {
        entries[slot((*w).len)] = entry;
        (*w).len += 1u;
        (*w).reached = max((*w).reached, (*w).len);
    }
}

fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    *walker = Walker();
    (*walker).origin = origin_at(site.part);
    return true;
}

// Starts on the next range of periods, or ends the search.
fn deepen(w: ptr<function, Walker>) -> bool {
    if (*w).period > 0u || (*w).reached < (*w).longest || (*w).longest >= job.depth {
        (*w).state = EXACT;
        return false;
    }
    (*w).tried = (*w).longest;
    (*w).longest = min((*w).tried + (*w).tried / 2u + 1u, job.depth);
    return true;
}

// Tests a finished lap, whose last value was `z`. False if another is needed. 1e-4 and 0.2 are
// ROUGHLY_SETTLED and MOST_MEAN_GAIN of src/math/cycles.rs.
fn judge(w: ptr<function, Walker>, z: Wide) -> bool {
    let gains = (*w).lap_gains;
    if gains < 0.0 && is_within(minus(z, (*w).anchor), select(SETTLED, ROUGHLY_SETTLED, (*w).lap == MOST_LAPS), z) {
        (*w).gain = min(gains / f32((*w).len), select(0.0, (*w).gain, (*w).period == (*w).len));
        (*w).period = (*w).len;
        (*w).longest = (*w).len;
        return true;
    }
    let recent = (*w).recent_gains + gains;
    let is_due = (*w).lap % LAPS_PER_CHECK == 0u;
    (*w).recent_gains = select(recent, 0.0, is_due);
    return (is_due && recent * LN_2 > MOST_MEAN_GAIN * f32(LAPS_PER_CHECK)) || (*w).lap == MOST_LAPS;
}

fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    var descends = false;
    if w.len == 0u {
        w.closing = critical_value(w.origin);
        descends = deepen(&w);
    } else {
        let is_lap = w.lap > 0u;
        let at = slot(select(w.len - 1u, w.position, is_lap));
        let entry = entries[at];
        var parent = entry.node;
        if is_lap { parent = w.runner; }
        let z = position_of(parent);
        // The direction of z^n, for the whole n nearest to b.
        let whole_direction = direction(sign(job.exponent) * floor(abs(job.exponent) + 0.5) * angle(z.mantissa));
        let wanted = times(select(entry.lap_heading, entry.heading, w.lap == 1u), whole_direction);
        var fork = fork_at(w.origin, parent);
        var chosen = fork;
        var best = -2.0;
        for (var branch = 0u; branch < FAN; branch++) {
            let score = select(f32(branch == entry.branches_tried), dot(unit(heading_of(fork)), wanted), is_lap);
            if score > best {
                best = score;
                chosen = fork;
            }
            fork = next_branch(fork);
        }
        let heading = times(unit(heading_of(chosen)), conjugate(whole_direction));
        w.runner = child_of(w.origin, chosen);
        if is_lap {
            entries[at].lap_heading = heading;
            w.lap_gains += gain_at(z);
            w.position += 1u;
            w.lap_steps += 1u;
            var is_over = has_escaped(w.runner);
            if w.position == w.len && !is_over {
                is_over = judge(&w, z);
                w.anchor = z;
                w.lap += 1u;
                w.position = 0u;
                w.lap_gains = 0.0;
            }
            w.lap = select(w.lap, 0u, is_over);
            descends = is_over && w.len < w.longest;
        } else if entry.branches_tried == FAN || w.len > w.longest {
            w.len -= 1u;
        } else {
            entries[at].heading = heading;
            entries[at].branches_tried += 1u;
            let is_most_contracting = gain_at(z) <= entry.least_gain + max(abs(job.exponent - 1.0), 1.0);
            let is_candidate = w.len > w.tried && is_most_contracting && contracts_enough(entry.gains);
            w.closing = w.runner;
            w.anchor = z;
            w.position = 0u;
            w.lap_gains = 0.0;
            w.recent_gains = 0.0;
            w.lap = u32(is_candidate && !has_escaped(w.runner));
            descends = !is_candidate && !has_escaped(w.runner) && w.len < w.longest;
        }
    }
    if descends { descend(&w, w.closing); }
    *walker = w;
    return w.state == WAITING;
}

fn finish(w: Walker) -> Outcome {
    return cycle_outcome(w.period, w.gain, multiplier(w.period, w.gain), w.state);
}
