using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>The constraints that hold a feasible iterate in place, and the directions that they leave free.</summary>
/// <remarks>
/// A constraint is held if it is an equality, or if it is reached and its multiplier matters. One that is reached and not held is
/// weak: moving off it costs nothing to first order, so a saddle may hide behind it.
/// </remarks>
internal sealed class ActiveFace(ScaledProblem problem, IStorage storage)
{
    /// <summary>A side within this fraction of a variable's or a row's size is reached.</summary>
    private const double Reached = 1e-6;

    /// <summary>A force below this fraction of the slope of f, or below this multiple of the least worthwhile decrease, is weak.</summary>
    private const double WeakFraction = 1e-6, WeakMultiple = 100;

    /// <summary>A first-order gain overstates the true one, so only this multiple of what is allowed counts.</summary>
    private const double FalseContact = 100;

    /// <summary>The weight that makes a row of length 1 an equation, and still lets dependent rows be factored.</summary>
    private const double Rigid = 1e12;

    private readonly int n = problem.VariableCount;
    private readonly int m = problem.ConstraintCount;

    /// <summary>The side that is reached, of each row and then of each variable: +1 for the lower, −1 for the upper, or 0.</summary>
    private readonly sbyte[] sides = new sbyte[problem.ConstraintCount + problem.VariableCount];

    /// <summary>How far off that side still is. Beside a variable with a large offset, even a reached side can be far.</summary>
    private readonly double[] slacks = new double[problem.ConstraintCount + problem.VariableCount];
    private readonly bool[] isHeld = new bool[problem.ConstraintCount + problem.VariableCount];
    private readonly double[] weights = new double[problem.ConstraintCount];
    private readonly double[] slopes = new double[problem.ConstraintCount];
    private readonly double[] force = new double[problem.VariableCount];
    private double weakForce;
    private bool isProjectorFactored, holdsWeakBounds;
    private readonly bool[] isFixed = new bool[problem.VariableCount];

    public double[] Sizes { get; } = new double[problem.VariableCount];

    /// <summary>y, with 0 for each row that is not held.</summary>
    public double[] Multipliers { get; } = new double[problem.ConstraintCount];

    /// <summary>g − Jᵀy for those multipliers, with 0 for each variable that is held.</summary>
    public double[] Residual { get; } = new double[problem.VariableCount];

    /// <summary>By how much f would change, and how far x would move, if the held constraints were met exactly.</summary>
    public (double Change, double Length) Gap { get; private set; }

    public bool HasWeakConstraints { get; private set; }

    /// <summary>Whether a multiplier leans on a side that looks reached, although the move to it would gain more than is allowed.</summary>
    public bool HasFalseContact { get; private set; }

    /// <summary>The free variables less the held rows. Dependent rows make the true dimension larger.</summary>
    public int Dimension => isHeld.AsSpan(m).Count(false) - isHeld.AsSpan(0, m).Count(true);

    public bool HoldsRows => isHeld.AsSpan(0, m).Contains(true);

    /// <summary>Newton's equations on the face, as of the last <see cref="Factor"/> or projection.</summary>
    public IKktSystem System => field ??= storage.CreateKktSystem();

    public bool IsFree(int variable) => !isHeld[m + variable];

    /// <summary>The direction away from the bound that a free variable has reached, or 0.</summary>
    public int WeakSide(int variable) => IsFree(variable) ? sides[m + variable] : 0;

    /// <summary>The largest move of a variable in a step, relative to its size.</summary>
    public double Length(ReadOnlySpan<double> step)
    {
        double length = 0;
        for (int j = 0; j < n; j++)
        {
            length = Math.Max(length, Math.Abs(step[j]) / Sizes[j]);
        }

        return length;
    }

    public void Identify(Iterate iterate, double slope, Significance significance)
    {
        problem.WriteSizes(iterate.X, Sizes);
        weakForce = Math.Max(WeakFraction * slope, WeakMultiple * significance.Least);
        Gap = default;
        HasWeakConstraints = HasFalseContact = holdsWeakBounds = false;
        for (int i = 0; i < m; i++)
        {
            double size = iterate.Jacobian.AbsoluteRowProduct(i, Sizes);
            Classify(i, iterate.Constraints[i], problem.RowLower[i], problem.RowUpper[i], iterate.Multipliers[i], size, significance);
            Multipliers[i] = isHeld[i] ? iterate.Multipliers[i] : 0;
        }

        iterate.LagrangianGradient(Multipliers, force);
        for (int j = 0; j < n; j++)
        {
            Classify(m + j, iterate.X[j], problem.Lower[j], problem.Upper[j], force[j], Sizes[j], significance);
        }

        Refresh(iterate);
    }

