using HpcNlp.Cones;

namespace HpcNlp.Verdicts;

/// <summary>Judges a point of a convex cone program by duality, which needs no gradient at an apex.</summary>
/// <remarks>
/// A minimum has multipliers in the cones, a negligible duality gap, and residuals that are small beside their own terms. A row with
/// no constant, or a variable with no cost, may have terms that all tend to 0. It is measured beside the others instead.
/// </remarks>
internal sealed class ConeCheck(ConeScales scales, double tolerance)
{
    private readonly ConeProgram program = scales.Program;
    private readonly double leastOffset = scales.Program.Offsets.Where(b => b != 0).Select(Math.Abs).DefaultIfEmpty(1).Min();
    private readonly bool hasCosts = Vectors.MaxNorm(scales.Program.Costs) > 0;
    private readonly bool hasCurvature =
        Vectors.MaxNorm(scales.Program.Hessian) > 0 || scales.Program.FirstInequality > scales.Program.FirstSquare;

    /// <summary>The largest residual of a variable, beside its terms, at the last <see cref="Measure"/>.</summary>
    public double Stationarity { get; private set; }

    /// <summary>Whether any feasible point is a minimum, with no multipliers.</summary>
    public bool HasNoObjective => !hasCosts && !hasCurvature;

    /// <summary>The largest error of a point, as a multiple of what a minimum may have.</summary>
    public double Measure(ConePoint point)
    {
        var (excess, gap) = MeasureRows(point);
        Stationarity = HasNoObjective ? 0 : MeasureVariables(point);
        return Math.Max(Math.Max(excess, Stationarity) / tolerance, HasNoObjective ? 0 : gap / NegligibleGap(point));
    }

    /// <summary>
    /// Weights z in the cones with Aᵀz = 0 and bᵀz &lt; 0, each beside its terms, which no feasible x allows (Farkas); or null.
    /// </summary>
    public double[]? FindConflict(ConePoint point)
    {
        const double Dust = 1e-6, Margin = 100;
        double least = Dust * Vectors.MaxNorm(point.Multipliers);
        double[] z = Array.ConvertAll(point.Multipliers, weight => Math.Abs(weight) > least ? weight : 0);
        z.AsSpan(program.FirstSquare..program.FirstInequality).Clear();
        double[] slopes = new double[program.VariableCount], terms = new double[program.VariableCount];
        program.SubtractForces(z, slopes, terms);
        double gap = -Vectors.Dot(program.Offsets, z);
        bool isProof = slopes.Zip(terms).All(one => Math.Abs(one.First) <= tolerance * one.Second)
            && gap > tolerance * Vectors.AbsoluteDot(program.Offsets, z) && gap > Margin * Vectors.AbsoluteDot(slopes, point.X);
        return isProof ? z : null;
    }

    /// <summary>The size of x; or, where x tends to 0, the least constant. With no constants, any size is as good as another.</summary>
    private double RowSize(ConePoint point) => Math.Max(Vectors.MaxNorm(point.X), leastOffset);

    /// <summary>The largest excess beside its terms, and the duality gap.</summary>
    private (double Excess, double Gap) MeasureRows(ConePoint point)
    {
        (double[] rows, double[] z) = (point.Rows, point.Multipliers);
        double size = RowSize(point), worst = 0, gap = 0;
        for (int i = 0; i < program.FirstConeRow; i++)
        {
            if (i >= program.FirstSquare && i < program.FirstInequality)
            {
                gap += (z[i] + rows[i]) * (z[i] + rows[i]) / 2;
                continue;
            }

            double excess = i < program.FirstSquare ? Math.Abs(rows[i]) : -rows[i];
            worst = excess > 0 ? Math.Max(worst, excess / (program.Offsets[i] == 0 ? size : point.RowTerms[i])) : worst;
            gap += Math.Abs(z[i] * rows[i]);
        }

        foreach (Cone cone in program.Cones)
        {
            Span<double> own = cone.Of(rows);
            double excess = Math.Max(0, -Jordan.Room(own)), head = z[cone.First];
            if (cone.Form != ConeForm.Plain)
            {
                worst = Math.Max(worst, RotatedExcess(point, cone, size));
            }
            else if (excess > 0)
            {
                double terms = Vectors.AreAll(cone.Of(program.Offsets), 0) ? size : Vectors.MaxNorm(cone.Of(point.RowTerms));
                worst = Math.Max(worst, excess / terms);
            }

            gap += Math.Abs(head * own[0] + Jordan.TailDot(own, cone.Of(z))) + head * excess;
        }

        return (worst, gap);
    }

    /// <summary>‖u‖² − pq beside its own terms. Beside the head, a p far above q would hide all of it.</summary>
    private double RotatedExcess(ConePoint point, Cone cone, double size)
    {
        const double Vanishing = 1e-2;
        Span<double> rows = cone.Of(point.Rows), u = rows[2..], terms = cone.Of(point.RowTerms)[2..];
        double product = (rows[0] + rows[1]) * (rows[0] - rows[1]), rounding = 4 * Vectors.Epsilon * rows[0] * rows[0];
        double least = Vectors.AreAll(cone.Of(program.Offsets)[2..], 0) ? Vanishing * size : 0;
        double excess = rows[0] < 0 ? Vectors.Dot(rows, rows) : Vectors.Dot(u, u) - product + rounding;
        return excess / (Math.Abs(product) + Vectors.Dot(terms, terms) + least * least);
    }

    /// <summary>Large multipliers excuse nothing: no residual may be large beside the objective's own slopes either.</summary>
    private double MeasureVariables(ConePoint point)
    {
        // A residual is also small if so short a move in x would remove it.
        const double ShortMove = 1e-5;
        double size = Math.Max(
            Vectors.MaxNorm(point.Gradient), Vectors.MaxNorm(point.Multipliers.AsSpan(program.FirstSquare..program.FirstInequality)));
        size = Math.Max(size, hasCosts ? Vectors.MaxNorm(program.Costs) : ShortMove * RowSize(point));
        double worst = 0;
        for (int j = 0; j < program.VariableCount; j++)
        {
            double terms = program.Costs[j] == 0 ? size : Math.Min(size, point.SlopeTerms[j]);
            worst = Math.Max(worst, Math.Abs(point.Slopes[j]) / terms);
        }

        return worst;
    }

    private double NegligibleGap(ConePoint point)
    {
        Range squares = program.FirstSquare..program.FirstInequality;
        ReadOnlySpan<double> residuals = point.Rows.AsSpan(squares);
        double varying =
            (Vectors.Dot(program.Costs, point.X) + Vectors.Dot(point.Gradient, point.X) + Vectors.Dot(residuals, residuals)) / 2;

        // A large constant excuses nothing, even where x has gone far along a flat direction and so has large terms.
        double objective = Math.Min(Math.Abs(program.Constant * scales.Objective + varying), Math.Max(Math.Abs(varying), scales.Objective));
        double terms = Vectors.AbsoluteDot(point.Gradient, point.X) + Vectors.AbsoluteDot(residuals, point.RowTerms.AsSpan(squares));
        double rowTerms = Vectors.AbsoluteDot(point.Multipliers, point.RowTerms), size = RowSize(point);
        double zero = tolerance * tolerance * Math.Min(scales.Objective, size * (hasCosts ? Vectors.MaxNorm(program.Costs) : size));
        return Math.Max(zero, new Accuracy(tolerance, objective, terms, rowTerms, scales.Objective).NegligibleGap);
    }
}
