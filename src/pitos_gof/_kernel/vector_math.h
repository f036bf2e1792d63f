/* Vectors of LANES doubles, and the elementary functions that the kernel needs.
 *
 * The including file defines LANES and TARGET. A function that takes arrays
 * works on a group of WAYS vectors at once: their chains of dependent
 * multiply-adds interleave, which keeps the processor's units full.
 * Nothing here traps, so a lane may carry garbage that a mask later discards.
 */
#include <float.h>
#include <math.h>
#include <string.h>

#include "coefficients.h"
#include "kernel.h"

#if LANES > 2
#include <immintrin.h>
#endif

#define WAYS 4
#define GROUP (WAYS * LANES)
#define EACH _Pragma("GCC unroll 4") for (int v = 0; v < WAYS; v++)
#define UNROLLED _Pragma("GCC unroll 32")
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define LONG_POLYNOMIAL 9 /* terms, from which two chains were quicker on AVX2 */
#define INLINE static inline __attribute__((always_inline)) TARGET

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));
typedef int32_t ints __attribute__((vector_size(4 * LANES)));

#define SIGN_BIT UINT64_C(0x8000000000000000)
#define LOG_2 0.6931471805599453
#define LOG_2_HIGH 0x1.62e42fefp-1 /* short, so that its multiples are exact */
#define LOG_2_LOW 0x1.473de6af278edp-34
#define ROUNDER 0x1.8p52 /* adding it leaves an integer in the low bits */

INLINE vec splat(double x) { return x - (vec){0}; }
INLINE vec magnitude(vec x) { return (vec)((bits)x & ~SIGN_BIT); }

/* Comparisons are false for NaN. lesser and greater then give y. */
#if LANES == 8
typedef __mmask8 mask;
INLINE mask below(vec x, vec y) { return _mm512_cmp_pd_mask(x, y, _CMP_LT_OQ); }
INLINE mask at_most(vec x, vec y) { return _mm512_cmp_pd_mask(x, y, _CMP_LE_OQ); }
INLINE mask sign_set(vec x) { return _mm512_movepi64_mask((__m512i)x); }
INLINE vec pick(mask m, vec x, vec y) { return _mm512_mask_blend_pd(m, y, x); }
INLINE int any(mask m) { return m != 0; }
INLINE vec lesser(vec x, vec y) { return _mm512_min_pd(x, y); }
INLINE vec greater(vec x, vec y) { return _mm512_max_pd(x, y); }
INLINE vec to_double(ints k) { return _mm512_cvtepi32_pd((__m256i)k); }

/* Two Newton steps from the 14-bit estimates beat the divider at this width.
 * They give NaN for a divisor whose reciprocal overflows. */
INLINE vec reciprocal(vec x)
{
    vec y = _mm512_rcp14_pd(x);
    y += y * (1.0 - x * y);
    return y + y * (1.0 - x * y);
}

INLINE vec quotient(vec x, vec y) { return x * reciprocal(y); }

INLINE vec reciprocal_root(vec x)
{
    vec y = _mm512_rsqrt14_pd(x), half = 0.5 * x;
    y += y * (0.5 - half * y * y);
    return y + y * (0.5 - half * y * y);
}

INLINE vec square_root(vec x) { return x * reciprocal_root(x); } /* for x > 0 */
#else
typedef bits mask;
INLINE mask below(vec x, vec y) { return (mask)(x < y); }
INLINE mask at_most(vec x, vec y) { return (mask)(x <= y); }
INLINE vec reciprocal(vec x) { return 1.0 / x; }
INLINE vec quotient(vec x, vec y) { return x / y; }
#if LANES == 4
INLINE mask sign_set(vec x) { return (mask)x; } /* pick and any read the top bit alone */
INLINE vec pick(mask m, vec x, vec y) { return _mm256_blendv_pd(y, x, (vec)m); }
INLINE int any(mask m) { return _mm256_movemask_pd((vec)m); }
INLINE vec lesser(vec x, vec y) { return _mm256_min_pd(x, y); }
INLINE vec greater(vec x, vec y) { return _mm256_max_pd(x, y); }
INLINE vec to_double(ints k) { return _mm256_cvtepi32_pd((__m128i)k); }
INLINE vec square_root(vec x) { return _mm256_sqrt_pd(x); }
#else
INLINE mask sign_set(vec x) { return -((bits)x >> 63); }
INLINE vec pick(mask m, vec x, vec y) { return (vec)((m & (bits)x) | (~m & (bits)y)); }
INLINE int any(mask m) { return (m[0] | m[1]) != 0; }
INLINE vec lesser(vec x, vec y) { return pick(below(x, y), x, y); }
INLINE vec greater(vec x, vec y) { return pick(below(y, x), x, y); }
INLINE vec to_double(ints k) { return __builtin_convertvector(k, vec); }
INLINE vec square_root(vec x) { return (vec){sqrt(x[0]), sqrt(x[1])}; }
#endif
INLINE vec reciprocal_root(vec x) { return 1.0 / square_root(x); }
#endif

