using MapServer.Host.Configuration;
using MapServer.Host.Sites;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Vectors;
using MapServer.Rendering.Views;
using MapServer.Sources;
using MapServer.Sources.Files;
using MapServer.Sources.Sld;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Layers;

/// <summary>Opens one layer's source, styles and dimensions, and reports each fault among them.</summary>
internal sealed class LayerOpener(
    LayerConfiguration layer,
    SourcePool pool,
    RenderContext context,
    WatchedFiles files,
    Findings findings
)
{
    private readonly string _folder = Path.GetFullPath(pool.Context.BaseDirectory);
    private readonly string _subject = $"layer \"{layer.Name}\"";
    private bool _failed;

    /// <summary>Null after a fault.</summary>
    /// <param name="inherited">The styles of the groups above, nearest first.</param>
    public async Task<Layer?> OpenAsync(IEnumerable<KeyValuePair<string, Style>> inherited)
    {
        DataSource source;
        IEnumerable<string> warnings;
        try
        {
            if (SourceStamp.PathOf(layer.Source!, _folder) is { } path)
            {
                files.Add(
                    path,
                    SourceStamp.OfData,
                    Directory.Exists(path) || path.AsSpan().ContainsAny('*', '{')
                        ? layer.Source!.Refresh
                        : TimeSpan.Zero
                );
            }

            (source, warnings) = await pool.OpenAsync(layer.Source!);
        }
        catch (SourceException error)
        {
            Fault(layer.Source, error.Message);
            return null;
        }

        if (source is LiveSource { IsRemote: true } feed && findings.WaitsForUpstreams)
            await VerifyAsync(() => feed.TakeAsync(default));
        if (source is UpstreamSource upstream)
        {
            files.Add("upstream " + source.Fingerprint, _ => upstream.Stamp, TimeSpan.Zero);
            if (findings.WaitsForUpstreams || upstream.Stamp != "")
                await VerifyAsync(upstream.VerifyAsync);
        }

        // Verifying may have added some.
        foreach (string warning in warnings)
            findings.Warn(layer.Source, $"{_subject}: {warning}");
        var (styles, dimensions) = (OpenStyles(source, inherited), ReadDimensions(source));
        return _failed ? null : new(layer, source, WithUpstreamStyles(styles, source), []) { Dimensions = dimensions };
    }

    /// <summary>The styles that an upstream offers for all of the source's layers are drawn like the layer's default.</summary>
    public static List<LayerStyle> WithUpstreamStyles(List<LayerStyle> own, DataSource source) =>
        source is not UpstreamSource { Offered: [var first, ..] offered }
            ? own
            :
            [
                .. own,
                .. first
                    .Styles.Where(style =>
                        SiteBuilder.IsListable(style.Name)
                        && !own.Exists(known => known.Name == style.Name)
                        && offered.All(layer => layer.Styles.Any(other => other.Name == style.Name))
                    )
                    .Select(style => new LayerStyle(
                        style.Name,
                        style.Title ?? style.Name,
                        own[0].Painter,
                        IsUpstreams: true
                    )),
            ];

    /// <summary>A server never waits for an upstream, and only warns of what it already knows to be wrong.</summary>
    private async Task VerifyAsync(Func<Task> verify)
    {
        try
        {
            await verify();
        }
        catch (SourceException error)
        {
            if (findings.WaitsForUpstreams)
                Fault(layer.Source, error.Message);
            else
                findings.Warn(layer.Source, $"{_subject}: {error.Message}");
        }
    }

    private void Fault(object? about, string message)
    {
        findings.Fault(about, $"{_subject}: {message}");
        _failed = true;
    }

    /// <summary>A group's style goes to the members of its kind, vector or raster.</summary>
    private List<LayerStyle> OpenStyles(DataSource source, IEnumerable<KeyValuePair<string, Style>> inherited)
    {
        var styles = layer
            .NamedStyles.Select(style => (Name: style.Key, Given: style.Value, Read: Read(style.Value)))
            .ToList();
        bool hasOwn = styles.Count > 0;
        foreach (var (name, given) in inherited)
        {
            if (
                styles.Exists(style => style.Name == name)
                || hasOwn && name == Layer.DefaultStyle
                || Read(given) is not { } read
            )
            {
                continue;
            }

            if (source is FeatureSource ? !read.IsForRasters : !read.IsForFeatures)
                styles.Insert(name == Layer.DefaultStyle ? 0 : styles.Count, (name, given, read));
        }
        if (
            !hasOwn
            && !styles.Exists(style => style.Name == Layer.DefaultStyle)
            && new Style { Sld = SidecarStyle() } is var implied
        )
        {
            styles.Insert(0, (Layer.DefaultStyle, implied, Read(implied)));
        }

        List<LayerStyle> opened = [];
        foreach (var (name, given, read) in styles.Where(style => style.Read != null))
        {
            try
            {
                foreach (string image in read!.Images)
                    files.AddFile(Path.Combine(_folder, image));
                opened.Add(new(name, read.Title ?? name, Painter.For(source, read, context, _folder)));
                foreach (
                    var (rule, warning) in source is FeatureSource features
                        ? RuleAdvice.For(read.Rules ?? [], features)
                        : []
                )
                {
                    findings.Warn(
                        given.Sld is null ? rule : given,
                        $"{_subject}: {(given.Sld is null ? "" : given.Sld + ": ")}{warning}"
                    );
                }
                foreach (string field in (opened[^1].Painter as LivePainter)?.UnknownFields ?? [])
                {
                    findings.Warn(
                        given,
                        $"{_subject}: No feature has the field \"{field}\" yet.{Spelling.Suggest(field, ((LiveSource)source).Fields)}"
                    );
                }
            }
            catch (StyleException error)
            {
                if (given.Sld != null)
                {
                    Fault(given, $"{given.Sld}: {error.Message}");
                }
                else
                {
                    Fault(
                        given.Rules?.FirstOrDefault(rule => FaultOf(rule, source) == error.Message) ?? (object)given,
                        error.Message
                    );
                }
            }
        }
        return opened;
    }

    /// <summary>Tries one rule alone, so that a fault can be given its line.</summary>
    private string? FaultOf(Rule rule, DataSource source)
    {
        try
        {
            Painter.For(source, new() { Rules = [rule] }, context, _folder);
            return null;
        }
        catch (StyleException error)
        {
            return error.Message;
        }
    }

    /// <summary>An SLD with the data's name, or the table's, beside the data.</summary>
    private string? SidecarStyle() =>
        layer.Source!.Path is { } path && File.Exists(path = Path.GetFullPath(path, _folder))
            ? Sidecars.Find(
                layer.Source.Table is { } table
                    ? Path.Join(Path.GetDirectoryName(path), Path.GetFileName(table) + ".sld")
                    : Path.ChangeExtension(path, "sld")
            )
            : null;

    private Style? Read(Style style)
    {
        if (style.Sld is not { } path)
            return style;
        try
        {
            if (style.IsForFeatures || style.IsForRasters)
                throw new FormatException("Beside `sld`, a style can have only `title`, `opacity` and `antialias`.");
            files.AddFile(Path.Combine(_folder, path));
            var document = SldDocument.Load(Path.GetFullPath(path, _folder));
            foreach (string warning in document.Warnings)
                findings.Warn(style, $"{_subject}: {path}: {warning}");
            var read = document.StyleFor(layer.Name);
            foreach (
                string family in (read.Rules ?? [])
                    .Select(rule => rule.Label?.Font[0])
                    .OfType<string>()
                    .Distinct()
                    .Where(family => context.Fonts.Find(family, false, false) is null)
            )
            {
                findings.Warn(
                    style,
                    $"{_subject}: {path}: There is no font \"{family}\", so another is used. It can be added under `fonts`."
                );
            }
            return read with
            {
                Title = style.Title ?? read.Title,
                Opacity = style.Opacity * read.Opacity,
                Antialias = style.Antialias,
            };
        }
        catch (Exception error)
            when (error is FormatException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            Fault(
                style,
                $"{path}: {(error is FileNotFoundException or DirectoryNotFoundException ? "There is no such file. A style is an .sld file, or keys with values." : error.Message)}"
            );
            return null;
        }
    }

    private IReadOnlyList<Dimension> ReadDimensions(DataSource source)
    {
        if (layer.Dimensions is not { } wanted)
            return source.Dimensions;
        List<Dimension> dimensions = [];
        foreach (var (key, settings) in wanted)
        {
            try
            {
                dimensions.Add(
                    source is FeatureSource features
                        ? ReadDimension(key.ToLowerInvariant(), settings, features)
                        : throw new StyleException(
                            "Only vector layers take this. A raster's dimensions come from its file, or from {name} in its path."
                        )
                );
            }
            catch (Exception error) when (error is StyleException or SourceException)
            {
                Fault(settings, $"dimensions.{key}: {error.Message}");
            }
        }
        return dimensions;
    }

    private Dimension ReadDimension(string name, DimensionConfiguration settings, FeatureSource source)
    {
        string field = settings.Field ?? throw new StyleException("A `field` is needed.");
        var parsed = source
            .ValuesOf(Compiler.FieldOf(field, source))
            .Where(value => !value.IsNull)
            .Select(value => value.Text)
            .Distinct()
            .ToLookup(text => Dimension.Parse(name, text)?.First);
        string kind = name == Dimension.Time ? "a time such as 2024-03-16T12:00:00Z" : "a number";
        double[] values = [.. parsed.Select(value => value.Key).OfType<double>().Order()];
        if (values.Length == 0)
            throw new StyleException($"No value of \"{field}\" is {kind}.");
        if (parsed[null].FirstOrDefault() is { } stray)
        {
            findings.Warn(
                settings,
                $"{_subject}: Some values of \"{field}\", such as \"{stray}\", are not {kind}. Their features are never drawn."
            );
        }

        var dimension = new Dimension(
            name,
            name == Dimension.Time ? Dimension.TimeUnits : settings.Units ?? (name == Dimension.Elevation ? "m" : ""),
            values
        )
        {
            Attribute = Expression.Call(name == Dimension.Time ? "time" : "number", Expression.Field(field)),
        };
        return settings.Default is null
            ? dimension
            : dimension with
            {
                Default = Dimension.Parse(name, settings.Default)?.First
                    ?? throw new StyleException($"The `default` is not {kind}."),
            };
    }
}
