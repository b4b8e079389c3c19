/* A program for Ipopt, built with Ipopt's header. Every check holds for Ipopt too, and the numbers that it prints must be the same. */
#define _GNU_SOURCE
#include <fenv.h>
#include <signal.h>
#include <string.h>

#include "check.h"
#include "coin-or/IpStdCInterface.h"

typedef struct {
    IpoptProblem problem;
    double last[4], shown[4], most_mu;
    int stop_at, iterations, traps;
} State;

/* Programs keep what they have computed while new_x is false. */
static double *cached(double *x, bool new_x, void *data) {
    State *state = data;
    CHECK(fegetexcept() == state->traps);
    if (new_x) memcpy(state->last, x, sizeof state->last);
    return state->last;
}

static bool eval_f(int n, double *x, bool new_x, double *f, void *data) { return *f = hs71_objective(cached(x, new_x, data)), true; }
static bool eval_grad_f(int n, double *x, bool new_x, double *g, void *data) { return hs71_gradient(cached(x, new_x, data), g), true; }
static bool eval_g(int n, double *x, bool new_x, int m, double *c, void *data) { return hs71_constraints(cached(x, new_x, data), c), true; }
static bool undefined(int n, double *x, bool new_x, double *f, void *data) { return false; }

static bool eval_jac_g(int n, double *x, bool new_x, int m, int count, int *rows, int *columns, double *values, void *data) {
    if (values) return hs71_jacobian(cached(x, new_x, data), values), true;
    for (int k = 0; k < count; k++) rows[k] = k / 4, columns[k] = k % 4;
    return true;
}

static bool eval_h(int n, double *x, bool new_x, double weight, int m, double *y, bool new_y, int count, int *rows, int *columns,
                   double *values, void *data) {
    double whole[16] = {0};
    if (values) hs71_hessian(cached(x, new_x, data), weight, y, whole);
    for (int i = 0, k = 0; i < 4; i++) {
        for (int j = 0; j <= i; j++, k++) {
            values ? (values[k] = whole[4 * i + j]) : (rows[k] = i, columns[k] = j);
        }
    }
    return true;
}

static bool intermediate(int mode, int iteration, double f, double inf_pr, double inf_du, double mu, double d_norm, double shift,
                         double alpha_du, double alpha_pr, int trials, void *data) {
    State *state = data;
    double x[4], z_l[4], z_u[4], c[2], y[2], reported[4], violation[2], g[4], jacobian[8];
    CHECK(GetIpoptCurrentIterate(state->problem, false, 4, x, z_l, z_u, 2, c, y) && NEAR(f, hs71_objective(x)));
    CHECK(GetIpoptCurrentViolations(state->problem, false, 4, NULL, NULL, NULL, NULL, reported, 2, violation, NULL));
    hs71_gradient(x, g), hs71_jacobian(x, jacobian);
    for (int j = 0; j < 4; j++) CHECK(NEAR(reported[j], g[j] + y[0] * jacobian[j] + y[1] * jacobian[4 + j] - z_l[j] + z_u[j]));
    CHECK(NEAR(violation[1], fabs(c[1] - 40)));
    memcpy(state->shown, x, sizeof x);
    state->iterations = iteration, state->most_mu = fmax(state->most_mu, mu);
    return iteration != state->stop_at;
}

/* It has a structure, and never any values. */
static bool failing_h(int n, double *x, bool new_x, double weight, int m, double *y, bool new_y, int count, int *rows, int *columns,
                      double *values, void *data) {
    return !values && eval_h(n, x, new_x, weight, m, y, new_y, count, rows, columns, values, data);
}

static bool absent_h(int n, double *x, bool new_x, double weight, int m, double *y, bool new_y, int count, int *rows, int *columns,
                     double *values, void *data) {
    return false;
}

static IpoptProblem create(Eval_F_CB objective, Eval_H_CB hessian) {
    double lower[] = {1, 1, 1, 1}, upper[] = {5, 5, 5, 5}, least[] = {25, 40}, most[] = {2e19, 40};
    IpoptProblem problem =
        CreateIpoptProblem(4, lower, upper, 2, least, most, 8, 10, 0, objective, eval_g, eval_grad_f, eval_jac_g, hessian);
    CHECK(problem && AddIpoptIntOption(problem, "print_level", 0) && AddIpoptStrOption(problem, "sb", "yes"));
    return problem;
}

/* Solves with a Hessian and a tolerance. A success must meet the rows to 1e-4, whatever that tolerance is. */
static int solve_loosely(Eval_H_CB hessian, double tolerance) {
    double x[] = {1, 5, 5, 1}, c[2];
    State state = {.problem = create(eval_f, hessian), .stop_at = -1};
    CHECK(AddIpoptNumOption(state.problem, "tol", tolerance) && SetIntermediateCallback(state.problem, intermediate));
    int status = IpoptSolve(state.problem, x, c, NULL, NULL, NULL, NULL, &state);
    CHECK(status != Solve_Succeeded || (c[0] >= 25 - 1e-4 && fabs(c[1] - 40) <= 1e-4));
    CHECK(state.most_mu <= 0.1 || state.iterations == 0);
    FreeIpoptProblem(state.problem);
    return status;
}

