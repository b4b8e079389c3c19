using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.Simplex;

/// <summary>The dual simplex method for Au − s = 0 over <see cref="KinkedVariable"/>s, with steepest edges and long steps.</summary>
internal sealed class DualSimplex(DenseAlgebra algebra, int n, int rowCapacity)
{
    /// <summary>The inverse has decayed when a pivot found from its row and from its column differ by this fraction.</summary>
    private const double PivotMismatch = 1e-4;

    private readonly KinkedVariable[] all = new KinkedVariable[n + rowCapacity];
    private readonly Basis basis = new(algebra, n, rowCapacity);
    private readonly LongStep longStep = new(n + rowCapacity);
    private readonly double[] rates = new double[n + rowCapacity], column = new double[rowCapacity], work = new double[rowCapacity];

    /// <summary>u and then s, up to the capacity. The caller sets their intervals and slopes, and which should be basic.</summary>
    public Span<KinkedVariable> Variables => all;

    /// <summary>Whether the last pivot raised the dual objective by no more than the tolerances may lose.</summary>
    public bool WasDegenerate { get; private set; }

    /// <summary>Inverts the basis afresh. Entries of s replace those of u that find no pivot, in units of the widths.</summary>
    public void Factor(in ReadOnlyMatrixSpan a, double leastPivot)
    {
        basis.Reset(a.Rows);
        longStep.Reset();
        foreach (ref KinkedVariable slack in all.AsSpan(n, a.Rows))
        {
            slack.EdgeWeight = slack.Width * slack.Width;
        }

        for (int j = 0; j < n; j++)
        {
            if (all[j].IsBasic && !TryRestore(a, j, leastPivot))
            {
                (all[j].IsBasic, all[j].Value) = (false, 0);
            }
        }

        foreach (int k in basis.Variables)
        {
            all[k].IsBasic = true;
            all[k].Price = all[k].Slope;
        }
    }

    /// <summary>Computes all prices from those of the basic variables, with one round of refinement.</summary>
    public void ComputePrices(in ReadOnlyMatrixSpan a)
    {
        Span<double> y = work.AsSpan(0, a.Rows), errors = rates.AsSpan(0, n);
        for (int i = 0; i < y.Length; i++)
        {
            y[i] = all[n + i].IsBasic ? all[n + i].Price : 0;
        }

        for (int round = 0; round < 3; round++)
        {
            if (round > 0)
            {
                basis.RaisePrices(errors, y);
            }

            for (int j = 0; j < n; j++)
            {
                errors[j] = all[j].LeftSlope;
            }

            algebra.AddTransposedProduct(1, a, y, errors);
        }

        for (int k = 0; k < n + y.Length; k++)
        {
            all[k].Price = all[k].IsBasic ? all[k].Price : k < n ? all[k].LeftSlope - errors[k] : y[k - n];
        }
    }

    /// <summary>Computes the nonbasic values from the prices, and the basic ones from those, with one round of refinement.</summary>
    public void ComputeValues(in ReadOnlyMatrixSpan a, double dualTolerance)
    {
        foreach (ref KinkedVariable variable in all.AsSpan(0, n + a.Rows))
        {
            if (variable.IsBasic)
            {
                variable.Value = 0;
            }
            else
            {
                variable.FollowPrice(dualTolerance);
            }
        }

        RemoveResidual(a);
        RemoveResidual(a);
    }

    /// <summary>The row of the basic variable whose edge is steepest, or −1 if all have values that their prices allow.</summary>
    public int ChooseLeaving(double primalTolerance)
    {
        (int row, double steepest) = (-1, 0);
        ReadOnlySpan<int> basic = basis.Variables;
        for (int i = 0; i < basic.Length; i++)
        {
            ref KinkedVariable variable = ref all[basic[i]];
            double excess = Math.Abs(variable.Value - variable.Allowed);
            if (excess * excess >= steepest * variable.EdgeWeight && excess > primalTolerance * variable.Width)
            {
                (row, steepest) = (i, excess * excess / variable.EdgeWeight);
            }
        }

        return row;
    }

    /// <summary>One iteration. After a failure, which is due to rounding, everything must be computed afresh.</summary>
    public bool TryPivot(in ReadOnlyMatrixSpan a, int row, double primalTolerance, double dualTolerance)
    {
        Span<KinkedVariable> variables = all.AsSpan(0, n + a.Rows);
        Span<double> edge = rates.AsSpan(n, a.Rows), rate = rates.AsSpan(0, variables.Length);
        int leaving = basis.Variables[row];
        ref KinkedVariable left = ref all[leaving];
        double target = left.Allowed, excess = left.Value - target, sign = double.CopySign(1, excess);

        basis.Edge(row, edge);
        algebra.Scale(sign, edge, edge);
        rate[..n].Clear();
        algebra.AddTransposedProduct(-1, a, edge, rate[..n]);
        (left.IsBasic, left.Value) = (false, target);
        bool found = longStep.Search(variables, rate, Math.Abs(excess), primalTolerance * left.Width / 2, dualTolerance);
        (left.IsBasic, left.Value) = (true, target + excess);
        if (!found || !(Math.Abs(rate[leaving] - sign) <= PivotMismatch))
        {
            return false;
        }

        LongStep.Breakpoint stop = longStep.Stop;
        WasDegenerate = stop.Step * Math.Abs(excess) <= variables.Length * dualTolerance;
        foreach (int k in basis.Variables)
        {
            rate[k] = k == leaving ? rate[k] : 0; // the others are 0 but for rounding
        }

        MovePrices(variables, rate, Math.Max(stop.Step, 0));
        all[stop.Variable].Price = stop.Price;
        target = FlipPassed(a, leaving, target);
        if (stop.Variable == leaving)
        {
            return true;
        }

        Span<double> response = SolveColumn(a, stop.Variable);
        if (!(Math.Abs(response[row] + sign * rate[stop.Variable]) <= PivotMismatch * Math.Abs(response[row])))
        {
            left.Price = left.Slope;
            return false;
        }

        double change = (target - left.Value) / response[row];
        MoveBasicValues(change, response);
        (left.IsBasic, left.Value, all[stop.Variable].IsBasic) = (false, target, true);
        all[stop.Variable].Value += change;
        algebra.Scale(sign, edge, edge);
        Exchange(a, row, stop.Variable, edge, response);
        return true;
    }

