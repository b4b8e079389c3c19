using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Storage;

namespace HpcNlp.Curvature;

/// <summary>
/// The curvature 2JᵀJ of a sum of squares, from a QR factorization of the Jacobian J of its residuals. B adds Levenberg and
/// Marquardt's damping λD², where D⁻¹ holds the variables' sizes.
/// </summary>
/// <remarks>λ is the least that keeps ‖Dp‖ within the free length, found as by J. J. Moré, Lecture Notes in Math. 630, 1978.</remarks>
internal sealed class GaussNewton(DenseAlgebra algebra, ScaledProblem problem) : ICurvature
{
    /// <summary>A column whose pivot is below this fraction of its norm depends on the others, with exact derivatives or not.</summary>
    private const double Dependent = 1e-13, DependentByDifferences = 1e-8;

    /// <summary>Such a variable gets this fraction of that norm as curvature of its own, which leaves the work to the others.</summary>
    private const double Anchor = 1e-3;

    /// <summary>A step has missed curvature if the true one differs by this fraction, while f falls by less than that one.</summary>
    private const double Mismatch = 0.3, SlowFall = 0.05;

    private readonly int n = problem.VariableCount;
    private readonly ResidualFactor residuals = new(problem.VariableCount);

    /// <summary>R, with RᵀR = 2JᵀJ in the scaled problem.</summary>
    private readonly Matrix plain = Matrix.Padded(problem.VariableCount, problem.VariableCount);
    private readonly SecantPair pair = new(problem.VariableCount);
    private readonly double[] sizes = new double[problem.VariableCount], anchors = new double[problem.VariableCount];
    private readonly double[] force = new double[problem.VariableCount], work = new double[problem.VariableCount];
    private bool isEvaluated;
    private double lastObjective, startLength;

    public Matrix Factor { get; } = Matrix.Padded(problem.VariableCount, problem.VariableCount);

    public bool DependsOnMultipliers => false;

    public double Shift => 0;

    /// <summary>Whether D holds the largest norm that each column of J has had, as Moré has it, over ‖Dx‖ at the start.</summary>
    public bool MeasuresByColumns { get; set; }

    /// <summary>λ.</summary>
    public double Damping { get; private set; }

    /// <summary>−B⁻¹ times the gradient of the Lagrangian, without its entries that a bound blocks.</summary>
    public double[] Step { get; } = new double[problem.VariableCount];

    /// <summary>Whether no bound has blocked an entry.</summary>
    public bool IsUnblocked { get; private set; }

    /// <summary>The latest steps in a row on which the curvature that this leaves out has mattered, as where residuals are large.</summary>
    public int Misses { get; private set; }

    private DenseHessian Product => field ??= new DenseHessian(algebra, n);

    public void Reset()
    {
        isEvaluated = false;
        Damping = Misses = 0;
        startLength = 0;
    }

    public IHessian HessianAt(Iterate iterate)
    {
        Evaluate(iterate);
        algebra.Gram(1, plain.Span, Operand.Transposed, 0, Product.Dense.Span);
        return Product;
    }

    public ReadOnlySpan<double> Prepare(Iterate iterate, ActiveSet active, double freeLength)
    {
        const double Latitude = 1.1;
        const int MostTries = 20;
        Evaluate(iterate);
        MeasureForce(iterate);
        Damping = 0;
        for (int tries = 0; SolveDamped() is var length && length > Latitude * freeLength && tries < MostTries; tries++)
        {
            // Newton's method on 1/‖Dp‖, which is concave in λ, and so approaches its root from below.
            for (int j = 0; j < n; j++)
            {
                work[j] = Step[j] / sizes[j] / length / sizes[j];
            }

            algebra.SolveTriangular(Factor.Span, Operand.Transposed, work);
            Damping += (length / freeLength - 1) / algebra.Dot(work, work);
        }

        return iterate.Gradient;
    }

    /// <summary>‖Dp‖.</summary>
    public double Length(ReadOnlySpan<double> step)
    {
        double squares = 0;
        for (int j = 0; j < n; j++)
        {
            squares += step[j] / sizes[j] * (step[j] / sizes[j]);
        }

        return Math.Sqrt(squares);
    }

    /// <summary>It leaves out the damping.</summary>
    public double Along(ReadOnlySpan<double> step)
    {
        step.CopyTo(work);
        algebra.MultiplyTriangular(plain.Span, Operand.Plain, work);
        return algebra.Dot(work, work);
    }

