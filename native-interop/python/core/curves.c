#include "core.h"

/* The caller has made each column a contiguous array of doubles, and holds it. Null after an exception. */
static hpcnlp_input *columns_in(PyObject *tuple) {
    hpcnlp_input *columns = PyMem_Malloc((PyTuple_Size(tuple) + 1) * sizeof *columns);
    if (!columns) return PyErr_NoMemory(), NULL;
    for (Py_ssize_t k = 0; k < PyTuple_Size(tuple); k++) {
        PyArrayObject *column = (PyArrayObject *)PyTuple_GetItem(tuple, k);
        if (!PyArray_Check(column) || PyArray_TYPE(column) != NPY_DOUBLE || !PyArray_ISCARRAY_RO(column)) {
            PyMem_Free(columns);
            return PyErr_SetString(PyExc_TypeError, "A column must be a contiguous array of float64."), NULL;
        }
        columns[k] = (hpcnlp_input){PyArray_DATA(column), PyArray_SIZE(column)};
    }
    return columns;
}

PyObject *fit_curves(PyObject *module, PyObject *arguments) {
    hpcnlp_curves curves = {0};
    PyObject *capsule, *checked, *steps, *constants, *columns, *observations, *weights, *start, *lower, *upper, *sizes;
    if (!PyArg_ParseTuple(arguments, "O(iiiO)(OOO!)(OOid)(OOOO)", &capsule, &curves.count, &curves.points, &curves.n, &checked, &steps,
                          &constants, &PyTuple_Type, &columns, &observations, &weights, &curves.loss, &curves.scale, &start, &lower, &upper,
                          &sizes)) {
        return NULL;
    }

    Arrays arrays = {0};
    npy_intp count = curves.count, n = curves.n;
    PyArrayObject *triples = view(&arrays, steps, NPY_INT32), *numbers = view(&arrays, constants, NPY_DOUBLE);
    PyArrayObject *chosen = view(&arrays, checked, NPY_INT32);
    npy_intp chosen_count = chosen ? PyArray_SIZE(chosen) : 0;
    curves.observations = input(&arrays, observations, "ydata", count, curves.points, NONE);
    curves.weights = input(&arrays, weights, "sigma", count, curves.points, NONE);
    curves.start = input(&arrays, start, "p0", count, n, NONE);
    curves.lower = input(&arrays, lower, "The lower bound", count, n, NONE);
    curves.upper = input(&arrays, upper, "The upper bound", count, n, NONE);
    curves.sizes = input(&arrays, sizes, "x_scale", NONE, n, NONE);
    PyObject *statuses = output(&arrays, NONE, count, NPY_INT32), *evaluations = output(&arrays, NONE, count, NPY_INT32);
    PyObject *x = output(&arrays, count, n, NPY_DOUBLE), *objectives = output(&arrays, NONE, count, NPY_DOUBLE);
    PyObject *covariances = output(&arrays, count, n * n, NPY_DOUBLE), *deviations = output(&arrays, NONE, count, NPY_DOUBLE);
    PyObject *residuals = output(&arrays, chosen_count, curves.points, NPY_DOUBLE);
    hpcnlp_solver *solver = arrays.has_failed ? NULL : solver_in(capsule);
    hpcnlp_input *inputs = solver ? columns_in(columns) : NULL;
    if (!inputs) return release(&arrays, NULL);

    curves.steps = PyArray_DATA(triples);
    curves.step_count = (int32_t)(PyArray_SIZE(triples) / 3);
    curves.constants = (hpcnlp_input){PyArray_DATA(numbers), PyArray_SIZE(numbers)};
    curves.columns = inputs;
    curves.column_count = (int32_t)PyTuple_Size(columns);
    hpcnlp_curve_results results = {.statuses = PyArray_DATA((PyArrayObject *)statuses),
                                    .evaluations = PyArray_DATA((PyArrayObject *)evaluations),
                                    .x = place_of(x),
                                    .objectives = place_of(objectives),
                                    .covariances = place_of(covariances),
                                    .deviations = place_of(deviations),
                                    .residuals = place_of(residuals),
                                    .chosen = PyArray_DATA(chosen),
                                    .chosen_count = (int32_t)chosen_count};
    PyThreadState *thread = PyEval_SaveThread();
    int code = hpcnlp_fit_curves(solver, &curves, &results);
    PyEval_RestoreThread(thread);
    PyMem_Free(inputs);
    return release(&arrays,
                   code ? raise_error(code) : PyTuple_Pack(7, x, covariances, deviations, objectives, statuses, evaluations, residuals));
}
