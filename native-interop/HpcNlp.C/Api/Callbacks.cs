namespace HpcNlp.C.Api;

/// <summary>Turns the callbacks of a C program into a <see cref="Problem"/>.</summary>
internal sealed unsafe class Callbacks(ProblemInput input)
{
    public Action<Iteration>? Observer => input.Observer == 0 ? null : Observe;

    public SolveResult? WarmStart => input.RowMultipliers.Optional("row_multipliers", input.M) is [_, ..] multipliers
        ? SolveResult.StartAt([.. Start], [.. multipliers])
        : null;

    private Span<double> Start => input.Start.Exactly("start", input.N);

    public Problem ToProblem()
    {
        Action<ReadOnlySpan<double>, Span<double>> objective = Wrap(Boundary.NotNull(input.Objective, "objective"), "objective")!;
        double Objective(ReadOnlySpan<double> x)
        {
            double value = double.NaN;
            objective(x, new Span<double>(ref value));
            return value;
        }

        return Complete(new CallbackProblem(Start, Objective, new double[input.M], Constraints(), new double[input.M])
        {
            Gradient = Wrap(input.Gradient, "gradient"),
            Jacobian = Jacobian(),
            Hessian = input.Hessian == 0 ? null : Hessian,
            HessianPattern = input.HessianPattern.Read("hessian_pattern"),
        });
    }

    public Problem ToProblem(in FitInput fit)
    {
        if ((input.Objective, input.Gradient, input.Hessian) != (0, 0, 0) || fit.Count < 1 || !Enum.IsDefined(fit.Loss))
        {
            throw new ArgumentException("A fit needs a count of at least 1, a known loss, and no objective, gradient or hessian.");
        }

        var residuals = Wrap(Boundary.NotNull(fit.Residuals, "residuals"), "residuals")!;
        var problem = new ConstrainedFit(Start, fit.Count, residuals, input.M, Constraints(), Jacobian())
        {
            ResidualJacobian = Wrap(fit.Jacobian, "fit's jacobian"),
            ResidualPattern = fit.Pattern.Read("pattern"),
            Loss = fit.Loss == LossKind.Squares ? Loss.Squares : new Loss(fit.Loss, Support.Require.Positive(fit.Scale, "scale")),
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

    private Problem Complete(Problem problem)
    {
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

    private void Hessian(ReadOnlySpan<double> x, double weight, ReadOnlySpan<double> rowWeights, Span<double> values)
    {
        var function = (delegate* unmanaged<double*, double, double*, double*, nint, int>)input.Hessian;
        fixed (double* at = x, weights = rowWeights, written = values)
        {
            using FloatingPoint.Callback callback = FloatingPoint.Leave();
            Check(function(at, weight, weights, written, input.Data), "hessian");
        }
    }

    private void Observe(Iteration iteration)
    {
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
