namespace HpcNlp.C.Api;

// The structs of hpcnlp.h, field for field.

[Flags]
internal enum KernelFlags
{
    WarmStart = 1,
    SameMatrices = 2,
    GivenActiveSet = 4,
}

internal struct QpInput
{
    public int N, M;
    public KernelFlags Flags;
    public CallerArray Hessian, Gradient, Rows, RowLower, RowUpper, Lower, Upper;
}

internal struct LpInput
{
    public int N, M;
    public KernelFlags Flags;
    public CallerArray Gradient, Rows, LeftSlopes, RightSlopes, Lower, Upper;
}

internal struct PatternInput
{
    public nint Rows, Columns;
    public long Length;

    public readonly SparsityPattern? Read(string name) => (Rows, Columns, Length) == (0, 0, 0)
        ? null
        : new(Boundary.Array<int>(Rows, Length, name), Boundary.Array<int>(Columns, Length, name));
}

internal struct ProblemInput
{
    public int N, M, Maximize;
    public CallerArray Start, Lower, Upper, RowLower, RowUpper, RowMultipliers;
    public nint Objective, Gradient, Constraints, Jacobian, Hessian;
    public PatternInput JacobianPattern, HessianPattern;
    public nint Observer, Data, ValueAndGradient, Objectives;
    public int IsThreadSafe;
    public CallerArray Sizes, FinalGradient;
}

internal struct FitInput
{
    public int Count;
    public LossKind Loss;
    public double Scale;
    public nint Residuals, Jacobian;
    public PatternInput Pattern;
    public CallerArray Weights, StandardErrors;
    public nint ResidualsAtMany;
    public CallerArray Covariance, Deviation, FinalResiduals, FinalJacobian;
}

internal struct SparseQpInput
{
    public int N, M;
    public PatternInput HessianPattern, RowPattern;
    public CallerArray Hessian, Gradient, Rows, RowLower, RowUpper, Lower, Upper;
}

internal struct CurvesInput
{
    public int N, Points, Count;
    public LossKind Loss;
    public double Scale;
    public nint Steps, Columns;
    public int StepCount, ColumnCount;
    public CallerArray Constants, Observations, Weights, Start, Lower, Upper, Sizes;
}

internal struct CurveResults
{
    public nint Statuses, Evaluations;
    public CallerArray X, Objectives, Covariances, Deviations, Residuals;
    public nint Chosen;
    public int ChosenCount;
}
