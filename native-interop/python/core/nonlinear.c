#include "core.h"

enum { OBJECTIVE, GRADIENT, CONSTRAINTS, JACOBIAN, HESSIAN, OBSERVER, RESIDUALS, SLOPES, FUNCTIONS };

static const char *const names[] = {"fun", "jac", "the constraints", "the constraints' jac", "hess", "callback", "fun", "jac"};

/* A solve runs without Python's lock, and a callback takes it again through the saved thread. */
typedef struct {
    PyObject *functions[FUNCTIONS];
    npy_intp lengths[FUNCTIONS], n, m;
    PyThreadState *thread;
} Callbacks;

/* A function gets its own x, since it may keep it or change it. */
static PyObject *copy_of(Arrays *arrays, const double *values, npy_intp length) {
    PyObject *array = output(arrays, NONE, length, NPY_DOUBLE);
    if (array && length > 0) memcpy(place_of(array).data, values, length * sizeof *values);
    return array;
}

static bool store(Arrays *arrays, PyObject *returned, const char *name, double *values, npy_intp length) {
    if (returned == Py_None) return PyErr_Format(PyExc_TypeError, "%s returned None.", name), false;
    PyArrayObject *array = view(arrays, returned, NPY_DOUBLE);
    if (!array) return false;
    if (PyArray_SIZE(array) != length) {
        return PyErr_Format(PyExc_ValueError, "%s returned %zd values, but must return %zd.", name, PyArray_SIZE(array), length), false;
    }
    if (length > 0) memcpy(values, PyArray_DATA(array), length * sizeof *values);
    return true;
}

/* An exception stays set while the library unwinds, and so reaches the caller. The Hessian and the observer also get a number. */
static int call(Callbacks *callbacks, int which, const double *x, double number, const double *row_weights, double *values) {
    PyEval_RestoreThread(callbacks->thread);
    Arrays arrays = {0};
    PyObject *function = callbacks->functions[which], *point = copy_of(&arrays, x, callbacks->n);
    PyObject *weights = which == HESSIAN ? copy_of(&arrays, row_weights, callbacks->m) : NULL;
    PyObject *returned = arrays.has_failed || PyErr_CheckSignals() ? NULL
                         : which == HESSIAN                        ? PyObject_CallFunction(function, "OdO", point, number, weights)
                         : which == OBSERVER                       ? PyObject_CallFunction(function, "Od", point, number)
                                                                   : PyObject_CallFunctionObjArgs(function, point, NULL);
    bool has_succeeded = returned && (which == OBSERVER || store(&arrays, returned, names[which], values, callbacks->lengths[which]));
    Py_XDECREF(returned);
    release(&arrays, NULL);
    callbacks->thread = PyEval_SaveThread();
    return !has_succeeded;
}

static int objective(const double *x, double *values, void *data) { return call(data, OBJECTIVE, x, 0, NULL, values); }
static int gradient(const double *x, double *values, void *data) { return call(data, GRADIENT, x, 0, NULL, values); }
static int constraints(const double *x, double *values, void *data) { return call(data, CONSTRAINTS, x, 0, NULL, values); }
static int jacobian(const double *x, double *values, void *data) { return call(data, JACOBIAN, x, 0, NULL, values); }
static int residuals(const double *x, double *values, void *data) { return call(data, RESIDUALS, x, 0, NULL, values); }
static int slopes(const double *x, double *values, void *data) { return call(data, SLOPES, x, 0, NULL, values); }
static int observer(const double *x, double value, void *data) { return call(data, OBSERVER, x, value, NULL, NULL); }
static int hessian(const double *x, double weight, const double *y, double *h, void *data) { return call(data, HESSIAN, x, weight, y, h); }

/* From None, or from the rows above the columns in one array. It also sets how many entries the callback writes. */
static hpcnlp_pattern pattern_in(Arrays *arrays, PyObject *object, npy_intp *length) {
    PyArrayObject *array = object == Py_None ? NULL : view(arrays, object, NPY_INT32);
    if (!array) return (hpcnlp_pattern){0};
    const int32_t *rows = PyArray_DATA(array);
    *length = PyArray_SIZE(array) / 2;
    return (hpcnlp_pattern){rows, rows + *length, *length};
}

