// The Very Simple Switch, the example architecture of the P4_16 specification.
#ifndef _SIMPLE_MODEL_P4_
#define _SIMPLE_MODEL_P4_

#include <core.p4>

typedef bit<4> PortId;

// Ports 0 to 7 are real. The rest have special meanings.
const PortId REAL_PORT_COUNT = 8;
const PortId RECIRCULATE_IN_PORT = 13;
const PortId RECIRCULATE_OUT_PORT = 13;
const PortId CPU_IN_PORT = 14;
const PortId CPU_OUT_PORT = 14;
const PortId DROP_PORT = 15;

struct InControl {
    PortId inputPort;
}

struct OutControl {
    PortId outputPort;
}

// The Internet checksum, as p4c's copy of this architecture names it.
extern Ck16 {
    Ck16();
    void clear();
    void update<T>(in T data);
    bit<16> get();
}

// The same, as the specification names it.
extern Checksum16 {
    Checksum16();
    void clear();
    void update<T>(in T data);
    void remove<T>(in T data);
    bit<16> get();
}

parser Parser<H>(packet_in b, out H parsedHeaders);
control Pipe<H>(inout H headers, in error parseError, in InControl inCtrl, out OutControl outCtrl);
control Deparser<H>(inout H outputHeaders, packet_out b);

package VSS<H>(Parser<H> p, Pipe<H> map, Deparser<H> d);

#endif
