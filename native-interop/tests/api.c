/* Tests hpcnlp.h against known answers: api TANK.nl */
#define _GNU_SOURCE
#include <fenv.h>
#include <pthread.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "hpcnlp.h"

#define COUNT(array) (int64_t)(sizeof(array) / sizeof *(array))
#define ALL(array)                                                                                                                         \
    { array, COUNT(array) }
#define REFUSED(call, code, cause) CHECK((call) == (code) && strstr(hpcnlp_message(), cause))

static const double identity[] = {1, 0, 0, 1}, pull[] = {-1, -1}, sum[] = {1, 1}, one[] = {1};

/* The point of x + y <= 1 that is nearest to (1, 1). */
static const hpcnlp_qp projection = {
    .n = 2, .m = 1, .hessian = ALL(identity), .gradient = ALL(pull), .rows = ALL(sum), .row_upper = ALL(one)};

static int objective(const double *x, double *f, void *data) {
    *f = hs71_objective(x);
    return data ? *(int *)data : 0;
}

static int gradient(const double *x, double *g, void *data) { return hs71_gradient(x, g), 0; }
static int constraints(const double *x, double *c, void *data) { return hs71_constraints(x, c), 0; }
static int jacobian(const double *x, double *entries, void *data) { return hs71_jacobian(x, entries), 0; }
static int hessian(const double *x, double weight, const double *y, double *h, void *data) { return hs71_hessian(x, weight, y, h), 0; }

static const double start[] = {1, 5, 5, 1}, ones[] = {1, 1, 1, 1}, fives[] = {5, 5, 5, 5}, least[] = {25, 40}, most[] = {INFINITY, 40};
static const hpcnlp_problem hs71 = {
    4, 2, 0, ALL(start), ALL(ones), ALL(fives), ALL(least), ALL(most), .objective = objective, gradient, constraints, jacobian, hessian};

static hpcnlp_solver *new_solver(void) {
    hpcnlp_solver *solver = NULL;
    CHECK(hpcnlp_create(&solver) == HPCNLP_OK);
    return solver;
}

static void kernels(hpcnlp_solver *solver) {
    double x[2], y[1], further[] = {-3, -1}, zero[] = {0}, half[] = {0.5}, right[] = {-1, 0}, low[] = {-1, -1};
    hpcnlp_result result = {.x = ALL(x), .row_multipliers = ALL(y)};
    CHECK(!hpcnlp_solve_qp(solver, &projection, &result) && result.status == HPCNLP_OPTIMAL);
    CHECK(NEAR(x[0], 0.5) && NEAR(y[0], -0.5) && NEAR(result.objective, -0.75));

    hpcnlp_qp again = {2, 1, HPCNLP_WARM_START | HPCNLP_SAME_MATRICES, .gradient = ALL(further), .row_upper = ALL(one)};
    CHECK(!hpcnlp_solve_qp(solver, &again, &result) && NEAR(x[0], 1.5) && NEAR(x[1], -0.5));

    /* A violation that costs 1/4 leaves each x at 1 - 1/4. */
    CHECK(!hpcnlp_solve_linf_qp(solver, &projection, 0.25, 0, INFINITY, &result) && NEAR(x[0], 0.75) && NEAR(result.violation, 0.5));

    /* -x + max(0, x + y)/2 is least at (1, -1). */
    hpcnlp_demyanov_lp lp = {2, 1, 0, ALL(right), ALL(sum), ALL(zero), ALL(half), ALL(low), ALL(sum)};
    CHECK(!hpcnlp_solve_demyanov_lp(solver, &lp, &result) && NEAR(result.objective, -1) && NEAR(x[0], 1));
}

