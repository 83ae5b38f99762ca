using MapServer.Host.Configuration;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;
using MapServer.Sources;

namespace MapServer.Host.Layers;

/// <summary>Opens everything that a configuration names. A layer with a fault is reported and left out.</summary>
internal sealed class SiteBuilder
{
    private readonly Findings _findings;
    private readonly RenderContext _context;
    private readonly SourceContext _sources;
    private readonly HashSet<string> _names = [];

    private SiteBuilder(ServerConfiguration configuration, string folder, Findings findings)
    {
        _findings = findings;
        _context = new(configuration.Cache.SourceTiles.Bytes, configuration.Cache.WarpedImages.Bytes) { Fonts = LoadFonts(configuration.Fonts, folder) };
        _sources = new() { BaseDirectory = folder, Catalog = configuration.Projections.Aggregate(CrsCatalog.Default, Define) };
    }

    public static string DemoPath => Path.Combine(AppContext.BaseDirectory, "demo", "mapserver.yaml");

    /// <summary>The site is fit to serve only if <paramref name="findings"/> then holds no fault.</summary>
    /// <param name="paths">One YAML file, or data files and folders.</param>
    public static async Task<Site> OpenAsync(IReadOnlyList<string> paths, Findings findings)
    {
        string? yaml = paths.FirstOrDefault(ConfigurationFile.IsYaml);
        if (yaml != null && paths.Count > 1) findings.Fault(null, $"{yaml}: Give one YAML file alone, or only data files and folders.");
        var configuration = (yaml is null ? ImpliedConfiguration.For(paths, findings) : ConfigurationFile.Read(yaml, findings)) ?? new();
        if (configuration.Layers.Count == 0 && findings.Faults.Count == 0) findings.Fault(null, $"{yaml}: The file has no `layers`.");

        var builder = new SiteBuilder(configuration, yaml is null ? "." : Path.GetDirectoryName(Path.GetFullPath(yaml))!, findings);
        var root = new Layer(new() { Title = configuration.Service.Title }, null, [], await builder.OpenAllAsync(configuration.Layers, new(), []));
        var files = root.Leaves.Select(layer => Path.Combine(builder._sources.BaseDirectory, layer.Configuration.Source!.Path ?? "")).Concat(paths).Where(File.Exists);
        return new(configuration, builder._sources.Catalog, builder.FindSystems(configuration.Service.Crs), root, builder._context)
        {
            UpdateSequence = configuration.Service.UpdateSequence ?? $"{files.Select(file => new DateTimeOffset(File.GetLastWriteTimeUtc(file)).ToUnixTimeSeconds()).DefaultIfEmpty().Max()}",
        };
    }

    private FontCatalog LoadFonts(IReadOnlyList<string> paths, string folder)
    {
        try
        {
            return new(paths.Select(path => Path.Combine(folder, path)));
        }
        catch (Exception error) when (error is StyleException or IOException or UnauthorizedAccessException)
        {
            _findings.Fault(paths, $"fonts: {error.Message}");
            return new();
        }
    }

    private CrsCatalog Define(CrsCatalog catalog, KeyValuePair<string, ProjectionConfiguration> entry)
    {
        var (code, projection) = entry;
        try
        {
            return catalog.With(code, projection.Definition, projection.Shift is null ? null : Helmert.Parse(string.Join(',', projection.Shift)));
        }
        catch (Exception error) when (error is CrsException or FormatException)
        {
            _findings.Fault(projection, $"projections.{code}: {error.Message}");
            return catalog;
        }
    }

    private List<Crs> FindSystems(IReadOnlyList<string> codes)
    {
        var systems = new List<Crs>();
        foreach (string code in codes)
        {
            try
            {
                systems.Add(_sources.Catalog.Find(code));
                if (systems[^1].Warning is { } warning) _findings.Warn(codes, $"service.crs: {warning}");
            }
            catch (CrsException error)
            {
                _findings.Fault(codes, $"service.crs: {error.Message}");
            }
        }
        return [.. systems.DistinctBy(crs => crs.Id)];
    }

    /// <param name="styles">Those of the group and of the groups above it, nearest first.</param>
    private async Task<Layer[]> OpenAllAsync(IReadOnlyList<LayerConfiguration> layers, LayerConfiguration group, KeyValuePair<string, Style>[] styles) =>
        [.. (await Task.WhenAll(layers.Select(async given =>
        {
            var layer = given.Within(group);
            if (FindFault(layer) is not { } fault)
            {
                return layer.Layers is { } members ? new(layer, null, [], await OpenAllAsync(members, layer, [.. layer.NamedStyles, .. styles]))
                    : await new LayerOpener(layer, _sources, _context, _findings).OpenAsync(styles);
            }
            _findings.Fault(given, $"{(layer.Name is null ? "layer" : $"layer \"{layer.Name}\"")} {fault}");
            return null;
        }))).OfType<Layer>()];

    private string? FindFault(LayerConfiguration layer) => layer switch
    {
        { Source: null, Layers: null or [] } => "needs a `source`, or `layers` if it is a group.",
        { Source: not null, Layers: not null } => "has both `source` and `layers`. A group has no source of its own.",
        { Source: not null, Name: null } => "needs a `name`.",
        { MinScale: { } least, MaxScale: { } most } when least >= most => "is drawn at no scale: its `minScale` must be less than its `maxScale`, and than that of its group.",
        { Name: { } name } when !IsListable(name) => "needs a name that is not empty, has no comma and neither starts nor ends with a space.",
        { Name: { } name } when !_names.Add(name) => "has the name of an earlier layer.",
        { Styles: { } styles } when !styles.Keys.All(IsListable) => "has a style whose name is empty or has a comma.",
        { Styles: { } styles, Style: not null } when styles.ContainsKey(Layer.DefaultStyle) => "has both `style` and a style named \"default\".",
        _ => null,
    };

    private static bool IsListable(string name) => name.Length > 0 && name == name.Trim() && !name.Contains(',', StringComparison.Ordinal);
}
