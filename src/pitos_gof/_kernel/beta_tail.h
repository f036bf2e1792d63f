/* The two-sided p-value 2 min(I, 1 - I) of I = I_z(a, b), for integer shapes.
 *
 * Domain: 1 <= a, b <= 1e8, and z = left / (left + right), given by its two
 * parts so that z and 1 - z both keep their relative accuracy.
 *
 * Methods:
 *   min(a, b) <= SUM_MAX_SHAPE  the finite binomial sum (DLMF 8.17.5)
 *   larger shapes               Temme's uniform expansion (DLMF 8.18)
 *   far tails of either         the continued fraction of DiDonato and Morris
 *                               (1992, ACM TOMS 18, 360), in logarithms
 *
 * Error: under 2e-10 relative against mpmath, for p-values down to 1e-300 and
 * shapes up to 1e7 (tests/kernel).
 */
#include "vector_math.h"

_Static_assert(SUM_MAX_SHAPE == FITTED_SUM_MAX_SHAPE, "regenerate coefficients.h");

/* The sum gives 1 - I to about 3e-14, so a smaller I would lose digits. */
#define SUM_MIN_TAIL 2e-4
/* Beyond this, the sum's factor (1 - z)^(a + b - 1) nears underflow. */
#define SUM_MAX_EXPONENT 700.0
/* A power below 2^SQUARINGS is quicker by squaring, and loses no more digits. */
#define SQUARINGS 7
#define SHORT_TEMME_TERMS 8
#define MIDDLE_TEMME_TERMS 10
#define MIDDLE_TEMME_REACH 0.05
/* The last change made; the error left is several times smaller. */
#define FRACTION_TOLERANCE 2e-10
/* The slowest case, a tail of SUM_MIN_TAIL, takes under 20 steps. */
#define FRACTION_MAX_STEPS 48
#define ROOT_2_PI 2.5066282746310002

typedef struct {
    vec a[WAYS], b[WAYS], left[WAYS], right[WAYS];
} arguments;

typedef struct {
    vec coded_p[WAYS]; /* the p-value, or its logarithm if below EXP_MIN */
    mask low[WAYS];  /* I < 1/2 */
    mask far[WAYS];  /* left to the continued fraction */
} tails;

/* (1 + odds)^-trials, or 0 where that nears underflow. */
INLINE void first_term(vec out[WAYS], const vec odds[WAYS], const vec trials[WAYS])
{
    vec base[WAYS], exponent[WAYS], most = splat(0);
    EACH base[v] = 1.0 + odds[v], most = greater(most, trials[v]);
    if (any(below(splat((1 << SQUARINGS) - 1), most))) {
        logarithm(exponent, base, odds);
        EACH exponent[v] *= -trials[v];
        exponential(out, exponent);
        EACH out[v] = pick(below(splat(-SUM_MAX_EXPONENT), exponent[v]), out[v], splat(0));
        return;
    }
    EACH out[v] = splat(1);
    UNROLLED for (int bit = SQUARINGS - 1; bit >= 0; bit--) EACH {
        mask set = sign_set((vec)((bits)(trials[v] + ROUNDER) << (63 - bit)));
        out[v] *= out[v];
        out[v] = pick(set, out[v] * base[v], out[v]);
    }
    EACH out[v] = pick(below(out[v], splat(1e300)), reciprocal(out[v]), splat(0));
}

INLINE void binomial_sum(const arguments *in, tails *out)
{
    vec shape[WAYS], trials[WAYS], odds[WAYS], slope[WAYS], sum[WAYS];
    vec factor[WAYS];
    mask swapped[WAYS];
    vec fewest = splat(SUM_MAX_SHAPE), most = splat(1);
    EACH {
        swapped[v] = below(in->b[v], in->a[v]);
        shape[v] = lesser(in->a[v], in->b[v]);
        trials[v] = in->a[v] + in->b[v] - 1.0;
        odds[v] = quotient(pick(swapped[v], in->right[v], in->left[v]),
                           pick(swapped[v], in->left[v], in->right[v]));
        slope[v] = odds[v] * (trials[v] + 1.0);
        sum[v] = splat(1);
        fewest = lesser(fewest, shape[v]);
        most = greater(most, shape[v]);
    }
    first_term(factor, odds, trials);

    /* Horner's rule on the term ratio odds (trials + 1 - t) / t. A lane joins
     * in once t falls below its shape. */
    int t = (int)lesser(most, splat(SUM_MAX_SHAPE))[0] - 1;
    while (t < SUM_MAX_SHAPE - 1 && any(below(splat(t + 1), most))) t++;
    for (; t > 0 && any(at_most(fewest, splat(t))); t--) EACH {
        vec next = sum[v] * (slope[v] * RECIPROCAL[t - 1] - odds[v]) + 1.0;
        sum[v] = pick(below(splat(t), shape[v]), next, sum[v]);
    }
    for (; t > 0; t--)
        EACH sum[v] = sum[v] * (slope[v] * RECIPROCAL[t - 1] - odds[v]) + 1.0;

    EACH {
        vec upper = sum[v] * factor[v], lower = 1.0 - upper;
        out->coded_p[v] = 2.0 * lesser(lower, upper);
        out->low[v] = below(lower, upper) ^ swapped[v];
        out->far[v] = ~(below(splat(SUM_MIN_TAIL), lower)
                        & below(splat(0), factor[v])
                        & below(splat(0), odds[v]));
    }
}

