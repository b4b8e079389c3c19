using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Curvature;

/// <summary>The Cholesky factor of a Hessian H, made positive definite in a way that keeps Newton's local rate.</summary>
/// <remarks>
/// Three remedies are added in turn, until one is enough. Damping, which vanishes at a solution, limits the step where H is
/// singular. A multiple ρ of the <see cref="ActiveSetTerm"/> serves where H is definite along the active constraints, as it is
/// near a solution. Last, each diagonal entry is raised by a fraction δ of what would make its row diagonally dominant.
/// Each variable is measured in the unit max(1, |xⱼ|).
/// </remarks>
internal sealed class ConvexifiedFactor(DenseAlgebra algebra, ScaledProblem problem, Matrix hessian, Clock clock)
{
    /// <summary>ρ starts at the size of H, and grows by this factor up to this multiple of it.</summary>
    private const double AugmentationGrowth = 100, LargestAugmentation = 1e4;

    /// <summary>δ starts this far below the last one, and grows by this factor. In exact arithmetic 1 is enough.</summary>
    private const double ShiftCut = 16, ShiftGrowth = 4, SmallestShift = 1e-10, LargestShift = 100;

    /// <summary>A factorization that fails after this many pivots has cost much.</summary>
    private const int CostlyPivots = 40;

    /// <summary>A squared pivot below this fraction of its diagonal entry is rounding, which grows with the terms of the pivot.</summary>
    private readonly double smallestPivot = 1e-13 * Math.Max(1, hessian.Rows / 10.0);
    private readonly double[] product = new double[hessian.Rows];

    /// <summary>What damping and δ have added to each diagonal entry, and that entry in the end.</summary>
    private readonly double[] added = new double[hessian.Rows], diagonal = new double[hessian.Rows];
    private double lastShift, damping, augmentation;
    private bool isFactored, isPostponed, startsDamped;

    /// <summary>How far the last factorization got.</summary>
    private int pivots;

    public Matrix Factor { get; } = Matrix.Padded(hessian.Rows, hessian.Rows);

    /// <summary>δ.</summary>
    public double Shift { get; private set; }

    public bool IsAugmented => augmentation > 0;

    /// <summary>Whether B is H, with at most some damping.</summary>
    public bool IsPlain => (isFactored || isPostponed) && !IsAugmented && Shift == 0;

    private ActiveSetTerm Term => field ??= new ActiveSetTerm(algebra, problem);

    private double[] AugmentedGradient => field ??= new double[hessian.Rows];

    private double[] Units => field ??= new double[hessian.Rows];

    /// <summary>What each diagonal entry lacks for dominance.</summary>
    private double[] Deficits => field ??= new double[hessian.Rows];

    public void Reset()
    {
        lastShift = Shift = augmentation = 0;
        isFactored = isPostponed = startsDamped = false;
    }

    /// <summary>Factors, and returns the linear term that goes with the factor. With no active set, ρ is 0.</summary>
    public ReadOnlySpan<double> Compute(Iterate iterate, ActiveSet? active, double freeLength)
    {
        damping = 0;
        isPostponed = false;
        if (startsDamped || !TryFactor(0, 0))
        {
            // A singular H tends to stay so. Finding that out again is costly, and rounding may pass it with a useless factor.
            bool wasCostly = startsDamped || pivots >= CostlyPivots;
            Convexify(iterate, active, freeLength);
            startsDamped = wasCostly && augmentation == 0 && Shift == 0;
        }

        if (!IsAugmented)
        {
            return iterate.Gradient;
        }

        iterate.Gradient.AsSpan().CopyTo(AugmentedGradient);
        algebra.AddScaled(-augmentation, Term.LinearTerm, AugmentedGradient);
        return AugmentedGradient;
    }

    /// <summary>Follows a B that <see cref="IsPlain"/> with another, which is damped if that was.</summary>
    public void ComputeUnfactored(Iterate iterate, double freeLength)
    {
        (isFactored, isPostponed) = (false, true);
        if (damping > 0)
        {
            SetDamping(iterate, freeLength);
        }

        for (int j = 0; j < diagonal.Length; j++)
        {
            added[j] = damping > 0 ? Addition(j, hessian[j, j], shift: 0) : 0;
            diagonal[j] = hessian[j, j] + added[j];
        }
    }

    /// <summary>Writes the upper triangle of a B that <see cref="IsPlain"/>.</summary>
    public void WritePlain(Matrix matrix)
    {
        matrix.TakeUpper(hessian);
        for (int j = 0; j < diagonal.Length; j++)
        {
            matrix[j, j] = diagonal[j];
        }
    }

    /// <summary>pᵀBp without the active set's term; never negative.</summary>
    public double Along(ReadOnlySpan<double> step)
    {
        if (!IsAugmented && !isPostponed)
        {
            step.CopyTo(product);
            algebra.MultiplyTriangular(Factor.Span, Operand.Plain, product);
            return algebra.Dot(product, product);
        }

        algebra.MultiplySymmetric(hessian.Span, step, product);
        for (int j = 0; j < step.Length; j++)
        {
            product[j] += added[j] * step[j];
        }

        return Math.Max(0, algebra.Dot(step, product));
    }