static void batch(hpcnlp_solver *solver) {
    double gradients[] = {-1, -1, -3, -1, NAN, 0}, x[6];
    int32_t statuses[3];
    hpcnlp_qp qp = projection;
    qp.gradient = (hpcnlp_input)ALL(gradients);
    hpcnlp_result result = {.x = ALL(x)};
    CHECK(!hpcnlp_solve_qp_batch(solver, &qp, 3, &result, statuses) && result.status == HPCNLP_INVALID_DATA);
    CHECK(statuses[1] == HPCNLP_OPTIMAL && NEAR(x[0], 0.5) && NEAR(x[2], 1.5) && statuses[2] == HPCNLP_INVALID_DATA);
    REFUSED(hpcnlp_solve_qp_batch(solver, &qp, 2, &result, statuses), HPCNLP_BAD_ARGUMENT, "6 entries");
    REFUSED(hpcnlp_solve_qp_batch(solver, &qp, 3, &result, NULL), HPCNLP_BAD_ARGUMENT, "statuses is null");
}

static int stop(const double *x, double f, void *solver) {
    hpcnlp_result nested = {0};
    CHECK(fegetexcept() == FE_DIVBYZERO);
    CHECK(hpcnlp_solve_qp(solver, &projection, &nested) == HPCNLP_BUSY && hpcnlp_free(solver) == HPCNLP_BUSY);
    return hpcnlp_cancel(solver);
}

static int plain_objective(const double *x, double *f, void *data) { return objective(x, f, NULL); }

static void nonlinear(hpcnlp_solver *solver) {
    double x[4], y[2];
    int failure = 3;
    hpcnlp_result result = {.x = ALL(x), .row_multipliers = ALL(y)};
    hpcnlp_problem problem = hs71;
    problem.data = &failure;
    REFUSED(hpcnlp_minimize(solver, &problem, &result), HPCNLP_CALLBACK_FAILED, "objective returned 3");
    CHECK(result.status == HPCNLP_NOT_SOLVED);

    problem.objective = plain_objective, problem.observer = stop, problem.data = solver;
    CHECK(!hpcnlp_minimize(solver, &problem, &result) && !strcmp(hpcnlp_status_name(result.status), "cancelled"));

    problem.observer = NULL, problem.gradient = problem.jacobian = NULL, problem.hessian = NULL;
    CHECK(!hpcnlp_minimize(solver, &problem, &result) && result.status == HPCNLP_OPTIMAL && NEAR(result.objective, hs71_minimum));
    CHECK(!hpcnlp_minimize(solver, &hs71, &result) && result.status == HPCNLP_OPTIMAL && NEAR(x[1], hs71_x[1]));

    problem = hs71, problem.start = (hpcnlp_input)ALL(x), problem.row_multipliers = (hpcnlp_input)ALL(y);
    CHECK(!hpcnlp_minimize(solver, &problem, &result) && result.status == HPCNLP_OPTIMAL && result.iterations == 0);
}

static int deviations(const double *x, double *r, void *data) { return r[0] = x[0] - 1, r[1] = x[0] - 2, r[2] = x[0] - 6, 0; }

/* The mean of 1, 2 and 6 is 3, and its standard error is the root of 7/3. */
static void fit(hpcnlp_solver *solver) {
    double x[1], error[1];
    hpcnlp_result result = {.x = ALL(x)};
    hpcnlp_problem problem = {.n = 1, .start = ALL(one)};
    hpcnlp_fit mean = {.count = 3, .residuals = deviations, .standard_errors = ALL(error)};
    CHECK(!hpcnlp_least_squares(solver, &problem, &mean, &result) && NEAR(x[0], 3) && NEAR(error[0], sqrt(7.0 / 3)));
    mean.loss = HPCNLP_HUBER;
    REFUSED(hpcnlp_least_squares(solver, &problem, &mean, &result), HPCNLP_BAD_ARGUMENT, "scale");
    mean.scale = 1;
    CHECK(!hpcnlp_least_squares(solver, &problem, &mean, &result) && fabs(x[0] - 2) < 1e-3);
    REFUSED(hpcnlp_least_squares(solver, &problem, NULL, &result), HPCNLP_BAD_ARGUMENT, "fit is null");
}

