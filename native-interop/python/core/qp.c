#include "core.h"

/* The length of an array's axis, counted from the last. An array with too few axes gives 0, and fails the check of its shape. */
static int32_t size_along(PyArrayObject *array, int from_last) {
    npy_intp size = array && PyArray_NDIM(array) > from_last ? PyArray_DIM(array, PyArray_NDIM(array) - 1 - from_last) : 0;
    return size > INT32_MAX ? 0 : (int32_t)size;
}

/* Fills an output from an input of its length, or with zeros if there is none. */
static void fill_from(hpcnlp_input given, hpcnlp_output place) {
    for (int64_t k = 0; k < place.length; k++) place.data[k] = given.length ? given.data[k] : 0;
}

/* The usual status is made once. */
static PyObject *name_of(int32_t status) {
    static PyObject *optimal;
    if (status != HPCNLP_OPTIMAL) return PyUnicode_FromString(hpcnlp_status_name(status));
    if (!optimal) optimal = PyUnicode_InternFromString(hpcnlp_status_name(status));
    return Py_XNewRef(optimal);
}

/* A warm step takes a few microseconds, so the arguments are read by hand. */
PyObject *solve_qp(PyObject *module, PyObject *const *given, Py_ssize_t given_count) {
    if (given_count != 12) return PyErr_Format(PyExc_TypeError, "solve_qp takes 12 arguments.");
    PyObject *capsule = given[0], *hessian = given[3], *gradient = given[4], *rows = given[5], *row_lower = given[6], *row_upper = given[7];
    PyObject *lower = given[8], *upper = given[9], *held_rows = given[10], *held_bounds = given[11];
    int count = (int)PyLong_AsLong(given[1]), flags = (int)PyLong_AsLong(given[2]);
    if (PyErr_Occurred()) return NULL;

    Arrays arrays = {0};
    PyArrayObject *g = view(&arrays, gradient, NPY_DOUBLE), *a = rows == Py_None ? NULL : view(&arrays, rows, NPY_DOUBLE);
    int32_t n = size_along(g, 0), m = size_along(a, 1);
    hpcnlp_qp qp = {.n = n, .m = m, .flags = flags};
    qp.hessian = input(&arrays, hessian, "H", count, n, n);
    qp.gradient = input(&arrays, (PyObject *)g, "g", count, n, NONE);
    qp.rows = input(&arrays, a ? (PyObject *)a : Py_None, "A", count, m, n);
    qp.row_lower = input(&arrays, row_lower, "row_lower", count, m, NONE);
    qp.row_upper = input(&arrays, row_upper, "row_upper", count, m, NONE);
    qp.lower = input(&arrays, lower, "lower", count, n, NONE);
    qp.upper = input(&arrays, upper, "upper", count, n, NONE);
    hpcnlp_input row_sides = input(&arrays, held_rows, "active_rows", NONE, m, NONE);
    hpcnlp_input bound_sides = input(&arrays, held_bounds, "active_bounds", NONE, n, NONE);
    PyObject *x = output(&arrays, count, n, NPY_DOUBLE), *y = output(&arrays, count, m, NPY_DOUBLE);
    PyObject *z = output(&arrays, count, n, NPY_DOUBLE), *statuses = count == NONE ? NULL : output(&arrays, NONE, count, NPY_INT32);
    hpcnlp_solver *solver = arrays.has_failed ? NULL : solver_in(capsule);
    if (!solver) return release(&arrays, NULL);

    hpcnlp_result result = {.x = place_of(x), .row_multipliers = place_of(y), .bound_multipliers = place_of(z)};
    if (count == NONE && (held_rows != Py_None || held_bounds != Py_None)) {
        qp.flags |= HPCNLP_GIVEN_ACTIVE_SET;
        fill_from(row_sides, result.row_multipliers);
        fill_from(bound_sides, result.bound_multipliers);
    }

    PyThreadState *thread = PyEval_SaveThread();
    int code = statuses ? hpcnlp_solve_qp_batch(solver, &qp, count, &result, PyArray_DATA((PyArrayObject *)statuses))
                        : hpcnlp_solve_qp(solver, &qp, &result);
    PyEval_RestoreThread(thread);
    return release(&arrays, code       ? raise_error(code)
                            : statuses ? Py_BuildValue("OOOO", x, statuses, y, z)
                                       : Py_BuildValue("ONdOOi", x, name_of(result.status), result.objective, y, z, result.iterations));
}
