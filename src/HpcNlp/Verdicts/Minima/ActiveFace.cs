using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>The constraints that hold a feasible iterate in place, and the directions that they leave free.</summary>
/// <remarks>
/// A constraint is held if it is an equality, or if it is reached and its multiplier matters. One that is reached and not held is
/// weak: moving off it costs nothing to first order, so a saddle may hide behind it. Arrays list the rows and then the variables.
/// </remarks>
internal sealed class ActiveFace(ScaledProblem problem, IStorage storage)
{
    /// <summary>A side within this fraction of a variable's or a row's size is reached.</summary>
    private const double Reached = 1e-6;

    /// <summary>A force below this fraction of the slope of f, or below this multiple of the least worthwhile decrease, is weak.</summary>
    private const double WeakFraction = 1e-6, WeakMultiple = 100;

    /// <summary>A multiplier below this fraction of the slope of f is what rounding has left of a 0.</summary>
    private const double Dust = 1e-14;

    /// <summary>The weight that makes a row of length 1 an equation, and still lets dependent rows be factored.</summary>
    private const double Rigid = 1e12;

    private readonly int n = problem.VariableCount, m = problem.ConstraintCount;

    /// <summary>The side that is reached (+1 for the lower, −1 for the upper, or 0), and how far off it still is.</summary>
    private readonly (int Side, double Slack, bool IsHeld)[] all = new (int, double, bool)[problem.ConstraintCount + problem.VariableCount];
    private readonly double[] weights = new double[problem.ConstraintCount], slopes = new double[problem.ConstraintCount];
    private readonly double[] force = new double[problem.VariableCount], strictSizes = new double[problem.VariableCount];
    private readonly bool[] isFixed = new bool[problem.VariableCount];
    private double slope, weakForce;
    private bool isProjectorFactored, holdsWeakBounds;

    /// <summary>The sizes by which directions are made. They may be generous.</summary>
    public double[] Sizes { get; } = new double[problem.VariableCount];

    /// <summary>y, with 0 for each row that is not held.</summary>
    public double[] Multipliers { get; } = new double[problem.ConstraintCount];

    /// <summary>g − Jᵀy for those multipliers, with 0 for each variable that is held.</summary>
    public double[] Residual { get; } = new double[problem.VariableCount];

    /// <summary>Whether a constraint is reached and not held.</summary>
    public bool HasWeakConstraints { get; private set; }

    /// <summary>The free variables less the held rows. Dependent rows make the true dimension larger.</summary>
    public int Dimension { get; private set; }

    /// <summary>By how much f would change if the held constraints were met exactly.</summary>
    public double Gap { get; private set; }

    public bool HoldsRows { get; private set; }

    /// <summary>Newton's equations on the face, as of the last <see cref="Factor"/> or projection.</summary>
    public IKktSystem System => field ??= storage.CreateKktSystem();

    private double[] Move => field ??= new double[n];

    public bool IsFree(int variable) => !all[m + variable].IsHeld && !(holdsWeakBounds && all[m + variable].Side != 0);

    /// <summary>The direction away from the bound that a free variable has reached, or 0.</summary>
    public int WeakSide(int variable) => IsFree(variable) ? all[m + variable].Side : 0;

    /// <summary>The largest move of a variable in a step, relative to its size.</summary>
    public double Span(ReadOnlySpan<double> step) => Vectors.MaxRatio(step, Sizes);

    /// <summary>The same for judging whether a step is short, with sizes that a far start cannot have inflated.</summary>
    public double Length(ReadOnlySpan<double> step) => Math.Max(Span(step), Vectors.MaxRatio(step, strictSizes));

    /// <summary>
    /// Whether a variable is held by a bound that it is not on, since its slope seems too slight to make the move worthwhile.
    /// </summary>
    public bool HoldsFromAfar(double[] x) => Enumerable.Range(0, n).Any(j => all[m + j].IsHeld && problem.DistanceToBound(j, x[j]) > 0);

    /// <summary>Finds the face.</summary>
    public void Identify(Iterate iterate, in KktErrors errors, in Accuracy accuracy)
    {
        problem.WriteSizes(iterate.X, Sizes);
        problem.WriteStrictSizes(iterate.X, strictSizes);
        (weakForce, HasWeakConstraints, Gap) = (Math.Max(WeakFraction * errors.Slope, WeakMultiple * accuracy.Goal), false, 0);
        double negligible = accuracy.NegligibleGap;
        slope = errors.Slope;
        for (int i = 0; i < m; i++)
        {
            var (size, strict) = (iterate.Jacobian.AbsoluteRowProduct(i, Sizes), iterate.Jacobian.AbsoluteRowProduct(i, strictSizes));
            var (below, above) = (iterate.Constraints[i] - problem.RowLower[i], problem.RowUpper[i] - iterate.Constraints[i]);
            Classify(i, (below, above, problem.IsEquality(i)), iterate.Multipliers[i], (size, strict), negligible);
            Multipliers[i] = all[i].IsHeld && Math.Abs(iterate.Multipliers[i]) * size > Dust * errors.Slope ? iterate.Multipliers[i] : 0;
        }

        iterate.LagrangianGradient(Multipliers, force);
        for (int j = 0; j < n; j++)
        {
            var room = (iterate.X[j] - problem.Lower[j], problem.Upper[j] - iterate.X[j], problem.Lower[j] == problem.Upper[j]);
            Classify(m + j, room, force[j], (Sizes[j], strictSizes[j]), negligible);
        }

        Refresh(iterate);
    }