/* The next LANES integers, as doubles. */
INLINE vec load(const int32_t *values)
{
    ints k;
    memcpy(&k, values, sizeof k);
    return to_double(k);
}

/* table[k - 1] for each of the next LANES 1-based k. */
INLINE vec lookup(const double *table, const int32_t *k)
{
#if LANES == 8
    __m256i index = _mm256_loadu_si256((const void *)k);
    return _mm512_i32gather_pd(index, (void *)((uintptr_t)table - 8), 8);
#else
    vec x = {0};
    UNROLLED for (int lane = 0; lane < LANES; lane++)
        x[lane] = table[(ptrdiff_t)k[lane] - 1];
    return x;
#endif
}

INLINE int any_in_group(const mask m[WAYS])
{
    mask all = m[0];
    EACH all |= m[v];
    return any(all);
}

/* In a long polynomial the even and the odd powers are summed apart, so that each
 * chain of multiply-adds is half as long. */
INLINE void polynomial(vec out[WAYS], const vec x[WAYS], const double *c, int terms)
{
    if (terms < LONG_POLYNOMIAL) {
        EACH out[v] = splat(c[terms - 1]);
        UNROLLED for (int k = terms - 2; k >= 0; k--)
            EACH out[v] = out[v] * x[v] + c[k];
        return;
    }
    vec square[WAYS], first[WAYS], second[WAYS];
    EACH {
        square[v] = x[v] * x[v];
        first[v] = splat(c[terms - 1]);
        second[v] = splat(c[terms - 2]);
    }
    /* If it unrolls this loop, GCC runs the chains one after another. */
    _Pragma("GCC unroll 1") for (int k = terms - 3; k > 0; k -= 2) EACH {
        first[v] = first[v] * square[v] + c[k];
        second[v] = second[v] * square[v] + c[k - 1];
    }
    EACH {
        out[v] = first[v] * x[v] + second[v];
        if (terms % 2) out[v] = out[v] * x[v] + c[0];
    }
}

/* exp(x) for EXP_MIN <= x <= 1, as 2^k times a polynomial; smaller x counts
 * as EXP_MIN. */
#define EXP_MIN (-708.0)
INLINE void exponential(vec out[WAYS], const vec x[WAYS])
{
    vec shifted[WAYS], rest[WAYS];
    EACH {
        vec clamped = greater(x[v], splat(EXP_MIN));
        shifted[v] = clamped * (1 / LOG_2) + ROUNDER;
        vec k = shifted[v] - ROUNDER;
        rest[v] = clamped - k * LOG_2_HIGH - k * LOG_2_LOW;
    }
    polynomial(out, rest, EXP, COUNT(EXP));
    EACH out[v] = (vec)((bits)out[v] + ((bits)shifted[v] << 52));
}

/* log(x) for normal x > 0, by the atanh series of its mantissa. The caller
 * gives x - 1 too, which keeps the relative accuracy near x = 1. */
INLINE void logarithm(vec out[WAYS], const vec x[WAYS], const vec x_less_1[WAYS])
{
    const uint64_t one = UINT64_C(0x3ff0000000000000);
    const uint64_t root_half = UINT64_C(0x3fe6a09e667f3bcd);
    vec power[WAYS], t[WAYS], square[WAYS];
    EACH {
        bits biased = ((bits)x[v] + (one - root_half)) >> 52;
        vec mantissa = (vec)((bits)x[v] + one - (biased << 52));
        power[v] = (vec)(biased | (bits)splat(0x1p52)) - (0x1p52 + 1023);
        mask near_1 = below(magnitude(power[v]), splat(0.5));
        vec excess = pick(near_1, x_less_1[v], mantissa - 1.0);
        t[v] = quotient(excess, 2.0 + excess);
        square[v] = t[v] * t[v];
    }
    polynomial(out, square, ATANH_NEAR, COUNT(ATANH_NEAR));
    EACH out[v] = power[v] * LOG_2 + 2.0 * (t[v] + t[v] * square[v] * out[v]);
}

/* scale * cot(pi p) for DBL_MIN <= p < 1, with the zero and the nearest poles
 * factored out. */
INLINE void cotangent_pi(vec out[WAYS], const vec p[WAYS], double scale)
{
    vec square[WAYS], factor[WAYS];
    EACH {
        vec q = lesser(p[v], 1.0 - p[v]);
        square[v] = q * q + 0x1p-200; /* subnormals are slow */
        factor[v] = quotient((0.5 - p[v]) * (scale * q + scale / 2), q - q * square[v]);
    }
    polynomial(out, square, COT, COUNT(COT));
    EACH out[v] *= factor[v];
}
