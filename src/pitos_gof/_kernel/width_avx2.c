/* The kernel on AVX2. */
#include "kernel.h"

#ifdef HAVE_X86_WIDTHS
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#define WIDTH_NAME width_avx2
#include "pair_loop.h"
#endif
