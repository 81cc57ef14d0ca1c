// The P4_16 core library.
#ifndef _CORE_P4_
#define _CORE_P4_

error {
    NoError,
    PacketTooShort,       // the packet ended inside a header
    NoMatch,              // no case of a select applied
    StackOutOfBounds,     // `next` or `last` was past an end of its stack
    HeaderTooShort,       // a varbit field cannot hold that many bits
    ParserTimeout,        // the parser ran for too long
    ParserInvalidArgument // the target cannot do this with that argument
}

extern packet_in {
    void extract<T>(out T hdr);
    void extract<T>(out T variableSizeHeader, in bit<32> variableFieldSizeInBits);
    T lookahead<T>();
    void advance(in bit<32> sizeInBits);
    bit<32> length(); // in bytes
}

extern packet_out {
    void emit<T>(in T hdr);
}

// Rejects the packet with `toSignal` unless `check` holds.
extern void verify(in bool check, in error toSignal);

action NoAction() {}

match_kind { exact, ternary, lpm }

// Fails the compilation unless `check` holds.
extern bool static_assert(bool check, string message);
extern bool static_assert(bool check);

#endif
