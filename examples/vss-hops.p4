// The specification's Very Simple Switch: a packet goes round as many times as it asks to,
// and then leaves with a checksum of its header.
#include <core.p4>
#include <very_simple_model.p4>

header trip_t { bit<8> laps; bit<8> port; bit<16> checksum; }

parser Parse(packet_in packet, out trip_t trip) {
    state start {
        packet.extract(trip);
        transition accept;
    }
}

control Steer(inout trip_t trip, in error parseError, in InControl inCtrl, out OutControl outCtrl) {
    apply {
        if (parseError != error.NoError) {
            outCtrl.outputPort = CPU_OUT_PORT;
        } else if (trip.laps > 0) {
            trip.laps -= 1;
            outCtrl.outputPort = RECIRCULATE_OUT_PORT;
        } else {
            outCtrl.outputPort = trip.port[3:0];
        }
    }
}

control Deparse(inout trip_t trip, packet_out packet) {
    Checksum16() sum;

    apply {
        sum.clear();
        trip.checksum = 0;
        sum.update(trip);
        trip.checksum = sum.get();
        packet.emit(trip);
    }
}

VSS(Parse(), Steer(), Deparse()) main;
