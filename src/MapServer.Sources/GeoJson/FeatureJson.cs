using System.Text.Json;

namespace MapServer.Sources.GeoJson;

/// <summary>
/// The members of a feature or a bare geometry, each as its stretch of the text. One instance serves for one feature
/// after another. Not thread-safe.
/// </summary>
internal sealed class FeatureJson
{
    /// <summary>The object's own members, which count if it turns out to be a bare geometry.</summary>
    private GeometryJson _ownMembers;
    private GeometryJson? _geometry;

    public ArraySegment<byte> Id { get; private set; }

    /// <summary>The properties, in the order of the text. A name comes with its quotation marks.</summary>
    public List<(ArraySegment<byte> Name, ArraySegment<byte> Value)> Properties { get; } = [];

    public GeometryJson Geometry
    {
        get
        {
            if (_geometry is { } geometry)
                return geometry;
            bool isFeature = JsonValues.ToText(_ownMembers.Type).SequenceEqual("Feature"u8);
            return isFeature ? new GeometryJson { IsNull = true } : _ownMembers;
        }
    }

    public void Clear()
    {
        _ownMembers = default;
        _geometry = null;
        Id = default;
        Properties.Clear();
    }

    /// <summary>Passes over the value that the reader stands on, which replaces the feature before it.</summary>
    /// <param name="json">The text that the reader was opened on.</param>
    public void Take(ref Utf8JsonReader reader, ArraySegment<byte> json)
    {
        Clear();
        if (reader.TokenType != JsonTokenType.StartObject)
        {
            _ownMembers = GeometryJson.Take(ref reader, json);
            return;
        }

        while (reader.NextMember())
            TakeMember(ref reader, json);
    }

    /// <summary>Passes over the member on whose name the reader stands.</summary>
    public void TakeMember(ref Utf8JsonReader reader, ArraySegment<byte> json)
    {
        if (reader.ValueTextEquals("geometry"u8))
        {
            reader.Read();
            _geometry = GeometryJson.Take(ref reader, json);
        }
        else if (reader.ValueTextEquals("properties"u8))
        {
            reader.Read();
            TakeProperties(ref reader, json);
        }
        else if (reader.ValueTextEquals("id"u8))
        {
            Id = reader.TakeValue(json);
        }
        else
        {
            _ownMembers.TakeMember(ref reader, json);
        }
    }

    private void TakeProperties(ref Utf8JsonReader reader, ArraySegment<byte> json)
    {
        Properties.Clear();
        if (reader.TokenType != JsonTokenType.StartObject)
        {
            reader.Skip();
            return;
        }

        while (reader.NextMember())
        {
            int quotedLength = reader.ValueSpan.Length + 2;
            var name = json.Slice((int)reader.TokenStartIndex, quotedLength);
            Properties.Add((name, reader.TakeValue(json)));
        }
    }
}