static void file(hpcnlp_solver *solver, const char *tank) {
    const double pi = acos(-1);
    hpcnlp_model *model;
    hpcnlp_result result = {0};
    int32_t n, m;
    REFUSED(hpcnlp_read_model("absent.nl", &model), HPCNLP_BAD_FILE, "absent.nl");
    CHECK(!hpcnlp_read_model(tank, &model) && !hpcnlp_model_size(model, &n, &m) && n == 2 && m == 2);
    CHECK(!hpcnlp_solve_model(solver, model, &result) && NEAR(result.objective, 8 * pi * pow(20 / pi, 2.0 / 3)));
    CHECK(hpcnlp_free((hpcnlp_solver *)model) == HPCNLP_BAD_HANDLE && !hpcnlp_free_model(model));
    CHECK(hpcnlp_solve_model(solver, model, &result) == HPCNLP_BAD_HANDLE);
}

static int value_and_gradient(const double *x, double *values, void *calls) {
    ++*(int *)calls;
    values[0] = hs71_objective(x);
    hs71_gradient(x, values + 1);
    return 0;
}

static int objectives(const double *points, int32_t count, double *values, void *data) {
    for (int k = 0; k < count; k++) values[k] = hs71_objective(points + 4 * k);
    return 0;
}

static void dear_calls(void) {
    hpcnlp_solver *solver = new_solver();
    double x[4], slopes[4], right[4];
    int calls = 0;
    hpcnlp_result result = {.x = ALL(x)};
    hpcnlp_problem joined = hs71, many = hs71, threaded = hs71;
    joined.objective = joined.gradient = many.gradient = threaded.gradient = NULL;
    joined.value_and_gradient = value_and_gradient, joined.data = &calls, joined.final_gradient = (hpcnlp_output)ALL(slopes);
    CHECK(!hpcnlp_minimize(solver, &joined, &result) && NEAR(result.objective, hs71_minimum) && calls <= result.evaluations);
    hs71_gradient(x, right);
    for (int j = 0; j < 4; j++) CHECK(NEAR(slopes[j], right[j]));

    many.objectives = objectives, threaded.is_thread_safe = 1;
    CHECK(!hpcnlp_minimize(solver, &many, &result) && NEAR(result.objective, hs71_minimum));
    CHECK(!hpcnlp_set_option(solver, "threads", "2") && !hpcnlp_minimize(solver, &threaded, &result) &&
          NEAR(result.objective, hs71_minimum));
    CHECK(!hpcnlp_set_option(solver, "max_evaluations", "3") && !hpcnlp_minimize(solver, &many, &result));
    CHECK(result.status == HPCNLP_EVALUATION_LIMIT && !strcmp(hpcnlp_status_name(result.status), "evaluation-limit"));
    CHECK(!hpcnlp_free(solver));
}

static void sparse_qp(hpcnlp_solver *solver) {
    const int32_t both[] = {0, 1}, first[] = {0, 0};
    double x[2];
    hpcnlp_result result = {.x = ALL(x)};
    hpcnlp_sparse_qp qp = {.n = 2,
                           .m = 1,
                           .hessian_pattern = {both, both, 2},
                           .row_pattern = {first, both, 2},
                           .hessian = ALL(sum),
                           .gradient = ALL(pull),
                           .rows = ALL(sum),
                           .row_upper = ALL(one)};
    CHECK(!hpcnlp_solve_sparse_qp(solver, &qp, &result) && result.status == HPCNLP_OPTIMAL && NEAR(x[0], 0.5) && NEAR(x[1], 0.5));
    qp.row_pattern.rows = both;
    REFUSED(hpcnlp_solve_sparse_qp(solver, &qp, &result), HPCNLP_BAD_ARGUMENT, "row 1");
}

