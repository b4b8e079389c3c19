using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Solves a small QP with a <see cref="Tableau"/>, and checks the answer in x. If that fails, the dual active-set method goes on from
/// the working set that it leaves.
/// </summary>
internal sealed class TableauSolver(DenseAlgebra algebra, LeastDistanceProblem problem, WorkingSet set, bool triesElastic)
{
    /// <summary>A pivot squares the condition number, so each refinement gains at least the digits that its least size leaves.</summary>
    private const int Refinements = 2;

    /// <summary>
    /// Where x is 0 no violation is small beside it. One that is this small beside the gradient is the rounding of a rounding.
    /// </summary>
    private const double Vanishing = 1e-28;

    private readonly Tableau tableau = new(algebra, problem, triesElastic);
    private readonly double[] multipliers = new double[UnitNormals.Capacity(problem, triesElastic)];
    private readonly double[] w = new double[problem.VariableCount];

    /// <inheritdoc cref="Tableau.Pivots"/>
    public int Pivots { get; private set; }

    /// <summary>Whether the working set, which is the first guess, and x now solve the QP. An infinite μ makes the rows hard.</summary>
    /// <remarks>If the last solve held no bound, they are left out until one is violated.</remarks>
    public bool Run(LinfPenalty penalty, double cap, bool isCold)
    {
        Pivots = 0;
        bool isElastic = double.IsFinite(penalty.Linear);
        for (bool withBounds = isCold || set.Sides[problem.RowCount..].ContainsAnyExcept((sbyte)0); ; withBounds = true)
        {
            if (!tableau.Normals.TryLoad(isElastic, withBounds) || !TrySolve(penalty, cap))
            {
                return false;
            }

            if (problem.IsFeasible(set.Sides))
            {
                return !isElastic || IsBalanced(penalty);
            }

            if (withBounds)
            {
                return false;
            }
        }
    }

    private bool TrySolve(LinfPenalty penalty, double cap)
    {
        if (tableau.Normals.Count == 0)
        {
            set.Clear();
            algebra.Scale(-1, problem.Shift, w);
            problem.Move(w, isStep: false);
            return problem.IsFinite;
        }

        bool isElastic = double.IsFinite(penalty.Linear);
        bool isSolved = tableau.Run(penalty, isElastic ? [] : set.Members) && tableau.Relaxation <= cap
            && TryMoveToSolution(isElastic ? 0 : Refinements);
        Pivots += tableau.Pivots;
        return TryWriteWorkingSet() && isSolved;
    }

    /// <summary>Moves x to where the multipliers balance the objective. False if the held constraints are not met there.</summary>
    private bool TryMoveToSolution(int refinements)
    {
        UnitNormals normals = tableau.Normals;
        Span<double> vector = multipliers.AsSpan(0, normals.Width);
        vector.Clear();
        foreach (int column in tableau.Held)
        {
            vector[column] = tableau.MultiplierOf(column);
        }

        algebra.Multiply(normals.All, vector, w);
        algebra.AddScaled(-1, problem.Shift, w);
        problem.Move(w, isStep: false);
        problem.Relaxation = Math.Max(0, tableau.Relaxation);
        for (int round = 0; !AreHeldMet(vector); round++)
        {
            if (round == refinements || !problem.IsFinite)
            {
                return Vectors.MaxNorm(vector) <= Vanishing * Vectors.MaxNorm(problem.Shift) && problem.IsFinite;
            }

            tableau.Shift(vector);
            algebra.Multiply(normals.All, vector, w);
            problem.Move(w, isStep: true);
        }

        return problem.IsFinite;
    }

    /// <summary>Also writes how far each held column must move, along its unit normal.</summary>
    private bool AreHeldMet(Span<double> moves)
    {
        bool areMet = true;
        foreach (int column in tableau.Held)
        {
            int constraint = tableau.Normals.ConstraintOf(column), side = tableau.SideOf(column);
            double violation = problem.Violation(constraint, side);
            areMet &= Math.Abs(violation) <= problem.Rounding(constraint, side);
            moves[column] = side * tableau.Normals.Scales[column] * violation;
        }

        return areMet;
    }

    /// <summary>False if a held column has no place in it, or refinement has given a multiplier the wrong sign.</summary>
    private bool TryWriteWorkingSet()
    {
        const double Rounding = 1e-13;
        double least = 0, largest = 0;
        set.Clear();
        foreach (int column in tableau.Held)
        {
            int constraint = tableau.Normals.ConstraintOf(column), side = tableau.SideOf(column);
            double multiplier = side * tableau.MultiplierOf(column);
            if (set.Sides[constraint] == 0 && set.Count <= problem.VariableCount)
            {
                set.Add(constraint, side, tableau.Normals.Scales[column], multiplier);
                least = problem.IsEquality(constraint) ? least : double.MinNative(least, multiplier);
                largest = double.MaxNative(largest, Math.Abs(multiplier));
            }
        }

        return set.Count == tableau.Held.Length && (least == 0 || -least <= Rounding * (largest + Vectors.MaxNorm(problem.Shift)));
    }

    /// <summary>Stationarity in ζ.</summary>
    private bool IsBalanced(LinfPenalty penalty)
    {
        const double Tolerance = 1e-12;
        double share = set.RowMultiplierSum() / penalty.Slope(problem.Relaxation);
        return share <= 1 + Tolerance && (problem.Relaxation == 0 || share >= 1 - Tolerance);
    }
}
