// The edge of a source-routed network. It tags what its hosts send to other edges, polices that
// traffic, and takes the tag off what arrives for its hosts. aggregation.p4 is the other half.

#include "route-tag.p4h"

#define TENANTS 16

header_type local_t {
    fields {
        is_uplink : 1;
        tenant    : 4;
        colour    : 2;
    }
}

metadata local_t local;

// Which side the packet came from

action from_host(tenant) {
    modify_field(local.tenant, tenant);
}

action from_uplink() {
    modify_field(local.is_uplink, 1);
    modify_field(ethernet.ethertype, tag.ethertype);
    remove_header(tag);
}

// A host may not bring its own route, and nothing comes down without one.
table admit {
    reads {
        standard_metadata.ingress_port : exact;
        tag                            : valid;
    }
    actions {
        from_host;
        from_uplink;
        drop;
    }
    size : 128;
}

// Where it goes

action deliver(port) {
    modify_field(standard_metadata.egress_spec, port);
}

table hosts {
    reads { ethernet.dst : exact; }
    actions { deliver; }
    size : 1024;
}

action route(uplink, hops, ports) {
    add_header(tag);
    modify_field(tag.hops_left, hops);
    modify_field(tag.ports, ports);
    modify_field(tag.ethertype, ethernet.ethertype);
    modify_field(ethernet.ethertype, ETHERTYPE_ROUTE_TAG);
    deliver(uplink);
    execute_meter(tenant_rate, local.tenant, local.colour);
}

table routes {
    reads { ethernet.dst : exact; }
    actions {
        route;
        drop;
    }
    size : 16384;
}

table discard {
    actions { drop; }
}

// How much a tenant may send upwards

meter tenant_rate {
    type : packets;
    static : routes;
    instance_count : TENANTS;
}

action mark() {
    modify_field(tag.marked, 1);
}

table police {
    reads { local.colour : exact; }
    actions {
        no_op;
        mark;
        drop;
    }
    size : 3;
}

counter policed {
    type : packets;
    direct : police;
}

control forward {
    apply(hosts) {
        miss {
            if (local.is_uplink == 1) {
                apply(discard);
            } else {
                apply(routes) {
                    route { apply(police); }
                }
            }
        }
    }
}

control ingress {
    apply(admit) {
        from_host { forward(); }
        from_uplink { forward(); }
    }
}