/* Fits p[0] exp(p[1] t) to a doubling, a halving and a series that holds NaN. */
static void curves(hpcnlp_solver *solver) {
    hpcnlp_step steps[] = {{HPCNLP_PARAMETER, 0},   {HPCNLP_PARAMETER, 1}, {HPCNLP_COLUMN, 0},
                           {HPCNLP_MULTIPLY, 1, 2}, {HPCNLP_EXP, 3},       {HPCNLP_MULTIPLY, 0, 4}};
    double t[] = {0, 1, 2}, y[] = {3, 6, 12, 8, 4, 2, 1, NAN, 1}, start[] = {1, 0}, x[6];
    int32_t statuses[3];
    hpcnlp_input column = ALL(t);
    hpcnlp_curves fits = {.n = 2,
                          .points = 3,
                          .count = 3,
                          .steps = steps,
                          .step_count = COUNT(steps),
                          .columns = &column,
                          .column_count = 1,
                          .observations = ALL(y),
                          .start = ALL(start)};
    hpcnlp_curve_results results = {.statuses = statuses, .x = ALL(x)};
    CHECK(!hpcnlp_fit_curves(solver, &fits, &results) && NEAR(x[0], 3) && NEAR(x[1], log(2)) && NEAR(x[2], 8) && NEAR(x[3], -log(2)));
    CHECK(statuses[0] == HPCNLP_OPTIMAL && statuses[1] == HPCNLP_OPTIMAL && statuses[2] == HPCNLP_INVALID_DATA && isnan(x[4]));
    steps[4].a = 5;
    REFUSED(hpcnlp_fit_curves(solver, &fits, &results), HPCNLP_BAD_ARGUMENT, "no earlier step");
    CHECK(statuses[0] == HPCNLP_NOT_SOLVED);
    column.length = 2;
    REFUSED(hpcnlp_fit_curves(solver, &fits, &results), HPCNLP_BAD_ARGUMENT, "has 2 entries");
}

/* Each array in turn is null, too short, of a negative length, and full of NaN. */
static void spoil(hpcnlp_input *array, int fault) {
    static const double nans[] = {NAN, NAN, NAN, NAN};
    hpcnlp_input faults[] = {{NULL, array->length}, {array->data, array->length + 1}, {array->data, -1}, {nans, array->length}};
    *array = faults[fault];
}

static void misuse(hpcnlp_solver *solver) {
    double x[3];
    hpcnlp_result result = {0}, too_long = {.x = ALL(x)}, nowhere = {.x = {NULL, 2}};
    for (int k = 0; k < 4 * 5; k++) {
        hpcnlp_qp qp = projection;
        hpcnlp_problem problem = hs71;
        spoil((hpcnlp_input *[]){&qp.hessian, &qp.gradient, &qp.rows, &qp.row_upper}[k / 4 % 4], k % 4);
        spoil((hpcnlp_input *[]){&problem.start, &problem.lower, &problem.upper, &problem.row_lower, &problem.row_upper}[k / 4], k % 4);
        CHECK(hpcnlp_solve_qp(solver, &qp, &result) == HPCNLP_BAD_ARGUMENT && result.status == HPCNLP_NOT_SOLVED);
        CHECK(hpcnlp_solve_linf_qp(solver, &qp, 1, 0, 1, &result) == HPCNLP_BAD_ARGUMENT);
        CHECK(hpcnlp_minimize(solver, &problem, &result) == HPCNLP_BAD_ARGUMENT);
    }

    hpcnlp_qp negative = {.n = -1}, huge = {.n = INT32_MAX, .m = INT32_MAX};
    hpcnlp_problem no_function = hs71, outside = hs71;
    const int32_t far[] = {9};
    no_function.constraints = NULL, outside.jacobian_pattern = (hpcnlp_pattern){far, far, 1};
    REFUSED(hpcnlp_solve_qp(solver, &negative, &result), HPCNLP_BAD_ARGUMENT, "at least 1");
    CHECK(hpcnlp_solve_qp(solver, &huge, &result) == HPCNLP_NO_MEMORY);
    REFUSED(hpcnlp_solve_qp(solver, &projection, &too_long), HPCNLP_BAD_ARGUMENT, "x has 3 entries but needs 2");
    REFUSED(hpcnlp_solve_qp(solver, &projection, &nowhere), HPCNLP_BAD_ARGUMENT, "x is null");
    REFUSED(hpcnlp_solve_qp(solver, NULL, &result), HPCNLP_BAD_ARGUMENT, "qp is null");
    REFUSED(hpcnlp_solve_qp(solver, &projection, NULL), HPCNLP_BAD_ARGUMENT, "result is null");
    REFUSED(hpcnlp_minimize(solver, &no_function, &result), HPCNLP_BAD_ARGUMENT, "constraints is null");
    REFUSED(hpcnlp_minimize(solver, &outside, &result), HPCNLP_BAD_ARGUMENT, "row 9");
    REFUSED(hpcnlp_set_option(solver, "tolerence", "1e-3"), HPCNLP_BAD_ARGUMENT, "no option 'tolerence'");
    REFUSED(hpcnlp_set_option(solver, "tolerance", "nan"), HPCNLP_BAD_ARGUMENT, "positive number");
    CHECK(hpcnlp_set_option(solver, NULL, NULL) == HPCNLP_BAD_ARGUMENT && hpcnlp_create(NULL) == HPCNLP_BAD_ARGUMENT);

    hpcnlp_solver *freed = new_solver();
    CHECK(!hpcnlp_free(freed) && hpcnlp_free(freed) == HPCNLP_BAD_HANDLE && hpcnlp_cancel(freed) == HPCNLP_BAD_HANDLE);
    CHECK(hpcnlp_solve_qp(freed, &projection, &result) == HPCNLP_BAD_HANDLE && hpcnlp_solve_qp(NULL, &projection, &result));
}

