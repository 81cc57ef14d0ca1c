// What PSA and PNA have in common. The including file defines __PORTABLE(name) and
// __portable(name) to put its prefix on a name, and declares its hash algorithms.

// A kind of number: its type in the data plane, its type in a header, and the conversions.
#define __PORTABLE_TYPES(name, width, header_width)           \
    typedef bit<width> name##Uint_t;                          \
    type name##Uint_t name##_t;                               \
    typedef bit<header_width> name##InHeaderUint_t;           \
    type name##InHeaderUint_t name##InHeader_t;
#define __PORTABLE_NUMBER(name, width, header_width)                          \
    __PORTABLE_TYPES(name, width, header_width)                               \
    name##_t __portable(name##_header_to_int)(in name##InHeader_t x) {        \
        return (name##_t) (name##Uint_t) (name##InHeaderUint_t) x;            \
    }                                                                         \
    name##InHeader_t __portable(name##_int_to_header)(in name##_t x) {        \
        return (name##InHeader_t) (name##InHeaderUint_t) (name##Uint_t) x;    \
    }

__PORTABLE_NUMBER(PortId, 32, 32)
__PORTABLE_NUMBER(MulticastGroup, 32, 32)
__PORTABLE_NUMBER(ClassOfService, 8, 8)
__PORTABLE_NUMBER(PacketLength, 16, 16)
__PORTABLE_NUMBER(Timestamp, 64, 64)

typedef error ParserError_t;

match_kind { range, selector, optional }

enum __PORTABLE(CounterType_t) { PACKETS, BYTES, PACKETS_AND_BYTES }
enum __PORTABLE(MeterType_t) { PACKETS, BYTES }
enum __PORTABLE(MeterColor_t) { RED, GREEN, YELLOW }

#define __PORTABLE_COLOR __PORTABLE(MeterColor_t)

// Plain PNA gives counters and direct meters an optional amount.
#if defined(__PNA_P4__) && !defined(__PORTABLE_DPDK) && !defined(__PORTABLE_BMV2_NIC)
#define __PORTABLE_AMOUNTS
#endif

extern Hash<O> {
    Hash(__PORTABLE(HashAlgorithm_t) algo);
    O get_hash<D>(in D data);
    O get_hash<T, D>(in T base, in D data, in T max); // base + hash % max
}

extern Checksum<W> {
    Checksum(__PORTABLE(HashAlgorithm_t) hash);
    void clear();
    void update<T>(in T data);
    W get();
}

extern InternetChecksum {
    InternetChecksum();
    void clear();
    void add<T>(in T data);
    void subtract<T>(in T data);
    bit<16> get();
    bit<16> get_state();
    void set_state(in bit<16> checksum_state);
}

extern Counter<W, S> {
    Counter(bit<32> n_counters, __PORTABLE(CounterType_t) type);
#ifdef __PORTABLE_AMOUNTS
    void count(in S index, @optional in bit<32> increment);
#else
    void count(in S index);
#endif
#ifdef __PORTABLE_DPDK
    void count(in S index, in bit<32> pkt_len);
#endif
}

extern DirectCounter<W> {
    DirectCounter(__PORTABLE(CounterType_t) type);
#ifdef __PORTABLE_AMOUNTS
    void count(@optional in bit<32> increment);
#else
    void count();
#endif
#ifdef __PORTABLE_DPDK
    void count(in bit<32> pkt_len);
#endif
}

extern Meter<S> {
    Meter(bit<32> n_meters, __PORTABLE(MeterType_t) type);
    __PORTABLE_COLOR execute(in S index, in __PORTABLE_COLOR color);
    __PORTABLE_COLOR execute(in S index);
#ifdef __PORTABLE_DPDK
    __PORTABLE_COLOR dpdk_execute(in S index, in __PORTABLE_COLOR color, in bit<32> pkt_len);
    __PORTABLE_COLOR dpdk_execute(in S index, in bit<32> pkt_len);
#endif
}

extern DirectMeter {
    DirectMeter(__PORTABLE(MeterType_t) type);
#ifdef __PORTABLE_AMOUNTS
    __PORTABLE_COLOR execute(in __PORTABLE_COLOR color, @optional in bit<32> pkt_len);
    __PORTABLE_COLOR execute(@optional in bit<32> pkt_len);
#else
    __PORTABLE_COLOR execute(in __PORTABLE_COLOR color);
    __PORTABLE_COLOR execute();
#endif
#ifdef __PORTABLE_DPDK
    __PORTABLE_COLOR dpdk_execute(in __PORTABLE_COLOR color, in bit<32> pkt_len);
    __PORTABLE_COLOR dpdk_execute(in bit<32> pkt_len);
#endif
}

extern Register<T, S> {
    Register(bit<32> size);
    Register(bit<32> size, T initial_value);
    T read(in S index);
    void write(in S index, in T value);
}

extern Random<T> {
    Random(T min, T max);
    T read();
}

extern ActionProfile {
    ActionProfile(bit<32> size);
}

extern ActionSelector {
    ActionSelector(__PORTABLE(HashAlgorithm_t) algo, bit<32> size, bit<32> outputWidth);
}

extern Digest<T> {
    Digest();
    void pack(in T data);
}
