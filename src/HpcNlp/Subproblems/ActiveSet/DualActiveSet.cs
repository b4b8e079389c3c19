using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// The dual active-set method of Goldfarb and Idnani (1983), with Powell's safeguards from ZQPCVX: tolerances that follow the
/// rounding error, a test for dependent normals, refinement before any conclusion, and a way out of cycling.
/// </summary>
internal sealed class DualActiveSet(QpWorkspace workspace, Candidates candidates)
{
    /// <summary>A remainder or a dual direction's entry below this share of the terms that cancelled to form it is zero.</summary>
    private const double Cancelled = 1e-13;

    /// <summary>A dependent constraint that is violated by less, relative to its side, reflects rounding in the data.</summary>
    private const double ConsistencyTolerance = 1e-9;

    /// <summary>Multipliers that are updated step by step drift; after this many steps they are solved for again.</summary>
    private const int TrustedSteps = 32;

    /// <summary>How often the tolerances may grow tenfold to break a cycle.</summary>
    private const int MostLoosenings = 5;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly LeastDistanceProblem problem = workspace.Problem;
    private readonly WorkingSet set = workspace.Set;
    private readonly EqualityQp equations = new(workspace.Algebra, workspace.Problem, workspace.Set);
    private readonly OrthogonalFactor factor = new(workspace.Algebra, workspace.Problem, workspace.Set);
    private readonly double[] steps = new double[workspace.Set.Basis.Columns], directions = new double[workspace.Set.Basis.Rows];
    private double stepSize;
    private int firstIteration, stepsSinceSolve, loosenings;

    private enum Entry
    {
        Entered,
        NeedsScan,
        Infeasible,
    }

    /// <summary>The step in w since x was last moved.</summary>
    private Span<double> Step => steps.AsSpan(0, problem.Dimension);

    /// <summary>
    /// Solves from the present working set, whatever it holds. On <see cref="QpStatus.Infeasible"/> the members and their
    /// multipliers are the certificate. It gives up as stalled when it must stop, or when ‖y‖₁ passes the penalty's μ.
    /// </summary>
    public QpStatus Run(in Deadline deadline)
    {
        set.Revalidate();
        bool isTooCostly = set.Factorization == Factorization.Cholesky && set.RowMultiplierSum() > problem.Penalty.Linear;
        QpStatus status = isTooCostly ? QpStatus.Stalled : Search(problem.Penalty.Linear, deadline);
        workspace.WriteMultipliers();
        return status;
    }

    private QpStatus Search(double budget, in Deadline deadline)
    {
        (firstIteration, loosenings) = (workspace.Iterations, 0);
        if (set.Factorization != Factorization.Orthogonal)
        {
            factor.Rebuild();
        }

        RestoreDualFeasibility(deadline);
        while (!deadline.HasPassed)
        {
            equations.Refine();
            if (!problem.IsFinite || !BreakAnyCycle() || (budget < double.PositiveInfinity && set.RowMultiplierSum() > budget))
            {
                return QpStatus.Stalled;
            }

            if (candidates.Choose())
            {
                if (workspace.MustStop(deadline))
                {
                    break;
                }

                if (!SatisfyCandidates(deadline))
                {
                    return QpStatus.Infeasible;
                }
            }
            else if (stepsSinceSolve > TrustedSteps)
            {
                RestoreDualFeasibility(deadline);
            }
            else
            {
                return QpStatus.Optimal;
            }
        }

        return QpStatus.Stalled;
    }

    /// <summary>Solves on the working set, dropping members until no multiplier has the wrong sign.</summary>
    private void RestoreDualFeasibility(in Deadline deadline)
    {
        for (int before = -1; before != set.Count && !deadline.HasPassed;)
        {
            before = set.Count;
            equations.SolveMultipliers();
            double noise = Cancelled * Vectors.MaxNorm(set.Multipliers);
            for (int k = set.Count - 1; k >= 0; k--)
            {
                if (set.Multipliers[k] < -noise && !set.Members[k].IsEquality)
                {
                    factor.Drop(k);
                    workspace.Iterations++;
                }
            }
        }

        equations.MoveToSolution();
        stepsSinceSolve = 0;
    }

    /// <summary>In exact arithmetic the method cannot cycle, so a run this long is chasing noise: raise the floor above it.</summary>
    private bool BreakAnyCycle()
    {
        if (workspace.Iterations - firstIteration > (loosenings + 1L) * (100 + 3L * problem.ConstraintCount))
        {
            problem.LoosenTolerances();
            loosenings++;
        }

        return loosenings <= MostLoosenings;
    }

    /// <summary>Enters violated candidates, the worst first, and then moves x. False if one of them cannot be satisfied.</summary>
    private bool SatisfyCandidates(in Deadline deadline)
    {
        Step.Clear();
        stepSize = 0;
        for (int entered = 0; entered < 2 * Candidates.Capacity && !workspace.MustStop(deadline); entered++)
        {
            Entry outcome = candidates.TryFindWorst(Step, stepSize, out Member worst, out double distance)
                ? Enter(worst, distance)
                : Entry.NeedsScan;
            if (outcome == Entry.Infeasible)
            {
                return false;
            }

            if (outcome == Entry.NeedsScan)
            {
                workspace.Iterations += entered == 0 ? 1 : 0; // even a fruitless pass must count towards the limit
                break;
            }
        }

        problem.Move(Step, isStep: true);
        return true;
    }

