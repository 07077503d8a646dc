/* The tables of the transforms. Setting one up by its length's own function links no other length's. */
#include "arm_common_tables.c"
#include "arm_const_structs.c"
#include "arm_mve_tables.c"
#include "arm_cfft_init_f32.c"

#define PASTE(prefix, length) prefix##length##_f32
#define FOR_LENGTH(prefix, length) PASTE(prefix, length)
