using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;

namespace HpcNlp.Steps;

/// <summary>Finds a step d within the bounds that lowers gᵀd + ½dᵀCd + Σ φᵢ(cᵢ + ∇cᵢᵀd), the model of a smooth merit function.</summary>
/// <remarks>
/// Near a solution this is one Newton step. Further away that step meets a bound, or a row whose penalty it did not foresee.
/// Then it stops there and Newton's equations are solved again, which costs no evaluation of the user's functions.
/// </remarks>
internal sealed class PenaltyModel(DenseAlgebra algebra, ScaledProblem problem, IKktSystem system, ISmoothPenalty penalty, Clock clock)
{
    /// <summary>Slopes within this fraction of what Newton's equations predicted mean that the model has been minimized.</summary>
    private const double Agreement = 0.1;

    /// <summary>δ starts at this fraction of C, or a step below the last δ, and grows by steps of <see cref="ShiftFactor"/>.</summary>
    private const double FirstShift = 1e-4, ShiftFactor = 4, SmallestShift = 1e-100;

    /// <summary>Enough to find a kink to the last bit; and a few tries along the bounds, each of which costs a product.</summary>
    private const int Bisections = 60, Projections = 10;

    private readonly bool[] isHeld = new bool[problem.VariableCount];
    private readonly double[] gradient = new double[problem.VariableCount]; // g + Cd
    private readonly double[] values = new double[problem.ConstraintCount]; // c + Jd
    private readonly double[] curvatures = new double[problem.ConstraintCount];
    private readonly double[] newton = new double[problem.VariableCount], move = new double[problem.VariableCount];
    private readonly double[] gradientChange = new double[problem.VariableCount];
    private readonly double[] valueChange = new double[problem.ConstraintCount];

    /// <summary>The least and the greatest dⱼ that the bounds allow.</summary>
    private readonly double[] least = new double[problem.VariableCount], greatest = new double[problem.VariableCount];
    private double lastShift;

    /// <summary>d.</summary>
    public double[] Step { get; } = new double[problem.VariableCount];

    /// <summary>φ′ at the end of the step.</summary>
    public double[] Slopes { get; } = new double[problem.ConstraintCount];

    /// <summary>δ: the multiple of I that made the last Newton matrix positive definite.</summary>
    public double Shift { get; private set; }

    public void Reset() => (Shift, lastShift) = (0, 0);

    /// <summary>Takes at most so many Newton steps on the model, for a d with ‖d‖∞ of at most about the radius.</summary>
    public void Minimize(Iterate iterate, IHessian hessian, int steps, double radius)
    {
        Array.Clear(Step);
        iterate.Gradient.AsSpan().CopyTo(gradient);
        iterate.Constraints.AsSpan().CopyTo(values);
        iterate.LagrangianGradient(iterate.Multipliers, move);
        for (int j = 0; j < isHeld.Length; j++)
        {
            least[j] = problem.Lower[j] - iterate.X[j];
            greatest[j] = problem.Upper[j] - iterate.X[j];
            isHeld[j] = Room(j, -move[j]) == 0;
        }

        Shift = 0;
        while (steps > 0 && TrySolveNewton(hessian, iterate.Jacobian))
        {
            if (HoldBlockedVariables())
            {
                continue;
            }

            double longest = Math.Min(1, radius / Vectors.MaxNorm(newton));
            bool isBlocked = Search(hessian, iterate.Jacobian, longest, out double length);
            algebra.AddScaled(1, gradientChange, gradient);
            algebra.AddScaled(1, valueChange, values);
            if (!isBlocked && longest == 1 && AcceptNewtonSlopes(iterate.Jacobian.RowNorms))
            {
                return;
            }

            steps = !isBlocked && longest < 1 && length == longest ? 0 : steps - 1;
        }

        SetSlopesFromValues();
    }

    /// <summary>Writes the second-order correction t: the step that undoes what the trial point's c has beyond c + Jd.</summary>
    public void Correct(Point trial, Span<double> correction)
    {
        for (int i = 0; i < values.Length; i++)
        {
            valueChange[i] = curvatures[i] * (trial.Constraints[i] - values[i]);
        }

        Array.Clear(move);
        system.Solve(move, valueChange, correction);
    }

    /// <summary>How far variable j can go from x + d, in the direction of a sign.</summary>
    private double Room(int j, double direction) => Limit(j, direction) - Step[j];