static void *many_solves(void *unused) {
    for (int round = 0; round < 100; round++) {
        hpcnlp_solver *solver = new_solver();
        hpcnlp_result result = {0};
        for (int k = 0; k < 100; k++) {
            CHECK(k < 90 ? !hpcnlp_solve_qp(solver, &projection, &result) && NEAR(result.objective, -0.75)
                         : !hpcnlp_minimize(solver, &hs71, &result) && NEAR(result.objective, hs71_minimum));
        }
        CHECK(!hpcnlp_free(solver));
    }
    return unused;
}

/* Children are forked while another thread solves. Each refuses its parent's handle, and solves on threads of its own. */
static void forks(hpcnlp_solver *inherited) {
    pthread_t busy, own;
    CHECK(!pthread_create(&busy, NULL, many_solves, NULL));
    for (int k = 0; k < 4; k++) {
        pid_t child = fork();
        if (child == 0) {
            hpcnlp_result result = {0};
            hpcnlp_solver *solver = new_solver();
            REFUSED(hpcnlp_solve_qp(inherited, &projection, &result), HPCNLP_BAD_HANDLE, "fork");
            CHECK(!pthread_create(&own, NULL, many_solves, NULL));
            batch(solver);
            curves(solver);
            exit(pthread_join(own, NULL));
        }
        int status;
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
    CHECK(!pthread_join(busy, NULL));
}

/* Solves 40,000 times in each round, on four threads, and returns the peak of memory in KiB. */
static long peak_after(int rounds) {
    while (rounds-- > 0) {
        pthread_t threads[4];
        for (int k = 0; k < 4; k++) CHECK(!pthread_create(&threads[k], NULL, many_solves, NULL));
        for (int k = 0; k < 4; k++) CHECK(!pthread_join(threads[k], NULL));
    }
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    hpcnlp_solver *solver = new_solver();
    misuse(solver);
    kernels(solver);
    batch(solver);
    feenableexcept(FE_DIVBYZERO);
    nonlinear(solver);
    CHECK(fedisableexcept(FE_DIVBYZERO) == FE_DIVBYZERO);
    fit(solver);
    dear_calls();
    sparse_qp(solver);
    curves(solver);
    file(solver, argv[1]);
    forks(solver);

    /* The smallest leak, of one allocation for a solve, would add 24 MB. */
    long before = peak_after(5), growth = peak_after(25) - before;
    printf("api: HpcNlp %s passed. A million solves added %ld KiB to a peak of %ld.\n", hpcnlp_version(), growth, before);
    CHECK(growth < 12000);
    return hpcnlp_free(solver);
}
