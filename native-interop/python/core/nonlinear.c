#include "core.h"

/* MANY computes the objective or the residuals at several points. */
enum { OBJECTIVE, GRADIENT, BOTH, HESSIAN, OBSERVER, MANY, CONSTRAINTS, JACOBIAN, RESIDUALS, SLOPES, FUNCTIONS };

static const char *const names[] = {"fun", "jac", "fun", "hess", "callback", "fun", "the constraints", "the constraints' jac",
                                    "fun", "jac"};

/* A solve runs without Python's lock, and a callback takes it again through the saved thread. */
typedef struct {
    PyObject *functions[FUNCTIONS];
    npy_intp lengths[FUNCTIONS], n, m;

    /* What a function has already returned at the start, if anything. */
    hpcnlp_input known[FUNCTIONS];
    const double *start;

    /* How many points each function has been called at. The array is the caller's, so it outlasts an exception. */
    int64_t *calls;
    PyThreadState *thread;
} Callbacks;

/* A function gets its own x, since it may keep it or change it. */
static PyObject *copy_of(Arrays *arrays, const double *values, npy_intp count, npy_intp length) {
    PyObject *array = output(arrays, count, length, NPY_DOUBLE);
    hpcnlp_output place = place_of(array);
    if (place.length > 0) memcpy(place.data, values, place.length * sizeof *values);
    return array;
}

static bool store(Arrays *arrays, PyObject *returned, const char *name, double *values, npy_intp length) {
    if (returned == Py_None) return PyErr_Format(PyExc_TypeError, "%s returned None.", name), false;
    if (length == 1 && PyFloat_Check(returned)) return *values = PyFloat_AsDouble(returned), true;
    PyArrayObject *array = view(arrays, returned, NPY_DOUBLE);
    if (!array) return false;
    if (PyArray_SIZE(array) != length && length == 1) {
        return PyErr_Format(PyExc_ValueError, "%s must return a scalar value, but returned %zd.", name, PyArray_SIZE(array)), false;
    }
    if (PyArray_SIZE(array) != length) {
        return PyErr_Format(PyExc_ValueError, "%s returned %zd values, but must return %zd.", name, PyArray_SIZE(array), length), false;
    }
    if (length > 0) memcpy(values, PyArray_DATA(array), length * sizeof *values);
    return true;
}

static bool store_both(Arrays *arrays, PyObject *returned, double *values, npy_intp n) {
    if (!(PyTuple_Check(returned) || PyList_Check(returned)) || PySequence_Size(returned) != 2) {
        return PyErr_SetString(PyExc_TypeError, "With jac=True, fun must return its value and its gradient."), false;
    }
    PyObject *(*item)(PyObject *, Py_ssize_t) = PyTuple_Check(returned) ? PyTuple_GetItem : PyList_GetItem;
    return store(arrays, item(returned, 0), "fun", values, 1) && store(arrays, item(returned, 1), "fun's gradient", values + 1, n);
}

/* What only some functions get: a count of points; f for the observer; the weights for the Hessian. */
typedef struct {
    npy_intp count;
    double number;
    const double *row_weights;
} Extras;

/* An exception stays set while the library unwinds, and so reaches the caller. */
static int call(Callbacks *callbacks, int which, const double *x, double *values, Extras extras) {
    hpcnlp_input known = callbacks->known[which];
    if (known.length > 0 && memcmp(x, callbacks->start, callbacks->n * sizeof *x) == 0) {
        memcpy(values, known.data, known.length * sizeof *values);
        return 0;
    }

    PyEval_RestoreThread(callbacks->thread);
    Arrays arrays = {0};
    npy_intp count = which == MANY ? extras.count : 1;
    callbacks->calls[which] += count;
    PyObject *function = callbacks->functions[which], *point = copy_of(&arrays, x, which == MANY ? count : NONE, callbacks->n);
    PyObject *weights = which == HESSIAN ? copy_of(&arrays, extras.row_weights, NONE, callbacks->m) : NULL;
    PyObject *returned = arrays.has_failed || PyErr_CheckSignals() ? NULL
                         : which == HESSIAN                        ? PyObject_CallFunction(function, "OdO", point, extras.number, weights)
                         : which == OBSERVER                       ? PyObject_CallFunction(function, "Od", point, extras.number)
                                                                   : PyObject_CallFunctionObjArgs(function, point, NULL);
    bool has_succeeded = !returned           ? false
                         : which == OBSERVER ? true
                         : which == BOTH     ? store_both(&arrays, returned, values, callbacks->n)
                                             : store(&arrays, returned, names[which], values, count * callbacks->lengths[which]);
    Py_XDECREF(returned);
    release(&arrays, NULL);
    callbacks->thread = PyEval_SaveThread();
    return !has_succeeded;
}

