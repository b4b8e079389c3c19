using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>The model that the problem's own Hessian gives. It costs no evaluation of f.</summary>
/// <remarks>Each variable is measured in the unit that makes its curvature about 1, so that a shift δ is relative to each.</remarks>
internal sealed class NewtonModel(ScaledProblem problem, HessianAccess hessians, ActiveFace face, Clock clock)
    : LocalModel(problem.VariableCount)
{
    /// <summary>A Hessian is definite if it bears the first of these shifts, and flat if it needs no more than the second.</summary>
    private const double Margin = -1e-10, FlatShift = 1e-6;

    /// <summary>δ starts at rounding. The nearer it ends to the least that serves, the faster inverse iteration converges.</summary>
    private const double FirstShift = 8 * Vectors.Epsilon, ShiftGrowth = 100, LargestShift = 1e30;

    private const int Bisections = 3, InverseIterations = 8, MostRevisions = 4;

    private readonly double[] units = new double[problem.VariableCount], product = new double[problem.VariableCount];
    private readonly double[] slopes = new double[problem.ConstraintCount];

    public override Prediction Fit(Iterate iterate, in Accuracy accuracy, bool isRoutine) =>
        Fit(iterate, hessians.Evaluate(iterate, face.Multipliers), accuracy, isRoutine);

    /// <summary>The same with any matrix in place of the Hessian. The face is left with its factor.</summary>
    public Prediction Fit(Iterate iterate, IHessian hessian, in Accuracy accuracy, bool isRoutine)
    {
        SetUnits(iterate, hessian, accuracy);
        Array.Clear(SoftDirection);
        Shape shape = Shape.Definite;
        for (int revision = 0; ; revision++)
        {
            double shift = Factor(hessian, iterate.Jacobian);
            if (shift > LargestShift)
            {
                Array.Clear(Step);
                return Prediction.Unknown;
            }

            if (shift > 0 && shape == Shape.Definite)
            {
                shape = shift <= FlatShift ? Shape.Flat : Shape.Indefinite;
                FindSoftDirection();
            }

            Array.Clear(slopes);
            face.System.Solve(face.Residual, slopes, Step);
            double decrease = Math.Abs(Vectors.Dot(face.Residual, Step)) / 2, length = face.Length(Step);
            decrease += face.Miss(iterate.Point, slopes);
            hessian.Multiply(Step, product);

            // A constraint blocks the step only if the part before it gains nothing that counts.
            bool isRevised = (decrease > accuracy.Goal && face.HoldBlocking(iterate, Step, accuracy.Negligible / decrease))
                || face.ReleasePulling(iterate, slopes, product);
            if (!isRevised || revision == MostRevisions)
            {
                // On a face that has not settled, the step says nothing of other faces.
                Shape known = isRevised && shape != Shape.Indefinite ? Shape.Unknown : shape;
                var prediction = new Prediction(Math.Max(decrease, shape == Shape.Flat && !isRoutine ? Drift(accuracy) : 0), length, known);
                return shape == Shape.Definite ? prediction : HeedLoneVariables(iterate, hessian, prediction);
            }
        }
    }

    /// <summary>
    /// What the slope along a flat direction promises, if the point is not stationary. Rounding hides the curvature of a narrow valley,
    /// but not its slope. In a fit, where a valley that leads off to infinity holds no answer, that counts over the whole size of x.
    /// </summary>
    private double Drift(in Accuracy accuracy)
    {
        double span = face.Span(SoftDirection), reach = problem.Source.Residuals is { IsFit: true } ? 1 : Prediction.TrustedLength;
        double drift = span > 0 ? Math.Abs(Vectors.Dot(face.Residual, SoftDirection)) * reach / span : 0;

        // A sum of squares has no more to lose than its value.
        return problem.Source.Residuals is null ? drift : Math.Min(drift, accuracy.Objective);
    }

    /// <summary>
    /// A shift hides a variable whose term has nearly died away. Its own Newton step may yet promise more than the model's.
    /// </summary>
    private Prediction HeedLoneVariables(Iterate iterate, IHessian hessian, Prediction prediction)
    {
        Array.Clear(product);
        iterate.Jacobian.AddAbsoluteTransposedProduct(face.Multipliers, product);
        for (int j = 0; j < product.Length; j++)
        {
            double move = product[j] == 0 && hessian.Diagonal(j) > 0 ? -face.Residual[j] / hessian.Diagonal(j) : 0;
            move = Math.Clamp(move, problem.Lower[j] - iterate.X[j], problem.Upper[j] - iterate.X[j]);
            if (-face.Residual[j] * move / 4 > prediction.Decrease)
            {
                Array.Clear(Step);
                Step[j] = move;
                prediction = prediction with { Decrease = -face.Residual[j] * move / 2, Length = face.Length(Step) };
            }
        }

        return prediction;
    }

    /// <summary>A variable with no curvature of its own gets the unit in which f changes by about 1.</summary>
    private void SetUnits(Iterate iterate, IHessian hessian, in Accuracy accuracy)
    {
        const double LargestChange = 1e4;
        double floor = accuracy.Size, range = Math.Max(accuracy.Objective, accuracy.Terms);
        for (int j = 0; j < units.Length; j++)
        {
            range = Math.Max(range, Math.Min(accuracy.One, Math.Abs(hessian.Diagonal(j)) * iterate.X[j] * iterate.X[j]));
        }

        for (int j = 0; j < units.Length; j++)
        {
            // A size is a guess, and too large if its curvature would change f by far more than its terms.
            double curvature = Math.Abs(hessian.Diagonal(j));
            double largest = Math.Max(Math.Abs(iterate.X[j]), Math.Sqrt(LargestChange * range / curvature));
            double size = face.Sizes[j] = double.IsNormal(largest) ? Math.Min(face.Sizes[j], largest) : face.Sizes[j];
            units[j] = curvature * size * size;
            floor = Math.Max(floor, Math.Max(Math.Abs(iterate.Gradient[j]) * size, Vectors.Epsilon * Vectors.Epsilon * units[j]));
        }

        for (int j = 0; j < units.Length; j++)
        {
            units[j] = face.Sizes[j] / Math.Sqrt(units[j] + (double.IsNormal(floor) ? floor : 1));
        }
    }

    /// <summary>Factors with about the least δ that serves, and returns it.</summary>
    private double Factor(IHessian hessian, IJacobian jacobian)
    {
        double shift = Margin;
        while (shift <= LargestShift && !face.Factor(hessian, jacobian, units, shift))
        {
            shift = clock.HasExpired ? double.PositiveInfinity : Math.Max(FirstShift, ShiftGrowth * shift);
        }

        double tooSmall = shift / ShiftGrowth;
        for (int k = 0; k <= Bisections && shift is > FlatShift and <= LargestShift; k++)
        {
            double middle = k < Bisections ? Math.Sqrt(tooSmall * shift) : shift;
            (tooSmall, shift) = face.Factor(hessian, jacobian, units, middle) ? (tooSmall, middle) : (middle, shift);
        }

        return shift;
    }

    private void FindSoftDirection()
    {
        for (int k = 0; k < InverseIterations; k++)
        {
            double length = face.Length(SoftDirection);
            for (int j = 0; j < units.Length; j++)
            {
                product[j] = (length > 0 ? -SoftDirection[j] / length / units[j] : Scatter.At(1, j)) / units[j];
            }

            Array.Clear(slopes);
            face.System.Solve(product, slopes, SoftDirection);
        }
    }
}
