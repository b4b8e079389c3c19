using HpcNlp.Modeling;
using HpcNlp.Solving.Faces;

namespace HpcNlp.Solving.Sensitivities;

/// <summary>
/// Differentiates the KKT conditions at a minimum, as in sIPOPT (Pirnay, López-Negrete and Biegler, 2012). One factorization serves every
/// parameter, unless a constraint with no multiplier joins the active set.
/// </summary>
internal sealed class SolutionRates
{
    /// <summary>A multiplier below this fraction of the forces that it balances is 0, and so is a rate below it of the others.</summary>
    private const double Slight = 1e-8;

    private const int MostExchanges = 50;

    private readonly ModelProblem problem;
    private readonly SolveResult solution, shown;
    private readonly Face face;
    private readonly Quadratic hessian;
    private readonly FaceSystem system;
    private readonly bool[] isStrong;
    private readonly int[] weak;

    /// <summary>How far each variable moves for a like change in f. Rates are compared in these.</summary>
    private readonly double[] units;
    private readonly int n, m;

    /// <param name="problem">The smooth model, with the data and the bounds of the solve.</param>
    /// <param name="solution">Its minimum.</param>
    /// <param name="shown">The user's result, which may have fewer variables and rows.</param>
    public SolutionRates(ModelProblem problem, SolveResult solution, SolveResult shown)
    {
        (this.problem, this.solution, this.shown, n, m) = (problem, solution, shown, problem.VariableCount, problem.ConstraintCount);
        hessian = Quadratic.Lagrangian(problem, solution.X.AsSpan(), solution.ConstraintMultipliers);
        face = new Face(problem, solution, hessian.DiagonalSizes);
        isStrong = FindStrong();
        weak = [.. Enumerable.Range(0, m + n).Where(c => face.Sides[c] != 0 && !isStrong[c])];
        system = new FaceSystem(hessian, face, isStrong);
        units = hessian.Units();
        face.Tighten(units, [.. isStrong[..m], .. new bool[n]]);
    }

    private int Sense => problem.Maximize ? -1 : 1;

    public Sensitivity To(Parameter parameter)
    {
        var slopes = ParameterSlopes.Of(problem, parameter, solution);
        double[] force = [.. slopes.Gradient.Select(slope => -slope)];
        return Solve(force, [.. slopes.Rows.Select(slope => -slope), .. new double[n]], slopes.Objective, slopes.IsOnKink);
    }

    /// <summary>To the side that a row is on.</summary>
    public Sensitivity ToSide(int row) => Solve(new double[n], [.. Enumerable.Range(0, m + n).Select(c => c == row ? 1.0 : 0)], 0);

    public Sensitivity ToBound(int variable) => ToSide(m + variable);

    /// <summary>Whether each constraint is an equation, or has a multiplier that counts beside the other forces on some variable.</summary>
    private bool[] FindStrong()
    {
        double[] curvatures = hessian.DiagonalSizes();
        double Forces(int j) => face.Forces[j] + (solution.X[j] == 0 ? 0 : curvatures[j] * Math.Abs(solution.X[j]));
        bool Counts(int c) => face.Gradient(c).Any(entry => Math.Abs(face.Multipliers[c] * entry.Slope) > Slight * Forces(entry.Variable));
        return [.. face.IsHeld.Select((isHeld, c) => face.IsEquality[c] || (isHeld && Counts(c)))];
    }

    /// <summary>Exchanges the weak constraints, the first wrong one at a time, until none is crossed and none pulls.</summary>
    /// <param name="force">The rate at which the Lagrangian's gradient falls.</param>
    /// <param name="moves">The rate at which each constraint must move to stay on its side.</param>
    /// <param name="direct">The rate of f with x fixed.</param>
    /// <param name="isOnKink">Whether those rates hold only for a rise.</param>
    private Sensitivity Solve(double[] force, double[] moves, double direct, bool isOnKink = false)
    {
        (bool[] isHeld, FaceSystem present) = ([.. isStrong], system);
        for (int exchanges = 0; ; exchanges++)
        {
            var (x, multipliers) = Solve(present, isHeld, force, moves);
            double negligible = Slight * Vectors.MaxRatio(x, units);
            int[] wrong = Array.FindAll(weak, c => isHeld[c]
                ? face.Sides[c] * multipliers[c] < 0
                : face.Sides[c] * (moves[c] - face.Slope(c, x)) > negligible * face.Terms(c, units));
            if (wrong.Length == 0 || exchanges == MostExchanges)
            {
                double[] rates = [.. multipliers.Select(rate => wrong.Length > 0 ? double.NaN : Sense * rate + 0.0)];
                x = [.. x.Select((rate, j) => wrong.Length > 0 || present.IsUndetermined(j) ? double.NaN : rate + 0.0)];
                double objective = direct + Enumerable.Range(0, m + n).Sum(c => face.IsHeld[c] ? face.Multipliers[c] * moves[c] : 0);
                bool isOneSided = isOnKink || weak.Length > 0 || present.DependentRows > 0;
                return new Sensitivity(shown, objective, x, rates[..m], rates[m..], isOneSided);
            }

            // All at once is quick, and one at a time cannot cycle.
            Array.ForEach(exchanges < 3 ? wrong : wrong[..1], c => isHeld[c] = !isHeld[c]);
            present = new FaceSystem(hessian, face, isHeld);
        }
    }

    /// <summary>The rates of x, and of the multipliers of a minimization.</summary>
    private (double[] X, double[] Multipliers) Solve(FaceSystem present, bool[] isHeld, double[] force, double[] moves)
    {
        double[] carried = [.. Enumerable.Range(m, n).Select(c => isHeld[c] ? moves[c] : 0)];
        var (free, y) = present.Solve(
            [.. force.Zip(hessian.Multiply(carried), (own, passed) => own - passed)],
            [.. Enumerable.Range(0, m).Select(i => moves[i] - face.Slope(i, carried))]);
        double[] x = [.. free.Zip(carried, (a, b) => a + b)], z = [.. hessian.Multiply(x).Zip(force, (pull, own) => pull - own)];
        for (int i = 0; i < m; i++)
        {
            for (int k = face.Jacobian.Pattern.Starts[i]; k < face.Jacobian.Pattern.Starts[i + 1]; k++)
            {
                z[face.Jacobian.Pattern.Columns[k]] += y[i] * face.Jacobian.Values[k];
            }
        }

        return (x, [.. y.Select(rate => -rate), .. z.Select((rate, j) => isHeld[m + j] ? rate : 0)]);
    }
}