    /// <summary>Until it is called with null, holds each weak bound, and cuts each size to a few times the distance to a bound.</summary>
    public void KeepOffBounds(Iterate? iterate)
    {
        (holdsWeakBounds, isProjectorFactored) = (iterate is not null, false);
        for (int j = 0; j < n && iterate is not null; j++)
        {
            double distance = problem.DistanceToBound(j, iterate.X[j]);
            Sizes[j] = all[m + j].Side == 0 && distance > 0 ? Math.Min(Sizes[j], 3 * distance) : Sizes[j];
        }
    }

    /// <summary>Holds each weak constraint that a step would cross within some fraction of its length. False if there is none.</summary>
    public bool HoldBlocking(Iterate iterate, ReadOnlySpan<double> step, double fraction)
    {
        iterate.Jacobian.Multiply(step, slopes);
        bool hasChanged = false;
        for (int c = 0; c < all.Length; c++)
        {
            bool isBlocking = !all[c].IsHeld && -all[c].Side * Math.Min(1, fraction) * (c < m ? slopes[c] : step[c - m]) > all[c].Slack;
            (all[c].IsHeld, hasChanged) = (all[c].IsHeld || isBlocking, hasChanged || isBlocking);
        }

        Refresh(iterate);
        return hasChanged;
    }

    /// <summary>Releases each inequality that pulls, after a step that lowers y and raises ∇f by so much. False if there is none.</summary>
    public bool ReleasePulling(Iterate iterate, ReadOnlySpan<double> rowChange, ReadOnlySpan<double> gradientChange)
    {
        TensorPrimitives.Subtract(Multipliers, rowChange, slopes);
        iterate.LagrangianGradient(slopes, force);
        bool hasChanged = false;
        for (int c = 0; c < all.Length; c++)
        {
            double push = !all[c].IsHeld ? 0 : all[c].Side * (c < m ? slopes[c] : force[c - m] + gradientChange[c - m]);
            if (push < 0 && -push * (c < m ? iterate.Jacobian.AbsoluteRowProduct(c, Sizes) : Sizes[c - m]) > weakForce)
            {
                (all[c].IsHeld, hasChanged) = (false, true);
            }
        }

        Refresh(iterate);
        return hasChanged;
    }

    /// <summary>Factors H + δU⁻² on the face, and says whether it is positive definite there.</summary>
    public bool Factor(IHessian? hessian, IJacobian jacobian, ReadOnlySpan<double> units, double shift)
    {
        for (int j = 0; j < n; j++)
        {
            (isFixed[j], force[j]) = IsFree(j) ? (false, units[j]) : (true, 0);
        }

        for (int i = 0; i < m; i++)
        {
            double length = all[i].IsHeld ? jacobian.AbsoluteRowProduct(i, force) : 0, weight = Rigid / (length * length);
            weights[i] = double.IsFinite(weight) ? weight : 0;
        }

        isProjectorFactored = hessian is null;
        System.SetUnits(units);
        return System.Factor(hessian, jacobian, weights, isFixed, shift);
    }

    /// <summary>Replaces a direction with the nearest one on the face.</summary>
    public void Project(IJacobian jacobian, Span<double> direction)
    {
        if (HoldsRows && !Vectors.AreAll(direction, 0))
        {
            FactorProjector(jacobian);
            for (int j = 0; j < n; j++)
            {
                force[j] = -direction[j] / Sizes[j] / Sizes[j];
            }

            Array.Clear(slopes);
            System.Solve(force, slopes, direction);
        }
    }

    /// <summary>The sum of the held rows' distances from their sides, with some weights or with none.</summary>
    public double Miss(Point point, ReadOnlySpan<double> rowWeights = default)
    {
        double sum = 0;
        for (int i = 0; i < m; i++)
        {
            sum += rowWeights.IsEmpty ? Math.Abs(Miss(point, i))
                : all[i].IsHeld ? Math.Abs(rowWeights[i] * problem.Excess(i, point.Constraints[i]))
                : 0;
        }

        return sum;
    }

