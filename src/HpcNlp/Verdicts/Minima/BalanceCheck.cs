using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>Measures the <see cref="BackwardError"/> of an iterate with some multipliers, the cheapest terms first.</summary>
internal sealed class BalanceCheck(ScaledProblem problem, IStorage storage)
{
    public BackwardError Error { get; } = new(problem.VariableCount);

    private double[] RowWeights => field ??= new double[problem.ConstraintCount];

    private ResidualProbe Probe => field ??= new ResidualProbe(problem, storage);

    /// <summary>Whether the gap is negligible, and every residual balanced.</summary>
    /// <remarks>Many far bounds can overfill the gap with parts that are each negligible. Each then bears only its share.</remarks>
    public bool Passes(
        Iterate iterate, ReadOnlySpan<double> multipliers, in Accuracy accuracy, ReadOnlySpan<double> newtonStep = default) =>
        (Measure(iterate, multipliers, accuracy, newtonStep) <= accuracy.NegligibleGap
            || Measure(iterate, multipliers, accuracy, newtonStep, sharesGap: true) <= accuracy.NegligibleGap)
        && Complete(iterate, multipliers, accuracy);

    /// <summary>
    /// Sorts the variables without an evaluation, and returns the gap: Σ |multiplier| · slack over the rows and the bounds.
    /// </summary>
    public double Measure(
        Iterate iterate, ReadOnlySpan<double> multipliers, in Accuracy accuracy, ReadOnlySpan<double> newtonStep = default,
        bool sharesGap = false)
    {
        iterate.LagrangianGradient(multipliers, Error.Residual);
        Array.Clear(Error.Terms);
        Vectors.AddAbsolute(1, iterate.Gradient, Error.Terms);
        if (!accuracy.IsLostInRows)
        {
            iterate.Jacobian.AddAbsoluteTransposedProduct(multipliers, Error.Terms);
        }

        Error.Measure(iterate.X, problem.Lower, problem.Upper, accuracy, newtonStep, sharesGap);
        if (Error.Unbalanced.Count > 0 && problem.ConstraintCount > 0)
        {
            IgnoreDust(iterate, accuracy.Negligible);
        }

        int sloped = Error.Unbalanced.Count;
        for (int j = 0; j < problem.VariableCount && problem.IsApproximate; j++)
        {
            // A difference of exactly 0 may be that of a stair.
            if (iterate.Gradient[j] == 0 && Error.Residual[j] == 0 && problem.Lower[j] < problem.Upper[j] && !IsInHeldRow(j))
            {
                Error.Unbalanced.Add(j);
            }
        }

        // Central differences may span a stair, and so pass for a slope. Values tell the two apart, unless they would be too many.
        Error.LeavesLevelOnes = Error.Unbalanced.Count - sloped is > 0 and <= Survey.MostUnbalanced && problem.Differences.HaveBeenCentral;
        double gap = Error.Gap;
        for (int i = 0; i < multipliers.Length; i++)
        {
            gap += multipliers[i] == 0 ? 0 : Math.Abs(multipliers[i] * (iterate.Constraints[i] - problem.SideFor(i, multipliers[i])));
        }

        return gap;

        bool IsInHeldRow(int j) => Error.Terms[j] != 0;
    }

    /// <summary>Measures the curvature of the variables that are still unbalanced. True if none is left.</summary>
    public bool Complete(Iterate iterate, ReadOnlySpan<double> multipliers, in Accuracy accuracy)
    {
        bool mayHelp = Error.Unbalanced.Count > 0 && !(Error.LeavesLevelOnes && Error.Unbalanced.TrueForAll(j => Error.Residual[j] == 0));
        if (mayHelp && !(problem.Source.IsObjectiveLinear && problem.AreLinear(multipliers)))
        {
            Probe.Run(iterate, multipliers, Error, accuracy);
        }

        return Error.Unbalanced.Count == 0;
    }

    /// <summary>
    /// Rounding leaves dust in a gradient whose terms cancel, and in a multiplier that should be 0. Such a residual is negligible even
    /// over a move that changes one of the variable's rows by all its size.
    /// </summary>
    private void IgnoreDust(Iterate iterate, double negligible)
    {
        const double ShareOfTerms = 1e-4;
        double[] sizes = Error.Terms, influence = Error.Terms;
        problem.WriteSizes(iterate.X, sizes);
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            double size = Math.Max(Math.Abs(iterate.Constraints[i]), ShareOfTerms * iterate.Jacobian.AbsoluteRowProduct(i, sizes));
            double side = Math.Max(Finite(problem.RowLower[i]), Finite(problem.RowUpper[i]));
            RowWeights[i] = 1 / Math.Max(Math.Max(size, side), problem.Scales.Rows[i]);
        }

        Array.Clear(influence);
        iterate.Jacobian.AddAbsoluteTransposedProduct(RowWeights, influence);
        Error.Unbalanced.RemoveAll(j => Math.Abs(Error.Residual[j]) <= Ladder.DustMargin * negligible * influence[j]);

        static double Finite(double side) => double.IsFinite(side) ? Math.Abs(side) : 0;
    }
}
