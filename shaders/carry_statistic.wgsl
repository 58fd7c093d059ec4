// Makes each path of a search carry the running value of `stripes` or `trap`. carry_slope.wgsl is
// the alternative.

alias Carried = Statistic;

// What a node adds to its path's statistic. Stripes depend on the node's angle alone.
fn term_at(node: Node) -> f32 {
    return statistic_term(select(direction_of(node), value_of(node), TRAP));
}

fn carried_at_root(root: Node) -> Carried {
    let term = term_at(root);
    return Statistic(term, term, 0.0);
}

// The path's statistic at `child`, which is the present child of `fork`. In a deep view a fork can
// skip many steps, whose terms are then added all at once.
fn carried_to_child(parent: Entry, fork: Fork, child: Node) -> Carried {
    let skipped_steps = fork.level - parent.node.level - 1u;
    let skipped_term = select(skipped_stripes(fork), skipped_trap(fork), TRAP);
    var before = parent.carried;
    let after_skipping = statistic_after(before, skipped_term, skipped_steps);
    before.total = select(before.total, after_skipping.total, skipped_steps > 0u);
    return statistic_after(before, term_at(child), 1u);
}

// These paths carry no slope. The function exists so that search.wgsl compiles.
fn carried_slope(carried: Carried) -> Slope {
    return Slope();
}

fn carried_statistic(carried: Carried) -> Statistic {
    return carried;
}
