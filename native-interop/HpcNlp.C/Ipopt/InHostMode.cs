namespace HpcNlp.C.Ipopt;

/// <summary>Runs each of a program's callbacks in that program's own <see cref="FloatingPoint"/> mode.</summary>
internal sealed unsafe class InHostMode(IUserFunctions inner) : IUserFunctions
{
    public bool HasHessian => inner.HasHessian;

    public bool Objective(in Call call, double* value)
    {
        using FloatingPoint.Callback callback = FloatingPoint.Leave();
        return inner.Objective(call, value);
    }

    public bool Gradient(in Call call, double* values)
    {
        using FloatingPoint.Callback callback = FloatingPoint.Leave();
        return inner.Gradient(call, values);
    }

    public bool Constraints(in Call call, double* values)
    {
        using FloatingPoint.Callback callback = FloatingPoint.Leave();
        return inner.Constraints(call, values);
    }

    public bool Jacobian(in Call call, int count, int* rows, int* columns, double* values)
    {
        using FloatingPoint.Callback callback = FloatingPoint.Leave();
        return inner.Jacobian(call, count, rows, columns, values);
    }

    public bool Hessian(in Call call, double weight, double* rowWeights, int count, int* rows, int* columns, double* values)
    {
        using FloatingPoint.Callback callback = FloatingPoint.Leave();
        return inner.Hessian(call, weight, rowWeights, count, rows, columns, values);
    }

    public bool Report(nint function, in Progress progress, UserData data)
    {
        using FloatingPoint.Callback callback = FloatingPoint.Leave();
        return inner.Report(function, progress, data);
    }
}
