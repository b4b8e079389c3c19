using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.Simplex;

/// <summary>Finds prices for a cold start, by a few steps of projected gradient ascent on the dual objective.</summary>
/// <remarks>
/// Any y between the slopes is a dual feasible start for the basis s. A pivot frees one more yᵢ, but a step here moves them all
/// for about the same work, so the simplex method starts near the top.
/// </remarks>
internal sealed class DualAscent(DenseAlgebra algebra, int n, int rowCapacity)
{
    /// <summary>One step is tried for this many rows or variables, whichever are fewer.</summary>
    private const int OrderPerTrial = 12;

    /// <summary>Fewer trials than this go mostly to finding the length of a step, and save no pivots.</summary>
    private const int LeastTrials = 8;

    private readonly double[] corner = new double[n], trial = new double[rowCapacity], direction = new double[rowCapacity];

    /// <summary>Changes the prices of s, and only so as to raise the dual objective.</summary>
    public void Improve(in ReadOnlyMatrixSpan a, ReadOnlySpan<KinkedVariable> u, Span<KinkedVariable> s)
    {
        int trials = Math.Min(n, s.Length) / OrderPerTrial;
        if (trials < LeastTrials)
        {
            return;
        }

        // The optimum is at most 0, so the first step aims there, as Polyak's does.
        double objective = Evaluate(a, u, s, 0), step = -objective / FindDirection(a, s);
        for (; trials > 0 && double.IsFinite(step); trials--)
        {
            double reached = Evaluate(a, u, s, step);
            if (reached > objective)
            {
                objective = reached;
                for (int i = 0; i < s.Length; i++)
                {
                    s[i].Price = trial[i];
                }

                FindDirection(a, s);
            }
            else
            {
                step /= 2;
            }
        }
    }

    /// <summary>The dual objective a step along the direction. Keeps that y, and the corner of the box that attains it.</summary>
    private double Evaluate(in ReadOnlyMatrixSpan a, ReadOnlySpan<KinkedVariable> u, ReadOnlySpan<KinkedVariable> s, double step)
    {
        for (int i = 0; i < s.Length; i++)
        {
            trial[i] = double.ClampNative(s[i].Slope + (step > 0 ? step * direction[i] : 0), s[i].LeftSlope, s[i].RightSlope);
        }

        for (int j = 0; j < n; j++)
        {
            corner[j] = u[j].LeftSlope;
        }

        algebra.AddTransposedProduct(1, a, trial.AsSpan(0, s.Length), corner);
        double objective = 0;
        for (int j = 0; j < n; j++)
        {
            double cost = corner[j];
            corner[j] = cost > 0 ? u[j].Lower : u[j].Upper;
            objective += cost * corner[j];
        }

        return objective;
    }

    /// <summary>Takes the gradient at the last corner, with yᵢ in units of 1 / width, and returns the slope along it.</summary>
    private double FindDirection(in ReadOnlyMatrixSpan a, ReadOnlySpan<KinkedVariable> s)
    {
        algebra.Multiply(a, corner, direction.AsSpan(0, s.Length));
        double slope = 0;
        for (int i = 0; i < s.Length; i++)
        {
            bool isBlocked = direction[i] > 0 ? s[i].Price >= s[i].RightSlope : s[i].Price <= s[i].LeftSlope;
            double share = isBlocked ? 0 : direction[i] / s[i].Width;
            (direction[i], slope) = (share / s[i].Width, slope + share * share);
        }

        return slope;
    }
}
