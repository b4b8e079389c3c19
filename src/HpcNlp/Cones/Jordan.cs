namespace HpcNlp.Cones;

/// <summary>The algebra of one second-order cone (F. Alizadeh and D. Goldfarb, Math. Program. 95, 2003).</summary>
internal static class Jordan
{
    /// <summary>u₁ᵀv₁.</summary>
    public static double TailDot(ReadOnlySpan<double> u, ReadOnlySpan<double> v)
    {
        double sum = 0;
        for (int k = 1; k < u.Length; k++)
        {
            sum += u[k] * v[k];
        }

        return sum;
    }

    /// <summary>‖u₁‖.</summary>
    public static double TailNorm(ReadOnlySpan<double> u) => Math.Sqrt(TailDot(u, u));

    /// <summary>u₀ − ‖u₁‖, the lesser eigenvalue, which is positive inside the cone.</summary>
    public static double Room(ReadOnlySpan<double> u) => u[0] - TailNorm(u);

    /// <summary>√(u₀² − ‖u₁‖²), the root of the determinant.</summary>
    public static double Radius(ReadOnlySpan<double> u)
    {
        double tail = TailNorm(u);
        return Math.Sqrt((u[0] - tail) * (u[0] + tail));
    }

    /// <summary>Writes u ∘ v = (uᵀv, u₀v₁ + v₀u₁).</summary>
    public static void Multiply(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> product)
    {
        double head = u[0] * v[0] + TailDot(u, v);
        for (int k = 1; k < u.Length; k++)
        {
            product[k] = u[0] * v[k] + v[0] * u[k];
        }

        product[0] = head;
    }

    /// <summary>Replaces v with the w for which u ∘ w = v, given u's radius.</summary>
    public static void Divide(ReadOnlySpan<double> u, double radius, Span<double> v)
    {
        double head = (u[0] * v[0] - TailDot(u, v)) / (radius * radius), inverse = 1 / u[0];
        for (int k = 1; k < u.Length; k++)
        {
            v[k] = (v[k] - head * u[k]) * inverse;
        }

        v[0] = head;
    }

    /// <summary>Writes a factor times the hyperbolic rotation of v that takes (1, 0) to w, whose radius is 1.</summary>
    public static void Rotate(ReadOnlySpan<double> w, double factor, ReadOnlySpan<double> v, Span<double> result)
    {
        double along = TailDot(w, v), shift = v[0] + along / (1 + w[0]);
        result[0] = factor * (w[0] * v[0] + along);
        for (int k = 1; k < w.Length; k++)
        {
            result[k] = factor * (v[k] + shift * w[k]);
        }
    }

    /// <summary>The reciprocal of the longest length for which u + length · step is in the cone; at most 0 if there is no end.</summary>
    public static double Crossing(ReadOnlySpan<double> u, double radius, ReadOnlySpan<double> step)
    {
        double inverse = 1 / radius, head = (u[0] * step[0] - TailDot(u, step)) * inverse;
        double shift = (head + step[0]) / (u[0] + radius), squares = 0;
        for (int k = 1; k < u.Length; k++)
        {
            double entry = step[k] - shift * u[k];
            squares += entry * entry;
        }

        return (Math.Sqrt(squares) - head) * inverse;
    }
}
