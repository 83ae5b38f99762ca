using System.Xml.Linq;
using MapServer.Geodesy.Definitions;

namespace MapServer.Sources.Files;

/// <summary>
/// Reads what a <c>.aux.xml</c> says of a raster's place besides its geotransform: the CRS, the order of the axes, and
/// the georeferencing that ArcGIS keeps in a <c>GeodataXform</c>.
/// </summary>
internal sealed class AuxPlacement(XElement aux)
{
    private const string AxesInOrder = "1,2";
    private const string AxesReversed = "2,1";

    /// <summary>ArcGIS 9 writes this element as the root, and later versions among the metadata.</summary>
    private readonly XElement? _xform = aux.DescendantsAndSelf("GeodataXform").FirstOrDefault();

    /// <summary>The definition of the CRS, if there is one. As in GDAL, that of ArcGIS counts first.</summary>
    public string? CrsText => ArcGisCrsText ?? aux.Element("SRS")?.Value;

    /// <summary>The CRS of a placement that is not used says nothing about the raster's own coordinates.</summary>
    private string? ArcGisCrsText => HasUnusedXform ? null : _xform?.Element("SpatialReference")?.Element("WKT")?.Value;

    /// <summary>A geotransform overrides every other placement.</summary>
    private bool HasGeoTransform => aux.Element("GeoTransform") != null;

    private bool HasUnusedXform => !HasGeoTransform && _xform != null && _xform.Descendants().Any(MovesRaster);

    /// <summary>Warns of control points or a polynomial, which other programs use to place the raster.</summary>
    public void WarnOfUnusedPlacement(SourceContext context)
    {
        if (HasUnusedXform)
        {
            context.Warn(
                "The control points or polynomial in the .aux.xml file (GeodataXform) are not used, so the raster may "
                    + "lie elsewhere than in ArcGIS. Save a rectified copy from ArcGIS, and serve that."
            );
        }
        else if (!HasGeoTransform && aux.Element("GCPList") is { HasElements: true })
        {
            context.Warn(
                "The control points in the .aux.xml file (GCPList) are not used, so the raster may lie elsewhere than "
                    + "in GDAL. Rectify it with gdalwarp."
            );
        }
    }

    /// <summary>Swaps the axes of a transform if the file says that it gives northing or latitude first.</summary>
    /// <param name="crs">The CRS that was read from <see cref="CrsText"/>.</param>
    public Affine PutEastingFirst(Affine pixelToMap, Crs crs, SourceContext context)
    {
        var srs = aux.Element("SRS");
        string? mapping = srs?.Attribute("dataAxisToSRSAxisMapping")?.Value;
        if (mapping is null || string.IsNullOrEmpty(srs!.Value) || ArcGisCrsText != null)
            return pixelToMap;

        // For each axis of the data, the mapping has the number of an axis of the CRS. A third one is the height.
        string order = string.Join(',', mapping.Split(',', StringSplitOptions.TrimEntries).Take(2));
        bool isKnownOrder = order is AxesInOrder or AxesReversed;
        bool? statedNorthingFirst = StatesNorthingFirst(srs.Value.Trim(), crs);
        bool isSwapped = (statedNorthingFirst ?? crs.NorthingFirst) != (order == AxesReversed);
        if (isKnownOrder && !isSwapped)
            return pixelToMap;
        if (isKnownOrder && statedNorthingFirst != null)
            return new Affine(Swap(pixelToMap.Origin), Swap(pixelToMap.StepX), Swap(pixelToMap.StepY));

        context.Warn(
            "The dataAxisToSRSAxisMapping in the .aux.xml file is not used, and easting is taken to come first. "
                + "If the raster lies in the wrong place, rewrite it with gdalwarp."
        );
        return pixelToMap;
    }

    /// <summary>Whether a definition has northing first. Null for WKT without north and east axes.</summary>
    private static bool? StatesNorthingFirst(string definition, Crs crs)
    {
        bool isWkt = definition.IndexOf('[', StringComparison.Ordinal) > 0;
        return isWkt ? Wkt.Describe(definition).NorthingFirst : crs.NorthingFirst;
    }

    private static bool MovesRaster(XElement part) =>
        part.HasElements && part.Name.LocalName is "SourceGCPs" or "CoeffX" or "Xforms";

    private static Xy Swap(Xy point) => new(point.Y, point.X);
}
