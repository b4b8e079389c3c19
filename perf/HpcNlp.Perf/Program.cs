using System.CommandLine;
using BenchmarkDotNet.Running;
using HpcNlp.Perf.Comparison;
using HpcNlp.Perf.Reporting;

// Each section fills the part of the page that is marked with its name.
OrderedDictionary<string, Action<Report>> sections = new()
{
    ["machine"] = MachineSection.Run,
    ["algebra"] = AlgebraSection.Run,
    ["qp"] = QpSection.Run,
    ["qp-families"] = QpSection.RunFamilies,
    ["warm"] = QpVariantsSection.RunWarm,
    ["linf"] = QpVariantsSection.RunLinf,
    ["threads"] = QpVariantsSection.RunThreads,
    ["lp"] = LpSection.Run,
    ["nonlinear"] = NonlinearSection.RunDense,
    ["sparse"] = NonlinearSection.RunSparse,
    ["memory"] = MemorySection.Run,
    ["batch"] = BatchSection.Run,
    ["batch-scaling"] = BatchScalingSection.Run,
};

var names = new Argument<string[]>("sections") { Description = "The sections to run. The default is all of them." };
names.AcceptOnlyFromAmong([.. sections.Keys]);
var page = new Option<FileInfo>("--page") { DefaultValueFactory = _ => new("docs/performance.md") }.AcceptExistingOnly();
var print = new Option<bool>("--print") { Description = "Print the tables, and leave the page and its charts alone." };
var compare = new Command("compare", "Measure beside the peers, and rewrite the page's tables and charts.") { names, page, print };
compare.SetAction(parsed =>
{
    int failures = 0;
    foreach (string name in parsed.GetValue(names) is [_, ..] chosen ? chosen : [.. sections.Keys])
    {
        failures += Report.TryWrite(name, sections[name], parsed.GetValue(print) ? null : parsed.GetValue(page)) ? 0 : 1;
    }

    return failures == 0 ? 0 : 1;
});

var micro = new Command("micro", "Run BenchmarkDotNet, which takes the other arguments.") { TreatUnmatchedTokensAsErrors = false };
micro.SetAction(parsed => BenchmarkSwitcher.FromAssembly(typeof(Report).Assembly).Run([.. parsed.UnmatchedTokens]).Count(
    summary => summary.HasCriticalValidationErrors));

var peak = new Command(MemorySection.ChildCommand) { Hidden = true };
peak.SetAction(_ => MemorySection.SolveAndPrintPeak());

Argument<int> cases = new("cases"), workers = new("workers");
var batch = new Command(BatchScalingSection.ChildCommand) { Hidden = true, Arguments = { cases, workers } };
batch.SetAction(async parsed => Math.Sign(await BatchScalingSection.SolveAsync(parsed.GetValue(cases), parsed.GetValue(workers))));

return new RootCommand("Benchmarks of HpcNlp.") { compare, micro, peak, batch }.Parse(args).Invoke();
