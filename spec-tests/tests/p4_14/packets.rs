//! The primitives that drop, cut, copy and return packets.

use crate::{BOTH, COMMON, REFERENCE, always, compile, one_action, run, run_with_headers, turns};
use frontend::Standard;
use p4step_spec_tests::{audited, play};
use switch::Notice;

/// A program that runs `ingress` and `egress` on a packet that is neither a copy nor back for
/// another pass. Any other shows its `instance_type` and the metadata `p`, `q` and `seeded`.
fn with_second_pass(ingress: &str, egress: &str) -> String {
    let show = "
        modify_field(h.a, standard_metadata.instance_type);
        modify_field(h.b, m.p);
        modify_field(h.c, m.q);
        modify_field(h.d, seeded.x);";
    let set = "modify_field(m.p, 0x11); modify_field(m.q, 0x22); modify_field(seeded.x, 0x33);";
    let tables = [
        ("set", set),
        ("first_ingress", ingress),
        ("first_egress", egress),
        ("show", show),
    ];
    let tables = tables.map(|(name, body)| always(name, body)).join("\n");
    format!(
        "metadata g_t seeded {{ x : 0x44; }};
        field_list only_p {{ m.p; }}
        field_list only_q {{ m.q; }}
        field_list with_seeded {{ only_p; seeded; }}
        {tables}
        control ingress {{
            if (standard_metadata.instance_type == 0) {{
                apply(set);
                apply(first_ingress);
            }} else {{
                apply(show);
            }}
        }}
        control egress {{
            if (standard_metadata.instance_type != 0) {{
                apply(show);
            }} else if (m.q != 0 and h.a == 0) {{
                apply(first_egress);
            }}
        }}"
    )
}

/// Sends `00000000 99`, with the mirror sessions 5 and 6 going to those ports.
#[track_caller]
fn second_pass(readings: &[Standard], ingress: &str, egress: &str, expected: &[&str]) {
    let mut stf = "mirroring_add 5 5\nmirroring_add 6 6\npacket 0 00000000 99\n".to_owned();
    for packet in expected {
        stf += &format!("expect {packet} $\n");
    }
    run_with_headers(readings, &with_second_pass(ingress, egress), &stf);
}

#[test]
fn drop_under_each_of_its_names() {
    for name in ["drop", "mark_for_drop", "mark_to_drop"] {
        run(
            BOTH,
            &one_action("", &format!("{name}();")),
            "packet 0 01020304",
        );
    }
}

#[test]
fn truncate_never_lengthens() {
    turns(BOTH, "truncate(3);", "0 01020304 05", "010203");
    turns(BOTH, "truncate(9);", "0 01020304 05", "01020304 05");
}

#[test]
fn exit_ends_the_pipeline() {
    let (stop, mark) = (
        always("stop", "h.a = 1; exit();"),
        always("mark", "h.b = 1;"),
    );
    let rest = format!(
        "{stop} {mark} control inner {{ apply(stop); }} control ingress {{ inner(); apply(mark); }}"
    );
    run_with_headers(BOTH, &rest, "packet 0 00000000\nexpect 0 01000000 $");
}

#[test]
fn generate_digest() {
    let text = one_action(
        "field_list learn { h.a; standard_metadata.ingress_port; }",
        "generate_digest(7, learn);",
    );
    for std in BOTH {
        let program = compile("test.p4", &text, *std);
        let (_, switch) = play(&program, &audited(), "packet 4 09000000", None).unwrap();
        let [Notice::Digest { to, data }] = switch.notices() else {
            panic!("{:?}", switch.notices());
        };
        assert_eq!(to, "7");
        assert_eq!(data, "{h.a = 9, standard_metadata.ingress_port = 4}");
    }
}

#[test]
fn resubmit_keeps_the_listed_metadata_and_initialises_the_rest() {
    second_pass(BOTH, "resubmit(only_p);", "", &["0 06110044 99"]);
    second_pass(BOTH, "resubmit(with_seeded);", "", &["0 06110033 99"]);
}

#[test]
fn several_resubmits_keep_the_last_list_or_all() {
    let twice = "resubmit(only_p); resubmit(only_q);";
    second_pass(COMMON, twice, "", &["0 06002244 99"]);
    second_pass(REFERENCE, twice, "", &["0 06112244 99"]);
}