static int objective(const double *x, double *values, void *data) { return call(data, OBJECTIVE, x, values, (Extras){0}); }
static int gradient(const double *x, double *values, void *data) { return call(data, GRADIENT, x, values, (Extras){0}); }
static int both(const double *x, double *values, void *data) { return call(data, BOTH, x, values, (Extras){0}); }
static int constraints(const double *x, double *values, void *data) { return call(data, CONSTRAINTS, x, values, (Extras){0}); }
static int jacobian(const double *x, double *values, void *data) { return call(data, JACOBIAN, x, values, (Extras){0}); }
static int residuals(const double *x, double *values, void *data) { return call(data, RESIDUALS, x, values, (Extras){0}); }
static int slopes(const double *x, double *values, void *data) { return call(data, SLOPES, x, values, (Extras){0}); }
static int many(const double *x, int32_t count, double *values, void *data) { return call(data, MANY, x, values, (Extras){count}); }
static int observer(const double *x, double value, void *data) { return call(data, OBSERVER, x, NULL, (Extras){.number = value}); }

static int hessian(const double *x, double weight, const double *y, double *h, void *data) {
    return call(data, HESSIAN, x, h, (Extras){.number = weight, .row_weights = y});
}

/* Each function is None, a callable, or a pair of a callable and its values at the start. Those that are None become null. */
static void read_functions(Arrays *arrays, Callbacks *callbacks) {
    for (int which = 0; which < FUNCTIONS; which++) {
        PyObject *given = callbacks->functions[which];
        if (PyTuple_Check(given) && PyTuple_Size(given) == 2) {
            callbacks->known[which] = input(arrays, PyTuple_GetItem(given, 1), names[which], NONE, callbacks->lengths[which], NONE);
            given = PyTuple_GetItem(given, 0);
        }
        callbacks->functions[which] = given == Py_None ? NULL : given;
    }
}

static npy_intp length_of(hpcnlp_pattern pattern, npy_intp whole) { return pattern.rows ? pattern.length : whole; }

