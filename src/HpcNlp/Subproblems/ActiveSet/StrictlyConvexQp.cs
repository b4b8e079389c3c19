using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;
using HpcNlp.Subproblems.Inverses;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// The loop under every QP: the guesses that the <see cref="QpPlan"/> names, and the dual active-set method if none solves it.
/// Each solve starts from the working set of the one before, and from its factorization if the matrices are the same.
/// </summary>
internal sealed class StrictlyConvexQp
{
    private readonly QpWorkspace workspace;
    private readonly WorkingSet set;
    private readonly bool allowsInverses;
    private Guesses guesses;
    private int solvedVersion = -1;

    /// <summary>Works on the caller's rows in place, and factors a Hessian into the caller's matrix.</summary>
    public StrictlyConvexQp(DenseAlgebra algebra, Matrix factor, Matrix rows, MultiplierChoice choice)
    {
        workspace = new QpWorkspace(algebra, factor, rows);
        (Problem, set) = (workspace.Problem, workspace.Set);
        allowsInverses = choice == MultiplierChoice.Any && algebra.Backend != Backend.Reference && QpPlan.MayInvert(factor.Rows, rows.Rows);
    }

    public LeastDistanceProblem Problem { get; }

    /// <inheritdoc cref="QpWorkspace.Multipliers"/>
    public Span<double> Multipliers => workspace.Multipliers;

    public Span<double> RowMultipliers => Multipliers[..Problem.RowCount];

    public Span<double> BoundMultipliers => Multipliers.Slice(Problem.RowCount, Problem.VariableCount);

    /// <summary>For each constraint, +1 if it is held at its lower side, −1 at its upper, and otherwise 0.</summary>
    public ReadOnlySpan<sbyte> ActiveSides => set.Sides;

    /// <inheritdoc cref="QpWorkspace.Iterations"/>
    public int Iterations { get => workspace.Iterations; set => workspace.Iterations = value; }

    public int MaxIterations { get => workspace.MaxIterations; set => workspace.MaxIterations = value; }

    public bool IsCold { get; private set; } = true;

    public bool HoldsManyBounds => QpPlan.HoldsMany(set.HeldBounds, Problem.VariableCount);

    /// <summary>The guess that solved the last QP, if one did.</summary>
    public Guess SolvedBy { get; private set; }

    /// <summary>Whether the last answer has passed the KKT check in the caller's units already.</summary>
    public bool IsChecked => SolvedBy == Guess.Inverses;

    private Candidates Candidates => field ??= new Candidates(workspace.Algebra, Problem, set);

    private DualActiveSet Dual => field ??= new DualActiveSet(workspace, Candidates);

    private FreeVariables Face => field ??= new FreeVariables(workspace);

    private Matrix Gram => field ??= Matrix.Padded(set.Triangle.Rows, set.Triangle.Rows);

    /// <summary>Allocates all that a solve may need. Otherwise each part is left until one does.</summary>
    public void Reserve()
    {
        Problem.ReservePool();
        _ = Dual;
        for (Guess guess = Guess.Inverses; guess <= Guess.LastBlocks; guess++)
        {
            guesses[(int)guess] ??= QpPlan.MayUse(guess, Problem.VariableCount, allowsInverses) ? Create(guess) : null;
        }
    }

    /// <summary>Makes the next solve a cold one.</summary>
    [MethodImpl(Compile.Inline)]
    public void Forget()
    {
        set.Clear();
        Problem.ClearPool(); // the last bits of a normal depend on which others were transformed with it
        IsCold = true;
    }

    /// <summary>Makes the next solve start from these <see cref="ActiveSides"/>.</summary>
    public void StartFrom(ReadOnlySpan<sbyte> sides)
    {
        set.Assign(sides);
        IsCold &= set.Count == 0;
    }

    public void LoadActiveNormals() => set.LoadNormals(0);

