using System.Text.Json;
using System.Text.Json.Serialization;
using HpcNlp;
using HpcNlp.Formats;
using Microsoft.Extensions.Configuration;

// The tank's least cost, from its two active constraints: πr²h = 50 and h = 2.5r.
var expected = 8 * Math.PI * Math.Pow(20 / Math.PI, 2.0 / 3);
var model = ModelFile.Read("tank.nl");
foreach (var backend in new[] { Backend.Simd, Backend.Mkl })
{
    var result = Solver.Solve(model, new SolverOptions { Backend = backend });
    Console.WriteLine($"{result.Status} on {result.Backend}: {result.Objective}");
    if (result.Status != SolveStatus.Optimal || result.Backend != backend || Math.Abs(result.Objective - expected) > 1e-5)
    {
        return 1;
    }
}

// Options and results go through the generated binder and serializer.
var wanted = new SolverOptions { Method = Method.Price, Hessian = HessianMode.Bfgs, TimeLimit = TimeSpan.FromSeconds(2) };
var configuration = new ConfigurationBuilder()
    .AddInMemoryCollection([new("Method", "price"), new("Hessian", "bfgs"), new("TimeLimit", "00:00:02")]).Build();
var tuned = wanted with { Method = Method.Price with { ViolationCap = 7 } };
var line = Curve.Fit((t, b) => b[0] * t, [1, 2, 3], [2, 4.1, 5.9], start: [1]);
var stored = JsonSerializer.Deserialize(JsonSerializer.Serialize(line, Types.Default.SolveResult), Types.Default.SolveResult);
if (configuration.Get<SolverOptions>() != wanted
    || JsonSerializer.Deserialize(JsonSerializer.Serialize(tuned, Types.Default.SolverOptions), Types.Default.SolverOptions) != tuned
    || JsonSerializer.Deserialize("{}", Types.Default.SolverOptions) != new SolverOptions()
    || (stored.Status, stored.X[0], stored.Fit.StandardErrors[0]) != (SolveStatus.Optimal, line.X[0], line.Fit.StandardErrors[0]))
{
    Console.WriteLine("Options or a result were changed on the way.");
    return 1;
}

// The derivative engine, on repeated terms and a recursion: x′ = −kx halves x in a unit of time.
var fit = new Model();
var k = fit.AddVariable(start: 1);
var path = Ode.RungeKutta(new SubFunction("decay", 2, a => [-a[1] * a[0]])).Repeat(100, [1], k, 0.01);
var copies = fit.AddVariables(new double[64]);
fit.Minimize(Expression.Square(path[^1][0] - 0.5) + Expression.Sum(copies.Select(x => Expression.Exp(x) - 2 * x)));
return Solver.Solve(fit).X.All(x => Math.Abs(x - Math.Log(2)) < 1e-6) ? 0 : 1;

[JsonSerializable(typeof(SolverOptions)), JsonSerializable(typeof(SolveResult))]
internal sealed partial class Types : JsonSerializerContext;
