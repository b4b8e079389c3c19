namespace HpcNlp.Solving.Faces;

/// <summary>Tells whether a solution lies on a constraint's side, by comparing like with like, so that units do not matter.</summary>
/// <remarks>
/// An interior-point method leaves a little slack in an active constraint, and a little multiplier on an inactive one. Where there are
/// both, the constraint is active if its force is more than it takes to move one of its variables across the slack.
/// </remarks>
/// <param name="face">It has its gradients, multipliers and sizes.</param>
/// <param name="x">The solution.</param>
/// <param name="findCurvatures">Gives the size of each diagonal entry of the Lagrangian's Hessian.</param>
internal sealed class ContactTest(Face face, double[] x, Func<double[]> findCurvatures)
{
    /// <summary>A slack below this fraction of a row's terms is what a converged solve leaves.</summary>
    private const double SlightSlack = 1e-12;

    /// <summary>A slack above this fraction of what a row can change by is beyond the tolerance of a solve.</summary>
    private const double WideSlack = 1e-7;

    /// <summary>A force above this fraction of all the forces on a variable is not a barrier's leftover.</summary>
    private const double RealForce = 1e-6;

    /// <summary>All that may be left of a variable that should be 0.</summary>
    private readonly double dust = Vectors.Epsilon * Vectors.MaxNorm(x);

    private double[] Curvatures => field ??= findCurvatures();

    /// <summary>Sizes for the variables that stay positive where x vanishes, and that scale with its units.</summary>
    private double[] Reaches => field ??= FindReaches();

    public bool IsOnSide(int constraint, double slack)
    {
        bool isRow = constraint < face.RowCount;
        double terms = face.Terms(constraint, x);
        if (slack <= (isRow ? SlightSlack * terms : 0))
        {
            return true;
        }

        if (isRow && IsFar(constraint, slack))
        {
            return false;
        }

        return (face.Multipliers[constraint] != 0 && Holds(constraint, slack, terms))
            || (isRow && slack <= SlightSlack * face.Terms(constraint, Reaches));
    }

    private bool Holds(int constraint, double slack, double terms)
    {
        double share = Math.Min(RealForce, slack / terms), multiplier = face.Multipliers[constraint];
        double Resistance(int j, double slope) => Curvatures[j] * slack / Math.Abs(slope) + share * face.Forces[j];
        return face.Gradient(constraint).Any(entry => Math.Abs(multiplier * entry.Slope) > Resistance(entry.Variable, entry.Slope));
    }

    /// <summary>Two leftover multipliers may balance each other on a variable that costs nothing. Only their slacks show it.</summary>
    private bool IsFar(int row, double slack) =>
        slack > WideSlack * face.Terms(row, face.Sizes) + dust * Vectors.MaxNorm(face.Jacobian.Row(row));

    /// <summary>How far each variable must move to match the terms of the Lagrangian, or those of a row that it is in.</summary>
    private double[] FindReaches()
    {
        double work = x.Select((value, j) => value == 0 ? 0 : Math.Abs(value) * face.Forces[j] + value * value * Curvatures[j]).Sum();
        double[] reaches = Array.ConvertAll(Curvatures, curvature => double.IsNormal(curvature) ? Math.Sqrt(work / curvature) : 0);
        for (int i = 0; i < face.RowCount; i++)
        {
            double terms = face.Terms(i, x);
            foreach (var (j, slope) in face.Gradient(i).Where(entry => entry.Slope != 0))
            {
                reaches[j] = Math.Max(reaches[j], terms / Math.Abs(slope));
            }
        }

        return reaches;
    }
}
