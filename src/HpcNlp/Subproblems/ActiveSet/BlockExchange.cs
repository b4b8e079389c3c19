using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Guesses the active set of a large QP at level 3. Each round solves on the working set, then drops every member whose
/// multiplier has the wrong sign and adds many violated constraints at once. It usually ends at the solution within ten rounds,
/// but has no guarantee.
/// </summary>
/// <param name="workspace">What the guesses share.</param>
/// <param name="candidates">Its lists are borrowed.</param>
/// <param name="gram">Scratch of the working set's order.</param>
/// <param name="mayBeLost">Whether to end early when many exchanges remain and they are not getting fewer.</param>
internal sealed class BlockExchange(QpWorkspace workspace, Candidates candidates, Matrix gram, bool mayBeLost) : GuessMethod
{
    /// <summary>Added to the Gram matrix's unit diagonal when it fails to factor, so that dependent rows show as small pivots.</summary>
    private const double Shift = 1e-11;

    /// <summary>Below this pivot, the squared condition number leaves refinement too few digits.</summary>
    private const double SmallestPivot = 1e-4;

    /// <summary>Rounds in a row that may pass without a new least number of exchanges.</summary>
    private const int Patience = 3;

    /// <summary>Rounds from cold that leave more than this share of many exchanges would go on for long.</summary>
    private const double Contraction = 0.8;

    /// <summary>With one dimension in so many left free, a round lets in too few constraints to pay for its factorization.</summary>
    private const int Vertex = 64;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly LeastDistanceProblem problem = workspace.Problem;
    private readonly WorkingSet set = workspace.Set;
    private readonly EqualityQp equations = new(workspace.Algebra, workspace.Problem, workspace.Set);
    private readonly RowScreen? screen = RowScreen.CreateIfUseful(workspace.Algebra, workspace.Problem);
    private readonly int[] kept = new int[gram.Rows];

    /// <summary>The leading members whose rows of the basis and of the Gram matrix are in place.</summary>
    private int known;

    /// <summary>Gives up when ‖y‖₁ over the rows passes the penalty's μ. An orthogonal factorization is too good to throw away.</summary>
    public override Outcome Run(in Deadline deadline)
    {
        if (!problem.TryTransform())
        {
            return Outcome.Failed;
        }

        set.Revalidate();
        if (set.Factorization == Factorization.Orthogonal)
        {
            return Outcome.Near;
        }

        screen?.Reset();
        Outcome outcome = Exchange(problem.Penalty.Linear, deadline);
        workspace.WriteMultipliers();
        if (outcome == Outcome.Solved)
        {
            workspace.SnapToBounds();
        }

        return outcome;
    }

    private Outcome Exchange(double budget, in Deadline deadline)
    {
        bool isFactored = set.Factorization == Factorization.Cholesky, isCold = set.Count < problem.Dimension / 4;
        known = isFactored ? set.Count : 0;
        int fewest = int.MaxValue, idle = 0, last = int.MaxValue;
        for (; !deadline.HasPassed && (isFactored || TryFactor()); workspace.Iterations++, isFactored = false)
        {
            equations.SolveMultipliers();
            equations.MoveToSolution(screen);
            if (!problem.IsFinite || set.RowMultiplierSum() > budget)
            {
                return Outcome.Near;
            }

            (int staying, int violated) = Price();
            if (staying == set.Count && violated == 0 && screen is not null)
            {
                equations.MoveToSolution();
                (staying, violated) = Price();
            }

            if (staying == set.Count && violated == 0)
            {
                return equations.Refine() && Price() == (set.Count, 0) ? Outcome.Solved : Outcome.Near;
            }

            if (workspace.MustStop(deadline))
            {
                break;
            }

            int leaving = set.Count - staying, exchanges = leaving + violated;
            if (mayBeLost && isCold && exchanges > Math.Max(problem.Dimension / 2, Contraction * last))
            {
                return Outcome.Lost;
            }

            bool isStuck = leaving == 0 && exchanges == last; // all that entered was dependent, and would be again
            bool isFull = violated > Room(staying) && staying >= problem.Dimension - problem.Dimension / Vertex;
            (fewest, idle, last) = exchanges < fewest ? (exchanges, 0, exchanges) : (fewest, idle + 1, exchanges);
            Keep(staying);
            if (idle == Patience || isStuck || isFull)
            {
                return mayBeLost && leaving > problem.Dimension / 16 ? Outcome.Lost : Outcome.Near;
            }

            foreach (int constraint in candidates.Violated.AsSpan(0, Math.Min(violated, Room(staying))))
            {
                set.Add(constraint, problem.WorseSide(constraint));
            }
        }

        return Outcome.Near;
    }

