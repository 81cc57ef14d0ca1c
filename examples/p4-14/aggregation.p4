// A switch above the edges of a source-routed network. It sends each packet out of the port that
// its tag names next. On a busy port it drops the packets that edge.p4 has marked.

#include "route-tag.p4h"

header_type local_t {
    fields { colour : 2; }
}

metadata local_t local;

action next_hop() {
    shift_right(standard_metadata.egress_spec, tag.ports, 16);
    shift_left(tag.ports, tag.ports, 8);
    subtract_from_field(tag.hops_left, 1);
}

// The way is in the packet, so one entry is enough: a tag with hops left.
table follow_tag {
    reads { tag.hops_left : range; }
    actions {
        next_hop;
        drop;
    }
    size : 1;
}

// An entry gives its port a meter.
table port_load {
    reads { standard_metadata.egress_port : exact; }
    actions { no_op; }
    size : 64;
}

meter port_rate {
    type : bytes;
    direct : port_load;
    result : local.colour;
}

action shed() {
    count(shed_by_port, standard_metadata.egress_port);
    drop();
}

table relieve {
    actions { shed; }
}

counter shed_by_port {
    type : packets;
    static : relieve;
    instance_count : 512;
}

control ingress {
    apply(follow_tag);
}

control egress {
    apply(port_load) {
        hit {
            if (local.colour != METER_COLOR_GREEN and tag.marked == 1) {
                apply(relieve);
            }
        }
    }
}
