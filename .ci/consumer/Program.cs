using HpcNlp;
using HpcNlp.Formats;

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

return 0;
