using System.Numerics.Tensors;

namespace HpcNlp.Cones;

/// <summary>
/// Mehrotra's predictor-corrector steps on the homogeneous embedding of a cone program with a quadratic objective (P. J. Goulart and
/// Y. Chen, arXiv:2405.12762, 2024). They tend to a minimum, or z grows along a proof that there is no feasible point.
/// </summary>
/// <remarks>
/// Each iterate is divided by its τ, and each step is found apart from its part along the iterate. Then b and q drop out of the
/// equations, and only residuals are left, so a distant origin costs no digits.
/// </remarks>
internal sealed class HomogeneousMethod(ConeScales scales, ConeSystem system)
{
    /// <summary>The part of the way to the boundary that a step takes is between these, and larger as μ falls faster.</summary>
    private const double LeastFraction = 0.95, GreatestFraction = 0.9999;

    /// <summary>What keeps the matrix regular, beside the sizes of the first s and z.</summary>
    private const double Regularization = 1e-13;

    /// <summary>The rounding in a row, relative to its terms.</summary>
    private const double Rounding = 8 * Vectors.Epsilon;

    /// <summary>At the start, rows below this fraction of their terms show no size.</summary>
    private const double Vanished = 1e-6;

    private readonly ConeProgram program = scales.Program;
    private readonly NesterovTodd scaling = new(scales.Program);
    private readonly int first = scales.Program.FirstInequality;

    /// <summary>s, and s − Ax − b. For a square, s = −z.</summary>
    private readonly double[] slacks = new double[scales.Rows.Length], residuals = new double[scales.Rows.Length];

    /// <summary>The step, and its part for each unit that τ changes.</summary>
    private readonly double[] dx = new double[scales.Variables.Length], dz = new double[scales.Rows.Length];
    private readonly double[] unitDx = new double[scales.Variables.Length], unitDz = new double[scales.Rows.Length];

    /// <summary>W⁻¹ds and W dz, and what their sum must be.</summary>
    private readonly double[] scaledDs = new double[scales.Rows.Length], scaledDz = new double[scales.Rows.Length];
    private readonly double[] target = new double[scales.Rows.Length], right = new double[scales.Rows.Length];
    private double gap, kappa, dKappa, dTau;

    /// <summary>The size of z over that of s, at the start.</summary>
    private double ratio;

    public ConePoint Point { get; } = new(scales.Program);

    /// <summary>μ.</summary>
    public double Barrier => (gap + kappa) / (program.Degree + 1);

    /// <summary>That of the last step.</summary>
    public double Length { get; private set; }

    /// <summary>The product of the τs so far. It tends to 0 if there is no minimum.</summary>
    public double Tau { get; private set; } = 1;

    /// <summary>Starts from the least-squares s and z, moved inside the cones as Mehrotra does.</summary>
    public void Start()
    {
        (double[] x, double[] z) = (Point.X, Point.Multipliers);
        scaling.Reset();
        for (int i = first; i < program.FirstConeRow; i++)
        {
            // A loose bound must not pull x out to it.
            scaling.Points[i] = program.Pattern.Row(i).Length == 1 ? Math.Max(1, Math.Abs(program.Offsets[i])) : 1;
        }

        system.Factor(scaling, Regularization, Regularization);
        system.Solve(x, program.Offsets, dz);
        Point.Evaluate();
        double primal = SizeOfRows(0);
        scales.FitParabolas(Point.Rows, SizeOfRows(program.FirstConeRow));
        Point.Rows.AsSpan(program.FirstSquare).CopyTo(slacks.AsSpan(program.FirstSquare));
        TensorPrimitives.Negate<double>(slacks.AsSpan(program.FirstSquare..first), z.AsSpan(program.FirstSquare..first));

        if (Array.Exists(program.Cones, cone => cone.Form == ConeForm.Parabola))
        {
            system.Factor(scaling, Regularization, Regularization);
        }

        Point.Evaluate();
        TensorPrimitives.Negate<double>(Point.Slopes, dx);
        system.Solve(dx, right, dz);
        dz.AsSpan(first).CopyTo(z.AsSpan(first));
        dz.AsSpan(0, program.FirstSquare).CopyTo(z);
        double dual = Math.Max(Mean(dz), Mean(Point.SlopeTerms));
        dual = dual > 0 ? Math.Max(dual, first > program.FirstSquare ? Vanished * primal : 0) : primal;

        scaling.AddIdentity(primal + 1.5 * Math.Max(0, -scaling.Room(slacks)), slacks);
        scaling.AddIdentity(dual + 1.5 * Math.Max(0, -scaling.Room(z)), z);
        MeasureGap();
        (kappa, ratio) = (gap / program.Degree, dual / primal);
        Point.Evaluate();
        TensorPrimitives.Subtract(slacks, Point.Rows, residuals);
    }

