using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;
using MathNet.Numerics.Optimization;

namespace HpcNlp.Perf.Peers;

/// <summary>Math.NET's Levenberg–Marquardt on one thread, with a Jacobian written by hand.</summary>
internal static class MathNetFit
{
    /// <summary>Its default tolerances of 1e-15 take longer for the same digits.</summary>
    private static readonly LevenbergMarquardtMinimizer Minimizer = new(gradientTolerance: 1e-8, stepTolerance: 1e-8);

    static MathNetFit() => MathNet.Numerics.Control.UseSingleThread();

    /// <summary>Returns a curve's value at t, and writes its gradient by b unless that is empty.</summary>
    public delegate double CurveFunction(double t, ReadOnlySpan<double> b, Span<double> gradient);

    public static double[] Solve(CurveFunction curve, double[] t, double[] y, double[] start)
    {
        Vector<double> Values(Vector<double> b, Vector<double> _)
        {
            double[] at = b.AsArray(), values = new double[t.Length];
            for (int i = 0; i < t.Length; i++)
            {
                values[i] = curve(t[i], at, []);
            }

            return new DenseVector(values);
        }

        Matrix<double> Jacobian(Vector<double> b, Vector<double> _)
        {
            double[] at = b.AsArray(), gradient = new double[start.Length], columns = new double[t.Length * start.Length];
            for (int i = 0; i < t.Length; i++)
            {
                curve(t[i], at, gradient);
                for (int j = 0; j < gradient.Length; j++)
                {
                    columns[j * t.Length + i] = gradient[j];
                }
            }

            return new DenseMatrix(t.Length, start.Length, columns);
        }

        IObjectiveModel model = ObjectiveFunction.NonlinearModel(Values, Jacobian, new DenseVector(t), new DenseVector(y));
        return Minimizer.FindMinimum(model, start).MinimizingPoint.ToArray();
    }
}
