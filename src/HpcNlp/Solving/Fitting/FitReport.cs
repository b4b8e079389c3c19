using System.Collections.Immutable;
using System.Runtime.InteropServices;
using System.Text.Json.Serialization;

namespace HpcNlp;

/// <summary>The residuals of a least-squares fit, and how well the data determine its variables.</summary>
/// <remarks>
/// The errors are those of the model linearized at the solution, with the active constraints held. The size of the noise is
/// estimated from the residuals, so weights need to be right only in their ratios.
/// </remarks>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed class FitReport
{
    internal FitReport(
        double[] residuals, double[] covariance, int freedom, double deviation, bool[] isUndetermined, Func<int, string> name)
    {
        int n = isUndetermined.Length;
        int[] undetermined = isUndetermined.AsSpan().Contains(true) ? Marked(isUndetermined) : [];
        foreach (int j in undetermined)
        {
            for (int k = 0; k < n; k++)
            {
                covariance[j * n + k] = covariance[k * n + j] = j == k ? double.PositiveInfinity : double.NaN;
            }
        }

        Residuals = ImmutableCollectionsMarshal.AsImmutableArray(residuals);
        Covariance = ImmutableCollectionsMarshal.AsImmutableArray(covariance);
        var errors = new double[n];
        for (int j = 0; j < n; j++)
        {
            errors[j] = Math.Sqrt(covariance[j * n + j]);
        }

        StandardErrors = ImmutableCollectionsMarshal.AsImmutableArray(errors);
        Undetermined = undetermined.Length == 0 ? [] : [.. undetermined.Select(name)];
        DegreesOfFreedom = freedom;
        ResidualStandardDeviation = deviation;
    }

    /// <summary>Each residual, times the root of its weight.</summary>
    public ImmutableArray<double> Residuals { get; }

    /// <summary>The n × n covariance matrix of the variables, row by row.</summary>
    public ImmutableArray<double> Covariance { get; }

    /// <summary>The standard error of each variable: 0 if a bound holds it, and infinite if the data do not determine it.</summary>
    public ImmutableArray<double> StandardErrors { get; }

    /// <summary>The names of the variables that can change, alone or together, with no effect on the residuals.</summary>
    public ImmutableArray<string> Undetermined { get; }

    /// <summary>The residuals that have a weight, less the number of the directions in which the data determine the variables.</summary>
    public int DegreesOfFreedom { get; }

    /// <summary>s, the estimate of the noise in a weighted residual. It is NaN with no degree of freedom, and so are the errors.</summary>
    public double ResidualStandardDeviation { get; }

    private static int[] Marked(bool[] flags) => [.. Enumerable.Range(0, flags.Length).Where(j => flags[j])];
}
