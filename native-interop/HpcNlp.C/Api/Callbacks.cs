using System.Buffers;

namespace HpcNlp.C.Api;

/// <summary>Turns the callbacks of a C program into a <see cref="Problem"/>.</summary>
internal sealed unsafe class Callbacks(ProblemInput input)
{
    private int lastIteration;

    public Action<Iteration>? Observer => input.Observer == 0 ? null : Observe;

    public SolveResult? WarmStart => input.RowMultipliers.Optional("row_multipliers", input.M) is [_, ..] multipliers
        ? SolveResult.StartAt([.. Start], [.. multipliers])
        : null;

    private Span<double> Start => input.Start.Exactly("start", input.N);

    public static Loss LossOf(LossKind kind, double scale) => kind switch
    {
        LossKind.Squares => Loss.Squares,
        _ when Enum.IsDefined(kind) => new Loss(kind, Support.Require.Positive(scale, nameof(scale))),
        _ => throw new ArgumentException($"There is no loss {kind}."),
    };

    public Problem ToProblem()
    {
        (Func<ReadOnlySpan<double>, double> objective, var gradient) = input.ValueAndGradient == 0 ? Separate() : Joined();
        return Complete(new CallbackProblem(Start, objective, new double[input.M], Constraints(), new double[input.M])
        {
            Gradient = gradient,
            ObjectiveAtMany = WrapMany(input.Objectives, "objectives"),
            Jacobian = Jacobian(),
            Hessian = input.Hessian == 0 ? null : Hessian,
            HessianPattern = input.HessianPattern.Read("hessian_pattern"),
        });
    }

    public LeastSquaresProblem ToProblem(in FitInput fit)
    {
        if ((input.Objective, input.Gradient, input.Hessian, input.ValueAndGradient, input.Objectives) != (0, 0, 0, 0, 0) || fit.Count < 1)
        {
            throw new ArgumentException("A fit needs a count of at least 1, and no objective, gradient or hessian.");
        }

        var residuals = Wrap(Boundary.NotNull(fit.Residuals, "residuals"), "residuals")!;
        var problem = new ConstrainedFit(Start, fit.Count, residuals, input.M, Constraints(), Jacobian())
        {
            ResidualJacobian = Wrap(fit.Jacobian, "fit's jacobian"),
            ResidualsAtMany = WrapMany(fit.ResidualsAtMany, "residuals at many points"),
            ResidualPattern = fit.Pattern.Read("pattern"),
            Loss = LossOf(fit.Loss, fit.Scale),
        };
        if (fit.Weights.Optional("weights", fit.Count) is [_, ..] weights)
        {
            weights.CopyTo(problem.Weights);
        }

        return Complete(problem);
    }

    private static void Nothing(ReadOnlySpan<double> x, Span<double> values)
    {
    }

    private static void Check(int code, string name) =>
        _ = code == 0 ? 0 : throw new CodedException(ErrorCode.CallbackFailed, $"The callback for the {name} returned {code}.");

    private (Func<ReadOnlySpan<double>, double>, Action<ReadOnlySpan<double>, Span<double>>?) Separate()
    {
        Action<ReadOnlySpan<double>, Span<double>> objective = Wrap(Boundary.NotNull(input.Objective, "objective"), "objective")!;
        return (Objective, Wrap(input.Gradient, "gradient"));

        double Objective(ReadOnlySpan<double> x)
        {
            double value = double.NaN;
            objective(x, new Span<double>(ref value));
            return value;
        }
    }

    private (Func<ReadOnlySpan<double>, double>, Action<ReadOnlySpan<double>, Span<double>>?) Joined()
    {
        if ((input.Objective, input.Gradient, input.Objectives) != (0, 0, 0))
        {
            throw new ArgumentException("With value_and_gradient, objective, gradient and objectives must be null.");
        }

        Action<ReadOnlySpan<double>, Span<double>> both = Wrap(input.ValueAndGradient, "value and gradient")!;
        CallbackProblem joined = CallbackProblem.FromValueAndGradient(Start, (x, gradient) =>
        {
            double[] written = ArrayPool<double>.Shared.Rent(1 + x.Length);
            Array.Clear(written, 1, x.Length);
            written[0] = double.NaN;
            both(x, written);
            written.AsSpan(1, x.Length).CopyTo(gradient);
            double value = written[0];
            ArrayPool<double>.Shared.Return(written);
            return value;
        });
        return (joined.Objective, joined.Gradient);
    }

