using System.Runtime.InteropServices;
using HpcNlp.Perf.Reporting;
using HpcNlp.Support;

namespace HpcNlp.Perf.Peers;

/// <summary>oneMKL's PARDISO for one symmetric indefinite matrix, on one thread.</summary>
internal sealed unsafe class Pardiso : IDisposable
{
    private static readonly nint Function = Load();

    private readonly nint[] handle = new nint[64];
    private readonly int[] settings = new int[64];
    private readonly SparsePattern upper;
    private readonly double[] values;

    /// <summary>Takes entries from either triangle, with the whole diagonal.</summary>
    public Pardiso(int order, int[] rows, int[] columns, double[] entries, bool byMetis)
    {
        (int[] low, int[] high) = ([.. rows.Zip(columns, Math.Min)], [.. rows.Zip(columns, Math.Max)]);
        upper = SparsePattern.FromEntries(order, low, high);
        values = new double[upper.Count];
        for (int k = 0; k < entries.Length; k++)
        {
            values[upper.Find(low[k], high[k])] = entries[k];
        }

        // Our own settings: the order, pivots perturbed below 1e-13, Bunch–Kaufman pivots, and indices from 0. No scaling or matching.
        (settings[0], settings[1], settings[9], settings[20], settings[34]) = (1, byMetis ? 2 : 0, 13, 1, 1);
    }

    public static bool IsInstalled => Function != 0;

    public void Analyze() => Run(11, [], []);

    public void Factor() => Run(22, [], []);

    public void Solve(double[] right, double[] solution) => Run(33, right, solution);

    public void Dispose() => Run(-1, [], []);

    private static nint Load()
    {
        string folder = Path.Combine(Peer.Prefix, "mkl", "lib");
        if (!Directory.Exists(folder) || !NativeLibrary.TryLoad(Directory.GetFiles(folder, "libmkl_rt.so*").Min() ?? "", out nint library))
        {
            return 0;
        }

        ((delegate* unmanaged[Cdecl]<int, void>)NativeLibrary.GetExport(library, "MKL_Set_Num_Threads"))(1);
        return NativeLibrary.GetExport(library, "pardiso");
    }

    private void Run(int phase, double[] right, double[] solution)
    {
        int one = 1, silent = 0, indefinite = -2, order = upper.RowCount, error = 0;
        fixed (void* state = handle, entries = values, starts = upper.Starts, columns = upper.Columns,
            options = settings, b = right, x = solution)
        {
            ((delegate* unmanaged[Cdecl]<
                void*, int*, int*, int*, int*, int*, void*, void*, void*, void*, int*, void*, int*, void*, void*, int*, void>)Function)(
                state, &one, &one, &indefinite, &phase, &order, entries, starts, columns, null, &one, options, &silent, b, x, &error);
        }

        Report.Require(error == 0, $"PARDISO ended with {error}.");
    }
}
