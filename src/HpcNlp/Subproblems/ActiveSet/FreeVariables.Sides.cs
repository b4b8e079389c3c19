namespace HpcNlp.Subproblems.ActiveSet;

// Which constraints are held, how that changes, and when the solution on them is the answer.
internal sealed partial class FreeVariables
{
    /// <summary>An error below this fraction of the terms of a row, or of the gradient, is rounding.</summary>
    public const double Noise = 1e-13, StationaryNoise = 1e-14;

    private readonly sbyte[] sides;

    /// <summary>For the rows and the bounds, as in <see cref="WorkingSet.Sides"/>.</summary>
    public Span<sbyte> Sides => sides;

    /// <summary>The rounding in x, times ε. It is what refinement leaves of a free variable that a row holds at 0.</summary>
    private double Vanishing => Noise * Vectors.Epsilon * Vectors.MaxNorm(X);

    /// <summary>Holds the equalities and the working set.</summary>
    public void Begin()
    {
        ReadOnlySpan<sbyte> guess = workspace.Set.Sides;
        for (int c = 0; c < sides.Length; c++)
        {
            sides[c] = (sbyte)(problem.Lower[c] == problem.Upper[c] ? 1 : double.IsFinite(problem.Bound(c, guess[c])) ? guess[c] : 0);
        }

        problem.ResetTolerances();
    }

    /// <summary>With nothing left to exchange, refines the solution if it needs that, and says whether it is accurate.</summary>
    public bool TryPolish()
    {
        if (IsAccurate())
        {
            return true;
        }

        Improve();
        return Exchange() == 0 && IsAccurate();
    }

    /// <summary>Leaves the working set, x and the multipliers in the workspace, and returns the outcome.</summary>
    public Outcome End(Outcome outcome)
    {
        workspace.Set.Assign(sides);
        problem.Adopt(Values);
        Span<double> multipliers = workspace.Multipliers;
        multipliers[^1] = 0;
        for (int c = 0; c < sides.Length; c++)
        {
            multipliers[c] = sides[c] == 0 ? 0 : Multipliers[c];
        }

        workspace.SnapToBounds();
        return outcome;
    }

    /// <summary>
    /// Holds what is violated and releases what pulls, and counts both.
    /// Rows enter only once the bounds are nearly settled, since a point far outside the bounds violates many for nothing.
    /// </summary>
    public int Exchange()
    {
        const int SettledFraction = 8;
        int ofBounds = Exchange(m, sides.Length, Vanishing, mayHold: true);
        return ofBounds + Exchange(0, m, least: 0, mayHold: ofBounds <= (sides.Length - m) / SettledFraction);
    }

    private int Exchange(int first, int end, double least, bool mayHold)
    {
        double[] values = Values, multipliers = Multipliers, lower = problem.Lower, upper = problem.Upper;
        int exchanges = 0;
        for (int c = first; c < end; c++)
        {
            double allowed = Noise * Math.Abs(values[c]) + least;
            int side = sides[c] != 0 ? (sides[c] * multipliers[c] < 0 && lower[c] != upper[c] ? 0 : sides[c])
                : !mayHold ? 0
                : values[c] < lower[c] - allowed ? 1
                : values[c] > upper[c] + allowed ? -1 : 0;
            exchanges += side == sides[c] ? 0 : 1;
            sides[c] = (sbyte)side;
        }

        return exchanges;
    }

    /// <summary>Whether each held row is met and each free variable is stationary, beside their own terms.</summary>
    private bool IsAccurate()
    {
        ReadOnlySpan<double> x = Values.AsSpan(m);
        bool isAccurate = Vectors.AreFinite(Values) && Vectors.AreFinite(Multipliers);
        for (int i = 0; i < m && isAccurate; i++)
        {
            ReadOnlySpan<double> row = problem.Rows.Row(i);
            double error = sides[i] == 0 ? 0 : Math.Abs(Values[i] - problem.Bound(i, sides[i]));
            isAccurate = error == 0 || error <= Noise * Vectors.AbsoluteDot(row, x) || error <= Vanishing * Vectors.MaxNorm(row);
        }

        for (int j = 0; j < x.Length && isAccurate; j++)
        {
            isAccurate = sides[m + j] != 0 || Math.Abs(Multipliers[m + j])
                <= StationaryNoise * (Math.Abs(problem.Gradient[j]) + Vectors.AbsoluteDot(Hessian.Row(j), x));
        }

        return isAccurate;
    }
}
