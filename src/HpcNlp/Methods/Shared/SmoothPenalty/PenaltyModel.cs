using HpcNlp.LinearAlgebra;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Shared.SmoothPenalty;

/// <summary>Finds a step d within the bounds that lowers gᵀd + ½dᵀCd + Σ φᵢ(cᵢ + ∇cᵢᵀd), the model of a smooth merit function.</summary>
/// <remarks>
/// Near a solution this is one Newton step. Further away that step meets a bound, or a row whose penalty it did not foresee.
/// Then it stops there and Newton's equations are solved again, which costs no evaluation of the user's functions.
/// </remarks>
internal sealed class PenaltyModel(Workspace workspace, ISmoothPenalty penalty)
{
    /// <summary>Slopes within this share of what Newton's equations predicted mean that the model has been minimized.</summary>
    private const double Agreement = 0.1;

    /// <summary>δ starts at this share of C, or a step below the last δ, and grows by steps of <see cref="ShiftFactor"/>.</summary>
    private const double FirstShift = 1e-4, ShiftFactor = 4, SmallestShift = 1e-100;

    /// <summary>Enough to find a kink to the last bit; and a few tries along the bounds, each of which costs a product.</summary>
    private const int Bisections = 60, Projections = 10;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly ScaledProblem problem = workspace.Problem;
    private readonly AugmentedSystem system = new(workspace.Algebra, workspace.Hessian, workspace.Derivatives);
    private readonly bool[] isHeld = new bool[workspace.VariableCount];
    private readonly double[] gradient = new double[workspace.VariableCount]; // g + Cd
    private readonly double[] values = new double[workspace.ConstraintCount]; // c + Jd
    private readonly double[] curvatures = new double[workspace.ConstraintCount];
    private readonly double[] newton = new double[workspace.VariableCount], move = new double[workspace.VariableCount];
    private readonly double[] gradientChange = new double[workspace.VariableCount];
    private readonly double[] valueChange = new double[workspace.ConstraintCount];
    private double lastShift;

    /// <summary>d.</summary>
    public double[] Step { get; } = new double[workspace.VariableCount];

    /// <summary>φ′ at the end of the step.</summary>
    public double[] Slopes { get; } = new double[workspace.ConstraintCount];

    /// <summary>δ: the multiple of I that made the last Newton matrix positive definite.</summary>
    public double Shift { get; private set; }

    public void Reset() => (Shift, lastShift) = (0, 0);

    /// <summary>Takes at most so many Newton steps on the model, for a d with ‖d‖∞ of at most about the radius.</summary>
    public void Minimize(int steps, double radius)
    {
        Array.Clear(Step);
        workspace.Derivatives.Gradient.AsSpan().CopyTo(gradient);
        workspace.Current.Constraints.AsSpan().CopyTo(values);
        workspace.Derivatives.LagrangianGradient(workspace.Multipliers, move);
        for (int j = 0; j < isHeld.Length; j++)
        {
            isHeld[j] = Room(j, -move[j]) == 0;
        }

        Shift = 0;
        while (steps > 0 && TrySolveNewton())
        {
            if (HoldBlockedVariables())
            {
                continue;
            }

            double longest = Math.Min(1, radius / Vectors.MaxNorm(newton));
            bool isBlocked = Search(longest, out double length);
            algebra.AddScaled(1, gradientChange, gradient);
            algebra.AddScaled(1, valueChange, values);
            if (!isBlocked && longest == 1 && AcceptNewtonSlopes())
            {
                return;
            }

            steps = !isBlocked && longest < 1 && length == longest ? 0 : steps - 1;
        }

        Expand();
    }

    /// <summary>Writes the second-order correction t: the step that undoes what the trial point's c has beyond c + Jd.</summary>
    public void Correct(Span<double> correction)
    {
        for (int i = 0; i < values.Length; i++)
        {
            valueChange[i] = curvatures[i] * (workspace.Trial.Constraints[i] - values[i]);
        }

        Array.Clear(move);
        system.Solve(move, valueChange, correction);
    }

    /// <summary>How far variable j can go from x + d, in the direction of a sign.</summary>
    private double Room(int j, double direction) => Limit(j, direction) - Step[j];

    private double Limit(int j, double direction) => (direction > 0 ? problem.Upper[j] : problem.Lower[j]) - workspace.Current.X[j];

    private void Expand()
    {
        for (int i = 0; i < values.Length; i++)
        {
            Slopes[i] = penalty.At(i, values[i]).Slope;
        }
    }

