using HpcNlp.Solving.Faces;

namespace HpcNlp.Solving.Fitting;

/// <summary>A multiple of the inverse of a Hessian on a face, which is never formed.</summary>
internal sealed class SparseCovariance(FaceSystem system, double scale) : ICovariance
{
    public double Variance(int variable) => scale * system.Inverse(variable);

    public bool Determines(int variable) => !system.IsUndetermined(variable);

    public bool Determines(double[] gradient) => system.Determines(gradient);

    public double[] Multiply(double[] vector) => Array.ConvertAll(system.Solve(vector, []).X, entry => scale * entry);
}
