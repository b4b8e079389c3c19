#include "core.h"

PyObject *solve_sparse_qp(PyObject *module, PyObject *arguments) {
    hpcnlp_sparse_qp qp = {0};
    PyObject *capsule, *hessian_pattern, *hessian, *row_pattern, *rows, *gradient, *row_lower, *row_upper, *lower, *upper;
    if (!PyArg_ParseTuple(arguments, "Oii(OO)O(OO)OOOO", &capsule, &qp.n, &qp.m, &hessian_pattern, &hessian, &gradient, &row_pattern, &rows,
                          &row_lower, &row_upper, &lower, &upper)) {
        return NULL;
    }

    Arrays arrays = {0};
    qp.hessian_pattern = pattern_in(&arrays, hessian_pattern);
    qp.row_pattern = pattern_in(&arrays, row_pattern);
    qp.hessian = input(&arrays, hessian, "H", NONE, qp.hessian_pattern.length, NONE);
    qp.gradient = input(&arrays, gradient, "g", NONE, qp.n, NONE);
    qp.rows = input(&arrays, rows, "A", NONE, qp.row_pattern.length, NONE);
    qp.row_lower = input(&arrays, row_lower, "row_lower", NONE, qp.m, NONE);
    qp.row_upper = input(&arrays, row_upper, "row_upper", NONE, qp.m, NONE);
    qp.lower = input(&arrays, lower, "lower", NONE, qp.n, NONE);
    qp.upper = input(&arrays, upper, "upper", NONE, qp.n, NONE);
    PyObject *x = output(&arrays, NONE, qp.n, NPY_DOUBLE), *y = output(&arrays, NONE, qp.m, NPY_DOUBLE);
    PyObject *z = output(&arrays, NONE, qp.n, NPY_DOUBLE);
    hpcnlp_solver *solver = arrays.has_failed ? NULL : solver_in(capsule);
    if (!solver) return release(&arrays, NULL);

    hpcnlp_result result = {.x = place_of(x), .row_multipliers = place_of(y), .bound_multipliers = place_of(z)};
    PyThreadState *thread = PyEval_SaveThread();
    int code = hpcnlp_solve_sparse_qp(solver, &qp, &result);
    PyEval_RestoreThread(thread);
    double objective = result.status == HPCNLP_OPTIMAL ? result.objective : NAN;
    return release(&arrays, code ? raise_error(code)
                                 : Py_BuildValue("OsdOOi", x, hpcnlp_status_name(result.status), objective, y, z, result.iterations));
}
