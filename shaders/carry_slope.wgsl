// Makes each path of a search carry its slope, the derivative of z by the pixel, for the distance
// estimate. Without DISTANCE the slope is not computed. carry_statistic.wgsl is the alternative.

alias Carried = Slope;

fn carried_at_root(root: Node) -> Carried {
    return root_slope();
}

// What the path carries at `child`, which is the present child of `fork`.
fn carried_to_child(parent: Entry, fork: Fork, child: Node) -> Carried {
    if DISTANCE { return child_slope(parent.node, parent.carried, fork); }
    return Slope();
}

fn carried_slope(carried: Carried) -> Slope {
    return carried;
}

// These paths carry no statistic. The function exists so that search.wgsl compiles.
fn carried_statistic(carried: Carried) -> Statistic {
    return Statistic();
}
