using System.Text.Json;
using MapServer.Host.Configuration;
using MapServer.Host.Layers;
using MapServer.Rendering.Decorations;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;
using MapServer.Sources;

namespace MapServer.Host.Sites;

/// <summary>Opens everything that a configuration names. Whatever has a fault is reported and left out.</summary>
internal sealed class SiteBuilder
{
    private const int MinSecretLength = 12;

    private static readonly TimeSpan FolderCheckInterval = TimeSpan.FromSeconds(2);

    private readonly ServerConfiguration _configuration;

    /// <summary>The folder that paths in the configuration start from.</summary>
    private readonly string _folder;

    private readonly Findings _findings;
    private readonly WatchedFiles _files;

    private SiteBuilder(ServerConfiguration configuration, string folder, Findings findings, WatchedFiles files)
    {
        _configuration = configuration;
        _folder = folder;
        _findings = findings;
        _files = files;
    }

    public static string DemoPath => Path.Combine(AppContext.BaseDirectory, "demo", "mapserver.yaml");

    /// <summary>Opens a site. It is fit to serve only if <paramref name="findings"/> then holds no fault.</summary>
    /// <param name="paths">One YAML file, or data files and folders.</param>
    /// <param name="previous">The site that this one replaces, whose caches and unchanged sources it shares.</param>
    public static async Task<Site> OpenAsync(
        IReadOnlyList<string> paths,
        Findings findings,
        Site? previous = null,
        TimeProvider? clock = null
    )
    {
        string? yamlPath = paths.FirstOrDefault(ConfigurationFile.IsYaml);
        var files = WatchConfiguration(paths, yamlPath);
        var configuration = ReadConfiguration(paths, yamlPath, files, findings);
        string folder = yamlPath is null ? "." : Path.GetDirectoryName(Path.GetFullPath(yamlPath))!;

        var builder = new SiteBuilder(configuration, folder, findings, files);
        return await builder.BuildAsync(paths, previous, clock ?? TimeProvider.System);
    }

    private static WatchedFiles WatchConfiguration(IReadOnlyList<string> paths, string? yamlPath)
    {
        var files = new WatchedFiles();
        if (yamlPath != null)
            files.AddFile(yamlPath);
        foreach (string folder in paths.Where(Directory.Exists))
            files.Add(Path.GetFullPath(folder), ImpliedConfiguration.StampOf, FolderCheckInterval);
        return files;
    }

    private static ServerConfiguration ReadConfiguration(
        IReadOnlyList<string> paths,
        string? yamlPath,
        WatchedFiles files,
        Findings findings
    )
    {
        if (yamlPath != null && paths.Count > 1)
            findings.Fault(about: null, $"{yamlPath}: Give one YAML file alone, or only data files and folders.");

        var configuration = yamlPath is null
            ? ImpliedConfiguration.For(paths, findings, watch: files.AddFile)
            : ConfigurationFile.Read(yamlPath, findings);
        configuration ??= new ServerConfiguration();

        if (configuration.Layers.Count == 0 && findings.Faults.Count == 0)
            findings.Fault(about: null, $"{yamlPath}: The file has no `layers`.");
        return configuration;
    }

    /// <summary>Makes a callback for sources, which outlive the builder and so must not capture it.</summary>
    private static Action<string> ComplainTo(Engine engine) => message => engine.Complain?.Invoke(message);

    private static bool IsUsableKey(string name, string secret) =>
        name != "" && secret.Length >= MinSecretLength && secret == secret.Trim();

    private static bool IsUsableGridName(string name)
    {
        bool isBuiltIn = name is "WebMercatorQuad" or "WorldCRS84Quad";
        bool isSafeInUrl = Uri.EscapeDataString(name) == name;
        return name != "" && isSafeInUrl && !isBuiltIn;
    }

    private async Task<Site> BuildAsync(IReadOnlyList<string> paths, Site? previous, TimeProvider clock)
    {
        CheckApiKeys();
        var engine = ShareOrStartEngine(previous, clock);
        var context = engine.Context.WithFonts(LoadFonts(engine.Context.Fonts));
        var catalog = DefineProjections();
        var sources = CreateSourcePool(engine, context, catalog, previous);

        var root = await new LayerTreeOpener(_configuration, sources, context, _files, _findings).OpenAsync();
        root = new Republisher(root, _findings).Expand();
        sources.ForgetPrevious();

        var advertisedCrs = FindAdvertisedCrs(catalog);
        var grids = BuildGrids(catalog);
        var decorators = OpenDecorators(root, context);

        // The revision is the time of the latest file change, but it must rise even if no file is newer.
        long leastRevision = previous is null ? 0 : previous.Revision + 1;
        return new Site(_configuration, root, engine, context, sources)
        {
            AdvertisedCrs = advertisedCrs,
            Grids = grids,
            Decorators = decorators,
            Paths = paths,
            Files = _files,
            Revision = Math.Max(_files.LatestChangeUnixSeconds, leastRevision),
        };
    }

