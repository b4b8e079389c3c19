using System.Numerics.Tensors;
using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Steps.Barrier;

/// <summary>Newton's step with a guessed set of sides held exactly and the others ignored. It mends a guess that is nearly right.</summary>
internal sealed class ActiveSetNewton(ScaledProblem problem, IKktSystem system) : IStepMatrix
{
    /// <summary>The weight that makes a row an equation, and still lets dependent rows be factored.</summary>
    private readonly double rigid = system.PrefersSoftRows ? 1e9 : 1e13;

    /// <summary>A side that is crossed, or a multiplier with the wrong sign, by less than this fraction of its size is rounding.</summary>
    private const double Slight = 1e-11;

    /// <summary>
    /// An anchor is curvature that holds an unknown where it is. These are the least, that of a warm start, and a step's cut.
    /// </summary>
    private const double LeastAnchor = 1e-16, WarmAnchor = 1e-8, Loosening = 1e-4;

    /// <summary>The solves that may go into mending a guess. Giving up a warm start costs a whole path, so it gets more.</summary>
    private const int FinishingSolves = 2, WarmSolves = 10;

    /// <summary>So many in a row may leave no fewer changes than an earlier one.</summary>
    private const int Patience = 3;

    private readonly int n = problem.VariableCount, m = problem.ConstraintCount;

    /// <summary>For each variable and then each row: +1 if it is held at its lower side, −1 at its upper, and otherwise 0.</summary>
    private readonly sbyte[] sides = new sbyte[problem.VariableCount + problem.ConstraintCount];
    private readonly bool[] isHeld = new bool[problem.VariableCount];
    private readonly double[] anchors = new double[problem.VariableCount + problem.ConstraintCount];
    private readonly double[] force = new double[problem.VariableCount], product = new double[problem.VariableCount];
    private readonly double[] weights = new double[problem.ConstraintCount], values = new double[problem.ConstraintCount];
    private bool isAnchored, isSafe;
    private int mostSolves;

    public double[] Step { get; } = new double[problem.VariableCount];

    /// <summary>y at the end of the step.</summary>
    public double[] Multipliers { get; } = new double[problem.ConstraintCount];

    public bool IsExact { get; set; }

