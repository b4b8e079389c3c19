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

// The derivative engine, on repeated terms and a recursion: x′ = −kx halves x in a unit of time.
var fit = new Model();
var k = fit.AddVariable(start: 1);
var path = Ode.RungeKutta(new SubFunction("decay", 2, a => [-a[1] * a[0]])).Repeat(100, [1], k, 0.01);
var copies = fit.AddVariables(new double[64]);
fit.Minimize(Expression.Square(path[^1][0] - 0.5) + Expression.Sum(copies.Select(x => Expression.Exp(x) - 2 * x)));
return Solver.Solve(fit).X.All(x => Math.Abs(x - Math.Log(2)) < 1e-6) ? 0 : 1;