PyObject *solve_nonlinear(PyObject *module, PyObject *arguments) {
    Callbacks callbacks = {0};
    hpcnlp_problem problem = {.data = &callbacks};
    hpcnlp_fit fit = {0};
    PyObject *capsule, *calls, *start, *lower, *upper, *sizes, *row_lower, *row_upper, *hessian_pattern, *row_pattern, *fit_pattern,
        *weights;
    PyObject **f = callbacks.functions;
    int wants_covariance;
    if (!PyArg_ParseTuple(arguments, "OO(iOOOO)(OO)(OOOOO)(iOOOOO)(iOOOOidp)", &capsule, &calls, &problem.n, &start, &lower, &upper, &sizes,
                          f + OBSERVER, f + MANY, f + OBJECTIVE, f + GRADIENT, f + BOTH, f + HESSIAN, &hessian_pattern, &problem.m,
                          f + CONSTRAINTS, f + JACOBIAN, &row_pattern, &row_lower, &row_upper, &fit.count, f + RESIDUALS, f + SLOPES,
                          &fit_pattern, &weights, &fit.loss, &fit.scale, &wants_covariance)) {
        return NULL;
    }

    Arrays arrays = {0};
    npy_intp n = callbacks.n = problem.n, m = callbacks.m = problem.m, *lengths = callbacks.lengths;
    problem.start = input(&arrays, start, "x0", NONE, n, NONE);
    problem.lower = input(&arrays, lower, "The lower bound", NONE, n, NONE);
    problem.upper = input(&arrays, upper, "The upper bound", NONE, n, NONE);
    problem.sizes = input(&arrays, sizes, "x_scale", NONE, n, NONE);
    problem.row_lower = input(&arrays, row_lower, "lb", NONE, m, NONE);
    problem.row_upper = input(&arrays, row_upper, "ub", NONE, m, NONE);
    problem.hessian_pattern = pattern_in(&arrays, hessian_pattern);
    problem.jacobian_pattern = pattern_in(&arrays, row_pattern);
    fit.pattern = pattern_in(&arrays, fit_pattern);
    fit.weights = input(&arrays, weights, "The weights", NONE, fit.count, NONE);
    lengths[OBJECTIVE] = 1;
    lengths[GRADIENT] = n;
    lengths[HESSIAN] = length_of(problem.hessian_pattern, n * n);
    lengths[MANY] = fit.count > 0 ? fit.count : 1;
    lengths[CONSTRAINTS] = m;
    lengths[JACOBIAN] = length_of(problem.jacobian_pattern, m * n);
    lengths[RESIDUALS] = fit.count;
    lengths[SLOPES] = length_of(fit.pattern, fit.count * n);
    read_functions(&arrays, &callbacks);

    bool is_fit = f[RESIDUALS];
    problem.objective = f[OBJECTIVE] ? objective : NULL;
    problem.gradient = f[GRADIENT] ? gradient : NULL;
    problem.value_and_gradient = f[BOTH] ? both : NULL;
    problem.objectives = f[MANY] && !is_fit ? many : NULL;
    problem.hessian = f[HESSIAN] ? hessian : NULL;
    problem.observer = f[OBSERVER] ? observer : NULL;
    problem.constraints = constraints;
    problem.jacobian = f[JACOBIAN] ? jacobian : NULL;
    fit.residuals = residuals;
    fit.residuals_at_many = f[MANY] ? many : NULL;
    fit.jacobian = f[SLOPES] ? slopes : NULL;

    PyObject *x = output(&arrays, NONE, n, NPY_DOUBLE), *y = output(&arrays, NONE, m, NPY_DOUBLE),
             *z = output(&arrays, NONE, n, NPY_DOUBLE);
    PyObject *final_slopes = output(&arrays, NONE, is_fit ? lengths[SLOPES] : n, NPY_DOUBLE);
    PyObject *final_residuals = output(&arrays, NONE, fit.count, NPY_DOUBLE), *errors = output(&arrays, NONE, is_fit ? n : 0, NPY_DOUBLE);
    PyObject *covariance = output(&arrays, wants_covariance ? n : 0, n, NPY_DOUBLE);
    PyArrayObject *counts = view(&arrays, calls, NPY_INT64);
    if (counts && PyArray_SIZE(counts) != FUNCTIONS)
        return release(&arrays, PyErr_Format(PyExc_ValueError, "There are %d counts.", FUNCTIONS));
    hpcnlp_solver *solver = arrays.has_failed ? NULL : solver_in(capsule);
    if (!solver) return release(&arrays, NULL);

    double deviation = NAN;
    hpcnlp_result result = {.x = place_of(x), .row_multipliers = place_of(y), .bound_multipliers = place_of(z)};
    *(is_fit ? &fit.final_jacobian : &problem.final_gradient) = place_of(final_slopes);
    fit.final_residuals = place_of(final_residuals);
    fit.standard_errors = place_of(errors);
    fit.covariance = place_of(covariance);
    fit.deviation = (hpcnlp_output){&deviation, 1};
    callbacks.start = problem.start.data;
    callbacks.calls = PyArray_DATA(counts);
    callbacks.thread = PyEval_SaveThread();
    int code = is_fit ? hpcnlp_least_squares(solver, &problem, &fit, &result) : hpcnlp_minimize(solver, &problem, &result);
    PyEval_RestoreThread(callbacks.thread);
    return release(&arrays, code ? raise_error(code)
                                 : Py_BuildValue("OssdOOddiOOOOd", x, hpcnlp_status_name(result.status), hpcnlp_message(), result.objective,
                                                 y, z, result.violation, result.stationarity, result.iterations, final_slopes,
                                                 final_residuals, errors, covariance, deviation));
}
