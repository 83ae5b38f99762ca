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

    /// <summary>Returns the id of each row, or null if there are no rows or no id field.</summary>
    public static string?[]? FromRows(Value[][]? rows, int? idField)
    {
        if (rows is null || idField is null)
            return null;

        string?[] ids = new string?[rows.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            var id = rows[i].ElementAtOrDefault(idField.Value);
            ids[i] = id.IsNull ? null : id.Text;
        }
        return ids;
    }
}
