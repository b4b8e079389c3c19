using static HpcNlp.Expression;

namespace HpcNlp.Examples;

/// <summary>A batch: shares a demand among four pumps at the least power, for 10,000 scenarios of demand and wear.</summary>
internal static class PumpScenarios
{
    public static async Task<bool> RunAsync()
    {
        var model = new Model();
        var flows = model.AddVariables(4, lower: 0, upper: 3, start: [1, 1, 1, 1], name: "flow");
        var friction = model.AddParameters([1, 1, 1, 1], name: "friction");
        model.Minimize(Sum(flows.Select((flow, k) => (1 + k) * flow + friction[k] * Pow(flow, 3))));
        var demand = model.AddConstraint(Sum(flows) == 4, "demand");

        // The stream is drawn only as fast as it is solved, so it could as well be a thousand times as long.
        var random = new Random(3);
        var scenarios = Enumerable.Range(0, 10_000).Select(
            _ => (Demand: 2 + 8 * random.NextDouble(), Friction: Array.ConvertAll(friction, _ => 0.5 + random.NextDouble())));
        var results = BatchSolver.SolveAsync(model, scenarios, (item, scenario) =>
        {
            scenario.SetBounds(demand, item.Demand, item.Demand);
            scenario.SetValues(friction, item.Friction);
        });

        var (solved, failed, power) = (0, 0, 0.0);
        await foreach (var outcome in results)
        {
            if (outcome.Result is { Status: SolveStatus.Optimal } result)
            {
                (solved, power) = (solved + 1, power + result.Objective);
            }
            else
            {
                Console.WriteLine($"scenario {outcome.Index}: {outcome.Result?.Message ?? outcome.Error?.Message}");
                failed++;
            }
        }

        Console.WriteLine($"{solved} scenarios solved and {failed} not; mean power {power / solved:0.00}");
        return failed == 0;
    }
}
