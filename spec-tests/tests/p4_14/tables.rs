//! Tables, action profiles and control flow.

use crate::{BOTH, always, run_with_headers};

const MARK: &str = "action mark(value) { modify_field(h.d, value); }";

fn reading(reads: &str) -> String {
    format!(
        "{MARK} table t {{ reads {{ {reads} }} actions {{ mark; }} }}
        control ingress {{ apply(t); }}"
    )
}

#[test]
fn a_mask_applies_before_the_match() {
    let stf = "
        add t h.a:0x10 mark(value:1)
        packet 0 1f000000
        expect 0 1f000001 $
        packet 0 2f000000
        expect 0 2f000000 $";
    run_with_headers(BOTH, &reading("h.a mask 0xf0 : exact;"), stf);
}

#[test]
fn validity_is_matched_by_a_header_a_field_or_the_pseudo_field() {
    let stf = "
        table_add t mark 0 => 1
        table_add t mark 1 => 2
        packet 0 00000000
        expect 0 00000001 $
        packet 1 00000000 00
        expect 0 00000002 00 $";
    for key in ["g : valid;", "g.x : valid;", "g.valid : exact;"] {
        run_with_headers(BOTH, &reading(key), stf);
    }
}

#[test]
fn a_range_is_in_the_order_of_the_field() {
    let stf = "
        table_add t mark -2->3 => 1 1
        packet 3 00000000 00ff000000
        expect 0 00000001
        packet 3 00000000 0004000000
        expect 0 00000000";
    run_with_headers(BOTH, &reading("n.sig : range;"), stf);
}

#[test]
fn prefixes_and_priorities() {
    let stf = "
        table_add t mark 0x80/1 => 1
        table_add t mark 0xc0/2 => 2
        packet 0 c1000000
        expect 0 c1000002 $
        packet 0 81000000
        expect 0 81000001 $";
    run_with_headers(BOTH, &reading("h.a : lpm;"), stf);
    let stf = "
        add t 1 h.a:0x1* mark(value:1)
        add t 2 h.a:0x*2 mark(value:2)
        packet 0 12000000
        expect 0 12000002 $";
    run_with_headers(BOTH, &reading("h.a : ternary;"), stf);
}

/// Checks which of the tables `one`, `two` and `three` runs after each kind of look-up in `t`.
#[track_caller]
fn chooses(cases: &str, [keep, mark, miss]: [u8; 3]) {
    let tables = [("one", 1), ("two", 2), ("three", 3)];
    let tables = tables
        .map(|(name, number)| always(name, &format!("h.c = {number};")))
        .join("\n");
    let rest = format!(
        "{MARK} {tables}
        table t {{ reads {{ h.a : exact; }} actions {{ mark; no_op; }} }}
        control ingress {{ apply(t) {{ {cases} }} }}"
    );
    let stf = format!(
        "add t h.a:1 no_op()
        add t h.a:2 mark(value:9)
        packet 0 01000000
        expect 0 0100{keep:02}00 $
        packet 0 02000000
        expect 0 0200{mark:02}09 $
        packet 0 03000000
        expect 0 0300{miss:02}00 $"
    );
    run_with_headers(BOTH, &rest, &stf);
}

#[test]
fn cases_for_hit_and_miss() {
    chooses("hit { apply(one); }", [1, 1, 0]);
    chooses("miss { apply(two); } hit { apply(one); }", [1, 1, 2]);
}

#[test]
fn cases_for_actions() {
    chooses(
        "default { apply(three); } no_op { apply(one); } mark { apply(two); }",
        [1, 2, 3],
    );
    chooses("mark, no_op { apply(one); }", [1, 1, 0]);
}

#[test]
fn conditions() {
    let cases = [
        ("h.a & 3 == 1", true),
        ("not h.a == 5 or valid(g)", false),
        ("not valid(g) and valid(n.sig)", true),
        ("n.sig < 0", true),
        ("n.sat > 0", true),
        ("n.sig == -1", true),
        ("h.a + 0xff == 4", true),
        ("h.a + 16'0xff == 4", false),
        ("h.a == 0x105", false),
        ("h.a < n.wide", true),
        ("h.b", false),
    ];
    for (condition, holds) in cases {
        let rest = format!(
            "{} control ingress {{ if ({condition}) {{ apply(t); }} }}",
            always("t", "h.d = 1;")
        );
        let stf = format!(
            "packet 3 05000000 ffff000100\nexpect 0 0500000{}",
            u8::from(holds)
        );
        run_with_headers(BOTH, &rest, &stf);
    }
}

#[test]
fn a_table_and_a_control_can_serve_both_pipelines() {
    let rest = always("t", "add_to_field(h.a, 1);")
        + "control shared { apply(t); }
        control ingress { shared(); apply(t); }
        control egress { shared(); }";
    run_with_headers(BOTH, &rest, "packet 0 00000000\nexpect 0 03000000 $");
}

#[test]
fn a_selector_picks_a_member_by_its_calculation() {
    selects("identity", "", ["07", "08"]);
    // With the polynomial 1, the remainder of a byte is that byte. The final XOR flips the choice.
    selects(
        "programmable_crc",
        "set_crc16_parameters pick 1 0 1 false false",
        ["08", "07"],
    );
}

/// Checks the marks that a group of two gives to the flows 4 and 5.
#[track_caller]
fn selects(algorithm: &str, setting: &str, [even, odd]: [&str; 2]) {
    let rest = format!(
        "{MARK}
        field_list flow {{ h.b; }}
        field_list_calculation pick {{
            input {{ flow; }} algorithm : {algorithm}; output_width : 8;
        }}
        action_selector by_flow {{ selection_key : pick; }}
        action_profile marks {{ actions {{ mark; }} size : 4; dynamic_action_selection : by_flow; }}
        table t {{ reads {{ h.a : exact; }} action_profile : marks; }}
        control ingress {{ apply(t); }}"
    );
    let stf = format!(
        "{setting}
        act_prof_create_member marks mark 7
        act_prof_create_member marks mark 8
        act_prof_create_group marks
        act_prof_add_member_to_group marks 0 0
        act_prof_add_member_to_group marks 1 0
        table_indirect_add t 1 => 1
        table_indirect_add_with_group t 2 => 0
        packet 0 01000000
        expect 0 01000008 $
        packet 0 02040000
        expect 0 020400{even} $
        packet 0 02050000
        expect 0 020500{odd} $"
    );
    run_with_headers(BOTH, &rest, &stf);
}
