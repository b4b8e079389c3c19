namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Goldfarb and Idnani's steps on the <see cref="FreeVariables"/>, for when a <see cref="BoundExchange"/> goes round in circles.
/// The dual objective rises at each, so they cannot; and with few variables free, each costs little.
/// </summary>
internal sealed class SingleExchange(LeastDistanceProblem problem, FreeVariables face, sbyte[] sides)
{
    /// <summary>An entry of a dependence below this share of the largest is zero.</summary>
    private const double Cancelled = 1e-10;

    private readonly double[] multipliers = new double[sides.Length];

    /// <summary>Solves in the last run.</summary>
    public int Steps { get; private set; }

    /// <summary>Whether it has left the face solved, with nothing to exchange.</summary>
    public bool Run(ReadOnlySpan<double> gradient, int mostSteps, in Deadline deadline)
    {
        problem.BeginSolve();
        bool isSolved = true;
        for (Steps = 1; isSolved && (isSolved = face.TrySolve(gradient, sides)) && ReleaseWhatPulls();)
        {
            isSolved = ++Steps < mostSteps;
        }

        while (isSolved && MostViolated() is >= 0 and var entering)
        {
            isSolved = Steps < mostSteps && !deadline.HasPassed && TryEnter(gradient, entering);
        }

        return isSolved;
    }

    private bool MayLeave(int constraint) => sides[constraint] != 0 && problem.Lower[constraint] != problem.Upper[constraint];

    private bool ReleaseWhatPulls()
    {
        bool any = false;
        for (int c = 0; c < sides.Length; c++)
        {
            if (MayLeave(c) && sides[c] * face.Multipliers[c] < 0)
            {
                (sides[c], any) = (0, true);
            }
        }

        return any;
    }

    private int MostViolated()
    {
        (int worst, double largest) = (-1, 0);
        for (int c = 0; c < sides.Length; c++)
        {
            double value = face.Values[c], excess = double.MaxNative(problem.Lower[c] - value, value - problem.Upper[c]);
            if (sides[c] == 0 && excess > BoundExchange.Noise * Math.Abs(value) && excess > largest * problem.Norm(c))
            {
                (worst, largest) = (c, excess / problem.Norm(c));
            }
        }

        return worst;
    }

    /// <summary>Holds a constraint, and releases each one whose multiplier reaches 0 on the way to the new solution.</summary>
    private bool TryEnter(ReadOnlySpan<double> gradient, int entering)
    {
        double[] change = face.Multipliers;
        change.CopyTo(multipliers, 0);
        (sides[entering], multipliers[entering]) = ((sbyte)(face.Values[entering] < problem.Lower[entering] ? 1 : -1), 0);
        while (face.TrySolve(gradient, sides, releasesDependentRows: false))
        {
            Steps++;
            double sign = !face.IsDependent ? 1 : sides[entering] * change[entering] > 0 ? 1 : -1, kept = face.IsDependent ? 0 : 1;
            double length = face.IsDependent ? double.PositiveInfinity : 1, noise = (1 - kept) * Cancelled * Vectors.MaxNorm(change);
            int blocking = -1;
            for (int c = 0; c < sides.Length; c++)
            {
                double fall = sides[c] * (kept * multipliers[c] - sign * change[c]);
                if (fall > noise && c != entering && MayLeave(c) && sides[c] * multipliers[c] < length * fall)
                {
                    (blocking, length) = (c, Math.Max(0, sides[c] * multipliers[c] / fall));
                }
            }

            if (blocking < 0)
            {
                return !face.IsDependent;
            }

            for (int c = 0; c < sides.Length; c++)
            {
                multipliers[c] += length * (sign * change[c] - kept * multipliers[c]);
            }

            sides[blocking] = 0;
        }

        return false;
    }
}
