using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>How a guess at the active set ended. Whatever it is, the working set is where the next method starts.</summary>
internal enum Outcome
{
    /// <summary>x and the multipliers are written, and solve the QP.</summary>
    Solved,

    /// <summary>Little is left to do, or no time.</summary>
    Near,

    /// <summary>Its exchanges are not getting fewer.</summary>
    Lost,

    /// <summary>The problem does not suit it.</summary>
    Failed,
}

/// <summary>A fast method with no guarantee. None calls another: the <see cref="QpPlan"/> says which runs next.</summary>
internal abstract class GuessMethod
{
    public abstract Outcome Run(in Deadline deadline);
}

/// <summary>What the guesses and the dual active-set method share: the problem, the working set and the results.</summary>
internal sealed class QpWorkspace
{
    private readonly double[] multipliers;

    public QpWorkspace(DenseAlgebra algebra, Matrix factor, Matrix rows)
    {
        Algebra = algebra;
        Problem = new LeastDistanceProblem(algebra, factor, rows);
        Set = new WorkingSet(Problem);
        multipliers = new double[Problem.Lower.Length];
    }

    public DenseAlgebra Algebra { get; }

    public LeastDistanceProblem Problem { get; }

    public WorkingSet Set { get; }

    /// <summary>For the rows, the bounds and ζ, in that order: Hx + g = Aᵀy + z.</summary>
    public Span<double> Multipliers => multipliers;

    /// <summary>Single steps, block rounds and interior steps since the caller last set it.</summary>
    public int Iterations { get; set; }

    public int MaxIterations { get; set; } = int.MaxValue;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MustStop(in Deadline deadline) => Iterations >= MaxIterations || deadline.HasPassed;

    /// <summary>Writes the multipliers of the working set.</summary>
    public void WriteMultipliers()
    {
        Array.Clear(multipliers);
        for (int k = 0; k < Set.Count; k++)
        {
            (int constraint, int side, double scale, bool isEquality) = Set.Members[k];
            double multiplier = isEquality ? Set.Multipliers[k] : double.MaxNative(Set.Multipliers[k], 0);
            multipliers[constraint] = side * scale * multiplier;
        }
    }

    /// <summary>Callers rely on bounds to hold exactly, and on an active one to be met exactly.</summary>
    public void SnapToBounds()
    {
        Span<double> x = Problem.X;
        for (int j = 0, c = Problem.RowCount; j < x.Length; j++, c++)
        {
            x[j] = Set.Sides[c] != 0 && double.IsFinite(Problem.Bound(c, Set.Sides[c]))
                ? Problem.Bound(c, Set.Sides[c])
                : double.MinNative(double.MaxNative(x[j], Problem.Lower[c]), Problem.Upper[c]);
        }
    }
}
