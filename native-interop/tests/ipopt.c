/* A program for Ipopt, built with Ipopt's header. Every check holds for Ipopt too, and the numbers that it prints must be the same. */
#include <string.h>

#include "check.h"
#include "coin-or/IpStdCInterface.h"

typedef struct {
    IpoptProblem problem;
    double last[4];
    int stop_at, iterations;
} State;

/* Programs keep what they have computed while new_x is false. */
static double *cached(double *x, bool new_x, void *data) {
    State *state = data;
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
    state->iterations = iteration;
    return iteration != state->stop_at;
}

/* Solves with one option set, and prints the answer to three decimals if there is one. */
static int solve(Eval_F_CB objective, int stop_at, char *key, char *text, double number) {
    double lower[] = {1, 1, 1, 1}, upper[] = {5, 5, 5, 5}, least[] = {25, 40}, most[] = {2e19, 40}, x[] = {1, 5, 5, 1}, all[13];
    IpoptProblem problem =
        CreateIpoptProblem(4, lower, upper, 2, least, most, 8, 10, 0, objective, eval_g, eval_grad_f, eval_jac_g, eval_h);
    State state = {.problem = problem, .stop_at = stop_at};
    CHECK(problem && AddIpoptIntOption(problem, "print_level", 0) && AddIpoptStrOption(problem, "sb", "yes"));
    CHECK(text ? AddIpoptStrOption(problem, key, text) : AddIpoptNumOption(problem, key, number));
    CHECK(SetIntermediateCallback(problem, intermediate) && OpenIpoptOutputFile(problem, "ipopt.out", 5));
    int status = IpoptSolve(problem, x, all, all + 2, all + 3, all + 5, all + 9, &state);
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
    CHECK(solve(eval_f, -1, "tol", NULL, 1e-9) == Solve_Succeeded);
    CHECK(solve(eval_f, -1, "hessian_approximation", "limited-memory", 0) == Solve_Succeeded);
    CHECK(solve(eval_f, -1, "obj_scaling_factor", NULL, -1) == Solve_Succeeded);
    CHECK(solve(eval_f, 2, "mu_strategy", "adaptive", 0) == User_Requested_Stop);
    CHECK(solve(undefined, -1, "resto.tol", NULL, 1e-6) == Invalid_Number_Detected);
    FILE *options = fopen("other.opt", "w");
    CHECK(options && fputs("max_iter 1 # few\n", options) >= 0 && !fclose(options));
    CHECK(solve(eval_f, -1, "option_file_name", "other.opt", 0) == Maximum_Iterations_Exceeded);
    CHECK(!CreateIpoptProblem(4, NULL, NULL, 0, NULL, NULL, 0, 0, 0, eval_f, NULL, eval_grad_f, NULL, eval_h));
    return 0;
}