    /// <summary>Cuts the size of each variable that is near a bound, but has not reached it, to a few times its distance.</summary>
    public void ShrinkNearBounds(Iterate iterate)
    {
        const double Multiple = 3;
        for (int j = 0; j < n; j++)
        {
            double distance = Math.Min(iterate.X[j] - problem.Lower[j], problem.Upper[j] - iterate.X[j]);
            Sizes[j] = sides[m + j] == 0 && distance > 0 ? Math.Min(Sizes[j], Multiple * distance) : Sizes[j];
        }
    }

    /// <summary>Holds each weak constraint that a step would cross within some fraction of its length. False if there is none.</summary>
    public bool HoldBlocking(Iterate iterate, ReadOnlySpan<double> step, double fraction)
    {
        iterate.Jacobian.Multiply(step, slopes);
        bool hasChanged = false;
        for (int c = 0; c < sides.Length; c++)
        {
            bool isBlocking = !isHeld[c] && -sides[c] * fraction * (c < m ? slopes[c] : step[c - m]) > slacks[c];
            isHeld[c] |= isBlocking;
            hasChanged |= isBlocking;
        }

        Refresh(iterate);
        return hasChanged;
    }

    /// <summary>Releases each inequality that pulls x towards it after a Newton step. False if there is none.</summary>
    /// <param name="iterate">The iterate.</param>
    /// <param name="rowChange">By how much that step lowers y.</param>
    /// <param name="gradientChange">H times the step. It is overwritten.</param>
    public bool ReleasePulling(Iterate iterate, ReadOnlySpan<double> rowChange, Span<double> gradientChange)
    {
        bool hasChanged = false;
        for (int i = 0; i < m; i++)
        {
            slopes[i] = Multipliers[i] - rowChange[i];
            if (isHeld[i] && sides[i] * slopes[i] < 0 && Math.Abs(slopes[i]) * iterate.Jacobian.AbsoluteRowProduct(i, Sizes) > weakForce)
            {
                isHeld[i] = false;
                Multipliers[i] = 0;
                hasChanged = true;
            }
        }

        iterate.LagrangianGradient(slopes, force);
        for (int j = 0; j < n; j++)
        {
            bool isPulling = isHeld[m + j] && sides[m + j] * (force[j] + gradientChange[j]) * Sizes[j] < -weakForce;
            isHeld[m + j] &= !isPulling;
            hasChanged |= isPulling;
        }

        Refresh(iterate);
        return hasChanged;
    }

    /// <summary>Holds every weak bound, so that each direction of the face can be taken both ways.</summary>
    public void HoldWeakBounds(bool isHolding)
    {
        holdsWeakBounds = isHolding;
        isProjectorFactored = false;
    }

    /// <summary>Factors H + δU⁻² on the face, and says whether it is positive definite there.</summary>
    public bool Factor(IHessian? hessian, IJacobian jacobian, ReadOnlySpan<double> units, double shift)
    {
        for (int j = 0; j < n; j++)
        {
            isFixed[j] = !CanMove(j);
            force[j] = isFixed[j] ? 0 : units[j];
        }

        for (int i = 0; i < m; i++)
        {
            double length = isHeld[i] ? jacobian.AbsoluteRowProduct(i, force) : 0;
            double weight = Rigid / (length * length);
            weights[i] = double.IsFinite(weight) ? weight : 0;
        }

        isProjectorFactored = false;
        System.SetUnits(units);
        return System.Factor(hessian, jacobian, weights, isFixed, shift);
    }

    /// <summary>Replaces a direction with the nearest one on the face.</summary>
    public void Project(IJacobian jacobian, Span<double> direction)
    {
        if (!HoldsRows)
        {
            for (int j = 0; j < n; j++)
            {
                direction[j] = CanMove(j) ? direction[j] : 0;
            }

            return;
        }

        FactorProjector(jacobian);
        for (int j = 0; j < n; j++)
        {
            force[j] = -direction[j] / Sizes[j] / Sizes[j];
        }

        Array.Clear(slopes);
        System.Solve(force, slopes, direction);
    }

