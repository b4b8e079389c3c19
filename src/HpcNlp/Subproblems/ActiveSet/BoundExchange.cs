using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Guesses the active set of a QP in which bounds do most of the holding. Each round solves on the free variables, then holds what
/// is violated and releases what pulls, all at once. A variable at a bound costs nothing, where the other kernels pay as for a row.
/// </summary>
/// <remarks>When it stops gaining, a <see cref="SingleExchange"/> goes on from its sides.</remarks>
internal sealed class BoundExchange
{
    /// <summary>With fewer variables, a tableau costs less.</summary>
    public const int SmallestOrder = 20;

    /// <summary>How many rounds may have no fewer exchanges than the round before.</summary>
    /// <remarks>A larger problem gets one more for every so many variables, since giving up costs it far more than a round.</remarks>
    private const int Patience = 4, VariablesPerRound = 40;

    /// <summary>With no more exchanges than this left, single steps are quicker than more patience.</summary>
    private const int FewExchanges = 16;

    /// <summary>An error below this fraction of the terms of a row, or of the gradient, is rounding.</summary>
    public const double Noise = 1e-13, StationaryNoise = 1e-14;

    /// <summary>With more than this fraction of the variables free, a round costs more than one of a <see cref="BlockExchange"/>.</summary>
    private const double MostlyFree = 0.8;

    private readonly Matrix hessian;
    private readonly LeastDistanceProblem problem;
    private readonly int m;
    private readonly FreeVariables face;
    private readonly SingleExchange single;
    private readonly sbyte[] sides;

    public BoundExchange(DenseAlgebra algebra, Matrix hessian, LeastDistanceProblem problem)
    {
        (this.hessian, this.problem, m) = (hessian, problem, problem.RowCount);
        face = new FreeVariables(algebra, hessian, problem, Math.Min(m, MostRows(problem.VariableCount)));
        sides = new sbyte[m + problem.VariableCount];
        single = new SingleExchange(problem, face, sides);
    }

    /// <summary>As in <see cref="StrictlyConvexQp.ActiveSides"/>.</summary>
    public ReadOnlySpan<sbyte> Sides => sides;

    public ReadOnlySpan<double> Values => face.Values;

    /// <summary>For the rows and the bounds. Only those of held constraints count.</summary>
    public ReadOnlySpan<double> Multipliers => face.Multipliers;

    public int Rounds { get; private set; }

    /// <summary>The rounding of a rounding in x. It is what refinement leaves of a free variable that a row holds at 0.</summary>
    private double Vanishing => Noise * Vectors.Epsilon * Vectors.MaxNorm(face.Values.AsSpan(m));

    /// <summary>The most rows that it can hold.</summary>
    public static int MostRows(int variableCount) => 8 + variableCount / 4;

    /// <summary>Whether most variables have a bound.</summary>
    public static bool Suits(LeastDistanceProblem problem)
    {
        int bounded = 0;
        for (int c = problem.RowCount; c < problem.RelaxationBound; c++)
        {
            bounded += double.IsFinite(problem.Lower[c]) || double.IsFinite(problem.Upper[c]) ? 1 : 0;
        }

        return 2 * bounded > problem.VariableCount;
    }

    /// <summary>Whether a guess holds enough variables.</summary>
    public static bool SuitsGuess(LeastDistanceProblem problem, ReadOnlySpan<sbyte> guess) =>
        guess.Slice(problem.RowCount, problem.VariableCount).Count((sbyte)0) <= MostlyFree * problem.VariableCount;

    /// <summary>Whether the sides, the values and the multipliers now solve the QP.</summary>
    public bool Run(ReadOnlySpan<double> gradient, ReadOnlySpan<sbyte> guess, in Deadline deadline)
    {
        for (int c = 0; c < sides.Length; c++)
        {
            sides[c] = (sbyte)(problem.Lower[c] == problem.Upper[c] ? 1 : double.IsFinite(problem.Bound(c, guess[c])) ? guess[c] : 0);
        }

        hessian.MirrorUpper(); // so that a product can skip the variables that are 0
        int last = int.MaxValue, idle = 0, patience = Patience + problem.VariableCount / VariablesPerRound;
        for (Rounds = 1; !deadline.HasPassed && face.TrySolve(gradient, sides); Rounds++)
        {
            int exchanges = Exchange();
            if (exchanges == 0)
            {
                return TryPolish(gradient);
            }

            if (problem.VariableCount >= BlockExchange.SmallestOrder && !SuitsGuess(problem, sides))
            {
                return false;
            }

            idle += exchanges < last ? 0 : 1;
            if (idle == patience || (idle > 1 && exchanges >= last && exchanges <= FewExchanges))
            {
                bool isSolved = single.Run(gradient, mostSteps: FewExchanges + problem.VariableCount / 2, deadline);
                Rounds += single.Steps;
                return isSolved && Exchange() == 0 && TryPolish(gradient);
            }

            last = exchanges;
        }

        return false;
    }

    private bool TryPolish(ReadOnlySpan<double> gradient)
    {
        if (IsAccurate(gradient))
        {
            return true;
        }

        face.Improve(gradient, sides);
        return Exchange() == 0 && IsAccurate(gradient);
    }

    /// <summary>
    /// Rows enter only once the bounds are nearly settled, since a point far outside the bounds violates many for nothing.
    /// </summary>
    private int Exchange()
    {
        const int SettledFraction = 8;
        int ofBounds = Exchange(m, sides.Length, Vanishing, mayHold: true);
        return ofBounds + Exchange(0, m, least: 0, mayHold: ofBounds <= (sides.Length - m) / SettledFraction);
    }

    private int Exchange(int first, int end, double least, bool mayHold)
    {
        double[] values = face.Values, multipliers = face.Multipliers, lower = problem.Lower, upper = problem.Upper;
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
    private bool IsAccurate(ReadOnlySpan<double> gradient)
    {
        ReadOnlySpan<double> x = face.Values.AsSpan(m);
        bool isAccurate = Vectors.AreFinite(face.Values) && Vectors.AreFinite(face.Multipliers);
        for (int i = 0; i < m && isAccurate; i++)
        {
            ReadOnlySpan<double> row = problem.Rows.Row(i);
            double error = sides[i] == 0 ? 0 : Math.Abs(face.Values[i] - problem.Bound(i, sides[i]));
            isAccurate = error == 0 || error <= Noise * Vectors.AbsoluteDot(row, x) || error <= Vanishing * Vectors.MaxNorm(row);
        }

        for (int j = 0; j < x.Length && isAccurate; j++)
        {
            isAccurate = sides[m + j] != 0
                || Math.Abs(face.Multipliers[m + j]) <= StationaryNoise * (Math.Abs(gradient[j]) + Vectors.AbsoluteDot(hessian.Row(j), x));
        }

        return isAccurate;
    }
}
