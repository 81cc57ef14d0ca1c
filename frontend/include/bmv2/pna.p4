// PNA as BMv2's pna_nic has it: a later draft, with no pre-control and no direction.
#define __PORTABLE_BMV2_NIC
#include <pna.p4>
