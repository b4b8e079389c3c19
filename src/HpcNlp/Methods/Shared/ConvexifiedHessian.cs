using HpcNlp.LinearAlgebra;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Shared;

/// <summary>The exact Hessian H of the Lagrangian, made positive definite in a way that keeps Newton's local rate.</summary>
/// <remarks>
/// At a solution H is definite only along the active constraints. So the subproblem gets the term ½ρ‖Np − b‖², where Np = b are
/// the constraints that were active in the last one, with unit normals. While they stay active the term is zero and changes
/// neither the step nor the multipliers. Only if no ρ is enough is a multiple δ of I added as well.
/// </remarks>
internal sealed class ConvexifiedHessian(Workspace workspace) : ICurvature
{
    /// <summary>A squared pivot below this share of its diagonal entry is rounding.</summary>
    private const double SmallestPivot = 1e-13;

    /// <summary>Rows that are added to NᵀN together, at level 3.</summary>
    private const int PanelRows = 128;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly double[] gradient = new double[workspace.VariableCount], pull = new double[workspace.VariableCount];
    private readonly double[] product = new double[workspace.VariableCount], units = new double[workspace.VariableCount];
    private readonly double[] deficits = new double[workspace.VariableCount], diagonal = new double[workspace.VariableCount];
    private double lastShift, damping;
    private bool isEvaluated, mayAugment;

    /// <summary>How long a step the damping aims for, where H alone sets no limit.</summary>
    public double Reach { get; set; }

    /// <summary>δ.</summary>
    public double Shift { get; private set; }

    /// <summary>ρ.</summary>
    public double Augmentation { get; private set; }

    public ReadOnlySpan<double> Gradient => Augmentation > 0 ? gradient : workspace.Derivatives.Gradient;

    /// <summary>NᵀN.</summary>
    private Matrix Gram => field ??= Matrix.Padded(workspace.VariableCount, workspace.VariableCount);

    private Matrix Panel => field ??= Matrix.Padded(Math.Min(PanelRows, workspace.ConstraintCount), workspace.VariableCount);

    public void Reset()
    {
        (lastShift, Shift, Augmentation) = (1.0 / 16, 0, 0);
        Update();
    }

    public void Update()
    {
        (isEvaluated, mayAugment) = (false, true);
        Reach = 10;
    }

    public bool TrySimplify()
    {
        mayAugment = false;
        return Augmentation > 0;
    }

