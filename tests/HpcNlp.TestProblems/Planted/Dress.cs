namespace HpcNlp.TestProblems.Planted;

/// <summary>The ways in which people state a problem.</summary>
public enum Dress
{
    Plain,

    /// <summary>Each variable in units from 1e-8 to 1e8, and the objective and each row in units from 1e-6 to 1e6.</summary>
    Units,

    /// <summary>Some starts are what rounding has left of 0.</summary>
    Dust,

    /// <summary>The start is 1e4 to 1e9 away.</summary>
    Far,

    /// <summary>Variables of 1e6 to 1e18 start at 1.</summary>
    Small,

    /// <summary>The variables, their bounds and the sides of linear rows are above 1e20.</summary>
    Huge,

    /// <summary>Some variables are measured from a zero that is 1e3 to 1e7 away.</summary>
    Offset,

    /// <summary>The objective has 1e7 added.</summary>
    Constant,

    /// <summary>A missing limit is written as 1e20 or 1e30.</summary>
    None,
}