/* d = z (a + b) - a, the distance from the mean in counts, times left + right. */
INLINE vec imbalance(const arguments *in, int v)
{
    return in->left[v] * in->b[v] - in->right[v] * in->a[v];
}

/* The sum of d - a log(1 + d / a) and -d - b log(1 - d / b). Each goes through a
 * ratio t, such as d / (2 a + d), which does not cancel. Past the polynomial's range
 * the result is too small, but still marks the lane as far. */
INLINE void beta_deviance(vec out[WAYS], const arguments *in, const vec d[WAYS],
                          const double *atanh_rest, int terms)
{
    vec t_a[WAYS], square_a[WAYS], rest_a[WAYS];
    vec t_b[WAYS], square_b[WAYS], rest_b[WAYS];
    EACH {
        vec denominator_a = 2.0 * in->a[v] + d[v];
        vec denominator_b = 2.0 * in->b[v] - d[v];
        /* One division serves both ratios. */
        vec shared = quotient(d[v], denominator_a * denominator_b);
        t_a[v] = shared * denominator_b;
        t_b[v] = shared * denominator_a;
        square_a[v] = t_a[v] * t_a[v];
        square_b[v] = t_b[v] * t_b[v];
    }
    polynomial(rest_a, square_a, atanh_rest, terms);
    polynomial(rest_b, square_b, atanh_rest, terms);
    EACH {
        /* square_root needs more than 0, which d = 0 would give. */
        out[v] = DBL_MIN + t_a[v] * (d[v] - 2.0 * in->a[v] * square_a[v] * rest_a[v]);
        out[v] += t_b[v] * (d[v] + 2.0 * in->b[v] * square_b[v] * rest_b[v]);
    }
}

/* The expansion's correction to the normal tail, over the normal density:
 * (sum e_k w^k) / (1 + e_1), with e_k = g_(k+1) + (k + 2) e_(k+2) and
 * g_k = c_k(s) r^(-k/2), for r = a + b and s = (b - a) / sqrt(a b).
 * `root` is 1 / sqrt(a b r). */
INLINE void temme_correction(vec out[WAYS], const vec a[WAYS], const vec b[WAYS],
                             const vec w[WAYS], const vec root[WAYS], int terms)
{
    vec skew[WAYS], s_squared[WAYS], inverse_r[WAYS], reach[WAYS];
    EACH {
        skew[v] = (b[v] - a[v]) * root[v];
        s_squared[v] = skew[v] * skew[v] * (a[v] + b[v]);
        inverse_r[v] = root[v] * root[v] * (a[v] * b[v]);
        reach[v] = w[v] * w[v] * inverse_r[v];
    }
    /* Odd and even k recur apart, each held without its power of 1 / r. */
    vec e[WAYS], series[2][WAYS], c[WAYS];
    UNROLLED for (int half = 0; half < 2; half++) {
        UNROLLED for (int k = terms - 1 + half; k > 0; k -= 2) {
            polynomial(c, s_squared, TEMME[k], k / 2 + 1);
            int first = k > terms - 2;
            EACH {
                e[v] = first ? c[v] : c[v] + (k + 1.0) * inverse_r[v] * e[v];
                series[half][v] = first ? e[v] : series[half][v] * reach[v] + e[v];
            }
        }
    }
    EACH {
        /* e_1 is under 1e-3, so four terms of the geometric series spare a division. */
        vec e_1 = inverse_r[v] * e[v];
        vec sum = skew[v] * series[0][v] + w[v] * inverse_r[v] * series[1][v];
        out[v] = sum * ((1.0 - e_1) * (1.0 + e_1 * e_1));
    }
}

