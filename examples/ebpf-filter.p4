// An eBPF filter that lets through only the ethertypes on a list, and counts the others.
#include <core.p4>
#include <ebpf_model.p4>

header ethernet_t { bit<48> dst; bit<48> src; bit<16> ethertype; }
struct headers_t { ethernet_t ethernet; }

parser Parse(packet_in packet, out headers_t hdr) {
    state start {
        packet.extract(hdr.ethernet);
        transition accept;
    }
}

control pipe(inout headers_t hdr, out bool accepted) {
    CounterArray(65535, false) refused;

    table allowed {
        key = { hdr.ethernet.ethertype: exact; }
        actions = { NoAction; }
        implementation = hash_table(64);
    }

    apply {
        accepted = allowed.apply().hit;
        if (!accepted) {
            refused.increment((bit<32>) hdr.ethernet.ethertype);
        }
    }
}

ebpfFilter(Parse(), pipe()) main;
