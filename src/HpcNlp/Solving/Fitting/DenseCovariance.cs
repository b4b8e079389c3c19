namespace HpcNlp.Solving.Fitting;

/// <summary>A covariance that is stored whole.</summary>
/// <param name="matrix">Its entries, row by row.</param>
/// <param name="order">n.</param>
/// <param name="unseen">Orthonormal directions that the data do not see, in some units.</param>
/// <param name="units">Those units.</param>
internal sealed class DenseCovariance(double[] matrix, int order, double[][] unseen, double[] units) : ICovariance
{
    /// <summary>A function takes part in a direction if it moves by this fraction of the most that it could.</summary>
    private const double Involved = 1e-5;

    public double Variance(int variable) => matrix[variable * order + variable];

    public bool Determines(int variable)
    {
        int k = 0;
        while (k < unseen.Length && !(Math.Abs(unseen[k][variable]) > Involved))
        {
            k++;
        }

        return k == unseen.Length;
    }

    public bool Determines(double[] gradient)
    {
        double[] scaled = [.. gradient.Zip(units, (slope, unit) => slope * unit)];
        return !Array.Exists(unseen, direction => Math.Abs(Vectors.Dot(direction, scaled)) > Involved * Vectors.MaxNorm(scaled));
    }

    public double[] Multiply(double[] vector)
    {
        var product = new double[order];
        for (int j = 0; j < order; j++)
        {
            if (vector[j] != 0)
            {
                System.Numerics.Tensors.TensorPrimitives.MultiplyAdd(matrix.AsSpan(j * order, order), vector[j], product, product);
            }
        }

        return product;
    }
}