PyObject *solve_nonlinear(PyObject *module, PyObject *arguments) {
    Callbacks callbacks = {0};
    hpcnlp_problem problem = {.data = &callbacks};
    hpcnlp_fit fit = {0};
    PyObject *capsule, *start, *lower, *upper, *row_lower, *row_upper, *row_pattern, *fit_pattern, **f = callbacks.functions;
    if (!PyArg_ParseTuple(arguments, "O(iOOO)(OOOO)(iOOOOO)(iOOOid)", &capsule, &problem.n, &start, &lower, &upper, f + OBJECTIVE,
                          f + GRADIENT, f + HESSIAN, f + OBSERVER, &problem.m, f + CONSTRAINTS, f + JACOBIAN, &row_pattern, &row_lower,
                          &row_upper, &fit.count, f + RESIDUALS, f + SLOPES, &fit_pattern, &fit.loss, &fit.scale)) {
        return NULL;
    }

    Arrays arrays = {0};
    npy_intp n = callbacks.n = problem.n, m = callbacks.m = problem.m;
    memcpy(callbacks.lengths, (npy_intp[]){1, n, m, m * n, n * n, 0, fit.count, fit.count * n}, sizeof callbacks.lengths);
    problem.start = input(&arrays, start, "x0", NONE, n, NONE);
    problem.lower = input(&arrays, lower, "The lower bound", NONE, n, NONE);
    problem.upper = input(&arrays, upper, "The upper bound", NONE, n, NONE);
    problem.row_lower = input(&arrays, row_lower, "lb", NONE, m, NONE);
    problem.row_upper = input(&arrays, row_upper, "ub", NONE, m, NONE);
    problem.jacobian_pattern = pattern_in(&arrays, row_pattern, callbacks.lengths + JACOBIAN);
    fit.pattern = pattern_in(&arrays, fit_pattern, callbacks.lengths + SLOPES);
    problem.objective = f[OBJECTIVE] == Py_None ? NULL : objective;
    problem.gradient = f[GRADIENT] == Py_None ? NULL : gradient;
    problem.hessian = f[HESSIAN] == Py_None ? NULL : hessian;
    problem.observer = f[OBSERVER] == Py_None ? NULL : observer;
    problem.constraints = constraints;
    problem.jacobian = f[JACOBIAN] == Py_None ? NULL : jacobian;
    fit.residuals = f[RESIDUALS] == Py_None ? NULL : residuals;
    fit.jacobian = f[SLOPES] == Py_None ? NULL : slopes;
    PyObject *x = output(&arrays, NONE, n, NPY_DOUBLE), *y = output(&arrays, NONE, m, NPY_DOUBLE);
    PyObject *z = output(&arrays, NONE, n, NPY_DOUBLE), *errors = output(&arrays, NONE, fit.residuals ? n : 0, NPY_DOUBLE);
    hpcnlp_solver *solver = arrays.has_failed ? NULL : solver_in(capsule);
    if (!solver) return release(&arrays, NULL);

    hpcnlp_result result = {.x = place_of(x), .row_multipliers = place_of(y), .bound_multipliers = place_of(z)};
    fit.standard_errors = place_of(errors);
    callbacks.thread = PyEval_SaveThread();
    int code = fit.residuals ? hpcnlp_least_squares(solver, &problem, &fit, &result) : hpcnlp_minimize(solver, &problem, &result);
    PyEval_RestoreThread(callbacks.thread);
    return release(&arrays, code ? raise_error(code)
                                 : Py_BuildValue("{sOsssssdsOsOsdsdsisisO}", "x", x, "status_name", hpcnlp_status_name(result.status),
                                                 "message", hpcnlp_message(), "fun", result.objective, "multipliers", y,
                                                 "bound_multipliers", z, "maxcv", result.violation, "optimality", result.stationarity,
                                                 "nit", result.iterations, "nfev", result.evaluations, "standard_errors", errors));
}
