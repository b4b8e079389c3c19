using HpcNlp.Formats;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Sparse;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.Storage.Sparse;
using HpcNlp.Support;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>The sparse LDLᵀ beside PARDISO, on KKT matrices. <c>HPCNLP_MODELS</c> may name a folder of further models.</summary>
internal static class FactorSection
{
    /// <summary>A barrier iteration takes one factorization and so many solves, and a solve about so many iterations.</summary>
    private const int Solves = 3, Iterations = 30;

    public static void Run(Report report)
    {
        if (!Peer.Note(report, "PARDISO", Pardiso.IsInstalled))
        {
            return;
        }

        report.Table("KKT matrix", "Order", "Analysis", "PARDISO's", "Iteration", "PARDISO's", $"Speed-up over {Iterations} iterations");
        Compare(report, "Power flow, 300 buses", new PowerFlow(300, 1).Model.ToProblem());
        Compare(report, "Power flow, 3,000 buses", new PowerFlow(3000, 1).Model.ToProblem());
        Compare(report, "Control", new SparseControl(10_000));
        Compare(report, "Mean-variance, 2,000 assets", Portfolios.MeanVariance(2000, 30).ToProblem());
        Compare(report, "CVaR, 300 × 1,500", Portfolios.Cvar(300, 1500).ToProblem());
        Compare(report, "Membrane, 300²", Membrane(300, 2).ToProblem());
        Compare(report, "Membrane, 30³", Membrane(30, 3).ToProblem());
        foreach (string file in Environment.GetEnvironmentVariable("HPCNLP_MODELS") is { } folder ? Directory.GetFiles(folder) : [])
        {
            Compare(report, Path.GetFileName(file), ModelFile.Read(file).ToProblem());
        }
    }

    private static Model Membrane(int side, int dimensions)
    {
        var model = new Model();
        Variable[] u = model.AddVariables((int)Math.Pow(side, dimensions), lower: 0);
        model.Minimize(Expression.Sum(
            from k in Enumerable.Range(0, u.Length)
            from stride in Enumerable.Range(0, dimensions).Select(axis => (int)Math.Pow(side, axis))
            where k / stride % side > 0
            select Expression.Square(u[k] - u[k - stride])));
        return model;
    }

    /// <summary>The matrix has the derivatives at the start, and a barrier's diagonal that spans eight decades.</summary>
    private static void Compare(Report report, string name, Problem problem)
    {
        var random = new Random(1);
        var at = new SparseDerivatives(problem, problem.Start.ToArray(), random.Normals(problem.ConstraintCount));
        double Stiffness() => Math.Pow(10, 8 * random.NextDouble() - 4);
        Array.ForEach(at.Patterns.Hessian.Starts[..^1], diagonal => at.Hessian.Values[diagonal] += Stiffness());
        double[] entries =
        [
            .. at.Hessian.Values, .. at.Jacobian,
            .. problem.ConstraintLower.ToArray().Zip(problem.ConstraintUpper.ToArray(), (a, b) => a == b ? -1e-9 : -Stiffness()),
        ];
        Vectors.ZeroWhatIsNotFinite(entries);

        AssemblyTree tree = null!;
        SparseLdl ldl = null!;
        DenseAlgebra algebra = Backends.Create(Backend.Simd, 1000, 1);
        double analysis = Timing.Least(() =>
        {
            tree = SparseKktSystem.Analyze(at.Patterns, SparsePattern.Empty, default);
            ldl = new SparseLdl(algebra, tree, new Clock());
            _ = tree.Details;
        })[0];
        double[] right = random.Normals(tree.Nodes.Length), x = new double[right.Length];
        using Pardiso metis = new(x.Length, tree.EntryRows, tree.EntryColumns, entries, byMetis: true);
        using Pardiso degree = new(x.Length, tree.EntryRows, tree.EntryColumns, entries, byMetis: false);
        double[] analyses = Timing.Least(metis.Analyze, degree.Analyze);
        double[] steps = Timing.Least(() => Theirs(metis), () => Theirs(degree), Ours);
        int best = analyses[0] + Iterations * steps[0] < analyses[1] + Iterations * steps[1] ? 0 : 1;
        report.Row(
            name, $"{x.Length:N0}", Time(analysis), Time(analyses[best]), Time(steps[2]), Time(steps[best]),
            Ratio((analyses[best] + Iterations * steps[best]) / (analysis + Iterations * steps[2])));

        void Ours()
        {
            entries.CopyTo(ldl.Values, 0);
            ldl.Factor();
            for (int k = 0; k < Solves; k++)
            {
                right.CopyTo(x, 0);
                Require(ldl.Solve(x), $"The solve for {name} is inaccurate.");
            }
        }

        void Theirs(Pardiso pardiso)
        {
            pardiso.Factor();
            for (int k = 0; k < Solves; k++)
            {
                pardiso.Solve(right, x);
            }
        }
    }
}
