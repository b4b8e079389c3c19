using HpcNlp.Curvature;
using HpcNlp.Diagnostics;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Modeling;
using HpcNlp.Storage;

namespace HpcNlp.Solving;

/// <summary>Puts a problem back at the point of its result, and makes the <see cref="Diagnosis"/>.</summary>
internal static class Diagnoser
{
    /// <summary>A multiplier holds its side if its force is at least this fraction of the largest.</summary>
    private const double Holding = 1e-6;

    /// <summary>If the deadline passes, the diagnosis has only what the result itself shows.</summary>
    public static Diagnosis Examine(Problem source, SolveResult result, Deadline deadline = default)
    {
        try
        {
            return Examine(source, result, new Clock { Deadline = deadline });
        }
        catch (OperationCanceledException) when (deadline.HasPassed)
        {
            return new Diagnosis { Conflict = result.RankedConflict };
        }
    }

    private static Diagnosis Examine(Problem source, SolveResult result, Clock clock)
    {
        if (result.Status == SolveStatus.EvaluationError && source is ModelProblem model)
        {
            return new Diagnosis { UndefinedOperation = FaultFinder.Describe(model, [.. result.X]) };
        }

        if (!double.IsFinite(result.Objective))
        {
            return new Diagnosis { Conflict = result.RankedConflict };
        }

        var (n, m) = (source.VariableCount, source.ConstraintCount);
        DenseAlgebra algebra = Backends.Create(Backend.Simd, n + m, threads: 1);
        IStorage storage = StorageChoice.For(source, new SolverOptions(), algebra, clock);
        var problem = new ScaledProblem(n, m, clock);
        var at = new Iterate(storage.CreateJacobian(), n, m);
        problem.Load(source, source.Start);
        if (!storage.HasRoomForKktSystem || !problem.TryMoveTo(at, result.X.AsSpan()))
        {
            return new Diagnosis { Conflict = result.RankedConflict };
        }

        for (int i = 0; i < m; i++)
        {
            at.Multipliers[i] = problem.Scales.Objective * result.ConstraintMultipliers[i];
        }

        bool isFit = storage.IsDense && source.Residuals is { IsFit: true } && (m == 0 || source.AreRowsLinear);
        var hessians = new HessianAccess(algebra, problem, storage, isFit ? HessianMode.Bfgs : default);
        var check = new RankCheck(problem, storage, hessians, at, clock.Deadline);
        bool isSmoothMinimum = result.Status == SolveStatus.Optimal && !source.HasBranches && !result.IsOnCorner;
        var (undetermined, missing) = isSmoothMinimum ? check.FindUndetermined(FindActive(problem, at, result)) : ([], 0);
        return new Diagnosis
        {
            Conflict = result.RankedConflict,
            DependentEquations = [.. check.FindDependentEquations().Select(source.ConstraintName)],
            UndeterminedVariables = [.. undetermined.Select(source.VariableName)],
            MissingEquations = missing,
        };
    }

    /// <summary>For each row and then each variable: whether its sides are equal, or one of them holds it.</summary>
    private static Func<int, bool> FindActive(ScaledProblem problem, Iterate at, SolveResult result)
    {
        int m = problem.ConstraintCount;
        var sizes = new double[problem.VariableCount];
        problem.WriteSizes(at.X, sizes);
        double[] forces =
        [
            .. at.Multipliers.Select((y, i) => Math.Abs(y) * at.Jacobian.AbsoluteRowProduct(i, sizes)),
            .. result.BoundMultipliers.Zip(sizes, (z, size) => Math.Abs(z) * size),
        ];
        double least = Holding * forces.Max();
        return k => forces[k] > least || (k < m ? problem.IsEquality(k) : problem.Lower[k - m] == problem.Upper[k - m]);
    }
}
