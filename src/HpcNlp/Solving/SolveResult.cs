using System.Collections.Immutable;
using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;
using HpcNlp.Modeling;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Solving;

namespace HpcNlp;

/// <summary>How a solve ended, with the best point that it found.</summary>
/// <remarks>Multipliers satisfy ∇f = Jᵀy + z. When minimizing they are positive at a lower side and negative at an upper one.</remarks>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed class SolveResult
{
    private FitReport? fit;

    /// <summary>For reading JSON, with or without source generation. To make a warm start, use <see cref="StartAt"/>.</summary>
    /// <exception cref="JsonException">There is no status.</exception>
    [JsonConstructor, EditorBrowsable(EditorBrowsableState.Never)]
    public SolveResult(
        string message, double objective, ImmutableArray<double> x, ImmutableArray<double> constraintValues,
        ImmutableArray<double> constraintMultipliers, ImmutableArray<double> boundMultipliers, ImmutableArray<int> conflict,
        double violation, double stationarity, int iterations, int evaluations, TimeSpan elapsed, string method, string attempt,
        Backend backend, FitReport? fit, SolveStatus status = (SolveStatus)(-1))
    {
        Status = Enum.IsDefined(status) ? status : throw new JsonException("This is not the result of a solve, since it has no status.");
        (Message, Method, Attempt, Backend, this.fit) = (message ?? "", method ?? "", attempt ?? "", backend, fit);
        (X, ConstraintValues, Conflict) = ([.. x.AsSpan()], [.. constraintValues.AsSpan()], [.. conflict.AsSpan()]);
        (ConstraintMultipliers, BoundMultipliers) = ([.. constraintMultipliers.AsSpan()], [.. boundMultipliers.AsSpan()]);
        (Objective, Violation, Stationarity) = (objective, violation, stationarity);
        (Iterations, Evaluations, Elapsed) = (iterations, evaluations, elapsed);
    }

    internal SolveResult()
    {
    }

    /// <summary>Copies how another solve went, but not its point.</summary>
    internal SolveResult(SolveResult other)
    {
        (Status, Message, Method, Attempt, Backend) = (other.Status, other.Message, other.Method, other.Attempt, other.Backend);
        (Violation, Stationarity) = (other.Violation, other.Stationarity);
        (Iterations, Evaluations, Elapsed) = (other.Iterations, other.Evaluations, other.Elapsed);
    }

    /// <summary>Check this first: only <see cref="SolveStatus.Optimal"/> is a success.</summary>
    public SolveStatus Status { get; internal init; }

    /// <summary>What happened, and what to try. The wording may change between versions.</summary>
    public string Message { get; internal set; } = "";

    /// <summary>f(x).</summary>
    public double Objective { get; internal init; }

    /// <summary>The point, which is within the bounds.</summary>
    public ImmutableArray<double> X { get; internal init; }

    /// <summary>c(x).</summary>
    public ImmutableArray<double> ConstraintValues { get; internal init; }

    /// <summary>y: how fast the optimal objective changes with the active side of each constraint.</summary>
    public ImmutableArray<double> ConstraintMultipliers { get; internal init; }

    /// <summary>z: how fast the optimal objective changes with the active bound of each variable.</summary>
    public ImmutableArray<double> BoundMultipliers { get; internal set; }

    /// <summary>If infeasible, the indices of constraints that cannot hold together within the bounds. Otherwise empty.</summary>
    public ImmutableArray<int> Conflict { get; internal init; }

    /// <summary>The largest violation of a constraint's side, relative to max(1, |side|).</summary>
    public double Violation { get; internal init; }

    /// <summary>The largest error in ∇f = Jᵀy + z and in complementarity, relative to max(1, ‖∇f‖∞).</summary>
    public double Stationarity { get; internal init; }

    /// <summary>The iterations taken.</summary>
    public int Iterations { get; internal set; }

    /// <summary>The points at which f was computed, those for finite differences included.</summary>
    public int Evaluations { get; internal set; }

    /// <summary>The time that the solve took, with any compiling of the model.</summary>
    public TimeSpan Elapsed { get; internal set; }

    /// <summary>The <see cref="HpcNlp.Method.Name"/> of the method that was asked for.</summary>
    public string Method { get; internal init; } = "";

    /// <summary>
    /// The attempt that reached the point, such as "sqp" or "penalty" for <see cref="HpcNlp.Method.Auto"/>. Any other method makes
    /// one, with its own name. The names may change between versions.
    /// </summary>
    public string Attempt { get; internal init; } = "";

    /// <summary>The back end that did the work; never <see cref="Backend.Auto"/>.</summary>
    public Backend Backend { get; internal init; }

    /// <summary>
    /// The residuals and the standard errors, if the objective is a sum of squares or of robust losses, or a likelihood. Otherwise null.
    /// </summary>
    /// <remarks>It is computed on first use, with the data that the solve had. It is null too if that outlasts the time limit.</remarks>
    public FitReport? Fit
    {
        get
        {
            fit ??= PendingFit?.Value ?? Solved?.Report(this);
            fit?.Gradient ??= Solved is null ? null : Differentiate;
            return fit;
        }

        internal set => fit = value;
    }

    /// <summary>The fit of a problem given by callbacks.</summary>
    internal Lazy<FitReport?>? PendingFit { get; set; }

    /// <summary>The result with the variables and rows that lifting kinks has added, if it has.</summary>
    internal SolveResult? Lifted { get; init; }

    /// <summary>The model that was solved, if the problem came from one.</summary>
    internal SolvedModel? Solved { get; set; }

    /// <summary>As in <see cref="Diagnosis.Conflict"/>.</summary>
    internal ImmutableArray<ConflictPart> RankedConflict { get; init; } = [];

    /// <summary>Whether the point was proven by subgradients, so that the model has no gradient there.</summary>
    internal bool IsOnCorner { get; set; }

    /// <summary>Whether the model was solved with constants in place of its fixed variables.</summary>
    internal bool IsPinned { get; set; }

    /// <summary>Whether it is from <see cref="StartAt"/>.</summary>
    internal bool IsGivenStart { get; private init; }

    /// <summary>The value of a variable of the model that was solved.</summary>
    public double this[Variable variable] => X[IndexOf(variable)];

    /// <summary>Makes a warm start from plain numbers, such as those of a stored result. It describes no solve.</summary>
    /// <param name="x">The point.</param>
    /// <param name="constraintMultipliers">y, if it is known.</param>
    /// <param name="boundMultipliers">z, if it is known. A variable that has one and is very near that bound starts on it.</param>
    public static SolveResult StartAt(double[] x, double[]? constraintMultipliers = null, double[]? boundMultipliers = null)
    {
        ArgumentNullException.ThrowIfNull(x);
        Require.Finite(x);
        Require.Finite(constraintMultipliers);
        Require.Finite(boundMultipliers, boundMultipliers is null ? 0 : x.Length);
        return new SolveResult
        {
            Status = SolveStatus.Stalled,
            Message = "This is a warm start, and not the result of a solve.",
            Objective = double.NaN,
            X = [.. x],
            ConstraintValues = [],
            ConstraintMultipliers = [.. constraintMultipliers ?? []],
            BoundMultipliers = [.. boundMultipliers ?? new double[x.Length]],
            Conflict = [],
            IsGivenStart = true,
        };
    }

    /// <summary>The multiplier of a variable's bounds.</summary>
    public double Multiplier(Variable variable) => BoundMultipliers[IndexOf(variable)];

    /// <summary>The multiplier of a constraint of the model that was solved.</summary>
    public double Multiplier(Constraint constraint) => ConstraintMultipliers[IndexOf(constraint)];

    /// <summary>How fast the solution changes with a parameter. The first sensitivity costs a factorization, and each a solve.</summary>
    /// <exception cref="InvalidOperationException">The result is not optimal.</exception>
    public Sensitivity SensitivityTo(Parameter parameter)
    {
        ArgumentNullException.ThrowIfNull(parameter);
        return parameter.Owner == RequireOwner(nameof(parameter)) && parameter.Index < RequireModel().Data.Parameters.Length
            ? RequireModel().Differentiate(this, rates => rates.To(parameter))
            : throw new ArgumentException($"{parameter.Name} was not in the model that was solved.", nameof(parameter));
    }

    /// <summary>
    /// The same for the side that a constraint is on, or both sides of an equality. It is 0 if the constraint is on neither.
    /// </summary>
    public Sensitivity SensitivityToSide(Constraint constraint) =>
        RequireModel().Differentiate(this, rates => rates.ToSide(IndexOf(constraint)));

    /// <summary>The same for the bound that a variable is on.</summary>
    public Sensitivity SensitivityToBound(Variable variable) =>
        RequireModel().Differentiate(this, rates => rates.ToBound(IndexOf(variable)));

    /// <summary>The value at <see cref="X"/> of any expression of the model that was solved, with the data that the solve had.</summary>
    public double Evaluate(Expression expression)
    {
        SolvedModel solved = RequireModel();
        expression = solved.Model.OwnScalar(expression, nameof(expression));
        return ExpressionValues.Of(solved.Model, solved.Data, [expression], X.AsSpan(), solved.Blocks)[0];
    }

    /// <summary>The same for an expression that holds columns: its value in each row.</summary>
    public double[] EvaluateRows(Expression expression)
    {
        SolvedModel solved = RequireModel();
        return ExpressionValues.OfRows(solved.Model, solved.Data, solved.Model.Own(expression, nameof(expression)), X.AsSpan());
    }

    /// <summary>
    /// Looks for what is wrong with the model that was solved. It costs a few factorizations, and nothing until it is called.
    /// </summary>
    /// <remarks>It uses the formulas, bounds and data that the solve had.</remarks>
    /// <exception cref="InvalidOperationException">The result is not from a model.</exception>
    public Diagnosis Diagnose() => RequireModel().Diagnose(this, default);

    /// <summary>The same for the result of a problem given by callbacks.</summary>
    public Diagnosis Diagnose(Problem problem)
    {
        ArgumentNullException.ThrowIfNull(problem);
        return problem.VariableCount == X.Length && problem.ConstraintCount == ConstraintMultipliers.Length
            ? Diagnoser.Examine(problem is LeastSquaresProblem fit ? new CallbackResiduals(fit) : problem, this)
            : throw new ArgumentException("The problem is not of the size of the one that was solved.", nameof(problem));
    }

    /// <inheritdoc/>
    public override string ToString() => FormattableString.Invariant($"{Status}, objective {Objective:G10}. {Message}");

    internal int IndexOf(Variable variable)
    {
        ArgumentNullException.ThrowIfNull(variable);
        return variable.Owner == RequireOwner(nameof(variable)) && variable.Index < X.Length
            ? variable.Index
            : throw new ArgumentException($"{variable.Name} was not in the model that was solved.", nameof(variable));
    }

    internal int IndexOf(Constraint constraint)
    {
        ArgumentNullException.ThrowIfNull(constraint);
        return constraint.Owner == RequireOwner(nameof(constraint)) && constraint.Index < ConstraintMultipliers.Length
            ? constraint.Index
            : throw new ArgumentException($"{constraint.Name} was not in the model that was solved.", nameof(constraint));
    }

    private double[] Differentiate(Expression expression) => RequireModel().Gradient(expression, X.AsSpan());

    private SolvedModel RequireModel() => Solved ?? throw new InvalidOperationException("This result does not come from a Model.");

    private Model RequireOwner(string argument) => Solved?.Model
        ?? throw new ArgumentException("This result comes from callbacks or from JSON, and knows no model. Index its arrays.", argument);
}
