namespace HpcNlp.Modeling;

/// <summary>What a node of an expression does with its operands a and b and its number k.</summary>
/// <remarks>Those from <see cref="Multiply"/> on have a row in the <see cref="OperatorTable"/>. The order means nothing.</remarks>
internal enum Operator : byte
{
    Constant,
    Variable,
    Parameter,
    Column,

    /// <summary>Σ weightᵢ operandᵢ.</summary>
    Sum,

    /// <summary>½ xᵀSx, with the symmetric S in the weights and the variables x in ascending order.</summary>
    QuadraticForm,

    /// <summary>A function of any number of operands, which the node holds.</summary>
    Call,

    /// <summary>Row k of the block of rows that a calls.</summary>
    Row,

    Multiply,

    /// <summary>The product of the root a of a weight and a residual b. No simplification hides it, and it compiles as a product.</summary>
    Weigh,
    Divide,
    Power,
    Atan2,
    Min,
    Max,

    /// <summary>b where a is not 0, and otherwise 0 whatever b is. A choice is the sum of two of these.</summary>
    When,

    // A comparison gives 1 or 0.
    Less,
    LessOrEqual,
    Equal,

    Square,
    Reciprocal,

    /// <summary>On a tape only: ka, for a k that depends on parameters alone.</summary>
    Scale,

    /// <summary>aᵏ by repeated multiplication.</summary>
    SmallPower,

    /// <summary>aᵏ.</summary>
    ConstantPower,
    Sqrt,
    Abs,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    NormalCdf,
    Log1p,
    Expm1,
    Softplus,
    LogGamma,
    XLogX,

    // The robust losses of a, with the scale k.
    Huber,
    SoftL1,
    Cauchy,
    Arctan,

    // The same of √a, where a is the sum of the squares of a block of residuals.
    BlockHuber,
    BlockSoftL1,
    BlockCauchy,
    BlockArctan,
}
