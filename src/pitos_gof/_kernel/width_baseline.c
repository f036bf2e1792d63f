/* The kernel on two lanes, which every 64-bit processor has. */
#define LANES 2
#define TARGET
#define WIDTH_NAME width_baseline
#include "pair_loop.h"
