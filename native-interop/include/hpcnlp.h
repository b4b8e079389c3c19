/* HpcNlp's C interface: smooth constrained optimization, least squares and dense quadratic programs. MIT licence.
 *
 * - A function that returns int returns HPCNLP_OK or an error, whose cause hpcnlp_message() then gives. How a solve ended is not an
 *   error: it is the status in its result.
 * - Arrays are the caller's, and are not kept after the call. Matrices are row-major. Set a struct to zero, then fill in what you
 *   have: an empty array of sides means that all are infinite, and an empty output is not written.
 * - A handle serves one thread at a time. Separate handles are independent.
 * - A forked child may use the library, but must create its own handles. It must not return from a callback in which it was forked.
 * - Multipliers satisfy grad f = J'y + z. When minimizing they are positive at a lower side and negative at an upper one.
 *
 * The library also exports the C and Fortran interfaces of Ipopt 3.14, for which Ipopt's own headers serve. */
#ifndef HPCNLP_H
#define HPCNLP_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum hpcnlp_error {
    HPCNLP_OK = 0,
    HPCNLP_BAD_ARGUMENT = 1,    /* A null pointer, a wrong size, NaN, crossed sides or an unknown option. */
    HPCNLP_BAD_HANDLE = 2,      /* Null, freed, of another kind, or from before a fork. */
    HPCNLP_BUSY = 3,            /* The handle is in another call. */
    HPCNLP_BAD_FILE = 4,        /* A file cannot be read, or is malformed. */
    HPCNLP_NO_MEMORY = 5,       /* The problem does not fit. */
    HPCNLP_NO_BACKEND = 6,      /* MKL or OpenBLAS was asked for, and is not there. */
    HPCNLP_CALLBACK_FAILED = 7, /* A callback returned something other than 0. */
    HPCNLP_INTERNAL_ERROR = 8,  /* A fault of ours. */
    HPCNLP_FORKED = 9           /* A forked child needs a copy of the library, and could not read its file or /proc. */
};

/* Only HPCNLP_OPTIMAL is a success. It is not 0, so a result that was never written does not pass for one. */
enum hpcnlp_status {
    HPCNLP_NOT_SOLVED = 0,
    HPCNLP_OPTIMAL = 1,
    HPCNLP_INFEASIBLE = 2,
    HPCNLP_SINGULAR = 3,
    HPCNLP_UNBOUNDED = 4,
    HPCNLP_ITERATION_LIMIT = 5,
    HPCNLP_TIME_LIMIT = 6,
    HPCNLP_CANCELLED = 7,
    HPCNLP_EVALUATION_ERROR = 8,
    HPCNLP_STALLED = 9,
    HPCNLP_NOT_CONVEX = 10,   /* Only from a QP. */
    HPCNLP_INVALID_DATA = 11, /* Only in a batch: this problem holds NaN or crossed sides. */
    HPCNLP_EVALUATION_LIMIT = 12
};

typedef struct hpcnlp_solver hpcnlp_solver;
typedef struct hpcnlp_model hpcnlp_model;

typedef struct {
    const double *data;
    int64_t length;
} hpcnlp_input;

typedef struct {
    double *data;
    int64_t length;
} hpcnlp_output;

/* You set the three arrays, and a solve writes them and the rest. A figure that a kernel does not have is NaN, or 0 for a count. */
typedef struct {
    hpcnlp_output x, row_multipliers, bound_multipliers;
    double objective, violation, stationarity;
    int32_t status, iterations, evaluations;
} hpcnlp_result;

/* Such as "0.1.0". This text and the next are never freed. */
const char *hpcnlp_version(void);
const char *hpcnlp_status_name(int32_t status);

/* The cause of this thread's last error, or the message of its last nonlinear solve. It is UTF-8, and holds until its next call. */
const char *hpcnlp_message(void);

/* A solver holds options, and memory that it uses again while the sizes stay the same. */
int hpcnlp_create(hpcnlp_solver **solver);
int hpcnlp_free(hpcnlp_solver *solver);

/* The names are method, backend, hessian, derivatives, tolerance, max_violation, max_iterations, max_evaluations, time_limit, noise,
 * difference_step, threads and workers.
 * The kernels take only backend and threads, and their batch also workers. A QP also takes qp_feasibility_tolerance, the share of their
 * sizes by which rows may conflict (1e-6); and outside a batch qp_max_iterations, after which it ends with HPCNLP_ITERATION_LIMIT. */
int hpcnlp_set_option(hpcnlp_solver *solver, const char *name, const char *value);

/* Ends the solve that is running, with HPCNLP_CANCELLED. Call it from a callback or another thread, but not from a signal handler. */
int hpcnlp_cancel(hpcnlp_solver *solver);

/* The kernels. */

