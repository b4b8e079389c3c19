using HpcNlp.LinearAlgebra;
using HpcNlp.Native;

namespace HpcNlp.Tests.Native;

public sealed class LibrarySearchTests : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("hpcnlp-").FullName;

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [SkippableTheory]
    [InlineData("app/runtimes/{0}/native/libmkl_rt.so")]
    [InlineData("app/libmkl_rt.so")]
    [InlineData("oneapi/lib/libmkl_rt.so.2")]
    [InlineData("oneapi/lib/intel64/libmkl_rt.so.1")]
    public void MklIsFoundWherePackagesAndInstallersPutIt(string place)
    {
        string link = Link(Backend.Mkl, place.Replace("{0}", SearchPath.Platform, StringComparison.Ordinal));
        var search = new LibrarySearch(Vendor.Mkl, new SearchPath(null, Path.Combine(folder, "app"), Path.Combine(folder, "oneapi")));
        Assert.Equal(link, search.Library?.Runtime.File);
    }

    [SkippableFact]
    public void VendorsAreToldApartByTheirSymbols()
    {
        string mkl = Link(Backend.Mkl, "libopenblas.so"), openBlas = Link(Backend.OpenBlas, "libmkl_rt.so");
        var path = new SearchPath(string.Join(Path.PathSeparator, openBlas, "", mkl), folder, null);
        var search = new LibrarySearch(Vendor.Mkl, path);
        Assert.Equal(mkl, search.Library?.Runtime.File);
        Assert.Contains($"{openBlas} is OpenBLAS", search.Explanation);
        Assert.Equal(openBlas, new LibrarySearch(Vendor.OpenBlas, path).Library?.Runtime.File);
    }

    [SkippableFact]
    public void AFolderAndACondaPrefixAreSearchedAndAWrongFileIsReportedThoughAnotherServes()
    {
        string link = Link(Backend.Mkl, "conda/lib/libmkl_rt.so.2"), text = Path.Combine(folder, "text.so");
        File.WriteAllText(text, "not a library");
        var byFolder = new LibrarySearch(Vendor.Mkl, new SearchPath(Path.GetDirectoryName(link), folder, null));
        Assert.Equal((link, 0), (byFolder.Library?.Runtime.File, byFolder.Faults.Count));
        var byConda = new LibrarySearch(Vendor.Mkl, new SearchPath(text, folder, null, Path.Combine(folder, "conda")));
        Assert.Equal(link, byConda.Library?.Runtime.File);
        Assert.Contains(text, Assert.Single(byConda.Faults));
    }

    [Fact]
    public void TheExplanationSaysWhereItLookedAndHowToInstall()
    {
        string missing = Path.Combine(folder, "missing.so"), text = Path.Combine(folder, "text.so");
        File.WriteAllText(text, "not a library");
        string explanation = new LibrarySearch(Vendor.Mkl, new($"{missing}{Path.PathSeparator}{text}", folder, null)).Explanation;
        Assert.Contains($"{missing} does not exist", explanation);
        Assert.Contains($"{text} cannot be used", explanation);
        Assert.Contains(Path.Combine(folder, "runtimes", SearchPath.Platform, "native"), explanation);
        Assert.Contains("MKLROOT", explanation);
    }

    [SkippableTheory]
    [InlineData(Backend.Mkl)]
    [InlineData(Backend.OpenBlas)]
    public void OneThreadMeansOneThread(Backend backend)
    {
        // Asking for more here would change the process-wide count of OpenBLAS under the other tests.
        EveryBackend.Require(backend);
        Runtime runtime = Backends.Search(backend).Library.Runtime;
        using Runtime.ThreadScope scope = runtime.UseThreads(1);
        Assert.Equal(1, runtime.Threads);
        Assert.Contains(runtime.Version, BackendReport.Describe(backend));
    }

    [SkippableFact]
    public void MklGetsItsCallersThreadsBack()
    {
        EveryBackend.Require(Backend.Mkl);
        Runtime runtime = Backends.Search(Backend.Mkl).Library.Runtime;
        using Runtime.ThreadScope callers = runtime.UseThreads(2);
        int before = runtime.Threads;
        Backends.Create(Backend.Mkl, 1, threads: 1).Cholesky(new MatrixSpan([4.0], 1, 1));
        Assert.Equal(before, runtime.Threads);
    }

    /// <summary>Gives an installed library another name and place.</summary>
    private string Link(Backend backend, string place)
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "The test finds the installed file through /proc.");
        EveryBackend.Require(backend);
        string file = Backends.Search(backend).Library.Runtime.File, link = Path.Combine(folder, place);
        if (!Path.IsPathRooted(file))
        {
            string line = File.ReadLines("/proc/self/maps").First(mapping => mapping.Contains("/" + file.Split('.')[0]));
            file = line[line.IndexOf('/')..];
        }

        Directory.CreateDirectory(Path.GetDirectoryName(link));
        return File.CreateSymbolicLink(link, file).FullName;
    }
}