    /// <inheritdoc cref="IStepMatrix.TrySolveNewton"/>
    public bool TrySolveNewton(Span<double> vector)
    {
        // A pivot that owes much to the damping, or to rounding, may stand for a direction that is flat or falls.
        const double OverDamping = 1e3, OverRounding = 1e-10;
        bool isSafe = isFactored && Shift == 0;
        for (int j = 0; j < Factor.Rows && isSafe; j++)
        {
            isSafe = Factor[j, j] * Factor[j, j] > OverRounding * diagonal[j] + (damping > 0 ? OverDamping * added[j] : 0);
        }

        if (isSafe)
        {
            algebra.SolveTriangular(Factor.Span, Operand.Transposed, vector);
            algebra.SolveTriangular(Factor.Span, Operand.Plain, vector);
        }

        return isSafe;
    }

    private void Convexify(Iterate iterate, ActiveSet? active, double freeLength)
    {
        double size = SetDamping(iterate, freeLength);
        if (TryFactor(0, 0))
        {
            return;
        }

        // A large ρ would keep an active set that is still changing from doing so.
        double largest = active is null || !Term.Gather(iterate, active, Units) ? 0 : active.IsStable ? LargestAugmentation : 1;
        for (double multiple = 1; multiple <= largest; multiple *= AugmentationGrowth)
        {
            if (TryFactor(multiple * size, 0))
            {
                return;
            }
        }

        lastShift = Math.Max((lastShift > 0 ? lastShift : 1 / ShiftCut) / ShiftCut, SmallestShift);
        while (!TryFactor(largest > 0 ? size : 0, lastShift) && lastShift < LargestShift && !clock.HasExpired)
        {
            lastShift *= ShiftGrowth;
        }
    }

    /// <summary>Returns ‖H‖∞.</summary>
    private double SetDamping(Iterate iterate, double freeLength)
    {
        const double SmallestDamping = 1e-100, Rounding = 1e-16;
        double force = Math.Max(MeasureUnits(iterate), iterate.Violation);
        double size = MeasureDeficits();
        damping = Math.Max(force / freeLength, Math.Max(Rounding * size, SmallestDamping));
        return size;
    }

    /// <summary>What the damping and δ add to a diagonal entry.</summary>
    private double Addition(int j, double entry, double shift) =>
        (damping + shift * Deficits[j]) / (Units[j] * Units[j]) + 2 * smallestPivot * Math.Abs(entry);

    /// <summary>Sets the units, and returns the largest entry of the Lagrangian's gradient that no bound blocks.</summary>
    private double MeasureUnits(Iterate iterate)
    {
        double[] x = iterate.X, units = Units;
        iterate.LagrangianGradient(iterate.Multipliers, product);
        double force = 0;
        for (int j = 0; j < x.Length; j++)
        {
            units[j] = double.MaxNative(1, Math.Abs(x[j]));
            bool isBlocked = x[j] == (product[j] > 0 ? problem.Lower[j] : problem.Upper[j]);
            force = isBlocked ? force : double.MaxNative(force, Math.Abs(product[j]) * units[j]);
        }

        return force;
    }

    /// <summary>Sets the deficits by Gershgorin's theorem, and returns ‖H‖∞.</summary>
    private double MeasureDeficits()
    {
        const double Margin = 1.01;
        double[] deficits = Deficits, units = Units;
        double largest = 0;
        Array.Clear(deficits);
        for (int j = 0; j < deficits.Length; j++)
        {
            ReadOnlySpan<double> row = hessian.Row(j);
            double unit = units[j];
            double own = row[j] * unit * unit;
            double others = unit * (deficits[j] + Vectors.AbsoluteDot(row[(j + 1)..], units.AsSpan(j + 1)));
            Vectors.AddAbsolute(unit, row[(j + 1)..], deficits.AsSpan(j + 1));
            largest = double.MaxNative(largest, others + Math.Abs(own));
            deficits[j] = double.MaxNative(0, Margin * (others - own));
        }

        return largest;
    }

    /// <summary>Factors H with the damping, ρ and δ, and says whether it is definite beyond rounding.</summary>
    private bool TryFactor(double multiple, double shift)
    {
        Matrix factor = Factor;
        augmentation = multiple;
        Shift = shift;
        pivots = 0;
        isFactored = false;
        factor.TakeUpper(hessian);
        for (int j = 0; j < factor.Rows; j++)
        {
            Span<double> row = factor.Row(j)[j..];
            if (augmentation > 0)
            {
                algebra.AddScaled(augmentation, Term.Gram.Row(j)[j..], row);
            }

            if (damping > 0)
            {
                added[j] = Addition(j, row[0], shift);
                row[0] += added[j];
            }

            diagonal[j] = row[0];
            if (!(diagonal[j] > 0))
            {
                return false;
            }
        }

        pivots = algebra.Cholesky(factor.Span);
        isFactored = pivots == factor.Rows;
        for (int j = 0; j < factor.Rows && isFactored; j++)
        {
            isFactored = factor[j, j] * factor[j, j] > smallestPivot * diagonal[j];
        }

        return isFactored;
    }
}
