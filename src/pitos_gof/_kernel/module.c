/* The Python face of the kernel: check every buffer and index, then compute
 * without the GIL. _compiled.pyi gives the signatures. */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <string.h>

#include "kernel.h"

#define MAX_N 100000000
#define MAX_BITS 38 /* 2^38 < TERNARY_SCALE */
#define FIELDS(type) ((Py_ssize_t)(sizeof(type) / sizeof(double)))

static struct {
    const char *name;
    const width *loops;
} usable[3]; /* widest first */
static int usable_count;

static void find_widths(void)
{
    usable_count = 0;
#define OFFER(w) usable[usable_count].name = #w, usable[usable_count++].loops = &width_##w
#ifdef HAVE_X86_WIDTHS
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        OFFER(avx512);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) OFFER(avx2);
#endif
    OFFER(baseline);
}

static int require(int condition, const char *message)
{
    if (!condition) PyErr_SetString(PyExc_ValueError, message);
    return condition;
}

/* The buffers of one call, released together. */
typedef struct {
    Py_buffer views[4];
    int count;
} buffers;

static PyObject *release(buffers *held, PyObject *result)
{
    while (held->count) PyBuffer_Release(&held->views[--held->count]);
    return result;
}

static const char FLOATS[] = "d", INTEGERS[] = "bilq";

static Py_buffer *borrow(buffers *held, PyObject *array, int ndim, const char *formats,
                         Py_ssize_t itemsize, int flags)
{
    Py_buffer *view = &held->views[held->count];
    if (PyObject_GetBuffer(array, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | flags) < 0)
        return NULL;
    held->count++;
    int fits = view->ndim == ndim && view->itemsize == itemsize && view->format
               && strlen(view->format) == 1 && strchr(formats, view->format[0])
               && (uintptr_t)view->buf % (uintptr_t)itemsize == 0;
    return require(fits, "a buffer has the wrong type, dimension or alignment") ? view
                                                                                : NULL;
}

static int borrow_block(buffers *held, PyObject *array, int flags, block *pairs)
{
    Py_buffer *view = borrow(held, array, 2, INTEGERS, 4, flags);
    if (!view || !require(view->shape[0] == 3, "a block has 3 rows: i, j and weight"))
        return 0;
    int32_t *first = view->buf;
    Py_ssize_t size = view->shape[1];
    *pairs = (block){first, first + size, first + 2 * size, size};
    return 1;
}

/* What `total`, `pair_pvalues` and `score_sums` have in common. */
typedef struct {
    const width *loops;
    const double *values;
    Py_ssize_t rows, columns, n;
    block pairs;
} job;

static int open_rows(buffers *held, const char *name, PyObject *rows, int kind, job *out)
{
    out->loops = NULL;
    for (int k = 0; k < usable_count; k++)
        if (!strcmp(name, usable[k].name)) out->loops = usable[k].loops;
    if (!require(out->loops != NULL, "this processor lacks that vector width")
        || !require(kind >= 0 && kind < KINDS, "there is no such kind"))
        return 0;
    Py_buffer *view = borrow(held, rows, 2, FLOATS, 8, 0);
    if (!view) return 0;
    out->values = view->buf, out->rows = view->shape[0], out->columns = view->shape[1];
    out->n = kind == TABLES ? out->columns / 2 : out->columns;
    return require(out->n <= (kind == TABLES ? 2 : 1) * MAX_N, "the sample is too long");
}

static int open_job(buffers *held, const char *name, PyObject *rows, PyObject *pairs,
                    int kind, job *out)
{
    return open_rows(held, name, rows, kind, out)
           && borrow_block(held, pairs, 0, &out->pairs);
}

static PyObject *finish(buffers *held, int ranks_fit)
{
    int done = require(ranks_fit, "a rank is outside 1..n");
    return release(held, done ? Py_NewRef(Py_None) : NULL);
}

static void *borrow_output(buffers *held, PyObject *array, const char *formats,
                           Py_ssize_t itemsize, Py_ssize_t rows, Py_ssize_t columns)
{
    Py_buffer *view = borrow(held, array, 2, formats, itemsize, PyBUF_WRITABLE);
    return view && require(view->shape[0] == rows && view->shape[1] == columns,
                           "an output has the wrong shape")
               ? view->buf
               : NULL;
}

static PyObject *py_total(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *name;
    PyObject *folded, *pairs, *output;
    buffers held = {.count = 0};
    job work;
    totals *out;
    int kind = CAUCHY;
    if (!PyArg_ParseTuple(args, "sOOO|i", &name, &folded, &pairs, &output, &kind)
        || !open_job(&held, name, folded, pairs, kind, &work)
        || !(out = borrow_output(&held, output, FLOATS, 8, work.rows, FIELDS(totals))))
        return release(&held, NULL);
    int fit = 1;
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t row = 0; fit && row < work.rows; row++)
        fit = work.loops->total(kind, work.values + row * work.columns, work.n,
                                &work.pairs, out + row);
    Py_END_ALLOW_THREADS
    return finish(&held, fit);
}

