namespace HpcNlp.Solving.Fitting;

/// <summary>The covariance C of a fit's variables, in the directions that the data determine.</summary>
internal interface ICovariance
{
    double Variance(int variable);

    bool Determines(int variable);

    /// <summary>Whether the data determine a function that has this gradient.</summary>
    bool Determines(double[] gradient);

    /// <summary>Cv.</summary>
    double[] Multiply(double[] vector);
}