    private double Limit(int j, double direction) => direction > 0 ? greatest[j] : least[j];

    private void SetSlopesFromValues()
    {
        for (int i = 0; i < values.Length; i++)
        {
            Slopes[i] = penalty.At(i, values[i]).Slope;
        }
    }

    private bool TrySolveNewton(IHessian hessian, IJacobian jacobian)
    {
        for (int i = 0; i < values.Length; i++)
        {
            (_, Slopes[i], curvatures[i]) = penalty.At(i, values[i]);
        }

        while (double.IsFinite(Shift) && !clock.HasExpired)
        {
            if (system.Factor(hessian, jacobian, curvatures, isHeld, Shift))
            {
                lastShift = Shift > 0 ? Shift : lastShift;
                system.Solve(gradient, Slopes, newton);
                return Vectors.AreFinite(newton);
            }

            Shift = Shift > 0 ? ShiftFactor * Shift
                : lastShift > 0 ? Math.Max(lastShift / ShiftFactor, SmallestShift)
                : FirstShift * (system.HessianSize > 0 ? system.HessianSize : 1);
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
    private bool Search(IHessian hessian, IJacobian jacobian, double longest, out double length)
    {
        double nearest = double.PositiveInfinity;
        for (int j = 0; j < newton.Length; j++)
        {
            nearest = newton[j] == 0 ? nearest : Math.Min(nearest, Room(j, newton[j]) / newton[j]);
        }

        Measure(hessian, jacobian, newton);
        length = MinimizeAlongLine(longest);
        bool isBlocked = length > nearest;
        if (isBlocked)
        {
            double toBeat = Project(hessian, jacobian, nearest);
            for (int tries = 1; length > nearest && Project(hessian, jacobian, length) >= toBeat; tries++)
            {
                length = tries < Projections ? Math.Max(length / 2, nearest) : nearest;
            }
        }

        Project(hessian, jacobian, length);
        for (int j = 0; j < newton.Length; j++)
        {
            bool isOnBound = newton[j] != 0 && move[j] == Room(j, newton[j]);
            Step[j] = isOnBound ? Limit(j, newton[j]) : Step[j] + move[j];
            isHeld[j] |= isOnBound;
        }

        return isBlocked;
    }

    /// <summary>The length at which the model stops falling along the Newton step, whatever the bounds; never just short of it.</summary>
    private double MinimizeAlongLine(double longest)
    {
        double linear = algebra.Dot(gradient, newton);
        double quadratic = algebra.Dot(gradientChange, newton) + Shift * algebra.Dot(newton, newton);
        double slack = Agreement * Math.Abs(Rate(0));
        double low = 0, high = longest;
        double rate = Rate(high);
        for (int k = 0; k < Bisections && rate > slack; k++)
        {
            double middle = (low + high) / 2;
            double middleRate = Rate(middle);
            if (middleRate < 0)
            {
                low = middle;
            }
            else
            {
                high = middle;
                rate = middleRate;
            }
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

    /// <summary>Sets the move to a fraction of the Newton step, cut off at the bounds. Returns the model there, up to a constant.</summary>
    private double Project(IHessian hessian, IJacobian jacobian, double length)
    {
        for (int j = 0; j < move.Length; j++)
        {
            double room = Room(j, newton[j]);
            move[j] = newton[j] != 0 && length >= room / newton[j] ? room : length * newton[j];
        }

        Measure(hessian, jacobian, move);
        double model = algebra.Dot(gradient, move) + (algebra.Dot(gradientChange, move) + Shift * algebra.Dot(move, move)) / 2;
        for (int i = 0; i < values.Length; i++)
        {
            model += penalty.At(i, values[i] + valueChange[i]).Cost;
        }

        return model;
    }

    private void Measure(IHessian hessian, IJacobian jacobian, ReadOnlySpan<double> change)
    {
        hessian.Multiply(change, gradientChange);
        jacobian.Multiply(change, valueChange);
    }

    /// <summary>
    /// Whether φ′(c + Jd) is what Newton's equations predicted. Their prediction is then kept, since φ′ itself magnifies the
    /// rounding in c by φ″.
    /// </summary>
    private bool AcceptNewtonSlopes(ReadOnlySpan<double> norms)
    {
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