    /// <summary>
    /// Writes the shortest move that takes the held rows from their values at a point back to their sides, to first order.
    /// </summary>
    public void Restore(Iterate iterate, Point point, Span<double> move)
    {
        FactorProjector(iterate.Jacobian);
        for (int i = 0; i < m; i++)
        {
            slopes[i] = weights[i] == 0 ? 0 : weights[i] * (point.Constraints[i] - problem.SideFor(i, sides[i]));
        }

        Array.Clear(force);
        System.Solve(force, slopes, move);
    }

    /// <summary>Writes the multipliers of the held rows that leave the least residual in the user's units.</summary>
    public void FitMultipliers(IJacobian jacobian, Span<double> into)
    {
        for (int j = 0; j < n; j++)
        {
            Sizes[j] = 1 / problem.Scales.Variables[j];
        }

        Factor(hessian: null, jacobian, Sizes, shift: 1);
        Array.Clear(slopes);
        System.Solve(Residual, slopes, force);
        for (int i = 0; i < m; i++)
        {
            double multiplier = Multipliers[i] - slopes[i];
            into[i] = sides[i] * multiplier < 0 ? 0 : multiplier;
        }
    }

    /// <summary>
    /// By how much f − yᵀc is higher at a point than at the iterate. Along the face that is the change in f, to second order.
    /// </summary>
    public double Rise(Iterate iterate, Point point)
    {
        double rise = point.Objective - iterate.Objective;
        for (int i = 0; i < m; i++)
        {
            rise -= Multipliers[i] * (point.Constraints[i] - iterate.Constraints[i]);
        }

        return double.IsNaN(rise) ? double.PositiveInfinity : rise;
    }

    /// <summary>
    /// Whether a point at some distance along the face has crossed a row that is not held, by more than curvature explains.
    /// </summary>
    public bool IsLeftBy(Iterate iterate, Point point, double distance)
    {
        const double Crossed = 0.03;
        for (int i = 0; i < m && point.Violation > iterate.Violation; i++)
        {
            double excess = isHeld[i] ? 0 : Math.Abs(problem.Excess(i, point.Constraints[i]));
            if (excess > 0 && excess > Crossed * distance * iterate.Jacobian.AbsoluteRowProduct(i, Sizes))
            {
                return true;
            }
        }

        return false;
    }

    private void Classify(int index, double value, double lower, double upper, double multiplier, double size, Significance significance)
    {
        bool isEquality = lower == upper;
        double slack = isEquality ? -Math.Abs(value - lower) : multiplier > 0 ? value - lower : upper - value;
        double change = Math.Abs(multiplier * slack);
        double length = slack == 0 || size == 0 ? 0 : Math.Abs(slack) / size;
        bool isStrong = Math.Abs(multiplier) * size > weakForce;
        isHeld[index] = isEquality || (isStrong && (slack <= 0 || !significance.IsWorthwhile(change, length)));
        if (isHeld[index])
        {
            slacks[index] = 0;
            sides[index] = (sbyte)(isEquality ? 0 : Math.Sign(multiplier));
            Gap = (Gap.Change + change, multiplier == 0 ? Gap.Length : Math.Max(Gap.Length, length));
            return;
        }

        HasFalseContact |= isStrong && length <= Reached && change > FalseContact * significance.Allowance;

        // A side is not reached, however near, while the move to it is worthwhile.
        double below = isStrong && multiplier > 0 ? double.PositiveInfinity : value - lower;
        double above = isStrong && multiplier < 0 ? double.PositiveInfinity : upper - value;
        slacks[index] = Math.Max(0, Math.Min(below, above));
        sides[index] = (sbyte)(slacks[index] > Reached * size ? 0 : below <= above ? 1 : -1);
        HasWeakConstraints |= sides[index] != 0;
    }

    private bool CanMove(int variable) => IsFree(variable) && !(holdsWeakBounds && sides[m + variable] != 0);

    private void Refresh(Iterate iterate)
    {
        isProjectorFactored = false;
        iterate.LagrangianGradient(Multipliers, Residual);
        for (int j = 0; j < n; j++)
        {
            Residual[j] = IsFree(j) ? Residual[j] : 0;
        }
    }

    private void FactorProjector(IJacobian jacobian)
    {
        if (!isProjectorFactored)
        {
            Factor(hessian: null, jacobian, Sizes, shift: 1);
            isProjectorFactored = true;
        }
    }
}
