using System.Runtime.CompilerServices;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>
/// Takes sample QPs down the paths that a solver may need, so that the JIT compiles them in a constructor and not in a control loop.
/// It runs once in a process for each kind of solver and size, and never in native code.
/// </summary>
internal static class Rehearsal
{
    /// <summary>The orders of the samples. Each stands for the sizes up to it that share their compiled code.</summary>
    private static readonly int[] Orders = [4, QpPlan.TinyUpTo, 12, 160];

    private static readonly bool[,] IsDone = new bool[Orders.Length, 2];

    public static void Ensure(int variableCount, bool isElastic, KernelOptions? options)
    {
        if (!RuntimeFeature.IsDynamicCodeCompiled || options?.Backend is not (null or Backend.Auto or Backend.Simd))
        {
            return;
        }

        Ensure(variableCount <= Orders[0] ? 0 : variableCount <= Orders[1] ? 1 : 2, isElastic);
        if (variableCount >= QpPlan.BlocksFrom)
        {
            Ensure(3, isElastic: false);
        }
    }

    private static void Ensure(int size, bool isElastic)
    {
        if (Interlocked.Exchange(ref IsDone[size, isElastic ? 1 : 0], true))
        {
            return;
        }

        var sample = new Sample(Orders[size]);
        if (isElastic)
        {
            RunElastic(sample);
        }
        else if (sample.Order < QpPlan.BlocksFrom)
        {
            RunPlain(sample);
        }
        else
        {
            RunEveryGuess(sample);
        }
    }

    private static void RunPlain(Sample qp)
    {
        var solver = new QpSolver(qp.Order, qp.RowUpper.Length);
        for (int step = 0; step < Sample.Steps; step++)
        {
            qp.Change(step);
            solver.SetHessian(qp.Hessian);
            solver.SetRows(qp.Rows);
            solver.ActiveSet.Set(solver.ActiveSet.Rows, solver.ActiveSet.Bounds);
            solver.ActiveSet.Shift(1, 1);
            solver.Solve(qp.Gradient, qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper, warmStart: step > 0);
            _ = solver.Objective + solver.X[0] + solver.RowMultipliers[0] + solver.BoundMultipliers[0] + solver.Iterations;
        }
    }

    private static void RunElastic(Sample qp)
    {
        var solver = new LinfQpSolver(qp.Order, qp.RowUpper.Length);
        for (int step = 0; step < Sample.Steps; step++)
        {
            qp.Change(step);
            solver.SetHessian(qp.Hessian);
            solver.SetRows(qp.Rows);
            foreach ((double linear, double cap) in (ReadOnlySpan<(double, double)>)[(1e3, 1e3), (0.1, 1e3), (0.1, 1e-3)])
            {
                solver.Solve(qp.Gradient, new(linear, step % 2), qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper, cap, warmStart: true);
            }

            _ = solver.Violation + solver.CapMultiplier + solver.X[0] + solver.RowMultipliers[0] + solver.BoundMultipliers[0];
        }
    }

    private static void RunEveryGuess(Sample qp)
    {
        var data = new QpData(qp.Order, qp.RowUpper.Length, options: null);
        var convex = new ConvexQp(data.Algebra, data.Hessian, data.Kernel);
        qp.Change(0);
        data.ReadHessian(qp.Hessian);
        convex.SymmetricHessianChanged();
        data.ReadRows(qp.Rows);
        data.ReadVectors(qp.Gradient, new GivenSides(qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper));
        convex.Solve(default);
        data.Kernel.RunEveryGuess();
        convex.Solve(default);
    }

    /// <summary>A dense QP with an equality, which goes through the troubles that a controller meets.</summary>
    private sealed class Sample(int order)
    {
        public const int Steps = 8;

        public int Order => order;

        public double[] Hessian { get; } = new double[order * order];

        public double[] Gradient { get; } = new double[order];

        public double[] Rows { get; } = Waves(2 * order * order);

        public double[] RowLower { get; } = new double[2 * order];

        public double[] RowUpper { get; } = new double[2 * order];

        public double[] Lower { get; } = new double[order];

        public double[] Upper { get; } = new double[order];

        /// <summary>The last steps have a huge bound, a slight conflict, a gross one, and a semidefinite H.</summary>
        public void Change(int step)
        {
            for (int i = 0; i < order; i++)
            {
                (Gradient[i], Lower[i], Upper[i]) = (10 * Math.Sin((i + 1) * (step + 1)), -0.1, step == 4 ? QpSides.Huge : 0.1);
                for (int j = i; j < order; j++)
                {
                    Hessian[i * order + j] = (i == j && step < 7 ? 1 : 0) + 0.25;
                }
            }

            for (int i = 0; i < RowLower.Length; i++)
            {
                (RowLower[i], RowUpper[i]) = i == 0 ? (0, 0) : (double.NegativeInfinity, 0.02 * order);
            }

            Rows.AsSpan(0, order).CopyTo(Rows.AsSpan(order));
            RowUpper[1] = step == 5 ? -1e-7 : step == 6 ? -1 : 1;
        }

        private static double[] Waves(int length)
        {
            double[] entries = new double[length];
            for (int k = 0; k < length; k++)
            {
                entries[k] = Math.Sin((double)k * k + 1);
            }

            return entries;
        }
    }
}
