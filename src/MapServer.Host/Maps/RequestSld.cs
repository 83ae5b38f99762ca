using MapServer.Host.Layers;
using MapServer.Host.Sites;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Sources.Sld;

namespace MapServer.Host.Maps;

/// <summary>The SLD that came with a request. Its styles take the place of the defaults of the layers that it names.</summary>
internal sealed class RequestSld(Site site, SldDocument document)
{
    private const string Key = "SLD_BODY";
    private const int MostWarnings = 8,
        LongestWarning = 200;
    private bool _used;

    public Layer[] Layers =>
        LayerSelection.Find(site, Key, string.Join(',', document.Styles.Select(style => style.Layer).Distinct()));

    public static RequestSld? Read(Site site, Parameters parameters)
    {
        if (parameters["SLD"] != null)
        {
            throw RequestException.Invalid(
                "SLD",
                $"This server fetches nothing that a client names. Send the document as {Key}."
            );
        }

        try
        {
            return parameters[Key] is { } text ? new(site, SldDocument.Parse(text)) : null;
        }
        catch (FormatException error)
        {
            throw RequestException.Invalid(Key, error.Message);
        }
    }

    public bool Defines(Layer layer, string style) =>
        document.Styles.Any(own =>
            own.Name == style && own.Style != null && layer.Tree.Any(member => member.Name == own.Layer)
        );

    /// <summary>Null if the SLD says nothing about this layer in this style.</summary>
    /// <param name="asked">The layer or group that the request named.</param>
    public ViewLayer? Apply(Layer asked, Layer leaf, string style)
    {
        var about = document
            .Styles.Where(own => own.Layer is null || own.Layer == leaf.Name || own.Layer == asked.Name)
            .OrderBy(own => !own.IsDefault)
            .ToList();
        _used |= about.Count > 0;
        if (about.Find(own => style is "" or Layer.DefaultStyle || own.Name == style) is not { } chosen)
            return null;
        try
        {
            if (chosen.Style is null)
                LayerSelection.CheckStyle(Key, asked, chosen.Name ?? "");
            var layer = leaf.InStyle(chosen.Name ?? "") with
            {
                Notices =
                [
                    .. document
                        .Warnings.Take(MostWarnings)
                        .Select(warning => $"299 {Key}: {warning[..Math.Min(warning.Length, LongestWarning)]}"),
                ],
            };
            if (chosen.Style != null)
                layer = layer with { Painter = Painter.For(leaf.Source!, chosen.Style, site.Context) };
            return chosen.Filter is null ? layer : LayerSelection.Filtered(Key, layer, leaf, chosen.Filter);
        }
        catch (StyleException error)
        {
            throw RequestException.Invalid(Key, $"Layer \"{leaf.Name}\": {error.Message}");
        }
    }

    /// <summary>An SLD that changes nothing has a mistake in a name.</summary>
    public void RequireUse()
    {
        if (!_used)
        {
            throw RequestException.Invalid(
                Key,
                $"It is for layer {RequestException.Quote(document.Styles[0].Layer!)}, which is not in this map.",
                "LayerNotDefined"
            );
        }
    }
}
