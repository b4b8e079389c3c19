using HpcNlp.Problems.LeastSquares;

namespace HpcNlp.C.Api;

/// <summary>The optional outputs of hpcnlp_fit. They are checked and filled with NaN before the solve.</summary>
internal sealed class FitOutput
{
    private readonly FitInput fit;
    private readonly CallbackResiduals source;

    public FitOutput(in FitInput fit, CallbackResiduals source)
    {
        (this.fit, this.source) = (fit, source);
        long n = source.VariableCount;
        fit.StandardErrors.Optional("standard_errors", n).Fill(double.NaN);
        fit.Covariance.Optional("covariance", n * n).Fill(double.NaN);
        fit.Deviation.Optional("deviation", 1).Fill(double.NaN);
        fit.FinalResiduals.Optional("final_residuals", fit.Count).Fill(double.NaN);
        fit.FinalJacobian.Optional("final_jacobian", source.Pattern?.Count ?? n * fit.Count).Fill(double.NaN);
    }

    /// <summary>The report has just used the Jacobian at the solution, so nothing is evaluated again.</summary>
    public void Write(SolveResult result)
    {
        bool isWanted = !(fit.StandardErrors.IsEmpty && fit.Covariance.IsEmpty && fit.Deviation.IsEmpty && fit.FinalResiduals.IsEmpty
            && fit.FinalJacobian.IsEmpty);
        if (!isWanted || result.Fit is not { } report)
        {
            return;
        }

        fit.Deviation.Span("deviation").Fill(report.ResidualStandardDeviation);
        Write(fit.StandardErrors, () => report.StandardErrors.AsSpan());
        Write(fit.Covariance, () => report.Covariance.AsSpan());
        Write(fit.FinalResiduals, () => report.Residuals.AsSpan());
        Write(fit.FinalJacobian, () => source.SlopesAt([.. result.X]));
    }

    private static void Write(CallerArray output, Func<ReadOnlySpan<double>> compute)
    {
        if (!output.IsEmpty)
        {
            compute().CopyTo(output.Span("output"));
        }
    }
}
