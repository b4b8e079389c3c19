using System.Collections.Immutable;
using System.Runtime.InteropServices;
using System.Text.Json.Serialization;
using HpcNlp.Solving.Fitting;

namespace HpcNlp;

/// <summary>The residuals of a fit, and how well the data determine its variables.</summary>
/// <remarks>
/// The errors are those of the model linearized at the solution, with the active constraints held. The size of the noise is
/// estimated from the residuals, so weights need to be right only in their ratios. A likelihood has no residuals, and its
/// covariance is the inverse of its Hessian. Each part is computed when it is first read, by one thread at a time.
/// </remarks>
[JsonConverter(typeof(FitReportJsonConverter))]
public sealed class FitReport
{
    private readonly ICovariance covariance;
    private readonly int order;
    private readonly Func<int, string> name;
    private ImmutableArray<double> errors, whole;
    private ImmutableArray<string> undetermined;

    internal FitReport(double[] residuals, ICovariance covariance, int order, int freedom, double deviation, Func<int, string> name)
    {
        (this.covariance, this.order, this.name) = (covariance, order, name);
        (Residuals, DegreesOfFreedom, ResidualStandardDeviation) = (Freeze(residuals), freedom, deviation);
    }

    /// <summary>Each residual, times the root of its weight.</summary>
    public ImmutableArray<double> Residuals { get; }

    /// <summary>
    /// The n × n covariance matrix of the variables, row by row. For a large fit, ask for a part with <c>CovarianceOf</c>.
    /// </summary>
    public ImmutableArray<double> Covariance => whole.IsDefault ? whole = Freeze(CovarianceOf([.. Enumerable.Range(0, order)])) : whole;

    /// <summary>The standard error of each variable: 0 if a bound holds it, and infinite if the data do not determine it.</summary>
    public ImmutableArray<double> StandardErrors => errors.IsDefault ? errors = Freeze(FindErrors()) : errors;

    /// <summary>The names of the variables that can change, alone or together, with no effect on the residuals.</summary>
    public ImmutableArray<string> Undetermined => !undetermined.IsDefault ? undetermined
        : undetermined = [.. Enumerable.Range(0, order).Where(j => double.IsInfinity(StandardErrors[j])).Select(name)];

    /// <summary>The residuals that have a weight, less the number of the directions in which the data determine the variables.</summary>
    public int DegreesOfFreedom { get; }

    /// <summary>s, the estimate of the noise in a weighted residual. It is NaN with no degree of freedom, and so are the errors.</summary>
    public double ResidualStandardDeviation { get; }

    /// <summary>Differentiates an expression at the solution, if the fit is a model's.</summary>
    internal Func<Expression, double[]>? Gradient { get; set; }

    /// <summary>The standard error of a variable, or to first order of any expression. It costs one solve with the factor.</summary>
    public double StandardErrorOf(Expression expression) => Math.Sqrt(CovarianceOf(expression)[0]);

    /// <summary>The covariance matrix of some variables or expressions of the model, row by row.</summary>
    public double[] CovarianceOf(params Expression[] expressions)
    {
        ArgumentNullException.ThrowIfNull(expressions);
        Func<Expression, double[]> differentiate = Gradient
            ?? throw new InvalidOperationException("This fit comes from callbacks or from JSON. Give the indices of its variables.");
        double[][] gradients = [.. expressions.Select(differentiate)];
        return Among(gradients.Length, k => gradients[k], (k, vector) => Vectors.Dot(gradients[k], vector));
    }

    /// <summary>The covariance matrix of the variables with some indices, row by row.</summary>
    public double[] CovarianceOf(ReadOnlySpan<int> variables)
    {
        int[] chosen = [.. variables];
        return order > 0 && variables.IndexOfAnyExceptInRange(0, order - 1) is >= 0 and var bad
            ? throw new ArgumentOutOfRangeException(nameof(variables), $"There is no variable {chosen[bad]} among {order}.")
            : Among(chosen.Length, k => Axis(chosen[k]), (k, vector) => vector[chosen[k]]);
    }

    private static ImmutableArray<double> Freeze(double[] values) => ImmutableCollectionsMarshal.AsImmutableArray(values);

    private double[] Axis(int variable)
    {
        var axis = new double[order];
        axis[variable] = 1;
        return axis;
    }

    private double[] FindErrors()
    {
        var found = new double[order];
        lock (covariance)
        {
            for (int j = 0; j < order; j++)
            {
                found[j] = covariance.Determines(j) ? Math.Sqrt(Math.Abs(covariance.Variance(j))) : double.PositiveInfinity;
            }
        }

        return found;
    }

    /// <summary>What is not determined has an infinite variance, and NaN beside it.</summary>
    private double[] Among(int count, Func<int, double[]> gradient, Func<int, double[], double> slope)
    {
        var matrix = new double[Require.ArrayLength((long)count * count, "The covariance matrix")];
        var isDetermined = new bool[count];
        lock (covariance)
        {
            for (int i = 0; i < count; i++)
            {
                double[] product = covariance.Multiply(gradient(i));
                isDetermined[i] = covariance.Determines(gradient(i));
                for (int k = 0; k < i; k++)
                {
                    matrix[i * count + k] = matrix[k * count + i] = isDetermined[i] && isDetermined[k] ? slope(k, product) : double.NaN;
                }

                matrix[i * count + i] = isDetermined[i] ? Math.Abs(slope(i, product)) : double.PositiveInfinity;
            }
        }

        return matrix;
    }
}
