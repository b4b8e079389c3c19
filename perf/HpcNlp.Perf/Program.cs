using System.CommandLine;
using BenchmarkDotNet.Running;
using HpcNlp.Perf;
using HpcNlp.Perf.Comparison;
using HpcNlp.Perf.Fitting;
using HpcNlp.Perf.Papers;
using HpcNlp.Perf.Reporting;

OrderedDictionary<string, Action<Report>> comparisons = new()
{
    ["machine"] = MachineSection.Run,
    ["algebra"] = AlgebraSection.Run,
    ["qp-sequences"] = QpSequenceSection.Run,
    ["qp"] = QpSection.Run,
    ["qp-spread"] = QpSection.RunSpread,
    ["qp-backends"] = QpSection.RunBackends,
    ["warm"] = QpVariantsSection.RunWarm,
    ["linf"] = QpVariantsSection.RunLinf,
    ["threads"] = QpVariantsSection.RunThreads,
    ["lp"] = LpSection.Run,
    ["nonlinear"] = NonlinearSection.RunDense,
    ["sparse"] = SparseSection.RunSizes,
    ["loop"] = LoopSection.Run,
    ["grids"] = ApplicationSection.RunGrids,
    ["portfolios"] = ApplicationSection.RunPortfolios,
    ["cones"] = ConeSection.Run,
    ["growth"] = GrowthSection.Run,
    ["pardiso"] = FactorSection.Run,
    ["derivatives"] = DerivativeSection.Run,
    ["nist"] = NistSection.Run,
    ["fits"] = FitSection.Run,
    ["sparse-fits"] = SparseFitSection.RunPoses,
    ["sparse-errors"] = SparseFitSection.RunErrors,
    ["memory"] = MemorySection.Run,
    ["batch"] = BatchSection.Run,
    ["batch-scaling"] = BatchScalingSection.Run,
    ["python"] = PackageSection.Run,
    ["python-minimize"] = PackageSection.RunMinimize,
    ["python-qps"] = PackageSection.RunQps,
    ["python-hs"] = PackageSection.RunAnswers,
};

Command compare = Sections.CreateCommand("compare", "Measure beside the peers.", "docs/performance.md", comparisons, usualRuns: 3);
Command papers = Sections.CreateCommand("papers", "Print each paper's table beside our figures.", "docs/methods.md", new()
{
    ["price"] = PaperTables.Price,
    ["liu-yuan"] = PaperTables.LiuYuan,
    ["lasserre"] = PaperTables.Lasserre,
    ["murphy"] = PaperTables.Murphy,
    ["quadratic-penalty"] = PaperTables.QuadraticPenalty,
});

Command planted = PlantedCommand.Create();

var micro = new Command("micro", "Run BenchmarkDotNet, which takes the other arguments.") { TreatUnmatchedTokensAsErrors = false };
micro.SetAction(parsed => BenchmarkSwitcher.FromAssembly(typeof(Report).Assembly).Run([.. parsed.UnmatchedTokens]).Count(
    summary => summary.HasCriticalValidationErrors));

var peak = new Command(MemorySection.ChildCommand) { Hidden = true };
peak.SetAction(_ => MemorySection.SolveAndPrintPeak());

var fit = new Command(FitSection.ChildCommand) { Hidden = true };
fit.SetAction(_ => FitSection.FitAndPrintGrowth());

Argument<int> cases = new("cases"), workers = new("workers");
var batch = new Command(BatchScalingSection.ChildCommand) { Hidden = true, Arguments = { cases, workers } };
batch.SetAction(async parsed => Math.Sign(await BatchScalingSection.SolveAsync(parsed.GetValue(cases), parsed.GetValue(workers))));

Argument<int> family = new("family"), order = new("n");
var sparse = new Command(SparseSection.ChildCommand) { Hidden = true, Arguments = { order } };
sparse.SetAction(parsed => SparseSection.SolveAndPrint(parsed.GetValue(order)));

var cvar = new Command(ApplicationSection.ChildCommand) { Hidden = true };
cvar.SetAction(_ => ApplicationSection.SolveAndPrintPeak());

var recursion = new Command(DerivativeSection.ChildCommand) { Hidden = true };
recursion.SetAction(_ => DerivativeSection.FitAndPrintGrowth());

Argument<string> solver = new("solver");
var probe = new Command(NonlinearSection.ChildCommand) { Hidden = true, Arguments = { family, order, solver } };
probe.SetAction(parsed => NonlinearSection.Probe(parsed.GetValue(family), parsed.GetValue(order), parsed.GetValue(solver)!));

return new RootCommand("Benchmarks of HpcNlp.") { compare, papers, planted, micro, peak, fit, sparse, cvar, recursion, batch, probe }
    .Parse(args).Invoke();
