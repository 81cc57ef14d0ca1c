// A learning bridge on v1model: floods what it does not know, tells the control plane about
// new stations, mirrors what an access list marks, and counts each port's traffic.
#include <core.p4>
#include <v1model.p4>

const bit<16> FLOOD_GROUP = 1;
const bit<32> MIRROR_SESSION = 7;

header ethernet_t { bit<48> dst; bit<48> src; bit<16> ethertype; }
header vlan_t { bit<4> class; bit<12> id; bit<16> ethertype; }

struct headers_t { ethernet_t ethernet; vlan_t[2] vlans; }
struct metadata_t { }
struct station_t { bit<48> address; bit<9> port; }

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta,
             inout standard_metadata_t std) {
    state start {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.ethertype) { 0x8100: vlan; default: accept; }
    }

    state vlan {
        packet.extract(hdr.vlans.next);
        transition select(hdr.vlans.last.ethertype) { 0x8100: vlan; default: accept; }
    }
}

control Bridge(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    counter(512, CounterType.packets_and_bytes) received;

    action learn() { digest<station_t>(1, { hdr.ethernet.src, std.ingress_port }); }
    action send(bit<9> port) { std.egress_spec = port; }
    action flood() { std.mcast_grp = FLOOD_GROUP; }
    action mirror() { clone(CloneType.I2E, MIRROR_SESSION); }
    action deny() { mark_to_drop(std); }

    table sources {
        key = { hdr.ethernet.src: exact; }
        actions = { NoAction; @defaultonly learn; }
        const default_action = learn();
    }

    table destinations {
        key = { hdr.ethernet.dst: exact; }
        actions = { send; @defaultonly flood; }
        const default_action = flood();
    }

    table access {
        key = { hdr.ethernet.src: ternary; hdr.ethernet.ethertype: range; }
        actions = { mirror; deny; }
        const entries = {
            (0x010000000000 &&& 0x010000000000, _): deny();  // a group cannot be a source
            (_, 0x88b5 .. 0x88b6): mirror();                 // experimental protocols
        }
    }

    apply {
        received.count((bit<32>) std.ingress_port);
        if (std.parser_error != error.NoError) {
            deny();
            exit;
        }
        switch (access.apply().action_run) {
            deny: { exit; }
        }
        sources.apply();
        destinations.apply();
    }
}

control Prune(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        if (std.mcast_grp != 0 && std.egress_port == std.ingress_port) {
            mark_to_drop(std);
        }
    }
}

control NoChecksum(inout headers_t hdr, inout metadata_t meta) { apply { } }

control Deparse(packet_out packet, in headers_t hdr) {
    apply { packet.emit(hdr); }
}

V1Switch(Parse(), NoChecksum(), Bridge(), Prune(), NoChecksum(), Deparse()) main;
