/* The kernel on AVX-512. */
#include "kernel.h"

#ifdef HAVE_X86_WIDTHS
#define LANES 8
#define TARGET __attribute__((target("avx512f,avx512dq,fma")))
#define WIDTH_NAME width_avx512
#include "pair_loop.h"
#endif
