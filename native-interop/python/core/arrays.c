#include "core.h"

static PyObject *hold(Arrays *arrays, PyObject *array) {
    arrays->has_failed |= !array;
    return arrays->held[arrays->count++] = array;
}

/* The numbers under a mask are not data. Raises an exception if there are any. */
static bool is_refused(PyObject *object) {
    if (PyArray_CheckExact(object) || !PyArray_Check(object) || !PyObject_HasAttrString(object, "mask")) return false;
    PyObject *mask = PyObject_GetAttrString(object, "mask"), *any = mask ? PyObject_CallMethod(mask, "any", NULL) : NULL;
    if (any && PyObject_IsTrue(any)) PyErr_SetString(PyExc_ValueError, "An array has masked entries. Fill them, or leave them out.");
    Py_XDECREF(mask);
    Py_XDECREF(any);
    return PyErr_Occurred();
}

PyArrayObject *view(Arrays *arrays, PyObject *object, int type) {
    if (arrays->has_failed) return NULL;
    PyArrayObject *array = (PyArrayObject *)object;
    if (PyArray_CheckExact(object) && PyArray_TYPE(array) == type && PyArray_ISCARRAY_RO(array)) return array;
    return (PyArrayObject *)hold(arrays, is_refused(object) ? NULL : PyArray_FROMANY(object, type, 0, 0, NPY_ARRAY_IN_ARRAY));
}

PyObject *output(Arrays *arrays, npy_intp count, npy_intp length, int type) {
    npy_intp shape[] = {count, length};
    return arrays->has_failed ? NULL : hold(arrays, PyArray_SimpleNew(count == NONE ? 1 : 2, shape + (count == NONE), type));
}

hpcnlp_output place_of(PyObject *array) {
    return array ? (hpcnlp_output){PyArray_DATA((PyArrayObject *)array), PyArray_SIZE((PyArrayObject *)array)} : (hpcnlp_output){0};
}

static hpcnlp_input filled(Arrays *arrays, double value, npy_intp length) {
    hpcnlp_output all = place_of(output(arrays, NONE, length, NPY_DOUBLE));
    for (int64_t k = 0; k < all.length; k++) all.data[k] = value;
    return (hpcnlp_input){all.data, all.length};
}

hpcnlp_input input(Arrays *arrays, PyObject *object, const char *name, npy_intp count, npy_intp rows, npy_intp columns) {
    PyArrayObject *array = object == Py_None ? NULL : view(arrays, object, NPY_DOUBLE);
    if (!array) return (hpcnlp_input){0};
    int rank = columns == NONE ? 1 : 2, stacked = PyArray_NDIM(array) - rank;
    const npy_intp *shape = PyArray_DIMS(array);
    if (rank == 1 && stacked == -1) return filled(arrays, *(double *)PyArray_DATA(array), rows);
    if ((stacked == 0 || (stacked == 1 && shape[0] == count)) && shape[stacked] == rows && (rank == 1 || shape[stacked + 1] == columns)) {
        return (hpcnlp_input){PyArray_DATA(array), PyArray_SIZE(array)};
    }

    PyObject *given = PyObject_GetAttrString((PyObject *)array, "shape");
    PyObject *needed = rank == 1 ? Py_BuildValue("(n)", rows) : Py_BuildValue("(nn)", rows, columns);
    if (given && needed) {
        PyErr_Format(PyExc_ValueError, "%s has the shape %R, but needs %R%s.", name, given, needed,
                     count == NONE ? "" : " for each problem");
    }
    Py_XDECREF(given);
    Py_XDECREF(needed);
    arrays->has_failed = true;
    return (hpcnlp_input){0};
}

hpcnlp_pattern pattern_in(Arrays *arrays, PyObject *object) {
    PyArrayObject *array = object == Py_None ? NULL : view(arrays, object, NPY_INT32);
    if (!array) return (hpcnlp_pattern){0};
    const int32_t *rows = PyArray_DATA(array);
    return (hpcnlp_pattern){rows, rows + PyArray_SIZE(array) / 2, PyArray_SIZE(array) / 2};
}

PyObject *release(Arrays *arrays, PyObject *result) {
    while (arrays->count > 0) Py_XDECREF(arrays->held[--arrays->count]);
    return result;
}
