using System.Text.Json;
using MapServer.Host.Configuration;
using MapServer.Host.Layers;
using MapServer.Rendering.Decorations;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;
using MapServer.Sources;

namespace MapServer.Host.Sites;

/// <summary>Opens everything that a configuration names. A layer with a fault is reported and left out.</summary>
internal sealed class SiteBuilder
{
    private readonly Findings _findings;
    private readonly Engine _engine;
    private readonly RenderContext _context;
    private readonly SourcePool _sources;
    private readonly WatchedFiles _files;
    private readonly IReadOnlyDictionary<string, string> _keys;
    private readonly HashSet<string> _names = [];

    private SiteBuilder(
        ServerConfiguration configuration,
        string folder,
        Findings findings,
        WatchedFiles files,
        Site? previous,
        TimeProvider clock
    )
    {
        (_findings, _files, _keys) = (findings, files, configuration.Keys);
        if (
            _keys.Any(key => key.Key == "" || key.Value.Length < 12 || key.Value != key.Value.Trim())
            || _keys.Values.Distinct().Count() < _keys.Count
        )
        {
            findings.Fault(
                _keys,
                "keys: Each key needs a name, and a secret of its own with at least 12 characters and no space around it."
            );
        }
        _engine = previous?.Engine.TryRetain() == true ? previous.Engine : new(configuration.Cache, clock);
        if (_engine.Settings != configuration.Cache)
            findings.Warn(configuration.Cache, "Changes under `cache` take effect at the next start.");
        _context = _engine.Context.WithFonts(LoadFonts(configuration.Fonts, folder));
        var context = new SourceContext
        {
            BaseDirectory = folder,
            Clock = _engine.Clock,
            Catalog = configuration.Projections.Aggregate(CrsCatalog.Default, Define),
            Cache = _context.SourceTiles,
            Complain = ComplainTo(_engine),
            ServerName = _engine.Name,
            Pipelines = _engine.Pipelines,
        };
        _sources = new(context, JsonSerializer.Serialize(configuration.Projections), previous?.Sources);
    }

    public static string DemoPath => Path.Combine(AppContext.BaseDirectory, "demo", "mapserver.yaml");

    /// <summary>The site is fit to serve only if <paramref name="findings"/> then holds no fault.</summary>
    /// <param name="paths">One YAML file, or data files and folders.</param>
    /// <param name="previous">The site that this one is to replace, whose caches and unchanged sources it shares.</param>
    public static async Task<Site> OpenAsync(
        IReadOnlyList<string> paths,
        Findings findings,
        Site? previous = null,
        TimeProvider? clock = null
    )
    {
        var files = new WatchedFiles();
        string? yaml = paths.FirstOrDefault(ConfigurationFile.IsYaml);
        if (yaml != null)
            files.AddFile(yaml);
        foreach (string folder in paths.Where(Directory.Exists))
            files.Add(Path.GetFullPath(folder), ImpliedConfiguration.StampOf, TimeSpan.FromSeconds(2));
        if (yaml != null && paths.Count > 1)
            findings.Fault(null, $"{yaml}: Give one YAML file alone, or only data files and folders.");
        var configuration = (
            yaml is null ? ImpliedConfiguration.For(paths, findings) : ConfigurationFile.Read(yaml, findings)
        ) ?? new();
        if (configuration.Layers.Count == 0 && findings.Faults.Count == 0)
            findings.Fault(null, $"{yaml}: The file has no `layers`.");

        var builder = new SiteBuilder(
            configuration,
            yaml is null ? "." : Path.GetDirectoryName(Path.GetFullPath(yaml))!,
            findings,
            files,
            previous,
            clock ?? TimeProvider.System
        );
        var root = new Layer(
            new() { Title = configuration.Service.Title },
            null,
            [],
            await builder.OpenAllAsync(configuration.Layers, new(), [])
        );
        root = new Republisher(root, findings).Expand();
        builder._sources.Seal();
        return new(configuration, root, builder._engine, builder._context, builder._sources)
        {
            AdvertisedCrs = builder.FindSystems(configuration.Service.Crs),
            Grids =
            [
                TileGrid.WebMercatorQuad,
                TileGrid.WorldCrs84Quad,
                .. configuration.Grids.Select(builder.BuildGrid).OfType<TileGrid>(),
            ],
            Decorators = builder.OpenDecorators(
                root.Tree.SelectMany(layer => layer.Configuration.Decorations ?? []).Concat(configuration.Decorations)
            ),
            Paths = paths,
            Files = files,
            Revision = Math.Max(files.LatestChange, previous?.Revision + 1 ?? 0),
        };
    }

    public static bool IsListable(string name) =>
        name.Length > 0 && name == name.Trim() && !name.Contains(',', StringComparison.Ordinal);

    /// <summary>Sources outlive the builder, and must not keep it.</summary>
    private static Action<string> ComplainTo(Engine engine) => message => engine.Complain?.Invoke(message);

