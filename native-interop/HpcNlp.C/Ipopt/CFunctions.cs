namespace HpcNlp.C.Ipopt;

/// <summary>Callbacks as IpStdCInterface.h declares them. A bool is one byte.</summary>
internal sealed unsafe class CFunctions(nint objective, nint constraints, nint gradient, nint jacobian, nint hessian) : IUserFunctions
{
    public bool HasHessian => hessian != 0;

    public bool Objective(in Call call, double* value) => OfX(objective, call, value);

    public bool Gradient(in Call call, double* values) => OfX(gradient, call, values);

    public bool Constraints(in Call call, double* values) =>
        ((delegate* unmanaged<int, double*, int, int, double*, nint, byte>)constraints)(
            call.N, call.X, IsNew(call), call.M, values, call.Data.First) != 0;

    public bool Jacobian(in Call call, int count, int* rows, int* columns, double* values) =>
        ((delegate* unmanaged<int, double*, int, int, int, int*, int*, double*, nint, byte>)jacobian)(
            call.N, values is null ? null : call.X, IsNew(call), call.M, count, rows, columns, values, call.Data.First) != 0;

    public bool Hessian(in Call call, double weight, double* rowWeights, int count, int* rows, int* columns, double* values) =>
        ((delegate* unmanaged<int, double*, int, double, int, double*, int, int, int*, int*, double*, nint, byte>)hessian)(
            call.N, values is null ? null : call.X, IsNew(call), weight, call.M, rowWeights, 1, count, rows, columns, values,
            call.Data.First) != 0;

    public bool Report(nint function, in Progress progress, UserData data) =>
        ((delegate* unmanaged<int, int, double, double, double, double, double, double, double, double, int, nint, byte>)function)(
            0, progress.Number, progress.Objective, progress.Violation, progress.Stationarity, progress.Mu, 0, progress.Shift, 0,
            progress.Step, 0, data.First) != 0;

    private static int IsNew(in Call call) => call.IsNewX ? 1 : 0;

    private static bool OfX(nint function, in Call call, double* values) =>
        ((delegate* unmanaged<int, double*, int, double*, nint, byte>)function)(call.N, call.X, IsNew(call), values, call.Data.First) != 0;
}
