/* The loops over one sample and one block of pairs, for one vector width.
 * The including file defines LANES, TARGET and WIDTH_NAME. */
#include "beta_tail.h"
#include "table_tail.h"

/* These two are also in pair_terms.py. */
#define MEDIAN_PVALUE (1 - 1e-10)
#define TERM_SCALE 0x1p-40
/* A sample this long overflows the L2 cache, so its values are prefetched. */
#define PREFETCH_MIN_N 100000

typedef struct {
    const int32_t *i, *j, *weight;
    int32_t padded[3][GROUP];
} group;

/* Points `g` at the group that begins at `start`. A short last group is filled
 * up with weightless copies of its last pair. */
INLINE void open_group(group *g, const block *pairs, ptrdiff_t start)
{
    g->i = pairs->i + start, g->j = pairs->j + start, g->weight = pairs->weight + start;
    ptrdiff_t size = pairs->size - start;
    if (size >= GROUP) return;
    for (int k = 0; k < GROUP; k++) {
        g->padded[0][k] = g->i[k < size ? k : size - 1];
        g->padded[1][k] = g->j[k < size ? k : size - 1];
        g->padded[2][k] = k < size ? g->weight[k] : 0;
    }
    g->i = g->padded[0], g->j = g->padded[1], g->weight = g->padded[2];
}

INLINE int ranks_fit(const group *g, ptrdiff_t n)
{
    typedef uint32_t words __attribute__((vector_size(sizeof(vec))));
    words wrapped = {0}; /* a rank outside 1..n sets the top bit */
    UNROLLED for (int k = 0; k < GROUP; k += 2 * LANES) {
        words i, j;
        memcpy(&i, g->i + k, sizeof i);
        memcpy(&j, g->j + k, sizeof j);
        wrapped |= (i - 1) | (j - 1) | ((uint32_t)n - i) | ((uint32_t)n - j);
    }
    return !any(sign_set((vec)((bits)wrapped | (bits)wrapped << 32)));
}

/* The length of the interval between two folded uniforms. */
INLINE vec gap(vec from, vec to)
{
    return pick(sign_set((vec)((bits)to & ~(bits)from)), to + 1.0, to) - from;
}

#include "score_sums.h"

/* Cut j splits the pooled values between cut i and one end, or all of them. The row
 * holds how many values lie below each of the n cuts, and then how many of those
 * are from the first sample. */
INLINE void test_tables(const double *pooled, ptrdiff_t n, const group *g, tails *out)
{
    const double *firsts = pooled + n;
    margins in;
    EACH {
        const int32_t *i = g->i + v * LANES, *j = g->j + v * LANES;
        mask before = below(load(i), load(j));
        mask after = below(load(j), load(i));
        vec pooled_i = lookup(pooled, i), firsts_i = lookup(firsts, i);
        vec pooled_0 = pick(before, pooled_i, splat(0));
        vec firsts_0 = pick(before, firsts_i, splat(0));
        in.all[v] = pick(after, pooled_i, splat(pooled[n - 1])) - pooled_0;
        in.firsts[v] = pick(after, firsts_i, splat(firsts[n - 1])) - firsts_0;
        in.part[v] = lookup(pooled, j) - pooled_0;
        in.observed[v] = lookup(firsts, j) - firsts_0;
    }
    table_tails(&in, out);
}

/* x_(j) splits an interval whose ends are x_(i) or the ends of [0, 1]. The
 * shapes count the spacings on its two sides. */
INLINE int test_group(enum kind kind, const double *folded, ptrdiff_t n,
                       const block *pairs, ptrdiff_t start, group *g, tails *out)
{
    if (kind == CAUCHY && n >= PREFETCH_MIN_N && start + 3 * GROUP <= pairs->size)
        for (int k = 2 * GROUP; k < 3 * GROUP; k++) {
            /* In integers, since this rank is not checked yet. */
            uintptr_t offset = sizeof *folded * ((uintptr_t)pairs->j[start + k] - 1);
            __builtin_prefetch((const void *)((uintptr_t)folded + offset));
        }
    open_group(g, pairs, start);
    if (!ranks_fit(g, n)) return 0;
    if (kind == TABLES) return test_tables(folded, n, g, out), 1;
    arguments in;
    EACH {
        const int32_t *rank_i = g->i + v * LANES, *rank_j = g->j + v * LANES;
        vec i = load(rank_i), j = load(rank_j);
        vec x_i = lookup(folded, rank_i), x_j = lookup(folded, rank_j);
        mask before = below(i, j), after = below(j, i);
        in.a[v] = pick(before, j - i, j);
        in.b[v] = pick(after, i, splat(n + 1.0)) - j;
        in.left[v] = gap(pick(before, x_i, splat(0.0)), x_j);
        in.right[v] = gap(x_j, pick(after, x_i, splat(-0.0)));
    }
    beta_tails(&in, out);
    return 1;
}

