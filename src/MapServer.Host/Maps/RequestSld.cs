using MapServer.Host.Layers;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Sources.Sld;

namespace MapServer.Host.Maps;

/// <summary>
/// The SLD that came with a request. Its styles take the place of the defaults of the layers that it names.
/// </summary>
internal sealed class RequestSld(Site site, SldDocument document)
{
    private const string Key = "SLD_BODY";
    private const int MaxWarnings = 8;
    private const int MaxWarningLength = 200;

    /// <summary>The code of a "miscellaneous persistent warning" in HTTP's Warning header.</summary>
    private const string WarningCode = "299";

    private bool _hasMatchedAnyLayer;

    /// <summary>The layers that the SLD names.</summary>
    public Layer[] Layers
    {
        get
        {
            var names = document.Styles.Select(entry => entry.Layer).Distinct();
            return LayerSelection.Find(site, Key, string.Join(',', names));
        }
    }

    /// <summary>Parses the request's SLD; null if it has none.</summary>
    public static RequestSld? Read(Site site, Parameters parameters)
    {
        if (parameters["SLD"] != null)
        {
            throw RequestException.Invalid(
                "SLD",
                $"This server fetches nothing that a client names. Send the document as {Key}."
            );
        }

        if (parameters[Key] is not { } text)
            return null;

        try
        {
            return new RequestSld(site, SldDocument.Parse(text));
        }
        catch (FormatException error)
        {
            throw RequestException.Invalid(Key, error.Message);
        }
    }

    /// <summary>Whether the SLD defines a style of this name for the layer, or for one of its members.</summary>
    public bool Defines(Layer layer, string style) =>
        document.Styles.Any(entry =>
            entry.Name == style && entry.Style != null && layer.Tree.Any(member => member.Name == entry.Layer)
        );

    /// <summary>
    /// Styles a layer as the SLD says; null if the SLD says nothing about this layer in this style. It also notes
    /// whether the SLD named the layer, for <see cref="RefuseIfUnused"/>.
    /// </summary>
    /// <param name="requested">The layer or group that the request named.</param>
    /// <param name="leaf">The layer to draw: the requested one, or a member of it.</param>
    public ViewLayer? Apply(Layer requested, Layer leaf, string style)
    {
        // An entry that names no layer is for all of them. Default styles come first.
        var candidates = document
            .Styles.Where(entry => entry.Layer is null || entry.Layer == leaf.Name || entry.Layer == requested.Name)
            .OrderByDescending(entry => entry.IsDefault)
            .ToList();
        if (candidates.Count > 0)
            _hasMatchedAnyLayer = true;

        bool wantsDefault = style is "" or Layer.DefaultStyle;
        var chosen = candidates.Find(entry => wantsDefault || entry.Name == style);
        if (chosen is null)
            return null;

        try
        {
            // An entry without a style of its own refers by name to one that the layer has.
            string styleName = chosen.Name ?? "";
            if (chosen.Style is null)
                LayerSelection.CheckStyle(Key, requested, styleName);

            var layer = leaf.InStyle(styleName) with { Notices = WarningsAsNotices() };
            if (chosen.Style != null)
                layer = layer with { Painter = Painter.For(leaf.Source!, chosen.Style, site.Context) };
            if (chosen.Filter != null)
                layer = FilterParameter.Apply(Key, layer, leaf, chosen.Filter);
            return layer;
        }
        catch (StyleException error)
        {
            throw RequestException.Invalid(Key, $"Layer \"{leaf.Name}\": {error.Message}");
        }
    }

    /// <summary>Refuses an SLD that applied to no layer of the map, since it must have a mistake in a name.</summary>
    public void RefuseIfUnused()
    {
        if (_hasMatchedAnyLayer)
            return;

        throw RequestException.Invalid(
            Key,
            $"It is for layer {RequestException.Quote(document.Styles[0].Layer!)}, which is not in this map.",
            "LayerNotDefined"
        );
    }

    private List<string> WarningsAsNotices()
    {
        List<string> notices = [];
        foreach (string warning in document.Warnings.Take(MaxWarnings))
        {
            string shortened = warning[..Math.Min(warning.Length, MaxWarningLength)];
            notices.Add($"{WarningCode} {Key}: {shortened}");
        }
        return notices;
    }
}
