// dotnet run --project examples -c Release [-- NAME...] runs the examples named, or all of them.
using HpcNlp.Examples;

// Each example says whether all its solves were optimal.
var examples = new OrderedDictionary<string, Func<Task<bool>>>
{
    ["portfolio"] = () => Task.FromResult(Portfolio.Run()),
    ["fit"] = () => Task.FromResult(ConstrainedFit.Run()),
    ["error-bars"] = () => Task.FromResult(ErrorBars.Run()),
    ["options"] = () => Task.FromResult(OptionCalibration.Run()),
    ["kinetics"] = () => Task.FromResult(Kinetics.Run()),
    ["control"] = () => Task.FromResult(ControlLoop.Run()),
    ["batch"] = PumpScenarios.RunAsync,
};
if (!args.All(examples.ContainsKey))
{
    Console.Error.WriteLine($"The examples are {string.Join(", ", examples.Keys)}.");
    return 2;
}

var solved = true;
foreach (var name in args.Length > 0 ? args : [.. examples.Keys])
{
    Console.WriteLine($"== {name}");
    solved &= await examples[name]();
}

return solved ? 0 : 1;
