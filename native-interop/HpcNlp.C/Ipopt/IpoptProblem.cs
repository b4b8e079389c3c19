using HpcNlp.Interop.Ipopt;

namespace HpcNlp.C.Ipopt;

/// <summary>What CreateIpoptProblem is told: the sides, the entries of two matrices, and the number of their first row.</summary>
internal sealed record Statement(
    IUserFunctions Functions, double[] Lower, double[] Upper, double[] RowLower, double[] RowUpper, int JacobianCount, int HessianCount,
    int FirstIndex);

/// <summary>
/// The <see cref="Problem"/> of one IpoptSolve. A callback that fails has the value NaN, from which the solver steps back.
/// </summary>
internal sealed unsafe class IpoptProblem : Problem
{
    private readonly IUserFunctions functions;
    private readonly (bool Gradient, bool Jacobian) isDifferenced;
    private readonly UserData data;

    /// <summary>The callbacks get a copy of x, since their pointer to it is not const. The other copy tells whether x is new.</summary>
    private readonly double[] given, last;

    public IpoptProblem(Statement statement, IpoptOptions options, ReadOnlySpan<double> start, UserData data)
        : base(statement.Lower.Length, statement.RowLower.Length)
    {
        (functions, isDifferenced, this.data) = (statement.Functions, options.IsDifferenced, data);
        (given, last) = (GC.AllocateArray<double>(start.Length, pinned: true), [.. Enumerable.Repeat(double.NaN, start.Length)]);
        start.CopyTo(Start);
        start.CopyTo(given);
        double Low(double side) => side <= options.Infinite.Lower ? double.NegativeInfinity : side;
        double High(double side) => side >= options.Infinite.Upper ? double.PositiveInfinity : side;
        Array.ConvertAll(statement.Lower, Low).CopyTo(Lower);
        Array.ConvertAll(statement.Upper, High).CopyTo(Upper);
        Array.ConvertAll(statement.RowLower, Low).CopyTo(ConstraintLower);
        Array.ConvertAll(statement.RowUpper, High).CopyTo(ConstraintUpper);
        JacobianPattern = ConstraintCount == 0 ? null : AskPattern(statement.JacobianCount, statement.FirstIndex, isHessian: false)
            ?? throw new ArgumentException("eval_jac_g did not give its rows and columns.");
        HessianPattern = functions.HasHessian && options.Solver.AllowsExactHessians
            ? AskPattern(statement.HessianCount, statement.FirstIndex, isHessian: true)
            : null;
    }

    internal override bool GivesDenseHessian => false;

    public override double Objective(ReadOnlySpan<double> x)
    {
        double value = double.NaN;
        return functions.Objective(At(x), &value) ? value : double.NaN;
    }

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        fixed (double* written = values)
        {
            Spoil(values, unless: values.IsEmpty || functions.Constraints(At(x), written));
        }
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        fixed (double* written = gradient)
        {
            return !isDifferenced.Gradient && Spoil(gradient, unless: functions.Gradient(At(x), written));
        }
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        fixed (double* written = jacobian)
        {
            return jacobian.IsEmpty
                || (!isDifferenced.Jacobian && Spoil(jacobian, unless: functions.Jacobian(At(x), jacobian.Length, null, null, written)));
        }
    }

    public override bool TryHessian(ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights,
        Span<double> hessian)
    {
        fixed (double* weights = constraintWeights, written = hessian)
        {
            return HessianPattern is not null && (hessian.IsEmpty
                || Spoil(hessian, unless: functions.Hessian(At(x), objectiveWeight, weights, hessian.Length, null, null, written)));
        }
    }

    private static bool Spoil(Span<double> values, bool unless)
    {
        (unless ? [] : values).Fill(double.NaN);
        return true;
    }

    private Call At(ReadOnlySpan<double> x)
    {
        bool isNew = !x.SequenceEqual(last);
        x.CopyTo(last);
        x.CopyTo(given);
        return Describe(isNew);
    }

    private Call Describe(bool isNew)
    {
        fixed (double* pinned = given)
        {
            return new Call { N = VariableCount, M = ConstraintCount, X = pinned, IsNewX = isNew, Data = data };
        }
    }

    private SparsityPattern? AskPattern(int count, int firstIndex, bool isHessian)
    {
        // One spare entry keeps the pointers from being null, and −1 shows an entry that was not written.
        int[] rows = [.. Enumerable.Repeat(-1, count + 1)], columns = [.. rows];
        fixed (int* i = rows, j = columns)
        {
            Call call = Describe(isNew: false);
            if (!(isHessian ? functions.Hessian(call, 0, null, count, i, j, null) : functions.Jacobian(call, count, i, j, null)))
            {
                return null;
            }
        }

        return new([.. rows[..count].Select(row => row - firstIndex)], [.. columns[..count].Select(column => column - firstIndex)]);
    }
}
