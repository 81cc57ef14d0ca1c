// PSA as BMv2's psa_switch has it.
#include <psa.p4>
