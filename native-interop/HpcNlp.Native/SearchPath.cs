using System.Runtime.InteropServices;

namespace HpcNlp.Native;

/// <summary>The places where a library may be.</summary>
/// <param name="Files">The value of HPCNLP_LAPACK: files or folders, separated as PATH separates folders.</param>
/// <param name="ApplicationFolder">Where the program is.</param>
/// <param name="MklRoot">The value of MKLROOT.</param>
/// <param name="CondaPrefix">The value of CONDA_PREFIX.</param>
internal sealed record SearchPath(string? Files, string ApplicationFolder, string? MklRoot, string? CondaPrefix = null)
{
    public const string FilesVariable = "HPCNLP_LAPACK";

    public static SearchPath OfThisProcess => new(
        Environment.GetEnvironmentVariable(FilesVariable), AppContext.BaseDirectory, Environment.GetEnvironmentVariable("MKLROOT"),
        Environment.GetEnvironmentVariable("CONDA_PREFIX"));

    /// <summary>The runtime identifier under which NuGet packages file native libraries, such as linux-x64.</summary>
    public static string Platform =>
        (OperatingSystem.IsWindows() ? "win-" : OperatingSystem.IsMacOS() ? "osx-" : "linux-")
        + RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant();

    public static string[] Names(Vendor vendor) => vendor switch
    {
        Vendor.Mkl when OperatingSystem.IsWindows() => ["mkl_rt.dll", "mkl_rt.3.dll", "mkl_rt.2.dll", "mkl_rt.1.dll"],
        Vendor.Mkl when OperatingSystem.IsMacOS() => ["libmkl_rt.dylib", "libmkl_rt.2.dylib", "libmkl_rt.1.dylib"],
        Vendor.Mkl => ["libmkl_rt.so", "libmkl_rt.so.3", "libmkl_rt.so.2", "libmkl_rt.so.1"],
        _ when OperatingSystem.IsWindows() => ["libopenblas.dll", "openblas.dll"],
        _ when OperatingSystem.IsMacOS() => ["libopenblas.dylib", "libopenblas.0.dylib"],
        _ => ["libopenblas.so.0", "libopenblas.so"],
    };

    public string[] NamedFiles() =>
        (Files ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    /// <summary>The folders to try for each of <see cref="Names"/>, before the system's own search.</summary>
    public IEnumerable<string> Folders(Vendor vendor)
    {
        yield return Path.Combine(ApplicationFolder, "runtimes", Platform, "native");
        yield return ApplicationFolder;
        if (vendor == Vendor.Mkl && !string.IsNullOrEmpty(MklRoot))
        {
            // oneAPI dropped the intel64 level in 2024.
            bool windows = OperatingSystem.IsWindows();
            yield return Path.Combine(MklRoot, windows ? "bin" : "lib");
            yield return Path.Combine(MklRoot, windows ? "redist" : "lib", "intel64");
        }

        if (!string.IsNullOrEmpty(CondaPrefix))
        {
            yield return OperatingSystem.IsWindows() ? Path.Combine(CondaPrefix, "Library", "bin") : Path.Combine(CondaPrefix, "lib");
        }
    }
}
