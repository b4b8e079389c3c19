using System.Diagnostics.CodeAnalysis;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>Which small QPs the <see cref="Tableau"/> tries first.</summary>
internal enum TableauUse
{
    /// <summary>None. Where multipliers are not unique, they are then those of Goldfarb and Idnani, as in the published methods.</summary>
    None,

    Hard,

    /// <summary>Cold ℓ∞ QPs too.</summary>
    HardAndElastic,
}

/// <summary>
/// The kernel under every QP: block exchanges or a tableau to guess the active set, and the dual active-set method to finish.
/// Each solve starts from the working set of the one before, and from its factorization if the matrices are the same.
/// </summary>
internal sealed class StrictlyConvexQp
{
    private readonly DenseAlgebra algebra;
    private readonly WorkingSet set;
    private readonly TableauSolver? tableau;
    private readonly double[] multipliers;
    private readonly bool triesElastic;
    private DualActiveSet? dual;
    private BlockExchange? blocks;
    private bool isCold = true;

    /// <summary>Works on the caller's Cholesky factor and rows, in place.</summary>
    public StrictlyConvexQp(DenseAlgebra algebra, Matrix factor, Matrix rows, TableauUse use)
    {
        (this.algebra, this.triesElastic) = (algebra, use == TableauUse.HardAndElastic);
        Problem = new LeastDistanceProblem(algebra, factor, rows);
        set = new WorkingSet(algebra, Problem);
        bool isSmall = use != TableauUse.None && factor.Rows < BlockExchange.SmallestOrder && rows.Rows <= UnitNormals.Most;
        tableau = isSmall ? new TableauSolver(algebra, Problem, set, triesElastic) : null;
        multipliers = new double[Problem.Lower.Length];
    }

    public LeastDistanceProblem Problem { get; }

    /// <summary>For the rows, the bounds and ζ, in that order: Hx + g = Aᵀy + z.</summary>
    public Span<double> Multipliers => multipliers;

    public Span<double> RowMultipliers => multipliers.AsSpan(0, Problem.RowCount);

    public Span<double> BoundMultipliers => multipliers.AsSpan(Problem.RowCount, Problem.VariableCount);

    /// <summary>For each constraint, +1 if it is held at its lower side, −1 at its upper, and otherwise 0.</summary>
    public ReadOnlySpan<sbyte> ActiveSides => set.Sides;

    /// <summary>Block rounds, pivots and single steps since the caller last set it.</summary>
    public int Iterations { get; set; }

    public bool IsCold => isCold;

    /// <summary>Allocates what a solve may need after the tableau. Otherwise that is left until one does.</summary>
    [MemberNotNull(nameof(dual))]
    public void Reserve()
    {
        if (dual is null)
        {
            Problem.ReservePool();
            var candidates = new Candidates(algebra, Problem, set);
            dual = new DualActiveSet(algebra, Problem, set, candidates);
            blocks = Problem.VariableCount >= BlockExchange.SmallestOrder ? new BlockExchange(algebra, Problem, set, candidates) : null;
        }
    }

    /// <summary>Makes the next solve a cold one.</summary>
    public void Forget()
    {
        set.Clear();
        Problem.ClearPool(); // the last bits of a normal depend on which others were transformed with it
        isCold = true;
    }

    public void LoadActiveNormals() => set.LoadNormals(0);

    /// <summary>Makes the next solve start from these <see cref="ActiveSides"/>.</summary>
    public void Guess(ReadOnlySpan<sbyte> sides)
    {
        set.Clear();
        for (int c = 0; c < sides.Length && set.Count < Problem.VariableCount; c++)
        {
            if (sides[c] != 0)
            {
                set.Add(c, sides[c]);
            }
        }
    }

    /// <summary>Solves the problem as it stands. Gives up as stalled when ‖y‖₁ over the rows passes the budget.</summary>
    public QpStatus Solve(double budget, in Deadline deadline)
    {
        Problem.BeginSolve();
        bool isFresh = Problem.Elasticity == 0 && set.Factorization == Factorization.None;
        if (isFresh && TryTableau(new LinfPenalty(double.PositiveInfinity), cap: 0, deadline))
        {
            return QpStatus.Optimal;
        }

        QpStatus status = Search(budget, deadline);
        WriteResults(status);
        return status;
    }

