using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace HpcNlp.Perf.Peers;

/// <summary>NLopt's SLSQP on a problem that gives its first derivatives and minimizes. It is set up once, outside the time.</summary>
internal sealed unsafe class Slsqp : IDisposable
{
    public static readonly Peer Peer = new("SLSQP", "nlopt", "libnlopt.so");

    private const int Algorithm = 40;

    /// <summary>Loose enough to stop promptly, and tight enough for an objective that is right to six digits.</summary>
    private const double ObjectiveTolerance = 1e-9, ConstraintTolerance = 1e-6;

    private static readonly nint Optimize = Peer.Export("nlopt_optimize");

    private readonly Problem problem;
    private readonly nint optimizer;
    private readonly double[] values, jacobian, valuesAt, jacobianAt;
    private readonly List<GCHandle> handles = [];

    public Slsqp(Problem problem, double timeLimit)
    {
        (int n, int m) = (problem.VariableCount, problem.ConstraintCount);
        (this.problem, X, values, jacobian) = (problem, new double[n], new double[m], new double[m * n]);
        (valuesAt, jacobianAt) = (new double[n], new double[n]);
        optimizer = ((delegate* unmanaged<int, int, nint>)Peer.Export("nlopt_create"))(Algorithm, n);
        ((delegate* unmanaged<nint, delegate* unmanaged<int, double*, double*, nint, double>, nint, int>)Peer.Export(
            "nlopt_set_min_objective"))(optimizer, &Objective, Keep(problem));
        Set("nlopt_set_lower_bounds", problem.Lower);
        Set("nlopt_set_upper_bounds", problem.Upper);
        ((delegate* unmanaged<nint, double, int>)Peer.Export("nlopt_set_ftol_rel"))(optimizer, ObjectiveTolerance);
        ((delegate* unmanaged<nint, double, int>)Peer.Export("nlopt_set_maxtime"))(optimizer, timeLimit);

        (double[] lower, double[] upper) = (problem.ConstraintLower.ToArray(), problem.ConstraintUpper.ToArray());
        ILookup<bool, int> rows = Enumerable.Range(0, m).ToLookup(i => lower[i] == upper[i]);
        Add("nlopt_add_equality_mconstraint", rows[true].Select(i => new Side(i, 1, upper[i])));
        Add("nlopt_add_inequality_mconstraint", rows[false].SelectMany(i => new Side[] { new(i, -1, lower[i]), new(i, 1, upper[i]) }));
    }

    public double[] X { get; }

    /// <summary>Solves from the problem's start. <see cref="X"/> is where it ended, for whatever reason.</summary>
    public void Solve()
    {
        problem.Start.CopyTo(X);
        valuesAt[0] = jacobianAt[0] = double.NaN;
        double objective;
        fixed (double* x = X)
        {
            ((delegate* unmanaged<nint, double*, double*, int>)Optimize)(optimizer, x, &objective);
        }
    }

    public void Dispose()
    {
        ((delegate* unmanaged<nint, void>)Peer.Export("nlopt_destroy"))(optimizer);
        handles.ForEach(handle => handle.Free());
    }

    [UnmanagedCallersOnly]
    private static double Objective(int n, double* x, double* gradient, nint data)
    {
        var problem = (Problem)GCHandle.FromIntPtr(data).Target!;
        double value = problem.Objective(new(x, n));
        if (gradient != null)
        {
            new Span<double>(gradient, n).Clear();
            problem.TryGradient(new(x, n), new(gradient, n));
        }

        return value;
    }

    [UnmanagedCallersOnly]
    private static void Constraints(int count, double* result, int n, double* x, double* gradients, nint data)
    {
        (Slsqp self, Side[] sides) = (Tuple<Slsqp, Side[]>)GCHandle.FromIntPtr(data).Target!;
        self.Evaluate(new(x, n), gradients != null);
        for (int k = 0; k < count; k++)
        {
            (int row, double sign, double bound) = sides[k];
            result[k] = sign * (self.values[row] - bound);
            if (gradients != null)
            {
                TensorPrimitives.Multiply(self.jacobian.AsSpan(row * n, n), sign, new Span<double>(gradients + (long)k * n, n));
            }
        }
    }

    /// <summary>Equalities and inequalities are asked for in turn, and share one evaluation.</summary>
    private void Evaluate(ReadOnlySpan<double> x, bool needsJacobian)
    {
        if (!x.SequenceEqual(valuesAt))
        {
            x.CopyTo(valuesAt);
            problem.Constraints(x, values);
        }

        if (needsJacobian && !x.SequenceEqual(jacobianAt))
        {
            x.CopyTo(jacobianAt);
            Array.Clear(jacobian);
            problem.TryJacobian(x, jacobian);
        }
    }

    private nint Keep(object data)
    {
        handles.Add(GCHandle.Alloc(data));
        return GCHandle.ToIntPtr(handles[^1]);
    }

    private void Set(string function, ReadOnlySpan<double> vector)
    {
        fixed (double* entries = vector)
        {
            ((delegate* unmanaged<nint, double*, int>)Peer.Export(function))(optimizer, entries);
        }
    }

    private void Add(string function, IEnumerable<Side> candidates)
    {
        Side[] sides = [.. candidates.Where(side => double.IsFinite(side.Bound))];
        fixed (double* tolerances = sides.Select(_ => ConstraintTolerance).ToArray())
        {
            ((delegate* unmanaged<nint, int, delegate* unmanaged<int, double*, int, double*, double*, nint, void>, nint, double*, int>)
                Peer.Export(function))(optimizer, sides.Length, &Constraints, Keep(Tuple.Create(this, sides)), tolerances);
        }
    }

    /// <summary>sign · (c − bound), which NLopt keeps at or below 0.</summary>
    private readonly record struct Side(int Row, double Sign, double Bound);
}
