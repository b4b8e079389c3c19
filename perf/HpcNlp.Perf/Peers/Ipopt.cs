using System.Runtime.InteropServices;
using HpcNlp.TestProblems;

namespace HpcNlp.Perf.Peers;

/// <summary>
/// Ipopt with exact Hessians on a problem that minimizes. It is told where the derivatives are not zero, which is found once at a
/// random point, outside the time; and only those entries are cleared and copied, so a sparse problem stays cheap.
/// </summary>
internal sealed unsafe class Ipopt : IDisposable
{
    public static readonly Peer Peer = new("Ipopt", "coinor-libipopt-dev", "libipopt.so.1", "libipopt.so");

    private readonly Problem problem;
    private readonly double[] jacobian, hessian;
    private readonly int[] jacobianEntries, hessianEntries;
    private readonly nint solver;
    private GCHandle self;

    public Ipopt(Problem problem, double timeLimit)
    {
        (int n, int m, var random) = (problem.VariableCount, problem.ConstraintCount, new Random(1));
        (this.problem, X, jacobian, hessian) = (problem, random.Uniforms(n), new double[m * n], new double[n * n]);
        problem.TryJacobian(X, jacobian);
        problem.TryHessian(X, 1, random.Uniforms(m), hessian);
        jacobianEntries = [.. Enumerable.Range(0, m * n).Where(k => jacobian[k] != 0)];
        hessianEntries = [.. Enumerable.Range(0, n * n).Where(k => k % n >= k / n && hessian[k] != 0)];
        self = GCHandle.Alloc(this);
        fixed (double* lower = problem.Lower, upper = problem.Upper, low = problem.ConstraintLower, high = problem.ConstraintUpper)
        {
            solver = ((delegate* unmanaged<int, double*, double*, int, double*, double*, int, int, int, void*, void*, void*, void*,
                void*, nint>)Peer.Export("CreateIpoptProblem"))(
                n, lower, upper, m, low, high, jacobianEntries.Length, hessianEntries.Length, 0,
                (delegate* unmanaged<int, double*, int, double*, nint, int>)&Objective,
                (delegate* unmanaged<int, double*, int, int, double*, nint, int>)&Constraints,
                (delegate* unmanaged<int, double*, int, double*, nint, int>)&Gradient,
                (delegate* unmanaged<int, double*, int, int, int, int*, int*, double*, nint, int>)&Jacobian,
                (delegate* unmanaged<int, double*, int, double, int, double*, int, int, int*, int*, double*, nint, int>)&Hessian);
        }

        Set("sb", "yes");
        Set("print_level", 0);
        Set("mu_strategy", "adaptive");
        Set("tol", 1e-7);
        Set("max_cpu_time", timeLimit);
    }

    public double[] X { get; }

    /// <summary>Solves from the problem's start. <see cref="X"/> is where it ended, for whatever reason.</summary>
    public void Solve()
    {
        problem.Start.CopyTo(X);
        fixed (double* x = X)
        {
            ((delegate* unmanaged<nint, double*, void*, void*, void*, void*, void*, nint, int>)Peer.Export("IpoptSolve"))(
                solver, x, null, null, null, null, null, GCHandle.ToIntPtr(self));
        }
    }

    public void Dispose()
    {
        ((delegate* unmanaged<nint, void>)Peer.Export("FreeIpoptProblem"))(solver);
        self.Free();
    }

    private static Ipopt From(nint data) => (Ipopt)GCHandle.FromIntPtr(data).Target!;

    [UnmanagedCallersOnly]
    private static int Objective(int n, double* x, int isNew, double* value, nint data)
    {
        *value = From(data).problem.Objective(new(x, n));
        return 1;
    }

    [UnmanagedCallersOnly]
    private static int Gradient(int n, double* x, int isNew, double* gradient, nint data)
    {
        new Span<double>(gradient, n).Clear();
        return From(data).problem.TryGradient(new(x, n), new(gradient, n)) ? 1 : 0;
    }

    [UnmanagedCallersOnly]
    private static int Constraints(int n, double* x, int isNew, int m, double* values, nint data)
    {
        From(data).problem.Constraints(new(x, n), new(values, m));
        return 1;
    }

    [UnmanagedCallersOnly]
    private static int Jacobian(int n, double* x, int isNew, int m, int count, int* rows, int* columns, double* values, nint data)
    {
        Ipopt ipopt = From(data);
        if (values != null)
        {
            ipopt.problem.TryJacobian(new(x, n), ipopt.jacobian);
        }

        return Take(ipopt.jacobian, ipopt.jacobianEntries, n, rows, columns, values);
    }

    [UnmanagedCallersOnly]
    private static int Hessian(
        int n, double* x, int isNew, double weight, int m, double* weights, int areNew, int count, int* rows, int* columns,
        double* values, nint data)
    {
        Ipopt ipopt = From(data);
        if (values != null)
        {
            ipopt.problem.TryHessian(new(x, n), weight, new(weights, m), ipopt.hessian);
        }

        return Take(ipopt.hessian, ipopt.hessianEntries, n, columns, rows, values);
    }

    /// <summary>Hands over the pattern or the values, whichever Ipopt asks for, and leaves zeros for the next call.</summary>
    private static int Take(double[] matrix, int[] entries, int n, int* rows, int* columns, double* values)
    {
        for (int k = 0; k < entries.Length; k++)
        {
            if (values == null)
            {
                (rows[k], columns[k]) = Math.DivRem(entries[k], n);
            }
            else
            {
                values[k] = matrix[entries[k]];
            }

            matrix[entries[k]] = 0;
        }

        return 1;
    }

    private void Set(string name, string value) => Marshal.GetDelegateForFunctionPointer<SetText>(Peer.Export("AddIpoptStrOption"))(
        solver, name, value);

    private void Set(string name, int value) => Marshal.GetDelegateForFunctionPointer<SetInteger>(Peer.Export("AddIpoptIntOption"))(
        solver, name, value);

    private void Set(string name, double value) => Marshal.GetDelegateForFunctionPointer<SetNumber>(Peer.Export("AddIpoptNumOption"))(
        solver, name, value);

    private delegate int SetText(nint solver, string name, string value);

    private delegate int SetInteger(nint solver, string name, int value);

    private delegate int SetNumber(nint solver, string name, double value);
}
