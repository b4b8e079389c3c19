using HpcNlp.Storage;

namespace HpcNlp.Iterates;

/// <summary>Where a method stands: a point, the first derivatives there, and the multipliers in ∇f = Jᵀy + z.</summary>
/// <remarks>It is plain data, in the units of the <see cref="ScaledProblem"/>, which fills in the values and derivatives.</remarks>
internal sealed class Iterate(IJacobian jacobian, int variableCount, int constraintCount)
{
    /// <summary>A step swaps it with the trial point, so do not keep it, or its arrays, across one.</summary>
    public Point Point { get; set; } = new(variableCount, constraintCount);

    public double[] X => Point.X;

    /// <inheritdoc cref="Point.Constraints"/>
    public double[] Constraints => Point.Constraints;

    /// <inheritdoc cref="Point.Objective"/>
    public double Objective => Point.Objective;

    /// <inheritdoc cref="Point.Violation"/>
    public double Violation => Point.Violation;

    /// <summary>g = ∇f.</summary>
    public double[] Gradient { get; } = new double[variableCount];

    public IJacobian Jacobian => jacobian;

    /// <summary>Which load and scaling of the problem the Jacobian is for. A constant one is not computed again while that holds.</summary>
    public int JacobianVersion { get; set; }

    /// <summary>y, which the method sets: positive at a lower side. The checks judge the point with it.</summary>
    public double[] Multipliers { get; } = new double[constraintCount];

    /// <summary>z, which the first-order check sets: g − Jᵀy where that pushes on a bound that x is at, and otherwise 0.</summary>
    public double[] BoundMultipliers { get; } = new double[variableCount];

    /// <summary>Whether the point and y are still those of an earlier result.</summary>
    public bool IsWarm { get; set; }

    /// <summary>Writes g − Jᵀy, the gradient of the Lagrangian f − yᵀc.</summary>
    public void LagrangianGradient(ReadOnlySpan<double> multipliers, Span<double> result)
    {
        Gradient.CopyTo(result);
        jacobian.AddTransposedProduct(-1, multipliers, result);
    }

    /// <summary>By how much f − yᵀc is higher at another point. Along the active rows that is the change in f, to second order.</summary>
    public double LagrangianRise(ReadOnlySpan<double> multipliers, Point other)
    {
        double rise = other.Objective - Objective;
        for (int i = 0; i < multipliers.Length; i++)
        {
            rise -= multipliers[i] * (other.Constraints[i] - Constraints[i]);
        }

        return double.IsNaN(rise) ? double.PositiveInfinity : rise;
    }

    /// <summary>Σ |yᵢJᵢⱼxⱼ|: the terms of the rows, in units of f.</summary>
    public double RowTerms()
    {
        double sum = 0;
        for (int i = 0; i < Multipliers.Length; i++)
        {
            sum += Multipliers[i] == 0 ? 0 : Math.Abs(Multipliers[i]) * jacobian.AbsoluteRowProduct(i, X);
        }

        return sum;
    }

    /// <summary>Makes the next attempt a cold one.</summary>
    public void ForgetMultipliers()
    {
        Array.Clear(Multipliers);
        IsWarm = false;
    }
}
