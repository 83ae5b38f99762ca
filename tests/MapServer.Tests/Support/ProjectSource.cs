using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace MapServer.Tests.Support;

/// <summary>A place where a file uses something that another folder of its project declares.</summary>
internal sealed record FolderUse(string File, string Folder, string UsedFolder, string UsedName);

/// <summary>The source of one project as the compiler sees it, to find out which folder uses which.</summary>
internal sealed class ProjectSource
{
    private readonly string _folder;
    private readonly SyntaxTree[] _files;
    private readonly CSharpCompilation _compilation;

    public ProjectSource(string project, string assembly)
    {
        _folder = Path.Combine(Outside.Repository, "src", project);
        _files = [.. Directory.GetFiles(_folder, "*.cs", SearchOption.AllDirectories).Select(Parse)];

        string buildFolder = Path.Combine(Outside.Repository, "artifacts", "obj", project);
        var globalUsings = Parse(
            Directory.GetFiles(buildFolder, "*.GlobalUsings.g.cs", SearchOption.AllDirectories)[0]
        );
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Where(path => Path.GetFileNameWithoutExtension(path) != assembly)
            .Select(path => MetadataReference.CreateFromFile(path));
        var options = new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true);
        _compilation = CSharpCompilation.Create(assembly, [.. _files, globalUsings], references, options);
    }

    public IEnumerable<string> Folders => _files.Select(FolderOf).Distinct();

    public IEnumerable<FolderUse> Uses => _files.SelectMany(UsesIn).Distinct();

    private static SyntaxTree Parse(string path) => CSharpSyntaxTree.ParseText(File.ReadAllText(path), path: path);

    private IEnumerable<FolderUse> UsesIn(SyntaxTree file)
    {
        var model = _compilation.GetSemanticModel(file);
        string folder = FolderOf(file);
        foreach (var name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>())
        {
            var symbol = model.GetSymbolInfo(name).Symbol;
            if (symbol is null or INamespaceSymbol || IsPartOfTuple(symbol))
                continue;

            // A partial class counts as being where its main file is. Each of its members counts for itself.
            var declaringFiles = symbol.Locations.Select(location => location.SourceTree).OfType<SyntaxTree>();
            var declaringFile = declaringFiles.MinBy(tree => Path.GetFileName(tree.FilePath).Length);
            if (declaringFile != null && FolderOf(declaringFile) != folder)
            {
                yield return new FolderUse(
                    Path.GetFileName(file.FilePath),
                    folder,
                    FolderOf(declaringFile),
                    symbol.Name
                );
            }
        }
    }

    /// <summary>The compiler places the parts of a tuple wherever it first met their names.</summary>
    private static bool IsPartOfTuple(ISymbol symbol) =>
        symbol is ITypeSymbol { IsTupleType: true } || symbol.ContainingType is { IsTupleType: true };

    private string FolderOf(SyntaxTree file) =>
        Path.GetRelativePath(_folder, Path.GetDirectoryName(file.FilePath)!).Replace('\\', '/');
}
