// One of everything that a script can control. The `stf` and `entries` targets play against it.
#include <v1model.p4>

enum Mode { plain, copied }
header h_t { bit<8> op; bit<8> a; int<8> s; bit<16> b; bit<72> wide; }
struct headers { h_t h; }
struct metadata { Mode mode; bit<2> colour; }
struct pair { bit<8> a; @match(ternary) bit<16> b; }

parser Parse(packet_in p, out headers hdr, inout metadata m, inout standard_metadata_t std) {
    value_set<bit<8>>(2) ops;
    value_set<pair>(2) pairs;
    state start {
        p.extract(hdr.h);
        transition select(hdr.h.op) { ops: copy; default: second; }
    }
    state second { transition select(hdr.h.a, hdr.h.b) { pairs: copy; default: accept; } }
    state copy { m.mode = Mode.copied; transition accept; }
}

control In(inout headers hdr, inout metadata m, inout standard_metadata_t std) {
    register<bit<16>>(4) cells;
    counter(4, CounterType.packets_and_bytes) tally;
    direct_counter(CounterType.packets_and_bytes) hits;
    meter(4, MeterType.bytes) rate;
    direct_meter<bit<2>>(MeterType.packets) policer;
    action_profile(4) profile;
    action_selector(HashAlgorithm.crc16, 4, 8) selector;

    action send(bit<9> port) { std.egress_spec = port; }
    action flood(bit<16> group) { std.mcast_grp = group; }
    action mirror(bit<32> session) { clone(CloneType.I2E, session); }
    action fill(bit<72> wide, int<8> s, bool on) { if (on) { hdr.h.wide = wide; hdr.h.s = s; } }
    action police() { policer.read(m.colour); }
    action account(bit<32> index) {
        tally.count(index);
        rate.execute_meter(index, m.colour);
        cells.read(hdr.h.b, index);
        hash(hdr.h.a, HashAlgorithm.crc16_custom, 8w0, { hdr.h.wide }, 8w255);
    }

    table exacts {
        key = { hdr.h.a: exact; hdr.h.isValid(): exact; m.mode: exact; }
        actions = { send; flood; mirror; fill; account; }
        counters = hits;
        size = 4;
    }
    table prefixes {
        key = { hdr.h.wide: lpm; }
        actions = { send; police; }
        meters = policer;
    }
    table masks {
        key = { hdr.h.b: ternary; hdr.h.s: range; std.parser_error: optional; }
        actions = { send; fill; }
    }
    table fixed {
        key = { hdr.h.a: exact; }
        actions = { send; }
        const entries = { 1: send(1); }
        const default_action = send(2);
    }
    table indirect {
        key = { hdr.h.a: ternary; }
        actions = { send; fill; }
        implementation = profile;
    }
    table spread {
        key = { hdr.h.a: exact; hdr.h.b: selector; }
        actions = { send; }
        implementation = selector;
    }
    table keyless { actions = { send; account; } }

    apply {
        switch (hdr.h.op) {
            0: { exacts.apply(); }
            1: { prefixes.apply(); }
            2: { masks.apply(); }
            3: { fixed.apply(); }
            4: { indirect.apply(); }
            5: { spread.apply(); }
            default: { keyless.apply(); }
        }
    }
}

control Out(inout headers hdr, inout metadata m, inout standard_metadata_t std) { apply {} }
control Sums(inout headers hdr, inout metadata m) { apply {} }
control Emit(packet_out p, in headers hdr) { apply { p.emit(hdr); } }

V1Switch(Parse(), Sums(), In(), Out(), Sums(), Emit()) main;
