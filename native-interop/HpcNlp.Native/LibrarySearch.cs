using System.Diagnostics;
using System.Runtime.InteropServices;

namespace HpcNlp.Native;

/// <summary>One search for one vendor's library. What it loads stays loaded, since these libraries start threads.</summary>
internal sealed class LibrarySearch
{
    private static readonly Lazy<LibrarySearch> Mkl = new(() => new(Vendor.Mkl, SearchPath.OfThisProcess));
    private static readonly Lazy<LibrarySearch> OpenBlas = new(() => new(Vendor.OpenBlas, SearchPath.OfThisProcess));

    private readonly Vendor vendor;
    private readonly List<string> notes = [], faults = [];

    /// <summary>Whether the search is still among the files that the user has named.</summary>
    private bool isNamed = true;

    public LibrarySearch(Vendor vendor, SearchPath path)
    {
        this.vendor = vendor;
        Library = Candidates(path).Select(TryBind).FirstOrDefault(library => library is not null);
    }

    /// <summary>The first library that serves, or null.</summary>
    public Lapack? Library { get; }

    /// <summary>What is wrong with files that the user has named, even if another library serves. Each is also a trace warning.</summary>
    public IReadOnlyList<string> Faults => faults;

    /// <summary>Where the search looked, what was wrong with what it found, and how to install the library.</summary>
    public string Explanation => string.Join(
        Environment.NewLine, [$"{Name(vendor)} was not found. Looked for:", .. notes.Select(note => "  " + note), Advice]);

    private string Advice => (vendor == Vendor.Mkl
        ? "To install it, reference MKL.NET's runtime package for your platform, or install Intel oneMKL and set MKLROOT."
        : "To install it, use your package manager (on Debian or Ubuntu: apt-get install libopenblas0-pthread).")
        + $" Or set {SearchPath.FilesVariable} to the library's file or folder. The simd back end needs nothing installed.";

    /// <summary>This process's search, which runs once, when it is first asked for.</summary>
    public static LibrarySearch For(Vendor vendor) => (vendor == Vendor.Mkl ? Mkl : OpenBlas).Value;

    private static string Name(Vendor vendor) => vendor == Vendor.Mkl ? "MKL" : "OpenBLAS";

    private IEnumerable<string> Candidates(SearchPath path)
    {
        string[] files = path.NamedFiles(), names = SearchPath.Names(vendor);
        notes.Add($"the files in {SearchPath.FilesVariable}{(files.Length == 0 ? ", which is not set" : "")}");
        foreach (string file in files)
        {
            string[] within = [.. Enum.GetValues<Vendor>().SelectMany(SearchPath.Names).Select(name => Path.Combine(file, name))];
            if (Directory.Exists(file) && !within.Any(File.Exists))
            {
                Reject(file, "holds neither MKL nor OpenBLAS", isFault: true);
            }

            foreach (string one in Directory.Exists(file) ? names.Select(name => Path.Combine(file, name)).Where(File.Exists) : [file])
            {
                yield return File.Exists(one) ? Path.GetFullPath(one) : one;
            }
        }

        isNamed = false;

        notes.Add($"{string.Join(", ", names)} in");
        foreach (string folder in path.Folders(vendor))
        {
            notes.Add("  " + folder);
            foreach (string file in names.Select(name => Path.Combine(folder, name)).Where(File.Exists))
            {
                yield return file;
            }
        }

        notes.Add("  the system's library path");
        foreach (string name in names.Where(name => NativeLibrary.TryLoad(name, out _)))
        {
            yield return name;
        }
    }

    private Lapack? TryBind(string file)
    {
        string problem;
        try
        {
            nint handle = NativeLibrary.Load(file);
            Vendor? maker = Runtime.Identify(handle);
            if (maker != vendor)
            {
                problem = maker is null ? "is neither MKL nor OpenBLAS" : $"is {Name(maker.Value)}";
            }
            else if (new Runtime(handle, vendor, file) is { HasWideIntegers: false } runtime)
            {
                return new Lapack(handle, runtime);
            }
            else
            {
                problem = "uses 64-bit integers (ILP64), and the 32-bit interface (LP64) is needed";
            }
        }
        catch (Exception exception) when (exception is DllNotFoundException or BadImageFormatException or EntryPointNotFoundException)
        {
            // The loader's own reason, such as a missing dependency, is on the last line.
            problem = File.Exists(file) || exception is EntryPointNotFoundException
                ? "cannot be used: " + exception.Message.TrimEnd().Split('\n')[^1]
                : "does not exist";
        }

        // The variable may name one library of each vendor.
        Reject(file, problem, isFault: isNamed && problem != "is MKL" && problem != "is OpenBLAS");
        return null;
    }

    private void Reject(string file, string problem, bool isFault)
    {
        notes.Add($"    {file} {problem}");
        if (isFault)
        {
            faults.Add($"{file} in {SearchPath.FilesVariable} {problem}, and is passed over.");
            Trace.TraceWarning(faults[^1]);
        }
    }
}
