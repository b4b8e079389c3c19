using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using HpcNlp.Problems.Sparse;
using HpcNlp.Support;

namespace HpcNlp.Perf.Peers;

/// <summary>Ipopt with exact, sparse derivatives on a problem that minimizes. It is set up once, outside the time.</summary>
internal sealed unsafe class Ipopt : IDisposable
{
    public static readonly Peer Peer = new("Ipopt", "ipopt", "libipopt.so");

    private readonly Problem problem;
    private readonly Sparsity sparsity;
    private readonly HessianEntries hessian;
    private readonly double[] multipliers, lowerMultipliers, upperMultipliers;
    private readonly nint solver;
    private GCHandle self;
    private bool wasWarm;

    public Ipopt(Problem problem, double timeLimit)
    {
        (int n, int m) = (problem.VariableCount, problem.ConstraintCount);
        (this.problem, sparsity) = (problem, IpoptDerivatives.Of(problem));
        hessian = new HessianEntries(new double[sparsity.Hessian.Count], [], []);
        (X, multipliers, lowerMultipliers, upperMultipliers) = (new double[n], new double[m], new double[n], new double[n]);
        self = GCHandle.Alloc(this);
        fixed (double* lower = problem.Lower, upper = problem.Upper, low = problem.ConstraintLower, high = problem.ConstraintUpper)
        {
            solver = ((delegate* unmanaged<int, double*, double*, int, double*, double*, int, int, int, void*, void*, void*, void*,
                void*, nint>)Peer.Export("CreateIpoptProblem"))(
                n, lower, upper, m, low, high, sparsity.Jacobian.Count, sparsity.Hessian.Count, 0,
                (delegate* unmanaged<int, double*, byte, double*, nint, byte>)&Objective,
                (delegate* unmanaged<int, double*, byte, int, double*, nint, byte>)&Constraints,
                (delegate* unmanaged<int, double*, byte, double*, nint, byte>)&Gradient,
                (delegate* unmanaged<int, double*, byte, int, int, int*, int*, double*, nint, byte>)&Jacobian,
                (delegate* unmanaged<int, double*, byte, double, int, double*, byte, int, int*, int*, double*, nint, byte>)&Hessian);
        }

        Set("sb", "yes");
        Set("print_level", 0);
        Set("mu_strategy", "adaptive");
        Set("tol", 1e-7);
        Set("max_cpu_time", timeLimit);
    }

    public double[] X { get; }

    /// <summary>Solves from the problem's start. <see cref="X"/> is where it ended, for whatever reason.</summary>
    public void Solve() => Solve(null);

    /// <summary>A warm start has its multipliers too, a small μ and hardly any push off the bounds.</summary>
    public void Solve(SolveResult? start)
    {
        bool isWarm = start is not null;
        if (isWarm != wasWarm)
        {
            wasWarm = isWarm;
            Set("warm_start_init_point", isWarm ? "yes" : "no");
            Set("mu_strategy", isWarm ? "monotone" : "adaptive");
            Set("mu_init", isWarm ? 1e-6 : 0.1);
            Set("warm_start_bound_push", 1e-6);
            Set("warm_start_mult_bound_push", 1e-6);
        }

        (start is null ? problem.Start : start.X.AsSpan()).CopyTo(X);
        if (start is not null)
        {
            TensorPrimitives.Negate(start.ConstraintMultipliers.AsSpan(), multipliers);
            TensorPrimitives.Max(start.BoundMultipliers.AsSpan(), 0, lowerMultipliers);
            TensorPrimitives.Subtract(lowerMultipliers, start.BoundMultipliers.AsSpan(), upperMultipliers);
        }

        fixed (double* x = X, y = multipliers, lower = lowerMultipliers, upper = upperMultipliers)
        {
            ((delegate* unmanaged<nint, double*, void*, void*, void*, void*, void*, nint, int>)Peer.Export("IpoptSolve"))(
                solver, x, null, null, y, lower, upper, GCHandle.ToIntPtr(self));
        }
    }

    public void Dispose()
    {
        ((delegate* unmanaged<nint, void>)Peer.Export("FreeIpoptProblem"))(solver);
        self.Free();
    }

    private static Ipopt From(nint data) => (Ipopt)GCHandle.FromIntPtr(data).Target!;

    [UnmanagedCallersOnly]
    private static byte Objective(int n, double* x, byte isNew, double* value, nint data)
    {
        *value = From(data).problem.Objective(new(x, n));
        return 1;
    }

    [UnmanagedCallersOnly]
    private static byte Gradient(int n, double* x, byte isNew, double* gradient, nint data)
    {
        new Span<double>(gradient, n).Clear();
        return From(data).problem.TryGradient(new(x, n), new(gradient, n)) ? (byte)1 : (byte)0;
    }

    [UnmanagedCallersOnly]
    private static byte Constraints(int n, double* x, byte isNew, int m, double* values, nint data)
    {
        From(data).problem.Constraints(new(x, n), new(values, m));
        return 1;
    }

    [UnmanagedCallersOnly]
    private static byte Jacobian(int n, double* x, byte isNew, int m, int count, int* rows, int* columns, double* values, nint data)
    {
        Ipopt ipopt = From(data);
        return values == null ? List(ipopt.sparsity.Jacobian, rows, columns)
            : (byte)(ipopt.sparsity.TryJacobian(ipopt.problem, new(x, n), new(values, count)) ? 1 : 0);
    }

    [UnmanagedCallersOnly]
    private static byte Hessian(
        int n, double* x, byte isNew, double weight, int m, double* weights, byte areNew, int count, int* rows, int* columns,
        double* values, nint data)
    {
        Ipopt ipopt = From(data);
        if (values == null)
        {
            return List(ipopt.sparsity.Hessian, columns, rows);
        }

        Array.Clear(ipopt.hessian.Values);
        ipopt.sparsity.TryHessian(ipopt.problem, new(x, n), weight, new(weights, m), ipopt.hessian);
        ipopt.hessian.Values.CopyTo(new Span<double>(values, count));
        return 1;
    }

    private static byte List(SparsePattern pattern, int* rows, int* columns)
    {
        pattern.WriteRows(new Span<int>(rows, pattern.Count));
        pattern.Columns.CopyTo(new Span<int>(columns, pattern.Count));
        return 1;
    }

    private void Set(string name, string value) => Marshal.GetDelegateForFunctionPointer<SetText>(Peer.Export("AddIpoptStrOption"))(
        solver, name, value);

    private void Set(string name, int value) => Marshal.GetDelegateForFunctionPointer<SetInteger>(Peer.Export("AddIpoptIntOption"))(
        solver, name, value);

    private void Set(string name, double value) => Marshal.GetDelegateForFunctionPointer<SetNumber>(Peer.Export("AddIpoptNumOption"))(
        solver, name, value);

    private delegate byte SetText(nint solver, string name, string value);

    private delegate byte SetInteger(nint solver, string name, int value);

    private delegate byte SetNumber(nint solver, string name, double value);
}
