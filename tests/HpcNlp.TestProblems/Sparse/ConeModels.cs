using static HpcNlp.Expression;

namespace HpcNlp.TestProblems;

/// <summary>Convex models with norms, many of which are 0 at the minimum.</summary>
public static class ConeModels
{
    /// <summary>The least normal forces with which fingers on a sphere bear a load by friction. Most fingers let go.</summary>
    public static Model Grasp(int fingers, double friction = 0.6, double strongest = double.PositiveInfinity)
    {
        var (random, model) = (new Random(1), new Model());
        Expression[] wrench = [-2, 1, -10, 0.3, -0.2, 0.1];
        Variable[] normals = model.AddVariables(fingers, 0, strongest);
        foreach (Variable normal in normals)
        {
            var (sinA, cosA) = Math.SinCos(Math.Tau * random.NextDouble());
            var (sinB, cosB) = Math.SinCos(Math.Acos(2 * random.NextDouble() - 1));
            double[] place = [sinB * cosA, sinB * sinA, cosB], east = [-sinA, cosA, 0], south = [cosB * cosA, cosB * sinA, -sinB];
            Variable[] slip = model.AddVariables(2);
            model.AddConstraint(Norm(slip) <= friction * normal);
            for (int k = 0; k < 3; k++)
            {
                wrench[k] += east[k] * slip[0] + south[k] * slip[1] - place[k] * normal;
                wrench[3 + k] += east[k] * slip[1] - south[k] * slip[0];
            }
        }

        Array.ForEach(wrench, part => model.AddConstraint(part == 0));
        model.Minimize(Sum(normals));
        return model;
    }

    /// <summary>Least squares with a price on the length of each group of coefficients, of which one in five matters.</summary>
    public static Model GroupLasso(int rows, int groups, int size)
    {
        var (random, model) = (new Random(2), new Model());
        Variable[] x = model.AddVariables(groups * size);
        double[] truth = [.. x.Select((_, j) => j / size % 5 == 0 ? random.Normal() : 0)];
        Expression[] misses = [.. Enumerable.Range(0, rows).Select(_ => random.Normals(x.Length))
            .Select(row => Dot(row, x) - (row.Zip(truth, (a, b) => a * b).Sum() + random.Normal()))];
        model.Minimize(Sum(misses.Select(Square)) / 2 + 2 * Math.Sqrt(rows * size) * Sum(x.Chunk(size).Select(group => Norm(group))));
        return model;
    }

    /// <summary>Takes the noise out of a picture of a disc, by a price on the length of each pixel's gradient.</summary>
    public static Model TotalVariation(int side)
    {
        var (random, model) = (new Random(3), new Model());
        Variable[] x = model.AddVariables(side * side);
        double Pixel(int k) => (double.Hypot(k / side - side / 2.0, k % side - side / 2.0) < side / 3.0 ? 1 : 0) + 0.1 * random.Normal();
        IEnumerable<Expression> slopes = from k in Enumerable.Range(0, x.Length - side)
                                         where k % side < side - 1
                                         select Norm(x[k + 1] - x[k], x[k + side] - x[k]);
        model.Minimize(Sum(x.Select((one, k) => Square(one - Pixel(k)))) / 2 + 0.2 * Sum(slopes));
        return model;
    }

    /// <summary>A landing on Mars with the least fuel, above a glide slope. The rocket coasts between two burns.</summary>
    public static Model Landing(int steps)
    {
        const double Duration = 60, Gravity = 3.71, MostThrust = 12, GlideSlope = 0.1;
        double h = Duration / steps;
        var model = new Model();
        Expression[] place = [1500, 500, 2000], speed = [50, -30, -75];
        Expression fuel = 0;
        for (int step = 0; step < steps; step++)
        {
            Variable[] thrust = model.AddVariables(3), nextPlace = model.AddVariables(3), nextSpeed = model.AddVariables(3);
            Variable burn = model.AddVariable(upper: MostThrust);
            for (int k = 0; k < 3; k++)
            {
                model.AddConstraint(nextSpeed[k] == speed[k] + h * (thrust[k] - (k == 2 ? Gravity : 0)));
                model.AddConstraint(nextPlace[k] == place[k] + h / 2 * (speed[k] + nextSpeed[k]));
            }

            model.AddConstraint(Norm(thrust) <= burn);
            model.AddConstraint(GlideSlope * Norm(nextPlace[0], nextPlace[1]) <= nextPlace[2]);
            (place, speed, fuel) = ([.. nextPlace], [.. nextSpeed], fuel + h * burn);
        }

        Array.ForEach([.. place, .. speed], end => model.AddConstraint(end == 0));
        model.Minimize(fuel);
        return model;
    }
}
