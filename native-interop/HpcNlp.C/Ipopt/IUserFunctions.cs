namespace HpcNlp.C.Ipopt;

/// <summary>The callbacks of a program written for Ipopt, in C or in Fortran. Each returns whether it succeeded.</summary>
/// <remarks>A matrix is asked either for its rows and columns, with null values, or for its values.</remarks>
internal unsafe interface IUserFunctions
{
    bool HasHessian { get; }

    bool Objective(in Call call, double* value);

    bool Gradient(in Call call, double* values);

    bool Constraints(in Call call, double* values);

    bool Jacobian(in Call call, int count, int* rows, int* columns, double* values);

    bool Hessian(in Call call, double weight, double* rowWeights, int count, int* rows, int* columns, double* values);

    /// <summary>Calls the function that hears of iterations. False asks the solve to stop.</summary>
    bool Report(nint function, in Progress progress, UserData data);
}

/// <summary>What a program wants handed back to its callbacks. C has only the first.</summary>
internal readonly record struct UserData(nint First, nint Second = 0);

/// <summary>What every callback is told.</summary>
internal unsafe struct Call
{
    public int N, M;
    public double* X;
    public bool IsNewX;
    public UserData Data;
}

/// <summary>What Ipopt reports of an iteration. What we do not have is 0.</summary>
internal readonly record struct Progress(
    int Number, double Objective, double Violation, double Stationarity, double Mu, double Shift, double Step);
