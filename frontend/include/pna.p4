// The Portable NIC Architecture, in p4c's three variants.
#ifndef __PNA_P4__
#define __PNA_P4__

#include <core.p4>

enum PNA_HashAlgorithm_t {
#if defined(__PORTABLE_DPDK) || defined(__PORTABLE_BMV2_NIC)
    IDENTITY, CRC32, CRC32_CUSTOM, CRC16, CRC16_CUSTOM, ONES_COMPLEMENT16,
#endif
#ifdef __PORTABLE_DPDK
    TOEPLITZ,
#endif
    TARGET_DEFAULT
}

#define __PORTABLE(name) PNA_##name
#define __portable(name) pna_##name
#include <shared/portable.p4>

__PORTABLE_NUMBER(InterfaceId, 32, 32)
__PORTABLE_NUMBER(MirrorSessionId, 16, 16)
__PORTABLE_NUMBER(MulticastInstance, 16, 16)
__PORTABLE_NUMBER(FlowId, 32, 32)
__PORTABLE_NUMBER(ExpireTimeProfileId, 8, 8)
__PORTABLE_TYPES(MirrorSlotId, 8, 8)
__PORTABLE_TYPES(SecurityAssocId, 32, 32)

const InterfaceId_t PNA_PORT_CPU = (InterfaceId_t) 0xfffffffd;
const MirrorSessionId_t PNA_MIRROR_SESSION_TO_CPU = (MirrorSessionId_t) 0;

#ifdef __PORTABLE_BMV2_NIC
enum PNA_IdleTimeout_t { NO_TIMEOUT, NOTIFY_CONTROL, AUTO_DELETE }
enum PNA_Source_t { FROM_HOST, FROM_NET }

#define __PNA_ORIGIN bool recirculated;
#define __PNA_DEPARSED inout
#else
__PORTABLE_NUMBER(PassNumber, 3, 8)

enum PNA_IdleTimeout_t { NO_TIMEOUT, NOTIFY_CONTROL }
enum PNA_Direction_t { NET_TO_HOST, HOST_TO_NET }
enum PNA_PacketPath_t {
    FROM_NET_PORT, FROM_NET_LOOPEDBACK, FROM_NET_RECIRCULATED,
    FROM_HOST, FROM_HOST_LOOPEDBACK, FROM_HOST_RECIRCULATED
}

#define __PNA_ORIGIN PNA_Direction_t direction; PassNumber_t pass; bool loopedback;
#define __PNA_DEPARSED in
#endif

struct pna_main_parser_input_metadata_t {
    __PNA_ORIGIN
    PortId_t input_port;
}

struct pna_main_input_metadata_t {
    __PNA_ORIGIN
    Timestamp_t timestamp;
    ParserError_t parser_error;
    ClassOfService_t class_of_service;
    PortId_t input_port;
}

struct pna_main_output_metadata_t {
    ClassOfService_t class_of_service;
}

extern void drop_packet();
extern FlowId_t allocate_flow_id();
extern void set_entry_expire_time(in ExpireTimeProfileId_t expire_time_profile_id);
extern void restart_expire_timer();

#ifdef __PORTABLE_DPDK
enum ipsec_status { IPSEC_SUCCESS, IPSEC_ERROR }

extern ipsec_accelerator {
    ipsec_accelerator();
    void set_sa_index<T>(in T sa_index);
    void set_ip_header_offset<T>(in T offset);
    void enable();
    void disable();
    bool from_ipsec(out ipsec_status status);
}
#endif

parser MainParserT<MH, MM>(
    packet_in pkt, out MH main_hdr, inout MM main_user_meta,
    in pna_main_parser_input_metadata_t istd);

control MainControlT<MH, MM>(
    inout MH main_hdr, inout MM main_user_meta,
    in pna_main_input_metadata_t istd, inout pna_main_output_metadata_t ostd);

control MainDeparserT<MH, MM>(
    packet_out pkt, __PNA_DEPARSED MH main_hdr, in MM main_user_meta,
    in pna_main_output_metadata_t ostd);

#ifdef __PORTABLE_BMV2_NIC
typedef bit<1> AddEntryErrorStatus_t;
const AddEntryErrorStatus_t ADD_ENTRY_SUCCESS = 0;
const AddEntryErrorStatus_t ADD_ENTRY_NOT_DONE = 1;

extern bool is_host_port(in PortId_t p);
extern bool is_net_port(in PortId_t p);
extern void send_to_port(in PortId_t dest_port);
extern void mirror_packet(in MirrorSlotId_t mirror_slot_id, in MirrorSessionId_t mirror_session_id);
extern T SelectByDirection<T>(in bool is_network_port, in T from_net_value, in T from_host_value);

// A table's miss action can add an entry to it.
extern AddEntryErrorStatus_t add_entry<T>(
    string action_name, in T action_params, in ExpireTimeProfileId_t expire_time_profile_id);
extern AddEntryErrorStatus_t add_entry_if<T>(
    in bool do_add_entry,
    string action_name, in T action_params, in ExpireTimeProfileId_t expire_time_profile_id);
extern void update_expire_info(
    in bool update_aging_info, in bool update_expire_time,
    in ExpireTimeProfileId_t expire_time_profile_id);
extern void set_entry_expire_time_if(
    in bool condition, in ExpireTimeProfileId_t expire_time_profile_id);

package PNA_NIC<MH, MM>(
    MainParserT<MH, MM> main_parser,
    MainControlT<MH, MM> main_control,
    MainDeparserT<MH, MM> main_deparser);
#else
extern void send_to_port(PortId_t dest_port);
extern void mirror_packet(MirrorSlotId_t mirror_slot_id, MirrorSessionId_t mirror_session_id);
extern void recirculate();
extern T SelectByDirection<T>(in PNA_Direction_t direction, in T n2h_value, in T h2n_value);

// A table's miss action can add an entry to it.
extern bool add_entry<T>(
    string action_name, in T action_params, in ExpireTimeProfileId_t expire_time_profile_id);

struct pna_pre_input_metadata_t {
    PortId_t input_port;
    ParserError_t parser_error;
    __PNA_ORIGIN
}

struct pna_pre_output_metadata_t {
    bool decrypt;
    SecurityAssocId_t said;
    bit<16> decrypt_start_offset;
}

control PreControlT<PH, PM>(
    in PH pre_hdr, inout PM pre_user_meta,
    in pna_pre_input_metadata_t istd, inout pna_pre_output_metadata_t ostd);

package PNA_NIC<PH, PM, MH, MM>(
    MainParserT<MH, MM> main_parser,
    PreControlT<PH, PM> pre_control,
    MainControlT<MH, MM> main_control,
    MainDeparserT<MH, MM> main_deparser);
#endif

#endif
