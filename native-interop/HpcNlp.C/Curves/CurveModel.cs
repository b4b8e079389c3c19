namespace HpcNlp.C.Curves;

/// <summary>A formula as a model, which is compiled at its first solve, and a solver for one series at a time.</summary>
internal sealed class CurveModel
{
    public CurveModel(CurveShape shape, SolverOptions options)
    {
        (Shape, Solver) = (shape, new Solver(options));
        Parameters = Model.AddVariables(shape.ParameterCount, name: "p");
        Column[] inputs = [.. Enumerable.Range(0, shape.ColumnCount).Select(_ => Model.AddColumn([0]))];
        Column observations = Model.AddColumn([0], "observations");
        Column? weights = shape.HasWeights ? Model.AddColumn([1], "weights") : null;
        Columns = weights is null ? [.. inputs, observations] : [.. inputs, observations, weights];
        Model.MinimizeSquares(shape.Build(Parameters, inputs) - observations, weights, shape.Loss);
    }

    public CurveShape Shape { get; }

    public Solver Solver { get; }

    public Model Model { get; } = new();

    public Variable[] Parameters { get; }

    /// <summary>Those of the formula, then the observations, and then any weights.</summary>
    public Column[] Columns { get; }
}