enum hpcnlp_flags {
    HPCNLP_WARM_START = 1,      /* Start from the active set of the last solve. */
    HPCNLP_SAME_MATRICES = 2,   /* Keep the matrices of the last solve, and their factors. */
    HPCNLP_GIVEN_ACTIVE_SET = 4 /* For a single QP: start from the signs of the multipliers that you have put in the result. */
};

/* Minimize g'x + x'Hx/2 subject to row_lower <= Ax <= row_upper and lower <= x <= upper.
 * H is symmetric, or its upper triangle with zeros below. */
typedef struct {
    int32_t n, m, flags;
    hpcnlp_input hessian, gradient, rows, row_lower, row_upper, lower, upper;
} hpcnlp_qp;

/* H may be semidefinite. */
int hpcnlp_solve_qp(hpcnlp_solver *solver, const hpcnlp_qp *qp, hpcnlp_result *result);

/* Widens every row by one v in [0, cap], at the cost mu v + nu v^2/2. H must be definite. The result's violation is v. */
int hpcnlp_solve_linf_qp(hpcnlp_solver *solver, const hpcnlp_qp *qp, double mu, double nu, double cap, hpcnlp_result *result);

/* Solves count problems in parallel. Each input holds one item that all share, or count items end to end, as each output does.
 * statuses receives count values. The result's status is HPCNLP_OPTIMAL if all are, and otherwise the first that is not. */
int hpcnlp_solve_qp_batch(hpcnlp_solver *solver, const hpcnlp_qp *qp, int32_t count, hpcnlp_result *result, int32_t *statuses);

/* Minimize g'x + the sum over the rows a of max(left a'x, right a'x), in a finite box that holds 0. */
typedef struct {
    int32_t n, m, flags;
    hpcnlp_input gradient, rows, left_slopes, right_slopes, lower, upper;
} hpcnlp_demyanov_lp;

int hpcnlp_solve_demyanov_lp(hpcnlp_solver *solver, const hpcnlp_demyanov_lp *lp, hpcnlp_result *result);

/* Nonlinear problems. A callback writes its values, and returns 0. Anything else ends the solve with HPCNLP_CALLBACK_FAILED.
 * Where a function is undefined it writes NaN, and the solver steps back. Derivatives arrive filled with zeros. */

typedef int (*hpcnlp_function)(const double *x, double *values, void *data);

/* Writes the upper triangle of the Hessian of weight f + the sum of row_weights[i] c[i]. */
typedef int (*hpcnlp_hessian)(const double *x, double weight, const double *row_weights, double *values, void *data);

/* Computes a function at count points. The points lie end to end, and so do their values. */
typedef int (*hpcnlp_batch_function)(const double *points, int32_t count, double *values, void *data);

/* Hears of each iteration, after its step. It may call hpcnlp_cancel. */
typedef int (*hpcnlp_observer)(const double *x, double objective, void *data);

/* The entries that a callback writes, in its order and counted from 0. With null pointers it writes the whole matrix. */
typedef struct {
    const int32_t *rows, *columns;
    int64_t length;
} hpcnlp_pattern;

/* Minimize f(x) subject to row_lower <= c(x) <= row_upper and lower <= x <= upper. Each derivative may be null.
 * row_multipliers is optional, and makes start a warm one. */
typedef struct {
    int32_t n, m, maximize;
    hpcnlp_input start, lower, upper, row_lower, row_upper, row_multipliers;
    hpcnlp_function objective, gradient, constraints, jacobian;
    hpcnlp_hessian hessian;
    hpcnlp_pattern jacobian_pattern, hessian_pattern;
    hpcnlp_observer observer;
    void *data;

    /* The rest is optional. */
    hpcnlp_function value_and_gradient; /* In place of objective and gradient. It writes f, and after it the n slopes. */
    hpcnlp_batch_function objectives;   /* Beside objective, so that finite differences take one call. */
    int32_t is_thread_safe;             /* Finite differences may then call the functions on as many threads as the option allows. */
    hpcnlp_input sizes;                 /* The size that each variable is expected to have, or 0. */
    hpcnlp_output final_gradient;       /* The gradient of f at the result's x. */
} hpcnlp_problem;

int hpcnlp_minimize(hpcnlp_solver *solver, const hpcnlp_problem *problem, hpcnlp_result *result);

enum hpcnlp_loss { HPCNLP_SQUARES = 0, HPCNLP_HUBER = 1, HPCNLP_SOFT_L1 = 2, HPCNLP_CAUCHY = 3, HPCNLP_ARCTAN = 4 };

