using System.Diagnostics;
using System.Runtime.InteropServices;
using HpcNlp.Cones;
using HpcNlp.Perf.Comparison;
using HpcNlp.Perf.Reporting;
using HpcNlp.Support;
using HpcNlp.TestProblems;

namespace HpcNlp.Perf.Peers;

/// <summary>Runs a peer through peers.py, on one thread. Its times leave out starting and reading the data.</summary>
internal static class Python
{
    private static string Program => Path.Combine(Peer.Prefix, "bin", "python");

    private static string Newest => Path.Combine(Peer.Prefix, "newest", "bin", "python");

    public static bool IsReady(Report report, string peer) => Peer.Note(report, peer, File.Exists(Program));

    /// <summary>DAQP's mean seconds for some QPs of one size, by its own clock, and then all their solutions.</summary>
    public static double[] Daqp(Qp[] qps, bool countsSetUp = true) => Run(countsSetUp ? "daqp" : "daqp-solve-only", Arrays(qps));

    /// <summary>QPs of one size, as the scripts take them.</summary>
    public static double[][] Arrays(Qp[] qps) =>
    [
        [qps[0].N, qps[0].M], [.. qps.SelectMany(qp => qp.H)], [.. qps.SelectMany(qp => qp.G)], [.. qps.SelectMany(qp => qp.A)],
        [.. qps.SelectMany(qp => qp.Lower.Concat(qp.RowLower))], [.. qps.SelectMany(qp => qp.Upper.Concat(qp.RowUpper))],
    ];

    /// <summary>Runs a task of package.py. The newest SciPy has a Python of its own, since DAQP's is too old for it.</summary>
    public static double[] RunPackage(string task, double[][] arrays, bool wantsNewest = false) =>
        Run(wantsNewest ? Newest : Program, "package.py", task, arrays, null);

    /// <summary>The same for a task of pipelines.py.</summary>
    public static double[] RunPipeline(string task, double[][] arrays, bool wantsNewest = true) =>
        Run(wantsNewest ? Newest : Program, "pipelines.py", task, arrays, null);

    /// <summary>The seconds that Clarabel takes for a convex QP with the faster of its two factorizations, and then its solution.</summary>
    public static double[] Clarabel(Problem qp)
    {
        var at = new SparseDerivatives(qp, new double[qp.VariableCount], new double[qp.ConstraintCount]);
        double[] Sides(ReadOnlySpan<double> rows, ReadOnlySpan<double> bounds) =>
            [.. rows.ToArray().Zip(at.Constraints, (a, b) => a - b), .. bounds];
        return Run(
            "clarabel",
            [
                at.Gradient, Sides(qp.ConstraintLower, qp.Lower), Sides(qp.ConstraintUpper, qp.Upper),
                .. Matrix(at.Patterns.Jacobian, at.Jacobian), .. Matrix(at.Patterns.Hessian, at.Hessian.Values),
            ]);
    }

    /// <summary>The same for a cone program with no P. Its solution may have more variables.</summary>
    public static double[] Clarabel(ConeProgram program)
    {
        double[] sizes =
        [
            program.FirstSquare, program.FirstInequality - program.FirstSquare, program.FirstConeRow - program.FirstInequality,
            .. program.Cones.Select(cone => (double)cone.Size),
        ];
        return Run("clarabel-cones", [program.Costs, program.Offsets, sizes, .. Matrix(program.Pattern, program.Entries)]);
    }

    /// <summary>The least seconds, and then the solution.</summary>
    /// <param name="task">Its name in peers.py.</param>
    /// <param name="arrays">Its arguments.</param>
    /// <param name="writeModel">Writes the .nl file that the task reads, if any.</param>
    public static double[] Run(string task, double[][] arrays, Action<string>? writeModel = null) =>
        Run(Program, "peers.py", task, arrays, writeModel);

    private static double[][] Matrix(SparsePattern pattern, double[] values) =>
        [[.. pattern.Starts.Select(k => (double)k)], [.. pattern.Columns.Select(k => (double)k)], values];

    private static double[] Run(string program, string script, string task, double[][] arrays, Action<string>? writeModel)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        writeModel?.Invoke(Path.Combine(folder.FullName, "model.nl"));
        string[] files = [.. arrays.Select((_, k) => Path.Combine(folder.FullName, $"{k}"))];
        foreach (var (file, array) in files.Zip(arrays))
        {
            File.WriteAllBytes(file, MemoryMarshal.AsBytes(array.AsSpan()));
        }

        var start = new ProcessStartInfo(program, [Path.Combine(AppContext.BaseDirectory, "Peers", script), task, .. files]);
        start.WorkingDirectory = folder.FullName;
        start.Environment["OPENBLAS_NUM_THREADS"] = start.Environment["OMP_NUM_THREADS"] = "1";
        double[] answer = Child.Numbers(start);
        folder.Delete(recursive: true);
        return answer;
    }
}