INLINE vec signs(const tails *t, int v) { return pick(t->low[v], splat(1), splat(-1)); }

/* Equal p-values go to the closest pair, then to the lowest j and i, so that the
 * winner does not depend on the order of the block. */
static __attribute__((noinline)) TARGET void keep_smallest(totals *best, const group *g,
                                                           const tails *t)
{
    for (int k = 0; k < GROUP; k++) {
        double coded_p = t->coded_p[k / LANES][k % LANES];
        if (coded_p > best->coded_p) continue;
        double i = g->i[k], j = g->j[k];
        double order = coded_p != best->coded_p ? coded_p - best->coded_p : 0;
        if (order == 0) order = fabs(i - j) - fabs(best->i - best->j);
        if (order == 0) order = j != best->j ? j - best->j : i - best->i;
        if (order < 0) {
            best->coded_p = coded_p, best->i = i, best->j = j;
            best->sign = signs(t, k / LANES)[k % LANES];
        }
    }
}

INLINE int total_of(enum kind kind, const double *folded, ptrdiff_t n,
                    const block *pairs, totals *out)
{
    vec sum = splat(0), dropped = splat(0);
    *out = (totals){.coded_p = INFINITY, .i = 1, .j = 1, .sign = 1};
    for (ptrdiff_t start = 0; start < pairs->size; start += GROUP) {
        group g;
        tails t;
        if (!test_group(kind, folded, n, pairs, start, &g, &t)) return 0;
        vec p[WAYS], weight[WAYS], term[WAYS];
        vec lowest = t.coded_p[0], highest = t.coded_p[0];
        EACH {
            lowest = lesser(lowest, t.coded_p[v]);
            highest = greater(highest, t.coded_p[v]);
            p[v] = greater(t.coded_p[v], splat(DBL_MIN));
            weight[v] = load(g.weight + v * LANES);
        }
        if (any(at_most(lowest, splat(out->coded_p)))) keep_smallest(out, &g, &t);
        if (kind != CAUCHY) {
            EACH sum += weight[v] * (TERM_SCALE * reciprocal(p[v]));
            continue;
        }
        if (any(below(splat(MEDIAN_PVALUE), highest))) EACH {
            mask median = below(splat(MEDIAN_PVALUE), p[v]);
            dropped = pick(median, dropped + weight[v], dropped);
            p[v] = pick(median, splat(0.5), p[v]); /* whose term is 0 */
        }
        cotangent_pi(term, p, TERM_SCALE);
        EACH sum += weight[v] * term[v];
    }
    for (int lane = 0; lane < LANES; lane++)
        out->sum += sum[lane], out->dropped += dropped[lane];
    if (out->coded_p < 0) out->sum = INFINITY;
    return 1;
}

/* Each kind gets a loop of its own, with no test of the kind inside. */
static TARGET int total(enum kind kind, const double *row, ptrdiff_t n,
                        const block *pairs, totals *out)
{
    return kind == CAUCHY     ? total_of(CAUCHY, row, n, pairs, out)
           : kind == HARMONIC ? total_of(HARMONIC, row, n, pairs, out)
                              : total_of(TABLES, row, n, pairs, out);
}

static TARGET int pair_pvalues(enum kind kind, const double *folded, ptrdiff_t n,
                        const block *pairs, double *coded_p, int8_t *sign)
{
    for (ptrdiff_t start = 0; start < pairs->size; start += GROUP) {
        group g;
        tails t;
        if (!test_group(kind, folded, n, pairs, start, &g, &t)) return 0;
        double sides[GROUP];
        EACH {
            vec side = signs(&t, v);
            memcpy(sides + v * LANES, &side, sizeof side);
        }
        ptrdiff_t size = pairs->size - start < GROUP ? pairs->size - start : GROUP;
        memcpy(coded_p + start, t.coded_p, (size_t)size * sizeof *coded_p);
        for (ptrdiff_t k = 0; k < size; k++) sign[start + k] = (int8_t)sides[k];
    }
    return 1;
}

const width WIDTH_NAME = {total, pair_pvalues, score_sums};
