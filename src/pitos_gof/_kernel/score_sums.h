/* The sums over one sample from which the omnibus statistic makes its other parts.
 * See `sums_of_scores` in kernel.h. */

#define SCORES 7

INLINE void add_scores(const double *values, vec size, double n, vec sums[SCORES])
{
    vec x[WAYS], product[WAYS], rest[WAYS], e[WAYS], kept[WAYS], less[WAYS];
    vec centred[WAYS], log_kept[WAYS], p[WAYS];
    EACH {
        vec next;
        memcpy(&x[v], values + v * LANES, sizeof next);
        memcpy(&next, values + v * LANES + 1, sizeof next);
        vec tail = magnitude(x[v]), reach = 1.0 - 2.0 * tail;
        centred[v] = pick(sign_set(x[v]), reach, -reach);
        product[v] = greater(4.0 * tail * (1.0 - tail), splat(DBL_MIN));
        rest[v] = -reach * reach;
        less[v] = -gap(x[v], next);
        kept[v] = greater(1.0 + less[v], splat(DBL_EPSILON));
    }
    logarithm(e, product, rest);
    logarithm(log_kept, kept, less);
    EACH log_kept[v] = lesser(n * log_kept[v], splat(0));
    exponential(p, log_kept);
    vec place = splat(0);
    UNROLLED for (int lane = 0; lane < LANES; lane++) place[lane] = lane;
    EACH {
        mask value = below(place, size), spacing = below(place + 1.0, size);
        vec c = pick(value, centred[v], splat(0)), minus_e = pick(value, e[v], splat(0));
        sums[0] += c, sums[1] += c * c, sums[2] += c * c * c;
        sums[3] -= minus_e, sums[4] -= c * minus_e, sums[5] += minus_e * minus_e;
        sums[6] += pick(spacing, TERM_SCALE * reciprocal(p[v]), splat(0));
        place += (double)LANES;
    }
}

static TARGET void score_sums(const double *folded, ptrdiff_t n, sums_of_scores *out)
{
    vec sums[SCORES] = {splat(0)};
    for (ptrdiff_t start = 0; start < n; start += GROUP) {
        const double *values = folded + start;
        double padded[GROUP + 1];
        if (n - start <= GROUP) {
            for (int k = 0; k <= GROUP; k++) padded[k] = start + k < n ? values[k] : 0.5;
            values = padded;
        }
        add_scores(values, splat((double)(n - start)), (double)n, sums);
    }
    double flat[SCORES] = {0};
    for (int k = 0; k < SCORES; k++)
        for (int lane = 0; lane < LANES; lane++) flat[k] += sums[k][lane];
    *out = (sums_of_scores){flat[0], flat[1], flat[2], flat[3], flat[4], flat[5], flat[6]};
}