    private FontCatalog LoadFonts(IReadOnlyList<string> paths, string folder)
    {
        try
        {
            return paths.Count == 0 ? _engine.Context.Fonts : new(paths.Select(path => Path.Combine(folder, path)));
        }
        catch (Exception error) when (error is StyleException or IOException or UnauthorizedAccessException)
        {
            _findings.Fault(paths, $"fonts: {error.Message}");
            return _engine.Context.Fonts;
        }
    }

    private Dictionary<Decoration, Decorator> OpenDecorators(IEnumerable<Decoration> decorations)
    {
        Dictionary<Decoration, Decorator> opened = [];
        foreach (var decoration in decorations.Distinct())
        {
            try
            {
                if (decoration.Image?.StartsWith("data:", StringComparison.Ordinal) == false)
                    _files.AddFile(Path.Combine(_sources.Context.BaseDirectory, decoration.Image));
                opened[decoration] = new(decoration, _context, _sources.Context.BaseDirectory);
            }
            catch (StyleException error)
            {
                _findings.Fault(decoration, $"decorations: {error.Message}");
            }
        }
        return opened;
    }

    private CrsCatalog Define(CrsCatalog catalog, KeyValuePair<string, ProjectionConfiguration> entry)
    {
        var (code, projection) = entry;
        try
        {
            return catalog.With(
                code,
                projection.Definition,
                projection.Shift is null ? null : Helmert.Parse(string.Join(',', projection.Shift))
            );
        }
        catch (Exception error) when (error is CrsException or FormatException)
        {
            _findings.Fault(projection, $"projections.{code}: {error.Message}");
            return catalog;
        }
    }

    private TileGrid? BuildGrid(KeyValuePair<string, GridOptions> entry)
    {
        var (name, grid) = entry;
        try
        {
            if (name == "" || Uri.EscapeDataString(name) != name || name is "WebMercatorQuad" or "WorldCRS84Quad")
                throw new FormatException("A grid needs a name of its own, of letters, digits, - and _.");
            return grid.Build(
                name,
                _sources.Context.Catalog.Find(grid.Crs ?? throw new FormatException("A grid needs a `crs`."))
            );
        }
        catch (Exception error) when (error is CrsException or FormatException)
        {
            _findings.Fault(grid, $"grids.{name}: {error.Message}");
            return null;
        }
    }

    private List<Crs> FindSystems(IReadOnlyList<string> codes)
    {
        var systems = new List<Crs>();
        foreach (string code in codes)
        {
            try
            {
                systems.Add(_sources.Context.Catalog.Find(code));
                if (systems[^1].Warning is { } warning)
                    _findings.Warn(codes, $"service.crs: {warning}");
            }
            catch (CrsException error)
            {
                _findings.Fault(codes, $"service.crs: {error.Message}");
            }
        }
        return [.. systems.DistinctBy(crs => crs.Id)];
    }

    /// <param name="styles">Those of the group and of the groups above it, nearest first.</param>
    private async Task<Layer[]> OpenAllAsync(
        IReadOnlyList<LayerConfiguration> layers,
        LayerConfiguration group,
        KeyValuePair<string, Style>[] styles
    ) =>
        [
            .. (
                await Task.WhenAll(
                    layers.Select(async given =>
                    {
                        var layer = given.Within(group);
                        if (FindFault(layer) is not { } fault)
                        {
                            return layer.Layers is { } members
                                ? new(
                                    layer,
                                    null,
                                    [],
                                    await OpenAllAsync(members, layer, [.. layer.NamedStyles, .. styles])
                                )
                                : await new LayerOpener(layer, _sources, _context, _files, _findings).OpenAsync(styles);
                        }
                        _findings.Fault(given, $"{(layer.Name is null ? "layer" : $"layer \"{layer.Name}\"")} {fault}");
                        return null;
                    })
                )
            ).OfType<Layer>(),
        ];

    private string? FindFault(LayerConfiguration layer) =>
        layer switch
        {
            { Source: null, Layers: null or [] } => "needs a `source`, or `layers` if it is a group.",
            { Source: not null, Layers: not null } =>
                "has both `source` and `layers`. A group has no source of its own.",
            { Source: not null, Name: null } => "needs a `name`.",
            { MinScale: { } least, MaxScale: { } most } when least >= most =>
                "is drawn at no scale: its `minScale` must be less than its `maxScale`, and than that of its group.",
            { Name: { } name } when !IsListable(name) =>
                "needs a name that is not empty, has no comma and neither starts nor ends with a space.",
            { Name: { } name } when !_names.Add(name) => "has the name of an earlier layer.",
            { Keys: [] } => "has an empty list of `keys`, so nobody could see it.",
            { Keys: { } keys } when keys.FirstOrDefault(key => !_keys.ContainsKey(key)) != null =>
                $"names a key that is not under the file's `keys`. A layer lists their names, not their secrets.{Spelling.Suggest(keys.First(key => !_keys.ContainsKey(key)), _keys.Keys)}",
            { Styles: { } styles } when !styles.Keys.All(IsListable) =>
                "has a style whose name is empty or has a comma.",
            { Styles: { } styles, Style: not null } when styles.ContainsKey(Layer.DefaultStyle) =>
                "has both `style` and a style named \"default\".",
            _ => null,
        };
}