    /// <summary>Raises the multiplier of a violated constraint until it holds, dropping each member whose own reaches 0.</summary>
    private Entry Enter(Member entering, double distance)
    {
        problem.WriteNormal(entering.Constraint, entering.Side, entering.Scale, factor.Remainder);
        factor.Split();
        for (double multiplier = 0, noise = double.NaN; ; workspace.Iterations++, stepsSinceSolve++)
        {
            Span<double> direction = directions.AsSpan(0, set.Count);
            factor.Coordinates.CopyTo(direction);
            algebra.SolveTriangular(set.Factor, Operand.Plain, direction);

            // Only the first pass can meet a dependent normal: each drop gives it more room.
            noise = double.IsNaN(noise) ? Cancelled * (1 + Vectors.SumNorm(direction)) : 0;
            bool isDependent = noise > 0 && (factor.RemainderSquare <= noise * noise || set.Count == problem.Dimension);
            int blocking = FindBlocking(direction, isDependent ? noise : 0, out double dualLength);
            if (isDependent && blocking < 0)
            {
                return JudgeConflict(entering, distance, direction);
            }

            double fullLength = isDependent ? double.PositiveInfinity : distance / factor.RemainderSquare;
            double length = double.MinNative(dualLength, fullLength);
            algebra.AddScaled(-length, direction, set.Multipliers);
            multiplier += length;
            if (!isDependent)
            {
                algebra.AddScaled(length, factor.Remainder, Step);
                distance -= length * factor.RemainderSquare;
                stepSize = double.MaxNative(stepSize, length * Math.Sqrt(factor.RemainderSquare));
            }

            if (!(dualLength < fullLength))
            {
                factor.Append(entering.Constraint, entering.Side, entering.Scale, multiplier);
                candidates.Watch(entering.Constraint, 0);
                workspace.Iterations++;
                stepsSinceSolve++;
                return Entry.Entered;
            }

            candidates.Watch(set.Members[blocking].Constraint, set.Members[blocking].Scale);
            factor.Drop(blocking);
        }
    }

    /// <summary>The ratio test: the member whose multiplier reaches 0 first, or −1.</summary>
    private int FindBlocking(ReadOnlySpan<double> direction, double noise, out double length)
    {
        ReadOnlySpan<double> multipliers = set.Multipliers;
        ReadOnlySpan<Member> members = set.Members;
        int blocking = -1;
        double steepest = 0; // the reciprocal of the length, so that the common case is one predictable comparison
        for (int k = 0; k < direction.Length; k++)
        {
            const double Tiny = 1e-290;
            double rate = (direction[k] - noise) / double.MaxNative(multipliers[k], Tiny);
            if (rate > steepest && !members[k].IsEquality)
            {
                (blocking, steepest) = (k, rate);
            }
        }

        length = blocking < 0 ? double.PositiveInfinity : double.MaxNative(multipliers[blocking], 0) / direction[blocking];
        return blocking;
    }

    /// <summary>The entering constraint contradicts the members. Decides whether the problem or rounding is to blame.</summary>
    private Entry JudgeConflict(Member entering, double distance, ReadOnlySpan<double> direction)
    {
        const double LargestAmplification = 100, LargestExcuse = 1e-6;
        if (stepSize > 0)
        {
            return Entry.NeedsScan;
        }

        double violation = distance / entering.Scale;
        double amplification = Math.Min(1 + Vectors.SumNorm(direction), LargestAmplification);
        double side = problem.Unit(entering.Constraint) + Math.Abs(problem.Bound(entering.Constraint, entering.Side));
        double excusable = ConsistencyTolerance * side + problem.Rounding(entering.Constraint, entering.Side);
        double inherited = Math.Min(InheritedRounding(direction) / entering.Scale, LargestExcuse * side);
        if (violation <= Math.Max(amplification * excusable, inherited))
        {
            problem.Allow(entering.Constraint, 2 * violation);
            return Entry.NeedsScan;
        }

        algebra.Scale(-1, direction, set.Multipliers);
        set.Add(entering.Constraint, entering.Side, entering.Scale, 1);
        set.Factorization = Factorization.None;
        return Entry.Infeasible;
    }

    /// <summary>What rounding in the members' own sides makes of a combination of them.</summary>
    private double InheritedRounding(ReadOnlySpan<double> direction)
    {
        double sum = 0;
        for (int k = 0; k < direction.Length; k++)
        {
            (int constraint, int side, double scale, _) = set.Members[k];
            sum += Math.Abs(direction[k]) * scale * problem.Rounding(constraint, side);
        }

        return sum;
    }
}
