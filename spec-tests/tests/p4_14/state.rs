//! Counters, meters, registers and calculations.

use crate::{BOTH, COMMON, REFERENCE, always, one_action, run, run_with_headers};

#[test]
fn count_adds_packets_and_bytes() {
    let counter = "counter c { type : packets_and_bytes; static : only; instance_count : 8; }";
    let stf = "
        packet 0 02000000
        packet 0 02000000 0000
        expect 0 02
        expect 0 02
        check_counter c(2) packets == 2
        check_counter c(2) bytes == 10
        check_counter c(1) packets == 0";
    run(BOTH, &one_action(counter, "count(c, h.a);"), stf);
}

#[test]
fn a_table_can_have_several_direct_counters() {
    let rest = "
        counter packets { type : packets; direct : t; }
        counter bytes { type : bytes; direct : t; }
        table t { reads { h.a : exact; } actions { no_op; } }
        control ingress { apply(t); }";
    let stf = "
        add t h.a:1 no_op() = ONE
        packet 0 01000000
        packet 0 02000000
        expect 0 01
        expect 0 02
        check_counter packets($ONE) packets == 1
        check_counter bytes($ONE) bytes == 4";
    run_with_headers(BOTH, rest, stf);
}

/// The meter lets one packet through as green and another as yellow, and is never refilled.
const THREE_COLOURS: &str = "
    packet 0 00000000
    packet 0 00000000
    packet 0 00000000
    expect 0 000000 ** $
    expect 0 000000 ** $
    expect 0 000000 ** $
    check_counter colours(0) packets == 1
    check_counter colours(1) packets == 1
    check_counter colours(2) packets == 1";

fn tally() -> String {
    let table = always("tally", "count(colours, h.d);");
    format!("counter colours {{ type : packets; instance_count : 3; }} {table}")
}

#[test]
fn execute_meter() {
    let (police, tally) = (always("police", "execute_meter(rate, 1, h.d);"), tally());
    let rest = format!(
        "meter rate {{ type : packets; instance_count : 2; }}
        {police} {tally}
        control ingress {{ apply(police); apply(tally); }}"
    );
    run_with_headers(
        BOTH,
        &rest,
        &format!("meter_set_rates rate 1 0:1 0:2 {THREE_COLOURS}"),
    );
}

#[test]
fn a_direct_meter_colours_hits_only() {
    let rest = format!(
        "meter rate {{ type : packets; direct : police; result : h.d; }}
        table police {{ reads {{ h.a : exact; }} actions {{ no_op; }} }}
        {}
        control ingress {{ apply(police); apply(tally); }}",
        tally()
    );
    let stf = format!(
        "table_add police no_op 0 =>
        table_set_default police no_op
        meter_set_rates rate 0 0:1 0:2
        {THREE_COLOURS}
        packet 0 01000003
        expect 0 01000003 $"
    );
    run_with_headers(BOTH, &rest, &stf);
}

#[test]
fn register_read_and_register_write() {
    let program = one_action(
        "register r { width : 16; instance_count : 4; }",
        "register_read(h.b, r, h.a); register_write(r, h.a, h.c);",
    );
    let stf = "
        packet 0 01000700
        packet 0 02000800
        packet 0 01000900
        expect 0 01000700 $
        expect 0 02000800 $
        expect 0 01070900 $";
    run(BOTH, &program, stf);
}

#[test]
fn a_register_can_be_signed_and_saturating() {
    let program = one_action(
        "register r { width : 4; instance_count : 1; attributes : signed, saturating; }",
        "register_read(h.a, r, 0); register_write(r, 0, n.sig);",
    );
    let stf = "
        packet 3 00000000 0080000000
        packet 3 00000000 007f000000
        packet 3 00000000 0000000000
        expect 0 00
        expect 0 f8
        expect 0 07";
    run(BOTH, &program, stf);
}

#[test]
fn a_direct_register_has_a_cell_for_each_entry() {
    let rest = "
        register r { width : 8; direct : t; }
        action exchange() { register_read(h.b, r, 0); register_write(r, 0, h.c); }
        table t { reads { h.a : exact; } actions { exchange; } }
        control ingress { apply(t); }";
    let stf = "
        table_add t exchange 1 =>
        table_add t exchange 2 =>
        table_set_default t exchange
        packet 0 01000700
        packet 0 02000800
        packet 0 03550900
        packet 0 01000000
        expect 0 01000700 $
        expect 0 02000800 $
        expect 0 03550900 $
        expect 0 01070000 $
        table_delete t 1
        table_add t exchange 4 =>
        packet 0 04550000
        expect 0 04000000 $";
    run_with_headers(BOTH, rest, stf);
}