    /// <summary>Holds each side that is closing. The others anchor x where the solution is not unique.</summary>
    public void Guess(BarrierPoint point, bool isDegenerate)
    {
        Array.Clear(sides);
        anchors.AsSpan().Fill(LeastAnchor);
        (isAnchored, mostSolves) = (isDegenerate, FinishingSolves);
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            sides[pair.Unknown] = pair.IsClosing ? (sbyte)pair.Sign : sides[pair.Unknown];
            anchors[pair.Unknown] += pair.IsClosing ? 0 : pair.Multiplier / pair.Distance;
        }
    }

    /// <summary>Holds the bounds that a warm start is on, and the rows that it has multipliers for.</summary>
    public void Guess(Iterate iterate)
    {
        anchors.AsSpan().Fill(WarmAnchor);
        (isAnchored, mostSolves) = (false, WarmSolves);
        for (int j = 0; j < n; j++)
        {
            sides[j] = (sbyte)(iterate.X[j] == problem.Lower[j] ? 1 : iterate.X[j] == problem.Upper[j] ? -1 : 0);
        }

        for (int i = 0; i < m; i++)
        {
            double multiplier = iterate.Multipliers[i];
            sides[n + i] = (sbyte)(double.IsFinite(problem.SideFor(i, multiplier)) ? Math.Sign(multiplier) : 0);
        }
    }

    /// <summary>Solves, and revises the guess, a few times. False unless the guess then holds.</summary>
    public bool TryFindStep(Iterate iterate, IHessian? hessian)
    {
        int fewest = int.MaxValue, idle = 0;
        for (int solves = 0; solves < mostSolves && TryFactor(iterate, hessian) && TrySolve(iterate, hessian); solves++)
        {
            int changes = ReviseRows(iterate) + ReviseVariables(iterate, hessian);
            (fewest, idle) = changes < fewest ? (changes, 0) : (fewest, idle + 1);
            if (changes == 0 || idle == Patience)
            {
                // The anchors have placed x. In a further step they would only hold it back.
                TensorPrimitives.Multiply(anchors, Loosening, anchors);
                return changes == 0;
            }
        }

        return false;
    }

    public bool TrySolveNewton(Span<double> vector)
    {
        vector.CopyTo(force);
        Array.Clear(values);
        bool isSolved = isSafe && system.Solve(force, values, vector);
        TensorPrimitives.Negate(vector, vector);
        isSafe = false; // the verdict may factor a system of its own next
        return isSolved;
    }

    private bool IsHeld(int row) => sides[n + row] != 0 || problem.IsEquality(row);

    private bool TryFactor(Iterate iterate, IHessian? hessian)
    {
        for (int j = 0; j < n; j++)
        {
            isHeld[j] = sides[j] != 0 || problem.Lower[j] == problem.Upper[j];
        }

        for (int i = 0; i < m; i++)
        {
            weights[i] = IsHeld(i) ? rigid : isAnchored ? anchors[n + i] : 0;
        }

        bool isDefinite = system.Factor(hessian, iterate.Jacobian, weights, isHeld, 0, isAnchored ? anchors.AsSpan(0, n) : default);
        isSafe = isDefinite && IsExact && !isAnchored && system.IsClearlyDefinite;
        if (isDefinite || isAnchored)
        {
            return isDefinite || system.HasDependentRows;
        }

        isAnchored = true;
        return TryFactor(iterate, hessian);
    }

    private bool TrySolve(Iterate iterate, IHessian? hessian)
    {
        for (int j = 0; j < n; j++)
        {
            Step[j] = sides[j] == 0 ? 0 : (sides[j] > 0 ? problem.Lower[j] : problem.Upper[j]) - iterate.X[j];
        }

        iterate.Jacobian.Multiply(Step, values);
        for (int i = 0; i < m; i++)
        {
            Multipliers[i] = IsHeld(i) ? iterate.Multipliers[i] : 0;
            values[i] = IsHeld(i) ? rigid * (iterate.Constraints[i] + values[i] - problem.SideFor(i, sides[n + i])) : 0;
        }

        WriteForce(iterate, hessian);
        bool isAccurate = system.Solve(force, values, product);
        for (int j = 0; j < n; j++)
        {
            Step[j] += product[j];
        }

        for (int i = 0; i < m; i++)
        {
            Multipliers[i] = IsHeld(i) ? Multipliers[i] - values[i] : 0;
        }

        return isAccurate;
    }

    /// <summary>The gradient of the Lagrangian at the end of the step, to first order.</summary>
    private void WriteForce(Iterate iterate, IHessian? hessian)
    {
        iterate.LagrangianGradient(Multipliers, force);
        hessian?.Multiply(Step, product);
        for (int j = 0; j < n && hessian is not null; j++)
        {
            force[j] += product[j];
        }
    }

    private int ReviseRows(Iterate iterate)
    {
        iterate.Jacobian.Multiply(Step, values);
        double size = Math.Max(1, Vectors.MaxNorm(iterate.Gradient));
        int changes = 0;
        for (int i = 0; i < m; i++)
        {
            double value = iterate.Constraints[i] + values[i];
            changes += Revise(n + i, value, problem.RowLower[i], problem.RowUpper[i], Multipliers[i] * iterate.Jacobian.RowNorms[i] / size);
            Multipliers[i] = problem.IsEquality(i) || sides[n + i] * Multipliers[i] > 0 ? Multipliers[i] : 0;
        }

        return changes;
    }

    private int ReviseVariables(Iterate iterate, IHessian? hessian)
    {
        WriteForce(iterate, hessian);
        double size = Math.Max(1, Vectors.MaxNorm(iterate.Gradient));
        int changes = 0;
        for (int j = 0; j < n; j++)
        {
            changes += Revise(j, iterate.X[j] + Step[j], problem.Lower[j], problem.Upper[j], force[j] / size);
        }

        return changes;
    }

    /// <summary>Holds a side that has been crossed, or releases one that pulls. Returns 1 if it has.</summary>
    private int Revise(int unknown, double value, double lower, double upper, double relativeMultiplier)
    {
        double allowed = Slight * Math.Max(1, Math.Abs(value));
        int side = sides[unknown];
        int revised = lower == upper ? side
            : side != 0 ? (side * relativeMultiplier < -Slight ? 0 : side)
            : value < lower - allowed ? 1 : value > upper + allowed ? -1 : 0;
        sides[unknown] = (sbyte)revised;
        return revised == side ? 0 : 1;
    }
}
