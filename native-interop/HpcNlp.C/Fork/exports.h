/* Every export of the library, as X(result, name, parameters, arguments, result on failure). */

#define OURS(X, name, parameters, arguments) X(int, name, parameters, arguments, HPCNLP_FORKED)

#define HPCNLP_EXPORTS(X)                                                                                                                  \
    X(const char *, hpcnlp_version, (void), (), "unknown")                                                                                 \
    X(const char *, hpcnlp_status_name, (int32_t status), (status), "unknown")                                                             \
    X(const char *, hpcnlp_message, (void), (), "This process was forked, and could not load its own copy of the library.")                \
    OURS(X, hpcnlp_create, (hpcnlp_solver * *s), (s))                                                                                      \
    OURS(X, hpcnlp_free, (hpcnlp_solver * s), (s))                                                                                         \
    OURS(X, hpcnlp_set_option, (hpcnlp_solver * s, const char *name, const char *value), (s, name, value))                                 \
    OURS(X, hpcnlp_cancel, (hpcnlp_solver * s), (s))                                                                                       \
    OURS(X, hpcnlp_solve_qp, (hpcnlp_solver * s, const hpcnlp_qp *qp, hpcnlp_result *r), (s, qp, r))                                       \
    OURS(X, hpcnlp_solve_linf_qp, (hpcnlp_solver * s, const hpcnlp_qp *qp, double mu, double nu, double cap, hpcnlp_result *r),            \
         (s, qp, mu, nu, cap, r))                                                                                                          \
    OURS(X, hpcnlp_solve_qp_batch, (hpcnlp_solver * s, const hpcnlp_qp *qp, int32_t count, hpcnlp_result *r, int32_t *statuses),           \
         (s, qp, count, r, statuses))                                                                                                      \
    OURS(X, hpcnlp_solve_demyanov_lp, (hpcnlp_solver * s, const hpcnlp_demyanov_lp *lp, hpcnlp_result *r), (s, lp, r))                     \
    OURS(X, hpcnlp_solve_sparse_qp, (hpcnlp_solver * s, const hpcnlp_sparse_qp *qp, hpcnlp_result *r), (s, qp, r))                         \
    OURS(X, hpcnlp_minimize, (hpcnlp_solver * s, const hpcnlp_problem *p, hpcnlp_result *r), (s, p, r))                                    \
    OURS(X, hpcnlp_least_squares, (hpcnlp_solver * s, const hpcnlp_problem *p, const hpcnlp_fit *fit, hpcnlp_result *r), (s, p, fit, r))   \
    OURS(X, hpcnlp_fit_curves, (hpcnlp_solver * s, const hpcnlp_curves *curves, const hpcnlp_curve_results *r), (s, curves, r))            \
    OURS(X, hpcnlp_read_model, (const char *path, hpcnlp_model **model), (path, model))                                                    \
    OURS(X, hpcnlp_model_size, (hpcnlp_model * model, int32_t * n, int32_t * m), (model, n, m))                                            \
    OURS(X, hpcnlp_solve_model, (hpcnlp_solver * s, hpcnlp_model * model, hpcnlp_result * r), (s, model, r))                               \
    OURS(X, hpcnlp_free_model, (hpcnlp_model * model), (model))

/* Ipopt's functions only pass their pointers on, so P stands for any. Those that return nothing are given a result that nobody reads. */
typedef void *P;
enum { IPOPT_INTERNAL_ERROR = -199, FORTRAN_ERROR = 1 };

#define IPOPT_EXPORTS(X)                                                                                                                   \
    X(P, CreateIpoptProblem, (int n, P a, P b, int m, P c, P d, int j, int h, int first, P e, P f, P g, P i, P k),                         \
      (n, a, b, m, c, d, j, h, first, e, f, g, i, k), NULL)                                                                                \
    X(int, FreeIpoptProblem, (P a), (a), 0)                                                                                                \
    X(int, AddIpoptStrOption, (P a, P b, P c), (a, b, c), 0)                                                                               \
    X(int, AddIpoptNumOption, (P a, P b, double value), (a, b, value), 0)                                                                  \
    X(int, AddIpoptIntOption, (P a, P b, int value), (a, b, value), 0)                                                                     \
    X(int, OpenIpoptOutputFile, (P a, P b, int level), (a, b, level), 0)                                                                   \
    X(int, SetIpoptProblemScaling, (P a, double scale, P b, P c), (a, scale, b, c), 0)                                                     \
    X(int, SetIntermediateCallback, (P a, P b), (a, b), 0)                                                                                 \
    X(int, IpoptSolve, (P a, P b, P c, P d, P e, P f, P g, P h), (a, b, c, d, e, f, g, h), IPOPT_INTERNAL_ERROR)                           \
    X(int, GetIpoptCurrentIterate, (P a, uint8_t scaled, int n, P b, P c, P d, int m, P e, P f), (a, scaled, n, b, c, d, m, e, f), 0)      \
    X(int, GetIpoptCurrentViolations, (P a, uint8_t scaled, int n, P b, P c, P d, P e, P f, int m, P g, P h),                              \
      (a, scaled, n, b, c, d, e, f, m, g, h), 0)                                                                                           \
    X(int, GetIpoptVersion, (P a, P b, P c), (a, b, c), 0)                                                                                 \
    X(P, ipcreate_, (P a, P b, P c, P d, P e, P f, P g, P h, P i, P j, P k, P l, P m, P n), (a, b, c, d, e, f, g, h, i, j, k, l, m, n),    \
      NULL)                                                                                                                                \
    X(int, ipfree_, (P a), (a), 0)                                                                                                         \
    X(int, ipaddstroption_, (P a, P b, P c, int key, int value), (a, b, c, key, value), FORTRAN_ERROR)                                     \
    X(int, ipaddnumoption_, (P a, P b, P c, int key), (a, b, c, key), FORTRAN_ERROR)                                                       \
    X(int, ipaddintoption_, (P a, P b, P c, int key), (a, b, c, key), FORTRAN_ERROR)                                                       \
    X(int, ipopenoutputfile_, (P a, P b, P c, int path), (a, b, c, path), FORTRAN_ERROR)                                                   \
    X(int, ipsetproblemscaling_, (P a, P b, P c, P d), (a, b, c, d), FORTRAN_ERROR)                                                        \
    X(int, ipsetcallback_, (P a, P b), (a, b), 0)                                                                                          \
    X(int, ipunsetcallback_, (P a), (a), 0)                                                                                                \
    X(int, ipsolve_, (P a, P b, P c, P d, P e, P f, P g, P h, P i), (a, b, c, d, e, f, g, h, i), IPOPT_INTERNAL_ERROR)                     \
    X(int, ipgetcurriterate_, (P a, P b, P c, P d, P e, P f, P g, P h, P i, P j, P k, P l, P m), (a, b, c, d, e, f, g, h, i, j, k, l, m),  \
      FORTRAN_ERROR)                                                                                                                       \
    X(int, ipgetcurrviolations_, (P a, P b, P c, P d, P e, P f, P g, P h, P i, P j, P k, P l, P m, P n, P o),                              \
      (a, b, c, d, e, f, g, h, i, j, k, l, m, n, o), FORTRAN_ERROR)

#define EXPORTS(X) HPCNLP_EXPORTS(X) IPOPT_EXPORTS(X)
