using System.Numerics.Tensors;

namespace HpcNlp.Solving.Fitting;

/// <summary>The singular values and right singular vectors of a matrix, by Hestenes' one-sided Jacobi rotations.</summary>
/// <remarks>It is slower than bidiagonalization, and finds small singular values to more digits.</remarks>
internal static class SingularValues
{
    private const int MostSweeps = 60;

    /// <summary>Rotates the columns until they are orthogonal, and the vectors with them. Returns the norms of the columns.</summary>
    /// <param name="columns">The columns of A.</param>
    /// <param name="vectors">One for each column. The columns of I become the right singular vectors.</param>
    /// <param name="deadline">Ends the work with an <see cref="OperationCanceledException"/>.</param>
    public static double[] Orthogonalize(double[][] columns, double[][] vectors, Deadline deadline)
    {
        bool hasRotated = true;
        for (int sweep = 0; sweep < MostSweeps && hasRotated; sweep++)
        {
            hasRotated = false;
            for (int p = 0; p < columns.Length; p++)
            {
                deadline.ThrowIfPassed();
                for (int q = p + 1; q < columns.Length; q++)
                {
                    double first = Dot(columns[p], columns[p]), second = Dot(columns[q], columns[q]), overlap = Dot(columns[p], columns[q]);
                    if (Math.Abs(overlap) > 4 * Vectors.Epsilon * Math.Sqrt(first) * Math.Sqrt(second))
                    {
                        double cotangent = (second - first) / (2 * overlap);
                        double tangent = Math.CopySign(1, cotangent) / (Math.Abs(cotangent) + Math.Sqrt(1 + cotangent * cotangent));
                        Rotate(tangent, columns[p], columns[q]);
                        Rotate(tangent, vectors[p], vectors[q]);
                        hasRotated = true;
                    }
                }
            }
        }

        return Array.ConvertAll(columns, column => Math.Sqrt(Dot(column, column)));
    }

    private static double Dot(double[] a, double[] b) => TensorPrimitives.Dot<double>(a, b);

    private static void Rotate(double tangent, double[] a, double[] b)
    {
        double cosine = 1 / Math.Sqrt(1 + tangent * tangent), sine = cosine * tangent;
        for (int i = 0; i < a.Length; i++)
        {
            (a[i], b[i]) = (cosine * a[i] - sine * b[i], sine * a[i] + cosine * b[i]);
        }
    }
}
