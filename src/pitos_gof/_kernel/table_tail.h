/* The two-sided p-value of a 2 x 2 table with fixed margins.
 *
 * Of `all` pooled values, `firsts` are from the first sample. The lowest `part` of
 * them hold `observed` of those, which under the null is hypergeometric.
 *
 * Method: the G statistic, with the count moved half a unit towards its mean
 * (Yates), as a normal deviate. That approximates twice the smaller tail, and
 * mostly errs on the high side. A table with an empty margin gives 1.
 *
 * Error: under 1e-9 relative against the same formula in mpmath
 * (tests/kernel/test_extensions.py).
 */
#define MILLS_STEPS 16 /* ample from w = TEMME_MAX_W up */

typedef struct {
    vec all[WAYS], firsts[WAYS], part[WAYS], observed[WAYS];
} margins;

/* Adds (expected + excess) log(1 + excess / expected) - excess. */
INLINE void add_cell(vec total[WAYS], const vec expected[WAYS], const vec excess[WAYS])
{
    vec ratio[WAYS], rest[WAYS], log_ratio[WAYS];
    EACH {
        rest[v] = quotient(excess[v], greater(expected[v], splat(1e-100)));
        ratio[v] = 1.0 + rest[v];
    }
    logarithm(log_ratio, ratio, rest);
    EACH total[v] += (expected[v] + excess[v]) * log_ratio[v] - excess[v];
}

/* Past the polynomial's range, Laplace's continued fraction gives Mills' ratio. */
static __attribute__((noinline)) TARGET void far_tables(const vec deviance[WAYS],
                                                        const vec w[WAYS], tails *out)
{
    vec ratio[WAYS], rest[WAYS], log_p[WAYS], p[WAYS];
    EACH {
        vec root = greater(w[v], splat(TEMME_MAX_W)), fraction = root;
        for (int k = MILLS_STEPS; k > 0; k--) fraction = root + (double)k / fraction;
        ratio[v] = (2 / ROOT_2_PI) / fraction;
        rest[v] = ratio[v] - 1.0;
    }
    logarithm(log_p, ratio, rest);
    EACH log_p[v] -= deviance[v];
    exponential(p, log_p);
    EACH {
        vec coded_p = pick(below(log_p[v], splat(EXP_MIN)), log_p[v], p[v]);
        out->coded_p[v] = pick(out->far[v], coded_p, out->coded_p[v]);
    }
}

INLINE void table_tails(const margins *in, tails *out)
{
    vec expected[4][WAYS], excess[2][WAYS], deviance[WAYS];
    EACH {
        vec inverse = reciprocal(greater(in->all[v], splat(1)));
        vec seconds = in->all[v] - in->firsts[v], rest = in->all[v] - in->part[v];
        expected[0][v] = in->part[v] * in->firsts[v] * inverse;
        expected[1][v] = in->part[v] * seconds * inverse;
        expected[2][v] = rest * seconds * inverse;
        expected[3][v] = rest * in->firsts[v] * inverse;
        vec lead = in->observed[v] * in->all[v] - in->part[v] * in->firsts[v];
        vec size = greater(magnitude(lead) * inverse - 0.5, splat(0));
        out->low[v] = below(splat(0), lead);
        excess[0][v] = pick(out->low[v], size, -size);
        excess[1][v] = -excess[0][v];
        deviance[v] = splat(0);
    }
    UNROLLED for (int cell = 0; cell < 4; cell++)
        add_cell(deviance, expected[cell], excess[cell % 2]);

    vec w[WAYS], x[WAYS], exponent[WAYS], density[WAYS], normal[WAYS];
    EACH {
        deviance[v] = greater(deviance[v], splat(1e-100));
        w[v] = square_root(2.0 * deviance[v]);
        out->far[v] = below(splat(TEMME_MAX_W), w[v]);
        x[v] = w[v] * (2 / TEMME_MAX_W) - 1.0;
        exponent[v] = -deviance[v];
    }
    exponential(density, exponent);
    polynomial(normal, x, NORMAL_TAIL, COUNT(NORMAL_TAIL));
    EACH out->coded_p[v] = lesser(2.0 * density[v] * normal[v], splat(1));
    if (any_in_group(out->far)) far_tables(deviance, w, out);
}
