//! Generates the stack of shaders/pair_count.wgsl in registers, for software drivers.

/// WGSL with the interface of shaders/pair_stack.wgsl, for a stack of `len` named values that all
/// shift on a push or a pop. An array with a varying index would be kept in memory, which is
/// slower.
pub fn register_stack_source(len: u32) -> String {
    let members: String = (0..len).map(|i| format!("z{i}: vec2f, ")).collect();
    let shifted = |i: u32| {
        let above = if i == 0 { "top".to_owned() } else { format!("stack.z{}", i - 1) };
        let below = format!("stack.z{}", (i + 1).min(len - 1));
        format!("select(select(stack.z{i}, {below}, pops), {above}, pushes), ")
    };
    let values: String = (0..len).map(shifted).collect();
    format!(
        "struct PairStack {{ {members} }}
fn top_of(stack: PairStack, is_wanted: bool, span: u32) -> vec2f {{ return stack.z0; }}
fn push_or_pop(stack: PairStack, pushes: bool, pops: bool, top: vec2f, span: u32) -> PairStack {{
    return PairStack({values});
}}
"
    )
}
