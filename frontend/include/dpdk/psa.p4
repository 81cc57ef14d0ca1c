// PSA on DPDK, whose counters and meters can be told the length of the packet.
#define __PORTABLE_DPDK
#include <psa.p4>
