using System.Numerics.Tensors;
using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>The model that the problem's own Hessian gives. It costs no evaluation of f.</summary>
/// <remarks>Each variable is measured in the unit that makes its curvature about 1, so that a shift δ is relative to each.</remarks>
internal sealed class NewtonModel(ScaledProblem problem, HessianAccess hessians, Clock clock) : ILocalModel
{
    /// <summary>A Hessian that stays definite when this is subtracted is so beyond doubt.</summary>
    private const double Margin = 1e-10;

    /// <summary>Otherwise δ starts at rounding, and grows until the Hessian is definite.</summary>
    private const double FirstShift = 8 * Vectors.Epsilon, ShiftGrowth = 100, LargestShift = 1e30;

    private const double LargestChange = 1e4;

    private const int Bisections = 3, InverseIterations = 8, MostRevisions = 4;

    private readonly double[] units = new double[problem.VariableCount];
    private readonly double[] product = new double[problem.VariableCount];
    private readonly double[] slopes = new double[problem.ConstraintCount];

    public double[] Step { get; } = new double[problem.VariableCount];

    public double[] SoftDirection { get; } = new double[problem.VariableCount];

    public Prediction Fit(Iterate iterate, ActiveFace face, Significance significance)
    {
        IHessian hessian = hessians.Evaluate(iterate, face.Multipliers);
        double stiffness = SetUnits(iterate, hessian, face, significance);
        Array.Clear(SoftDirection);
        bool isDefinite = true;
        for (int revision = 0; ; revision++)
        {
            if (!face.Factor(hessian, iterate.Jacobian, units, -Margin))
            {
                if (!TryShift(hessian, iterate.Jacobian, face))
                {
                    Array.Clear(Step);
                    return new Prediction(double.PositiveInfinity, double.PositiveInfinity, stiffness, IsDefinite: false);
                }

                if (isDefinite)
                {
                    FindSoftDirection(face);
                }

                isDefinite = false;
            }

            Array.Clear(slopes);
            face.System.Solve(face.Residual, slopes, Step);
            double decrease = Math.Abs(TensorPrimitives.Dot<double>(face.Residual, Step)) / 2;
            double length = face.Length(Step);
            hessian.Multiply(Step, product);

            // A constraint blocks the step only if the part before it gains nothing that counts.
            double idleFraction = Math.Min(1, significance.Allowance / decrease);
            bool isRevised = revision < MostRevisions
                && ((significance.IsWorthwhile(decrease, length) && face.HoldBlocking(iterate, Step, idleFraction))
                    || face.ReleasePulling(iterate, slopes, product));
            if (!isRevised)
            {
                return new Prediction(decrease, length, stiffness, isDefinite);
            }
        }
    }

    /// <summary>Returns the stiffness. A variable with no curvature of its own gets the unit in which f changes by about 1.</summary>
    private double SetUnits(Iterate iterate, IHessian hessian, ActiveFace face, Significance significance)
    {
        double stiffness = 0, floor = significance.Unit;
        for (int j = 0; j < units.Length; j++)
        {
            // A unit is a guess, and too large if its curvature would change f by far more than f has ever changed.
            double curvature = Math.Abs(hessian.Diagonal(j));
            double largest = Math.Max(Math.Abs(iterate.X[j]), Math.Sqrt(LargestChange * significance.Range / curvature));
            double size = face.Sizes[j] = double.IsNormal(largest) ? Math.Min(face.Sizes[j], largest) : face.Sizes[j];
            units[j] = curvature * size * size;
            stiffness = face.IsFree(j) ? Math.Max(stiffness, units[j]) : stiffness;
            floor = Math.Max(floor, Math.Abs(iterate.Gradient[j]) * size);
        }

        floor = Math.Max(floor, Vectors.Epsilon * Vectors.Epsilon * stiffness);
        floor = double.IsNormal(floor) ? floor : 1;
        for (int j = 0; j < units.Length; j++)
        {
            units[j] = face.Sizes[j] / Math.Sqrt(units[j] + floor);
        }

        return stiffness;
    }

    /// <summary>
    /// Factors with about the least δ that serves. The nearer it is, the faster inverse iteration finds negative curvature.
    /// </summary>
    private bool TryShift(IHessian hessian, IJacobian jacobian, ActiveFace face)
    {
        double shift = FirstShift;
        while (!face.Factor(hessian, jacobian, units, shift))
        {
            shift *= ShiftGrowth;
            if (shift > LargestShift || clock.HasExpired)
            {
                return false;
            }
        }

        if (shift <= Margin)
        {
            return true;
        }

        double tooSmall = shift / ShiftGrowth;
        for (int k = 0; k < Bisections; k++)
        {
            double middle = Math.Sqrt(tooSmall * shift);
            (tooSmall, shift) = face.Factor(hessian, jacobian, units, middle) ? (tooSmall, middle) : (middle, shift);
        }

        return face.Factor(hessian, jacobian, units, shift);
    }

    private void FindSoftDirection(ActiveFace face)
    {
        for (int j = 0; j < units.Length; j++)
        {
            SoftDirection[j] = Scatter.At(1, j) * units[j];
        }

        for (int k = 0; k < InverseIterations; k++)
        {
            double length = face.Length(SoftDirection);
            for (int j = 0; j < units.Length; j++)
            {
                product[j] = length > 0 ? -SoftDirection[j] / length / units[j] / units[j] : 0;
            }

            Array.Clear(slopes);
            face.System.Solve(product, slopes, SoftDirection);
        }
    }
}