    private void CheckApiKeys()
    {
        var keys = _configuration.Keys;
        bool areAllUsable = keys.All(key => IsUsableKey(key.Key, key.Value));
        bool areSecretsDistinct = keys.Values.Distinct().Count() == keys.Count;
        if (areAllUsable && areSecretsDistinct)
            return;

        _findings.Fault(
            keys,
            "keys: Each key needs a name, and a secret of its own "
                + $"with at least {MinSecretLength} characters and no space around it."
        );
    }

    private Engine ShareOrStartEngine(Site? previous, TimeProvider clock)
    {
        var cache = _configuration.Cache;
        if (previous is null || !previous.Engine.TryRetain())
            return new Engine(cache, clock);

        if (previous.Engine.Settings != cache)
            _findings.Warn(cache, "Changes under `cache` take effect at the next start.");
        return previous.Engine;
    }

    private FontCatalog LoadFonts(FontCatalog builtIn)
    {
        var paths = _configuration.Fonts;
        if (paths.Count == 0)
            return builtIn;

        try
        {
            return new FontCatalog(paths.Select(path => Path.Combine(_folder, path)));
        }
        catch (Exception error) when (error is StyleException or IOException or UnauthorizedAccessException)
        {
            _findings.Fault(paths, $"fonts: {error.Message}");
            return builtIn;
        }
    }

    /// <summary>Gives the built-in coordinate systems together with the configured ones.</summary>
    private CrsCatalog DefineProjections()
    {
        var catalog = CrsCatalog.Default;
        foreach (var (code, projection) in _configuration.Projections)
        {
            try
            {
                Helmert? shift = projection.Shift is null ? null : Helmert.Parse(string.Join(',', projection.Shift));
                catalog = catalog.With(code, projection.Definition, shift);
            }
            catch (Exception error) when (error is CrsException or FormatException)
            {
                _findings.Fault(projection, $"projections.{code}: {error.Message}");
            }
        }
        return catalog;
    }

    private SourcePool CreateSourcePool(Engine engine, RenderContext context, CrsCatalog catalog, Site? previous)
    {
        var sourceContext = new SourceContext
        {
            BaseDirectory = _folder,
            Clock = engine.Clock,
            Catalog = catalog,
            Cache = context.SourceTiles,
            WarnWhileServing = ComplainTo(engine),
            ServerName = engine.Name,
            Pipelines = engine.Pipelines,
        };
        string projectionsJson = JsonSerializer.Serialize(_configuration.Projections);
        return new SourcePool(sourceContext, projectionsJson, previous?.Sources);
    }

    private List<Crs> FindAdvertisedCrs(CrsCatalog catalog)
    {
        var codes = _configuration.Service.Crs;
        List<Crs> systems = [];
        foreach (string code in codes)
        {
            try
            {
                var crs = catalog.Find(code);
                systems.Add(crs);
                if (crs.Warning is { } warning)
                    _findings.Warn(codes, $"service.crs: {warning}");
            }
            catch (CrsException error)
            {
                _findings.Fault(codes, $"service.crs: {error.Message}");
            }
        }
        return systems.DistinctBy(crs => crs.Id).ToList();
    }

    /// <summary>Gives the built-in grids, and then the configured ones.</summary>
    private List<TileGrid> BuildGrids(CrsCatalog catalog)
    {
        List<TileGrid> grids = [TileGrid.WebMercatorQuad, TileGrid.WorldCrs84Quad];
        foreach (var (name, options) in _configuration.Grids)
        {
            try
            {
                if (!IsUsableGridName(name))
                    throw new FormatException("A grid needs a name of its own, of letters, digits, - and _.");
                if (options.Crs is null)
                    throw new FormatException("A grid needs a `crs`.");
                grids.Add(options.Build(name, catalog.Find(options.Crs)));
            }
            catch (Exception error) when (error is CrsException or FormatException)
            {
                _findings.Fault(options, $"grids.{name}: {error.Message}");
            }
        }
        return grids;
    }

    /// <summary>Opens the decorations of every layer, and those of the site.</summary>
    private Dictionary<Decoration, Decorator> OpenDecorators(Layer root, RenderContext context)
    {
        var layerDecorations = root.Tree.SelectMany(layer => layer.Configuration.Decorations ?? []);
        Dictionary<Decoration, Decorator> decorators = [];
        foreach (var decoration in layerDecorations.Union(_configuration.Decorations))
        {
            try
            {
                if (decoration.Image is { } image && !image.StartsWith("data:", StringComparison.Ordinal))
                    _files.AddFile(Path.Combine(_folder, image));
                decorators[decoration] = new Decorator(decoration, context, _folder);
            }
            catch (StyleException error)
            {
                _findings.Fault(decoration, $"decorations: {error.Message}");
            }
        }
        return decorators;
    }
}