INLINE void temme_expansion(const arguments *in, tails *out, int terms,
                            const double *atanh_rest, int atanh_terms)
{
    vec d[WAYS], deviance[WAYS];
    mask central[WAYS];
    EACH d[v] = quotient(imbalance(in, v), in->left[v] + in->right[v]);
    beta_deviance(deviance, in, d, atanh_rest, atanh_terms);
    EACH {
        central[v] = below(deviance[v], splat(TEMME_MAX_W * TEMME_MAX_W / 2))
                     & below(splat(0), lesser(in->left[v], in->right[v]));
        out->far[v] = ~central[v];
        out->coded_p[v] = splat(0);
        out->low[v] = central[v];
    }
    if (!any_in_group(central)) return;

    vec w[WAYS], x[WAYS], normal[WAYS], exponent[WAYS], density[WAYS];
    vec a[WAYS], b[WAYS], root[WAYS], correction[WAYS];
    EACH {
        w[v] = square_root(2.0 * deviance[v]);
        exponent[v] = -deviance[v];
        /* Swapping the shapes mirrors a lower tail into an upper one. */
        out->low[v] = below(d[v], splat(0));
        a[v] = pick(out->low[v], in->b[v], in->a[v]);
        b[v] = pick(out->low[v], in->a[v], in->b[v]);
    }
    exponential(density, exponent);
    EACH x[v] = w[v] * (2 / TEMME_MAX_W) - 1.0;
    /* The divider works on this while the polynomial is summed. */
    EACH root[v] = reciprocal_root(a[v] * b[v] * (a[v] + b[v]));
    polynomial(normal, x, NORMAL_TAIL, COUNT(NORMAL_TAIL));
    /* The series runs in w^2 / min(a, b), which under the null is mostly small. */
    mask wide[WAYS];
    EACH wide[v] = below(MIDDLE_TEMME_REACH * lesser(a[v], b[v]), deviance[v]);
    if (terms > MIDDLE_TEMME_TERMS && !any_in_group(wide))
        temme_correction(correction, a, b, w, root, MIDDLE_TEMME_TERMS);
    else
        temme_correction(correction, a, b, w, root, terms);
    EACH {
        vec outer = density[v] * (normal[v] + correction[v] * (1 / ROOT_2_PI));
        out->coded_p[v] = 2.0 * lesser(outer, 1.0 - outer);
        out->low[v] ^= below(splat(0.5), outer);
    }
}

/* log Gamma(k) less Stirling's formula. */
INLINE vec stirling_error(vec k)
{
    vec inverse = reciprocal(k), sum = splat(0);
    UNROLLED for (int m = COUNT(STIRLING_SERIES) - 1; m >= 0; m--)
        sum = sum * (inverse * inverse) + STIRLING_SERIES[m];
    vec last = splat(COUNT(STIRLING_TABLE));
    mask tabled = at_most(k, last);
    if (!any(tabled)) return sum * inverse;
    int32_t index[LANES];
    for (int lane = 0; lane < LANES; lane++)
        index[lane] = (int32_t)lesser(k, last)[lane];
    return pick(tabled, lookup(STIRLING_TABLE, index), sum * inverse);
}

/* B(a, b) I_x(a, b) / (x^a (1 - x)^b), for x = (a - shortfall) / (a + b) well
 * below the mean. Every term is positive, so nothing cancels. */
INLINE void continued_fraction(vec out[WAYS], const vec a[WAYS], const vec b[WAYS],
                               const vec x[WAYS], const vec shortfall[WAYS],
                               const mask wanted[WAYS])
{
    vec inverse[WAYS], scale[WAYS], change[WAYS];
    vec top[WAYS], old_top[WAYS], bottom[WAYS], old_bottom[WAYS];
    EACH {
        inverse[v] = reciprocal(a[v] + 1.0);
        /* Terms are taken relative to the first, which bounds the convergents. */
        scale[v] = reciprocal(a[v] * (shortfall[v] + 1.0) * inverse[v]);
        change[v] = top[v] = old_top[v] = bottom[v] = splat(1);
        old_bottom[v] = splat(0);
    }
    for (double m = 1; m <= FRACTION_MAX_STEPS; m++) {
        mask moving[WAYS];
        EACH {
            vec common = x[v] * inverse[v] * scale[v], shifted = a[v] + m;
            vec part = m * greater(b[v] - m, splat(0)) * common;
            vec numerator = (shifted - 1.0) * (shifted - 1.0 + b[v]) * part * common;
            inverse[v] = reciprocal(a[v] + (2 * m + 1));
            vec rest = shifted * (shortfall[v] + (2 * m + 1) - m * x[v]);
            vec denominator = part + (m + rest * inverse[v]) * scale[v];
            vec new_top = denominator * top[v] + numerator * old_top[v];
            vec new_bottom = denominator * bottom[v] + numerator * old_bottom[v];
            old_top[v] = top[v], top[v] = new_top;
            old_bottom[v] = bottom[v], bottom[v] = new_bottom;
            change[v] = greater(change[v] * numerator, splat(0x1p-200));
            vec allowed = FRACTION_TOLERANCE * top[v] * old_bottom[v];
            moving[v] = wanted[v] & below(allowed, change[v]);
        }
        if (!any_in_group(moving)) break;
    }
    EACH out[v] = scale[v] * bottom[v] * reciprocal(top[v]);
}

