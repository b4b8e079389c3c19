using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using HpcNlp.Modeling;

namespace HpcNlp;

/// <summary>A problem written as formulas, from which the solver gets exact first and second derivatives.</summary>
/// <remarks>
/// The formulas are compiled at the first solve, and again only after something is added. Many threads may solve one model at
/// once, as long as none changes it. With no objective, a solve looks for a feasible point.
/// </remarks>
public sealed partial class Model
{
    private const double Infinity = double.PositiveInfinity;

    private readonly List<Variable> variables = [];
    private readonly List<Parameter> parameters = [];
    private readonly List<Constraint> constraints = [];
    private Formulas? formulas;
    private Contents rowContents;

    /// <summary>Evaluators that earlier solves have finished with. There are as many as there have been solves at once.</summary>
    private readonly ConcurrentStack<ModelProblem> idle = new();

    /// <summary>The variables, in the order they were added.</summary>
    public IReadOnlyList<Variable> Variables => variables;

    /// <summary>The parameters, in the order they were added.</summary>
    public IReadOnlyList<Parameter> Parameters => parameters;

    /// <summary>The constraints, in the order they were added.</summary>
    public IReadOnlyList<Constraint> Constraints => constraints;

    internal Expression Objective { get; private set; } = 0;

    internal bool Maximizes { get; private set; }

    /// <summary>Whether a reader made it. Crossed bounds are then a fact about the data, and not a caller's mistake.</summary>
    internal bool IsFromFile { get; init; }

    /// <summary>What the reader left out or had to assume. Every result's message repeats it.</summary>
    internal string[] FileNotes { get; set; } = [];

    private NameIndex<Variable> VariablesByName => field ??= new(variables, variable => variable.Name);

    private NameIndex<Constraint> ConstraintsByName => field ??= new(constraints, constraint => constraint.Name);

    /// <summary>The present formulas. They are another object after each change, and are then compiled again.</summary>
    internal Formulas Formulas
    {
        get
        {
            if (Volatile.Read(ref formulas) is null)
            {
                Interlocked.CompareExchange(ref formulas, new Formulas(this), null);
            }

            return formulas!;
        }
    }

    /// <summary>Whether the objective or a constraint holds an <c>Abs</c>, <c>Max</c> or <c>Min</c> of the variables.</summary>
    internal bool HasKinks => ((Objective.Contents | rowContents) & Contents.Kinks) != 0;

    /// <summary>Whether it holds one of those, or a norm.</summary>
    internal bool HasCorners => HasKinks || ((Objective.Contents | rowContents) & Contents.Norms) != 0;

    /// <summary>Adds a variable, named x[index] by default.</summary>
    public Variable AddVariable(double lower = -Infinity, double upper = Infinity, double start = 0, string? name = null)
    {
        name ??= $"x[{variables.Count}]";
        ModelChecks.Bounds(lower, upper, name);
        return Add(variables, new Variable(this, variables.Count, name) { Lower = lower, Upper = upper, Start = start });
    }

    /// <summary>Adds variables with the same bounds, named name[0], name[1] and so on. They start at 0 by default.</summary>
    public Variable[] AddVariables(
        int count, double lower = -Infinity, double upper = Infinity, ReadOnlySpan<double> start = default, string? name = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        Require.Finite(start, start.IsEmpty ? 0 : count);
        var added = new Variable[count];
        for (var i = 0; i < count; i++)
        {
            added[i] = AddVariable(lower, upper, start.IsEmpty ? 0 : start[i], Subscript(name, i));
        }

        return added;
    }

    /// <summary>The same, with a variable for each entry of an array of starts. This is the form that F# can call.</summary>
    [OverloadResolutionPriority(-1)]
    public Variable[] AddVariables(double[] start, double lower = -Infinity, double upper = Infinity, string? name = null)
    {
        ArgumentNullException.ThrowIfNull(start);
        return AddVariables(start.Length, lower, upper, start.AsSpan(), name);
    }

    /// <summary>The first variable with a name, or null.</summary>
    public Variable? FindVariable(string name) => VariablesByName.Find(name);

    /// <summary>The first constraint with a name, or null.</summary>
    public Constraint? FindConstraint(string name) => ConstraintsByName.Find(name);

    /// <summary>Adds a parameter, named p[index] by default.</summary>
    public Parameter AddParameter(double value, string? name = null) =>
        Add(parameters, new Parameter(this, parameters.Count, name ?? $"p[{parameters.Count}]") { Value = value });

    /// <summary>Adds a parameter for each value, named name[0], name[1] and so on.</summary>
    public Parameter[] AddParameters(ReadOnlySpan<double> values, string? name = null)
    {
        Require.Finite(values);
        return [.. values.ToArray().Select((value, i) => AddParameter(value, Subscript(name, i)))];
    }

    /// <summary>Makes this the objective, to be minimized.</summary>
    public void Minimize(Expression objective) => SetObjective(objective, maximizes: false);

    /// <summary>Makes this the objective, to be maximized.</summary>
    public void Maximize(Expression objective) => SetObjective(objective, maximizes: true);

