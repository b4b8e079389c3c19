namespace HpcNlp.Cones;

/// <summary>The scaling W for which Wz = W⁻¹s = λ (Nesterov and Todd, 1997), and the algebra of all the cones at once.</summary>
/// <remarks>For an inequality W is a number. For a cone it is η times the hyperbolic rotation to a point w.</remarks>
internal sealed class NesterovTodd(ConeProgram program)
{
    private readonly int first = program.FirstInequality, end = program.FirstConeRow;
    private readonly Cone[] cones = program.Cones;

    /// <summary>The radius of each cone's λ.</summary>
    private readonly double[] radii = new double[program.Cones.Length];

    /// <summary>W for an inequality, and w for a cone.</summary>
    public double[] Points { get; } = new double[program.RowCount];

    /// <summary>η for each cone.</summary>
    public double[] Factors { get; } = new double[program.Cones.Length];

    /// <summary>λ.</summary>
    public double[] Scaled { get; } = new double[program.RowCount];

    /// <summary>Makes W the identity.</summary>
    public void Reset()
    {
        Array.Clear(Points);
        Array.Fill(Factors, 1);
        AddIdentity(1, Points);
    }

    /// <summary>False if rounding has left s or z outside a cone.</summary>
    public bool TryUpdate(double[] s, double[] z)
    {
        for (int i = first; i < end; i++)
        {
            Points[i] = Math.Sqrt(s[i] / z[i]);
            Scaled[i] = Points[i] * z[i];
        }

        for (int c = 0; c < cones.Length; c++)
        {
            Span<double> primal = cones[c].Of(s), dual = cones[c].Of(z), w = cones[c].Of(Points), scaled = cones[c].Of(Scaled);
            double primalRadius = Jordan.Radius(primal), dualRadius = Jordan.Radius(dual);
            double toPrimal = 1 / primalRadius, toDual = 1 / dualRadius;
            double gamma = Math.Sqrt((1 + Math.Max(1, (primal[0] * dual[0] + Jordan.TailDot(primal, dual)) * toPrimal * toDual)) / 2);
            double radius = radii[c] = Math.Sqrt(primalRadius * dualRadius);
            double primalHead = primal[0] * toPrimal, dualHead = dual[0] * toDual;
            double half = 0.5 / gamma, share = radius / (primalHead + dualHead + 2 * gamma);
            for (int k = 1; k < w.Length; k++)
            {
                w[k] = (primal[k] * toPrimal - dual[k] * toDual) * half;
                scaled[k] = ((gamma + dualHead) * primal[k] * toPrimal + (gamma + primalHead) * dual[k] * toDual) * share;
            }

            w[0] = Math.Sqrt(1 + Jordan.TailDot(w, w));
            scaled[0] = gamma * radius;
            Factors[c] = radius * toDual;
        }

        return Vectors.AreFinite(Points);
    }

    /// <summary>Writes Wv.</summary>
    public void Apply(double[] v, double[] result)
    {
        for (int i = first; i < end; i++)
        {
            result[i] = Points[i] * v[i];
        }

        for (int c = 0; c < cones.Length; c++)
        {
            Jordan.Rotate(cones[c].Of(Points), Factors[c], cones[c].Of(v), cones[c].Of(result));
        }
    }

    /// <summary>Writes the v for which λ ∘ (v + λ) = μe − a ∘ b.</summary>
    public void WriteTarget(double barrier, double[] a, double[] b, double[] v)
    {
        for (int i = first; i < end; i++)
        {
            v[i] = (barrier - a[i] * b[i]) / Scaled[i] - Scaled[i];
        }

        for (int c = 0; c < cones.Length; c++)
        {
            Span<double> own = cones[c].Of(v), scaled = cones[c].Of(Scaled);
            Jordan.Multiply(cones[c].Of(a), cones[c].Of(b), own);
            own[0] -= barrier;
            Jordan.Divide(scaled, radii[c], own);
            for (int k = 0; k < own.Length; k++)
            {
                own[k] = -own[k] - scaled[k];
            }
        }
    }

    /// <summary>The reciprocal of the length at which λ first leaves the cones along either of two steps.</summary>
    public double Crossing(double[] a, double[] b)
    {
        double most = 0;
        for (int i = first; i < end; i++)
        {
            most = double.MaxNative(most, -double.MinNative(a[i], b[i]) / Scaled[i]);
        }

        for (int c = 0; c < cones.Length; c++)
        {
            Span<double> scaled = cones[c].Of(Scaled);
            most = double.MaxNative(most, Jordan.Crossing(scaled, radii[c], cones[c].Of(a)));
            most = double.MaxNative(most, Jordan.Crossing(scaled, radii[c], cones[c].Of(b)));
        }

        return most;
    }

    /// <summary>The least eigenvalue of v.</summary>
    public double Room(double[] v)
    {
        double least = double.PositiveInfinity;
        for (int i = first; i < end; i++)
        {
            least = Math.Min(least, v[i]);
        }

        return Math.Min(least, cones.Min(cone => Jordan.Room(cone.Of(v))));
    }

    /// <summary>Adds a multiple of the identity e, which is 1 in each inequality and each head.</summary>
    public void AddIdentity(double multiple, double[] v)
    {
        for (int i = first; i < end; i++)
        {
            v[i] += multiple;
        }

        foreach (Cone cone in cones)
        {
            v[cone.First] += multiple;
        }
    }
}