    public void BeforeMove(Iterate iterate)
    {
        pair.BeforeMove(iterate);
        lastObjective = iterate.Objective;
    }

    public void AfterMove(Iterate iterate)
    {
        pair.AfterMove(iterate);
        double modelled = Along(pair.Step);
        bool isMiss = Math.Abs(algebra.Dot(pair.Step, pair.GradientChange) - modelled) > Mismatch * modelled
            && Math.Abs(lastObjective - iterate.Objective) < SlowFall * Math.Abs(lastObjective);
        Misses = isMiss ? Misses + 1 : 0;
        isEvaluated = false;
    }

    public void MultipliersChanged()
    {
    }

    public bool TryIgnoreActiveSet() => false;

    public bool TryForget() => false;

    public bool TrySolveNewton(Span<double> vector) => false;

    private void Evaluate(Iterate iterate)
    {
        if (isEvaluated)
        {
            return;
        }

        residuals.Clear();
        problem.Source.Residuals?.AddRows(problem.InUserUnits(iterate.X), residuals);
        problem.WriteSizes(iterate.X, work);
        double root = Math.Sqrt(2 * problem.Scales.Objective);
        Array.Clear(anchors);
        for (int i = 0; i < n; i++)
        {
            ReadOnlySpan<double> row = residuals.Row(i);
            Span<double> scaled = plain.Row(i);
            for (int j = 0; j < n; j++)
            {
                scaled[j] = root * row[j] * problem.Scales.Variables[j];
                anchors[j] += scaled[j] * scaled[j];
            }

            double norm = force[i] = Math.Sqrt(anchors[i]);
            bool isDependent = !(Math.Abs(scaled[i]) > (problem.IsApproximate ? DependentByDifferences : Dependent) * norm);
            anchors[i] = !isDependent ? 0 : norm > 0 ? Anchor * norm : Math.Sqrt(1 + Math.Abs(iterate.Objective)) / work[i];
        }

        SetSizes(natural: work, norms: force);
        isEvaluated = true;
    }

    private void SetSizes(double[] natural, double[] norms)
    {
        if (!MeasuresByColumns || startLength == 0)
        {
            startLength = Vectors.AbsoluteDot(natural, norms);
            natural.CopyTo(sizes, 0);
            for (int j = 0; j < n && MeasuresByColumns; j++)
            {
                sizes[j] = norms[j] > 0 ? startLength / norms[j] : natural[j];
            }

            return;
        }

        for (int j = 0; j < n; j++)
        {
            sizes[j] = Math.Min(sizes[j], startLength / norms[j]);
        }
    }

    private void MeasureForce(Iterate iterate)
    {
        iterate.LagrangianGradient(iterate.Multipliers, force);
        IsUnblocked = true;
        for (int j = 0; j < n; j++)
        {
            bool isBlocked = iterate.X[j] == (force[j] > 0 ? problem.Lower[j] : problem.Upper[j]);
            force[j] = isBlocked ? 0 : -force[j];
            IsUnblocked &= !isBlocked;
        }
    }

    /// <summary>Factors B, sets the step, and returns its length.</summary>
    private double SolveDamped()
    {
        ((ReadOnlyMatrixSpan)plain.Span).CopyTo(Factor.Span);
        for (int j = 0; j < n; j++)
        {
            if (Damping > 0 || anchors[j] > 0)
            {
                AddDiagonal(j, Math.Sqrt(anchors[j] * anchors[j] + Damping / sizes[j] / sizes[j]));
            }
        }

        force.AsSpan().CopyTo(Step);
        algebra.SolveTriangular(Factor.Span, Operand.Transposed, Step);
        algebra.SolveTriangular(Factor.Span, Operand.Plain, Step);
        return Length(Step);
    }

    /// <summary>Rotates a row with one entry into the factor.</summary>
    private void AddDiagonal(int variable, double entry)
    {
        Array.Clear(work);
        work[variable] = entry;
        for (int k = variable; k < n; k++)
        {
            if (work[k] != 0)
            {
                double length = Math.Sqrt(Factor[k, k] * Factor[k, k] + work[k] * work[k]);
                algebra.Rotate(Factor[k, k] / length, work[k] / length, Factor.Row(k)[k..], work.AsSpan(k));
            }
        }
    }
}
