using HpcNlp.Modeling.Functions;

namespace HpcNlp.Modeling.Kernels;

/// <summary>What a node of a <see cref="Kernel"/> does with the nodes a, b and c.</summary>
internal enum Code : byte
{
    /// <summary>A is its number among the inputs.</summary>
    Input,

    /// <summary>A is its number among the constants.</summary>
    Constant,

    /// <summary>The value of a function that has no vector code. A is its number among the sites.</summary>
    Call,

    /// <summary>Result B of the call a. With k arguments, the results are the value, k slopes and k × k second derivatives.</summary>
    Partial,

    /// <summary>ab + c.</summary>
    MultiplyAdd,

    /// <summary>The same for the chain rule: an outer factor a of 0 beats a b that is undefined, as behind an <c>If</c>.</summary>
    Chain,

    /// <summary>The same where b is data, whose 0 wins too.</summary>
    ChainByData,
    Divide,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Softplus,
    Logistic,
}

/// <summary>One operation of a kernel. An operand that it does not use is <see cref="Kernel.Zero"/>.</summary>
internal readonly record struct Node(Code Code, int A, int B = Kernel.Zero, int C = Kernel.Zero);

/// <summary>A function that is called for each lane in turn: a row of the <see cref="OperatorTable"/>, or a callable.</summary>
internal sealed record Site(Operation? Operation, Callable? Function, int[] Arguments);