    private T Complete<T>(T problem)
        where T : Problem
    {
        problem.IsThreadSafe = input.IsThreadSafe != 0;
        if (input.Sizes.Optional("sizes", input.N) is [_, ..] sizes)
        {
            sizes.CopyTo(problem.TypicalSizes);
        }

        input.Lower.CopyTo(problem.Lower, "lower", double.NegativeInfinity);
        input.Upper.CopyTo(problem.Upper, "upper", double.PositiveInfinity);
        input.RowLower.CopyTo(problem.ConstraintLower, "row_lower", double.NegativeInfinity);
        input.RowUpper.CopyTo(problem.ConstraintUpper, "row_upper", double.PositiveInfinity);
        (problem.Maximize, problem.JacobianPattern) = (input.Maximize != 0, input.JacobianPattern.Read("jacobian_pattern"));
        return problem;
    }

    private Action<ReadOnlySpan<double>, Span<double>> Constraints() =>
        input.M == 0 ? Nothing : Wrap(Boundary.NotNull(input.Constraints, "constraints"), "constraints")!;

    private Action<ReadOnlySpan<double>, Span<double>>? Jacobian() => input.M == 0 ? Nothing : Wrap(input.Jacobian, "jacobian");

    private Action<ReadOnlySpan<double>, Span<double>>? Wrap(nint function, string name) => function == 0 ? null : (x, values) =>
    {
        fixed (double* at = x, written = values)
        {
            using FloatingPoint.Callback callback = FloatingPoint.Leave();
            Check(((delegate* unmanaged<double*, double*, nint, int>)function)(at, written, input.Data), name);
        }
    };

    private Action<ReadOnlySpan<double>, Span<double>>? WrapMany(nint function, string name) => function == 0 ? null : (points, values) =>
    {
        var atMany = (delegate* unmanaged<double*, int, double*, nint, int>)function;
        fixed (double* at = points, written = values)
        {
            using FloatingPoint.Callback callback = FloatingPoint.Leave();
            Check(atMany(at, points.Length / input.N, written, input.Data), name);
        }
    };

    private void Hessian(ReadOnlySpan<double> x, double weight, ReadOnlySpan<double> rowWeights, Span<double> values)
    {
        var function = (delegate* unmanaged<double*, double, double*, double*, nint, int>)input.Hessian;
        fixed (double* at = x, weights = rowWeights, written = values)
        {
            using FloatingPoint.Callback callback = FloatingPoint.Leave();
            Check(function(at, weight, weights, written, input.Data), "hessian");
        }
    }

    /// <summary>The start of a solve, or of another attempt, is no step.</summary>
    private void Observe(Iteration iteration)
    {
        if (iteration.Number <= lastIteration)
        {
            return;
        }

        lastIteration = iteration.Number;
        fixed (double* at = iteration.X)
        {
            using FloatingPoint.Callback callback = FloatingPoint.Leave();
            Check(((delegate* unmanaged<double*, double, nint, int>)input.Observer)(at, iteration.Objective, input.Data), "observer");
        }
    }

    private sealed class ConstrainedFit(
        ReadOnlySpan<double> start, int count, Action<ReadOnlySpan<double>, Span<double>> residuals, int m,
        Action<ReadOnlySpan<double>, Span<double>> constraints, Action<ReadOnlySpan<double>, Span<double>>? slopes)
        : LeastSquaresProblem(start, count, residuals, m)
    {
        public override void Constraints(ReadOnlySpan<double> x, Span<double> values) => constraints(x, values);

        public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
        {
            slopes?.Invoke(x, jacobian);
            return slopes is not null;
        }
    }
}
