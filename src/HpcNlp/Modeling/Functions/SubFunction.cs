using HpcNlp.Modeling;
using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Rows;

namespace HpcNlp;

/// <summary>Formulas with several inputs and outputs, which are defined and differentiated once and may be called many times.</summary>
/// <remarks>The body may also use a model's variables and parameters, and call other sub-functions.</remarks>
public sealed class SubFunction
{
    private readonly Recursion callable;

    /// <summary>Defines a function.</summary>
    /// <param name="name">What formulas and messages call it.</param>
    /// <param name="inputCount">The number of inputs.</param>
    /// <param name="body">Makes the outputs from the inputs. It is called once.</param>
    public SubFunction(string name, int inputCount, Func<Expression[], Expression[]> body)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(inputCount);
        ArgumentNullException.ThrowIfNull(body);
        Expression[] inputs = Placeholder.Create(name, inputCount), outputs = [.. body([.. inputs]) ?? []];
        if (outputs.Length == 0 || Array.Exists(outputs, output => output is null))
        {
            throw new ArgumentException($"The body of {name} must return at least one output, and no null.", nameof(body));
        }

        callable = new Recursion(new RowFormula(outputs, inputs), ModelData.None, count: 1, name, isOneCall: true);
    }

    /// <summary>The number of inputs.</summary>
    public int InputCount => Formula.States.Length;

    /// <summary>The number of outputs.</summary>
    public int OutputCount => Formula.Roots.Length;

    private RowFormula Formula => callable.Formula;

    /// <summary>The outputs for these inputs.</summary>
    public Expression[] Of(params ReadOnlySpan<Expression> inputs)
    {
        if (inputs.Length != InputCount)
        {
            throw new ArgumentException($"{this} takes {InputCount} inputs, and was given {inputs.Length}.", nameof(inputs));
        }

        // Kinks are written out, so that the solver can see them.
        return Array.Exists(Formula.Roots, output => output.Holds(Contents.Kinks | Contents.Norms))
            ? Formula.Substitute(inputs)
            : RowBlock.Pick(new CallExpression(callable, [.. inputs, .. Formula.Arguments, .. Formula.Columns]), OutputCount);
    }

    /// <summary>Takes a step for each row of some columns. Each step's outputs are the first inputs of the next.</summary>
    /// <param name="start">The first inputs of the first step, one for each output.</param>
    /// <param name="inputs">The other inputs. Those that hold a <see cref="Column"/> have a value for each step.</param>
    /// <returns>The outputs of each step.</returns>
    public Expression[][] Along(IReadOnlyList<Expression> start, params ReadOnlySpan<Expression> inputs) => Recur(null, start, inputs);

    /// <summary>Takes so many steps. Each step's outputs are the first inputs of the next.</summary>
    /// <param name="steps">How many.</param>
    /// <param name="start">The first inputs of the first step, one for each output.</param>
    /// <param name="inputs">The other inputs.</param>
    /// <returns>The outputs of each step.</returns>
    public Expression[][] Repeat(int steps, IReadOnlyList<Expression> start, params ReadOnlySpan<Expression> inputs)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(steps);
        return Recur(steps, start, inputs);
    }

    /// <summary>The name.</summary>
    public override string ToString() => callable.Name;

    private Expression[][] Recur(int? steps, IReadOnlyList<Expression> start, ReadOnlySpan<Expression> inputs)
    {
        ArgumentNullException.ThrowIfNull(start);
        Require.Length(start.Count, OutputCount, nameof(start));
        Expression[] states = Placeholder.Create(callable.Name, OutputCount);
        var formula = new RowFormula(Of([.. states, .. inputs]), states);
        int count = formula.Columns.Length > 0 ? formula.CountRows(column => column.Data.Length)
            : steps ?? throw new ArgumentException($"No input of {this} holds a column. Use {nameof(Repeat)}.", nameof(inputs));
        if (count != (steps ?? count))
        {
            throw new ArgumentException($"The column {formula.Columns[0]} has {count} rows, for {steps} steps.", nameof(steps));
        }

        var call = new CallExpression(new Recursion(formula, ModelData.None, count, callable.Name), [.. start, .. formula.Arguments]);
        if (call.Holds(Contents.Columns))
        {
            throw new ArgumentException($"The start of {this} must hold no column, and no input of a sub-function.", nameof(start));
        }

        Expression[] all = RowBlock.Pick(call.Over(Expression.Sum([.. start, .. formula.Roots]), showsKinks: false), count * OutputCount);
        return [.. Enumerable.Range(0, count).Select(step => (Expression[])[.. states.Select((_, i) => all[i * count + step])])];
    }

    /// <summary>An input within a body. Like a column it stands for many values, and it may depend on the variables.</summary>
    private sealed class Placeholder(string function, int index) : Expression(Operator.Column, Contents.Columns | Contents.Variables)
    {
        public static Expression[] Create(string function, int count) =>
            [.. Enumerable.Range(0, count).Select(index => new Placeholder(function, index))];

        public override string ToString() => $"{function}.input[{index}]";
    }
}
