using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using HpcNlp.Methods;

namespace HpcNlp.Tests;

/// <summary>The rules of docs/architecture.md.</summary>
public partial class ArchitectureTests
{
    /// <summary>What each folder of the library may use, beside itself and Support.</summary>
    private static readonly Dictionary<string, string> Allowed = new()
    {
        ["Support"] = "",
        ["LinearAlgebra"] = "",
        ["Subproblems"] = "LinearAlgebra",
        ["Cones"] = "LinearAlgebra",
        ["Problems"] = "",
        ["Modeling"] = "LinearAlgebra Cones Problems",
        ["Storage"] = "LinearAlgebra Problems",
        ["Iterates"] = "Problems Storage",
        ["Curvature"] = "LinearAlgebra Problems Storage Iterates",
        ["Steps"] = "LinearAlgebra Subproblems Storage Iterates Curvature",
        ["Searches"] = "LinearAlgebra Storage Iterates Curvature Steps",
        ["Verdicts"] = "Cones Problems Storage Iterates Curvature",
        ["Diagnostics"] = "Problems Storage Iterates Curvature Verdicts",
        ["Methods"] = "LinearAlgebra Subproblems Storage Iterates Curvature Steps Searches Verdicts",
        ["Solving"] = "LinearAlgebra Subproblems Cones Problems Modeling Storage Iterates Curvature Verdicts Diagnostics Methods",
        ["Batch"] = "LinearAlgebra Subproblems Problems Modeling Verdicts Solving",
        ["Formats"] = "Modeling Verdicts Solving",
        ["Interop"] = "LinearAlgebra Verdicts Methods Solving Formats",
    };

    [Fact]
    public void EachFolderUsesOnlyTheFoldersThatItMay()
    {
        string root = LibraryFolder();
        Assert.Equal(Allowed.Keys.Order(), Directory.GetDirectories(root).Select(Path.GetFileName).Except(["bin", "obj"]).Order());
        var files = (from folder in Allowed.Keys
                     from path in Directory.GetFiles(Path.Combine(root, folder), "*.cs", SearchOption.AllDirectories)
                     select (Folder: folder, Path: path, Code: CommentsAndStrings().Replace(File.ReadAllText(path), ""))).ToList();

        // An internal type needs a using directive. The public ones share a namespace, and are found by name.
        var homes = files.Where(file => file.Code.Contains("namespace HpcNlp;", StringComparison.Ordinal))
            .SelectMany(file => Declaration().Matches(file.Code).Select(match => (Name: match.Groups[1].Value, file.Folder)))
            .Distinct().ToDictionary();
        var violations =
            from file in files
            from used in NamespaceUse().Matches(file.Code).Select(match => match.Groups[1].Value)
                .Concat(TypeUse().Matches(file.Code).Select(match => homes.GetValueOrDefault(match.Groups[1].Value, "Support")))
                .Distinct()
            where Allowed.ContainsKey(used) && used != file.Folder && used != "Support" && !Allowed[file.Folder].Split(' ').Contains(used)
            select $"{Path.GetFileName(file.Path)} in {file.Folder} uses {used}";
        Assert.Equal("", string.Join(Environment.NewLine, violations));
    }

    [Fact]
    public void OnlyDriversSeeTheFactoryOfParts()
    {
        const BindingFlags All = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
        Type[] takers = [.. typeof(Solver).Assembly.GetTypes().Where(type => type != typeof(PartFactory)
            && type.GetConstructors(All).Any(constructor => constructor.GetParameters().Any(p => p.ParameterType == typeof(PartFactory))))];
        Assert.NotEmpty(takers);
        Assert.All(takers, type => Assert.True(type.IsAssignableTo(typeof(IDriver)) || type.IsAssignableTo(typeof(IStrategy)), type.Name));
    }

    private static string LibraryFolder([CallerFilePath] string path = "")
    {
        var folder = new DirectoryInfo(File.Exists(path) ? Path.GetDirectoryName(path)! : AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "HpcNlp.sln")))
        {
            folder = folder.Parent!;
        }

        return Path.Combine(folder.FullName, "src", "HpcNlp");
    }

    [GeneratedRegex("""//.*|"(?:[^"\\\n]|\\.)*" """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex CommentsAndStrings();

    [GeneratedRegex(@"^public .*?\b(?:class|record|struct|enum|interface) (\w+)", RegexOptions.Multiline)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"\bHpcNlp\.(\w+)")]
    private static partial Regex NamespaceUse();

    /// <summary>A name that is constructed, or that declares something.</summary>
    [GeneratedRegex(@"(?:\bnew ([A-Z]\w+))|(?<![.\w])(?<1>[A-Z]\w+)\??(?= (?!is\b|switch\b|with\b)[a-zA-Z])")]
    private static partial Regex TypeUse();
}
