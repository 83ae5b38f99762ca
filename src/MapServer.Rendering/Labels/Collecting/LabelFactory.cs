using System.IO.Hashing;
using System.Runtime.InteropServices;
using MapServer.Rendering.Features;
using MapServer.Rendering.Text;

namespace MapServer.Rendering.Labels.Collecting;

/// <summary>Makes the labels of one layer, and gives each its owner, rank and distances. Not thread-safe.</summary>
/// <param name="layer">The layer's index among those with labels, bottom first.</param>
internal sealed class LabelFactory(LabelRegion region, int layer, string layerName)
{
    // The fields of a tie-break, from the top: 11 bits of layer, 2 of standing, 8 of text length and 43 of hash.
    private const int LayerShift = 53;
    private const int StandingShift = 51;
    private const int TextLengthShift = 43;
    private const int UnusedHashBits = 64 - TextLengthShift;
    private const int LayerMask = 2047;
    private const int StandingMask = 3;
    private const int MaxTextLength = 255;

    /// <summary>An arbitrary factor that folds a position's y and x into one number for hashing.</summary>
    private const double HashWeightOfY = 3.1;

    private readonly double _dpiScale = region.Plane.DpiScale;
    private readonly ulong _layerKey = Hash(layerName);
    private readonly HashSet<ulong> _usedHashes = [];

    /// <summary>Gives the key under which a session remembers the subject's labels.</summary>
    public ulong IdentityOf(in LabelSubject subject) =>
        Mix(Mix(KeyOf(subject.Feature) + _layerKey) + (ulong)subject.RuleIndex);

    /// <param name="text">Null for an obstacle, or for a marker that is decluttered alone.</param>
    /// <param name="ordinal">Tells apart the labels that one rule gives one feature.</param>
    /// <param name="repeatGap">The pixels between the repeats of a label along its line.</param>
    public Label Create(
        in LabelSubject subject,
        Xy anchor,
        Placement placement,
        MeasuredText? text,
        long ordinal = 0,
        PlacedMarker? marker = null,
        Standing standing = Standing.First,
        double repeatGap = 0,
        Attachments? attachments = null
    )
    {
        var style = subject.Rule.Style;
        var options = region.Options;
        var feature = subject.Feature;
        string? id = feature.OwnId;
        ulong featureKey = KeyOf(feature);
        ulong hash = HashOf(subject, featureKey, ordinal);

        double priority = standing switch
        {
            Standing.Obstacle => double.NegativeInfinity,
            Standing.Pinned => double.MinValue,
            _ => subject.Rule.PriorityOf(feature),
        };
        bool isObstacle = standing == Standing.Obstacle;
        bool hasFixedPlace = standing is Standing.Pinned or Standing.Obstacle;
        double slack = region.Clip ? 0 : LabelRegion.SeamlessSlackPixels;
        var look = text is null ? null : subject.Rule.LookOf(feature);

        // One pixel less than the gap, so that evenly spaced repeats along a line do not block each other.
        double minRepeatGap = repeatGap - 1;

        return new Label
        {
            Placement = placement,
            Anchor = anchor,
            HalfSize = text is null ? default : look!.HalfSizeOf(text, attachments),
            Owner = new LabelOwner(layer, Number: id is null ? (long)featureKey : 0, id),
            Rank = new Rank(priority, TieBreak(standing, text, hash)),
            Identity = region.Memory is null ? 0 : IdentityOf(subject),
            IsForced = hasFixedPlace || style.Force || priority <= options.ForcePriority,
            IsObstacle = isObstacle,
            Padding = isObstacle ? 0 : (style.Padding ?? options.Padding) * _dpiScale + slack,
            RepeatDistance = Math.Max(minRepeatGap, (style.RepeatDistance ?? options.RepeatDistance) * _dpiScale),
            Text = text,
            Look = look,
            Marker = marker,
            Attachments = attachments,
        };
    }

    /// <summary>
    /// Orders labels of equal priority: the higher layer goes first, then the lower standing, then the shorter text,
    /// and then a hash decides. Ordering by position would make each label wait on a chain of neighbours.
    /// </summary>
    private ulong TieBreak(Standing standing, MeasuredText? text, ulong hash)
    {
        ulong layerBits = (ulong)(LayerMask - (layer & LayerMask)) << LayerShift;
        ulong standingBits = (ulong)((int)standing & StandingMask) << StandingShift;
        ulong lengthBits = (ulong)Math.Min(MaxTextLength, text?.Text.Length ?? 0) << TextLengthShift;
        return layerBits | standingBits | lengthBits | (hash >> UnusedHashBits);
    }

    /// <summary>Gives a hash that differs from label to label, even where features share an id.</summary>
    private ulong HashOf(in LabelSubject subject, ulong featureKey, long ordinal)
    {
        ulong hash = Mix(featureKey + 1);
        hash = Mix(hash + (ulong)ordinal);
        hash = Mix(hash + (ulong)subject.RuleIndex);

        // Features that share an id are told apart by their positions.
        if (region.Memory is null)
        {
            var bounds = subject.Feature.Table!.Shapes.Boxes[subject.Feature.Index];
            return Mix(hash + BitConverter.DoubleToUInt64Bits(bounds.MinX + HashWeightOfY * bounds.MinY));
        }

        // In a session features move, so they are told apart by their order instead.
        while (!_usedHashes.Add(hash))
            hash = Mix(hash + (ulong)_usedHashes.Count);
        return hash;
    }

    /// <summary>Gives the hash of a feature's id, or its number if it has no id.</summary>
    private static ulong KeyOf(in Feature feature)
    {
        string? id = feature.OwnId;
        return id is null ? (ulong)feature.Table!.Numbers[feature.Index] : Hash(id);
    }

    private static ulong Hash(string text) => XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text.AsSpan()));

    /// <summary>Scrambles the bits of a number, by two rounds of xorshift and multiplication.</summary>
    private static ulong Mix(ulong value)
    {
        value = (value ^ (value >> 31)) * 0x9E3779B97F4A7C15;
        return (value ^ (value >> 29)) * 0xD6E8FEB86659FD93;
    }
}
