#define OWNS_NUMPY
#include "core.h"

PyObject *raise_error(int code) {
    PyObject *type = code == HPCNLP_BAD_ARGUMENT ? PyExc_ValueError : code == HPCNLP_NO_MEMORY ? PyExc_MemoryError : PyExc_RuntimeError;
    return PyErr_Occurred() ? NULL : PyErr_Format(type, "%s", hpcnlp_message());
}

hpcnlp_solver *solver_in(PyObject *capsule) { return PyCapsule_GetPointer(capsule, "hpcnlp_solver"); }

static PyObject *nothing_unless(int code) { return code ? raise_error(code) : Py_NewRef(Py_None); }

static void *process(void) { return (void *)(intptr_t)getpid(); }

/* A forked child leaves its parent's solvers alone. To free one, it would have to load the library again. */
static void destroy(PyObject *capsule) {
    if (PyCapsule_GetContext(capsule) == process()) hpcnlp_free(solver_in(capsule));
}

static PyObject *create(PyObject *module, PyObject *unused) {
    hpcnlp_solver *solver;
    int code = hpcnlp_create(&solver);
    PyObject *capsule = code ? raise_error(code) : PyCapsule_New(solver, "hpcnlp_solver", destroy);
    if (capsule) PyCapsule_SetContext(capsule, process());
    return capsule;
}

static PyObject *set_option(PyObject *module, PyObject *arguments) {
    PyObject *solver;
    const char *name, *value;
    return PyArg_ParseTuple(arguments, "Oss", &solver, &name, &value) ? nothing_unless(hpcnlp_set_option(solver_in(solver), name, value))
                                                                      : NULL;
}

static PyObject *cancel(PyObject *module, PyObject *solver) { return nothing_unless(hpcnlp_cancel(solver_in(solver))); }

static PyObject *status_name(PyObject *module, PyObject *status) {
    long code = PyLong_AsLong(status);
    return PyErr_Occurred() ? NULL : PyUnicode_FromString(hpcnlp_status_name((int32_t)code));
}

static PyObject *version(PyObject *module, PyObject *unused) { return PyUnicode_FromString(hpcnlp_version()); }

static PyMethodDef functions[] = {
    {"create", create, METH_NOARGS, NULL},
    {"set_option", set_option, METH_VARARGS, NULL},
    {"cancel", cancel, METH_O, NULL},
    {"status_name", status_name, METH_O, NULL},
    {"version", version, METH_NOARGS, NULL},
    {"solve_qp", (PyCFunction)(void (*)(void))solve_qp, METH_FASTCALL, NULL},
    {"solve_nonlinear", solve_nonlinear, METH_VARARGS, NULL},
    {"solve_sparse_qp", solve_sparse_qp, METH_VARARGS, NULL},
    {"fit_curves", fit_curves, METH_VARARGS, NULL},
    {0},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "hpcnlp._core", .m_size = -1, .m_methods = functions};

PyMODINIT_FUNC PyInit__core(void) {
    import_array();
    return PyModule_Create(&definition);
}
