using HpcNlp.LinearAlgebra;
using HpcNlp.Problems;

namespace HpcNlp.Methods.Shared;

/// <summary>The exact Hessian H of the Lagrangian, made positive definite in a way that keeps Newton's local rate.</summary>
/// <remarks>
/// Three remedies are added in turn, until one is enough. Damping, which vanishes at a solution, limits the step where H is
/// singular. A multiple ρ of the <see cref="ActiveSetTerm"/> serves where H is definite along the active constraints, as it is
/// near a solution. Last, each diagonal entry is raised by a share δ of what would make its row diagonally dominant.
/// Each variable is measured in the unit max(1, |xⱼ|).
/// </remarks>
internal sealed class ConvexifiedHessian(Workspace workspace) : ICurvature
{
    /// <summary>A squared pivot below this share of its diagonal entry is rounding.</summary>
    private const double SmallestPivot = 1e-13;

    /// <summary>ρ starts at the size of H, and grows by this factor up to this multiple of it.</summary>
    private const double AugmentationGrowth = 100, LargestAugmentation = 1e4;

    /// <summary>δ starts this far below the last one, and grows by this factor. In exact arithmetic 1 is enough.</summary>
    private const double ShiftCut = 16, ShiftGrowth = 4, SmallestShift = 1e-10, LargestShift = 100;

    private const double DefaultReach = 10;

    /// <summary>A factorization that fails after this many pivots has cost much.</summary>
    private const int CostlyPivots = 100;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly double[] product = new double[workspace.VariableCount], added = new double[workspace.VariableCount];
    private double lastShift, damping;
    private bool isEvaluated, mayAugment, startsDamped;

    /// <summary>How far the last factorization got.</summary>
    private int pivots;

    /// <summary>How long a step the damping aims for, where H alone sets no limit.</summary>
    public double Reach { get; set; }

    /// <summary>δ.</summary>
    public double Shift { get; private set; }

    public ReadOnlySpan<double> Gradient => Augmentation > 0 ? AugmentedGradient : workspace.Derivatives.Gradient;

    /// <summary>ρ.</summary>
    private double Augmentation { get; set; }

    private ActiveSetTerm Term => field ??= new ActiveSetTerm(workspace);

    private double[] AugmentedGradient => field ??= new double[product.Length];

    private double[] Units => field ??= new double[product.Length];

    /// <summary>What each diagonal entry lacks for dominance.</summary>
    private double[] Deficits => field ??= new double[product.Length];

    public void Reset()
    {
        (lastShift, Shift, Augmentation, startsDamped) = (1 / ShiftCut, 0, 0, false);
        Update();
    }

    public void Update() => (isEvaluated, mayAugment, Reach) = (false, true, DefaultReach);

    public bool TrySimplify()
    {
        mayAugment = false;
        return Augmentation > 0;
    }

    public double Along(ReadOnlySpan<double> step)
    {
        if (Augmentation == 0)
        {
            step.CopyTo(product);
            algebra.MultiplyTriangular(workspace.Factor.Span, Operand.Plain, product);
            return algebra.Dot(product, product);
        }

        algebra.MultiplySymmetric(workspace.Hessian.Span, step, product);
        for (int j = 0; j < step.Length; j++)
        {
            product[j] += added[j] * step[j];
        }

        return Math.Max(0, algebra.Dot(step, product));
    }

    public void Prepare()
    {
        if (!isEvaluated)
        {
            workspace.EvaluateHessian(workspace.Multipliers);
            isEvaluated = true;
        }

        damping = 0;
        if (startsDamped || !TryFactor(0, 0))
        {
            // A singular H tends to stay so. Finding that out again is costly, and rounding may pass it with a useless factor.
            bool wasCostly = startsDamped || pivots >= CostlyPivots;
            Convexify();
            startsDamped = wasCostly && Augmentation == 0 && Shift == 0;
        }
    }

