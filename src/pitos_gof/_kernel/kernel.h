/* What the module, the pair maker and the three vector widths share. */
#ifndef PITOS_KERNEL_H
#define PITOS_KERNEL_H

#include <stddef.h>
#include <stdint.h>

/* GCC on Windows does not align the stack for wide vectors (its bug 54412). There they
 * are used only if the assembler is told to avoid aligned moves: see pyproject.toml. */
#if defined(__x86_64__) \
    && (!defined(_WIN32) || defined(__clang__) || defined(UNALIGNED_VECTOR_MOVES))
#define HAVE_X86_WIDTHS 1
#endif

/* The method for a pair follows its smaller shape parameter. */
#define SUM_MAX_SHAPE 128          /* the binomial sum up to here */
#define SHORT_TEMME_MIN_SHAPE 1500 /* a shorter expansion from here */

/* Distinct pairs of 1-based ranks. Any order is right; one that is sorted by
 * the smaller shape is fastest. */
typedef struct {
    int32_t *i, *j, *weight;
    ptrdiff_t size;
} block;

/* One sample's totals over a block. A coded p-value is the p-value, or its logarithm
 * where the p-value underflows. */
typedef struct {
    double sum;     /* of weight * term * TERM_SCALE */
    double dropped; /* weight of the pairs that sit on their median */
    double coded_p;   /* the smallest p-value ... */
    double i, j;    /* ... its pair ... */
    double sign;    /* ... and +1 if x_(j) lies lower than expected, else -1 */
} totals;

/* What a row holds, and what a pair's term is. Also in pair_terms.py. */
enum kind {
    CAUCHY,   /* n sorted uniforms, u up to 1/2 and -(1 - u) above; cot(pi p) */
    HARMONIC, /* the same; 1 / p */
    TABLES,   /* 2 n counts of two pooled samples, as table_tail.h says; 1 / p */
    KINDS
};

/* Sums over a sample, with v = 2 u - 1 and e = -log(4 u (1 - u)). */
typedef struct {
    double v, v_squared, v_cubed, e, v_e, e_squared;
    double gaps; /* of (1 - g)^-n * TERM_SCALE, for the n - 1 spacings g */
} sums_of_scores;

/* The loops over pairs return 0 at the first rank outside 1..n, and otherwise 1. */
typedef struct {
    int (*total)(enum kind, const double *row, ptrdiff_t n, const block *, totals *);
    int (*pair_pvalues)(enum kind, const double *row, ptrdiff_t n, const block *,
                 double *coded_p, int8_t *sign);
    void (*score_sums)(const double *folded, ptrdiff_t n, sums_of_scores *);
} width;

extern const width width_baseline, width_avx2, width_avx512;

/* The rows first_row .. first_row + rows - 1 of the default sequence. */
typedef struct {
    int64_t n, points, first_row, rows;
    const int64_t *starts; /* rows + 1 numerators of u over 2^bits */
    int bits;
    const int64_t *guide; /* see rank_guide in halton.py */
    int shift;
} stripe;

#define TERNARY_SCALE INT64_C(282429536481) /* 3^24 */

void stripe_init(void);
/* Fills `out`, which has room for every numerator and row, and sets its size.
 * Returns 0, or -1 if memory ran out. */
int stripe_pairs(const stripe *, block *out);

#endif
