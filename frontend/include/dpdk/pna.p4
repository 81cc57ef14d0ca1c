// PNA on DPDK, which adds IPsec and tells counters and meters the length of the packet.
#define __PORTABLE_DPDK
#include <pna.p4>
