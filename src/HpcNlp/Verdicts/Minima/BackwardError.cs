namespace HpcNlp.Verdicts.Minima;

/// <summary>
/// The residual r = ∇f − Jᵀy, judged part by part (W. Oettli and W. Prager, Numer. Math. 6, 1964). It needs no unit, and no storage:
/// its user fills in the residual and its terms.
/// </summary>
internal sealed class BackwardError(int variableCount)
{
    /// <summary>A residual is small beside its terms within this many tolerances.</summary>
    private const double Latitude = 10;

    /// <summary>Newton's step moves a variable by this fraction at most, if its residual is small beside (|H||x|)ⱼ.</summary>
    private const double ShortStep = 1e-5;

    /// <summary>A move may bend f by this many negligible changes. The residual must then change by the root of that more.</summary>
    public const double LargestBend = 100;

    public double[] Residual { get; } = new double[variableCount];

    /// <summary>|∇ⱼf| + Σᵢ |yᵢJᵢⱼ|.</summary>
    public double[] Terms { get; } = new double[variableCount];

    /// <summary>The variables whose residual is neither small beside its terms nor borne by a bound.</summary>
    public List<int> Unbalanced { get; } = new(variableCount);

    /// <summary>Σ |rⱼ| times the room to the bound, over the variables that a bound bears.</summary>
    public double Gap { get; private set; }

    /// <summary>Σ |rⱼxⱼ| over the others.</summary>
    public double Slope { get; private set; }

    /// <summary>Whether a residual of exactly 0 is left for values of f to answer, and for no change in the slopes.</summary>
    public bool LeavesLevelOnes { get; set; }

    /// <summary>Sorts the variables.</summary>
    /// <param name="x">The point.</param>
    /// <param name="lower">Its lower bounds.</param>
    /// <param name="upper">Its upper bounds.</param>
    /// <param name="accuracy">What is negligible there.</param>
    /// <param name="newtonStep">The step from an exact Hessian that is definite, or empty.</param>
    /// <param name="sharesGap">Whether a bound bears only its share of the gap. A probe must then balance the other variables.</param>
    public void Measure(
        ReadOnlySpan<double> x, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, in Accuracy accuracy,
        ReadOnlySpan<double> newtonStep = default, bool sharesGap = false)
    {
        double negligible = accuracy.NegligibleGap, small = Latitude * accuracy.Tolerance;
        Unbalanced.Clear();
        (Gap, Slope) = (0, 0);
        for (int j = 0; j < x.Length; j++)
        {
            double force = Math.Abs(Residual[j]), below = x[j] - lower[j], above = upper[j] - x[j];
            double room = Residual[j] > 0 ? below : above;
            bool isSmall = force <= small * Terms[j];
            if (force * room <= negligible * (sharesGap ? 0.5 / x.Length : 1) && !(isSmall && room > Math.Abs(x[j])))
            {
                Gap += force * room;
                continue;
            }

            // Beside a bound a function may change on the scale of the distance to it, as a logarithm does.
            Slope += force * Math.Abs(x[j]);
            double size = Math.Min(Math.Abs(x[j]), Math.Min(below, above));

            // A step of 0 is that of a variable that the model has held, and says nothing of its residual.
            bool isStepShort = !newtonStep.IsEmpty && newtonStep[j] != 0 && Math.Abs(newtonStep[j]) < ShortStep * size;
            if (!isSmall && !isStepShort)
            {
                Unbalanced.Add(j);
            }
        }
    }

    /// <summary>
    /// Measures the term |H||x| by a smooth move: a residual is balanced if a move that is negligible in f changes it by more than itself.
    /// </summary>
    /// <param name="change">How the move has changed the residual.</param>
    /// <param name="bend">Σ |Δrⱼ Δxⱼ|.</param>
    /// <param name="accuracy">What is negligible.</param>
    public void Compare(ReadOnlySpan<double> change, double bend, in Accuracy accuracy)
    {
        double excess = bend > accuracy.Negligible ? bend / accuracy.Negligible : 1;
        int kept = 0;
        for (int k = 0; k < Unbalanced.Count; k++)
        {
            int j = Unbalanced[k];
            bool isBalanced = excess <= LargestBend && Math.Abs(change[j]) > Math.Sqrt(excess) * Math.Abs(Residual[j]);
            if (!isBalanced || (LeavesLevelOnes && Residual[j] == 0))
            {
                Unbalanced[kept++] = j;
            }
        }

        Unbalanced.RemoveRange(kept, Unbalanced.Count - kept);
    }
}
