using HpcNlp.Interop;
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
    private readonly Action stop;

    /// <summary>The callbacks get a copy of x, since their pointer to it is not const. The other copy tells whether x is new.</summary>
    private readonly double[] given, last;

    public IpoptProblem(Statement statement, IpoptOptions options, ReadOnlySpan<double> start, UserData data, Action stop)
        : base(statement.Lower.Length, statement.RowLower.Length)
    {
        (functions, isDifferenced, this.data, this.stop) = (statement.Functions, options.IsDifferenced, data, stop);
        (given, last) = (GC.AllocateArray<double>(start.Length, pinned: true), [.. Enumerable.Repeat(double.NaN, start.Length)]);
        start.CopyTo(Start);
        start.CopyTo(given);
        for (int j = 0; j < VariableCount; j++)
        {
            (Lower[j], Upper[j]) = options.Sides(statement.Lower[j], statement.Upper[j]);
        }

        for (int i = 0; i < ConstraintCount; i++)
        {
            (ConstraintLower[i], ConstraintUpper[i]) = options.Sides(statement.RowLower[i], statement.RowUpper[i]);
        }

        JacobianPattern = ConstraintCount == 0 ? null : AskPattern(statement.JacobianCount, statement.FirstIndex, isHessian: false);
        HessianPattern = functions.HasHessian && options.Solver.AllowsExactHessians
            ? AskPattern(statement.HessianCount, statement.FirstIndex, isHessian: true)
            : null;
    }

    /// <summary>Whether the solve was stopped for that reason. There is no stepping back from a point that has been accepted.</summary>
    public bool HasHessianFailed { get; private set; }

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
        if (HessianPattern is null || hessian.IsEmpty)
        {
            return HessianPattern is not null;
        }

        fixed (double* weights = constraintWeights, written = hessian)
        {
            bool isGiven = functions.Hessian(At(x), objectiveWeight, weights, hessian.Length, null, null, written)
                || (Inside(x) is { } near && functions.Hessian(At(near), objectiveWeight, weights, hessian.Length, null, null, written));
            if (!isGiven)
            {
                HasHessianFailed = true;
                stop();
            }

            return Spoil(hessian, unless: isGiven);
        }
    }

    private static bool Spoil(Span<double> values, bool unless)
    {
        (unless ? [] : values).Fill(double.NaN);
        return true;
    }

    /// <summary>Ipopt never asks for a Hessian on a bound, so a program need not have one there. Null if x is on none.</summary>
    private double[]? Inside(ReadOnlySpan<double> x)
    {
        const double Push = 1e-8;
        double[] near = x.ToArray();
        for (int j = 0; j < near.Length; j++)
        {
            double push = Push * Math.Min(Math.Max(1, Math.Abs(x[j])), Upper[j] - Lower[j]);
            near[j] += x[j] == Lower[j] ? push : x[j] == Upper[j] ? -push : 0;
        }

        return x.SequenceEqual(near) ? null : near;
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

    private SparsityPattern AskPattern(int count, int firstIndex, bool isHessian)
    {
        var (name, status) = isHessian ? ("eval_h", ReturnStatus.InvalidOption) : ("eval_jac_g", ReturnStatus.Unrecoverable);

        // One spare entry keeps the pointers from being null, and −1 shows an entry that was not written.
        int[] rows = [.. Enumerable.Repeat(-1, count + 1)], columns = [.. rows];
        fixed (int* i = rows, j = columns)
        {
            Call call = Describe(isNew: false);
            if (!(isHessian ? functions.Hessian(call, 0, null, count, i, j, null) : functions.Jacobian(call, count, i, j, null)))
            {
                string remedy = isHessian ? " To do without it, set hessian_approximation to limited-memory." : "";
                throw new StructureException(status, $"{name} did not give its rows and columns.{remedy}");
            }
        }

        int[] FromZero(int[] indices) => [.. indices[..count].Select(index => index - firstIndex)];
        var pattern = new SparsityPattern(FromZero(rows), FromZero(columns));
        try
        {
            pattern.Validate(isHessian ? VariableCount : ConstraintCount, VariableCount, name);
            return pattern;
        }
        catch (ArgumentException error)
        {
            throw new StructureException(status, Errors.Describe(error));
        }
    }
}
