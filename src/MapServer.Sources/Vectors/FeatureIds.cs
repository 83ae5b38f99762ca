using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;

namespace MapServer.Sources.Vectors;

/// <summary>Takes the ids of features from the field that the <c>id</c> setting names.</summary>
internal static class FeatureIds
{
    /// <summary>Returns the index of the id field, or null if the setting is absent.</summary>
    public static int? FindField(IReadOnlyList<string> fields, string? idSetting)
    {
        if (idSetting is null)
            return null;
        return FeatureSource.FindField(fields, idSetting)
            ?? throw new SourceException(
                $"`id`: There is no field \"{idSetting}\".{Spelling.Suggest(idSetting, fields)}"
            );
    }

    /// <summary>Adds the id field to what must be read, if ids are needed and come from a field.</summary>
    public static FeatureNeeds WithIdField(FeatureNeeds needs, int? idField) =>
        needs.Ids && idField != null ? needs.Union(FeatureNeeds.OfField(idField.Value)) : needs;

    /// <summary>
    /// Gives the ids among the columns that were read, or null if they come from a field that was not.
    /// </summary>
    public static Column? Among(Column?[] columns, int? idField) =>
        idField is null ? Column.OfNulls : columns[idField.Value];
}
