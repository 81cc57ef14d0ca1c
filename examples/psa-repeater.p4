// PSA: numbers each packet in ingress, passes the number to egress beside the packet,
// and writes it into a tag there.
#include <core.p4>
#include <psa.p4>

header tag_t { bit<8> port; bit<16> number; }
struct headers_t { tag_t tag; }
struct numbered_t { bit<16> number; }
struct none_t { }

parser InParse(packet_in packet, out headers_t hdr, inout numbered_t meta,
               in psa_ingress_parser_input_metadata_t istd, in none_t resubmitted,
               in none_t recirculated) {
    state start {
        packet.extract(hdr.tag);
        transition accept;
    }
}

control Number(inout headers_t hdr, inout numbered_t meta, in psa_ingress_input_metadata_t istd,
               inout psa_ingress_output_metadata_t ostd) {
    Register<bit<16>, bit<8>>(256, 100) next_number;

    apply {
        if (istd.parser_error == error.NoError) {
            meta.number = next_number.read(hdr.tag.port);
            next_number.write(hdr.tag.port, meta.number + 1);
            send_to_port(ostd, (PortId_t) (PortIdUint_t) hdr.tag.port);
        }
    }
}

control InDeparse(packet_out packet, out none_t to_clone, out none_t to_resubmit,
                  out numbered_t to_egress, inout headers_t hdr, in numbered_t meta,
                  in psa_ingress_output_metadata_t istd) {
    apply {
        if (psa_normal(istd)) {
            to_egress = meta;
        }
        packet.emit(hdr);
    }
}

parser OutParse(packet_in packet, out headers_t hdr, inout numbered_t meta,
                in psa_egress_parser_input_metadata_t istd, in numbered_t from_ingress,
                in none_t cloned_in_ingress, in none_t cloned_in_egress) {
    state start {
        meta = from_ingress;
        packet.extract(hdr.tag);
        transition accept;
    }
}

control Stamp(inout headers_t hdr, inout numbered_t meta, in psa_egress_input_metadata_t istd,
              inout psa_egress_output_metadata_t ostd) {
    apply { hdr.tag.number = meta.number; }
}

control OutDeparse(packet_out packet, out none_t to_clone, out none_t to_recirculate,
                   inout headers_t hdr, in numbered_t meta, in psa_egress_output_metadata_t istd,
                   in psa_egress_deparser_input_metadata_t edstd) {
    apply { packet.emit(hdr); }
}

PSA_Switch(IngressPipeline(InParse(), Number(), InDeparse()), PacketReplicationEngine(),
           EgressPipeline(OutParse(), Stamp(), OutDeparse()), BufferingQueueingEngine()) main;