/* The sum of the losses of count residuals. A robust loss is the square below its scale. standard_errors is an optional output. */
typedef struct {
    int32_t count, loss;
    double scale;
    hpcnlp_function residuals, jacobian;
    hpcnlp_pattern pattern;
    hpcnlp_input weights;
    hpcnlp_output standard_errors;

    /* The rest is optional. An output is NaN if the solve has ended at a limit before it was known. */
    hpcnlp_batch_function residuals_at_many; /* Beside residuals, so that finite differences take one call. */
    hpcnlp_output covariance;                /* n by n. */
    hpcnlp_output deviation;                 /* One number: the estimate of the noise in a weighted residual. */
    hpcnlp_output final_residuals;           /* At the result's x, each times the root of its weight. */
    hpcnlp_output final_jacobian;            /* Theirs: the whole matrix, or the pattern's entries sorted by row and then column. */
} hpcnlp_fit;

/* The fit is the objective, so the problem's objective, gradient and hessian must be null. */
int hpcnlp_least_squares(hpcnlp_solver *solver, const hpcnlp_problem *problem, const hpcnlp_fit *fit, hpcnlp_result *result);

/* A convex QP with sparse matrices, as hpcnlp_qp. Each has the values of its pattern's entries, and entries that repeat are added up.
 * H is symmetric, or an upper triangle. The options of nonlinear problems hold. */
typedef struct {
    int32_t n, m;
    hpcnlp_pattern hessian_pattern, row_pattern;
    hpcnlp_input hessian, gradient, rows, row_lower, row_upper, lower, upper;
} hpcnlp_sparse_qp;

int hpcnlp_solve_sparse_qp(hpcnlp_solver *solver, const hpcnlp_sparse_qp *qp, hpcnlp_result *result);

/* Fits of a formula, with exact derivatives and no callback. */

/* The first three are the parameter, the column or the constant whose index is a. Any other works on the result of the earlier
 * step a, and from HPCNLP_ADD on also on that of step b. HPCNLP_WHEN is b where a is not 0, and otherwise 0 even if b is undefined. */
enum hpcnlp_operation {
    HPCNLP_PARAMETER,
    HPCNLP_COLUMN,
    HPCNLP_CONSTANT,
    HPCNLP_NEGATE,
    HPCNLP_ABS,
    HPCNLP_SQRT,
    HPCNLP_EXP,
    HPCNLP_EXPM1,
    HPCNLP_LOG,
    HPCNLP_LOG1P,
    HPCNLP_SIN,
    HPCNLP_COS,
    HPCNLP_TAN,
    HPCNLP_ASIN,
    HPCNLP_ACOS,
    HPCNLP_ATAN,
    HPCNLP_SINH,
    HPCNLP_COSH,
    HPCNLP_TANH,
    HPCNLP_ASINH,
    HPCNLP_ACOSH,
    HPCNLP_ATANH,
    HPCNLP_ERF,
    HPCNLP_NORMAL_CDF,
    HPCNLP_LOG_GAMMA,
    HPCNLP_SOFTPLUS,
    HPCNLP_ADD,
    HPCNLP_SUBTRACT,
    HPCNLP_MULTIPLY,
    HPCNLP_DIVIDE,
    HPCNLP_POWER,
    HPCNLP_ATAN2,
    HPCNLP_MIN,
    HPCNLP_MAX,
    HPCNLP_WHEN
};

typedef struct {
    int32_t operation, a, b;
} hpcnlp_step;

/* Fits a curve with n parameters to each of count series of observations. The curve is the result of the last step.
 * A column, the observations and the weights have an entry for each point; start and the bounds have one for each parameter. Each holds
 * one such item that all the series share, or count of them end to end. The weights and the bounds may be empty. */
typedef struct {
    int32_t n, points, count, loss;
    double scale;
    const hpcnlp_step *steps;
    const hpcnlp_input *columns;
    int32_t step_count, column_count;
    hpcnlp_input constants, observations, weights, start, lower, upper;
    hpcnlp_input sizes; /* Optional, as in hpcnlp_problem. All the series share them. */
} hpcnlp_curves;

/* Each has count items end to end, and all but statuses are optional. What a series lacks is NaN. Only the series that you list in
 * chosen get residuals, which are the curve less the observations, times the roots of the weights. */
typedef struct {
    int32_t *statuses, *evaluations;
    hpcnlp_output x, objectives, covariances, deviations, residuals;
    const int32_t *chosen;
    int32_t chosen_count;
} hpcnlp_curve_results;

/* Small fits run in the lanes of vectors, on as many threads as the option workers allows. The solver keeps the compiled formula. */
int hpcnlp_fit_curves(hpcnlp_solver *solver, const hpcnlp_curves *curves, const hpcnlp_curve_results *results);

/* Model files: .nl, MPS and QPS. */

int hpcnlp_read_model(const char *path, hpcnlp_model **model);
int hpcnlp_model_size(hpcnlp_model *model, int32_t *n, int32_t *m);
int hpcnlp_solve_model(hpcnlp_solver *solver, hpcnlp_model *model, hpcnlp_result *result);
int hpcnlp_free_model(hpcnlp_model *model);

#ifdef __cplusplus
}
#endif

#endif