    private static void MovePrices(Span<KinkedVariable> variables, ReadOnlySpan<double> rate, double step)
    {
        for (int k = 0; k < variables.Length; k++)
        {
            variables[k].Price += step * rate[k];
        }
    }

    /// <summary>Moves the variables that the step passed, and returns where the leaving one is to end.</summary>
    private double FlipPassed(in ReadOnlyMatrixSpan a, int leaving, double target)
    {
        if (longStep.Passed.IsEmpty)
        {
            return target;
        }

        Span<double> residual = work.AsSpan(0, a.Rows);
        residual.Clear();
        foreach (LongStep.Breakpoint flip in longStep.Passed)
        {
            if (flip.Variable == leaving)
            {
                target = flip.Value;
                continue;
            }

            basis.AddColumn(a, flip.Variable, flip.Value - all[flip.Variable].Value, residual);
            all[flip.Variable].Value = flip.Value;
        }

        basis.Solve(residual);
        MoveBasicValues(1, residual);
        return target;
    }

    private void RemoveResidual(in ReadOnlyMatrixSpan a)
    {
        Span<double> u = rates.AsSpan(0, n), residual = work.AsSpan(0, a.Rows);
        for (int j = 0; j < n; j++)
        {
            u[j] = all[j].Value;
        }

        algebra.Multiply(a, u, residual);
        for (int i = 0; i < residual.Length; i++)
        {
            residual[i] -= all[n + i].Value;
        }

        basis.Solve(residual);
        MoveBasicValues(1, residual);
    }

    private void MoveBasicValues(double factor, ReadOnlySpan<double> changes)
    {
        ReadOnlySpan<int> basic = basis.Variables;
        for (int i = 0; i < basic.Length; i++)
        {
            all[basic[i]].Value += factor * changes[i];
        }
    }

    /// <summary>How the basic variables respond to a unit rise in a nonbasic one.</summary>
    private Span<double> SolveColumn(in ReadOnlyMatrixSpan a, int variable)
    {
        Span<double> response = column.AsSpan(0, a.Rows);
        response.Clear();
        basis.AddColumn(a, variable, 1, response);
        basis.Solve(response);
        return response;
    }

    /// <summary>Brings uⱼ into the basis, on the largest pivot among the rows that should be tight and are not yet.</summary>
    private bool TryRestore(in ReadOnlyMatrixSpan a, int j, double leastPivot)
    {
        Span<double> response = SolveColumn(a, j), edge = rates.AsSpan(n, a.Rows);
        (int row, double largest) = (-1, leastPivot);
        for (int i = 0; i < a.Rows; i++)
        {
            double pivot = Math.Abs(response[i]) * all[j].Width / all[n + i].Width;
            if (pivot > largest && basis.Variables[i] >= n && !all[n + i].IsBasic)
            {
                (row, largest) = (i, pivot);
            }
        }

        if (row >= 0)
        {
            basis.Edge(row, edge);
            Exchange(a, row, j, edge, response);
        }

        return row >= 0;
    }

    /// <summary>Updates the edge weights as Forrest and Goldfarb do, with yᵢ in units of 1 / width, and then the basis.</summary>
    private void Exchange(in ReadOnlyMatrixSpan a, int row, int entering, ReadOnlySpan<double> edge, ReadOnlySpan<double> response)
    {
        Span<double> products = work.AsSpan(0, a.Rows);
        for (int i = 0; i < products.Length; i++)
        {
            products[i] = edge[i] * all[n + i].Width * all[n + i].Width;
        }

        double weight = algebra.Dot(products, edge), reciprocal = 1 / response[row];
        basis.Solve(products);
        ReadOnlySpan<int> basic = basis.Variables;
        for (int i = 0; i < basic.Length; i++)
        {
            ref KinkedVariable variable = ref all[basic[i]];
            double ratio = response[i] * reciprocal, least = variable.Width * variable.Width;
            variable.EdgeWeight = double.MaxNative(variable.EdgeWeight + ratio * (ratio * weight - 2 * products[i]), least);
        }

        all[entering].EdgeWeight = weight * reciprocal * reciprocal;
        basis.Exchange(a, row, entering, edge, response);
    }
}