    /// <summary>Solves the problem as it stands. With hard rows, it may give up as stalled when ‖y‖₁ passes the penalty's μ.</summary>
    [MethodImpl(Compile.Hot)]
    public QpStatus Solve(in Deadline deadline)
    {
        Measure(out QpShape shape);
        (IsCold, SolvedBy, solvedVersion) = (false, Guess.None, Problem.Version);
        for (Guess guess = QpPlan.First(shape); guess != Guess.None && !deadline.HasPassed;)
        {
            Outcome outcome = (guesses[(int)guess] ??= Create(guess)).Run(deadline);
            if (outcome == Outcome.Solved)
            {
                SolvedBy = guess;
                return QpStatus.Optimal;
            }

            guess = workspace.MustStop(deadline) ? Guess.None : QpPlan.After(guess, outcome, shape);
        }

        return Finish(deadline);
    }

    /// <summary>Runs each guess and the finish from cold, whatever the plan would choose, and whatever comes of them.</summary>
    public void RunEveryGuess()
    {
        foreach (GuessMethod? guess in guesses)
        {
            Forget();
            guess?.Run(default);
        }

        Finish(default);
    }

    private QpStatus Finish(in Deadline deadline)
    {
        QpStatus status = QpStatus.Stalled;
        if (!workspace.MustStop(deadline) && Problem.Hessian.MayFactor && !Problem.IsLikelyRelaxed)
        {
            status = Problem.TryTransform() ? Dual.Run(deadline) : QpStatus.NotConvex;
        }

        if (status == QpStatus.Stalled && workspace.MustStop(deadline))
        {
            status = deadline.HasPassed ? QpStatus.Cancelled : QpStatus.IterationLimit;
        }

        if (status is QpStatus.Optimal or QpStatus.IterationLimit)
        {
            workspace.SnapToBounds();
        }

        return status;
    }

    [MethodImpl(Compile.Inline)]
    private void Measure(out QpShape shape)
    {
        shape = default;
        shape.VariableCount = Problem.VariableCount;
        shape.AllowsInverses = allowsInverses && Problem.Elasticity == 0 && !Problem.HasUnits;
        shape.Start = IsCold ? QpStart.Cold : solvedVersion == Problem.Version ? QpStart.SameMatrices : QpStart.NewMatrices;
        shape.HasMatrix = Problem.Hessian.HasMatrix && Problem.Elasticity == 0;
        shape.IsFactorGiven = Problem.Hessian.Given is null;
        shape.LikelyHeld = IsCold ? Problem.RowCount : set.Count;
        shape.MayFactor = Problem.Hessian.MayFactor;
        shape.IsLikelyRelaxed = Problem.IsLikelyRelaxed;
        if (QpPlan.NeedsCounts(shape))
        {
            CountSides(ref shape);
        }
    }

    private void CountSides(ref QpShape shape)
    {
        (int m, double[] lower, double[] upper) = (Problem.RowCount, Problem.Lower, Problem.Upper);
        for (int i = 0; i < m; i++)
        {
            shape.Equalities += lower[i] == upper[i] ? 1 : 0;
        }

        for (int c = m; c < Problem.RelaxationBound; c++)
        {
            shape.Bounded += double.IsFinite(lower[c]) | double.IsFinite(upper[c]) ? 1 : 0;
        }

        (shape.RowCount, shape.HeldBounds) = (m, set.HeldBounds);
    }

    private GuessMethod Create(Guess guess) => guess switch
    {
        Guess.Inverses => InverseGuess.Create(workspace),
        Guess.Bounds or Guess.LastBounds => new BoundExchange(workspace, Face),
        Guess.SingleBounds => new SingleExchange(workspace, Face),
        Guess.Interior => new InteriorGuess(workspace),
        _ => new BlockExchange(workspace, Candidates, Gram, mayBeLost: guess == Guess.Blocks),
    };

    /// <summary>The method for each <see cref="Guess"/>. Not an array, since a store to one of those checks the type.</summary>
    [InlineArray((int)Guess.LastBlocks + 1)]
    private struct Guesses
    {
        private GuessMethod? first;
    }
}