/* Minimizes √x₀ + (x₁ − 1)², where x₀ is fixed at 0. */
static bool root_f(int n, double *x, bool new_x, double *f, void *data) { return *f = sqrt(x[0]) + pow(x[1] - 1, 2), true; }
static bool root_grad_f(int n, double *x, bool new_x, double *g, void *data) {
    return g[0] = 0.5 / sqrt(x[0]), g[1] = 2 * (x[1] - 1), true;
}

static void solve_with_a_fixed_variable(void) {
    double lower[] = {0, -5}, upper[] = {0, 5}, x[] = {0, 3};
    IpoptProblem problem = CreateIpoptProblem(2, lower, upper, 0, NULL, NULL, 0, 0, 0, root_f, eval_g, root_grad_f, eval_jac_g, absent_h);
    CHECK(AddIpoptStrOption(problem, "suppress_all_output", "yes") &&
          AddIpoptStrOption(problem, "hessian_approximation", "limited-memory"));
    fflush(stdout);
    long printed = ftell(stdout);
    CHECK(IpoptSolve(problem, x, NULL, NULL, NULL, NULL, NULL, NULL) == Solve_Succeeded && x[0] == 0 && NEAR(x[1], 1));
    CHECK(ftell(stdout) == printed);
    FreeIpoptProblem(problem);
}

/* Solves with one option set, and prints the answer to three decimals if there is one. */
static int solve(Eval_F_CB objective, int stop_at, char *key, char *text, double number) {
    double x[] = {1, 5, 5, 1}, all[13];
    IpoptProblem problem = create(objective, eval_h);
    State state = {.problem = problem, .stop_at = stop_at, .traps = fegetexcept()};
    CHECK(text ? AddIpoptStrOption(problem, key, text) : AddIpoptNumOption(problem, key, number));
    CHECK(SetIntermediateCallback(problem, intermediate) && OpenIpoptOutputFile(problem, "ipopt.out", 5));
    int status = IpoptSolve(problem, x, all, all + 2, all + 3, all + 5, all + 9, &state);
    CHECK(fegetexcept() == state.traps);
    for (int j = 0; j < 4 && status == User_Requested_Stop; j++) CHECK(NEAR(x[j], state.shown[j]));
    if (status == Solve_Succeeded) {
        printf("answer with %s:", key);
        for (int k = 0; k < 13; k++) printf(" %.3f", round(1000 * all[k]) / 1000 + 0.0);
        puts("");
        int cold = state.iterations;
        CHECK(AddIpoptStrOption(problem, "warm_start_init_point", "yes") && AddIpoptNumOption(problem, "mu_init", 1e-6));
        CHECK(IpoptSolve(problem, x, NULL, NULL, all + 3, all + 5, all + 9, &state) == Solve_Succeeded && state.iterations < cold);
    }
    CHECK(!AddIpoptNumOption(problem, "no_such_option", 1) && !AddIpoptNumOption(problem, "tol", -1));
    FreeIpoptProblem(problem);
    return status;
}

int main(void) {
    signal(SIGPIPE, SIG_DFL);
    feenableexcept(FE_DIVBYZERO);
    CHECK(solve(eval_f, -1, "tol", NULL, 1e-9) == Solve_Succeeded);
    fedisableexcept(FE_DIVBYZERO);
    CHECK(solve(eval_f, -1, "hessian_approximation", "limited-memory", 0) == Solve_Succeeded);
    CHECK(solve(eval_f, -1, "obj_scaling_factor", NULL, -1) == Solve_Succeeded);
    for (int k = 0; k < 4; k++) CHECK(solve(eval_f, k, "mu_strategy", "adaptive", 0) == User_Requested_Stop);
    CHECK(solve_loosely(eval_h, 0.5) == Solve_Succeeded && solve_loosely(eval_h, 1e-3) == Solve_Succeeded);
    CHECK(solve_loosely(failing_h, 1e-8) == Invalid_Number_Detected && solve_loosely(absent_h, 1e-8) == Invalid_Option);
    solve_with_a_fixed_variable();
    CHECK(solve(undefined, -1, "resto.tol", NULL, 1e-6) == Invalid_Number_Detected);
    FILE *options = fopen("other.opt", "w");
    CHECK(options && fputs("max_iter 1 # few\n", options) >= 0 && !fclose(options));
    CHECK(solve(eval_f, -1, "option_file_name", "other.opt", 0) == Maximum_Iterations_Exceeded);
    CHECK(!CreateIpoptProblem(4, NULL, NULL, 0, NULL, NULL, 0, 0, 0, eval_f, NULL, eval_grad_f, NULL, eval_h));
    CHECK(signal(SIGPIPE, SIG_DFL) == SIG_DFL);
    return 0;
}
