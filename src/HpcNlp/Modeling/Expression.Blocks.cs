using HpcNlp.Modeling;

namespace HpcNlp;

public partial class Expression
{
    /// <summary>The sum of any number of terms.</summary>
    public static Expression Sum(IEnumerable<Expression> terms)
    {
        ArgumentNullException.ThrowIfNull(terms);
        Expression[] operands = [.. terms];
        var ones = new double[operands.Length];
        Array.Fill(ones, 1);
        return Combine(ones, operands);
    }

    /// <summary>Σ coefficientsᵢ termsᵢ, as one node. The coefficients are copied.</summary>
    public static Expression Dot(ReadOnlySpan<double> coefficients, IReadOnlyList<Expression> terms)
    {
        ArgumentNullException.ThrowIfNull(terms);
        Require.Finite(coefficients, terms.Count);
        return Combine(coefficients.ToArray(), [.. terms]);
    }

    /// <summary>Σ leftᵢ rightᵢ: for coefficients that are parameters, say.</summary>
    public static Expression Dot(IReadOnlyList<Expression> left, IReadOnlyList<Expression> right)
    {
        ArgumentNullException.ThrowIfNull(left);
        ArgumentNullException.ThrowIfNull(right);
        Require.Length(right.Count, left.Count, nameof(right));
        return Sum(left.Zip(right, (a, b) => a * b));
    }

    /// <summary>xᵀQx, as one node, with no factor ½.</summary>
    /// <param name="matrix">Q, row by row. It is copied, and need not be symmetric.</param>
    /// <param name="variables">x.</param>
    public static Expression QuadraticForm(ReadOnlySpan<double> matrix, IReadOnlyList<Variable> variables)
    {
        ArgumentNullException.ThrowIfNull(variables);
        Require.Finite(matrix, (long)variables.Count * variables.Count);
        var distinct = variables.Distinct().ToArray();
        var node = new Expression(Operator.QuadraticForm, distinct, new double[distinct.Length * distinct.Length]);
        var indices = Array.ConvertAll(distinct, variable => variable.Index);
        Array.Sort(indices, distinct);
        var places = variables.Select(variable => Array.BinarySearch(indices, variable.Index)).ToArray();
        for (var i = 0; i < places.Length; i++)
        {
            for (var j = 0; j < places.Length; j++)
            {
                node.Weights[places[i] * indices.Length + places[j]] += matrix[i * places.Length + j];
                node.Weights[places[j] * indices.Length + places[i]] += matrix[i * places.Length + j];
            }
        }

        return indices.Length == 0 ? 0 : node;
    }
}
