namespace HpcNlp.Verdicts.Minima;

/// <summary>What a quadratic model of f on the active face says is left to gain.</summary>
/// <param name="Decrease">By how much f falls at the model's minimum.</param>
/// <param name="Length">How far away that is: the largest move of a variable, relative to its size.</param>
/// <param name="Stiffness">The model's largest curvature, with each variable measured in its size; or 0 if that is not known.</param>
/// <param name="IsDefinite">Whether it clearly curves upwards in every direction.</param>
internal readonly record struct Prediction(double Decrease, double Length, double Stiffness, bool IsDefinite);
