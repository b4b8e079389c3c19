/* The extension module hpcnlp._core: NumPy arrays and Python callables in, hpcnlp.h's structs out. One build serves Python 3.10 on. */
#define Py_LIMITED_API 0x030A0000
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#define NPY_TARGET_VERSION NPY_1_23_API_VERSION /* the C interface of NumPy 1.24 */
#define PY_ARRAY_UNIQUE_SYMBOL hpcnlp_numpy
#ifndef OWNS_NUMPY
#define NO_IMPORT_ARRAY
#endif

#include <Python.h>
#include <numpy/arrayobject.h>
#include <stdbool.h>
#include <string.h>

#include "hpcnlp.h"

/* The arrays of one call. After a failure, which has set an exception, everything that takes them does nothing. */
typedef struct {
    PyObject *held[32];
    int count;
    bool has_failed;
} Arrays;

/* For a count that is not that of a batch, and for the columns of a vector. */
enum { NONE = -1 };

/* Views an object as a contiguous array. The caller must hold the object. Only what is not such an array is copied, and masked entries are
 * refused. */
PyArrayObject *view(Arrays *arrays, PyObject *object, int type);

/* A vector or a matrix of a given shape, or count of them. None is empty, and one number fills a vector. */
hpcnlp_input input(Arrays *arrays, PyObject *object, const char *name, npy_intp count, npy_intp rows, npy_intp columns);

/* A new vector, or count of them. */
PyObject *output(Arrays *arrays, npy_intp count, npy_intp length, int type);
hpcnlp_output place_of(PyObject *array);

/* From None, or from the rows above the columns in one array. */
hpcnlp_pattern pattern_in(Arrays *arrays, PyObject *object);

/* Lets go of the arrays, and passes the result through. */
PyObject *release(Arrays *arrays, PyObject *result);

/* Raises the exception for an error of the library, unless a callback has raised its own. */
PyObject *raise_error(int code);

hpcnlp_solver *solver_in(PyObject *capsule);
PyObject *solve_qp(PyObject *module, PyObject *const *given, Py_ssize_t given_count);
PyObject *solve_nonlinear(PyObject *module, PyObject *arguments);
PyObject *solve_sparse_qp(PyObject *module, PyObject *arguments);
PyObject *fit_curves(PyObject *module, PyObject *arguments);
