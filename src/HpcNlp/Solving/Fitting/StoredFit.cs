namespace HpcNlp.Solving.Fitting;

/// <summary>A <see cref="FitReport"/> as JSON holds it.</summary>
internal sealed record StoredFit(
    double[] Residuals, double[]? Covariance, double[] StandardErrors, string[] Undetermined, int DegreesOfFreedom,
    double ResidualStandardDeviation) : ICovariance
{
    /// <summary>The covariance of more variables than this is left out, since it would take over 20 MB.</summary>
    private const int MostVariables = 1000;

    public static StoredFit Empty => new([], null, [], [], 0, double.NaN);

    public static StoredFit Of(FitReport fit) => new(
        [.. fit.Residuals], fit.StandardErrors.Length <= MostVariables ? [.. fit.Covariance] : null, [.. fit.StandardErrors],
        [.. fit.Undetermined], fit.DegreesOfFreedom, fit.ResidualStandardDeviation);

    public FitReport ToReport() => new(Residuals, this, StandardErrors.Length, DegreesOfFreedom, ResidualStandardDeviation,
        variable => Undetermined[StandardErrors.AsSpan(0, variable).Count(double.PositiveInfinity)]);

    public double Variance(int variable) => StandardErrors[variable] * StandardErrors[variable];

    public bool Determines(int variable) => !double.IsInfinity(StandardErrors[variable]);

    public bool Determines(double[] gradient) => Enumerable.Range(0, gradient.Length).All(j => gradient[j] == 0 || Determines(j));

    public double[] Multiply(double[] vector) => Covariance is null
        ? throw new InvalidOperationException($"The covariance of more than {MostVariables} variables is not stored.")
        : new DenseCovariance(Covariance, vector.Length, [], []).Multiply(vector);
}
