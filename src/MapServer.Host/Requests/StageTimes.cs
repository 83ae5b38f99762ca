namespace MapServer.Host.Requests;

/// <summary>How long a map spent in each of its stages.</summary>
/// <param name="Queue">The wait for a paint worker.</param>
internal readonly record struct StageTimes(TimeSpan Load, TimeSpan Queue, TimeSpan Paint, TimeSpan Encode)
{
    public TimeSpan Total => Load + Queue + Paint + Encode;
}
