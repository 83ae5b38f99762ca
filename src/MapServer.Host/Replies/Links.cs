using MapServer.Host.Requests;

namespace MapServer.Host.Replies;

/// <summary>Makes the addresses in documents.</summary>
/// <param name="Base">The address under which the client sees this server. It ends with a slash.</param>
/// <param name="Key">The API key, if the client sent it in the query and so needs it in each link.</param>
internal sealed record Links(string Base, string? Key)
{
    /// <summary>The whole address of a path on this server.</summary>
    public string To(string path, string query = "") => WithQuery(Base + path, query);

    /// <summary>
    /// The address of a path, ending in <c>?</c> or <c>&amp;</c> so that a client can append parameters.
    /// </summary>
    public string ToService(string path) => To(path) + (Key is null ? '?' : '&');

    /// <summary>Adds the API key and a query to an address, without putting <see cref="Base"/> before it.</summary>
    public string WithQuery(string address, string query)
    {
        if (Key != null)
        {
            string keyPair = $"{Parameters.ApiKey}={Uri.EscapeDataString(Key)}";
            query = query == "" ? keyPair : $"{keyPair}&{query}";
        }
        return query == "" ? address : $"{address}?{query}";
    }
}
