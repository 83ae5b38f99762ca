namespace MapServer.Tests.Support;

internal static class Replies
{
    public static string? Header(this HttpResponseMessage reply, string name) =>
        reply.Headers.NonValidated.TryGetValues(name, out var values)
        || reply.Content.Headers.NonValidated.TryGetValues(name, out values)
            ? values.ToString()
            : null;
}
