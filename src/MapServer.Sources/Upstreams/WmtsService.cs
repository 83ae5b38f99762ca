using System.Xml.Linq;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Upstreams;

/// <summary>What the capabilities of a WMTS 1.0 say about one layer.</summary>
/// <param name="Template">The address of a tile, with variables in braces, if the layer gives one.</param>
internal sealed record WmtsService(OfferedLayer Layer, WmtsService.MatrixSet[] Sets, string Format, string? Template)
{
    private const string PreferredFormat = "image/png";

    /// <exception cref="SourceException">The service lacks the layer, or a tile matrix lacks its corner.</exception>
    public static WmtsService Read(XElement root, string layerName, string? configuredFormat)
    {
        var contents = root.FirstChild("Contents");
        var layer = FindLayer(contents, layerName);

        List<MatrixSet> sets = [];
        foreach (var link in layer.Children("TileMatrixSetLink"))
        {
            string? setName = link.Text("TileMatrixSet");
            if (
                contents.Children("TileMatrixSet").FirstOrDefault(set => set.Text("Identifier") == setName) is
                { } linked
            )
            {
                sets.Add(ReadMatrixSet(linked, link));
            }
        }

        string format = configuredFormat ?? ChooseFormat(layer);
        return new WmtsService(ReadLayer(layer, layerName, sets), [.. sets], format, ChooseTemplate(layer, format));
    }

    private static XElement FindLayer(XElement? contents, string name)
    {
        var layers = contents.Children("Layer").ToList();
        if (layers.Find(layer => layer.Text("Identifier") == name) is { } found)
            return found;

        string suggestion = Spelling.Suggest(name, layers.Select(layer => layer.Text("Identifier") ?? ""));
        throw new SourceException($"It has no layer \"{name}\".{suggestion}");
    }

    private static string ChooseFormat(XElement layer)
    {
        var formats = layer.Children("Format").Select(format => format.Value.Trim()).ToList();
        return formats.Count == 0 || formats.Contains(PreferredFormat) ? PreferredFormat : formats[0];
    }

    /// <summary>Takes the template for tiles in the format, or else the first for tiles in any.</summary>
    private static string? ChooseTemplate(XElement layer, string format)
    {
        var resources = layer
            .Children("ResourceURL")
            .Where(resource => resource.Text("resourceType") == "tile")
            .ToList();
        var chosen = resources.Find(resource => resource.Text("format") == format) ?? resources.FirstOrDefault();
        return chosen.Text("template");
    }

    private static OfferedLayer ReadLayer(XElement layer, string name, List<MatrixSet> sets)
    {
        var defaultStyleFirst = layer.Children("Style").OrderByDescending(style => style.Text("isDefault") == "true");
        return new OfferedLayer(
            Name: name,
            Title: layer.Text("Title"),
            Abstract: layer.Text("Abstract"),
            Degrees: ReadDegrees(layer.FirstChild("WGS84BoundingBox")),
            Systems: [.. sets.Select(set => set.System)],
            Styles: [.. defaultStyleFirst.Select(ReadStyle)],
            Dimensions: [.. layer.Children("Dimension").Select(ReadDimension)],
            Queryable: false,
            MinScale: null,
            MaxScale: null,
            Members: []
        );
    }

    private static double[]? ReadDegrees(XElement? box)
    {
        if (box.Pair("LowerCorner") is { } lower && box.Pair("UpperCorner") is { } upper)
            return [lower.X, lower.Y, upper.X, upper.Y];
        return null;
    }

    private static OfferedStyle ReadStyle(XElement style) => new(style.Text("Identifier") ?? "", style.Text("Title"));

    private static OfferedDimension ReadDimension(XElement dimension) =>
        new(
            Name: dimension.Text("Identifier") ?? "",
            Units: dimension.Text("UOM") ?? "",
            Values: string.Join(',', dimension.Children("Value").Select(value => value.Value.Trim())),
            Default: dimension.Text("Default")
        );

    /// <param name="link">The layer's link to the set, which may limit its levels to some of their tiles.</param>
    private static MatrixSet ReadMatrixSet(XElement set, XElement link)
    {
        Level[] levels = [.. set.Children("TileMatrix").Select(matrix => ReadLevel(matrix, link))];
        return new MatrixSet(set.Text("Identifier")!, set.Text("SupportedCRS") ?? "", levels);
    }

    private static Level ReadLevel(XElement matrix, XElement link)
    {
        var corner = matrix.Pair("TopLeftCorner") ?? throw new SourceException("A tile matrix has no corner.");
        string? id = matrix.Text("Identifier");
        var allLimits = link.FirstChild("TileMatrixSetLimits").Children("TileMatrixLimits");
        var limits = allLimits.FirstOrDefault(candidate => candidate.Text("TileMatrix") == id);

        int Size(string name) => (int)(matrix.Number(name) ?? 0);
        long Limit(string name) => (long)(limits.Number(name) ?? 0);
        return new Level(
            Id: id ?? "",
            Scale: matrix.Number("ScaleDenominator") ?? 0,
            Corner: [corner.X, corner.Y],
            Sizes: [Size("TileWidth"), Size("TileHeight"), Size("MatrixWidth"), Size("MatrixHeight")],
            Limits: limits is null
                ? null
                : [Limit("MinTileCol"), Limit("MinTileRow"), Limit("MaxTileCol"), Limit("MaxTileRow")]
        );
    }

    /// <summary>A TileMatrixSet that the layer links to.</summary>
    /// <param name="System">The CRS code as the service spells it.</param>
    internal sealed record MatrixSet(string Name, string System, Level[] Levels);

    /// <summary>A TileMatrix, as the service gives it.</summary>
    /// <param name="Corner">The top left corner, in the axis order of the system.</param>
    /// <param name="Sizes">A tile's width and height, and the numbers of columns and rows.</param>
    /// <param name="Limits">The first column and row that have tiles, and the last. Null if all have.</param>
    internal sealed record Level(string Id, double Scale, double[] Corner, int[] Sizes, long[]? Limits)
    {
        public TileMatrix ToMatrix(Crs crs)
        {
            var corner = crs.NorthingFirst ? new Xy(Corner[1], Corner[0]) : new Xy(Corner[0], Corner[1]);
            double pixelSize = Scale * Viewport.PixelMetres / crs.MetresPerUnit;
            return new TileMatrix(
                Id,
                corner,
                new Xy(pixelSize, pixelSize),
                TileWidth: Sizes[0],
                TileHeight: Sizes[1],
                Columns: Sizes[2],
                Rows: Sizes[3]
            );
        }

        public bool HasTile(long column, long row)
        {
            if (Limits is not [var firstColumn, var firstRow, var lastColumn, var lastRow])
                return true;
            return column >= firstColumn && column <= lastColumn && row >= firstRow && row <= lastRow;
        }
    }
}
