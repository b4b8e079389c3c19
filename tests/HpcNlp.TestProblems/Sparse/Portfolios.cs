using static HpcNlp.Expression;

namespace HpcNlp.TestProblems;

/// <summary>Long-only portfolios of assets whose returns follow a few factors.</summary>
public static class Portfolios
{
    /// <summary>The least mean loss in the worst 5% of some scenarios, as Rockafellar and Uryasev's LP. Its rows are dense.</summary>
    public static Model Cvar(int assets, int scenarios)
    {
        const int Factors = 10;
        var (random, model) = (new Random(1), new Model());
        double[][] loadings = [.. Enumerable.Range(0, assets).Select(_ => random.Normals(Factors, 0.3))];
        double[] means = random.Uniforms(assets, 0, 0.1);
        Variable[] weights = model.AddVariables(assets, 0, 0.1), excess = model.AddVariables(scenarios, lower: 0);
        Variable threshold = model.AddVariable();
        foreach (Variable beyond in excess)
        {
            double market = random.Normal();
            double[] factors = random.Normals(Factors);
            double[] returns =
                [.. loadings.Zip(means, (own, mean) => mean + market + own.Zip(factors, (a, b) => a * b).Sum() + random.Normal())];
            model.AddConstraint(Dot(returns, weights) + threshold + beyond >= 0);
        }

        model.AddConstraint(Sum(weights) == 1);
        model.Minimize(threshold + Sum(excess) / (0.05 * scenarios));
        return model;
    }

    /// <summary>Variance times an aversion, less mean return, with the turnover written as a sum of absolute values.</summary>
    public static (Model Model, Parameter Aversion) Frontier(int assets)
    {
        var (random, model) = (new Random(1), new Model());
        Variable[] weights = model.AddVariables(assets, 0, 10.0 / assets), exposures = model.AddVariables(10);
        Parameter aversion = model.AddParameter(1);
        Array.ForEach(exposures, exposure => model.AddConstraint(exposure == Dot(random.Normals(assets, 0.1), weights)));
        model.AddConstraint(Sum(weights) == 1);
        model.AddConstraint(Sum(weights.Select(weight => Abs(weight - 1.0 / assets))) <= 0.6);
        Expression variance =
            Dot(exposures, exposures) + Sum(weights.Select(weight => (0.01 + 0.09 * random.NextDouble()) * weight * weight));
        model.Minimize(aversion * variance - Dot(random.Normals(assets, 0.03), weights));
        return (model, aversion);
    }

    /// <summary>Variance less mean return, from equal weights with a limit on the turnover.</summary>
    /// <param name="assets">How many there are.</param>
    /// <param name="factors">How many factors explain their covariance.</param>
    /// <param name="impact">The weight of a cost that grows as the 3/2 power of each trade. With 0 it is a QP.</param>
    public static Model MeanVariance(int assets, int factors, double impact = 0)
    {
        var (random, model) = (new Random(1), new Model());
        Variable[] weights = model.AddVariables(assets, 0, 20.0 / assets), trades = model.AddVariables(assets, lower: 0);
        Variable[] exposures = model.AddVariables(factors);
        Array.ForEach(exposures, exposure => model.AddConstraint(exposure == Dot(random.Normals(assets, 0.1), weights)));
        foreach (var (weight, trade) in weights.Zip(trades))
        {
            model.AddConstraint(trade >= weight - 1.0 / assets);
            model.AddConstraint(trade >= 1.0 / assets - weight);
        }

        model.AddConstraint(Sum(weights) == 1);
        model.AddConstraint(Sum(trades) <= 0.5);
        Expression variance = Dot(exposures, exposures)
            + Sum(weights.Select(weight => (0.01 + 0.08 * random.NextDouble()) * Square(weight)));
        Expression utility = 5 * variance - Dot(random.Uniforms(assets, 0, 0.12), weights);
        model.Minimize(impact == 0 ? utility : utility + impact * Sum(trades.Select(trade => Pow(trade, 1.5))));
        return model;
    }
}
