// An IPv4 router that spreads flows over equally good next hops. A route names a group of an
// action profile, and a selector picks the member from a hash of the addresses and ports.

header_type ethernet_t {
    fields {
        dst       : 48;
        src       : 48;
        ethertype : 16;
    }
}

header_type ipv4_t {
    fields {
        version  : 4;
        ihl      : 4;
        tos      : 8;
        size     : 16;
        id       : 16;
        flags    : 3;
        offset   : 13;
        ttl      : 8;
        protocol : 8;
        checksum : 16;
        src      : 32;
        dst      : 32;
        options  : *;
    }
    length : ihl * 4;
    max_length : 60;
}

// TCP and UDP start alike.
header_type ports_t {
    fields {
        src : 16;
        dst : 16;
    }
}

header ethernet_t ethernet;
header ipv4_t ipv4;
header ports_t ports;

// Zero in a packet that has no ports, so that every packet has a flow.
metadata ports_t flow_ports;

parser start {
    extract(ethernet);
    return select(latest.ethertype) {
        0x0800  : parse_ipv4;
        default : parse_error not_ipv4;
    }
}

parser parse_ipv4 {
    extract(ipv4);
    return select(latest.offset, latest.protocol) {
        6, 17   : parse_ports;
        default : ingress;
    }
}

parser parse_ports {
    extract(ports);
    set_metadata(flow_ports.src, latest.src);
    set_metadata(flow_ports.dst, latest.dst);
    return ingress;
}

// Any other protocol, a packet that is too short, or a wrong checksum.
parser_exception p4_pe_default {
    parser_drop;
}

field_list ipv4_checksum_fields {
    ipv4.version;
    ipv4.ihl;
    ipv4.tos;
    ipv4.size;
    ipv4.id;
    ipv4.flags;
    ipv4.offset;
    ipv4.ttl;
    ipv4.protocol;
    ipv4.src;
    ipv4.dst;
    ipv4.options;
}

field_list_calculation ipv4_checksum {
    input { ipv4_checksum_fields; }
    algorithm : csum16;
    output_width : 16;
}

calculated_field ipv4.checksum {
    verify ipv4_checksum;
    update ipv4_checksum;
}

field_list flow {
    ipv4.src;
    ipv4.dst;
    ipv4.protocol;
    flow_ports;
}

field_list_calculation flow_hash {
    input { flow; }
    algorithm : crc16;
    output_width : 16;
}

action_selector by_flow {
    selection_key : flow_hash;
}

action send(port, neighbour) {
    modify_field(standard_metadata.egress_spec, port);
    modify_field(ethernet.src, ethernet.dst);
    modify_field(ethernet.dst, neighbour);
    add_to_field(ipv4.ttl, -1);
}

action_profile next_hops {
    actions {
        send;
        drop;
    }
    size : 256;
    dynamic_action_selection : by_flow;
}

table routes {
    reads {
        ipv4     : valid;
        ipv4.dst : lpm;
    }
    action_profile : next_hops;
    size : 4096;
}

table discard {
    actions { drop; }
}

control ingress {
    if (ipv4.ttl > 1) {
        apply(routes) {
            miss { apply(discard); }
        }
    } else {
        apply(discard);
    }
}
