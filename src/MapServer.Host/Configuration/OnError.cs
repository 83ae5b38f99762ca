namespace MapServer.Host.Configuration;

/// <summary>What happens to a map when the source of one of its layers fails.</summary>
internal enum OnError
{
    Fail,
    Skip,
}
