using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;

namespace HpcNlp.Perf.Peers;

/// <summary>GLPK's simplex methods on a Demyanov LP, with the rows Ax − s⁺ + s⁻ = 0. It is loaded once, outside the time.</summary>
internal sealed unsafe class Glpk : IDisposable
{
    public static readonly Peer Peer = new("GLPK", "glpk", "libglpk.so");

    private const int LowerBound = 2, BothBounds = 4, Fixed = 5, Optimal = 5, PrimalMethod = 1, DualMethod = 3, LongSteps = 0x33;

    private readonly nint lp = ((delegate* unmanaged<nint>)Peer.Export("glp_create_prob"))();

    public Glpk(DemyanovInstance problem)
    {
        (int n, int m) = (problem.N, problem.M);
        ((delegate* unmanaged<nint, int, int>)Peer.Export("glp_add_rows"))(lp, m);
        ((delegate* unmanaged<nint, int, int>)Peer.Export("glp_add_cols"))(lp, n + 2 * m);
        for (int j = 0; j < n; j++)
        {
            SetColumn(j + 1, BothBounds, problem.Lower[j], problem.Upper[j], problem.Gradient[j]);
        }

        for (int i = 0; i < m; i++)
        {
            SetColumn(n + i + 1, LowerBound, 0, 0, problem.Right[i]);
            SetColumn(n + m + i + 1, LowerBound, 0, 0, -problem.Left[i]);
            ((delegate* unmanaged<nint, int, int, double, double, void>)Peer.Export("glp_set_row_bnds"))(lp, i + 1, Fixed, 0, 0);
            int[] columns = [.. Enumerable.Range(0, n + 1), n + i + 1, n + m + i + 1];
            double[] entries = [0, .. problem.Rows.AsSpan(i * n, n), -1, 1];
            fixed (void* indices = columns, values = entries)
            {
                ((delegate* unmanaged<nint, int, int, void*, void*, void>)Peer.Export("glp_set_mat_row"))(
                    lp, i + 1, n + 2, indices, values);
            }
        }
    }

    public double Objective => ((delegate* unmanaged<nint, double>)Peer.Export("glp_get_obj_val"))(lp);

    /// <summary>Solves from cold, by the dual method with long steps or by the primal method.</summary>
    public void Solve(bool dual)
    {
        // glp_smcp starts with msg_lev, meth, pricing and r_test.
        int* options = stackalloc int[256];
        ((delegate* unmanaged<int*, void>)Peer.Export("glp_init_smcp"))(options);
        (options[0], options[1], options[3]) = (0, dual ? DualMethod : PrimalMethod, dual ? LongSteps : options[3]);
        ((delegate* unmanaged<nint, void>)Peer.Export("glp_std_basis"))(lp);
        ((delegate* unmanaged<nint, int*, int>)Peer.Export("glp_simplex"))(lp, options);
        Report.Require(((delegate* unmanaged<nint, int>)Peer.Export("glp_get_status"))(lp) == Optimal, "GLPK found no solution.");
    }

    public void Dispose() => ((delegate* unmanaged<nint, void>)Peer.Export("glp_delete_prob"))(lp);

    private void SetColumn(int column, int kind, double lower, double upper, double cost)
    {
        ((delegate* unmanaged<nint, int, int, double, double, void>)Peer.Export("glp_set_col_bnds"))(lp, column, kind, lower, upper);
        ((delegate* unmanaged<nint, int, double, void>)Peer.Export("glp_set_obj_coef"))(lp, column, cost);
    }
}
