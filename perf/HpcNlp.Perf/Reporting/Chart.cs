using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace HpcNlp.Perf.Reporting;

/// <summary>Lines of a figure against n, which is on a logarithmic axis.</summary>
internal sealed class Chart
{
    /// <summary>Okabe and Ito's colours, which stay apart for colour-blind readers.</summary>
    private static readonly string[] Colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"];

    private readonly PlotModel model;

    public Chart(string title, string unit, bool isLogarithmic)
    {
        model = new PlotModel { Title = title, TitleFontSize = 15, DefaultFont = "Arial", Background = OxyColors.White };
        model.DefaultColors = [.. Colours.Select(OxyColor.Parse)];
        model.Legends.Add(new Legend
        {
            LegendPlacement = LegendPlacement.Outside,
            LegendPosition = LegendPosition.RightTop,
            LegendLineSpacing = 8,
            LegendPadding = 30, // text is clipped, and a substitute font may be wider than the one that was measured
        });
        Axis vertical = isLogarithmic ? new LogarithmicAxis { StringFormat = "0.######" } : new LinearAxis { Minimum = 0 };
        (vertical.Position, vertical.Title, vertical.MajorGridlineStyle) = (AxisPosition.Left, unit, LineStyle.Solid);
        Axis horizontal = new LogarithmicAxis { Position = AxisPosition.Bottom, Title = "n", MinimumPadding = 0.04 };
        (horizontal.MaximumPadding, vertical.MaximumPadding, vertical.MinimumPadding) = (0.04, 0.05, 0.05);
        vertical.AxisTitleDistance = 16;
        model.Axes.Add(vertical);
        model.Axes.Add(horizontal);
    }

    public string Title => model.Title;

    /// <summary>Adds a point to the named line, unless it is NaN.</summary>
    public void Add(string line, int n, double value)
    {
        if (double.IsNaN(value))
        {
            return;
        }

        LineSeries? series = model.Series.OfType<LineSeries>().FirstOrDefault(series => series.Title == line);
        if (series is null)
        {
            model.Series.Add(series = new LineSeries { Title = line, MarkerType = MarkerType.Circle });
        }

        series.Points.Add(new DataPoint(n, value));
    }

    public string ToSvg() =>
        new SvgExporter { Width = 760, Height = 400, UseVerticalTextAlignmentWorkaround = true }.ExportToString(model) + "\n";
}
