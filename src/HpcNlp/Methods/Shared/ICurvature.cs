namespace HpcNlp.Methods.Shared;

/// <summary>The positive definite matrix B of an SQP's subproblem, kept in <see cref="Workspace.Factor"/>.</summary>
internal interface ICurvature
{
    /// <summary>The linear term of the subproblem: g, unless the matrix has been augmented.</summary>
    ReadOnlySpan<double> Gradient { get; }

    /// <summary>Starts a run.</summary>
    void Reset();

    /// <summary>Makes the factor that of the current point.</summary>
    void Prepare();

    /// <summary>pᵀBp, as the merit function's model should count it; never negative.</summary>
    double Along(ReadOnlySpan<double> step);

    /// <summary>Learns from the last <see cref="Workspace.Advance"/>.</summary>
    void Update();

    /// <summary>After a step has failed, changes to a safer matrix for the next <see cref="Prepare"/>. False if there is none.</summary>
    bool TrySimplify();
}