    /// <summary>Adds a constraint such as <c>x * y &gt;= 1</c>, named c[index] by default.</summary>
    /// <remarks>A constant side becomes the constraint's bound. With none, the constraint bounds left − right by 0.</remarks>
    public Constraint AddConstraint(Relation relation, string? name = null)
    {
        ArgumentNullException.ThrowIfNull(relation);
        var (lower, body, upper) = relation.ToRange();
        return AddConstraint(lower, body, upper, name);
    }

    /// <summary>Adds the constraint lower ≤ body ≤ upper, named c[index] by default.</summary>
    public Constraint AddConstraint(double lower, Expression body, double upper, string? name = null)
    {
        name ??= $"c[{constraints.Count}]";
        ModelChecks.Bounds(lower, upper, name);
        var constraint = new Constraint(this, constraints.Count, name, OwnScalar(body, nameof(body))) { Lower = lower, Upper = upper };
        rowContents |= body.Contents;
        return Add(constraints, constraint);
    }

    /// <summary>Requires that neither of two expressions is negative, and that at least one of them is 0.</summary>
    /// <returns>The rows first ≥ 0, second ≥ 0 and first · second ≤ 0, named name[0], name[1] and name[2].</returns>
    public Constraint[] AddComplementarity(Expression first, Expression second, string? name = null)
    {
        Expression product = OwnScalar(first, nameof(first)) * OwnScalar(second, nameof(second));
        return
        [
            AddConstraint(0, first, Infinity, Subscript(name, 0)),
            AddConstraint(0, second, Infinity, Subscript(name, 1)),
            AddConstraint(-Infinity, product, 0, Subscript(name, 2)),
        ];
    }

    /// <summary>Adds the rows lower ≤ Ax ≤ upper, named name[0], name[1] and so on.</summary>
    /// <param name="lower">A bound for each row, or −∞.</param>
    /// <param name="matrix">A, row by row. It is copied.</param>
    /// <param name="variables">x.</param>
    /// <param name="upper">A bound for each row, or +∞.</param>
    /// <param name="name">The stem of the rows' names.</param>
    public Constraint[] AddLinearConstraints(
        ReadOnlySpan<double> lower, ReadOnlySpan<double> matrix, IReadOnlyList<Variable> variables, ReadOnlySpan<double> upper,
        string? name = null)
    {
        ArgumentNullException.ThrowIfNull(variables);
        Require.Length(upper.Length, lower.Length, nameof(upper));
        Require.Finite(matrix, (long)lower.Length * variables.Count);
        for (var i = 0; i < lower.Length; i++)
        {
            ModelChecks.Bounds(lower[i], upper[i], $"row {i}");
        }

        Expression[] operands = [.. variables];
        var added = new Constraint[lower.Length];
        for (var i = 0; i < added.Length; i++)
        {
            var body = Expression.Combine(matrix.Slice(i * operands.Length, operands.Length).ToArray(), operands);
            added[i] = AddConstraint(lower[i], body, upper[i], Subscript(name, i));
        }

        return added;
    }

    /// <summary>The model as callbacks, with its present bounds, starts and parameters. It is the caller's own until released.</summary>
    internal ModelProblem ToProblem()
    {
        ModelProblem? problem;
        while (idle.TryPop(out problem) && !IsCurrent(problem.Formulas))
        {
            // It is from before the model changed.
        }

        problem ??= CreateProblem();
        problem.Load();
        return problem;
    }

    /// <summary>Keeps the result of <see cref="ToProblem"/> for a later call.</summary>
    internal void Release(ModelProblem problem) => idle.Push(problem);

    /// <summary>An evaluator of the caller's own over the shared tape, yet to be loaded.</summary>
    internal ModelProblem CreateProblem() =>
        variables.Count > 0 ? new(Formulas) : throw new ArgumentException("The model has no variables.");

    /// <summary>Whether the model has not changed since it had these formulas.</summary>
    internal bool IsCurrent(Formulas earlier) => earlier == formulas;

    internal CompiledModel Compile() => Formulas.Compile();

    internal Expression Own(Expression expression, string argument)
    {
        ArgumentNullException.ThrowIfNull(expression, argument);
        return expression.Owner is null || expression.Owner == this
            ? expression
            : throw new ArgumentException($"{expression.Describe()} belongs to another model.", argument);
    }

    /// <summary>The same, for a place that takes one number.</summary>
    internal Expression OwnScalar(Expression expression, string argument) => !Own(expression, argument).Holds(Contents.Columns)
        ? expression
        : throw new ArgumentException(
            $"{expression} has a value for each row of data. Use SumRows, MinimizeSquares, AddConstraints or EvaluateRows.", argument);

    private static string? Subscript(string? name, int index) => name is null ? null : $"{name}[{index}]";

    private T Add<T>(List<T> list, T item)
    {
        list.Add(item);
        Invalidate();
        return item;
    }

    internal void SetObjective(Expression objective, bool maximizes)
    {
        Objective = OwnScalar(objective, nameof(objective));
        (Maximizes, IsLikelihood) = (maximizes, false);
        Invalidate();
    }

    private void Invalidate() => formulas = null;
}
