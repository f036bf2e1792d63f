/* The distinct default pairs whose i lies in a range of rows.
 *
 * A Halton point's first coordinate is its index with the bits reversed. So the
 * points of one row come from reversing a run of consecutive numerators, and
 * all the copies of a pair meet in one row, where they are merged. The
 * arithmetic is on integers and exact.
 */
#include <stdlib.h>

#include "kernel.h"

#define TRITS 6561 /* 3^8: three table look-ups reverse 24 digits */
#define BUCKETS 16384
#define CLASSES (SUM_MAX_SHAPE + 2)

static uint16_t reversed_trits[TRITS];
static uint8_t reversed_bits[256];

static uint64_t reverse(uint64_t k, unsigned base, int digits)
{
    uint64_t reversed = 0;
    for (; digits > 0; digits--, k /= base) reversed = base * reversed + k % base;
    return reversed;
}

void stripe_init(void)
{
    for (unsigned k = 0; k < TRITS; k++) reversed_trits[k] = (uint16_t)reverse(k, 3, 8);
    for (unsigned k = 0; k < 256; k++) reversed_bits[k] = (uint8_t)reverse(k, 2, 8);
}

static inline uint64_t reverse_trits(uint64_t k)
{
    uint64_t high = k / (TRITS * TRITS);
    uint32_t low = (uint32_t)(k - high * (TRITS * TRITS));
    uint32_t leading = reversed_trits[low % TRITS] * TRITS + reversed_trits[low / TRITS];
    return (uint64_t)leading * TRITS + reversed_trits[high];
}

/* Writes the base-3 numerator of each point in a row, and returns their count. */
static ptrdiff_t row_points(const stripe *s, int64_t row, uint64_t *restrict out)
{
    const uint64_t points = (uint64_t)s->points, stop = (uint64_t)s->starts[row + 1];
    const int bits = s->bits, shift = s->shift;
    ptrdiff_t count = 0;
    for (uint64_t t = (uint64_t)s->starts[row]; t < stop;) {
        /* Within a run of 256 numerators, only the index's top byte changes. */
        uint64_t rest = 0, end = (t | 255) + 1 < stop ? (t | 255) + 1 : stop;
        for (int byte = 1; byte < 5; byte++)
            rest = rest << 8 | reversed_bits[t >> 8 * byte & 255];
        for (; t < end; t++) {
            out[count] = ((uint64_t)reversed_bits[t & 255] << 32 | rest) >> (40 - bits);
            count += out[count] <= points;
        }
    }
    const int64_t *guide = s->guide;
    for (ptrdiff_t k = 0; k < count; k++) {
        out[k] = reverse_trits(out[k]);
        __builtin_prefetch(guide + (out[k] >> shift));
    }
    return count;
}

/* Merges the repeats among one row's values of j, and returns how many are left.
 * Only a value whose bucket bears the row's stamp can be a repeat. */
static ptrdiff_t merge_repeats(int32_t *restrict js, int32_t *restrict weights,
                               ptrdiff_t count, uint8_t *restrict stamps, uint8_t stamp)
{
    ptrdiff_t size = 0;
    for (ptrdiff_t k = 0; k < count; k++) {
        int32_t j = js[k];
        uint8_t *bucket = stamps + (uint32_t)j % BUCKETS;
        if (__builtin_expect(*bucket == stamp, 0)) {
            ptrdiff_t earlier = 0;
            while (earlier < size && js[earlier] != j) earlier++;
            if (earlier < size) {
                weights[earlier]++;
                continue;
            }
        }
        *bucket = stamp, js[size] = j, weights[size++] = 1;
    }
    return size;
}

static inline uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }

static inline uint32_t smaller_shape(uint32_t n, uint32_t i, uint32_t j)
{
    /* A difference that does not apply wraps around and loses the comparison. A
     * branch on i < j would be a coin toss. */
    uint32_t a = least(j - i - 1, j - 1), b = least(i - j - 1, n - j);
    return least(a, b) + 1;
}

typedef struct {
    int32_t i, j, weight;
    uint32_t shape;
} entry;

/* Appends the pairs sorted by shape, so that a vector's lanes do the same work. */
static void append_sorted(block *out, entry *pairs, ptrdiff_t count)
{
    ptrdiff_t next[CLASSES + 1] = {out->size};
    for (ptrdiff_t k = 0; k < count; k++) {
        if (pairs[k].shape > SUM_MAX_SHAPE) pairs[k].shape = SUM_MAX_SHAPE + 1;
        next[pairs[k].shape + 1]++;
    }
    for (int c = 1; c < CLASSES; c++) next[c] += next[c - 1];
    for (ptrdiff_t k = 0; k < count; k++) {
        entry e = pairs[k];
        ptrdiff_t place = next[e.shape]++;
        out->i[place] = e.i, out->j[place] = e.j, out->weight[place] = e.weight;
    }
    out->size += count;
}

int stripe_pairs(const stripe *s, block *out)
{
    size_t widest = 0;
    for (int64_t row = 0; row < s->rows; row++) {
        size_t size = (size_t)(s->starts[row + 1] - s->starts[row]) + 1;
        widest = size > widest ? size : widest;
    }
    uint64_t *numerators = malloc(widest * (sizeof(uint64_t) + 2 * sizeof(int32_t)));
    entry *small = malloc((size_t)out->size * sizeof *small);
    if (!numerators || !small) {
        free(numerators), free(small);
        return -1;
    }
    int32_t *js = (int32_t *)(numerators + widest), *weights = js + widest;
    uint8_t stamps[BUCKETS] = {0};

    const block to = *out;
    const uint64_t *guide = (const uint64_t *)s->guide;
    const uint64_t offset = (UINT64_C(1) << s->shift) - 1;
    const int shift = s->shift;
    const uint32_t n = (uint32_t)s->n;
    ptrdiff_t large_count = 0, small_count = 0;
    for (int64_t row = 0; row < s->rows; row++) {
        const int32_t i = (int32_t)(s->first_row + row);
        ptrdiff_t count = row_points(s, row, numerators);
        for (ptrdiff_t k = 0; k < count; k++) {
            uint64_t v = numerators[k];
            js[k] = (int32_t)((guide[v >> shift] + (v & offset)) >> shift);
        }
        js[count++] = i; /* the marginal pair */
        count = merge_repeats(js, weights, count, stamps, (uint8_t)i);
        for (ptrdiff_t k = 0; k < count; k++) {
            /* Written to both lists, and kept by one. */
            entry e = {i, js[k], weights[k], smaller_shape(n, (uint32_t)i, (uint32_t)js[k])};
            int large = e.shape >= SHORT_TEMME_MIN_SHAPE;
            to.i[large_count] = i, to.j[large_count] = e.j;
            to.weight[large_count] = e.weight;
            small[small_count] = e;
            large_count += large, small_count += !large;
        }
    }
    out->size = large_count;
    append_sorted(out, small, small_count);
    free(numerators), free(small);
    return 0;
}
