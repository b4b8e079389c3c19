using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace HpcNlp.Cli.Reports;

/// <summary>Draws objective, violation and stationarity against iteration, in three panels.</summary>
internal sealed class ConvergencePlot
{
    /// <summary>Where a logarithmic panel shows zero.</summary>
    private const double Floor = 1e-16;

    private readonly string path;
    private readonly LineSeries objective = Line("objective"), violation = Line("violation"), stationarity = Line("stationarity");

    public ConvergencePlot(string path) => this.path =
        !path.EndsWith(".svg", StringComparison.OrdinalIgnoreCase) ? throw new ArgumentException($"The plot {path} must end in .svg.")
        : !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))) ? throw new IOException($"There is no folder for {path}.")
        : path;

    public void Add(Iteration iteration)
    {
        var number = iteration.Number;
        AddPoint(objective, iteration.Objective);
        AddPoint(violation, Math.Max(iteration.Violation, Floor));
        AddPoint(stationarity, Math.Max(iteration.Stationarity, Floor));

        void AddPoint(LineSeries line, double value) => line.Points.Add(double.IsFinite(value) ? new(number, value) : DataPoint.Undefined);
    }

    public void Save(string title)
    {
        var plot = new PlotModel { Title = title, TitleFontSize = 15, Background = OxyColors.White, DefaultFont = "sans-serif" };
        plot.Axes.Add(new LinearAxis { Position = AxisPosition.Bottom, Title = "iteration", MinimumMajorStep = 1, MinorTickSize = 0 });
        AddPanel(objective, new LinearAxis(), 0.69);
        AddPanel(violation, Logarithmic(), 0.345);
        AddPanel(stationarity, Logarithmic(), 0);
        using var file = File.Create(path);
        new SvgExporter { Width = 720, Height = 680, UseVerticalTextAlignmentWorkaround = true }.Export(plot, file);

        void AddPanel(LineSeries line, Axis axis, double bottom)
        {
            (axis.Key, axis.Title, axis.StartPosition, axis.EndPosition) = (line.YAxisKey, line.YAxisKey, bottom, bottom + 0.31);
            (axis.MajorGridlineStyle, axis.MinorTickSize, axis.MinimumDataMargin, axis.MaximumDataMargin) = (LineStyle.Solid, 0, 8, 8);
            axis.AxisTitleDistance = 16;
            plot.Axes.Add(axis);
            plot.Series.Add(line);
        }
    }

    private static LogarithmicAxis Logarithmic() => new() { StringFormat = "0e+0" };

    private static LineSeries Line(string name) =>
        new() { YAxisKey = name, Color = OxyColors.SteelBlue, MarkerFill = OxyColors.SteelBlue, MarkerType = MarkerType.Circle };
}