/* Replaces the lanes that are marked far. A part of 0, or NaN, gives p = 0. */
static __attribute__((noinline)) TARGET void far_tails(const arguments *in, tails *out)
{
    vec a[WAYS], b[WAYS], x[WAYS], shortfall[WAYS], ratio[WAYS], excess[WAYS];
    vec log_a[WAYS], log_b[WAYS], log_rest[WAYS], log_p[WAYS], p[WAYS];
    mask low[WAYS], inside[WAYS], wanted[WAYS];
    EACH {
        vec whole = in->left[v] + in->right[v], d = imbalance(in, v) / whole;
        low[v] = ~below(splat(0), d);
        inside[v] = below(splat(0), in->left[v]) & below(splat(0), in->right[v]);
        a[v] = pick(low[v], in->a[v], in->b[v]);
        b[v] = pick(low[v], in->b[v], in->a[v]);
        x[v] = pick(low[v], in->left[v], in->right[v]) / whole;
        shortfall[v] = magnitude(d);
        vec inverse = reciprocal(a[v]);
        ratio[v] = greater(x[v] * (a[v] + b[v]) * inverse, splat(DBL_MIN));
        excess[v] = -shortfall[v] * inverse;
    }
    logarithm(log_a, ratio, excess);
    EACH {
        excess[v] = shortfall[v] * reciprocal(b[v]);
        ratio[v] = 1.0 + excess[v];
    }
    logarithm(log_b, ratio, excess);
    EACH {
        x[v] = greater(x[v], splat(0x1p-100)); /* subnormals are slow */
        wanted[v] = out->far[v] & inside[v];
    }
    continued_fraction(ratio, a, b, x, shortfall, wanted);
    EACH {
        vec r = a[v] + b[v], product = a[v] * b[v];
        ratio[v] *= (2 / ROOT_2_PI) * product * reciprocal_root(product * r);
        excess[v] = ratio[v] - 1.0;
        log_p[v] = a[v] * log_a[v] + b[v] * log_b[v]
                   + (stirling_error(r) - stirling_error(a[v]) - stirling_error(b[v]));
    }
    logarithm(log_rest, ratio, excess);
    EACH log_p[v] += log_rest[v];
    exponential(p, log_p);
    EACH {
        vec coded_p = pick(below(log_p[v], splat(EXP_MIN)), log_p[v], p[v]);
        coded_p = pick(inside[v], coded_p, splat(-INFINITY));
        out->coded_p[v] = pick(out->far[v], coded_p, out->coded_p[v]);
        out->low[v] = (out->far[v] & low[v]) | (~out->far[v] & out->low[v]);
    }
}

INLINE void beta_tails(const arguments *in, tails *out)
{
    mask small[WAYS], large[WAYS], medium[WAYS];
    EACH {
        vec shape = lesser(in->a[v], in->b[v]);
        small[v] = at_most(shape, splat(SUM_MAX_SHAPE));
        large[v] = ~small[v];
        medium[v] = below(shape, splat(SHORT_TEMME_MIN_SHAPE));
    }
    if (!any_in_group(medium)) {
        temme_expansion(in, out, SHORT_TEMME_TERMS, ATANH_NEAR, COUNT(ATANH_NEAR));
    } else if (!any_in_group(large)) {
        binomial_sum(in, out);
    } else {
        temme_expansion(in, out, TEMME_TERMS, ATANH_WIDE, COUNT(ATANH_WIDE));
        if (any_in_group(small)) {
            tails summed;
            binomial_sum(in, &summed);
            EACH {
                out->coded_p[v] = pick(small[v], summed.coded_p[v], out->coded_p[v]);
                out->low[v] = (small[v] & summed.low[v]) | (large[v] & out->low[v]);
                out->far[v] = (small[v] & summed.far[v]) | (large[v] & out->far[v]);
            }
        }
    }
    if (any_in_group(out->far)) far_tails(in, out);
}