    /// <summary>Whether H at the current point curves clearly downwards in some direction along the active constraints.</summary>
    public bool CurvesDownwards()
    {
        const double Clearly = 1e-5, Stiff = 1e6;
        workspace.EvaluateHessian(workspace.Multipliers);
        MeasureUnits();
        double size = MeasureDeficits();
        damping = Clearly * size;
        return size > 0 && !TryFactor(0, 0) && !(Term.Gather(Units) && TryFactor(Stiff * size, 0));
    }

    private void Convexify()
    {
        const double SmallestDamping = 1e-100, Rounding = 1e-16;
        double force = Math.Max(MeasureUnits(), workspace.Current.Violation), size = MeasureDeficits();
        damping = Math.Max(force / Reach, Math.Max(Rounding * size, SmallestDamping));
        if (TryFactor(0, 0))
        {
            return;
        }

        // Rows that were not met cannot be held, and a large ρ would keep an active set that is still changing from doing so.
        StepSubproblem last = workspace.Subproblem;
        bool isAugmented = mayAugment && last.Relaxation == 0 && Term.Gather(Units);
        for (double share = 1; isAugmented && share <= (last.IsSettled ? LargestAugmentation : 1); share *= AugmentationGrowth)
        {
            if (TryFactor(share * size, 0))
            {
                return;
            }
        }

        lastShift = Math.Max(lastShift / ShiftCut, SmallestShift);
        while (!TryFactor(isAugmented ? size : 0, lastShift) && lastShift < LargestShift && !workspace.Monitor.Deadline.HasPassed)
        {
            lastShift *= ShiftGrowth;
        }
    }

    /// <summary>Sets the units, and returns the largest entry of the Lagrangian's gradient that no bound blocks.</summary>
    private double MeasureUnits()
    {
        (ScaledProblem problem, double[] x, double[] units) = (workspace.Problem, workspace.Current.X, Units);
        workspace.Derivatives.LagrangianGradient(workspace.Multipliers, product);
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
        (double[] deficits, double[] units, double largest) = (Deficits, Units, 0);
        Array.Clear(deficits);
        for (int j = 0; j < deficits.Length; j++)
        {
            ReadOnlySpan<double> row = workspace.Hessian.Row(j);
            double others = deficits[j], unit = units[j], own = row[j] * unit * unit;
            for (int k = j + 1; k < row.Length; k++)
            {
                double entry = Math.Abs(row[k]) * unit * units[k];
                others += entry;
                deficits[k] += entry;
            }

            largest = double.MaxNative(largest, others + Math.Abs(own));
            deficits[j] = double.MaxNative(0, Margin * (others - own));
        }

        return largest;
    }

    /// <summary>Factors H with the damping, ρ and δ, and says whether it is safely definite.</summary>
    private bool TryFactor(double augmentation, double shift)
    {
        (Matrix factor, Matrix hessian, Augmentation, Shift) = (workspace.Factor, workspace.Hessian, augmentation, shift);
        pivots = 0;
        for (int j = 0; j < factor.Rows; j++)
        {
            Span<double> row = factor.Row(j)[j..];
            hessian.Row(j)[j..].CopyTo(row);
            if (augmentation > 0)
            {
                algebra.AddScaled(augmentation, Term.Gram.Row(j)[j..], row);
                AugmentedGradient[j] = workspace.Derivatives.Gradient[j] - augmentation * Term.Pull[j];
            }

            if (damping > 0)
            {
                added[j] = (damping + shift * Deficits[j]) / (Units[j] * Units[j]) + 2 * SmallestPivot * Math.Abs(row[0]);
                row[0] += added[j];
            }

            if (!((product[j] = row[0]) > 0))
            {
                return false;
            }
        }

        pivots = algebra.Cholesky(factor.Span);
        bool isDefinite = pivots == factor.Rows;
        for (int j = 0; j < factor.Rows && isDefinite; j++)
        {
            isDefinite = factor[j, j] * factor[j, j] > SmallestPivot * product[j];
        }

        return isDefinite;
    }
}
