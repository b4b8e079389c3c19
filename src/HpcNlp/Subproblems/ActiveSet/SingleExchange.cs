namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Goldfarb and Idnani's steps on the <see cref="FreeVariables"/>, for when a <see cref="BoundExchange"/> goes round in circles.
/// The dual objective rises at each, so they cannot; and with few variables free, each costs little.
/// </summary>
internal sealed class SingleExchange(QpWorkspace workspace, FreeVariables face) : GuessMethod
{
    /// <summary>An entry of a dependence below this share of the largest is zero.</summary>
    private const double Cancelled = 1e-10;

    private readonly LeastDistanceProblem problem = workspace.Problem;
    private readonly double[] multipliers = new double[face.Sides.Length];

    private Span<sbyte> Sides => face.Sides;

    public override Outcome Run(in Deadline deadline)
    {
        face.Begin();
        return face.End(TrySolve(deadline) && face.Exchange() == 0 && face.TryPolish() ? Outcome.Solved : Outcome.Failed);
    }

    private bool TrySolve(in Deadline deadline)
    {
        int last = workspace.Iterations + 16 + problem.VariableCount / 2;
        do
        {
            if (workspace.Iterations++ == last || !face.TrySolve())
            {
                return false;
            }
        }
        while (ReleaseWhatPulls());

        while (MostViolated() is >= 0 and var entering)
        {
            if (workspace.Iterations >= last || workspace.MustStop(deadline) || !TryEnter(entering))
            {
                return false;
            }
        }

        return true;
    }

    private bool MayLeave(int constraint) => Sides[constraint] != 0 && problem.Lower[constraint] != problem.Upper[constraint];

    private bool ReleaseWhatPulls()
    {
        bool any = false;
        for (int c = 0; c < Sides.Length; c++)
        {
            if (MayLeave(c) && Sides[c] * face.Multipliers[c] < 0)
            {
                (Sides[c], any) = (0, true);
            }
        }

        return any;
    }

    private int MostViolated()
    {
        (int worst, double largest) = (-1, 0);
        for (int c = 0; c < Sides.Length; c++)
        {
            double value = face.Values[c], excess = double.MaxNative(problem.Lower[c] - value, value - problem.Upper[c]);
            if (Sides[c] == 0 && excess > FreeVariables.Noise * Math.Abs(value) && excess > largest * problem.Norms[c])
            {
                (worst, largest) = (c, excess / problem.Norms[c]);
            }
        }

        return worst;
    }

    /// <summary>Holds a constraint, and releases each one whose multiplier reaches 0 on the way to the new solution.</summary>
    private bool TryEnter(int entering)
    {
        double[] change = face.Multipliers;
        change.CopyTo(multipliers, 0);
        (Sides[entering], multipliers[entering]) = ((sbyte)(face.Values[entering] < problem.Lower[entering] ? 1 : -1), 0);
        while (face.TrySolve(releasesDependentRows: false))
        {
            workspace.Iterations++;
            double sign = !face.IsDependent ? 1 : Sides[entering] * change[entering] > 0 ? 1 : -1, kept = face.IsDependent ? 0 : 1;
            double length = face.IsDependent ? double.PositiveInfinity : 1, noise = (1 - kept) * Cancelled * Vectors.MaxNorm(change);
            int blocking = -1;
            for (int c = 0; c < Sides.Length; c++)
            {
                double fall = Sides[c] * (kept * multipliers[c] - sign * change[c]);
                if (fall > noise && c != entering && MayLeave(c) && Sides[c] * multipliers[c] < length * fall)
                {
                    (blocking, length) = (c, Math.Max(0, Sides[c] * multipliers[c] / fall));
                }
            }

            if (blocking < 0)
            {
                return !face.IsDependent;
            }

            for (int c = 0; c < Sides.Length; c++)
            {
                multipliers[c] += length * (sign * change[c] - kept * multipliers[c]);
            }

            Sides[blocking] = 0;
        }

        return false;
    }
}
