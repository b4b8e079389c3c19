using System.CommandLine;
using System.Diagnostics;
using HpcNlp.TestProblems.Planted;

namespace HpcNlp.Perf;

/// <summary>Solves the planted cases of a range of seeds, and lists the false verdicts. It exits 1 if there is one.</summary>
internal static class PlantedCommand
{
    public static Command Create()
    {
        Option<string> seeds = new("--seeds") { Description = "FIRST:END, without END.", DefaultValueFactory = _ => "0:3000" };
        Option<int?> show = new("--show") { Description = "Solve this seed alone, and print its iterations." };
        Option<Family?> family = new("--family") { Description = "Only the seeds of this family." };
        Option<Dress?> dress = new("--dress") { Description = "Only the seeds in this dress." };
        Option<int> threads = new("--threads") { Description = "How many cases run at once.", DefaultValueFactory = _ => 1 };
        Option<bool> misses = new("--misses") { Description = "List the honest failures too." };
        Option<double> limit = new("--time-limit") { Description = "Seconds for each solve.", DefaultValueFactory = _ => 2 };
        seeds.Validators.Add(given =>
        {
            if (ParseRange(given.GetValueOrDefault<string>()) is null)
            {
                given.AddError("--seeds takes FIRST:END, such as 0:1000.");
            }
        });
        var command = new Command("planted", "Solve problems whose answers are known.")
        {
            seeds, show, family, dress, threads, misses, limit,
        };
        command.SetAction(parsed =>
        {
            var options = new SolverOptions { TimeLimit = TimeSpan.FromSeconds(parsed.GetValue(limit)) };
            if (parsed.GetValue(show) is int seed)
            {
                return Show(new PlantedCase(seed), options);
            }

            IEnumerable<PlantedCase> cases = ParseRange(parsed.GetValue(seeds)!)!
                .Where(one => parsed.GetValue(family) is not { } wanted || PlantedCase.FamilyOf(one) == wanted)
                .Select(one => new PlantedCase(one))
                .Where(one => parsed.GetValue(dress) is not { } wanted || one.Dress == wanted);
            return Survey(cases, options, parsed.GetValue(threads), leastListed: parsed.GetValue(misses) ? Grade.Missed : Grade.False);
        });
        return command;
    }

    private static IEnumerable<int>? ParseRange(string text) =>
        text.Split(':') is [var from, var to] && int.TryParse(from, out int first) && int.TryParse(to, out int end)
        && first >= 0 && first <= end
            ? Enumerable.Range(first, end - first)
            : null;

    private static int Show(PlantedCase planted, SolverOptions options)
    {
        Statement statement = planted.Statements[0];
        Console.WriteLine(new AsModel(statement).Model);
        Console.WriteLine($"start:   {string.Join(", ", statement.Start)}");
        Console.WriteLine($"planted: {string.Join(", ", planted.Problem.Point.Select((z, j) => statement.ToUser(j, z)))}");
        Judgement judgement = planted.Run(options, Console.WriteLine);
        Console.WriteLine(planted.Describe(judgement));
        return judgement.Grade == Grade.False ? 1 : 0;
    }

    private static int Survey(IEnumerable<PlantedCase> cases, SolverOptions options, int threads, Grade leastListed)
    {
        List<Outcome> outcomes = [];
        Parallel.ForEach(cases, new ParallelOptions { MaxDegreeOfParallelism = threads }, planted =>
        {
            long started = Stopwatch.GetTimestamp();
            Judgement judgement = planted.Run(options);
            lock (outcomes)
            {
                outcomes.Add(new(planted.Family, planted.Dress, judgement.Grade, Stopwatch.GetElapsedTime(started).TotalSeconds));
                if (judgement.Grade >= leastListed)
                {
                    Console.WriteLine(planted.Describe(judgement));
                }
            }
        });

        Dress[] dresses = Enum.GetValues<Dress>();
        Console.WriteLine($"{"missed, false",-13}{string.Concat(dresses.Select(dress => $"{dress,11}"))}   right  seconds");
        void PrintRow(string name, IEnumerable<Outcome> some)
        {
            int Count(Dress dress, Grade grade) => some.Count(one => one.Dress == dress && one.Grade == grade);
            string cells = string.Concat(dresses.Select(dress => $"{Count(dress, Grade.Missed),6},{Count(dress, Grade.False),4}"));
            double right = 100.0 * some.Count(one => one.Grade == Grade.Right) / some.Count();
            Console.WriteLine($"{name,-13}{cells}{right,7:F1}%{some.Sum(one => one.Seconds),9:F1}");
        }

        foreach (var family in outcomes.GroupBy(one => one.Family).OrderBy(group => group.Key))
        {
            PrintRow(family.Key.ToString(), family);
        }

        PrintRow("All", outcomes);
        int Total(Grade grade) => outcomes.Count(one => one.Grade == grade);
        Console.WriteLine($"{outcomes.Count} cases: {Total(Grade.Right)} right, {Total(Grade.Missed)} missed, {Total(Grade.False)} false");
        return Math.Sign(Total(Grade.False));
    }

    private sealed record Outcome(Family Family, Dress Dress, Grade Grade, double Seconds);
}