    /// <summary>Writes the shortest move that takes the held rows from a point back to their sides, to first order.</summary>
    public void Restore(Iterate iterate, Point point, Span<double> move)
    {
        FactorProjector(iterate.Jacobian);
        for (int i = 0; i < m; i++)
        {
            slopes[i] = weights[i] * Miss(point, i);
        }

        Array.Clear(force);
        System.Solve(force, slopes, move);
    }

    /// <summary>Corrects the multipliers of the held rows, to leave the least residual with the variables in some units.</summary>
    public void FitMultipliers(Iterate iterate, ReadOnlySpan<double> units)
    {
        if (HoldsRows)
        {
            Factor(hessian: null, iterate.Jacobian, units, shift: 1);
            Array.Clear(slopes);
            System.Solve(Residual, slopes, force);
            for (int i = 0; i < m; i++)
            {
                Multipliers[i] = all[i].Side * (Multipliers[i] - slopes[i]) < 0 ? 0 : Multipliers[i] - slopes[i];
            }

            Refresh(iterate);
        }
    }

    /// <summary>Takes Newton steps from a point to the held rows, while they halve the miss. False if f is not finite in the end.</summary>
    public bool TryReturn(Iterate iterate, Point point)
    {
        const int MostSteps = 8;
        double miss = Miss(point);
        for (int steps = 0; steps < MostSteps && miss > 0; steps++)
        {
            Restore(iterate, point, Move);
            TensorPrimitives.Add<double>(point.X, Move, point.X);
            miss = problem.Evaluate(point) && Miss(point) is var now && now < miss / 2 ? now : 0;
        }

        return double.IsFinite(point.Objective);
    }

    /// <summary>
    /// How much of a decrease at a point its violation may have bought. A row that is not held is priced by the slope of f.
    /// </summary>
    public double Bought(Iterate iterate, Point point)
    {
        double sum = 0;
        for (int i = 0; i < m; i++)
        {
            double excess = Math.Abs(problem.Excess(i, point.Constraints[i])), price = Math.Abs(iterate.Multipliers[i]);
            double size = excess == 0 || all[i].IsHeld ? 0 : iterate.Jacobian.AbsoluteRowProduct(i, Sizes);
            sum += excess * (size > 0 ? Math.Max(price, slope / size) : price);
        }

        return sum;
    }

    /// <summary>Whether a point at some distance has crossed a row that is not held, by more than curvature explains.</summary>
    public bool IsLeftBy(Iterate iterate, Point point, double distance)
    {
        const double Explained = 0.03;
        for (int i = 0; i < m && point.Violation > iterate.Violation; i++)
        {
            double excess = all[i].IsHeld ? 0 : Math.Abs(problem.Excess(i, point.Constraints[i]));
            if (excess > 0 && excess > Explained * distance * iterate.Jacobian.AbsoluteRowProduct(i, Sizes))
            {
                return true;
            }
        }

        return false;
    }

    private double Miss(Point point, int row) => all[row].IsHeld ? point.Constraints[row] - problem.SideFor(row, all[row].Side) : 0;

    private void Classify(
        int index, (double Below, double Above, bool IsEquality) room, double multiplier, (double Wide, double Strict) size,
        double negligible)
    {
        double slack = room.IsEquality ? -Math.Abs(room.Below) : multiplier > 0 ? room.Below : room.Above;
        double change = multiplier == 0 ? 0 : Math.Abs(multiplier * slack);
        bool isStrong = Math.Abs(multiplier) * size.Wide > weakForce;
        if (room.IsEquality || (isStrong && (slack <= 0 || change <= negligible)))
        {
            all[index] = (room.IsEquality ? 0 : Math.Sign(multiplier), 0, true);
            Gap += change;
            return;
        }

        // A side is not reached, however near, while the move to it is worthwhile.
        double below = isStrong && multiplier > 0 ? double.PositiveInfinity : room.Below;
        double above = isStrong && multiplier < 0 ? double.PositiveInfinity : room.Above;
        slack = Math.Max(0, Math.Min(below, above));
        all[index] = (slack > Reached * size.Strict ? 0 : below <= above ? 1 : -1, slack, false);
        HasWeakConstraints |= all[index].Side != 0;
    }

    private void Refresh(Iterate iterate)
    {
        isProjectorFactored = HoldsRows = false;
        Dimension = n;
        foreach (var (_, _, isHeld) in all)
        {
            Dimension -= isHeld ? 1 : 0;
        }

        for (int i = 0; i < m; i++)
        {
            (Multipliers[i], HoldsRows) = all[i].IsHeld ? (Multipliers[i], true) : (0, HoldsRows);
        }

        iterate.LagrangianGradient(Multipliers, Residual);
        for (int j = 0; j < n; j++)
        {
            Residual[j] = IsFree(j) ? Residual[j] : 0;
        }
    }

    private void FactorProjector(IJacobian jacobian) => _ = isProjectorFactored || Factor(hessian: null, jacobian, Sizes, shift: 1);
}