#[test]
fn recirculate_parses_what_was_deparsed() {
    second_pass(
        BOTH,
        "",
        "add_header(g); recirculate(only_q);",
        &["0 04002244 00 99"],
    );
}

#[test]
fn clone_ingress_pkt_to_egress() {
    for name in ["clone_ingress_pkt_to_egress", "clone_i2e"] {
        let ingress = format!("add_header(g); {name}(5, only_p);");
        second_pass(BOTH, &ingress, "", &["0 00000000 00 99", "5 01110044 99"]);
    }
}

#[test]
fn clone_egress_pkt_to_egress() {
    for name in ["clone_egress_pkt_to_egress", "clone_e2e"] {
        let egress = format!("add_header(g); {name}(5, with_seeded);");
        second_pass(BOTH, "", &egress, &["0 00000000 00 99", "5 02110033 00 99"]);
    }
}

#[test]
fn clone_ingress_pkt_to_ingress() {
    for name in ["clone_ingress_pkt_to_ingress", "clone_i2i"] {
        let ingress =
            format!("add_header(g); {name}(0, only_p); standard_metadata.egress_spec = 1;");
        second_pass(BOTH, &ingress, "", &["1 00000000 00 99", "0 01110044 99"]);
    }
}

#[test]
fn clone_egress_pkt_to_ingress() {
    for name in ["clone_egress_pkt_to_ingress", "clone_e2i"] {
        let egress = format!("add_header(g); {name}(0, only_q);");
        second_pass(BOTH, "", &egress, &["0 00000000 00 99", "0 02002244 00 99"]);
    }
}

#[test]
fn a_clone_to_ingress_outlives_a_drop() {
    second_pass(
        BOTH,
        "clone_i2i(0, only_p); drop();",
        "",
        &["0 01110044 99"],
    );
    second_pass(
        BOTH,
        "",
        "clone_e2i(0, only_p); drop();",
        &["0 02110044 99"],
    );
}

#[test]
fn several_clones_make_the_last_copy_or_all() {
    let twice = "clone_i2e(5, only_p); clone_i2e(6, only_q);";
    let (original, first, second) = ("0 00000000 99", "5 01110044 99", "6 01002244 99");
    second_pass(COMMON, twice, "", &[original, second]);
    second_pass(REFERENCE, twice, "", &[original, first, second]);
}

#[test]
fn endless_cloning_is_stopped() {
    let text = one_action(
        "field_list none { m.p; }",
        "clone_i2i(0, none); clone_i2i(0, none);",
    );
    let program = compile("test.p4", &text, Standard::P4_14Reference);
    let config = switch::Config::new(switch::EngineKind::Fast);
    let error = play(&program, &config, "packet 0 00000000", None)
        .err()
        .unwrap();
    assert!(error.contains("more than"), "{error}");
}

#[test]
fn ingress_port_is_cleared_or_kept_for_another_pass() {
    let (again, show) = (
        always("again", "resubmit(none);"),
        always("show", "h.a = standard_metadata.ingress_port;"),
    );
    let rest = format!(
        "field_list none {{ m.p; }} {again} {show}
        control ingress {{
            if (standard_metadata.instance_type == 0) {{ apply(again); }} else {{ apply(show); }}
        }}"
    );
    run_with_headers(COMMON, &rest, "packet 7 ff000000\nexpect 0 00000000 $");
    run_with_headers(REFERENCE, &rest, "packet 7 ff000000\nexpect 0 07000000 $");
}

#[test]
fn intrinsic_metadata_multicasts() {
    let flood = always("flood", "modify_field(intrinsic_metadata.mcast_grp, 1);");
    let show = always(
        "show",
        "h.a = intrinsic_metadata.egress_rid; h.b = standard_metadata.egress_instance;",
    );
    let rest = format!(
        "header_type intrinsic_t {{ fields {{ own : 3; mcast_grp : 4; egress_rid : 16; }} }}
        metadata intrinsic_t intrinsic_metadata;
        {flood} {show}
        control ingress {{ apply(flood); }}
        control egress {{ apply(show); }}"
    );
    let stf = "
        mc_mgrp_create 1
        mc_node_create 9 4 5
        mc_node_associate 1 0
        packet 0 00000000
        expect 4 09090000 $
        expect 5 09090000 $";
    run_with_headers(BOTH, &rest, stf);
}