    private bool TrySolveNewton()
    {
        for (int i = 0; i < values.Length; i++)
        {
            (_, Slopes[i], curvatures[i]) = penalty.At(i, values[i]);
        }

        while (double.IsFinite(Shift) && !workspace.Monitor.Deadline.HasPassed)
        {
            if (system.Factor(curvatures, isHeld, Shift))
            {
                lastShift = Shift > 0 ? Shift : lastShift;
                system.Solve(gradient, Slopes, newton);
                return Vectors.AreFinite(newton);
            }

            Shift = Shift > 0 ? ShiftFactor * Shift
                : lastShift > 0 ? Math.Max(lastShift / ShiftFactor, SmallestShift)
                : FirstShift * (system.Size > 0 ? system.Size : 1);
        }

        return false;
    }

    /// <summary>Holds each variable that is on a bound which the Newton step would cross. False if there is none.</summary>
    private bool HoldBlockedVariables()
    {
        bool any = false;
        for (int j = 0; j < newton.Length; j++)
        {
            if (newton[j] != 0 && Room(j, newton[j]) == 0)
            {
                isHeld[j] = any = true;
            }
        }

        return any;
    }

    /// <summary>Moves d along the Newton step, bent by the bounds, while the model falls. True if it met a bound.</summary>
    private bool Search(double longest, out double length)
    {
        double nearest = double.PositiveInfinity;
        for (int j = 0; j < newton.Length; j++)
        {
            nearest = newton[j] == 0 ? nearest : Math.Min(nearest, Room(j, newton[j]) / newton[j]);
        }

        length = MinimizeAlongLine(longest);
        bool isBlocked = length > nearest;
        if (isBlocked)
        {
            double toBeat = Project(nearest);
            for (int tries = 1; length > nearest && Project(length) >= toBeat; tries++)
            {
                length = tries < Projections ? Math.Max(length / 2, nearest) : nearest;
            }
        }

        Project(length);
        for (int j = 0; j < newton.Length; j++)
        {
            bool isOnBound = newton[j] != 0 && move[j] == Room(j, newton[j]);
            (Step[j], isHeld[j]) = isOnBound ? (Limit(j, newton[j]), true) : (Step[j] + move[j], isHeld[j]);
        }

        return isBlocked;
    }

    /// <summary>The length at which the model stops falling along the Newton step, whatever the bounds; never just short of it.</summary>
    private double MinimizeAlongLine(double longest)
    {
        Measure(newton);
        double linear = algebra.Dot(gradient, newton);
        double quadratic = algebra.Dot(gradientChange, newton) + Shift * algebra.Dot(newton, newton);
        double slack = Agreement * Math.Abs(Rate(0)), low = 0, high = longest, rate = Rate(high);
        for (int k = 0; k < Bisections && rate > slack; k++)
        {
            double middle = (low + high) / 2, middleRate = Rate(middle);
            (low, high, rate) = middleRate < 0 ? (middle, high, rate) : (low, middle, middleRate);
        }

        return high;

        double Rate(double length)
        {
            double sum = linear + length * quadratic;
            for (int i = 0; i < values.Length; i++)
            {
                sum += penalty.At(i, values[i] + length * valueChange[i]).Slope * valueChange[i];
            }

            return sum;
        }
    }

    /// <summary>Sets the move to a share of the Newton step, cut off at the bounds. Returns the model there, up to a constant.</summary>
    private double Project(double length)
    {
        for (int j = 0; j < move.Length; j++)
        {
            double room = Room(j, newton[j]);
            move[j] = newton[j] != 0 && length >= room / newton[j] ? room : length * newton[j];
        }

        Measure(move);
        double model = algebra.Dot(gradient, move) + (algebra.Dot(gradientChange, move) + Shift * algebra.Dot(move, move)) / 2;
        for (int i = 0; i < values.Length; i++)
        {
            model += penalty.At(i, values[i] + valueChange[i]).Cost;
        }

        return model;
    }

    private void Measure(ReadOnlySpan<double> change)
    {
        algebra.MultiplySymmetric(workspace.Hessian.Span, change, gradientChange);
        algebra.Multiply(workspace.Derivatives.Jacobian.Span, change, valueChange);
    }

    /// <summary>
    /// Whether φ′(c + Jd) is what Newton's equations predicted. Their prediction is then kept, since φ′ itself magnifies the
    /// rounding in c by φ″.
    /// </summary>
    private bool AcceptNewtonSlopes()
    {
        double[] norms = workspace.Derivatives.RowNorms;
        double error = 0, size = Vectors.MaxNorm(gradient);
        for (int i = 0; i < values.Length; i++)
        {
            error = Math.Max(error, Math.Abs(penalty.At(i, values[i]).Slope - Slopes[i]) * norms[i]);
            size = Math.Max(size, Math.Abs(Slopes[i]) * norms[i]);
            Slopes[i] = double.IsFinite(Slopes[i] > 0 ? problem.RowUpper[i] : problem.RowLower[i]) ? Slopes[i] : 0;
        }

        return error <= Agreement * size;
    }
}
