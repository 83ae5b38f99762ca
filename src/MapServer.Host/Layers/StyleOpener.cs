using MapServer.Host.Configuration;
using MapServer.Rendering.Features;
using MapServer.Rendering.Painters;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Vectors;
using MapServer.Rendering.Views;
using MapServer.Sources.Files;
using MapServer.Sources.Sld;

namespace MapServer.Host.Layers;

/// <summary>Finds the styles of one layer, reads their SLD files, and makes a painter for each.</summary>
/// <param name="folder">The folder that paths in the configuration start from.</param>
internal sealed class StyleOpener(
    LayerConfiguration layer,
    DataSource source,
    string folder,
    RenderContext context,
    WatchedFiles files,
    LayerFindings report
)
{
    /// <summary>Opens the layer's styles, the default first. One with a fault is reported and left out.</summary>
    /// <param name="inherited">The styles of the groups above, nearest first.</param>
    public List<LayerStyle> Open(IEnumerable<KeyValuePair<string, Style>> inherited)
    {
        List<LayerStyle> opened = [];
        foreach (var style in Collect(inherited))
        {
            if (style.Resolved is null)
                continue;

            try
            {
                opened.Add(OpenOne(style.Name, style.Configured, style.Resolved));
            }
            catch (StyleException error)
            {
                ReportFault(style.Configured, error.Message);
            }
        }
        return opened;
    }

    /// <summary>Gathers the layer's own styles, then those of its groups, and a default if there is none yet.</summary>
    private List<NamedStyle> Collect(IEnumerable<KeyValuePair<string, Style>> inherited)
    {
        List<NamedStyle> styles = [];
        foreach (var (name, configured) in layer.NamedStyles)
            styles.Add(new NamedStyle(name, configured, Resolve(configured)));

        // If the layer has styles of its own, the first of them is its default, whatever it is called.
        bool hasDefault = styles.Count > 0;

        foreach (var (name, configured) in inherited)
        {
            bool isDefault = name == Layer.DefaultStyle;
            bool isOverridden = isDefault ? hasDefault : styles.Exists(style => style.Name == name);
            if (isOverridden)
                continue;

            var resolved = Resolve(configured);
            if (resolved is null || !SuitsSource(resolved))
                continue;

            int position = isDefault ? 0 : styles.Count;
            styles.Insert(position, new NamedStyle(name, configured, resolved));
            hasDefault |= isDefault;
        }

        if (!hasDefault)
        {
            var implied = new Style { Sld = FindSidecarSld() };
            styles.Insert(0, new NamedStyle(Layer.DefaultStyle, implied, Resolve(implied)));
        }
        return styles;
    }

    /// <summary>A group's style goes only to the members of its kind, vector or raster.</summary>
    private bool SuitsSource(Style style) => source is FeatureSource ? !style.IsForRasters : !style.IsForFeatures;

    /// <summary>Finds an SLD file beside the data that has the data's name, or the table's.</summary>
    private string? FindSidecarSld()
    {
        var options = layer.Source!;
        if (options.Path is null)
            return null;

        string dataPath = Path.GetFullPath(options.Path, folder);
        if (!File.Exists(dataPath))
            return null;

        string sldPath = options.Table is null
            ? Path.ChangeExtension(dataPath, "sld")
            : Path.Join(Path.GetDirectoryName(dataPath), Path.GetFileName(options.Table) + ".sld");
        return Sidecars.Find(sldPath);
    }

    /// <summary>Replaces a style that names an SLD file with what the file says. Gives null after a fault.</summary>
    private Style? Resolve(Style configured)
    {
        if (configured.Sld is not { } path)
            return configured;

        try
        {
            return LoadSld(configured, path);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            report.Fault(configured, $"{path}: There is no such file. A style is an .sld file, or keys with values.");
            return null;
        }
        catch (Exception error)
            when (error is FormatException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            report.Fault(configured, $"{path}: {error.Message}");
            return null;
        }
    }

    private Style LoadSld(Style configured, string path)
    {
        if (configured.IsForFeatures || configured.IsForRasters)
            throw new FormatException("Beside `sld`, a style can have only `title`, `opacity` and `antialias`.");

        files.AddFile(Path.Combine(folder, path));
        var document = SldDocument.Load(Path.GetFullPath(path, folder));
        foreach (string warning in document.Warnings)
            report.Warn(configured, $"{path}: {warning}");

        var loaded = document.StyleFor(layer.Name);
        foreach (string family in MissingFontsOf(loaded))
        {
            report.Warn(
                configured,
                $"{path}: There is no font \"{family}\", so another is used. It can be added under `fonts`."
            );
        }

        return loaded with
        {
            Title = configured.Title ?? loaded.Title,
            Opacity = configured.Opacity * loaded.Opacity,
            Antialias = configured.Antialias,
        };
    }

    /// <summary>The font families that labels name as their first choice, and that the server lacks.</summary>
    private IEnumerable<string> MissingFontsOf(Style style)
    {
        var rules = style.Rules ?? [];
        var families = rules.Select(rule => rule.Label?.Font[0]).OfType<string>().Distinct();
        return families.Where(family => context.Fonts.Find(family, bold: false, italic: false) is null);
    }

    private LayerStyle OpenOne(string name, Style configured, Style resolved)
    {
        foreach (string image in resolved.Images)
            files.AddFile(Path.Combine(folder, image));

        var painter = Painter.For(source, resolved, context, folder);
        WarnOfDoubtfulRules(configured, resolved);
        WarnOfUnknownFields(configured, painter);
        return new LayerStyle(name, resolved.Title ?? name, painter);
    }

    private void WarnOfDoubtfulRules(Style configured, Style resolved)
    {
        if (source is not FeatureSource features)
            return;

        foreach (var (rule, warning) in RuleAdvice.For(resolved.Rules ?? [], features))
        {
            // A rule from an SLD file has no line in the configuration, so the warning is about its style.
            if (configured.Sld is null)
                report.Warn(rule, warning);
            else
                report.Warn(configured, $"{configured.Sld}: {warning}");
        }
    }

    private void WarnOfUnknownFields(Style configured, Painter painter)
    {
        if (painter is not LivePainter livePainter || source is not LiveSource feed)
            return;

        foreach (string field in livePainter.UnknownFields)
            report.Warn(configured, $"No feature has the field \"{field}\" yet.{Spelling.Suggest(field, feed.Fields)}");
    }

    /// <summary>Reports a style's fault, at the line of the rule that causes it if there is one.</summary>
    private void ReportFault(Style configured, string message)
    {
        if (configured.Sld != null)
        {
            report.Fault(configured, $"{configured.Sld}: {message}");
            return;
        }

        // The error does not name its rule, so each rule is tried alone to find the one with the same message.
        object? faultyRule = configured.Rules?.FirstOrDefault(rule => FaultMessageOf(rule) == message);
        report.Fault(faultyRule ?? configured, message);
    }

    /// <summary>Tries one rule alone, and gives the message of its fault if it has one.</summary>
    private string? FaultMessageOf(Rule rule)
    {
        try
        {
            Painter.For(source, new Style { Rules = [rule] }, context, folder);
            return null;
        }
        catch (StyleException error)
        {
            return error.Message;
        }
    }

    /// <summary>A style that the layer is to have.</summary>
    /// <param name="Configured">The style as it was written, which gives messages their line.</param>
    /// <param name="Resolved">The style to draw with, its SLD file read; null if that failed.</param>
    private sealed record NamedStyle(string Name, Style Configured, Style? Resolved);
}
