namespace HpcNlp.Modeling.Functions;

/// <summary>A node whose operands are the arguments of a function.</summary>
internal sealed class CallExpression(Callable function, Expression[] arguments) : Expression(Operator.Call, arguments, [])
{
    public Callable Function => function;
}
