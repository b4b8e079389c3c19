namespace HpcNlp.C.Ipopt;

/// <summary>Callbacks as Ipopt's Fortran interface has them: everything by reference, and last an error that is 0 for none.</summary>
internal sealed unsafe class FortranFunctions(nint objective, nint constraints, nint gradient, nint jacobian, nint hessian) : IUserFunctions
{
    public bool HasHessian => hessian != 0;

    public bool Objective(in Call call, double* value) => OfX(objective, call, value);

    public bool Gradient(in Call call, double* values) => OfX(gradient, call, values);

    public bool Constraints(in Call call, double* values)
    {
        (int n, int m, int isNew, int error) = (call.N, call.M, call.IsNewX ? 1 : 0, 0);
        ((delegate* unmanaged<int*, double*, int*, int*, double*, nint, nint, int*, void>)constraints)(
            &n, call.X, &isNew, &m, values, call.Data.First, call.Data.Second, &error);
        return error == 0;
    }

    public bool Jacobian(in Call call, int count, int* rows, int* columns, double* values)
    {
        (int task, int n, int m, int isNew, int error) = (values is null ? 0 : 1, call.N, call.M, call.IsNewX ? 1 : 0, 0);
        ((delegate* unmanaged<int*, int*, double*, int*, int*, int*, int*, int*, double*, nint, nint, int*, void>)jacobian)(
            &task, &n, call.X, &isNew, &m, &count, rows, columns, values, call.Data.First, call.Data.Second, &error);
        return error == 0;
    }

    public bool Hessian(in Call call, double weight, double* rowWeights, int count, int* rows, int* columns, double* values)
    {
        (int task, int n, int m, int isNew, int areNew, int error) = (values is null ? 0 : 1, call.N, call.M, call.IsNewX ? 1 : 0, 1, 0);
        ((delegate* unmanaged<
            int*, int*, double*, int*, double*, int*, double*, int*, int*, int*, int*, double*, nint, nint, int*, void>)hessian)(
            &task, &n, call.X, &isNew, &weight, &m, rowWeights, &areNew, &count, rows, columns, values, call.Data.First, call.Data.Second,
            &error);
        return error == 0;
    }

    public bool Report(nint function, in Progress progress, UserData data)
    {
        (int number, double value, double violation, double stationarity, double mu, double shift, double step) = progress;
        (int mode, int trials, int stop, double unknown) = (0, 0, 0, 0);
        ((delegate* unmanaged<
            int*, int*, double*, double*, double*, double*, double*, double*, double*, double*, int*, nint, nint, int*, void>)function)(
            &mode, &number, &value, &violation, &stationarity, &mu, &unknown, &shift, &unknown, &step, &trials, data.First, data.Second,
            &stop);
        return stop == 0;
    }

    private static bool OfX(nint function, in Call call, double* values)
    {
        (int n, int isNew, int error) = (call.N, call.IsNewX ? 1 : 0, 0);
        ((delegate* unmanaged<int*, double*, int*, double*, nint, nint, int*, void>)function)(
            &n, call.X, &isNew, values, call.Data.First, call.Data.Second, &error);
        return error == 0;
    }
}