    /// <summary>False if rounding leaves no step.</summary>
    public bool TryStep()
    {
        const double Shortest = 1e-4;
        if (!scaling.TryUpdate(slacks, Point.Multipliers))
        {
            return false;
        }

        system.Factor(scaling, Regularization * ratio, Regularization / ratio);
        for (int i = 0; i < right.Length; i++)
        {
            right[i] = (i < first ? 0 : 2 * slacks[i]) - residuals[i];
        }

        TensorPrimitives.Negate<double>(Point.Slopes, unitDx);
        system.Solve(unitDx, right, unitDz);

        TensorPrimitives.Negate<double>(scaling.Scaled, target);
        double affine = FindStep(centring: 0, pairTarget: -kappa, fraction: 1);

        double centring = Math.Pow(1 - affine, 2), barrier = centring * Barrier;
        scaling.WriteTarget(barrier, scaledDs, scaledDz, target);
        Length = FindStep(centring, barrier - kappa - dKappa * dTau, Math.Clamp(1 - centring, LeastFraction, GreatestFraction));
        if (!(Length > Shortest) || !Vectors.AreFinite(dx))
        {
            return false;
        }

        Move(centring);
        MeasureGap();
        return true;
    }

    /// <summary>The typical size of the rows from one on.</summary>
    private double SizeOfRows(int from) =>
        Math.Max(Mean(Point.Rows.AsSpan(from)), Vanished * Mean(Point.RowTerms.AsSpan(from))) is > 0 and var size ? size : 1;

    private void MeasureGap() => gap = TensorPrimitives.Dot<double>(slacks.AsSpan(first), Point.Multipliers.AsSpan(first));

    private static double Mean(ReadOnlySpan<double> values) => Vectors.SumNorm(values) / values.Length;

    /// <summary>Finds the step that leaves a fraction σ of the residuals and meets the targets, and returns its length.</summary>
    private double FindStep(double centring, double pairTarget, double fraction)
    {
        double removed = 1 - centring;
        scaling.Apply(target, right);
        for (int i = 0; i < right.Length; i++)
        {
            right[i] = -removed * residuals[i] - (i < first ? 0 : right[i]);
        }

        TensorPrimitives.Multiply(Point.Slopes, -removed, dx);
        system.Solve(dx, right, dz);
        double wanted = removed * (kappa + gap) + pairTarget + TensorPrimitives.Dot<double>(scaling.Scaled, target);
        dTau = (wanted + Work(dx, dz)) / (kappa + gap - Work(unitDx, unitDz));
        dKappa = pairTarget - kappa * dTau;
        TensorPrimitives.MultiplyAdd(unitDx, dTau, dx, dx);
        TensorPrimitives.MultiplyAdd(unitDz, dTau, dz, dz);
        scaling.Apply(dz, scaledDz);
        TensorPrimitives.MultiplyAdd(scaling.Scaled, dTau, scaledDz, scaledDz);
        TensorPrimitives.Subtract(target, scaledDz, scaledDs);
        double crossing = Math.Max(scaling.Crossing(scaledDs, scaledDz), Math.Max(-dTau, -dKappa / kappa));
        return fraction / Math.Max(fraction, crossing);
    }

    private double Work(double[] primal, double[] dual) =>
        TensorPrimitives.Dot<double>(Point.Slopes, primal) - TensorPrimitives.Dot<double>(residuals, dual);

    private void Move(double centring)
    {
        double[] z = Point.Multipliers;
        double tau = 1 + Length * dTau, length = Length / tau, left = (1 - Length * (1 - centring)) / tau;
        TensorPrimitives.MultiplyAdd(dx, length, Point.X, Point.X);
        TensorPrimitives.MultiplyAdd(dz, length, z, z);
        scaling.Apply(scaledDs, right);
        kappa = (kappa + Length * dKappa) / tau;
        Tau *= tau;
        Point.Evaluate();
        for (int i = 0; i < slacks.Length; i++)
        {
            slacks[i] = i >= first ? (slacks[i] + Length * right[i]) / tau : i >= program.FirstSquare ? -z[i] : 0;

            // New rounding at each step would jolt the slacks that are smaller than it.
            double measured = slacks[i] - Point.Rows[i], noise = Rounding * Point.RowTerms[i];
            residuals[i] = double.MinNative(double.MaxNative(left * residuals[i], measured - noise), measured + noise);
        }
    }
}