    /// <summary>Lets a <see cref="BoundExchange"/> try, from the present working set. If it fails, its sides are the guess.</summary>
    public bool TrySolveByBounds(BoundExchange exchange, ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        bool isSolved = exchange.Run(gradient, set.Sides, deadline);
        Iterations += exchange.Rounds;
        if (!isSolved && tableau is not null)
        {
            return false;
        }

        isCold = false;
        Guess(exchange.Sides);
        if (isSolved)
        {
            Problem.BeginSolve();
            Problem.Adopt(exchange.Values);
            multipliers[^1] = 0;
            for (int c = 0; c < exchange.Sides.Length; c++)
            {
                multipliers[c] = exchange.Sides[c] == 0 ? 0 : exchange.Multipliers[c];
            }

            SnapToBounds();
        }

        return isSolved;
    }

    /// <summary>Lets the <see cref="BlockExchange"/> alone try. If it fails, its working set is the guess.</summary>
    public bool TrySolveByBlocks(double budget, in Deadline deadline)
    {
        Problem.BeginSolve();
        bool isSolved = TryBlocks(budget, deadline);
        if (isSolved)
        {
            WriteResults(QpStatus.Optimal);
        }

        return isSolved;
    }

    /// <summary>Lets the tableau try an ℓ∞ QP, if this is the first solve after <see cref="Forget"/>.</summary>
    public bool TrySolveCold(LinfPenalty penalty, double cap, in Deadline deadline)
    {
        if (!isCold || !triesElastic || double.IsInfinity(penalty.Linear))
        {
            return false;
        }

        Problem.SetElasticity(0, 0);
        Problem.BeginSolve();
        return TryTableau(penalty, cap, deadline);
    }

    private bool TryTableau(LinfPenalty penalty, double cap, in Deadline deadline)
    {
        if (tableau is null || deadline.HasPassed)
        {
            return false;
        }

        bool isSolved = tableau.Run(penalty, cap, isCold);
        isCold = false;
        Iterations += tableau.Pivots;
        if (isSolved)
        {
            WriteResults(QpStatus.Optimal);
        }

        return isSolved;
    }

    private void WriteResults(QpStatus status)
    {
        Array.Clear(multipliers);
        for (int k = 0; k < set.Count; k++)
        {
            (int constraint, int side, double scale, bool isEquality) = set.Members[k];
            double multiplier = isEquality ? set.Multipliers[k] : double.MaxNative(set.Multipliers[k], 0);
            multipliers[constraint] = side * scale * multiplier;
        }

        if (status == QpStatus.Optimal)
        {
            SnapToBounds();
        }
    }

    private bool TryBlocks(double budget, in Deadline deadline)
    {
        Reserve();
        isCold = false;
        set.Revalidate();
        if (blocks is null || set.Factorization == Factorization.Orthogonal)
        {
            return false;
        }

        bool isSolved = blocks.Run(budget, deadline);
        Iterations += blocks.Rounds;
        return isSolved;
    }

    private QpStatus Search(double budget, in Deadline deadline)
    {
        Reserve();
        if (TryBlocks(budget, deadline))
        {
            return QpStatus.Optimal;
        }

        if (deadline.HasPassed || (set.Factorization == Factorization.Cholesky && set.RowMultiplierSum() > budget))
        {
            return deadline.HasPassed ? QpStatus.Cancelled : QpStatus.Stalled;
        }

        QpStatus status = dual.Run(budget, deadline);
        Iterations += dual.Steps;
        return status;
    }

    /// <summary>Callers rely on bounds to hold exactly, and on an active one to be met exactly.</summary>
    private void SnapToBounds()
    {
        Span<double> x = Problem.X;
        for (int j = 0, c = Problem.RowCount; j < x.Length; j++, c++)
        {
            x[j] = set.Sides[c] != 0
                ? Problem.Bound(c, set.Sides[c])
                : double.MinNative(double.MaxNative(x[j], Problem.Lower[c]), Problem.Upper[c]);
        }
    }
}