    /// <summary>How many constraints may enter. Filling all the free dimensions at once would overshoot, and condition badly.</summary>
    private int Room(int staying) => (problem.Dimension - staying + 3) / (staying < problem.Dimension / 8 ? 2 : 4);

    /// <summary>Lists the members that stay and the constraints that are violated, and counts both.</summary>
    private (int Staying, int Violated) Price()
    {
        int staying = 0;
        for (int k = 0; k < set.Count; k++)
        {
            if (set.Multipliers[k] >= 0 || set.Members[k].IsEquality)
            {
                kept[staying++] = k;
            }
        }

        return (staying, problem.FindViolated(set.Sides, candidates.Violated, candidates.Distances, Room(staying)));
    }

    /// <summary>Extends the Gram matrix to the new members and factors it, without the members that depend on earlier ones.</summary>
    private bool TryFactor()
    {
        const int Attempts = 3;
        int added = set.Count - known;
        set.WriteNormals(known);
        MatrixSpan old = set.Basis.Block(0, 0, known, problem.Dimension), fresh = set.Basis.Block(known, 0, added, problem.Dimension);
        algebra.Multiply(1, old, Operand.Plain, fresh, Operand.Transposed, 0, gram.Block(0, known, known, added));
        algebra.Gram(1, fresh, Operand.Plain, 0, gram.Block(known, known, added, added));
        known = set.Count;

        for (int attempt = 0; attempt < Attempts; attempt++)
        {
            int order = Factor(0);
            order = order < set.Count ? Factor(Shift) : order;
            int independent = 0;
            for (int k = 0; k < set.Count; k++)
            {
                if (k > order || (k < order && set.Triangle[k, k] > SmallestPivot))
                {
                    kept[independent++] = k;
                }
            }

            if (independent == set.Count)
            {
                set.Factorization = Factorization.Cholesky;
                return true;
            }

            Keep(independent);
        }

        return false;
    }

    private int Factor(double shift)
    {
        ((ReadOnlyMatrixSpan)gram.Block(0, 0, set.Count, set.Count)).CopyUpperTo(set.Factor);
        for (int k = 0; k < set.Count && shift > 0; k++)
        {
            set.Triangle[k, k] += shift;
        }

        return algebra.Cholesky(set.Factor);
    }

    /// <summary>Closes the gaps in the working set, the basis and the Gram matrix.</summary>
    [MethodImpl(Compile.Hot)]
    private void Keep(int count)
    {
        ReadOnlySpan<int> positions = kept.AsSpan(0, count);
        int first = 0;
        while (first < count && positions[first] == first)
        {
            first++;
        }

        for (int i = 0; i < count && first < count; i++)
        {
            Span<double> from = gram.Row(positions[i]), to = gram.Row(i)[..count];
            for (int j = Math.Max(i, first); j < to.Length; j++)
            {
                to[j] = from[positions[j]];
            }

            if (i >= first)
            {
                set.BasisRow(positions[i]).CopyTo(set.BasisRow(i));
            }
        }

        set.Keep(positions);
        (known, set.Factorization) = (count, Factorization.None);
    }
}