/// A program that puts the hash of the ASCII digits 1 to 9 in `h`.
fn hash_of_digits(algorithm: &str, width: u32) -> String {
    let hash = always(
        "hash",
        "modify_field_with_hash_based_offset(m.long, 0, check, 0x100000000);",
    );
    let show = always(
        "show",
        "h.a = m.long >> 24; h.b = m.long >> 16; h.c = m.long >> 8; h.d = m.long;",
    );
    format!(
        "field_list first {{ 32'0x31323334; }}
        field_list digits {{ first; 40'0x3536373839; }}
        field_list_calculation check {{
            input {{ digits; }}
            algorithm : {algorithm};
            output_width : {width};
        }}
        {hash} {show}
        control ingress {{ apply(hash); apply(show); }}"
    )
}

#[test]
fn algorithms_give_their_check_values() {
    let values = [
        ("crc16", 16, "0000bb3d"),
        ("crc32", 32, "cbf43926"),
        ("csum16", 16, "0000f62a"),
        ("xor16", 16, "00003908"),
        ("programmable_crc", 16, "0000bb3d"),
        ("programmable_crc", 32, "cbf43926"),
    ];
    for (algorithm, width, value) in values {
        let stf = format!("packet 0 00000000\nexpect 0 {value} $");
        run_with_headers(BOTH, &hash_of_digits(algorithm, width), &stf);
    }
}

/// The check values are those of CRC-16/XMODEM, CRC-16/MCRF4XX and CRC-32C.
#[test]
fn a_programmable_crc_takes_any_polynomial() {
    let settings = [
        (16, "0x1021 0 0 false false", "000031c3"),
        (16, "0x1021 0xffff 0 true true", "00006f91"),
        (32, "0x1edc6f41 0xffffffff 0xffffffff true true", "e3069283"),
    ];
    for (width, parameters, value) in settings {
        let stf = format!(
            "set_crc{width}_parameters check {parameters}\npacket 0 00000000\nexpect 0 {value} $"
        );
        run_with_headers(BOTH, &hash_of_digits("programmable_crc", width), &stf);
    }
}

#[test]
fn a_hash_has_a_base_and_leaves_out_invalid_headers() {
    let program = one_action(
        "field_list fields { h.d; g; }
        field_list_calculation same { input { fields; } algorithm : identity; output_width : 16; }",
        "modify_field_with_hash_based_offset(h.a, 0x80, same, 16);",
    );
    let stf = "
        packet 0 00000012
        expect 0 82000012 $
        packet 1 00000012 35
        expect 0 85000012 35 $";
    run(BOTH, &program, stf);
}

const CHECKSUMS: &str = "
    field_list only_a { h.a; }
    field_list only_b { h.b; }
    field_list_calculation of_a { input { only_a; } algorithm : identity; output_width : 8; }
    field_list_calculation of_b { input { only_b; } algorithm : identity; output_width : 8; }
";

#[test]
fn the_first_update_whose_condition_holds_counts() {
    let rest = format!(
        "{CHECKSUMS}
        calculated_field h.d {{ update of_a if (valid(g)); update of_b if (h.c == 1); }}
        control ingress {{ }}"
    );
    let stf = "
        packet 1 0a0b0109 00
        expect 0 0a0b010a 00 $
        packet 0 0a0b0109
        expect 0 0a0b010b $
        packet 0 0a0b0009
        expect 0 0a0b0009 $";
    run_with_headers(BOTH, &rest, stf);
}

#[test]
fn a_wrong_checksum_raises_an_exception() {
    let show = always("show", "h.c = m.p; h.d = standard_metadata.parser_status;");
    let unhandled = format!(
        "{CHECKSUMS} calculated_field g.x {{ verify of_a; }}
        {show} control ingress {{ apply(show); }}"
    );
    let good =
        "packet 1 0a000000 0a\nexpect 0 0a000000 0a $\npacket 0 0a000000\nexpect 0 0a000000 $\n";
    let bad = "packet 1 0a000000 0b\n";
    run_with_headers(
        COMMON,
        &unhandled,
        &format!("{good}{bad}expect 0 0a000006 0b $"),
    );
    run_with_headers(REFERENCE, &unhandled, &format!("{good}{bad}"));
    let handled =
        unhandled + "parser_exception p4_pe_checksum { set_metadata(m.p, 1); return ingress; }";
    run_with_headers(
        BOTH,
        &handled,
        &format!("{good}{bad}expect 0 0a000106 0b $"),
    );
}