    public double Along(ReadOnlySpan<double> step)
    {
        algebra.MultiplySymmetric(workspace.Hessian.Span, step, product);
        for (int j = 0; j < step.Length; j++)
        {
            product[j] += diagonal[j] * step[j];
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

        Array.Clear(diagonal);
        (damping, Shift, Augmentation) = (0, 0, 0);
        if (TryFactor(0, 0))
        {
            return;
        }

        double force = Math.Max(MeasureUnits(), workspace.Current.Violation), size = MeasureDeficits();
        damping = Math.Max(force / Reach, Math.Max(Tune.Get("floor", 1e-16) * size, 1e-100));
        if (TryFactor(0, 0))
        {
            return;
        }

        double augmentation = 0;
        if (mayAugment && GatherActiveSet())
        {
            for (double share = Tune.Get("rho0", 1); share <= Tune.Get("rho1", 1e4); share *= Tune.Get("rhof", 100))
            {
                if (TryFactor(share * size, 0))
                {
                    return;
                }
            }

            augmentation = Tune.Get("rho2", 1) * size;
        }

        double shift = Math.Max(lastShift / Tune.Get("ddown", 16), Tune.Get("dmin", 1e-10));
        while (!TryFactor(augmentation, shift) && shift < 100 && !workspace.Monitor.Deadline.HasPassed)
        {
            shift *= Tune.Get("dup", 4);
        }

        lastShift = shift;
    }

    private double MeasureUnits()
    {
        (ScaledProblem problem, double[] x) = (workspace.Problem, workspace.Current.X);
        workspace.Derivatives.LagrangianGradient(workspace.Multipliers, product);
        double force = 0;
        for (int j = 0; j < x.Length; j++)
        {
            units[j] = Math.Max(1, Math.Abs(x[j]));
            force = x[j] == (product[j] > 0 ? problem.Lower[j] : problem.Upper[j]) ? force : Math.Max(force, Math.Abs(product[j]) * units[j]);
        }

        return force;
    }

    private double MeasureDeficits()
    {
        double largest = 0;
        Array.Clear(deficits);
        for (int j = 0; j < deficits.Length; j++)
        {
            ReadOnlySpan<double> row = workspace.Hessian.Row(j);
            double sum = deficits[j], unit = units[j];
            for (int k = j + 1; k < row.Length; k++)
            {
                double entry = Math.Abs(row[k]) * unit * units[k];
                sum += entry;
                deficits[k] += entry;
            }

            double own = row[j] * unit * unit;
            largest = Math.Max(largest, sum + Math.Abs(own));
            deficits[j] = Tune.Get("def", 1) > 0 ? Math.Max(0, 1.01 * (sum - own)) : 1.01 * (sum + Math.Abs(own));
        }

        for (int j = 0; j < deficits.Length; j++)
        {
            deficits[j] = Math.Max(deficits[j], Tune.Get("uni", 0) * largest);
        }

        return largest;
    }

    /// <summary>Factors H + ρNᵀN + δI, and says whether it is safely definite.</summary>
    private bool TryFactor(double augmentation, double shift)
    {
        (Matrix factor, Augmentation, Shift) = (workspace.Factor, augmentation, shift);
        for (int j = 0; j < factor.Rows; j++)
        {
            Span<double> row = factor.Row(j)[j..];
            workspace.Hessian.Row(j)[j..].CopyTo(row);
            if (augmentation > 0)
            {
                algebra.AddScaled(augmentation, Gram.Row(j)[j..], row);
                gradient[j] = workspace.Derivatives.Gradient[j] - augmentation * pull[j];
            }

            if (damping > 0)
            {
                row[0] += diagonal[j] = (damping + shift * deficits[j]) / (units[j] * units[j]) + 2 * SmallestPivot * Math.Abs(row[0]);
            }

            if (!((product[j] = row[0]) > 0))
            {
                return false;
            }
        }

        bool isDefinite = algebra.Cholesky(factor.Span) == factor.Rows;
        for (int j = 0; j < factor.Rows && isDefinite; j++)
        {
            isDefinite = factor[j, j] * factor[j, j] > SmallestPivot * product[j];
        }

        return isDefinite;
    }

    /// <summary>Forms NᵀN and Nᵀb. False if nothing is active.</summary>
    private bool GatherActiveSet()
    {
        (ScaledProblem problem, Point point, StepSubproblem last) = (workspace.Problem, workspace.Current, workspace.Subproblem);
        if (last.Relaxation > 0)
        {
            return false; // the rows were not met, so they cannot be held
        }

        int count = 0, filled = 0;
        Array.Clear(pull);
        for (int i = 0; i <= workspace.ConstraintCount; i++)
        {
            bool isEnd = i == workspace.ConstraintCount;
            if (!isEnd && (last.RowSide(i) != 0 || problem.IsEquality(i)) && workspace.Derivatives.RowNorms[i] > 0)
            {
                System.Numerics.Tensors.TensorPrimitives.Multiply(workspace.Derivatives.Jacobian.Row(i), units, product);
                double norm = Math.Sqrt(algebra.Dot(product, product));
                double side = last.RowSide(i) > 0 ? problem.RowLower[i] : problem.RowUpper[i];
                algebra.Scale(1 / norm, workspace.Derivatives.Jacobian.Row(i), Panel.Row(filled));
                algebra.AddScaled((side - point.Constraints[i]) / norm, Panel.Row(filled++), pull);
            }

            if (isEnd || filled == PanelRows)
            {
                algebra.Gram(1, Panel.Block(0, 0, filled, Panel.Columns), Operand.Transposed, count > 0 ? 1 : 0, Gram.Span);
                (count, filled) = (count + filled, 0);
            }
        }

        for (int j = 0; j < pull.Length; j++)
        {
            if (last.BoundSide(j) != 0 || problem.Lower[j] == problem.Upper[j])
            {
                double weight = 1 / (units[j] * units[j]);
                pull[j] += weight * ((last.BoundSide(j) > 0 ? problem.Lower[j] : problem.Upper[j]) - point.X[j]);
                Gram[j, j] += weight;
                count++;
            }
        }

        return count > 0;
    }
}