static PyObject *py_pair_pvalues(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *name;
    PyObject *folded, *pairs, *pvalues, *signs;
    buffers held = {.count = 0};
    job work;
    int kind = CAUCHY;
    if (!PyArg_ParseTuple(args, "sOOOO|i", &name, &folded, &pairs, &pvalues, &signs, &kind)
        || !open_job(&held, name, folded, pairs, kind, &work))
        return release(&held, NULL);
    Py_ssize_t size = work.pairs.size;
    double *coded_p = borrow_output(&held, pvalues, FLOATS, 8, work.rows, size);
    int8_t *sign =
        coded_p ? borrow_output(&held, signs, INTEGERS, 1, work.rows, size) : NULL;
    if (!sign) return release(&held, NULL);
    int fit = 1;
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t row = 0; fit && row < work.rows; row++)
        fit = work.loops->pair_pvalues(kind, work.values + row * work.columns, work.n,
                                &work.pairs, coded_p + row * size, sign + row * size);
    Py_END_ALLOW_THREADS
    return finish(&held, fit);
}

static PyObject *py_score_sums(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *name;
    PyObject *folded, *output;
    buffers held = {.count = 0};
    job work;
    sums_of_scores *out;
    if (!PyArg_ParseTuple(args, "sOO", &name, &folded, &output)
        || !open_rows(&held, name, folded, HARMONIC, &work)
        || !(out = borrow_output(&held, output, FLOATS, 8, work.rows,
                                 FIELDS(sums_of_scores))))
        return release(&held, NULL);
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t row = 0; row < work.rows; row++)
        work.loops->score_sums(work.values + row * work.n, work.n, out + row);
    Py_END_ALLOW_THREADS
    return finish(&held, 1);
}

static int stripe_is_sound(const stripe *s, Py_ssize_t guide_size, Py_ssize_t room)
{
    if (s->n < 1 || s->n > MAX_N || s->rows < 1 || s->first_row < 1
        || s->first_row > s->n - s->rows + 1 || s->points < 0 || s->bits < 1
        || s->bits > MAX_BITS || s->shift < 0 || s->shift > MAX_BITS
        || guide_size <= (TERNARY_SCALE - 1) >> s->shift || s->starts[0] < 1
        || s->starts[s->rows] > INT64_C(1) << s->bits)
        return 0;
    for (int64_t row = 0; row < s->rows; row++)
        if (s->starts[row + 1] < s->starts[row]) return 0;
    return room <= INT32_MAX && room >= s->starts[s->rows] - s->starts[0] + s->rows;
}

static PyObject *py_stripe(PyObject *Py_UNUSED(module), PyObject *args)
{
    long long n, points, first_row;
    int bits, shift, status;
    PyObject *starts_array, *guide_array, *output;
    Py_buffer *starts, *guide;
    buffers held = {.count = 0};
    block out;
    if (!PyArg_ParseTuple(args, "LLLOiOiO", &n, &points, &first_row, &starts_array, &bits,
                          &guide_array, &shift, &output)
        || !(starts = borrow(&held, starts_array, 1, INTEGERS, 8, 0))
        || !(guide = borrow(&held, guide_array, 1, INTEGERS, 8, 0))
        || !borrow_block(&held, output, PyBUF_WRITABLE, &out))
        return release(&held, NULL);
    stripe s = {n,           points, first_row,  starts->shape[0] - 1,
                starts->buf, bits,   guide->buf, shift};
    if (!require(stripe_is_sound(&s, guide->shape[0], out.size),
                 "the stripe does not fit its tables or its output"))
        return release(&held, NULL);
    Py_BEGIN_ALLOW_THREADS
    status = stripe_pairs(&s, &out);
    Py_END_ALLOW_THREADS
    return release(&held, status ? PyErr_NoMemory() : PyLong_FromSsize_t(out.size));
}

static PyObject *py_widths(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args))
{
    PyObject *names = PyTuple_New(usable_count);
    for (int k = 0; names && k < usable_count; k++) {
        PyObject *name = PyUnicode_FromString(usable[k].name);
        if (!name || PyTuple_SetItem(names, k, name) < 0) Py_CLEAR(names);
    }
    return names;
}

static PyMethodDef methods[] = {
    {"total", py_total, METH_VARARGS, "Total each sample over a block of pairs."},
    {"pair_pvalues", py_pair_pvalues, METH_VARARGS, "Test each pair in each sample."},
    {"score_sums", py_score_sums, METH_VARARGS, "Sum some scores over each sample."},
    {"stripe", py_stripe, METH_VARARGS, "Make the default pairs of a range of rows."},
    {"widths", py_widths, METH_NOARGS, "Name the usable vector widths, widest first."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "pitos_gof._kernel._compiled",
    .m_methods = methods,
};

PyMODINIT_FUNC PyInit__compiled(void)
{
    find_widths();
    stripe_init();
    return PyModuleDef_Init(&definition);
}
