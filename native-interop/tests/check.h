/* What the C tests share: a check that says where it failed, and Hock and Schittkowski's problem 71 with its published answer. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), exit(1)))
#define NEAR(a, b) (fabs((a) - (b)) < 1e-5)

static const double hs71_minimum = 17.0140173, hs71_x[] = {1, 4.7429996, 3.8211500, 1.3794083};

static inline double hs71_objective(const double *x) { return x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]; }

static inline void hs71_gradient(const double *x, double *g) {
    g[0] = x[3] * (2 * x[0] + x[1] + x[2]);
    g[1] = x[0] * x[3];
    g[2] = x[0] * x[3] + 1;
    g[3] = x[0] * (x[0] + x[1] + x[2]);
}

static inline void hs71_constraints(const double *x, double *c) {
    c[0] = x[0] * x[1] * x[2] * x[3];
    c[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
}

static inline void hs71_jacobian(const double *x, double *entries) {
    for (int j = 0; j < 4; j++) {
        entries[j] = x[0] * x[1] * x[2] * x[3] / x[j];
        entries[4 + j] = 2 * x[j];
    }
}

/* The whole 4 by 4 matrix. */
static inline void hs71_hessian(const double *x, double weight, const double *y, double *h) {
    double sum = 2 * x[0] + x[1] + x[2], of_f[] = {2 * x[3], x[3], x[3], sum, x[3], 0, 0, x[0], x[3], 0, 0, x[0], sum, x[0], x[0], 0};
    for (int k = 0; k < 16; k++) {
        h[k] = weight * of_f[k] + (k / 4 == k % 4 ? 2 * y[1] : y[0] * x[0] * x[1] * x[2] * x[3] / (x[k / 4] * x[k % 4]));
    }
}
